//! A type as a graph of unions.

use indexmap::IndexSet;

use crate::constraints::{Kinds, Signature};
use crate::intern::Symbol;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Pair,
    Vector,
    /// A vector with a part for each slot.
    Tuple,
    Promise,
    /// Its one part is the list of the values.
    Values,
    /// A hash table, a box or another built-in container, by name.
    Container(&'static str),
    /// An object of Racket's classes, with the names of its members.
    Object(Vec<&'static str>),
    /// The parts are each clause's parameters and then its result.
    Procedure(Vec<Arity>),
    /// A polymorphic procedure, by its position among the types that have been worked out.
    Generic(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Arity {
    pub required: u32,
    pub has_rest: bool,
    pub optional: u32,
    pub keys: Vec<Symbol>,
}

impl Arity {
    pub fn of(signature: &Signature) -> Self {
        let (optional, keys) =
            signature.options.map_or((0, Vec::new()), |options| (options.optional, options.keys.clone()));
        Self { required: signature.required, has_rest: signature.has_rest, optional, keys }
    }

    pub fn parameter_count(&self) -> usize {
        (self.required + self.optional) as usize + usize::from(self.has_rest) + self.keys.len()
    }
}

/// A union.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub is_any: bool,
    pub is_elided: bool,
    /// Whatever `read` returns.
    pub is_datum: bool,
    /// Those of which any value may be here.
    pub kinds: Kinds,
    pub symbols: Vec<Symbol>,
    pub records: Vec<&'static str>,
    pub variables: Vec<u32>,
    /// The parts are positions in the graph.
    pub cases: Vec<(Form, Vec<usize>)>,
}

/// Merges the shapes that no walk can tell apart. The first stays the first.
pub fn minimised(shapes: &[Shape]) -> Vec<Shape> {
    let mut classes = vec![0; shapes.len()];
    let mut count = 0;
    loop {
        let mut distinct = IndexSet::new();
        let class_of = |(shape, class): (&Shape, &usize)| {
            let mut shape = shape.clone();
            shape.cases.iter_mut().flat_map(|(_, parts)| parts).for_each(|part| *part = classes[*part]);
            distinct.insert_full((*class, shape)).0
        };
        classes = shapes.iter().zip(&classes).map(class_of).collect();
        // Classes are numbered by their first member, so a round that splits none renumbers none.
        if std::mem::replace(&mut count, distinct.len()) == distinct.len() {
            return distinct.into_iter().map(|(_, shape)| shape).collect();
        }
    }
}
