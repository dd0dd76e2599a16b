//! Matches suppression comments with findings.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::comments::{self, Scope, Suppression};
use crate::discover::{Files, SourceFile};
use crate::driver::Build;
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::read::DIRECTIVE_MARK;
use crate::source::{Code, Offsets, Place, Problem, Severity};

/// For each finding, whether a comment suppresses it; and the findings about the comments themselves.
pub fn judge(build: &Build, files: &Files) -> (Vec<bool>, Vec<Finding>) {
    let mut by_file: BTreeMap<Symbol, Vec<usize>> = BTreeMap::new();
    for (index, finding) in build.findings.iter().enumerate() {
        by_file.entry(finding.place.file).or_default().push(index);
    }
    let checked = super::checked_files(build);
    checked.iter().for_each(|file| _ = by_file.entry(*file).or_default());

    let can_be_missed = |code| match code {
        Code::ImmutableValue => super::raises_unproved_checks(files.setup()),
        other => other != Code::BadSuppression,
    };
    let (mut is_suppressed, mut complaints) = (vec![false; build.findings.len()], Vec::new());
    let marked =
        by_file.into_par_iter().filter_map(|(path, indices)| Some((path, indices, marked_source(files, path)?)));
    for (path, indices, source) in marked.collect::<Vec<_>>() {
        let offsets = Offsets::new(&source.text);
        let (suppressions, mut problems) = comments::read(&source.data(false), &offsets);
        let mut used = BTreeSet::new();
        for index in indices {
            let Finding { code, place, severity, .. } = build.findings[index];
            for (number, _) in (0..).zip(&suppressions).filter(|(_, each)| each.covers(code, offsets.of(place))) {
                is_suppressed[index] = true;
                // A build may leave its unproved checks out, and that must not change what is said about comments.
                used.extend((severity > Severity::Unproved || code.is_never_raised()).then_some((number, code.name())));
            }
        }
        if !checked.contains(&path) {
            continue;
        }
        for (number, suppression) in (0..).zip(&suppressions) {
            let names = |wanted| suppression.codes.iter().any(|(code, _)| *code == wanted);
            let idle = suppression.codes.iter().filter(|(code, _)| {
                !used.contains(&(number, code.name())) && can_be_missed(*code) && !names(Code::UnusedSuppression)
            });
            problems.extend(idle.map(|(code, place)| unused(suppression, *code, *place)));
        }
        problems
            .retain(|problem| !suppressions.iter().any(|each| each.covers(problem.code, offsets.of(problem.place))));
        complaints.extend(problems.into_iter().map(Finding::from));
    }
    (is_suppressed, complaints)
}

/// A file without the mark is searched once, and not parsed.
fn marked_source(files: &Files, path: Symbol) -> Option<std::sync::Arc<SourceFile>> {
    Some(path)
        .filter(|path| !crate::discover::is_summary(*path))
        .and_then(|path| files.get(path))
        .filter(|source| memchr::memmem::find(source.text.as_bytes(), DIRECTIVE_MARK.as_bytes()).is_some())
}

fn unused(suppression: &Suppression, code: Code, place: Place) -> Problem {
    let within = match suppression.scope {
        Scope::Line => "on this line",
        Scope::NextForm => "in the next form",
        Scope::File => "in this file",
    };
    let message = format!("no `{}` is reported {within}, so there is nothing to suppress", code.name());
    let help = if suppression.codes.len() == 1 { "remove the comment" } else { "remove this code from the comment" };
    *Problem::error(Code::UnusedSuppression, place, message).with_severity(Severity::Warning).with_help(help)
}
