//! What a unit's code says about other files and modules. It goes by the text alone, so that a module's inputs are known
//! before it is expanded.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::names::{self, Loaded, imported_library, included_names, library_name};
use super::unit::{Unit, UnitReader};
use super::{Choice, Dialect, SourceFile, slib};
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::{Place, path_beside};

/// A use of a Guile module's variable that its exports do not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Reach {
    pub name: Symbol,
    pub assigns: bool,
}

/// The modules that a unit's body needs, beyond its declared imports.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Uses {
    pub libraries: Vec<(Symbol, Place)>,
    /// Those that are loaded on demand, or that only seem to be imported. It is no fault if one is missing.
    pub optional: BTreeSet<Symbol>,
    /// With `@` and `@@`, each with its module; `None` stands for any imported one.
    pub reaches: BTreeSet<(Option<Symbol>, Reach)>,
    /// It may run the code of the modules that it imports, in a transformer.
    pub has_transformers: bool,
    /// The catalogs of SLIB that told what it loads.
    pub catalogs: BTreeSet<Symbol>,
}

const MOST_INCLUDES: usize = 10_000;

impl UnitReader<'_> {
    pub(super) fn find_mentions(&self, unit: &mut Unit) {
        let (mut forms, mut next) = (unit.body.clone(), 0);
        while let Some(form) = forms.get(next).cloned() {
            next += 1;
            form.walk(|part| forms.extend(self.note_mention(part, unit)));
        }
        if !matches!(unit.dialect, Dialect::R7rs | Dialect::Slib | Dialect::Racket) {
            self.find_imports(&forms, unit);
        }
        if unit.dialect == Dialect::Guile {
            unit.uses
                .reaches
                .extend(assigned_free_names(&forms).into_iter().map(|name| (None, Reach { name, assigns: true })));
        }
    }

    /// Returns the forms that it includes.
    fn note_mention(&self, part: &Syntax, unit: &mut Unit) -> Vec<Syntax> {
        let Some((head, operands)) = part.form() else { return Vec::new() };
        let reach = |form: &Syntax, assigns| match form.form()? {
            ("@" | "@@", [module, name]) => {
                Some((Some(library_name(module)?), Reach { name: name.ident()?.name, assigns }))
            }
            _ => None,
        };
        if unit.dialect != Dialect::Racket {
            unit.uses.reaches.extend(if let ("set!", [target, _]) = (head, operands) {
                reach(target, true)
            } else {
                reach(part, false)
            });
        }
        unit.uses.has_transformers |= match head {
            "define-syntax" => !matches!(operands.last().and_then(Syntax::form), Some(("syntax-rules", _))),
            _ => {
                matches!(head, "define-macro" | "defmacro" | "syntax-case" | "begin-for-syntax" | "for-syntax")
                    || head.ends_with("-transformer")
            }
        };
        if let Some(loaded) = Loaded::by(part).filter(|_| unit.library.is_none()) {
            let files = self.loaded_files(&loaded, part.place.file, &mut unit.uses);
            unit.loads.insert((part.place.file, loaded.key()), files);
        }
        let mut forms = Vec::new();
        for (text, name) in included_names(head, operands).unwrap_or_default() {
            if !unit.includes.contains_key(&(name.place.file, Symbol::new(&text)))
                && unit.includes.len() < MOST_INCLUDES
                && let Some(file) = self.include(name.place.file, &text, searches_path(head), unit)
            {
                forms.extend_from_slice(&file.data(head == "include-ci").forms);
            }
        }
        self.ask_about_libraries(&forms, unit);
        forms
    }

    fn loaded_files(&self, loaded: &Loaded, from: Symbol, uses: &mut Uses) -> Option<Vec<Symbol>> {
        let beside =
            |file: Symbol, name: &str| self.search(&[file], name, &["", ".scm", ".ss", ".sc"]).map(|file| file.path);
        let mut catalog = || {
            let found = self.search(&[from], slib::CATALOG, &[""]).or_else(|| {
                self.search(
                    &[self.files.setup().installed.iter().find(|(dialect, _)| *dialect == Dialect::Slib)?.1],
                    slib::CATALOG,
                    &[""],
                )
            })?;
            uses.catalogs.insert(found.path);
            Some(found)
        };
        match loaded {
            Loaded::File(name) => Some(vec![beside(from, name)?]),
            // That file is the `require` which is built in here.
            Loaded::SlibFile("require") => Some(Vec::new()),
            Loaded::SlibFile(name) => Some(vec![beside(catalog()?.path, name)?]),
            Loaded::Feature(feature) if slib::is_native(feature) => Some(Vec::new()),
            Loaded::Feature(feature) => {
                let listed = |catalog: Arc<SourceFile>| {
                    slib::files_of(feature, &catalog.data(false).forms)?
                        .iter()
                        .map(|name| beside(catalog.path, name))
                        .collect()
                };
                let own = self.files.setup().catalogs.iter().map(|name| name.as_str());
                let added = std::iter::once("usercat").chain(own).find_map(|name| {
                    let catalog = self.search(&[from], name, &[""])?;
                    Some(vec![beside(catalog.path, slib::added_file(feature, &catalog.data(false).forms)?)?])
                });
                added
                    .or_else(|| catalog().and_then(listed))
                    .or_else(|| Some(vec![beside(from, &format!("{feature}.scm"))?]))
            }
        }
    }

    fn find_imports(&self, forms: &[Syntax], unit: &mut Unit) {
        let mut waiting: Vec<(&Syntax, bool)> = forms.iter().rev().map(|form| (form, true)).collect();
        let mut required = BTreeSet::new();
        while let Some((form, is_top)) = waiting.pop() {
            let mut inside = form.sequence().map_or(&[][..], |list| &list.items);
            let mut names: Vec<(&Syntax, bool)> = Vec::new();
            match form.form() {
                Some((
                    "quote" | "quasiquote" | "syntax" | "quasisyntax" | "syntax-rules" | "define-syntax-rule",
                    _,
                )) => continue,
                Some(("cond-expand", clauses)) => {
                    inside = if let Ok(Choice::Forms(forms)) = super::choose(clauses, self.features(unit.dialect)) {
                        forms
                    } else {
                        &[]
                    };
                }
                Some(("use-modules", specs)) => {
                    names.extend(specs.iter().map(|spec| (names::module_spec(spec).0, is_top)))
                }
                Some(("import" | "import-only", sets)) => {
                    names.extend(sets.iter().map(|set| (imported_library(set), is_top)))
                }
                Some(("define-module", parts)) => {
                    for (option, operands) in names::options(parts)
                        .filter(|(option, _)| matches!(*option, "use-module" | "use-syntax" | "autoload"))
                    {
                        names.extend(operands.first().map(|spec| (names::module_spec(spec).0, option != "autoload")));
                    }
                }
                _ => {}
            }
            for (name, is_required) in names {
                let Some(library) = library_name(name) else { continue };
                unit.uses.libraries.push((library, name.place));
                required.extend(is_required.then_some(library));
            }
            let splices = is_top && matches!(form.form(), Some(("begin" | "cond-expand" | "eval-when", _)));
            waiting.extend(inside.iter().rev().filter(|part| part.sequence().is_some()).map(|part| (part, splices)));
        }
        required.extend(unit.imports.iter().filter_map(|set| library_name(imported_library(set))));
        unit.uses.optional =
            unit.uses.libraries.iter().map(|(name, _)| *name).filter(|name| !required.contains(name)).collect();
    }
}

