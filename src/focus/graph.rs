//! The value-flow graph: the solver's edges, with a node before them for each place that makes values.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Leads, View};
use crate::constraints::{Call, Filter, Parts, PointId, Role, Rule, Site, ValueId, Var};
use crate::intern::Symbol;
use crate::solve::{Solver, ValueSet};
use crate::source::{Offsets, Place};

/// The solver's variables come first, then the origins.
pub type Node = u32;

pub struct Graph<'a> {
    solver: &'a Solver<'a>,
    pub origins: IndexMap<Site, ValueSet, FxBuildHasher>,
    pub forward: Vec<Vec<(Node, Filter)>>,
    backward: std::cell::OnceCell<Vec<Vec<(Node, Filter)>>>,
    /// The file that each variable comes from.
    files: Vec<Option<Symbol>>,
    /// For a top-level variable, the other files that name it.
    clients: FxHashMap<Node, Vec<Symbol>>,
    /// The calls that have a variable as an argument or as their result.
    calls: FxHashMap<Node, Vec<&'a Call>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Parents,
    Ancestors,
    Children,
    Descendants,
}

/// What a question about flow is about. A part of a literal has no points.
pub struct Start {
    pub place: Place,
    points: Vec<PointId>,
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
        let mut calls = FxHashMap::<Node, Vec<&Call>>::default();
        for rule in solver.active_rules() {
            match rule {
                Rule::Select { from, to, .. } | Rule::Copy { from, to, shared: false, .. } => {
                    forward[from.index()].push((to.0, Filter::any()));
                }
                Rule::Call(call) => {
                    call.arguments
                        .iter()
                        .chain([&call.result])
                        .for_each(|var| calls.entry(var.0).or_default().push(call));
                }
                _ => {}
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
        let (mut files, mut clients) = (vec![None; solver.var_count()], FxHashMap::<_, Vec<_>>::default());
        for (vars, file) in solver.regions() {
            for var in vars.clone() {
                if let Some(client) = files[var as usize].replace(*file) {
                    clients.entry(var).or_default().push(client);
                }
            }
        }
        Self { solver, origins, forward, backward: Default::default(), files, clients, calls }
    }

    pub fn origin(&self, node: Node) -> Option<Site> {
        self.origins.get_index((node as usize).checked_sub(self.solver.var_count())?).map(|(origin, _)| *origin)
    }

    pub fn values(&self, node: Node) -> &ValueSet {
        (node as usize)
            .checked_sub(self.solver.var_count())
            .map_or_else(|| self.solver.set_of(Var(node)), |index| &self.origins[index])
    }

    fn file(&self, node: Node) -> Option<Symbol> {
        self.origin(node).map_or_else(|| self.files[node as usize], |origin| Some(origin.place.file))
    }

    /// Adds the files that a value goes through on its way over these nodes.
    pub fn lead_through(&self, nodes: &FxHashSet<Node>, leads: &mut Leads) {
        leads.extend(nodes.iter().filter_map(|node| self.file(*node)));
        // A summary may have a reserved or top-level variable in place of an argument, a parameter or a result. Then no
        // node is that module's own, and only the call shows it.
        for (node, call) in
            nodes.iter().flat_map(|node| self.calls.get(node).into_iter().flatten().map(move |call| (node, call)))
        {
            let is_crossed = |var: Var, role: Role| {
                var.0 != *node
                    && nodes.contains(&var.0)
                    && if call.result.0 == *node { role.reads() } else { role.writes() }
            };
            for callee in self.solver.set_of(call.callee).iter().filter_map(|id| self.solver.value(id).origin) {
                let files = [call.key.site.place.file, callee.place.file];
                if files.iter().all(|file| leads.contains(file)) {
                    continue;
                }
                // The copies of a polymorphic procedure have its origin.
                for copy in self.origins.get(&callee).into_iter().flat_map(|copies| copies.iter()) {
                    self.solver
                        .value(copy)
                        .each_var(|var, role| leads.extend(files.iter().filter(|_| is_crossed(var, role))));
                }
            }
        }
    }

    /// Adds the files whose summaries may have dropped an edge of this node, as no check depends on it.
    fn lead_beyond(&self, node: Node, goes_forward: bool, leads: &mut Leads) {
        // The other reserved variables are only sources or only sinks.
        if [Var::RAISED, Var::RESUMED].contains(&Var(node)) {
            leads.extend(self.solver.regions().iter().map(|(_, file)| *file));
        } else if goes_forward {
            leads.extend(self.clients.get(&node).into_iter().flatten());
        }
    }

    /// A summary drops such reads of fields too, so this adds the files that get a structure with one of these nodes in it.
    fn lead_to_readers(&self, nodes: &FxHashSet<Node>, leads: &mut Leads) {
        let mut waiting: Vec<(ValueId, Vec<Var>)> = Vec::new();
        for id in self.solver.births().iter().map(|(id, _)| *id).collect::<BTreeSet<_>>() {
            let (value, mut fields) = (self.solver.value(id), Vec::new());
            if matches!(value.parts, Parts::Slots(_)) {
                value.each_var(|var, _| fields.push(var));
                waiting.push((id, fields));
            }
        }
        let mut structures = ValueSet::default();
        let holds = |var: Var, structures: &ValueSet| !self.solver.set_of(var).intersection(structures).is_empty();
        loop {
            let before = waiting.len();
            waiting.retain(|(id, fields)| {
                let has_it = fields.iter().any(|field| nodes.contains(&field.0) || holds(*field, &structures));
                if has_it {
                    structures.insert(*id);
                }
                !has_it
            });
            if waiting.len() == before {
                break;
            }
            // A long list is then found in one pass, from whichever end it was made.
            waiting.reverse();
        }
        for node in (0..self.solver.var_count() as Node).filter(|node| holds(Var(*node), &structures)) {
            leads.extend(self.file(node));
            self.lead_beyond(node, true, leads);
        }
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

    /// The innermost expression or variable around a position, or a part of it if it is a literal.
    pub fn start_around(&self, position: Place, offsets: &Offsets) -> Option<Start> {
        let points = self.points_around(position, offsets);
        let (place, wanted) = (self.point(*points.first()?).place, offsets.of(position));
        let is_part = |part: &Place| {
            part.file == place.file
                && part.length < place.length
                && (offsets.of(*part)..offsets.of(*part) + part.length).contains(&wanted)
        };
        let part =
            self.graph().origins.keys().map(|origin| origin.place).filter(is_part).min_by_key(|part| part.length);
        Some(part.map_or(Start { place, points }, |place| Start { place, points: Vec::new() }))
    }

    /// The arrows, each from where values come to where they go. Only values that the points themselves hold are followed.
    pub fn flow(
        &self,
        Start { place, points }: &Start,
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
            let made_here = (self.solver.var_count() as u32..)
                .zip(&graph.origins)
                .filter(|(_, (origin, _))| origin.place == *place);
            waiting.extend(
                made_here.map(|(node, (origin, values))| (node, origin.place, graph.passing(values.clone(), only))),
            );
        }
        let (mut arrows, mut seen) = (BTreeSet::new(), FxHashMap::<(Node, Place), ValueSet>::default());
        let (mut left, mut reached) = (FxHashSet::default(), FxHashSet::default());
        while let Some((node, last_shown, values)) = waiting.pop() {
            if !values.is_empty() && left.insert(node) {
                graph.lead_beyond(node, goes_forward, leads);
            }
            for (next, filter) in &edges[node as usize] {
                let carried = graph.passing(values.intersection(graph.values(*next)), *filter);
                if carried.is_empty() {
                    continue;
                }
                reached.extend([node, *next]);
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
        graph.lead_through(&reached, leads);
        if goes_forward {
            graph.lead_to_readers(&left, leads);
        }
        arrows
    }
}
