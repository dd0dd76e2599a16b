//! The rule for each form of expression.

use super::emit::{key, type_test};
use super::narrow::Narrow;
use super::{Derived, Deriver, Truth};
use crate::constraints::{Field, Filter, Flavor, Kind, Kinds, Parts, Rule, Slot, Tag, Value, Var};
use crate::expand::{Expr, ExprId, Item, VariableId};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::source::{Code, Problem};

impl Deriver<'_> {
    pub(super) fn expression(&mut self, id: ExprId) -> Derived {
        let derived = with_stack(|| self.expression_here(id, false));
        if self.usage.never_returns(id) { Derived::never() } else { derived }
    }

    /// An expression that is there for what it does. It may be an assertion, so what follows is not sure to run.
    pub(super) fn statement(&mut self, id: ExprId) {
        let derived = with_stack(|| self.expression_here(id, true));
        if derived.may_not_return || self.usage.never_returns(id) {
            self.straight = None;
        }
    }

    /// Like `expression`, but a literal gets this flavor.
    pub(super) fn expression_as(&mut self, id: ExprId, flavor: Flavor) -> Derived {
        let derived = match self.program.expr(id) {
            Expr::Quote(datum) if datum.size() == 1 => self.quoted(datum, Some(flavor)),
            Expr::Unspecified => self.atom(Kind::Void, flavor, self.site(id, None)),
            Expr::Call(operator, operands)
                if operands.is_empty()
                    && self.usage.operator(*operator).is_some_and(|known| known.standard_name() == "void") =>
            {
                self.atom(Kind::Void, flavor, self.site(id, Some(Symbol::new("void"))))
            }
            _ => return self.expression(id),
        };
        self.noted(id, derived)
    }

    fn expression_here(&mut self, id: ExprId, is_statement: bool) -> Derived {
        let derived = self.by_form(id, is_statement);
        self.noted(id, derived)
    }

    fn by_form(&mut self, id: ExprId, is_statement: bool) -> Derived {
        match self.program.expr(id) {
            Expr::Quote(datum) => match self.crowding.data.get(&id).filter(|_| self.isolated.is_none()).copied() {
                Some(shared) => {
                    let kind = Filter::kind(if datum.sequence().is_some() { Kind::Pair } else { Kind::Vector });
                    if matches!(datum.node, crate::read::Node::Labeled(..)) {
                        Derived::of(shared)
                    } else {
                        Derived::new(self.filtered(shared, kind), kind)
                    }
                }
                None => self.quoted(datum, None),
            },
            Expr::Unspecified => self.atom(Kind::Void, Flavor::Plain, self.site(id, None)),
            Expr::Reference(variable) => self.reference(*variable, id),
            Expr::Operator(operator) => self.operator_as_value(*operator, id),
            Expr::Unbound { name, help } => {
                let problem =
                    Problem::error(Code::UnboundVariable, self.program.place(id), format!("`{name}` is not defined"));
                self.unbound.push(Problem { help: help.clone(), ..*problem });
                // One report is enough: it suits whatever it is used for.
                Derived::of(Var::ASSUMED)
            }
            Expr::Unknown(_) => Derived::of(self.outside().0),
            Expr::Assign(variable, value) => {
                let value = if self.usage.is_bulk_reset(id) {
                    self.expression_as(*value, Flavor::Placeholder)
                } else {
                    self.expression(*value)
                };
                self.assign(*variable, &value);
                self.atom(Kind::Void, Flavor::Plain, self.site(id, Some(Symbol::new("set!"))))
            }
            Expr::If(test, yes, no) => self.conditional(*test, *yes, *no, is_statement),
            Expr::OneOf(subject, data) => {
                let (subject, (possible, certain)) = (self.expression(*subject), super::datum::matching(data));
                self.type_test(&subject, possible, !certain, self.site(id, None))
            }
            Expr::Lambda(_) | Expr::Polymorphic(_) => self.procedure(id, None),
            Expr::Call(operator, operands) => self.call(id, *operator, operands, is_statement),
            Expr::Let(bindings, body) => {
                let values: Vec<ExprId> = bindings.iter().map(|(_, value)| *value).collect();
                let values =
                    self.in_any_order(&values, |this, index, value| this.initial_value(bindings[index].0, value));
                bindings.iter().zip(values).for_each(|((variable, _), value)| self.bind(*variable, value));
                with_stack(|| self.expression_here(*body, is_statement))
            }
            Expr::Body(items) => self.body(id, items, is_statement),
            Expr::Delay { value, forces } => {
                let value = self.later(|this| this.expression(*value)).var;
                let initial = if *forces { self.get(value, Field::Promised) } else { value };
                let slots = Parts::Slots([Slot { initial, written: None }].into());
                Derived::of(self.holding(Value::compound(Kind::Promise, None, self.site(id, None), slots)))
            }
            Expr::Parameterize(bindings, body) => self.parameterize(id, bindings, *body),
            Expr::Guard { variable, handler, body } => self.guard_form(*variable, *handler, *body),
            Expr::Reraise => Derived::never(),
            Expr::Conforms(value, declared) => self.later(|this| {
                let value = this.expression(*value);
                this.hold_to_signature(value.var, declared.schema(), this.site(id, Some(declared.name())));
                value
            }),
            Expr::Assert(value, asserted) => {
                let value = self.expression(*value);
                self.assert(&value, asserted, self.site(id, Some(Symbol::new(":"))));
                value
            }
            Expr::Opaque { parts, .. } => {
                for part in parts {
                    let from = self.expression(*part).var;
                    self.effect(Rule::flow(from, self.outside().1));
                }
                self.facts.next_epoch();
                self.straight = None;
                if parts.first().is_some_and(|first| matches!(self.program.expr(*first), Expr::Unbound { .. })) {
                    return Derived::of(Var::ASSUMED);
                }
                self.unknown_code_runs();
                Derived::of(self.outside().0)
            }
            Expr::Syntax(_, parts) => {
                for part in parts {
                    let from = self.expression(*part).var;
                    self.effect(Rule::flow(from, self.outside().1));
                }
                Derived::of(self.outside().0)
            }
            Expr::Model(model, operands) => self.model(id, model, operands),
            Expr::Contract(value, contract) => self.contract(id, *value, contract),
            Expr::Load(_) => {
                self.facts.next_epoch();
                Derived::of(self.outside().0)
            }
        }
    }

    /// Derives expressions that may run in any order: none may count on what another has shown.
    pub(super) fn in_any_order(
        &mut self,
        ids: &[ExprId],
        mut derive: impl FnMut(&mut Self, usize, ExprId) -> Derived,
    ) -> Vec<Derived> {
        if let [only] = ids {
            return vec![derive(self, 0, *only)];
        }
        let effects = ids.iter().filter(|id| self.usage.has_effects(**id)).count();
        let mut derive_one = |(index, id): (usize, &ExprId)| {
            self.apart(|this| {
                if effects > usize::from(this.usage.has_effects(*id)) {
                    this.facts.next_epoch();
                }
                derive(this, index, *id)
            })
        };
        let (values, branches): (Vec<_>, Vec<_>) = ids.iter().enumerate().map(&mut derive_one).unzip();
        let epoch = self.facts.epoch;
        branches.into_iter().for_each(|branch| self.facts.adopt(branch));
        if effects > 0 {
            self.facts.next_epoch()
        } else {
            self.facts.epoch = epoch
        }
        values
    }

    /// Derives code that runs at some other time than where it stands.
    pub(super) fn later<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let straight = self.straight.take();
        let (result, _) = self.apart(|this| {
            this.facts.next_epoch();
            work(this)
        });
        self.straight = straight;
        result
    }

    fn body(&mut self, id: ExprId, items: &[Item], is_statement: bool) -> Derived {
        let mut declared = rustc_hash::FxHashSet::default();
        for item in items {
            if let Item::Define(variable, _) = item
                && !self.ports.contains_key(variable)
                && declared.insert(*variable)
            {
                self.declare(*variable);
            }
        }
        for (index, item) in items.iter().enumerate() {
            match item {
                Item::Evaluate(last) if index + 1 == items.len() => {
                    return with_stack(|| self.expression_here(*last, is_statement));
                }
                Item::Evaluate(statement) => self.statement(*statement),
                Item::Define(variable, value) => {
                    let value = self.initial_value(*variable, *value);
                    self.define(*variable, value);
                }
                Item::Record(_) => {}
            }
        }
        self.atom(Kind::Void, Flavor::Plain, self.site(id, None))
    }

    fn conditional(&mut self, test: ExprId, yes: ExprId, no: ExprId, is_statement: bool) -> Derived {
        let ends_case =
            matches!((self.program.expr(test), self.program.expr(no)), (Expr::OneOf(..), Expr::Unspecified));
        let is_unsure = matches!(self.program.expr(test), Expr::OneOf(key, _) if self.has_stopped_narrowing(*key));
        let (written, test) = (test, self.expression(test));
        self.note_test(written);
        let guards = match test.truth {
            Truth::Either => [self.guard; 2],
            Truth::Test { var, yes, no } => [yes, no].map(|filter| Some(self.guard_on(var, filter))),
        };
        let outer = (self.guard, std::mem::replace(&mut self.is_conditional, true), self.straight.take());
        let [(first, first_facts), (second, second_facts)] = [(yes, &test.yes, guards[0]), (no, &test.no, guards[1])]
            .map(|(branch, shown, guard)| {
                self.guard = guard;
                let (derived, mut facts) = self.apart(|this| {
                    this.assume(shown);
                    match test.truth {
                        Truth::Test { var, no: missed, .. } if ends_case && branch == no => {
                            this.past_last_case(no, if is_unsure { Var::EMPTY } else { var }, missed)
                        }
                        _ if branch == no => {
                            this.after_failed(written, |this, leaves_nothing| match this.program.expr(no) {
                                Expr::Unspecified if leaves_nothing => this.expression_as(no, Flavor::Merged),
                                _ => with_stack(|| this.expression_here(branch, is_statement)),
                            })
                        }
                        _ => with_stack(|| this.expression_here(branch, is_statement)),
                    }
                });
                facts.only_if = derived.may_not_return.then_some(derived.var);
                let is_reached = !matches!(shown, Narrow::Never) && !self.usage.never_returns(branch);
                if is_reached { (derived, Some(facts)) } else { (Derived::never(), None) }
            });
        (self.guard, self.is_conditional, self.straight) = outer;
        if first_facts.is_none()
            || second_facts.is_none()
            || (is_statement && (first.may_not_return || second.may_not_return))
        {
            self.straight = None;
        }
        match (first_facts, second_facts) {
            (Some(first), Some(second)) => self.join(first, second),
            (first, second) => first.or(second).into_iter().for_each(|only| self.facts.adopt(only)),
        }
        let var = self.fresh();
        self.if_used(guards[0], Rule::flow(first.var, var));
        self.if_used(guards[1], Rule::flow(second.var, var));
        Derived {
            yes: test.yes.clone().and(first.yes).or(test.no.clone().and(second.yes)),
            no: test.yes.and(first.no).or(test.no.and(second.no)),
            may_not_return: first.may_not_return || second.may_not_return,
            ..Derived::new(var, first.known | second.known)
        }
    }

    /// A `case` with no `else` claims to list every key. That is only doubted if a certain other one is seen.
    fn past_last_case(&mut self, id: ExprId, key: Var, missed: Filter) -> Derived {
        let (site, missed) = (self.site(id, None), self.filtered(key, missed));
        let (from, value) =
            (self.get(missed, Field::Definite), self.value(Value::atom(Kind::Void, Flavor::Plain, Some(site))));
        let believable = self.computed(None, |to| Rule::When { from, filter: Filter::any(), value, to });
        let unsure = self.atom(Kind::Void, Flavor::Merged, site).var;
        let either = self.union(&[believable, unsure]);
        self.noted(id, Derived::new(either, Filter::kind(Kind::Void)))
    }

    fn parameterize(&mut self, id: ExprId, bindings: &[(ExprId, ExprId)], body: ExprId) -> Derived {
        let site = self.site(id, Some(Symbol::new("parameterize")));
        for (position, (parameter, value)) in (1..).zip(bindings) {
            self.facts.next_epoch();
            let (value, _) = self.apart(|this| this.expression(*value));
            // A built-in parameter checks a new value as it does an argument.
            if let Some(crate::expand::Operator::Primitive(built_in)) =
                self.usage.operator(*parameter).filter(|_| self.program.is_racket || self.program.truncates_values)
                && built_in.schema().arrows.iter().any(|arrow| arrow.accepts(1))
                && built_in.schema().arrows.iter().any(|arrow| arrow.accepts(0))
            {
                self.by_schema(built_in.schema(), &[value], self.site(*parameter, Some(built_in.name())));
                continue;
            }
            let port = match self.usage.operator(*parameter).map(|operator| operator.standard_name()) {
                Some("current-input-port") => Some(("a textual input port", Kind::TextInput)),
                Some("current-output-port" | "current-error-port") => Some(("a textual output port", Kind::TextOutput)),
                _ => None,
            };
            if let Some((name, kind)) = port {
                self.check(
                    value.var,
                    value.known,
                    key(site, position, None, type_test(name, Filter::kinds(Kinds::of(&[kind])))),
                );
                continue;
            }
            self.facts.next_epoch();
            let (target, _) = self.apart(|this| this.expression(*parameter).var);
            self.check(
                target,
                Filter::any(),
                key(site, position, None, type_test("a parameter object", Filter::tags(vec![Tag::Parameter]))),
            );
            self.effect(Rule::Set { target, field: Field::Parameter, from: value.var });
        }
        self.facts.next_epoch();
        self.expression(body)
    }

    fn guard_form(&mut self, variable: VariableId, handler: ExprId, body: ExprId) -> Derived {
        // The body may stop anywhere, and is expected to.
        self.straight = None;
        let (returned, _) = self.apart(|this| this.expression(body).var);
        let handled = self.later(|this| {
            let raised = if this.isolated.is_some() { Var::ASSUMED } else { Var::RAISED };
            this.bind(variable, Derived::of(raised));
            this.expression(handler).var
        });
        self.facts.next_epoch();
        Derived::of(self.union(&[returned, handled]))
    }
}
