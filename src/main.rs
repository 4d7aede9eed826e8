//! The `unheard` command.

fn main() -> std::process::ExitCode {
    unheard::cli::main()
}
