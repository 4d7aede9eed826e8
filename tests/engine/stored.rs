//! What earlier releases stored must keep its meaning.

use unheard::engine::{Kind, Model, Preset, Profile, Setting, Settings, Stereo};

#[test]
fn a_preset_of_version_1_opens_whole() {
    let text = include_str!("../samples/preset-v1.toml");
    let preset = Preset::from_toml(text).unwrap();
    let settings = preset.settings;
    assert_eq!(
        (preset.name.as_str(), settings.offset_db, settings.eq_to_hz),
        ("Sample", -3.25, 7000.0)
    );
    assert_eq!(
        (settings.model, settings.stereo, settings.equalizer),
        (Model::Refined, Stereo::MidSide, Profile::MakeRoom)
    );
    let changed = Setting::ALL.iter().filter(|&&s| settings.get(s) != Settings::default().get(s));
    assert_eq!(changed.count(), 27);
    let written = preset.to_toml();
    assert!(text.lines().skip(1).all(|line| written.contains(line)));
}

#[test]
fn ids_ranges_and_tapers_stay_as_released() {
    let describe = |setting: Setting| match setting.kind() {
        Kind::Number(range) => {
            format!("{} {} {} {}", setting.id(), range.min, range.max, range.taper)
        }
        Kind::Choice { ids, .. } => format!("{} {}", setting.id(), ids.join(" ")),
        _ => setting.id().to_owned(),
    };
    for line in include_str!("../samples/parameters-v1.txt").lines() {
        let setting = Setting::from_id(line.split(' ').next().unwrap()).unwrap();
        assert_eq!(describe(setting), line);
    }
}
