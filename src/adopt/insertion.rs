//! The edit that suppresses one finding.

use super::comments::{self, IGNORE, Scope};
use crate::read::{self, DIRECTIVE_MARK};
use crate::source::{Code, Offsets, Place};

/// How far up to look for a line that does not start inside a string or a block comment.
const MOST_LINES_ABOVE: usize = 50;

/// Text to insert before a character. Lines and columns count from 1, columns in characters; a line ends with `\n`.
#[derive(Debug, PartialEq, Eq)]
pub struct Insertion {
    pub line: u32,
    pub column: u32,
    pub text: String,
}

/// The narrowest comment that suppresses `code` at `place`, in the decoded text of that file.
/// `None` if there is no room for one, or if the comments are themselves at fault.
pub fn suppression_for(text: &str, code: Code, place: Place) -> Option<Insertion> {
    if matches!(code, Code::UnusedSuppression | Code::BadSuppression) {
        return None;
    }
    let offsets = Offsets::new(text);
    let (line, comment) = (offsets.line(place.line)?, format!("{DIRECTIVE_MARK} {IGNORE} {}", code.name()));
    let (present, _) = comments::read(&read::read(place.file, text, false), &offsets);
    let last_code = present.iter().filter(|each| each.scope == Scope::Line).filter_map(|each| each.codes.last());
    let extended = last_code.filter(|(_, last)| last.line == place.line).map(|(_, last)| Insertion {
        line: place.line,
        column: last.column + last.length,
        text: format!(", {}", code.name()),
    });
    // After a backslash, a space would change a character or a string.
    let trailing = (!line.ends_with('\\')).then(|| Insertion {
        line: place.line,
        column: line.chars().count() as u32 + 1,
        text: format!(" ; {comment}"),
    });
    let above = (1..=place.line).rev().take(MOST_LINES_ABOVE).filter_map(|number| {
        let line = offsets.line(number).filter(|line| !line.starts_with("#!"))?;
        let indentation = &line[..line.len() - line.trim_start().len()];
        Some(Insertion { line: number, column: 1, text: format!("{indentation};; {comment}\n") })
    });
    // Only the reader knows where a semicolon starts a comment.
    extended.chain(trailing).chain(above).find(|insertion| {
        let edited = insertion.applied_to(text, place);
        let (offsets, moved) = (Offsets::new(&edited), place.line + u32::from(insertion.text.ends_with('\n')));
        let (found, _) = comments::read(&read::read(place.file, &edited, false), &offsets);
        found.iter().any(|each| each.covers(code, offsets.of(Place { line: moved, ..place })))
    })
}

impl Insertion {
    fn applied_to(&self, text: &str, in_file: Place) -> String {
        let offset = Offsets::new(text).of(Place { line: self.line, column: self.column, ..in_file });
        let byte = text.char_indices().nth(offset as usize).map_or(text.len(), |(byte, _)| byte);
        [&text[..byte], &self.text, &text[byte..]].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::intern::Symbol;

    fn fixed(text: &str, line: u32, column: u32) -> Option<String> {
        let place = Place { file: Symbol::new("main.scm"), line, column, length: 1 };
        suppression_for(text, Code::WrongType, place).map(|insertion| insertion.applied_to(text, place))
    }

    #[test]
    fn the_comment_goes_where_the_reader_sees_it() {
        for (text, line, column, expected) in [
            ("(λ (car 1))", 1, 4, "(λ (car 1)) ; spidey: ignore wrong-type"),
            ("(car 1) ; why\n", 1, 1, "(car 1) ; why ; spidey: ignore wrong-type\n"),
            ("(car 1) ; spidey: ignore opaque -- old\n", 1, 1, "(car 1) ; spidey: ignore opaque, wrong-type -- old\n"),
            ("(f\n  (car \"a\nb\"))", 2, 3, "(f\n  ;; spidey: ignore wrong-type\n  (car \"a\nb\"))"),
            ("(f \"a\nb\" (car 1) #|\n|#)", 2, 4, ";; spidey: ignore wrong-type\n(f \"a\nb\" (car 1) #|\n|#)"),
            ("(car #\\\n)", 1, 1, ";; spidey: ignore wrong-type\n(car #\\\n)"),
        ] {
            assert_eq!(fixed(text, line, column).as_deref(), Some(expected));
        }
        assert_eq!(fixed("(car 1)", 9, 1), None);
    }
}
