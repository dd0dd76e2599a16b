//! Calls that are certain to fail inside their callee.
//!
//! Such a call has one possible callee, which leads to the operation with no test in between, and
//! everything that this call brings there is bad. Other calls may bring it good values.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::verdict::{Ruling, is_convincing, may_stop_before};
use super::{Outcomes, Rulings};
use crate::constraints::{CallKind, Callee, Detail, Fault, Kind, Outcome, Site, Step, Tag, Test, Via};
use crate::intern::Symbol;
use crate::source::Severity;

const DEEPEST: usize = 4;
const MOST_STEPS_PER_CALL: u32 = 200;

struct Search<'a> {
    outcomes: &'a Outcomes,
    steps: &'a FxHashMap<Site, Vec<&'a Step>>,
    rulings: &'a Rulings,
    /// An error in these files is not shown there, so each call that leads to it has to be.
    dependencies: &'a BTreeSet<Symbol>,
    budget: u32,
}

pub fn find<'s>(
    outcomes: &Outcomes,
    all_steps: impl Iterator<Item = &'s Step>,
    dependencies: &BTreeSet<Symbol>,
    rulings: &mut Rulings,
) {
    let mut steps: FxHashMap<Site, Vec<&Step>> = FxHashMap::default();
    all_steps.for_each(|step| steps.entry(step.clause).or_default().push(step));
    let mut found = Vec::new();
    for (site, each) in outcomes.iter().filter(|(site, _)| !is_error(rulings, **site)) {
        let copies =
            each.iter().filter(|(key, _)| key.need.argument == 0 && key.need.test == Test::Callable(CallKind::Plain));
        let search = |via| {
            Search { outcomes, steps: &steps, rulings, dependencies, budget: MOST_STEPS_PER_CALL }.call(
                *site,
                via,
                &|_| None,
                0,
            )
        };
        let failures: Option<Vec<Ruling>> = copies.map(|(key, _)| search(key.via)).collect();
        let first = failures.and_then(|failures| failures.into_iter().next());
        found.extend(
            first.filter(|ruling| is_convincing(*site, ruling.need.test, &ruling.faults)).map(|ruling| (*site, ruling)),
        );
    }
    // A call that fails only because one inside it does is no further mistake.
    let sites: rustc_hash::FxHashSet<Site> =
        found.iter().map(|(site, _)| *site).filter(|site| !dependencies.contains(&site.place.file)).collect();
    for (site, ruling) in
        found.into_iter().filter(|(_, ruling)| !ruling.through.iter().any(|inner| sites.contains(inner)))
    {
        if let Some(inner) = rulings
            .get_mut(&ruling.operation)
            .filter(|inner| inner.faults[0].0 == ruling.faults[0].0 && !inner.breaks_signature)
        {
            inner.severity = Severity::Unproved;
        }
        rulings.insert(site, ruling);
    }
}

fn is_error(rulings: &Rulings, site: Site) -> bool {
    rulings.get(&site).is_some_and(|ruling| ruling.severity == Severity::Error)
}

fn surely_fails(test: Test, fault: &Fault) -> bool {
    let tag = if let Detail::Record(identity) = fault.detail { Some(Tag::Record(identity)) } else { None };
    match test {
        // Guile takes the first of several values.
        _ if fault.kind == Kind::Values && fault.flavor == crate::constraints::Flavor::Merged => false,
        Test::Type { filter, tolerated, .. } => !filter.may_pass(fault.kind, tag) && !tolerated.has(fault.kind),
        Test::Callable(_) => {
            fault.kind != Kind::Procedure
                && !matches!(fault.detail, Detail::Record(identity) if Tag::extends(identity, Tag::applicable()))
        }
        _ => false,
    }
}

impl<'a> Search<'a> {
    /// `given` tells the arguments that are the enclosing clause's parameters.
    fn call(
        &mut self,
        site: Site,
        via: Via,
        given: &dyn Fn(u32) -> Option<&'a Outcome>,
        depth: usize,
    ) -> Option<Ruling> {
        let here = self.outcomes.get(&site)?;
        let find = move |argument: u32, test: Test| {
            here.iter()
                .find(|(key, _)| key.via == via && key.need.argument == argument && key.need.test == test)
                .map(|(_, outcome)| outcome)
        };
        let called = find(0, Test::Callable(CallKind::Plain)).filter(|outcome| outcome.faults.is_empty())?;
        let [callee] = called.callees[..] else { return None };
        let argument = |position: u32| given(position).or_else(|| find(position, Test::Observe));
        self.steps.get(&callee.site)?.iter().find_map(|step| self.step(step, callee, &argument, depth))
    }

    fn step(
        &mut self,
        step: &Step,
        callee: Callee,
        argument: &dyn Fn(u32) -> Option<&'a Outcome>,
        depth: usize,
    ) -> Option<Ruling> {
        self.budget = self.budget.checked_sub(1)?;
        if step.operation.doubt >= crate::constraints::Doubt::MaybeMacro
            || is_error(self.rulings, step.operation) && !self.dependencies.contains(&step.operation.place.file)
        {
            return None;
        }
        let given = |position: u32| step.feeds.iter().find(|feed| feed.0 == position).and_then(|feed| argument(feed.1));
        for (key, outcome) in self.outcomes.get(&step.operation)?.iter().filter(|(key, _)| {
            key.via == callee.via && key.need.test != Test::Observe && !may_stop_before(step.operation, key.need)
        }) {
            let passed = given(key.need.argument).filter(|_| key.need.part.is_none() && !outcome.faults.is_empty());
            let all_bad = passed.filter(|passed| {
                // The check may be on one case of a union, which the argument need not be.
                let reaches =
                    |fault: &Fault| outcome.faults.iter().any(|(seen, _)| seen.certain && seen.kind == fault.kind);
                passed.always_fails()
                    && passed.faults.iter().all(|(fault, _)| surely_fails(key.need.test, fault) && reaches(fault))
            });
            if let Some(cause) = all_bad.or(Some(outcome).filter(|outcome| outcome.always_fails())) {
                let (operation, need, faults) = (step.operation, key.need, cause.faults.clone());
                return Some(Ruling {
                    severity: Severity::Error,
                    operation,
                    through: Vec::new(),
                    need,
                    faults,
                    breaks_signature: false,
                    call_always_fails: true,
                });
            }
        }
        let mut inner =
            self.call(step.operation, callee.via, &given, depth.checked_add(1).filter(|depth| *depth < DEEPEST)?)?;
        inner.through.insert(0, step.operation);
        Some(inner)
    }
}
