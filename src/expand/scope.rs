//! Scopes and hygiene.
//!
//! Each macro use gives the names in its template a fresh context. A name in a context is looked up
//! with that context first, which finds only what the same use bound; failing that, it means what it
//! meant where the macro was defined.

use std::sync::{Arc, LazyLock};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Expander;
use super::core::{Global, Linkage, Operator, Variable, VariableId};
use super::interface::ClosedMacro;
use super::keyword::Keyword;
use super::macros::MacroId;
use crate::discover::Dialect;
use crate::intern::Symbol;
use crate::primitives::{Entry, Library, TableMacro, internal_library};
use crate::read::Ident;
use crate::source::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScopeId(pub u32);

/// In a scope's table, this bit of the context marks a binding that only Racket's transformers see.
pub const FOR_SYNTAX: u32 = 1 << 30;

impl ScopeId {
    pub const IMPORTS: Self = Self(0);
    pub const TOP: Self = Self(1);
    /// Has what the expander's own rewritings refer to.
    pub const CORE: Self = Self(2);
    /// With a library's number, this bit names the scope of that table's macros, alike in every module.
    const TABLE: u32 = 1 << 31;

    pub fn is_built_in(self) -> bool {
        self == Self::CORE || self.0 & Self::TABLE != 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Variable(VariableId),
    Operator(Operator),
    Keyword(Keyword),
    /// A built-in name that only macros look for.
    Auxiliary(Symbol),
    Macro(MacroId),
    TableMacro(TableMacro),
    /// A variable of a `syntax-case` pattern: one slot of what `matches` holds, under some ellipses.
    Pattern {
        matches: VariableId,
        slot: u32,
        depth: u32,
    },
    /// A macro that cannot be expanded.
    OpaqueMacro,
    /// Comes from somewhere out of sight; it may be a variable or a macro.
    Unknown,
    UnknownValue,
}

impl From<Entry> for Binding {
    fn from(entry: Entry) -> Self {
        match entry {
            Entry::Primitive(primitive) => Self::Operator(Operator::Primitive(primitive)),
            Entry::Macro(defined) => Self::TableMacro(defined),
            Entry::OpaqueMacro => Self::OpaqueMacro,
            Entry::Keyword(name) => Keyword::find(name)
                .map(Self::Keyword)
                .or_else(|| internal_library("(spidey core)").export(name).map(Self::from))
                .unwrap_or(Self::Auxiliary(name)),
        }
    }
}

impl Binding {
    fn standard(name: Symbol) -> Option<Self> {
        static LIBRARIES: [LazyLock<&Library>; 3] = [
            LazyLock::new(|| internal_library("(spidey r7rs)")),
            LazyLock::new(|| internal_library("(rnrs)")),
            LazyLock::new(|| internal_library("(spidey core)")),
        ];
        LIBRARIES.iter().find_map(|library| library.export(name)).map(Self::from)
    }
}

/// Where the names come from that no scope binds.
#[derive(Clone)]
pub enum Beyond {
    Module,
    /// Those of a built-in macro.
    Table(&'static Library),
    /// Those of an imported macro.
    Closed(Arc<ClosedMacro>),
}

pub struct Scope {
    pub parent: Option<ScopeId>,
    /// The outermost scope around it that has definitions.
    root: ScopeId,
    beyond: Beyond,
    pub bindings: IndexMap<Ident, Binding, FxBuildHasher>,
}

pub struct Context {
    outer: u32,
    scope: ScopeId,
    /// A transformer's templates may be written in several scopes.
    pub scope_by_name: FxHashMap<Symbol, ScopeId>,
    /// For a name that stands in for another, the context of the one that was written.
    written: Option<u32>,
    /// The number of the syntax introducer that added it. Without it, a name is looked up in the same scope.
    introducer: Option<u64>,
}

impl Expander<'_> {
    pub(super) fn new_scope(&mut self, parent: Option<ScopeId>) -> ScopeId {
        let root = parent.map_or(ScopeId::TOP, |parent| self.scope(parent).root);
        self.scopes.push(Scope { parent, root, beyond: Beyond::Module, bindings: IndexMap::default() });
        ScopeId(self.scopes.len() as u32 - 1)
    }

    /// A scope apart from the module's.
    pub(super) fn new_root(&mut self, beyond: Beyond) -> ScopeId {
        let root = ScopeId(self.scopes.len() as u32);
        self.scopes.push(Scope { parent: None, root, beyond, bindings: IndexMap::default() });
        root
    }

