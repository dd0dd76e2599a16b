//! The modules of a Racket file. A submodule with a language of its own is a unit; the others are a part of theirs.

use super::Dialect;
use super::module_path::{ModulePath, required_paths};
use super::unit::{Openness, Unit, UnitReader};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::primitives;
use crate::read::Syntax;
use crate::source::{Code, Place, Problem, Severity};

/// The languages, each with the library whose names a module in it starts with.
const LANGUAGES: [(&str, &str); 13] = [
    ("racket", "racket"),
    ("racket/base", "racket/base"),
    ("racket/gui", "racket/gui"),
    ("racket/unit", "racket/base"),
    ("racket/signature", "racket/base"),
    ("scheme", "scheme"),
    ("scheme/base", "scheme/base"),
    ("scheme/gui", "racket/gui"),
    ("scheme/unit", "scheme/base"),
    ("scheme/signature", "scheme/base"),
    ("mzscheme", "mzscheme"),
    ("racket/init", "racket"),
    ("mred", "racket/gui"),
];

impl UnitReader<'_> {
    pub(super) fn racket_units(&self, blank: Unit) -> Vec<Unit> {
        let (file, mut units) = (std::sync::Arc::clone(&blank.file), Vec::new());
        let (data, blank) = (file.data(false), Unit { dialect: Dialect::Racket, ..blank });
        match (data.language, data.forms.first().and_then(Syntax::form)) {
            (Some((language, place)), _) => {
                self.racket_module(&blank, Vec::new(), (language.as_str(), place), &data.forms, &mut units)
            }
            (None, Some(("module", [_, language, body @ ..]))) => {
                self.module_form(&blank, Vec::new(), language, body, &mut units)
            }
            (None, _) => self.racket_module(&blank, Vec::new(), ("", blank.place), &data.forms, &mut units),
        }
        units
    }

    fn module_form(&self, blank: &Unit, path: Vec<Symbol>, language: &Syntax, body: &[Syntax], units: &mut Vec<Unit>) {
        let name = ModulePath::of(language, &path).map_or_else(
            || language.to_string(),
            |found| if found.is_in_own_file() { language.to_string() } else { found.shown().to_owned() },
        );
        let body = match body {
            [only] => only.form().filter(|(head, _)| head.ends_with("module-begin")).map_or(body, |(_, forms)| forms),
            _ => body,
        };
        with_stack(|| self.racket_module(blank, path, (&name, language.place), body, units));
    }

    fn racket_module(
        &self,
        blank: &Unit,
        path: Vec<Symbol>,
        (language, place): (&str, Place),
        body: &[Syntax],
        units: &mut Vec<Unit>,
    ) {
        // These describe a package, and hold no code.
        if matches!(language, "info" | "setup/infotab") {
            return;
        }
        let library = Some(ModulePath::naming(blank.file.path, &path, self.files.setup()));
        let mut unit = Unit {
            library,
            place: if path.is_empty() { blank.place } else { place },
            submodule: path.clone(),
            ..blank.clone()
        };
        let known = LANGUAGES
            .iter()
            .find(|(name, _)| *name == language)
            .map(|(_, library)| Symbol::new(&format!("(lib {library})")));
        unit.language = known.filter(|library| primitives::library(*library).is_some());
        let index = units.len();
        units.push(blank.clone());
        if unit.language.is_some() {
            unit.body = with_implicit_definition(language, blank.file.path, body, place);
            self.find_requires(&unit.body.clone(), &path, &mut unit, Some((blank, units)));
            self.find_mentions(&mut unit);
        } else {
            // What it requires, it may use in any way.
            self.find_requires(body, &path, &mut unit, None);
            unit.uses.optional = unit.uses.libraries.iter().map(|(name, _)| *name).collect();
            let (subject, message) = if language.is_empty() {
                ("no #lang".to_owned(), "this file is no module, so it is skipped".to_owned())
            } else {
                (
                    format!("#lang {language}"),
                    format!("the language `{language}` is not supported, so this module is skipped"),
                )
            };
            unit.problems = vec![
                *Problem::error(Code::Opaque, place, message)
                    .with_severity(Severity::Unproved)
                    .about(Symbol::new(&subject)),
            ];
            unit.openness = Openness::Values;
        }
        units[index] = unit;
    }

    fn find_requires(
        &self,
        forms: &[Syntax],
        here: &[Symbol],
        unit: &mut Unit,
        mut others: Option<(&Unit, &mut Vec<Unit>)>,
    ) {
        for form in forms {
            let inside = |name: &Syntax| [here, &[name.ident().map_or(Symbol::new("?"), |ident| ident.name)]].concat();
            let mut note = |specs: &[Syntax], is_optional: bool| {
                for spec in specs.iter().flat_map(required_paths) {
                    let Some(key) =
                        ModulePath::of(&spec, here).filter(|path| !path.is_primitive()).map(|path| path.key())
                    else {
                        continue;
                    };
                    let is_new = unit.uses.libraries.iter().all(|(known, _)| *known != key);
                    unit.uses.optional.extend((is_optional && is_new).then_some(key));
                    unit.uses.libraries.push((key, spec.place));
                }
            };
            let (inner, path) = match form.form() {
                Some(("require" | "#%require" | "require-for-syntax" | "require-for-template", specs)) => {
                    note(specs, false);
                    continue;
                }
                Some(("begin" | "begin-for-syntax", inner)) => (inner, here.to_vec()),
                Some(("module+", [name, inner @ ..])) => (inner, inside(name)),
                Some(("module*", [name, language, inner @ ..])) if language.is_false() => (inner, inside(name)),
                Some(("module" | "module*", [name, language, body @ ..])) => {
                    others
                        .iter_mut()
                        .for_each(|(blank, units)| self.module_form(blank, inside(name), language, body, units));
                    continue;
                }
                _ => {
                    form.walk(|part| {
                        if let Some(("local-require", specs)) = part.form() {
                            note(specs, true)
                        }
                    });
                    continue;
                }
            };
            with_stack(|| {
                self.find_requires(inner, &path, unit, others.as_mut().map(|(blank, units)| (*blank, &mut **units)))
            });
        }
    }
}

/// A module in the language of units or of signatures defines and provides one, named after its file.
fn with_implicit_definition(language: &str, file: Symbol, body: &[Syntax], place: Place) -> Vec<Syntax> {
    let stem = file.as_str().rsplit('/').next().and_then(|name| name.split('.').next()).unwrap_or_default();
    let symbol = |name: &str| Syntax::symbol(name, place);
    let form = |head: &str, parts: Vec<Syntax>| Syntax::list([vec![symbol(head)], parts].concat(), place);
    let (requires, others): (Vec<Syntax>, Vec<Syntax>) =
        body.iter().cloned().partition(|form| matches!(form.form(), Some(("require" | "require-for-syntax", _))));
    let (name, keyword, parts) = match language.split_once('/') {
        Some((_, "unit")) => (format!("{}@", stem.strip_suffix("-unit").unwrap_or(stem)), "define-unit", others),
        Some((_, "signature")) => (
            format!("{}^", stem.strip_suffix("-sig").unwrap_or(stem)),
            "define-signature",
            vec![Syntax::list(others, place)],
        ),
        _ => return body.to_vec(),
    };
    let libraries = form("require", vec![symbol("racket/unit"), symbol("racket/contract")]);
    [
        vec![libraries],
        requires,
        vec![form(keyword, [vec![symbol(&name)], parts].concat()), form("provide", vec![symbol(&name)])],
    ]
    .concat()
}
