//! Closes a system: finds the least sets that satisfy it.
//!
//! Each rule reacts to the values that reach its subject by adding further constraints, mostly
//! edges. Those are in the same language, which is what lets a closed system be simplified.

mod call;
mod copy;
mod escape;
mod field;
mod member;
mod options;
mod order;
mod outcome;
mod pool;
mod select;
mod set;
mod solution;
mod values;

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use call::describe_arity;
use pool::{Pool, Set, Sets};
pub use set::ValueSet;
use smallvec::SmallVec;
use values::{FilterId, Values};

use crate::constraints::{Constraint, Filter, Flavor, Key, Kind, Label, Outcome, Rule, Value, ValueId, Var, Via};
use crate::intern::Symbol;
use crate::polyvariance::Strategy;

/// Something that reacts to the values that reach a variable.
#[derive(Clone, Copy)]
enum User {
    /// An index into `Solver::rules`.
    Rule(u32),
    When {
        filter: FilterId,
        value: ValueId,
        to: Var,
    },
    /// `value` matches a selector once something here passes `filter`.
    Probe {
        filter: FilterId,
        selection: u32,
        value: ValueId,
    },
    Escape(Flavor),
}

#[derive(Clone)]
struct Node {
    values: Set,
    /// What has arrived and is not yet in `values`.
    incoming: Sets,
    /// The values that the users have seen.
    handled: Set,
    edges: SmallVec<[(Var, FilterId); 2]>,
    users: Vec<User>,
    rank: u32,
    /// The variable that stands for the cycle which this one is on.
    leader: Option<Var>,
    leads: bool,
}

/// Whether polymorphic procedures are copied, or left for a solver that knows more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Copying {
    Now,
    Later,
}

pub struct Solver<'a> {
    strategy: &'a dyn Strategy,
    copying: Copying,
    nodes: Vec<Node>,
    values: Values,
    known_edges: FxHashSet<(Var, Var, FilterId)>,
    /// The active rules, but for values, edges and facts.
    rules: Vec<Rule>,
    /// Constraints whose guard is still empty.
    dormant: IndexMap<Var, Vec<Constraint>, FxBuildHasher>,
    to_activate: VecDeque<Rule>,
    agenda: order::Agenda,
    /// By leader.
    cycles: FxHashMap<Var, order::Cycle>,
    small_to_handle: VecDeque<Var>,
    to_handle: VecDeque<Var>,
    hubs: FxHashMap<field::HubKey, Var>,
    searches: FxHashMap<(Var, crate::constraints::Field), Var>,
    calls: call::Calls,
    selections: select::Selections,
    keyed_copies: FxHashMap<(ValueId, Via), Var>,
    /// Rules that met a polymorphic procedure and left it for later.
    postponed: Vec<(u32, ValueId)>,
    outcomes: IndexMap<Key, Outcome, FxBuildHasher>,
    notes: Vec<(Var, Label)>,
    regions: Vec<(std::ops::Range<u32>, Symbol)>,
    /// Where each value entered the solution.
    births: Vec<(ValueId, Var)>,
    token: ValueId,
    pool: Pool,
    blank: Node,
}

impl<'a> Solver<'a> {
    pub fn new(strategy: &'a dyn Strategy, copying: Copying) -> Self {
        let mut values = Values::new();
        let token = values.intern(Value::token());
        let mut pool = Pool::default();
        let empty = pool.intern(ValueSet::default());
        let blank = Node {
            values: empty.clone(),
            incoming: Sets::new(),
            handled: empty,
            edges: SmallVec::new(),
            users: Vec::new(),
            rank: 0,
            leader: None,
            leads: false,
        };
        let mut solver = Self {
            strategy,
            copying,
            nodes: Vec::new(),
            values,
            known_edges: FxHashSet::default(),
            rules: Vec::new(),
            dormant: IndexMap::default(),
            to_activate: VecDeque::new(),
            agenda: Default::default(),
            cycles: FxHashMap::default(),
            small_to_handle: VecDeque::new(),
            to_handle: VecDeque::new(),
            hubs: FxHashMap::default(),
            searches: FxHashMap::default(),
            calls: Default::default(),
            selections: Default::default(),
            keyed_copies: FxHashMap::default(),
            postponed: Vec::new(),
            outcomes: IndexMap::default(),
            notes: Vec::new(),
            regions: Vec::new(),
            births: Vec::new(),
            token,
            pool,
            blank,
        };
        solver.add_vars(Var::RESERVED);
        for (flavor, var) in [(Flavor::Unknown, Var::UNKNOWN), (Flavor::Assumed, Var::ASSUMED)] {
            let all = ValueSet::from_values(
                Kind::ALL.into_iter().map(|kind| solver.values.intern(Value::atom(kind, flavor, None))),
            );
            solver.insert(var, all);
        }
        solver
    }