    pub(super) fn table_scope(&mut self, library: &'static Library) -> ScopeId {
        let root = ScopeId(ScopeId::TABLE | library.number);
        self.table_scopes.entry(root.0).or_insert_with(|| Scope {
            parent: None,
            root,
            beyond: Beyond::Table(library),
            bindings: IndexMap::default(),
        });
        root
    }

    pub(super) fn scope(&self, id: ScopeId) -> &Scope {
        self.scopes.get(id.0 as usize).unwrap_or_else(|| &self.table_scopes[&id.0])
    }

    pub(super) fn bind(&mut self, scope: ScopeId, ident: Ident, binding: Binding) {
        if scope != ScopeId::IMPORTS && scope != self.scope(scope).root {
            self.ever_local.insert(Ident { context: ident.context & !FOR_SYNTAX, ..ident });
        }
        let key = self.key_in(scope, ident);
        if let Some(scope) = self.scopes.get_mut(scope.0 as usize) {
            scope.bindings.insert(key, binding);
        }
    }

    /// What a definition of the name is filed under at present.
    pub(super) fn key_in(&self, scope: ScopeId, ident: Ident) -> Ident {
        Ident { context: ident.context | if self.modules.for_syntax == Some(scope) { FOR_SYNTAX } else { 0 }, ..ident }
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
        self.note_definition(ident, place, Binding::Variable(variable));
        variable
    }

    /// A name for interfaces that no other definition of the module has. Each expansion of the module gives the same.
    pub(super) fn numbered_global(&mut self, name: Symbol) -> Global {
        let count = self.name_counts.entry(name).or_default();
        *count += 1;
        Global { owner: self.owner, name: Symbol::new(&format!("{name} {count}")) }
    }

    pub(super) fn new_context(&mut self, outer: u32, scope: ScopeId) -> u32 {
        self.contexts.push(Context {
            outer,
            scope,
            scope_by_name: FxHashMap::default(),
            written: None,
            introducer: None,
        });
        self.contexts.len() as u32
    }

    pub(super) fn introduced_context(&mut self, outer: u32, introducer: u64) -> u32 {
        let context = self.new_context(outer, ScopeId::TOP);
        self.contexts[context as usize - 1].introducer = Some(introducer);
        context
    }

    /// The context that `introducer` made this one from, if it did.
    pub(super) fn context_before(&self, context: u32, introducer: u64) -> Option<u32> {
        let context = self.contexts.get(context.checked_sub(1)? as usize)?;
        (context.introducer == Some(introducer)).then_some(context.outer)
    }

    /// A name that nothing in the program can capture, for something of the core or of the standards.
    pub(super) fn core_ident(&mut self, name: &str) -> Ident {
        Ident { name: Symbol::new(name), context: self.new_context(0, ScopeId::CORE) }
    }

    /// A name that means `binding` wherever it is put.
    pub(super) fn ident_for(&mut self, name: Symbol, binding: Binding) -> Ident {
        let ident = self.core_ident(name.as_str());
        self.scopes[ScopeId::TOP.0 as usize].bindings.insert(ident, binding);
        Ident { context: self.new_context(ident.context, ScopeId::TOP), ..ident }
    }

    /// Like `ident_for`, but the names that a transformer makes up from it are at home where `written` is.
    pub(super) fn ident_in_place_of(&mut self, written: Ident, name: Symbol, binding: Binding) -> Ident {
        let ident = self.ident_for(name, binding);
        self.contexts[ident.context as usize - 1].written = Some(self.written_context(written.context));
        ident
    }

    pub(super) fn written_context(&self, context: u32) -> u32 {
        context.checked_sub(1).and_then(|index| self.contexts[index as usize].written).unwrap_or(context)
    }

    pub(super) fn resolve(&self, ident: Ident, scope: ScopeId) -> Option<Binding> {
        self.resolve_in_phase(ident, scope, self.transformer_scope.is_some() || self.modules.for_syntax.is_some())
    }

    /// A transformer's code prefers the bindings that are for syntax, and also sees the others.
    pub(super) fn resolve_in_phase(
        &self,
        mut ident: Ident,
        mut scope: ScopeId,
        is_for_syntax: bool,
    ) -> Option<Binding> {
        let is_for_syntax = is_for_syntax && self.modules.has_phase_one;
        loop {
            // Skipping the local scopes keeps deeply nested code linear.
            let root = self.scope(scope).root;
            let mut current = Some(if self.ever_local.contains(&ident) { scope } else { root });
            while let Some(id) = current {
                let for_syntax = |scope: ScopeId| {
                    self.scope(scope).bindings.get(&Ident { context: ident.context | FOR_SYNTAX, ..ident })
                };
                let preferred = is_for_syntax
                    .then(|| for_syntax(id).or_else(|| for_syntax(ScopeId::IMPORTS).filter(|_| id == ScopeId::TOP)))
                    .flatten();
                if let Some(binding) = preferred.or_else(|| self.scope(id).bindings.get(&ident)) {
                    return Some(*binding);
                }
                current = self.scope(id).parent;
            }
            let Some(context) = ident.context.checked_sub(1).map(|index| &self.contexts[index as usize]) else {
                return self.beyond_scopes(ident.name, root);
            };
            ident.context = context.outer;
            if context.introducer.is_none() {
                scope = context.scope_by_name.get(&ident.name).copied().unwrap_or(context.scope);
            }
        }
    }

