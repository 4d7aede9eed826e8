//! The overlap-add: analyses each frame, has the equalizer and the rule decide, and applies both.
//!
//! Only the change is synthesised, so audio that nothing touches stays exact to the bit. Every
//! route begins here; at zero latency the frames are only looked at.

mod analysis;
mod rules;
mod synthesis;

use self::analysis::Analysis;
use self::rules::Rules;
use self::synthesis::{Change, Synthesis};
use super::stage::{Hop, SLOTS, Stage};
use crate::engine::route::Route;
use crate::engine::{Format, Settings};
use crate::equalizer::FramePowers;
use crate::history::Signals;
use crate::model::channels::{self, Maskers, Source};
use crate::model::{Context, FilterControls, Grid, Masker, Stereo};
use crate::observer::{Frame, Observer, Tally};
use crate::simd::vectorised;
use crate::speakers::Speakers;
use crate::transform::gabor::Gabor;

pub(super) struct OverlapAdd {
    rate_hz: f64,
    route: Route,
    rules: Rules,
    track: Analysis,
    sidechain: Analysis,
    synthesis: Synthesis,
    centres_hz: Vec<f32>,
    /// Rows up to the tally's lower limit.
    low_rows: usize,
    /// The controls of the last hop. The next one uses their shape and curve, so that the tables
    /// for those can be made in between, where short blocks give them a callback of their own.
    earlier: Option<FilterControls>,
}

impl OverlapAdd {
    pub fn new(format: &Format) -> Self {
        let rules = Rules::new(format);
        let most =
            |of: &dyn Fn(&Gabor) -> usize| rules.transforms().iter().map(of).fold(0, usize::max);
        let (max_bins, max_rows) = (most(&Gabor::bins), most(&|t| grid(t, format.rate_hz).rows));
        Self {
            rate_hz: format.rate_hz,
            route: Route::of(&Settings::default()),
            track: Analysis::new(format.channels, max_bins, max_rows),
            sidechain: Analysis::new(format.sidechain_channels, max_bins, max_rows),
            synthesis: Synthesis::new(format.channels, most(&Gabor::synthesis_length), max_rows),
            rules,
            centres_hz: vec![0.0; max_rows],
            low_rows: 0,
            earlier: None,
        }
    }

    /// The controls for this hop's frame. Without a rule, the frame is left as it is.
    fn controls(&mut self, now: &FilterControls) -> FilterControls {
        let FilterControls { spreading, curve_db, .. } = self.earlier.replace(*now).unwrap_or(*now);
        let mut controls = FilterControls { spreading, curve_db, ..*now };
        if self.rules.chosen().1.is_none() {
            (controls.amount, controls.stereo) = (0.0, Stereo::Independent);
        }
        if self.route.model.is_none_or(|m| m.design().is_bank() || !m.design().uses_masker) {
            controls.masker = Masker::Own;
        }
        controls
    }

    /// Decides, through the rule, what is masked.
    fn judge(&mut self, signals: &Signals, controls: &FilterControls) {
        let Some(rule) = self.rules.chosen().1 else { return };
        let (track, sidechain) = (&mut self.track.planes, &mut self.sidechain.planes);
        let mut maskers = Maskers::new(controls.masker, track.len(), sidechain.len());
        maskers.pool(sidechain, signals.sidechain.speakers());
        if sidechain[..maskers.sidechain].iter().all(|plane| plane.silent) {
            maskers.sidechain = 0;
        }
        let context = &Context { controls, track: Source::newest(&signals.track) };
        let (own, other) = (&mut track[..maskers.track], &mut sidechain[..maskers.sidechain]);
        rule.set_thresholds(own, other, context);
        maskers.add_thresholds(track, sidechain, signals.track.speakers());
        rule.limit(track, context);
        channels::decide(track, controls.stereo, signals.track.speakers());
    }

    /// Shows the frame just judged, which ends at sample `now`.
    fn show(&self, speakers: &Speakers, now: u64, observer: &mut dyn Observer) {
        let mut tally = Tally::default();
        for (channel, plane) in self.track.planes.iter().enumerate() {
            if !plane.silent && !speakers.is_lfe(channel) {
                let (low_power, high_power) = plane.power.split_at(self.low_rows);
                let (low_removed, high_removed) = plane.removed.split_at(self.low_rows);
                tally.add_run(low_power, low_removed, true, 1.0);
                tally.add_run(high_power, high_removed, false, 1.0);
            }
        }
        observer.tally(&tally);
        if observer.frame_interval_s().is_some() {
            let transform = self.rules.transform();
            observer.frame(&Frame {
                time_samples: now as i64 - transform.fft_length() as i64 / 2,
                centres_hz: &self.centres_hz,
                full_scale_power: transform.full_scale_power(),
                planes: &self.track.planes,
            });
        }
    }

