//! What importers know of a module: names, macros and record layouts, with no values and no places.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Expander;
use super::core::{Global, Linkage, Operator, VariableId};
use super::keyword::Keyword;
use super::scope::{Binding, MacroId, ScopeId};
use super::syntax_rules::Rules;
use crate::intern::Symbol;
use crate::source::{Code, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Export {
    Variable { global: Global, assignable: bool },
    Operator(Operator),
    Keyword(Keyword),
    Macro(Global),
    OpaqueMacro,
    Unknown,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClosedMacro {
    pub rules: Arc<Rules>,
    /// What each of the rules' names means; `None` if it is unbound.
    pub meanings: Vec<Option<Export>>,
}

#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interface {
    pub exports: Vec<(Symbol, Export)>,
    /// The exported macros and all that they use, from whichever library.
    pub macros: Vec<(Global, Arc<ClosedMacro>)>,
    /// It may export more, because it was not understood.
    pub is_open: bool,
    /// For a shared top level: it has no imports to restrict it.
    pub has_all_built_ins: bool,
}

impl Export {
    pub fn description(self) -> String {
        match self {
            Self::Operator(Operator::Primitive(primitive)) => {
                primitive.declared_type().unwrap_or_else(|| format!("the built-in `{}`", primitive.name()))
            }
            Self::Operator(Operator::Record(operator)) => {
                format!("for {}", crate::constraints::Tag::describe_record(operator.record.identity))
            }
            Self::Variable { .. } => "a variable".to_owned(),
            Self::Keyword(_) | Self::Macro(_) => "a macro".to_owned(),
            Self::OpaqueMacro => "a macro that is not understood".to_owned(),
            Self::Unknown => "unknown".to_owned(),
        }
    }
}

impl Interface {
    /// Whether a decoded interface names only primitives and fields that exist.
    pub fn is_consistent(&self) -> bool {
        let in_macros = self.macros.iter().flat_map(|(_, closed)| closed.meanings.iter().flatten());
        self.macros.iter().all(|(_, closed)| closed.meanings.len() == closed.rules.names.len())
            && self.exports.iter().map(|(_, export)| export).chain(in_macros).all(|export| match export {
                Export::Operator(Operator::Primitive(primitive)) => primitive.exists(),
                Export::Operator(Operator::Record(operator)) => match &operator.action {
                    super::RecordAction::Construct(given) => {
                        given.iter().all(|index| (*index as usize) < operator.record.fields.len())
                    }
                    _ => true,
                },
                _ => true,
            })
    }
    pub fn unknown() -> Self {
        Self { is_open: true, ..Self::default() }
    }

    /// The variables that importers can reach, by name or through a macro.
    pub fn globals(&self) -> impl Iterator<Item = Global> + '_ {
        let in_macros = self.macros.iter().flat_map(|(_, closed)| closed.meanings.iter().flatten());
        self.exports.iter().map(|(_, export)| export).chain(in_macros).filter_map(|export| match export {
            Export::Variable { global, .. } => Some(*global),
            _ => None,
        })
    }
}

#[derive(Default)]
struct Closing {
    names: FxHashSet<Symbol>,
    macros: IndexMap<MacroId, Global>,
    /// A whole top level is being shared, so any file may assign any variable.
    is_shared: bool,
}

impl Closing {
    fn unique(&mut self, owner: Symbol, name: Symbol) -> Global {
        let mut candidates = std::iter::once(name).chain((2..).map(|count| Symbol::new(&format!("{name} {count}"))));
        Global { owner, name: candidates.find(|candidate| self.names.insert(*candidate)).unwrap_or(name) }
    }
}

