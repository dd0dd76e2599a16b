//! Turns sets of values into types that a person can read.

mod gather;
mod generic;
mod names;
mod print;
mod probe;
mod shape;

use std::cell::RefCell;

use rustc_hash::FxHashMap;

pub use names::{in_prose, in_types};

use crate::constraints::{Kind, Parts, Site, Value, ValueId, Var};
use crate::layout::{Doc, text};
use crate::solve::{Solver, ValueSet};
use gather::World;
use shape::Shape;

/// How much of a type is shown.
#[derive(Clone, Copy)]
pub struct Extent {
    depth: u32,
    /// A type with more parts is shown less deep.
    most_parts: usize,
}

impl Extent {
    pub const USUAL: Self = Self { depth: 6, most_parts: 48 };
    pub const WHOLE: Self = Self::to_depth(100);

    pub const fn to_depth(depth: u32) -> Self {
        Self { depth, most_parts: 20_000 }
    }
}

pub struct Typer<'a> {
    solver: &'a Solver<'a>,
    extent: Extent,
    /// By the place of the `lambda`: a polymorphic value for it, and the procedures that it makes.
    schemas: FxHashMap<Site, ValueId>,
    procedures: FxHashMap<Site, Vec<ValueId>>,
    generic_numbers: RefCell<FxHashMap<Site, Option<usize>>>,
    generics: RefCell<Vec<Doc>>,
    printed: RefCell<FxHashMap<ValueSet, Doc>>,
}

impl<'a> Typer<'a> {
    pub fn new(solver: &'a Solver<'a>, extent: Extent) -> Self {
        let (mut schemas, mut procedures) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for (id, value) in solver.births().iter().map(|(id, _)| (*id, solver.value(*id))) {
            match (value.origin, &value.parts) {
                (Some(origin), Parts::Polymorphic { .. }) => _ = schemas.entry(origin).or_insert(id),
                (Some(origin), Parts::Procedure { .. }) => procedures.entry(origin).or_default().push(id),
                _ => {}
            }
        }
        Self {
            solver,
            extent,
            schemas,
            procedures,
            generic_numbers: RefCell::default(),
            generics: RefCell::default(),
            printed: RefCell::default(),
        }
    }

    /// The type of all that the variables hold.
    pub fn of(&self, vars: &[Var]) -> Doc {
        let mut set = ValueSet::default();
        vars.iter().for_each(|var| _ = set.add(self.solver.set_of(*var)));
        if let Some(known) = self.printed.borrow().get(&set) {
            return known.clone();
        }
        let doc = self.print(&self.shapes(self, set.clone()));
        self.printed.borrow_mut().insert(set, doc.clone());
        doc
    }

    fn shapes(&self, world: &dyn World, set: ValueSet) -> Vec<Shape> {
        shape::minimised(&gather::gather(world, set, self.extent.depth + 1, (self.extent.most_parts * 3).min(2000)))
    }

    fn print(&self, shapes: &[Shape]) -> Doc {
        let generics = self.generics.borrow();
        let at_depth = |depth| print::print(shapes, &generics, depth, self.extent.most_parts);
        // A procedure of many parameters still shows them.
        let shallow = || print::print(shapes, &generics, self.extent.depth.min(1), Extent::WHOLE.most_parts);
        (1..=self.extent.depth.min(shapes.len() as u32))
            .rev()
            .find_map(at_depth)
            .or_else(shallow)
            .unwrap_or_else(|| text("…"))
    }

    /// Whether the program itself ever gives the procedure an argument.
    fn gets_known_values(&self, origin: Site) -> bool {
        let is_known = |var: &Var| {
            let mut values = self
                .solver
                .set_of(*var)
                .iter()
                .map(|id| self.solver.value(id))
                .filter(|value| **value != Value::absent());
            values.clone().next().is_some()
                && !values.any(|value| value.kind == Kind::Other && value.flavor.outside().is_some())
        };
        self.procedures.get(&origin).into_iter().flatten().any(|id| match &self.solver.value(*id).parts {
            Parts::Procedure { clauses, .. } => clauses.iter().any(|clause| clause.parameters.iter().all(is_known)),
            _ => false,
        })
    }

    fn generic_type(&self, origin: Site) -> Option<Doc> {
        let strategy = probe::CopyPerCall::default();
        let generic = generic::Generic::new(
            probe::Probe::run(self.solver, *self.schemas.get(&origin)?, &self.schemas, &strategy)?,
            origin,
        );
        let shapes = self.shapes(&generic, generic.procedure());
        (shapes.iter().any(|shape| !shape.variables.is_empty()) || !self.gets_known_values(origin))
            .then(|| self.print(&shapes))
    }
}

impl World for Typer<'_> {
    fn solver(&self) -> &Solver<'_> {
        self.solver
    }

    fn set_of(&self, var: Var) -> ValueSet {
        self.solver.set_of(var).clone()
    }

    fn generic(&self, procedure: ValueId) -> Option<usize> {
        let origin = self.solver.value(procedure).origin?;
        *self.generic_numbers.borrow_mut().entry(origin).or_insert_with(|| {
            let doc = self.generic_type(origin)?;
            let mut generics = self.generics.borrow_mut();
            generics.push(doc);
            Some(generics.len() - 1)
        })
    }

    fn copies(&self, polymorphic: ValueId) -> Vec<ValueId> {
        let value = self.solver.value(polymorphic);
        let origin = value.origin.filter(|_| matches!(value.parts, Parts::Polymorphic { .. }));
        origin.and_then(|origin| self.procedures.get(&origin)).cloned().unwrap_or_default()
    }
}
