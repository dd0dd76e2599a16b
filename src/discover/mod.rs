//! Finds the modules of a project and what each depends on. The result has no cycle.

mod catalogue;
mod cycles;
mod dialect;
mod features;
mod files;
mod graph;
mod mentions;
mod module_path;
mod names;
mod outline;
mod racket;
mod requires;
mod slib;
mod unit;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, LazyLock};

use rayon::prelude::*;

use catalogue::{Catalogue, ReadOffer};
pub use catalogue::{Offer, Signature, is_signature, is_summary};
pub use dialect::{Dialect, Setup};
pub use features::{Choice, Features, choose};
pub use files::{Files, KnownFiles, Looks, ReadError, SourceFile, Storage};
pub use mentions::{Reach, assigned_free_names};
pub use module_path::{ModulePath, required_paths};
pub use names::{Loaded, import_operation, imported_library, included_names, library_name, module_spec, options};
pub use outline::{Outline, Outlines};
pub use unit::{Openness, Unit, missing_include, unsupported};

use crate::intern::Symbol;
use crate::source::Problem;

/// Which files a build looks at.
pub struct Selection {
    /// These are analysed, and so is what they need.
    pub roots: Vec<Symbol>,
    /// Lists the files that are only searched for libraries.
    pub others: Box<dyn Fn() -> Vec<Symbol> + Send + Sync>,
    /// Whether a library in this file is someone else's.
    pub is_dependency: Box<dyn Fn(Symbol) -> bool + Send + Sync>,
    /// Libraries that `cond-expand` finds although no file here declares them.
    pub known_libraries: Vec<Symbol>,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            roots: Vec::new(),
            others: Box::new(Vec::new),
            is_dependency: Box::new(|_| false),
            known_libraries: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supplier {
    Module(usize),
    /// It imports this module in turn, so only what it offers before that import is known.
    Provisional(usize),
    /// It is missing, or importing it would close a cycle.
    Nobody,
}

impl Supplier {
    pub fn index(self) -> Option<usize> {
        if let Self::Module(index) = self { Some(index) } else { None }
    }
}

pub struct Module {
    pub outline: Outline,
    /// Names the module in summaries: its library's name, or its program's first file.
    pub owner: Symbol,
    /// Who provides each imported library that is not built in. In a group, that covers all its files.
    pub suppliers: BTreeMap<Symbol, Supplier>,
    /// The files of its program, itself included, if `load` joins any. The first is the entry.
    pub group: Option<Arc<[usize]>>,
    /// Nothing imports or loads it, and it imports no library of the project.
    pub is_alone: bool,
    pub is_dependency: bool,
    /// Among Guile modules that import each other, the first of them.
    pub cycle: Option<usize>,
    /// What its provisional suppliers import from outside their cycle.
    pub also_needs: Vec<usize>,
    /// A summary that serves in place of analysing it.
    pub offer: Option<Offer>,
    pub has_source: bool,
    /// Another step of the build analyses it.
    pub needs_only_interface: bool,
    /// Its top level is expanded first, and the rest only if a link takes it.
    pub may_be_far: bool,
    /// Problems with its place in the project, which do not go into its summary.
    pub problems: Vec<Problem>,
}

impl Module {
    /// It and the files that `load` joins it with.
    pub fn with_its_group<'m>(&'m self, modules: &'m [Self]) -> Vec<&'m Self> {
        self.group.as_ref().map_or_else(|| vec![self], |group| group.iter().map(|member| &modules[*member]).collect())
    }

    pub fn dependencies(&self) -> impl Iterator<Item = usize> + '_ {
        self.suppliers.values().filter_map(|supplier| supplier.index()).chain(self.also_needs.iter().copied())
    }
}

/// The modules that one imports, directly or not.
pub fn all_imports(module: &Module, modules: &[Module], through_cycles: bool) -> BTreeSet<usize> {
    let (mut found, mut waiting) = (BTreeSet::new(), vec![module]);
    while let Some(module) = waiting.pop() {
        let provisional = module.suppliers.values().filter_map(|supplier| match supplier {
            Supplier::Provisional(index) if through_cycles => Some(*index),
            _ => None,
        });
        waiting.extend(
            module.dependencies().chain(provisional).filter(|index| found.insert(*index)).map(|index| &modules[index]),
        );
    }
    found
}

pub fn is_built_in(library: Symbol) -> bool {
    crate::primitives::library(library).is_some()
}

