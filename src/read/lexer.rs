//! Splits source text into tokens.

use super::number;
use super::syntax::{Literal, SpecialKind};
use crate::intern::Symbol;
use crate::source::{Place, Problem};

pub const CHARACTER_NAMES: [(&str, char); 16] = [
    ("space", ' '),
    ("newline", '\n'),
    ("tab", '\t'),
    ("return", '\r'),
    ("null", '\0'),
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7f'),
    ("escape", '\x1b'),
    ("nul", '\0'),
    ("linefeed", '\n'),
    ("page", '\x0c'),
    ("rubout", '\x7f'),
    ("altmode", '\x1b'),
    ("esc", '\x1b'),
    ("vtab", '\x0b'),
];

/// ASCII's names for the codes from 0 up, which Guile reads.
const CONTROL_NAMES: &str = "nul soh stx etx eot enq ack bel bs ht lf vt ff cr so si dle dc1 dc2 dc3 dc4 nak syn etb can em sub esc fs gs rs us sp";

#[derive(Debug)]
pub enum Token {
    /// An opening bracket, with the character that must close it.
    Open(char),
    OpenVector(char),
    OpenBytes,
    Close(char),
    Dot,
    /// `'` and its kin, with the name that it stands for.
    Prefix(&'static str),
    /// It makes one literal with the datum after it, as `#f32` and `#&` do.
    Special(SpecialKind, Symbol),
    /// `#hash(` or `#s(`, with its closing bracket.
    OpenSpecial(SpecialKind, Symbol, char),
    At,
    DatumComment,
    Label(u32),
    LabelReference(u32),
    Name(Symbol),
    Literal(Literal),
    End,
}

pub struct Lexer<'a> {
    pub rest: &'a str,
    pub here: Place,
    pub is_racket: bool,
    pub has_at_forms: bool,
    pub language: Option<(Symbol, Place)>,
    /// Characters consumed so far.
    pub offset: u32,
    fold_case: bool,
    /// In Guile, `|` is a letter, and `\x` in a string takes two digits.
    pub is_guile: bool,
    pub problems: Vec<Problem>,
    pub directives: Vec<Place>,
    /// The first string that runs over a line end: where a missing quote is likeliest.
    first_long_string: Option<Place>,
    pub ran_off_the_end: bool,
}

