//! Holds a Mix page's figures against those of the built `unheard mix`.

use std::path::{Path, PathBuf};
use std::process::Command;

use hound::{SampleFormat, WavSpec, WavWriter};
use serde_json::Value;
use unheard::link::Snapshot;
use xtask::bundle::COMMAND_VARIABLE;

use crate::suite::common::Audio;
use crate::support::{RATE_HZ, bundles};

fn write(path: &Path, stem: &Audio) {
    let (sample_rate, sample_format) = (RATE_HZ as u32, SampleFormat::Float);
    let spec = WavSpec { channels: 2, sample_rate, bits_per_sample: 32, sample_format };
    let mut file = WavWriter::create(path, spec).unwrap();
    let samples = stem[0].iter().zip(&stem[1]).flat_map(|(&left, &right)| [left, right]);
    samples.for_each(|sample| file.write_sample(sample).unwrap());
    file.finalize().unwrap();
}

/// Each stem's file has the stem's bare name.
fn measure(stems: &[(String, Audio)]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    stems.iter().for_each(|(name, stem)| write(&folder.path().join(name), stem));
    let built = || bundles().with_file_name(format!("unheard{}", std::env::consts::EXE_SUFFIX));
    let mut command =
        Command::new(std::env::var_os(COMMAND_VARIABLE).map_or_else(built, PathBuf::from));
    command.current_dir(&folder).args(["mix", "--json"]).args(stems.iter().map(|stem| &stem.0));
    let ended = command.output().unwrap();
    assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stderr));
    serde_json::from_slice(&ended.stdout).unwrap()
}

/// Every share is within 1 point, and every Margin within 0.5 dB.
pub fn assert_agrees(snapshot: &Snapshot, stems: &[(String, Audio)]) {
    let json = measure(stems);
    let (tracks, findings) = (json["tracks"].as_array().unwrap(), &json["findings"]);
    let gap = |shown: f32, due: &Value| (f64::from(shown) - due.as_f64().unwrap_or(0.0)).abs();
    let name = |track: usize| snapshot.tracks[track].name.as_str();
    assert_eq!(snapshot.tracks.len(), stems.len());
    for (track, shown) in snapshot.figures.iter().enumerate() {
        let (shown, name) = (shown.as_ref().unwrap(), name(track));
        let due = tracks.iter().find(|it| it["name"] == name).unwrap();
        let maskers = snapshot.tracks.iter().zip(&shown.blame);
        let blame = maskers.map(|(masker, &blame)| gap(blame, &due["blame"][&masker.name]));
        let (buried, blame) = (gap(shown.buried, &due["buried"]), blame.fold(0.0, f64::max));
        let margin_db = gap(shown.margin_db, &due["margin_db"]);
        println!("{name}: off by {buried:.5} in Buried, {blame:.5} in blame, {margin_db:.1} dB");
        assert!(buried < 0.01 && blame < 0.01 && margin_db < 0.5);
    }
    // Blames that are nearly equal may change places.
    let shown = &snapshot.findings[0];
    let is_same =
        |it: &&Value| it["masker"] == name(shown.masker) && it["track"] == name(shown.track);
    let due = findings.as_array().unwrap().iter().find(is_same).unwrap();
    assert!(gap(shown.blame, &findings[0]["blame"]) < 0.01);
    assert!(gap(shown.buried_after_raise, &due["buried_after_raise"]) < 0.01);
}
