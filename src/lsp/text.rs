//! A text with its lines. The protocol counts UTF-16 units from 0; places count characters from 1.

use lsp_types::{Position, Range};

use crate::intern::Symbol;
use crate::source::Place;

const BYTE_ORDER_MARK: &str = "\u{feff}";

pub struct Text {
    pub content: String,
    /// In bytes. A line ends with `\n`, `\r\n` or `\r`.
    starts: Vec<usize>,
}

impl Text {
    pub fn new(content: String) -> Self {
        let bytes = content.as_bytes();
        let ends_line = |at: &usize| bytes[*at] == b'\n' || (bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let starts = std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect();
        Self { content, starts }
    }

    /// Its start, and its text without the line end. Lines past the last are empty.
    fn line(&self, index: usize) -> (usize, &str) {
        let [start, end] =
            [index, index + 1].map(|index| self.starts.get(index).copied().unwrap_or(self.content.len()));
        (start, self.content[start..end].trim_end_matches(['\r', '\n']))
    }

    /// The same, as the reader sees it.
    fn line_as_read(&self, index: usize) -> (usize, &str) {
        let (start, line) = self.line(index);
        let rest = line.strip_prefix(BYTE_ORDER_MARK).filter(|_| index == 0);
        rest.map_or((start, line), |rest| (BYTE_ORDER_MARK.len(), rest))
    }

    /// In bytes. A position past the end of its line, or within a character, moves back.
    pub fn offset(&self, position: Position) -> usize {
        let ((start, line), mut units) = (self.line(position.line as usize), 0);
        let beyond = line.char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.character as usize
        });
        start + beyond.map_or(line.len(), |(byte, _)| byte)
    }

    pub fn position(&self, offset: usize) -> Position {
        let index = self.starts.partition_point(|start| *start <= offset) - 1;
        let (start, line) = self.line(index);
        Position::new(index as u32, line[..line.len().min(offset - start)].encode_utf16().count() as u32)
    }

    pub fn with_replaced(&self, range: Range, new: &str) -> Self {
        let [start, end] = [range.start, range.end].map(|position| self.offset(position));
        Self::new([&self.content[..start.min(end)], new, &self.content[start.max(end)..]].concat())
    }

    pub fn place(&self, file: Symbol, position: Position) -> Place {
        let (start, line) = self.line_as_read(position.line as usize);
        let before = line[..self.offset(position).saturating_sub(start)].chars().count();
        Place { file, line: position.line.saturating_add(1), column: before as u32 + 1, length: 0 }
    }

    /// In bytes.
    pub fn span(&self, place: Place) -> std::ops::Range<usize> {
        let (start, line) = self.line_as_read(place.line.saturating_sub(1) as usize);
        let column = line.char_indices().nth(place.column.saturating_sub(1) as usize);
        let start = start + column.map_or(line.len(), |(byte, _)| byte);
        let rest = &self.content[start..];
        // The reader takes `\r\n` for one character.
        let mut counted = rest.char_indices().filter(|(byte, each)| *each != '\n' || !rest[..*byte].ends_with('\r'));
        start..start + counted.nth(place.length as usize).map_or(rest.len(), |(byte, _)| byte)
    }

    pub fn range(&self, place: Place) -> Range {
        let span = self.span(place);
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A place, cut at the end of its first line.
    pub fn first_line_of(&self, place: Place) -> Place {
        let length = self.line_as_read(place.line.saturating_sub(1) as usize).1.chars().count() as u32;
        Place { length: place.length.min((length + 1).saturating_sub(place.column)), ..place }
    }

    pub fn line_end(&self) -> &str {
        let (start, line) = self.line(0);
        self.starts.get(1).map_or("\n", |next| &self.content[start + line.len()..*next])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_and_positions_agree_with_every_line_end_and_width() {
        let (text, file) = (Text::new("\u{feff}a😀b\r\nλ(c\r\nd)\re\n".to_owned()), Symbol::new("a.scm"));
        for ((line, column, length), (start, end), written) in [
            ((1, 1, 1), ((0, 1), (0, 2)), "a"),
            ((1, 3, 1), ((0, 4), (0, 5)), "b"),
            ((2, 2, 5), ((1, 1), (2, 2)), "(c\r\nd)"),
            ((4, 1, 1), ((3, 0), (3, 1)), "e"),
        ] {
            let (place, start) = (Place { file, line, column, length }, Position::new(start.0, start.1));
            assert_eq!(text.range(place), Range::new(start, Position::new(end.0, end.1)));
            assert_eq!(&text.content[text.span(place)], written);
            assert_eq!(text.place(file, start), Place { length: 0, ..place });
        }
    }

    #[test]
    fn positions_outside_the_text_move_back_into_it() {
        let text = Text::new("a😀\r\nb".to_owned());
        let offsets =
            [(0, 2), (0, 99), (1, 99), (u32::MAX, u32::MAX)].map(|(line, unit)| text.offset(Position::new(line, unit)));
        assert_eq!(offsets, [1, 5, 8, 8]);
    }
}
