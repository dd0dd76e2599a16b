//! Racket's `@command[datum ...]{text}`, which reads as a list.

use super::parser::Parser;
use super::syntax::{Literal, Syntax};
use crate::limits;
use crate::source::Place;

/// After the `@`, these apply to the whole form.
const PREFIXES: [(&str, &str); 8] = [
    ("'", "quote"),
    ("`", "quasiquote"),
    (",@", "unquote-splicing"),
    (",", "unquote"),
    ("#'", "syntax"),
    ("#`", "quasisyntax"),
    ("#,@", "unsyntax-splicing"),
    ("#,", "unsyntax"),
];

/// The punctuation of an opening such as `|{` or `|<<{`, if the text starts with one.
pub(super) fn text_marks(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('|')?;
    let end = rest.find(|mark: char| !mark.is_ascii_punctuation() || "{|@\\".contains(mark))?;
    rest[end..].starts_with('{').then(|| &rest[..end])
}

fn mirrored(marks: &str) -> String {
    let opposite = |mark| "([<>])".find(mark).map_or(mark, |index| b")]><[("[index] as char);
    marks.chars().rev().map(opposite).collect()
}

impl Parser<'_> {
    /// What follows an `@`; `None` for a comment.
    pub(super) fn at_form(&mut self, start: Place) -> Option<Syntax> {
        let offset = self.lexer.offset - 1;
        if self.lexer.eat(";") {
            if self.at_text(start).is_none() {
                self.lexer.take_while(|character| character != '\n');
            }
            return None;
        }
        if let Some((_, name)) = PREFIXES.into_iter().find(|(prefix, _)| self.lexer.eat(prefix)) {
            let inner = self.nested_at_form(self.lexer.here)?;
            let whole = Place { length: self.lexer.offset - offset, ..start };
            return Some(Syntax::list(vec![Syntax::symbol(name, start), inner], whole));
        }
        if text_marks(self.lexer.rest).is_none() && self.lexer.eat("|") {
            return self.between_bars();
        }
        let command = (!self.lexer.rest.starts_with(['[', '{', '|'])).then(|| self.next_datum()).flatten();
        let data = self.lexer.rest.starts_with('[').then(|| self.next_datum()).flatten();
        let text = self.at_text(start);
        if data.is_none() && text.is_none() {
            return command;
        }
        let data = data.iter().filter_map(Syntax::items).flatten().cloned();
        Some(Syntax::list(
            command.into_iter().chain(data).chain(text.into_iter().flatten()).collect(),
            Place { length: self.lexer.offset - offset, ..start },
        ))
    }

    /// The expression of `@|...|`, in which a bar quotes nothing.
    fn between_bars(&mut self) -> Option<Syntax> {
        let (inside, after) = self.lexer.rest.split_at(self.lexer.rest.find('|').unwrap_or(self.lexer.rest.len()));
        self.lexer.rest = inside;
        let expression = self.next_datum();
        self.lexer.take_while(|_| true);
        self.lexer.rest = after;
        self.lexer.eat("|");
        expression
    }

    fn at_text(&mut self, start: Place) -> Option<Vec<Syntax>> {
        let [open, close, escape] = match text_marks(self.lexer.rest) {
            Some(marks) => [format!("|{marks}{{"), format!("}}{}|", mirrored(marks)), format!("|{marks}@")],
            None => ["{", "}", "@"].map(str::to_owned),
        };
        let [open, close, escape] = [&open, &close, &escape].map(String::as_str);
        self.lexer.eat(open).then_some(())?;
        let (mut parts, mut text, mut depth, mut place) = (Vec::new(), String::new(), 1u32, self.lexer.here);
        while depth > 0 {
            let here = self.lexer.here;
            let is_escape = self.lexer.eat(escape);
            if !is_escape {
                depth = depth + u32::from(self.lexer.rest.starts_with(open))
                    - u32::from(self.lexer.rest.starts_with(close));
                if depth > 0 || !self.lexer.eat(close) {
                    let Some(character) = self.lexer.bump() else {
                        self.lexer.complain(start, 1, "the text of this `@` form is never closed");
                        self.lexer.ran_off_the_end = true;
                        break;
                    };
                    text.push(character);
                    continue;
                }
            }
            let length = text.chars().count() as u32;
            parts.extend((length > 0).then(|| {
                Syntax::literal(Literal::String(std::mem::take(&mut text).into()), Place { length, ..place })
            }));
            parts.extend(is_escape.then(|| self.nested_at_form(here)).flatten());
            place = self.lexer.here;
        }
        Some(parts)
    }

    pub(super) fn nested_at_form(&mut self, start: Place) -> Option<Syntax> {
        if self.at_depth >= limits::NESTING / 10 {
            self.lexer.complain(start, 1, "this `@` form is nested too deeply");
            self.lexer.rest = "";
            return None;
        }
        self.at_depth += 1;
        let form = limits::with_stack(|| self.at_form(start));
        self.at_depth -= 1;
        form
    }
}
