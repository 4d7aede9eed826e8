//! Make Room's Budget rule: it spends a given loudness, on the track's weak bands first.
//!
//! It works on the powers of the overlap-add's own frames, only cuts, and compares levels only
//! with each other.

mod lanes;
mod spend;
mod triangles;

use self::lanes::{LANES, Lanes, power_gains};
use self::spend::spend;
use self::triangles::Triangles;
use super::controls::{EqualizerControls, FramePowers};
use super::gains::{ARRIVED_DB, SWITCH_OFF_MS, step_weight};
use super::profile::FAINT_BELOW_STRONGEST_DB;
use crate::decibels::{fast_db, level_db};
use crate::hearing::{BANDS, BarkBands};
use crate::model::Grid;
use crate::observer::Bands;
use crate::simd::{dot, vectorised};

/// The sidechain is followed over half a syllable. Much faster, and the track takes on its shape,
/// as from a vocoder.
const SIDECHAIN_MS: f32 = 75.0;
/// How slowly a peak of the track is forgotten.
const PEAK_MS: f32 = 300.0;
/// The time over which the bands' shares of the loudness are taken.
const LOUDNESS_MS: f32 = 750.0;
/// Sharing out the budget is most of the work, so shorter hops do it only this often.
const PLAN_MS: f32 = 4.0;
/// Without latency a cut is late by half a frame. So the first smoothing gives that time back, and
/// only rounds off the steps between plans.
const LIVE_FIRST_MS: f32 = 5.0;
/// The sidechain is absent this far under the track's loudness, and fully present at the second.
const PRESENCE_DB: [f32; 2] = [-30.0, -20.0];
/// A presence under this is none, so that the audio becomes exact again.
const LEAST_PRESENCE: f32 = 1e-5;
/// -200 dB, added to powers so that silence has a level.
const FLOOR: f32 = 1e-20;
/// A frame 40 dB over full scale is a fault, which the slow averages would keep for many seconds.
const FAULT_POWER: f32 = 1e4;

/// What the rule remembers of the two signals.
struct Followers {
    sidechain: Lanes,
    track_peaks: Lanes,
    /// The track's power, weighted for loudness.
    loudness: Lanes,
    /// Whether the sidechain sounds, from 0 to 1.
    presence: f32,
}

impl Followers {
    const SILENCE: Self = Self {
        sidechain: [0.0; LANES],
        track_peaks: [0.0; LANES],
        loudness: [0.0; LANES],
        presence: 0.0,
    };
}

/// Cuts in dB, smoothed twice: once would leave sidebands on held notes.
struct Cuts<const N: usize> {
    /// For a sidechain that is fully present.
    planned_db: [f32; N],
    halfway_db: [f32; N],
    now_db: [f32; N],
}

impl<const N: usize> Cuts<N> {
    const NONE: Self = Self { planned_db: [0.0; N], halfway_db: [0.0; N], now_db: [0.0; N] };

    #[inline(always)]
    fn approach(&mut self, presence: f32, [first, second]: [f32; 2]) {
        let step = |db: f32, wanted_db: f32, weight: f32| match db + weight * (wanted_db - db) {
            db if db.max(wanted_db) < ARRIVED_DB => 0.0,
            db => db,
        };
        for band in 0..N {
            self.halfway_db[band] =
                step(self.halfway_db[band], presence * self.planned_db[band], first);
            self.now_db[band] = step(self.now_db[band], self.halfway_db[band], second);
        }
    }

    fn is_none(&self) -> bool {
        self.now_db == [0.0; N] && self.halfway_db == [0.0; N]
    }
}

/// Only [`new`](Self::new) allocates.
pub(super) struct Budget {
    triangles: Triangles,
    bark: BarkBands,
    frame_ms: f32,
    /// The time between two steps of the cuts, and the longest of their first smoothing.
    step_ms: f32,
    first_ms: f32,
    /// The weights of a new frame in the followers, in their order.
    weights: [f32; 3],
    /// How many frames a sample appears in, and how many more may hold a part of a fault.
    overlap: usize,
    faulty_frames: usize,
    /// Until the cuts are planned anew.
    plan_lasts_ms: f32,
    followers: Followers,
    /// Each band's part of the track's loudness.
    shares: Lanes,
    cuts: Cuts<LANES>,
    /// The same loss of loudness in each Bark band, for filters that have only those.
    bark_cuts: Cuts<BANDS>,
    /// No band is cut. The engine asks every frame, whichever rule is in force.
    is_flat: bool,
    /// Nothing is cut or remembered, so there is nothing to forget.
    is_idle: bool,
}

