//! Diagnostics with source lines. They carry colour codes, which the output stream drops off a terminal.

use super::sources::Sources;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer};
use indexmap::IndexMap;

use super::{counted, printable};
use crate::discover::Files;
use crate::driver::{Build, Status};
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::source::{Place, Severity};

const MOST_OTHER_PLACES: usize = 4;
/// Lines this close together are shown in one excerpt.
const NEARBY_LINES: u32 = 200;

/// `shown_as` gives the path by which the user's shell finds a file.
pub fn diagnostics(findings: &[&Finding], files: &Files, shown_as: &dyn Fn(Symbol) -> String) -> String {
    let sources = Sources::of_findings(findings, files, shown_as);
    let renderer = Renderer::styled();
    by_origin(findings).iter().map(|same| renderer.render(&[diagnostic(same, &sources)]) + "\n\n").collect()
}

/// One bad value that reaches several operations is one mistake.
fn by_origin<'f>(findings: &[&'f Finding]) -> Vec<Vec<&'f Finding>> {
    let mut groups: IndexMap<_, Vec<&Finding>> = IndexMap::new();
    for (index, finding) in findings.iter().enumerate() {
        let origin = finding.origin.filter(|_| finding.severity == Severity::Warning);
        groups.entry(origin.ok_or(index)).or_default().push(finding);
    }
    groups.into_values().collect()
}

pub fn level_of(finding: &Finding) -> Level<'static> {
    match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Unproved => Level::NOTE.with_name("unproved"),
    }
}

pub fn with_footer<'a>(group: Group<'a>, finding: &Finding) -> Group<'a> {
    let given = finding
        .given
        .as_ref()
        .map(|given| Level::NOTE.message(printable(&format!("what gets here has the type {given}"))));
    group.elements(given).elements(finding.help.as_ref().map(|help| Level::HELP.message(printable(help))))
}

fn diagnostic<'a>(same: &[&'a Finding], sources: &'a Sources) -> Group<'a> {
    let finding = same[0];
    let mut group =
        Group::with_title(level_of(finding).primary_title(printable(&finding.message)).id(finding.code.name()));
    let is_numbered = finding.check.is_some() && finding.trace.len() > 2;
    let words = |index: usize, note: &str| {
        printable(&if is_numbered { format!("{}. {note}", index + 1) } else { note.to_owned() })
    };
    let own = finding.trace.iter().rposition(|(place, _)| *place == finding.place && finding.check.is_some());
    let label = own.map(|index| words(index, &finding.trace[index].1)).or_else(|| finding.label.clone());
    let mut marks = vec![(finding.place, AnnotationKind::Primary, label)];
    for (index, (place, note)) in finding.trace.iter().enumerate().filter(|(index, _)| Some(*index) != own) {
        marks.push((*place, AnnotationKind::Context, Some(words(index, note))));
    }

    let mut excerpts: Vec<Vec<_>> = Vec::new();
    for mark in marks {
        let is_near = |other: Place| other.file == mark.0.file && other.line.abs_diff(mark.0.line) <= NEARBY_LINES;
        match excerpts.iter_mut().find(|excerpt: &&mut Vec<(Place, _, _)>| is_near(excerpt[0].0)) {
            Some(excerpt) => excerpt.push(mark),
            None => excerpts.push(vec![mark]),
        }
    }
    for excerpt in excerpts {
        group = sources.with_excerpt(group, &excerpt, excerpt[0].0 == finding.place);
    }
    for other in same[1..].iter().take(MOST_OTHER_PLACES) {
        let operation = other.operation.map_or("a call".to_owned(), |name| format!("`{name}`"));

        group = group.element(
            Level::NOTE
                .message(printable(&format!("it also reaches {operation} at {}", sources.position(other.place)))),
        );
    }
    if let Some(more) = same.len().checked_sub(MOST_OTHER_PLACES + 1).filter(|more| *more > 0) {
        group = group.element(
            Level::NOTE.message(format!("and {} more; `--format json` lists them all", counted(more, "operation"))),
        );
    }
    with_footer(group, finding)
}

pub fn pointer_to_explain(findings: &[&Finding]) -> String {
    let worst = findings.iter().rev().max_by_key(|finding| finding.severity);
    worst.map_or(String::new(), |finding| {
        format!("`spidey explain {}` shows an example and its fix\n", finding.code.name())
    })
}

fn hidden(build: &Build) -> String {
    let (known, fixed) = build.baseline.map_or((0, 0), |matched| (matched.known as u64, matched.fixed));
    let counts =
        [(build.suppressed as u64, "suppressed"), (known, "in the baseline"), (fixed, "fixed since the baseline")];
    counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}")).collect()
}

pub fn closing_line(build: &Build) -> String {
    let with = |severity| build.findings.iter().filter(|finding| finding.severity == severity).count();
    let cached = build.modules.iter().filter(|module| module.status == Status::Cached).count();
    let shipped = match build.modules.iter().filter(|module| module.status == Status::Shipped).count() {
        0 => String::new(),
        count => format!(", {count} shipped"),
    };
    let opaque = match build.modules.iter().map(|module| module.opaque).sum() {
        0 => String::new(),
        count => format!("; {} not understood", counted(count, "form")),
    };
    format!(
        "{}, {}{}; {} of {} safe, {} unproved; {}, {cached} cached{shipped}{opaque}\n",
        counted(with(Severity::Error), "error"),
        counted(with(Severity::Warning), "warning"),
        hidden(build),
        build.checks.safe,
        counted(build.checks.total, "check"),
        build.checks.unproved,
        counted(build.modules.len(), "module"),
    )
}
