//! Runs programs on Chez Scheme, and tells which crash with a type, arity or non-procedure fault, and at which call.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

use crate::Outcome;
use crate::expressions::{Role, defined, expressions};
use crate::syntax::read;

const ORIGINAL_TICKS: u64 = 500_000_000;
/// Ticks do not limit one long primitive, such as a power of a huge number.
const BATCH_SECONDS: &str = "60";
const MEMORY_BYTES: &str = "--as=4000000000";

#[derive(Serialize, Deserialize)]
pub struct Crash {
    pub message: String,
    /// The offset, in the mutant, of the call that failed.
    pub site: usize,
}

impl Crash {
    pub fn primitive(&self) -> Option<&str> {
        Some(self.message.strip_prefix("Exception in ")?.split_once(": ")?.0)
    }
}

/// The text with each call made through `%at`, which notes the call's offset once its operands are evaluated.
fn instrumented(text: &str) -> String {
    let forms = read(text);
    let calls = expressions(&forms).into_iter().filter(|site| site.role == Role::Call);
    let mut starts: Vec<usize> = calls.map(|call| call.node.span.start).collect();
    starts.sort_unstable();
    let (mut result, mut copied) = (format!("(%declare '({})) ", defined(&forms).join(" ")), 0);
    for start in starts {
        result += &format!("{}%at {start} ", &text[copied..=start]);
        copied = start + 1;
    }
    result + &text[copied..]
}

/// One line from `runner.ss` for each text.
fn run(data: &Path, texts: &[String], ticks: u64) -> Outcome<Vec<String>> {
    let scratch = tempfile::tempdir()?;
    let runner = scratch.path().join("runner.ss");
    fs::write(&runner, include_str!("runner.ss"))?;
    let files: Vec<_> = (0..texts.len()).map(|index| scratch.path().join(format!("{index}.ss"))).collect();
    files.iter().zip(texts).try_for_each(|(file, text)| fs::write(file, instrumented(text)))?;
    let mut lines = Vec::new();
    while lines.len() < files.len() {
        let mut command = Command::new("timeout");
        command.args([BATCH_SECONDS, "prlimit", MEMORY_BYTES, "scheme", "--script"]).arg(&runner);
        command.arg(ticks.to_string()).args(&files[lines.len()..]).current_dir(data).stdin(Stdio::null());
        let printed = String::from_utf8_lossy(&command.output()?.stdout).into_owned();
        // A batch that dies goes on from the file that it was at, which is given up if it dies there again.
        lines.extend(if printed.is_empty() { "stopped" } else { &printed }.lines().map(str::to_owned));
    }
    Ok(lines)
}

fn fault(line: &str) -> Option<Crash> {
    let ["violation", site, who, template, of_integer, message] = line.split('\t').collect::<Vec<_>>()[..] else {
        return None;
    };
    let says = |phrases: &[&str]| phrases.iter().any(|phrase| template.contains(phrase));
    let out_of_range = of_integer == "#t" && says(&["valid", "nonnegative", "positive"]);
    let wanted = says(&["is not a", "incorrect", "non-procedure", "improper", "invalid"]);
    (wanted && !out_of_range && who != "error").then_some(Crash { message: message.into(), site: site.parse().ok()? })
}

/// How each mutant crashes, if it does so within twice the work that the original takes.
pub fn crashes(data: &Path, original: &str, mutants: &[String]) -> Outcome<Vec<Option<Crash>>> {
    let line = run(data, &[original.to_owned()], ORIGINAL_TICKS)?.concat();
    let ticks: u64 =
        line.strip_prefix("finished\t").ok_or(format!("it does not run on Chez Scheme: {line}"))?.parse()?;
    let lines = run(data, mutants, 2 * ticks)?;
    Ok(lines.iter().map(|line| fault(line)).collect())
}
