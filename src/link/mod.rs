//! Solves summaries together. It sees no source.

use indexmap::IndexMap;

use crate::constraints::Var;
use crate::expand::Global;
use crate::polyvariance::Strategy;
use crate::solve::{Copying, Solver};
use crate::summary::Summary;

#[derive(Default)]
struct Shared {
    var: Option<Var>,
    is_defined: bool,
    is_used: bool,
    is_assignable: bool,
}

/// `unseen` are variables that code which could not be read has access to.
pub fn link<'a>(
    summaries: &[&Summary],
    unseen: &[Global],
    open_exports: bool,
    strategy: &'a dyn Strategy,
) -> Solver<'a> {
    let mut solver = Solver::new(strategy, Copying::Now);
    let mut globals: IndexMap<Global, Shared> = IndexMap::new();
    for summary in summaries {
        let mut vars = Vec::new();
        for port in &summary.ports {
            let shared = globals.entry(port.global).or_default();
            vars.push(*shared.var.get_or_insert_with(|| solver.fresh()));
            shared.is_defined |= port.is_defined;
            shared.is_used |= port.is_used;
            shared.is_assignable |= port.is_defined && port.outside.writes;
        }
        solver.load(&summary.system, &vars);
    }
    let unseen: rustc_hash::FxHashSet<&Global> = unseen.iter().collect();
    for (global, shared) in &globals {
        let Some(var) = shared.var else { continue };
        let is_library = global.owner.as_str().starts_with('(');
        let is_exposed = unseen.contains(global) || open_exports || (is_library && !shared.is_used);
        if !shared.is_defined || (is_exposed && shared.is_assignable) {
            solver.edge(Var::UNKNOWN, var);
        }
        if is_exposed {
            solver.expose(var);
        } else if !shared.is_used {
            solver.edge(var, Var::ESCAPED_FROM_UNUSED);
        }
    }
    solver.close_world();
    solver.solve();
    solver
}
