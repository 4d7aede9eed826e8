//! What an instance with the preset Mix Meter costs, against one with the default filter.
//!
//! The tracks play in real time, and the process's CPU time counts, so the link's thread and its
//! writes are in the figure. What the host takes by itself, to wake and to fill its blocks, is
//! measured with no instance and taken off.

use std::fs::{self, File};
use std::hint::black_box;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use unheard::engine::{Engine, Format, Preset, Settings};
use unheard::link::{Folder, Sender};

const RATE_HZ: f64 = 48_000.0;
const TRACKS: usize = 16;
const BLOCK: usize = 512;
const BLOCKS: usize = 280;
const ROUNDS: usize = 5;

/// The share of one core that each track takes; without `settings`, one that has no instance.
fn cost(settings: Option<&Settings>, music: &[Vec<f32>], watched: bool) -> f64 {
    let base = tempfile::tempdir().unwrap();
    let folder = Folder::within(base.path());
    fs::create_dir_all(folder.path()).unwrap();
    // The lock of an open page, without the page's own work.
    let page = File::create(folder.path().join("0000000000000000.viewer")).unwrap();
    if watched {
        page.lock().unwrap();
    }
    let track = |_| {
        let mut sender = Sender::new(Arc::default());
        sender.activate(RATE_HZ, 2, 0, || Some(folder.clone()));
        (
            Engine::new(Format::new(RATE_HZ, 2), settings.unwrap_or(&Settings::default())).unwrap(),
            sender,
        )
    };
    let mut tracks: Vec<_> = (0..TRACKS).map(track).collect();
    sleep(Duration::from_millis(300));

    let mut play = || {
        let (start, clock) = (ProcessTime::now(), Instant::now());
        let mut block = [[0.0; BLOCK]; 2];
        for position in (0..BLOCKS).map(|index| index * BLOCK) {
            for (engine, sender) in &mut tracks {
                for (block, music) in block.iter_mut().zip(music) {
                    block.copy_from_slice(&music[position..][..BLOCK]);
                }
                black_box(&mut block);
                let Some(settings) = settings else { continue };
                engine.set(settings);
                engine.process(&mut block, &[] as &[&[f32]], None);
                sender.send(&block, Some(position as i64), engine.latency_samples());
            }
            let due = Duration::from_secs_f64((position + BLOCK) as f64 / RATE_HZ);
            sleep(due.saturating_sub(clock.elapsed()));
        }
        start.elapsed().as_secs_f64() * RATE_HZ / (BLOCKS * BLOCK * TRACKS) as f64
    };
    // The first pass makes the analyzers and touches the queues' memory.
    play();
    let cost = play();
    let files = fs::read_dir(folder.path()).unwrap().count();
    assert_eq!(files, if watched { 2 * TRACKS + 1 } else { 0 });
    cost
}

fn main() {
    let music = unheard::piece::music(RATE_HZ);
    let meter = Preset::factory().into_iter().find(|preset| preset.name == "Mix Meter").unwrap();
    let round = |_| {
        let host = cost(None, &music, false);
        let filter = cost(Some(&Settings::default()), &music, false) - host;
        let [watched, unwatched] =
            [true, false].map(|it| cost(Some(&meter.settings), &music, it) - host);
        [100.0 * filter, watched / filter, unwatched / filter, host / filter]
    };
    let mut rounds: Vec<[f64; 4]> = (0..ROUNDS).map(round).collect();
    let rows = [
        "Default filter, % of a core",
        "Mix Meter, watched, × that",
        "Not watched, × that",
        "The host alone, × that",
    ];
    for (column, row) in rows.into_iter().enumerate() {
        rounds.sort_by(|a, b| a[column].total_cmp(&b[column]));
        let [least, median, most] = [0, ROUNDS / 2, ROUNDS - 1].map(|round| rounds[round][column]);
        println!("{row:<28} {median:.3} ({least:.3} to {most:.3})");
    }
}
