//! Joins outlines into modules: who supplies each import, and which files share a top level.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;

use super::{Catalogue, Dialect, Module, Offer, Outline, SourceFile, Supplier};
use crate::intern::Symbol;
use crate::source::{Code, Place, Problem, Severity};

/// How the graph looks beyond the chosen files.
pub struct Finder<'a> {
    pub find_far: &'a dyn Fn() -> Catalogue,
    pub script_of: &'a dyn Fn(Symbol) -> Option<Outline>,
    pub is_dependency: &'a dyn Fn(Symbol) -> bool,
    pub find_installed: &'a dyn Fn(Symbol, Dialect) -> Option<Outline>,
    /// `None` if there is no such file.
    pub in_file: &'a (dyn Fn(Symbol) -> Option<Vec<Outline>> + Sync),
    pub offer_in: &'a dyn Fn(Symbol) -> Option<Result<Offer, Box<Problem>>>,
    pub setup: &'a super::Setup,
}

pub(super) struct Graph<'a> {
    pub modules: Vec<Module>,
    declarers: BTreeMap<Symbol, Vec<usize>>,
    /// Racket's modules, by file and submodule.
    pub by_path: BTreeMap<(Symbol, Vec<Symbol>), usize>,
    /// The Racket files that were read before their turn.
    pub read_ahead: BTreeMap<Symbol, Vec<Outline>>,
    /// What lies among the chosen files.
    pub near: &'a Catalogue,
    /// What lies outside them; read when an import first needs it.
    pub far: Option<Catalogue>,
    pub finder: &'a Finder<'a>,
}

pub fn connect(outlines: Vec<Outline>, near: &Catalogue, finder: &Finder) -> (Vec<Module>, Vec<Problem>) {
    let mut graph = Graph {
        modules: Vec::new(),
        declarers: BTreeMap::new(),
        by_path: BTreeMap::new(),
        read_ahead: BTreeMap::new(),
        near,
        far: None,
        finder,
    };
    let Finder { is_dependency, script_of, .. } = *finder;
    let (libraries, scripts): (Vec<Outline>, Vec<Outline>) =
        outlines.into_iter().partition(|outline| outline.library.is_some());
    for outline in libraries {
        graph.add_source(outline);
    }
    for signature in near.signatures.iter().filter(|signature| !is_dependency(signature.file.path)) {
        if !graph.declarers.contains_key(&signature.library)
            && !near.offers.iter().any(|offer| offer.library == signature.library)
        {
            graph.supply(signature.library, signature.file.path);
        }
    }
    graph.add_programs(scripts, script_of);
    let mut level = 0..graph.modules.len();
    while !level.is_empty() {
        graph.read_requires_ahead(level.clone());
        for next in level.clone() {
            if graph.modules[next].outline.dialect == Dialect::Racket {
                graph.resolve_requires(next)
            } else {
                graph.resolve_imports(next)
            }
        }
        level = level.end..graph.modules.len();
    }
    super::cycles::break_all(&mut graph.modules);
    graph.note_reaches();
    graph.share_suppliers();
    let problems = near.problems.iter().cloned().chain(graph.far.into_iter().flat_map(|far| far.problems)).collect();
    (graph.modules, problems)
}

fn shared_folders(first: Symbol, second: Symbol) -> usize {
    first.as_str().split('/').zip(second.as_str().split('/')).take_while(|(left, right)| left == right).count()
}

