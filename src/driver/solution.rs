//! Modules that are ready for the link, and the findings and counts of a whole build.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::expansion::Published;

use super::linker::{Linker, in_turn};
use super::{Build, Checks, ModuleReport, Options, Status, Timings};
use crate::derive::Port;
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::simplify::Sizes;
use crate::source::{Code, Problem, Severity};
use crate::summary::{About, Hash, Summary};

/// What a build needs of a summary even if it does not link it.
#[derive(Serialize, Deserialize)]
pub struct Head {
    pub failed: bool,
    problems: Vec<Problem>,
    checks: u32,
    pub ports: Vec<Port>,
    sizes: Sizes,
    simplified: usize,
    bytes: usize,
    /// A hash of its file, if it has one.
    pub contents: Option<Hash>,
}

impl Head {
    pub fn of(summary: &Summary, file: Option<(usize, Hash)>) -> Arc<Self> {
        let Summary { failed, checks, sizes, .. } = *summary;
        let (problems, ports, simplified) = (summary.problems.clone(), summary.ports.clone(), summary.system.size());
        let (bytes, contents) = (file.map_or(0, |file| file.0), file.map(|file| file.1));
        Arc::new(Self { failed, problems, checks, ports, sizes, simplified, bytes, contents })
    }
}

/// How much of a module is analysed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    TopLevel,
    Whole,
}

pub struct Analysed {
    pub about: About,
    pub head: Arc<Head>,
    pub interface: Published,
    /// Empty if a link has to read it from the cache.
    pub summary: OnceLock<Summary>,
    /// Where the cache has it.
    pub key: Option<String>,
    pub status: Status,
    /// Why it was analysed.
    pub reason: Option<String>,
    /// How long it took to get.
    pub time: Duration,
    pub depth: Depth,
    pub is_dependency: bool,
    pub is_focused: bool,
}

pub fn files_of(analysed: &[Analysed], wanted: fn(&Analysed) -> bool) -> BTreeSet<Symbol> {
    analysed
        .iter()
        .filter(|module| wanted(module))
        .flat_map(|module| module.about.sources.iter().map(|source| source.path))
        .collect()
}

impl Analysed {
    pub fn new(
        about: About,
        summary: Summary,
        file: Option<(usize, Hash)>,
        interface: Published,
        status: Status,
    ) -> Self {
        let head = Head::of(&summary, file);
        Self {
            about,
            head,
            interface,
            summary: summary.into(),
            key: None,
            status,
            reason: None,
            time: Duration::ZERO,
            depth: Depth::Whole,
            is_dependency: false,
            is_focused: false,
        }
    }

    pub fn is_traced(&self) -> bool {
        self.summary.get().is_some_and(|summary| summary.points.is_some())
    }

    /// A dependency in focus is checked like the user's own code.
    pub fn is_foreign(&self) -> bool {
        self.is_dependency && !self.is_focused
    }

    pub fn is_judged(&self, options: &Options) -> bool {
        !self.is_foreign() || options.check_dependencies
    }
}

/// For modules that all have their summaries. `problems` are those of the project as a whole.
pub fn conclude(analysed: &[Analysed], problems: Vec<Problem>, options: &Options, timings: Timings) -> Build {
    let linker = Linker::new(analysed, options, &timings, &|_| Summary::default());
    let findings = in_turn(&linker.groups, |group| linker.solve(group, |solution| solution.findings())).concat();
    let parts = linker.parts();
    Build { parts, ..tally(analysed, findings, problems, options, timings) }
}

pub fn tally(
    analysed: &[Analysed],
    mut findings: Vec<Finding>,
    problems: Vec<Problem>,
    options: &Options,
    timings: Timings,
) -> Build {
    // A file that two programs load is analysed for each; its worse verdict counts.
    findings.par_sort_by_key(|finding| (finding.place, finding.check, std::cmp::Reverse(finding.severity)));
    findings.dedup_by_key(|finding| (finding.place, finding.check));

    let reported = || analysed.iter().filter(|module| module.is_judged(options));
    // A dependency that could not be read leaves its user's code unchecked, which the user has to know.
    let unreadable = analysed.iter().filter(|module| module.is_foreign() && module.head.failed);
    let problems = reported().chain(unreadable).flat_map(|module| module.head.problems.iter().cloned()).chain(problems);
    let mut problems: Vec<Finding> = problems.map(Finding::from).collect();
    problems.sort_by(|left, right| (left.place, &left.message).cmp(&(right.place, &right.message)));
    problems.dedup_by(|left, right| (left.place, &left.message) == (right.place, &right.message));
    let checks = count(reported(), &findings, &problems);

    findings.retain(|finding| options.lists_unproved || finding.severity > Severity::Unproved);
    findings.extend(problems);
    // A macro may repeat one expression.
    let mut repeats = rustc_hash::FxHashMap::default();
    findings.retain(|finding| {
        let key = (finding.place, finding.severity, finding.code);
        finding.check.is_none() || *repeats.entry(key).and_modify(|more| *more += 1).or_insert(0) == 0
    });
    let repeats = repeats.into_iter().filter(|(_, more)| *more > 0).collect();

    findings.sort_by_key(|finding| {
        (finding.place.file, finding.place.line, finding.place.column, std::cmp::Reverse(finding.severity))
    });
    Build {
        findings,
        checks,
        repeats,
        suppressed: 0,
        baseline: None,
        modules: module_reports(analysed, options),
        timings,
        parsed: Vec::new(),
        parts: 0,
    }
}

fn count<'a>(modules: impl Iterator<Item = &'a Analysed>, findings: &[Finding], problems: &[Finding]) -> Checks {
    let mut by_source = BTreeMap::new();
    for module in modules {
        let most: &mut u32 = by_source.entry(module.about.place).or_default();
        *most = module.head.checks.max(*most);
    }
    let with = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let unbound = |severity| {
        problems.iter().filter(|problem| problem.code == Code::UnboundVariable && problem.severity == severity).count()
    };
    let [unproved, warning, error] =
        [Severity::Unproved, Severity::Warning, Severity::Error].map(|severity| with(severity) + unbound(severity));
    let total = by_source.values().map(|checks| *checks as usize).sum::<usize>().max(unproved + warning + error);
    Checks { total, safe: total - unproved - warning - error, unproved, warning, error }
}

fn module_reports(analysed: &[Analysed], options: &Options) -> Vec<ModuleReport> {
    let mut modules: Vec<&Analysed> = analysed.iter().collect();
    modules.sort_by_key(|module| (module.about.place, std::cmp::Reverse(module.status)));
    modules.dedup_by_key(|module| module.about.place);
    let report = |module: &Analysed| {
        let Analysed { about, head, status, reason, time, .. } = module;
        let not_understood = head
            .problems
            .iter()
            .filter(|problem| matches!(problem.code, Code::Opaque | Code::FailedMacro | Code::Limit));
        ModuleReport {
            place: about.place,
            sources: about.sources.iter().map(|source| source.path).collect(),
            library: about.library,
            status: if head.failed { Status::Failed } else { *status },
            is_judged: module.is_judged(options),
            reason: reason.clone(),
            lines: about.sources.iter().map(|source| source.lines as usize).sum(),
            opaque: about.unsupplied as usize + not_understood.count(),
            sizes: head.sizes,
            simplified: head.simplified,
            summary_bytes: head.bytes,
            time: *time,
            is_traced: module.is_traced(),
            is_far: module.depth == Depth::TopLevel,
            needs: Vec::new(),
        }
    };
    modules.into_iter().map(report).collect()
}
