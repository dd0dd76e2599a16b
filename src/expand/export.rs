//! Makes a module's interface.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::Expander;
use super::core::{Expr, Global, Item, Linkage, Operator, RecordAction, VariableId};
use super::interface::{ClosedMacro, ClosedName, Export, Interface};
use super::keyword::Keyword;
use super::macros::{Body, MacroId};
use super::scope::{Binding, ScopeId};
use crate::discover::Openness;
use crate::intern::Symbol;
use crate::read::{Ident, Syntax};
use crate::source::{Code, Problem, Severity};

#[derive(Default)]
struct Closing {
    /// Each with whether it is a helper.
    entries: IndexMap<MacroId, (Global, bool)>,
    /// A whole top level is being shared, so any file may assign any variable.
    is_shared: bool,
    has_every_helper: bool,
}

/// The inner and the outer names in an export of any dialect.
pub fn exported_names(spec: &Syntax) -> Option<Vec<(Ident, Symbol)>> {
    let pair = |inner: &Syntax, outer: &Syntax| Some((inner.ident()?, outer.ident()?.name));
    match (spec.form(), spec.sequence()) {
        (Some(("rename", [inner, outer])), _) if inner.ident().is_some() => Some(vec![pair(inner, outer)?]),
        (Some(("rename" | "alias", pairs)), _) => pairs
            .iter()
            .map(|each| if let [inner, outer] = each.items()? { pair(inner, outer) } else { None })
            .collect(),
        (_, Some(list)) => {
            if let ([inner], Some(outer)) = (&list.items[..], &list.tail) {
                Some(vec![pair(inner, outer)?])
            } else {
                None
            }
        }
        (_, None) => Some(vec![pair(spec, spec)?]),
    }
}

/// The variable by which other modules reach a name with `@` or `@@`.
pub fn reached_global(owner: Symbol, name: Symbol) -> Global {
    Global { owner, name: Symbol::new(&format!("@ {name}")) }
}

