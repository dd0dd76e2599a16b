//! The order in which variables take in new values.
//!
//! It never changes the solution, only the number of steps. Variables with large sets go in sweeps,
//! sources before their targets, and a cycle of them is updated as one.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::values::FilterId;
use super::{Solver, ValueSet};
use crate::constraints::Var;

const FEWEST_WORDS_RANKED: usize = 4;
/// Planning costs about as much as one step per variable, so it waits until some multiple of that has been spent.
const FEWEST_STEPS_BETWEEN_PLANS: usize = 4000;

pub fn is_large(set: &ValueSet) -> bool {
    set.words().len() >= FEWEST_WORDS_RANKED
}

#[derive(Default)]
pub struct Agenda {
    small: VecDeque<Var>,
    unranked: VecDeque<Var>,
    this_sweep: BinaryHeap<Reverse<(u32, Var)>>,
    next_sweep: BinaryHeap<Reverse<(u32, Var)>>,
    position: u32,
    steps_on_large_sets: usize,
    ranked: usize,
    edges_when_planned: usize,
}

impl Agenda {
    /// Rank 0 is no rank.
    pub fn push(&mut self, var: Var, rank: u32, is_large: bool) {
        match rank {
            0 if !is_large => self.small.push_back(var),
            0 => self.unranked.push_back(var),
            _ if rank > self.position => self.this_sweep.push(Reverse((rank, var))),
            _ => self.next_sweep.push(Reverse((rank, var))),
        }
    }

    pub fn pop_small(&mut self) -> Option<Var> {
        self.small.pop_front()
    }

    pub fn pop_large(&mut self) -> Option<Var> {
        self.unranked.pop_front().or_else(|| {
            if self.this_sweep.is_empty() {
                std::mem::swap(&mut self.this_sweep, &mut self.next_sweep);
                self.position = 0;
            }
            let Reverse((rank, var)) = self.this_sweep.pop()?;
            self.position = rank;
            Some(var)
        })
    }
}

impl Solver<'_> {
    pub(super) fn plan_if_due(&mut self, stepped: Var) {
        let agenda = &mut self.agenda;
        agenda.steps_on_large_sets += usize::from(is_large(&self.nodes[stepped.index()].values));
        let has_grown = self.known_edges.len() > agenda.edges_when_planned + agenda.edges_when_planned / 16;
        let patience =
            FEWEST_STEPS_BETWEEN_PLANS.max(agenda.ranked).max(self.nodes.len() / 16) * if has_grown { 1 } else { 4 };
        if agenda.steps_on_large_sets > patience {
            self.plan();
        }
    }

    fn plan(&mut self) {
        let large: Vec<Var> =
            (Var::RESERVED..self.nodes.len() as u32).map(Var).filter(|var| is_large(self.set_of(*var))).collect();
        let mut numbers = vec![None; self.nodes.len()];
        (0u32..).zip(&large).for_each(|(number, var)| numbers[var.index()] = Some(number));
        let graph = |solver: &Self, plain_only: bool| {
            let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(large.len(), 0);
            let nodes: Vec<NodeIndex> = large.iter().map(|_| graph.add_node(())).collect();
            let node_of = |var: Var| {
                numbers[solver.nodes[var.index()].leader.unwrap_or(var).index()].map(|number| nodes[number as usize])
            };
            for from in &large {
                for (to, _) in solver.nodes[from.index()]
                    .edges
                    .iter()
                    .filter(|(_, filter)| !plain_only || *filter == FilterId::ANY)
                {
                    if let Some((from, to)) = node_of(*from).zip(node_of(*to)).filter(|(from, to)| from != to) {
                        graph.add_edge(from, to, ());
                    }
                }
            }
            graph
        };
        for cycle in kosaraju_scc(&graph(self, true)).into_iter().filter(|cycle| cycle.len() > 1) {
            cycle[1..].iter().for_each(|member| self.follow(large[member.index()], large[cycle[0].index()]));
        }
        let whole = graph(self, false);
        let (mut search, mut rank) = (DfsPostOrder::empty(&whole), large.len() as u32);
        for start in whole.node_indices() {
            search.move_to(start);
            while let Some(finished) = search.next(&whole) {
                self.nodes[large[finished.index()].index()].rank = rank;
                rank -= 1;
            }
        }
        let mut earlier = std::mem::take(&mut self.agenda);
        (self.agenda.ranked, self.agenda.edges_when_planned) = (large.len(), self.known_edges.len());
        self.agenda.small = std::mem::take(&mut earlier.small);
        while let Some(var) = earlier.pop_large() {
            self.agenda.push(var, self.nodes[var.index()].rank, true);
        }
    }

    /// From now on, what arrives at `member` goes to `leader`, which keeps both up to date.
    fn follow(&mut self, member: Var, leader: Var) {
        let mut joining = self.followers.remove(&member).unwrap_or_default();
        joining.push(member);
        joining.iter().for_each(|var| self.nodes[var.index()].leader = Some(leader));
        self.followers.entry(leader).or_default().extend(joining);
        let node = &mut self.nodes[member.index()];
        let mut sets = std::mem::take(&mut node.incoming);
        sets.push(node.values.clone());
        if self.nodes[leader.index()].incoming.is_empty() {
            self.agenda.push(leader, 0, true);
        }
        self.nodes[leader.index()].incoming.extend(sets);
    }
}
