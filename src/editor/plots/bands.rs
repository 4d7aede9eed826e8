//! The equalizer's plot: both signals by band, the threshold, the collisions and the gain.

use std::sync::Arc;

use egui::{
    Align2, Color32, CursorIcon, Painter, Pos2, Rangef, Rect, Sense, Ui, pos2, remap, vec2,
};

use super::axis::{Axis, frequency_text};
use super::marks::{self, Swatch};
use super::row_map::{RowMap, Tap};
use crate::editor::draw::{self, Cut};
use crate::editor::live::CalmBands;
use crate::editor::theme;
use crate::editor::view::Scale;
use crate::editor::widgets::{Controls, Travel};
use crate::engine::{Profile, Setting};
use crate::hearing::{BAND_CENTRES_HZ, BAND_EDGES_HZ};
use crate::observer::Bands;

/// The level scale, against the level of a full-scale sine.
const RANGE_DB: [f32; 2] = [-92.0, 8.0];
const GAIN_SAMPLES: usize = 240;
/// Collisions are what masking hides, so they take the colour of what is removed.
const COLLIDING: Color32 = theme::REMOVED;
const THRESHOLD: Color32 = theme::SOFT;
/// The sidechain's colour, dimmed.
const MICROPHONE: Color32 = Color32::from_rgb(0x4a, 0x80, 0x68);

pub struct BandPlot {
    centres_hz: Arc<[f32]>,
    map: RowMap,
}

impl Default for BandPlot {
    fn default() -> Self {
        Self { centres_hz: BAND_CENTRES_HZ.into(), map: RowMap::default() }
    }
}

/// Where things stand in the plot.
struct Frame {
    plot: Rect,
    axis: Axis,
    range_db_spl: [f32; 2],
}

impl Frame {
    fn y(&self, level_db_spl: f32) -> f32 {
        let [low, high] = self.range_db_spl;
        remap(level_db_spl, low..=high, self.plot.bottom()..=self.plot.top())
    }

    fn band(&self, band: usize) -> Rect {
        let [left, right] = [band, band + 1].map(|edge| self.axis.place(BAND_EDGES_HZ[edge]));
        Rect::from_x_y_ranges(left.max(self.plot.left())..=right, self.plot.y_range())
    }

    fn line(&self, levels_db_spl: &[f32; 24]) -> Vec<Pos2> {
        let point = |(band, &level)| pos2(self.band(band).center().x, self.y(level));
        levels_db_spl.iter().enumerate().map(point).collect()
    }
}

impl BandPlot {
    /// Where the plot itself will stand in `rect`, between its figures.
    pub fn x_range(rect: Rect) -> Rangef {
        Rangef::new(rect.left() + marks::LEFT_GUTTER, rect.right() - marks::RIGHT_GUTTER)
    }

