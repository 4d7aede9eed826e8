//! One scrolling picture, as a ring of pixel columns in a texture.
//!
//! A texel is a physical pixel and the picture moves by whole pixels, so nothing shimmers. The
//! texture lies on its side, which makes a column one run of memory.

use std::ops::Range;

use egui::epaint::Vertex;
use egui::{Color32, ColorImage, Mesh, Pos2, Rect, TextureHandle, TextureOptions, Ui, pos2};

use super::colour_map::{BACKDROP, KEPT, REMOVED};
use super::row_map::{RowMap, Tap};
use crate::editor::live::{Cell, Column, FLOOR_DB, Timeline};
use crate::editor::theme;
use crate::editor::view::{Picture, Scale};
use crate::engine::feed::COLUMN_S;

/// A larger picture is stretched, which bounds the cost of painting it anew.
const MAX_PIXELS: [usize; 2] = [2560, 1280];
/// The symbol's 1. Its 0 is [`theme::REMOVED`].
pub const MASK_KEPT: Color32 = Color32::from_rgb(0x1b, 0x38, 0x5e);

/// All that decides the colour of a pixel, besides the audio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::editor) struct Style {
    pub picture: Picture,
    pub scale: Scale,
    pub span_s: f32,
    pub floor_db: f32,
}

#[derive(Default)]
pub struct Strip {
    texture: Option<(TextureHandle, Style)>,
    /// Along time, then along frequency.
    pixels: [usize; 2],
    /// The pixel column after the newest one painted, counted from the start of the timeline.
    end: i64,
    columns_per_pixel: f64,
    map: RowMap,
}

impl Strip {
    pub(in crate::editor) fn show(
        &mut self,
        ui: &Ui,
        rect: Rect,
        style: Style,
        timeline: &Timeline,
    ) {
        let side = ui.input(|input| input.max_texture_side);
        let size = (rect.size() * ui.pixels_per_point()).round();
        let pixels =
            [0, 1].map(|axis| (size[axis] as usize).min(MAX_PIXELS[axis].min(side)).max(1));
        let width = pixels[0] as i64;
        self.columns_per_pixel = f64::from(style.span_s) / COLUMN_S / width as f64;
        let end = (timeline.playhead() / self.columns_per_pixel) as i64;
        // The ring's seam: the pixel column that lies in the texture's first row.
        let seam = end - end.rem_euclid(width);

        let same = std::mem::replace(&mut self.pixels, pixels) == pixels;
        let painted = std::mem::replace(&mut self.end, end);
        let texture = match self.texture.take().filter(|(_, old)| same && *old == style) {
            Some((mut texture, _)) => {
                let first = painted.max(end - width);
                for new in [first..seam, first.max(seam)..end] {
                    if !new.is_empty() {
                        let at = [0, new.start.rem_euclid(width) as usize];
                        let image = self.paint([new], style, timeline);
                        texture.set_partial(at, image, TextureOptions::NEAREST);
                    }
                }
                texture
            }
            None => {
                let image = self.paint([seam..end, end - width..seam], style, timeline);
                ui.ctx().load_texture("spectrogram", image, TextureOptions::NEAREST)
            }
        };

        let newer = (end - seam) as f32 / width as f32;
        let (left, right) = rect.split_left_right_at_fraction(1.0 - newer);
        let mut mesh = Mesh::with_texture(texture.id());
        add_on_its_side(&mut mesh, left, [newer, 1.0]);
        add_on_its_side(&mut mesh, right, [0.0, newer]);
        ui.painter().add(mesh);
        self.texture = Some((texture, style));
    }

    /// The frame and the coefficient that the pixel at `point` shows.
    pub fn under<'a>(
        &mut self,
        point: Pos2,
        rect: Rect,
        timeline: &'a Timeline,
    ) -> Option<(&'a Column, Cell)> {
        let [width, height] = self.pixels;
        let age = ((rect.right() - point.x) / rect.width() * width as f32) as i64;
        let pixel = ((rect.bottom() - point.y) / rect.height() * height as f32) as usize;
        let column = self.column(self.end - 1 - age, timeline)?;
        let tap =
            self.map.taps(&column.centres_hz, self.texture.as_ref()?.1.scale, height).get(pixel)?;
        Some((column, column.cells[tap.row]))
    }

    fn column<'a>(&self, pixel: i64, timeline: &'a Timeline) -> Option<&'a Column> {
        timeline.get((pixel as f64 * self.columns_per_pixel).floor() as i64)
    }

    fn paint<const N: usize>(
        &mut self,
        runs: [Range<i64>; N],
        style: Style,
        timeline: &Timeline,
    ) -> ColorImage {
        let height = self.pixels[1];
        let count = runs.iter().map(|run| (run.end - run.start) as usize).sum::<usize>();
        let mut texels = Vec::with_capacity(count * height);
        let mut last: Option<&Column> = None;
        for pixel in runs.into_iter().flatten() {
            let (start, column) = (texels.len(), self.column(pixel, timeline));
            match (column, std::mem::replace(&mut last, column)) {
                (Some(column), Some(last))
                    if std::sync::Arc::ptr_eq(&column.cells, &last.cells) =>
                {
                    texels.extend_from_within(start - height..);
                }
                (Some(column), _) => {
                    let taps = self.map.taps(&column.centres_hz, style.scale, height);
                    texels.extend(taps.iter().map(|tap| colour(style, tap, &column.cells)));
                }
                (None, _) => {}
            }
            texels.resize(start + height, theme::WELL);
        }
        ColorImage::new([height, count], texels)
    }
}

#[inline]
fn colour(Style { picture, floor_db, .. }: Style, tap: &Tap, cells: &[Cell]) -> Color32 {
    let cell = cells[tap.row];
    let smooth_db = || tap.sample(cells, |cell| cell.level_db());
    match (picture, cell.removed) {
        (Picture::Mask, true) => theme::REMOVED,
        (Picture::Mask, false) if cell.level_db() > FLOOR_DB => MASK_KEPT,
        (Picture::Mask | Picture::Removed, false) | (Picture::Kept, true) => theme::WELL,
        (Picture::Overlay | Picture::Removed, true) => REMOVED.at(cell.level_db(), floor_db),
        (Picture::Overlay, false) => BACKDROP.at(smooth_db(), floor_db),
        (Picture::Input | Picture::Stack | Picture::Kept, _) => KEPT.at(smooth_db(), floor_db),
    }
}

/// Fills `rect` with the texture's rows `from` to `to`, running from left to right.
fn add_on_its_side(mesh: &mut Mesh, rect: Rect, [from, to]: [f32; 2]) {
    let first = mesh.vertices.len() as u32;
    let corners = [
        (rect.left_bottom(), pos2(0.0, from)),
        (rect.left_top(), pos2(1.0, from)),
        (rect.right_bottom(), pos2(0.0, to)),
        (rect.right_top(), pos2(1.0, to)),
    ];
    mesh.vertices.extend(corners.map(|(pos, uv)| Vertex { pos, uv, color: Color32::WHITE }));
    mesh.indices.extend([0, 1, 2, 2, 1, 3].map(|corner| first + corner));
}
