//! Expands `*` and `?` in arguments, which the shells of Windows leave to the program.

use std::ffi::{OsStr, OsString};

use glob::MatchOptions;

/// Replaces each pattern by the paths that fit it. One that fits nothing stays, and is then
/// reported as a missing file.
pub(super) fn expand(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    arguments.into_iter().flat_map(|one| matches(&one).unwrap_or_else(|| vec![one])).collect()
}

fn matches(argument: &OsStr) -> Option<Vec<OsString>> {
    let text = argument.to_str().filter(|text| !text.starts_with('-'))?;
    // The mark of a long path is no wildcard.
    let (mark, rest) = text.split_at(if text.starts_with(r"\\?\") { 4 } else { 0 });
    rest.find(['*', '?'])?;
    // On Windows brackets are ordinary letters, as in "Take [1].wav".
    let pattern = format!("{mark}{}", rest.replace('[', "[[]"));
    let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
    // Like a Unix shell, pass over such files as the "._take.wav" that macOS leaves on a card.
    let wants_hidden = rest.rsplit(['/', '\\']).next().is_some_and(|name| name.starts_with('.'));
    let is_hidden = |name: &OsStr| name.as_encoded_bytes().starts_with(b".");
    let paths = glob::glob_with(&pattern, options).ok()?.flatten();
    let paths = paths.filter(|path| wants_hidden || !path.file_name().is_some_and(is_hidden));
    Some(paths.map(OsString::from).collect()).filter(|paths: &Vec<_>| !paths.is_empty())
}

/// Whether an argument was typed as it is, and is not a pattern's match.
pub(super) fn was_typed(argument: &OsStr) -> bool {
    std::env::args_os().any(|typed| typed == argument)
}

#[cfg(test)]
mod tests {
    #[test]
    fn patterns_match_as_on_windows() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join("Day [1] 終").join(name).into_os_string();
        std::fs::create_dir(path("")).unwrap();
        for name in ["b 2.WAV", "a.wav", "._a.wav", "c.flac"] {
            std::fs::write(path(name), "").unwrap();
        }
        let given = [path("*.wav"), "--json".into(), path("?.flac"), path("*.mp3")];
        let expanded =
            [path("a.wav"), path("b 2.WAV"), "--json".into(), path("c.flac"), path("*.mp3")];
        assert_eq!(super::expand(given), expanded);
    }
}
