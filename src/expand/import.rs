//! Import sets, and the top level that a module starts with.

use super::core::{Expr, Item, Linkage, Operator};
use super::interface::{Export, Interface};
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander, Imports};
use crate::discover::{Unit, imported_library, library_name};
use crate::intern::Symbol;
use crate::primitives::{self, Primitive};
use crate::read::{Ident, Syntax};
use crate::source::{Code, Problem};

#[derive(Default)]
struct Names {
    known: Vec<(Symbol, Export)>,
    /// There may be others.
    is_open: bool,
}

impl Expander<'_> {
    pub(super) fn import_all(&mut self, sets: &[Syntax], imports: &Imports) {
        let imports_standard = sets.iter().any(|set| matches!(imported_library(set).form(), Some(("scheme", _))));
        let mut is_open = false;
        for set in sets {
            let names = self.import_set(set, imports).unwrap_or_else(|problem| {
                self.problems.push(*problem);
                Names { known: Vec::new(), is_open: true }
            });
            is_open |= names.is_open;
            for (name, export) in names.known {
                let binding = self.import_binding(export);
                self.bind(ScopeId::IMPORTS, Ident::plain(name), binding);
            }
        }
        // Such a script is written for an interpreter's top level, where the standard names are at hand.
        self.sees_all_built_ins = self.unit.library.is_none() && !imports_standard && !is_open;
        if is_open {
            self.open_scopes.insert(ScopeId::TOP.0);
        }
        if (is_open || self.unit.is_open) && !imports_standard {
            self.assume_standard_keywords();
        }
    }

    /// Whatever stands in for `(scheme base)` will have `define` and its kin, but may differ in its procedures.
    fn assume_standard_keywords(&mut self) {
        let names = primitives::exports_of(Symbol::new("(scheme base)")).unwrap_or(&[]);
        for (name, keyword) in names.iter().filter_map(|name| Some((*name, Keyword::find(*name)?))) {
            self.scopes[ScopeId::IMPORTS.0 as usize]
                .bindings
                .entry(Ident::plain(name))
                .or_insert(Binding::Keyword(keyword));
        }
    }

    pub(super) fn import_shared_top_level(&mut self, shared: &Interface) {
        self.closed_macros.extend(shared.macros.iter().cloned());
        for (name, export) in &shared.exports {
            let binding = self.import_binding(*export);
            self.bind(ScopeId::IMPORTS, Ident::plain(*name), binding);
        }
        self.sees_all_built_ins = shared.has_all_built_ins;
        if shared.is_open {
            self.open_scopes.insert(ScopeId::TOP.0);
        }
    }

    fn import_set(&mut self, set: &Syntax, imports: &Imports) -> Expanded<Names> {
        let (operation, inner, operands) = match set.form() {
            Some((operation @ ("only" | "except" | "prefix" | "rename"), [inner, operands @ ..]))
                if inner.items().is_some() =>
            {
                (operation, inner, operands)
            }
            _ => return self.whole_library(set, imports),
        };
        let mut names = self.import_set(inner, imports)?;
        let name_of = |syntax: &Syntax| {
            syntax.ident().map(|ident| ident.name).ok_or_else(|| Problem::syntax(syntax.place, "expected a name"))
        };
        if operation == "prefix" {
            let [prefix] = operands else {
                return Err(Problem::syntax(set.place, "`prefix` has the shape `(prefix IMPORT-SET NAME)`"));
            };
            let prefix = name_of(prefix)?;
            names.known.iter_mut().for_each(|(name, _)| *name = Symbol::new(&format!("{prefix}{name}")));
            return Ok(names);
        }
        let (mut chosen, mut mentioned) = (Vec::new(), Vec::new());
        for operand in operands {
            let (old, new) = match operand.items() {
                Some([old, new]) if operation == "rename" => (old, new),
                _ if operation == "rename" => {
                    return Err(Problem::syntax(operand.place, "expected `(OLD-NAME NEW-NAME)`"));
                }
                _ => (operand, operand),
            };
            let name = name_of(old)?;
            let export = names.known.iter().find(|(known, _)| *known == name).map(|(_, export)| *export);
            if export.is_none() && !names.is_open {
                let mut problem =
                    Problem::error(Code::UnboundVariable, old.place, format!("`{inner}` does not export `{name}`"));
                problem.help = crate::spelling::nearest(name, names.known.iter().map(|(name, _)| *name))
                    .map(|other| format!("did you mean `{other}`?"));
                self.problems.push(*problem);
            }
            mentioned.push(name);
            chosen.push((name_of(new)?, export.unwrap_or(Export::Unknown)));
        }
        names.known.retain(|(name, _)| !mentioned.contains(name));
        match operation {
            "only" => names = Names { known: chosen, is_open: false },
            "rename" => names.known.extend(chosen),
            _ => {}
        }
        Ok(names)
    }

    fn whole_library(&mut self, set: &Syntax, imports: &Imports) -> Expanded<Names> {
        let Some(library) = library_name(set) else {
            // Other dialects import by a bare name, or by version.
            self.note_opaque(set.place, format!("`{set}` is not the name of an R7RS library"));
            return Ok(Names { known: Vec::new(), is_open: true });
        };
        if let Some(names) = primitives::exports_of(library) {
            let primitive =
                |name| Primitive::find(name).map(|primitive| Export::Operator(Operator::Primitive(primitive)));
            let known = names.iter().filter_map(|name| {
                Some((*name, Keyword::find(*name).map(Export::Keyword).or_else(|| primitive(*name))?))
            });
            return Ok(Names { known: known.collect(), is_open: false });
        }
        let Some(Some(interface)) = imports.get(&library) else {
            return Ok(Names { known: Vec::new(), is_open: true });
        };
        self.closed_macros.extend(interface.macros.iter().cloned());
        Ok(Names { known: interface.exports.clone(), is_open: interface.is_open })
    }

    pub(super) fn note_assignments(&mut self, unit: &Unit) {
        let included = unit.includes.values().flatten().flat_map(|file| &file.data(false).forms);
        for form in unit.body.iter().chain(included) {
            form.walk(|part| {
                if let Some(("set!", [name, _])) = part.form() {
                    self.assigned_names.extend(name.ident().map(|ident| ident.name));
                }
            });
        }
    }

    /// A program may `set!` a built-in name. That name is then a variable, which starts as the built-in.
    pub(super) fn make_assigned_built_ins_variable(&mut self) -> Vec<Item> {
        let mut names: Vec<Symbol> =
            self.assigned_names.iter().copied().filter(|_| self.unit.library.is_none()).collect();
        names.sort_unstable();
        let mut items = Vec::new();
        for name in names.into_iter().filter(|name| assigns_at_top_level(self.unit, *name)) {
            let (ident, place) = (Ident::plain(name), self.place);
            let (variable, operator) = match (self.resolve(ident, ScopeId::TOP), Binding::built_in(name)) {
                (Some(Binding::Operator(operator)), _) => (self.bind_variable(ScopeId::TOP, ident, place), operator),
                (Some(Binding::Variable(id)), Some(Binding::Operator(operator)))
                    if matches!(self.program.variable(id).linkage, Linkage::Shared(_)) =>
                {
                    (id, operator)
                }
                _ => continue,
            };
            items.push(Item::Define(variable, self.program.add(Expr::Operator(operator), place)));
        }
        items
    }
}

