//! One change to a program's text, which can tell where each place of the result came from.

use std::ops::Range;

use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Piece {
    Kept(Range<usize>),
    New(String),
}

/// Replaces `span` by `pieces`, and then by as many line ends as keep the later lines where they were.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Edit {
    pub span: Range<usize>,
    pub pieces: Vec<Piece>,
}

impl Piece {
    fn text<'a>(&'a self, original: &'a str) -> &'a str {
        match self {
            Piece::Kept(span) => &original[span.clone()],
            Piece::New(text) => text,
        }
    }
}

impl Edit {
    pub fn replacement(&self, original: &str) -> String {
        let text: String = self.pieces.iter().map(|piece| piece.text(original)).collect();
        let lost = original[self.span.clone()].matches('\n').count() - text.matches('\n').count();
        text + &"\n".repeat(lost)
    }

    pub fn apply(&self, original: &str) -> String {
        [&original[..self.span.start], &self.replacement(original), &original[self.span.end..]].concat()
    }

    /// The offsets of the original that an offset of the mutant stands for: where its text came from,
    /// and, at the start of the change, what it replaces.
    pub fn sources(&self, original: &str, offset: usize) -> Vec<usize> {
        let Some(mut inside) = offset.checked_sub(self.span.start) else { return vec![offset] };
        if let Some(beyond) = inside.checked_sub(self.replacement(original).len()) {
            return vec![self.span.end + beyond];
        }
        let mut sources = if inside == 0 { vec![offset] } else { Vec::new() };
        for piece in &self.pieces {
            let length = piece.text(original).len();
            if inside < length {
                if let Piece::Kept(span) = piece {
                    sources.push(span.start + inside);
                }
                break;
            }
            inside -= length;
        }
        sources
    }
}
