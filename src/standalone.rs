//! Unheard as an application, for people without a DAW.

use std::process::ExitCode;

fn main() -> ExitCode {
    // The framework has already said why it failed.
    match nice_plug::prelude::nice_export_standalone::<unheard::plugin::Unheard>() {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    }
}
