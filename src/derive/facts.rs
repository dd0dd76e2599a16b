//! What is known about variables and their parts at the point being derived.
//!
//! A fact about a variable that is never assigned holds for good. Any other belongs to an epoch.
//! After that epoch an assigned variable may be anything again, and a field may be what the fact
//! says or anything that is ever written to it.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::narrow::{Epoch, LONGEST_SELECTOR, Narrow, Reading, Shown, Subject};
use super::{Derived, Deriver};
use crate::constraints::{Field, Filter, Kind, Refinement, Rule, Selector, Var};
use crate::expand::{Expr, ExprId, VariableId};

#[derive(Clone, Copy)]
pub struct Fact {
    /// For a variable, its narrowed values. A field is narrowed when it is read.
    pub var: Var,
    pub filter: Filter,
    pub refinement: Option<Refinement>,
    pub epoch: Epoch,
    /// How many tests have ruled out a constant or a record type for the variable.
    pub exclusions: u32,
}

/// Each makes a set that differs little from the last, so a huge `cond` would take cubic time.
const MOST_EXCLUSIONS: u32 = 100;
/// The distinct tests of tags in one module that narrow a variable. Each looks at every value that reaches it.
const MOST_SELECTORS: usize = 500;

/// After the branches of a huge `case`, only the kinds are kept of all its keys.
fn either(one: Filter, other: Filter) -> Filter {
    let both = one | other;
    if both.parts().1.len() > MOST_EXCLUSIONS as usize { Filter::kinds(both.possible_kinds()) } else { both }
}

impl Fact {
    pub fn new(var: Var, filter: Filter, epoch: Epoch) -> Self {
        Self { var, filter, refinement: None, epoch, exclusions: 0 }
    }
}

#[derive(Default)]
pub struct Facts {
    known: FxHashMap<Subject, Fact>,
    trail: Vec<(Subject, Option<Fact>)>,
    pub epoch: Epoch,
    epochs: u32,
}

/// What one way through a choice has learnt.
pub struct Branch {
    changes: IndexMap<Subject, Fact, FxBuildHasher>,
    epoch: Epoch,
    /// This way comes to its end only if the variable has a value.
    pub only_if: Option<Var>,
}

impl Facts {
    pub fn set(&mut self, subject: Subject, fact: Fact) {
        let before = self.known.insert(subject.clone(), fact);
        self.trail.push((subject, before));
    }

    pub fn has(&self, subject: &Subject) -> bool {
        self.known.contains_key(subject)
    }

    pub fn next_epoch(&mut self) {
        self.epochs += 1;
        self.epoch = Epoch(self.epochs);
    }

    /// Facts that start afresh, and share no epoch with these.
    pub fn blank(&self) -> Self {
        Self { epoch: Epoch(self.epochs + 1), epochs: self.epochs + 1, ..Self::default() }
    }

    pub fn adopt(&mut self, branch: Branch) {
        branch.changes.into_iter().for_each(|(subject, fact)| self.set(subject, fact));
        self.epoch = branch.epoch;
    }
}

