//! Finds the modules of a project and what each depends on. The result has no cycle.

mod catalogue;
mod features;
mod files;
mod graph;
mod unit;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, LazyLock};

use rayon::prelude::*;

use catalogue::{Catalogue, ReadOffer};
pub use catalogue::{Offer, Signature, is_signature, is_summary};
pub use features::{Choice, choose};
pub use files::{Files, ReadError, SourceFile, Storage};
pub use unit::{Unit, imported_library, library_name, missing_include, unsupported};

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
    /// It is missing, or importing it would close a cycle.
    Nobody,
}

pub struct Module {
    pub unit: Unit,
    /// Names the module in summaries: its library's name, or its program's first file.
    pub owner: Symbol,
    /// Who provides each imported library that is not built in. In a group, that covers all its files.
    pub suppliers: BTreeMap<Symbol, Supplier>,
    /// The files of its program, itself included, if `load` joins any. The first is the entry.
    pub group: Option<Arc<[usize]>>,
    /// Nothing imports or loads it, and it imports no library of the project.
    pub is_alone: bool,
    pub is_dependency: bool,
    /// A summary that serves in place of analysing it.
    pub offer: Option<Offer>,
    pub has_source: bool,
    /// Another step of the build analyses it.
    pub needs_only_interface: bool,
    /// Problems with its place in the project, which do not go into its summary.
    pub problems: Vec<Problem>,
}

impl Module {
    pub fn dependencies(&self) -> impl Iterator<Item = usize> + '_ {
        self.suppliers.values().filter_map(|supplier| match supplier {
            Supplier::Module(index) => Some(*index),
            Supplier::Nobody => None,
        })
    }
}

pub fn is_built_in(library: Symbol) -> bool {
    crate::primitives::exports_of(library).is_some()
}

/// Also gives the problems that belong to no module.
pub fn discover(files: &Files, selection: &Selection, read_offer: ReadOffer) -> (Vec<Module>, Vec<Problem>) {
    let is_source = |path: &&Symbol| !is_summary(**path) && !is_signature(**path);
    let roots: Vec<Arc<SourceFile>> =
        selection.roots.par_iter().filter(is_source).filter_map(|path| files.get(*path)).collect();
    roots.par_iter().for_each(|file| {
        file.data(false);
    });
    let near = Catalogue::of(&selection.roots, files, read_offer);
    // Most programs import only built-in libraries, and then the folder around them need not be read.
    let other_paths = LazyLock::new(|| (selection.others)());
    let may_declare =
        |file: &Arc<SourceFile>| file.text.contains("define-library") || file.text.contains("DEFINE-LIBRARY");
    let searched = LazyLock::new(|| {
        other_paths.iter().filter(is_source).filter_map(|path| files.get(*path)).filter(may_declare).collect::<Vec<_>>()
    });
    let declared = LazyLock::new(|| {
        let mut names = declared_libraries(roots.iter().chain(searched.iter()));
        names.extend(
            near.names()
                .chain(Catalogue::of(&other_paths, files, read_offer).names())
                .chain(selection.known_libraries.iter().copied()),
        );
        names
    });
    let has_library = |name: Symbol| is_built_in(name) || declared.contains(&name);
    let reader = unit::UnitReader { files, has_library: &has_library };
    let mut units: Vec<Unit> = roots.par_iter().flat_map_iter(|file| reader.units(file, false)).collect();
    let included =
        units.iter().flat_map(|unit| unit.files().map(|file| file.path).filter(|path| *path != unit.file.path));
    let included: BTreeSet<Symbol> =
        included.chain(roots.iter().flat_map(|file| unit::named_in_includes(file))).collect();
    units.retain(|unit| unit.library.is_some() || !included.contains(&unit.file.path));
    let far = || {
        let libraries =
            searched.iter().flat_map(|file| reader.units(file, false)).filter(|unit| unit.library.is_some()).collect();
        Catalogue { libraries, ..Catalogue::of(&other_paths, files, read_offer) }
    };
    let script_of = |path: Symbol| {
        files.get(path).and_then(|file| reader.units(&file, false).pop()).filter(|unit| unit.library.is_none())
    };
    graph::connect(units, &near, &far, &script_of, &*selection.is_dependency)
}

/// The same script, as a reader that ignores case sees it.
pub fn with_folded_case(files: &Files, unit: &Unit) -> Option<Unit> {
    let has_library = |name: Symbol| unit.libraries_asked_for.get(&name).copied().unwrap_or(false);
    unit::UnitReader { files, has_library: &has_library }.units(&unit.file, true).pop()
}

fn declared_libraries<'a>(files: impl Iterator<Item = &'a Arc<SourceFile>>) -> BTreeSet<Symbol> {
    let mut names = BTreeSet::new();
    for form in files.flat_map(|file| &file.data(false).forms) {
        let mut note = |form: &crate::read::Syntax| {
            if let Some(("define-library", [name, ..])) = form.form() {
                names.extend(library_name(name));
            }
        };
        if matches!(form.form(), Some(("cond-expand", _))) { form.walk(note) } else { note(form) }
    }
    names
}
