//! Removes variables that only pass values on.
//!
//! Given `a <= b <= c`, `b` is the same set as `a` if nothing else flows into it, and might as well
//! be `c` if nothing else reads it. A filter, a guard or being part of a value counts as "else".

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use crate::constraints::{Role, System, Var};

/// A third round would remove next to nothing.
const ROUNDS: usize = 2;

pub fn remove(mut system: System) -> System {
    let mut has_changed = collapse_cycles(&mut system);
    for _ in 0..ROUNDS {
        let has_shrunk =
            bypass(&mut system, Role::writes, |(from, to)| (to, from)) | bypass(&mut system, Role::reads, |edge| edge);
        has_changed |= has_shrunk;
        if !has_shrunk {
            break;
        }
    }
    if has_changed { system.compacted() } else { system }
}

fn collapse_cycles(system: &mut System) -> bool {
    let edges = system.constraints.iter().filter_map(|constraint| constraint.plain_edge());
    let graph: DiGraph<(), ()> = DiGraph::from_edges(edges.map(|(from, to)| (from.0, to.0)));
    let mut replacement = identity(system);
    for cycle in kosaraju_scc(&graph) {
        // Ports have the lowest numbers, so one of them leads if there is any.
        let Some(leader) = cycle.iter().map(|node| Var(node.index() as u32)).min() else { continue };
        for var in cycle.iter().map(|node| Var(node.index() as u32)).filter(|var| system.is_internal(*var)) {
            replacement[var.index()] = leader;
        }
    }
    apply(system, replacement)
}

/// Replaces each variable whose only bound on one side is a plain edge by that edge's other end.
fn bypass(system: &mut System, is_bound: fn(Role) -> bool, orient: fn((Var, Var)) -> (Var, Var)) -> bool {
    let mut bounds = vec![0u32; system.var_count()];
    let mut count = |var: Var, role| bounds[var.index()] += u32::from(is_bound(role));
    system.constraints.iter().for_each(|constraint| constraint.each_var(&mut count));
    system.values.iter().for_each(|value| value.each_var(&mut count));
    let mut replacement = identity(system);
    for (var, other) in system.constraints.iter().filter_map(|constraint| constraint.plain_edge()).map(orient) {
        if system.is_internal(var) && bounds[var.index()] == 1 {
            replacement[var.index()] = find(&mut replacement, other);
        }
    }
    apply(system, replacement)
}

fn identity(system: &System) -> Vec<Var> {
    (0..system.var_count() as u32).map(Var).collect()
}

fn find(replacement: &mut [Var], mut var: Var) -> Var {
    while replacement[var.index()] != var {
        replacement[var.index()] = replacement[replacement[var.index()].index()];
        var = replacement[var.index()];
    }
    var
}

/// Returns whether any variable was replaced.
fn apply(system: &mut System, mut replacement: Vec<Var>) -> bool {
    if replacement == identity(system) {
        return false;
    }
    let mut replace = |var: &mut Var, _| *var = find(&mut replacement, *var);
    system.values.iter_mut().for_each(|value| value.visit_vars(&mut replace));
    let mut edges = FxHashSet::default();
    system.constraints.retain_mut(|constraint| {
        constraint.visit_vars(&mut replace);
        !constraint.says_nothing() && constraint.plain_edge().is_none_or(|edge| edges.insert(edge))
    });
    true
}
