//! With `--loop`, the seam is like any other place.

use crate::support::{Desk, RATE_HZ, largest_difference, music, sine};

/// The largest sixth difference, in dBFS, which leaves little of a low tone and most of a tick.
fn roughness_db(samples: &[f32]) -> f32 {
    let differences = (0..6).fold(samples.to_vec(), |all, _| {
        all.windows(2).map(|pair| (pair[1] - pair[0]) / 2.0).collect()
    });
    20.0 * differences.iter().fold(1e-9, |peak: f32, sample| peak.max(sample.abs())).log10()
}

#[test]
fn the_seam_is_as_smooth_as_the_middle() {
    let desk = Desk::new();
    // 55 periods in a length that no hop divides.
    desk.write_floats("a.wav", RATE_HZ, &[sine(55.0 * 16_000.0 / 8009.0, RATE_HZ, 8009)]);
    let seam_over_middle_db = |flags: &str| {
        desk.run(&format!("process a.wav out.wav {flags}")).clean();
        let twice = desk.samples::<f32>("out.wav").repeat(2);
        assert_eq!(twice.len(), 2 * 8009);
        roughness_db(&twice[7000..9000]) - roughness_db(&twice[1000..7000])
    };
    assert!(seam_over_middle_db("") > 20.0);
    for flags in ["", "--model refined --match-level", "--protect-tones off --offset 6"] {
        let excess_db = seam_over_middle_db(&format!("--loop {flags}"));
        assert!(excess_db < 3.0, "{flags}: {excess_db}");
    }
}

#[test]
fn a_loop_and_its_sidechain_sound_as_in_the_middle_of_their_repetition() {
    let desk = Desk::new();
    let track: Vec<Vec<f32>> = music().iter().map(|channel| channel[..4096].to_vec()).collect();
    let side = [sine(440.0, RATE_HZ, 2000), vec![0.0; 2096]].concat();
    desk.write_floats("once.wav", RATE_HZ, &track);
    desk.write_floats(
        "often.wav",
        RATE_HZ,
        &track.iter().map(|c| c.repeat(34)).collect::<Vec<_>>(),
    );
    desk.write_floats("side.wav", RATE_HZ, &[side.repeat(34)]);
    let flags = "--sidechain side.wav --masker both --equalizer make-room";
    desk.pipe(&desk.read("once.wav"), &format!("process - loop.wav --loop {flags}")).clean();
    desk.run(&format!("process often.wav long.wav {flags}")).clean();
    let middle = &desk.samples::<f32>("long.wav")[32 * 8192..33 * 8192];
    assert!(largest_difference(&desk.samples("loop.wav"), middle) < 1e-4);
}

#[test]
fn a_loop_of_any_length_is_bypassed_exactly() {
    let desk = Desk::new();
    for length in [7, 8001] {
        let samples = sine(1000.0, RATE_HZ, length);
        desk.write_floats("a.wav", RATE_HZ, std::slice::from_ref(&samples));
        desk.run("process a.wav out.wav --loop --bypass").clean();
        assert!(desk.samples::<f32>("out.wav") == samples);
    }
}
