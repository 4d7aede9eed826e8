//! Icons, drawn as lines so that they are sharp at any scale.

use std::f32::consts::PI;

use egui::{Color32, Painter, Pos2, Stroke, Vec2, vec2};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Icon {
    Left,
    Right,
    Up,
    Down,
    Undo,
    Redo,
    Power,
    Pause,
    Tick,
}

/// Points on a circle; angles run clockwise from the top.
pub fn arc(centre: Pos2, radius: f32, from: f32, to: f32) -> Vec<Pos2> {
    let steps = (((to - from).abs() * radius.sqrt() * 1.5) as usize).max(1);
    let angle = |step: usize| from + (to - from) * step as f32 / steps as f32;
    (0..=steps).map(|step| centre + radius * heading(angle(step))).collect()
}

/// The unit vector at an angle clockwise from the top.
pub fn heading(angle: f32) -> Vec2 {
    vec2(angle.sin(), -angle.cos())
}

impl Icon {
    pub fn paint(self, painter: &Painter, centre: Pos2, colour: Color32) {
        let stroke = Stroke::new(1.4, colour);
        let mirror = if matches!(self, Self::Right | Self::Redo) { -1.0 } else { 1.0 };
        let line = |points: &[(f32, f32)]| {
            let points = points.iter().map(|&(x, y)| centre + vec2(x * mirror, y));
            painter.line(points.collect(), stroke);
        };
        match self {
            Self::Left | Self::Right => line(&[(2.0, -4.0), (-2.0, 0.0), (2.0, 4.0)]),
            Self::Up => line(&[(-3.5, 1.75), (0.0, -1.75), (3.5, 1.75)]),
            Self::Down => line(&[(-3.5, -1.75), (0.0, 1.75), (3.5, -1.75)]),
            Self::Undo | Self::Redo => {
                let bend = arc(Pos2::new(1.5, 1.5), 3.75, 0.0, PI).into_iter().map(|p| (p.x, p.y));
                let path = [(-5.0, -2.25)].into_iter().chain(bend).chain([(-2.0, 5.25)]);
                line(&path.collect::<Vec<_>>());
                line(&[(-2.25, -5.25), (-5.25, -2.25), (-2.25, 0.75)]);
            }
            Self::Power => {
                painter.line(arc(centre + vec2(0.0, 0.5), 4.75, 0.22 * PI, 1.78 * PI), stroke);
                line(&[(0.0, -5.5), (0.0, 0.0)]);
            }
            Self::Pause => [-2.0, 2.0].into_iter().for_each(|x| line(&[(x, -4.0), (x, 4.0)])),
            Self::Tick => line(&[(-4.0, 0.0), (-1.25, 3.0), (4.0, -3.5)]),
        }
    }
}
