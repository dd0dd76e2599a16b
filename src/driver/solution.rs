//! Links each connected group of modules, and gathers the findings and the counts.

use crate::focus::View;
use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::parts::{Group, Sharing};
use super::{Build, Checks, ModuleReport, Options, Status, Timings};
use crate::expand::Global;
use crate::intern::Symbol;
use crate::judge::{self, Audience, Finding};
use crate::link::{self, Beyond, Part};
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
    /// How long it took to get.
    pub time: std::time::Duration,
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
    /// A dependency in focus is checked like the user's own code.
    fn is_foreign(&self) -> bool {
        self.is_dependency && !self.is_focused
    }

    fn is_judged(&self, options: &Options) -> bool {
        !self.is_foreign() || options.check_dependencies
    }
}

/// One group of modules, linked.
pub struct Solution<'a> {
    pub view: View<'a>,
    parts: &'a [Part<'a>],
    audience: &'a Audience<'a>,
    timings: &'a Timings,
}

impl Solution<'_> {
    pub fn findings(&self) -> Vec<Finding> {
        let steps = self.parts.iter().flat_map(|part| &part.summary.steps);
        self.timings.time("judge", || judge::judge(self.view.solver, steps, self.audience))
    }
}

/// Links each connected group that has a wanted module, and looks at its solution.
pub fn solve<R: Send>(
    analysed: &[Analysed],
    options: &Options,
    timings: &Timings,
    is_wanted: fn(&Analysed) -> bool,
    look: &(dyn Fn(&Solution) -> R + Sync),
) -> Vec<R> {
    let (sharing, strategy) = (Sharing::new(analysed), options.polyvariance.strategy());
    let is_judged = |module: &Analysed| module.is_judged(options);
    let solve_group = |group: &Group| {
        let members: Vec<usize> =
            group.own.iter().chain(&group.borrowed).copied().collect::<BTreeSet<_>>().into_iter().collect();
        let part = |index: &usize| {
            let module = &analysed[*index];
            Part {
                summary: &module.summary,
                file: module.about.place.file,
                unseen: &module.about.unseen,
                has_other_clients: is_judged(module),
            }
        };
        let (parts, inside): (Vec<Part>, _) = (members.iter().map(part).collect(), members.iter().copied().collect());
        let beyond = |global: &Global| if group.is_part { sharing.beyond(global, &inside) } else { Beyond::default() };
        let solver = timings.time("link", || link::link(&parts, &beyond, options.open_exports, &*strategy));
        let points =
            members.iter().filter_map(|index| Some((*index as u32, analysed[*index].summary.points.as_ref()?)));
        let wants_dependencies = options.check_dependencies && !group.is_part;
        let dependencies = files_of_others(analysed, group, wants_dependencies);
        let audience = Audience { dependencies: &dependencies, wants_dependencies };
        look(&Solution { view: View::new(&solver, points.collect()), parts: &parts, audience: &audience, timings })
    };
    let mut groups = sharing.groups(options.link_lines, is_judged);
    groups.retain(|group| group.own.iter().any(|index| is_wanted(&analysed[*index])));
    groups.par_iter().with_max_len(1).map(solve_group).collect()
}

/// The files in a link whose faults are shown at the calls that lead to them.
fn files_of_others(analysed: &[Analysed], group: &Group, with_dependencies: bool) -> BTreeSet<Symbol> {
    let files = |index: &usize| analysed[*index].about.sources.iter().map(|source| source.path);
    let (foreign, own): (Vec<usize>, Vec<usize>) =
        group.own.iter().partition(|index| with_dependencies && analysed[**index].is_foreign());
    let own: BTreeSet<Symbol> = own.iter().flat_map(files).collect();
    group.borrowed.iter().chain(&foreign).flat_map(files).filter(|file| !own.contains(file)).collect()
}

/// `problems` are those of the project as a whole.
pub fn conclude(analysed: &[Analysed], problems: Vec<Problem>, options: &Options, timings: Timings) -> Build {
    let findings = solve(analysed, options, &timings, |_| true, &|solution| solution.findings()).concat();
    tally(analysed, findings, problems, options, timings)
}

pub fn tally(
    analysed: &[Analysed],
    mut findings: Vec<Finding>,
    problems: Vec<Problem>,
    options: &Options,
    timings: Timings,
) -> Build {
    // A file that two programs load is analysed for each; its worse verdict counts.
    findings.sort_by_key(|finding| (finding.place, finding.check, std::cmp::Reverse(finding.severity)));
    findings.dedup_by_key(|finding| (finding.place, finding.check));

    let reported = || analysed.iter().filter(|module| module.is_judged(options));
    // A dependency that could not be read leaves its user's code unchecked, which the user has to know.
    let unreadable = analysed.iter().filter(|module| module.is_foreign() && module.summary.failed);
    let problems =
        reported().chain(unreadable).flat_map(|module| module.summary.problems.iter().cloned()).chain(problems);
    let mut problems: Vec<Finding> = problems.map(Finding::from).collect();
    problems.sort_by(|left, right| (left.place, &left.message).cmp(&(right.place, &right.message)));
    problems.dedup_by(|left, right| (left.place, &left.message) == (right.place, &right.message));
    let checks = count(reported(), &findings, &problems);

    findings.extend(problems);
    // A macro may repeat one expression.
    let mut repeats = BTreeMap::new();
    findings.retain(|finding| {
        let key = (finding.place, finding.severity, finding.code);
        finding.check.is_none() || *repeats.entry(key).and_modify(|more| *more += 1).or_insert(0) == 0
    });
    repeats.retain(|_, more| *more > 0);

    findings.sort_by_key(|finding| {
        (finding.place.file, finding.place.line, finding.place.column, std::cmp::Reverse(finding.severity))
    });
    let is_judged = |module: &Analysed| module.is_judged(options);
    let parts =
        Sharing::new(analysed).groups(options.link_lines, is_judged).iter().filter(|group| group.is_part).count();
    Build {
        findings,
        checks,
        repeats,
        suppressed: 0,
        baseline: None,
        modules: module_reports(analysed, options),
        timings,
        parsed: Vec::new(),
        parts,
    }
}

fn count<'a>(modules: impl Iterator<Item = &'a Analysed>, findings: &[Finding], problems: &[Finding]) -> Checks {
    let mut by_source = BTreeMap::new();
    for module in modules {
        let most: &mut u32 = by_source.entry(module.about.place).or_default();
        *most = module.summary.checks.max(*most);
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
    let report = |module @ Analysed { about, summary, status, reason, bytes, time, .. }: &Analysed| {
        let not_understood = summary
            .problems
            .iter()
            .filter(|problem| matches!(problem.code, Code::Opaque | Code::FailedMacro | Code::Limit));
        ModuleReport {
            place: about.place,
            sources: about.sources.iter().map(|source| source.path).collect(),
            library: about.library,
            status: if summary.failed { Status::Failed } else { *status },
            is_judged: module.is_judged(options),
            reason: reason.clone(),
            lines: about.sources.iter().map(|source| source.lines as usize).sum(),
            opaque: about.unsupplied as usize + not_understood.count(),
            sizes: summary.sizes,
            simplified: summary.system.size(),
            summary_bytes: *bytes,
            time: *time,
            is_traced: summary.points.is_some(),
            needs: Vec::new(),
        }
    };
    modules.into_iter().map(report).collect()
}
