//! Findings as diagnostics, with the path of the value as related information.

use std::collections::BTreeSet;
use std::path::Path;

use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString};

use super::session::Session;
use super::sources::Sources;
use crate::driver::{Build, Focus};
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::lsp::requests::SOURCE;
use crate::lsp::wire::{Entry, FileReport, Outcome};
use crate::source::{Code, Place, Severity};

fn diagnostic(finding: &Finding, locate: &dyn Fn(Place) -> Option<Location>) -> Option<Diagnostic> {
    let step = |(place, note): &(Place, String)| {
        Some(DiagnosticRelatedInformation { location: locate(*place)?, message: note.clone() })
    };
    let help = finding.help.as_ref().map_or(String::new(), |help| format!("\nhelp: {help}"));
    Some(Diagnostic {
        range: locate(finding.place)?.range,
        severity: Some(if finding.severity == Severity::Error {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(finding.code.name().to_owned())),
        source: Some(SOURCE.to_owned()),
        message: finding.message.clone() + &help,
        related_information: Some(finding.trace.iter().filter_map(step).collect()),
        ..Diagnostic::default()
    })
}

/// The reading errors of a half-typed file. Their places are in the editor's text, and not in the analysed one.
fn reading_errors(sources: &Sources, file: Symbol) -> Vec<Diagnostic> {
    let Some(buffer) = sources.buffer(file) else { return Vec::new() };
    let locate =
        |place| Some(Location::new(buffer.uri.clone(), buffer.present.range(buffer.present.first_line_of(place))));
    buffer.problems.iter().filter_map(|problem| diagnostic(&problem.clone().into(), &locate)).collect()
}

fn report(
    sources: &Sources,
    build: &Build,
    file: Symbol,
    needs_whole_build: &dyn Fn(&Finding) -> bool,
) -> Option<FileReport> {
    let entry = |finding: &Finding| {
        let diagnostic = diagnostic(finding, &|place| sources.location(place))?;
        Some(Entry { diagnostic, needs_whole_build: needs_whole_build(finding) })
    };
    let is_built = build.modules.iter().any(|module| module.sources.contains(&file));
    let errors = reading_errors(sources, file).into_iter().filter(|_| is_built);
    let errors = errors.map(|diagnostic| Entry { diagnostic, needs_whole_build: false });
    let entries = errors.chain(in_file(build, file).filter_map(entry)).collect();
    Some(FileReport { path: sources.path_of(file), uri: sources.uri(file)?, entries })
}

fn in_file(build: &Build, file: Symbol) -> impl Iterator<Item = &Finding> {
    build.findings.iter().filter(move |finding| finding.place.file == file)
}

/// Keeps what `spidey build` lists.
fn listed(mut build: Build, session: &Session) -> Build {
    crate::adopt::apply(&mut build, session.files);
    build.findings.retain(|finding| finding.severity > Severity::Unproved);
    build
}

fn small_build(session: &Session, file: Symbol, is_being_edited: bool) -> Build {
    let mut build = listed(session.graph().build_around(file, is_being_edited), session);
    // The comment may be for what only the whole build finds.
    build.findings.retain(|finding| finding.code != Code::UnusedSuppression);
    build
}

pub fn glance(session: &Session, path: &Path) -> Outcome {
    let file = session.sources.name_of(path);
    let report = report(&session.sources, &small_build(session, file, true), file, &|_| false);
    session.keep_files();
    report.map_or(Outcome::Checked, Outcome::Glanced)
}

pub fn check(session: &Session, tell: &dyn Fn(Outcome)) {
    let (sources, Some(workspace)) = (&session.sources, session.workspace(Focus::Nothing)) else { return };
    let mut build = listed(workspace.build(&|_| false, &|_| ()).0, session);
    session.keep_files();
    let with_findings: BTreeSet<Symbol> = build.findings.iter().map(|finding| finding.place.file).collect();
    let files: BTreeSet<Symbol> = with_findings.iter().copied().chain(sources.open_files()).collect();
    tell(Outcome::Built(files.iter().filter_map(|file| report(sources, &build, *file, &|_| false)).collect()));

    // The rest takes more links, and only matters where the user looks.
    for file in with_findings.into_iter().filter(|file| sources.buffer(*file).is_some()) {
        let key = |finding: &Finding| (finding.place, finding.code, finding.severity);
        let at_a_glance: BTreeSet<_> = in_file(&small_build(session, file, false), file).map(key).collect();
        let needs_whole_build = |finding: &Finding| !at_a_glance.contains(&key(finding));
        let tell_of =
            |build: &Build| report(sources, build, file, &needs_whole_build).map(Outcome::Explained).map(tell);
        tell_of(&build);
        if add_paths(session, &mut build, file) {
            tell_of(&build);
        }
    }
}

/// Returns whether any finding of the file has a path.
fn add_paths(session: &Session, build: &mut Build, file: Symbol) -> bool {
    let key = |finding: &Finding| (finding.place, finding.check);
    let wanted: BTreeSet<_> = in_file(build, file).filter(|finding| finding.cause.is_some()).map(key).collect();
    let Some(mut workspace) = (!wanted.is_empty()).then(|| session.workspace(Focus::File(file))).flatten() else {
        return false;
    };
    let is_wanted = |finding: &Finding| wanted.contains(&key(finding));
    for explained in workspace.explain(&is_wanted).into_iter().filter(is_wanted) {
        if let Some(finding) = build.findings.iter_mut().find(|finding| key(finding) == key(&explained)) {
            finding.trace = explained.trace;
        }
    }
    true
}
