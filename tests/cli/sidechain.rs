//! A second file as the sidechain.

use unheard::engine::{Engine, Format, Masker, Profile, Settings};

use crate::forge::{chunk, extensible, patched, riff};
use crate::support::{Desk, RATE_HZ, interleave, largest_difference, music, rendered, sine};

#[test]
fn it_reaches_the_engine_and_is_silence_after_its_end() {
    let desk = Desk::new();
    let mut settings = Settings::default();
    (settings.masker, settings.equalizer) = (Masker::Both, Profile::MakeRoom);
    let line = "process in.wav out.wav --sidechain side.wav --masker both --equalizer make-room";
    for length in [5000, music()[0].len(), 20_000] {
        let sidechain = [sine(440.0, RATE_HZ, length)];
        desk.write_floats("side.wav", RATE_HZ, &sidechain);
        let run = desk.run(line);
        if length == 5000 {
            run.warns(&["side.wav", "shorter", "silence"])
        } else {
            run.clean()
        };
        let samples = desk.samples::<f32>("out.wav");
        assert!(samples == rendered(&settings, &sidechain).0);
        assert!(largest_difference(&samples, &rendered(&settings, &[]).0) > 0.01);
    }
}

#[test]
fn another_rate_is_resampled_without_a_shift() {
    let desk = Desk::new();
    for (from_hz, to_hz) in
        [(44_100, 48_000), (48_000, 44_100), (8000, 96_000), (192_000, 11_025), (8001, 8000)]
    {
        // It fades in and out, since a sudden edge has no band limit.
        let tone = |rate_hz: u32| -> Vec<f32> {
            let [carrier, fade] = [3010.0, 1.0].map(|hz| sine(hz, rate_hz, rate_hz as usize / 2));
            carrier.iter().zip(fade).map(|(sample, fade)| sample * 4.0 * fade * fade).collect()
        };
        desk.write_floats("track.wav", to_hz, &[vec![0.0; to_hz as usize / 2]]);
        desk.write_floats("side.wav", from_hz, &[tone(from_hz)]);
        desk.run("process track.wav out.wav --sidechain side.wav --listen sidechain").clean();
        let error = largest_difference(&desk.samples("out.wav"), &tone(to_hz));
        assert!(error < 1e-5, "{from_hz} to {to_hz} Hz: {error}");
    }
}

#[test]
fn a_missing_or_unused_sidechain_is_pointed_out() {
    let desk = Desk::new();
    for command in ["process in.wav out.wav", "analyze in.wav"] {
        for (flags, words) in
            [("--equalizer unmask", "--sidechain"), ("--sidechain in.wav", "nothing uses")]
        {
            let json = desk.run(&format!("{command} --json {flags}")).warns(&[words]).json();
            assert!(json["warnings"][0].as_str().unwrap().contains(words));
        }
    }
}

#[test]
fn the_engine_learns_the_speakers_of_both_files() {
    let desk = Desk::new();
    let planes: Vec<Vec<f32>> = music().into_iter().cycle().take(6).collect();
    let data: Vec<u8> = interleave(&planes).iter().flat_map(|x| x.to_le_bytes()).collect();
    let mut settings = Settings::default();
    settings.equalizer = Profile::MakeRoom;
    let outputs = [(0, 0), (0x3f, 0), (0x3f, 0x60f)].map(|(track, side)| {
        for (name, mask) in [("a.wav", track), ("side.wav", side)] {
            let format = patched(&extensible(6, 32, 32, mask as i32), 32, &[3]);
            desk.write(name, riff(&[&format, &chunk(b"data", &data)]));
        }
        desk.run("process a.wav out.wav --sidechain side.wav --equalizer make-room").clean();
        let format = Format::new(RATE_HZ.into(), 6).with_sidechain(6);
        let format = format.with_speakers(track).with_sidechain_speakers(side);
        let mut audio = planes.clone();
        Engine::new(format, &settings).unwrap().render(&mut audio, &planes, None);
        assert!(desk.samples::<f32>("out.wav") == interleave(&audio));
        audio
    });
    assert!(outputs[0] != outputs[1] && outputs[1] != outputs[2]);
}
