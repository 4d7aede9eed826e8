//! The Filter page: Offset and its read-outs beside the spectrogram and the spectrum.

use egui::{Align, Align2, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};

use super::{ROW, notices, rule};
use crate::choice::Choice;
use crate::editor::draw::{self, Cut};
use crate::editor::guidance::{self, DETECTED_OFFSET_DB};
use crate::editor::live::{Average, Live};
use crate::editor::plots::{Spectrogram, Spectrum};
use crate::editor::theme;
use crate::editor::view::{FLOORS_DB, Picture, SPANS_S, Scale, View, ZOOMS};
use crate::editor::widgets::{
    Button, Controls, Dial, Icon, Look, menu, menu_heading, menu_item, segments,
};
use crate::engine::{Latency, Model, Setting, Stereo};
use crate::model::DEFAULT_OFFSET_DB;

const PICTURES: [(Picture, &str, &str); 6] = [
    (Picture::Overlay, "Overlay", "What is removed, in amber, over what is kept."),
    (Picture::Input, "Input", "The track as it comes in."),
    (Picture::Mask, "Mask", "The decision for each coefficient: 1 keeps it, 0 removes it."),
    (Picture::Kept, "Kept", "Only what is kept."),
    (Picture::Removed, "Removed", "Only what is removed."),
    (Picture::Stack, "Stack", "Input, mask and kept, one over the other."),
];

/// The read-outs' captions, widths and tooltips.
const SHARES: [(&str, f32, &str); 3] = [
    ("now", 70.0, "The share of the coefficients that is being removed."),
    ("on average", 78.0, "The share of the coefficients since the last change of a setting."),
    ("of the energy", 72.0, "The share of their energy since the last change of a setting."),
];

pub fn side(ui: &mut Ui, mut rest: Rect, controls: &mut Controls, live: &Live) {
    let settings = controls.edits.settings();
    let spare = (rest.height() - 470.0).clamp(0.0, 80.0);
    draw::heading(ui, rest.cut_top(14.0).left_top(), Align2::LEFT_TOP, "Offset");
    let room = rest.cut_top(160.0 + 0.4 * spare);
    let radius = 60.0 + 0.15 * spare;
    let dial = Dial { centre: pos2(room.center().x, room.bottom() - 0.9 * radius), radius };
    let gap = 18.0 + 0.2 * spare;
    let unused = controls.unused(Setting::Offset);
    let face = &mut draw::enabled_if(ui, unused.is_none());
    controls.big_knob(face, Setting::Offset, dial, theme::REMOVED);
    mark(face, controls, dial, DEFAULT_OFFSET_DB, "not told apart", Align::Max);
    mark(face, controls, dial, DETECTED_OFFSET_DB, "just detected", Align::Min);
    let at = rest.cut_top(26.0).center() + vec2(0.0, 4.0);
    let verdict = guidance::verdict(&settings);
    let area =
        draw::label(face, at, Align2::CENTER_CENTER, &verdict, theme::regular(11.5), theme::SOFT);
    draw::explain(face, area, guidance::LISTENING_TEST);

    rule(ui, &mut rest, gap);
    let acts = !settings.bypass && settings.amount_percent > 0.0;
    shares(face, rest.cut_top(60.0), live, acts);
    rule(ui, &mut rest, gap);

    controls.bar(ui, Setting::Amount, rest.cut_top(ROW));
    rest.cut_top(6.0 + 0.1 * spare);
    controls.caption(ui, Setting::Masker, rest.cut_top(20.0));
    controls.row(ui, Setting::Masker, rest.cut_top(ROW), &[]);
    rest.cut_top(6.0 + 0.1 * spare);
    controls.caption(ui, Setting::Model, rest.cut_top(20.0));
    let room = rest.cut_top(ROW);
    controls.dropdown(ui, Setting::Model, room, |model| {
        guidance::model_purpose(Model::from_index(model))
    });
    rest.cut_top(8.0);
    let purpose =
        controls.unused(Setting::Model).unwrap_or(guidance::model_purpose(settings.model));
    draw::paragraph(
        ui,
        rest.shrink2(vec2(2.0, 0.0)),
        Align::Min,
        purpose,
        theme::small(),
        theme::FAINT,
    );
}

