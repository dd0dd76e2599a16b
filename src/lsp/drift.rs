//! How positions move between two versions of a text, taken as one replacement.

use lsp_types::{Position, Range};

use super::text::Text;

#[derive(Clone, Copy)]
pub struct Drift {
    start: Position,
    old_end: Position,
    new_end: Position,
}

fn shared_bytes(old: impl Iterator<Item = char>, new: impl Iterator<Item = char>) -> usize {
    old.zip(new).take_while(|(old, new)| old == new).map(|(same, _)| same.len_utf8()).sum()
}

impl Drift {
    pub fn between(old: &Text, new: &Text) -> Self {
        let before = shared_bytes(old.content.chars(), new.content.chars());
        let after = shared_bytes(old.content[before..].chars().rev(), new.content[before..].chars().rev());
        let [old_end, new_end] = [old, new].map(|text| text.position(text.content.len() - after));
        Self { start: old.position(before), old_end, new_end }
    }

    pub fn reversed(self) -> Self {
        Self { old_end: self.new_end, new_end: self.old_end, ..self }
    }

    /// `None` if what stood there is gone.
    pub fn position(self, old: Position) -> Option<Position> {
        if old < self.old_end {
            return (old < self.start).then_some(old);
        }
        Some(match old.line - self.old_end.line {
            0 => Position::new(
                self.new_end.line,
                self.new_end.character.saturating_add(old.character - self.old_end.character),
            ),
            below => Position::new(self.new_end.line.saturating_add(below), old.character),
        })
    }

    pub fn range(self, old: Range) -> Option<Range> {
        let start = self.position(old.start)?;
        let end = if old.end <= self.start { old.end } else { self.position(old.end).unwrap_or(self.new_end) };
        Some(Range::new(start, end.max(start)))
    }
}
