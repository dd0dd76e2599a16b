//! Joins units into modules: who supplies each import, and which files share a top level.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Catalogue, Module, Offer, SourceFile, Supplier, Unit, imported_library, is_built_in, library_name};
use crate::intern::Symbol;
use crate::source::{Code, Place, Problem, Severity};

struct Graph<'a> {
    modules: Vec<Module>,
    declarers: BTreeMap<Symbol, Vec<usize>>,
    /// What lies among the chosen files.
    near: &'a Catalogue,
    find_far: &'a dyn Fn() -> Catalogue,
    /// What lies outside them; read when an import first needs it.
    far: Option<Catalogue>,
    is_dependency: &'a dyn Fn(Symbol) -> bool,
}

pub fn connect(
    units: Vec<Unit>,
    near: &Catalogue,
    find_far: &dyn Fn() -> Catalogue,
    script_of: &dyn Fn(Symbol) -> Option<Unit>,
    is_dependency: &dyn Fn(Symbol) -> bool,
) -> (Vec<Module>, Vec<Problem>) {
    let mut graph = Graph { modules: Vec::new(), declarers: BTreeMap::new(), near, find_far, far: None, is_dependency };
    let (libraries, scripts): (Vec<Unit>, Vec<Unit>) = units.into_iter().partition(|unit| unit.library.is_some());
    for unit in libraries {
        graph.add_source(unit);
    }
    for signature in near.signatures.iter().filter(|signature| !is_dependency(signature.file.path)) {
        if !graph.declarers.contains_key(&signature.library)
            && !near.offers.iter().any(|offer| offer.library == signature.library)
        {
            graph.supply(signature.library, signature.file.path);
        }
    }
    graph.add_programs(scripts, script_of);
    let mut next = 0;
    while next < graph.modules.len() {
        graph.resolve_imports(next);
        next += 1;
    }
    graph.break_cycles();
    graph.share_suppliers();
    let problems = near.problems.iter().cloned().chain(graph.far.into_iter().flat_map(|far| far.problems)).collect();
    (graph.modules, problems)
}

fn imports_of(unit: &Unit) -> Vec<(Symbol, Place)> {
    let names = unit.imports.iter().map(imported_library);
    names.filter_map(|name| Some((library_name(name)?, name.place))).filter(|(name, _)| !is_built_in(*name)).collect()
}

fn shared_folders(first: Symbol, second: Symbol) -> usize {
    first.as_str().split('/').zip(second.as_str().split('/')).take_while(|(left, right)| left == right).count()
}

