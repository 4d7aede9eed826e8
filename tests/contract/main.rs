//! The contract, on the engine itself. Every call that an audio thread makes is also checked for
//! allocation.

mod suite;

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use suite::Subject;
use unheard::engine::{Audition, Engine, Format, Preset, Settings};
use unheard::observer::Observer;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

fn real_time(work: impl FnOnce()) {
    assert_no_alloc(work);
    assert_eq!(violation_count(), 0, "the audio thread allocated");
}

#[test]
#[should_panic(expected = "the audio thread allocated")]
fn an_allocation_would_be_noticed() {
    real_time(|| drop(std::hint::black_box(vec![0_u8; 8])));
}

/// Asks for everything, as the editor does.
struct Watcher;

impl Observer for Watcher {
    fn frame_interval_s(&self) -> Option<f32> {
        Some(0.008)
    }

    fn wants_bands_while_off(&self) -> bool {
        true
    }
}

struct Direct {
    engine: Engine,
    settings: Settings,
    watcher: Option<Watcher>,
    known_latency_samples: usize,
}

impl Subject for Direct {
    fn open(format: Format, settings: &Settings) -> Self {
        let engine = Engine::new(format, settings).unwrap();
        let known_latency_samples = engine.latency_samples();
        Self { engine, settings: *settings, watcher: None, known_latency_samples }
    }

    fn set(&mut self, settings: &Settings) {
        self.settings = *settings;
        real_time(|| self.engine.set(settings));
    }

    fn process(&mut self, track: &mut [&mut [f32]], sidechain: &[&[f32]]) {
        let watcher = self.watcher.as_mut().map(|watcher| watcher as &mut dyn Observer);
        real_time(|| self.engine.process(track, sidechain, watcher));
    }

    fn latency_samples(&mut self) -> usize {
        self.engine.latency_samples()
    }

    fn tail_samples(&mut self) -> usize {
        self.engine.tail_samples()
    }

    fn restart_if_told(&mut self) -> bool {
        let latency = self.engine.latency_samples();
        let told = std::mem::replace(&mut self.known_latency_samples, latency) != latency;
        if told && self.engine.expects_restart() {
            self.engine.reset();
            self.engine.fade_in();
        }
        told
    }

    fn reset(&mut self) {
        real_time(|| self.engine.reset());
    }

    fn reactivate(&mut self, format: Format) {
        if format != self.engine.format() {
            return *self = Self::open(format, &self.settings);
        }
        // As the plugin does, which keeps its engine. A blind test is left in mid-switch.
        self.engine.audition(Some(Audition::default()));
        self.engine.process(&mut vec![[0.5; 100]; format.channels], &[[0.5; 100]], None);
        self.engine.audition(None);
        self.engine.set(&self.settings);
        self.reset();
    }

    fn render_offline_and_watched(&mut self) {
        self.watcher = Some(Watcher);
    }

    fn save(&mut self) -> Vec<u8> {
        Preset::new("", self.settings).to_toml().into_bytes()
    }

    fn load(&mut self, state: &[u8]) {
        if let Ok(preset) = Preset::from_toml(&String::from_utf8_lossy(state)) {
            self.set(&preset.settings);
        }
    }
}

contract!(Direct);
