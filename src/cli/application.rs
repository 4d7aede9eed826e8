//! The one option that the standalone application adds to those of the framework.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::{console, presets};
use crate::engine::Preset;

/// Stands above the framework's own help.
const HELP: &str = "\
Unheard on live input. It connects no input unless told to.

      --preset <NAME|FILE>
          Start from this preset; `unheard presets` lists them
";

/// The preset to start from, and the arguments for the framework. `None` follows a complaint.
pub fn arguments() -> Option<(Option<Preset>, Vec<String>)> {
    let taken = take_preset(std::env::args_os().skip(1));
    let (preset, mut others) = taken.inspect_err(console::complain).ok()?;
    if others.iter().any(|argument| argument == "-h" || argument == "--help") {
        console::say(HELP);
    }
    others.insert(0, "unheard-standalone".to_owned());
    Some((preset, others))
}

/// Parts `--preset` from the other arguments, since the framework's parser would refuse it.
fn take_preset(
    mut arguments: impl Iterator<Item = OsString>,
) -> Result<(Option<Preset>, Vec<String>)> {
    let (mut preset, mut others) = (None, Vec::new());
    while let Some(argument) = arguments.next() {
        let text = argument.into_string().map_err(|bad| anyhow!("{bad:?} is not valid text"))?;
        let wanted = match text.strip_prefix("--preset=") {
            Some(wanted) => Some(wanted.into()),
            None if text == "--preset" => arguments.next(),
            None => {
                others.push(text);
                continue;
            }
        };
        let wanted = wanted
            .filter(|name| !name.is_empty() && !name.as_encoded_bytes().starts_with(b"--"))
            .context("--preset needs a name or a file")?;
        ensure!(preset.is_none(), "--preset can be given only once");
        preset = Some(presets::find(Path::new(&wanted))?.0);
    }
    Ok((preset, others))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn take(line: &str) -> Result<(Option<Preset>, Vec<String>)> {
        take_preset(line.split(' ').map(OsString::from))
    }

    #[test]
    fn the_preset_is_found_and_the_rest_is_passed_on() {
        for line in ["-b --preset cover-up-a-noise jack", "-b jack --preset=cover-up-a-noise"] {
            let (preset, others) = take(line).unwrap();
            assert_eq!(preset.unwrap().name, "Cover Up a Noise");
            assert_eq!(others, ["-b", "jack"]);
        }
        assert_eq!(take("-b jack").unwrap().0, None);
    }

    #[test]
    fn mistakes_are_named() {
        for (line, cause) in [
            ("--preset", "needs a name"),
            ("--preset=", "needs a name"),
            ("--preset --backend jack", "needs a name"),
            ("--preset mix-meter --preset mix-meter", "only once"),
            ("--preset nothing-like-it", "no preset or file named"),
        ] {
            let error = take(line).unwrap_err().to_string();
            assert!(error.contains(cause), "{line}: {error}");
        }
    }
}