impl Graph<'_> {
    fn add(&mut self, unit: Unit, owner: Symbol, group: Option<Arc<[usize]>>) -> usize {
        let is_dependency = unit.library.is_some() && (self.is_dependency)(unit.file.path);
        self.modules.push(Module {
            unit,
            owner,
            suppliers: BTreeMap::new(),
            group,
            is_alone: false,
            is_dependency,
            offer: None,
            has_source: true,
            needs_only_interface: false,
            problems: Vec::new(),
        });
        self.modules.len() - 1
    }

    fn catalogues(&self) -> impl Iterator<Item = &Catalogue> {
        std::iter::once(self.near).chain(&self.far)
    }

    /// Adds a library with its signature, and with the shipped summary that was made from this very text.
    fn add_source(&mut self, mut unit: Unit) -> usize {
        let (name, path) = (unit.library, unit.file.path);
        let signatures =
            self.catalogues().flat_map(|each| &each.signatures).filter(|signature| Some(signature.library) == name);
        unit.signature =
            signatures.min_by_key(|signature| std::cmp::Reverse(shared_folders(signature.file.path, path))).cloned();
        // The author's own package, somewhere in the project, is no stand-in for the project's source.
        let is_own = !(self.is_dependency)(path);
        let offers = self
            .catalogues()
            .flat_map(|each| &each.offers)
            .filter(|offer| Some(offer.library) == name && (!is_own || offer.place.file == path));
        let sorted = |mut hashes: Vec<[u8; 32]>| {
            hashes.sort_unstable();
            hashes
        };
        let hashes = sorted(unit.distinct_files().iter().map(|file| file.hash.into()).collect());
        let (fresh, stale): (Vec<Offer>, Vec<Offer>) =
            offers.cloned().partition(|offer| sorted(offer.source_hashes.clone()) == hashes);
        let index = self.add_library(unit);
        let module = &mut self.modules[index];
        module.offer = fresh.into_iter().next();
        if let (None, Some(stale)) = (&module.offer, stale.first()) {
            let message =
                format!("`{}` has changed since `{}` was packed, so its source is used", stale.library, stale.summary);
            let problem =
                Problem::error(Code::StaleSummary, module.unit.place, message).with_severity(Severity::Warning);
            module.problems.push(*problem.with_help("run `spidey pack` again, or remove the summary"));
        }
        index
    }

    /// Adds a library from outside the chosen files: from its source, else its shipped summary, else its signature alone.
    fn supply(&mut self, name: Symbol, importer: Symbol) -> Option<usize> {
        if self.far.is_none() {
            self.far = Some((self.find_far)());
        }
        let distance = |path: Symbol| std::cmp::Reverse(shared_folders(path, importer));
        let sources = self.catalogues().flat_map(|each| &each.libraries).filter(|unit| unit.library == Some(name));
        if let Some(unit) = sources.min_by_key(|unit| distance(unit.file.path)).cloned() {
            return Some(self.add_source(unit));
        }
        let offers = self.catalogues().flat_map(|each| &each.offers).filter(|offer| offer.library == name);
        if let Some(offer) = offers.min_by_key(|offer| distance(offer.summary)).cloned() {
            let mut unit = Unit::empty(Arc::new(SourceFile::absent(offer.place.file)), Some(name), offer.place);
            let at_summary =
                |set: crate::read::Syntax| crate::read::Syntax { place: Place::start_of(offer.summary), ..set };
            unit.imports = offer
                .imports
                .iter()
                .flat_map(|import| crate::read::read(offer.summary, import.as_str(), false).forms)
                .map(at_summary)
                .collect();
            let index = self.add_library(unit);
            let module = &mut self.modules[index];
            (module.offer, module.has_source, module.is_dependency) = (Some(offer), false, true);
            return Some(index);
        }
        let signatures =
            self.catalogues().flat_map(|each| &each.signatures).filter(|signature| signature.library == name);
        let signature = signatures.min_by_key(|signature| distance(signature.file.path))?.clone();
        let unit = Unit::empty(Arc::clone(&signature.file), Some(name), signature.place);
        Some(self.add_library(Unit { signature: Some(signature), ..unit }))
    }

    fn add_library(&mut self, unit: Unit) -> usize {
        let (name, place) = (unit.library.unwrap_or(unit.file.path), unit.place);
        let earlier = self.declarers.entry(name).or_default();
        let (first, count) = (earlier.first().copied(), earlier.len());
        earlier.push(self.modules.len());
        let index = self.add(unit, if count == 0 { name } else { Symbol::new(&format!("{name} {count}")) }, None);
        if let Some(first) = first {
            let problem = Problem::error(Code::DuplicateLibrary, place, format!("the library `{name}` is declared twice"))
                .with_related(self.modules[first].unit.place, "it is also declared here")
                .with_help("rename or remove one, or list its folder in `.gitignore`; until then each importer gets the nearer one");
            self.modules[index].problems.push(*problem);
        }
        index
    }

    /// A program is a script that no other loads, with all that it loads.
    fn add_programs(&mut self, scripts: Vec<Unit>, script_of: &dyn Fn(Symbol) -> Option<Unit>) {
        let loaded: BTreeSet<Symbol> = scripts.iter().flat_map(|unit| unit.loads.values().flatten().copied()).collect();
        let mut entries: Vec<Symbol> = scripts.iter().map(|unit| unit.file.path).collect();
        // Files that load each other in a ring have no natural entry; they come last.
        entries.sort_by_key(|path| loaded.contains(path));
        let mut by_path: BTreeMap<Symbol, Option<Unit>> =
            scripts.into_iter().map(|unit| (unit.file.path, Some(unit))).collect();
        let mut placed = BTreeSet::new();
        for entry in entries {
            if placed.contains(&entry) {
                continue;
            }
            let (mut paths, mut members) = (IndexSet::from([entry]), Vec::new());
            let mut next = 0;
            while let Some(path) = paths.get_index(next).copied() {
                if let Some(unit) = by_path.entry(path).or_insert_with(|| script_of(path)) {
                    paths.extend(unit.loads.values().flatten().copied());
                    members.push(unit.clone());
                }
                next += 1;
            }
            placed.extend(paths);
            let first = self.modules.len();
            let group: Option<Arc<[usize]>> = (members.len() > 1).then(|| (first..first + members.len()).collect());
            for unit in members {
                self.add(unit, entry, group.clone());
            }
        }
    }

    fn resolve_imports(&mut self, importer: usize) {
        for (name, place) in imports_of(&self.modules[importer].unit) {
            let nearness = |unit: &Unit| std::cmp::Reverse(shared_folders(unit.file.path, place.file));
            let declared = self
                .declarers
                .get(&name)
                .and_then(|all| all.iter().copied().min_by_key(|index| nearness(&self.modules[*index].unit)));
            let found = declared.or_else(|| self.supply(name, place.file));
            if found.is_none() {
                let problem = self.missing(name, place);
                self.modules[importer].problems.push(*problem);
            }
            self.modules[importer].suppliers.insert(name, found.map_or(Supplier::Nobody, Supplier::Module));
        }
    }

    fn missing(&self, name: Symbol, place: Place) -> Box<Problem> {
        let spare = self.catalogues().flat_map(Catalogue::names);
        let known =
            self.declarers.keys().copied().chain(spare).chain(crate::primitives::libraries().map(|(name, _)| name));
        let is_numbered = name.as_str().contains(|character: char| character.is_ascii_digit());
        let help = match crate::spelling::nearest(name, known).filter(|_| !is_numbered) {
            Some(other) => format!("did you mean `{other}`?"),
            None => "name the folder that holds it with `-I`; until then, the names that it may bind are not checked"
                .to_owned(),
        };
        Problem::error(Code::MissingImport, place, format!("cannot find the library `{name}`"))
            .with_severity(Severity::Warning)
            .with_help(help)
    }

    fn break_cycles(&mut self) {
        let edges = self
            .modules
            .iter()
            .enumerate()
            .flat_map(|(from, module)| module.dependencies().map(move |to| (from as u32, to as u32)));
        let graph: DiGraph<(), ()> = DiGraph::from_edges(edges);
        for component in kosaraju_scc(&graph) {
            let members: BTreeSet<usize> = component.iter().map(|node| node.index()).collect();
            let Some(first) = members.first().copied() else { continue };
            let Some(second) = self.modules[first].dependencies().find(|next| members.contains(next)) else { continue };
            let back =
                petgraph::algo::astar(&graph, NodeIndex::new(second), |node| node.index() == first, |_| 1, |_| 0);
            let ring: Vec<usize> = std::iter::once(first)
                .chain(back.into_iter().flat_map(|(_, path)| path).map(NodeIndex::index))
                .collect();
            let problem = self.cycle(&ring);
            self.modules[first].problems.push(*problem);
            for member in &members {
                for supplier in self.modules[*member].suppliers.values_mut() {
                    if matches!(supplier, Supplier::Module(index) if members.contains(index)) {
                        *supplier = Supplier::Nobody;
                    }
                }
            }
        }
    }

    /// `ring` ends where it starts.
    fn cycle(&self, ring: &[usize]) -> Box<Problem> {
        let import_place = |from: usize, to: usize| {
            let imports = imports_of(&self.modules[from].unit);
            imports
                .iter()
                .find(|(name, _)| Some(*name) == self.modules[to].unit.library)
                .map_or(self.modules[from].unit.place, |found| found.1)
        };
        let name = |index: usize| self.modules[index].owner;
        let mut problem = Problem::error(
            Code::ImportCycle,
            import_place(ring[0], ring[1]),
            format!("the library `{}` imports itself", name(ring[0])),
        );
        if ring.len() > 2 {
            problem.message += &format!(", by way of `{}`", name(ring[1]));
        }
        for step in ring[1..].windows(2).take(8) {
            problem = problem.with_related(
                import_place(step[0], step[1]),
                format!("`{}` imports `{}`", name(step[0]), name(step[1])),
            );
        }
        problem.with_help("move what they share into a library of its own, or remove one of these imports")
    }

    fn share_suppliers(&mut self) {
        for index in 0..self.modules.len() {
            if let Some(group) = self.modules[index].group.clone().filter(|group| group[0] == index) {
                let all: BTreeMap<_, _> =
                    group.iter().flat_map(|member| self.modules[*member].suppliers.clone()).collect();
                group.iter().for_each(|member| self.modules[*member].suppliers = all.clone());
            }
            let module = &mut self.modules[index];
            let imports_nothing = module.dependencies().next().is_none();
            module.is_alone = module.unit.library.is_none() && module.group.is_none() && imports_nothing;
        }
    }
}
