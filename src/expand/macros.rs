//! Defining macros, and finding the uses of them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::core::{ExprId, Global};
use super::evaluate::built_in_code::{self, BuiltIn};
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::syntax_rules::{Rule, Template};
use super::{Expanded, Expander};
use crate::discover::Dialect;
use crate::intern::Symbol;
use crate::limits;
use crate::primitives::TableMacro;
use crate::read::{Ident, Node, Syntax};
use crate::source::{Code, Place, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MacroId(pub u32);

/// It holds no places, and refers to names by number, so that an interface can store it.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Body {
    Rules(Vec<Rule>),
    /// An expression for the evaluator: a transformer, or the definition of a variable that one uses.
    Code(Template),
    /// One of Chez's modules. Its names are its exports.
    Module,
}

pub struct Macro {
    pub name: Symbol,
    pub body: Arc<Body>,
    /// Where it was defined; for an imported macro, a scope with what its names meant there.
    pub scope: ScopeId,
    /// The names in its body, as they were in that scope.
    pub idents: Vec<Ident>,
    /// Its name in interfaces, if it is defined at the top level.
    pub global: Option<Global>,
    pub built_in: Option<BuiltIn>,
}

impl Expander<'_> {
    pub(super) fn add_macro(&mut self, name: Symbol, body: Body, scope: ScopeId, idents: Vec<Ident>) -> MacroId {
        let global = (self.nesting == 0).then(|| self.numbered_global(name));
        self.macros.push(Macro { name, body: Arc::new(body), scope, idents, global, built_in: None });
        MacroId(self.macros.len() as u32 - 1)
    }

    pub(super) fn add_code(&mut self, name: Symbol, expression: &Syntax, scope: ScopeId) -> Expanded<MacroId> {
        let (template, idents) = self.verbatim(expression, scope)?;
        Ok(self.add_macro(name, Body::Code(template), scope, idents))
    }

    /// Does something that is no part of the module's top level, whenever it happens.
    pub(super) fn nested<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        self.nesting += 1;
        let result = work(self);
        self.nesting -= 1;
        result
    }

    /// The binding for a transformer expression.
    pub(super) fn transformer(&mut self, name: Symbol, form: &Syntax, scope: ScopeId) -> Expanded<Binding> {
        self.note_unexpanded(form, scope);
        if let Some(ident) = form.ident() {
            match self.resolve_in_phase(ident, scope, true) {
                Some(Binding::Variable(_)) => {}
                Some(Binding::Operator(_)) if self.is_racket() => {}
                other => return Ok(other.unwrap_or(Binding::OpaqueMacro)),
            }
        }
        // Racket's transformers have bindings of their own.
        let outer = self.transformer_scope;
        self.transformer_scope = outer.or(self.modules.has_phase_one.then_some(scope));
        let expanded = self.expand_head(form.clone(), scope).map(|form| (self.head_binding(&form, scope), form));
        self.transformer_scope = outer;
        let (head, form) = expanded?;
        match (head, form.items()) {
            (Some(Binding::Keyword(Keyword::SyntaxRules)), Some([_, parts @ ..])) => {
                self.syntax_rules(name, &form, parts, scope)
            }
            // In Racket a name may stand for any value at compile time.
            _ if matches!(form.node, Node::Literal(_)) && !self.is_racket() => {
                Err(self.malformed(Keyword::DefineSyntax, &form))
            }
            _ => self.add_code(name, &form, scope).map(Binding::Macro),
        }
    }

    /// The macro that a binding stands for at present.
    pub(super) fn macro_of(&mut self, binding: Binding) -> Option<MacroId> {
        self.defined_macro(binding).map(|id| self.present_meaning(id))
    }

    pub(super) fn present_meaning(&self, id: MacroId) -> MacroId {
        self.rebound.iter().rfind(|(parameter, _)| *parameter == id).map_or(id, |(_, present)| *present)
    }

    /// A built-in one is compiled at its first use.
    fn defined_macro(&mut self, binding: Binding) -> Option<MacroId> {
        match binding {
            Binding::Macro(id) => Some(id),
            Binding::TableMacro(wanted) => {
                self.table_macros.get(&wanted).copied().or_else(|| self.define_from_table(wanted))
            }
            _ => None,
        }
    }

    fn define_from_table(&mut self, wanted: TableMacro) -> Option<MacroId> {
        let ((library, transformer), dialect) = (wanted.definition()?, self.unit.dialect);
        let (scope, target) = (self.table_scope(library), self.definition_target);
        let id = if let Some((body, idents)) = built_in_code::definition(wanted, dialect) {
            self.macros.push(Macro { name: wanted.name, body, scope, idents, global: None, built_in: None });
            MacroId(self.macros.len() as u32 - 1)
        } else {
            let first_new = self.macros.len();
            let Ok(Binding::Macro(id)) = self.nested(|this| this.transformer(wanted.name, transformer, scope)) else {
                return None;
            };
            self.definition_target = target;
            let defined = &self.macros[id.0 as usize];
            if id.0 as usize == first_new {
                built_in_code::keep_definition(wanted, dialect, &defined.body, &defined.idents);
            }
            id
        };
        self.macros[id.0 as usize].built_in = Some(BuiltIn::Table(wanted));
        self.table_macros.insert(wanted, id);
        Some(id)
    }

    pub(super) fn head_binding(&self, form: &Syntax, scope: ScopeId) -> Option<Binding> {
        self.resolve(form.sequence()?.items.first()?.ident()?, scope)
    }

    /// Expands macro uses until `form` is not one. Each adds to `self.depth`, which the caller restores.
    pub(super) fn expand_head(&mut self, mut form: Syntax, scope: ScopeId) -> Expanded<Syntax> {
        loop {
            self.note_if_expected_to_fail(&form);
            if let Some(redirected) = self.redirected(&form, scope) {
                form = redirected;
            }
            let Some(id) = self.used_macro(&form, scope) else { return Ok(form) };
            self.note_written_use(&form);
            self.admit_use(form.place)?;
            self.depth += 1;
            if self.depth > limits::MACRO_DEPTH {
                return Err(self.runaway(
                    id,
                    form.place,
                    format!("nests more than {} macro uses", limits::MACRO_DEPTH),
                ));
            }
            let (body, place, work) = (Arc::clone(&self.macros[id.0 as usize].body), form.place, self.module_work);
            form = match &*body {
                Body::Rules(rules) => self.transcribe(id, rules, &form, scope)?,
                _ => {
                    let target = self.definition_target;
                    let output = self.run_transformer(id, &form, scope)?;
                    self.definition_target = target;
                    output
                }
            };
            self.account_for_output(id, place, &form, self.module_work - work)?;
            self.spend_on_macro(id, 0, place)?;
            if form.depth() > limits::NESTING || u64::from(form.size()) > limits::MACRO_WORK_PER_FORM {
                return Err(self.runaway(id, place, "makes a form that is too large".to_owned()));
            }
        }
    }

    /// All that a macro's templates make has the place of its use, so the first use seen at a place is the written one.
    fn note_written_use(&mut self, form: &Syntax) {
        let head = form.sequence().and_then(|list| list.items.first()).unwrap_or(form);
        if let Some(ident) = head.ident().filter(|_| self.is_racket() && self.transformer_scope.is_none()) {
            self.written_uses.entry(form.place).or_insert(ident.name);
        }
    }

    /// Test libraries are known by their forms' names, since projects often bring their own.
    fn note_if_expected_to_fail(&mut self, form: &Syntax) {
        let Some((head, _)) = form.form() else { return };
        let expectation =
            ["test-", "check-", "assert-", "pass-if-", "expect-"].iter().find_map(|start| head.strip_prefix(start));
        let is_expected = expectation.is_some_and(|rest| {
            matches!(rest, "error" | "exn" | "exception" | "raise" | "raises" | "throws" | "violation" | "fail")
        }) || head == "false-if-exception";
        if is_expected && !self.program.expected_to_fail.contains(&form.place) && form.size() < 10_000 {
            form.walk(|part| _ = self.program.expected_to_fail.insert(part.place));
        }
    }

    /// Only a transformer that is a procedure can stand alone, or be assigned.
    fn used_macro(&mut self, form: &Syntax, scope: ScopeId) -> Option<MacroId> {
        let name = match (self.head_binding(form, scope), form.items()) {
            (Some(Binding::Keyword(Keyword::Set)), Some([_, target, _])) => target,
            (Some(binding), _) => {
                let id = self.macro_of(binding)?;
                self.note_use(form.sequence()?.items.first()?, Some(binding));
                return Some(id);
            }
            (None, _) => form,
        };
        let binding = self.resolve(name.ident()?, scope)?;
        let id = self.macro_of(binding)?;
        self.note_use(name, Some(binding));
        matches!(*self.macros[id.0 as usize].body, Body::Code(_)).then_some(id)
    }

    /// Puts a name in place of `(@ MODULE NAME)`, and of a macro that is to be treated like another.
    fn redirected(&mut self, form: &Syntax, scope: ScopeId) -> Option<Syntax> {
        let list = form.sequence()?;
        let head = list.items.first()?;
        if let Some(whole) = self.qualified_name(form, scope) {
            return Some(whole);
        }
        let head = match head.ident() {
            None => self.qualified_name(head, scope)?,
            Some(ident) => {
                let like = self.unit.setup.macros.get(&ident.name).copied();
                // The portable SRFI collection includes files with this macro, which would have to read them.
                let is_include = ident.name.as_str() == Keyword::IncludeResolve.name();
                if (like.is_none() && !is_include)
                    || matches!(self.resolve(ident, scope), Some(Binding::Variable(_) | Binding::Keyword(_)))
                {
                    return None;
                }
                let anywhere = |name| {
                    [Dialect::Plain, Dialect::Guile, Dialect::Chez]
                        .into_iter()
                        .find_map(|dialect| dialect.own_names().export(name))
                        .map(Binding::from)
                };
                let binding = like.map_or(Some(Binding::Keyword(Keyword::IncludeResolve)), |name| {
                    self.resolve(Ident { name, ..ident }, scope).or_else(|| anywhere(name))
                })?;
                Syntax {
                    node: Node::Ident(self.ident_in_place_of(ident, like.unwrap_or(ident.name), binding)),
                    place: head.place,
                }
            }
        };
        Some(Syntax::dotted(
            std::iter::once(head).chain(list.items[1..].iter().cloned()).collect(),
            list.tail.clone(),
            form.place,
        ))
    }

    fn runaway(&self, id: MacroId, place: Place, what: String) -> Box<Problem> {
        let name = self.macros[id.0 as usize].name;
        Problem::error(Code::Limit, place, format!("expanding `{name}` {what}"))
            .about(name)
            .with_help("check that the macro's recursion ends")
    }

    pub(super) fn spend_on_macro(&mut self, id: MacroId, work: u64, place: Place) -> Expanded<()> {
        self.form_work += work;
        self.module_work += work;
        if self.form_work > limits::MACRO_WORK_PER_FORM
            || self.module_work > limits::MACRO_WORK_PER_MODULE
            || self.program.expressions.len() > self.most_expressions
        {
            return Err(self.runaway(id, place, "takes more work than the limit allows".to_owned()));
        }
        Ok(())
    }

    pub(super) fn syntax_parameterize(
        &mut self,
        form: &Syntax,
        bindings: &Syntax,
        body: &[Syntax],
        scope: ScopeId,
    ) -> Expanded<ExprId> {
        let mut rebound = Vec::new();
        for (name, transformer) in self.pairs(Keyword::SyntaxParameterize, form, bindings)? {
            let ident = name.ident().ok_or_else(|| self.malformed(Keyword::SyntaxParameterize, form))?;
            let present = self.transformer(ident.name, transformer, scope)?;
            match (
                self.resolve(ident, scope).and_then(|parameter| self.defined_macro(parameter)),
                self.macro_of(present),
            ) {
                (Some(parameter), Some(present)) => rebound.push((parameter, present)),
                // Its uses are unknown whatever it stands for.
                (None, _) if self.is_racket() => self.expose_mentioned(transformer, scope),
                _ => return Ok(self.opaque_use(form, scope)),
            }
        }
        let outer = self.rebound.len();
        self.rebound.extend(rebound);
        let body = self.body(body, scope, form.place);
        self.rebound.truncate(outer);
        body
    }

    /// A property of a macro is one more of its names, so it goes wherever the macro does.
    pub(super) fn define_property(&mut self, owner: Ident, key: Ident, value: &Syntax, scope: ScopeId) -> Expanded<()> {
        if let Some(Binding::Macro(id)) = self.resolve(owner, scope) {
            let name = property_name(key.name);
            let property = self.add_code(name, value, scope)?;
            let ident = self.ident_for(name, Binding::Macro(property));
            self.macros[id.0 as usize].idents.push(ident);
        }
        Ok(())
    }

    pub(super) fn property(&self, owner: MacroId, key: Symbol) -> Option<Binding> {
        let (owner, name) = (&self.macros[owner.0 as usize], property_name(key));
        self.resolve(*owner.idents.iter().rfind(|ident| ident.name == name)?, owner.scope)
    }
}

fn property_name(key: Symbol) -> Symbol {
    Symbol::new(&format!("property {key}"))
}