impl Expander<'_> {
    /// Also gives the items that check the library against its signature.
    pub(super) fn library_interface(&mut self) -> (Interface, Vec<super::Item>) {
        let mut named = Vec::new();
        for spec in &self.unit.exports {
            let names = match (spec.ident(), spec.form()) {
                (Some(name), _) => Some((name, name)),
                (_, Some(("rename", [inner, outer]))) => inner.ident().zip(outer.ident()),
                _ => None,
            };
            let Some((inner, outer)) = names else {
                self.problems.push(*Problem::syntax(spec.place, "an export is a name, or `(rename NAME NEW-NAME)`"));
                continue;
            };
            let binding = self.resolve(inner, ScopeId::TOP);
            if binding.is_none() && !self.is_open(ScopeId::TOP) {
                let mut problem = Problem::error(
                    Code::UnboundVariable,
                    spec.place,
                    format!("`{}` is exported, but never defined", inner.name),
                );
                problem.help = self.help_for_unbound(inner.name, ScopeId::TOP);
                self.problems.push(*problem);
            }
            named.push((outer.name, binding.unwrap_or(Binding::Unknown)));
        }
        // An implementation's own declaration may export more.
        let is_open = self.unit.is_open && self.unit.exports.is_empty();
        let conformance = self.apply_signature(&mut named);
        (Interface { is_open, ..self.close(named, Closing::default()) }, conformance)
    }

    pub(super) fn whole_top_level(&mut self) -> Interface {
        let all = [ScopeId::IMPORTS, ScopeId::TOP].into_iter().flat_map(|scope| &self.scope(scope).bindings);
        let named =
            all.filter(|(ident, _)| ident.context == 0).map(|(ident, binding)| (ident.name, *binding)).collect();
        let closed = self.close(named, Closing { is_shared: true, ..Closing::default() });
        Interface { is_open: self.is_open(ScopeId::TOP), has_all_built_ins: self.sees_all_built_ins, ..closed }
    }

    fn close(&mut self, named: Vec<(Symbol, Binding)>, mut closing: Closing) -> Interface {
        // Sorting keeps the interface the same when definitions or exports are only moved.
        let named: std::collections::BTreeMap<Symbol, Binding> = named.into_iter().collect();
        self.mark_assignable(named.values().copied());
        let exports =
            named.into_iter().map(|(name, binding)| (name, self.export(binding, true, &mut closing))).collect();
        let mut macros = Vec::new();
        while let Some((id, global)) = closing.macros.get_index(macros.len()).map(|(id, global)| (*id, *global)) {
            let definition = &self.macros[id.0 as usize];
            let (rules, scope) = (Arc::clone(&definition.rules), definition.scope);
            let unbound = (self.is_open(scope)).then_some(Binding::Unknown);
            let bindings: Vec<_> =
                definition.idents.iter().map(|ident| self.resolve(*ident, scope).or(unbound)).collect();
            let meanings =
                bindings.into_iter().map(|binding| Some(self.export(binding?, false, &mut closing))).collect();
            macros.push((global, Arc::new(ClosedMacro { rules, meanings })));
        }
        Interface { exports, macros, ..Interface::default() }
    }

    /// An exported macro that uses `set!` may assign, from another module, any variable that it mentions.
    fn mark_assignable(&mut self, exported: impl Iterator<Item = Binding>) {
        for binding in exported.filter(|binding| matches!(binding, Binding::Macro(_))) {
            let reached = self.reachable_bindings(vec![binding]);
            if !reached.contains(&Binding::Keyword(Keyword::Set)) {
                continue;
            }
            for binding in reached {
                if let Binding::Variable(id) = binding
                    && self.program.variable(id).linkage == Linkage::Private
                {
                    let variable = self.program.variable_mut(id);
                    (variable.assigned, variable.assignable) = (true, true);
                }
            }
        }
    }

    fn export(&mut self, binding: Binding, is_named: bool, closing: &mut Closing) -> Export {
        match binding {
            Binding::Variable(id) => self.export_variable(id, is_named, closing),
            Binding::Operator(operator) => Export::Operator(operator),
            Binding::Keyword(keyword) => Export::Keyword(keyword),
            Binding::OpaqueMacro => Export::OpaqueMacro,
            Binding::Unknown => Export::Unknown,
            Binding::Macro(id) => {
                let definition = &mut self.macros[id.0 as usize];
                let global = *definition.global.get_or_insert_with(|| closing.unique(self.owner, definition.name));
                closing.macros.insert(id, global);
                Export::Macro(global)
            }
        }
    }

    fn export_variable(&mut self, id: VariableId, is_named: bool, closing: &mut Closing) -> Export {
        let variable = self.program.variable_mut(id);
        let global = match variable.linkage {
            // A macro made up this name, and the file's own expansion cannot know it by the same one.
            Linkage::Private if closing.is_shared && !is_named => return Export::Unknown,
            Linkage::Private => {
                let global = closing.unique(self.owner, variable.name);
                variable.linkage = Linkage::Exported(global);
                variable.assignable |= closing.is_shared;
                global
            }
            Linkage::Exported(global) | Linkage::Imported(global) | Linkage::Shared(global) => global,
        };
        Export::Variable { global, assignable: variable.assignable }
    }
}
