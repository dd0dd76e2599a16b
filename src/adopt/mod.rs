//! What a project says about its findings: comments that suppress them, the severity of each code, and a baseline.
//!
//! All of it is applied to a finished build, so none of it reaches a summary or the cache.

mod baseline;
mod comments;
mod explanation;
mod identity;
mod insertion;
mod suppression;

pub use baseline::{Baseline, Setting};
pub use explanation::{explanation, summary};
pub use identity::{Identity, identities};

pub use insertion::{Insertion, suppression_for};

use std::collections::BTreeSet;

use crate::discover::{Files, Setup};
use crate::driver::{Build, Checks, Status};
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::source::{Code, Severity};

/// Applies the suppression comments and the `[severity]` table of `spidey.toml`, and adds the findings about the comments.
/// Returns the findings that were taken out.
pub fn apply(build: &mut Build, files: &Files) -> Vec<Finding> {
    let (is_suppressed, complaints) = suppression::judge(build, files);
    let has_complaints = !complaints.is_empty();
    build.findings.extend(complaints);
    let severities = &files.setup().severities;
    let hidden = regrade(build, |index, finding| match severities.get(finding.code.name()) {
        _ if is_suppressed.get(index) == Some(&true) => None,
        None => Some(finding.severity),
        // Most checks of most codes are unproved somewhere, so raising those would bury the rest.
        Some(Some(_)) if finding.severity == Severity::Unproved && !finding.code.is_never_raised() => {
            Some(Severity::Unproved)
        }
        Some(chosen) => *chosen,
    });
    build.suppressed = hidden.iter().filter(|finding| finding.severity > Severity::Unproved).count();
    if has_complaints || !severities.is_empty() {
        build.findings.sort_by_key(|Finding { place, severity, .. }| {
            (place.file, place.line, place.column, std::cmp::Reverse(*severity))
        });
    }
    hidden
}

/// If so, the build must keep its unproved checks as findings, even if they are not to be listed.
pub fn raises_unproved_checks(setup: &Setup) -> bool {
    setup.severities.get(Code::ImmutableValue.name()).is_some_and(|chosen| *chosen > Some(Severity::Unproved))
}

/// Elsewhere, a finding may be missing only because nothing looked for it.
fn checked_files(build: &Build) -> BTreeSet<Symbol> {
    let checked = build.modules.iter().filter(|module| module.is_judged && module.status != Status::Failed);
    checked.flat_map(|module| module.sources.iter().copied()).collect()
}

/// Gives each finding a new severity, or takes it out and returns it. A hidden check is not safe, so it counts as unproved.
fn regrade(build: &mut Build, grade: impl Fn(usize, &Finding) -> Option<Severity>) -> Vec<Finding> {
    let (mut hidden, mut repeats) = (Vec::new(), std::mem::take(&mut build.repeats));
    for (index, mut finding) in std::mem::take(&mut build.findings).into_iter().enumerate() {
        let graded = grade(index, &finding);
        let severity = graded.unwrap_or(Severity::Unproved);
        if finding.check.is_some() || finding.code == Code::UnboundVariable {
            let repeated = repeats.remove(&(finding.place, finding.severity, finding.code));
            let moved = (1 + repeated.unwrap_or(0)).min(*counter(&mut build.checks, finding.severity));
            *counter(&mut build.checks, finding.severity) -= moved;
            *counter(&mut build.checks, severity) += moved;
            if let (Some(repeated), Some(_)) = (repeated, graded) {
                *build.repeats.entry((finding.place, severity, finding.code)).or_default() += repeated;
            }
        }
        finding.severity = graded.unwrap_or(finding.severity);
        if graded.is_some() { build.findings.push(finding) } else { hidden.push(finding) }
    }
    hidden
}

fn counter(checks: &mut Checks, severity: Severity) -> &mut usize {
    match severity {
        Severity::Unproved => &mut checks.unproved,
        Severity::Warning => &mut checks.warning,
        Severity::Error => &mut checks.error,
    }
}

/// Like [`apply`], for a view that paints each check without a finding as safe: hidden checks stay, as unproved.
pub fn apply_keeping_checks(build: &mut Build, files: &Files) {
    let hidden = apply(build, files).into_iter().filter(|finding| finding.check.is_some());
    build.findings.extend(hidden.map(|finding| Finding {
        severity: Severity::Unproved,
        message: format!("suppressed: {}", finding.message),
        ..finding
    }));
    build.findings.sort_by_key(|Finding { place, .. }| (place.file, place.line, place.column));
}
