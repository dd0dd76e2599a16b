//! Import sets, and the top level that a module starts with.

use std::sync::Arc;

use super::core::{Expr, Global, Item, Linkage};
use super::interface::{ClosedMacro, Export, Interface};
use super::macros::{Body, Macro, MacroId};
use super::scope::{Beyond, Binding, ScopeId};
use super::{Expanded, Expander};
use crate::discover::{Dialect, Openness, Unit, assigned_free_names, imported_library, is_core, library_name};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::primitives::{self, Entry};
use crate::read::{Ident, Syntax};
use crate::source::{Code, Problem};

#[derive(Default)]
pub struct Names {
    pub known: Vec<(Symbol, Binding)>,
    /// What others there may be.
    pub openness: Openness,
}

impl Names {
    pub fn unknown() -> Self {
        Self { known: Vec::new(), openness: Openness::Anything }
    }

    pub fn with_prefix(mut self, prefix: Symbol) -> Self {
        self.known.iter_mut().for_each(|(name, _)| *name = Symbol::new(&format!("{prefix}{name}")));
        self
    }
}

fn name_of(syntax: &Syntax) -> Expanded<Symbol> {
    syntax.ident().map(|ident| ident.name).ok_or_else(|| Problem::syntax(syntax.place, "expected a name"))
}

