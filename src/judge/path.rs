//! The way that a bad value takes through a focused module.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::verdict::Ruling;
use crate::constraints::{Need, Rule, Site, ValueId, Var};
use crate::intern::Pooled;
use crate::solve::Solver;
use crate::source::Place;

pub struct Paths<'a> {
    solver: &'a Solver<'a>,
    checked: FxHashMap<(Site, Pooled<Need>), FxHashSet<Var>>,
    /// Rules that act as edges.
    passages: FxHashMap<Var, Vec<Var>>,
    births: FxHashMap<Site, Vec<(ValueId, Var)>>,
}

impl<'a> Paths<'a> {
    pub fn new(solver: &'a Solver<'a>) -> Self {
        let mut paths = Self {
            solver,
            checked: FxHashMap::default(),
            passages: FxHashMap::default(),
            births: FxHashMap::default(),
        };
        for rule in solver.active_rules() {
            let (subject, key) = match rule {
                Rule::Watch { subject, key } => (*subject, key),
                Rule::Call(call) => (call.callee, &call.key),
                Rule::Select { from, to, .. } | Rule::Copy { from, to, .. } => {
                    paths.passages.entry(*from).or_default().push(*to);
                    continue;
                }
                _ => continue,
            };
            paths.checked.entry((key.site, key.need)).or_default().insert(subject);
        }
        for (value, var) in solver.births() {
            solver
                .value(*value)
                .origin
                .into_iter()
                .for_each(|origin| paths.births.entry(origin).or_default().push((*value, *var)));
        }
        paths
    }

    /// The notes along a shortest way from the origin to the check.
    pub fn of(&self, ruling: &Ruling) -> Vec<(Place, String)> {
        let (fault, origin) = ruling.faults[0];
        let (Some(ends), Some(births)) =
            (self.checked.get(&(ruling.operation, ruling.need)), origin.and_then(|origin| self.births.get(&origin)))
        else {
            return Vec::new();
        };
        let mut waiting: VecDeque<(ValueId, Var)> =
            births.iter().copied().filter(|(value, _)| self.solver.value(*value).kind == fault.kind).collect();
        let mut came_from: FxHashMap<(ValueId, Var), Option<Var>> =
            waiting.iter().map(|start| (*start, None)).collect();
        while let Some((value, var)) = waiting.pop_front() {
            if ends.contains(&var) {
                let backwards: Vec<Var> = std::iter::successors(Some(var), |var| came_from[&(value, *var)]).collect();
                let notes = backwards.iter().rev().flat_map(|var| self.solver.notes_on(*var));
                let mut steps: Vec<_> = notes
                    .filter(|(site, _)| Some(*site) != origin)
                    .map(|(site, words)| (site.place, words.to_string()))
                    .collect();
                steps.dedup();
                return steps;
            }
            let (kind, tag) = (self.solver.value(value).kind, self.solver.value(value).tag);
            let edges = self.solver.edges_from(var).filter(|(_, filter)| filter.may_pass(kind, tag)).map(|(to, _)| to);
            for next in edges.chain(self.passages.get(&var).into_iter().flatten().copied()) {
                if self.solver.set_of(next).contains(value) && !came_from.contains_key(&(value, next)) {
                    came_from.insert((value, next), Some(var));
                    waiting.push_back((value, next));
                }
            }
        }
        Vec::new()
    }
}
