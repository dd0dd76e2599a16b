//! Diagnostics with source lines. They carry colour codes, which the output stream drops off a terminal.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{counted, printable};
use crate::discover::{Files, SourceFile};
use crate::driver::{Build, Status};
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::source::{Place, Severity};

const MOST_OTHER_PLACES: usize = 4;
/// Lines this close together are shown in one excerpt.
const NEARBY_LINES: u32 = 200;

struct Lines {
    file: std::sync::Arc<SourceFile>,
    starts: Vec<usize>,
}

impl Lines {
    fn line(&self, number: u32) -> Option<Range<usize>> {
        let start = *self.starts.get((number as usize).checked_sub(1)?)?;
        Some(start..self.starts.get(number as usize).map_or(self.file.text.len(), |next| next - 1))
    }

    /// The bytes of a place, as far as its first line goes.
    fn span(&self, place: Place) -> Option<Range<usize>> {
        let line = self.line(place.line).filter(|_| place.length > 0)?;
        let mut offsets = self.file.text[line.clone()].char_indices().map(|(offset, _)| line.start + offset);
        let start = offsets.nth((place.column as usize).checked_sub(1)?)?;
        Some(start..offsets.nth(place.length as usize - 1).unwrap_or(line.end))
    }
}

/// `shown_as` gives the path by which the user's shell finds a file.
pub fn diagnostics(findings: &[&Finding], files: &Files, shown_as: &dyn Fn(Symbol) -> String) -> String {
    let mut sources: FxHashMap<Symbol, Lines> = FxHashMap::default();
    for place in findings.iter().flat_map(|finding| finding.trace.iter().map(|step| step.0).chain([finding.place])) {
        if let (false, Some(file)) = (sources.contains_key(&place.file), files.get(place.file)) {
            let starts =
                std::iter::once(0).chain(file.text.match_indices('\n').map(|(offset, _)| offset + 1)).collect();
            sources.insert(place.file, Lines { file, starts });
        }
    }
    let renderer = Renderer::styled();
    by_origin(findings).iter().map(|same| renderer.render(&[diagnostic(same, &sources, shown_as)]) + "\n\n").collect()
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

fn diagnostic<'a>(
    same: &[&'a Finding],
    sources: &'a FxHashMap<Symbol, Lines>,
    shown_as: &dyn Fn(Symbol) -> String,
) -> Group<'a> {
    let finding = same[0];
    let level = match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Unproved => Level::NOTE.with_name("unproved"),
    };
    let mut group = Group::with_title(level.primary_title(printable(&finding.message)).id(finding.code.name()));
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
        let (first, path) = (excerpt[0].0, printable(&shown_as(excerpt[0].0.file)));
        let numbers = || excerpt.iter().map(|mark| mark.0.line);
        let top = numbers().min().unwrap_or(first.line);
        let snippet = sources.get(&first.file).and_then(|lines| {
            let (start, end) = (lines.line(top)?.start, lines.line(numbers().max()?)?.end);
            let mut snippet = Snippet::source(&lines.file.text[start..end]).line_start(top as usize).path(path.clone());
            for (place, kind, label) in &excerpt {
                let span = lines.span(*place)?;
                snippet = snippet.annotation(kind.span(span.start - start..span.end - start).label(label.clone()));
            }
            Some(snippet)
        });
        group = match snippet {
            Some(snippet) => group.element(snippet),
            // With no source to show, the places are given in words.
            None => {
                let origin = Origin::path(path.clone()).line(first.line as usize).char_column(first.column as usize);
                let notes = excerpt.iter().filter_map(|(place, _, label)| {
                    Some(format!("{} at {path}:{}:{}", label.as_ref()?, place.line, place.column))
                });
                group
                    .elements((first == finding.place).then_some(origin))
                    .elements(notes.map(|note| Level::NOTE.message(note)))
            }
        };
    }

    for other in same[1..].iter().take(MOST_OTHER_PLACES) {
        let operation = other.operation.map_or("a call".to_owned(), |name| format!("`{name}`"));
        let Place { file, line, column, .. } = other.place;
        group = group.element(
            Level::NOTE
                .message(printable(&format!("it also reaches {operation} at {}:{line}:{column}", shown_as(file)))),
        );
    }
    if let Some(more) = same.len().checked_sub(MOST_OTHER_PLACES + 1).filter(|more| *more > 0) {
        group = group.element(
            Level::NOTE.message(format!("and {} more; `--format json` lists them all", counted(more, "operation"))),
        );
    }
    group.elements(finding.help.as_ref().map(|help| Level::HELP.message(printable(help))))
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
        "{}, {}; {} of {} safe, {} unproved; {}, {cached} cached{shipped}{opaque}\n",
        counted(with(Severity::Error), "error"),
        counted(with(Severity::Warning), "warning"),
        build.checks.safe,
        counted(build.checks.total, "check"),
        build.checks.unproved,
        counted(build.modules.len(), "module"),
    )
}