/// A point of the listening test, outside the dial. A click sets Offset to it.
fn mark(ui: &Ui, controls: &mut Controls, dial: Dial, offset_db: f32, meaning: &str, side: Align) {
    let position = Setting::Offset.position(offset_db);
    let [foot, knee] = [5.0, 12.0].map(|outside| dial.point(position, outside));
    let top = pos2(knee.x, dial.centre.y - dial.radius - 40.0);
    let outward = if side == Align::Min { 1.0 } else { -1.0 };
    let area = Rect::from_two_pos(top, top + vec2(outward * 76.0, 28.0));
    let number = draw::typeset(&Setting::Offset.format(offset_db));

    let response = ui.interact(area, ui.make_persistent_id(meaning), Sense::click());
    let name = format!("{number}, {meaning}");
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), &name));
    let here = controls.text(Setting::Offset) == number;
    let ink =
        if here || response.hovered() || response.has_focus() { theme::TEXT } else { theme::FAINT };
    let painter = ui.painter();
    painter.line(vec![foot, knee, top + vec2(0.0, 2.0)], (1.0, ink.gamma_multiply(0.7)));
    let (at, align) = (top + vec2(outward * 5.0, 0.0), Align2([side, Align::Min]));
    painter.text(at, align, number, theme::bold(10.5), ink);
    painter.text(at + vec2(0.0, 13.0), align, meaning, theme::regular(10.5), ink);
    let help = "From a listening test with 36 people. Click to set Offset to it.";
    if response.on_hover_text(help).on_hover_cursor(egui::CursorIcon::PointingHand).clicked() {
        controls.edits.set(Setting::Offset, offset_db);
    }
}

fn shares(ui: &Ui, mut rect: Rect, live: &Live, acts: bool) {
    let title = if acts { "Removed" } else { "Would be removed" };
    draw::heading(ui, rect.cut_top(18.0).left_top(), Align2::LEFT_TOP, title);
    let readings = &live.readings;
    let now = (ui.is_enabled() && readings.is_playing()).then_some(readings.now);
    let overall = (ui.is_enabled() && readings.has_played()).then_some(readings.average());
    let energy = overall.map(|tally| tally.removed_energy());
    let figures = [
        (now.map(|tally| tally.removed_share()), 0),
        (overall.map(|tally| tally.removed_share()), 1),
        (energy, if energy < Some(0.09995) { 2 } else { 1 }),
    ];
    for (index, ((share, decimals), (caption, width, help))) in
        figures.into_iter().zip(SHARES).enumerate()
    {
        let area = rect.cut_left(width);
        let number =
            share.map_or("\u{2013}".to_owned(), |share| format!("{:.decimals$}", 100.0 * share));
        let (size, ink) = match index {
            0 => (23.0, if acts && share.is_some() { theme::REMOVED } else { theme::SOFT }),
            _ => (17.0, theme::TEXT),
        };
        let base = area.left_top() + vec2(0.0, 22.0 + 0.24 * size);
        let painter = ui.painter();
        let end = painter.text(base, Align2::LEFT_BOTTOM, &number, theme::bold(size), ink).right();
        painter.text(
            pos2(end + 3.0, area.top() + 25.0),
            Align2::LEFT_BOTTOM,
            "%",
            theme::body(),
            theme::SOFT,
        );
        painter.text(
            area.left_bottom(),
            Align2::LEFT_BOTTOM,
            caption,
            theme::small(),
            theme::FAINT,
        );
        draw::announce(ui, area, &format!("{number} % {caption}"));
        draw::explain(ui, area, help);
    }
}

#[derive(Default)]
pub struct Pictures {
    spectrogram: Spectrogram,
    spectrum: Spectrum,
}