    fn beyond_scopes(&self, name: Symbol, root: ScopeId) -> Option<Binding> {
        match &self.scope(root).beyond {
            Beyond::Module => self.built_in(name),
            Beyond::Table(library) => {
                let is_for_racket =
                    ["(lib ", "(spidey racket"].iter().any(|start| library.name.as_str().starts_with(start));
                library
                    .inside(name)
                    .or_else(|| is_for_racket.then(|| Dialect::Racket.own_names().export(name))?)
                    .map(Binding::from)
                    .or_else(|| Binding::standard(name))
            }
            Beyond::Closed(closed) if closed.names.iter().any(|known| known.name == name) => None,
            // The transformer has made this name up, so its library could not say what it means.
            Beyond::Closed(_) if self.is_racket() => {
                Dialect::Racket.own_names().export(name).map(Binding::from).or(Some(Binding::UnknownValue))
            }
            Beyond::Closed(_) => Binding::standard(name).or(Some(Binding::Unknown)),
        }
    }

    /// What a name means here if nothing defines or imports it.
    pub(super) fn built_in(&self, name: Symbol) -> Option<Binding> {
        if let Some(language) = self.unit.language {
            return crate::primitives::library(language)?.export(name).map(Binding::from);
        }
        // Chez's internal primitives need no import.
        if name.as_str().starts_with("#%$") {
            return Some(Binding::UnknownValue);
        }
        let dialect = self.built_ins?;
        let standard = || Dialect::Plain.own_names().export(name).filter(|_| !self.unit.is_module);
        // Which implementation a plain script is for is not known, so neither is the type of an extension.
        let extension = || {
            let known = [Dialect::Guile, Dialect::Chez, Dialect::Slib]
                .into_iter()
                .filter(|_| matches!(dialect, Dialect::Plain | Dialect::R7rs) && name.as_str().len() > 3);
            known
                .filter_map(|other| other.own_names().export(name))
                .next()
                .map(|entry| if entry.primitive().is_some() { Binding::UnknownValue } else { entry.into() })
        };
        dialect.own_names().export(name).or_else(standard).map(Binding::from).or_else(extension)
    }

    pub(super) fn is_in_table(&self, scope: ScopeId) -> bool {
        matches!(self.scope(self.scope(scope).root).beyond, Beyond::Table(_))
    }

    pub(super) fn is_imported(&self, scope: ScopeId) -> bool {
        matches!(self.scope(self.scope(scope).root).beyond, Beyond::Closed(_))
    }

    /// Whether `ident` means `keyword`. An auxiliary keyword that was not imported still counts.
    pub(super) fn means(&self, ident: Option<Ident>, keyword: Keyword, scope: ScopeId) -> bool {
        ident.is_some_and(|ident| match self.resolve(ident, scope) {
            None | Some(Binding::Unknown | Binding::UnknownValue) => ident.name.as_str() == keyword.name(),
            Some(binding) => binding == Binding::Keyword(keyword),
        })
    }

    /// Whether two names mean the same, each in its scope. Where that is not known, their spelling decides.
    pub(super) fn is_same_binding(&self, first: (Ident, ScopeId), second: (Ident, ScopeId)) -> bool {
        let meaning = |(ident, scope)| {
            self.resolve(ident, scope)
                .filter(|binding| !matches!(binding, Binding::Unknown | Binding::UnknownValue | Binding::OpaqueMacro))
        };
        match (meaning(first), meaning(second)) {
            (Some(first), Some(second)) => first == second,
            (None, None) => first.0.name == second.0.name,
            (Some(known), None) | (None, Some(known)) => {
                // A name that an imported transformer makes up is unknown, and may well be its library's keyword.
                let may_be_macro =
                    [first, second].iter().any(|(ident, scope)| self.resolve(*ident, *scope) == Some(Binding::Unknown));
                first.0.name == second.0.name
                    && !matches!(known, Binding::Variable(_))
                    && (may_be_macro || !matches!(known, Binding::Macro(_)))
            }
        }
    }
}
