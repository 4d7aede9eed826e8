//! The editor's size and view choices, as they are saved with the state.

use egui::{Vec2, vec2};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::engine::feed::HISTORY_S;
use crate::engine::{Preset, Profile};

/// The format that [`View::to_text`] writes. Every earlier one must stay readable.
const VERSION: u32 = 1;

pub(crate) const MIN_SIZE: Vec2 = vec2(920.0, 620.0);
pub(crate) const MAX_SIZE: Vec2 = vec2(3840.0, 2160.0);
pub(crate) const ZOOMS: [f32; 4] = [1.0, 1.25, 1.5, 2.0];
pub(super) const SPANS_S: [f32; 3] = [2.0, 4.0, HISTORY_S as f32];
pub(super) const FLOORS_DB: [f32; 3] = [-120.0, -96.0, -72.0];
pub(super) const MAX_TRIALS: u32 = 40;
pub(super) const MIN_TRIALS: u32 = 8;
pub(super) const MAX_NAME_CHARS: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Page {
    Filter,
    Equalizer,
    Mix,
    BlindTest,
}

/// What the spectrogram shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Picture {
    Overlay,
    Input,
    Mask,
    Kept,
    Removed,
    /// Input, mask and kept, as in figure 4 of Balazs et al. 2010.
    Stack,
}

/// How frequency is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Scale {
    Bark,
    Log,
    Linear,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct View {
    version: u32,
    /// In points, before the zoom and the screen's scale.
    pub width: f32,
    pub height: f32,
    pub zoom: f32,
    pub(super) page: Page,
    pub(super) picture: Picture,
    pub(super) scale: Scale,
    pub(super) span_s: f32,
    /// The lowest level that the pictures show.
    pub(super) floor_db: f32,
    /// The channel that the pictures show; under Mid/Side, 0 is mid and 1 is side.
    pub(super) channel: usize,
    pub(super) drawer: bool,
    /// The length of the next ABX test.
    pub(super) trials: u32,
    /// The name of the preset last loaded or saved.
    pub(super) preset: String,
}

impl Default for View {
    fn default() -> Self {
        Self {
            version: VERSION,
            width: 1120.0,
            height: 700.0,
            zoom: 1.0,
            page: Page::Filter,
            picture: Picture::Overlay,
            scale: Scale::Bark,
            span_s: 4.0,
            floor_db: -96.0,
            channel: 0,
            drawer: false,
            trials: 16,
            preset: String::new(),
        }
    }
}

impl View {
    /// Takes each field that makes sense, clamped; the others have their defaults.
    pub fn from_text(text: &str) -> Self {
        let saved: Map<String, Value> = serde_json::from_str(text).unwrap_or_default();
        let with_field = |view: Self, (key, value): (String, Value)| {
            let mut fields = serde_json::to_value(&view).unwrap_or_default();
            let Some(field) = fields.get_mut(&key) else { return view };
            *field = value;
            serde_json::from_value(fields).map_or(view, Self::clamped)
        };
        saved.into_iter().fold(Self::default(), with_field)
    }

    /// For an editor that opens with a preset loaded.
    pub fn showing(preset: &Preset) -> Self {
        let equalizes = preset.settings.equalizer != Profile::Off;
        let page = if equalizes { Page::Equalizer } else { Page::Filter };
        Self { page, preset: preset.name.clone(), ..Self::default() }.clamped()
    }

    pub fn to_text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn size(&self) -> Vec2 {
        vec2(self.width, self.height)
    }

    /// Takes the window's size unless only rounding to pixels sets it apart; says whether it did.
    pub(super) fn follow_window(&mut self, size: Vec2) -> bool {
        let differs = (size - self.size()).abs().max_elem() >= 0.75;
        if differs {
            self.set_size(size);
        }
        differs
    }

    fn set_size(&mut self, size: Vec2) {
        [self.width, self.height] = size.max(MIN_SIZE).min(MAX_SIZE).into();
    }

    fn clamped(mut self) -> Self {
        let at_most = |offered: &[f32], value: f32| {
            offered.iter().copied().rfind(|&step| step <= value).unwrap_or(offered[0])
        };
        self.set_size(self.size());
        Self {
            version: VERSION,
            zoom: at_most(&ZOOMS, self.zoom),
            span_s: at_most(&SPANS_S, self.span_s),
            floor_db: at_most(&FLOORS_DB, self.floor_db),
            channel: self.channel.min(crate::speakers::MAX_CHANNELS - 1),
            trials: self.trials.clamp(MIN_TRIALS, MAX_TRIALS),
            preset: self.preset.chars().take(MAX_NAME_CHARS).collect(),
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_writes_version_1() {
        let saved = r#"{"version":1,"width":1300.0,"height":800.0,"zoom":1.5,"page":"equalizer","picture":"stack","scale":"log","span_s":8.0,"floor_db":-72.0,"channel":1,"drawer":true,"trials":24,"preset":"Thin a Pad"}"#;
        let view = View::from_text(saved);
        assert_eq!(
            (view.page, view.picture, view.width),
            (Page::Equalizer, Picture::Stack, 1300.0)
        );
        assert_eq!(view.to_text(), saved);
    }

    #[test]
    fn damage_falls_back_field_by_field() {
        for text in ["", "{", "[1]", "null", r#"{"width":"wide","page":7,"channel":-1,"x":0}"#] {
            assert_eq!(View::from_text(text), View::default(), "{text}");
        }
        let view = View::from_text(
            r#"{"version":9,"width":1e300,"height":-4,"zoom":0,"span_s":99,"channel":99,"trials":0,
                "picture":"hologram","scale":"linear"}"#,
        );
        let expected = View {
            width: MAX_SIZE.x,
            height: MIN_SIZE.y,
            span_s: 8.0,
            channel: 15,
            trials: MIN_TRIALS,
            scale: Scale::Linear,
            ..View::default()
        };
        assert_eq!(view, expected);
    }
}
