//! A flag for every setting, made from the engine's table, on top of a preset.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValue, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueHint};

use super::place::Inputs;
use super::presets;
use crate::engine::{Kind, Listen, Masker, Profile, Setting, Settings};

const HEADING: &str = "Settings";

/// The display name in kebab case.
fn flag(setting: Setting) -> String {
    setting.name().to_lowercase().replace(' ', "-")
}

/// A value as a flag takes it.
pub(super) fn typed(setting: Setting, value: f32) -> String {
    match setting.kind() {
        Kind::Choice { ids, .. } => ids[value as usize].to_owned(),
        Kind::Toggle => setting.format(value).to_lowercase(),
        Kind::Number(_) => value.to_string(),
    }
}

#[derive(Clone)]
struct ValueOf(Setting);

impl TypedValueParser for ValueOf {
    type Value = f32;

    fn parse_ref(&self, _: &Command, _: Option<&Arg>, text: &OsStr) -> Result<f32, clap::Error> {
        self.0.parse(&text.to_string_lossy()).map_err(|error| {
            clap::Error::raw(ErrorKind::ValueValidation, format!("--{}: {error}\n", flag(self.0)))
        })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        match self.0.kind() {
            Kind::Choice { ids, .. } => Some(Box::new(ids.iter().map(PossibleValue::new))),
            _ => None,
        }
    }
}

fn argument(setting: Setting) -> Arg {
    let argument = Arg::new(setting.id())
        .long(flag(setting))
        .help_heading(HEADING)
        .value_parser(ValueOf(setting));
    let (help, default) = (setting.help(), typed(setting, setting.default_value()));
    match setting.kind() {
        Kind::Toggle => argument
            .value_name("on|off")
            .value_hint(ValueHint::Other)
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("on")
            .help(help),
        Kind::Number(range) => argument
            .value_name(match range.unit {
                "" => "NUMBER",
                "%" => "PERCENT",
                unit => unit,
            })
            .value_hint(ValueHint::Other)
            .allow_hyphen_values(true)
            .help(format!("{help} [{} to {}, default: {default}]", range.min, range.max)),
        Kind::Choice { .. } => {
            argument.value_name("CHOICE").help(format!("{help} [default: {default}]"))
        }
    }
}

/// Joins `--bypass off` into `--bypass=off`. A bare toggle must not swallow a file name, so the
/// parser takes a value only after `=`.
pub(super) fn join_toggles(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut joined: Vec<OsString> = Vec::new();
    for argument in arguments {
        let is_value_of = |last: &OsString| {
            Setting::ALL.iter().any(|&setting| {
                setting.kind() == Kind::Toggle
                    && *last == *format!("--{}", flag(setting))
                    && ["on", "off", "true", "false"]
                        .iter()
                        .any(|w| argument.eq_ignore_ascii_case(w))
            })
        };
        match joined.last_mut().filter(|last| is_value_of(last)) {
            Some(last) => last.extend([OsStr::new("="), &argument]),
            None => joined.push(argument),
        }
    }
    joined
}

/// The settings that were given.
struct Given(Vec<(Setting, f32)>);

impl FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |&setting: &Setting| Some((setting, *matches.get_one(setting.id())?));
        Ok(Self(Setting::ALL.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}

impl Args for Given {
    fn augment_args(command: Command) -> Command {
        command.args(Setting::ALL.iter().copied().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

// All that decides the sound, for each command that runs the engine.
#[derive(Args)]
pub(super) struct Flags {
    /// Start from a factory preset, one of yours, or a preset file; flags override it
    #[arg(long, value_name = "NAME|FILE", help_heading = HEADING)]
    preset: Option<PathBuf>,
    /// The other track, for --equalizer and --masker; resampled if need be
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub sidechain: Option<PathBuf>,
    #[command(flatten)]
    given: Given,
}

impl Flags {
    /// The settings, and all files that a run on `tracks` reads.
    pub fn resolve(&self, tracks: &[PathBuf]) -> Result<(Settings, Inputs)> {
        let (preset, file) = self.preset.as_deref().map(presets::find).transpose()?.unzip();
        let base = preset.map(|preset| preset.settings).unwrap_or_default();
        let settings = self.given.0.iter().fold(base, |all, &(one, value)| all.with(one, value));
        let paths = tracks.iter().chain(&self.sidechain).chain(file.iter().flatten());
        Ok((settings, Inputs::new(paths.map(PathBuf::as_path))?))
    }

    pub fn gives(&self, setting: Setting) -> bool {
        self.given.0.iter().any(|(given, _)| *given == setting)
    }

    /// Points out flags that have no effect, but for those that the command itself `uses`.
    pub fn unused(&self, settings: &Settings, uses: &[Setting]) -> Vec<String> {
        let reason = |setting: Setting| match setting {
            _ if uses.contains(&setting) => None,
            Setting::DeltaGain if settings.listen != Listen::Delta => {
                Some("Only --listen delta uses this.")
            }
            _ => setting.unused(settings),
        };
        let warning = |&(setting, _): &(Setting, f32)| {
            Some(format!("--{} has no effect. {}", flag(setting), reason(setting)?))
        };
        let mut warnings: Vec<String> = self.given.0.iter().filter_map(warning).collect();
        if settings.equalizer != Profile::Off && settings.eq_from_hz > settings.eq_to_hz {
            warnings.push("--eq-from is above --eq-to, so every band stays flat".to_owned());
        }
        warnings
    }

    /// Points out all that cannot do what it was probably meant to, the sidechain included.
    pub fn advice(&self, settings: &Settings, uses: &[Setting]) -> Vec<String> {
        let sidechain = match (sidechain_user(settings), &self.sidechain) {
            _ if settings.bypass => None,
            (Some(user), None) => Some(format!(
                "--{} {} needs a sidechain, and hears only silence; give one with --sidechain FILE",
                flag(user),
                typed(user, settings.get(user))
            )),
            (None, Some(path)) => Some(format!(
                "{}: nothing uses the sidechain; choose an --equalizer{}",
                path.display(),
                if Setting::Masker.unused(settings).is_none() { " or a --masker" } else { "" }
            )),
            _ => None,
        };
        self.unused(settings, uses).into_iter().chain(sidechain).collect()
    }
}

/// The settings that are not at their defaults, in words.
pub(super) fn changes(settings: &Settings) -> impl Iterator<Item = (Setting, String)> {
    let changed = |setting: &&Setting| settings.get(**setting) != setting.default_value();
    Setting::ALL.iter().filter(changed).map(|&setting| (setting, in_words(settings, setting)))
}

pub(super) fn in_words(settings: &Settings, setting: Setting) -> String {
    format!("{} {}", setting.name(), setting.format(settings.get(setting)))
}

/// The first setting that listens to the sidechain.
pub(super) fn sidechain_user(settings: &Settings) -> Option<Setting> {
    let users = [
        (Setting::Equalizer, settings.equalizer != Profile::Off),
        (Setting::Masker, settings.masker != Masker::Own),
        (Setting::Listen, settings.listen == Listen::Sidechain),
    ];
    users.into_iter().find_map(|(setting, listens)| {
        (listens && setting.unused(settings).is_none()).then_some(setting)
    })
}
