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
    bytes: f64,
}

impl Measure {
    fn proved(self) -> f64 {
        100.0 * self.safe / self.checks
    }
}

fn measure(paths: &[PathBuf], strategy: &str, level: &str) -> Outcome<Measure> {
    let mut least = Measure { seconds: f64::INFINITY, ..Measure::default() };
    for _ in 0..RUNS {
        let flags =
            ["--no-cache", "--stats", "--format", "json", "-j", "1", "--polyvariance", strategy, "--simplify", level];
        let output = Command::new(env!("CARGO_BIN_EXE_spidey")).arg("build").args(paths).args(flags).output()?;
        let report: Value =
            serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?;
        let number = |pointer: &str| {
            report.pointer(pointer).and_then(Value::as_f64).ok_or(format!("the report has no {pointer}"))
        };
        let stages = ["derive", "close", "simplify", "link"].map(|stage| number(&format!("/stats/seconds/{stage}")));
        let seconds = least.seconds.min(stages.into_iter().sum::<Result<f64, _>>()?);
        least = Measure {
            seconds,
            safe: number("/checks/safe")?,
            checks: number("/checks/total")?,
            bytes: number("/stats/summary_bytes")?,
        };
    }
    Ok(least)
}

fn figure_10(folder: &Path) -> Outcome<()> {
    println!("Time as a share of `copy`; `let` is shown per simplifier.\n");
    println!("| program | {} | mono | proved by let | by copy | by mono |", SIMPLIFIERS.join(" | "));
    println!("|{}", " --- |".repeat(9));
    for name in FIGURE_10 {
        let program = [folder.join(format!("{name}.sc"))];
        let (copy, mono) = (measure(&program, "copy", "empty")?, measure(&program, "mono", "empty")?);
        let lets = SIMPLIFIERS.iter().map(|level| measure(&program, "let", level)).collect::<Outcome<Vec<_>>>()?;
        let shares: Vec<String> =
            lets.iter().chain([&mono]).map(|each| format!("{:.0}%", 100.0 * each.seconds / copy.seconds)).collect();
        println!(
            "| {name} | {} | {:.1}% | {:.1}% | {:.1}% |",
            shares.join(" | "),
            lets[0].proved(),
            copy.proved(),
            mono.proved()
        );
    }
    Ok(())
}

fn totals(folder: &Path, strategies: &[&str]) -> Outcome<()> {
    let all = [folder.to_owned()];
    let mono = measure(&all, "mono", "epsilon")?;
    println!(
        "\nAll programs, {} checks.\n\n| strategy | time against mono | proved safe |\n| --- | --- | --- |",
        mono.checks
    );
    for strategy in strategies {
        let each = if *strategy == "mono" { mono } else { measure(&all, strategy, "epsilon")? };
        println!("| {strategy} | {:.2} | {:.1}% |", each.seconds / mono.seconds, each.proved());
    }
    Ok(())
}

fn simplifiers(folder: &Path) -> Outcome<()> {
    let all = [folder.to_owned()];
    let none = measure(&all, "auto", "none")?;
    println!("\n| simplifier | time against none | summary bytes against none |\n| --- | --- | --- |");
    for level in SIMPLIFIERS {
        let each = measure(&all, "auto", level)?;
        println!("| {level} | {:.2} | {:.2} |", each.seconds / none.seconds, each.bytes / none.bytes);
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
    totals(folder, &["mono", "auto", "let", "copy", "call:1", "call:2"])?;
    simplifiers(folder)
}