impl Graph<'_> {
    fn add(&mut self, outline: Outline, owner: Symbol, group: Option<Arc<[usize]>>) -> usize {
        let is_dependency = (self.finder.is_dependency)(outline.file.path);
        self.modules.push(Module {
            outline,
            owner,
            suppliers: BTreeMap::new(),
            group,
            is_alone: false,
            is_dependency,
            cycle: None,
            also_needs: Vec::new(),
            offer: None,
            has_source: true,
            needs_only_interface: false,
            may_be_far: false,
            problems: Vec::new(),
        });
        self.modules.len() - 1
    }

    pub fn catalogues(&self) -> impl Iterator<Item = &Catalogue> {
        std::iter::once(self.near).chain(&self.far)
    }

    /// Adds a library with its signature, and with the shipped summary that was made from this very text.
    pub fn add_source(&mut self, mut outline: Outline) -> usize {
        let (name, path) = (outline.library, outline.file.path);
        let signatures =
            self.catalogues().flat_map(|each| &each.signatures).filter(|signature| Some(signature.library) == name);
        outline.signature =
            signatures.min_by_key(|signature| std::cmp::Reverse(shared_folders(signature.file.path, path))).cloned();
        // The author's own package, somewhere in the project, is no stand-in for the project's source.
        let is_own = !(self.finder.is_dependency)(path);
        let offers = self
            .catalogues()
            .flat_map(|each| &each.offers)
            .filter(|offer| Some(offer.library) == name && (!is_own || offer.place.file == path));
        let sorted = |mut hashes: Vec<[u8; 32]>| {
            hashes.sort_unstable();
            hashes
        };
        let hashes = sorted(outline.files().iter().map(|file| file.hash.into()).collect());
        let (fresh, stale): (Vec<Offer>, Vec<Offer>) =
            offers.cloned().partition(|offer| sorted(offer.source_hashes.clone()) == hashes);
        let index = self.add_library(outline);
        let module = &mut self.modules[index];
        module.offer = fresh.into_iter().next();
        if let (None, Some(stale)) = (&module.offer, stale.first()) {
            let message =
                format!("`{}` has changed since `{}` was packed, so its source is used", stale.library, stale.summary);
            let problem =
                Problem::error(Code::StaleSummary, module.outline.place, message).with_severity(Severity::Warning);
            module.problems.push(*problem.with_help("run `spidey pack` again, or remove the summary"));
        }
        index
    }

    /// Adds a library from outside the chosen files: from its source, else its shipped summary, else its signature alone.
    fn supply(&mut self, name: Symbol, importer: Symbol) -> Option<usize> {
        if self.far.is_none() {
            self.far = Some((self.finder.find_far)());
        }
        let distance = |path: Symbol| std::cmp::Reverse(shared_folders(path, importer));
        let sources =
            self.catalogues().flat_map(|each| &each.libraries).filter(|outline| outline.library == Some(name));
        if let Some(outline) = sources.min_by_key(|outline| distance(outline.file.path)).cloned() {
            return Some(self.add_source(outline));
        }
        let offers = self.catalogues().flat_map(|each| &each.offers).filter(|offer| offer.library == name);
        if let Some(offer) = offers.min_by_key(|offer| distance(offer.summary)).cloned() {
            return Some(self.add_offer(offer));
        }
        let signatures =
            self.catalogues().flat_map(|each| &each.signatures).filter(|signature| signature.library == name);
        let signature = signatures.min_by_key(|signature| distance(signature.file.path))?.clone();
        let mut outline = Outline::empty(Arc::clone(&signature.file), name, signature.place);
        outline.signature = Some(signature);
        Some(self.add_library(outline))
    }

    pub fn add_offer(&mut self, offer: Offer) -> usize {
        let mut outline = Outline::empty(Arc::new(SourceFile::absent(offer.place.file)), offer.library, offer.place);
        outline.header.imports = offer.imports.iter().map(|import| (*import, Place::start_of(offer.summary))).collect();
        if let Some(name) = super::ModulePath::from_key(offer.library) {
            (outline.header.dialect, outline.header.submodule) = (Dialect::Racket, name.submodules);
        }
        let index = self.add_library(outline);
        let module = &mut self.modules[index];
        (module.offer, module.has_source, module.is_dependency) = (Some(offer), false, true);
        index
    }

    fn add_library(&mut self, outline: Outline) -> usize {
        let (name, place) = (outline.library.unwrap_or(outline.file.path), outline.place);
        let is_racket = outline.dialect == Dialect::Racket;
        self.by_path.extend(is_racket.then(|| ((outline.file.path, outline.submodule.clone()), self.modules.len())));
        let earlier = self.declarers.entry(name).or_default();
        let (first, count) = (earlier.first().copied(), earlier.len());
        earlier.push(self.modules.len());
        let index = self.add(outline, if count == 0 { name } else { Symbol::new(&format!("{name} {count}")) }, None);
        if let Some(first) = first.filter(|_| !is_racket) {
            let problem = Problem::error(Code::DuplicateLibrary, place, format!("the library `{name}` is declared twice"))
                .with_related(self.modules[first].outline.place, "it is also declared here")
                .with_help("rename or remove one, or list its folder in `.gitignore`; until then each importer gets the nearer one");
            // These dialects find a library by its path, so another file with the name does no harm.
            let severity =
                if self.modules[index].outline.dialect == Dialect::R7rs { Severity::Error } else { Severity::Warning };
            self.modules[index].problems.push(*problem.with_severity(severity));
        }
        index
    }

    /// A program is a script that no other loads, with all that it loads.
    fn add_programs(&mut self, scripts: Vec<Outline>, script_of: &dyn Fn(Symbol) -> Option<Outline>) {
        let loaded: BTreeSet<Symbol> = scripts.iter().flat_map(|outline| outline.loaded_files()).collect();
        let mut entries: Vec<Symbol> = scripts.iter().map(|outline| outline.file.path).collect();
        // Files that load each other in a ring have no natural entry; they come last.
        entries.sort_by_key(|path| loaded.contains(path));
        let mut by_path: BTreeMap<Symbol, Option<Outline>> =
            scripts.into_iter().map(|outline| (outline.file.path, Some(outline))).collect();
        let mut placed = BTreeSet::new();
        for entry in entries {
            if placed.contains(&entry) {
                continue;
            }
            let (mut paths, mut members) = (IndexSet::from([entry]), Vec::new());
            let mut next = 0;
            while let Some(path) = paths.get_index(next).copied() {
                if let Some(outline) = by_path.entry(path).or_insert_with(|| script_of(path)) {
                    paths.extend(outline.loaded_files());
                    members.push(outline.clone());
                }
                next += 1;
            }
            placed.extend(paths);
            let first = self.modules.len();
            let group: Option<Arc<[usize]>> = (members.len() > 1).then(|| (first..first + members.len()).collect());
            for outline in members {
                self.add(outline, entry, group.clone());
            }
        }
    }

    fn resolve_imports(&mut self, importer: usize) {
        for (name, place) in self.modules[importer].outline.imports.clone() {
            if super::is_built_in(name) && (self.modules[importer].outline.library == Some(name) || !self.has_own(name))
            {
                continue;
            }
            let nearness = |outline: &Outline| std::cmp::Reverse(shared_folders(outline.file.path, place.file));
            let declared = self
                .declarers
                .get(&name)
                .and_then(|all| all.iter().copied().min_by_key(|index| nearness(&self.modules[*index].outline)));
            let found = declared.or_else(|| self.supply(name, place.file)).or_else(|| {
                let installed = (self.finder.find_installed)(name, self.modules[importer].outline.dialect)?;
                Some(self.add_source(installed))
            });
            if found.is_none() && self.modules[importer].outline.uses.optional.contains(&name) {
                continue;
            }
            if found.is_none() {
                let problem = self.missing(name, place);
                self.modules[importer].problems.push(*problem);
            }
            self.modules[importer].suppliers.insert(name, found.map_or(Supplier::Nobody, Supplier::Module));
        }
    }

    /// Whether the project itself has a library, as opposed to one of its dependencies.
    fn has_own(&mut self, name: Symbol) -> bool {
        self.far.get_or_insert_with(self.finder.find_far);
        let declared =
            self.declarers.get(&name).into_iter().flatten().map(|index| self.modules[*index].outline.file.path);
        let sources =
            self.catalogues().flat_map(|each| &each.libraries).filter(|outline| outline.library == Some(name));
        let offers = self.catalogues().flat_map(|each| &each.offers).filter(|offer| offer.library == name);
        declared
            .chain(sources.map(|outline| outline.file.path))
            .chain(offers.map(|offer| offer.summary))
            .any(|path| !(self.finder.is_dependency)(path))
    }

    /// Tells each module what the others take from it without asking.
    fn note_reaches(&mut self) {
        for index in 0..self.modules.len() {
            for (library, reach) in self.modules[index].outline.uses.reaches.clone() {
                let libraries: Vec<Symbol> =
                    library.map_or_else(|| self.modules[index].suppliers.keys().copied().collect(), |only| vec![only]);
                for owner in libraries.iter().filter_map(|name| self.declarers.get(name)).flatten() {
                    // A name that the file never spells cannot be one of its variables, unless a macro makes it up.
                    let outline = &mut self.modules[*owner].outline;
                    if library.is_some() || outline.files().iter().any(|file| file.text.contains(reach.name.as_str())) {
                        outline.reached.insert(reach);
                    }
                }
            }
        }
    }

    fn missing(&self, name: Symbol, place: Place) -> Box<Problem> {
        let spare = self.catalogues().flat_map(Catalogue::names);
        let known = self.declarers.keys().copied().chain(spare).chain(crate::primitives::library_names());
        let is_numbered = name.as_str().contains(|character: char| character.is_ascii_digit());
        let help = match crate::spelling::nearest(name, known).filter(|_| !is_numbered) {
            Some(other) => format!("did you mean `{other}`?"),
            None => "name the folder that holds it with `-I`; until then, the names that it may bind are not checked"
                .to_owned(),
        };
        Problem::error(Code::MissingImport, place, format!("cannot find the library `{name}`"))
            .with_severity(Severity::Warning)
            .about(name)
            .with_help(help)
    }

    fn share_suppliers(&mut self) {
        for index in 0..self.modules.len() {
            if let Some(group) = self.modules[index].group.clone().filter(|group| group[0] == index) {
                let all: BTreeMap<_, _> =
                    group.iter().flat_map(|member| self.modules[*member].suppliers.clone()).collect();
                group.iter().for_each(|member| self.modules[*member].suppliers = all.clone());
            }
            let module = &mut self.modules[index];
            let imports_nothing = module.dependencies().next().is_none()
                && module.outline.uses.reaches.iter().all(|(library, _)| library.is_none());
            module.is_alone = module.outline.library.is_none() && module.group.is_none() && imports_nothing;
        }
    }
}
