//! Reads a solver's solution.

use super::{Node, Solver, ValueSet};
use crate::constraints::{Constraint, Filter, Label, Rule, Value, ValueId, Var};
use crate::intern::Symbol;

impl Solver<'_> {
    pub fn var_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn set_of(&self, var: Var) -> &ValueSet {
        &self.nodes[var.index()].values
    }

    pub fn any_passes(&self, var: Var, filter: Filter) -> bool {
        self.set_of(var).iter().map(|id| self.value(id)).any(|value| filter.may_pass(value.kind, value.tag))
    }

    pub fn value(&self, id: ValueId) -> &Value {
        self.values.get(id)
    }

    pub fn edges_from(&self, var: Var) -> impl Iterator<Item = (Var, Filter)> + '_ {
        self.nodes[var.index()].edges.iter().map(|(to, filter)| (*to, self.values.filter(*filter)))
    }

    pub fn active_rules(&self) -> &[Rule] {
        &self.rules
    }

    pub fn dormant_under(&self, guard: Var) -> &[Constraint] {
        self.dormant.get(&guard).map_or(&[], Vec::as_slice)
    }

    /// Indices into `active_rules`, each with a polymorphic procedure that the rule has not yet copied.
    pub fn postponed(&self) -> &[(u32, ValueId)] {
        &self.postponed
    }

    pub fn births(&self) -> &[(ValueId, Var)] {
        &self.births
    }

    pub fn notes(&self) -> &[(Var, Label)] {
        &self.notes
    }

    pub fn regions(&self) -> &[(std::ops::Range<u32>, Symbol)] {
        &self.regions
    }

    /// The size of the closed system: each value in each variable, each edge and each other rule.
    pub fn closed_size(&self) -> usize {
        let members = |node: &Node| node.values.count();
        self.nodes[Var::RESERVED as usize..].iter().map(members).sum::<usize>()
            + self.known_edges.len()
            + self.rules.len()
            + self.dormant.values().map(Vec::len).sum::<usize>()
    }
}
