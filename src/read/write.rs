//! Writes data so that a Scheme reads them back.

use std::fmt::{self, Display, Formatter, Write};

use super::lexer::CHARACTER_NAMES;
use super::number;
use super::syntax::{Literal, Node, Syntax};

/// Readers differ on odd names, control characters and bytevectors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    R7rs,
    Chez,
    Guile,
}

pub fn write_name(name: &str, out: &mut impl Write) -> fmt::Result {
    Notation::R7rs.write_name(name, out)
}

impl Notation {
    pub fn name(self, name: &str) -> String {
        let mut text = String::new();
        self.write_name(name, &mut text).map_or_else(|_| name.to_owned(), |()| text)
    }

    pub fn datum(self, datum: &Syntax) -> String {
        let mut text = String::new();
        self.write(datum, &mut text).map_or_else(|_| datum.to_string(), |()| text)
    }

    fn write_name(self, name: &str, out: &mut impl Write) -> fmt::Result {
        let is_special = |character: char| character.is_whitespace() || "()[]\";|'`,\\".contains(character);
        let is_odd = name.is_empty()
            || name == "."
            || name.starts_with('#')
            || name.contains(is_special)
            || number::classify(name).is_some();
        match self {
            Self::Guile if is_odd => write!(out, "#{{{name}}}#"),
            Self::Chez if is_odd || name.contains(['{', '}']) => write!(out, "|{}|", name.replace('|', "|\\||")),
            _ if is_odd => self.write_quoted(name, '|', out),
            _ => out.write_str(name),
        }
    }

    fn write_quoted(self, text: &str, quote: char, out: &mut impl Write) -> fmt::Result {
        out.write_char(quote)?;
        for character in text.chars() {
            match character {
                '\n' => out.write_str("\\n")?,
                '\t' => out.write_str("\\t")?,
                '\r' => out.write_str("\\r")?,
                _ if character == quote || character == '\\' => write!(out, "\\{character}")?,
                _ if character.is_control() && self == Self::Guile => write!(out, "\\x{:02x}", u32::from(character))?,
                _ if character.is_control() => write!(out, "\\x{:x};", u32::from(character))?,
                _ => out.write_char(character)?,
            }
        }
        out.write_char(quote)
    }

    fn write_literal(self, literal: &Literal, out: &mut impl Write) -> fmt::Result {
        match literal {
            Literal::Boolean(value) => out.write_str(if *value { "#t" } else { "#f" }),
            Literal::Number(_, text) | Literal::Special(_, text) => write!(out, "{text}"),
            Literal::String(text) => self.write_quoted(text, '"', out),
            Literal::Keyword(name) => out.write_str("#:").and_then(|()| self.write_name(name.as_str(), out)),
            // Only the first few names are the same in every Scheme.
            Literal::Char(character) => match CHARACTER_NAMES[..3].iter().find(|entry| entry.1 == *character) {
                Some((name, _)) => write!(out, "#\\{name}"),
                None if character.is_ascii_graphic() => write!(out, "#\\{character}"),
                None => write!(out, "#\\x{:x}", u32::from(*character)),
            },
            Literal::Bytes(bytes) => {
                let bytes: Vec<String> = bytes.iter().map(u8::to_string).collect();
                write!(out, "#{}u8({})", if self == Self::R7rs { "" } else { "v" }, bytes.join(" "))
            }
        }
    }

    fn write(self, datum: &Syntax, out: &mut impl Write) -> fmt::Result {
        let (open, sequence) = match &datum.node {
            Node::Ident(ident) => return self.write_name(ident.name.as_str(), out),
            Node::Literal(literal) => return self.write_literal(literal, out),
            Node::Labeled(label, inner) => return write!(out, "#{label}=").and_then(|()| self.write(inner, out)),
            Node::LabelReference(label) => return write!(out, "#{label}#"),
            Node::List(sequence) => ("(", sequence),
            Node::Vector(sequence) => ("#(", sequence),
        };
        out.write_str(open)?;
        for (index, item) in sequence.items.iter().enumerate() {
            out.write_str(if index == 0 { "" } else { " " })?;
            crate::limits::with_stack(|| self.write(item, out))?;
        }
        if let Some(tail) = &sequence.tail {
            out.write_str(" . ")?;
            self.write(tail, out)?;
        }
        out.write_char(')')
    }
}

impl Display for Literal {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Notation::R7rs.write_literal(self, out)
    }
}

impl Display for Syntax {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Notation::R7rs.write(self, out)
    }
}