/// The built-in libraries that no source can stand in for, because their syntax has rules of its own in the analysis.
/// A project's own source takes the place of any other.
pub fn is_core(library: Symbol) -> bool {
    const OTHERS: [&str; 10] = [
        "(guile)",
        "(chezscheme)",
        "(chibi)",
        "(meta)",
        "(srfi 9)",
        "(srfi srfi-9 gnu)",
        "(ice-9 match)",
        "(ice-9 optargs)",
        "(oop goops)",
        "(spidey annotations)",
    ];
    let name = crate::primitives::library(library).map_or("", |library| library.name.as_str());
    name.starts_with("(lib ") || name.starts_with("(scheme ") || name.starts_with("(rnrs") || OTHERS.contains(&name)
}

/// Also gives the problems that belong to no module.
pub fn discover(
    files: &Files,
    selection: &Selection,
    outlines: &Outlines,
    read_offer: ReadOffer,
) -> (Vec<Module>, Vec<Problem>) {
    let is_source = |path: &&Symbol| !is_summary(**path) && !is_signature(**path);
    let roots: Vec<Arc<SourceFile>> =
        selection.roots.par_iter().filter(is_source).filter_map(|path| files.get(*path)).collect();

    let near = Catalogue::of(&selection.roots, files, read_offer);
    // Most programs import only built-in libraries, and then the folder around them need not be read.
    let other_paths = LazyLock::new(|| (selection.others)());
    let may_declare = |file: &Arc<SourceFile>| {
        ["define-library", "DEFINE-LIBRARY", "(library", "(define-module"].iter().any(|word| file.text.contains(word))
    };
    let searched = LazyLock::new(|| {
        other_paths
            .iter()
            .filter(is_source)
            .filter(|path| !path.as_str().ends_with(".rkt"))
            .filter_map(|path| files.get(*path))
            .filter(may_declare)
            .collect::<Vec<_>>()
    });
    let declared = LazyLock::new(|| {
        let mut names: BTreeSet<Symbol> =
            roots.iter().chain(&*searched).flat_map(|file| outlines.mentions(file).declared).collect();
        names.extend(
            near.names()
                .chain(Catalogue::of(&other_paths, files, read_offer).names())
                .chain(selection.known_libraries.iter().copied()),
        );
        names
    });
    let has_library = |name: Symbol| is_built_in(name) || declared.contains(&name);
    let outlines_of = |file: &Arc<SourceFile>| outlines.of(file, files, &has_library);
    let mut units: Vec<Outline> = roots.par_iter().flat_map_iter(outlines_of).collect();
    let included =
        units.iter().flat_map(|unit| unit.includes.values().flatten().filter(|path| **path != unit.file.path));
    let included: BTreeSet<Symbol> =
        included.copied().chain(roots.iter().flat_map(|file| outlines.mentions(file).included)).collect();
    units.retain(|unit| unit.library.is_some() || !included.contains(&unit.file.path));

    let folder = |path: Symbol| path.as_str().rsplit_once('/').map_or("", |(folder, _)| folder);
    let with_parts: BTreeSet<&str> = units
        .iter()
        .filter(|unit| unit.library.is_some())
        .flat_map(|unit| unit.includes.values().flatten())
        .map(|path| folder(*path))
        .collect();
    units.iter_mut().for_each(|unit| unit.lies_among_parts = with_parts.contains(folder(unit.file.path)));
    let far = || {
        let libraries = searched.iter().flat_map(outlines_of).filter(|unit| unit.library.is_some()).collect();
        Catalogue { libraries, ..Catalogue::of(&other_paths, files, read_offer) }
    };
    let script_of =
        |path: Symbol| files.get(path).and_then(|file| outlines_of(&file).pop()).filter(|unit| unit.library.is_none());
    let installed = |name: Symbol, dialect| {
        let candidates = files.setup().installed_files(name, dialect).into_iter().filter_map(|path| files.get(path));
        candidates.flat_map(|file| outlines_of(&file)).find(|outline| outline.library == Some(name))
    };
    let in_file = |path: Symbol| files.get(path).map(|file| outlines_of(&file));
    let offer_in = |path: Symbol| files.bytes(path).ok().and_then(|_| read_offer(path).transpose());
    let finder = graph::Finder {
        find_far: &far,
        script_of: &script_of,
        is_dependency: &*selection.is_dependency,
        find_installed: &installed,
        in_file: &in_file,
        offer_in: &offer_in,
        setup: files.setup(),
    };
    graph::connect(units, &near, &finder)
}

/// The same script, as a reader that ignores case sees it.
pub fn with_folded_case(files: &Files, unit: &Unit) -> Option<Unit> {
    let has_library = |name: Symbol| unit.libraries_asked_for.get(&name).copied().unwrap_or(false);
    unit::UnitReader::new(files, &has_library).units(&unit.file, true).pop()
}