fn is_delimiter(character: char) -> bool {
    is_blank(character) || matches!(character, '(' | ')' | '[' | ']' | '"' | ';')
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

impl<'a> Lexer<'a> {
    pub fn new(file: Symbol, text: &'a str, fold_case: bool) -> Self {
        Self {
            rest: text,
            here: Place::start_of(file),
            is_racket: super::is_racket(file, text),
            has_at_forms: false,
            language: None,
            offset: 0,
            fold_case,
            is_guile: ["\n(define-module", "\n(use-modules"]
                .iter()
                .any(|form| text.starts_with(&form[1..]) || text.contains(form)),
            problems: Vec::new(),
            directives: Vec::new(),
            first_long_string: None,
            ran_off_the_end: false,
        }
    }

    pub(super) fn bump(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        self.offset += 1;
        if character == '\n' {
            self.here.line += 1;
            self.here.column = 1;
        } else {
            self.here.column += 1;
        }
        Some(character)
    }

    pub(super) fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix));
        if found {
            for _ in 0..prefix.len() {
                self.bump();
            }
        }
        found
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let start = self.rest;
        loop {
            // Nearly all text is ASCII on one line.
            let is_plain = |byte: &u8| byte.is_ascii() && *byte != b'\n' && wanted(char::from(*byte));
            let plain = self.rest.bytes().take_while(is_plain).count();
            self.rest = &self.rest[plain..];
            self.offset += plain as u32;
            self.here.column += plain as u32;
            if !self.rest.starts_with(&wanted) {
                return &start[..start.len() - self.rest.len()];
            }
            self.bump();
        }
    }

    pub(super) fn complain(&mut self, place: Place, length: usize, message: impl Into<String>) {
        self.problems.push(*Problem::syntax(Place { length: length as u32, ..place }, message));
    }

    pub fn next_token(&mut self) -> (Token, Place) {
        loop {
            self.take_while(is_blank);
            let (start, offset) = (self.here, self.offset);
            if let Some(token) = self.token_or_comment(start) {
                return (token, Place { length: self.offset - offset, ..start });
            }
        }
    }

    fn token_or_comment(&mut self, start: Place) -> Option<Token> {
        let Some(first) = self.rest.chars().next() else { return Some(Token::End) };
        if self.is_racket && !matches!(first, '(' | ')' | '[' | ']' | '"' | ';' | '\'' | '`' | ',') {
            return self.racket_token(first, start);
        }
        if !is_delimiter(first) && !matches!(first, '\'' | '`' | ',' | '#') {
            return Some(self.word());
        }
        if first == '#' {
            return self.after_hash(start);
        }
        self.bump();
        Some(match first {
            '(' => Token::Open(')'),
            '[' => Token::Open(']'),
            ')' | ']' => Token::Close(first),
            '\'' => Token::Prefix("quote"),
            '`' => Token::Prefix("quasiquote"),
            ',' if self.eat("@") => Token::Prefix("unquote-splicing"),
            ',' => Token::Prefix("unquote"),
            '"' => Token::Literal(Literal::String(self.quoted('"', start).into())),
            _ => {
                if self.take_while(|character| character != '\n').contains(super::DIRECTIVE_MARK) {
                    self.directives.push(start);
                }
                return None;
            }
        })
    }

    fn word(&mut self) -> Token {
        let mut name = String::new();
        let (mut has_bars, bars_are_plain) = (false, self.is_guile);
        loop {
            let plain = self.take_while(|character| !is_delimiter(character) && (character != '|' || bars_are_plain));
            if !has_bars && !self.rest.starts_with('|') {
                if plain == "." {
                    return Token::Dot;
                }
                if let Some(kind) = number::classify(plain) {
                    return Token::Literal(Literal::Number(kind, Symbol::new(plain)));
                }
                if !self.fold_case {
                    return Token::Name(Symbol::new(plain));
                }
            }
            name += &if self.fold_case { plain.to_lowercase() } else { plain.to_owned() };
            let bar = self.here;
            if !self.eat("|") {
                return Token::Name(Symbol::new(&name));
            }
            has_bars = true;
            name += &self.quoted('|', bar);
        }
    }

    pub(super) fn quoted(&mut self, end: char, start: Place) -> String {
        let mut text = String::new();
        loop {
            let place = self.here;
            match self.bump() {
                Some(character) if character == end => {
                    // A string that ends right before a word has most likely taken the next one's opening quote.
                    if place.line > start.line && self.rest.starts_with(|next| !is_delimiter(next)) {
                        self.first_long_string.get_or_insert(start);
                    }
                    return text;
                }
                Some('\\') => text.extend(self.escape(place)),
                Some(character) => text.push(character),
                None => {
                    let place = self.first_long_string.unwrap_or(start);
                    self.complain(place, 1, format!("this `{end}` is never closed"));
                    self.ran_off_the_end = true;
                    return text;
                }
            }
        }
    }

    fn escape(&mut self, place: Place) -> Option<char> {
        let is_inline_blank = |character| character == ' ' || character == '\t';
        if self.rest.trim_start_matches(is_inline_blank).starts_with('\n') {
            self.take_while(is_inline_blank);
            self.bump();
            self.take_while(is_inline_blank);
            return None;
        }
        match self.bump()? {
            'a' => Some('\x07'),
            'b' => Some('\x08'),
            'f' => Some('\x0c'),
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            // Any character will do, since Racket's reader is not the one that runs.
            'x' if self.is_racket => Some('x'),
            'x' | 'X' => {
                let run = self.rest.bytes().take_while(u8::is_ascii_hexdigit).count();
                let digits =
                    &self.rest[..if self.is_guile && !self.rest[run..].starts_with(';') { run.min(2) } else { run }];
                self.eat(digits);
                self.eat(";");
                let character = scalar(digits);
                if character.is_none() {
                    self.complain(place, digits.len() + 2, "`\\x` needs a character's code in hexadecimal");
                }
                character
            }
            // Implementations add escapes of their own, and none changes the string's type.
            other => Some(other),
        }
    }

    pub(super) fn after_hash(&mut self, start: Place) -> Option<Token> {
        if self.eat("#|") {
            self.block_comment(start);
            return None;
        }
        if self.rest.starts_with("#!") {
            return self.directive(start);
        }
        if self.eat("#\\") {
            return Some(Token::Literal(Literal::Char(self.character(start))));
        }
        for (text, token) in [
            ("#(", Token::OpenVector(')')),
            ("#;", Token::DatumComment),
            ("#u8(", Token::OpenBytes),
            ("#vu8(", Token::OpenBytes),
            ("#'", Token::Prefix("syntax")),
            ("#`", Token::Prefix("quasisyntax")),
            ("#,@", Token::Prefix("unsyntax-splicing")),
            ("#,", Token::Prefix("unsyntax")),
        ] {
            if self.eat(text) {
                return Some(token);
            }
        }
        if let Some(token) = self.label().or_else(|| self.extension()) {
            return Some(token);
        }
        let word = self.take_while(|character| !is_delimiter(character) && character != '\'');
        Some(match (word.to_ascii_lowercase().as_str(), number::classify(word)) {
            ("#t" | "#true", _) => Token::Literal(Literal::Boolean(true)),
            ("#f" | "#false", _) => Token::Literal(Literal::Boolean(false)),
            (_, Some(kind)) => Token::Literal(Literal::Number(kind, Symbol::new(word))),
            ("#nil", _) => Token::Literal(Literal::Special(SpecialKind::Nil, Symbol::new(word))),
            _ if word.starts_with("#*") => Token::Literal(Literal::Special(SpecialKind::Other, Symbol::new(word))),
            _ => {
                self.complain(start, word.chars().count(), format!("`{word}` is not Scheme syntax"));
                Token::Name(Symbol::new(word))
            }
        })
    }

    /// What Guile and Chez add after `#`.
    fn extension(&mut self) -> Option<Token> {
        // Guix adds these to Guile's reader, and many a project has a `guix.scm`.
        for (text, name) in [
            ("#~", "gexp"),
            ("#$@", "ungexp-splicing"),
            ("#$", "ungexp"),
            ("#+@", "ungexp-native-splicing"),
            ("#+", "ungexp-native"),
        ] {
            if self.is_guile && self.eat(text) {
                return Some(Token::Prefix(name));
            }
        }
        if self.eat("#:") {
            let braced = self.rest.starts_with("#{").then(|| self.extension()).flatten();
            return Some(Token::Literal(Literal::Keyword(match braced.unwrap_or_else(|| self.word()) {
                Token::Name(name) | Token::Literal(Literal::Number(_, name)) => name,
                _ => Symbol::new("."),
            })));
        }
        if let Some(inside) = self.rest.strip_prefix("#{") {
            let closing = if self.is_guile || inside[inside.find('}')?..].starts_with("}#") { "}#" } else { "}" };
            let name = &inside[..inside.find(closing)?];
            (0..name.chars().count() + 2 + closing.len()).for_each(|_| _ = self.bump());
            return Some(Token::Name(Symbol::new(name)));
        }
        // Chez names a primitive like this, with or without its checks.
        if ["#%", "#2%", "#3%"].iter().any(|prefix| self.eat(prefix)) {
            return Some(match self.word() {
                Token::Name(name) if name.as_str().starts_with('$') => Token::Name(Symbol::new(&format!("#%{name}"))),
                other => other,
            });
        }
        if self.eat("#&") {
            return Some(Token::Special(SpecialKind::Other, Symbol::new("#&")));
        }
        let tail = self.rest.strip_prefix('#')?;
        let tag =
            &tail[..tail.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"@:-".contains(byte)).count()];
        let is_numeric =
            ["u1", "f8", "f16", "s8", "u16", "s16", "u32", "s32", "u64", "s64", "f32", "f64", "c32", "c64", "c128"]
                .contains(&tag);
        let is_array = tag == "vfx" || tag.starts_with(|first: char| first.is_ascii_digit());
        let prefix = &self.rest[..=tag.len()];
        (tail[tag.len()..].starts_with('(') && (is_numeric || is_array) && self.eat(prefix)).then(|| {
            Token::Special(
                if is_numeric { SpecialKind::NumericVector } else { SpecialKind::Other },
                Symbol::new(prefix),
            )
        })
    }

    fn label(&mut self) -> Option<Token> {
        let digits = self.rest[1..].bytes().take_while(u8::is_ascii_digit).count();
        let number = self.rest[1..=digits].parse().ok()?;
        let token = match self.rest.as_bytes().get(digits + 1)? {
            b'=' => Token::Label(number),
            b'#' => Token::LabelReference(number),
            _ => return None,
        };
        for _ in 0..digits + 2 {
            self.bump();
        }
        Some(token)
    }

    fn directive(&mut self, start: Place) -> Option<Token> {
        let is_first_line = self.offset == 0 && self.rest[2..].starts_with(['/', ' ']);
        // Guile's comments end with `!#`, and a script may start with one.
        if (is_first_line || self.rest[2..].starts_with(is_blank) || self.is_guile && self.rest[2..].starts_with('/'))
            && let Some(length) =
                self.rest.find("!#").filter(|end| !is_first_line || self.rest[..*end].ends_with(is_blank))
        {
            (0..self.rest[..length].chars().count() + 2).for_each(|_| _ = self.bump());
            return None;
        }
        if is_first_line {
            self.take_while(|character| character != '\n');
            return None;
        }
        let special = |kind, word| Some(Token::Literal(Literal::Special(kind, Symbol::new(word))));
        match self.take_while(|character| !is_delimiter(character)) {
            "#!fold-case" => self.fold_case = true,
            "#!no-fold-case" => self.fold_case = false,
            "#!r6rs" | "#!r7rs" | "#!chezscheme" => {}
            word @ "#!eof" => return special(SpecialKind::Eof, word),
            word @ ("#!void" | "#!unspecific") => return special(SpecialKind::Void, word),
            word @ ("#!bwp" | "#!base-rtd" | "#!default") => return special(SpecialKind::Other, word),
            word => {
                self.complain(start, word.chars().count(), format!("`{word}` is not Scheme syntax"));
                return Some(Token::Name(Symbol::new(word)));
            }
        }
        None
    }

    fn block_comment(&mut self, start: Place) {
        let mut depth = 1u32;
        while depth > 0 {
            if self.eat("|#") {
                depth -= 1;
            } else if self.eat("#|") {
                depth += 1;
            } else if self.bump().is_none() {
                self.complain(start, 2, "this `#|` comment is never closed");
                self.ran_off_the_end = true;
                return;
            }
        }
    }

    fn character(&mut self, start: Place) -> char {
        let before = self.rest;
        let first = self.bump();
        if first.is_some_and(char::is_alphanumeric) {
            self.take_while(char::is_alphanumeric);
        }
        let word = &before[..before.len() - self.rest.len()];
        let single = first.filter(|first| first.len_utf8() == word.len());
        let named = || CHARACTER_NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|entry| entry.1);
        let coded = || {
            let control =
                CONTROL_NAMES.split(' ').position(|name| name.eq_ignore_ascii_case(word)).map(|code| code as u32);
            let other = [("del", 0x7f), ("nl", 10), ("np", 12), ("nel", 0x85), ("ls", 0x2028)]
                .into_iter()
                .find(|entry| entry.0 == word);
            char::from_u32(control.or(other.map(|entry| entry.1)).or_else(|| u32::from_str_radix(word, 8).ok())?)
        };
        single.or_else(named).or_else(coded).or_else(|| scalar(word.strip_prefix(['x', 'X'])?)).unwrap_or_else(|| {
            self.complain(start, word.chars().count() + 2, format!("`#\\{word}` is not a character"));
            '?'
        })
    }
}

fn scalar(hexadecimal: &str) -> Option<char> {
    char::from_u32(u32::from_str_radix(hexadecimal, 16).ok()?)
}
