//! Brings systems into the solver: modules once, schemas once per use.

use super::pool::Set;
use super::set::ValueSet;
use super::{Copying, Solver};
use crate::constraints::{Key, Parts, Rule, System, ValueId, Var, Via};
use crate::intern::Symbol;
use crate::polyvariance::Instance;
use std::ops::Range;

impl Solver<'_> {
    /// Returns the numbers of its internal variables.
    pub fn load(&mut self, system: &System, ports: &[Var]) -> Range<u32> {
        self.load_as(system, ports, None)
    }

    /// Records which file some variables come from, so that a path can tell which modules it crosses.
    pub fn attribute(&mut self, vars: Range<u32>, file: Symbol) {
        self.regions.push((vars, file));
    }

    fn load_as(&mut self, system: &System, ports: &[Var], copy: Option<(Via, u32)>) -> Range<u32> {
        let first_internal = self.add_vars(system.internals).0;
        let mut relocate = |var: &mut Var, _| {
            if let Some(index) = var.0.checked_sub(Var::RESERVED) {
                *var = ports.get(index as usize).copied().unwrap_or_else(|| Var(first_internal + index - system.ports));
            }
        };
        let mut ids = Vec::with_capacity(system.values.len());
        for value in &system.values {
            let mut value = value.clone();
            value.visit_vars(&mut relocate);
            match (&mut value.parts, copy) {
                (Parts::Procedure { via, .. }, Some((copy_via, _))) => *via = copy_via,
                (Parts::Polymorphic { fuel, .. }, Some((_, copy_fuel))) => *fuel = copy_fuel,
                _ => {}
            }
            ids.push(self.values.intern(value));
        }
        for constraint in &system.constraints {
            let mut constraint = constraint.clone();
            constraint.visit_vars(&mut relocate);
            if let Some(value) = constraint.rule.value_mut() {
                *value = ids[value.0 as usize];
            }
            if let Some((via, fuel)) = copy {
                mark_as_copy(&mut constraint.rule, via, fuel);
            }
            self.add(constraint);
        }
        first_internal..first_internal + system.internals
    }

    /// A variable with the copy of a polymorphic procedure that this use should get; `None` if that has to wait.
    pub(super) fn copy(&mut self, rule: u32, id: ValueId, key: Key, fuel: u32) -> Option<Var> {
        let Parts::Polymorphic { schema, shared, wanted, fuel: own_fuel, .. } = self.values.get(id).parts else {
            return None;
        };
        if self.copying == Copying::Later {
            self.postponed.push((rule, id));
            return None;
        }
        Some(match self.strategy.instance(&schema, key, fuel) {
            Instance::Fresh { via, fuel: left } => {
                // A closure that leaves its copy for a call with more fuel could make the next closure, and so on for ever.
                // A variable with another name may hold many procedures, whose copies would multiply at each level.
                let name = self.values.get(id).origin.and_then(|origin| origin.name);
                let is_indirect = key.need.argument == 0 && key.site.name.is_some() && key.site.name != name;
                self.instantiate(id, via, if fuel > own_fuel || is_indirect { 0 } else { left })
            }
            Instance::Keyed(via) => self.keyed_copies.get(&(id, via)).copied().unwrap_or_else(|| {
                let copy = self.instantiate(id, via, fuel);
                self.keyed_copies.insert((id, via), copy);
                copy
            }),
            Instance::Shared => {
                self.signal(wanted);
                shared
            }
        })
    }

    fn instantiate(&mut self, id: ValueId, via: Via, fuel: u32) -> Var {
        let procedure = self.fresh();
        if let Parts::Polymorphic { schema, captures, .. } = &self.values.get(id).parts {
            let ports: Vec<Var> = std::iter::once(procedure).chain(captures.iter().copied()).collect();
            let internals = self.load_as(&schema.get().system, &ports, Some((via, fuel)));
            self.regions.extend(self.values.get(id).origin.map(|origin| (internals, origin.place.file)));
        }
        procedure
    }

    pub(super) fn copy_all(&mut self, rule: u32, arrived: &Set, key: Key, fuel: u32, shared: bool, to: Var) {
        let mut polymorphic = ValueSet::default();
        for id in self.procedures(arrived).iter() {
            if !matches!(self.values.get(id).parts, Parts::Polymorphic { .. }) {
                continue;
            }
            polymorphic.insert(id);
            let copy = if shared && self.copying == Copying::Now {
                Some(self.instantiate(id, key.via, fuel))
            } else {
                self.copy(rule, id, key, fuel)
            };
            copy.into_iter().for_each(|copy| self.edge(copy, to));
        }
        let polymorphic = self.pool.intern(polymorphic);
        let others = self.pool.difference(arrived, &polymorphic);
        self.deliver(to, others);
    }
}

fn mark_as_copy(rule: &mut Rule, via: Via, most_fuel: u32) {
    match rule {
        Rule::Call(call) => {
            call.key.via = via;
            call.fuel = call.fuel.min(most_fuel);
        }
        Rule::Copy { key, fuel, .. } => {
            key.via = via;
            *fuel = most_fuel.min(*fuel);
        }
        Rule::Watch { key, .. } => key.via = via,
        Rule::Fact { key, outcome } => {
            key.via = via;
            outcome.callees.iter_mut().for_each(|callee| callee.via = via);
        }
        _ => {}
    }
}
