//! What a Mix page shows at one moment.

use crate::mix::{Fader, Figures, Finding, Plot};

/// The gain with which a track is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// No Master hears the faders.
    BeforeFader,
    Estimated(Fader),
    Trimmed(f32),
}

#[derive(Clone, Debug)]
pub struct Track {
    /// Stays the same for as long as the instance lives.
    pub id: u64,
    pub name: String,
    pub colour: Option<[u8; 3]>,
    pub lead: bool,
    /// It is the viewer's own instance.
    pub own: bool,
    pub level: Level,
    pub strip: Plot,
}

/// How the link is doing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    /// Why the folder or our own file cannot be used.
    pub failure: Option<String>,
    /// Instances of this Mix name that have not played along yet.
    pub waiting: usize,
    pub unreadable: usize,
    pub other_versions: usize,
    pub beyond_the_limit: usize,
    pub masters: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub status: Status,
    /// In the order in which they joined.
    pub tracks: Vec<Track>,
    /// One for each of the tracks.
    pub figures: Vec<Option<Figures>>,
    pub findings: Vec<Finding>,
    /// The picture of the selected track, and its id.
    pub picture: Option<(u64, Plot)>,
    /// The length of the song that has been played.
    pub played_s: f64,
    /// Where it is playing, if it is.
    pub playhead_s: Option<f64>,
    /// Whether the figures and findings take in all that has been read.
    pub settled: bool,
}

impl Snapshot {
    pub fn leads(&self) -> Vec<usize> {
        (0..self.tracks.len()).filter(|&track| self.tracks[track].lead).collect()
    }
}