impl Budget {
    pub fn new(max_rows: usize) -> Self {
        Self {
            triangles: Triangles::new(max_rows),
            bark: BarkBands::new(1.0),
            frame_ms: 0.0,
            step_ms: 0.0,
            first_ms: 0.0,
            weights: [0.0; 3],
            overlap: 0,
            faulty_frames: 0,
            plan_lasts_ms: 0.0,
            followers: Followers::SILENCE,
            shares: [0.0; LANES],
            cuts: Cuts::NONE,
            bark_cuts: Cuts::NONE,
            is_flat: true,
            is_idle: true,
        }
    }

    /// Forgets the past and prepares for frames on `grid`.
    pub fn start(&mut self, grid: &Grid) {
        self.triangles.start(grid);
        (self.step_ms, self.first_ms) = (1000.0 * grid.hop_s as f32, f32::INFINITY);
        self.bark = BarkBands::new(grid.bin_hz);
        self.frame_ms = 1000.0 * grid.hop_s as f32;
        self.weights =
            [SIDECHAIN_MS, PEAK_MS, LOUDNESS_MS].map(|ms| step_weight(self.frame_ms, ms));
        self.overlap = (1.0 / (grid.bin_hz * grid.hop_s)).ceil() as usize;
        (self.faulty_frames, self.followers, self.shares) = (0, Followers::SILENCE, [0.0; LANES]);
        (self.cuts, self.bark_cuts, self.plan_lasts_ms) = (Cuts::NONE, Cuts::NONE, 0.0);
        (self.is_flat, self.is_idle) = (true, true);
    }

    /// The same for a cascade of filters, whose cuts [`glide`](Self::glide) every `step_s` between
    /// the frames.
    pub fn start_live(&mut self, grid: &Grid, step_s: f64) {
        self.start(grid);
        self.triangles.start_on_bark_bands(grid);
        (self.step_ms, self.first_ms) = (1000.0 * step_s as f32, LIVE_FIRST_MS);
    }

    /// Moves the cuts on by one frame.
    pub fn next_frame(&mut self, powers: FramePowers, controls: &EqualizerControls) {
        let [track, sidechain] = [powers.track, powers.sidechain].map(|p| self.triangles.powers(p));
        self.faulty_frames = self.faulty_frames.saturating_sub(1);
        if dot(&track, &[1.0; LANES]).max(dot(&sidechain, &[1.0; LANES])) > FAULT_POWER {
            self.faulty_frames = self.overlap + 1;
        }
        if self.faulty_frames > 0 {
            return self.forget();
        }
        self.is_idle = false;
        self.follow(&track, &sidechain, controls.release_ms);
        if self.followers.presence > 0.0 && self.plan_lasts_ms < self.frame_ms / 2.0 {
            let needs_db = self.needs_db(controls);
            self.cuts.planned_db =
                spend(&self.shares, &needs_db, controls.depth_db, controls.detail);
            self.bark_cuts.planned_db = self.in_bark_bands(&self.cuts.planned_db);
            self.plan_lasts_ms = PLAN_MS;
        }
        self.glide(controls.attack_ms);
    }

    /// Stands for [`next_frame`](Self::next_frame) while the rule is not in force: the cuts fade.
    #[inline]
    pub fn forget(&mut self) {
        if !self.is_idle {
            (self.followers, self.plan_lasts_ms) = (Followers::SILENCE, 0.0);
            self.glide(SWITCH_OFF_MS);
            self.is_idle = self.is_flat;
        }
    }

    /// Moves the cuts one step towards their plan.
    pub fn glide(&mut self, time_ms: f32) {
        self.plan_lasts_ms = (self.plan_lasts_ms - self.step_ms).max(0.0);
        let presence = self.followers.presence;
        if presence > 0.0 || !self.is_flat {
            let weights =
                [time_ms.min(self.first_ms), time_ms].map(|ms| step_weight(self.step_ms, ms));
            vectorised! {
                self.cuts.approach(presence, weights);
                self.bark_cuts.approach(presence, weights);
            }
            self.is_flat = self.cuts.is_none() && self.bark_cuts.is_none();
        }
    }

