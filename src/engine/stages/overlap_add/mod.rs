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
    /// Whether that shape or curve is not the one that the last hop used.
    moved: bool,
    uses_masker: bool,
    /// A sidechain that masks doubles a hop's analysis. Its last plane and the decision then wait
    /// for the next run, with these controls and the equalizer's gains, if there are any.
    waiting: Option<FilterControls>,
    waiting_gains: Vec<f32>,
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
            moved: false,
            uses_masker: false,
            waiting: None,
            waiting_gains: vec![0.0; max_rows],
        }
    }

    /// The controls for this hop's frame. Without a rule, the frame is left as it is.
    fn controls(&mut self, now: &FilterControls) -> FilterControls {
        let FilterControls { spreading, curve_db, .. } = self.earlier.replace(*now).unwrap_or(*now);
        self.moved = spreading != now.spreading || curve_db != now.curve_db;
        let mut controls = FilterControls { spreading, curve_db, ..*now };
        if self.rules.chosen().1.is_none() {
            (controls.amount, controls.stereo) = (0.0, Stereo::Independent);
        }
        if !self.uses_masker {
            controls.masker = Masker::Own;
        }
        controls
    }

    /// Decides, through the rule, what is masked in the frame that ended `age` samples ago.
    /// Thresholds are certain only if they are `drawn`.
    fn judge(&mut self, signals: &Signals, age: usize, controls: &FilterControls, drawn: bool) {
        let Some(rule) = self.rules.chosen().1 else { return };
        let (track, sidechain) = (&mut self.track.planes, &mut self.sidechain.planes);
        if controls.masker == Masker::Own && !drawn && rule.decide_alone(track, controls) {
            return channels::settle(track, controls.stereo, signals.track.speakers());
        }
        let mut maskers = Maskers::new(controls.masker, track.len(), sidechain.len());
        maskers.pool(sidechain, signals.sidechain.speakers());
        if sidechain[..maskers.sidechain].iter().all(|plane| plane.silent) {
            maskers.sidechain = 0;
        }
        let context = &Context { controls, track: Source::aged(&signals.track, age) };
        let (own, other) = (&mut track[..maskers.track], &mut sidechain[..maskers.sidechain]);
        rule.set_thresholds(own, other, context);
        maskers.add_thresholds(track, sidechain, signals.track.speakers());
        rule.limit(track, context);
        channels::decide(track, controls.stereo, signals.track.speakers());
    }

    /// Does what the last hop has left [`waiting`](Self::waiting), `age` samples later.
    fn finish(&mut self, signals: &Signals, age: usize) {
        let Some(controls) = &self.waiting.take() else { return };
        let (planes, source) = (self.sidechain.planes.len(), Source::aged(&signals.sidechain, age));
        let last = planes.saturating_sub(1)..planes;
        self.sidechain.analyse(last, source, controls.stereo, self.rules.chosen().0);
        self.judge(signals, age, controls, false);
        let gains = std::mem::take(&mut self.waiting_gains);
        self.apply(controls, Some(&gains[..]).filter(|gains| !gains.is_empty()));
        self.waiting_gains = gains;
    }

    /// Tallies the frame just judged, and hands it over with its `centre` if it is `drawn`.
    fn show(&self, speakers: &Speakers, centre: i64, drawn: bool, observer: &mut dyn Observer) {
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
        if drawn {
            let transform = self.rules.transform();
            observer.frame(&Frame {
                time_samples: centre,
                centres_hz: &self.centres_hz,
                full_scale_power: transform.full_scale_power(),
                planes: &self.track.planes,
            });
        }
    }

    fn apply(&mut self, controls: &FilterControls, gains: Option<&[f32]>) {
        if controls.amount == 0.0 && gains.is_none() {
            return;
        }
        let mut rule = self.rules.chosen().1;
        for (index, plane) in self.track.planes.iter().enumerate() {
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
        (self.route, self.earlier, self.waiting) = (route, None, None);
        self.uses_masker =
            route.model.is_some_and(|m| !m.design().is_bank() && m.design().uses_masker);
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
        // As the first stage, this one finds its delayed input in the track's history.
        let delay = self.latency_samples();
        let dry = |channel| signals.track.read(channel, length, delay);
        if self.route.model.is_none() {
            for (channel, run) in runs.iter_mut().enumerate() {
                run[..length].copy_from_slice(dry(channel));
            }
            return;
        }
        // Left until it is needed: where a block ends with the hop, the next one pays for this.
        if self.waiting.is_some() {
            self.finish(signals, length);
        }
        self.synthesis.add(&self.track.planes, self.rules.chosen().0);
        self.synthesis.play(runs, dry, phase);
    }

    fn has_work_ahead(&self) -> bool {
        self.moved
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
        let centre = hop.now as i64 - transform.fft_length() as i64 / 2;
        let observer = hop.observer.as_deref().filter(|_| shown);
        let drawn =
            observer.is_some_and(|o| o.frame_interval_s().is_some() && o.uses_frame(centre));
        let wants_powers = hop.equalizer.wants_powers(hop.equalizer_controls);
        self.synthesis.advance(transform);

        let analysed = has_rule || shown || wants_powers;
        if drawn {
            self.track.analyse_to_draw(track, controls.stereo, transform);
        } else if analysed {
            self.track.analyse(0..self.track.planes.len(), track, controls.stereo, transform);
        }
        let waits = controls.masker != Masker::Own && !wants_powers && !shown;
        if wants_powers || controls.masker != Masker::Own {
            let planes = self.sidechain.planes.len().saturating_sub(usize::from(waits));
            self.sidechain.analyse(0..planes, sidechain, controls.stereo, transform);
        }

        let powers = wants_powers.then(|| FramePowers {
            track: self.track.power(track, controls.stereo, transform),
            sidechain: self.sidechain.power(sidechain, controls.stereo, transform),
        });
        hop.equalizer.decide(signals, powers, hop.equalizer_controls, hop.observer.as_deref_mut());
        let gains = if self.route.is_live() { None } else { hop.equalizer.bin_gains() };
        if gains.is_some() && !analysed {
            self.track.analyse(0..self.track.planes.len(), track, controls.stereo, transform);
        }
        if waits {
            self.waiting_gains.clear();
            self.waiting_gains.extend_from_slice(gains.unwrap_or_default());
            return self.waiting = Some(*controls);
        }
        self.judge(signals, 0, controls, drawn);
        if let Some(observer) = hop.observer.as_deref_mut().filter(|_| shown) {
            self.show(signals.track.speakers(), centre, drawn, observer);
        }
        self.apply(controls, gains);
    }
}

fn grid(transform: &Gabor, rate_hz: f64) -> Grid {
    Grid::new((transform.fft_length(), transform.hop()), rate_hz)
}
