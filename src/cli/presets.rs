//! Finds a preset by name or by file, and lists them.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::console::{self, printable};
use crate::engine::Preset;
use crate::preset_files;

struct Entry {
    name: String,
    /// For one of the user's.
    path: Option<PathBuf>,
    preset: Result<Preset, preset_files::Error>,
}

impl Entry {
    fn keys(&self) -> impl Iterator<Item = String> {
        let stem = self.path.as_deref().map(preset_files::stem);
        std::iter::once(key(&self.name)).chain(stem.as_deref().map(key))
    }
}

/// Case, spaces and punctuation do not count in a name.
fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn factory() -> Vec<Entry> {
    let entry =
        |preset: Preset| Entry { name: preset.name.clone(), path: None, preset: Ok(preset) };
    Preset::factory().into_iter().map(entry).collect()
}

fn user() -> Vec<Entry> {
    let entry = |path: PathBuf| {
        let preset = preset_files::load(&path);
        let name = preset.as_ref().map_or_else(|_| preset_files::stem(&path), |p| p.name.clone());
        Entry { name, path: Some(path), preset }
    };
    preset_files::user_folder().iter().flat_map(|f| preset_files::list(f)).map(entry).collect()
}

/// The preset that `wanted` names, and its file if it has one.
pub(super) fn find(wanted: &Path) -> Result<(Preset, Option<PathBuf>)> {
    let from_file = || Ok((preset_files::load(wanted)?, Some(wanted.to_owned())));
    if wanted.exists() && !wanted.is_dir() {
        return from_file();
    }
    let name = wanted.to_string_lossy();
    let sought = key(&name);
    // The user's come first, so that one of them wins over a factory preset of the same name.
    let mut entries: Vec<Entry> = user().into_iter().chain(factory()).collect();
    let exact = entries.iter().position(|entry| entry.name == name);
    let alike = || entries.iter().position(|e| !sought.is_empty() && e.keys().any(|k| k == sought));
    let entry = match exact.or_else(alike) {
        Some(index) => entries.swap_remove(index),
        None if name.contains(['/', '\\']) || sought.ends_with("toml") => return from_file(),
        None => {
            let all = names(&entries);
            entries.retain(|e| !sought.is_empty() && e.keys().any(|key| key.contains(&sought)));
            match entries.len() {
                0 => bail!("there is no preset or file named \"{name}\"; the presets are {all}"),
                1 => entries.remove(0),
                _ => bail!("\"{name}\" fits several presets: {}", names(&entries)),
            }
        }
    };
    Ok((entry.preset?, entry.path))
}

fn names(entries: &[Entry]) -> String {
    entries.iter().map(|entry| format!("\"{}\"", entry.name)).collect::<Vec<_>>().join(", ")
}

/// Lists all presets, or prints one as the text of a preset file.
pub(super) fn run(wanted: Option<&Path>) -> Result<()> {
    if let Some(wanted) = wanted {
        console::say(find(wanted)?.0.to_toml().trim_end());
        return Ok(());
    }
    console::say("Factory presets:");
    list(&factory());
    if let Some(folder) = preset_files::user_folder() {
        console::say(format_args!("\nYour presets, in {}:", printable(folder.display())));
        list(&user());
    }
    Ok(())
}

fn list(entries: &[Entry]) {
    if entries.is_empty() {
        console::say("  none");
    }
    for entry in entries {
        console::say(format_args!("  {}", printable(&entry.name)));
        match &entry.preset {
            Ok(preset) if preset.description.is_empty() => {}
            Ok(preset) => console::say(format_args!("      {}", printable(&preset.description))),
            Err(error) => console::say(format_args!("      Cannot be used. {}", printable(error))),
        }
    }
}
