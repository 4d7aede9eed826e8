//! A row for each track: its fader, Buried as a bar split by blame, its Margin and a strip.

use egui::{
    Align2, Color32, Rect, Role, ScrollArea, Sense, TextureHandle, TextureOptions, Ui, UiBuilder,
    WidgetInfo, pos2, vec2,
};

use super::scene::{self, Scene};
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::link::Level;
use crate::mix::{Fader, Figures, legend};

const HEAD_HEIGHT: f32 = 20.0;
const ROW_HEIGHTS: [f32; 2] = [18.0, 32.0];
const GAP: f32 = 12.0;
const FADER_HELP: &str = "The gain from the track to the Master, as estimated from the sound. \
    \u{201c}Unknown\u{201d} means that the track is too faint in the mix to tell, or out of \
    step with the Master; set its Trim.";

/// The height that a list takes of `room`.
pub fn height(tracks: usize, room: f32) -> f32 {
    let row = row_height(tracks, room);
    // Half a row at the bottom shows that there is more.
    let fitting = ((room - HEAD_HEIGHT) / row - 0.5).floor() + 0.5;
    let whole = HEAD_HEIGHT + row * tracks as f32;
    if whole <= room { whole } else { HEAD_HEIGHT + row * fitting }
}

fn row_height(tracks: usize, room: f32) -> f32 {
    ((room - HEAD_HEIGHT) / tracks as f32).floor().clamp(ROW_HEIGHTS[0], ROW_HEIGHTS[1])
}

struct Columns {
    name: Rect,
    fader: Rect,
    buried: Rect,
    bar: Rect,
    margin: Rect,
    strip: Rect,
}

impl Columns {
    fn new(row: Rect, scene: &Scene) -> Self {
        let mut rest = row.shrink2(vec2(8.0, 0.0));
        let faded = scene.snapshot.tracks.iter().any(|track| track.level != Level::BeforeFader);
        let name = rest.cut_left((0.18 * row.width()).clamp(120.0, 220.0).round());
        let fader = rest.cut_left(if faded { 72.0 } else { 0.0 });
        let buried = rest.cut_left(56.0);
        rest.cut_left(GAP);
        let strip = rest.cut_right((0.42 * rest.width()).round());
        rest.cut_right(GAP);
        let margin = rest.cut_right(64.0);
        Self { name, fader, buried, bar: rest, margin, strip }
    }
}

#[derive(Default)]
pub struct List {
    pub is_pointed_at: bool,
    /// The track whose blame stands out in every bar.
    lit: Option<usize>,
    /// The id of the track whose name, or part of a bar, is under the pointer.
    pointed: Option<u64>,
    strips: Option<TextureHandle>,
}

impl List {
    pub fn show(&mut self, ui: &mut Ui, mut rest: Rect, scene: &mut Scene) {
        if scene.is_new {
            let strips = scene.snapshot.tracks.iter().map(|track| &track.strip);
            scene::upload(ui, &mut self.strips, strips, TextureOptions::NEAREST);
        }
        let row_height = row_height(scene.order.len(), rest.height());
        head(ui, &Columns::new(rest.cut_top(HEAD_HEIGHT), scene));
        self.is_pointed_at = ui.rect_contains_pointer(rest);
        let pointed = self.pointed.take();
        let pointed = scene.snapshot.tracks.iter().position(|track| Some(track.id) == pointed);
        self.lit = pointed.or(scene.finding().map(|finding| finding.masker));
        let (selected, reveal) = (scene.track(), std::mem::take(&mut scene.reveal));
        // The scroll bar gets the page's margin.
        let mut ui = ui.new_child(UiBuilder::new().max_rect(rest.with_max_x(rest.right() + 12.0)));
        ui.spacing_mut().scroll.dormant_handle_opacity = 0.4;
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(&mut ui, |ui| {
            ui.set_clip_rect(ui.clip_rect().with_min_y(rest.top()).with_max_y(rest.bottom()));
            for track in scene.order.clone() {
                let (_, rect) = ui.allocate_space(vec2(rest.width(), row_height));
                if reveal && selected == Some(track) {
                    ui.scroll_to_rect(rect, None);
                }
                if ui.is_rect_visible(rect) && self.row(ui, rect, track, scene) {
                    scene.select_track(track);
                }
            }
        });
    }

