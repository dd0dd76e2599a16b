//! Suggestions for misspelt names.

use crate::intern::Symbol;

pub fn nearest(name: Symbol, candidates: impl Iterator<Item = Symbol>) -> Option<Symbol> {
    let length = name.as_str().len();
    let most_edits = (length / 4).min(2);
    candidates
        .filter(|candidate| {
            *candidate != name && candidate.as_str().len().abs_diff(length) <= most_edits && length < 200
        })
        // Each edit brings at most one new letter, and this is far quicker to count.
        .filter(|candidate| {
            candidate.as_str().chars().filter(|letter| !name.as_str().contains(*letter)).count() <= most_edits
        })
        .map(|candidate| (strsim::osa_distance(name.as_str(), candidate.as_str()), candidate))
        .filter(|(edits, _)| *edits <= most_edits)
        .min()
        .map(|(_, candidate)| candidate)
}

/// The one of a few fixed words that was probably meant.
pub fn likeliest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written: String = written.chars().take(100).flat_map(char::to_lowercase).collect();
    let likeness = |name: &str| (strsim::jaro_winkler(&written, name) * 1000.0) as u32;
    known.into_iter().max_by_key(|name| likeness(name)).filter(|name| likeness(name) > 850)
}
