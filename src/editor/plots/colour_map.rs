//! Level as colour: a blue map for what is there, an amber one for what is removed.
//!
//! Both rise in equal steps of Oklab lightness (Ottosson 2020), so equal steps in dB look equal.
//! Blue against amber is the contrast that red-green colour blindness leaves intact.

use std::sync::LazyLock;

use egui::{Color32, Rgba, lerp};

use crate::editor::theme;

/// The level at the bright end of the maps, against a full-scale sine.
pub const TOP_DB: f32 = -6.0;

pub struct ColourMap([Color32; 256]);

pub static KEPT: LazyLock<ColourMap> = LazyLock::new(|| blue(0.96, 0.092));
/// What is kept, darker and greyer, so that the amber over it stands out.
pub static BACKDROP: LazyLock<ColourMap> = LazyLock::new(|| blue(0.74, 0.066));

/// What is removed is faint by nature, so this map starts brighter.
pub static REMOVED: LazyLock<ColourMap> = LazyLock::new(|| {
    ColourMap::new(|t| [lerp(0.27..=0.98, t), 0.05 + 0.12 * arch(t), lerp(50.0..=90.0, t)])
});

fn blue(brightest: f32, chroma: f32) -> ColourMap {
    ColourMap::new(|t| {
        let lightness = lerp(0.155..=brightest, t);
        let along = (lightness - 0.155) / 0.845;
        [lightness, 0.012 + chroma * arch(along), lerp(272.0..=208.0, along)]
    })
}

fn arch(t: f32) -> f32 {
    (std::f32::consts::PI * t).sin().max(0.0).powf(0.8)
}

impl ColourMap {
    /// `path` gives lightness, chroma and hue in degrees from 0 to 1.
    fn new(path: impl Fn(f32) -> [f32; 3]) -> Self {
        Self(std::array::from_fn(|step| {
            let [lightness, chroma, hue] = path(step as f32 / 255.0);
            let (b, a) = hue.to_radians().sin_cos();
            // Giving up chroma to stay within sRGB keeps the lightness.
            let tries = (0..=50).map(|n| chroma * (1.0 - n as f32 / 50.0));
            let mut tries = tries.map(|chroma| linear_rgb(lightness, a * chroma, b * chroma));
            let [r, g, b] =
                tries.find(|rgb| rgb.iter().all(|c| (0.0..=1.0).contains(c))).unwrap_or_default();
            Rgba::from_rgb(r, g, b).into()
        }))
    }

    /// The colour of a level, when the map's dark end stands for `floor_db`.
    #[inline]
    pub fn at(&self, level_db: f32, floor_db: f32) -> Color32 {
        if level_db < floor_db {
            return theme::WELL;
        }
        self.0[usize::from(((level_db - floor_db) * (255.0 / (TOP_DB - floor_db))) as u8)]
    }
}

fn linear_rgb(lightness: f32, a: f32, b: f32) -> [f32; 3] {
    let l = (lightness + 0.396_337_8 * a + 0.215_803_76 * b).powi(3);
    let m = (lightness - 0.105_561_346 * a - 0.063_854_17 * b).powi(3);
    let s = (lightness - 0.089_484_18 * a - 1.291_485_5 * b).powi(3);
    [
        4.076_741_7 * l - 3.307_711_6 * m + 0.230_969_94 * s,
        -1.268_438 * l + 2.609_757_4 * m - 0.341_319_38 * s,
        -0.004_196_086_4 * l - 0.703_418_6 * m + 1.707_614_7 * s,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// CIE L*, a second measure of lightness.
    fn lightness(colour: Color32) -> f32 {
        let linear = Rgba::from(colour);
        116.0 * (0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b()).cbrt() - 16.0
    }

    #[test]
    fn every_ten_db_look_about_as_large() {
        for map in [&KEPT, &BACKDROP, &REMOVED] {
            let at = |tens: usize| lightness(map.at(TOP_DB - 10.0 * tens as f32, TOP_DB - 100.0));
            let mean = (at(10) - at(0)) / 10.0;
            for tens in 0..10 {
                assert!(((at(tens + 1) - at(tens)) / mean - 1.0).abs() < 0.12, "step {tens}");
            }
        }
    }

    #[test]
    fn the_maps_lie_on_either_side_of_the_blue_yellow_axis() {
        for step in 0..256 {
            let yellowness = |c: Color32| i32::from(c.r().min(c.g())) - i32::from(c.b());
            assert!(yellowness(KEPT.0[step]) < 0 && yellowness(REMOVED.0[step]) > 10, "{step}");
        }
    }
}
