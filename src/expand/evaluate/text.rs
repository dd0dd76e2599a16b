//! The evaluator's characters, strings and symbols. Its strings cannot be changed.

use super::builtins::{Arguments, Builtin};
use super::machine::{Machine, Run};
use super::value::Value;
use crate::intern::Symbol;
use crate::read::{Literal, Node};

impl<'v> Arguments<'v> {
    pub fn string(self, index: usize) -> Run<&'v str> {
        if let Value::String(string) = self.get(index)? { Ok(&string.text) } else { self.refuse() }
    }

    fn character(self) -> Run<char> {
        if let Value::Char(character) = self.get(0)? { Ok(*character) } else { self.refuse() }
    }

    fn symbol(self) -> Run<Symbol> {
        match self.get(0)? {
            Value::Symbol(ident) => Ok(ident.name),
            Value::Keyword(name) => Ok(*name),
            _ => self.refuse(),
        }
    }
}

impl Machine<'_, '_> {
    /// What `write` prints, or else `display`.
    pub fn text(&mut self, value: &Value, is_written: bool) -> Run<String> {
        let syntax = self.to_syntax(value, self.invocation.place, &mut |_, ident| ident)?;
        self.spend(syntax.size() as usize)?;
        Ok(match &syntax.node {
            Node::Literal(Literal::String(text)) if !is_written => text.to_string(),
            Node::Literal(Literal::Char(character)) if !is_written => character.to_string(),
            Node::Ident(ident) if !is_written => ident.name.to_string(),
            _ => syntax.to_string(),
        })
    }

    /// The first argument, at the price of going through it.
    fn scanned<'v>(&mut self, given: Arguments<'v>) -> Run<&'v str> {
        let text = given.string(0)?;
        self.spend(text.len() / 16).map(|()| text)
    }
}

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "char->integer" => |_, given| Ok(Value::Integer(u32::from(given.character()?).into())),
        "integer->char" => {
            |_, given| given.expect(u32::try_from(given.index(0)?).ok().and_then(char::from_u32)).map(Value::Char)
        }
        "char-upcase" => |_, given| given.expect(given.character()?.to_uppercase().next()).map(Value::Char),
        "char-downcase" => |_, given| given.expect(given.character()?.to_lowercase().next()).map(Value::Char),
        "char-alphabetic?" => |_, given| Ok(Value::Boolean(given.character()?.is_alphabetic())),
        "char-numeric?" => |_, given| Ok(Value::Boolean(given.character()?.is_numeric())),
        "char-whitespace?" => |_, given| Ok(Value::Boolean(given.character()?.is_whitespace())),
        "string-length" => |machine, given| Ok(Value::Integer(machine.scanned(given)?.chars().count() as i128)),
        "string-ref" => {
            |machine, given| given.expect(machine.scanned(given)?.chars().nth(given.index(1)?)).map(Value::Char)
        }
        "string<?" => |machine, given| Ok(Value::Boolean(machine.scanned(given)? < given.string(1)?)),
        "substring" => |machine, given| {
            let (text, start) = (machine.scanned(given)?, given.index(1)?);
            let end = if given.values.len() > 2 { given.index(2)? } else { text.chars().count() };
            given.expect(
                (start <= end && end <= text.chars().count())
                    .then(|| Value::string(text.chars().take(end).skip(start).collect::<String>())),
            )
        },
        "string-append" => |machine, given| {
            let parts = (0..given.values.len()).map(|index| given.string(index)).collect::<Run<Vec<_>>>()?;
            let length: usize = parts.iter().map(|part| part.len()).sum();
            machine.make_room(length / 64)?;
            machine.spend(length / 64).map(|()| Value::string(parts.concat()))
        },
        "string->list" => |machine, given| {
            let text = given.string(0)?;
            machine.make_room(text.len())?;
            machine
                .spend(text.len())
                .map(|()| Value::list(text.chars().skip(given.index(1).unwrap_or(0)).map(Value::Char).collect()))
        },
        "list->string" => |machine, given| {
            let characters = machine
                .items(given.get(0)?)?
                .into_iter()
                .map(|item| if let Value::Char(character) = item { Some(character) } else { None });
            given.expect(characters.collect::<Option<String>>()).map(Value::string)
        },
        "symbol->string" => |_, given| Ok(Value::string(given.symbol()?.as_str())),
        // Symbols are never freed, so they cost more.
        "string->symbol" => {
            |machine, given| machine.spend(given.string(0)?.len() + 16).and(given.string(0)).map(Value::symbol)
        }
        "keyword->symbol" => |_, given| Ok(Value::symbol(given.symbol()?.as_str())),
        "symbol->keyword" => |_, given| given.symbol().map(Value::Keyword),
        "gensym" => |machine, _| {
            machine.spend(16).map(|()| Value::symbol(&format!("%g{}", machine.expander.evaluator.fresh_number())))
        },
        "%text" => |machine, given| machine.text(given.get(0)?, given.get(1)?.is_true()).map(Value::string),
        _ => return None,
    })
}