    fn apply(&mut self, controls: &FilterControls, gains: Option<&[f32]>) {
        let mut rule = self.rules.chosen().1;
        for (index, plane) in self.track.planes.iter_mut().enumerate() {
            if !plane.silent {
                let boosts = rule.as_mut().and_then(|rule| rule.boosts(plane, controls));
                let change = Change { amount: controls.amount, boosts, gains };
                self.synthesis.weigh(index, plane, change, controls.stereo);
            }
        }
    }
}

impl Stage for OverlapAdd {
    fn start(&mut self, route: Route) -> bool {
        (self.route, self.earlier) = (route, None);
        self.rules.choose(route);
        let (transform, rule) = self.rules.chosen();
        let grid = grid(transform, self.rate_hz);
        self.track.start(transform, &grid);
        self.sidechain.start(transform, &grid);
        self.synthesis.start(transform);
        if let Some(rule) = rule {
            rule.start(&grid);
        }
        self.centres_hz.clear();
        self.centres_hz.extend(grid.centres_hz().map(|hz| hz as f32));
        self.low_rows = self.centres_hz.partition_point(|&hz| hz <= Tally::LOW_LIMIT_HZ);
        true
    }

    fn latency_samples(&self) -> usize {
        self.route.model.map_or(0, |_| self.rules.transform().synthesis_length())
    }

    fn tail_samples(&self) -> usize {
        self.route.model.map_or(0, |_| self.rules.transform().fft_length())
    }

    fn history_samples(&self) -> usize {
        self.rules.transform().fft_length()
    }

    fn exchange(&mut self, runs: &mut [Vec<f32>], length: usize, phase: usize, signals: &Signals) {
        if self.route.model.is_none() {
            return;
        }
        // Left until it is needed: where a block ends with the hop, the next one pays for this.
        self.synthesis.add(&mut self.track.planes, self.rules.chosen().0);
        // As the first stage, this one finds its delayed input in the track's history.
        let delay = self.latency_samples();
        vectorised! {
            for (channel, out) in runs.iter_mut().enumerate() {
                let dry = signals.track.read(channel, length, delay);
                let taken = self.synthesis.complete(channel, phase);
                for ((out, dry), taken) in out.iter_mut().zip(dry).zip(taken) {
                    *out = dry - taken;
                }
            }
        }
    }

    fn work_ahead(&mut self, slot: usize, _: &Signals) {
        if let (Some(rule), Some(controls)) = (self.rules.chosen().1, &self.earlier) {
            rule.prepare(controls, SLOTS - slot);
        }
    }

    fn hop(&mut self, hop: &mut Hop) {
        let (controls, signals) = (&self.controls(hop.filter), hop.signals);
        let (track, sidechain) =
            (Source::newest(&signals.track), Source::newest(&signals.sidechain));
        let (transform, rule) = self.rules.chosen();
        let has_rule = rule.is_some();
        // A filter bank shows its own coefficients.
        let shown = hop.observer.is_some() && (has_rule || self.route.model.is_none());
        let wants_powers = hop.equalizer.wants_powers(hop.equalizer_controls);
        self.synthesis.advance(transform);
        transform.want(if shown { transform.bins() } else { self.centres_hz.len() });

        let analysed = has_rule || shown || wants_powers;
        if analysed {
            self.track.analyse(track, controls.stereo, transform);
        }
        if wants_powers || controls.masker != Masker::Own {
            self.sidechain.analyse(sidechain, controls.stereo, transform);
        }

        let powers = wants_powers.then(|| FramePowers {
            track: self.track.power(track, controls.stereo, transform),
            sidechain: self.sidechain.power(sidechain, controls.stereo, transform),
        });
        hop.equalizer.decide(signals, powers, hop.equalizer_controls, hop.observer.as_deref_mut());
        let gains = if self.route.is_live() { None } else { hop.equalizer.bin_gains() };
        if gains.is_some() && !analysed {
            self.track.analyse(track, controls.stereo, transform);
        }
        self.judge(signals, controls);
        if let Some(observer) = hop.observer.as_deref_mut().filter(|_| shown) {
            self.show(signals.track.speakers(), hop.now, observer);
        }

        if controls.amount != 0.0 || gains.is_some() {
            self.apply(controls, gains);
        }
    }
}

fn grid(transform: &Gabor, rate_hz: f64) -> Grid {
    Grid::new((transform.fft_length(), transform.hop()), rate_hz)
}
