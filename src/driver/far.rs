//! A large Racket project's dependencies are mostly far from it, and no link takes them.
//!
//! So at first only their top levels are expanded, which gives their interfaces. Those that a link borrows are then
//! analysed. Importers always see the first interface, so the order of the work cannot change an answer.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Options;
use super::analyse::Job;
use super::parts::{Sharing, is_large};
use super::solution::{Analysed, Depth};
use crate::discover::{self, Dialect, Module};

pub fn mark(modules: &mut [Module], options: &Options) {
    if options.check_dependencies || !is_large(modules, options) {
        return;
    }
    // A shipped summary names the interfaces that whole expansions gave.
    let shipped = modules.iter().filter(|module| module.offer.is_some());
    let under_shipped: BTreeSet<usize> =
        shipped.flat_map(|module| discover::all_imports(module, modules, true)).collect();
    for (index, module) in modules.iter_mut().enumerate() {
        let is_racket_library = module.outline.dialect == Dialect::Racket && module.outline.library.is_some();
        module.may_be_far =
            module.is_dependency && is_racket_library && module.offer.is_none() && !under_shipped.contains(&index);
    }
}

/// Analyses the whole of each module that `linked` gives. What those use may bring in more.
pub fn deepen(
    job: &Job,
    analysed: &mut [Analysed],
    index_of: &(dyn Fn(usize) -> usize + Sync),
    linked: &dyn Fn(&Sharing) -> Vec<usize>,
) {
    while analysed.iter().any(|module| module.depth == Depth::TopLevel) {
        let mut wanted: BTreeSet<usize> = linked(&Sharing::new(analysed)).into_iter().collect();
        wanted.retain(|position| analysed[*position].depth == Depth::TopLevel);
        if wanted.is_empty() {
            return;
        }
        let whole = |position: usize| (position, job.analyse_to(Depth::Whole, index_of(position), &|| ()));
        for (position, whole) in wanted.into_par_iter().map(whole).collect::<Vec<_>>() {
            let Analysed { interface, is_focused, time, .. } = &analysed[position];
            analysed[position] =
                Analysed { interface: interface.clone(), is_focused: *is_focused, time: *time + whole.time, ..whole };
        }
    }
}
