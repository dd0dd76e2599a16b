//! Gives each check its verdict, from the finished solution.

mod blame;
mod cargo;
mod doomed;
mod signature;
mod verdict;
mod wording;

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::constraints::{Fault, Key, Need, Outcome, Site, Step, Test};
use crate::intern::{Pooled, Symbol};
use crate::solve::Solver;
use crate::source::{Code, Place, Problem, Severity};

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Finding {
    pub severity: Severity,
    pub code: Code,
    pub place: Place,
    pub operation: Option<Symbol>,
    pub message: String,
    /// Words for the place itself.
    pub label: Option<String>,
    /// From the value's origin to the operation.
    pub trace: Vec<(Place, String)>,
    /// Where the bad value is made; findings that share it are one mistake.
    pub origin: Option<Place>,
    pub help: Option<String>,
    /// Tells it from other checks at the same place; `None` if it is not about a check.
    pub check: Option<u32>,
    #[serde(skip)]
    pub cause: Option<Cause>,
    /// With focus: every expression and variable that the value passes.
    pub path: Vec<Place>,
    /// With focus: the type of all that reaches the operation.
    pub given: Option<String>,
}

/// Which value fails which check.
#[derive(Clone, Copy, Debug)]
pub struct Cause {
    pub operation: Site,
    pub need: Pooled<Need>,
    pub fault: Fault,
    pub origin: Option<Site>,
}

impl From<Problem> for Finding {
    fn from(problem: Problem) -> Self {
        let Problem { severity, code, place, message, subject, help, related } = problem;
        Self {
            severity,
            code,
            place,
            operation: subject,
            message,
            label: None,
            trace: related,
            origin: None,
            help,
            check: None,
            cause: None,
            path: Vec::new(),
            given: None,
        }
    }
}

/// The outcomes of each operation: by need, and by group of copies.
type Outcomes = IndexMap<Site, Vec<(Key, Outcome)>, FxBuildHasher>;

type Rulings = IndexMap<Site, verdict::Ruling, FxBuildHasher>;

pub struct Audience<'a> {
    /// The files that are not the user's.
    pub dependencies: &'a BTreeSet<Symbol>,
    pub wants_dependencies: bool,
    /// If not, an unproved check needs no words.
    pub reads_unproved: bool,
}

/// One finding for each operation that is not safe.
pub fn judge<'s>(solver: &Solver, steps: impl Iterator<Item = &'s Step>, audience: &Audience) -> Vec<Finding> {
    let mut outcomes = Outcomes::default();
    for (key, outcome) in solver.outcomes() {
        outcomes.entry(key.site).or_default().push((key, outcome));
    }
    outcomes.values_mut().for_each(|each| each.sort_by_key(|(key, _)| *key));
    let mut rulings: Rulings = outcomes
        .iter()
        .filter_map(|(site, each)| {
            Some((*site, {
                let needs = over_all_copies(each);
                signature::breach(*site, &needs).or_else(|| verdict::worst(*site, &needs))?
            }))
        })
        .collect();
    doomed::find(&outcomes, steps, audience.dependencies, &mut rulings);
    blame::move_to_contract_breakers(solver, &outcomes, audience.dependencies, &mut rulings);
    if !audience.dependencies.is_empty() {
        blame::move_to_callers(solver, &outcomes, audience.dependencies, audience.wants_dependencies, &mut rulings);
    }
    let word = |(site, ruling): (&Site, &verdict::Ruling)| {
        if ruling.severity == Severity::Unproved && !audience.reads_unproved {
            let bare = Problem::error(Code::WrongType, site.place, String::new()).with_severity(Severity::Unproved);
            return Finding { check: Some(site.serial), ..Finding::from(*bare) };
        }
        let finding = wording::finding(*site, ruling);
        if ruling.breaks_signature { signature::reworded(finding, ruling) } else { finding }
    };
    rulings.iter().map(word).collect()
}

fn over_all_copies(outcomes: &[(Key, Outcome)]) -> BTreeMap<Pooled<Need>, Outcome> {
    let mut merged: BTreeMap<Pooled<Need>, Outcome> = BTreeMap::new();
    for (key, outcome) in outcomes {
        let test: Test = key.need.test;
        merged.entry(key.need).or_default().merge(outcome, test);
    }
    merged
}
