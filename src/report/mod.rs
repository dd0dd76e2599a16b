//! Writes a build's result for people and for programs.

mod answers;
pub mod browser;
mod inspect;
mod json;
mod lines;
mod opaque;
mod sarif;
mod sources;
mod stats;
mod text;

pub use answers::{Arrows, Typed, paths_as_json, paths_as_text, types_as_json, types_as_text};
pub use inspect::{inspection, inspection_text};
pub use json::json;
pub use lines::{github, short};
pub use opaque::{failed_macros, opaque_list};
pub use sarif::sarif;
pub use sources::Sources;
pub use stats::{focus_stats, focus_stats_as_text, stats};
pub use text::{closing_line, diagnostics, pointer_to_explain};

/// Users' text must not reach a terminal as control codes.
pub fn printable(text: &str) -> String {
    text.chars().map(|character| if character.is_control() { char::REPLACEMENT_CHARACTER } else { character }).collect()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
