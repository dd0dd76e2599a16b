//! Checks that the indices in a decoded summary are in range, so that the link can rely on them.

use super::Summary;
use crate::constraints::{Parts, System, Value};

pub fn is_consistent(summary: &Summary) -> bool {
    summary.ports.len() == summary.system.ports as usize
        && system_is_consistent(&summary.system, &mut Default::default())
}

fn system_is_consistent(system: &System, seen: &mut rustc_hash::FxHashSet<*const System>) -> bool {
    if !seen.insert(system) {
        return true;
    }
    let count = u64::from(crate::constraints::Var::RESERVED) + u64::from(system.ports) + u64::from(system.internals);
    let (mut highest, mut mentions) = (0, 0u64);
    let mut note = |var: crate::constraints::Var, _| (highest, mentions) = (var.0.max(highest), mentions + 1);
    system.constraints.iter().for_each(|constraint| constraint.each_var(&mut note));
    system.values.iter().for_each(|value| value.each_var(&mut note));
    u64::from(highest) < count
        && u64::from(system.internals) <= mentions
        && system
            .constraints
            .iter()
            .filter_map(|constraint| constraint.rule.value())
            .all(|id| (id.0 as usize) < system.values.len())
        && system.values.iter().all(|value| value_is_consistent(value, seen))
}

fn value_is_consistent(value: &Value, seen: &mut rustc_hash::FxHashSet<*const System>) -> bool {
    match &value.parts {
        Parts::Procedure { clauses, .. } => {
            clauses.iter().all(|clause| clause.parameters.len() == clause.signature.parameter_count())
        }
        Parts::Polymorphic { schema, captures, .. } => {
            captures.len() == schema.captures.len()
                && captures.len() + 1 == schema.system.ports as usize
                && schema.size > 0
                && system_is_consistent(&schema.system, seen)
        }
        Parts::None | Parts::Slots(_) => true,
    }
}
