//! A library or a program's file, with its declarations sorted out and what it includes at hand.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::features::{self, Choice};
use super::files::{Files, SourceFile};
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::{Code, Place, Problem, Severity, path_beside};

/// The file that mentions another, and the name that it uses.
pub type Mention = (Symbol, Symbol);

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
    pub loads: BTreeMap<Mention, Option<Symbol>>,
    /// The answer to each `(library NAME)` that a `cond-expand` may ask.
    pub libraries_asked_for: BTreeMap<Symbol, bool>,
    pub problems: Vec<Problem>,
    /// Some declaration was not understood, so any name may be bound.
    pub is_open: bool,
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
            is_open: false,
            folds_case: false,
            signature: None,
        }
    }

    pub fn imported_libraries(&self) -> impl Iterator<Item = (Symbol, Place)> + '_ {
        self.imports.iter().map(imported_library).filter_map(|name| Some((library_name(name)?, name.place)))
    }

    pub fn is_unreadable(&self) -> bool {
        !self.file.data(self.folds_case).problems.is_empty()
    }
}

pub fn library_name(syntax: &Syntax) -> Option<Symbol> {
    let parts = syntax.items().filter(|parts| !parts.is_empty())?;
    parts
        .iter()
        .all(|part| part.ident().is_some() || part.small_integer().is_some())
        .then(|| Symbol::new(&syntax.to_string()))
}

/// The library's name inside an import set such as `(prefix (only (a b) c) d)`.
pub fn imported_library(mut set: &Syntax) -> &Syntax {
    while let Some(("only" | "except" | "prefix" | "rename", [inner, ..])) = set.form()
        && inner.items().is_some()
    {
        set = inner;
    }
    set
}

