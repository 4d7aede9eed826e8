//! The processing proper: the chosen model and the equalizer, on one clock of hops.

use rustfft::FftPlanner;

use super::frames::Frames;
use super::{Format, Model, Settings, Window};
use crate::choice::Choice;
use crate::equalizer::{self, Equalizer};
use crate::history::History;
use crate::model::auxiliary::AuxiliaryRule;
use crate::model::gabor::GaborRule;
use crate::model::refined::RefinedRule;
use crate::model::sliced::{BankModel, Sliced};
use crate::model::{self, FrameRule, Grid, Stereo};
use crate::observer::Observer;
use crate::simd::vectorised;
use crate::transform::gabor::Gabor;

/// The most samples that move through the chain at once.
pub(super) const MAX_RUN: usize = 512;

/// The settings whose change needs a fresh start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    Gabor(Window),
    Refined(Window),
    Auxiliary,
    /// The equalizer on 16 ms frames of its own, then a filter bank.
    Bank(BankModel),
}

impl Route {
    pub fn of(settings: &Settings) -> Self {
        match settings.model {
            Model::Gabor => Self::Gabor(settings.window),
            Model::Refined => Self::Refined(settings.window),
            Model::Auxiliary => Self::Auxiliary,
            Model::Audlet => Self::Bank(BankModel::Audlet),
            Model::Wavelet => Self::Bank(BankModel::Wavelet),
        }
    }

    /// Its place in [`Chain::transforms`]: the windows, then the auxiliary filter's.
    fn transform(self) -> usize {
        match self {
            Self::Gabor(window) | Self::Refined(window) => window.index(),
            Self::Bank(_) => Window::Ms16.index(),
            Self::Auxiliary => Window::ALL.len(),
        }
    }
}

struct Rules {
    gabor: GaborRule,
    refined: RefinedRule,
    auxiliary: AuxiliaryRule,
}

impl Rules {
    fn of(&mut self, route: Route) -> Option<&mut dyn FrameRule> {
        match route {
            Route::Gabor(_) => Some(&mut self.gabor),
            Route::Refined(_) => Some(&mut self.refined),
            Route::Auxiliary => Some(&mut self.auxiliary),
            Route::Bank(_) => None,
        }
    }
}

/// Holds every model ready, so that a change of route allocates nothing.
pub(super) struct Chain {
    rate_hz: f64,
    route: Route,
    transforms: Vec<Gabor>,
    rules: Rules,
    frames: Frames,
    sliced: Sliced,
    equalizer: Equalizer,
    track: History,
    sidechain: History,
    /// The controls of the last hop. The next one uses their shape and curve, so that the tables
    /// for those can be made in between, where short blocks give them a callback of their own.
    earlier: Option<model::Controls>,
    /// Samples since the last hop.
    phase: usize,
    /// Samples since the start.
    elapsed: u64,
}

impl Chain {
    pub fn new(format: &Format, route: Route) -> Self {
        let Format { rate_hz, channels, sidechain_channels } = *format;
        let mut planner = FftPlanner::new();
        let mut transforms: Vec<Gabor> = Window::ALL
            .iter()
            .map(|window| Gabor::hamming(window.duration_s(), rate_hz, &mut planner))
            .collect();
        let rows = |transforms: &[Gabor]| {
            transforms.iter().map(|t| Grid::of(t, rate_hz).rows).max().unwrap_or(0)
        };
        let window_rows = rows(&transforms);
        let (auxiliary, auxiliary_transform) = AuxiliaryRule::new(rate_hz, &mut planner);
        transforms.push(auxiliary_transform);
        let max_rows = rows(&transforms);
        let max_length = transforms.iter().map(Gabor::length).max().unwrap_or(0);
        let lead = &transforms[Window::Ms16.index()];
        let sliced = Sliced::new(rate_hz, channels, sidechain_channels, lead.length(), lead.hop());
        let equalizer = Equalizer::new(rate_hz, max_rows);
        let capacity = (max_length + sliced.latency_samples() + MAX_RUN)
            .max(equalizer.span())
            .max(sliced.sidechain_span());

        let mut chain = Self {
            rate_hz,
            route,
            transforms,
            rules: Rules {
                gabor: GaborRule::new(window_rows),
                refined: RefinedRule::new(window_rows, channels),
                auxiliary,
            },
            frames: Frames::new(format, max_length, max_rows),
            sliced,
            equalizer,
            track: History::new(channels, capacity),
            sidechain: History::new(sidechain_channels, capacity),
            earlier: None,
            phase: 0,
            elapsed: 0,
        };
        chain.start(route);
        chain
    }