/// Whether the name is relative to a root of libraries, rather than to the including file.
pub fn searches_path(head: &str) -> bool {
    matches!(head, "include/resolve" | "include-from-path")
}

/// The names that some `set!` assigns where, as far as the text shows, nothing here binds them.
pub fn assigned_free_names(forms: &[Syntax]) -> BTreeSet<Symbol> {
    let name_in = |mut syntax: &Syntax| {
        while let Some(first) = syntax.sequence().and_then(|list| list.items.first()) {
            syntax = first;
        }
        syntax.ident().map(|ident| ident.name)
    };
    let (mut free, mut defined) = (BTreeSet::new(), BTreeSet::new());
    for form in forms {
        let (mut assigned, mut bound) = (Vec::new(), rustc_hash::FxHashSet::default());
        form.walk(|part| match part.form() {
            Some(("set!", [target, _])) => assigned.extend(target.ident().map(|ident| ident.name)),
            Some((head, [first, rest @ ..]))
                if ["lambda", "define", "let", "do"].iter().any(|binder| head.starts_with(binder)) =>
            {
                let names = rest.first().filter(|_| head == "let" && first.ident().is_some()).unwrap_or(first);
                let each = names.sequence().into_iter().flat_map(|list| list.items.iter().chain(&list.tail));
                bound.extend(each.chain([first]).filter_map(name_in));
            }
            _ => {}
        });
        free.extend(assigned.into_iter().filter(|name| !bound.contains(name)));
        if let Some((head, [target, ..])) = form.form()
            && head.starts_with("define")
        {
            defined.extend(name_in(target));
        }
    }
    &free - &defined
}

/// Covers the clauses of `cond-expand` that are for other implementations: their files are no programs either.
pub fn named_in_includes(file: &SourceFile) -> Vec<Symbol> {
    let mut paths = Vec::new();
    let may_include = file.text.contains("include");
    for form in file.data(false).forms.iter().filter(|_| may_include) {
        form.walk(|part| {
            let names = part.form().and_then(|(head, parts)| included_names(head, parts)).unwrap_or_default();
            paths.extend(names.iter().map(|(name, _)| path_beside(file.path, name)).filter(|path| *path != file.path));
        });
    }
    paths
}
