//! What both formats tell the host of latency and tail, and when.

use unheard::engine::{Engine, Format, Model, Setting, Settings};
use xtask::host::Setup;

use crate::heap::real_time;
use crate::suite::Subject;
use crate::suite::common::assert_identical;
use crate::support::{RATE_HZ, track};
use crate::{change, music, play};

fn stereo() -> Format {
    Format::new(RATE_HZ, 2)
}

/// The defaults, with each other value of each setting that may change the latency.
fn routes() -> impl Iterator<Item = Settings> {
    let fixed = Setting::ALL.iter().filter(|setting| !setting.is_automatable());
    let each = |&setting: &Setting| {
        (0..=setting.limits().1 as u8).map(move |n| Settings::default().with(setting, n.into()))
    };
    fixed.flat_map(each).filter(|settings| *settings != Settings::default())
}

fn engines(settings: &Settings) -> [usize; 2] {
    let engine = Engine::new(stereo(), settings).unwrap();
    [engine.latency_samples(), engine.tail_samples()]
}

fn reported(subject: &mut impl Subject) -> [usize; 2] {
    [subject.latency_samples(), subject.tail_samples()]
}

/// A used instance with the defaults, into which a state of `settings` has just been loaded.
fn loaded<S: Subject>(settings: &Settings) -> S {
    let mut subject = S::open(stereo(), &Settings::default());
    play(&mut subject, &music(2, 4800), &[]);
    subject.load(&S::open(stereo(), settings).save());
    subject
}

fn latency_and_tail_are_known_before_the_first_block<S: Subject>() {
    for settings in routes() {
        assert_eq!(reported(&mut S::open(stereo(), &settings)), engines(&settings), "{settings:?}");
    }
}

fn a_state_announces_its_latency_as_it_loads<S: Subject>() {
    let usual = engines(&Settings::default())[0];
    for settings in routes() {
        let (mut subject, expected) = (loaded::<S>(&settings), engines(&settings));
        assert_eq!(reported(&mut subject), expected, "{settings:?}");
        assert_eq!(subject.restart_if_told(), expected[0] != usual, "{settings:?}");

        // A host that plays on without a restart never hears of the old latency again.
        let mut subject = loaded::<S>(&settings);
        for _ in 0..8 {
            play(&mut subject, &music(2, 256), &[]);
            assert_eq!(reported(&mut subject), expected, "{settings:?}");
        }
    }
}

fn a_load_and_then_a_reset_or_restart_equal_a_new_instance<S: Subject>() {
    let input = music(2, 9000);
    for settings in routes() {
        let expected = play(&mut S::open(stereo(), &settings), &input, &[]);
        // At once, within the old sound's fade, and after it.
        for (played, restart) in [(0, false), (0, true), (300, true), (2000, true)] {
            let mut subject = loaded::<S>(&settings);
            play(&mut subject, &music(2, played), &[]);
            if restart {
                subject.reactivate(stereo())
            } else {
                subject.reset()
            }
            let what = format!("after {played} samples, {settings:?}");
            assert_identical(&play(&mut subject, &input, &[]), &expected, &what);
            assert!(!(restart && subject.restart_if_told()), "a second restart {what}");
        }
    }
}

fn a_load_ends_the_fade_of_an_earlier_change<S: Subject>() {
    let [first, second] = [0.0, 3.0].map(|n| Settings::default().with(Setting::Window, n));
    let (mut subject, mut new) =
        (S::open(stereo(), &Settings::default()), S::open(stereo(), &second));
    let input = music(2, 6000);
    play(&mut subject, &input, &[]);
    subject.set(&first);
    play(&mut subject, &input, &[]);
    subject.load(&new.save());
    assert!(subject.restart_if_told());
    assert_identical(&play(&mut subject, &input, &[]), &play(&mut new, &input, &[]), "loaded");
}

crate::in_both_formats!(
    latency_and_tail_are_known_before_the_first_block,
    a_state_announces_its_latency_as_it_loads,
    a_load_and_then_a_reset_or_restart_equal_a_new_instance,
    a_load_ends_the_fade_of_an_earlier_change
);

