//! Values that a VST3 host gives the edit controller while audio runs.

use unheard::engine::{Format, Setting, Settings};

use crate::suite::Subject;
use crate::suite::common::assert_identical;
use crate::support::RATE_HZ;
use crate::vst3_subject::{HostedVst3, point};
use crate::{music, play};

fn open(settings: &Settings) -> HostedVst3 {
    HostedVst3::open(Format::new(RATE_HZ, 2), settings)
}

fn tell(subject: &HostedVst3, setting: Setting, value: f32) {
    let (id, position) = point(setting, value);
    subject.plugin.set_position(id, position);
    assert_eq!(subject.plugin.position(id), position, "{setting:?}");
}

#[test]
fn a_value_set_just_before_saving_is_saved() {
    let raise = |settings: Settings, &setting: &Setting| settings.with(setting, setting.limits().1);
    let highest = Setting::ALL.iter().fold(Settings::default(), raise);
    let mut subject = open(&Settings::default());
    // Each parameter has just been automated.
    subject.set(&Settings::default());
    play(&mut subject, &music(2, 512), &[]);
    Setting::ALL.iter().for_each(|&setting| tell(&subject, setting, highest.get(setting)));
    assert_eq!(String::from_utf8(subject.save()), String::from_utf8(open(&highest).save()));
}

#[test]
fn a_value_that_the_processor_is_never_given_is_heard() {
    let (input, quiet) = (music(2, 4000), Settings::default().with(Setting::Gain, -12.0));
    let [mut told, mut automated] = [(); 2].map(|()| open(&Settings::default()));
    play(&mut told, &input, &[]);
    play(&mut automated, &input, &[]);
    tell(&told, Setting::Gain, quiet.gain_db);
    automated.set(&quiet);
    assert_identical(&play(&mut told, &input, &[]), &play(&mut automated, &input, &[]), "told");
}

#[test]
fn a_late_echo_of_automation_is_not_heard() {
    let input = music(2, 2000);
    let [mut echoed, mut alone] = [(); 2].map(|()| open(&Settings::default()));
    for gain_db in [-6.0, -12.0, -18.0] {
        let [output, expected] =
            [(&mut echoed, true), (&mut alone, false)].map(|(subject, echo)| {
                subject.set(&Settings::default().with(Setting::Gain, gain_db));
                play(subject, &input, &[]);
                if echo {
                    tell(subject, Setting::Gain, gain_db + 6.0);
                    subject.save();
                }
                play(subject, &input, &[])
            });
        assert_identical(&output, &expected, "echoed");
    }
}

#[test]
fn a_loaded_state_replaces_what_was_set_before() {
    let mut subject = open(&Settings::default());
    let state = subject.save();
    tell(&subject, Setting::Gain, 6.0);
    subject.load(&state);
    play(&mut subject, &music(2, 512), &[]);
    assert_eq!(subject.save(), state);
}
