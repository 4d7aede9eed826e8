//! The Mix page: who buries whom among the tracks that the link brings.

mod findings;
mod list;
mod picture;
mod scene;
mod status;
mod this_track;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use egui::{Rect, Ui, vec2};

use super::rule;
use crate::editor::draw::Cut;
use crate::editor::widgets::{Button, Controls};
use crate::engine::feed::Feed;
use crate::link::{Folder, Link, Snapshot, Status, Viewer};
use scene::Scene;

/// The link brings news at this rate.
const REFRESH_S: f32 = 0.1;
const TOOLBAR_HEIGHT: f32 = 46.0;
const MARGIN: f32 = 16.0;

#[derive(Default)]
pub struct MixPage {
    link: Arc<Link>,
    folder: Option<Folder>,
    feed: Arc<Feed>,
    open: Arc<AtomicBool>,
    /// Started when the page is first shown.
    viewer: Option<Result<Viewer, String>>,
    scene: Scene,
    list: list::List,
    picture: picture::Picture,
    this_track: this_track::ThisTrack,
}

impl MixPage {
    pub fn new(feed: Arc<Feed>) -> Self {
        Self { feed, ..Self::default() }
    }

    pub fn connect(&mut self, link: Arc<Link>, folder: Option<Folder>) {
        (self.link, self.folder, self.viewer) = (link, folder, None);
    }

    /// While another page is shown the link rests, and what has played is kept.
    pub fn set_open(&self, open: bool) {
        self.open.store(open, Relaxed);
    }

    pub fn show(&mut self, ui: &mut Ui, mut side: Rect, mut rest: Rect, controls: &mut Controls) {
        ui.ctx().request_repaint_after_secs(REFRESH_S);
        let linked = self.link.settings().linked;
        let snapshot = self.snapshot(controls.edits.settings().calibration_db_spl);
        self.scene.update(if linked { snapshot } else { Arc::default() }, self.list.is_pointed_at);

        let lower = side.cut_bottom(this_track::HEIGHT);
        self.this_track.show(ui, lower, &self.link, controls);
        rule(ui, &mut side.cut_bottom(20.0), 20.0);
        findings::show(ui, side, &mut self.scene);

        rest = rest.shrink2(vec2(MARGIN, 0.0));
        let mut toolbar = rest.cut_top(TOOLBAR_HEIGHT).middle(26.0);
        let help = "Forgets what has played, and which tracks played along.";
        if Button::new("Reset", help).show(ui, toolbar.cut_right(64.0)).clicked()
            && let Some(Ok(viewer)) = &self.viewer
        {
            viewer.reset();
        }
        status::line(ui, toolbar, &self.scene.snapshot);
        status::warnings(ui, &mut rest, &self.scene.snapshot);
        rest.cut_bottom(4.0);
        if self.scene.order.is_empty() {
            return status::empty(ui, rest, &self.scene.snapshot.status, linked);
        }
        let room = (0.6 * rest.height()).max(rest.height() - 380.0);
        let upper = rest.cut_top(list::height(self.scene.order.len(), room));
        self.list.show(ui, upper, &mut self.scene);
        self.picture.show(ui, rest, &mut self.scene);
    }

    fn snapshot(&mut self, calibration_db_spl: f32) -> Arc<Snapshot> {
        let start = || {
            let folder = self.folder.clone().ok_or("the user has no home folder")?;
            let (open, feed) = (self.open.clone(), self.feed.clone());
            let is_open = move || open.load(Relaxed) && feed.is_watched();
            Viewer::start(self.link.clone(), folder, is_open).map_err(|error| error.to_string())
        };
        match self.viewer.get_or_insert_with(start) {
            Ok(viewer) => {
                viewer.calibrate(calibration_db_spl);
                let id = self.scene.track().map(|track| self.scene.snapshot.tracks[track].id);
                viewer.select(id, self.scene.finding().map(|finding| finding.worst_s.start));
                viewer.snapshot()
            }
            Err(failure) => {
                let status = Status { failure: Some(failure.clone()), ..Status::default() };
                Arc::new(Snapshot { status, ..Snapshot::default() })
            }
        }
    }
}