    /// Forgets the past and takes `route`.
    pub fn start(&mut self, route: Route) {
        self.route = route;
        let transform = &self.transforms[route.transform()];
        let grid = Grid::of(transform, self.rate_hz);
        self.frames.start(transform, &grid);
        self.equalizer.start(&grid);
        if let Some(rule) = self.rules.of(route) {
            rule.start(&grid);
        }
        let span = (self.latency_samples() + MAX_RUN).max(self.equalizer.span());
        self.track.restart(span);
        if let Route::Bank(model) = route {
            self.sliced.start(model);
            self.sidechain.restart(span.max(self.sliced.sidechain_span()));
        } else {
            self.sidechain.restart(span);
        }
        (self.earlier, self.phase, self.elapsed) = (None, 0, 0);
    }

    pub fn route(&self) -> Route {
        self.route
    }

    fn transform(&self) -> &Gabor {
        &self.transforms[self.route.transform()]
    }

    pub fn latency_samples(&self) -> usize {
        match self.route {
            Route::Bank(_) => self.transform().length() + self.sliced.latency_samples(),
            _ => self.transform().length(),
        }
    }

    pub fn tail_samples(&self) -> usize {
        let ring = if let Route::Bank(_) = self.route { self.sliced.ring_samples() } else { 0 };
        self.latency_samples() + self.transform().length() + ring
    }

    /// The longest run that [`exchange`](Self::exchange) takes now; 0 when a hop is due.
    pub fn room(&self) -> usize {
        (self.transform().hop() - self.phase).min(MAX_RUN)
    }

    /// Takes a run of the track and the sidechain, and leaves the processed track in `track`.
    pub fn exchange(&mut self, track: &mut [Vec<f32>], sidechain: &[Vec<f32>], length: usize) {
        self.track.push(track, length);
        self.sidechain.push(sidechain, length);
        let delay = self.transform().length();
        for (channel, out) in track.iter_mut().enumerate() {
            let dry = self.track.read(channel, length, delay);
            let taken = self.frames.taken(channel, self.phase);
            vectorised! {
                for ((out, dry), taken) in out.iter_mut().zip(dry).zip(taken) {
                    *out = dry - taken;
                }
            }
        }
        if let Route::Bank(_) = self.route {
            self.sliced.exchange(track, length);
        }
        if (self.phase..self.phase + length).contains(&(self.transform().hop() / 2))
            && let (Some(rule), Some(controls)) = (self.rules.of(self.route), &self.earlier)
        {
            rule.prepare(controls);
        }
        self.phase += length;
        self.elapsed += length as u64;
    }

    /// The input, aligned with the run just exchanged.
    pub fn dry(&self, channel: usize, length: usize) -> &[f32] {
        self.track.read(channel, length, self.latency_samples())
    }

    /// Each channel of the sidechain, aligned with the run just exchanged.
    pub fn sidechain(&self, length: usize) -> impl ExactSizeIterator<Item = &[f32]> + Clone {
        let (history, delay) = (&self.sidechain, self.latency_samples());
        (0..history.channels()).map(move |channel| history.read(channel, length, delay))
    }

    /// Does the work of the hop that has just been filled.
    pub fn hop(
        &mut self,
        controls: &model::Controls,
        equalizer: &equalizer::Controls,
        mut observer: Option<&mut (dyn Observer + '_)>,
    ) {
        self.phase = 0;
        let transform = &mut self.transforms[self.route.transform()];
        self.frames.advance(transform);
        let gains = self.equalizer.next_frame(
            &self.track,
            &self.sidechain,
            equalizer,
            observer.as_deref_mut(),
        );
        if let Some(rule) = self.rules.of(self.route) {
            let model::Controls { spreading, curve_db, .. } =
                self.earlier.replace(*controls).unwrap_or(*controls);
            let controls = &model::Controls { spreading, curve_db, ..*controls };
            self.frames.judge(transform, rule, [&self.track, &self.sidechain], controls);
            if let Some(observer) = observer {
                self.frames.show(transform, self.elapsed, observer);
            }
            self.frames.make_up(rule, controls);
            let mid_side = controls.stereo == Stereo::MidSide;
            self.frames.synthesise(transform, controls.amount, gains, mid_side);
        } else {
            if gains.is_some() {
                self.frames.keep_all(transform, &self.track);
                self.frames.synthesise(transform, 0.0, gains, false);
            }
            self.sliced.tick(controls, &self.sidechain, observer);
        }
    }
}
