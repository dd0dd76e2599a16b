//! Calls of procedures that the program makes or imports.

use super::emit::key;
use super::lambda::Learnt;
use super::narrow::{Narrow, Reading, Shown};
use super::{Derived, Deriver};
use crate::constraints::{
    Answer, Call, CallKind, Detail, Fault, Filter, Flavor, Key, Kind, Outcome, Refinement, Rule, Site, Spread, Test,
    Var,
};
use crate::expand::{Expr, ExprId, LambdaClause};
use crate::intern::{Pooled, Symbol};
use crate::polyvariance::INDIRECT_FUEL;
use crate::solve::describe_arity;

impl Deriver<'_> {
    pub(super) fn call(&mut self, id: ExprId, operator: ExprId, operands: &[ExprId], is_statement: bool) -> Derived {
        let variable = if let Expr::Reference(variable) = self.program.expr(operator) { Some(*variable) } else { None };
        if let Some(known) = self.usage.operator(operator) {
            let outer = self.uses_inspected_list;
            self.uses_inspected_list |=
                self.is_conditional && operands.iter().any(|operand| self.was_inspected(*operand));
            let result = self.operator_call(id, known, operands);
            self.uses_inspected_list = outer;
            return result;
        }
        let site = self.site(id, variable.map(|variable| self.program.variable(variable).name));
        let parts: Vec<ExprId> = std::iter::once(operator).chain(operands.iter().copied()).collect();
        let starts_loop = self.usage.loop_variable(operator).is_some();
        let parts = self.in_any_order(&parts, |this, _, part| match this.program.expr(part) {
            Expr::Quote(datum) if starts_loop && datum.is_false() => this.expression_as(part, Flavor::Placeholder),
            _ => this.expression(part),
        });
        let (callee, arguments) = (&parts[0], &parts[1..]);
        let key = key(site, 0, None, Test::Callable(CallKind::Plain));
        let entered = self.usage.entered(operator, operands.len());
        let has_marks = operands.iter().any(|operand| self.marked_keyword(*operand).is_some());
        if let (Some(clauses), None, false) = (self.usage.clauses(operator), entered, has_marks) {
            let origin = self.site(self.usage.resolved(operator), site.name);
            let arities = clauses.iter().flat_map(LambdaClause::arities);
            self.wrong_arity(key, arities, operands.len(), Some(origin));
            return Derived::of(Var::ASSUMED);
        }

        let vars = arguments.iter().map(|argument| argument.var).collect();
        let fuel = self.fuel_for(operator, operands);
        let keyword = |operand: &ExprId| {
            if let Expr::Quote(datum) = self.program.expr(*operand) { datum.keyword() } else { None }
        };
        let keywords = operands
            .iter()
            .any(|operand| keyword(operand).is_some())
            .then(|| Pooled::new(operands.iter().map(keyword).collect()));
        let result = self.emit_call(callee.var, vars, keywords, Spread::None, key, fuel);
        if let Some(variable) =
            variable.filter(|variable| self.is_kept_from(*variable) && self.ports.contains_key(variable))
        {
            // An unused function passes nothing to live code, but its argument counts can still be checked.
            let real = self.ports[&variable].0;
            self.emit_call(real, vec![Var::EMPTY; operands.len()].into(), keywords, Spread::None, key, 0);
        }
        let learnt = entered.and_then(|clause| Some((clause, self.procedures.get(&clause.body)?.clone())));
        for (index, argument) in arguments.iter().enumerate() {
            if learnt.as_ref().is_none_or(|(_, learnt)| learnt.demanded.get(index) == Some(&true)) {
                self.effect(Rule::Watch {
                    subject: argument.var,
                    key: super::emit::key(site, index as u32 + 1, None, Test::Observe),
                });
            }
        }
        self.note_step(site, (0..).zip(&parts));

        if self.usage.call_has_effects(operator, operands.len()) {
            self.facts.next_epoch();
        }
        if variable.is_some_and(|variable| self.usage.is_parameter(variable)) {
            self.has_passed(callee, Filter::kind(Kind::Procedure));
        }
        let [yes, no] = match learnt {
            Some((clause, learnt)) => self.apply_learnt(clause, &learnt, arguments),
            None => self.ask_callee(self.unaliased(callee.var), arguments, is_statement),
        };
        Derived { yes, no, may_not_return: true, ..Derived::of(result) }
    }

    /// A call through a parameter or a data structure may reach many procedures, and cannot afford copies of them all.
    pub(super) fn fuel_for(&mut self, operator: ExprId, operands: &[ExprId]) -> u32 {
        let lambda = self.usage.clauses(operator).map(|_| self.usage.resolved(operator));
        let is_recursive =
            lambda.is_some() && self.defining.and_then(|variable| self.usage.definition(variable)) == lambda;
        let is_symbol = |id: &ExprId| matches!(self.program.expr(*id), Expr::Quote(datum) if datum.ident().is_some());
        let fuel = match self.program.expr(operator) {
            _ if is_recursive || lambda.is_some_and(|lambda| !self.gets_schema(lambda)) => return self.fuel,
            _ if lambda.is_some() || operands.first().is_some_and(is_symbol) => self.fuel,
            Expr::Polymorphic(_) => self.fuel,
            Expr::Reference(variable) if self.usage.is_defined(*variable) => self.fuel,
            Expr::Reference(variable) if self.usage.is_called_twice(*variable) => INDIRECT_FUEL,
            _ => return 0,
        };
        self.output.uses += 1;
        fuel
    }

    pub(super) fn emit_call(
        &mut self,
        callee: Var,
        arguments: Box<[Var]>,
        keywords: Option<Pooled<Vec<Option<Symbol>>>>,
        spread: Spread,
        key: Key,
        fuel: u32,
    ) -> Var {
        let (result, written) =
            (self.fresh(), [(); 2].map(|()| if self.program.is_racket { Var::EMPTY } else { self.fresh() }));
        self.checked.insert(key.site.serial);
        self.effect(Rule::Call(Box::new(Call { callee, arguments, keywords, spread, result, written, key, fuel })));
        result
    }

    pub(super) fn wrong_arity(
        &mut self,
        key: Key,
        arities: impl Iterator<Item = (u32, bool)> + Clone,
        given: usize,
        origin: Option<Site>,
    ) {
        let detail = Detail::Arity { takes: describe_arity(arities), given: given as u32, or_more: false };
        self.wrong_call(key, detail, origin);
    }

    pub(super) fn wrong_call(&mut self, key: Key, detail: Detail, origin: Option<Site>) {
        let fault = Fault { flavor: Flavor::Plain, kind: Kind::Procedure, detail, certain: true };
        self.checked.insert(key.site.serial);
        self.settled.push(
            Rule::Fact { key, outcome: Box::new(Outcome { faults: vec![(fault, origin)], ..Outcome::default() }) }
                .into(),
        );
    }

    /// Restates what a known clause shows about its parameters as facts about these arguments.
    fn apply_learnt(&mut self, clause: &LambdaClause, learnt: &Learnt, arguments: &[Derived]) -> [Narrow; 2] {
        for (argument, filter) in arguments.iter().zip(learnt.on_return.iter()) {
            self.has_passed(argument, *filter);
            if argument.reading.is_none() && filter.is_within(Filter::truthy()) {
                self.assume(&argument.yes);
            } else if argument.reading.is_none() && filter.is_within(Filter::falsy()) {
                self.assume(&argument.no);
            }
        }
        let argument_for = |variable| {
            clause.required.iter().position(|parameter| *parameter == variable).map(|index| &arguments[index])
        };
        let restate = |reading: &Reading, shown: Shown| {
            let shown = match shown {
                Shown::Equals(other, holds) => {
                    Shown::Passes(argument_for(other)?.constant.map(|same| if holds { same } else { !same })?)
                }
                // The callee's variable belongs to live code.
                Shown::Refined(_) if self.isolated.is_some() => return None,
                other => other,
            };
            let argument = argument_for(reading.subject.root)?;
            match (&argument.reading, &reading.subject.path[..], shown) {
                (Some(whole), path, _) => {
                    Some(self.shows(&Derived { reading: whole.then(path), ..Derived::never() }, shown))
                }
                (None, [], Shown::Passes(filter)) if filter.is_within(Filter::truthy()) => Some(argument.yes.clone()),
                (None, [], Shown::Passes(filter)) if filter.is_within(Filter::falsy()) => Some(argument.no.clone()),
                _ => None,
            }
        };
        [&learnt.yes, &learnt.no]
            .map(|narrow| narrow.map(&|reading, shown| restate(reading, shown).unwrap_or(Narrow::Nothing)))
    }

    /// Leaves it to the solver, which knows the callee, to say what its answer shows.
    fn ask_callee(&mut self, callee: Var, arguments: &[Derived], is_statement: bool) -> [Narrow; 2] {
        let asking = |position: usize, answer| Refinement {
            callee,
            count: arguments.len() as u32,
            position: position as u32,
            answer,
        };
        for (position, argument) in arguments.iter().enumerate().filter(|_| is_statement) {
            let by = asking(position, Answer::Any);
            if argument.reading.is_some() {
                self.assume(&self.shows(argument, Shown::Refined(by)));
            } else if !matches!(argument.yes, Narrow::Nothing | Narrow::Never) {
                // An assertion: what a false test shows counts only if the callee can return when given `#f`.
                let from = self.filtered(argument.var, Filter::falsy());
                let survivor = self.computed(None, |to| Rule::Refine { by, from, to });
                let ((), passed) = self.apart(|this| this.assume(&argument.yes));
                let ((), mut failed) = self.apart(|this| this.assume(&argument.no));
                failed.only_if = Some(survivor);
                self.join(passed, failed);
            }
        }
        [Answer::True, Answer::False].map(|answer| {
            let facts = arguments
                .iter()
                .enumerate()
                .map(|(position, argument)| self.shows(argument, Shown::Refined(asking(position, answer))));
            facts.fold(Narrow::Nothing, Narrow::and)
        })
    }
}
