//! The built CLAP's real editor, on a virtual display. The tests run one at a time, because some
//! watch the memory of the whole process.
#![cfg(target_os = "linux")]

#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "support/heap.rs"]
mod heap;
mod support;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use heap::real_time;
use support::{RATE_HZ, bundles, plugin, track};
use unheard::engine::{Model, Setting};
use unheard::piece;
use xtask::bundle::CLAP;
use xtask::host::state::pack;
use xtask::host::{
    Change, Display, Editor, LeakWatch, Loop, Picture, Plugin, Processor, Setup, parameter_id,
};
use xtask::soak::many_instances;

fn display() -> MutexGuard<'static, Display> {
    static DISPLAY: LazyLock<Mutex<Display>> = LazyLock::new(|| {
        #[expect(unsafe_code, reason = "the plugin finds the display in the environment")]
        // SAFETY: every test starts here, so all others are waiting and no plugin is loaded.
        Mutex::new(unsafe { Display::open(None) }.unwrap())
    });
    DISPLAY.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stereo() -> Setup {
    Setup::new(RATE_HZ, 2).with_sidechain(2)
}

/// Runs `work` while an audio thread plays through the processors and moves their Offset.
fn during_audio<T>(mut processors: Vec<&mut Processor>, work: impl FnOnce() -> T) -> T {
    struct StopOnDrop<'a>(&'a AtomicBool);
    impl Drop for StopOnDrop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
    let (mut music, mut voice) =
        (Loop::new(piece::music(RATE_HZ)), Loop::new(piece::voice(RATE_HZ)));
    let stop = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            for block in (0..).take_while(|_| !stop.load(Ordering::Relaxed)) {
                let value = 0.5 + 0.2 * (f64::from(block) / 50.0).sin();
                let change = Change { at: 0, parameter: parameter_id("offset"), value };
                for processor in &mut processors {
                    let audio = music.block(480);
                    real_time(|| processor.process(audio, voice.block(480), [change])).unwrap();
                    assert!(common::peak(&audio.concat()).is_finite());
                }
                thread::sleep(Duration::from_millis(10));
            }
        });
        let _stop = StopOnDrop(&stop);
        work()
    })
}

/// Serves the plugin until its editor shows a picture that `fits`.
fn wait_for(editor: &Editor, plugin: &mut Plugin, fits: impl Fn(&Picture) -> bool) -> Picture {
    let start = Instant::now();
    loop {
        plugin.idle();
        editor.idle(plugin).unwrap();
        let picture = editor.picture().unwrap();
        if !picture.is_blank() && fits(&picture) {
            return picture;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "the editor does not draw as expected");
        thread::sleep(Duration::from_millis(30));
    }
}

fn drawn<'a>(plugin: &mut Plugin, display: &'a Display, scale: f64) -> Editor<'a> {
    let editor = Editor::open(plugin, display, scale).unwrap();
    wait_for(&editor, plugin, |_| true);
    editor
}

#[test]
fn fifty_openings_during_audio_leak_nothing() {
    let display = display();
    let mut track = track(stereo(), &[("equalizer", "Make Room")]);
    let (plugin, processor) = track.halves().unwrap();
    let mut watch = LeakWatch::default();
    during_audio(vec![processor], || {
        for _ in 0..50 {
            drawn(plugin, &display, 1.0).close(plugin).unwrap();
            watch.sample().unwrap();
        }
    });
    println!("{}", watch.verdict().unwrap());
}

#[test]
fn two_editors_close_in_either_order() {
    let display = display();
    for first in [0, 1] {
        let [mut a, mut b] = [(); 2].map(|()| track(stereo(), &[]));
        let (mut plugins, processors): (Vec<_>, Vec<_>) =
            [a.halves().unwrap(), b.halves().unwrap()].into_iter().unzip();
        during_audio(processors, || {
            let mut editors: Vec<_> = plugins.iter_mut().map(|p| drawn(p, &display, 1.0)).collect();
            editors.remove(first).close(plugins.remove(first)).unwrap();
            let (editor, plugin) = (editors.remove(0), plugins.remove(0));
            // The other one lives on: its picture keeps moving.
            let mut last = wait_for(&editor, plugin, |_| true);
            for _ in 0..3 {
                last = wait_for(&editor, plugin, |picture| *picture != last);
            }
            editor.close(plugin).unwrap();
        });
    }
}

