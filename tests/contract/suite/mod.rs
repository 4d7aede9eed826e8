//! The ten promises that every model keeps, for any way of hosting the engine.
//!
//! Implement [`Subject`] and call [`contract!`](crate::contract). The including crate names this
//! module `suite`.

pub mod changes;
#[path = "../../common/mod.rs"]
pub mod common;
pub mod exactness;
pub mod lifetime;
pub mod robustness;

use std::ops::Range;

use common::{Audio, noise, sines};
use unheard::engine::{Format, Model, Profile, Settings};

/// The longest block that the suite passes to [`Subject::process`].
pub const MAX_BLOCK: usize = 8192;
const RATE_HZ: f64 = 48_000.0;

/// The engine, as one kind of host sees it.
pub trait Subject: Sized {
    /// A new, running instance. Track and sidechain are mono or stereo; a sidechain without
    /// channels is one that the host has left unconnected.
    fn open(format: Format, settings: &Settings) -> Self;
    /// Takes effect at the first sample of the next block.
    fn set(&mut self, settings: &Settings);
    /// One block in place, of 0 to [`MAX_BLOCK`] samples. Does not restart by itself.
    fn process(&mut self, track: &mut [&mut [f32]], sidechain: &[&[f32]]);
    /// What the host would read now.
    fn latency_samples(&mut self) -> usize;
    /// What the host would read now, after at least one block.
    fn tail_samples(&mut self) -> usize;
    /// If the host has been told of a new latency, makes its restart and returns `true`.
    fn restart_if_told(&mut self) -> bool;
    fn reset(&mut self);
    /// Deactivates, and activates for `format`.
    fn reactivate(&mut self, format: Format);
    /// Before the first block: selects offline mode, and opens the editor, or whatever stands for
    /// them in this host.
    fn render_offline_and_watched(&mut self);
    fn save(&mut self) -> Vec<u8>;
    /// May refuse a damaged state.
    fn load(&mut self, state: &[u8]);
}

/// Declares the suite's tests for a [`Subject`]: each model, without and with the equalizer.
#[macro_export]
macro_rules! contract {
    ($subject:ident) => {
        $crate::contract!(@cases $subject:
            gabor = (Gabor, Off), gabor_make_room = (Gabor, MakeRoom),
            audlet = (Audlet, Off), audlet_unmask = (Audlet, Unmask),
            wavelet = (Wavelet, Off), wavelet_make_room = (Wavelet, MakeRoom),
            auxiliary = (Auxiliary, Off), auxiliary_mask_noise = (Auxiliary, MaskNoise),
            refined = (Refined, Off), refined_unmask = (Refined, Unmask),
            gabor_budget = (Gabor, MakeRoom, room_rule: RoomRule::Budget),
            audlet_budget = (Audlet, MakeRoom, room_rule: RoomRule::Budget),
            gabor_microphone = (Gabor, MaskNoise, microphone: true),
            three_ms = (Gabor, Off, latency: Latency::Ms3),
            three_ms_unmask = (Gabor, Unmask, latency: Latency::Ms3),
            zero_microphone = (Gabor, MaskNoise, latency: Latency::Zero, microphone: true),
            zero_make_room = (Gabor, MakeRoom, latency: Latency::Zero),
            zero_budget = (Gabor, MakeRoom, latency: Latency::Zero, room_rule: RoomRule::Budget));
    };
    (@cases $subject:ident: $($case:ident = ($($settings:tt)+)),+) => {$(
        mod $case {
            $crate::contract!(@tests $subject, ($($settings)+):
                exactness::the_latency_is_the_delay_at_every_rate,
                exactness::bypass_and_amount_zero_are_exact,
                exactness::output_plus_delta_is_the_input,
                exactness::blocks_and_modes_do_not_matter,
                changes::only_model_and_window_change_the_latency,
                changes::no_control_clicks,
                changes::a_missing_glide_would_count_as_a_click,
                changes::bypass_does_not_click_anywhere_in_a_hop,
                changes::model_and_window_fade_also_across_a_restart,
                lifetime::reset_and_reactivation_start_afresh,
                lifetime::silence_gives_silence_after_the_tail,
                lifetime::state_renders_the_same,
                lifetime::instances_share_nothing,
                robustness::faulty_samples_are_survived,
                robustness::any_sidechain_fits_any_track,
                robustness::damaged_state_is_survived,
                robustness::any_settings_are_survived);
        }
    )+};
    (@tests $subject:ident, $settings:tt: $($part:ident::$test:ident),+) => {$(
        #[test]
        fn $test() {
            $crate::suite::$part::$test::<super::$subject>($crate::contract!(@settings $settings));
        }
    )+};
    (@settings ($model:ident, $profile:ident $(, $field:ident: $value:expr)*)) => {{
        use unheard::engine::*;
        #[allow(unused_mut)]
        let mut settings = $crate::suite::case(Model::$model, Profile::$profile);
        $(settings.$field = $value;)*
        settings
    }};
}

pub fn case(model: Model, profile: Profile) -> Settings {
    let mut settings = Settings::default();
    (settings.model, settings.equalizer) = (model, profile);
    settings
}

fn stereo(rate_hz: f64) -> Format {
    Format::new(rate_hz, 2).with_sidechain(2)
}

/// A track and its sidechain.
#[derive(Clone)]
struct Take {
    track: Audio,
    sidechain: Audio,
}

impl Take {
    /// Tones over noise, against a noise that every profile has to answer.
    fn busy(format: Format, length: usize) -> Self {
        let tones = sines(&[(440.0, 0.3), (1330.0, 0.2), (3100.0, 0.1)], format.rate_hz, length);
        let mut track = noise(1, 0.01, format.channels, length);
        for channel in &mut track {
            channel.iter_mut().zip(&tones).for_each(|(sample, tone)| *sample += tone);
        }
        Self { track, sidechain: noise(2, 0.1, format.sidechain_channels, length) }
    }

    fn len(&self) -> usize {
        self.track[0].len()
    }

    /// Processes a part of the track in place, in blocks of the sizes given.
    fn play_in(
        &mut self,
        subject: &mut impl Subject,
        part: Range<usize>,
        mut block: impl FnMut() -> usize,
    ) {
        let mut from = part.start;
        while from < part.end {
            let to = (from + block()).min(part.end);
            let mut track: Vec<_> = self.track.iter_mut().map(|c| &mut c[from..to]).collect();
            let sidechain: Vec<_> = self.sidechain.iter().map(|c| &c[from..to]).collect();
            subject.process(&mut track, &sidechain);
            from = to;
        }
    }

    fn play(&mut self, subject: &mut impl Subject, part: Range<usize>) {
        self.play_in(subject, part, || 512);
    }

    /// The output for the whole take.
    fn through(&self, subject: &mut impl Subject) -> Audio {
        let mut take = self.clone();
        take.play(subject, 0..self.len());
        take.track
    }

    /// The same from a new instance.
    fn fresh<S: Subject>(&self, rate_hz: f64, settings: &Settings) -> Audio {
        let format = Format::new(rate_hz, self.track.len()).with_sidechain(self.sidechain.len());
        self.through(&mut S::open(format, settings))
    }
}

fn delayed(audio: &[Vec<f32>], samples: usize) -> Audio {
    let shift = |c: &Vec<f32>| [&vec![0.0; samples], &c[..c.len() - samples]].concat();
    audio.iter().map(shift).collect()
}

fn assert_finite(audio: &[Vec<f32>], what: &str) {
    assert!(audio.iter().flatten().all(|sample| sample.is_finite()), "{what}: not finite");
}
