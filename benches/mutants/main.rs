//! Makes ordinary slips in real programs, keeps those that crash on Chez Scheme, and counts how many spidey catches.

mod crash;
mod edit;
mod expressions;
mod peers;
mod programs;
mod score;
mod set;
#[path = "../shared/mod.rs"]
mod shared;
mod slips;
mod syntax;
mod tables;

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use rayon::prelude::*;

use crate::score::{Severity, findings, score, warning_origins};
use crate::shared::{Outcome, Subject};

/// Counts the crashing mutants of real programs that spidey catches
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    subject: Subject,
    /// Chooses the mutants
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Write the originals, the mutants and `index.json` into this folder
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// List the mutants that are not caught as errors in this file
    #[arg(long, value_name = "FILE")]
    misses: Option<PathBuf>,
    /// Also measure Chez Scheme, CHICKEN, Guile and Stalin
    #[arg(long)]
    peers: bool,
}

fn measure(options: &Options) -> Outcome<()> {
    let spidey = options.subject.binary()?;
    let families = set::families(options.seed)?;
    if let Some(folder) = &options.export {
        set::export(&families, folder)?;
    }
    let (mut scores, mut lines, mut origins, mut errors) = (Vec::new(), 0, 0, 0);
    for set::Family { original, mutants, .. } in &families {
        let known = findings(&spidey, &original.text)?;
        lines += original.text.lines().count();
        origins += warning_origins(&known);
        errors += known.iter().filter(|finding| finding.severity == Severity::Error).count();
        let scored = mutants.par_iter().map(|mutant| score(&spidey, original, &known, mutant));
        scores.extend(scored.collect::<Outcome<Vec<_>>>()?);
    }
    tables::by_slip(&families, &scores);
    println!(
        "\nThe {} originals have {lines} lines, {errors} errors, and warnings from {origins} origins: {} per 1,000 lines.",
        families.len(),
        tables::per_thousand(origins, lines)
    );
    tables::crashes_counted_safe(&scores);
    if let Some(file) = &options.misses {
        fs::write(file, tables::misses(&scores))?;
    }
    if options.peers {
        peers::compare(&scores, options.seed)?;
    }
    Ok(())
}

fn main() -> ExitCode {
    shared::exit_code(measure(&Options::parse()))
}
