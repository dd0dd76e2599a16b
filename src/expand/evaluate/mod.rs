//! The evaluator for procedural macros. It has no I/O, and limits on steps and memory.
//!
//! A transformer is expanded like any other expression when it is first needed, and so is each definition that it uses.

pub mod built_in_code;
mod builtins;
mod compile;
mod convert;
mod machine;
mod numbers;
mod patterns;
mod racket;
mod text;
mod transformer;
mod value;

use std::rc::{Rc, Weak};
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::macros::{Body, MacroId};
use super::scope::ScopeId;
use super::{Expander, Linkage, VariableId};
use crate::intern::Symbol;
use crate::read::{self, Syntax};
use built_in_code::BuiltIn;
use compile::Compiled;
use machine::{Machine, Run, fail};
use value::{Class, Object, Value};

macro_rules! prelude {
    ($($name:literal)*) => {
        [$(crate::primitives::editable(
            concat!("expand/evaluate/prelude/", $name, ".scm"),
            include_str!(concat!("prelude/", $name, ".scm")),
        )),*]
    };
}

/// The library procedures that are written in Scheme, each as its `define` form.
static PRELUDE: LazyLock<FxHashMap<Symbol, Syntax>> = LazyLock::new(|| {
    let texts = prelude!["control" "lists" "numbers" "tables" "text" "racket" "syntax-parse"];
    let named = |form: Syntax| {
        let header = form.items()?.get(1)?;
        Some((header.sequence().map_or(header, |list| &list.items[0]).ident()?.name, form.clone()))
    };
    texts.into_iter().flat_map(|text| read::read(Symbol::new("prelude"), text, false).forms).filter_map(named).collect()
});

/// What the evaluator keeps for the expansion of one module.
#[derive(Default)]
pub struct State {
    helpers: FxHashMap<VariableId, Option<MacroId>>,
    compiled: FxHashMap<MacroId, Rc<Compiled>>,
    results: FxHashMap<MacroId, Value>,
    variables: FxHashMap<VariableId, Value>,
    named: FxHashMap<Symbol, Value>,
    /// Being expanded or run for the first time.
    unfinished: FxHashSet<MacroId>,
    /// The macros that have run into a limit, and why. They are not tried again.
    exhausted: FxHashMap<MacroId, String>,
    /// The values that transformers have put into syntax, though they cannot be written.
    embedded: FxHashMap<Symbol, Value>,
    /// Frames that hold a procedure, and so may hold themselves.
    cycles: Vec<Weak<Object>>,
    /// What each syntax introducer turns each context into.
    introduced: FxHashMap<(u64, u32), u32>,
    names_made: u64,
    steps: u64,
    most_steps: u64,
    cells_at_start: Option<usize>,
    most_cells: usize,
    depth: u32,
}

impl State {
    fn note_cycle(&mut self, frame: &Rc<Object>) {
        if self.cycles.len() == self.cycles.capacity() {
            self.cycles.retain(|frame| frame.strong_count() > 0);
            self.cycles.reserve(self.cycles.len());
        }
        if self.cycles.last().is_none_or(|last| last.as_ptr() != Rc::as_ptr(frame)) {
            self.cycles.push(Rc::downgrade(frame));
        }
    }

    pub fn give_up_on(&mut self, id: MacroId, reason: &str) {
        self.exhausted.insert(id, reason.to_owned());
    }

    fn fresh_number(&mut self) -> u64 {
        self.names_made += 1;
        self.names_made
    }
}

impl Drop for State {
    fn drop(&mut self) {
        self.cycles.iter().filter_map(Weak::upgrade).for_each(|frame| drop(frame.slots.take()));
    }
}

