//! Drops what feeds no call, assignment, check or export.
//!
//! In `(lambda (p) (let ((unused (car p))) 1))` the check on `p` stays, and the read of its `car` goes.

use smallvec::SmallVec;

use crate::constraints::{Access, System, Var};

pub fn remove(mut system: System, ports: &[Access]) -> System {
    let mut feeding: Vec<SmallVec<[usize; 2]>> = vec![SmallVec::new(); system.var_count()];
    let mut waiting: Vec<usize> = Vec::new();
    for (index, constraint) in system.constraints.iter().enumerate() {
        match constraint.rule.pure_target() {
            Some(to) if !is_read_outside(to, ports) => feeding[to.index()].push(index),
            _ => waiting.push(index),
        }
    }
    let mut kept = vec![false; system.constraints.len()];
    let mut value_kept = vec![false; system.values.len()];
    while let Some(index) = waiting.pop() {
        kept[index] = true;
        let constraint = &system.constraints[index];
        let mut need = |var: Var, role: crate::constraints::Role| {
            if role.reads() {
                waiting.extend(feeding[var.index()].drain(..));
            }
        };
        constraint.each_var(&mut need);
        if let Some(value) = constraint.rule.value()
            && !std::mem::replace(&mut value_kept[value.0 as usize], true)
        {
            system.value(value).each_var(&mut need);
        }
    }
    if kept.iter().all(|kept| *kept) {
        return system;
    }
    let mut kept = kept.into_iter();
    system.constraints.retain(|_| kept.next() == Some(true));
    system.compacted()
}

fn is_read_outside(var: Var, ports: &[Access]) -> bool {
    var.is_reserved() || ports.get((var.0 - Var::RESERVED) as usize).is_some_and(|port| port.reads)
}
