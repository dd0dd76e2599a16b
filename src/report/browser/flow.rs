//! The value-flow graph for the pages: small, and with classes of value in place of values.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::Paths;
use crate::constraints::{Filter, Kind, Tag};
use crate::focus::{Node, View};
use crate::source::Place;
use crate::types::in_types;

/// A bit for each class.
type Mask = u128;

pub struct Flow {
    /// Each with whether the user wrote it. A node with no place joins many to many.
    nodes: Vec<Option<(Place, bool)>>,
    edges: Vec<(u32, u32, Mask)>,
    classes: Vec<&'static str>,
}

/// Each kind is a class, and so is each record type while there are bits left.
struct Classes(IndexSet<(Kind, Option<Tag>)>);

impl Classes {
    fn bit(&mut self, kind: Kind, tag: Option<Tag>) -> Mask {
        let record = tag.filter(|tag| matches!(tag, Tag::Record(_)));
        let has_room = self.0.len() < Mask::BITS as usize || self.0.contains(&(kind, record));
        1 << self.0.insert_full((kind, record.filter(|_| has_room))).0
    }

    fn passing(&self, filter: Filter) -> Mask {
        (0..)
            .zip(&self.0)
            .filter(|(_, (kind, tag))| filter.may_pass(*kind, *tag))
            .fold(0, |mask, (bit, _)| mask | 1 << bit)
    }
}

type Neighbours = Vec<BTreeMap<Node, Mask>>;

impl Flow {
    pub fn of(view: &View) -> Self {
        let graph = view.graph();
        let (mut classes, mut by_set) =
            (Classes(Kind::ALL.into_iter().map(|kind| (kind, None)).collect()), FxHashMap::default());
        let nodes = || 0..graph.forward.len() as Node;
        let mask_of = |node| {
            let values = graph.values(node).iter().map(|id| view.solver.value(id));
            *by_set
                .entry(std::ptr::from_ref(graph.values(node)))
                .or_insert_with(|| values.fold(0, |mask, value| mask | classes.bit(value.kind, value.tag)))
        };
        let masks: Vec<Mask> = nodes().map(mask_of).collect();
        let (mut after, mut before): (Neighbours, Neighbours) =
            (vec![BTreeMap::new(); masks.len()], vec![BTreeMap::new(); masks.len()]);
        let mut by_filter = FxHashMap::default();
        for (from, edges) in nodes().zip(&graph.forward) {
            for (to, filter) in edges {
                let passing = *by_filter.entry(*filter).or_insert_with(|| classes.passing(*filter));
                connect(&mut after, &mut before, from, *to, masks[from as usize] & masks[*to as usize] & passing);
            }
        }
        let places: Vec<Option<Place>> = nodes().map(|node| view.place_of(node)).collect();
        for node in nodes().chain(nodes()).filter(|node| places[*node as usize].is_none()) {
            bypass(&mut after, &mut before, node);
        }
        let mut kept = IndexSet::new();
        let mut edges = Vec::new();
        for (from, targets) in nodes().zip(&after) {
            // An origin adds nothing to the expression that stands at its place.
            let adds = |to: Node| graph.origin(from).is_none() || places[from as usize] != places[to as usize];
            for (to, mask) in targets.iter().filter(|(to, _)| adds(**to)) {
                edges.push((kept.insert_full(from).0 as u32, kept.insert_full(*to).0 as u32, *mask));
            }
        }
        let shown =
            |node: Node| Some((places[node as usize]?, view.point_at(node).is_none_or(|(_, point)| point.is_written)));
        let name = |(kind, tag): (Kind, Option<Tag>)| {
            if let Some(Tag::Record(identity)) = tag { Tag::record_name(identity) } else { in_types(kind) }
        };
        Self { nodes: kept.into_iter().map(shown).collect(), edges, classes: classes.0.into_iter().map(name).collect() }
    }
}

fn connect(after: &mut Neighbours, before: &mut Neighbours, from: Node, to: Node, mask: Mask) {
    if mask != 0 && from != to {
        *after[from as usize].entry(to).or_default() |= mask;
        *before[to as usize].entry(from).or_default() |= mask;
    }
}

/// Joins a node's neighbours directly, unless that takes more edges.
fn bypass(after: &mut Neighbours, before: &mut Neighbours, node: Node) {
    let (sources, targets) = (before[node as usize].len(), after[node as usize].len());
    if sources * targets > sources + targets {
        return;
    }
    let (sources, targets) = (std::mem::take(&mut before[node as usize]), std::mem::take(&mut after[node as usize]));
    sources.keys().for_each(|source| _ = after[*source as usize].remove(&node));
    targets.keys().for_each(|target| _ = before[*target as usize].remove(&node));
    for (source, first) in &sources {
        targets.iter().for_each(|(target, second)| connect(after, before, *source, *target, first & second));
    }
}

pub fn merged<'a>(flows: impl Iterator<Item = &'a Flow>, paths: &mut Paths) -> Value {
    let (mut nodes, mut edges) = (Vec::<i64>::new(), Vec::<usize>::new());
    let (mut classes, mut sets) = (IndexSet::new(), IndexSet::new());
    for flow in flows {
        let (first, mut by_mask) = (nodes.len() / 5, FxHashMap::default());
        for node in &flow.nodes {
            nodes.extend(node.map_or([-1, 0, 0, 0, 0], |(place, is_written)| {
                [
                    paths.0.insert_full(place.file).0 as i64,
                    place.line.into(),
                    place.column.into(),
                    place.length.into(),
                    is_written.into(),
                ]
            }));
        }
        for (from, to, mask) in &flow.edges {
            let set = *by_mask.entry(*mask).or_insert_with(|| {
                let names = (0..).zip(&flow.classes).filter(|(bit, _)| mask >> bit & 1 == 1);
                sets.insert_full(
                    names.map(|(_, name)| classes.insert_full(*name).0).collect::<std::collections::BTreeSet<_>>(),
                )
                .0
            });
            edges.extend([first + *from as usize, first + *to as usize, set]);
        }
    }
    json!({"nodes": nodes, "edges": edges, "classes": Vec::from_iter(classes), "sets": Vec::from_iter(sets)})
}
