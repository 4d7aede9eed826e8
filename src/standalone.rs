//! Unheard as an application, for people without a DAW.

use std::process::ExitCode;

use nice_plug::prelude::nice_export_standalone_with_args;
use unheard::cli::application;
use unheard::plugin::Unheard;

fn main() -> ExitCode {
    let Some((preset, arguments)) = application::arguments() else { return ExitCode::FAILURE };
    if let Some(preset) = preset {
        Unheard::start_from(preset);
    }
    // The framework has already said why it failed.
    match nice_export_standalone_with_args::<Unheard, _>(arguments) {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    }
}
