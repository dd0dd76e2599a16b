//! Solves summaries together. It sees no source.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::constraints::Var;
use crate::expand::Global;
use crate::intern::Symbol;
use crate::polyvariance::Strategy;
use crate::solve::{Copying, Solver};
use crate::summary::Summary;

pub struct Part<'a> {
    pub summary: &'a Summary,
    pub file: Symbol,
    /// Variables that its code may use in ways that the summary does not show.
    pub unseen: &'a [Global],
    /// Its exports are checked for clients out of sight; a dependency's are not.
    pub has_other_clients: bool,
}

/// What the modules that are left out of a link do with a shared variable.
#[derive(Clone, Copy, Default)]
pub struct Beyond {
    pub reads: bool,
    pub writes: bool,
}

#[derive(Default)]
struct Shared {
    var: Option<Var>,
    /// Each module that names it.
    files: Vec<Symbol>,
    definer: Option<Symbol>,
    is_used: bool,
    is_assignable: bool,
    is_public: bool,
}

pub fn link<'a>(
    parts: &[Part],
    beyond: &dyn Fn(&Global) -> Beyond,
    open_exports: bool,
    strategy: &'a dyn Strategy,
) -> Solver<'a> {
    let mut solver = Solver::new(strategy, Copying::Now);
    let mut globals: IndexMap<Global, Shared> = IndexMap::new();
    for Part { summary, file, has_other_clients, .. } in parts {
        let mut vars = Vec::new();
        for port in &summary.ports {
            let shared = globals.entry(port.global).or_default();
            let var = *shared.var.get_or_insert_with(|| solver.fresh());
            vars.push(var);
            shared.files.push(*file);
            if port.is_defined {
                shared.definer = Some(*file);
            }
            shared.is_used |= port.is_used;
            shared.is_assignable |= port.is_defined && port.outside.writes;
            shared.is_public |= port.is_defined && *has_other_clients;
        }
        let internals = solver.load(&summary.system, &vars);
        solver.attribute(internals, *file);
    }
    let unseen: FxHashSet<&Global> = parts.iter().flat_map(|part| part.unseen).collect();
    for (global, shared) in &globals {
        let Some(var) = shared.var else { continue };
        // A summary drops the uses that no check depends on, so only this tells where the values go. The last owns it.
        if let Some(definer) = shared.definer {
            let others = shared.files.iter().copied().filter(|file| *file != definer);
            others.chain([definer]).for_each(|file| solver.attribute(var.0..var.0 + 1, file));
        }
        let is_library = global.owner.as_str().starts_with('(');
        let beyond = beyond(global);
        let is_exposed = unseen.contains(global)
            || (shared.is_public && (open_exports || (is_library && !shared.is_used && !global.is_protocol())));
        if shared.definer.is_none() || beyond.writes || (is_exposed && shared.is_assignable) {
            solver.edge(Var::UNKNOWN, var);
        }
        if is_exposed || beyond.reads {
            solver.expose(var);
        } else if !shared.is_used && !is_library {
            solver.edge(var, Var::ESCAPED_FROM_UNUSED);
        }
    }
    solver.close_world();
    solver.solve();
    solver
}
