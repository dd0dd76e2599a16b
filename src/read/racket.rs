//! The tokens in which Racket differs from Scheme.

use super::at_expression::text_marks;
use super::lexer::{Lexer, Token};
use super::number;
use super::syntax::{Literal, NumberKind, SpecialKind};
use crate::intern::Symbol;
use crate::source::Place;

pub fn is_racket(file: Symbol, text: &str) -> bool {
    let is_module = |line: &str| {
        line.strip_prefix("(module ").and_then(|rest| rest.split_whitespace().nth(1)).is_some_and(|language| {
            ["racket", "mzscheme", "scheme"].iter().any(|family| language.split(['/', ')']).next() == Some(family))
        })
    };
    let first = text.lines().find(|line| ["(", "#lang ", "#reader"].iter().any(|start| line.starts_with(start)));
    file.as_str().ends_with(".rkt")
        || file.as_str().ends_with(".rktl")
        || first.is_some_and(|line| line.starts_with('#') || is_module(line))
}

fn is_delimiter(character: char) -> bool {
    character.is_whitespace() || "()[]{}\",'`;\u{feff}".contains(character)
}

fn closing(bracket: char) -> Option<char> {
    Some(b")]}"["([{".find(bracket)?] as char)
}

fn number_kind(word: &str) -> Option<NumberKind> {
    let is_special =
        word.len() == 6 && word.starts_with(['+', '-']) && matches!(&word[1..], "inf.f" | "nan.f" | "inf.t" | "nan.t");
    let is_extended = || word.contains('t') && number::classify(&word.replace('t', "e")).is_some();
    let is_prefixed = || word.get(..2).is_some_and(|prefix| ["#x", "#b", "#o"].contains(&prefix)) && word.contains('.');
    number::classify(word).or_else(|| (is_special || is_extended() || is_prefixed()).then_some(NumberKind::Real))
}

