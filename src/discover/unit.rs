//! A library or a program's file, with its declarations sorted out and what it includes at hand.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::features::{self, Choice, Features};
use super::files::{Files, SourceFile};
use super::mentions::{Reach, Uses};
use super::names::{imported_library, library_name};
use super::{Dialect, Setup};
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::{Code, Place, Problem, Severity, path_beside};

/// The file that mentions another, and the name that it uses.
pub type Mention = (Symbol, Symbol);

/// What a name may be if no definition or import of it is in sight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Openness {
    #[default]
    Closed,
    /// A variable, such as one that is defined in C.
    Values,
    Anything,
}

#[derive(Clone)]
pub struct Unit {
    pub library: Option<Symbol>,
    pub file: Arc<SourceFile>,
    pub place: Place,
    pub imports: Vec<Syntax>,
    pub exports: Vec<Syntax>,
    pub body: Vec<Syntax>,
    /// `None` where the file does not exist.
    pub includes: BTreeMap<Mention, Option<Arc<SourceFile>>>,
    pub loads: BTreeMap<Mention, Option<Vec<Symbol>>>,
    pub uses: Uses,
    /// What other modules take from it without asking.
    pub reached: std::collections::BTreeSet<Reach>,
    pub dialect: Dialect,
    pub setup: Arc<Setup>,
    /// It is a Guile module, which starts with the core of Guile in scope.
    pub is_module: bool,
    pub exports_all: bool,
    /// For Racket: the library of its language, unless it is skipped, and its path among the file's submodules.
    pub language: Option<Symbol>,
    pub submodule: Vec<Symbol>,
    /// The answer to each `(library NAME)` that a `cond-expand` may ask.
    pub libraries_asked_for: BTreeMap<Symbol, bool>,
    pub problems: Vec<Problem>,
    pub openness: Openness,
    pub folds_case: bool,
    pub signature: Option<super::Signature>,
}

impl Unit {
    pub fn empty(file: Arc<SourceFile>, library: Option<Symbol>, place: Place) -> Self {
        Self {
            library,
            file,
            place,
            imports: Vec::new(),
            exports: Vec::new(),
            body: Vec::new(),
            includes: BTreeMap::new(),
            loads: BTreeMap::new(),
            libraries_asked_for: BTreeMap::new(),
            problems: Vec::new(),
            openness: Openness::Closed,
            uses: Uses::default(),
            reached: Default::default(),
            dialect: Dialect::R7rs,
            setup: Arc::default(),
            is_module: false,
            exports_all: false,
            language: None,
            submodule: Vec::new(),
            folds_case: false,
            signature: None,
        }
    }

    pub fn imported_libraries(&self) -> impl Iterator<Item = (Symbol, Place)> + '_ {
        self.imports
            .iter()
            .map(imported_library)
            .filter_map(|name| Some((library_name(name)?, name.place)))
            .chain(self.uses.libraries.iter().copied())
    }

    pub fn is_skipped(&self) -> bool {
        self.dialect == Dialect::Racket && self.language.is_none()
    }

    /// An R6RS program sees only what it imports, but Chez runs a script with all its own names at hand.
    pub fn is_for_an_interpreter(&self) -> bool {
        let loads = || self.body.iter().any(|form| matches!(form.form(), Some(("load", _))));
        self.library.is_none()
            && !self.file.text.contains("#!r6rs")
            && (self.file.path.as_str().ends_with(".ss") || loads())
    }

    pub fn is_unreadable(&self) -> bool {
        !self.is_skipped() && !self.file.data(self.folds_case).problems.is_empty()
    }
}

pub struct UnitReader<'a> {
    pub(super) files: &'a Files<'a>,
    has_library: &'a (dyn Fn(Symbol) -> bool + Sync),
    /// Whether they exist or not.
    pub files_tried: RefCell<Vec<Symbol>>,
}

impl<'a> UnitReader<'a> {
    pub fn new(files: &'a Files<'a>, has_library: &'a (dyn Fn(Symbol) -> bool + Sync)) -> Self {
        Self { files, has_library, files_tried: RefCell::default() }
    }