impl Deriver<'_> {
    /// Runs `work`, and then forgets what it learnt.
    pub(super) fn apart<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> (R, Branch) {
        let (mark, epoch, first_var) = (self.facts.trail.len(), self.facts.epoch, self.next_var);
        let result = work(self);
        let mut changes = IndexMap::default();
        for (subject, before) in self.facts.trail.split_off(mark).into_iter().rev() {
            let after = match before {
                Some(before) => self.facts.known.insert(subject.clone(), before),
                None => self.facts.known.remove(&subject),
            };
            if let Some(after) =
                after.filter(|_| self.bound(subject.root).is_some_and(|bound| bound.since <= first_var))
            {
                changes.entry(subject).or_insert(after);
            }
        }
        (result, Branch { changes, epoch: std::mem::replace(&mut self.facts.epoch, epoch), only_if: None })
    }

    /// The fact about a variable in some epoch, given the latest one that was learnt.
    fn variable_fact(&self, root: VariableId, latest: Option<Fact>, epoch: Epoch) -> Fact {
        let is_stable = !self.program.variable(root).assigned;
        match latest.filter(|fact| is_stable || fact.epoch == epoch) {
            Some(fact) => Fact { epoch, ..fact },
            None => {
                let (var, filter) = self.unnarrowed(root);
                Fact::new(var, filter, epoch)
            }
        }
    }

    pub(super) fn current(&self, root: VariableId) -> Fact {
        self.variable_fact(root, self.facts.known.get(&Subject::variable(root)).copied(), self.facts.epoch)
    }

    pub(super) fn has_stopped_narrowing(&self, id: ExprId) -> bool {
        matches!(self.program.expr(id), Expr::Reference(variable) if self.current(*variable).exclusions >= MOST_EXCLUSIONS)
    }

    pub(super) fn assume(&mut self, narrow: &Narrow) {
        match narrow {
            Narrow::Nothing | Narrow::Never => {}
            Narrow::Fact(fact) => self.learn(&fact.0, fact.1),
            Narrow::And(parts, _) => parts.iter().for_each(|part| self.assume(part)),
            Narrow::Or(parts, _) => {
                let [first, second] = [0, 1].map(|index| self.apart(|this| this.assume(&parts[index])).1);
                self.join(first, second);
            }
        }
    }

    fn learn(&mut self, Reading { subject, epoch }: &Reading, shown: Shown) {
        if self.program.variable(subject.root).assigned && *epoch != self.facts.epoch {
            return;
        }
        let mut root = self.current(subject.root);
        if matches!(shown, Shown::Passes(filter) if filter.mentions_tags() && filter.may_pass(Kind::Other, None)) {
            if root.exclusions >= MOST_EXCLUSIONS {
                self.coarsened += 1;
                return;
            }
            root.exclusions += 1;
        }
        let from = root.var;
        match (&subject.path[..], shown) {
            (_, Shown::Equals(..)) => return,
            ([], Shown::Passes(filter)) if root.filter.is_within(filter) => return,
            ([], Shown::Passes(filter)) => {
                (root.var, root.filter) = (self.filtered(from, filter), root.filter & filter)
            }
            ([], Shown::Refined(by)) => root.var = self.computed(None, |to| Rule::Refine { by, from, to }),
            (path, _) => {
                let earlier = self.facts.known.get(subject).copied().filter(|fact| fact.epoch == *epoch);
                let mut fact = earlier.unwrap_or(Fact::new(Var::EMPTY, Filter::any(), *epoch));
                match shown {
                    Shown::Passes(filter) => fact.filter = fact.filter & filter,
                    Shown::Refined(by) => fact.refinement = Some(by),
                    Shown::Equals(..) => {}
                }
                self.facts.set(subject.clone(), fact);
                // A tag tells which values the variable itself can hold.
                let Shown::Passes(filter) = shown else { return };
                if path.len() > LONGEST_SELECTOR || !filter.mentions_tags() {
                    return;
                }
                let selector = Selector::new(path, filter);
                if self.selectors.len() >= MOST_SELECTORS && !self.selectors.contains(&selector) {
                    self.coarsened += 1;
                    return;
                }
                self.selectors.insert(selector);
                root.var = self.computed(None, |to| Rule::Select { from, selector, to });
            }
        }
        self.facts.set(Subject::variable(subject.root), root);
    }

    /// Goes on with what both ways have learnt.
    pub(super) fn join(&mut self, first: Branch, second: Branch) {
        let before = self.facts.epoch;
        let mut joined = Vec::new();
        if first.epoch != before || second.epoch != before {
            self.facts.next_epoch();
        }
        let epoch = self.facts.epoch;
        for subject in
            first.changes.keys().chain(second.changes.keys().filter(|subject| !first.changes.contains_key(*subject)))
        {
            let latest = |branch: &Branch| branch.changes.get(subject).or(self.facts.known.get(subject)).copied();
            if !subject.path.is_empty() {
                if let Some((one, other)) = latest(&first).zip(latest(&second)) {
                    let epoch =
                        if one.epoch == first.epoch && other.epoch == second.epoch { epoch } else { Epoch(u32::MAX) };
                    joined.push((subject.clone(), Fact::new(Var::EMPTY, either(one.filter, other.filter), epoch)));
                }
                continue;
            }
            let facts = [&first, &second]
                .map(|branch| (self.variable_fact(subject.root, latest(branch), branch.epoch), branch.only_if));
            let unchanged = self.variable_fact(subject.root, self.facts.known.get(subject).copied(), epoch);
            let filter = either(facts[0].0.filter, facts[1].0.filter);
            if facts.iter().any(|(fact, only_if)| fact.var == unchanged.var && only_if.is_none())
                || (unchanged.exclusions >= MOST_EXCLUSIONS && unchanged.filter.is_within(filter))
            {
                continue;
            }
            let var = self.fresh();
            facts.iter().for_each(|(fact, only_if)| self.if_used(*only_if, Rule::flow(fact.var, var)));
            joined.push((
                subject.clone(),
                Fact { exclusions: facts[0].0.exclusions.max(facts[1].0.exclusions), ..Fact::new(var, filter, epoch) },
            ));
        }
        joined.into_iter().for_each(|(subject, fact)| self.facts.set(subject, fact));
    }

    /// Reads a field, with what tests have shown about it.
    pub(super) fn read_field(&mut self, from: &Derived, field: Field) -> Derived {
        let all = self.get(from.var, field);
        let Some(reading) = from.reading.as_ref().and_then(|reading| reading.then(&[field])) else {
            return Derived::of(all);
        };
        let is_present = reading.epoch == self.facts.epoch;
        let (mut var, mut known) = (all, Filter::any());
        if let Some(fact) = self.facts.known.get(&reading.subject).copied() {
            let narrowed = self.filtered(all, fact.filter);
            let narrowed = fact
                .refinement
                .map_or(narrowed, |by| self.computed(None, |to| Rule::Refine { by, from: narrowed, to }));
            if is_present && fact.epoch == self.facts.epoch {
                (var, known) = (narrowed, fact.filter);
            } else if !self.program.variable(reading.subject.root).assigned {
                let written = self.written_along(&reading.subject);
                var = self.union(&[narrowed, written]);
            }
        }
        self.with_reading(Derived::new(var, known), reading)
    }

    /// What the path may lead to if any field on it has been written.
    fn written_along(&mut self, subject: &Subject) -> Var {
        let (mut all, mut written) = (self.current(subject.root).var, Var::EMPTY);
        for field in subject.path.iter().copied() {
            let direct = self.computed(None, |to| Rule::Get { from: all, field, written_only: true, to });
            let inherited = (written != Var::EMPTY).then(|| self.get(written, field));
            written = inherited.map_or(direct, |inherited| self.union(&[direct, inherited]));
            all = self.get(all, field);
        }
        written
    }

    /// Makes a test of this value tell about what it was read from.
    pub(super) fn with_reading(&self, mut derived: Derived, reading: Reading) -> Derived {
        if self.program.variable(reading.subject.root).exposed {
            // Code that is not understood may have assigned it, so nothing is certain.
            derived.known = Filter::any();
        }
        derived.reading = Some(reading);
        derived.yes = self.shows(&derived, Shown::Passes(Filter::truthy()));
        derived.no = self.shows(&derived, Shown::Passes(Filter::falsy()));
        derived
    }

    /// What follows if this is shown about a value: for its variable, and for what that variable was bound to.
    pub(super) fn shows(&self, derived: &Derived, shown: Shown) -> Narrow {
        let mut narrow = Narrow::Nothing;
        let mut reading = derived.reading.clone();
        for _ in 0..3 {
            let Some(this) = reading else { break };
            let source = self.bound(this.subject.root).and_then(|bound| bound.source.as_ref());
            reading = source.and_then(|source| source.reading.as_ref()?.then(&this.subject.path));
            if let (Some(source), [], Shown::Passes(filter)) = (source, &this.subject.path[..], shown) {
                if filter.is_within(Filter::truthy()) {
                    narrow = narrow.and(source.yes.clone());
                } else if filter.is_within(Filter::falsy()) {
                    narrow = narrow.and(source.no.clone());
                }
            }
            narrow = Narrow::fact(this, shown).and(narrow);
        }
        narrow
    }

    /// After an operation that would have failed otherwise.
    pub(super) fn has_passed(&mut self, derived: &Derived, filter: Filter) {
        let filter = self.widened(filter);
        if derived.reading.is_some() && !derived.known.is_within(filter) {
            self.assume(&self.shows(derived, Shown::Passes(filter)));
        }
    }
}
