//! The value-flow graph: the solver's edges, with a node before them for each place that makes values.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Leads, View};
use crate::constraints::{Filter, PointId, Rule, Site, Var};
use crate::intern::Symbol;
use crate::solve::{Solver, ValueSet};
use crate::source::Place;

/// The solver's variables come first, then the origins.
pub type Node = u32;

pub struct Graph<'a> {
    solver: &'a Solver<'a>,
    pub origins: IndexMap<Site, ValueSet, FxBuildHasher>,
    pub forward: Vec<Vec<(Node, Filter)>>,
    backward: std::cell::OnceCell<Vec<Vec<(Node, Filter)>>>,
    /// The file that each variable comes from.
    files: Vec<Option<Symbol>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Parents,
    Ancestors,
    Children,
    Descendants,
}

impl<'a> Graph<'a> {
    pub fn new(solver: &'a Solver<'a>) -> Self {
        let is_live = |var: &Var| !solver.set_of(*var).is_empty();
        let edges_from = |var: Var| {
            solver
                .edges_from(var)
                .filter(|(to, _)| is_live(&var) && is_live(to))
                .map(|(to, filter)| (to.0, filter))
                .collect()
        };
        let mut forward: Vec<Vec<(Node, Filter)>> = (0..solver.var_count() as u32).map(Var).map(edges_from).collect();
        for rule in solver.active_rules() {
            if let Rule::Select { from, to, .. } | Rule::Copy { from, to, shared: false, .. } = rule {
                forward[from.index()].push((to.0, Filter::any()));
            }
        }
        let mut origins: IndexMap<Site, ValueSet, FxBuildHasher> = IndexMap::default();
        for (value, var) in solver.births() {
            let Some(origin) = solver.value(*value).origin else { continue };
            let entry = origins.entry(origin);
            let node = solver.var_count() + entry.index();
            entry.or_default().insert(*value);
            forward.resize(forward.len().max(node + 1), Vec::new());
            if forward[node].last().is_none_or(|(last, _)| *last != var.0) {
                forward[node].push((var.0, Filter::any()));
            }
        }
        let mut files = vec![None; solver.var_count()];
        solver
            .regions()
            .iter()
            .for_each(|(vars, file)| files[vars.start as usize..vars.end as usize].fill(Some(*file)));
        Self { solver, origins, forward, backward: Default::default(), files }
    }

    pub fn origin(&self, node: Node) -> Option<Site> {
        self.origins.get_index((node as usize).checked_sub(self.solver.var_count())?).map(|(origin, _)| *origin)
    }

    pub fn values(&self, node: Node) -> &ValueSet {
        (node as usize)
            .checked_sub(self.solver.var_count())
            .map_or_else(|| self.solver.set_of(Var(node)), |index| &self.origins[index])
    }

    pub fn file(&self, node: Node) -> Option<Symbol> {
        self.origin(node).map_or_else(|| self.files[node as usize], |origin| Some(origin.place.file))
    }

    fn backward(&self) -> &[Vec<(Node, Filter)>] {
        self.backward.get_or_init(|| {
            let mut backward = vec![Vec::new(); self.forward.len()];
            for (from, edges) in (0..).zip(&self.forward) {
                edges.iter().for_each(|(to, filter)| backward[*to as usize].push((from, *filter)));
            }
            backward
        })
    }

    pub fn passing(&self, values: ValueSet, filter: Filter) -> ValueSet {
        if filter.is_any() {
            return values;
        }
        ValueSet::from_values(
            values.iter().filter(|id| filter.may_pass(self.solver.value(*id).kind, self.solver.value(*id).tag)),
        )
    }
}

impl View<'_> {
    /// Where a node is shown, if anywhere.
    pub fn place_of(&self, node: Node) -> Option<Place> {
        self.point_at(node)
            .map(|(_, point)| point.place)
            .or_else(|| self.graph().origin(node).map(|origin| origin.place))
    }

    /// The arrows, each from where values come to where they go. Only values that the points themselves hold are followed.
    pub fn flow(
        &self,
        points: &[PointId],
        relation: Relation,
        only: Filter,
        leads: &mut Leads,
    ) -> BTreeSet<(Place, Place)> {
        let graph = self.graph();
        let goes_forward = matches!(relation, Relation::Children | Relation::Descendants);
        let edges = if goes_forward { &graph.forward[..] } else { graph.backward() };
        let start = |var: Var| Some((var.0, self.place_of(var.0)?, graph.passing(graph.values(var.0).clone(), only)));
        let mut waiting: Vec<(Node, Place, ValueSet)> = self.vars_of(points).into_iter().filter_map(start).collect();
        if goes_forward {
            // A value in a quotation is made there, and is not the value of the quotation itself.
            let places: Vec<Place> = points.iter().map(|id| self.point(*id).place).collect();
            let made_here = (self.solver.var_count() as u32..)
                .zip(&graph.origins)
                .filter(|(_, (origin, _))| places.contains(&origin.place));
            waiting.extend(
                made_here.map(|(node, (origin, values))| (node, origin.place, graph.passing(values.clone(), only))),
            );
        }
        let (mut arrows, mut seen) = (BTreeSet::new(), FxHashMap::<(Node, Place), ValueSet>::default());
        while let Some((node, last_shown, values)) = waiting.pop() {
            for (next, filter) in &edges[node as usize] {
                let carried = graph.passing(values.intersection(graph.values(*next)), *filter);
                if carried.is_empty() {
                    continue;
                }
                leads.extend(graph.file(*next));
                let shown = self.place_of(*next).unwrap_or(last_shown);
                if shown != last_shown {
                    arrows.insert(if goes_forward { (last_shown, shown) } else { (shown, last_shown) });
                    if matches!(relation, Relation::Parents | Relation::Children) {
                        continue;
                    }
                }
                let new = seen.entry((*next, shown)).or_default().add(&carried);
                waiting.extend((!new.is_empty()).then_some((*next, shown, new)));
            }
        }
        arrows
    }
}
