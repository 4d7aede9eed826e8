//! The link from the audio thread's end to the snapshot, on a clock that the tests turn.

use std::fs::{self, File};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::TryRecvError;
use std::time::Duration;

use super::board::{Board, Wishes};
use super::folder::{Kind, Owned};
use super::format::{self, HEADER_BYTES, Header, Identity, MAX_FILE_BYTES, RING_RECORDS};
use super::publisher::Publisher;
use super::*;
use crate::decibels::{amplitude_ratio, power_db, power_ratio};
use crate::mix::{BANDS, Fader};

const RATE_HZ: f64 = 4000.0;
const TICK_SAMPLES: i64 = 400;

/// A track that plays sines, each a frequency and a level in dB SPL.
struct Player {
    link: Arc<Link>,
    sender: Sender,
    tones: Vec<(f64, f64)>,
    /// It belongs to a project that stands still.
    stopped: bool,
}

struct Studio {
    base: tempfile::TempDir,
    folder: Folder,
    publisher: Publisher,
    /// The first is the viewer's own.
    players: Vec<Player>,
    board: Option<Board>,
    wishes: Wishes,
    snapshot: Snapshot,
    now_ms: u64,
}

impl Studio {
    /// "Voice" is 91.7 % buried by "Pad". The page is open.
    fn new() -> Self {
        let base = tempfile::tempdir().unwrap();
        let folder = Folder::within(base.path());
        let publisher = Publisher::new(folder.clone());
        let (players, board, wishes, snapshot) = Default::default();
        let mut studio =
            Self { base, folder, publisher, players, board, wishes, snapshot, now_ms: 1 << 40 };
        studio.add("Voice", &[(1000.0, 60.0)]);
        studio.add("Pad", &[(1000.0, 70.0)]);
        studio.open();
        studio
    }

    fn add(&mut self, name: &str, tones: &[(f64, f64)]) {
        let link = Arc::<Link>::default();
        link.set_host_track(name, None);
        let mut sender = Sender::new(link.clone());
        sender.prepare(RATE_HZ, 1, 0);
        self.publisher.add(link.clone());
        self.players.push(Player { link, sender, tones: tones.to_vec(), stopped: false });
    }

    fn open(&mut self) {
        self.board = Some(Board::new(self.folder.clone(), self.players[0].link.id, self.now_ms));
    }

    fn set(&self, player: usize, change: impl FnOnce(&mut Settings)) {
        let mut settings = self.players[player].link.settings();
        change(&mut settings);
        self.players[player].link.set_settings(settings);
    }

    fn tick(&mut self, position: Option<i64>) {
        for Player { sender, tones, stopped, .. } in &mut self.players {
            let sample = |n: i64| {
                let phase = |hz: f64| std::f64::consts::TAU * hz * n as f64 / RATE_HZ;
                let tone = |&(hz, db): &(f64, f64)| amplitude_ratio(db - 92.0) * phase(hz).sin();
                tones.iter().map(tone).sum::<f64>() as f32
            };
            let block: Vec<f32> =
                (position.unwrap_or(0)..).take(TICK_SAMPLES as usize).map(sample).collect();
            let position = position.filter(|_| !*stopped);
            sender.send(&[&block], position, 0);
        }
        self.now_ms += 100;
        self.publisher.tick(self.now_ms);
        let (link, stop) = (&self.players[0].link, AtomicBool::new(false));
        let news =
            self.board.as_mut().and_then(|it| it.tick(link, self.wishes, self.now_ms, &stop));
        news.into_iter().for_each(|snapshot| self.snapshot = snapshot);
    }

    fn wait(&mut self, seconds: usize) {
        (0..10 * seconds).for_each(|_| self.tick(None));
    }

    fn play(&mut self, seconds: std::ops::Range<i64>) {
        self.wait(2);
        (10 * seconds.start..10 * seconds.end).for_each(|n| self.tick(Some(n * TICK_SAMPLES)));
        self.wait(2);
    }

    fn names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.snapshot.tracks.iter().map(|it| it.name.as_str()).collect();
        names.sort_unstable();
        names
    }

    fn index(&self, name: &str) -> usize {
        self.snapshot.tracks.iter().position(|track| track.name == name).unwrap()
    }

    #[track_caller]
    fn assert_voice_buried(&self, percent: f32, tolerance: f32) {
        let buried = 100.0 * self.snapshot.figures[self.index("Voice")].as_ref().unwrap().buried;
        assert!((buried - percent).abs() <= tolerance, "{buried} against {percent}");
    }

    fn files(&self) -> usize {
        fs::read_dir(self.folder.path()).unwrap().count()
    }
}

