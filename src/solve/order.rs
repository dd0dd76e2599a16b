//! The order in which variables take in new values.
//!
//! It never changes the solution, only the number of steps. Variables with large sets go in sweeps,
//! sources before their targets, and a cycle of them is updated as one.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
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

/// Variables that all have the same values.
pub struct Cycle {
    pub followers: Vec<Var>,
    /// The edges that leave any of them, the leader included.
    pub outlets: Vec<(Var, FilterId)>,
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

    fn leader_of(&self, var: Var) -> Var {
        self.nodes[var.index()].leader.unwrap_or(var)
    }

    /// Where a variable sends its values, for itself and for those that follow it.
    fn outlets(&self, var: Var) -> &[(Var, FilterId)] {
        let node = &self.nodes[var.index()];
        node.leads.then(|| self.cycles.get(&var)).flatten().map_or(&node.edges, |cycle| &cycle.outlets)
    }

    /// The variables with large sets that follow no other, and the wanted edges among them.
    fn graph(&self, is_wanted: fn(FilterId) -> bool) -> DiGraph<Var, ()> {
        let (mut graph, mut numbers) = (DiGraph::new(), vec![None; self.nodes.len()]);
        for (var, node) in (0..).map(Var).zip(&self.nodes).skip(Var::RESERVED as usize) {
            numbers[var.index()] = (node.leader.is_none() && is_large(&node.values)).then(|| graph.add_node(var));
        }
        for from in graph.node_indices() {
            for (to, _) in self.outlets(graph[from]).iter().filter(|(_, filter)| is_wanted(*filter)) {
                if let Some(to) = numbers[self.leader_of(*to).index()].filter(|to| *to != from) {
                    graph.add_edge(from, to, ());
                }
            }
        }
        graph
    }

    fn plan(&mut self) {
        let plain = self.graph(|filter| filter == FilterId::ANY);
        for cycle in kosaraju_scc(&plain).into_iter().filter(|cycle| cycle.len() > 1) {
            let members: Vec<Var> = cycle.into_iter().map(|node| plain[node]).collect();
            self.join(&members);
        }
        let mut cycles = std::mem::take(&mut self.cycles);
        for (leader, Cycle { outlets, .. }) in &mut cycles {
            outlets.iter_mut().for_each(|(to, _)| *to = self.leader_of(*to));
            outlets.retain(|outlet| *outlet != (*leader, FilterId::ANY));
            outlets.sort_unstable();
            outlets.dedup();
        }
        self.cycles = cycles;

        let whole = self.graph(|_| true);
        let (mut search, mut rank) = (DfsPostOrder::empty(&whole), whole.node_count() as u32);
        for start in whole.node_indices() {
            search.move_to(start);
            while let Some(finished) = search.next(&whole) {
                self.nodes[whole[finished].index()].rank = rank;
                rank -= 1;
            }
        }
        let mut earlier = std::mem::take(&mut self.agenda);
        (self.agenda.ranked, self.agenda.edges_when_planned) = (whole.node_count(), self.known_edges.len());
        self.agenda.small = std::mem::take(&mut earlier.small);
        while let Some(var) = earlier.pop_large() {
            self.agenda.push(var, self.nodes[var.index()].rank, true);
        }
    }

    /// From now on, what arrives at any of these goes to one of them, which keeps all up to date.
    fn join(&mut self, members: &[Var]) {
        let size = |var: &&Var| self.cycles.get(var).map_or(0, |cycle| cycle.followers.len());
        let Some(leader) = members.iter().max_by_key(size).copied() else { return };
        let cycle_of = |this: &mut Self, var: Var| {
            let own = || Cycle { followers: Vec::new(), outlets: this.nodes[var.index()].edges.to_vec() };
            this.cycles.remove(&var).unwrap_or_else(own)
        };
        let mut cycle = cycle_of(self, leader);
        if self.nodes[leader.index()].incoming.is_empty() {
            self.agenda.push(leader, 0, true);
        }
        for member in members.iter().copied().filter(|member| *member != leader) {
            let Cycle { mut followers, outlets } = cycle_of(self, member);
            followers.push(member);
            followers.iter().for_each(|var| self.nodes[var.index()].leader = Some(leader));
            cycle.followers.extend(followers);
            cycle.outlets.extend(outlets);
            let node = &mut self.nodes[member.index()];
            let mut sets = std::mem::take(&mut node.incoming);
            sets.push(node.values.clone());
            node.leads = false;
            self.nodes[leader.index()].incoming.extend(sets);
        }
        self.nodes[leader.index()].leads = true;
        self.cycles.insert(leader, cycle);
    }
}
