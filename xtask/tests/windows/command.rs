//! The command among Windows' files, patterns and consoles.

use std::fs::{self, File};
use std::io::Write;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;
use windows_sys::Win32::System::Console::{
    CTRL_C_EVENT, GenerateConsoleCtrlEvent, SetConsoleCtrlHandler,
};
use xtask::bundle::COMMAND_VARIABLE;
use xtask::wine::reference::MUSIC;

use crate::{again, eventually, given, is_again, results};

/// A folder with an awkward name, which holds the piece as a.wav.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let this = Self(TempDir::with_prefix("Mój utwór [1] 曲 ").unwrap());
        fs::copy(results().join(MUSIC), this.path("a.wav")).unwrap();
        this
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn process(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(given(COMMAND_VARIABLE));
        command.current_dir(self.0.path()).arg("process").args(arguments);
        command
    }

    fn succeeds(&self, arguments: &[&str]) {
        let output = self.process(arguments).output().unwrap();
        assert!(output.status.success(), "{}", errors(&output));
    }
}

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn patterns_are_expanded_in_any_script() {
    let folder = Folder::new();
    let takes = ["take 1.wav", "дубль.wav", "録音.WAV"];
    fs::create_dir(folder.path("my takes")).unwrap();
    for name in takes.into_iter().chain(["notes.txt"]) {
        fs::copy(folder.path("a.wav"), folder.path("my takes").join(name)).unwrap();
    }
    let absolute = folder.path(r"my takes\*.wav");
    for pattern in [r"my takes\*.wav", "my takes/*.wav", absolute.to_str().unwrap()] {
        folder.succeeds(&[pattern, "--out-dir", "чисто"]);
        assert_eq!(names(&folder.path("чисто")), ["take 1.wav", "дубль.wav", "録音.wav"]);
        fs::remove_dir_all(folder.path("чисто")).unwrap();
    }
    let output = folder.process(&["*.flac", "--out-dir", "x"]).output().unwrap();
    assert!(!output.status.success() && errors(&output).contains("*.flac"), "{}", errors(&output));
}

#[test]
fn the_input_is_never_written_to() {
    let folder = Folder::new();
    let before = folder.read("a.wav");
    let appended = File::options().append(true).open(folder.path("a.wav")).unwrap();
    let mut commands = [&["a.wav", "-"], &["a.wav", "A.WAV"]].map(|names| folder.process(names));
    commands[0].stdout(appended);
    for mut command in commands {
        assert!(!command.output().unwrap().status.success(), "{command:?}");
        assert!(folder.read("a.wav") == before, "{command:?}");
    }
}

#[test]
fn nul_and_standard_output_take_the_result() {
    let folder = Folder::new();
    for name in ["NUL", "nul", "b.wav"] {
        folder.succeeds(&["a.wav", name]);
    }
    assert_eq!(names(folder.0.path()), ["a.wav", "b.wav"]);
    let input = File::open(folder.path("a.wav")).unwrap();
    let piped = folder.process(&["-", "-"]).stdin(input).output().unwrap();
    assert!(piped.stdout == folder.read("b.wav"), "{}", errors(&piped));
}

#[test]
fn an_output_that_a_player_holds_open_is_named_and_kept() {
    const SHARE_READING: u32 = 1;
    let folder = Folder::new();
    fs::write(folder.path("b.wav"), "older").unwrap();
    let player = File::options().read(true).share_mode(SHARE_READING).open(folder.path("b.wav"));
    let output = folder.process(&["a.wav", "b.wav"]).output().unwrap();
    println!("{}", errors(&output));
    assert!(output.status.code() == Some(1) && errors(&output).contains("b.wav"));
    assert_eq!(folder.read("b.wav"), b"older");
    assert_eq!(names(folder.0.path()), ["a.wav", "b.wav"]);

    drop(player.unwrap());
    folder.succeeds(&["a.wav", "b.wav"]);
    assert!(folder.read("b.wav").starts_with(b"RIFF"));
}

#[test]
fn a_preset_is_found_in_the_roaming_folder() {
    let (folder, presets) = (Folder::new(), given("APPDATA").join(r"unheard\presets"));
    fs::create_dir_all(&presets).unwrap();
    fs::write(presets.join("Тихо.toml"), "version = 1\nname = 'Тихо'\n[settings]\ngain = -6\n")
        .unwrap();
    folder.succeeds(&["a.wav", "preset.wav", "--preset", "тихо"]);
    fs::remove_dir_all(presets).unwrap();
    folder.succeeds(&["a.wav", "plain.wav"]);
    assert!(folder.read("preset.wav") != folder.read("plain.wav"));
}

#[test]
#[expect(unsafe_code, reason = "only Win32 can press Ctrl-C")]
fn ctrl_c_leaves_no_part_of_the_output() {
    extern "system" fn survive(_event: u32) -> i32 {
        1
    }
    // In a console of its own the event reaches only that run of this test, and the command.
    const CREATE_NEW_CONSOLE: u32 = 0x10;
    if !is_again() {
        let mut test = again("command::ctrl_c");
        let output = test.creation_flags(CREATE_NEW_CONSOLE).output().unwrap();
        return assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    }
    // SAFETY: these take no pointers but the handler, which does nothing.
    unsafe {
        assert!(SetConsoleCtrlHandler(Some(survive), 1) != 0);
        SetConsoleCtrlHandler(None, 0);
    }
    let folder = Folder::new();
    let mut command = folder.process(&["-", "b.wav"]);
    let mut running = command.stdin(Stdio::piped()).spawn().unwrap();
    let (piece, mut input) = (folder.read("a.wav"), running.stdin.take().unwrap());
    input.write_all(&piece[..piece.len() / 2]).unwrap();
    eventually("the output to be begun", || (names(folder.0.path()).len() > 1).then_some(()));
    // SAFETY: as above.
    assert!(unsafe { GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) } != 0);
    assert!(!eventually("the command to end", || running.try_wait().unwrap()).success());
    assert_eq!(names(folder.0.path()), ["a.wav"]);
}
