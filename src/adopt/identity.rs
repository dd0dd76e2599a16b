//! What stays the same about a finding when the code around it changes.
//!
//! Baselines and SARIF fingerprints store this, so it must not change between releases. It has no place, and no wording.

use std::collections::BTreeMap;

use super::comments::{extent, parts};
use crate::discover::Files;
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::read::Syntax;
use crate::source::{Offsets, Place};

/// An edit deep inside a long expression does not make a new finding of it.
const MOST_CHARACTERS: usize = 60;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    /// The outermost definition around it; empty if there is none.
    pub definition: String,
    /// The start of what is written there, without layout or `;` comments.
    pub text: String,
}

/// One for each finding. Without source, it is empty.
pub fn identities(findings: &[&Finding], files: &Files) -> Vec<Identity> {
    let mut by_file: BTreeMap<Symbol, Vec<usize>> = BTreeMap::new();
    findings.iter().enumerate().for_each(|(index, finding)| by_file.entry(finding.place.file).or_default().push(index));
    let mut found = vec![Identity::default(); findings.len()];
    for (path, indices) in by_file {
        let Some(source) = files.get(path) else { continue };
        let offsets = Offsets::new(&source.text);
        for index in indices {
            let place = findings[index].place;
            let data = source.data(false);
            let definition = definition_around(place, &data.forms, &offsets).unwrap_or_default();
            found[index] =
                Identity { definition: definition.to_owned(), text: without_layout(offsets.written_at(place)) };
        }
    }
    found
}

fn definition_around<'a>(place: Place, forms: &'a [Syntax], offsets: &Offsets) -> Option<&'a str> {
    let (at, mut siblings) = (offsets.of(place), forms.iter().collect::<Vec<_>>());
    loop {
        siblings = parts(siblings.iter().find(|form| extent(form, offsets).contains(&at))?);
        let head = siblings.first().and_then(|head| head.name()).unwrap_or_default();
        if head.starts_with("define") && !matches!(head, "define-library" | "define-module") {
            return std::iter::successors(siblings.get(1).copied(), |header| parts(header).first().copied())
                .last()?
                .name();
        }
    }
}

fn without_layout(mut written: impl Iterator<Item = char>) -> String {
    let (mut kept, mut is_in_string, mut follows_gap) = (Vec::new(), false, false);
    while kept.len() < MOST_CHARACTERS
        && let Some(character) = written.next()
    {
        let is_comment = character == ';' && !is_in_string;
        if is_comment {
            written.find(|each| *each == '\n');
        }
        if is_comment || character.is_whitespace() {
            follows_gap = true;
            continue;
        }
        let touches_bracket = matches!(kept.last(), None | Some('(' | '[')) || matches!(character, ')' | ']');
        let starts_part = !is_in_string
            && (matches!(kept.last(), Some(')' | ']'))
                || matches!(character, '(' | '[') && kept.last().is_some_and(|last| !"'`,@#".contains(*last)));
        kept.extend(((follows_gap || starts_part) && !touches_bracket).then_some(' '));
        kept.push(character);
        kept.extend((character == '\\').then(|| written.next()).flatten());
        is_in_string ^= character == '"';
        follows_gap = false;
    }
    kept.iter().take(MOST_CHARACTERS).collect::<String>().trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn layout_and_comments_do_not_count() {
        for (written, expected) in [
            ("( car\n\t(f  x) ; \"why\n  )", "(car (f x))"),
            ("(car(f x)y '(1))", "(car (f x) y '(1))"),
            (r#"(f "a;\"b" #\; #\" z) "#, r#"(f "a;\"b" #\; #\" z)"#),
        ] {
            assert_eq!(super::without_layout(written.chars()), expected);
        }
        assert_eq!(super::without_layout("λ".repeat(99).chars()), "λ".repeat(60));
    }
}
