//! Named settings as versioned TOML, and the factory's.

use std::fmt::Write;

use toml::{Table, Value};

use super::values::{ECHO_CHARS, excerpt};
use super::{Kind, Setting, Settings, ValueError};

/// The format that [`Preset::to_toml`] writes. Every earlier one must stay readable.
const VERSION: i64 = 2;

/// The parser's own complaints are shorter than this, unless they quote the text.
const SYNTAX_CHARS: usize = 160;

macro_rules! factory {
    ($($file:literal),+ $(,)?) => {
        &[$(include_str!(concat!("../../plugin-assets/presets/", $file, ".toml"))),+]
    };
}

const FACTORY: &[&str] = factory![
    "transparent-clean-up",
    "extra-safe-clean-up",
    "hear-what-is-masked",
    "hear-what-the-mix-buries",
    "mix-meter",
    "dialogue-over-music",
    "voice-over-a-stream",
    "vocal-through-a-mix",
    "kick-through-bass",
    "music-in-a-noisy-room",
    "cover-up-a-noise",
    "thin-a-pad",
    "skeleton-of-partials",
];

/// Settings with a name.
///
/// ```
/// use unheard::engine::Preset;
///
/// let preset = Preset::from_toml("version = 1\nname = \"Bold\"\n[settings]\noffset = 0")?;
/// assert_eq!(preset.settings.offset_db, 0.0);
/// # Ok::<(), unheard::engine::PresetError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Preset {
    /// The name; it may be empty.
    pub name: String,
    /// What it is for; it may be empty.
    pub description: String,
    /// What the text leaves out has its default. Bypass belongs to the host and is never stored.
    pub settings: Settings,
}

