//! What the editor says about the settings in force.

use super::edits::same;
use crate::engine::{Listen, Masker, Model, Profile, Setting, Settings};
use crate::model::DEFAULT_OFFSET_DB;

/// The lowest offset that the listeners of Balazs et al. 2010 detected.
pub const DETECTED_OFFSET_DB: f32 = -5.11;

pub const LISTENING_TEST: &str = "In Balazs et al. 2010, 36 listeners heard short mono excerpts at \
    16 kHz. Blind Test checks your own material.";

pub const CONNECT_SIDECHAIN: &str = "In your host, send the other track to this plugin\u{2019}s \
    sidechain input (often channels 3 and 4).";

pub fn model_purpose(model: Model) -> &'static str {
    model.design().purpose
}

pub fn profile_purpose(profile: Profile) -> &'static str {
    profile.design().purpose
}

/// Where the settings stand against the paper's listening test.
pub fn verdict(settings: &Settings) -> String {
    use Setting::*;
    let lift_db = Setting::CURVE.map(|point| settings.get(point)).into_iter().fold(-99.0, f32::max);
    // Half a shown digit of slack, since hosts hand values back slightly changed.
    let within_mark = settings.offset_db + lift_db < DEFAULT_OFFSET_DB + 0.005;
    // Any setting that is not named here counts as untested, later ones included.
    let covered = |setting: Setting| match setting {
        // Protect Tones only ever removes less. The gains act only through other settings.
        Offset | Bypass | ProtectTones | DeltaGain | SidechainGain => true,
        // These then take a part of what was not told apart.
        _ if within_mark && (setting == Amount || Setting::CURVE.contains(&setting)) => true,
        _ => {
            setting.unused(settings).is_some()
                || setting.format(settings.get(setting)) == setting.format(setting.default_value())
        }
    };
    let test = "the paper\u{2019}s test";
    match Setting::ALL.iter().find(|&&setting| !covered(setting)) {
        Some(untested) => format!("Not in {test}: {}", untested.name()),
        None if within_mark => format!("Not told apart in {test}"),
        None if settings.offset_db < DETECTED_OFFSET_DB - 0.005 => {
            format!("Between the marks of {test}")
        }
        None => format!("Detected in {test}"),
    }
}

/// Whether the filter takes anything away.
pub fn filters(settings: &Settings) -> bool {
    settings.amount_percent > 0.0 && Setting::Amount.unused(settings).is_none()
}

/// Whether two settings differ only in what leaves the filter's decisions alone.
pub fn removes_alike(a: &Settings, b: &Settings) -> bool {
    use Setting::*;
    let after =
        |setting| matches!(setting, Bypass | Amount | Listen | DeltaGain | Gain | MatchLevel);
    Setting::ALL
        .iter()
        .all(|&setting| after(setting) || same(setting, a.get(setting), b.get(setting)))
}

fn filter_needs_sidechain(settings: &Settings) -> bool {
    settings.masker != Masker::Own && Setting::Masker.unused(settings).is_none()
}

/// The setting that would do nothing with a silent sidechain.
pub fn needs_sidechain(settings: &Settings) -> Option<Setting> {
    [
        (Setting::Equalizer, settings.equalizer != Profile::Off),
        (Setting::Masker, filter_needs_sidechain(settings)),
        (Setting::Listen, settings.listen == Listen::Sidechain),
    ]
    .into_iter()
    .find_map(|(setting, needs)| needs.then_some(setting))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_speaks_only_for_what_the_paper_tested() {
        use Setting::*;
        let usual = Settings::default();
        for (setting, value) in [
            (Offset, -7.11),
            (Offset, -20.0),
            (ProtectTones, 0.0),
            (Amount, 50.0),
            (OffsetBass, -6.0),
        ] {
            let verdict = verdict(&usual.with(setting, value));
            assert_eq!(verdict, "Not told apart in the paper\u{2019}s test", "{setting:?}");
        }
        let untested = [
            Model, Window, LowerSlope, UpperSlope, Damping, Stereo, Masker, Equalizer, Latency,
            Listen, Gain, MatchLevel, OffsetMid,
        ];
        for setting in untested {
            let verdict = verdict(&usual.with(setting, setting.limits().1));
            assert_eq!(verdict, format!("Not in the paper\u{2019}s test: {}", setting.name()));
        }
        assert!(verdict(&usual.with(Offset, -6.0)).starts_with("Between"));
        assert!(verdict(&usual.with(Offset, 0.0)).starts_with("Detected"));
        assert!(verdict(&usual.with(Offset, 0.0).with(Amount, 0.0)).ends_with("Amount"));
    }
}
