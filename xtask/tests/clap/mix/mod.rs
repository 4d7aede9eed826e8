//! The link between instances of the built bundles, seen through the viewer that the Mix page draws.
//!
//! The plugin finds the link's folder in the environment, so each test runs in a process of its own.

mod band;
mod command;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{env, fs};

use band::{BLOCK, Player, Schedule, perform, schedule};
use command::assert_agrees;
use serde_json::json;
use unheard::engine::{Latency, Settings};
use unheard::link::{self, FOLDER_VARIABLE, Folder, Level, Link, Role, Sender, Snapshot, Viewer};
use unheard::mix::Fader;

use crate::suite::common::{Audio, noise};
use crate::support::{RATE_HZ, bundles};

/// Tells a test that it is the first or the second host process.
const PROCESS_VARIABLE: &str = "UNHEARD_TEST_PROCESS";
/// Names a folder of stereo stems at 48 kHz to play in place of the built-in ones.
const STEMS_VARIABLE: &str = "UNHEARD_STEMS";
const ZERO: &[(&str, &str)] = &[("latency", "Zero")];

fn this_test_as(process: &str) -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", "--nocapture", std::thread::current().name().unwrap()]);
    command.env(PROCESS_VARIABLE, process).env(xtask::bundle::BUNDLES_VARIABLE, bundles());
    // On one thread a test would run as "main", and not know its name.
    command.env("RUST_TEST_THREADS", "2");
    command
}

/// Gives `test` the folder that the link's lies in.
fn in_its_own_process(test: impl FnOnce(&Path)) {
    if env::var_os(PROCESS_VARIABLE).is_some() {
        return test(&PathBuf::from(env::var_os(FOLDER_VARIABLE).unwrap()));
    }
    let base = tempfile::tempdir().unwrap();
    let ended = this_test_as("first").env(FOLDER_VARIABLE, base.path()).output().unwrap();
    let said = String::from_utf8_lossy(&[ended.stdout, ended.stderr].concat()).into_owned();
    println!("{said}");
    assert!(ended.status.success() && said.contains("1 passed"));
}

/// An open Mix page, on a silent bus.
struct Page {
    viewer: Viewer,
    sender: Sender,
}

impl Page {
    fn open() -> Self {
        let link = Arc::<Link>::default();
        link.set_settings(link::Settings { role: Role::Bus, ..Default::default() });
        let mut sender = Sender::new(link.clone());
        sender.activate(RATE_HZ, 1, 0, Folder::of_the_user);
        Self {
            viewer: Viewer::start(link, Folder::of_the_user().unwrap(), || true).unwrap(),
            sender,
        }
    }

    fn follow(&mut self, position: Option<usize>) {
        self.sender.send(&[[0.0; BLOCK]], position.map(|position| position as i64), 0);
    }

    fn watch(&mut self, players: &mut [Player], schedule: &Schedule) {
        perform(players, schedule, |position| self.follow(position));
    }