impl Expander<'_> {
    /// The code that defines a variable, from this module, from an interface or from the variable's own module.
    pub(super) fn helper(&mut self, variable: VariableId) -> Option<MacroId> {
        if let Some(known) = self.evaluator.helpers.get(&variable) {
            return *known;
        }
        let found = match (self.definitions.get(&variable).cloned(), self.program.variable(variable).linkage) {
            (Some((form, scope)), _) => {
                let changes = self.mutations_of(variable, &form, scope);
                self.definition_as_code(&form, changes, scope)
            }
            (None, Linkage::Imported(global) | Linkage::Shared(global)) => {
                let global = if self.closed_helpers.contains_key(&global) { global } else { global.without_contract() };
                if !self.closed_helpers.contains_key(&global)
                    && let Some(fetched) = (self.surroundings.find_helper)(global)
                {
                    self.learn_macros(&fetched);
                }
                self.closed_helpers.get(&global).cloned().map(|closed| self.open_macro(global, &closed))
            }
            (None, _) => None,
        };
        self.evaluator.helpers.insert(variable, found);
        found
    }

    pub(super) fn note_statement(&mut self, form: &Syntax, scope: ScopeId) {
        if self.nesting == 0 && form.form().is_some_and(|(head, _)| head.ends_with('!')) {
            self.mutations.push((form.clone(), scope));
        }
    }

    /// The statements that fill a table which a transformer uses: each names it, or calls a procedure that does.
    fn mutations_of(&self, variable: VariableId, definition: &Syntax, scope: ScopeId) -> Vec<Syntax> {
        let Some(name) = definition.items().and_then(|parts| parts.get(1)?.ident()) else { return Vec::new() };
        let is_it = |part: &Syntax| part.ident() == Some(name);
        let changes_it = |statement: &Syntax| {
            let mut found = statement.items().and_then(|parts| parts.get(1)).is_some_and(is_it);
            if let Some(super::scope::Binding::Variable(callee)) = self.head_binding(statement, scope)
                && callee != variable
                && let Some((code, _)) = self.definitions.get(&callee)
            {
                code.walk(|part| {
                    found |= matches!(part.form(), Some((head, [target, ..])) if head.ends_with('!') && is_it(target))
                });
            }
            found
        };
        self.mutations
            .iter()
            .filter(|(statement, its_scope)| *its_scope == scope && changes_it(statement))
            .map(|(statement, _)| statement.clone())
            .collect()
    }

    fn definition_as_code(&mut self, form: &Syntax, mut changes: Vec<Syntax>, scope: ScopeId) -> Option<MacroId> {
        let (name, mut value) = self.procedure_expression(form);
        if !changes.is_empty() {
            changes.insert(0, self.rewritten("set!", &[name.clone(), value], form.place));
            changes.push(name.clone());
            value = self.rewritten("begin", &changes, form.place);
        }
        self.nested(|this| this.add_code(name.ident()?.name, &value, scope).ok())
    }

    pub(super) fn variables_used_by(&mut self, id: MacroId) -> Vec<VariableId> {
        self.compiled(id).map(|compiled| compiled.helpers.clone()).unwrap_or_default()
    }

    fn compiled(&mut self, id: MacroId) -> Option<Rc<Compiled>> {
        if let Some(known) = self.evaluator.compiled.get(&id) {
            return Some(Rc::clone(known));
        }
        let (definition, dialect, steps) = (&self.macros[id.0 as usize], self.unit.dialect, self.evaluator.steps);
        let built_in = definition.built_in;
        if let Some(known) = built_in.and_then(|code| built_in_code::compiled(code, dialect)) {
            return Some(known);
        }
        let (Body::Code(template), scope) = (&*definition.body, definition.scope) else { return None };
        let form = template.restored(&definition.idents, self.place);
        if !self.evaluator.unfinished.insert(id) {
            return None;
        }

        // None of this is a part of the program.
        let lengths = (self.program.expressions.len(), self.problems.len());
        let outer = (
            self.transformer_scope.replace(scope),
            self.top_level_exposed,
            std::mem::take(&mut self.rebound),
            std::mem::take(&mut self.procedure_depth),
        );
        let inner = self.new_scope(Some(scope));
        let expression = self.nested(|this| this.expression(&form, inner));
        let compiled = Rc::new(compile::compile(&self.program, &self.evaluator, expression));
        self.program.expressions.truncate(lengths.0);
        self.problems.truncate(lengths.1);
        self.modules.approximations.forget(self.place);
        (self.transformer_scope, self.top_level_exposed, self.rebound, self.procedure_depth) = outer;

        self.evaluator.unfinished.remove(&id);
        self.evaluator.compiled.insert(id, Rc::clone(&compiled));
        // If another transformer had to run, leaving that out in a later module could change its fresh names.
        if let Some(code) = built_in.filter(|_| self.evaluator.steps == steps) {
            built_in_code::keep_compiled(code, dialect, &compiled);
        }
        Some(compiled)
    }
}

impl Machine<'_, '_> {
    /// The value of a macro's or a helper's expression.
    fn result_of(&mut self, id: MacroId) -> Run<Value> {
        if let Some(known) = self.expander.evaluator.results.get(&id) {
            return Ok(known.clone());
        }
        let name = self.expander.macros[id.0 as usize].name;
        let compiled = self.deeper(|this| Ok(this.expander.compiled(id)))?;
        let Some(compiled) = compiled.filter(|_| self.expander.evaluator.unfinished.insert(id)) else {
            return fail(format!("needs `{name}` before that has a value"));
        };
        let result = self.run(&compiled);
        self.expander.evaluator.unfinished.remove(&id);
        Ok(self.expander.evaluator.results.entry(id).or_insert(result?).clone())
    }

    fn run(&mut self, compiled: &Compiled) -> Run<Value> {
        // Syntax that is made now outlives this use, so it must not share its contexts.
        let contexts = std::mem::take(&mut self.invocation.contexts);
        let result =
            self.apply(Value::Closure(Rc::clone(&compiled.clause), Object::new(Class::Frame, Vec::new())), Vec::new());
        self.invocation.contexts = contexts;
        result
    }

    fn prelude_value(&mut self, name: Symbol) -> Run<Value> {
        if let Some(compiled) = built_in_code::compiled(BuiltIn::Prelude(name), self.expander.unit.dialect) {
            return self.run(&compiled);
        }
        let Some(id) =
            PRELUDE.get(&name).and_then(|form| self.expander.definition_as_code(form, Vec::new(), ScopeId::CORE))
        else {
            return fail(format!(
                "uses `{name}`, which the evaluator does not have; it only computes, with no access to files or the system"
            ));
        };
        self.expander.macros[id.0 as usize].built_in = Some(BuiltIn::Prelude(name));
        self.result_of(id)
    }

    fn helper_value(&mut self, variable: VariableId) -> Run<Value> {
        if let Some(known) = self.expander.evaluator.variables.get(&variable) {
            return Ok(known.clone());
        }
        let name = self.expander.program.variable(variable).name;
        let Some(id) = self.expander.helper(variable) else {
            return fail(format!("uses `{name}`, whose value is not known before the program runs"));
        };
        let value = self.result_of(id)?;
        Ok(self.expander.evaluator.variables.entry(variable).or_insert(value).clone())
    }

    fn named(&mut self, name: Symbol) -> Run<Value> {
        if let Some(known) = self.expander.evaluator.named.get(&name) {
            return Ok(known.clone());
        }
        let value = self.prelude_value(name)?;
        Ok(self.expander.evaluator.named.entry(name).or_insert(value).clone())
    }
}
