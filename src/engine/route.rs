//! The settings whose change needs a fresh start, and the frames that follow from them.

use rustfft::FftPlanner;

use super::settings::{Latency, Settings, Window};
use crate::model::design::{Frames, Rule};
use crate::model::list::Model;
use crate::transform::gabor::{Gabor, REDUNDANCY, asymmetric, window_length};

/// A way through the stages. Settings that make no difference give equal routes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Route {
    /// `None` where no filter runs.
    pub model: Option<Model>,
    pub framing: Framing,
    pub latency: Latency,
}

impl Route {
    pub fn of(settings: &Settings) -> Self {
        let Settings { model, window, latency, .. } = *settings;
        let (model, framing) = match (latency, model.design().rule) {
            (Latency::Zero, _) => (None, Framing::Hamming(Window::Ms8)),
            (Latency::Ms3, _) => (Some(Model::Gabor), Framing::Asymmetric),
            (_, Rule::Bank(_)) => (Some(model), Framing::BEFORE_BANKS),
            _ if model.design().uses_window() => (Some(model), Framing::Hamming(window)),
            _ => (Some(model), Framing::Own(model)),
        };
        Self { model, framing, latency }
    }

    /// Whether a cascade of filters applies the equalizer, and not the frames.
    pub fn is_live(self) -> bool {
        self.latency != Latency::Normal
    }

    /// Every route, some of them more than once.
    pub fn all() -> impl Iterator<Item = Self> {
        let of = |model, window, latency| {
            Self::of(&Settings { model, window, latency, ..Settings::default() })
        };
        let live = Latency::ALL.iter().map(move |&l| of(Model::default(), Window::default(), l));
        let windows = move |&m| Window::ALL.iter().map(move |&w| of(m, w, Latency::Normal));
        Model::ALL.iter().flat_map(windows).chain(live)
    }
}

/// The frames of the overlap-add, whose hop is the clock of the whole chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Framing {
    Hamming(Window),
    /// 8 ms long, of which the last 3 ms are synthesised.
    Asymmetric,
    /// Those that a model brings.
    Own(Model),
}

impl Framing {
    /// The frames that carry the equalizer ahead of a filter bank.
    pub const BEFORE_BANKS: Self = Self::Hamming(Window::Ms16);

    /// The FFT's length and the hop.
    pub fn lengths(self, rate_hz: f64) -> (usize, usize) {
        let window = match (self, self.frames()) {
            (_, Frames::Own { lengths, .. }) => return lengths(rate_hz),
            (Self::Hamming(window), _) => window,
            _ => Window::Ms8,
        };
        let length = window_length(window.duration_s(), rate_hz);
        (length, length / REDUNDANCY)
    }

    pub fn transform(self, rate_hz: f64, planner: &mut FftPlanner<f32>) -> Gabor {
        let (length, hop) = self.lengths(rate_hz);
        match (self, self.frames()) {
            (_, Frames::Own { window, .. }) => Gabor::new(&window(length), hop, planner),
            (Self::Hamming(window), _) => Gabor::hamming(window.duration_s(), rate_hz, planner),
            _ => {
                let (analysis, synthesis) = asymmetric(length);
                Gabor::with_synthesis(&analysis, &synthesis, hop, planner)
            }
        }
    }

    fn frames(self) -> Frames {
        match self {
            Self::Own(model) if let Rule::Frames { frames, .. } = model.design().rule => frames,
            _ => Frames::Window,
        }
    }
}