    /// Gives the area of the plot itself.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut rect: Rect,
        controls: &mut Controls,
        bands: Option<&CalmBands>,
    ) -> Rect {
        let settings = controls.edits.settings();
        let title = rect.cut_top(38.0);
        let (plot, axis) = marks::frequency_plot(ui, rect, |plot| {
            Axis::new(Scale::Bark, plot.left(), plot.right())
        });
        let range_db_spl = RANGE_DB.map(|db| db + settings.calibration_db_spl);
        let frame = Frame { plot, axis, range_db_spl };
        marks::level_grid(ui.painter(), plot, range_db_spl, "SPL");
        let (on, budget) =
            (settings.equalizer != Profile::Off, controls.unused(Setting::EqDepth).is_none());
        let microphone = settings.microphone && controls.unused(Setting::Microphone).is_none();
        let threshold = match settings.equalizer {
            _ if budget => None,
            Profile::Unmask if microphone => Some("Noise\u{2019}s threshold"),
            Profile::Unmask => Some("Sidechain\u{2019}s threshold"),
            _ => Some("Track\u{2019}s threshold"),
        };
        let entries = [
            (Swatch::Area(theme::KEPT), Some("Track")),
            (Swatch::Area(COLLIDING), Some(if budget { "Still covering" } else { "Colliding" })),
            (Swatch::Line(MICROPHONE), microphone.then_some("Microphone")),
            (Swatch::Line(theme::SIDECHAIN), Some(if microphone { "Noise" } else { "Sidechain" })),
            (Swatch::Dashes(THRESHOLD), threshold),
            (Swatch::Line(theme::TEXT), on.then_some("Gain")),
        ];
        let entries: Vec<_> =
            entries.iter().filter_map(|&(swatch, text)| Some((swatch, text?))).collect();
        marks::key(ui.painter(), pos2(plot.left(), title.center().y + 2.0), &entries);

        if let Some(calm) = bands {
            let painter = ui.painter().with_clip_rect(plot);
            bars(&painter, &frame, calm);
            lines(&painter, &frame, &calm.bands, !budget);
        }
        if on {
            let gain_db = bands.map_or([0.0; 24], |calm| calm.bands.gain_db);
            self.gain(ui.painter(), plot, &gain_db, settings.equalizer);
        }
        let pointer = ui.interact(plot, ui.make_persistent_id("bands"), Sense::hover()).hover_pos();
        let held = on && limits(ui, &frame, controls);
        if let (Some(point), Some(calm), false) = (pointer, bands, held) {
            read_out(ui, &frame, point, &calm.bands, !budget);
        }
        plot
    }

    /// A cut hangs from a line near the top and a boost stands on the middle, clear of the levels.
    fn gain(&mut self, painter: &Painter, plot: Rect, gain_db: &[f32; 24], profile: Profile) {
        let (zero, sign) = if profile == Profile::MakeRoom { (0.08, -1) } else { (0.42, 1) };
        let y = |db: f32| plot.top() + plot.height() * (zero - db * 0.36 / 24.0);
        for db in (0..=24).step_by(6).map(|db| sign * db) {
            let text = if db == 0 { "0 dB".to_owned() } else { format!("{db:+}") };
            marks::figure(
                painter,
                pos2(plot.right() + 8.0, y(db as f32)),
                Align2::LEFT_CENTER,
                &text,
            );
        }
        let painter = painter.with_clip_rect(plot);
        let ends = plot.x_range();
        draw::hairline(&painter, pos2(ends.min, y(0.0)), pos2(ends.max, y(0.0)), theme::HOVER);
        let taps = self.map.taps(&self.centres_hz, Scale::Bark, GAIN_SAMPLES);
        let x = |index: usize| egui::lerp(ends, index as f32 / (GAIN_SAMPLES - 1) as f32);
        let at_db = |tap: &Tap| {
            // The spline must not swing past the bands on either side.
            let near = [tap.between.floor(), tap.between.ceil()].map(|band| gain_db[band as usize]);
            tap.sample(gain_db, |db| *db).max(near[0].min(near[1])).min(near[0].max(near[1]))
        };
        let mut curve: Vec<Pos2> =
            taps.iter().enumerate().map(|(index, tap)| pos2(x(index), y(at_db(tap)))).collect();
        curve.push(pos2(ends.max, y(0.0)));
        marks::fill(&painter, &curve, y(0.0), |_| {
            [0.2, 0.04].map(|a| theme::TEXT.gamma_multiply(a))
        });
        painter.line(curve, (2.0, theme::TEXT));
    }
}

/// The track's levels. Of a band that is cut, only what is left stays bright.
fn bars(painter: &Painter, frame: &Frame, CalmBands { bands, collision }: &CalmBands) {
    for (band, collision) in collision.iter().enumerate() {
        let mut column = frame.band(band).shrink2(vec2(1.5, 0.0));
        let [top, after] = [0.0, bands.gain_db[band].min(0.0)]
            .map(|gain_db| frame.y(bands.track_db_spl[band] + gain_db).min(column.bottom()));
        let colliding = (8.0 * collision - 3.0).clamp(0.0, 1.0);
        let colour = theme::KEPT.lerp_to_gamma(COLLIDING, colliding);
        let cut = Rect::from_x_y_ranges(column.x_range(), top..=after);
        painter.rect_filled(cut, 0.0, colour.gamma_multiply(0.12));
        painter.hline(column.x_range(), top + 0.5, (1.0, colour.gamma_multiply(0.45)));
        let edge = [column.left(), column.right()].map(|x| pos2(x, after));
        marks::fill(painter, &edge, column.bottom(), |_| {
            [0.5, 0.06].map(|a| colour.gamma_multiply(a))
        });
        painter.line_segment(edge.map(|point| point + vec2(0.0, 1.0)), (2.0, colour));
        // A mark at the foot shows a collision also where the track has no level to speak of.
        painter.rect_filled(column.cut_bottom(4.0), 0.0, COLLIDING.gamma_multiply(colliding));
    }
}

