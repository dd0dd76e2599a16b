//! Links each connected group of modules, and gathers the findings and the counts.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::analyse::{Analysed, Job};
use super::{Checks, ModuleReport, Status};
use crate::discover::{Module, Supplier};
use crate::expand::Global;
use crate::intern::Symbol;
use crate::judge::{self, Finding};
use crate::link;
use crate::source::{Code, Severity};

pub fn link_and_judge(job: &Job, analysed: &[Analysed]) -> (Vec<Finding>, Checks) {
    let focused = job.modules.iter().zip(job.focused).filter(|(_, focused)| **focused);
    let in_focus: BTreeSet<Symbol> =
        focused.flat_map(|(module, _)| module.unit.files().map(|file| file.path)).collect();
    let judge_group = |members: Vec<usize>| {
        let summaries: Vec<_> = members.iter().map(|index| &analysed[*index].summary).collect();
        let unseen: Vec<Global> = members
            .iter()
            .filter(|index| analysed[**index].summary.failed)
            .flat_map(|index| within_reach(job, *index))
            .collect();
        let solver =
            job.timings.time("link", || link::link(&summaries, &unseen, job.options.open_exports, job.strategy));
        let steps = summaries.iter().flat_map(|summary| &summary.steps);
        job.timings.time("judge", || judge::judge(&solver, steps, &|file| in_focus.contains(&file)))
    };
    let mut findings: Vec<Finding> = connected(job.modules).into_par_iter().flat_map_iter(judge_group).collect();
    // A file that two programs load is analysed for each; its worse verdict counts.
    findings.sort_by_key(|finding| (finding.place, finding.check, std::cmp::Reverse(finding.severity)));
    findings.dedup_by_key(|finding| (finding.place, finding.check));
    let mut checks = count(job.modules, analysed, &findings);

    let problems = job
        .modules
        .iter()
        .zip(analysed)
        .flat_map(|(module, done)| module.problems.iter().chain(&done.summary.problems));
    let mut problems: Vec<Finding> = problems.cloned().map(Finding::from).collect();
    problems.sort_by(|left, right| (left.place, &left.message).cmp(&(right.place, &right.message)));
    problems.dedup_by(|left, right| (left.place, &left.message) == (right.place, &right.message));
    checks.error += problems
        .iter()
        .filter(|problem| problem.code == Code::UnboundVariable && problem.message.ends_with("is not defined"))
        .count();
    checks.total = checks.total.max(checks.error + checks.warning + checks.unproved);
    checks.safe = checks.total - checks.error - checks.warning - checks.unproved;
    findings.extend(problems);
    // A macro may repeat one expression.
    let mut listed = BTreeSet::new();
    findings
        .retain(|finding| listed.insert((finding.place, finding.severity, finding.code)) || finding.check.is_none());
    findings.retain(|finding| job.options.focus.is_none() || in_focus.contains(&finding.place.file));
    findings.sort_by_key(|finding| {
        (finding.place.file, finding.place.line, finding.place.column, std::cmp::Reverse(finding.severity))
    });
    (findings, checks)
}

/// The variables that a module could use.
fn within_reach(job: &Job, index: usize) -> Vec<Global> {
    let module = &job.modules[index];
    let imported = module.suppliers.values().filter_map(|supplier| job.interfaces.of(*supplier));
    imported
        .chain(job.interfaces.shared_top_level(module))
        .flat_map(|published| published.interface.globals())
        .collect()
}

fn connected(modules: &[Module]) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::new(modules.len());
    for (index, module) in modules.iter().enumerate() {
        for other in module.dependencies().chain(module.group.as_ref().map(|group| group[0])) {
            sets.union(index, other);
        }
    }
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    (0..modules.len()).for_each(|index| groups.entry(sets.find_mut(index)).or_default().push(index));
    groups.into_values().collect()
}

fn count(modules: &[Module], analysed: &[Analysed], findings: &[Finding]) -> Checks {
    let mut by_source = BTreeMap::new();
    for (module, done) in modules.iter().zip(analysed) {
        let most: &mut u32 = by_source.entry(module.unit.place).or_default();
        *most = done.summary.checks.max(*most);
    }
    let with = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let total = by_source.values().map(|checks| *checks as usize).sum();
    Checks {
        total,
        safe: 0,
        unproved: with(Severity::Unproved),
        warning: with(Severity::Warning),
        error: with(Severity::Error),
    }
}

pub fn module_reports(modules: &[Module], analysed: Vec<Analysed>) -> Vec<ModuleReport> {
    let report = |(module, Analysed { summary, reason, bytes }): (&Module, Analysed)| {
        let files: BTreeMap<Symbol, usize> = module.unit.files().map(|file| (file.path, file.lines)).collect();
        let unsupplied = module.unit.imports.iter().filter(|set| {
            let name = crate::discover::library_name(crate::discover::imported_library(set));
            name.is_some_and(|name| module.suppliers.get(&name) == Some(&Supplier::Nobody))
        });
        let not_understood = summary
            .problems
            .iter()
            .filter(|problem| matches!(problem.code, Code::Opaque | Code::MissingImport | Code::Limit));
        let status = match (summary.failed, &reason) {
            (true, _) => Status::Failed,
            (false, Some(_)) => Status::Analyzed,
            (false, None) => Status::Cached,
        };
        let (file, library, lines) = (module.unit.file.path, module.unit.library, files.values().sum());
        let opaque = unsupplied.count() + not_understood.count();
        ModuleReport {
            file,
            library,
            status,
            reason,
            lines,
            opaque,
            sizes: summary.sizes,
            simplified: summary.system.size(),
            summary_bytes: bytes,
        }
    };
    let mut reports: Vec<(_, ModuleReport)> =
        modules.iter().map(|module| module.unit.place).zip(modules.iter().zip(analysed).map(report)).collect();
    reports.sort_by_key(|(place, report)| (*place, std::cmp::Reverse(report.status)));
    reports.dedup_by_key(|(place, _)| *place);
    reports.into_iter().map(|(_, report)| report).collect()
}
