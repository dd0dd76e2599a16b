//! Tests that prove nothing to the analysis, but show that the programmer has thought of a case.
//!
//! They only decide whether a bad value is believable enough for a warning.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::Deriver;
use crate::expand::{Expr, ExprId, VariableId};

const LARGEST_COMPARED: u32 = 12;
const LESS: u8 = 1;
const EQUAL: u8 = 2;
const GREATER: u8 = 4;

/// They last for one top-level definition.
#[derive(Default)]
pub struct Hints {
    /// The lookups that tests have tried: what was asked, and a hash of the operands.
    tried: FxHashSet<(&'static str, u64)>,
    /// The lists whose elements a test has looked at.
    inspected: FxHashSet<VariableId>,
    /// By a hash of the operands, the outcomes that failed comparisons have ruled out on the way here.
    compared: FxHashMap<u64, u8>,
}

/// Procedures that fail alike share a name here.
fn question(name: &'static str) -> &'static str {
    match name {
        "assq" | "assv" | "assoc" => "assoc",
        "memq" | "memv" | "member" => "member",
        _ if name.starts_with("regexp-match") => "regexp-match",
        _ if name.starts_with("peek-") || name.starts_with("read") => "read",
        _ => name,
    }
}

impl Deriver<'_> {
    fn primitive_call_in(&self, id: ExprId) -> Option<(&'static str, &[ExprId])> {
        let Expr::Call(operator, operands) = self.program.expr(id) else { return None };
        Some((self.usage.operator(*operator)?.standard_name(), operands))
    }

    /// Equal for expressions that are written alike.
    fn fingerprint(&self, operands: &[ExprId]) -> Option<u64> {
        let mut hasher = FxHasher::default();
        for id in operands {
            match self.program.expr(*id) {
                _ if self.usage.size(*id) > LARGEST_COMPARED => return None,
                Expr::Reference(variable) => variable.hash(&mut hasher),
                Expr::Operator(operator) => operator.name().as_str().hash(&mut hasher),
                Expr::Quote(datum) if datum.size() <= LARGEST_COMPARED => datum.to_string().hash(&mut hasher),
                Expr::Call(..) => self.fingerprint(&self.program.children(*id))?.hash(&mut hasher),
                _ => return None,
            }
        }
        Some(hasher.finish())
    }

    pub(super) fn note_test(&mut self, mut test: ExprId) {
        while let Some(("not", [inner])) = self.primitive_call_in(test) {
            test = *inner;
        }
        // The variable of `or` and of `=>`.
        let held = if let Expr::Reference(variable) = self.program.expr(test) {
            self.usage.definition(*variable)
        } else {
            None
        };
        let Some((name, operands)) = self.primitive_call_in(held.unwrap_or(test)) else { return };
        let last = &operands[operands.len().saturating_sub(1)..];
        let list = last
            .first()
            .and_then(|id| if let Expr::Reference(list) = self.program.expr(*id) { Some(*list) } else { None });
        let tried = self.fingerprint(operands).map(|operands| (question(name), operands));
        // A pattern usually stands before the digits are converted.
        let matched =
            self.fingerprint(last).filter(|_| question(name) == "regexp-match").map(|text| ("string->number", text));
        let inspects = matches!(name, "andmap" | "ormap" | "every" | "any" | "for-all" | "exists")
            || (question(name) == "member"
                && matches!(operands.first().map(|id| self.program.expr(*id)), Some(Expr::Quote(datum)) if datum.is_false()));
        self.hints.tried.extend(tried.into_iter().chain(matched).filter(|(asked, _)| *asked != "read"));
        self.hints.inspected.extend(list.filter(|_| inspects));
    }

    /// Whether a test has made the same lookup. A peek vouches for one read.
    pub(super) fn was_tried(&mut self, name: &'static str, operands: &[ExprId]) -> bool {
        let is_input = question(name) == "read";
        let asked = (is_input || !self.hints.tried.is_empty()).then(|| self.fingerprint(operands)).flatten();
        asked.map(|operands| (question(name), operands)).is_some_and(|asked| match is_input {
            true if name.starts_with("peek-") => !self.hints.tried.insert(asked) && self.is_conditional,
            true => self.hints.tried.remove(&asked) && self.is_conditional,
            false => self.hints.tried.contains(&asked),
        })
    }

    pub(super) fn was_inspected(&self, operand: ExprId) -> bool {
        matches!(self.program.expr(operand), Expr::Reference(list) if self.hints.inspected.contains(list))
    }

    /// Runs `work` where a test has failed. It learns whether the comparisons so far leave no number.
    pub(super) fn after_failed<R>(&mut self, test: ExprId, work: impl FnOnce(&mut Self, bool) -> R) -> R {
        let compared = self.primitive_call_in(test).and_then(|(name, operands)| {
            let outcomes = match name {
                "<" | "negative?" => LESS,
                "=" | "zero?" => EQUAL,
                ">" | "positive?" | "odd?" => GREATER,
                "<=" | "even?" => LESS | EQUAL,
                ">=" => GREATER | EQUAL,
                _ => return None,
            };
            let is_zero =
                |id: &ExprId| matches!(self.program.expr(*id), Expr::Quote(datum) if datum.small_integer() == Some(0));
            let operands = if operands.len() == 2 && is_zero(&operands[1]) { &operands[..1] } else { operands };
            Some((self.fingerprint(operands)? ^ u64::from(matches!(name, "even?" | "odd?")), outcomes))
        });
        let Some((operands, outcomes)) = compared else { return work(self, false) };
        let before = self.hints.compared.get(&operands).copied().unwrap_or(0);
        self.hints.compared.insert(operands, before | outcomes);
        let result = work(self, before | outcomes == LESS | EQUAL | GREATER);
        self.hints.compared.insert(operands, before);
        result
    }
}
