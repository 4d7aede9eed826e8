//! Installing and uninstalling, in folders of the test's own.

use std::fs;
use std::path::Path;

use xtask::bundle::{CLAP, VST3};
use xtask::install::Folders;

use crate::support::bundles;

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn an_install_replaces_an_older_one_and_can_be_undone() {
    let home = tempfile::tempdir().unwrap();
    let folders = Folders { clap: home.path().join("new/clap"), vst3: home.path().join("vst 3") };
    fs::create_dir_all(folders.vst3.join(VST3).join("Stale")).unwrap();
    fs::write(folders.vst3.join("Other.vst3"), "").unwrap();

    if cfg!(windows) { folders.put(bundles()) } else { folders.install(bundles()) }.unwrap();
    assert_eq!(names(&folders.vst3.join(VST3)), ["Contents"]);
    let error = folders.install(&home.path().join("nowhere")).unwrap_err();
    assert!(error.to_string().contains("nowhere"), "{error}");
    assert_eq!(names(&folders.clap), [CLAP]);
    assert_eq!(names(&folders.vst3), ["Other.vst3", VST3]);

    for _ in 0..2 {
        folders.uninstall().unwrap();
        assert!(names(&folders.clap).is_empty());
        assert_eq!(names(&folders.vst3), ["Other.vst3"]);
    }
}
