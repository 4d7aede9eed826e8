//! Instances of the built bundles that play a song in real time, as a host's tracks would.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use unheard::engine::{Format, Settings};
use xtask::host::{Setup, Track, state};

use crate::heap::real_time;
use crate::suite::Subject;
use crate::suite::common::{Audio, assert_identical};
use crate::support::{RATE_HZ, plugin};
use crate::vst3_subject::HostedVst3;

/// 10 ms.
pub const BLOCK: usize = 480;
/// Blocks of standstill around a performance, which leave room to render ahead and to ring out.
const REST: usize = 30;

/// Where the transport is in each block, or `None` while it stands.
pub type Schedule = Vec<Option<usize>>;

/// Plays these stretches of the song, in seconds, one after another.
pub fn schedule(stretches: &[Range<f64>]) -> Schedule {
    let samples = |time_s: f64| (time_s * RATE_HZ).round() as usize;
    let blocks = stretches.iter().flat_map(|s| (samples(s.start)..samples(s.end)).step_by(BLOCK));
    [None; REST].into_iter().chain(blocks.map(Some)).chain([None; REST]).collect()
}

enum Instance {
    Clap(Track),
    Vst3(HostedVst3),
}

pub struct Player {
    instance: Instance,
    stem: Audio,
    latency: usize,
    /// The host renders this track so many blocks before the others.
    pub ahead: usize,
    /// Its transport is this many samples further on.
    pub elsewhere: usize,
    input: Audio,
    output: Audio,
}

/// The state with these settings of the link.
fn with_link(mut state: Value, settings: Value) -> String {
    state["fields"]["link"] = settings.to_string().into();
    state.to_string()
}

impl Player {
    /// The host names it. Amount is 0, so it passes its input after the latency that `values` set.
    pub fn clap(name: &str, stem: Audio, values: &[(&str, &str)], link: Value) -> Self {
        let mut plugin = plugin();
        let saved = state::unpack(&plugin.save().unwrap()).unwrap();
        plugin.restore(&state::pack(with_link(saved, link))).unwrap();
        plugin.set(&[values, &[("amount", "0")]].concat()).unwrap();
        plugin.set_track_info(name, [10, 200, 30]).unwrap();
        let setup = Setup { max_block: BLOCK, ..Setup::new(RATE_HZ, 2).with_sidechain(2) };
        let mut track = Track::new(plugin, setup).unwrap();
        let latency = track.plugin.latency_samples().unwrap();
        Self::new(Instance::Clap(track), stem, latency)
    }

    /// Its state names it.
    pub fn vst3(name: &str, stem: Audio, mut settings: Settings) -> Self {
        settings.amount_percent = 0.0;
        let mut hosted = HostedVst3::open(Format::new(RATE_HZ, 2).with_sidechain(2), &settings);
        let saved = serde_json::from_slice(&hosted.save()).unwrap();
        hosted.load(with_link(saved, json!({"name": name})).as_bytes());
        let latency = hosted.latency_samples();
        Self::new(Instance::Vst3(hosted), stem, latency)
    }

    fn new(instance: Instance, stem: Audio, latency: usize) -> Self {
        let (input, output) = (vec![Vec::new(); 2], vec![Vec::new(); 2]);
        Self { instance, stem, latency, ahead: 0, elsewhere: 0, input, output }
    }

    fn process(&mut self, position: Option<usize>) {
        let mut block = [[0.0; BLOCK]; 2];
        for ((block, stem), input) in block.iter_mut().zip(&self.stem).zip(&mut self.input) {
            let samples = position.and_then(|position| stem.get(position..)).unwrap_or_default();
            block.iter_mut().zip(samples).for_each(|(to, from)| *to = *from);
            input.extend(*block);
        }
        let (position, silence) = (position.map(|it| it + self.elsewhere), [&[0.0; BLOCK][..]; 2]);
        match &mut self.instance {
            Instance::Clap(track) => {
                let processor = track.processor().unwrap();
                processor.position_s = position.map(|position| position as f64 / RATE_HZ);
                real_time(|| processor.process(&mut block, &silence, [])).unwrap();
            }
            Instance::Vst3(hosted) => {
                hosted.plugin.position_samples = position.map(|position| position as i64);
                hosted.process(&mut block.each_mut().map(|channel| &mut channel[..]), &silence);
            }
        }
        self.output.iter_mut().zip(block).for_each(|(output, block)| output.extend(block));
    }

    fn assert_untouched(&self) {
        let length = self.input[0].len() - self.latency;
        let part = |audio: &Audio, from: usize| -> Audio {
            audio.iter().map(|channel| channel[from..][..length].to_vec()).collect()
        };
        assert_identical(&part(&self.output, self.latency), &part(&self.input, 0), "the output");
    }
}

/// Plays the schedule, and checks that no sample has changed. `along` is told each block's
/// position.
pub fn perform(players: &mut [Player], schedule: &Schedule, mut along: impl FnMut(Option<usize>)) {
    let (period, mut due) = (Duration::from_secs_f64(BLOCK as f64 / RATE_HZ), Instant::now());
    for (index, &position) in schedule.iter().enumerate() {
        for player in &mut *players {
            player.process(schedule.get(index + player.ahead).copied().flatten());
        }
        along(position);
        // Time lost on a busy machine is not made up: a burst would overrun the link's queue.
        due = (due + period).max(Instant::now());
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
    }
    players.iter().for_each(Player::assert_untouched);
}