    pub fn fresh(&mut self) -> Var {
        self.add_vars(1)
    }

    /// Returns the first.
    fn add_vars(&mut self, count: u32) -> Var {
        let first = self.nodes.len();
        self.nodes.resize(first + count as usize, self.blank.clone());
        Var(first as u32)
    }

    pub fn add(&mut self, constraint: Constraint) {
        match constraint.guard {
            Some(guard) if self.nodes[guard.index()].values.is_empty() => {
                self.dormant.entry(guard).or_default().push(constraint);
            }
            _ => self.to_activate.push_back(constraint.rule),
        }
    }

    pub fn solve(&mut self) {
        // Values settle along the edges before rules see them, so that rules get few, large batches.
        // All that small sets lead to comes first, since each sweep over the large ones is costly.
        loop {
            crate::cancel::checkpoint();
            if let Some(rule) = self.to_activate.pop_front() {
                self.activate(rule);
            } else if let Some(var) = self.agenda.pop_small() {
                self.absorb(var);
            } else if let Some(var) = self.small_to_handle.pop_front() {
                self.handle(var);
            } else if let Some(var) = self.agenda.pop_large() {
                self.absorb(var);
                self.plan_if_due(var);
            } else if !self.selections.admitted.is_empty() {
                self.release_admitted();
            } else if !self.to_handle.is_empty() {
                for var in std::mem::take(&mut self.to_handle) {
                    self.handle(var);
                }
            } else {
                break;
            }
        }
    }

    fn activate(&mut self, rule: Rule) {
        match rule {
            Rule::Value { value, to } => self.introduce(value, to),
            Rule::Edge { from, filter, to } => self.filtered_edge(from, filter, to),
            Rule::Fact { key, outcome } => self.outcome(key).merge(&outcome, key.need.test),
            Rule::Note { var, label } => self.notes.push((var, label)),
            Rule::Watch { .. } => self.rules.push(rule),
            Rule::When { from, filter, value, to } => {
                self.rules.push(rule);
                let filter = self.values.filter_id(filter);
                self.attach(from, User::When { filter, value, to });
            }
            _ => {
                if let Rule::Select { from, selector, to } = rule {
                    self.selections.subscribe(selector, from, to, &self.blank.values);
                }
                let (subject, user) = (rule.subject(), User::Rule(self.rules.len() as u32));
                self.rules.push(rule);
                subject.into_iter().for_each(|subject| self.attach(subject, user));
            }
        }
    }

    pub fn put(&mut self, value: Value, to: Var) -> ValueId {
        let value = self.values.intern(value);
        self.introduce(value, to);
        value
    }

    fn introduce(&mut self, value: ValueId, to: Var) {
        self.births.push((value, to));
        self.insert(to, ValueSet::only(value));
    }

    fn holding(&mut self, value: ValueId) -> Var {
        let var = self.fresh();
        self.introduce(value, var);
        var
    }

    pub fn signal(&mut self, guard: Var) {
        self.insert(guard, ValueSet::only(self.token));
    }

    fn insert(&mut self, to: Var, values: ValueSet) {
        let set = self.pool.intern(values);
        self.deliver(to, set);
    }

    fn deliver(&mut self, to: Var, set: Set) {
        let to = self.nodes[to.index()].leader.unwrap_or(to);
        let node = &mut self.nodes[to.index()];
        if set == node.values || set == self.blank.values || node.incoming.last() == Some(&set) {
            return;
        }
        if node.incoming.is_empty() {
            self.agenda.push(to, node.rank, order::is_large(&node.values) || order::is_large(&set));
        }
        node.incoming.push(set);
    }

    /// Takes in what has arrived at a variable, and sends the result along its edges.
    fn absorb(&mut self, var: Var) {
        let node = &mut self.nodes[var.index()];
        let mut sets = std::mem::take(&mut node.incoming);
        if sets.is_empty() {
            return;
        }
        sets.push(node.values.clone());
        let values = self.pool.union(sets);
        let mut has_changed = self.update(var, &values);
        let cycle = self.nodes[var.index()].leads.then(|| self.cycles.remove(&var)).flatten();
        let Some(cycle) = cycle else {
            for index in 0..if has_changed { self.nodes[var.index()].edges.len() } else { 0 } {
                let (to, filter) = self.nodes[var.index()].edges[index];
                self.pass(&values, filter, to);
            }
            return;
        };
        cycle.followers.iter().for_each(|follower| has_changed |= self.update(*follower, &values));
        if has_changed {
            cycle.outlets.iter().for_each(|(to, filter)| self.pass(&values, *filter, *to));
        }
        self.cycles.insert(var, cycle);
    }

