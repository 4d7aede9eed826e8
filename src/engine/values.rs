//! A setting's value as a position on a control, and as text.

use super::kind::{Kind, Range};
use super::settings::Setting;

/// Text or a number that a setting cannot take.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{} must be {}, not \"{given}\"", setting.name(), setting.allowed())]
pub struct ValueError {
    setting: Setting,
    given: String,
}

/// How much of a refused key or value a message repeats.
pub(super) const ECHO_CHARS: usize = 40;

/// The start of a stranger's text, fit for a message: short, on one line, and without a control
/// character that a terminal would obey.
pub(super) fn excerpt(text: &str, max_chars: usize) -> String {
    let mut shown = String::new();
    let mut chars = text.chars();
    for c in chars.by_ref().take(max_chars) {
        match c {
            '"' | '\'' | '\\' => shown.push(c),
            _ => shown.extend(c.escape_debug()),
        }
    }
    shown.extend(chars.next().map(|_| '\u{2026}'));
    shown
}

impl Setting {
    fn taper(self) -> f32 {
        match self.kind() {
            Kind::Number(range) => range.taper,
            _ => 1.0,
        }
    }

    /// A value's position on a control or an automation lane, from 0 to 1.
    pub fn position(self, value: f32) -> f32 {
        let (min, max) = self.limits();
        ((self.clamp(value) - min) / (max - min)).powf(self.taper())
    }

    /// The inverse of [`position`](Self::position).
    pub fn value_at(self, position: f32) -> f32 {
        let (min, max) = self.limits();
        self.clamp(position.clamp(0.0, 1.0).powf(self.taper().recip()) * (max - min) + min)
    }

    /// A value as people read it, with its unit.
    pub fn format(self, value: f32) -> String {
        let value = self.clamp(value);
        match self.kind() {
            Kind::Toggle => if value > 0.5 { "On" } else { "Off" }.to_owned(),
            Kind::Number(range) if range.unit.is_empty() => range.digits(value),
            Kind::Number(range) => format!("{} {}", range.digits(value), range.unit),
            Kind::Choice { names, .. } => names[value as usize].to_owned(),
        }
    }

    /// Reads typed text, and refuses a value out of range.
    ///
    /// ```
    /// use unheard::engine::Setting;
    /// assert_eq!(Setting::Offset.parse("-7,11 dB"), Ok(-7.11));
    /// assert_eq!(Setting::EqTo.parse("7 kHz"), Ok(7000.0));
    /// assert!(Setting::Amount.parse("120").is_err());
    /// ```
    ///
    /// # Errors
    /// The error says what the setting takes.
    pub fn parse(self, text: &str) -> Result<f32, ValueError> {
        self.read(text)
            .filter(|&value| self.clamp(value) == value)
            .ok_or_else(|| ValueError { setting: self, given: excerpt(text.trim(), ECHO_CHARS) })
    }

    /// Reads typed text, without a look at the range.
    pub(crate) fn read(self, text: &str) -> Option<f32> {
        match self.kind() {
            Kind::Toggle => match letters_and_digits(text).as_str() {
                "on" | "true" | "yes" | "1" => Some(1.0),
                "off" | "false" | "no" | "0" => Some(0.0),
                _ => None,
            },
            Kind::Number(range) => range.read(text),
            Kind::Choice { ids, .. } => {
                let typed = letters_and_digits(text);
                let matches = |id: String| id == typed || id.strip_suffix("ms") == Some(&typed);
                let index = ids.iter().position(|id| matches(letters_and_digits(id)))?;
                Some(index as f32)
            }
        }
    }

    /// What the setting takes, in words.
    pub(crate) fn allowed(self) -> String {
        match self.kind() {
            Kind::Toggle => "on or off".to_owned(),
            Kind::Number(Range { min, max, unit, .. }) => {
                format!("from {min} to {max} {unit}").trim_end().to_owned()
            }
            Kind::Choice { ids, .. } => format!("one of {}", ids.join(", ")),
        }
    }
}

fn letters_and_digits(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Range {
    /// The number alone, as shown.
    pub(crate) fn digits(&self, value: f32) -> String {
        let text = format!("{value:.*}", self.decimals);
        match text.strip_prefix('-') {
            Some(zero) if zero.chars().all(|c| c == '0' || c == '.') => zero.to_owned(),
            _ => text,
        }
    }

    fn read(&self, text: &str) -> Option<f32> {
        let squeeze = |text: &str| text.to_lowercase().replace(char::is_whitespace, "");
        let text = squeeze(text).replace(['\u{2212}', '\u{2013}'], "-");
        let digits_end = text.rfind(|c: char| c.is_ascii_digit() || c == '.')? + 1;
        let (number, suffix) = text.split_at(digits_end);
        let scale = match (self.unit, suffix) {
            ("Hz", "k" | "khz") | ("ms", "s") => 1000.0,
            (_, "") | ("dB SPL" | "dB/Bark", "db") => 1.0,
            (unit, suffix) if squeeze(unit) == suffix => 1.0,
            _ => return None,
        };
        // A comma is the decimal sign, except in "7,000": there that reading is below the range,
        // or is a frequency given to a thousandth of a hertz.
        let groups_thousands = scale == 1.0
            && self.max >= 1000.0
            && number.split_once(',').is_some_and(|(high, low)| {
                !high.starts_with('0') && low.split('.').next().is_some_and(|low| low.len() == 3)
            });
        let number = number.replacen(',', if groups_thousands { "" } else { "." }, 1);
        let value = (number.parse::<f64>().ok()? * scale) as f32;
        value.is_finite().then_some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_people_type() {
        for (setting, text, value) in [
            (Setting::Offset, "-7.11", -7.11),
            (Setting::Offset, " -7,11 dB ", -7.11),
            (Setting::Offset, "\u{2212}7.11db", -7.11),
            (Setting::Offset, "+3", 3.0),
            (Setting::Amount, "50%", 50.0),
            (Setting::EqFrom, "1,5k", 1500.0),
            (Setting::EqTo, "7,000 Hz", 7000.0),
            (Setting::EqTo, "7,500 kHz", 7500.0),
            (Setting::EqRelease, "0.5 s", 500.0),
            (Setting::EqAttack, "38,6", 38.6),
            (Setting::Calibration, "85 dB", 85.0),
            (Setting::Window, "32", 2.0),
            (Setting::Window, "64 ms", 3.0),
            (Setting::Stereo, "Mid/Side", 2.0),
            (Setting::Bypass, "ON", 1.0),
        ] {
            assert_eq!(setting.parse(text), Ok(value), "{text}");
        }
    }

    #[test]
    fn refuses_the_rest_and_says_what_it_takes() {
        for text in ["", "dB", "nan", "inf", "1e99", "3 Hz", "1,2,3", "--3", "13"] {
            let message = Setting::Offset.parse(text).unwrap_err().to_string();
            assert!(message.starts_with("Offset must be from -30 to 12 dB"), "{message}");
        }
        assert!(Setting::Window.parse("6").unwrap_err().to_string().contains("8ms, 16ms"));
    }

    #[test]
    fn every_shown_value_reads_back_as_itself() {
        for &setting in Setting::ALL {
            for step in 0..=100 {
                let text = setting.format(setting.value_at(step as f32 / 100.0));
                assert_eq!(setting.format(setting.parse(&text).unwrap()), text);
            }
        }
    }
}
