//! Writes a build's result for people and for programs.

mod inspect;
mod json;
mod stats;
mod text;

pub use inspect::{inspection, inspection_text};
pub use json::json;
pub use stats::stats;
pub use text::{closing_line, diagnostics};

/// Users' text must not reach a terminal as control codes.
pub fn printable(text: &str) -> String {
    text.chars().map(|character| if character.is_control() { char::REPLACEMENT_CHARACTER } else { character }).collect()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