pub struct UnitReader<'a> {
    files: &'a Files<'a>,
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
        let data = file.data(folds_case);
        let blank = Unit {
            problems: data.problems.clone(),
            folds_case,
            ..Unit::empty(Arc::clone(file), None, Place::start_of(file.path))
        };
        let (mut units, mut script) = (Vec::new(), blank.clone());
        self.ask_about_libraries(&data.forms, &mut script);
        let mut waiting: Vec<&Syntax> = data.forms.iter().rev().collect();
        while let Some(form) = waiting.pop() {
            match form.form() {
                Some(("define-library", parts)) => {
                    match parts.first().and_then(|name| Some((library_name(name)?, name.place))) {
                        Some((name, place)) => {
                            units.push(self.library(Unit { library: Some(name), place, ..blank.clone() }, &parts[1..]))
                        }
                        None => script.problems.push(*Problem::syntax(
                            form.place,
                            "a library's name is a list of names and numbers, such as `(shop cart)`",
                        )),
                    }
                }
                Some(("import", sets)) => script.imports.extend_from_slice(sets),
                Some(("cond-expand", clauses)) => waiting.extend(self.choose(form, clauses, &mut script).iter().rev()),
                _ => script.body.push(form.clone()),
            }
        }
        let only_declares_libraries =
            script.body.is_empty() && script.imports.is_empty() && script.problems.len() == data.problems.len();
        if units.is_empty() || (!only_declares_libraries && data.problems.is_empty()) {
            self.find_mentioned_files(&mut script);
            units.push(script);
        }
        units
    }

    fn library(&self, mut unit: Unit, declarations: &[Syntax]) -> Unit {
        self.ask_about_libraries(declarations, &mut unit);
        let mut waiting: Vec<Syntax> = declarations.iter().rev().cloned().collect();
        while let Some(declaration) = waiting.pop() {
            match declaration.form() {
                Some(("export", specs)) => unit.exports.extend_from_slice(specs),
                Some(("import", sets)) => unit.imports.extend_from_slice(sets),
                Some(("begin", forms)) => unit.body.extend_from_slice(forms),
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
                    unit.is_open = true;
                }
            }
        }
        self.find_mentioned_files(&mut unit);
        unit
    }

    fn choose<'s>(&self, form: &Syntax, clauses: &'s [Syntax], unit: &mut Unit) -> &'s [Syntax] {
        unit.problems.push(match features::choose(clauses, self.has_library) {
            Ok(Choice::Forms(forms)) => return forms,
            Ok(Choice::Unsupported) => *unsupported(form.place),
            Err(problem) => *problem,
        });
        unit.is_open = true;
        &[]
    }

    fn included_forms(&self, names: &[Syntax], fold_case: bool, unit: &mut Unit) -> Vec<Syntax> {
        let mut forms = Vec::new();
        for name in names {
            let repeated =
                name.string().is_some_and(|text| unit.includes.contains_key(&(name.place.file, Symbol::new(text))));
            let problems = match name.string().map(|text| self.include(name.place.file, text, unit)) {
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
            unit.is_open = true;
        }
        forms
    }

    fn include(&self, from: Symbol, name: &str, unit: &mut Unit) -> Option<Arc<SourceFile>> {
        let found = self.search(&[from, unit.file.path], name, &[""]);
        unit.includes.insert((from, Symbol::new(name)), found.clone());
        found
    }

    /// Looks beside each of the files, and then in the folders above, which are likely working directories.
    fn search(&self, beside: &[Symbol], name: &str, suffixes: &[&str]) -> Option<Arc<SourceFile>> {
        let levels = beside[0].as_str().matches('/').count();
        let near = beside.iter().map(|file| (*file, name.to_owned()));
        let above = (1..=levels).map(|level| (beside[0], "../".repeat(level) + name));
        near.chain(above).find_map(|(file, name)| {
            let paths = suffixes.iter().map(|suffix| path_beside(file, &format!("{name}{suffix}")));
            paths.inspect(|path| self.files_tried.borrow_mut().push(*path)).find_map(|path| self.files.get(path))
        })
    }

    /// Goes by the text alone, so that a module's inputs are known before it is expanded.
    fn find_mentioned_files(&self, unit: &mut Unit) {
        let mut waiting = unit.body.clone();
        while let Some(form) = waiting.pop() {
            form.walk(|part| match part.form() {
                Some((keyword @ ("include" | "include-ci"), names)) => {
                    for name in names {
                        let Some(text) = name.string() else { continue };
                        if !unit.includes.contains_key(&(name.place.file, Symbol::new(text)))
                            && let Some(file) = self.include(name.place.file, text, unit)
                        {
                            let forms = &file.data(keyword == "include-ci").forms;
                            self.ask_about_libraries(forms, unit);
                            waiting.extend_from_slice(forms);
                        }
                    }
                }
                Some(("load", [name])) if unit.library.is_none() => {
                    if let Some(text) = name.string() {
                        let found = self.search(&[name.place.file], text, &["", ".scm", ".ss", ".sc"]);
                        unit.loads.insert((name.place.file, Symbol::new(text)), found.map(|file| file.path));
                    }
                }
                _ => {}
            });
        }
    }

    fn ask_about_libraries(&self, forms: &[Syntax], unit: &mut Unit) {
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

/// Covers the clauses of `cond-expand` that are for other implementations: their files are no programs either.
pub fn named_in_includes(file: &SourceFile) -> Vec<Symbol> {
    let mut paths = Vec::new();
    for form in file.data(false).forms.iter().filter(|_| file.text.contains("include")) {
        form.walk(|part| {
            if let Some(("include" | "include-ci" | "include-library-declarations", names)) = part.form() {
                paths.extend(
                    names
                        .iter()
                        .filter_map(Syntax::string)
                        .map(|name| path_beside(file.path, name))
                        .filter(|path| *path != file.path),
                );
            }
        });
    }
    paths
}

pub fn missing_include(name: &Syntax) -> Box<Problem> {
    Problem::error(Code::UnreadableFile, name.place, format!("cannot find the file {name} to include"))
        .with_help("its name is taken relative to the file that includes it")
}

pub fn unsupported(place: Place) -> Box<Problem> {
    Problem::error(Code::Opaque, place, "no clause of this `cond-expand` applies to plain R7RS")
        .with_severity(Severity::Unproved)
}
