//! Binding, reading and assigning variables.

use std::rc::Rc;

use super::facts::Fact;
use super::narrow::{Reading, Subject};
use super::{Derived, Deriver, Port};
use crate::constraints::{Access, Filter, Flavor, Rule, Var};
use crate::expand::{Expr, ExprId, Linkage, VariableId};

#[derive(Clone)]
pub struct Bound {
    /// Every value that the variable ever has.
    pub var: Var,
    pub known: Filter,
    /// The next free set variable when it was bound, which orders bindings by scope.
    pub since: u32,
    /// What it was bound to, if it keeps that value.
    pub source: Option<Rc<Derived>>,
    isolated: Option<VariableId>,
}

impl Deriver<'_> {
    pub(super) fn bound(&self, id: VariableId) -> Option<&Bound> {
        self.variables[id.0 as usize].as_ref()
    }

    pub(super) fn declare_ports(&mut self) {
        for (id, variable) in (0..).map(VariableId).zip(&self.program.variables) {
            let (global, outside) = match variable.linkage {
                Linkage::Private => continue,
                Linkage::Exported(global) => (global, Access { reads: true, writes: variable.assignable }),
                Linkage::Imported(global) | Linkage::Shared(global) => (global, Access { reads: false, writes: true }),
            };
            let var = self.declare(id);
            let is_defined = matches!(variable.linkage, Linkage::Exported(_));
            self.ports.insert(id, (var, Port { global, outside, is_defined, is_used: false }));
            if variable.exposed && self.may_be_assigned_unseen(id) {
                self.note_written(id);
            }
        }
    }

    fn may_be_assigned_unseen(&self, id: VariableId) -> bool {
        let variable = self.program.variable(id);
        variable.exposed && (variable.assignable || !matches!(variable.linkage, Linkage::Imported(_)))
    }

    fn note_written(&mut self, id: VariableId) {
        self.ports.entry(id).and_modify(|(_, port)| port.outside.reads = true);
    }

    /// Gives a variable a set of its own, to be filled later.
    pub(super) fn declare(&mut self, id: VariableId) -> Var {
        let var = self.fresh();
        self.rebind(id, var);
        if self.program.variable(id).exposed {
            let (source, sink) = self.outside();
            self.always(Rule::flow(var, sink));
            if self.may_be_assigned_unseen(id) {
                self.always(Rule::flow(source, var));
            }
        }
        var
    }

    /// The variable for the arguments that a parameter gets.
    pub(super) fn parameter(&mut self, id: VariableId) -> Var {
        let all = self.declare(id);
        self.note_variable(all, id);
        if !self.program.variable(id).assigned {
            return all;
        }
        let given = self.fresh();
        self.always(Rule::flow(given, all));
        self.holds_now(id, given, Filter::any());
        given
    }

    pub(super) fn rebind(&mut self, id: VariableId, var: Var) -> Option<Bound> {
        let bound = Bound { var, known: Filter::any(), since: self.next_var, source: None, isolated: self.isolated };
        self.variables[id.0 as usize].replace(bound)
    }

    pub(super) fn bind(&mut self, id: VariableId, value: Derived) {
        let variable = self.program.variable(id);
        if variable.assigned || variable.exposed {
            self.declare(id);
            return self.define(id, value);
        }
        let var = self.alias(value.var);
        self.note_variable(var, id);
        // Counting one more variable puts this binding after every branch that has begun.
        self.fresh();
        let bound = Bound {
            var,
            known: value.known,
            since: self.next_var,
            source: Some(Rc::new(value)),
            isolated: self.isolated,
        };
        self.variables[id.0 as usize] = Some(bound);
    }

    pub(super) fn define(&mut self, id: VariableId, value: Derived) {
        let Some(to) = self.bound(id).map(|bound| bound.var) else { return };
        let from = value.var;
        self.note_variable(to, id);
        self.always(Rule::flow(from, to));
        self.note_written(id);
        self.ports.entry(id).and_modify(|(_, port)| port.is_defined = true);
        let variable = self.program.variable(id);
        if variable.assigned {
            self.facts.next_epoch();
            self.holds_now(id, from, value.known);
        } else if let Some(bound) = self.variables[id.0 as usize].as_mut().filter(|_| !variable.exposed) {
            (bound.known, bound.source) = (value.known, Some(Rc::new(value)));
        }
    }

    fn holds_now(&mut self, id: VariableId, var: Var, filter: Filter) {
        self.facts.set(Subject::variable(id), Fact::new(var, filter, self.facts.epoch));
    }

    pub(super) fn assign(&mut self, id: VariableId, value: &Derived) {
        let from = value.var;
        let to = self.bound(id).filter(|_| !self.is_kept_from(id)).map_or(self.outside().1, |bound| bound.var);
        self.effect(Rule::flow(from, to));
        self.note_written(id);
        self.note_used(id);
        self.facts.next_epoch();
        self.holds_now(id, from, value.known);
    }

    /// The value of a definition or a `let` binding.
    pub(super) fn initial_value(&mut self, id: VariableId, value: ExprId) -> Derived {
        let variable = self.program.variable(id);
        match self.program.expr(value) {
            Expr::Lambda(_) if self.usage.is_unused(id) => self.isolate(id, value),
            Expr::Lambda(_) | Expr::Polymorphic(_) => {
                let procedure = self.procedure(value, Some(id));
                self.noted(value, procedure)
            }
            // Whether a file that shares the top level assigns it is not known, so only the usual stand-ins count.
            Expr::Quote(datum)
                if (matches!(variable.linkage, Linkage::Shared(_)) && !datum.is_false())
                    || !super::datum::may_stand_in(datum) =>
            {
                self.expression(value)
            }
            _ if variable.assigned || variable.exposed => self.expression_as(value, Flavor::Placeholder),
            _ => self.expression(value),
        }
    }

    /// Whether the variable is outside the unused function being derived, which must neither see nor change it.
    pub(super) fn is_kept_from(&self, id: VariableId) -> bool {
        self.isolated.is_some() && self.bound(id).is_none_or(|bound| bound.isolated != self.isolated)
    }

    pub(super) fn unnarrowed(&self, id: VariableId) -> (Var, Filter) {
        match self.bound(id) {
            Some(bound) if !self.is_kept_from(id) => (bound.var, bound.known),
            _ => (self.outside().0, Filter::any()),
        }
    }

    pub(super) fn note_used(&mut self, id: VariableId) {
        let is_own = matches!(self.program.variable(id).linkage, Linkage::Exported(_)) || self.defining == Some(id);
        self.ports.entry(id).and_modify(|(_, port)| port.is_used |= !is_own);
    }

    pub(super) fn reference(&mut self, id: VariableId, at: ExprId) -> Derived {
        self.note_used(id);
        let resolved = self.usage.resolved(at);
        match self.program.expr(resolved) {
            Expr::Operator(operator) => return self.operator_as_value(*operator, at),
            Expr::Quote(_) if self.is_kept_from(id) => return self.expression(resolved),
            _ => {}
        }
        let Fact { mut var, filter, .. } = self.current(id);
        if self.may_be_assigned_unseen(id) {
            var = self.union(&[var, self.outside().0]);
        }
        if self.settings.strategy.copies_references() {
            var = self.copied_for_reference(id, var, at);
        }
        let constant = self.bound(id).and_then(|bound| bound.source.as_ref()?.constant);
        let derived = Derived { constant, ..Derived::new(var, filter) };
        self.with_reading(derived, Reading { subject: Subject::variable(id), epoch: self.facts.epoch })
    }

    /// Lets a client that is not in sight use a top-level variable.
    pub(super) fn offer(&mut self, id: VariableId) {
        if let Some(var) = self.bound(id).filter(|_| !self.ports.contains_key(&id)).map(|bound| bound.var) {
            self.always(Rule::flow(var, Var::ESCAPED));
            self.unknown_code_runs();
        }
    }
}
