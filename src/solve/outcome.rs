//! Reads the outcome of each check off the finished solution.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Solver;
use super::set::{Word, members};
use crate::constraints::{Key, Outcome, Rule, Test};

impl Solver<'_> {
    pub fn outcomes(&self) -> IndexMap<Key, Outcome, FxBuildHasher> {
        let mut outcomes = self.outcomes.clone();
        // Large sets recur at many checks.
        let mut by_set = FxHashMap::default();
        let mut by_word: FxHashMap<(Word, Test), Outcome> = FxHashMap::default();
        for rule in &self.rules {
            let (subject, key) = match rule {
                Rule::Watch { subject, key } => (*subject, *key),
                Rule::Call(call) => (call.callee, call.key),
                _ => continue,
            };
            let (set, test) = (self.set_of(subject), key.need.test);
            if set.is_empty() {
                continue;
            }
            let seen: &Outcome = by_set.entry((std::ptr::from_ref(set), test)).or_insert_with(|| {
                let mut all = Outcome::default();
                for word in set.words() {
                    all.merge(by_word.entry((*word, test)).or_insert_with(|| self.examine_word(*word, test)), test);
                }
                all
            });
            outcomes.entry(key).or_default().merge(seen, test);
        }
        outcomes
    }

    fn examine_word(&self, word: Word, test: Test) -> Outcome {
        let mut outcome = Outcome::default();
        for value in members(word).map(|id| self.value(id)) {
            match test.examine(value) {
                Ok(good) => outcome.good |= good,
                Err(fault) => outcome.add_fault(fault, value.origin),
            }
        }
        outcome
    }
}