impl Expander<'_> {
    /// Also gives the items that serve other modules, and that check the library against its signature.
    pub(super) fn library_interface(&mut self) -> (Interface, Vec<Item>) {
        let (mut named, mut items) = self.provided();
        if self.unit.exports_all {
            named = self.top_level_names();
        }
        let declared = self.unit.exports.iter().map(|spec| (spec.clone(), ScopeId::TOP));
        for (spec, scope) in declared.chain(std::mem::take(&mut self.later_exports)) {
            if let Some(("import", sets)) = spec.form() {
                named.extend(sets.iter().flat_map(|set| self.imported_names(set, scope)));
                continue;
            }
            match exported_names(&spec) {
                Some(names) => named.extend(
                    names.into_iter().map(|(inner, outer)| (outer, self.exported_binding(inner, &spec, scope))),
                ),
                None => {
                    self.problems.push(*Problem::syntax(spec.place, "an export is a name, or `(rename NAME NEW-NAME)`"))
                }
            }
        }
        // An implementation's own declaration may export more.
        let openness = if named.is_empty() && !self.unit.is_module && self.unit.language.is_none() {
            self.unit.openness.max(self.export_openness)
        } else {
            self.export_openness
        };
        items.extend(self.serve_reaches(&named));
        items.extend(self.apply_signature(&mut named));
        for reach in &self.unit.reached {
            if let Some(binding @ (Binding::Macro(_) | Binding::OpaqueMacro)) =
                self.resolve(Ident::plain(reach.name), ScopeId::TOP)
            {
                named.push((reached_global(self.owner, reach.name).name, binding));
            }
        }
        (Interface { openness, ..self.close(named, Closing::default()) }, items)
    }

    pub(super) fn exported_binding(&mut self, inner: Ident, spec: &Syntax, scope: ScopeId) -> Binding {
        self.note_use_in(spec, inner, scope);
        self.resolve(inner, scope).unwrap_or_else(|| {
            if !self.is_open(scope) {
                let mut problem = Problem::error(
                    Code::UnboundVariable,
                    spec.place,
                    format!("`{}` is exported, but never defined", inner.name),
                );
                problem.help = self.help_for_unbound(inner.name, scope);
                // Guile complains only when the name is used, and its standard libraries have more than the tables do.
                let is_implementations = self.unit.library.is_some_and(crate::discover::is_core);
                self.problems.push(*problem.with_severity(if self.unit.is_module || is_implementations {
                    Severity::Warning
                } else {
                    Severity::Error
                }));
            }
            if self.openness(scope) == Openness::Anything { Binding::Unknown } else { Binding::UnknownValue }
        })
    }

    fn serve_reaches(&mut self, named: &[(Symbol, Binding)]) -> Vec<Item> {
        let (mut items, place) = (IndexMap::new(), self.place);
        for reach in &self.unit.reached {
            let exported = named.iter().find(|(name, _)| *name == reach.name).map(|(_, binding)| *binding);
            let value = match exported.or_else(|| self.resolve(Ident::plain(reach.name), ScopeId::TOP)) {
                Some(Binding::Variable(id)) => {
                    self.program.variable_mut(id).exposed |= reach.assigns;
                    Expr::Reference(id)
                }
                Some(Binding::Operator(operator)) => Expr::Operator(operator),
                _ => continue,
            };
            items.entry(reach.name).or_insert_with(|| {
                let alias = self.new_variable(reach.name, place);
                self.program.variable_mut(alias).linkage = Linkage::Exported(reached_global(self.owner, reach.name));
                Item::Define(alias, self.program.add(value, place))
            });
        }
        items.into_values().collect()
    }

    fn top_level_names(&self) -> Vec<(Symbol, Binding)> {
        let all = [ScopeId::IMPORTS, ScopeId::TOP].into_iter().flat_map(|scope| &self.scope(scope).bindings);
        all.filter(|(ident, _)| ident.context == 0).map(|(ident, binding)| (ident.name, *binding)).collect()
    }

    pub(super) fn whole_top_level(&mut self) -> Interface {
        let closed = self.close(self.top_level_names(), Closing { is_shared: true, ..Closing::default() });
        Interface { openness: self.openness(ScopeId::TOP), built_ins: self.built_ins, ..closed }
    }

    /// An interface with no exports, in which every definition is a helper.
    pub(super) fn all_definitions(&mut self) -> Interface {
        let mut closing =
            Closing { is_shared: self.unit.library.is_none(), has_every_helper: true, ..Closing::default() };
        let defined: BTreeMap<Global, VariableId> =
            self.global_names.iter().map(|(id, global)| (*global, *id)).collect();
        defined.into_values().for_each(|id| self.include_helper(id, &mut closing));
        self.close(Vec::new(), closing)
    }

    fn close(&mut self, named: Vec<(Symbol, Binding)>, mut closing: Closing) -> Interface {
        // Sorting keeps the interface the same when definitions or exports are only moved.
        let named: BTreeMap<Symbol, Binding> = named.into_iter().collect();
        // A procedure with a template may come to be some macro's helper.
        let mut in_templates = std::mem::take(&mut self.in_templates);
        self.mark_assignable(in_templates.clone());
        named
            .values()
            .filter(|binding| matches!(binding, Binding::Macro(_)))
            .for_each(|binding| self.mark_assignable(vec![*binding]));
        in_templates = self.reachable_bindings(in_templates);
        in_templates.retain(|binding| matches!(binding, Binding::Variable(_)));
        in_templates.into_iter().for_each(|binding| _ = self.export(binding, &mut closing));

        let mut interface = Interface {
            exports: named.into_iter().map(|(name, binding)| (name, self.export(binding, &mut closing))).collect(),
            ..Interface::default()
        };
        let mut next = 0;
        while let Some((id, (global, is_helper))) = closing.entries.get_index(next).map(|(id, entry)| (*id, *entry)) {
            let closed = (global, Arc::new(self.close_macro(id, &mut closing)));
            if is_helper {
                interface.helpers.push(closed)
            } else {
                interface.macros.push(closed)
            }
            next += 1;
        }
        interface
    }

    fn close_macro(&mut self, id: MacroId, closing: &mut Closing) -> ClosedMacro {
        let definition = &self.macros[id.0 as usize];
        let (body, scope, idents) = (Arc::clone(&definition.body), definition.scope, definition.idents.clone());
        let unbound = self.unbound_meaning(scope);
        let bindings: Vec<Option<Binding>> =
            idents.iter().map(|ident| self.resolve(*ident, scope).or(unbound)).collect();
        if matches!(*body, Body::Code(_)) && !closing.has_every_helper {
            // What a transformer puts into another transformer is run as well.
            let defines_macros = bindings.contains(&Some(Binding::Keyword(Keyword::DefineSyntax)));
            let mentioned = bindings
                .iter()
                .flatten()
                .filter_map(|binding| if let Binding::Variable(id) = binding { Some(*id) } else { None });
            let helpers: Vec<VariableId> =
                self.variables_used_by(id).into_iter().chain(mentioned.filter(|_| defines_macros)).collect();
            helpers.into_iter().for_each(|helper| self.include_helper(helper, closing));
        }
        let mut classes = IndexSet::from([0]);
        let close = |(ident, binding): (&Ident, Option<Binding>)| {
            let for_syntax = self.resolve_in_phase(*ident, scope, true).filter(|other| Some(*other) != binding);
            let [meaning, for_syntax] =
                [binding, for_syntax].map(|binding| binding.map(|binding| self.export(binding, closing)));
            ClosedName { name: ident.name, class: classes.insert_full(ident.context).0 as u32, meaning, for_syntax }
        };
        ClosedMacro { body, names: idents.iter().zip(bindings).map(close).collect() }
    }

    fn include_helper(&mut self, variable: VariableId, closing: &mut Closing) {
        if let Export::Variable { global, .. } = self.export_variable(variable, closing)
            && let Some(id) = self.helper(variable)
        {
            closing.entries.insert(id, (global, true));
        }
    }

    /// Code that uses `set!` may assign, from another module, any variable that it mentions.
    fn mark_assignable(&mut self, code: Vec<Binding>) {
        let reached = self.reachable_bindings(code);
        if !reached.contains(&Binding::Keyword(Keyword::Set)) {
            return;
        }
        for binding in reached {
            if let Binding::Variable(id) = binding
                && self.program.variable(id).linkage == Linkage::Private
                && self.global_names.contains_key(&id)
            {
                let variable = self.program.variable_mut(id);
                (variable.assigned, variable.assignable) = (true, true);
            }
        }
    }

    fn export(&mut self, binding: Binding, closing: &mut Closing) -> Export {
        match binding {
            Binding::Variable(id) => self.export_variable(id, closing),
            Binding::Operator(operator) => {
                if let Operator::Record(record) = operator
                    && matches!(record.action, RecordAction::Descriptor | RecordAction::Construct(_))
                    && let Some(builder) = self.builders.get(&record.record.identity).copied()
                {
                    self.export_variable(builder, closing);
                }
                Export::Operator(operator)
            }
            Binding::Keyword(keyword) => Export::Keyword(keyword),
            Binding::Auxiliary(name) => Export::Auxiliary(name),
            Binding::TableMacro(defined) => Export::TableMacro(defined),
            Binding::OpaqueMacro => Export::OpaqueMacro,
            Binding::Unknown | Binding::Pattern { .. } => Export::Unknown,
            Binding::UnknownValue => Export::UnknownValue,
            Binding::Macro(id) => self.macros[id.0 as usize].global.map_or(Export::OpaqueMacro, |global| {
                closing.entries.insert(id, (global, false));
                Export::Macro(global)
            }),
        }
    }

    fn export_variable(&mut self, id: VariableId, closing: &Closing) -> Export {
        let variable = self.program.variable_mut(id);
        let global = match (variable.linkage, self.global_names.get(&id)) {
            (Linkage::Exported(global) | Linkage::Imported(global) | Linkage::Shared(global), _) => global,
            // If a macro made up the name, the file's own expansion cannot know it by the same one.
            (Linkage::Private, Some(global)) if !closing.is_shared || global.name == variable.name => {
                variable.linkage = Linkage::Exported(*global);
                variable.assignable |= closing.is_shared;
                *global
            }
            (Linkage::Private, _) => return Export::UnknownValue,
        };
        Export::Variable { global, assignable: variable.assignable }
    }
}
