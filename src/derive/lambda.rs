//! Procedures: their clauses, what their answers tell callers, and their schemas.

use std::rc::Rc;

use indexmap::IndexMap;

use super::emit::key;
use super::narrow::{Narrow, Shown};
use super::{Derived, Deriver};
use crate::constraints::{
    Access, Clause, Constraint, Filter, Flavor, Kind, Latent, Parts, Role, Rule, Schema, Selector, Signature, Site,
    Step, System, Test, Value, Var, Via,
};
use crate::expand::{Expr, ExprId, LambdaClause, VariableId};
use crate::intern::Pooled;
use crate::polyvariance::REQUESTED_SIZE;
use crate::simplify::{self, Level, Surroundings};
use crate::solve::Copying;

/// What a call can take from a clause that has been derived, without waiting for the solver.
#[derive(Clone)]
pub struct Learnt {
    pub yes: Narrow,
    pub no: Narrow,
    /// What each parameter passes if the clause returns.
    pub on_return: Rc<[Filter]>,
    /// Whether an operation that is sure to run gets each parameter.
    pub demanded: Rc<[bool]>,
}

#[derive(Clone)]
pub struct Straight {
    clause: Site,
    parameters: Rc<[VariableId]>,
}

impl Deriver<'_> {
    pub(super) fn procedure(&mut self, id: ExprId, name: Option<VariableId>) -> Derived {
        let (id, requested) = match self.program.expr(id) {
            Expr::Polymorphic(inner) => (*inner, true),
            _ => (id, false),
        };
        let Expr::Lambda(clauses) = self.program.expr(id) else { return self.expression(id) };
        let outer = self.defining;
        self.defining = outer.or(name);
        if outer.is_none() && name.is_some() {
            self.hints = Default::default();
        }
        let var = if requested || self.gets_schema(id) {
            self.polymorphic(id, clauses, name, if requested { REQUESTED_SIZE } else { self.usage.size(id) })
        } else {
            self.monomorphic(id, clauses, name, outer.is_none())
        };
        self.defining = outer;
        Derived::new(var, Filter::kind(Kind::Procedure))
    }

    pub(super) fn gets_schema(&self, id: ExprId) -> bool {
        /// Each level is closed again within the next.
        const DEEPEST_SCHEMA: u32 = 24;
        let Expr::Lambda(clauses) = self.program.expr(id) else { return false };
        let wanted = || {
            self.usage
                .candidate(id, clauses)
                .is_some_and(|candidate| self.settings.strategy.wants_schema(&candidate, self.fuel))
        };
        self.schema_depth < DEEPEST_SCHEMA && wanted()
    }

    /// Checks a function that nothing refers to, as if it were called with whatever it needs.
    pub(super) fn isolate(&mut self, name: VariableId, id: ExprId) -> Derived {
        let Expr::Lambda(clauses) = self.program.expr(id) else { return Derived::never() };
        let blank = self.facts.blank();
        let outer = (self.isolated.replace(name), self.guard.take(), std::mem::replace(&mut self.facts, blank));
        let var = self.monomorphic(id, clauses, Some(name), self.defining.is_none() && outer.0.is_none());
        self.note_variable(var, name);
        self.always(Rule::flow(var, Var::ESCAPED_FROM_UNUSED));
        (self.isolated, self.guard, self.facts) = outer;
        Derived::of(Var::EMPTY)
    }

    fn monomorphic(
        &mut self,
        id: ExprId,
        clauses: &[LambdaClause],
        name: Option<VariableId>,
        is_outermost: bool,
    ) -> Var {
        if let (Some(variable), true) = (name, is_outermost) {
            let site = self.site(id, Some(self.program.variable(variable).name));
            return self.with_generic(site, |this, to| drop(this.lambda(id, clauses, name, to)));
        }
        let var = self.fresh();
        self.lambda(id, clauses, name, var);
        var
    }

    fn lambda(
        &mut self,
        id: ExprId,
        clauses: &[LambdaClause],
        name: Option<VariableId>,
        to: Var,
    ) -> Vec<Pooled<Signature>> {
        let is_assigned = name.is_some_and(|variable| self.program.variable(variable).assigned);
        let is_stub =
            is_assigned && clauses.iter().all(|clause| matches!(self.program.expr(clause.body), Expr::Quote(_)));
        let name = name.map(|variable| self.program.variable(variable).name);
        let derived: Box<[Clause]> =
            clauses.iter().map(|clause| self.later(|this| this.clause(clause, this.site(clause.body, name)))).collect();
        let signatures = derived.iter().map(|clause| clause.signature).collect();
        let parts = Parts::Procedure { clauses: derived, via: Via::default(), setter: None };
        let flavor = if is_stub { Flavor::Placeholder } else { Flavor::Plain };
        self.put(Value { flavor, ..Value::compound(Kind::Procedure, None, self.site(id, name), parts) }, to);
        signatures
    }

    fn clause(&mut self, clause: &LambdaClause, site: Site) -> Clause {
        let (first_var, first_step) = (self.next_var, self.steps.len());
        let mut parameters = Vec::new();
        for variable in clause.parameters() {
            parameters.push(self.parameter(*variable));
        }
        self.straight = Some(Straight { clause: site, parameters: clause.required[..].into() });
        let body = self.expression(clause.body);

        let is_stable = |id: &VariableId| !self.program.variable(*id).assigned && !self.program.variable(*id).exposed;
        let on_return: Rc<[Filter]> = clause
            .required
            .iter()
            .map(|id| if is_stable(id) { self.current(*id).filter } else { Filter::any() })
            .collect();
        let is_pure = !self.usage.has_effects(clause.body);
        let [yes, no] = [&body.yes, &body.no].map(|narrow| {
            narrow.map(&|reading, shown| {
                let is_about_parameter =
                    clause.required.contains(&reading.subject.root) && is_stable(&reading.subject.root);
                let outlives_clause = !matches!(shown, Shown::Refined(by) if by.callee.0 >= first_var);
                let still_holds = is_pure || reading.subject.path.is_empty();
                if is_about_parameter && outlives_clause && still_holds {
                    Narrow::fact(reading.clone(), shown)
                } else {
                    Narrow::Nothing
                }
            })
        });
        let latent = |(id, within): (&VariableId, &Filter)| {
            let [when_true, when_false, on_return] =
                [&yes, &no, &Narrow::Nothing].map(|narrow| narrow.about(*id, *within));
            let tells = |selectors: &[Selector]| {
                !selectors[0].filter.is_any() && selectors[0].filter != Filter::nothing() || selectors.len() > 1
            };
            (tells(&when_true) || tells(&when_false)).then(|| Pooled::new(Latent { when_true, when_false, on_return }))
        };
        let latents = clause.required.iter().zip(on_return.iter()).map(latent).collect();
        let mut demanded = vec![false; clause.required.len()];
        for (_, parameter) in
            self.steps[first_step..].iter().filter(|step| step.clause == site).flat_map(|step| &step.feeds)
        {
            demanded[*parameter as usize - 1] = true;
        }
        self.procedures.insert(clause.body, Learnt { yes, no, on_return, demanded: demanded.into() });
        let signature = Signature {
            site,
            required: clause.required.len() as u32,
            has_rest: clause.rest.is_some(),
            options: clause.options,
            latents,
        };
        Clause { signature: Pooled::new(signature), parameters: parameters.into(), result: body.var }
    }

    /// Records an operation that runs whenever its clause does. Its operator, if any, is at position 0.
    pub(super) fn note_step<'d>(&mut self, operation: Site, operands: impl Iterator<Item = (u32, &'d Derived)>) {
        let Some(straight) = &self.straight else { return };
        let parameter_in = |derived: &Derived| {
            let variable = self.stable_variable(derived)?;
            straight.parameters.iter().position(|id| *id == variable)
        };
        let feeds: Vec<_> =
            operands.filter_map(|(position, derived)| Some((position, parameter_in(derived)? as u32 + 1))).collect();
        if self.checked.contains(&operation.serial) && (!feeds.is_empty() || self.schema_depth > 0) {
            self.steps.push(Step { clause: straight.clause, operation, feeds });
        }
    }

    fn polymorphic(&mut self, id: ExprId, clauses: &[LambdaClause], name: Option<VariableId>, size: u32) -> Var {
        let outer = (std::mem::take(&mut self.output), self.guard.take());
        let procedure = self.fresh();
        // Recursive calls stay in the same copy.
        let own_name = name.filter(|name| self.usage.definition(*name).is_some());
        let outer_binding = own_name.map(|name| (name, self.rebind(name, procedure)));
        self.schema_depth += 1;
        let signatures = self.lambda(id, clauses, name, procedure);
        self.schema_depth -= 1;
        outer_binding.into_iter().for_each(|(name, bound)| self.variables[name.0 as usize] = bound);
        let uses = self.output.uses;
        let constraints = self.take_output();
        (self.output, self.guard) = outer;

        let (schema, captures) = self.enclose(procedure, constraints);
        let schema = Pooled::new(Schema {
            system: self.simplified(schema.system, &schema.captures),
            signatures,
            size,
            uses,
            ..schema
        });
        let [var, shared, wanted] = [(); 3].map(|()| self.fresh());
        let site = self.site(id, name.map(|variable| self.program.variable(variable).name));
        self.put(
            Value::compound(
                Kind::Procedure,
                None,
                site,
                Parts::Polymorphic { schema, captures, shared, wanted, fuel: u32::MAX },
            ),
            var,
        );
        let fuel = self.fuel;
        self.guarded(
            Some(wanted),
            Rule::Copy { from: var, key: key(site, 0, None, Test::Observe), fuel, shared: true, to: shared },
        );
        self.output.uses += 1;
        var
    }

    /// The constraints as a schema, and the variables that it captures: those older than `procedure`, and those of its literals.
    pub(super) fn enclose(&self, procedure: Var, constraints: Vec<Constraint>) -> (Schema, Box<[Var]>) {
        let mut captures: IndexMap<Var, Access> = IndexMap::new();
        for constraint in &constraints {
            let mut note = |var: Var, role: Role| {
                if !var.is_reserved() && (var < procedure || self.literal_slots.all.contains(&var)) {
                    let access = captures.entry(var).or_default();
                    *access = Access { reads: access.reads || role.reads(), writes: access.writes || role.writes() };
                }
            };
            constraint.each_var(&mut note);
            constraint.rule.value().into_iter().for_each(|value| self.values[value.0 as usize].each_var(&mut note));
        }
        let ports: Vec<Var> = std::iter::once(procedure).chain(captures.keys().copied()).collect();
        let system = System::gather(&ports, constraints, |value| self.values[value.0 as usize].clone(), |var| var);
        (
            Schema { system, captures: captures.into_values().collect(), signatures: Vec::new(), size: 1, uses: 0 },
            ports[1..].into(),
        )
    }

    fn simplified(&self, system: System, captures: &[Access]) -> System {
        if self.settings.level == Level::None || !self.settings.strategy.simplifies_schemas() {
            return system;
        }
        let ports: Vec<Access> = Access::of_schema_ports(captures).collect();
        let surroundings = Surroundings { ports: &ports, alone: false, copying: Copying::Later };
        let closed = simplify::close(&system, &surroundings, self.settings.strategy);
        simplify::simplify(system, &closed, &surroundings, self.settings.level).0
    }

    /// Under `let` polymorphism, each reference to a definition gets its own copy.
    pub(super) fn copied_for_reference(&mut self, variable: VariableId, from: Var, at: ExprId) -> Var {
        let is_procedure = |id| matches!(self.program.expr(id), Expr::Polymorphic(_)) || self.gets_schema(id);
        if !self.ports.contains_key(&variable) && !self.usage.definition(variable).is_some_and(is_procedure) {
            return from;
        }
        let (to, fuel) = (self.fresh(), self.fuel);
        self.effect(Rule::Copy {
            from,
            key: key(self.site(at, None), 0, None, Test::Observe),
            fuel,
            shared: false,
            to,
        });
        self.output.uses += 1;
        to
    }
}
