//! Racket's `@command[datum ...]{text}`, which reads as a list.

use super::parser::Parser;
use super::syntax::{Literal, Syntax};
use crate::intern::Symbol;
use crate::limits;
use crate::source::Place;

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
        if !self.lexer.rest.starts_with("|{") && self.lexer.eat("|") {
            let place = self.lexer.here;
            let escaped = super::parser::parse(
                Symbol::new("escape.rkt"),
                self.lexer.take_while(|character| character != '|'),
                false,
            );
            self.lexer.eat("|");
            return escaped
                .forms
                .first()
                .and_then(Syntax::name)
                .map(|name| Syntax::symbol(name, Place { length: name.len() as u32, ..place }));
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

    fn at_text(&mut self, start: Place) -> Option<Vec<Syntax>> {
        let [open, close, escape] =
            [["|{", "}|", "|@"], ["{", "}", "@"]].into_iter().find(|[open, ..]| self.lexer.eat(open))?;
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
