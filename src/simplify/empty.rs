//! Keeps of a closed system only what can still act, or still be looked at.
//!
//! A variable is *open* if it can still gain values, and *seen* if its present values still matter.
//! A constraint is *pending* if its subject or its unsatisfied guard is open. In
//! `(lambda (y) ((lambda (x) 1) y))` the inner call is settled, so neither it nor its callee remains.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Surroundings;
use crate::constraints::{Constraint, Field, Outcome, Parts, Role, Rule, System, ValueId, Var};
use crate::solve::{Solver, ValueSet};

enum Event {
    Opened(Var),
    Seen(Var),
}

struct Residue<'a> {
    solver: &'a Solver<'a>,
    by_subject: FxHashMap<Var, Vec<u32>>,
    open: Vec<bool>,
    seen: Vec<bool>,
    pending: Vec<bool>,
    escaped: ValueSet,
    events: Vec<Event>,
    kept: Vec<Constraint>,
    /// The variable that holds exactly this set, so that a set is written once.
    constants: FxHashMap<&'a ValueSet, Var>,
    most: usize,
}

/// `None` if it would have more than `most` constraints.
pub fn residue(solver: &Solver, surroundings: &Surroundings, most: usize) -> Option<System> {
    let mut residue = Residue {
        solver,
        by_subject: FxHashMap::default(),
        open: vec![false; solver.var_count()],
        seen: vec![false; solver.var_count()],
        pending: vec![false; solver.active_rules().len()],
        escaped: ValueSet::default(),
        events: Vec::new(),
        kept: Vec::new(),
        constants: FxHashMap::default(),
        most,
    };
    if !surroundings.alone {
        residue.find(surroundings)?;
    }
    let facts = (solver.outcomes().into_iter().filter(|(_, outcome)| *outcome != Outcome::default()))
        .map(|(key, outcome)| Rule::Fact { key, outcome: Box::new(outcome) }.into());
    let ports: Vec<Var> = (0..surroundings.ports.len()).map(Var::port).collect();
    Some(System::gather(&ports, residue.kept.into_iter().chain(facts), |id| solver.value(id).clone(), |var| var))
}

