//! `require`.

use crate::discover::{ModulePath, Openness, required_paths};
use crate::expand::import::Names;
use crate::expand::scope::{Binding, FOR_SYNTAX, ScopeId};
use crate::expand::{Expanded, Expander};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::primitives;
use crate::read::{Ident, Syntax};
use crate::source::Problem;

/// Among a module's names, this starts those that are for transformers.
pub const PHASE_ONE: &str = "for syntax ";

/// Libraries that give names of `#lang racket` other meanings, which matters when they are out of sight.
const SHADOWING: [(&str, &str); 11] = [
    ("data/monad", "do"),
    ("rebellion/collection/list/builder", "build-list"),
    ("rebellion/collection/vector/builder", "build-vector"),
    ("gregor", "date date?"),
    ("gregor/time", "time"),
    ("data/functor", "map"),
    (
        "data/collection",
        "andmap append append* append-map apply drop empty? filter first flatten foldl for-each index-of last length map ormap range remove rest reverse second sequence? set-member? take third",
    ),
    ("srfi/1", "assoc count filter-map member remove"),
    (
        "srfi/13",
        "string-join string-prefix? string-replace string-suffix? string-trim string-upcase string-downcase string-titlecase string-copy string-copy! string-fill! string->list",
    ),
    (
        "srfi/19",
        "date? date-day date-hour date-minute date-month date-second date-week-day date-year date-year-day make-date",
    ),
    ("srfi/43", "vector-copy vector-count vector-fill! vector-map vector-map! vector->list list->vector"),
];

/// The prefix of the exports of a submodule that is a part of the module around it.
pub fn submodule_prefix(path: &[Symbol]) -> String {
    path.iter().map(|name| format!("{name} ")).collect::<String>() + "\t"
}

impl Names {
    fn join(mut self, other: Self) -> Self {
        self.known.extend(other.known);
        Self { openness: self.openness.max(other.openness), ..self }
    }

    /// Only whether a name is for transformers is kept of its phase.
    fn shifted(mut self, phases: i32) -> Self {
        for (name, _) in &mut self.known {
            let bare = name.as_str().strip_prefix(PHASE_ONE);
            match (i32::from(bare.is_some()) + phases > 0, bare) {
                (true, None) => *name = Symbol::new(&format!("{PHASE_ONE}{name}")),
                (false, Some(bare)) => *name = Symbol::new(bare),
                _ => {}
            }
        }
        self
    }
}

fn bare(name: Symbol) -> &'static str {
    name.as_str().trim_start_matches(PHASE_ONE)
}

fn respelled(name: Symbol, spelling: &str) -> Symbol {
    Symbol::new(&format!("{}{spelling}", if name.as_str().starts_with(PHASE_ONE) { PHASE_ONE } else { "" }))
}