/// Whether some `(set! name ...)` is in a form that does not bind `name` itself, as far as its text shows.
fn assigns_at_top_level(unit: &Unit, name: Symbol) -> bool {
    let is_name = |syntax: &Syntax| syntax.ident().is_some_and(|ident| ident.name == name);
    Binding::built_in(name).is_some()
        && !unit.body.iter().any(|form| matches!(form.form(), Some(("define", [target, ..])) if is_name(target.sequence().and_then(|list| list.items.first()).unwrap_or(target))))
        && unit.body.iter().any(|form| {
            let (mut assigns, mut binds) = (false, false);
            form.walk(|part| match part.form() {
                Some(("set!", [target, _])) => assigns |= is_name(target),
                Some(("lambda" | "define" | "let" | "let*" | "letrec" | "letrec*" | "do", [first, rest @ ..])) => {
                    let names = if part.form().is_some_and(|(head, _)| head == "let") && first.ident().is_some() { rest.first().unwrap_or(first) } else { first };
                    let bound = names.sequence().into_iter().flat_map(|list| list.items.iter().chain(&list.tail));
                    binds |= is_name(first) || bound.map(|each| each.items().and_then(<[Syntax]>::first).unwrap_or(each)).any(is_name);
                }
                _ => {}
            });
            assigns && !binds
        })
}
