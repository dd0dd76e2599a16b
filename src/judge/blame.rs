//! Moves a fault inside a dependency to the user's call that brought the bad value there.

use std::collections::BTreeSet;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::verdict::Ruling;
use super::{Outcomes, Rulings};
use crate::constraints::{Call, Kind, Parts, Party, Role, Rule, Site, Var};
use crate::intern::Symbol;
use crate::solve::{Solver, ValueSet};
use crate::source::Severity;

/// What the calls into dependencies carry. Each is worked out when it is first asked about.
struct Cargo<'a> {
    solver: &'a Solver<'a>,
    made_at: FxHashMap<Site, ValueSet>,
    by_call: FxHashMap<usize, ValueSet>,
    /// For each set: the values that count, and the variables for their parts.
    by_set: FxHashMap<*const ValueSet, Rc<(ValueSet, Vec<Var>)>>,
}

pub fn move_to_callers(
    solver: &Solver,
    outcomes: &Outcomes,
    dependencies: &BTreeSet<Symbol>,
    keeps_others: bool,
    rulings: &mut Rulings,
) {
    let is_users = |site: Site| !dependencies.contains(&site.place.file);
    let callee_files = |site: Site| {
        outcomes
            .get(&site)
            .into_iter()
            .flatten()
            .flat_map(|(_, outcome)| &outcome.callees)
            .map(|callee| callee.site.place.file)
    };
    let mut calls: Vec<&Call> = solver
        .active_rules()
        .iter()
        .filter_map(|rule| if let Rule::Call(call) = rule { Some(&**call) } else { None })
        .collect();
    calls
        .retain(|call| is_users(call.key.site) && callee_files(call.key.site).any(|file| dependencies.contains(&file)));

    let mut inside: Vec<(Site, Ruling)> =
        rulings.iter().filter(|(site, _)| !is_users(**site)).map(|(site, ruling)| (*site, ruling.clone())).collect();
    inside.sort_by_key(|(site, _)| *site);
    rulings.retain(|site, _| is_users(*site));
    let mut cargo = Cargo::new(solver);
    for (site, mut ruling) in inside {
        let blamed = ruling.faults.iter().position(|(fault, origin)| {
            (fault.certain || ruling.severity == Severity::Unproved) && origin.is_some_and(is_users)
        });
        let Some((fault, Some(origin))) = blamed.map(|index| ruling.faults[index]) else {
            rulings.extend(keeps_others.then_some((site, ruling)));
            continue;
        };
        ruling.faults.swap(0, blamed.unwrap_or(0));
        let copied_for = |call: Site| {
            outcomes[&ruling.operation].iter().any(|(key, outcome)| {
                key.via.sites().contains(&call) && outcome.faults.contains(&(fault, Some(origin)))
            })
        };
        let nearness = |call: &Site| {
            let is_same_file = callee_files(*call).any(|file| file == site.place.file);
            (
                !copied_for(*call),
                !is_same_file,
                call.place.file != origin.place.file,
                call.place.line.abs_diff(origin.place.line),
                *call,
            )
        };
        let carrying = calls.iter().enumerate().filter(|(index, call)| cargo.carries(*index, call, fault.kind, origin));
        let shown_at = carrying.map(|(_, call)| call.key.site).min_by_key(nearness).unwrap_or(origin);
        ruling.through.splice(0..0, (site != ruling.operation).then_some(site));
        if rulings.get(&shown_at).is_none_or(|earlier| earlier.severity < ruling.severity) {
            rulings.insert(shown_at, ruling);
        }
    }
}

