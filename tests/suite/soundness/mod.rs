//! Runs generated programs on Chez Scheme, and holds spidey's verdicts against what happened.
//!
//! A value that was observed is tested by asserting that it is of some other kind: that must not be proved.

use std::collections::{BTreeMap, HashMap};
use std::env;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;
use serde_json::Value;

use crate::generator::{DECLARATIONS, Generator, Line, Rendered};
use crate::project::{Project, Run, in_repository, report_by, run};

const BATCH: u64 = 250;
const STRATEGIES: [&str; 5] = ["auto", "mono", "auto", "let", "call:1"];
const KINDS: &str = "null true false void eof char string symbol pair vector procedure error-object node leaf";

/// What one program did. The numbers are its sites.
#[derive(Deserialize)]
struct Trace {
    finished: bool,
    calls: usize,
    crashed: Vec<usize>,
    passed: Vec<usize>,
    observed: Vec<(usize, String)>,
}

impl Trace {
    fn kinds_at(&self, site: usize) -> impl Iterator<Item = &str> {
        self.observed.iter().filter(move |(each, _)| *each == site).map(|(_, kind)| kind.as_str())
    }
}

#[derive(Default)]
struct Tally {
    counts: BTreeMap<&'static str, usize>,
    faults: Vec<String>,
}

impl Tally {
    fn add(&mut self, name: &'static str, count: usize) {
        *self.counts.entry(name).or_default() += count;
    }
}

fn every_kind_but(kind: &str) -> String {
    let numbers = match kind {
        "exact-integer" => "",
        "number" => "exact-integer",
        _ => "number",
    };
    format!("(or {} {numbers})", KINDS.split(' ').filter(|each| *each != kind).collect::<Vec<_>>().join(" "))
}

fn run_on_chez(programs: &[Generator]) -> Vec<Trace> {
    let text: String = programs.iter().map(Generator::instrumented).collect();
    let scratch = Project::script(&format!("(begin {DECLARATIONS})\n{text}"));
    let mut chez = Command::new("timeout");
    chez.args(["600", "scheme", "--script"]).arg(in_repository("tests/suite/soundness/runner.ss")).arg("main.scm");
    let ran = run(chez.current_dir(scratch.path()));
    let traces: Vec<Trace> = ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((ran.code, traces.len()), (0, programs.len()), "{}", ran.err);
    traces
}

/// `SPIDEY_BINARY` names an optimised build to use in place of the one under test.
fn analyser(folder: &Path, arguments: &[&str]) -> Run {
    let binary =
        env::var_os("SPIDEY_BINARY").map_or(env!("CARGO_BIN_EXE_spidey").into(), |path| in_repository("").join(path));
    run(Command::new(binary).args(arguments).current_dir(folder).env("SPIDEY_IGNORE_INSTALLED", "1"))
}

/// Each way in which the findings are untrue to the run, with its line.
fn contradictions(program: &Rendered, trace: &Trace, findings: &[&Value], tally: &mut Tally) -> Vec<(Line, String)> {
    let line_of = |place: &Value| -> Line {
        let name = place["file"].as_str().unwrap().split_once('/').unwrap().1;
        (program.files.iter().position(|(path, _)| path == name).unwrap(), place["line"].as_u64().unwrap())
    };
    let is_doubted = |line: &Line| findings.iter().any(|finding| line_of(finding) == *line);
    let (mut found, mut assertions) = (Vec::new(), Vec::new());
    for (site, lines) in program.sites.iter().enumerate() {
        for (line, kind) in lines.iter().zip(trace.kinds_at(site)) {
            assertions.push(*line);
            found.extend((!is_doubted(line)).then(|| (*line, format!("the predicted type lacks {kind}"))));
        }
        if trace.crashed.contains(&site) {
            tally.add("operations that crashed", 1);
            found.extend((!is_doubted(&lines[0])).then(|| (lines[0], "a safe check crashed".to_owned())));
        }
    }
    for finding in findings {
        let line = line_of(finding);
        if ["syntax", "opaque", "unbound-variable", "missing-import"].iter().any(|code| finding["code"] == *code) {
            found.push((line, format!("the program was not understood: {}", finding["message"])));
        }
        // Assertions are meant to fail, and do nothing when they run.
        let operation = finding["trace"].as_array().unwrap().last().map_or(line, line_of);
        if finding["severity"] == "error" && !assertions.contains(&line) && !assertions.contains(&operation) {
            let is_here = |site: &usize| program.sites[*site] == [line];
            tally.add("errors", 1);
            tally.add("errors that crashed", usize::from(trace.crashed.iter().any(is_here)));
            if trace.passed.iter().any(is_here) {
                found.push((line, format!("an error succeeded: {}", finding["message"])));
            }
        }
    }
    tally.add("values observed", assertions.len());
    found
}

