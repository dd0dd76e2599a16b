//! Reading and writing the fields of pairs, vectors, records and the like.

use super::Solver;
use super::set::{ValueSet, Word, members};
use crate::constraints::{Field, Parts, ValueId, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Direction {
    Read,
    ReadWritten,
    Write,
}

#[derive(PartialEq, Eq, Hash)]
pub struct HubKey(Word, Field, Direction);

/// Large sets recur in many variables. A hub stands for one field of a whole word of values, so
/// that `n` operations on `m` values take `n + m` edges rather than `n * m`.
const FEWEST_IN_HUB: u32 = 3;

impl Solver<'_> {
    pub(super) fn get(&mut self, arrived: &ValueSet, field: Field, written_only: bool, to: Var) {
        self.link_fields(arrived, field, if written_only { Direction::ReadWritten } else { Direction::Read }, to);
    }

    pub(super) fn set(&mut self, arrived: &ValueSet, field: Field, from: Var) {
        self.link_fields(arrived, field, Direction::Write, from);
    }

    fn link_fields(&mut self, arrived: &ValueSet, field: Field, direction: Direction, other: Var) {
        for word in arrived.words() {
            let word = self.values.of_kind(*word, field.kind());
            if word.1.count_ones() < FEWEST_IN_HUB {
                members(word).for_each(|value| self.link_field(value, field, direction, other));
                continue;
            }
            let key = HubKey(word, field, direction);
            let hub = self.hubs.get(&key).copied().unwrap_or_else(|| {
                let hub = self.fresh();
                members(word).for_each(|value| self.link_field(value, field, direction, hub));
                self.hubs.insert(key, hub);
                hub
            });
            if direction == Direction::Write { self.edge(other, hub) } else { self.edge(hub, other) }
        }
    }

    fn link_field(&mut self, id: ValueId, field: Field, direction: Direction, other: Var) {
        let value = self.values.get(id);
        if let Some((source, sink)) = value.flavor.outside().filter(|_| value.has(field)) {
            return if direction == Direction::Write { self.edge(other, sink) } else { self.edge(source, other) };
        }
        if let (Field::Parameter, Parts::Procedure { setter: Some(setter), .. }) = (field, &value.parts) {
            return self.edge(other, *setter);
        }
        for index in 0..value.slots(field).len() {
            let slot = self.values.get(id).slots(field)[index];
            if direction == Direction::Read {
                self.edge(slot.initial, other);
            }
            match slot.written {
                Some(written) if direction == Direction::Write => self.edge(other, written),
                Some(written) => self.edge(written, other),
                None => {}
            }
        }
    }
}