    #[track_caller]
    fn once(&self, is_so: impl Fn(&Snapshot) -> bool) -> Arc<Snapshot> {
        let start = Instant::now();
        loop {
            let snapshot = self.viewer.snapshot();
            if is_so(&snapshot) {
                return snapshot;
            }
            let (tracks, Snapshot { status, played_s, .. }) = (snapshot.tracks.len(), &*snapshot);
            assert!(start.elapsed().as_secs() < 30, "{tracks} tracks, {played_s} s, {status:?}");
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

fn files(base: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(Folder::within(base).path()).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

/// Six seconds each of the built-in piece, its voice, and two parts made of them.
fn stems() -> Vec<(String, Audio)> {
    if let Some(folder) = env::var_os(STEMS_VARIABLE) {
        let mut paths: Vec<_> =
            fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
        paths.sort();
        let name = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
        return paths.iter().map(|it| (name(it), xtask::audio_file::read(it).unwrap().0)).collect();
    }
    let (music, voice) = (unheard::piece::music(RATE_HZ), unheard::piece::voice(RATE_HZ));
    let part = |audio: &Audio, skip: usize, gains: [f32; 2]| -> Audio {
        let samples = |side: usize| audio[side % audio.len()].iter().cycle().skip(skip);
        let side = |side: usize| samples(side).take(288_000).map(|x| gains[side] * x).collect();
        vec![side(0), side(1)]
    };
    let mut hats = noise(1, 0.05, 2, 288_000);
    for channel in &mut hats {
        (0..).zip(channel).for_each(|(n, sample)| *sample *= 0.9995_f32.powi(n % 14_000));
    }
    let parts =
        [part(&music, 0, [0.5; 2]), part(&voice, 0, [0.5; 2]), part(&voice, 70_000, [0.4, 0.1])];
    ["Music", "Voice", "Echo", "Hats"]
        .map(String::from)
        .into_iter()
        .zip(parts.into_iter().chain([hats]))
        .collect()
}

#[test]
fn the_page_agrees_with_the_command_across_processes_and_formats() {
    in_its_own_process(|base| {
        let stems = stems();
        let end_s = stems[0].1[0].len() as f64 / RATE_HZ;
        // A loop, a seek forward, and a seek back to fill the gap.
        let schedule = schedule(&[0.0..2.5, 1.0..2.5, 4.0..end_s, 2.4..4.1]);
        let (ours, theirs) = stems.split_at(stems.len() / 2);
        if env::var(PROCESS_VARIABLE).unwrap() == "second" {
            return play_as_vst3(theirs, &schedule);
        }
        let mut second = this_test_as("second");
        let mut second = second.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let player = |(index, (name, stem)): (usize, &(String, Audio))| {
            let values = if index == 0 { &[("model", "Audlet")] } else { ZERO };
            Player::clap(name, stem.clone(), values, json!({}))
        };
        let mut players: Vec<Player> = ours.iter().enumerate().map(player).collect();
        players[1].ahead = 20;

        let mut page = Page::open();
        page.once(|it| it.status.waiting == stems.len() + 1);
        let junk =
            ["notes.txt", "00000000000000aa.track"].map(|name| files(base)[0].with_file_name(name));
        junk.iter().for_each(|path| fs::write(path, [7; 4000]).unwrap());
        let (mut to, mut from) = (second.stdin.take().unwrap(), second.stdout.take().unwrap());
        let mut beat = Beat { to: &mut to, from: &mut from, blocks: 0 };
        beat.meet();
        perform(&mut players, &schedule, |position| {
            page.follow(position);
            beat.count();
        });
        // The second has found its output untouched.
        beat.meet();
        std::thread::sleep(Duration::from_secs(1));
        let snapshot = page.once(|it| it.settled && it.played_s > end_s - 0.05);
        assert_agrees(&snapshot, &stems);
        let host_named = snapshot.tracks.iter().filter(|track| track.colour == Some([10, 200, 30]));
        assert_eq!(host_named.count(), ours.len());

        second.kill().and_then(|()| second.wait()).unwrap();
        page.once(|it| it.settled && it.tracks.len() == ours.len());
        assert_agrees(&page.viewer.snapshot(), ours);
        // Two files for each instance left and for the page's own, the page's lock, and the notes.
        assert_eq!(files(base).len(), 2 * ours.len() + 4);
        drop((page, players));
        assert_eq!(files(base), junk[..1]);
    });
}

fn play_as_vst3(stems: &[(String, Audio)], schedule: &Schedule) {
    let player = |(index, (name, stem)): (usize, &(String, Audio))| {
        let mut settings = Settings::default();
        settings.latency = if index == 0 { Latency::Normal } else { Latency::Zero };
        Player::vst3(name, stem.clone(), settings)
    };
    let mut players: Vec<Player> = stems.iter().enumerate().map(player).collect();
    let mut beat = Beat { to: &mut std::io::stdout(), from: &mut std::io::stdin(), blocks: 0 };
    beat.meet();
    perform(&mut players, schedule, |_| beat.count());
    beat.meet();
    // It waits here to be killed.
    beat.meet();
}

/// Keeps two processes in step, as one host's transport does, however busy the machine is.
struct Beat<'a> {
    to: &'a mut dyn Write,
    from: &'a mut dyn Read,
    blocks: usize,
}

impl Beat<'_> {
    fn count(&mut self) {
        self.blocks += 1;
        if self.blocks.is_multiple_of(10) {
            self.meet();
        }
    }

    /// Sends a zero and waits for one, past whatever the test program prints.
    fn meet(&mut self) {
        self.to.write_all(&[0]).and_then(|()| self.to.flush()).unwrap();
        let mut byte = [1];
        while byte != [0] {
            self.from.read_exact(&mut byte).expect("the other process has ended");
        }
    }
}

#[test]
fn a_master_instance_gives_the_faders() {
    in_its_own_process(|_| {
        let stems = stems();
        let fader_db = |index: usize| -12.0 * index as f32 / (stems.len() - 1) as f32;
        let length = stems[0].1[0].len();
        let (mut players, mut sum) = (Vec::new(), vec![vec![0.0; length]; 2]);
        for (index, (name, stem)) in stems.iter().enumerate() {
            let gain = 10f32.powf(fader_db(index) / 20.0);
            let samples = sum.iter_mut().flatten().zip(stem.iter().flatten());
            samples.for_each(|(sum, sample)| *sum += gain * sample);
            players.push(Player::clap(name, stem.clone(), ZERO, json!({})));
        }
        players.push(Player::clap("Master", sum, ZERO, json!({"role": "master"})));
        let mut page = Page::open();
        page.once(|it| it.status.waiting == players.len() + 1);
        let whole = 0.0..length as f64 / RATE_HZ;
        page.watch(&mut players, &schedule(std::slice::from_ref(&whole)));
        let snapshot = page.once(|it| it.settled && it.played_s > whole.end - 0.05);
        let is_near = |(index, (name, _)): &(usize, &(String, Audio))| {
            let level = snapshot.tracks.iter().find(|track| track.name == *name).unwrap().level;
            println!("{name}: {level:?} against {:.1} dB", fader_db(*index));
            matches!(level, Level::Estimated(Fader::At(db)) if (db - fader_db(*index)).abs() < 2.0)
        };
        assert!(10 * stems.iter().enumerate().filter(is_near).count() >= 9 * stems.len());
    });
}

#[test]
fn sixty_four_instances_appear_and_another_project_does_not() {
    in_its_own_process(|base| {
        let player =
            |n: u64| Player::clap(&n.to_string(), noise(n, 0.01, 2, 48_000), ZERO, json!({}));
        let mut players: Vec<Player> = (0..66).map(player).collect();
        players[64..].iter_mut().for_each(|player| player.elsewhere = 60 * 48_000);
        let second = schedule(std::slice::from_ref(&(0.0..1.0)));
        perform(&mut players[..2], &second, |_| ());
        assert_eq!(fs::read_dir(base).unwrap().count(), 0, "no page is open");

        let mut page = Page::open();
        page.once(|it| it.status.waiting == 67);
        page.watch(&mut players, &second);
        // The other project has played elsewhere at the same time, and now plays here later.
        std::thread::sleep(Duration::from_millis(3500));
        players[64..].iter_mut().for_each(|player| player.elsewhere = 0);
        perform(&mut players[64..], &second, |_| ());
        let snapshot = page.once(|it| it.settled && it.figures.iter().flatten().count() == 64);
        assert_eq!((snapshot.tracks.len(), snapshot.status.waiting), (64, 2));
        assert!(snapshot.figures.iter().flatten().all(|figures| figures.buried > 0.99));
        #[cfg(unix)]
        for path in files(base).into_iter().chain([base.join("unheard")]) {
            use std::os::unix::fs::MetadataExt;
            assert_eq!(path.metadata().unwrap().mode() & 0o77, 0, "others can read {path:?}");
        }

        drop((page, players));
        assert_eq!(files(base), [] as [PathBuf; 0]);
        #[cfg(target_os = "linux")]
        for thread in fs::read_dir("/proc/self/task").unwrap() {
            let name = fs::read_to_string(thread.unwrap().path().join("comm")).unwrap_or_default();
            assert!(!name.starts_with("unheard"), "{name} outlives the instances");
        }
    });
}

#[test]
fn a_folder_that_cannot_be_written_is_reported_and_the_sound_goes_on() {
    in_its_own_process(|base| {
        fs::write(base.join("unheard"), "a file in the way").unwrap();
        let mut players = [Player::clap("Noise", noise(1, 0.1, 2, 24_000), ZERO, json!({}))];
        let mut page = Page::open();
        page.watch(&mut players, &schedule(std::slice::from_ref(&(0.0..0.5))));
        page.once(|it| it.status.failure.as_ref().is_some_and(|why| why.contains("link-1")));
    });
}

#[test]
fn damaged_huge_and_foreign_files_change_no_sample_and_are_mended() {
    in_its_own_process(|base| {
        let player =
            |n: u64| Player::clap(&n.to_string(), noise(n, 0.01, 2, 96_000), ZERO, json!({}));
        let mut players: Vec<Player> = (0..3).map(player).collect();
        let mut page = Page::open();
        page.once(|it| it.status.waiting == 4);
        let mut tracks = files(base);
        tracks.retain(|path| path.extension().is_some_and(|ending| ending == "track"));
        let open = |index: usize| fs::File::options().write(true).open(&tracks[index]).unwrap();
        let song = schedule(std::slice::from_ref(&(0.0..2.0)));
        perform(&mut players, &song, |position| {
            page.follow(position);
            if position == Some(50 * BLOCK) {
                open(0).write_all(&[7; 100_000]).unwrap();
                open(1).set_len(100 << 20).unwrap();
                open(2).set_len(0).unwrap();
                fs::write(tracks[0].with_file_name("song.track"), "foreign").unwrap();
            }
        });
        // Whatever was lost, another pass brings it.
        std::thread::sleep(Duration::from_secs(2));
        page.watch(&mut players, &song);
        std::thread::sleep(Duration::from_secs(1));
        let stems: Vec<_> = (0..3).map(|n| (n.to_string(), noise(n, 0.01, 2, 96_000))).collect();
        assert_agrees(&page.once(|it| it.settled && it.status.unreadable == 0), &stems);
    });
}

/// On macOS the bundle is a folder, and its library is never unloaded.
#[cfg(not(target_os = "macos"))]
#[test]
fn unloading_the_library_under_a_live_instance_does_not_crash() {
    #[cfg(unix)]
    use libloading::os::unix::Library;
    #[cfg(windows)]
    use libloading::os::windows::Library;

    in_its_own_process(|_| {
        let page = Page::open();
        std::mem::forget(Player::clap("Forgotten", noise(1, 0.1, 2, BLOCK), ZERO, json!({})));
        page.once(|it| it.status.waiting == 2);
        let path = bundles().join(xtask::bundle::CLAP).canonicalize().unwrap();
        #[expect(unsafe_code, reason = "it plays a careless host")]
        // SAFETY: the second close is for the forgotten instance, which is never called again.
        unsafe {
            let library = Library::new(path).unwrap().into_raw();
            (0..2).for_each(|_| Library::from_raw(library).close().unwrap());
        }
        // Its thread wakes many times more, and sees the page close.
        let folder = Folder::of_the_user().unwrap();
        drop(page);
        let start = Instant::now();
        while fs::read_dir(folder.path()).unwrap().count() > 0 {
            assert!(start.elapsed().as_secs() < 30, "the instance has kept its files");
            std::thread::sleep(Duration::from_millis(50));
        }
    });
}
