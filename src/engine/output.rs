//! The last stage: Listen, Match Level, the gains, Bypass and the blind test's switch.

use super::chain::Chain;
use super::level_match::LevelMatch;
use super::ramp::Ramp;
use super::stages::MAX_RUN;
use super::{Format, Listen, Settings};
use crate::decibels::amplitude_ratio;

/// What a blind test plays in place of Listen and Gain, always with matched levels.
///
/// Every change of it dips the output to silence and back in the same way, so a switch does not
/// tell whether the sound behind it changed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Audition {
    /// The processed track, or else the input.
    pub processed: bool,
    /// Replaces Offset. The new value takes the latency to arrive, so change it while the input
    /// plays.
    pub offset_db: Option<f32>,
    /// Count this up at each switch, so that one that changes nothing else dips too.
    pub switches: u32,
}

pub(super) struct Output {
    /// The weights of the processed track, Delta, the sidechain and the input.
    wet: Ramp,
    delta: Ramp,
    sidechain: Ramp,
    dry: Ramp,
    level_match: LevelMatch,
    sum: Vec<f32>,
    part: Vec<f32>,
}

impl Output {
    pub fn new(format: &Format) -> Self {
        Self {
            wet: Ramp::default(),
            delta: Ramp::default(),
            sidechain: Ramp::default(),
            dry: Ramp::default(),
            level_match: LevelMatch::new(format),
            sum: vec![0.0; MAX_RUN],
            part: vec![0.0; MAX_RUN],
        }
    }

    pub fn reset(&mut self) {
        self.silence();
        self.level_match.reset();
    }

    /// Has Match Level drop what it knows of the sound so far.
    pub fn match_anew(&mut self) {
        self.level_match.forget();
    }

    /// Ends every glide, so that the next one can jump.
    pub fn silence(&mut self) {
        [self.wet, self.delta, self.sidechain, self.dry] = [Ramp::default(); 4];
    }

    pub fn glide_to(
        &mut self,
        settings: &Settings,
        audition: Option<Audition>,
        now: u64,
        samples: u32,
    ) {
        let gain = amplitude_ratio(settings.gain_db);
        let weights = match (audition, settings.listen) {
            _ if settings.bypass => [0.0, 0.0, 0.0, 1.0],
            (Some(Audition { processed: false, .. }), _) => [0.0, 0.0, 0.0, 1.0],
            (Some(_), _) => [1.0, 0.0, 0.0, 0.0],
            (None, Listen::Output) => [gain, 0.0, 0.0, 0.0],
            (None, Listen::Delta) => {
                [0.0, gain * amplitude_ratio(settings.delta_gain_db), 0.0, 0.0]
            }
            (None, Listen::Sidechain) => [0.0, 0.0, gain, 0.0],
        };
        let ramps = [&mut self.wet, &mut self.delta, &mut self.sidechain, &mut self.dry];
        for (ramp, weight) in ramps.into_iter().zip(weights) {
            ramp.glide_to(weight, now, samples);
        }
        self.level_match.switch(settings.match_level || audition.is_some(), now);
    }

    /// The longest run within which no signal leaves the mix.
    pub fn max_run(&self, now: u64) -> usize {
        [&self.wet, &self.delta, &self.sidechain, &self.dry]
            .into_iter()
            .map(|ramp| ramp.remaining(now))
            .filter(|&remaining| remaining > 0)
            .fold(self.level_match.max_run(), usize::min)
    }

    /// Turns a run of the processed track, which begins at `now`, into output.
    pub fn mix(&mut self, runs: &mut [Vec<f32>], length: usize, chain: &Chain, now: u64) {
        let channels = runs.len();
        let heard = |ramp: &Ramp| !ramp.rests_at(0.0, now);
        let others = heard(&self.delta) || heard(&self.sidechain) || heard(&self.dry);
        if !others && self.wet.rests_at(1.0, now) && self.level_match.is_idle(now) {
            return;
        }
        for (channel, run) in runs.iter_mut().enumerate() {
            let (wet, dry) = (&mut run[..length], chain.dry(channel, length));
            self.level_match.measure(channel, dry, wet);
            let (sum, part) = (&mut self.sum[..length], &mut self.part[..length]);
            if others {
                // Adding to -0 leaves any sample as it is, even a zero of either sign.
                sum.fill(-0.0);
            }
            if heard(&self.delta) {
                part.iter_mut().zip(dry.iter().zip(&*wet)).for_each(|(part, (d, w))| *part = d - w);
                add_scaled(sum, part, &self.delta, now);
            }
            if heard(&self.sidechain) {
                fold_sidechain(part, chain, channel, channels);
                add_scaled(sum, part, &self.sidechain, now);
            }
            if self.dry.rests_at(1.0, now) && !heard(&self.wet) {
                // Bypass does no arithmetic, so that denormals survive a host's flush-to-zero.
                wet.copy_from_slice(dry);
                continue;
            }
            if heard(&self.dry) {
                part.copy_from_slice(dry);
                add_scaled(sum, part, &self.dry, now);
            }
            self.level_match.gain.scale(wet, now);
            self.wet.scale(wet, now);
            if others {
                wet.iter_mut().zip(&*sum).for_each(|(wet, sum)| *wet += sum);
            }
        }
        self.level_match.advance(length, now + length as u64);
    }
}

fn add_scaled(sum: &mut [f32], part: &mut [f32], weight: &Ramp, now: u64) {
    weight.scale(part, now);
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += *part);
}

/// The sidechain's own channel where it has as many as the track, otherwise its mono mix.
fn fold_sidechain(out: &mut [f32], chain: &Chain, channel: usize, channels: usize) {
    let (mut sources, signals) = (chain.sidechain(out.len()), chain.signals());
    if sources.len() == channels {
        return out.copy_from_slice(sources.nth(channel).unwrap_or_default());
    }
    out.fill(0.0);
    if signals.track.speakers().is_lfe(channel) {
        return;
    }
    for (index, source) in sources.enumerate() {
        let gain = signals.sidechain.speakers().mono_gain(index);
        out.iter_mut().zip(source).for_each(|(out, sample)| *out += sample * gain);
    }
}
