//! What both benchmarks need.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

pub type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// Stalin has no `error`.
pub const STALIN_PRELUDE: &str = "(define (error . ignored) ((primitive-procedure panic) \"error\")) ";

#[derive(clap::Args)]
pub struct Subject {
    /// The binary to measure; by default SPIDEY_BINARY, or else the one that Cargo built
    #[arg(long, value_name = "BINARY")]
    spidey: Option<PathBuf>,
    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

impl Subject {
    pub fn binary(&self) -> Outcome<PathBuf> {
        let named = self.spidey.clone().or_else(|| std::env::var_os("SPIDEY_BINARY").map(PathBuf::from));
        let path = named.unwrap_or_else(|| env!("CARGO_BIN_EXE_spidey").into());
        Ok(path.canonicalize().map_err(|problem| format!("{}: {problem}", path.display()))?)
    }
}

pub fn copy_stalin_benchmarks(folder: &Path) -> Outcome<()> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("bench-programs/stalin.sh");
    if !Command::new("sh").arg(script).arg(folder).status()?.success() {
        return Err("install the Debian package `stalin`, with its documentation".into());
    }
    Ok(())
}

pub fn exit_code(outcome: Outcome<()>) -> ExitCode {
    outcome.map_or_else(
        |problem| {
            eprintln!("error: {problem}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