/// A contract is checked in a wrapper that has the contract's place. A bad argument is the fault of the call that brings it.
pub fn move_to_contract_breakers(
    solver: &Solver,
    outcomes: &Outcomes,
    dependencies: &BTreeSet<Symbol>,
    rulings: &mut Rulings,
) {
    let is_broken = |(site, ruling): &(&Site, &Ruling)| {
        site.party == Some(Party::Caller)
            && ruling.severity > Severity::Unproved
            && !dependencies.contains(&site.place.file)
    };
    let mut broken: Vec<(Site, Ruling)> =
        rulings.iter().filter(is_broken).map(|(site, ruling)| (*site, ruling.clone())).collect();
    if broken.is_empty() {
        return;
    }
    broken.sort_by_key(|(site, _)| *site);
    let (mut cargo, mut calls) = (Cargo::new(solver), FxHashMap::<_, Vec<(usize, &Call)>>::default());
    for (index, rule) in solver.active_rules().iter().enumerate() {
        let Rule::Call(call) = rule else { continue };
        let callees = outcomes.get(&call.key.site).into_iter().flatten().flat_map(|(_, outcome)| &outcome.callees);
        callees.for_each(|callee| calls.entry(callee.site.place).or_default().push((index, call)));
    }
    for (site, ruling) in broken {
        let (fault, Some(origin)) = ruling.faults[0] else { continue };
        let carrying = calls
            .get(&site.place)
            .into_iter()
            .flatten()
            .filter(|(index, call)| cargo.carries(*index, call, fault.kind, origin));
        for call in carrying.map(|(_, call)| call.key.site).collect::<BTreeSet<_>>() {
            rulings[&site].severity = Severity::Unproved;
            if rulings.get(&call).is_none_or(|earlier| earlier.severity < ruling.severity) {
                rulings.insert(call, ruling.clone());
            }
        }
    }
}

/// How deep in an argument a value is looked for.
const DEEPEST: usize = 12;

impl<'a> Cargo<'a> {
    fn new(solver: &'a Solver<'a>) -> Self {
        let mut made_at: FxHashMap<Site, ValueSet> = FxHashMap::default();
        for (id, _) in solver.births() {
            if let Some(origin) = solver.value(*id).origin {
                made_at.entry(origin).or_default().insert(*id);
            }
        }
        Self { solver, made_at, by_call: FxHashMap::default(), by_set: FxHashMap::default() }
    }

    fn carries(&mut self, index: usize, call: &Call, kind: Kind, origin: Site) -> bool {
        self.of(index, call);
        let mut made = self.made_at.get(&origin).into_iter().flat_map(ValueSet::iter);
        made.any(|id| self.solver.value(id).kind == kind && self.by_call[&index].contains(id))
    }

    /// The values that are an argument, are inside one, or are returned by one.
    fn of(&mut self, index: usize, call: &Call) -> &ValueSet {
        let (solver, by_set) = (self.solver, &mut self.by_set);
        self.by_call.entry(index).or_insert_with(|| {
            let mut level: Vec<Var> = call.arguments.iter().copied().chain(call.spread.list()).collect();
            let (mut carried, mut visited) = (ValueSet::default(), FxHashSet::default());
            for _ in 0..DEEPEST {
                for set in std::mem::take(&mut level)
                    .into_iter()
                    .map(|var| solver.set_of(var))
                    .filter(|set| visited.insert(std::ptr::from_ref(*set)))
                {
                    let (counted, parts) = &**by_set.entry(set).or_insert_with(|| Rc::new(contents(solver, set)));
                    carried.add(counted);
                    level.extend(parts);
                }
            }
            carried
        })
    }
}

fn contents(solver: &Solver, set: &ValueSet) -> (ValueSet, Vec<Var>) {
    let (mut counted, mut least, mut parts) = (ValueSet::default(), FxHashMap::default(), FxHashMap::default());
    for (id, value) in set.iter().map(|id| (id, solver.value(id))) {
        match value.parts {
            // A summary keeps only the least origin of like atoms, so only that one may count.
            Parts::None => {
                let known = least.entry((value.kind, value.tag, value.flavor)).or_insert((value.origin, id));
                *known = (value.origin, id).min(*known);
                continue;
            }
            Parts::Polymorphic { .. } => {}
            _ => value.each_var(|part, role| {
                parts.extend((role != Role::Write).then(|| (std::ptr::from_ref(solver.set_of(part)), part)))
            }),
        }
        counted.insert(id);
    }
    least.into_values().for_each(|(_, id)| _ = counted.insert(id));
    (counted, parts.into_values().collect())
}
