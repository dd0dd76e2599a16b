//! Indices that an earlier operation has shown to be in range. No vector or string changes its length.

use super::facts::Fact;
use super::narrow::Subject;
use super::{Derived, Deriver};
use crate::constraints::{Field, Filter, Var};
use crate::expand::VariableId;

/// A literal index proves all those below it, and this many are looked for.
const LITERALS_SEARCHED: u32 = 32;

#[derive(Clone, Copy)]
pub enum Index {
    Literal(u32),
    Variable(VariableId),
}

/// The proof is kept as a fact about a path that no program can read, so that it is scoped and joined like any other.
fn proof(sequence: VariableId, index: Index) -> Subject {
    let path = match index {
        Index::Literal(index) => [Field::Element, Field::Index(index)],
        Index::Variable(variable) => [Field::Values, Field::Index(variable.0)],
    };
    Subject { root: sequence, path: path.into() }
}

impl Deriver<'_> {
    /// The variable that was read, if it always has the same value.
    pub(super) fn stable_variable(&self, derived: &Derived) -> Option<VariableId> {
        let subject = &derived.reading.as_ref()?.subject;
        let variable = self.program.variable(subject.root);
        (subject.path.is_empty() && !variable.assigned && !variable.exposed).then_some(subject.root)
    }

    pub(super) fn was_indexed(&self, sequence: VariableId, index: Index) -> bool {
        let is_known = |index| self.facts.has(&proof(sequence, index));
        match index {
            Index::Literal(least) => (least..least.saturating_add(LITERALS_SEARCHED)).map(Index::Literal).any(is_known),
            Index::Variable(_) => is_known(index),
        }
    }

    pub(super) fn note_indexed(&mut self, sequence: VariableId, index: Index) {
        let fact = Fact::new(Var::EMPTY, Filter::any(), self.facts.epoch);
        self.facts.set(proof(sequence, index), fact);
    }
}