    /// Returns whether the values are new.
    fn update(&mut self, var: Var, values: &Set) -> bool {
        let node = &mut self.nodes[var.index()];
        let before = std::mem::replace(&mut node.values, values.clone());
        if before == *values {
            return false;
        }
        if node.users.is_empty() {
            node.handled = values.clone();
        } else if node.handled == before {
            if order::is_large(values) { &mut self.to_handle } else { &mut self.small_to_handle }.push_back(var);
        }
        if before.is_empty()
            && let Some(woken) = self.dormant.get_mut(&var)
        {
            self.to_activate.extend(std::mem::take(woken).into_iter().map(|constraint| constraint.rule));
        }
        true
    }

    pub fn edge(&mut self, from: Var, to: Var) {
        self.connect(from, FilterId::ANY, to);
    }

    fn filtered_edge(&mut self, from: Var, filter: Filter, to: Var) {
        let filter = self.values.filter_id(filter);
        self.connect(from, filter, to);
    }

    fn connect(&mut self, from: Var, filter: FilterId, to: Var) {
        if from == Var::EMPTY || (from == to && filter == FilterId::ANY) || !self.known_edges.insert((from, to, filter))
        {
            return;
        }
        let node = &mut self.nodes[from.index()];
        node.edges.push((to, filter));
        if let Some(cycle) = node.leader.or(node.leads.then_some(from)).and_then(|leader| self.cycles.get_mut(&leader))
        {
            cycle.outlets.push((to, filter));
        }
        if !node.values.is_empty() {
            let present = node.values.clone();
            self.pass(&present, filter, to);
        }
    }

    fn pass(&mut self, values: &Set, filter: FilterId, to: Var) {
        let passed = self.pool.filter(values, filter, &mut self.values);
        self.deliver(to, passed);
    }

    fn attach(&mut self, var: Var, user: User) {
        let handled = self.nodes[var.index()].handled.clone();
        if handled.is_empty() || self.react(user, &handled) {
            self.nodes[var.index()].users.push(user);
        }
    }

    fn handle(&mut self, var: Var) {
        let node = &mut self.nodes[var.index()];
        let unhandled = self.pool.difference(&node.values, &node.handled);
        node.handled = node.values.clone();
        let count = node.users.len();
        let mut kept = 0;
        for index in 0..count {
            let user = self.nodes[var.index()].users[index];
            if self.react(user, &unhandled) {
                self.nodes[var.index()].users[kept] = user;
                kept += 1;
            }
        }
        self.nodes[var.index()].users.drain(kept..count);
    }

    /// Returns whether the user still has work to do.
    fn react(&mut self, user: User, arrived: &Set) -> bool {
        match user {
            User::When { filter, .. } | User::Probe { filter, .. }
                if !self.pool.any_passes(arrived, filter, &mut self.values) => {}
            User::When { value, to, .. } => {
                self.introduce(value, to);
                return false;
            }
            User::Probe { selection, value, .. } => {
                self.admit(selection, value);
                return false;
            }
            User::Escape(flavor) => arrived.iter().for_each(|value| self.escape(value, flavor)),
            User::Rule(index) => match self.rules[index as usize].clone() {
                Rule::Get { field, written_only, to, .. } => self.get(arrived, field, written_only, to),
                Rule::Set { field, from, .. } => self.set(arrived, field, from),
                Rule::Select { selector, to, .. } => self.select(arrived, selector, to),
                Rule::Refine { by, from, to } => {
                    self.procedures(arrived).iter().for_each(|id| self.refine(id, by, from, to))
                }
                Rule::Call(call) => self.call_all(index, &call, arrived),
                Rule::Copy { key, fuel, shared, to, .. } => self.copy_all(index, arrived, key, fuel, shared, to),
                _ => {}
            },
        }
        true
    }

    fn of_kind(&mut self, set: &Set, kind: Kind) -> Set {
        let filter = self.values.kind_filter(kind);
        self.pool.filter(set, filter, &mut self.values)
    }

    fn procedures(&mut self, set: &Set) -> Set {
        self.of_kind(set, Kind::Procedure)
    }

    fn outcome(&mut self, key: Key) -> &mut Outcome {
        self.outcomes.entry(key).or_default()
    }
}