impl Residue<'_> {
    fn find(&mut self, surroundings: &Surroundings) -> Option<()> {
        for (index, rule) in self.solver.active_rules().iter().enumerate() {
            rule.subject()
                .into_iter()
                .for_each(|subject| self.by_subject.entry(subject).or_default().push(index as u32));
        }
        for (index, access) in surroundings.ports.iter().enumerate() {
            self.mark(Var::port(index), access.reads, access.writes);
        }
        [Var::ESCAPED, Var::ESCAPED_FROM_UNUSED, Var::UNKNOWN_RUNS]
            .into_iter()
            .for_each(|sink| self.mark(sink, true, false));
        [Var::RAISED, Var::RESUMED].into_iter().for_each(|shared| self.mark(shared, true, true));
        for (rule, value) in self.solver.postponed() {
            self.replay(*rule, *value);
        }
        let mut replayed = FxHashSet::default();
        loop {
            while let Some(event) = self.events.pop() {
                match event {
                    Event::Opened(var) => self.opened(var),
                    Event::Seen(var) => self.keep_values_of(var),
                }
                if self.kept.len() > self.most {
                    return None;
                }
            }
            if !self.replay_selections(&mut replayed) {
                return Some(());
            }
        }
    }

    fn mark(&mut self, var: Var, seen: bool, open: bool) {
        if matches!(var, Var::EMPTY | Var::UNKNOWN | Var::ASSUMED) {
            return;
        }
        if seen && !std::mem::replace(&mut self.seen[var.index()], true) {
            self.events.push(Event::Seen(var));
        }
        if open && !std::mem::replace(&mut self.open[var.index()], true) {
            self.events.push(Event::Opened(var));
        }
    }

    fn opened(&mut self, var: Var) {
        let solver = self.solver;
        for (to, filter) in solver.edges_from(var) {
            self.keep(Rule::Edge { from: var, filter, to }.into());
        }
        for rule in self.by_subject.remove(&var).unwrap_or_default() {
            self.keep_rule(rule);
        }
        for constraint in solver.dormant_under(var) {
            self.keep(constraint.clone());
        }
    }

    fn keep_rule(&mut self, index: u32) {
        let rule = &self.solver.active_rules()[index as usize];
        let has_fired = matches!(rule, Rule::When { from, filter, .. } if self.solver.any_passes(*from, *filter));
        if !has_fired && !std::mem::replace(&mut self.pending[index as usize], true) {
            self.keep(rule.clone().into());
        }
    }

    fn keep(&mut self, constraint: Constraint) {
        // An active rule has already dealt with the values in its subject; a dormant one has not.
        let dormant = constraint.guard.is_some();
        constraint.each_var(|var, role| match role {
            Role::Guard => {}
            Role::Subject => self.mark(var, dormant, false),
            _ => self.mark(var, role.reads(), role.writes()),
        });
        constraint.rule.value().into_iter().for_each(|value| self.escape(value));
        self.kept.push(constraint);
    }

    fn escape(&mut self, id: ValueId) {
        if self.escaped.insert(id) {
            self.solver.value(id).each_var(|var, role| self.mark(var, role.reads(), role.writes()));
        }
    }

    fn keep_values_of(&mut self, var: Var) {
        let set = self.solver.set_of(var);
        if set.iter().nth(2).is_none() {
            return self.keep_values(set, var);
        }
        let next = Var((self.solver.var_count() + self.constants.len()) as u32);
        let constant = *self.constants.entry(set).or_insert(next);
        if constant == next {
            self.keep_values(set, constant);
        }
        self.kept.push(Rule::flow(constant, var).into());
    }

    fn keep_values(&mut self, set: &ValueSet, to: Var) {
        if set.iter().nth(1).is_none() {
            for value in set.iter() {
                self.escape(value);
                self.kept.push(Rule::Value { value, to }.into());
            }
            return;
        }
        let mut left = set.clone();
        for whole in [Var::UNKNOWN, Var::ASSUMED] {
            if self.solver.set_of(whole).without(set).is_empty() {
                left = left.without(self.solver.set_of(whole));
                self.kept.push(Rule::flow(whole, to).into());
            }
        }
        // Atoms that differ only in origin act alike, and the least origin is the one reported.
        let mut atoms: indexmap::IndexMap<_, ValueId, rustc_hash::FxBuildHasher> = Default::default();
        for id in left.iter() {
            let value = self.solver.value(id);
            if value.parts == Parts::None {
                let least = atoms.entry((value.kind, value.tag, value.flavor)).or_insert(id);
                if value.origin < self.solver.value(*least).origin {
                    *least = id;
                }
            } else {
                self.escape(id);
                self.kept.push(Rule::Value { value: id, to }.into());
            }
        }
        self.kept.extend(atoms.into_values().map(|value| Rule::Value { value, to }.into()));
    }

    /// Keeps a rule together with a value that it has met but not finished with.
    fn replay(&mut self, rule: u32, value: ValueId) {
        self.keep_rule(rule);
        self.escape(value);
        let subject = self.solver.active_rules()[rule as usize].subject();
        self.kept.extend(subject.map(|to| Rule::Value { value, to }.into()));
    }

    /// A value that a selector has turned down may match later, if a field on the path is open.
    fn replay_selections(&mut self, replayed: &mut FxHashSet<(u32, ValueId)>) -> bool {
        let before = replayed.len();
        let mut answers = FxHashMap::default();
        for (index, rule) in self.solver.active_rules().iter().enumerate() {
            let Rule::Select { from, selector, to } = rule else { continue };
            for value in self.solver.set_of(*from).without(self.solver.set_of(*to)).iter() {
                let may_match =
                    *answers.entry((value, selector.path)).or_insert_with(|| self.leads_to_open(value, &selector.path));
                if may_match && replayed.insert((index as u32, value)) {
                    self.replay(index as u32, value);
                }
            }
        }
        replayed.len() > before
    }

    fn leads_to_open(&self, value: ValueId, path: &[Field]) -> bool {
        let Some((field, rest)) = path.split_first() else { return false };
        // Any parent may still gain values, and what the search went through is not kept.
        if field.is_searched() {
            return self.solver.value(value).kind == field.kind();
        }
        let mut sources = self.solver.value(value).slots(*field).iter().flat_map(|slot| slot.sources());
        sources.any(|source| {
            self.open[source.index()]
                || (!rest.is_empty() && self.solver.set_of(source).iter().any(|inner| self.leads_to_open(inner, rest)))
        })
    }
}