    /// The libraries of a file, and then the rest of it, if there is any.
    pub fn units(&self, file: &Arc<SourceFile>, folds_case: bool) -> Vec<Unit> {
        let (data, setup) = (file.data(folds_case), self.files.setup());
        let blank = Unit {
            problems: data.problems.clone(),
            folds_case,
            setup: Arc::clone(setup),
            dialect: Dialect::of_script(&data.forms, file, setup),
            ..Unit::empty(Arc::clone(file), None, Place::start_of(file.path))
        };
        if crate::read::is_racket(file.path, &file.text) {
            return self.racket_units(blank);
        }
        let (mut units, mut script) = (Vec::new(), blank.clone());
        self.ask_about_libraries(&data.forms, &mut script);
        let mut waiting: Vec<&Syntax> = data.forms.iter().rev().collect();
        while let Some(form) = waiting.pop() {
            let named = |parts: &[Syntax]| parts.first().and_then(|name| Some((Some(library_name(name)?), name.place)));
            match form.form().map(|(head, parts)| (head, parts, named(parts))) {
                Some((head @ ("define-library" | "library"), parts, Some((library, place)))) => {
                    let is_r6rs = head == "library";
                    let dialect =
                        Dialect::of_library(parts, if is_r6rs { Dialect::R6rs } else { Dialect::R7rs }, file, setup);
                    units.push(self.library(Unit { library, place, dialect, ..blank.clone() }, &parts[1..], is_r6rs));
                }
                Some(("define-library", ..)) => script.problems.push(*Problem::syntax(
                    form.place,
                    "a library's name is a list of names and numbers, such as `(shop cart)`",
                )),
                Some(("define-module", _, Some((library, place)))) if library != script.library => {
                    // What comes before the first one only prepares for it.
                    if script.is_module {
                        let next = Unit { libraries_asked_for: script.libraries_asked_for.clone(), ..blank.clone() };
                        let resumed =
                            units.extract_if(.., |unit: &mut Unit| unit.is_module && unit.library == library).next();
                        units.push(self.finished(std::mem::replace(&mut script, resumed.unwrap_or(next))));
                    }
                    if !script.is_module {
                        (script.library, script.place, script.is_module, script.dialect) =
                            (library, place, true, Dialect::Guile);
                    }
                    script.body.insert(0, form.clone());
                }
                Some(("import", sets, _)) if sets.iter().all(|set| set.items().is_some()) => {
                    script.imports.extend_from_slice(sets)
                }
                Some(("cond-expand", clauses, _)) => {
                    waiting.extend(self.choose(form, clauses, &mut script).iter().rev())
                }
                _ => script.body.push(form.clone()),
            }
        }
        let only_declares_libraries =
            script.body.is_empty() && script.imports.is_empty() && script.problems.len() == data.problems.len();
        if units.is_empty() || (!only_declares_libraries && data.problems.is_empty()) {
            units.push(self.finished(script));
        }
        units
    }

    fn finished(&self, mut unit: Unit) -> Unit {
        if unit.library.is_none() && unit.imports.is_empty() && is_data(&unit.body) {
            let problem =
                Problem::error(Code::Opaque, unit.body[0].place, "this file seems to hold data, so it is not checked");
            unit.problems.push(*problem.with_severity(Severity::Unproved).about(Symbol::new("data")));
            unit.body.clear();
        }
        self.find_mentions(&mut unit);
        unit
    }