impl Expander<'_> {
    pub(super) fn import_all(&mut self, sets: &[Syntax], dialect: Dialect) {
        let is_standard = |set: &Syntax| {
            matches!(imported_library(set).form(), Some(("scheme" | "rnrs" | "chezscheme" | "chibi", _)))
                && library_name(imported_library(set)).is_some_and(is_core)
        };
        let imports_standard = sets.iter().any(is_standard);
        self.import_sets(sets, ScopeId::TOP, ScopeId::TOP);
        let is_open = self.openness(ScopeId::TOP) == Openness::Anything;
        // Such a script is written for an interpreter's top level, where the standard names are at hand.
        let is_at_top_level = self.unit.library.is_none()
            && (dialect == Dialect::Guile || !imports_standard && (sets.is_empty() || !is_open));
        self.built_ins = (self.unit.is_module || is_at_top_level).then_some(dialect);
        if dialect == Dialect::R6rs && self.unit.is_for_an_interpreter() {
            self.built_ins = Some(Dialect::Chez);
        }
        if is_open && !imports_standard && self.built_ins.is_none() {
            self.assume_standard_keywords();
        }
    }

    /// Whatever stands in for `(scheme base)` will have `define` and its kin, but may differ in its procedures.
    fn assume_standard_keywords(&mut self) {
        for (name, entry) in primitives::internal_library("(scheme base)")
            .exports()
            .filter(|(_, entry)| matches!(entry, Entry::Keyword(_)))
        {
            self.scopes[ScopeId::IMPORTS.0 as usize].bindings.entry(Ident::plain(name)).or_insert(entry.into());
        }
    }

    pub(super) fn import_shared_top_level(&mut self, shared: &Interface) {
        let names = self.names_of(shared);
        self.bind_names(names, 0, ScopeId::TOP);
        self.built_ins = shared.built_ins;
    }

    pub(super) fn import_sets(&mut self, sets: &[Syntax], scope: ScopeId, target: ScopeId) {
        for set in sets {
            let names = self.import_set(set, scope).unwrap_or_else(|problem| {
                self.problems.push(*problem);
                Names::unknown()
            });
            // What a macro imports is in scope only for that macro.
            let mut context = 0;
            imported_library(set).walk(|part| context = part.ident().map_or(context, |ident| ident.context));
            self.bind_names(names, context, target);
        }
    }

    /// For an export that names an import.
    pub(super) fn imported_names(&mut self, set: &Syntax, scope: ScopeId) -> Vec<(Symbol, Binding)> {
        let names = self.import_set(set, scope).unwrap_or_else(|_| Names::unknown());
        self.export_openness = self.export_openness.max(names.openness);
        names.known
    }

    pub(super) fn bind_names(&mut self, names: Names, context: u32, target: ScopeId) {
        let scope = if target == ScopeId::TOP { ScopeId::IMPORTS } else { target };
        names.known.into_iter().for_each(|(name, binding)| self.bind(scope, Ident { name, context }, binding));
        self.open(target, names.openness);
    }

    fn import_set(&mut self, set: &Syntax, scope: ScopeId) -> Expanded<Names> {
        let of_module = || match set.form()? {
            (operation @ ("only" | "except" | "prefix" | "rename" | "alias"), [inner, operands @ ..])
                if self.module_named(inner, scope).is_some() || inner.name() == Some("scheme") =>
            {
                Some((operation, inner, operands))
            }
            _ => None,
        };
        let Some((operation, inner, operands)) = crate::discover::import_operation(set).or_else(of_module) else {
            return Ok(self.whole_library(set, scope));
        };
        let mut names = with_stack(|| self.import_set(inner, scope))?;
        match (operation, operands) {
            ("for" | "library", _) => Ok(names),
            ("prefix" | "add-prefix", [prefix]) => Ok(names.with_prefix(name_of(prefix)?)),
            ("drop-prefix", [prefix]) => {
                let prefix = name_of(prefix)?.as_str();
                names
                    .known
                    .iter_mut()
                    .for_each(|(name, _)| *name = Symbol::new(name.as_str().trim_start_matches(prefix)));
                Ok(names)
            }
            ("prefix" | "add-prefix" | "drop-prefix", _) => {
                Err(Problem::syntax(set.place, format!("`{operation}` has the shape `({operation} IMPORT-SET NAME)`")))
            }
            _ => {
                let (mut chosen, mut mentioned) = (Vec::new(), Vec::new());
                for operand in operands {
                    let (old, new) = match (operation, operand.items()) {
                        ("rename" | "alias", Some([old, new])) => (old, new),
                        ("rename" | "alias", _) => {
                            return Err(Problem::syntax(operand.place, "expected `(OLD-NAME NEW-NAME)`"));
                        }
                        _ => (operand, operand),
                    };
                    mentioned.push(name_of(old)?);
                    chosen.push((name_of(new)?, self.select(&names, old, inner)?));
                }
                names.known.retain(|(name, _)| operation == "alias" || !mentioned.contains(name));
                if operation == "only" {
                    names = Names::default();
                }
                names.known.extend(chosen.into_iter().filter(|_| operation != "except"));
                Ok(names)
            }
        }
    }

    /// One of the names of `set`. It is reported if it is not there.
    pub(super) fn select(&mut self, names: &Names, wanted: &Syntax, set: &Syntax) -> Expanded<Binding> {
        let name = name_of(wanted)?;
        let found = names.known.iter().rfind(|(known, _)| *known == name).map(|(_, binding)| *binding);
        self.note_use(wanted, found);
        if found.is_none() && names.openness == Openness::Closed {
            let mut problem =
                Problem::error(Code::UnboundVariable, wanted.place, format!("`{set}` does not export `{name}`"));
            problem.help = crate::spelling::nearest(name, names.known.iter().map(|(name, _)| *name))
                .map(|other| format!("did you mean `{other}`?"));
            self.problems.push(*problem);
        }
        Ok(found.unwrap_or(if names.openness == Openness::Values { Binding::UnknownValue } else { Binding::Unknown }))
    }

    fn module_named(&self, name: &Syntax, scope: ScopeId) -> Option<&Macro> {
        let Binding::Macro(id) = self.resolve(name.ident()?, scope)? else { return None };
        Some(&self.macros[id.0 as usize]).filter(|module| *module.body == Body::Module)
    }

    pub(super) fn whole_library(&mut self, set: &Syntax, scope: ScopeId) -> Names {
        if let Some(module) = self.module_named(set, scope) {
            let known = module
                .idents
                .iter()
                .map(|ident| (ident.name, self.resolve(*ident, module.scope).unwrap_or(Binding::Unknown)));
            return Names { known: known.collect(), openness: Openness::Closed };
        }
        let is_chez = set.name() == Some("scheme") && self.unit.dialect.is_r6rs();
        let library = if is_chez { Some(Symbol::new("(chezscheme)")) } else { library_name(set) };
        match library.map(|name| (self.surroundings.imports.get(&name), primitives::library(name))) {
            Some((Some(Some(interface)), _)) => self.names_of(interface),
            Some((None, Some(built_in))) => {
                self.program.built_in_imports.extend(library);
                // chibi's standard libraries export its core's procedures, which take more than the standard asks.
                let is_lenient = self.unit.dialect == Dialect::Chibi && built_in.name.as_str().starts_with("(scheme ");
                let wider = |name| {
                    is_lenient
                        .then(|| Dialect::Chibi.own_names().inside(name))
                        .flatten()
                        .filter(|entry| entry.primitive().is_some())
                };
                Names {
                    known: built_in
                        .exports()
                        .map(|(name, entry)| (name, wider(name).unwrap_or(entry).into()))
                        .collect(),
                    openness: Openness::Closed,
                }
            }
            // The project's graph has reported it.
            Some((Some(None), _)) => Names::unknown(),
            _ => {
                self.note_opaque(
                    set.place,
                    library.unwrap_or_else(|| Symbol::new(&set.to_string())),
                    format!("the import of `{set}` is not understood"),
                );
                Names::unknown()
            }
        }
    }

    pub(super) fn names_of(&mut self, interface: &Interface) -> Names {
        self.learn_macros(interface);
        let known = interface.exports.iter().map(|(name, export)| (*name, self.import_binding(*export))).collect();
        Names { known, openness: interface.openness }
    }

    pub(super) fn learn_macros(&mut self, interface: &Interface) {
        for (known, offered) in
            [(&mut self.closed_macros, &interface.macros), (&mut self.closed_helpers, &interface.helpers)]
        {
            offered.iter().for_each(|(global, closed)| _ = known.entry(*global).or_insert_with(|| Arc::clone(closed)));
        }
    }

    /// The binding for something that another module exports.
    pub(super) fn import_binding(&mut self, export: Export) -> Binding {
        match export {
            Export::Operator(operator) => Binding::Operator(operator),
            Export::Keyword(keyword) => Binding::Keyword(keyword),
            Export::Auxiliary(name) => Binding::Auxiliary(name),
            Export::TableMacro(defined) => Binding::TableMacro(defined),
            Export::OpaqueMacro => Binding::OpaqueMacro,
            Export::Unknown => Binding::Unknown,
            Export::UnknownValue => Binding::UnknownValue,
            Export::Macro(global) => {
                match (self.imported_macros.get(&global), self.closed_macros.get(&global).cloned()) {
                    (Some(id), _) => Binding::Macro(*id),
                    (None, None) => Binding::OpaqueMacro,
                    (None, Some(closed)) => {
                        self.imported_macros.insert(global, MacroId(self.macros.len() as u32));
                        Binding::Macro(self.open_macro(global, &closed))
                    }
                }
            }
            Export::Variable { global, assignable } => {
                let known = self.imported_variables.get(&global).copied();
                Binding::Variable(known.unwrap_or_else(|| {
                    let id = self.new_variable(global.spelling(), self.place);
                    let variable = self.program.variable_mut(id);
                    let is_shared = global.owner == self.owner && self.unit.library.is_none();
                    variable.linkage = if is_shared { Linkage::Shared(global) } else { Linkage::Imported(global) };
                    // The interface does not say whether the owner assigns it.
                    (variable.assigned, variable.assignable) = (true, assignable);
                    self.imported_variables.insert(global, id);
                    id
                }))
            }
        }
    }

    pub(super) fn open_macro(&mut self, global: Global, closed: &Arc<ClosedMacro>) -> MacroId {
        let (id, scope) = (MacroId(self.macros.len() as u32), self.new_root(Beyond::Closed(Arc::clone(closed))));
        self.macros.push(Macro {
            built_in: None,
            name: global.spelling(),
            body: Arc::clone(&closed.body),
            scope,
            idents: Vec::new(),
            global: Some(global),
        });
        let mut contexts = rustc_hash::FxHashMap::from_iter([(0, 0)]);
        for each in &closed.names {
            let ident = Ident {
                name: each.name,
                context: *contexts.entry(each.class).or_insert_with(|| self.new_context(0, scope)),
            };
            if let Some(export) = each.meaning {
                let binding = with_stack(|| self.import_binding(export));
                self.bind(scope, ident, binding);
            }
            if let Some(export) = each.for_syntax {
                let binding = with_stack(|| self.import_binding(export));
                self.modules.has_phase_one = true;
                self.bind(scope, Ident { context: ident.context | super::scope::FOR_SYNTAX, ..ident }, binding);
            }
            self.macros[id.0 as usize].idents.push(ident);
        }
        id
    }

    pub(super) fn note_assignments(&mut self, unit: &Unit) {
        let included: Vec<_> = unit.includes.values().flatten().map(|file| file.data(false)).collect();
        let included = included.iter().flat_map(|data| &data.forms);
        for form in unit.body.iter().chain(included) {
            form.walk(|part| {
                if let Some(("set!", [name, _])) = part.form() {
                    self.assigned_names.extend(name.ident().map(|ident| ident.name));
                }
            });
        }
    }

    /// A program may `set!` a built-in name. That name is then a variable, which starts as the built-in.
    pub(super) fn make_assigned_built_ins_variable(&mut self, unit: &Unit) -> Vec<Item> {
        let mut items = Vec::new();
        for name in
            if unit.library.is_none() || unit.is_module { assigned_free_names(&unit.body) } else { Default::default() }
        {
            let (ident, place) = (Ident::plain(name), self.place);
            let (variable, operator) = match (self.resolve(ident, ScopeId::TOP), self.built_in(name)) {
                (Some(Binding::Operator(operator)), _) => {
                    let variable = self.define(ident, place, ScopeId::TOP);
                    self.not_yet_defined.remove(&variable);
                    (variable, operator)
                }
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
