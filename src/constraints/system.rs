//! A set of constraints with its own numbering of variables and values.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Constraint, Parts, Value, ValueId};

/// A set variable. The first few mean the same in every system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Var(#[serde(with = "crate::stream::Variables")] pub u32);

impl Var {
    pub const EMPTY: Self = Self(0);
    /// One unknown value of each kind, and never more.
    pub const UNKNOWN: Self = Self(1);
    /// Likewise, for the inputs of functions that nothing refers to.
    pub const ASSUMED: Self = Self(2);
    /// What unknown code gets hold of.
    pub const ESCAPED: Self = Self(3);
    pub const ESCAPED_FROM_UNUSED: Self = Self(4);
    /// Has a value if unknown code may run.
    pub const UNKNOWN_RUNS: Self = Self(5);
    pub const RAISED: Self = Self(6);
    /// What exception handlers return.
    pub const RESUMED: Self = Self(7);
    pub const RESERVED: u32 = 8;

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_reserved(self) -> bool {
        self.0 < Self::RESERVED
    }

    pub fn port(index: usize) -> Self {
        Self(Self::RESERVED + index as u32)
    }
}

/// Variables are numbered: the reserved ones, the ports, then the internal ones.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct System {
    pub ports: u32,
    pub internals: u32,
    pub values: Vec<Value>,
    pub constraints: Vec<Constraint>,
}

impl System {
    /// Renumbers `constraints` densely, in order of appearance, and drops those that repeat or say nothing.
    pub fn gather(
        ports: &[Var],
        constraints: impl IntoIterator<Item = Constraint>,
        mut value_of: impl FnMut(ValueId) -> Value,
        representative: impl Fn(Var) -> Var,
    ) -> Self {
        let mut numbers: FxHashMap<Var, Var> =
            ports.iter().enumerate().map(|(index, port)| (*port, Var::port(index))).collect();
        let constraints = constraints.into_iter();
        let expected = constraints.size_hint().1.unwrap_or(0);
        numbers.reserve(expected);
        let mut renumber = |var: &mut Var, _| {
            *var = representative(*var);
            if !var.is_reserved() {
                let next = Var::port(numbers.len());
                *var = *numbers.entry(*var).or_insert(next);
            }
        };
        let mut values: IndexSet<Value, FxBuildHasher> =
            IndexSet::with_capacity_and_hasher(expected / 4, FxBuildHasher);
        let mut value_numbers: FxHashMap<ValueId, ValueId> = FxHashMap::default();
        let mut kept: IndexSet<Constraint, FxBuildHasher> = IndexSet::with_capacity_and_hasher(expected, FxBuildHasher);
        for mut constraint in constraints {
            constraint.visit_vars(&mut renumber);
            if let Some(id) = constraint.rule.value_mut() {
                *id = *value_numbers.entry(*id).or_insert_with(|| {
                    let mut value = value_of(*id);
                    value.visit_vars(&mut renumber);
                    ValueId(values.insert_full(value).0 as u32)
                });
            }
            if !constraint.says_nothing() {
                kept.insert(constraint);
            }
        }
        Self {
            ports: ports.len() as u32,
            internals: (numbers.len() - ports.len()) as u32,
            values: values.into_iter().collect(),
            constraints: kept.into_iter().collect(),
        }
    }

    /// Without what repeats, and without the variables and values that no constraint mentions.
    pub fn compacted(self) -> Self {
        self.merged(|var| var)
    }

    pub fn merged(mut self, representative: impl Fn(Var) -> Var) -> Self {
        let (ports, constraints) = (self.port_vars(), std::mem::take(&mut self.constraints));
        let take = |id: ValueId| std::mem::replace(&mut self.values[id.0 as usize], Value::token());
        Self::gather(&ports, constraints, take, representative)
    }

    pub fn value(&self, id: ValueId) -> &Value {
        &self.values[id.0 as usize]
    }

    pub fn port_vars(&self) -> Vec<Var> {
        (0..self.ports as usize).map(Var::port).collect()
    }

    pub fn var_count(&self) -> usize {
        (Var::RESERVED + self.ports + self.internals) as usize
    }

    pub fn is_internal(&self, var: Var) -> bool {
        var.0 >= Var::RESERVED + self.ports
    }

    /// The number of constraints, with those of each schema.
    pub fn size(&self) -> usize {
        let mut counted = FxHashSet::default();
        let mut waiting = vec![self];
        let mut total = 0;
        while let Some(system) = waiting.pop() {
            total += system.constraints.len();
            for value in &system.values {
                if let Parts::Polymorphic { schema, .. } = value.parts
                    && counted.insert(schema)
                {
                    waiting.push(&schema.get().system);
                }
            }
        }
        total
    }
}
