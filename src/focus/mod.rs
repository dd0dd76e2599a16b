//! Questions about a solution in which some modules are in focus: types, flow and paths.
//!
//! The other modules are there as summaries. An answer names the files that it leads into, so that the driver can bring
//! those into focus and ask again.

mod graph;
mod path;
mod points;
mod trace;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

pub use graph::{Node, Relation};
pub use points::{Point, Points};

use crate::constraints::{Label, Need, PointId, Rule, Site, Tag, Var};
use crate::intern::{Pooled, Symbol};
use crate::solve::Solver;
use crate::source::{Offsets, Place};
use crate::types::{Extent, Typer};
use graph::Graph;

/// The files that an answer touches.
pub type Leads = BTreeSet<Symbol>;

type Checks = FxHashMap<Site, Vec<(Pooled<Need>, Var)>>;

pub struct View<'a> {
    pub solver: &'a Solver<'a>,
    modules: BTreeMap<u32, &'a Points>,
    by_var: FxHashMap<Var, PointId>,
    /// A point in a polymorphic procedure has a variable in each copy.
    vars: FxHashMap<PointId, Vec<Var>>,
    graph: OnceCell<Graph<'a>>,
    checks: OnceCell<Checks>,
    types: OnceCell<Typer<'a>>,
}

impl<'a> View<'a> {
    pub fn new(solver: &'a Solver<'a>, modules: BTreeMap<u32, &'a Points>) -> Self {
        let (mut by_var, mut vars) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for (var, label) in solver.notes() {
            if let Label::Point(id) = label {
                by_var.entry(*var).or_insert(*id);
                vars.entry(*id).or_default().push(*var);
            }
        }
        Self { solver, modules, by_var, vars, graph: OnceCell::new(), checks: OnceCell::new(), types: OnceCell::new() }
    }

    pub fn graph(&self) -> &Graph<'a> {
        self.graph.get_or_init(|| Graph::new(self.solver))
    }

    pub fn usual_types(&self) -> &Typer<'a> {
        self.types.get_or_init(|| Typer::new(self.solver, Extent::USUAL))
    }

    fn checks(&self) -> &Checks {
        self.checks.get_or_init(|| {
            let mut checks = Checks::default();
            for rule in self.solver.active_rules() {
                let (subject, key) = match rule {
                    Rule::Watch { subject, key } => (*subject, key),
                    Rule::Call(call) => (call.callee, &call.key),
                    _ => continue,
                };
                checks.entry(key.site).or_default().push((key.need, subject));
            }
            checks
        })
    }

    pub fn point(&self, id: PointId) -> &'a Point {
        &self.modules[&id.module].all[id.index as usize]
    }

    pub fn point_at(&self, node: Node) -> Option<(PointId, &'a Point)> {
        self.by_var.get(&Var(node)).map(|id| (*id, self.point(*id)))
    }

    pub fn points(&self) -> impl Iterator<Item = (PointId, &'a Point)> + '_ {
        let of_module = |(module, points): (&u32, &&'a Points)| {
            let module = *module;
            (0..).zip(&points.all).map(move |(index, point)| (PointId { module, index }, point))
        };
        self.modules.iter().flat_map(of_module)
    }

    pub fn vars_of(&self, points: &[PointId]) -> Vec<Var> {
        points.iter().filter_map(|id| self.vars.get(id)).flatten().copied().collect()
    }

    pub fn definitions(&self) -> impl Iterator<Item = (Symbol, PointId)> + '_ {
        self.modules.iter().flat_map(|(module, points)| {
            points.definitions.iter().map(|(name, index)| (*name, PointId { module: *module, index: *index }))
        })
    }

    /// The innermost expression or variable around a position. A macro may have made several points of it.
    pub fn points_around(&self, position: Place, offsets: &Offsets) -> Vec<PointId> {
        let wanted = offsets.of(position);
        let is_around = |point: &Point| {
            let start = offsets.of(point.place);
            point.is_written
                && point.place.file == position.file
                && (start.saturating_sub(point.is_quoted.into())..start + point.place.length).contains(&wanted)
        };
        let around: Vec<_> = self.points().filter(|(_, point)| is_around(point)).collect();
        let innermost = around.iter().map(|(_, point)| point.place).min_by_key(|place| place.length);
        around.into_iter().filter(|(_, point)| Some(point.place) == innermost).map(|(id, _)| id).collect()
    }

    /// The identity of a record type of which the program makes values.
    pub fn record_named(&self, name: &str) -> Option<Symbol> {
        self.solver.births().iter().find_map(|(id, _)| match self.solver.value(*id).tag {
            Some(Tag::Record(identity)) if Tag::record_name(identity) == Tag::record_name(Symbol::new(name)) => {
                Some(identity)
            }
            _ => None,
        })
    }
}