impl Pictures {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut rest: Rect,
        controls: &mut Controls,
        live: &mut Live,
        view: &mut View,
    ) {
        let settings = controls.edits.settings();
        let mut bar = rest.cut_top(46.0).middle(26.0);
        bar.cut_left(38.0);
        bar.cut_right(16.0);
        toolbar(ui, bar, live, view, settings.stereo == Stereo::MidSide);
        rest.cut_bottom(4.0);
        let share = if view.picture == Picture::Stack { 0.24 } else { 0.38 };
        let lower = rest.cut_bottom((share * rest.height()).clamp(130.0, 380.0).round());

        let scene = live.scene();
        let pointed = self.spectrogram.show(ui, rest, view, &scene.timeline);
        // In a frozen picture the pointer picks the instant that the spectrum shows.
        let instant = pointed.filter(|_| live.is_frozen()).map(Average::of);
        self.spectrum.show(ui, lower, controls, view, instant.as_ref().unwrap_or(&scene.average));
        let idle = ("Amount is 0 %", "The picture shows what the filter would remove.");
        let own =
            (settings.amount_percent == 0.0 && settings.latency != Latency::Zero).then_some(idle);
        notices::obstacle(ui, rest.center() - vec2(7.0, 10.0), &settings, &live.readings, own);
    }
}

fn toolbar(ui: &Ui, mut rest: Rect, live: &mut Live, view: &mut View, mid_side: bool) {
    let buttons = PICTURES.map(|(picture, name, help)| {
        Button::new(name, help).switch(picture == view.picture, Look::Chosen)
    });
    for ((picture, ..), response) in
        PICTURES.into_iter().zip(segments(ui, rest.cut_left(356.0), buttons))
    {
        if response.clicked() {
            view.picture = picture;
        }
    }

    let help = "Holds the picture. Point at it to see the spectrum of that instant.";
    let freeze = Button::new("Freeze", help).icon(Icon::Pause).look(Look::Flat);
    if freeze
        .switch(live.is_frozen(), Look::Lit(theme::KEPT))
        .show(ui, rest.cut_right(76.0))
        .clicked()
    {
        live.freeze(!live.is_frozen());
    }
    rest.cut_right(4.0);
    let button = Button::new("View", "The pictures\u{2019} scales, and the window\u{2019}s zoom.");
    menu(&button.icon(Icon::Down).look(Look::Flat).show(ui, rest.cut_right(64.0)), 140.0, |ui| {
        let scales = [Scale::Bark, Scale::Log, Scale::Linear];
        options(ui, "Frequency", &mut view.scale, &scales, |scale| format!("{scale:?}"));
        options(ui, "Time", &mut view.span_s, &SPANS_S, |span_s| format!("{span_s} seconds"));
        let down_to = |db: f32| draw::typeset(&format!("Down to {db} dB"));
        options(ui, "Level", &mut view.floor_db, &FLOORS_DB, down_to);
        options(ui, "Zoom", &mut view.zoom, &ZOOMS, |zoom| format!("{} %", 100.0 * zoom));
    });
    rest.cut_right(8.0);
    let help = "The channel that the pictures show.";
    if let Some(names) = live.surround() {
        let shown = names.get(view.channel).map_or("", |name| name.0);
        let button = Button::new("Channel", help).text(shown).icon(Icon::Down).look(Look::Flat);
        menu(&button.show(ui, rest.cut_right(56.0)), 160.0, |ui| {
            for (channel, (_, name)) in names.iter().enumerate() {
                if menu_item(ui, name, "", channel == view.channel).clicked() {
                    view.channel = channel;
                }
            }
        });
    } else if live.channels() > 1 {
        let names = if mid_side { ["Mid", "Side"] } else { ["Left", "Right"] };
        let buttons = [0, 1].map(|channel| {
            let button = Button::new(names[channel], help);
            button.text(&names[channel][..1]).switch(channel == view.channel, Look::Chosen)
        });
        let responses = segments(ui, rest.cut_right(56.0), buttons);
        view.channel = responses.iter().position(egui::Response::clicked).unwrap_or(view.channel);
    }
}

fn options<T: Copy + PartialEq>(
    ui: &mut Ui,
    title: &str,
    chosen: &mut T,
    all: &[T],
    name: fn(T) -> String,
) {
    menu_heading(ui, title);
    for &option in all {
        if menu_item(ui, &name(option), "", option == *chosen).clicked() {
            *chosen = option;
        }
    }
}
