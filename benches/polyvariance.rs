//! Compares the polyvariance strategies and the simplifiers, after figure 10 of Flanagan and Felleisen (PLDI 1997).
//!
//! A time is the least of several runs on one thread, summed over deriving, closing, simplifying and linking.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

type Outcome<T> = Result<T, Box<dyn Error>>;

const RUNS: usize = 5;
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

fn run(path: &Path, (strategy, level): (&str, &str)) -> Outcome<Measure> {
    let flags =
        ["--no-cache", "--stats", "--format", "json", "-j", "1", "--polyvariance", strategy, "--simplify", level];
    let output = Command::new(env!("CARGO_BIN_EXE_spidey")).arg("build").arg(path).args(flags).output()?;
    let report: Value =
        serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?;
    let number =
        |pointer: &str| report.pointer(pointer).and_then(Value::as_f64).ok_or(format!("the report has no {pointer}"));
    let stages = ["derive", "close", "simplify", "link"].map(|stage| number(&format!("/stats/seconds/{stage}")));
    Ok(Measure {
        seconds: stages.into_iter().sum::<Result<f64, _>>()?,
        safe: number("/checks/safe")?,
        checks: number("/checks/total")?,
    })
}

/// The settings take turns, so that a machine whose speed drifts treats them alike.
fn measure(path: &Path, settings: &[(&str, &str)]) -> Outcome<Vec<Measure>> {
    let mut least = vec![Measure { seconds: f64::INFINITY, ..Measure::default() }; settings.len()];
    for _ in 0..RUNS {
        for (best, setting) in least.iter_mut().zip(settings) {
            let next = run(path, *setting)?;
            *best = Measure { seconds: best.seconds.min(next.seconds), ..next };
        }
    }
    Ok(least)
}

fn figure_10(folder: &Path) -> Outcome<()> {
    println!("Time as a share of `copy`; `let` is shown per simplifier.\n");
    println!("| program | {} | mono | proved by let | by copy | by mono |", SIMPLIFIERS.join(" | "));
    println!("|{}", " --- |".repeat(9));
    let settings = [&[("copy", "empty")][..], &SIMPLIFIERS.map(|level| ("let", level)), &[("mono", "empty")]].concat();
    for name in FIGURE_10 {
        let all = measure(&folder.join(format!("{name}.sc")), &settings)?;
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

fn strategies(folder: &Path) -> Outcome<()> {
    let names = ["mono", "auto", "let", "copy", "call:1", "call:2"];
    let all = measure(folder, &names.map(|strategy| (strategy, "epsilon")))?;
    println!(
        "\nAll programs, {} checks.\n\n| strategy | time against mono | proved safe |\n| --- | --- | --- |",
        all[0].checks
    );
    for (name, each) in names.iter().zip(&all) {
        println!("| {name} | {:.2} | {:.1}% |", each.seconds / all[0].seconds, each.proved());
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let scratch = tempfile::tempdir()?;
    let folder = std::env::args().skip(1).find(|argument| !argument.starts_with("--")).map(PathBuf::from);
    if folder.is_none() {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("bench-programs/stalin.sh");
        if !Command::new("sh").arg(script).arg(scratch.path()).status()?.success() {
            return Err("install the Debian package `stalin`, with its documentation".into());
        }
        figure_10(scratch.path())?;
    }
    let folder = folder.as_deref().unwrap_or(scratch.path());
    strategies(folder)
}