    /// Says whether it was clicked.
    fn row(&mut self, ui: &Ui, rect: Rect, index: usize, scene: &Scene) -> bool {
        let (track, figures) = (&scene.snapshot.tracks[index], &scene.snapshot.figures[index]);
        let selected = scene.track() == Some(index);
        let response = ui.interact(rect, ui.make_persistent_id(track.id), Sense::click());
        let buried = figures.as_ref().map_or("silent".to_owned(), |it| legend::percent(it.buried));
        let name = || format!("{}: {buried}", track.name);
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, selected, name()));
        if selected || response.hovered() || response.has_focus() {
            let fill = if selected { theme::RAISED } else { theme::PANEL };
            ui.painter().rect_filled(rect, theme::RADIUS, fill);
        }

        let mut columns = Columns::new(rect, scene);
        let pointer_x = response.hover_pos().map(|at| at.x);
        if pointer_x.is_some_and(|x| columns.name.x_range().contains(x)) {
            self.pointed = Some(track.id);
        }
        let size = if rect.height() < 22.0 { 11.5 } else { 12.5 };
        let write = |rect: Rect, align: Align2, text: &str, ink: Color32| {
            draw::fitted(ui, rect, align, text, theme::regular(size), ink);
        };
        let swatch = Rect::from_center_size(columns.name.cut_left(9.0).center(), vec2(9.0, 9.0));
        ui.painter().rect_filled(swatch, 2.0, scene.colour(index));
        columns.name.cut_left(8.0);
        if track.lead {
            draw::heading(
                ui,
                columns.name.cut_right(36.0).right_center(),
                Align2::RIGHT_CENTER,
                "Lead",
            );
        }
        let font = if track.own { theme::bold(size) } else { theme::regular(size) };
        draw::fitted(ui, columns.name, Align2::LEFT_CENTER, &track.name, font, theme::TEXT);
        let (level, ink) = level(track.level);
        write(columns.fader, Align2::RIGHT_CENTER, &draw::typeset(&level), ink);

        let thickness = (0.5 * rect.height()).round().max(10.0);
        let strip = draw::snapped(ui, columns.strip.middle(thickness));
        self.strip(ui, strip, index, scene);
        let Some(figures) = figures else {
            write(columns.buried, Align2::RIGHT_CENTER, &buried, theme::FAINT);
            return response.clicked();
        };
        let ink = if figures.buried > 0.5 { theme::REMOVED } else { theme::TEXT };
        draw::fitted(ui, columns.buried, Align2::RIGHT_CENTER, &buried, theme::bold(size), ink);
        let margin = draw::typeset(&legend::signed_db(figures.margin_db));
        write(columns.margin, Align2::RIGHT_CENTER, &margin, theme::SOFT);
        let room = draw::snapped(ui, columns.bar.middle(thickness));
        let Some((masker, part)) = bar(ui, room, figures, scene, self.lit, pointer_x) else {
            return response.clicked();
        };
        self.pointed = masker.map(|masker| scene.snapshot.tracks[masker].id);
        response.on_hover_text_at_pointer(part).clicked()
    }

    fn strip(&self, ui: &Ui, rect: Rect, track: usize, scene: &Scene) {
        let Some(texture) = &self.strips else { return };
        let row = (track as f32 + 0.5) / scene.snapshot.tracks.len() as f32;
        let part = Rect::from_min_max(pos2(0.0, row), pos2(1.0, row));
        ui.painter().image(texture.id(), rect, part, Color32::WHITE);
        if let Some(time_s) = scene.snapshot.playhead_s {
            let x = scene::x_of(&scene.snapshot.tracks[track].strip, rect, time_s);
            draw::hairline(ui.painter(), pos2(x, rect.top()), pos2(x, rect.bottom()), theme::TEXT);
        }
    }
}

fn head(ui: &Ui, columns: &Columns) {
    for (rect, align, title, help) in [
        (columns.name, Align2::LEFT_TOP, "Track", "This instance\u{2019}s own track is in bold."),
        (columns.fader, Align2::RIGHT_TOP, "Fader", FADER_HELP),
        (columns.buried, Align2::RIGHT_TOP, "Buried", legend::BURIED),
        (
            columns.bar,
            Align2::LEFT_TOP,
            "By whom",
            "Buried, in the colours of the tracks to blame. Point at a track to see whom it buries.",
        ),
        (columns.margin, Align2::RIGHT_TOP, "Margin", legend::MARGIN),
        (columns.strip, Align2::LEFT_TOP, "Over time", "Blue while clear, amber while buried."),
    ] {
        if rect.width() > 0.0 {
            draw::heading(ui, align.pos_in_rect(&rect) + vec2(0.0, 2.0), align, title);
            draw::explain(ui, rect, help);
        }
    }
}

fn level(level: Level) -> (String, Color32) {
    match level {
        Level::BeforeFader => (String::new(), theme::FAINT),
        Level::Trimmed(trim_db) => (format!("Trim {trim_db:+.1}"), theme::KEPT),
        Level::Estimated(Fader::Off) => ("off".to_owned(), theme::SOFT),
        Level::Estimated(Fader::At(db)) => {
            // Adding 0 turns -0 into 0.
            let (sign, db) = (if db >= 0.5 { "+" } else { "" }, db.round() + 0.0);
            (format!("\u{2248} {sign}{db} dB"), theme::SOFT)
        }
        Level::Estimated(_) => ("unknown".to_owned(), theme::FAINT),
    }
}

/// Gives the masker at `pointer_x`, and that part in words.
fn bar(
    ui: &Ui,
    rect: Rect,
    figures: &Figures,
    scene: &Scene,
    lit: Option<usize>,
    pointer_x: Option<f32>,
) -> Option<(Option<usize>, String)> {
    ui.painter().rect_filled(rect, 2.0, theme::WELL);
    let maskers = figures.maskers().into_iter().map(|(masker, blame)| (Some(masker), blame));
    let quiet = (legend::TOO_QUIET, scene::colour(legend::TOO_QUIET_COLOUR));
    let (mut rest, mut pointed) = (rect, None);
    for (masker, share) in maskers.chain([(None, figures.too_quiet())]) {
        let (name, colour) = masker.map_or(quiet, |it| (scene.name(it), scene.colour(it)));
        let colour = if lit.is_none() || lit == masker { colour } else { theme::HOVER };
        let mut part = rest.cut_left(share * rect.width());
        if pointer_x.is_some_and(|x| part.x_range().contains(x)) {
            pointed = Some((masker, format!("{name}: {}", legend::percent(share))));
        }
        // Tracks may share a colour, so a line parts them.
        part.cut_right(if part.width() > 3.0 { 1.0 } else { 0.0 });
        ui.painter().rect_filled(part, 0.0, colour);
    }
    pointed
}