impl Lexer<'_> {
    pub(super) fn racket_token(&mut self, first: char, start: Place) -> Option<Token> {
        match first {
            '{' if self.eat("{") => Some(Token::Open('}')),
            '}' if self.eat("}") => Some(Token::Close('}')),
            '@' if self.has_at_forms && self.eat("@") => Some(Token::At),
            '#' if !self.rest.starts_with("#%") => self.racket_hash(start),
            _ => Some(self.racket_word()),
        }
    }

    fn racket_word(&mut self) -> Token {
        let (mut name, mut is_plain) = (String::new(), true);
        let start = self.offset;
        loop {
            name += self.take_while(|character| !is_delimiter(character) && !matches!(character, '|' | '\\'));
            let place = self.here;
            // Only after a command does `|{` open a text; at the start of a word it is a bar like any other.
            let opens_text = self.has_at_forms && self.offset > start && text_marks(self.rest).is_some();
            if self.eat("\\") {
                name.extend(self.bump());
            } else if !opens_text && self.eat("|") {
                name += self.take_while(|character| character != '|');
                if !self.eat("|") {
                    self.complain(place, 1, "this `|` is never closed");
                    self.ran_off_the_end = true;
                }
            } else {
                break;
            }
            is_plain = false;
        }
        match number_kind(&name).filter(|_| is_plain) {
            Some(kind) => Token::Literal(Literal::Number(kind, Symbol::new(&name))),
            None if is_plain && name == "." => Token::Dot,
            None => Token::Name(Symbol::new(&name)),
        }
    }

    fn racket_hash(&mut self, start: Place) -> Option<Token> {
        let special = |kind, text: &str| Some(Token::Literal(Literal::Special(kind, Symbol::new(text))));
        if self.eat("#!r6rs") {
            self.language.get_or_insert((Symbol::new("!r6rs"), start));
            self.rest = "";
            return None;
        }
        if self.eat("#reader") {
            self.other_reader(start);
            return None;
        }
        if self.rest.starts_with("#! ") || self.rest.starts_with("#!/") {
            self.take_while(|character| character != '\n');
            return None;
        }
        if self.eat("#lang ") || self.eat("#!") {
            self.language_line(start);
            return None;
        }
        if self.eat("#cs") || self.eat("#ci") {
            return None;
        }
        if self.eat("#:") {
            return Some(Token::Literal(Literal::Keyword(match self.racket_word() {
                Token::Name(name) | Token::Literal(Literal::Number(_, name)) => name,
                _ => Symbol::new("."),
            })));
        }
        if let Some(prefix) = ["#rx\"", "#px\"", "#rx#\"", "#px#\""].into_iter().find(|prefix| self.eat(prefix)) {
            let pattern = Literal::String(self.quoted('"', start).into());
            return special(SpecialKind::Regexp, &format!("#px{}{pattern}", &prefix[3..prefix.len() - 1]));
        }
        if self.eat("#\"") {
            return Some(Token::Literal(Literal::Bytes(self.quoted('"', start).into_bytes().into())));
        }
        if self.eat("#<<") {
            return Some(Token::Literal(Literal::String(self.here_string(start).into())));
        }
        if let Some(digits) = self
            .rest
            .strip_prefix("#\\")
            .and_then(|rest| rest.strip_prefix(['u', 'U']))
            .map(|rest| &rest[..rest.bytes().take_while(u8::is_ascii_hexdigit).count()])
            .filter(|digits| !digits.is_empty())
        {
            self.eat(&self.rest[..digits.len() + 3]);
            return Some(Token::Literal(Literal::Char(
                u32::from_str_radix(digits, 16).ok().and_then(char::from_u32).unwrap_or('?'),
            )));
        }
        let word = &self.rest[..self.rest.find(is_delimiter).unwrap_or(self.rest.len())];
        if let Some(close) = self.rest[word.len()..].chars().next().and_then(closing) {
            let kind = match word[1..].trim_end_matches(|last: char| last.is_ascii_digit()) {
                "" => Some(None),
                "hash" | "hasheq" | "hasheqv" | "hashalw" => Some(Some(SpecialKind::Hash)),
                "s" | "fl" | "fx" => Some(Some(SpecialKind::Prefab)),
                _ => None,
            };
            if let Some(kind) = kind
                && self.eat(&self.rest[..=word.len()])
            {
                return Some(
                    kind.map_or(Token::OpenVector(close), |kind| Token::OpenSpecial(kind, Symbol::new(word), close)),
                );
            }
        }
        let literal = match word {
            "#t" | "#T" | "#true" => Some(Literal::Boolean(true)),
            "#f" | "#F" | "#false" => Some(Literal::Boolean(false)),
            _ => number_kind(word).map(|kind| Literal::Number(kind, Symbol::new(word))),
        };
        literal.filter(|_| self.eat(word)).map(Token::Literal).or_else(|| self.after_hash(start))
    }

    /// Only Scribble's readers are known. With any other, the file is in a language of its own.
    fn other_reader(&mut self, start: Place) {
        self.take_while(char::is_whitespace);
        match self.take_while(|character| !is_delimiter(character)) {
            "scribble/comment-reader" => {}
            "scribble/reader" => self.has_at_forms = true,
            _ => (self.language, self.rest, self.ran_off_the_end) = (Some((Symbol::new("reader"), start)), "", true),
        }
    }

    /// `at-exp` and `s-exp` come before the language itself.
    fn language_line(&mut self, start: Place) {
        let mut words = Vec::new();
        while words.last().is_none_or(|last| matches!(*last, "at-exp" | "s-exp" | "errortrace"))
            && !self.rest.is_empty()
            && words.len() < 4
        {
            self.take_while(char::is_whitespace);
            words.push(self.take_while(|character| !character.is_whitespace() && character != ';'));
        }
        self.has_at_forms |= words.contains(&"at-exp");
        self.language.get_or_insert((Symbol::new(words.last().unwrap_or(&"")), Place { length: 5, ..start }));
    }

    fn here_string(&mut self, start: Place) -> String {
        let (terminator, mut lines) = (self.take_while(|character| character != '\n'), Vec::new());
        while self.bump().is_some() {
            match self.take_while(|character| character != '\n') {
                line if line == terminator => return lines.join("\n"),
                line => lines.push(line),
            }
        }
        self.complain(start, 3, "this here string is never closed");
        self.ran_off_the_end = true;
        String::new()
    }
}
