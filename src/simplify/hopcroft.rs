//! Merges variables that are used alike, then those that are filled alike.
//!
//! In `(lambda (p) (f (car p) (car p)))` both arguments are the `car` of `p`, so one variable serves.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::partition::{Transition, refine};
use crate::constraints::{Constraint, Role, Rule, System, Var};

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Upper,
    Lower,
}

pub fn merge(system: System) -> System {
    merge_alike(merge_alike(system, Side::Upper), Side::Lower)
}

/// Reads the system as an automaton: a bound is a transition, labelled with the rest of its constraint.
fn merge_alike(system: System, side: Side) -> System {
    let is_bound = |role: Role| if side == Side::Upper { role.reads() } else { role.writes() };
    let mut alone: Vec<bool> = (0..system.var_count() as u32).map(|var| !system.is_internal(Var(var))).collect();
    system.values.iter().for_each(|value| value.each_var(|var, role| alone[var.index()] |= is_bound(role)));
    let mut labels: IndexSet<Constraint, FxBuildHasher> = IndexSet::default();
    let mut transitions = Vec::new();
    for constraint in &system.constraints {
        let is_simple = constraint.rule.pure_target().is_some() || matches!(constraint.rule, Rule::Watch { .. });
        let (mut subject, mut target) = (None, None);
        let mut label = constraint.clone();
        label.visit_vars(&mut |var, role| match role {
            Role::Subject if is_simple => subject = Some(std::mem::replace(var, Var::EMPTY)),
            Role::Write if is_simple => target = Some(std::mem::replace(var, Var::EMPTY)),
            _ => alone[var.index()] |= is_bound(role),
        });
        let (from, to) = if side == Side::Upper { (subject, target) } else { (target, subject) };
        if let Some(from) = from {
            let label = labels.insert_full(label).0 as u32;
            transitions.push(Transition { from: from.0, label, to: to.unwrap_or(Var::EMPTY).0 });
        }
    }
    let leaders = refine(&alone, &transitions);
    system.merged(|var| Var(leaders[var.index()]))
}
