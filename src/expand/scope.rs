//! Scopes and hygiene.
//!
//! Each macro use gives the names in its template a fresh context. A name in a context is looked up
//! with that context first, which finds only what the same use bound; failing that, it means what it
//! meant where the macro was defined.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Expander;
use super::core::{Global, Linkage, Operator, Variable, VariableId};
use super::interface::Export;
use super::keyword::Keyword;
use super::syntax_rules::Rules;
use crate::intern::Symbol;
use crate::primitives::Primitive;
use crate::read::Ident;
use crate::source::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScopeId(pub u32);

impl ScopeId {
    pub const IMPORTS: Self = Self(0);
    pub const TOP: Self = Self(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MacroId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Variable(VariableId),
    Operator(Operator),
    Keyword(Keyword),
    Macro(MacroId),
    /// A macro that cannot be expanded.
    OpaqueMacro,
    /// Comes from somewhere out of sight; it may be a variable or a macro.
    Unknown,
}

impl Binding {
    pub fn built_in(name: Symbol) -> Option<Self> {
        let primitive =
            || Primitive::at_top_level(name).map(|primitive| Self::Operator(Operator::Primitive(primitive)));
        Keyword::find(name).map(Self::Keyword).or_else(primitive)
    }
}

#[derive(Default)]
pub struct Scope {
    pub parent: Option<ScopeId>,
    pub bindings: IndexMap<Ident, Binding, FxBuildHasher>,
}

pub struct Macro {
    pub name: Symbol,
    pub rules: Arc<Rules>,
    /// Where it was defined; for an imported macro, a scope with what its names meant there.
    pub scope: ScopeId,
    /// The names of its rules, as they were in that scope.
    pub idents: Vec<Ident>,
    /// Its name in interfaces, once it has one.
    pub global: Option<Global>,
}

pub struct Context {
    pub outer: u32,
    pub scope: ScopeId,
}

impl Expander<'_> {
    pub(super) fn new_scope(&mut self, parent: Option<ScopeId>) -> ScopeId {
        self.scopes.push(Scope { parent, ..Scope::default() });
        ScopeId(self.scopes.len() as u32 - 1)
    }

    pub(super) fn scope(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.0 as usize]
    }

    pub(super) fn bind(&mut self, scope: ScopeId, ident: Ident, binding: Binding) {
        if scope.0 > ScopeId::TOP.0 {
            self.ever_local.insert(ident);
        }
        self.scopes[scope.0 as usize].bindings.insert(ident, binding);
    }

    pub(super) fn new_variable(&mut self, name: Symbol, place: Place) -> VariableId {
        let linkage = Linkage::Private;
        self.program.variables.push(Variable {
            name,
            place,
            is_written: false,
            linkage,
            assigned: false,
            assignable: false,
            exposed: false,
        });
        VariableId(self.program.variables.len() as u32 - 1)
    }

    pub(super) fn bind_variable(&mut self, scope: ScopeId, ident: Ident, place: Place) -> VariableId {
        let variable = self.new_variable(ident.name, place);
        self.program.variable_mut(variable).is_written = ident.context == 0;
        self.bind(scope, ident, Binding::Variable(variable));
        variable
    }

    pub(super) fn new_context(&mut self, outer: u32, scope: ScopeId) -> u32 {
        self.contexts.push(Context { outer, scope });
        self.contexts.len() as u32
    }

    pub(super) fn resolve(&self, mut ident: Ident, mut scope: ScopeId) -> Option<Binding> {
        loop {
            // Skipping the local scopes keeps deeply nested code linear.
            let is_local = self.ever_local.contains(&ident);
            let mut current =
                Some(if is_local || self.foreign_scopes.contains(&scope.0) { scope } else { ScopeId::TOP });
            while let Some(id) = current {
                if let Some(binding) = self.scope(id).bindings.get(&ident) {
                    return Some(*binding);
                }
                current = self.scope(id).parent;
            }
            let Some(context) = ident.context.checked_sub(1).map(|index| &self.contexts[index as usize]) else {
                let sees_everything = self.sees_all_built_ins && !self.foreign_scopes.contains(&scope.0);
                return Binding::built_in(ident.name).filter(|found| {
                    sees_everything && !matches!(found, Binding::Keyword(Keyword::Polymorphic | Keyword::Assert))
                });
            };
            (ident.context, scope) = (context.outer, context.scope);
        }
    }

    /// Whether `ident` means `keyword`. An auxiliary keyword that was not imported still counts.
    pub(super) fn means(&self, ident: Option<Ident>, keyword: Keyword, scope: ScopeId) -> bool {
        ident.is_some_and(|ident| match self.resolve(ident, scope) {
            None | Some(Binding::Unknown) => ident.name.as_str() == keyword.name(),
            Some(binding) => binding == Binding::Keyword(keyword),
        })
    }

    /// The binding for something that another module exports.
    pub(super) fn import_binding(&mut self, export: Export) -> Binding {
        match export {
            Export::Operator(operator) => Binding::Operator(operator),
            Export::Keyword(keyword) => Binding::Keyword(keyword),
            Export::OpaqueMacro => Binding::OpaqueMacro,
            Export::Unknown => Binding::Unknown,
            Export::Macro(global) => self.import_macro(global),
            Export::Variable { global, assignable } => {
                let known = self.imported_variables.get(&global).copied();
                Binding::Variable(known.unwrap_or_else(|| {
                    let id = self.new_variable(global.name, self.place);
                    let variable = self.program.variable_mut(id);
                    let is_shared = global.owner == self.owner;
                    variable.linkage = if is_shared { Linkage::Shared(global) } else { Linkage::Imported(global) };
                    // The interface does not say whether the owner assigns it.
                    (variable.assigned, variable.assignable) = (true, assignable);
                    self.imported_variables.insert(global, id);
                    id
                }))
            }
        }
    }

    fn import_macro(&mut self, global: Global) -> Binding {
        if let Some(id) = self.imported_macros.get(&global) {
            return Binding::Macro(*id);
        }
        let Some(closed) = self.closed_macros.get(&global).cloned() else { return Binding::OpaqueMacro };
        let (id, scope) = (MacroId(self.macros.len() as u32), self.new_scope(None));
        self.foreign_scopes.insert(scope.0);
        self.imported_macros.insert(global, id);
        self.macros.push(Macro {
            name: global.name,
            rules: closed.rules.clone(),
            scope,
            idents: Vec::new(),
            global: Some(global),
        });
        for (name, meaning) in closed.rules.names.iter().zip(&closed.meanings) {
            // Two names may be spelled alike and mean different things, so each gets a context of its own.
            let ident = Ident { name: *name, context: self.new_context(0, scope) };
            if let Some(export) = meaning {
                let binding = crate::limits::with_stack(|| self.import_binding(*export));
                self.scopes[scope.0 as usize].bindings.insert(ident, binding);
            }
            self.macros[id.0 as usize].idents.push(ident);
        }
        Binding::Macro(id)
    }
}
