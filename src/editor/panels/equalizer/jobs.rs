//! The equalizer's usual jobs, each one click away.

use std::sync::LazyLock;

use egui::{Align2, Rect, StrokeKind, Ui, vec2};

use crate::editor::draw::{self, Cut};
use crate::editor::edits::sound_alike;
use crate::editor::theme;
use crate::editor::view::View;
use crate::editor::widgets::{Button, Controls, Look};
use crate::engine::{Preset, Setting, Settings};

pub const HEIGHT: f32 = 46.0;

/// A job's name, what to send to the sidechain, and the factory preset that has its values.
const JOBS: [(&str, &str, &str); 3] = [
    ("Let a voice through", "Sidechain: the voice", "Dialogue over Music"),
    ("Let a kick through", "Sidechain: the kick", "Kick through Bass"),
    ("Play in noise", "Sidechain: a microphone", "Music in a Noisy Room"),
];

/// What a job sets. The rest, such as Latency, Calibration and Gain, belongs to the user's set-up.
const TAKEN: [Setting; 16] = {
    use Setting::*;
    [
        Amount,
        Model,
        Window,
        SidechainGain,
        Equalizer,
        RoomRule,
        EqDepth,
        EqClearance,
        EqDetail,
        EqRange,
        EqFrom,
        EqTo,
        EqAttack,
        EqRelease,
        Tonality,
        Microphone,
    ]
};

static FACTORY: LazyLock<Vec<Preset>> = LazyLock::new(Preset::factory);

fn with_job(settings: Settings, preset: &Preset) -> Settings {
    TAKEN.iter().fold(settings, |all, &setting| all.with(setting, preset.settings.get(setting)))
}

pub fn show(ui: &Ui, rect: Rect, controls: &mut Controls, view: &mut View) {
    let settings = controls.edits.settings();
    for ((title, routing, name), card) in JOBS.into_iter().zip(rect.columns::<3>(8.0)) {
        let Some(preset) = FACTORY.iter().find(|preset| preset.name == name) else { continue };
        let wanted = with_job(settings, preset);
        let chosen = sound_alike(&settings, &wanted);
        let button = Button::new(title, &preset.description).text("").switch(chosen, Look::Chosen);
        if button.show(ui, card).clicked() && !chosen {
            controls.edits.load(&wanted);
            view.preset.clone_from(&preset.name);
        }
        if chosen {
            ui.painter().rect_stroke(card, theme::RADIUS, (1.0, theme::KEPT), StrokeKind::Inside);
        }
        let mut face = card.shrink2(vec2(12.0, 7.0));
        let first_line = face.cut_top(17.0);
        draw::fitted(ui, first_line, Align2::LEFT_CENTER, title, theme::bold(12.5), theme::TEXT);
        draw::fitted(ui, face, Align2::LEFT_CENTER, routing, theme::small(), theme::SOFT);
    }
}