impl Expander<'_> {
    pub(super) fn require(&mut self, spec: &Syntax, form: &Syntax, target: ScopeId) {
        let names = self.required(spec).unwrap_or_else(|problem| {
            self.problems.push(*problem);
            Names::unknown()
        });
        let names = names.shifted(self.modules.for_syntax.is_some().into());
        let is_for_template = matches!(spec.form(), Some(("for-template", _)));
        if let [path] = &required_paths(spec)[..]
            && let Some(path) = ModulePath::of(path, &self.modules.here)
        {
            self.modules.required.push((path.key(), names.known.clone()));
        }
        let scope = if target == ScopeId::TOP { ScopeId::IMPORTS } else { target };
        // A string has no context, so what a macro requires is in scope both for it and for its user.
        let context = form.sequence().and_then(|list| list.items.first()?.ident()).map_or(0, |ident| ident.context);
        let outer = self.modules.for_syntax.take();
        for (name, binding) in &names.known {
            let phase = if name.as_str().starts_with(PHASE_ONE) { FOR_SYNTAX } else { 0 };
            self.modules.has_phase_one |= phase != 0;
            let name = if phase == 0 { *name } else { Symbol::new(bare(*name)) };
            if !(is_for_template || context != 0) || self.resolve(Ident::plain(name), scope).is_none() || phase != 0 {
                self.bind(scope, Ident { name, context: phase }, *binding);
            }
            if context != 0 {
                self.bind(scope, Ident { name, context: context | phase }, *binding);
            }
        }
        self.modules.for_syntax = outer;
        if !matches!(spec.form(), Some(("for-syntax", _))) && outer.is_none() {
            self.open(target, names.openness);
        }
    }

    fn all_required(&mut self, specs: &[Syntax]) -> Expanded<Names> {
        specs.iter().try_fold(Names::default(), |all, spec| Ok(all.join(with_stack(|| self.required(spec))?)))
    }

    fn required(&mut self, spec: &Syntax) -> Expanded<Names> {
        let is_among = |name: Symbol, listed: &[Syntax]| {
            listed
                .iter()
                .any(|each| each.items().and_then(<[Syntax]>::first).unwrap_or(each).name() == Some(bare(name)))
        };
        Ok(match spec.form() {
            Some(("combine-in" | "for-space", specs) | ("only-meta-in" | "just-meta", [_, specs @ ..])) => {
                self.all_required(specs)?
            }
            Some(("for-label", _)) => Names::default(),
            Some(("for-syntax", specs)) => self.all_required(specs)?.shifted(1),
            Some(("for-template", specs)) => self.all_required(specs)?.shifted(-1),
            Some(("for-meta", [level, specs @ ..])) => level
                .small_integer()
                .map_or(Ok(Names::default()), |level| self.all_required(specs).map(|names| names.shifted(level)))?,
            Some(("multi-in", _)) => self.all_required(&required_paths(spec))?,
            Some(("matching-identifiers-in", [_, inner])) => self.all_required(std::slice::from_ref(inner))?,
            Some(("filtered-in", [_, _])) => Names::unknown(),
            Some(("subtract-in", [inner, others @ ..])) => {
                let (mut names, others) = (self.all_required(std::slice::from_ref(inner))?, self.all_required(others)?);
                names.known.retain(|(name, _)| others.known.iter().all(|(other, _)| other != name));
                names
            }
            Some(("except-in" | "all-except", [inner, listed @ ..])) => {
                let mut names = self.all_required(std::slice::from_ref(inner))?;
                names.known.retain(|(name, _)| !is_among(*name, listed));
                names
            }
            Some(("prefix-in" | "prefix" | "prefix-all-except", [prefix, inner, listed @ ..])) => {
                let (mut names, prefix) = (
                    self.all_required(std::slice::from_ref(inner))?,
                    prefix.name().ok_or_else(|| Problem::syntax(prefix.place, "expected a name"))?,
                );
                names.known.retain(|(name, _)| !is_among(*name, listed));
                names
                    .known
                    .iter_mut()
                    .for_each(|(name, _)| *name = respelled(*name, &format!("{prefix}{}", bare(*name))));
                names
            }
            Some(("rename", [inner, new, old])) => {
                self.chosen(inner, &[Syntax::list(vec![old.clone(), new.clone()], spec.place)])?.0
            }
            Some(("only-in" | "only", [inner, listed @ ..])) => self.chosen(inner, listed)?.0,
            Some(("rename-in", [inner, listed @ ..])) => {
                let (renamed, mut names) = self.chosen(inner, listed)?;
                names.known.retain(|(name, _)| !is_among(*name, listed));
                names.join(renamed)
            }
            Some(("lib" | "file" | "submod" | "quote" | "planet", _)) => self.required_module(spec),
            _ => match self.expanded_spec(spec, ScopeId::TOP, Self::required) {
                Some(names) => names??,
                None => self.required_module(spec),
            },
        })
    }

    /// The listed names, each `NAME` or `(OLD NEW)`, and all that there were.
    fn chosen(&mut self, inner: &Syntax, listed: &[Syntax]) -> Expanded<(Names, Names)> {
        let (names, mut known) = (self.all_required(std::slice::from_ref(inner))?, Vec::new());
        for each in listed {
            let (old, new) = if let Some([old, new]) = each.items() { (old, new) } else { (each, each) };
            let spelling = new.name().ok_or_else(|| Problem::syntax(new.place, "expected a name"))?;
            let count = known.len();
            known.extend(
                names
                    .known
                    .iter()
                    .filter(|(name, _)| old.name() == Some(bare(*name)))
                    .map(|(name, binding)| (respelled(*name, spelling), *binding)),
            );
            if known.len() == count {
                known.push((Symbol::new(spelling), self.select(&names, old, inner)?));
            }
        }
        Ok((Names { known, openness: Openness::Closed }, names))
    }

    pub(super) fn required_module(&mut self, spec: &Syntax) -> Names {
        let unknown = || Names { known: Vec::new(), openness: Openness::Values };
        let path = ModulePath::of(spec, &self.modules.here);
        let Some((key, path)) = path.map(|path| (path.key(), path)) else {
            self.note_opaque(
                spec.place,
                Symbol::new(spec.form().map_or("require", |(head, _)| head)),
                format!("the import of `{spec}` is not understood"),
            );
            return unknown();
        };
        match (self.surroundings.imports.get(&key), primitives::library(key)) {
            _ if path.is_in_own_file() && self.modules.unseen.contains(&path.submodules) => unknown(),
            (Some(Some(interface)), _) => {
                let (mut names, prefix) = (self.names_of(interface), submodule_prefix(&path.submodules));
                let inner: Vec<(Symbol, Binding)> = names
                    .known
                    .iter()
                    .filter_map(|(name, binding)| Some((Symbol::new(name.as_str().strip_prefix(&prefix)?), *binding)))
                    .collect();
                names.known.retain(|(name, _)| !name.as_str().contains('\t'));
                if inner.is_empty() { names } else { Names { known: inner, ..names } }
            }
            (None, Some(built_in)) => Names {
                known: built_in.exports().map(|(name, entry)| (name, entry.into())).collect(),
                openness: Openness::Closed,
            },
            // What the module around it defines is in scope already, under its inner names.
            (None, None) if path.is_in_own_file() && self.modules.here.starts_with(&path.submodules) => {
                Names { known: self.renamed_exports(&path.submodules), ..Names::default() }
            }
            (None, None)
                if !path.is_primitive()
                    && !path.is_in_own_file()
                    && !self.unit.uses.libraries.iter().any(|(known, _)| *known == key) =>
            {
                self.note_opaque(
                    spec.place,
                    Symbol::new(path.shown()),
                    format!("a macro requires `{spec}`, so its exports are unknown"),
                );
                unknown()
            }
            _ => {
                let shadowed =
                    SHADOWING.iter().filter(|(name, _)| *name == path.shown()).flat_map(|(_, names)| names.split(' '));
                Names { known: shadowed.map(|name| (Symbol::new(name), Binding::UnknownValue)).collect(), ..unknown() }
            }
        }
    }
}
