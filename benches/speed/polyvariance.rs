//! Compares the polyvariance strategies and the simplifiers, after figure 10 of Flanagan and Felleisen (PLDI 1997).
//!
//! A time is the least of several runs on one thread, summed over deriving, closing, simplifying and linking.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::Bench;
use crate::corpora::STALIN;
use crate::shared::Outcome;

const RUNS: usize = 5;
/// No further run starts after this.
const PATIENCE: Duration = Duration::from_secs(25);
/// Those of the paper's programs that Debian's `stalin` has in plain Scheme.
const FIGURE_10: [&str; 5] = ["lattice", "graphs", "boyer", "matrix", "nucleic2"];
const SIMPLIFIERS: [&str; 4] = ["empty", "unreachable", "epsilon", "hopcroft"];

#[derive(Clone, Copy, Default)]
struct Measure {
    seconds: f64,
    safe: f64,
    checks: f64,
}

impl Measure {
    fn proved(self) -> f64 {
        100.0 * self.safe / self.checks
    }
}

fn run(bench: &Bench, path: &Path, (strategy, level): (&str, &str)) -> Outcome<Measure> {
    let flags = ["--no-cache", "-j", "1", "--polyvariance", strategy, "--simplify", level];
    let build = bench.spidey.build(path, &flags)?;
    let stages = ["derive", "close", "simplify", "link"].map(|stage| build.number(&format!("/stats/seconds/{stage}")));
    Ok(Measure {
        seconds: stages.into_iter().sum::<Result<f64, _>>()?,
        safe: build.number("/checks/safe")?,
        checks: build.number("/checks/total")?,
    })
}

/// The settings take turns, so that a machine whose speed drifts treats them alike.
fn measure(bench: &Bench, path: &Path, settings: &[(&str, &str)]) -> Outcome<Vec<Measure>> {
    let mut least = vec![Measure { seconds: f64::INFINITY, ..Measure::default() }; settings.len()];
    let start = Instant::now();
    for _ in (0..RUNS).take_while(|_| start.elapsed() < PATIENCE) {
        for (best, setting) in least.iter_mut().zip(settings) {
            let next = run(bench, path, *setting)?;
            *best = Measure { seconds: best.seconds.min(next.seconds), ..next };
        }
    }
    Ok(least)
}

fn figure_10(bench: &Bench, folder: &Path) -> Outcome<()> {
    println!("\nTime as a share of `copy`; `let` is shown per simplifier.\n");
    println!("| program | {} | mono | proved by let | by copy | by mono |", SIMPLIFIERS.join(" | "));
    println!("|{}", " --- |".repeat(9));
    let settings = [&[("copy", "empty")][..], &SIMPLIFIERS.map(|level| ("let", level)), &[("mono", "empty")]].concat();
    for name in FIGURE_10 {
        let all = measure(bench, &folder.join(format!("{name}.sc")), &settings)?;
        let (copy, first_let, mono) = (all[0], all[1], all[all.len() - 1]);
        let shares: Vec<String> =
            all[1..].iter().map(|each| format!("{:.0}%", 100.0 * each.seconds / copy.seconds)).collect();
        println!(
            "| {name} | {} | {:.1}% | {:.1}% | {:.1}% |",
            shares.join(" | "),
            first_let.proved(),
            copy.proved(),
            mono.proved()
        );
    }
    Ok(())
}

fn strategies(bench: &Bench, folder: &Path) -> Outcome<()> {
    let names = ["mono", "auto", "let", "copy", "call:1", "call:2"];
    let all = measure(bench, folder, &names.map(|strategy| (strategy, "epsilon")))?;
    println!(
        "\nAll programs, {} checks.\n\n| strategy | time against mono | proved safe |\n| --- | --- | --- |",
        all[0].checks
    );
    for (name, each) in names.iter().zip(&all) {
        println!("| {name} | {:.2} | {:.1}% |", each.seconds / all[0].seconds, each.proved());
    }
    Ok(())
}

pub fn tables(bench: &Bench) -> Outcome<()> {
    if let Some(folder) = &bench.options.programs {
        return strategies(bench, &folder.canonicalize()?);
    }
    // A copy of its own, since other rows edit theirs.
    let scratch = tempfile::tempdir()?;
    let folder = STALIN.copy_in(scratch.path())?;
    figure_10(bench, &folder)?;
    strategies(bench, &folder)
}
