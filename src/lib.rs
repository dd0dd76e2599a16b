//! A static debugger for Scheme and Racket, by componential set-based analysis.
//!
//! The command line and its JSON report are the stable interface. `docs/architecture.md` describes the stages.

mod adopt;
mod cancel;
mod cli;
mod constraints;
mod derive;
mod discover;
mod driver;
mod entail;
mod expand;
mod focus;
#[cfg(fuzzing)]
pub mod fuzzing;
mod intern;
mod judge;
mod layout;
mod limits;
mod link;
mod lsp;
mod polyvariance;
mod primitives;
mod read;
mod report;
mod simplify;
mod solve;
mod source;
mod spelling;
mod stream;
mod summary;
mod types;

/// Runs the `spidey` command with the arguments of this process.
pub fn run() -> std::process::ExitCode {
    cli::run()
}
