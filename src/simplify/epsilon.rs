//! Removes variables that only pass values on.
//!
//! Given `a <= b <= c`, `b` is the same set as `a` if nothing else flows into it, and might as well
//! be `c` if nothing else reads it. A filter, a guard or being part of a value counts as "else".

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::constraints::{Role, System, Var};

/// A third round would remove next to nothing.
const ROUNDS: usize = 2;

pub fn remove(mut system: System) -> System {
    system = collapse_cycles(system);
    for _ in 0..ROUNDS {
        let before = system.internals;
        system = bypass(system, Role::writes, |(from, to)| (to, from));
        system = bypass(system, Role::reads, |edge| edge);
        if system.internals == before {
            break;
        }
    }
    system
}

fn collapse_cycles(system: System) -> System {
    let edges = system.constraints.iter().filter_map(|constraint| constraint.plain_edge());
    let graph: DiGraph<(), ()> = DiGraph::from_edges(edges.map(|(from, to)| (from.0, to.0)));
    let mut replacement = identity(&system);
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
fn bypass(system: System, is_bound: fn(Role) -> bool, orient: fn((Var, Var)) -> (Var, Var)) -> System {
    let mut bounds = vec![0u32; system.var_count()];
    let mut count = |var: Var, role| bounds[var.index()] += u32::from(is_bound(role));
    system.constraints.iter().for_each(|constraint| constraint.each_var(&mut count));
    system.values.iter().for_each(|value| value.each_var(&mut count));
    let mut replacement = identity(&system);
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

fn apply(mut system: System, mut replacement: Vec<Var>) -> System {
    let roots: Vec<Var> = identity(&system).into_iter().map(|var| find(&mut replacement, var)).collect();
    if roots == identity(&system) {
        return system;
    }
    let constraints = std::mem::take(&mut system.constraints);
    system.rebuilt(constraints, |var| roots[var.index()])
}