#[test]
fn the_output_is_the_same_with_the_editor_open() {
    let display = display();
    let start =
        |audio: Vec<Vec<f32>>| -> Vec<_> { audio.iter().map(|c| c[..48_000].to_vec()).collect() };
    let (music, voice) = (start(piece::music(RATE_HZ)), start(piece::voice(RATE_HZ)));
    let models = (0..Model::ALL.len()).map(|index| Setting::Model.format(index as f32));
    for (model, channels) in models.zip([2, 1].into_iter().cycle()).chain([("Gabor".into(), 6)]) {
        let music: Vec<_> = music.iter().cycle().take(channels).cloned().collect();
        let setup = Setup { channels, ..stereo() };
        let values = [("model", &*model), ("equalizer", "Unmask"), ("match_level", "On")];
        let [mut watched, mut unwatched] = [(); 2].map(|()| track(setup, &values));
        let editor = drawn(&mut watched.plugin, &display, 1.0);
        let before = editor.picture().unwrap();
        let output = real_time(|| watched.render(&music, &voice, &[], 256)).unwrap();
        wait_for(&editor, &mut watched.plugin, |picture| *picture != before);
        editor.close(&mut watched.plugin).unwrap();
        let expected = unwatched.render(&music, &voice, &[], 256).unwrap();
        common::assert_identical(&output, &expected, &model);
    }
}

#[test]
fn the_size_follows_the_scale_and_is_saved_with_the_state() {
    let display = display();
    let mut first = plugin();
    let editor = drawn(&mut first, &display, 1.0);
    assert!(editor.size(&mut first).unwrap().0 >= 900);
    let usual = editor.picture().unwrap();
    editor.resize(&mut first, 1300, 840).unwrap();
    // The new corner is black until the editor has drawn at the new size.
    wait_for(&editor, &mut first, |picture| picture.pixels.last() != Some(&[0; 3]));
    assert_ne!((usual.width, usual.height), (1300, 840));
    editor.close(&mut first).unwrap();

    for (scale, size) in [(1.0, (1300, 840)), (1.5, (1950, 1260)), (2.0, (2600, 1680))] {
        let mut second = plugin();
        second.restore(&first.save().unwrap()).unwrap();
        let editor = drawn(&mut second, &display, scale);
        wait_for(&editor, &mut second, |picture| (picture.width, picture.height) == size);
        assert_eq!(editor.size(&mut second).unwrap(), size);
        editor.close(&mut second).unwrap();
    }
}

#[test]
fn a_damaged_view_still_opens() {
    let display = display();
    let mut plugin = plugin();
    let mut state: serde_json::Value =
        serde_json::from_str(include_str!("../../tests/samples/state-v1.json")).unwrap();
    let view = state["fields"]["view"].as_str().unwrap().to_owned();
    let with_numbers = |number| view.replace("1200", number).replace("800", number);
    for damaged in ["0", "-5", "1e9", "1e99"].map(with_numbers).into_iter().chain(["\0{".into()]) {
        assert_ne!(damaged, view);
        state["fields"]["view"] = damaged.into();
        plugin.restore(&pack(state.to_string())).unwrap();
        let editor = Editor::open(&mut plugin, &display, 1.0).unwrap();
        let (width, height) = editor.size(&mut plugin).unwrap();
        assert!(width.min(height) >= 400 && width.max(height) <= 8192, "{width} x {height}");
        editor.close(&mut plugin).unwrap();
    }
}

#[test]
fn instances_come_and_go_under_automation_and_leak_nothing() {
    let _alone = display();
    let verdict = many_instances(&bundles().join(CLAP), 64, &mut fastrand::Rng::with_seed(1));
    println!("{}", verdict.unwrap());
}

#[test]
fn a_small_leak_would_be_noticed() {
    let (_alone, mut watch, mut kept) = (display(), LeakWatch::default(), Vec::new());
    for _ in 0..50 {
        kept.push(std::hint::black_box(vec![1_u8; 12_000]));
        watch.sample().unwrap();
    }
    assert!(watch.verdict().unwrap_err().to_string().starts_with("the heap"));
}
