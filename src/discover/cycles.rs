//! Modules that import each other. Guile allows it; in the other dialects it is an error.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsEvent, depth_first_search};

use super::{Dialect, Module, Supplier};
use crate::source::{Code, Problem};

pub fn break_all(modules: &mut [Module]) {
    let edges = modules
        .iter()
        .enumerate()
        .flat_map(|(from, module)| module.dependencies().map(move |to| (from as u32, to as u32)));
    let graph: DiGraph<(), ()> = DiGraph::from_edges(edges);
    for component in kosaraju_scc(&graph) {
        let members: BTreeSet<usize> = component.iter().map(|node| node.index()).collect();
        let Some(first) = members.first().copied() else { continue };
        let Some(second) = modules[first].dependencies().find(|next| members.contains(next)) else { continue };
        let is_on_demand = |module: &Module| {
            module
                .outline
                .uses
                .optional
                .iter()
                .filter_map(|name| module.suppliers.get(name)?.index())
                .any(|index| members.contains(&index))
        };
        if members
            .iter()
            .map(|member| &modules[*member])
            .any(|module| module.outline.dialect == Dialect::Guile || is_on_demand(module))
        {
            untangle(modules, &members);
            continue;
        }
        let back = petgraph::algo::astar(&graph, NodeIndex::new(second), |node| node.index() == first, |_| 1, |_| 0);
        let ring: Vec<usize> =
            std::iter::once(first).chain(back.into_iter().flat_map(|(_, path)| path).map(NodeIndex::index)).collect();
        let problem = cycle(modules, &ring);
        modules[first].problems.push(*problem);
        for member in &members {
            for supplier in modules[*member].suppliers.values_mut() {
                if matches!(supplier, Supplier::Module(index) if members.contains(index)) {
                    *supplier = Supplier::Nobody;
                }
            }
        }
    }
}

/// Makes provisional the imports that are on demand, and those that close a ring. Names decide, so that every build step agrees.
fn untangle(modules: &mut [Module], members: &BTreeSet<usize>) {
    let mut ordered: Vec<usize> = members.iter().copied().collect();
    ordered.sort_by_key(|member| modules[*member].owner);
    let mut graph: DiGraph<usize, ()> = DiGraph::new();
    let nodes: Vec<NodeIndex> = ordered.iter().map(|member| graph.add_node(*member)).collect();
    let mut cut = Vec::new();
    for (node, from) in nodes.iter().zip(&ordered) {
        for (name, to) in modules[*from].suppliers.iter().filter_map(|(name, supplier)| Some((name, supplier.index()?)))
        {
            match ordered.iter().position(|member| *member == to) {
                Some(_) if modules[*from].outline.uses.optional.contains(name) => cut.push((*from, to)),
                Some(position) => _ = graph.add_edge(*node, nodes[position], ()),
                None => {}
            }
        }
    }
    depth_first_search(&graph, nodes, |event| {
        if let DfsEvent::BackEdge(from, to) = event {
            cut.push((graph[from], graph[to]));
        }
    });
    for (from, to) in cut {
        let outside: Vec<usize> = modules[to].dependencies().filter(|index| !members.contains(index)).collect();
        modules[from].also_needs.extend(outside);
        modules[from]
            .suppliers
            .values_mut()
            .filter(|supplier| **supplier == Supplier::Module(to))
            .for_each(|supplier| *supplier = Supplier::Provisional(to));
    }
    ordered.iter().for_each(|member| modules[*member].cycle = Some(ordered[0]));
}

/// `ring` ends where it starts.
fn cycle(modules: &[Module], ring: &[usize]) -> Box<Problem> {
    let import_place = |from: usize, to: usize| {
        let imports = &modules[from].outline.imports;
        imports
            .iter()
            .find(|(name, _)| Some(*name) == modules[to].outline.library)
            .map_or(modules[from].outline.place, |found| found.1)
    };
    let name = |index: usize| modules[index].owner;
    let mut problem = Problem::error(
        Code::ImportCycle,
        import_place(ring[0], ring[1]),
        format!("the library `{}` imports itself", name(ring[0])),
    );
    if ring.len() > 2 {
        problem.message += &format!(", by way of `{}`", name(ring[1]));
    }
    for step in ring[1..].windows(2).take(8) {
        problem = problem
            .with_related(import_place(step[0], step[1]), format!("`{}` imports `{}`", name(step[0]), name(step[1])));
    }
    problem.with_help("move what they share into a library of its own, or remove one of these imports")
}
