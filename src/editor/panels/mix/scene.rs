//! The link's latest snapshot, with the order of the list and what the user has selected in it.

use std::sync::Arc;

use egui::{Color32, ColorImage, Rect, TextureHandle, TextureOptions, Ui};

use crate::link::Snapshot;
use crate::mix::legend::{self, Rgb};
use crate::mix::{Finding, Plot};

/// A host's colour that is darker than this would vanish against the page.
const DARKEST: u8 = 120;

#[derive(Default)]
pub struct Scene {
    pub snapshot: Arc<Snapshot>,
    /// Whether the snapshot has changed since the last frame.
    pub is_new: bool,
    /// The tracks from the top of the list down.
    pub order: Vec<usize>,
    /// The ids of the selected track, and of the masker if a finding is selected.
    selected: Option<(u64, Option<u64>)>,
    /// The list should scroll to the selected track.
    pub reveal: bool,
}

impl Scene {
    /// With `hold` the rows keep their order, so that none moves away under the pointer.
    pub fn update(&mut self, snapshot: Arc<Snapshot>, hold: bool) {
        self.is_new = !Arc::ptr_eq(&self.snapshot, &snapshot);
        let [before, now] = [&self.snapshot, &snapshot].map(|it| it.tracks.iter().map(|t| t.id));
        if !(hold && before.eq(now)) {
            self.order = legend::ranking(&snapshot.figures, &snapshot.leads());
        }
        self.snapshot = snapshot;
    }

    /// The selected track. Until the user picks one it is this instance's own, or else the first.
    pub fn track(&self) -> Option<usize> {
        let tracks = &self.snapshot.tracks;
        let picked = self.selected.and_then(|(id, _)| tracks.iter().position(|it| it.id == id));
        picked.or(tracks.iter().position(|track| track.own)).or(self.order.first().copied())
    }

    pub fn select_track(&mut self, track: usize) {
        self.selected = Some((self.snapshot.tracks[track].id, None));
    }

    /// A second click leaves only its track selected.
    pub fn toggle_finding(&mut self, finding: &Finding) {
        let (track, masker) = self.key(finding);
        let masker = masker.filter(|_| !self.is_selected(finding));
        (self.selected, self.reveal) = (Some((track, masker)), true);
    }

    pub fn finding(&self) -> Option<&Finding> {
        self.snapshot.findings.iter().find(|finding| self.is_selected(finding))
    }

    pub fn is_selected(&self, finding: &Finding) -> bool {
        self.selected == Some(self.key(finding))
    }

    fn key(&self, finding: &Finding) -> (u64, Option<u64>) {
        let tracks = &self.snapshot.tracks;
        (tracks[finding.track].id, Some(tracks[finding.masker].id))
    }

    pub fn name(&self, track: usize) -> &str {
        &self.snapshot.tracks[track].name
    }

    pub fn colour(&self, track: usize) -> Color32 {
        let rgb = self.snapshot.tracks[track].colour.unwrap_or(legend::track_colour(track));
        let lift = DARKEST.saturating_sub(rgb.into_iter().fold(0, u8::max));
        colour(rgb.map(|part| part + lift))
    }
}

pub fn colour([red, green, blue]: Rgb) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

/// Puts plots of one size into a texture, one under the other.
pub fn upload<'a>(
    ui: &Ui,
    texture: &mut Option<TextureHandle>,
    plots: impl Iterator<Item = &'a Plot> + Clone,
    options: TextureOptions,
) {
    let columns = plots.clone().next().map_or(1, |plot| plot.size()[0]);
    let pixels: Vec<Color32> = plots.flat_map(legend::pixels).map(colour).collect();
    let image = ColorImage::new([columns, pixels.len() / columns], pixels);
    match texture {
        Some(texture) => texture.set(image, options),
        None => *texture = Some(ui.ctx().load_texture("mix", image, options)),
    }
}

/// Where a time lies on a plot that fills `rect`.
pub fn x_of(plot: &Plot, rect: Rect, time_s: f64) -> f32 {
    let span_s = plot.span_s();
    let along = (time_s - span_s.start) / (span_s.end - span_s.start);
    rect.left() + rect.width() * along.clamp(0.0, 1.0) as f32
}
