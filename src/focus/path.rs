//! The shortest way of one value from its origin to a check, on which each return goes to the call that it came in by.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::View;
use super::graph::Node;
use crate::constraints::{Parts, PointId, ValueId, Var};
use crate::judge::Cause;
use crate::source::Place;

/// How many open calls are remembered. A search that grows too large is repeated with fewer.
const DEPTHS: [usize; 3] = [8, 2, 0];
const MOST_STATES: usize = 150_000;
/// The analysis may have merged two calls, and then there is no other way.
const WRONG_RETURN: u32 = 1 << 12;
const MISSED_CALL: u32 = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Transit {
    None,
    /// From an argument of this call to a parameter.
    Into(PointId),
    /// From this body to a call.
    OutOf(PointId),
}

/// A clause that the value is in, by its body, and the call that passed it.
type Frame = (PointId, Option<PointId>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    node: Node,
    value: ValueId,
    transit: Transit,
    stack: usize,
    /// It has been an argument of the call that the finding is about, or need not be.
    has_met_call: bool,
}

pub struct Hop {
    pub node: Node,
    /// The value returns here to another call than the one that brought it.
    pub is_mismatched: bool,
}

struct Search<'a, 'v> {
    view: &'a View<'v>,
    call: Option<Place>,
    depth: usize,
    stacks: IndexSet<Vec<Frame>, FxBuildHasher>,
}

impl Search<'_, '_> {
    /// The state at `node`, and whether the value gets there by a wrong return.
    fn step(&mut self, from: State, node: Node) -> (State, bool) {
        let Some((id, point)) = self.view.point_at(node) else { return (State { node, ..from }, false) };
        let own = |index| PointId { index, ..id };
        let (mut stack, mut is_mismatched) = (self.stacks[from.stack].clone(), false);
        if let Transit::OutOf(body) = from.transit
            && let Some(position) = stack.iter().rposition(|(entered, _)| *entered == body)
        {
            is_mismatched = stack[position].1.is_some_and(|call| call != id);
            stack.truncate(position);
        }
        if let Some(body) = point.enters {
            stack.push((own(body), if let Transit::Into(call) = from.transit { Some(call) } else { None }));
            stack.drain(..stack.len().saturating_sub(self.depth));
        }
        if point.departure.is_some_and(|departure| departure.outlives_call()) {
            stack.clear();
        }
        let passes_to = point.passes_to.map(own);
        let transit = if point.is_body { Transit::OutOf(id) } else { passes_to.map_or(Transit::None, Transit::Into) };
        let has_met_call =
            from.has_met_call || passes_to.is_some_and(|call| Some(self.view.point(call).place) == self.call);
        (
            State { node, value: from.value, transit, stack: self.stacks.insert_full(stack).0, has_met_call },
            is_mismatched,
        )
    }

    /// `None` if the search grew too large; empty if there is no way.
    fn run(&mut self, starts: &[(Node, ValueId)], ends: &[Var]) -> Option<Vec<Hop>> {
        let graph = self.view.graph();
        self.stacks.insert(Vec::new());
        let start = |(node, value): &(Node, ValueId)| {
            (
                State {
                    node: *node,
                    value: *value,
                    transit: Transit::None,
                    stack: 0,
                    has_met_call: self.call.is_none(),
                },
                None,
                false,
            )
        };
        let mut reached: Vec<(State, Option<usize>, bool)> = starts.iter().map(start).collect();
        let mut waiting: BinaryHeap<Reverse<(u32, usize, bool)>> =
            (0..reached.len()).map(|index| Reverse((0, index, false))).collect();
        let mut done = FxHashSet::default();
        while let Some(Reverse((cost, index, is_final))) = waiting.pop() {
            let state = reached[index].0;
            if is_final {
                let backwards = std::iter::successors(Some(index), |index| reached[*index].1);
                let mut hops: Vec<Hop> = backwards
                    .map(|index| Hop { node: reached[index].0.node, is_mismatched: reached[index].2 })
                    .collect();
                hops.reverse();
                return Some(hops);
            }
            if !done.insert(state) {
                continue;
            }
            if self.depth > 0 && done.len() > MOST_STATES {
                return None;
            }
            if ends.contains(&Var(state.node)) {
                waiting.push(Reverse((cost + if state.has_met_call { 0 } else { MISSED_CALL }, index, true)));
            }
            let value = self.view.solver.value(state.value);
            for (next, filter) in &graph.forward[state.node as usize] {
                if filter.may_pass(value.kind, value.tag) && graph.values(*next).contains(state.value) {
                    let (after, is_mismatched) = self.step(state, *next);
                    let price =
                        u32::from(self.view.point_at(*next).is_some()) + if is_mismatched { WRONG_RETURN } else { 0 };
                    waiting.push(Reverse((cost.saturating_add(price), reached.len(), false)));
                    reached.push((after, Some(index), is_mismatched));
                }
            }
        }
        Some(Vec::new())
    }
}

impl View<'_> {
    /// `call` is the call that the value should go in by, if the finding is placed at one.
    pub(super) fn shortest_path(&self, cause: &Cause, ends: &[Var], call: Option<Place>) -> Vec<Hop> {
        let graph = self.graph();
        let nodes = match cause.origin {
            Some(origin) => graph.origins.get_index_of(&origin).map(|index| (self.solver.var_count() + index) as Node),
            None => cause.fault.flavor.outside().map(|(source, _)| source.0).or(Some(Var::RAISED.0)),
        };
        let is_blamed = |id: &ValueId| {
            let value = self.solver.value(*id);
            let gets_there = ends.iter().any(|end| self.solver.set_of(*end).contains(*id));
            let is_named = value.kind == cause.fault.kind
                || matches!(cause.fault.detail, crate::constraints::Detail::Arity { .. });
            gets_there && is_named && value.origin == cause.origin
        };
        let mut starts: Vec<(Node, ValueId)> = nodes
            .into_iter()
            .flat_map(|node| graph.values(node).iter().filter(is_blamed).map(move |id| (node, id)))
            .collect();
        // A copy of a polymorphic procedure is made at the call, but it is the original that travelled there.
        let is_original = |(_, id): &(Node, ValueId)| matches!(self.solver.value(*id).parts, Parts::Polymorphic { .. });
        if starts.iter().any(is_original) {
            starts.retain(is_original);
        }
        DEPTHS
            .into_iter()
            .find_map(|depth| Search { view: self, call, depth, stacks: IndexSet::default() }.run(&starts, ends))
            .unwrap_or_default()
    }
}
