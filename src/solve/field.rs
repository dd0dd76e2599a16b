//! Reading and writing the fields of pairs, vectors, records and the like.

use super::Solver;
use super::pool::Set;
use super::set::{ValueSet, members};
use crate::constraints::{Field, Parts, ValueId, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Direction {
    Read,
    ReadWritten,
    Write,
}

#[derive(PartialEq, Eq, Hash)]
pub struct HubKey(Set, Field, Direction);

/// Large sets recur in many variables. A hub stands for one field of a whole set of values, so
/// that `n` operations on `m` values take `n + m` edges rather than `n * m`.
const FEWEST_IN_HUB: usize = 3;

impl Solver<'_> {
    pub(super) fn get(&mut self, arrived: &Set, field: Field, written_only: bool, to: Var) {
        self.link_fields(arrived, field, if written_only { Direction::ReadWritten } else { Direction::Read }, to);
    }

    pub(super) fn set(&mut self, arrived: &Set, field: Field, from: Var) {
        self.link_fields(arrived, field, Direction::Write, from);
    }

    fn link_fields(&mut self, arrived: &Set, field: Field, direction: Direction, other: Var) {
        if arrived.iter().nth(FEWEST_IN_HUB - 1).is_none() {
            return arrived.iter().for_each(|value| self.link_field(value, field, direction, other));
        }
        let key = HubKey(arrived.clone(), field, direction);
        let hub = self.hubs.get(&key).copied().unwrap_or_else(|| {
            let hub = self.make_hub(arrived, field, direction);
            self.hubs.insert(key, hub);
            hub
        });
        match direction {
            Direction::Write if hub == Var::EMPTY => {}
            Direction::Write => self.edge(other, hub),
            _ => self.edge(hub, other),
        }
    }

    fn make_hub(&mut self, arrived: &Set, field: Field, direction: Direction) -> Var {
        let owners: ValueSet = arrived
            .words()
            .iter()
            .map(|word| if field.is_searched() { *word } else { self.values.of_kind(*word, field.kind()) })
            .collect();
        if owners.is_empty() {
            return Var::EMPTY;
        }
        let hub = self.fresh();
        if let [word] = arrived.words() {
            members(*word).for_each(|value| self.link_field(value, field, direction, hub));
            return hub;
        }
        for word in owners.words() {
            let part = self.pool.intern([*word].into_iter().collect());
            self.link_fields(&part, field, direction, hub);
        }
        hub
    }

    fn link_field(&mut self, id: ValueId, field: Field, direction: Direction, other: Var) {
        if field.is_searched() {
            return if direction == Direction::Read {
                self.search(id, field, other)
            };
        }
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
