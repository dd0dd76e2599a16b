//! Work on some of a project's modules and what they import, for an editor that cannot wait for the rest.

use std::collections::BTreeSet;

use super::analyse::Job;
use super::index::Index;
use super::linker::Linker;
use super::parts::{Group, Sharing};
use super::solution::Analysed;
use super::{Build, Cache, Options, Timings, far, find_modules, schedule, solution};
use crate::discover::{self, Files, Module, Selection};
use crate::expand::{Meaning, Occurrence};
use crate::intern::Symbol;

/// How much of its imports a file is linked with.
const NEARBY_LINES: usize = 2_000;

/// Modules are known by their indices.
pub struct ModuleGraph<'a> {
    files: &'a Files<'a>,
    options: &'a Options,
    cache: Option<&'a dyn Cache>,
    modules: Vec<Module>,
    index: Index,
    timings: Timings,
}

impl<'a> ModuleGraph<'a> {
    pub fn find(
        files: &'a Files<'a>,
        selection: &Selection,
        options: &'a Options,
        cache: Option<&'a dyn Cache>,
    ) -> Self {
        let timings = Timings::default();
        let ((mut modules, _), index) =
            rayon::join(|| find_modules(files, selection, false, cache, &timings), || Index::without_links(cache));
        far::mark(&mut modules, options);
        Self { files, options, cache, modules, index, timings }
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
        job: &Job,
        wanted: &BTreeSet<usize>,
        then: &(dyn Fn(usize, Analysed) -> R + Sync),
    ) -> Vec<R> {
        let imports = wanted.iter().flat_map(|index| discover::all_imports(&self.modules[*index], &self.modules, true));
        let needed: BTreeSet<usize> = imports.chain(wanted.iter().copied()).collect();
        let results = schedule::in_import_order(&self.modules, &|index, interface_ready| {
            needed.contains(&index).then(|| then(index, job.analyse(index, interface_ready)))
        });
        results.into_iter().flatten().collect()
    }

    fn job(&self) -> Job<'_> {
        static NO_FOCUS: BTreeSet<usize> = BTreeSet::new();
        Job::new(self.files, &self.modules, self.options, self.cache, &NO_FOCUS, &self.index, &self.timings)
    }

    /// A file's modules, linked with only their nearest imports. The findings in other files mean little.
    pub fn build_around(&self, file: Symbol, is_being_edited: bool) -> Build {
        let (mut job, holding) = (self.job(), self.holding(file));
        job.passing.extend(holding.iter().filter(|_| is_being_edited));
        let loaded_with = holding.iter().filter_map(|index| self.modules[*index].group.as_deref()).flatten();
        let wanted = loaded_with.chain(&holding).copied().collect();
        let (indices, mut analysed): (Vec<usize>, Vec<Analysed>) =
            self.analyse(&job, &wanted, &|index, analysed| (index, analysed)).into_iter().unzip();
        let held: Vec<usize> = (0..indices.len()).filter(|position| holding.contains(&indices[*position])).collect();
        let around = |sharing: &Sharing, position: usize| {
            sharing.nearest_imports(&[position], NEARBY_LINES).into_iter().chain([position])
        };
        far::deepen(&job, &mut analysed, &|position| indices[position], &|sharing| {
            held.iter().flat_map(|position| around(sharing, *position)).collect()
        });
        let load = |position: usize| job.load(indices[position], analysed[position].key.as_deref());
        let (linker, sharing) = (Linker::new(&analysed, self.options, &self.timings, &load), Sharing::new(&analysed));
        let link = |position: usize| {
            let (own, borrowed) =
                around(&sharing, position).partition(|member| analysed[*member].is_judged(self.options));
            linker.solve(&Group { own, borrowed, is_part: true }, |solution| solution.findings())
        };
        let findings = held.into_iter().flat_map(link).collect();
        let problems = holding.iter().flat_map(|index| &self.modules[*index].problems).cloned().collect();
        solution::tally(&analysed, findings, problems, self.options, Timings::default())
    }

    pub fn occurrences(&self, wanted: &BTreeSet<usize>) -> Vec<Occurrence> {
        let job = self.job();
        let of_module = |index, _| {
            let module = &self.modules[index];
            let unit = wanted.contains(&index).then(|| module.outline.unit(self.files));
            unit.filter(|unit| !unit.is_unreadable())
                .map_or(Vec::new(), |unit| job.interfaces.occurrences(module, &unit))
        };
        self.analyse(&job, wanted, &of_module).concat()
    }
}
