use std::sync::Arc;

use super::*;
use crate::engine::{Model, Profile, Settings, Window};
use crate::piece;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

const RATE_HZ: f64 = 48_000.0;
const NO_SIDECHAIN: &[[f32; 0]] = &[];

struct Rig {
    feed: Arc<Feed>,
    writer: Writer,
    engine: Engine,
}

impl Rig {
    fn new(rate_hz: f64, settings: &Settings) -> Self {
        let feed = Arc::<Feed>::default();
        let engine = Engine::new(Format::new(rate_hz, 2).with_sidechain(2), settings).unwrap();
        Self { writer: Writer::new(feed.clone()), feed, engine }
    }

    fn open(&self) -> Reader {
        Reader::new(self.feed.clone())
    }

    /// Plays `duration_s` of noise at `level` without allocating. Says whether anything was sent.
    fn play(&mut self, duration_s: f64, level: f32) -> bool {
        let length = (duration_s * self.engine.format().rate_hz) as usize;
        let mut random = fastrand::Rng::with_seed(1);
        let mut noise = || (0..length).map(|_| level * (random.f32() - 0.5)).collect::<Vec<_>>();
        let mut audio = [noise(), noise()];
        let process = || self.writer.process(&mut self.engine, &mut audio, NO_SIDECHAIN);
        let sent = assert_no_alloc::assert_no_alloc(process);
        assert_eq!(assert_no_alloc::violation_count(), 0, "the audio thread allocated");
        sent
    }
}

fn columns(reader: &mut Reader) -> Vec<Column> {
    let mut columns = Vec::new();
    reader.drain(|event| {
        if let Event::Column(column, _) = event {
            columns.push(column);
        }
    });
    columns
}

#[test]
fn watching_changes_no_bit_of_the_output() {
    let [music, voice] = [piece::music, piece::voice].map(|piece| piece(16_000.0));
    for &model in Model::ALL {
        let settings = Settings { model, equalizer: Profile::MakeRoom, ..Settings::default() };
        let [closed, open] = [false, true].map(|open| {
            let mut rig = Rig::new(16_000.0, &settings);
            let _reader = open.then(|| rig.open());
            let mut audio = [music[0][..16_000].to_vec(), music[1][..16_000].to_vec()];
            assert_eq!(rig.writer.process(&mut rig.engine, &mut audio, &voice), open);
            audio.concat().iter().map(|sample| sample.to_bits()).collect::<Vec<_>>()
        });
        assert!(closed == open, "{model:?}");
    }
}

#[test]
fn nothing_is_held_or_sent_without_an_editor() {
    let mut rig = Rig::new(RATE_HZ, &Settings::default());
    assert!(!rig.play(0.1, 1.0) && rig.feed.queue.get().is_none());
    let reader = rig.open();
    assert!(rig.play(0.1, 1.0));
    drop(reader);
    assert!(!rig.play(0.1, 1.0));
    assert!(columns(&mut rig.open()).is_empty(), "a new editor starts with a clean picture");
    assert!(CAPACITY * size_of::<Message>() < 1_300_000);
}

#[test]
fn a_full_queue_drops_whole_columns_and_keeps_time() {
    let mut rig = Rig::new(RATE_HZ, &Settings { window: Window::Ms64, ..Settings::default() });
    let mut reader = rig.open();
    rig.play(2.0, 1.0);
    let queue = rig.feed.queue.get().unwrap();
    assert!(queue.len() < queue.capacity());
    let before = columns(&mut reader);
    assert!((30..100).contains(&before.len()), "{}", before.len());
    rig.play(0.1, 1.0);
    let after = columns(&mut reader);
    assert!(after[0].index.abs_diff(400) < 4 && after[0].covers <= 2, "{:?}", after[0]);
}

#[test]
fn time_runs_on_through_a_reset_and_a_change_of_model() {
    let mut rig = Rig::new(RATE_HZ, &Settings::default());
    let mut reader = rig.open();
    let mut next = 1;
    for model in [Model::Gabor, Model::Wavelet, Model::Auxiliary, Model::Gabor] {
        rig.engine.set(&Settings { model, ..Settings::default() });
        rig.play(0.5, 1.0);
        rig.engine.reset();
        let columns = columns(&mut reader);
        assert!(columns.len() > 10, "{model:?}");
        for column in columns {
            assert_eq!(column.index + 1 - column.covers, next);
            next = column.index + 1;
        }
    }
}

#[test]
fn long_silence_sends_nothing_until_there_is_sound() {
    let mut rig = Rig::new(8000.0, &Settings::default());
    let mut reader = rig.open();
    for _ in 0..10 {
        rig.play(1.0, 0.0);
        columns(&mut reader);
    }
    assert!(!rig.play(1.0, 0.0));
    assert!(rig.play(0.01, 1.0));
}

#[test]
fn an_audition_needs_an_editor_on_the_screen_and_real_time() {
    let rig = Rig::new(RATE_HZ, &Settings::default());
    let reader = rig.open();
    for audition in [
        Audition::default(),
        Audition { processed: true, offset_db: Some(-7.5), switches: 123_456 },
    ] {
        reader.audition(Some(audition));
        assert_eq!(rig.feed.audition(), Some(audition));
    }
    rig.feed.report(&rig.engine, true);
    assert_eq!(rig.feed.audition(), None);
    rig.feed.report(&rig.engine, false);
    assert!(rig.feed.audition().is_some());

    rig.feed.set_hidden(true);
    rig.feed.set_hidden(false);
    assert_eq!(rig.feed.audition(), None);
    reader.audition(Some(Audition::default()));
    drop(reader);
    let _next = rig.open();
    assert_eq!(rig.feed.audition(), None);
}
