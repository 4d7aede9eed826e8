//! What earlier releases stored must keep its meaning.

use unheard::engine::{Kind, Latency, Model, Preset, Profile, RoomRule, Setting, Settings, Stereo};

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
fn a_preset_of_version_2_opens_whole() {
    let text = include_str!("../samples/preset-v2.toml");
    let preset = Preset::from_toml(text).unwrap();
    let settings = preset.settings;
    assert_eq!(
        (settings.room_rule, settings.latency, settings.eq_depth_db),
        (RoomRule::Budget, Latency::Ms3, 4.5)
    );
    let changed = Setting::ALL.iter().filter(|&&s| settings.get(s) != Settings::default().get(s));
    assert_eq!(changed.count(), 34);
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
    let released = [
        include_str!("../samples/parameters-v1.txt"),
        include_str!("../samples/parameters-v2.txt"),
    ];
    let described: Vec<String> = Setting::ALL.iter().copied().map(describe).collect();
    assert_eq!(described, released.concat().lines().collect::<Vec<_>>());
}
