//! Edges that look inside values: tag tests, and what a callee's answer says about an argument.

use rustc_hash::FxHashMap;

use super::pool::Set;
use super::set::ValueSet;
use super::values::FilterId;
use super::{Solver, User};
use crate::constraints::{Parts, Refinement, Rule, Selector, ValueId, Var};

/// What is known about one selector. Each value is examined once, however many rules ask.
struct Selection {
    examined: ValueSet,
    /// The last set that was examined, which many rules often get in a row.
    latest: Option<Set>,
    matching: Set,
    edges: Vec<(Var, Var)>,
}

#[derive(Default)]
pub struct Selections {
    numbers: FxHashMap<Selector, u32>,
    all: Vec<Selection>,
    pub admitted: std::collections::BTreeMap<u32, ValueSet>,
    /// The variable that holds what matches a selector in another.
    results: FxHashMap<(Var, Selector), Var>,
}

impl Selections {
    pub fn subscribe(&mut self, selector: Selector, from: Var, to: Var, empty: &Set) {
        let number = *self.numbers.entry(selector).or_insert(self.all.len() as u32);
        if number as usize == self.all.len() {
            self.all.push(Selection {
                examined: ValueSet::default(),
                latest: None,
                matching: empty.clone(),
                edges: Vec::new(),
            });
        }
        self.all[number as usize].edges.push((from, to));
    }
}

impl Solver<'_> {
    pub(super) fn select(&mut self, arrived: &Set, selector: Selector, to: Var) {
        let number = self.selections.numbers[&selector];
        let Some(field) = selector.path.first().copied() else { return };
        let candidates = self.of_kind(arrived, field.kind());
        let selection = &mut self.selections.all[number as usize];
        let is_repeated = selection.latest.replace(candidates.clone()).is_some_and(|latest| latest == candidates);
        let unexamined = if is_repeated { ValueSet::default() } else { selection.examined.add(&candidates) };
        let known = self.pool.intersection(&candidates, &selection.matching);
        self.deliver(to, known);
        for id in unexamined.iter() {
            self.examine(id, selector, number);
        }
    }

    fn examine(&mut self, id: ValueId, selector: Selector, selection: u32) {
        let value = self.values.get(id);
        let field = selector.path[0];
        if value.flavor.outside().is_some() && value.has(field) {
            return self.admit(selection, id);
        }
        let mut sources: Vec<Var> = value.slots(field).iter().flat_map(|slot| slot.sources()).collect();
        if field.is_searched() {
            sources.push(self.fresh());
            self.search(id, field, sources[0]);
        }
        for source in sources {
            let (watched, filter) = match &selector.path[1..] {
                [] => (source, self.values.filter_id(selector.filter)),
                rest => (self.matching_in(source, Selector::new(rest, selector.filter)), FilterId::ANY),
            };
            self.attach(watched, User::Probe { filter, selection, value: id });
        }
    }

    fn matching_in(&mut self, from: Var, selector: Selector) -> Var {
        self.selections.results.get(&(from, selector)).copied().unwrap_or_else(|| {
            let to = self.fresh();
            self.selections.results.insert((from, selector), to);
            self.add(Rule::Select { from, selector, to }.into());
            to
        })
    }

    pub(super) fn admit(&mut self, selection: u32, value: ValueId) {
        self.selections.admitted.entry(selection).or_default().insert(value);
    }

    /// Sends on, in one batch for each selector, the values that have come to match.
    pub(super) fn release_admitted(&mut self) {
        for (selection, admitted) in std::mem::take(&mut self.selections.admitted) {
            let (admitted, matching) =
                (self.pool.intern(admitted), &mut self.selections.all[selection as usize].matching);
            *matching = self.pool.union([admitted.clone(), matching.clone()].into());
            for index in 0..self.selections.all[selection as usize].edges.len() {
                let (from, to) = self.selections.all[selection as usize].edges[index];
                let arrived = self.pool.intersection(&admitted, &self.nodes[from.index()].values);
                self.deliver(to, arrived);
            }
        }
    }

    pub(super) fn refine(&mut self, callee: ValueId, by: Refinement, from: Var, to: Var) {
        let count = by.count as usize;
        let signature = match &self.values.get(callee).parts {
            Parts::Procedure { clauses, .. } => {
                clauses.iter().map(|clause| clause.signature).find(|s| s.accepts(count))
            }
            Parts::Polymorphic { schema, .. } => schema.signatures.iter().copied().find(|s| s.accepts(count)),
            _ => return self.edge(from, to),
        };
        // A wrong count is reported at the call; it should not silence the code after it.
        let Some(latent) = signature.and_then(|signature| *signature.latents.get(by.position as usize)?) else {
            return self.edge(from, to);
        };
        for selector in latent.get().given(by.answer) {
            if selector.path.is_empty() {
                self.filtered_edge(from, selector.filter, to);
            } else {
                let matching = self.matching_in(from, *selector);
                self.edge(matching, to);
            }
        }
    }
}