/// A steady tone keeps its rounding error, of up to 0.25 dB on either track.
const ROUNDING_POINTS: f32 = 4.2;

#[test]
fn nothing_is_sent_or_written_without_an_open_page() {
    let mut studio = Studio::new();
    studio.board = None;
    studio.play(0..1);
    assert_eq!(fs::read_dir(studio.base.path()).unwrap().count(), 0);
    assert!(studio.players.iter().all(|player| player.link.queue.get().is_none()));

    studio.open();
    studio.play(0..1);
    assert_eq!((studio.names(), studio.files()), (vec!["Pad", "Voice"], 5));
    studio.board = None;
    studio.play(0..1);
    assert_eq!(studio.files(), 0);
}

#[test]
fn playing_again_replaces_and_reset_forgets() {
    let mut studio = Studio::new();
    studio.play(-1..3);
    studio.assert_voice_buried(91.7, ROUNDING_POINTS);
    assert_eq!(studio.snapshot.findings[0].masker, studio.index("Pad"));
    // The host no longer calls the pad at all.
    studio.players[1].stopped = true;
    studio.play(1..3);
    studio.assert_voice_buried(91.7 / 2.0, ROUNDING_POINTS / 2.0);
    assert!(studio.snapshot.settled && (studio.snapshot.played_s - 4.0).abs() < 0.05);

    studio.wishes.resets += 1;
    studio.play(0..1);
    assert_eq!(studio.names(), ["Voice"]);
    studio.assert_voice_buried(0.0, 0.5);
}

#[test]
fn a_selected_finding_is_shown_closely() {
    let mut studio = Studio::new();
    studio.play(0..1);
    studio.play(100..101);
    studio.wishes.selected = Some(studio.players[0].link.id);
    for (worst_s, span_s) in [(None, 0.0..120.0), (Some(100), 94.0..110.0), (Some(0), 0.0..16.0)] {
        studio.wishes.worst_s = worst_s;
        studio.wait(1);
        assert_eq!(studio.snapshot.picture.as_ref().unwrap().1.span_s(), span_s);
    }
}

#[test]
fn another_project_or_mix_name_stays_out() {
    let mut studio = Studio::new();
    for name in ["Other project", "Other mix", "Unlinked"] {
        studio.add(name, &[(1000.0, 80.0)]);
    }
    studio.set(3, |settings| settings.mix_name = "B".to_owned());
    studio.set(4, |settings| settings.linked = false);
    for other_plays in [true, false, true] {
        for (index, player) in studio.players.iter_mut().enumerate() {
            player.stopped = (index == 2) != other_plays;
        }
        studio.play(0..2);
    }
    assert_eq!((studio.names(), studio.snapshot.status.waiting), (vec!["Pad", "Voice"], 1));
    studio.assert_voice_buried(91.7, ROUNDING_POINTS);
}

#[test]
fn a_track_joins_while_the_host_lets_the_viewers_own_sleep() {
    let mut studio = Studio::new();
    studio.play(0..1);
    studio.players[0].stopped = true;
    studio.add("Outro", &[(300.0, 60.0)]);
    studio.play(1..2);
    assert_eq!(studio.names(), ["Outro", "Pad", "Voice"]);
}

#[test]
fn a_thread_that_hangs_does_not_hold_up_the_host() {
    let (entered, inside) = std::sync::mpsc::channel();
    let (_disk, stalled) = std::sync::mpsc::channel::<()>();
    let ticker = ticker::Ticker::start("stalled", move |_| {
        entered.send(()).unwrap();
        assert!(stalled.recv_timeout(Duration::from_secs(60)).is_err());
        Duration::ZERO
    });
    inside.recv().unwrap();
    drop(ticker);
    assert_eq!(inside.try_recv(), Err(TryRecvError::Empty), "the thread has been waited for");
}

#[test]
fn an_instance_mends_its_file_and_a_destroyed_one_leaves() {
    let mut studio = Studio::new();
    studio.play(0..1);
    let path = studio.folder.file(studio.players[1].link.id, Kind::Track);
    for length in [20 * MAX_FILE_BYTES, 0] {
        File::options().write(true).open(&path).unwrap().set_len(length).unwrap();
        studio.wait(4);
        studio.play(0..2);
        assert_eq!(studio.snapshot.status.unreadable, 0);
        studio.assert_voice_buried(91.7, ROUNDING_POINTS);
    }
    studio.players[1].link.gone.store(true, Relaxed);
    studio.wait(2);
    assert_eq!((studio.names(), studio.files()), (vec!["Voice"], 3));
}

