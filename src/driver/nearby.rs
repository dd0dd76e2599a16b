//! Work on some of a project's modules and what they import, for an editor that cannot wait for the rest.

use std::collections::BTreeSet;

use super::analyse::Job;
use super::expansion::Interfaces;
use super::{Build, Cache, Options, Timings, find_modules, schedule, solution};
use crate::discover::{self, Files, Module, Selection};
use crate::expand::{Meaning, Occurrence};
use crate::intern::Symbol;

/// Modules are known by their indices.
pub struct ModuleGraph<'a> {
    files: &'a Files<'a>,
    options: &'a Options,
    cache: Option<&'a dyn Cache>,
    modules: Vec<Module>,
}

impl<'a> ModuleGraph<'a> {
    pub fn find(
        files: &'a Files<'a>,
        selection: &Selection,
        options: &'a Options,
        cache: Option<&'a dyn Cache>,
    ) -> Self {
        Self { files, options, cache, modules: find_modules(files, selection, false, cache, &Timings::default()).0 }
    }

    fn those(&self, is_wanted: impl Fn(usize, &Module) -> bool) -> BTreeSet<usize> {
        let with_source = self.modules.iter().enumerate().filter(|(_, module)| module.has_source);
        with_source.filter(|(index, module)| is_wanted(*index, module)).map(|(index, _)| index).collect()
    }

    pub fn holding(&self, file: Symbol) -> BTreeSet<usize> {
        self.those(|_, module| module.outline.files().iter().any(|held| held.path == file))
    }

    pub fn defining(&self, meaning: Meaning) -> BTreeSet<usize> {
        match meaning {
            Meaning::Local(place, _) => self.holding(place.file),
            _ => self.those(|_, module| meaning.may_belong_to(module.owner)),
        }
    }

    /// Renaming and macros can bring a name to any module that imports its owner, directly or not.
    pub fn able_to_use(&self, meaning: Meaning) -> BTreeSet<usize> {
        let owners = self.defining(meaning);
        if matches!(meaning, Meaning::Local(..)) {
            return owners;
        }
        self.those(|index, module| {
            owners.contains(&index) || !discover::all_imports(module, &self.modules, true).is_disjoint(&owners)
        })
    }

    /// Analyses these modules and their imports. `then` runs for each, once its imports have interfaces.
    fn analyse<R: Send + Sync>(
        &self,
        wanted: &BTreeSet<usize>,
        then: &(dyn Fn(&Interfaces, usize, solution::Analysed) -> R + Sync),
    ) -> Vec<R> {
        let Self { files, options, cache, ref modules } = *self;
        let imports = wanted.iter().flat_map(|index| discover::all_imports(&modules[*index], modules, true));
        let needed: BTreeSet<usize> = imports.chain(wanted.iter().copied()).collect();
        let (strategy, timings, focused) = (options.polyvariance.strategy(), &Timings::default(), &BTreeSet::new());
        let interfaces = Interfaces::new(files, modules, cache);
        let job = Job { files, modules, options, strategy: &*strategy, interfaces, timings, cache, focused };
        let results = schedule::in_import_order(modules, &|index, interface_ready| {
            needed.contains(&index).then(|| then(&job.interfaces, index, job.analyse(index, interface_ready)))
        });
        results.into_iter().flatten().collect()
    }

    /// A build of a file, the files that `load` joins it with, and their imports. Its clients are out of sight.
    pub fn build_around(&self, file: Symbol) -> Build {
        let mut wanted = self.holding(file);
        let groups: Vec<_> = wanted.iter().filter_map(|index| self.modules[*index].group.as_deref()).collect();
        wanted.extend(groups.concat());
        let problems = wanted.iter().flat_map(|index| &self.modules[*index].problems).cloned().collect();
        let analysed = self.analyse(&wanted, &|_, _, analysed| analysed);
        solution::conclude(&analysed, problems, self.options, Timings::default())
    }

    pub fn occurrences(&self, wanted: &BTreeSet<usize>) -> Vec<Occurrence> {
        let of_module = |interfaces: &Interfaces, index, _| {
            let module = &self.modules[index];
            let unit = wanted.contains(&index).then(|| module.outline.unit(self.files));
            unit.filter(|unit| !unit.is_unreadable()).map_or(Vec::new(), |unit| interfaces.occurrences(module, &unit))
        };
        self.analyse(wanted, &of_module).concat()
    }
}