fn check_batch(seeds: Range<u64>, tally: &mut Tally) {
    let strategy = STRATEGIES[(seeds.start / BATCH) as usize % STRATEGIES.len()];
    let programs: Vec<Generator> = seeds.clone().map(Generator::runnable).collect();
    let (traces, project) = (run_on_chez(&programs), Project::new(&[]));
    let render = |(program, trace): (&Generator, &Trace)| {
        program.files_asserting(&|site| trace.kinds_at(site).map(every_kind_but).collect())
    };
    let rendered: Vec<Rendered> = programs.iter().zip(&traces).map(render).collect();
    for (seed, program) in seeds.clone().zip(&rendered) {
        program.files.iter().for_each(|(path, text)| project.write(&format!("{seed}/{path}"), text));
    }
    let report = report_by(analyser, project.path(), &["--no-cache", "-j", "1", "--polyvariance", strategy]);
    let mut findings: HashMap<u64, Vec<&Value>> = HashMap::new();
    for finding in report.findings() {
        let (folder, _) = finding["file"].as_str().unwrap().split_once('/').unwrap();
        findings.entry(folder.parse().unwrap()).or_default().push(finding);
    }
    tally.add("checks counted safe", report.checks("safe") as usize);
    for ((seed, program), trace) in seeds.zip(&rendered).zip(&traces) {
        tally.add("programs", 1);
        tally.add("programs that ran to their end", usize::from(trace.finished));
        tally.add("calls", trace.calls);
        tally.add("operations that succeeded", trace.passed.len());
        for ((file, line), what) in contradictions(program, trace, &findings.remove(&seed).unwrap_or_default(), tally) {
            let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("soundness/{seed}"));
            std::fs::create_dir_all(&kept).unwrap();
            program.files.iter().for_each(|(path, text)| std::fs::write(kept.join(path), text).unwrap());
            tally.faults.push(format!("{}:{line} ({strategy}): {what}", kept.join(&program.files[file].0).display()));
        }
    }
}

#[test]
#[ignore = "needs chezscheme"]
fn verdicts_on_generated_programs_hold_when_they_run() {
    let number = |name, default| env::var(name).map_or(default, |text| text.parse().unwrap());
    let first: u64 = number("SPIDEY_FIRST_SEED", 0);
    let (end, mut tally) = (first + number("SPIDEY_SEEDS", BATCH), Tally::default());
    // A seed has the same strategy wherever the run starts.
    for batch in first / BATCH..end.div_ceil(BATCH) {
        check_batch(first.max(batch * BATCH)..end.min((batch + 1) * BATCH), &mut tally);
    }
    tally.counts.iter().for_each(|(name, count)| println!("{count:>10} {name}"));
    assert!(tally.faults.is_empty(), "{} contradictions:\n{}", tally.faults.len(), tally.faults.join("\n"));
    let programs = tally.counts["programs"];
    if programs >= 100 {
        let share = |name| tally.counts[name] as f64 / programs as f64;
        assert!(share("programs that ran to their end") > 0.8 && share("values observed") > 5.0);
        assert!(share("operations that crashed") > 0.5 && share("errors that crashed") > 0.1);
    }
}
