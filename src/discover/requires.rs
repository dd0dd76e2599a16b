//! Finds the module that each of a Racket module's requires means. They go by path, not by name.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;

use super::graph::Graph;
use super::{Dialect, ModulePath, Offer, Supplier};
use crate::intern::Symbol;
use crate::source::{Code, Problem, Severity};

impl Graph<'_> {
    /// Reads, in parallel, the files that these modules will lead to.
    pub fn read_requires_ahead(&mut self, importers: Range<usize>) {
        let (setup, in_file) = (self.finder.setup, self.finder.in_file);
        let outlines =
            self.modules[importers].iter().filter(|module| module.offer.is_none()).map(|module| &module.outline);
        let mut wanted: BTreeSet<Vec<Symbol>> = BTreeSet::new();
        for outline in outlines.filter(|outline| outline.dialect == Dialect::Racket && !outline.is_skipped) {
            let paths = outline.imports.iter().filter_map(|(key, _)| ModulePath::from_key(*key));
            let candidates = paths.map(|path| path.candidates(outline.file.path, setup));
            wanted.extend(candidates.filter(|files| !files.iter().any(|file| self.has_file(*file))));
        }
        let first_found = |files: Vec<Symbol>| files.into_iter().find_map(|file| Some((file, in_file(file)?)));
        self.read_ahead = wanted.into_par_iter().filter_map(first_found).collect();
    }

    pub fn resolve_requires(&mut self, importer: usize) {
        let (from, is_skipped) = (self.modules[importer].outline.file.path, self.modules[importer].outline.is_skipped);
        for (key, place) in self.modules[importer].outline.imports.clone() {
            let Some(path) =
                (!self.modules[importer].suppliers.contains_key(&key)).then(|| ModulePath::from_key(key)).flatten()
            else {
                continue;
            };
            // A skipped module matters only for what it may do with the project's own.
            let mut candidates = path.candidates(from, self.finder.setup).into_iter();
            let file = candidates.find(|file| self.has_file(*file) || (!is_skipped && self.add_file(*file, importer)));
            let file = file.or_else(|| {
                self.packed(&path)
                    .filter(|file| self.has_file(*file) || (!is_skipped && self.add_file(*file, importer)))
            });
            // A submodule with no language of its own is a part of the module around it.
            let mut around = (0..=path.submodules.len()).rev().map(|depth| path.submodules[..depth].to_vec());
            let found =
                file.and_then(|file| around.find_map(|submodules| self.by_path.get(&(file, submodules)).copied()));
            let module = &mut self.modules[importer];
            if found == Some(importer)
                || (found.is_none() && (file.is_some() || module.outline.uses.optional.contains(&key)))
            {
                continue;
            }
            if found.is_none() {
                let problem =
                    Problem::error(Code::MissingImport, place, format!("cannot find the module `{}`", path.shown()));
                let help = "name the folder that holds its collection or its package with `-I`; until then, its exports are unknown";
                module
                    .problems
                    .push(*problem.with_severity(Severity::Warning).about(Symbol::new(path.shown())).with_help(help));
            }
            module.suppliers.insert(key, found.map_or(Supplier::Nobody, Supplier::Module));
        }
    }

    /// A package of summaries says which collection it is, whatever its folder is called.
    fn packed(&mut self, path: &ModulePath) -> Option<Symbol> {
        let name = path.outermost().filter(|_| !self.finder.setup.folders.is_empty())?.key();
        self.far.get_or_insert_with(self.finder.find_far);
        self.catalogues()
            .flat_map(|each| &each.offers)
            .find(|offer| offer.library == name)
            .map(|offer| offer.place.file)
    }

    fn has_file(&self, file: Symbol) -> bool {
        self.by_path.range((file, Vec::new())..).next().is_some_and(|((found, _), _)| *found == file)
    }

    /// Adds the modules of a file, from its source or else from its summaries. Returns whether there is either.
    fn add_file(&mut self, file: Symbol, importer: usize) -> bool {
        let given: Vec<Offer> =
            self.near.offers.iter().filter(|offer| offer.place.file == file && offer.is_step).cloned().collect();
        if !given.is_empty() {
            given.into_iter().for_each(|offer| _ = self.add_offer(offer));
            return true;
        }
        if let Some(outlines) = self.read_ahead.remove(&file).or_else(|| (self.finder.in_file)(file)) {
            outlines.into_iter().for_each(|outline| _ = self.add_source(outline));
            return true;
        }
        let stem = file.as_str().rsplit_once('.').map_or(file.as_str(), |(stem, _)| stem);
        let names = std::iter::once(format!("{stem}.za")).chain((2..).map(|count| format!("{stem}.{count}.za")));
        let offers: Vec<_> = names.map_while(|name| (self.finder.offer_in)(Symbol::new(&name))).collect();
        for offer in offers {
            match offer {
                Ok(offer) => _ = self.add_offer(Offer { place: crate::source::Place { file, ..offer.place }, ..offer }),
                Err(problem) => self.modules[importer].problems.push(*problem),
            }
        }
        self.has_file(file)
    }
}
