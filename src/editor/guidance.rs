//! What the editor says about the settings in force.

use super::edits::same;
use crate::engine::{Listen, Masker, Model, Profile, Setting, Settings};
use crate::model::DEFAULT_OFFSET_DB;

/// The lowest offset that the listeners of Balazs et al. 2010 detected.
pub const DETECTED_OFFSET_DB: f32 = -5.11;

pub const CONNECT_SIDECHAIN: &str = "In your host, send the other track to this plugin\u{2019}s \
    sidechain input (often channels 3 and 4).";

pub fn model_purpose(model: Model) -> &'static str {
    model.design().purpose
}

pub fn profile_purpose(profile: Profile) -> &'static str {
    profile.design().purpose
}

/// Where the settings stand against the listening test.
pub fn verdict(settings: &Settings) -> &'static str {
    let lift_db = Setting::CURVE.map(|point| settings.get(point)).into_iter().fold(-99.0, f32::max);

    let highest_db = settings.offset_db + lift_db;
    let as_tested = Setting::ALL.iter().all(|&setting| {
        use Setting::*;
        !matches!(setting, Model | Window | LowerSlope | UpperSlope | Damping | Masker)
            || setting.format(settings.get(setting)) == setting.format(setting.default_value())
    });
    // Half a shown digit of slack, since hosts hand values back slightly changed.
    match highest_db {
        _ if !as_tested => "The marks are for Gabor\u{2019}s defaults",
        db if db < DEFAULT_OFFSET_DB + 0.005 => "Listeners could not tell this apart",
        db if db < DETECTED_OFFSET_DB - 0.005 => "Close to what listeners detected",
        _ => "Listeners could detect this much",
    }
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
