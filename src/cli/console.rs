//! What the command says: results on standard output; errors, warnings and progress on standard
//! error. A closed stream is no reason to stop.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::place;

#[derive(clap::Args)]
pub(super) struct Reporting {
    /// Print the figures as JSON, a line for each input
    #[arg(long)]
    pub json: bool,
    /// Print no summary and no progress bar
    #[arg(long, short)]
    pub quiet: bool,
}

/// Text from a file or a file's name, in a form that cannot steer a terminal or pass for a line of
/// ours. Control characters and overrides of the writing direction are escaped as in JSON and TOML.
pub(super) fn printable(text: impl Display) -> String {
    escape(text, &[])
}

fn escape(text: impl Display, allowed: &[char]) -> String {
    let mut escaped = String::new();
    for letter in text.to_string().chars() {
        let steers = letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match steers && !allowed.contains(&letter) {
            true => escaped.push_str(&format!("\\u{:04x}", u32::from(letter))),
            false => escaped.push(letter),
        }
    }
    escaped
}

/// Prints one or more lines. Foreign text in them should be [`printable`], for its line breaks.
pub(super) fn say(lines: impl Display) {
    let _ = writeln!(io::stdout(), "{}", escape(lines, &['\n', '\t']));
}

pub(super) fn warn(line: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {}", printable(line));
}

pub(super) fn complain(error: &anyhow::Error) {
    let _ = writeln!(io::stderr(), "error: {}", printable(format_args!("{error:#}")));
}

/// Ends the run as the parser would, but without echoing an argument's control characters.
pub(super) fn refuse(error: &clap::Error) -> ! {
    let is_plain = |argument: OsString| {
        let argument = argument.to_string_lossy();
        printable(&argument) == argument
    };
    if !error.use_stderr() || std::env::args_os().all(is_plain) {
        error.exit();
    }
    let _ = write!(io::stderr(), "{}", escape(error.render(), &['\n']));
    std::process::exit(error.exit_code())
}

/// One bar for the bytes of all inputs. It shows only on a terminal, and goes when dropped.
pub(super) struct Bar(ProgressBar);

impl Bar {
    pub fn new<'a>(inputs: impl IntoIterator<Item = &'a Path>, quiet: bool) -> Self {
        let total: Option<u64> = inputs.into_iter().map(place::input_bytes).sum();
        let (bar, template) = match total {
            _ if quiet => return Self(ProgressBar::hidden()),
            Some(total) => (ProgressBar::new(total), "{wide_bar} {percent:>3} %, {eta} left{msg}"),
            None => (ProgressBar::new_spinner(), "{spinner} {bytes} read{msg}"),
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| bar.style());
        Self(bar.with_style(style).with_finish(ProgressFinish::AndClear))
    }

    /// For work that is over before a bar would be seen.
    pub fn unseen() -> Progress {
        Progress { bar: ProgressBar::hidden(), done: 0, size: 0 }
    }

    /// The share of one input.
    pub fn part(&self, input: &Path) -> Progress {
        Progress { bar: self.0.clone(), done: 0, size: place::input_bytes(input).unwrap_or(0) }
    }

    pub fn count_files(&self, done: usize, all: usize) {
        self.0.set_message(format!(", {done} of {all} files done"));
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn aside(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }
}

/// One input's part of the [`Bar`]. Dropping it counts the input as done.
pub(super) struct Progress {
    bar: ProgressBar,
    done: u64,
    size: u64,
}

impl Progress {
    pub fn reach(&mut self, bytes: u64) {
        self.bar.inc(bytes.saturating_sub(self.done));
        self.done = self.done.max(bytes);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.reach(self.size);
    }
}
