//! The engine itself: cuts blocks into runs, guards the input, and times every change.

use std::ops::Range;

use super::chain::Chain;
use super::output::{Audition, Output};
use super::ramp::Ramp;
use super::rest::{self, Rest, SETTLE_S};
use super::route::Route;
use super::smoothing::Smoothing;
use super::stages::MAX_RUN;
use super::{Format, FormatError, Setting, Settings};
use crate::decibels::amplitude_ratio;
use crate::history::{guard, guard_with};
use crate::observer::{Observer, Tap};
use crate::simd::vectorised;

/// Every control, and every fade, takes this long.
const GLIDE_S: f64 = 0.02;
/// The silence after a change of Model, Window or Latency, in which hosts make their restart.
const HOLD_S: f64 = 0.1;
/// A restart this soon after such a change is taken to be the host's answer to it.
const RESTART_S: f64 = 1.0;

/// The masking filter and the equalizer, for one track.
///
/// Only [`new`](Self::new) and [`render`](Self::render) allocate. Nothing locks or waits, and the
/// output does not depend on how the input is cut into blocks.
///
/// ```
/// use unheard::engine::{Engine, Format, Settings};
///
/// let mut settings = Settings::default();
/// let mut engine = Engine::new(Format::new(48_000.0, 1), &settings)?;
/// assert_eq!(engine.latency_samples(), 768);
///
/// let mut block = [[0.0; 64]];
/// settings.offset_db = -3.0;
/// engine.set(&settings);
/// engine.process(&mut block, &[[0.0; 64]; 0], None);
/// # Ok::<(), unheard::engine::FormatError>(())
/// ```
pub struct Engine {
    format: Format,
    settings: Settings,
    smoothing: Smoothing,
    glide_samples: u32,
    chain: Chain,
    output: Output,
    /// The blind test's wish, and what plays until the output has been muted.
    audition: Option<Audition>,
    playing: Option<Audition>,
    sidechain_gain: Ramp,
    /// Takes the output to silence, where the route and the audition may change.
    mute: Ramp,
    /// Brings the input in after a change of route, from sample `fade_in_at`.
    fade_in: Ramp,
    fade_in_at: Option<u64>,
    rerouted_at: Option<u64>,
    rest: Rest,
    /// Samples since the last reset.
    now: u64,
    runs: Vec<Vec<f32>>,
}

impl Engine {
    /// Plans and allocates for every model and window.
    ///
    /// # Errors
    /// If the sample rate or a channel count is out of range.
    pub fn new(format: Format, settings: &Settings) -> Result<Self, FormatError> {
        format.check()?;
        let inner = format.widened();
        let mut engine = Self {
            format,
            settings: Settings::from_fn(|setting| settings.get(setting)),
            smoothing: Smoothing::new(),
            glide_samples: format.samples(GLIDE_S),
            chain: Chain::new(&inner, Route::of(settings)),
            output: Output::new(&inner),
            audition: None,
            playing: None,
            sidechain_gain: Ramp::default(),
            mute: Ramp::steady(1.0),
            fade_in: Ramp::steady(1.0),
            fade_in_at: None,
            rerouted_at: None,
            rest: Rest::Working,
            now: 0,
            runs: vec![vec![0.0; MAX_RUN]; inner.channels],
        };
        engine.glide_to_settings(0);
        Ok(engine)
    }

    /// What the engine was built for.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The delay of the output. After a change of Model, Window or Latency, the new value holds once the
    /// old sound has faded out.
    pub fn latency_samples(&self) -> usize {
        self.chain.latency_samples()
    }

    /// How long the output can sound after the input has stopped, the latency included.
    pub fn tail_samples(&self) -> usize {
        self.chain.tail_samples()
    }

    /// Forgets all audio. What follows is what a new engine with these settings would give.
    pub fn reset(&mut self) {
        self.chain.start(Route::of(&self.settings));
        self.output.reset();
        self.smoothing = Smoothing::new();
        self.sidechain_gain = Ramp::default();
        (self.mute, self.fade_in) = (Ramp::steady(1.0), Ramp::steady(1.0));
        (self.fade_in_at, self.rerouted_at, self.now) = (None, None, 0);
        self.rest = Rest::Working;
        self.follow();
    }

    /// Glides to `settings` from the next sample on; before the first sample, jumps.
    pub fn set(&mut self, settings: &Settings) {
        if *settings != self.settings {
            self.settings = Settings::from_fn(|setting| settings.get(setting));
            self.follow();
        }
    }

