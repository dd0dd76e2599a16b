//! Moves a fault inside a dependency to the user's call that brought the bad value there.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::verdict::Ruling;
use super::{Outcomes, Rulings};
use crate::constraints::{Call, Fault, Parts, Role, Rule, Site, Var};
use crate::intern::Symbol;
use crate::solve::Solver;
use crate::source::Severity;

/// How deep in an argument the value is looked for.
const DEEPEST: usize = 12;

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
        let carrying = calls.iter().filter(|call| carries(solver, call, &fault, origin)).map(|call| call.key.site);
        let shown_at = carrying.min_by_key(nearness).unwrap_or(origin);
        ruling.through.splice(0..0, (site != ruling.operation).then_some(site));
        if rulings.get(&shown_at).is_none_or(|earlier| earlier.severity < ruling.severity) {
            rulings.insert(shown_at, ruling);
        }
    }
}

/// Whether the value is an argument, is inside one, or is returned by one.
fn carries(solver: &Solver, call: &Call, fault: &Fault, origin: Site) -> bool {
    let mut level: Vec<Var> = call.arguments.to_vec();
    level.extend(call.spread.list());
    let mut visited: FxHashSet<Var> = level.iter().copied().collect();
    for _ in 0..DEEPEST {
        for var in std::mem::take(&mut level) {
            let values = || solver.set_of(var).iter().map(|id| solver.value(id));
            // A summary keeps only the least origin of like atoms, so only that one may count.
            if let Some(found) = values().find(|value| value.origin == Some(origin) && value.kind == fault.kind)
                && (found.parts != Parts::None
                    || !values().any(|other| {
                        (other.kind, other.tag, other.flavor) == (found.kind, found.tag, found.flavor)
                            && other.origin < found.origin
                    }))
            {
                return true;
            }
            for value in values().filter(|value| !matches!(value.parts, Parts::Polymorphic { .. })) {
                value
                    .each_var(|part, role| level.extend((role != Role::Write && visited.insert(part)).then_some(part)));
            }
        }
    }
    false
}
