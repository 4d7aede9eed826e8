//! The `unheard` command: files and flags.

mod analyze;
pub mod application;
mod batch;
mod console;
mod demo;
mod feed;
mod figures;
mod flags;
mod looping;
mod mix;
mod pending;
mod place;
mod presets;
mod process;
mod relay;
mod sidechain;
mod stream;
mod target;
mod wildcards;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  unheard demo
  unheard process mix.wav clean.wav
  unheard process mix.wav removed.wav --listen delta --delta-gain 24
  unheard analyze mix.wav
  unheard mix stems

Each command has more under --help.";

const COMPLETION_EXAMPLES: &str = "\
Examples:
  unheard completions bash > ~/.local/share/bash-completion/completions/unheard
  unheard completions fish > ~/.config/fish/completions/unheard.fish";

/// Finds, shows and removes the parts of a sound that auditory masking hides
#[derive(Parser)]
#[command(name = "unheard", version, after_help = EXAMPLES)]
#[command(args_override_self = true, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Remove what is masked from audio files
    Process(process::Process),
    /// Show what is masked in a file: a picture, tables, and the coefficients
    Analyze(analyze::Analyze),
    /// Show who buries whom among the stems of a song: a table, findings and a report
    Mix(mix::Mix),
    /// Write a built-in piece, what is kept of it, what is removed, and their picture
    Demo(demo::Demo),
    /// List the presets, or print one
    Presets {
        /// Print this preset, in the form of a preset file
        #[arg(value_name = "NAME|FILE")]
        preset: Option<PathBuf>,
    },
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: Shell },
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    pending::survive_size_limit();
    let typed = flags::join_toggles(std::env::args_os());
    let typed = if cfg!(windows) { wildcards::expand(typed) } else { typed };
    let arguments = Arguments::try_parse_from(typed).unwrap_or_else(|e| console::refuse(&e));
    run(arguments.command).unwrap_or_else(|error| {
        console::complain(&error);
        ExitCode::FAILURE
    })
}

fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Process(process) => return process.run(),
        Command::Analyze(analyze) => analyze.run()?,
        Command::Mix(mix) => mix.run()?,
        Command::Demo(demo) => demo.run()?,
        Command::Presets { preset } => presets::run(preset.as_deref())?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "unheard", &mut script);
            console::say(String::from_utf8_lossy(&script).trim_end());
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Ends the run as the parser does for arguments that make no sense.
fn misuse(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}