    /// Starts, switches or ends a blind test.
    pub fn audition(&mut self, audition: Option<Audition>) {
        if audition != self.audition {
            self.audition = audition;
            self.follow();
        }
    }

    /// Whether Model, Window or Latency has just changed, so that a host's restart should
    /// [`fade_in`](Self::fade_in).
    pub fn expects_restart(&self) -> bool {
        let limit = u64::from(self.format.samples(RESTART_S));
        let under_way = Route::of(&self.settings) != self.chain.route();
        under_way || self.rerouted_at.is_some_and(|then| self.now - then < limit)
    }

    /// Brings the input in softly. Call it straight after [`new`](Self::new) or
    /// [`reset`](Self::reset).
    pub fn fade_in(&mut self) {
        (self.fade_in, self.fade_in_at) = (Ramp::steady(0.0), Some(self.now));
    }

    /// Processes one block in place, a slice for each channel.
    ///
    /// The block is as long as its shortest channel. Channels and sidechain samples that are
    /// missing count as silence; channels beyond the [`Format`] are left alone.
    pub fn process(
        &mut self,
        track: &mut [impl AsMut<[f32]>],
        sidechain: &[impl AsRef<[f32]>],
        mut observer: Option<&mut dyn Observer>,
    ) {
        let total = track.iter_mut().map(|channel| channel.as_mut().len()).min().unwrap_or(0);
        let sidechain = &sidechain[..sidechain.len().min(self.format.sidechain_channels)];
        let mut done = 0;
        while done < total {
            if self.rest == Rest::Resting && observer.is_none() {
                return self.pass(track, done..total);
            }
            let length = self.begin_run().min(total - done);
            self.take_in(track, sidechain, done..done + length);
            self.step(length, observer.as_deref_mut());
            for (samples, run) in track.iter_mut().zip(&self.runs) {
                samples.as_mut()[done..][..length].copy_from_slice(&run[..length]);
            }
            done += length;
        }
    }

    /// Resets, then processes a whole recording in place and takes the latency out.
    pub fn render(
        &mut self,
        track: &mut [Vec<f32>],
        sidechain: &[Vec<f32>],
        observer: Option<&mut dyn Observer>,
    ) {
        self.reset();
        let latency = self.latency_samples();
        let lengths: Vec<usize> = track.iter().map(Vec::len).collect();
        let padded = lengths.iter().max().map_or(0, |longest| longest + latency);
        let channels = track.len().min(self.format.channels);
        let track = &mut track[..channels];
        track.iter_mut().for_each(|channel| channel.resize(padded, 0.0));
        self.process(track, sidechain, observer);
        for (channel, length) in track.iter_mut().zip(lengths) {
            channel.drain(..latency);
            channel.truncate(length);
        }
    }

    fn changes_nothing(&self) -> bool {
        rest::changes_nothing(&self.settings) && self.audition.is_none()
    }

    /// All that is left to do at rest: the guard.
    fn pass(&mut self, track: &mut [impl AsMut<[f32]>], part: Range<usize>) {
        self.now += part.len() as u64;
        for (channel, run) in track.iter_mut().zip(&mut self.runs) {
            for samples in channel.as_mut()[part.clone()].chunks_mut(MAX_RUN) {
                guard(&mut run[..samples.len()], samples);
                samples.copy_from_slice(&run[..samples.len()]);
            }
        }
    }

    /// Acts on new settings or a new audition.
    fn follow(&mut self) {
        if !self.changes_nothing() && std::mem::take(&mut self.rest) == Rest::Resting {
            // What the chain remembers is stale, or depends on whether it was observed.
            self.chain.start(self.chain.route());
        }
        if self.now == 0 {
            if Route::of(&self.settings) != self.chain.route() {
                self.chain.start(Route::of(&self.settings));
            }
            self.playing = self.audition;
            return self.glide_to_settings(0);
        }
        let glide = self.glide_samples;
        self.glide_to_settings(glide);
        if Route::of(&self.settings) != self.chain.route() || self.audition != self.playing {
            self.mute.glide_to(0.0, self.now, glide);
        }
    }

    fn glide_to_settings(&mut self, samples: u32) {
        self.output.glide_to(&self.settings, self.playing, self.now, samples);
        let offset_db = self.playing.and_then(|audition| audition.offset_db);
        let settings =
            offset_db.map_or(self.settings, |db| self.settings.with(Setting::Offset, db));
        self.smoothing.glide_to(&settings, self.now, samples);
        self.sidechain_gain.glide_to(
            amplitude_ratio(settings.sidechain_gain_db),
            self.now,
            samples,
        );
    }

