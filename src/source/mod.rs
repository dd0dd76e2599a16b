//! Source text, places in it, and the problems that the front end finds there.

mod decode;
mod offsets;
mod problem;
mod relocation;

pub use decode::decode;
pub use offsets::Offsets;
pub use problem::{Code, Problem, Severity};
pub use relocation::{relocated, with_relocation};

use serde::{Deserialize, Serialize};

use crate::intern::Symbol;

/// A stretch of source. Lines and columns count from 1; columns and the length are in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    /// Relative to the project, with `/` between the parts.
    #[serde(deserialize_with = "relocated")]
    pub file: Symbol,
    #[serde(with = "crate::stream::Lines")]
    pub line: u32,
    #[serde(with = "crate::stream::Spans")]
    pub column: u32,
    #[serde(with = "crate::stream::Spans")]
    pub length: u32,
}

impl Place {
    pub fn start_of(file: Symbol) -> Self {
        Self { file, line: 1, column: 1, length: 0 }
    }

    /// Whether `inner` starts within the first line of this.
    pub fn holds(self, inner: Self) -> bool {
        (self.file, self.line) == (inner.file, inner.line)
            && (self.column..self.column + self.length).contains(&inner.column)
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The path that `relative` names when the file `from` mentions it.
pub fn path_beside(from: Symbol, relative: &str) -> Symbol {
    if relative.starts_with('/') {
        return Symbol::new(relative);
    }
    let mut parts: Vec<&str> = from.as_str().split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    Symbol::new(&parts.join("/"))
}
