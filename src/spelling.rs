//! Suggestions for misspelt names.

use crate::intern::Symbol;

pub fn nearest(name: Symbol, candidates: impl Iterator<Item = Symbol>) -> Option<Symbol> {
    let length = name.as_str().len();
    let most_edits = (length / 4).min(2);
    candidates
        .filter(|candidate| {
            *candidate != name && candidate.as_str().len().abs_diff(length) <= most_edits && length < 200
        })
        .map(|candidate| (strsim::osa_distance(name.as_str(), candidate.as_str()), candidate))
        .filter(|(edits, _)| *edits <= most_edits)
        .min()
        .map(|(_, candidate)| candidate)
}
