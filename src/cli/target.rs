//! Where each result of `process` goes, and in which container.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::ValueEnum;
use clap::builder::PossibleValue;

use super::{batch, place};
use crate::audio_file::{Container, Reader};

impl ValueEnum for Container {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.extension()).aliases(&self.extensions()[1..]))
    }
}

pub(super) struct Job<'a> {
    pub input: &'a Path,
    /// Where the result goes, or why it cannot go anywhere.
    pub target: Result<Target, String>,
}

pub(super) struct Target {
    pub path: PathBuf,
    pub container: Container,
}

impl Target {
    pub fn new(path: &Path, format: Option<Container>) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let named = Container::ALL.into_iter().find(|c| c.extensions().contains(&&*extension));
        let name = path.display();
        let container = match (format, named) {
            _ if !place::is_pipe(path) && path.is_dir() => {
                bail!("{name}: it is a folder; to write into it, use --out-dir")
            }
            (Some(given), Some(named)) if given != named => {
                bail!("{name}: its extension contradicts --format {}", given.extension())
            }
            (Some(container), _) | (None, Some(container)) => container,
            // The end of `Mix v1.2` names no format.
            (None, None) if extension.bytes().all(|byte| byte.is_ascii_digit()) => Container::Wav,
            (None, None) => {
                bail!(
                    "{name}: .{extension} cannot be written; end the name in .aiff, .wav or .flac"
                )
            }
        };
        Ok(Self { path: path.to_owned(), container })
    }
}

/// Names every output beforehand, so that no two inputs race for one.
pub(super) fn plan_batch<'a>(
    inputs: &'a [PathBuf],
    folder: &Path,
    format: Option<Container>,
    threads: usize,
) -> Vec<Job<'a>> {
    // A pipe cannot be looked into twice.
    let look = |input: &PathBuf| match place::is_pipe(input) {
        true => Ok(Container::Wav),
        false => Reader::open(input).map(|reader| reader.container),
    };
    let mut owners = HashMap::new();
    let mut claim = |input: &Path, own: Container| {
        let container = format.unwrap_or(own);
        let path = folder.join(place::stem(input)).with_added_extension(container.extension());
        let name = place::input_name(input);
        if let Some(owner) = owners.get(&place::folded(&path)) {
            bail!("{name}: its output {} is already that of {owner}", path.display());
        }
        owners.insert(place::folded(&path), name);
        Ok(Target { path, container })
    };
    let mut jobs = Vec::new();
    batch::run(inputs, threads, look, |input, own| {
        let own = own.unwrap_or_else(|| Err(internal_error(input)));
        let target = own.and_then(|own| claim(input, own));
        jobs.push(Job { input, target: target.map_err(|error| format!("{error:#}")) });
    });
    jobs
}

pub(super) fn internal_error(input: &Path) -> anyhow::Error {
    anyhow!(
        "{}: an internal error stopped the work; the file may be damaged",
        place::input_name(input)
    )
}
