//! Links each connected group of modules, and gathers the findings and the counts.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Build, Checks, ModuleReport, Options, Status, Timings};
use crate::expand::Global;
use crate::intern::Symbol;
use crate::judge::{self, Audience, Finding};
use crate::link::{self, Part};
use crate::source::{Code, Problem, Severity};
use crate::summary::{About, Summary};

/// A module that is ready for the link.
pub struct Analysed {
    pub about: About,
    pub summary: Summary,
    pub status: Status,
    /// Why it was analysed.
    pub reason: Option<String>,
    pub bytes: usize,
    pub is_dependency: bool,
    pub is_focused: bool,
}

/// `problems` are those of the project as a whole.
pub fn conclude(mut analysed: Vec<Analysed>, problems: Vec<Problem>, options: &Options, timings: Timings) -> Build {
    analysed.iter_mut().for_each(|module| module.is_dependency &= !module.is_focused);
    let files_of = |wanted: fn(&Analysed) -> bool| -> BTreeSet<Symbol> {
        analysed
            .iter()
            .filter(|module| wanted(module))
            .flat_map(|module| module.about.sources.iter().map(|source| source.path))
            .collect()
    };
    let (in_focus, in_dependencies) = (files_of(|module| module.is_focused), files_of(|module| module.is_dependency));
    let audience =
        Audience { traced: &in_focus, dependencies: &in_dependencies, wants_dependencies: options.check_dependencies };
    let strategy = options.polyvariance.strategy();
    let judge_group = |members: Vec<usize>| {
        let part = |module| {
            let Analysed { summary, about, is_dependency, .. } = &analysed[module];
            Part { summary, unseen: &about.unseen, has_other_clients: !is_dependency || options.check_dependencies }
        };
        let parts: Vec<Part> = members.into_iter().map(part).collect();
        let solver = timings.time("link", || link::link(&parts, options.open_exports, &*strategy));
        timings.time("judge", || judge::judge(&solver, parts.iter().flat_map(|part| &part.summary.steps), &audience))
    };
    let mut findings: Vec<Finding> = connected(&analysed).into_par_iter().flat_map_iter(judge_group).collect();
    // A file that two programs load is analysed for each; its worse verdict counts.
    findings.sort_by_key(|finding| (finding.place, finding.check, std::cmp::Reverse(finding.severity)));
    findings.dedup_by_key(|finding| (finding.place, finding.check));

    let reported = || analysed.iter().filter(|module| !module.is_dependency || options.check_dependencies);
    // A dependency that could not be read leaves its user's code unchecked, which the user has to know.
    let unreadable = analysed.iter().filter(|module| module.is_dependency && module.summary.failed);
    let problems =
        reported().chain(unreadable).flat_map(|module| module.summary.problems.iter().cloned()).chain(problems);
    let mut problems: Vec<Finding> = problems.map(Finding::from).collect();
    problems.sort_by(|left, right| (left.place, &left.message).cmp(&(right.place, &right.message)));
    problems.dedup_by(|left, right| (left.place, &left.message) == (right.place, &right.message));
    let checks = count(reported(), &findings, &problems);

    findings.extend(problems);
    // A macro may repeat one expression.
    let mut listed = BTreeSet::new();
    findings
        .retain(|finding| listed.insert((finding.place, finding.severity, finding.code)) || finding.check.is_none());
    findings.retain(|finding| options.focus.is_none() || in_focus.contains(&finding.place.file));
    findings.sort_by_key(|finding| {
        (finding.place.file, finding.place.line, finding.place.column, std::cmp::Reverse(finding.severity))
    });
    Build { findings, checks, modules: module_reports(&analysed), timings }
}

/// Values pass between modules only through the variables that they share.
fn connected(analysed: &[Analysed]) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::new(analysed.len());
    let mut first_users: FxHashMap<Global, usize> = FxHashMap::default();
    for (index, module) in analysed.iter().enumerate() {
        for global in module.summary.ports.iter().map(|port| &port.global).chain(&module.about.unseen) {
            sets.union(index, *first_users.entry(*global).or_insert(index));
        }
    }
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    (0..analysed.len()).for_each(|index| groups.entry(sets.find_mut(index)).or_default().push(index));
    groups.into_values().collect()
}

fn count<'a>(modules: impl Iterator<Item = &'a Analysed>, findings: &[Finding], problems: &[Finding]) -> Checks {
    let mut by_source = BTreeMap::new();
    for module in modules {
        let most: &mut u32 = by_source.entry(module.about.place).or_default();
        *most = module.summary.checks.max(*most);
    }
    let with = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let unbound = problems.iter().filter(|problem| problem.code == Code::UnboundVariable).count();
    let (unproved, warning, error) =
        (with(Severity::Unproved), with(Severity::Warning), with(Severity::Error) + unbound);
    let total = by_source.values().map(|checks| *checks as usize).sum::<usize>().max(unproved + warning + error);
    Checks { total, safe: total - unproved - warning - error, unproved, warning, error }
}

fn module_reports(analysed: &[Analysed]) -> Vec<ModuleReport> {
    let mut modules: Vec<&Analysed> = analysed.iter().collect();
    modules.sort_by_key(|module| (module.about.place, std::cmp::Reverse(module.status)));
    modules.dedup_by_key(|module| module.about.place);
    let report = |Analysed { about, summary, status, reason, bytes, .. }: &Analysed| {
        let not_understood =
            summary.problems.iter().filter(|problem| matches!(problem.code, Code::Opaque | Code::Limit));
        ModuleReport {
            file: about.place.file,
            library: about.library,
            status: if summary.failed { Status::Failed } else { *status },
            reason: reason.clone(),
            lines: about.sources.iter().map(|source| source.lines as usize).sum(),
            opaque: about.unsupplied as usize + not_understood.count(),
            sizes: summary.sizes,
            simplified: summary.system.size(),
            summary_bytes: *bytes,
        }
    };
    modules.into_iter().map(report).collect()
}