fn lines(painter: &Painter, frame: &Frame, bands: &Bands, with_threshold: bool) {
    if with_threshold {
        let threshold = frame.line(&bands.threshold_db_spl);
        painter.extend(egui::Shape::dashed_line(&threshold, (1.4, THRESHOLD), 5.0, 4.0));
    }
    if let Some(microphone_db_spl) = &bands.microphone_db_spl {
        painter.line(frame.line(microphone_db_spl), (1.8, MICROPHONE));
    }
    let sidechain = frame.line(&bands.sidechain_db_spl);
    painter.line(sidechain.clone(), (1.8, theme::SIDECHAIN));
    for point in sidechain {
        painter.circle(point, 3.0, theme::SIDECHAIN, (1.0, theme::WELL));
    }
}

/// EQ From and EQ To, as edges to drag. Says whether one has the pointer.
fn limits(ui: &mut Ui, &Frame { plot, axis, .. }: &Frame, controls: &mut Controls) -> bool {
    let [from, to] = [Setting::EqFrom, Setting::EqTo].map(|s| axis.place(controls.edits.get(s)));
    for outside in [plot.left()..=from, to.max(from)..=plot.right()] {
        let shade = theme::WELL.gamma_multiply(0.55);
        ui.painter().rect_filled(Rect::from_x_y_ranges(outside, plot.y_range()), 0.0, shade);
    }
    let mut any_hot = false;
    for (setting, name, x) in
        [(Setting::EqFrom, "Lower edge", from), (Setting::EqTo, "Upper edge", to)]
    {
        let centre = pos2(x, plot.center().y);
        let grip = Rect::from_center_size(centre, vec2(14.0, plot.height()));
        let inward = if x < plot.center().x { 52.0 } else { -52.0 };
        let entry = Rect::from_center_size(centre + vec2(inward, 0.0), vec2(80.0, 22.0));
        let response = controls.control(ui, (setting, name), grip, entry, Travel::Along(axis));
        let hot = controls.is_hot(&response);
        let ink = if hot { theme::TEXT } else { theme::FAINT };
        draw::hairline(
            ui.painter(),
            grip.center_top(),
            grip.center_bottom(),
            ink.gamma_multiply(0.6),
        );
        ui.painter().rect_filled(Rect::from_center_size(centre, vec2(6.0, 30.0)), 3.0, ink);
        if hot && !controls.is_typing(&response) {
            let text = format!("{}  {}", setting.name(), controls.text(setting));
            marks::note(ui, plot, centre, &text, theme::TEXT);
        }
        any_hot |= hot;
        response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
    }
    any_hot
}

fn read_out(ui: &Ui, frame: &Frame, point: Pos2, bands: &Bands, with_threshold: bool) {
    let Some(band) = (0..24).find(|&band| frame.band(band).contains(point)) else { return };
    ui.painter().rect_filled(frame.band(band), 0.0, marks::GRID);
    let sidechain = if bands.microphone_db_spl.is_some() { "noise" } else { "sidechain" };
    let levels = [
        ("track", Some(bands.track_db_spl)),
        ("microphone", bands.microphone_db_spl),
        (sidechain, Some(bands.sidechain_db_spl)),
        ("threshold", with_threshold.then_some(bands.threshold_db_spl)),
    ];
    let named =
        |(name, db): (&str, Option<[f32; 24]>)| Some(format!("{name} {:.0}", db?[band].max(0.0)));
    let text = format!(
        "{}  ·  {} dB SPL  ·  gain {:+.1} dB",
        frequency_text(BAND_CENTRES_HZ[band]),
        levels.into_iter().filter_map(named).collect::<Vec<_>>().join(", "),
        bands.gain_db[band],
    );
    marks::note(ui, frame.plot, point, &text, theme::TEXT);
}