#[test]
fn the_clap_announces_each_new_tail_once_on_the_audio_thread() {
    let (mut track, input) = (track(Setup::new(RATE_HZ, 2), &[]), music(2, 2000));
    let mut known = (track.processor().unwrap().tail_samples().unwrap(), 1);
    for model in 0..Model::ALL.len() {
        track.render(&input, &[], &[change(Setting::Model, model as f32).at(9)], 256).unwrap();
        let tail = engines(&Settings::default().with(Setting::Model, model as f32))[1];
        known = (tail, known.1 + u32::from(tail != known.0));
        let found = track.processor().unwrap().tail_samples().unwrap();
        assert_eq!((found, track.plugin.tail_changes()), known);
    }
    assert!(known.1 > 2);
}

#[test]
fn the_clap_follows_the_render_mode_without_a_restart() {
    let input = music(2, 6000);
    let [mut switched, mut steady] = [(); 2].map(|()| track(Setup::new(RATE_HZ, 2), &[]));
    for offline in [false, true, false] {
        switched.plugin.set_offline(offline).unwrap();
        let output = real_time(|| switched.render(&input, &[], &[], 512).unwrap());
        assert_identical(&output, &steady.render(&input, &[], &[], 512).unwrap(), "switched");
    }
    assert_eq!(switched.restarts(), 0);
}

/// A restart fades the sound in only where it answers a change in the same mode. That shows
/// whether the blocks before it knew of the bounce.
#[test]
fn the_next_block_knows_the_render_mode() {
    let (setup, input) = (Setup::new(RATE_HZ, 2), music(2, 6000));
    let new = track(setup, &[("window", "8 ms")]).render(&input, &[], &[], 512).unwrap();
    for bounced in [false, true] {
        let mut track = track(setup, &[]);
        let changes = [change(Setting::Window, 0.0).at(9)];
        track.processor().unwrap().process(&mut music(2, 2000), &[[0.0; 0]; 0], changes).unwrap();
        track.plugin.set_offline(bounced).unwrap();
        track.processor().unwrap().process(&mut music(2, 1), &[[0.0; 0]; 0], []).unwrap();
        track.plugin.set_offline(false).unwrap();
        track.idle().unwrap();
        assert_eq!(track.restarts(), 1);
        assert_eq!(track.render(&input, &[], &[], 512).unwrap() == new, bounced);
    }
}

/// Other systems have a queue to the UI thread that the host has no part in.
#[cfg(target_os = "linux")]
mod run_loop {
    use super::*;
    use crate::vst3::RunLoop;
    use crate::vst3_subject::{HostedVst3, point};

    #[test]
    fn the_vst3_announces_a_latency_on_the_ui_thread() {
        let wide = Settings::default().with(Setting::Window, 3.0);
        for run_loop in [RunLoop::ToTheFactory, RunLoop::ToTheInstance, RunLoop::NotAtAll] {
            let mut subject = HostedVst3::open_in(run_loop, stereo(), &Settings::default());
            play(&mut subject, &music(2, 512), &[]);
            subject.set(&wide);
            std::thread::scope(|scope| {
                drop(scope.spawn(|| play(&mut subject, &music(2, 4800), &[])))
            });
            let plugin = &subject.plugin;
            assert_eq!(plugin.take_latency_changes(), 0, "{run_loop:?}");
            if run_loop == RunLoop::NotAtAll {
                plugin.position(point(Setting::Window, 0.0).0);
            }
            plugin.idle();
            plugin.idle();
            assert_eq!((plugin.take_latency_changes(), plugin.latency_samples()), (1, 3072));
        }
    }

    #[test]
    fn without_a_run_loop_the_vst3_announces_a_latency_as_the_host_sets_it() {
        let plugin = HostedVst3::open_in(RunLoop::NotAtAll, stereo(), &Settings::default()).plugin;
        let (id, position) = point(Setting::Window, 3.0);
        plugin.set_position(id, position);
        assert_eq!((plugin.take_latency_changes(), plugin.latency_samples()), (1, 3072));
    }
}
