//! Runs a job for each module, in parallel, each as soon as the interfaces of its imports exist.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::discover::Module;

/// It gets a module's index, and a function to call once that module's interface is available.
type Work<'a, R> = dyn Fn(usize, &dyn Fn()) -> R + Sync + 'a;

struct Schedule<'a, R> {
    work: &'a Work<'a, R>,
    importers: Vec<Vec<usize>>,
    lacking: Vec<AtomicUsize>,
    results: Vec<OnceLock<R>>,
}

pub fn in_import_order<R: Send + Sync>(modules: &[Module], work: &Work<R>) -> Vec<R> {
    let mut importers = vec![Vec::new(); modules.len()];
    for (index, module) in modules.iter().enumerate() {
        module.dependencies().for_each(|supplier| importers[supplier].push(index));
    }
    let lacking = modules.iter().map(|module| module.dependencies().count().into()).collect();
    let schedule = Schedule { work, importers, lacking, results: modules.iter().map(|_| OnceLock::new()).collect() };
    let mut ready: Vec<usize> =
        (0..modules.len()).filter(|index| modules[*index].dependencies().next().is_none()).collect();
    // A long module that starts last would leave the other threads idle.
    ready.sort_by_key(|index| std::cmp::Reverse(modules[*index].outline.file.text.len()));
    rayon::scope_fifo(|scope| ready.into_iter().for_each(|index| schedule.start(index, scope)));
    schedule.results.into_iter().filter_map(OnceLock::into_inner).collect()
}

impl<R: Send + Sync> Schedule<'_, R> {
    fn start<'s>(&'s self, index: usize, scope: &rayon::ScopeFifo<'s>) {
        scope.spawn_fifo(move |scope| {
            crate::cancel::checkpoint();
            let release_importers = || {
                for importer in &self.importers[index] {
                    if self.lacking[*importer].fetch_sub(1, Ordering::AcqRel) == 1 {
                        self.start(*importer, scope);
                    }
                }
            };
            self.results[index].get_or_init(|| (self.work)(index, &release_importers));
        });
    }
}