/// Why a text is no preset.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PresetError {
    /// It is not TOML.
    #[error("line {line} is not valid TOML: {message}")]
    Syntax {
        /// Counted from 1.
        line: usize,
        /// The parser's complaint.
        message: String,
    },
    /// A required key is missing, or a key has the wrong type.
    #[error("it needs {0}")]
    Needs(&'static str),
    /// The version is no whole number from 1 up. It holds the start of what stands there.
    #[error("its version must be a whole number from 1 to {VERSION} without quotes, not {0}")]
    Version(String),
    /// A later release wrote it.
    #[error("it has format version {0}, and this release reads up to {VERSION}; update Unheard")]
    Newer(i64),
    /// A key is not known, probably through a typing error.
    #[error("\"{0}\" is not a known key")]
    UnknownKey(String),
    /// A setting cannot take its value.
    #[error(transparent)]
    Value(#[from] ValueError),
}

impl Preset {
    /// A preset without a description.
    pub fn new(name: &str, settings: Settings) -> Self {
        let settings = Settings { bypass: false, ..settings };
        Self { name: name.to_owned(), description: String::new(), settings }
    }

    /// The built-in presets, in menu order.
    pub fn factory() -> Vec<Self> {
        FACTORY.iter().filter_map(|text| Self::from_toml(text).ok()).collect()
    }

    /// Reads a preset. A value may also be text as one would type it, such as `"7 kHz"`.
    ///
    /// # Errors
    /// Anything that is not understood is refused, not skipped.
    pub fn from_toml(text: &str) -> Result<Self, PresetError> {
        let mut table: Table = text.parse().map_err(|error: toml::de::Error| {
            let before = text.as_bytes().iter().take(error.span().map_or(0, |span| span.start));
            let line = 1 + before.filter(|&&byte| byte == b'\n').count();
            PresetError::Syntax { line, message: excerpt(error.message(), SYNTAX_CHARS) }
        })?;
        match table.remove("version") {
            Some(Value::Integer(1..=VERSION)) => {}
            Some(Value::Integer(later)) if later > VERSION => {
                return Err(PresetError::Newer(later));
            }
            Some(other) => {
                return Err(PresetError::Version(excerpt(&other.to_string(), ECHO_CHARS)));
            }
            None => return Err(PresetError::Needs("the line \"version = 1\" at the top")),
        }
        let mut words = |key| match table.remove(key) {
            None => Ok(String::new()),
            Some(Value::String(text)) => Ok(text),
            Some(_) => Err(PresetError::Needs("its name and description in quotes")),
        };
        let (name, description) = (words("name")?, words("description")?);
        let Some(Value::Table(values)) = table.remove("settings") else {
            return Err(PresetError::Needs("a [settings] table"));
        };
        if let Some(key) = table.keys().next() {
            return Err(PresetError::UnknownKey(excerpt(key, ECHO_CHARS)));
        }

        let mut settings = Settings::default();
        for (key, value) in values {
            let stored = Setting::from_id(&key.replace('-', "_")).filter(|&s| s != Setting::Bypass);
            let setting =
                stored.ok_or_else(|| PresetError::UnknownKey(excerpt(&key, ECHO_CHARS)))?;
            let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            settings.set(setting, setting.parse(&text)?);
        }
        Ok(Self { name, description, settings })
    }

    /// The preset as text, with every setting, so that it does not depend on the defaults.
    pub fn to_toml(&self) -> String {
        let quoted = |text: &str| Value::from(text).to_string();
        let mut text = format!("version = {VERSION}\nname = {}\n", quoted(&self.name));
        if !self.description.is_empty() {
            let _ = writeln!(text, "description = {}", quoted(&self.description));
        }
        text.push_str("\n[settings]\n");
        for &setting in Setting::ALL.iter().filter(|&&setting| setting != Setting::Bypass) {
            let value = setting.clamp(self.settings.get(setting));
            let value = match setting.kind() {
                Kind::Toggle => (value > 0.5).to_string(),
                Kind::Number(_) => format!("{value:?}"),
                Kind::Choice { ids, .. } => quoted(ids[value as usize]),
            };
            let _ = writeln!(text, "{} = {value}", setting.id());
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_factory_preset_loads_and_explains_itself() {
        for text in FACTORY {
            let preset = Preset::from_toml(text).unwrap();
            assert!(!preset.name.is_empty() && !preset.description.is_empty());
        }
    }

    #[test]
    fn any_settings_survive_the_round_trip() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..200 {
            let settings = Settings::from_fn(|setting| setting.value_at(random.f32()));
            let preset = Preset::new("A \"quoted\" näme", settings);
            assert_eq!(Preset::from_toml(&preset.to_toml()), Ok(preset));
        }
    }

    #[test]
    fn a_message_repeats_little_of_the_text_and_no_control_character() {
        for bad in ["x".repeat(900_000), "9".repeat(900_000), "\\u001b[2J\\n\\u202e".repeat(3)] {
            for text in [
                format!("version = \"{bad}\""),
                format!("version = {bad}"),
                format!("version = 1\n\"{bad}\" = 1\n[settings]"),
                format!("version = 1\n[settings]\n\"{bad}\" = 1"),
                format!("version = 1\n[settings]\n\"{bad}\" = 1\n\"{bad}\" = 2"),
                format!("version = 1\n[settings]\nmodel = \"{bad}\""),
                format!("version = 1\n[settings]\nmodel = [\"{bad}\"]"),
            ] {
                let message = Preset::from_toml(&text).unwrap_err().to_string();
                assert!(message.len() < 250, "{message:.300}");
                assert!(
                    !message.contains(|c: char| c.is_control() || c == '\u{202e}'),
                    "{message:?}"
                );
            }
        }
    }

    #[test]
    fn damage_is_named() {
        for (text, cause) in [
            ("", "the line \"version = "),
            ("version = \"1\"\n[settings]", "without quotes, not \"1\""),
            ("version = 1.0\n[settings]", "whole number from 1 to 2 without quotes, not 1.0"),
            ("version = 0\n[settings]", "not 0"),
            ("version = 3\n[settings]", "format version 3"),
            ("version = 1\n[settings]\noffset = -7,11", "line 3"),
            ("version = 1\nname = \"Cut short\"", "[settings]"),
            ("version = 1\noffset = 3\n[settings]", "\"offset\" is not a known key"),
            ("version = 1\n[settings]\nofset = 3", "\"ofset\" is not a known key"),
            ("version = 1\n[settings]\noffset = 99", "Offset must be from -30 to 12 dB"),
            ("version = 1\n[settings]\noffset = nan", "Offset must be"),
            ("version = 1\n[settings]\nmodel = 1", "Model must be one of gabor"),
        ] {
            let message = Preset::from_toml(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