#[test]
fn a_master_gives_the_faders_and_trim_overrides_them() {
    let mut studio = Studio::new();
    studio.players[0].tones = vec![(300.0, 60.0), (1000.0, 60.0)];
    studio.players[1].tones = vec![(1100.0, 70.0), (1700.0, 70.0)];
    studio.add("Bus", &[(1000.0, 90.0)]);
    studio.set(2, |settings| settings.role = Role::Bus);
    studio.play(0..1);
    assert!(studio.snapshot.tracks.iter().all(|track| track.level == Level::BeforeFader));
    let buried = |it: &Studio| it.snapshot.figures[it.index("Voice")].as_ref().unwrap().buried;
    let before = buried(&studio);
    studio.set(1, |settings| settings.trim_db = -9.0);
    studio.wait(1);
    let trimmed = buried(&studio);
    assert!(trimmed < before - 0.1, "{trimmed} against {before}");

    studio.add("Master", &[(300.0, 60.0), (1000.0, 60.0), (1100.0, 61.0), (1700.0, 61.0)]);
    studio.set(3, |settings| settings.role = Role::Master);
    studio.play(0..4);
    assert_eq!(studio.snapshot.tracks[studio.index("Pad")].level, Level::Trimmed(-9.0));
    studio.set(1, |settings| settings.trim_db = 0.0);
    studio.wait(1);
    assert_eq!(studio.names(), ["Pad", "Voice"]);
    let level = studio.snapshot.tracks[studio.index("Pad")].level;
    assert!(
        matches!(level, Level::Estimated(Fader::At(db)) if (db + 9.0).abs() < 0.5),
        "{level:?}"
    );
    studio.assert_voice_buried(100.0 * trimmed, ROUNDING_POINTS);

    // A track that joins later takes nothing from what is known of the others.
    studio.add("Late", &[]);
    studio.play(0..1);
    assert_eq!(studio.names(), ["Late", "Pad", "Voice"]);
    let level = studio.snapshot.tracks[studio.index("Pad")].level;
    assert!(matches!(level, Level::Estimated(Fader::At(_))), "{level:?}");
}

#[test]
fn damaged_huge_and_foreign_files_are_passed_over() {
    let mut studio = Studio::new();
    studio.wait(1);
    let folder = studio.folder.clone();
    let header = |count: u64| Header { identity: Identity::default(), count }.to_bytes().to_vec();
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..MAX_FILE_BYTES).map(|_| random.u8(..)).collect();
    let bad_records = [&header(u64::MAX), &noise[HEADER_BYTES..]].concat();
    let contents = [Vec::new(), noise, header(0), header(500), bad_records];
    let _locks: Vec<_> = (0..5).map(|id| Owned::lock(folder.file(id, Kind::Lock))).collect();
    (0..).zip(contents).for_each(|(id, it)| fs::write(folder.file(id, Kind::Track), it).unwrap());
    let huge = File::options().write(true).open(folder.file(2, Kind::Track)).unwrap();
    huge.set_len(20 * MAX_FILE_BYTES).unwrap();
    let (foreign, dead) = (folder.path().join("notes.track"), folder.file(9, Kind::Track));
    [&foreign, &dead].into_iter().for_each(|path| fs::write(path, "text").unwrap());
    let later = folder.path().with_file_name("link-2");
    fs::create_dir(&later).unwrap();
    let _later = Owned::lock(later.join("00000000000000aa.lock"));

    studio.play(0..2);
    assert_eq!(studio.names(), ["Pad", "Voice"]);
    studio.assert_voice_buried(91.7, ROUNDING_POINTS);
    let Status { unreadable, other_versions, .. } = studio.snapshot.status;
    assert_eq!((unreadable, other_versions, foreign.exists(), dead.exists()), (3, 1, true, false));
}

#[cfg(unix)]
#[test]
fn a_deleted_folder_comes_back_private_and_a_symbolic_link_is_refused() {
    use std::os::unix::fs::{MetadataExt, symlink};
    let mut studio = Studio::new();
    studio.wait(1);
    let folder = studio.folder.path().to_owned();
    fs::remove_dir_all(&folder).unwrap();
    studio.play(0..1);
    assert_eq!(studio.names(), ["Pad", "Voice"]);
    let paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    assert!(paths.chain([folder.clone()]).all(|path| path.metadata().unwrap().mode() & 0o77 == 0));

    let elsewhere = tempfile::tempdir().unwrap();
    fs::remove_dir_all(&folder).unwrap();
    symlink(elsewhere.path(), &folder).unwrap();
    studio.play(0..1);
    assert!(studio.snapshot.status.failure.as_ref().unwrap().contains("symbolic link"));
    assert_eq!(studio.files(), 0);
}

