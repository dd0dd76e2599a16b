//! Moves a fault inside a dependency to the user's call that brought the bad value there.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cargo::Cargo;
use super::verdict::Ruling;
use super::{Outcomes, Rulings};
use crate::constraints::{Call, Party, Rule, Site};
use crate::intern::Symbol;
use crate::solve::Solver;
use crate::source::Severity;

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

    let mut entering: FxHashMap<Symbol, FxHashSet<Site>> = FxHashMap::default();
    for site in calls.iter().map(|call| call.key.site) {
        callee_files(site).for_each(|file| _ = entering.entry(file).or_default().insert(site));
    }

    let mut inside: Vec<(Site, Ruling)> =
        rulings.iter().filter(|(site, _)| !is_users(**site)).map(|(site, ruling)| (*site, ruling.clone())).collect();
    inside.sort_by_key(|(site, _)| *site);
    rulings.retain(|site, _| is_users(*site));
    let (mut cargo, mut carriers) = (Cargo::new(solver), FxHashMap::<_, FxHashSet<Site>>::default());
    for (site, mut ruling) in inside {
        let blamed = ruling.faults.iter().position(|(fault, origin)| {
            (fault.certain || ruling.severity == Severity::Unproved) && origin.is_some_and(is_users)
        });
        let Some((fault, Some(origin))) = blamed.map(|index| ruling.faults[index]) else {
            rulings.extend(keeps_others.then_some((site, ruling)));
            continue;
        };
        ruling.faults.swap(0, blamed.unwrap_or(0));
        let copies =
            outcomes[&ruling.operation].iter().filter(|(_, outcome)| outcome.faults.contains(&(fault, Some(origin))));
        let copied_for: FxHashSet<Site> = copies.flat_map(|(key, _)| key.via.sites()).copied().collect();
        let nearness = |call: &Site| {
            let is_same_file = entering.get(&site.place.file).is_some_and(|calls| calls.contains(call));
            (
                !copied_for.contains(call),
                !is_same_file,
                call.place.file != origin.place.file,
                call.place.line.abs_diff(origin.place.line),
                *call,
            )
        };
        let carriers = carriers.entry((fault.kind, origin)).or_insert_with(|| {
            calls.iter().filter(|call| cargo.carries(call, fault.kind, origin)).map(|call| call.key.site).collect()
        });
        let shown_at = carriers.iter().copied().min_by_key(nearness).unwrap_or(origin);
        ruling.through.splice(0..0, (site != ruling.operation).then_some(site));
        // The operation fails whenever it is reached, but only a copy for this very call shows that the call reaches it.
        ruling.call_always_fails = false;
        if ruling.operation.party.is_none() && !ruling.breaks_signature && !copied_for.contains(&shown_at) {
            ruling.severity = ruling.severity.min(Severity::Warning);
        }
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
    let (mut cargo, mut calls) = (Cargo::new(solver), FxHashMap::<_, Vec<&Call>>::default());
    for rule in solver.active_rules() {
        let Rule::Call(call) = rule else { continue };
        let callees = outcomes.get(&call.key.site).into_iter().flatten().flat_map(|(_, outcome)| &outcome.callees);
        callees.for_each(|callee| calls.entry(callee.site.place).or_default().push(call));
    }
    for (site, ruling) in broken {
        let (fault, Some(origin)) = ruling.faults[0] else { continue };
        let carrying =
            calls.get(&site.place).into_iter().flatten().filter(|call| cargo.carries(call, fault.kind, origin));
        for call in carrying.map(|call| call.key.site).collect::<BTreeSet<_>>() {
            rulings[&site].severity = Severity::Unproved;
            if rulings.get(&call).is_none_or(|earlier| earlier.severity < ruling.severity) {
                rulings.insert(call, ruling.clone());
            }
        }
    }
}
