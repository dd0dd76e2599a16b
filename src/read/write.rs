//! Writes data so that a Scheme reads them back.

use std::fmt::{self, Display, Formatter, Write};

use super::lexer::CHARACTER_NAMES;
use super::number;
use super::syntax::{Literal, Node, Syntax};

pub fn write_name(name: &str, out: &mut impl Write) -> fmt::Result {
    let is_special = |character: char| character.is_whitespace() || "()[]\";|'`,\\".contains(character);
    if name.is_empty()
        || name == "."
        || name.starts_with('#')
        || name.contains(is_special)
        || number::classify(name).is_some()
    {
        write_quoted(name, '|', out)
    } else {
        out.write_str(name)
    }
}

fn write_quoted(text: &str, quote: char, out: &mut impl Write) -> fmt::Result {
    out.write_char(quote)?;
    for character in text.chars() {
        match character {
            '\n' => out.write_str("\\n")?,
            '\t' => out.write_str("\\t")?,
            '\r' => out.write_str("\\r")?,
            _ if character == quote || character == '\\' => write!(out, "\\{character}")?,
            _ if character.is_control() => write!(out, "\\x{:x};", u32::from(character))?,
            _ => out.write_char(character)?,
        }
    }
    out.write_char(quote)
}

impl Display for Literal {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(value) => out.write_str(if *value { "#t" } else { "#f" }),
            Self::Number(_, text) => write!(out, "{text}"),
            Self::String(text) => write_quoted(text, '"', out),
            // Only the first few names are the same in every Scheme.
            Self::Char(character) => match CHARACTER_NAMES[..3].iter().find(|entry| entry.1 == *character) {
                Some((name, _)) => write!(out, "#\\{name}"),
                None if character.is_ascii_graphic() => write!(out, "#\\{character}"),
                None => write!(out, "#\\x{:x}", u32::from(*character)),
            },
            Self::Bytes(bytes) => {
                let bytes: Vec<String> = bytes.iter().map(u8::to_string).collect();
                write!(out, "#u8({})", bytes.join(" "))
            }
        }
    }
}

impl Display for Syntax {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (open, sequence) = match &self.node {
            Node::Ident(ident) => return write_name(ident.name.as_str(), out),
            Node::Literal(literal) => return literal.fmt(out),
            Node::Labeled(label, inner) => return write!(out, "#{label}={inner}"),
            Node::LabelReference(label) => return write!(out, "#{label}#"),
            Node::List(sequence) => ("(", sequence),
            Node::Vector(sequence) => ("#(", sequence),
        };
        out.write_str(open)?;
        for (index, item) in sequence.items.iter().enumerate() {
            out.write_str(if index == 0 { "" } else { " " })?;
            crate::limits::with_stack(|| item.fmt(out))?;
        }
        if let Some(tail) = &sequence.tail {
            write!(out, " . {tail}")?;
        }
        out.write_char(')')
    }
}