#[test]
fn the_ring_wraps_without_a_gap() {
    let mut studio = Studio::new();
    studio.board = None;
    studio.folder.create().unwrap();
    let _page = Owned::lock(studio.folder.file(1, Kind::Viewer));
    studio.players.iter_mut().for_each(|player| player.tones.clear());
    studio.play(0..RING_RECORDS as i64 / 50);
    studio.players[0].tones.push((1000.0, 60.0));
    studio.open();
    studio.play(0..2);
    assert_eq!(studio.snapshot.played_s, 1.98);
    let file = studio.folder.file(studio.players[0].link.id, Kind::Track);
    assert_eq!(file.metadata().unwrap().len(), MAX_FILE_BYTES);
}

#[test]
fn the_latency_keeps_its_place_across_a_jump() {
    jump_in("/opt/REAPER/reaper", 0);
    jump_in("/usr/lib/ardour7/ardour-7.3.0", 150);
    jump_in("Ardour.exe", 150);
}

/// The host's positions are `early` against those of the input.
fn jump_in(host: &str, early: i64) {
    let mut studio = Studio::new();
    studio.wait(1);
    let Player { link, sender, .. } = &mut studio.players[0];
    sender.host_subtracts_latency = sender::subtracts_latency(host.as_ref());
    // Each sample holds its place in the song, and comes out 150 samples later.
    let places: Vec<i64> = (1000..1300).chain(200..500).collect();
    let output: Vec<f32> = [-1; 150].iter().chain(&places).map(|&place| place as f32).collect();
    for (index, block) in output.chunks(50).enumerate() {
        let jitter = index as i64 % 2;
        sender.send(&[block], places.get(50 * index).map(|place| place + jitter - early), 150);
    }
    let mut sent = Vec::new();
    link.queue.get().unwrap().receive(|chunk| {
        let samples = &chunk.sides[1][..chunk.length];
        assert!((chunk.position..).zip(samples).all(|(place, &sample)| place as f32 == sample));
        sent.extend((chunk.position..).take(chunk.length));
    });
    assert_eq!(sent, places);
}

#[test]
fn a_full_queue_drops_the_newest_and_then_goes_on() {
    let mut studio = Studio::new();
    studio.wait(1);
    let Player { link, sender, .. } = &mut studio.players[0];
    for start in [0, 300 * 512] {
        (0..300).for_each(|n| sender.send(&[[0.1; 512]], Some(start + 512 * n), 0));
        let mut positions = Vec::new();
        link.queue.get().unwrap().receive(|chunk| positions.push(chunk.position));
        assert!(positions.into_iter().eq((0..255).map(|n| start + 512 * n)));
    }
}

#[test]
fn levels_round_to_half_a_decibel() {
    for step in 0..1250 {
        let level_db = -19.0 + 0.101 * step as f32;
        let back = format::powers(&format::levels(&[[power_ratio(level_db); BANDS]; 2]), [1.0; 2]);
        assert!((power_db(back[1][7]) - level_db).abs() < 0.29, "{level_db}");
    }
    assert_eq!(format::levels(&[[0.0; BANDS], [1e30; BANDS]]), [[0; BANDS], [255; BANDS]]);
}

#[test]
fn settings_survive_the_state_and_the_header() {
    let (name, mix_name) = ("\u{1f3a4}".repeat(60), "A \"mix\"".to_owned());
    let settings =
        Settings { linked: true, mix_name, name, lead: true, trim_db: -3.1, role: Role::Master };
    assert_eq!(Settings::from_text(&settings.to_text()), settings);
    let header = Header { identity: Identity { settings, colour: Some([1, 2, 3]) }, count: 7 };
    assert_eq!(Header::from_bytes(&header.to_bytes()).unwrap().identity, header.identity);
    for text in ["", "[1]", r#"{"linked":7,"name":[],"role":"king","trim_db":"x"}"#] {
        assert_eq!(Settings::from_text(text), Settings::default(), "{text}");
    }
    assert_eq!(Settings::from_text(r#"{"trim_db":1e300}"#).trim_db, MAX_TRIM_DB);
}