    /// Makes the changes that fall on this sample, and gives the samples until the next one.
    fn begin_run(&mut self) -> usize {
        let (now, glide) = (self.now, self.glide_samples);
        if self.mute.rests_at(0.0, now) {
            let [old_db, new_db] = [self.playing, self.audition].map(|a| a?.offset_db);
            if old_db != new_db {
                // A slow match would leave a difference in level as a cue for seconds.
                self.output.match_anew();
            }
            if std::mem::replace(&mut self.playing, self.audition) != self.audition {
                self.output.silence();
                self.output.glide_to(&self.settings, self.playing, now, 0);
                self.glide_to_settings(glide);
            }
            if Route::of(&self.settings) != self.chain.route() {
                self.chain.start(Route::of(&self.settings));
                self.fade_in = Ramp::steady(0.0);
                self.fade_in_at = Some(now + u64::from(self.format.samples(HOLD_S)));
                self.rerouted_at = Some(now);
            }
            self.mute.glide_to(1.0, now, glide);
        }
        if self.fade_in_at.take_if(|at| *at <= now).is_some() {
            self.fade_in.glide_to(1.0, now, glide);
        }
        let until_mute = (self.mute.target() == 0.0).then(|| self.mute.remaining(now));
        let until_fade_in = self.fade_in_at.map(|at| (at - now) as usize);
        let longest = self.chain.max_run().min(self.output.max_run(now));
        until_mute.into_iter().chain(until_fade_in).fold(longest, usize::min)
    }

    /// Pushes a `part` of the block to the chain's histories, guarded and faded.
    fn take_in(
        &mut self,
        track: &mut [impl AsMut<[f32]>],
        sidechain: &[impl AsRef<[f32]>],
        part: Range<usize>,
    ) {
        let Self { chain, fade_in, sidechain_gain, now, .. } = self;
        let (track_history, sidechain_history) = chain.inputs();
        let scaled = !fade_in.rests_at(1.0, *now) || !sidechain_gain.rests_at(1.0, *now);
        vectorised!(|simd| {
            track_history.push_with(
                part.len(),
                #[inline(always)]
                |channel, from, run| {
                    let source = track
                        .get_mut(channel)
                        .map(|samples| &samples.as_mut()[part.start + from..]);
                    guard_with(simd, run, source.unwrap_or_default());
                    if scaled {
                        fade_in.scale(run, *now + from as u64);
                    }
                },
            );
            sidechain_history.push_with(
                part.len(),
                #[inline(always)]
                |channel, from, run| {
                    let source = sidechain.get(if sidechain.len() == 1 { 0 } else { channel });
                    let source =
                        source.and_then(|samples| samples.as_ref().get(part.start + from..));
                    guard_with(simd, run, source.unwrap_or_default());
                    if scaled {
                        fade_in.scale(run, *now + from as u64);
                        sidechain_gain.scale(run, *now + from as u64);
                    }
                },
            );
        });
    }

    /// Fills the runs with the output for the `length` samples just taken in.
    fn step(&mut self, length: usize, mut observer: Option<&mut (dyn Observer + '_)>) {
        self.chain.exchange(&mut self.runs, length);
        self.output.mix(&mut self.runs, length, &self.chain, self.now);
        for run in &mut self.runs {
            self.mute.scale(&mut run[..length], self.now);
        }
        if self.settings.microphone {
            self.chain.keep_output(&self.runs, length);
        }
        self.now += length as u64;

        if let Some(observer) = observer.as_deref_mut() {
            for (channel, run) in self.runs.iter().enumerate() {
                observer.signal(Tap::Input, channel, self.chain.dry(channel, length));
                observer.signal(Tap::Output, channel, &run[..length]);
            }
            for (channel, samples) in self.chain.sidechain(length).enumerate() {
                observer.signal(Tap::Sidechain, channel, samples);
            }
        }
        if self.chain.max_run() == 0 {
            let (filter, equalizer) =
                self.smoothing.controls(&self.settings, self.format.channels, self.now);
            self.chain.hop(filter, equalizer, observer);
            if self.changes_nothing() && self.chain.is_flat() {
                self.rest.approach(self.now, self.format.samples(SETTLE_S));
            }
        }
    }
}
