//! Measures four compilers' diagnostics on a seeded sample of the same mutants.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::{Command, Stdio};

use fastrand::Rng;

use crate::Outcome;
use crate::score::{Score, Severity};
use crate::set::cached;
use crate::tables::{per_thousand, share};

struct Peer {
    name: &'static str,
    command: &'static [&'static str],
    file: &'static str,
    /// Put before the program, on its first line.
    prelude: &'static str,
    diagnostics: fn(&str) -> Vec<String>,
    sample: usize,
    max_lines: usize,
}

const CPU_SECONDS: &str = "--cpu=20";

const PEERS: [Peer; 4] = [
    Peer {
        name: "Chez Scheme",
        command: &["sh", "-c", "echo '(compile-file \"p.ss\")' | exec scheme -q"],
        file: "p.ss",
        prelude: "",
        diagnostics: chez,
        sample: 150,
        max_lines: usize::MAX,
    },
    Peer {
        name: "CHICKEN",
        command: &["csc", "-A", "-verbose", "p.scm"],
        file: "p.scm",
        prelude: "",
        diagnostics: chicken,
        sample: 150,
        max_lines: usize::MAX,
    },
    Peer {
        name: "Guile",
        // Guile warns before it optimizes, so `-O0` only saves time.
        command: &["guild", "compile", "-W3", "-O0", "-o", "p.go", "p.scm"],
        file: "p.scm",
        prelude: "",
        diagnostics: guile,
        sample: 150,
        max_lines: usize::MAX,
    },
    Peer {
        name: "Stalin",
        command: &["stalin", "-On", "-c", "p.sc"],
        file: "p.sc",
        prelude: crate::shared::STALIN_PRELUDE,
        diagnostics: stalin,
        sample: 30,
        max_lines: 200,
    },
];

// A diagnostic is reduced to its line and its wording, without the columns and the code that a slip changes.

fn chez(output: &str) -> Vec<String> {
    let reports = output.lines().filter(|line| line.contains("Warning") || line.contains("Exception"));
    let reduce = |report: &str| {
        let line = report.rsplit_once(" at line ").and_then(|(_, place)| place.split(',').next());
        format!("{}: {}", line.unwrap_or_default(), report.split('(').next().unwrap_or_default())
    };
    reports.map(reduce).collect()
}

fn chicken(output: &str) -> Vec<String> {
    let lines: Vec<&str> = output.lines().chain([""]).collect();
    let starts = |line: &str| ["Warning", "Note", "Error"].iter().any(|word| line.starts_with(word));
    lines.windows(2).filter(|pair| starts(pair[0])).map(<[&str]>::concat).collect()
}

fn guile(output: &str) -> Vec<String> {
    let warnings = output.lines().filter_map(|line| line.split_once(": warning: "));
    warnings.map(|(place, wording)| format!("{}: {wording}", place.split(':').nth(1).unwrap_or_default())).collect()
}

fn stalin(output: &str) -> Vec<String> {
    let reduce = |line: &str| match line.splitn(4, ':').collect::<Vec<_>>()[..] {
        ["p.sc", line, _, wording] => format!("{line}: {wording}"),
        _ => line.to_owned(),
    };
    // `In …` names a procedure of Stalin's library by a number that differs from run to run.
    output.lines().filter(|line| !line.is_empty() && !line.starts_with("In ")).map(reduce).collect()
}

fn is_definite(diagnostic: &str) -> bool {
    !["might", "Might", "unused"].iter().any(|word| diagnostic.contains(word))
}

impl Peer {
    /// Nothing if the peer runs out of time, or rejects the program for a name that is never defined.
    fn check(&self, program: &str) -> Outcome<Option<BTreeSet<String>>> {
        let text = format!("{}{program}", self.prelude);
        let output: Option<String> = cached(&[&self.command.join(" "), CPU_SECONDS, &text], || {
            let scratch = tempfile::tempdir()?;
            fs::write(scratch.path().join(self.file), &text)?;
            let mut command = Command::new("nice");
            command.args(["-n", "5", "prlimit", CPU_SECONDS]).args(self.command).env("GUILE_AUTO_COMPILE", "0");
            let done = command.current_dir(scratch.path()).stdin(Stdio::null()).output()?;
            let printed = String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
            match done.status.code() {
                Some(126 | 127) => Err(format!("{} is not installed: {printed}", self.name).into()),
                code => Ok(code.filter(|code| *code < 128).map(|_| printed)),
            }
        })?;
        let accepted = output.filter(|output| !output.contains(":Unbound variable"));
        Ok(accepted.map(|output| (self.diagnostics)(&output).into_iter().collect()))
    }

    fn row(&self, shuffled: &[&Score]) -> Outcome<String> {
        let (mut originals, mut sample, mut caught, mut definite) = (BTreeMap::new(), Vec::new(), 0, 0);
        for score in shuffled.iter().filter(|score| score.original.text.lines().count() <= self.max_lines) {
            if sample.len() == self.sample {
                break;
            }
            let original = &score.original.text;
            if !originals.contains_key(original) {
                originals.insert(original, self.check(original)?);
            }
            let Some(known) = &originals[original] else { continue };
            let Some(found) = self.check(&score.mutant.edit.apply(original))? else { continue };
            caught += usize::from(!found.is_subset(known));
            definite += usize::from(found.difference(known).any(|new| is_definite(new)));
            sample.push(score);
        }
        let finished = originals.iter().filter_map(|(text, known)| Some((text.lines().count(), known.as_ref()?.len())));
        let (lines, warnings) = finished.fold((0, 0), |sum, each| (sum.0 + each.0, sum.1 + each.1));
        let spidey = |severity| sample.iter().filter(|score| score.reaches(severity)).count();
        let counts = [caught, definite, spidey(Severity::Warning), spidey(Severity::Error)];
        let shares = counts.map(|count| share(count, sample.len())).join(" | ");
        Ok(format!("| {} | {} | {} | {shares} |", self.name, sample.len(), per_thousand(warnings, lines)))
    }
}

pub fn compare(scores: &[Score], seed: u64) -> Outcome<()> {
    let mut shuffled: Vec<&Score> = scores.iter().collect();
    Rng::with_seed(seed).shuffle(&mut shuffled);
    println!("\n| peer | sample | warnings per 1,000 lines | caught | definitely | spidey caught | as errors |");
    println!("|{}", " --- |".repeat(7));
    std::thread::scope(|scope| {
        for row in PEERS.each_ref().map(|peer| scope.spawn(|| peer.row(&shuffled))) {
            println!("{}", row.join().map_err(|_| "measuring a peer panicked")??);
        }
        Ok(())
    })
}
