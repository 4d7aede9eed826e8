//! What the engine makes of channels whose places it knows.

use unheard::engine::{Engine, Format, Listen, Masker, Model, Profile, Setting, Settings, Stereo};

use crate::common::{Audio, assert_identical, assert_near, difference, level_db, noise, silence};

const RATE_HZ: f64 = 48_000.0;
const LENGTH: usize = 24_000;
const FIVE_ONE: u32 = 0x60f;
const CENTRE: usize = 2;
const LFE: usize = 3;

fn render(settings: &Settings, track: &Audio, sidechain: &Audio) -> Audio {
    let mask = |audio: &Audio| if audio.len() == 6 { FIVE_ONE } else { 0 };
    let format = Format::new(RATE_HZ, track.len()).with_sidechain(sidechain.len());
    let format = format.with_speakers(mask(track)).with_sidechain_speakers(mask(sidechain));
    let mut output = track.clone();
    Engine::new(format, settings).unwrap().render(&mut output, sidechain, None);
    output
}

fn with_channel(mut audio: Audio, channel: usize, samples: &[f32]) -> Audio {
    audio[channel] = samples.to_vec();
    audio
}

#[test]
fn the_centre_of_a_sidechain_reads_as_mono_and_its_lfe_as_nothing() {
    let (track, voice) = (noise(1, 0.05, 2, LENGTH), noise(2, 0.05, 1, LENGTH));
    let centred = with_channel(silence(6, LENGTH), CENTRE, &voice[0]);
    let with_lfe = with_channel(centred, LFE, &noise(3, 0.5, 1, LENGTH)[0]);
    let mut cases = vec![Settings::default(); Model::ALL.len() + Profile::ALL.len()];
    for (settings, &model) in cases.iter_mut().zip(Model::ALL) {
        (settings.model, settings.masker) = (model, Masker::Sidechain);
    }
    for (settings, &profile) in cases.iter_mut().rev().zip(Profile::ALL) {
        settings.equalizer = profile;
        settings.listen = if profile == Profile::Off { Listen::Sidechain } else { Listen::Output };
    }
    for settings in cases {
        let expected = render(&settings, &track, &voice);
        let error = difference(&render(&settings, &track, &with_lfe)[0], &expected[0]);
        assert!(level_db(&error, &expected[0]) < -80.0, "{settings:?}");
    }
}

#[test]
fn the_lfe_is_left_whole_and_has_no_say_in_linked() {
    let mains = vec![noise(1, 0.1, 1, LENGTH).remove(0); 6];
    let track = with_channel(mains.clone(), LFE, &noise(2, 0.1, 1, LENGTH)[0]);
    for &model in Model::ALL {
        let mut settings = Settings::default().with(Setting::Offset, 6.0);
        (settings.model, settings.stereo) = (model, Stereo::Linked);
        let output = render(&settings, &track, &Vec::new());
        assert_identical(&output[LFE..=LFE], &track[LFE..=LFE], "the LFE");
        assert_identical(
            &output[..1],
            &render(&settings, &mains[..1].to_vec(), &Vec::new()),
            "left",
        );
        assert_ne!(output[0], track[0]);
    }
}

#[test]
fn match_level_weighs_the_channels_as_the_standard_does() {
    // The filter thins the noise in the surrounds, and leaves the sine in the centre whole.
    let length = 6 * RATE_HZ as usize;
    let mut track = with_channel(noise(1, 0.05, 6, length), LFE, &noise(2, 0.5, 1, length)[0]);
    let sine = crate::common::sines(&[(1000.0, 0.1)], RATE_HZ, length);
    track[..=CENTRE].clone_from_slice(&[vec![0.0; length], vec![0.0; length], sine]);
    let settings = Settings::default().with(Setting::Offset, 3.0).with(Setting::MatchLevel, 1.0);
    let loudness_lufs = |audio: &Audio| {
        let mut meter = ebur128::EbuR128::new(6, RATE_HZ as u32, ebur128::Mode::S).unwrap();
        meter.add_frames_planar_f32(&audio.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
        meter.loudness_shortterm().unwrap()
    };
    let output = render(&settings, &track, &Vec::new());
    assert_near(loudness_lufs(&output), loudness_lufs(&track), 0.1);
    assert!(level_db(&output[LFE], &track[LFE]) > 1.0, "there was nothing to match");
}