    fn follow(&mut self, track: &Lanes, sidechain: &Lanes, release_ms: f32) {
        let (now, weights) = (&mut self.followers, &self.triangles.loudness_weights);
        let [sidechain_weight, peak_weight, loudness_weight] = self.weights;
        vectorised! {
            // What has died away becomes 0 before it is denormal.
            let step = |power: f32, new: f32, weight: f32| match power + weight * (new - power) {
                power if power < 1e-6 * FLOOR => 0.0,
                power => power,
            };
            for band in 0..LANES {
                let (track, loudness) = (track[band], track[band] * weights[band]);
                now.sidechain[band] = step(now.sidechain[band], sidechain[band], sidechain_weight);
                now.track_peaks[band] = step(now.track_peaks[band], track, peak_weight).max(track);
                now.loudness[band] = step(now.loudness[band], loudness, loudness_weight);
            }
        }
        let loudness = dot(&now.loudness, &[1.0; LANES]) + FLOOR;
        self.shares = now.loudness.map(|part| part * loudness.recip());

        let [absent_db, present_db] = PRESENCE_DB;
        let over_track_db = level_db(dot(sidechain, weights) / loudness);
        let heard = ((over_track_db - absent_db) / (present_db - absent_db)).clamp(0.0, 1.0);
        let fading = now.presence + step_weight(self.frame_ms, release_ms) * (heard - now.presence);
        now.presence = Some(heard.max(fading)).filter(|&p| p >= LEAST_PRESENCE).unwrap_or(0.0);
    }

    /// The cut that would give the sidechain its clearance in each band.
    fn needs_db(&self, controls: &EqualizerControls) -> Lanes {
        let Followers { sidechain, track_peaks, .. } = &self.followers;
        let mut needs_db = [0.0; LANES];
        vectorised! {
            for (band, need_db) in needs_db.iter_mut().enumerate() {
                let over_db = fast_db((track_peaks[band] + FLOOR) / (sidechain[band] + FLOOR));
                let wanted_db = (over_db + controls.clearance_db).min(controls.range_db).max(0.0);
                let chosen = controls.covers(self.triangles.centres_hz[band]);
                *need_db = if chosen { wanted_db } else { 0.0 };
            }
        }
        needs_db
    }

    /// The cut that takes as much of the track from each Bark band.
    fn in_bark_bands(&self, cuts_db: &Lanes) -> [f32; BANDS] {
        vectorised!(|simd| {
            let (mut before, mut after) = ([0.0; BANDS], [0.0; BANDS]);
            let bands = self.shares.iter().zip(power_gains(simd, cuts_db));
            for ((share, gain), parts) in bands.zip(&self.triangles.bark_parts) {
                // Where the track is silent, all bands count alike.
                let share = share + 1e-9;
                for bark in 0..BANDS {
                    before[bark] += share * parts[bark];
                    after[bark] += share * gain * parts[bark];
                }
            }
            for (before, after) in before.iter_mut().zip(after) {
                *before = fast_db(*before / after);
            }
            before
        })
    }

    /// Whether all gains are exactly 1.
    pub fn is_flat(&self) -> bool {
        self.is_flat
    }

    /// The amplitude gain of each row of a frame.
    pub fn bin_gains(&mut self) -> &mut [f32] {
        self.triangles.bin_gains(&self.cuts.now_db)
    }

    /// The cut in each Bark band, which is positive.
    pub fn bark_cuts_db(&self) -> &[f32; BANDS] {
        &self.bark_cuts.now_db
    }

    /// The frame just taken, in Bark bands, without the gains.
    pub fn show(&self, powers: FramePowers, controls: &EqualizerControls) -> Bands {
        let levels_db_spl = |bins| {
            self.bark.powers(bins).map(|power| level_db(power) + controls.calibration_db_spl)
        };
        let [track_db_spl, sidechain_db_spl] = [powers.track, powers.sidechain].map(levels_db_spl);
        let threshold_db_spl =
            std::array::from_fn(|band| track_db_spl[band] - self.bark_cuts.now_db[band]);
        let faint_db =
            sidechain_db_spl.into_iter().fold(f32::MIN, f32::max) - FAINT_BELOW_STRONGEST_DB;
        let colliding = std::array::from_fn(|band| {
            self.followers.presence > 0.5
                && (faint_db..threshold_db_spl[band]).contains(&sidechain_db_spl[band])
        });
        let spent_lu = self.spent_lu();
        Bands {
            track_db_spl,
            sidechain_db_spl,
            threshold_db_spl,
            colliding,
            spent_lu,
            ..Bands::default()
        }
    }

    /// The loudness that the cuts in force take from the track.
    fn spent_lu(&self) -> f32 {
        let losses =
            vectorised!(|simd| power_gains(simd, &self.cuts.now_db)).map(|gain| 1.0 - gain);
        level_db((1.0 - dot(&self.shares, &losses)).recip())
    }
}
