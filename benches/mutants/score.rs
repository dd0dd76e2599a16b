//! Runs spidey on each mutant, and compares the findings with those on its original.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;

use crate::Outcome;
use crate::crash::Crash;
use crate::expressions::{Role, expressions};
use crate::programs::Program;
use crate::set::Mutant;
use crate::syntax::read;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Unproved,
    Warning,
    Error,
}

#[derive(Clone, Deserialize)]
pub struct Step {
    pub line: usize,
    pub column: usize,
    pub note: String,
}

#[derive(Clone, Deserialize)]
pub struct Finding {
    pub severity: Severity,
    pub code: String,
    pub line: usize,
    pub column: usize,
    pub message: String,
    pub trace: Vec<Step>,
}

#[derive(Deserialize)]
struct Report {
    findings: Vec<Finding>,
}

pub struct Score<'a> {
    pub original: &'a Program,
    pub mutant: &'a Mutant,
    /// The findings that the original has not, or has with a lower severity.
    pub new: Vec<Finding>,
    /// The findings, new or not, at the call that crashed or with it at the end of their trace.
    pub at_crash: Vec<Finding>,
}

impl Score<'_> {
    pub fn reaches(&self, severity: Severity) -> bool {
        self.new.iter().any(|finding| finding.severity >= severity)
    }
}

pub fn findings(spidey: &Path, text: &str) -> Outcome<Vec<Finding>> {
    let scratch = tempfile::tempdir()?;
    let file = scratch.path().join("program.sc");
    fs::write(&file, text)?;
    let mut command = Command::new(spidey);
    command.args(["build", "--no-cache", "--unproved", "--format", "json", "-j", "1"]).arg(file);
    let output = command.output().map_err(|problem| format!("{}: {problem}", spidey.display()))?;
    let report: Report = serde_json::from_slice(&output.stdout)
        .map_err(|problem| format!("no report ({problem}): {}", String::from_utf8_lossy(&output.stderr)))?;
    Ok(report.findings)
}

pub fn warning_origins(findings: &[Finding]) -> usize {
    let warnings = findings.iter().filter(|finding| finding.severity == Severity::Warning);
    let origin = |each: &Finding| each.trace.first().map_or((each.line, each.column), |step| (step.line, step.column));
    warnings.map(origin).collect::<BTreeSet<_>>().len()
}

/// Turns a line and a column of the text into an offset.
fn offsets(text: &str) -> impl Fn(usize, usize) -> usize {
    let starts: Vec<usize> = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    move |line, column| starts.get(line.wrapping_sub(1)).map_or(usize::MAX, |start| start + column - 1)
}

/// A check is placed at its call, at an operand, or, for a primitive that is passed as a value, where that is named.
fn at_call(text: &str, crash: &Crash, findings: &[Finding]) -> Vec<Finding> {
    let forms = read(text);
    let (all, site) = (expressions(&forms), crash.site);
    let call = all.iter().find(|each| each.node.span.start == site);
    let indirect = crash.primitive().filter(|name| call.is_some_and(|call| call.node.head() != *name));
    let named = all.iter().filter(|each| each.role == Role::Variable && Some(each.node.text) == indirect);
    let operands = call.iter().flat_map(|call| call.node.items()).map(|operand| operand.span.start);
    let places: Vec<usize> = operands.chain([site]).chain(named.map(|each| each.node.span.start)).collect();
    let offset = offsets(text);
    let is_there = |line, column| places.contains(&offset(line, column));
    let there = findings.iter().filter(|each| {
        is_there(each.line, each.column) || each.trace.last().is_some_and(|step| is_there(step.line, step.column))
    });
    // An index or a divisor in doubt does not excuse a wrong type.
    there.filter(|each| !["out-of-range", "division-by-zero"].contains(&each.code.as_str())).cloned().collect()
}

pub fn score<'a>(spidey: &Path, original: &'a Program, known: &[Finding], mutant: &'a Mutant) -> Outcome<Score<'a>> {
    let text = mutant.edit.apply(&original.text);
    let mut new = findings(spidey, &text).map_err(|problem| format!("{}: {problem}", mutant.id))?;
    let at_crash = at_call(&text, &mutant.crash, &new);
    let (in_original, in_mutant) = (offsets(&original.text), offsets(&text));
    let known: Vec<_> = known.iter().map(|old| (in_original(old.line, old.column), old)).collect();
    new.retain(|finding| {
        let sources = mutant.edit.sources(&original.text, in_mutant(finding.line, finding.column));
        !known
            .iter()
            .any(|(at, old)| sources.contains(at) && old.code == finding.code && old.severity >= finding.severity)
    });
    Ok(Score { original, mutant, new, at_crash })
}
