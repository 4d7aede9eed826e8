//! The user's presets on disk, for the editor and the command.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::engine::{Preset, PresetError};

/// No preset comes near this, so a larger file is something else.
const MAX_BYTES: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub(crate) struct Error {
    pub path: PathBuf,
    pub cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("not a usable preset: {0}")]
    Damaged(#[from] PresetError),
    #[error("not a preset: it is larger than 1 MB")]
    TooLarge,
    #[error("not a preset: its UTF-16 text is damaged")]
    Encoding,
    #[error(
        "not a usable preset: it is in Shift-JIS or another old encoding; save it as UTF-8 ({0})"
    )]
    CodePage(PresetError),
}

/// `unheard/presets` in the platform's configuration folder.
pub(crate) fn user_folder() -> Option<PathBuf> {
    Some(directories::BaseDirs::new()?.config_dir().join("unheard").join("presets"))
}

/// The preset files in `folder`, sorted by name.
pub(crate) fn list(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml")))
        // On a share or a stick, macOS keeps a file's attributes in such a twin.
        .filter(|path| !stem(path).starts_with("._"))
        .collect();
    paths.sort_by_key(|path| stem(path).to_lowercase());
    paths
}

pub(crate) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Reads a preset; one without a readable name takes the file's.
pub(crate) fn load(path: &Path) -> Result<Preset, Error> {
    let read = || {
        let mut bytes = Vec::new();
        fs::File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Cause::TooLarge);
        }
        let text = decode(&bytes).ok_or(Cause::Encoding)?;
        Preset::from_toml(&text).map_err(|error| match is_due_to_encoding(&error, &text) {
            true => Cause::CodePage(error),
            false => Cause::Damaged(error),
        })
    };
    let mut preset = read().map_err(|cause| Error { path: path.to_owned(), cause })?;
    if preset.name.trim().is_empty() || preset.name.contains(char::REPLACEMENT_CHARACTER) {
        preset.name = stem(path);
    }
    Ok(preset)
}

/// Whether bytes that are no UTF-8 explain the error. In Shift-JIS, Big5 and GBK the second byte
/// of a letter can be a backslash, which breaks the string around it.
fn is_due_to_encoding(error: &PresetError, text: &str) -> bool {
    let is_spoilt = |text: &str| text.contains(char::REPLACEMENT_CHARACTER);
    match error {
        PresetError::Syntax { line, .. } => text.lines().nth(line - 1).is_some_and(is_spoilt),
        error => is_spoilt(&error.to_string()),
    }
}

/// Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ends.
///
/// Keys and values are ASCII, so a legacy code page can spoil only the name and the description.
fn decode(bytes: &[u8]) -> Option<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| match bytes.as_chunks() {
        (pairs, []) => {
            char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).collect()
        }
        _ => None,
    };
    let text: String = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    Some(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// The file in `folder` that [`save`] writes for a name, valid on every platform.
#[cfg(feature = "plugin")]
pub(crate) fn path_for(folder: &Path, name: &str) -> PathBuf {
    let forbidden = |c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c);
    let stem: String = name.replace(forbidden, "_").chars().take(60).collect();
    let stem = stem.trim_matches([' ', '.']);
    // Windows keeps these names for devices, whatever follows a dot.
    let (first, rest) = stem.split_at(stem.find('.').unwrap_or(stem.len()));
    let device = first.trim_end().trim_end_matches(char::is_numeric).to_ascii_lowercase();
    let reserved = ["", "con", "prn", "aux", "nul", "com", "lpt", "conin$", "conout$"];
    let is_reserved = reserved.contains(&device.as_str()) && !first.starts_with(char::is_numeric);
    folder.join(format!("{first}{}{rest}.toml", if is_reserved { "_" } else { "" }))
}

/// Writes a preset whole or not at all, replacing one of the same name.
#[cfg(feature = "plugin")]
pub(crate) fn save(folder: &Path, preset: &Preset) -> Result<PathBuf, Error> {
    let path = path_for(folder, &preset.name);
    let write = || {
        fs::create_dir_all(folder)?;
        crate::atomic_file::write(&path, preset.to_toml().as_bytes())
    };
    match write() {
        Ok(()) => Ok(path),
        Err(error) => Err(Error { path, cause: error.into() }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_windows_editors_save() {
        let text = "\u{feff}version = 1\r\nname = \"Café\"\r\n[settings]\r\noffset = -3.5\r\n";
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.toml");
        for bytes in [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            fs::write(&path, bytes).unwrap();
            let preset = load(&path).unwrap();
            assert_eq!((preset.name.as_str(), preset.settings.offset_db), ("Café", -3.5));
        }
        fs::write(&path, b"version = 1\nname = \"Caf\xe9\"\n[settings]\noffset = 2").unwrap();
        let preset = load(&path).unwrap();
        assert_eq!((preset.name.as_str(), preset.settings.offset_db), ("a", 2.0));
        fs::write(&path, b"\xff\xfev\0e").unwrap();
        assert!(load(&path).unwrap_err().to_string().contains("a.toml: not a preset"));
    }

    #[cfg(feature = "plugin")]
    #[test]
    fn any_name_is_saved_inside_the_folder_and_comes_back() {
        let folder = tempfile::tempdir().unwrap();
        let names = ["Vox", "../up", "a/b: c?", "COM1", "..", &"é".repeat(300)];
        for name in names {
            let preset = Preset::new(name, crate::engine::Settings::default());
            let path = save(folder.path(), &preset).unwrap();
            assert_eq!(path.parent(), Some(folder.path()));
            assert_eq!(load(&path).unwrap(), preset);
        }
        assert_eq!(list(folder.path()).len(), names.len());
        let file = |name| path_for(Path::new(""), name);
        assert_eq!([file("Aux.2"), file("808")], ["Aux_.2.toml", "808.toml"].map(PathBuf::from));
    }
}