    pub(super) fn features(&self, dialect: Dialect) -> Features<'_> {
        Features { dialect, extra: &self.files.setup().features, has_library: self.has_library }
    }

    fn library(&self, mut unit: Unit, declarations: &[Syntax], is_r6rs: bool) -> Unit {
        self.ask_about_libraries(declarations, &mut unit);
        let mut waiting: Vec<Syntax> = declarations.iter().rev().cloned().collect();
        while let Some(declaration) = waiting.pop() {
            match declaration.form() {
                _ if is_r6rs && !unit.body.is_empty() => unit.body.push(declaration),
                Some(("export", specs)) => unit.exports.extend_from_slice(specs),
                Some(("import" | "import-immutable", sets)) => unit.imports.extend_from_slice(sets),
                _ if is_r6rs => unit.body.push(declaration),
                Some(("begin" | "body", forms)) => unit.body.extend_from_slice(forms),
                Some(("include-shared" | "include-shared-optionally", _)) => {
                    unit.openness = unit.openness.max(Openness::Values)
                }
                Some(("export-all" | "alias-for", sets)) => {
                    unit.imports.extend_from_slice(sets);
                    unit.exports_all = true;
                }
                Some(("cond-expand", clauses)) => {
                    waiting.extend(self.choose(&declaration, clauses, &mut unit).iter().rev().cloned())
                }
                Some((keyword @ ("include" | "include-ci"), names)) => {
                    let forms = self.included_forms(names, keyword == "include-ci", &mut unit);
                    unit.body.extend(forms);
                }
                Some(("include-library-declarations", names)) => {
                    waiting.extend(self.included_forms(names, false, &mut unit).into_iter().rev())
                }
                other => {
                    let name = other.map_or("this".to_owned(), |(name, _)| format!("`{name}`"));
                    let problem = Problem::error(
                        Code::Opaque,
                        declaration.place,
                        format!("{name} is not an R7RS library declaration"),
                    );
                    let problem = problem.with_help("definitions and expressions go inside `(begin ...)`");
                    let is_misplaced = other.is_some_and(|(name, _)| name.starts_with("define"));
                    unit.problems.push(*problem.with_severity(if is_misplaced {
                        Severity::Warning
                    } else {
                        Severity::Unproved
                    }));
                    unit.openness = Openness::Anything;
                }
            }
        }
        self.finished(unit)
    }

    fn choose<'s>(&self, form: &Syntax, clauses: &'s [Syntax], unit: &mut Unit) -> &'s [Syntax] {
        unit.problems.push(match features::choose(clauses, self.features(unit.dialect)) {
            Ok(Choice::Forms(forms)) => return forms,
            Ok(Choice::Unsupported) => *unsupported(form.place),
            Err(problem) => *problem,
        });
        unit.openness = Openness::Anything;
        &[]
    }

    fn included_forms(&self, names: &[Syntax], fold_case: bool, unit: &mut Unit) -> Vec<Syntax> {
        let mut forms = Vec::new();
        for name in names {
            let repeated =
                name.string().is_some_and(|text| unit.includes.contains_key(&(name.place.file, Symbol::new(text))));
            let problems = match name.string().map(|text| self.include(name.place.file, text, false, unit)) {
                None => vec![*Problem::syntax(name.place, "expected the name of a file, as a string")],
                Some(None) => vec![*missing_include(name)],
                Some(Some(_)) if repeated => vec![*Problem::syntax(name.place, format!("{name} is included again"))],
                Some(Some(file)) if file.data(fold_case).problems.is_empty() => {
                    forms.extend_from_slice(&file.data(fold_case).forms);
                    self.ask_about_libraries(&file.data(fold_case).forms, unit);
                    continue;
                }
                Some(Some(file)) => file.data(fold_case).problems.clone(),
            };
            unit.problems.extend(problems);
            unit.openness = Openness::Anything;
        }
        forms
    }

    pub(super) fn include(
        &self,
        from: Symbol,
        name: &str,
        searches_path: bool,
        unit: &mut Unit,
    ) -> Option<Arc<SourceFile>> {
        // The project's folder may lie inside the root that the name starts from.
        let shorter = name.match_indices('/').map(|(index, _)| &name[index + 1..]).filter(|_| searches_path);
        let suffixes = if searches_path { &[".scm", ""][..] } else { &[""] };
        let found =
            std::iter::once(name).chain(shorter).find_map(|name| self.search(&[from, unit.file.path], name, suffixes));
        unit.includes.insert((from, Symbol::new(name)), found.clone());
        found
    }

    /// Looks beside each of the files, then in the folders above, which are likely working directories, and then in the
    /// searched folders.
    pub(super) fn search(&self, beside: &[Symbol], name: &str, suffixes: &[&str]) -> Option<Arc<SourceFile>> {
        let levels = beside[0].as_str().matches('/').count();
        let near = beside.iter().map(|file| (*file, name.to_owned()));
        let above = (1..=levels).map(|level| (beside[0], "../".repeat(level) + name));
        let searched = self.files.setup().folders.iter().map(|folder| (*folder, name.to_owned()));
        near.chain(above).chain(searched).find_map(|(file, name)| {
            let paths = suffixes.iter().map(|suffix| path_beside(file, &format!("{name}{suffix}")));
            paths.inspect(|path| self.files_tried.borrow_mut().push(*path)).find_map(|path| self.files.get(path))
        })
    }

    pub(super) fn ask_about_libraries(&self, forms: &[Syntax], unit: &mut Unit) {
        for form in forms {
            form.walk(|part| {
                if let Some(("library", [name])) = part.form()
                    && let Some(name) = library_name(name)
                {
                    unit.libraries_asked_for.insert(name, (self.has_library)(name));
                }
            });
        }
    }
}

pub fn missing_include(name: &Syntax) -> Box<Problem> {
    Problem::error(Code::UnreadableFile, name.place, format!("cannot find the file {name} to include"))
        .with_help("its name is taken relative to the file that includes it")
}

pub fn unsupported(place: Place) -> Box<Problem> {
    Problem::error(
        Code::Opaque,
        place,
        "no clause of this `cond-expand` applies to an implementation that spidey knows",
    )
    .with_severity(Severity::Unproved)
}

/// A file of some size in which no form starts with a name is not meant to be run.
fn is_data(forms: &[Syntax]) -> bool {
    let starts_with_name = |form: &Syntax| {
        std::iter::successors(Some(form), |form| form.sequence()?.items.first())
            .last()
            .is_some_and(|first| first.ident().is_some())
    };
    forms.iter().map(|form| u64::from(form.size())).sum::<u64>() > 100 && !forms.iter().any(starts_with_name)
}
