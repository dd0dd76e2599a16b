//! The built-in libraries, as tables of type schemas and macros. `docs/primitives.md` explains the notation.

#[cfg(test)]
mod conformance;
mod declared;
mod library;
mod notation;
mod skim;
mod table;
mod types;

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

pub use declared::declarations;
pub use library::{Entry, Library, TableMacro};
pub use notation::asserted;
pub use table::{editable, field_count, internal_library, library, library_names};
pub use types::{Arrow, Rest, Type, TypeSchema};

use crate::intern::Symbol;

/// There is one for each entry of a table, and for each declaration in a signature.
struct Definition {
    name: Symbol,
    /// The library whose table has it. For a declared one, the text of the declaration.
    home: Symbol,
    /// Its type in the table, which is parsed when it is first needed.
    written: Option<(&'static table::Table, &'static str)>,
    schema: OnceLock<TypeSchema>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Primitive(&'static Definition);

#[derive(Serialize, Deserialize)]
struct Stored {
    name: Symbol,
    home: Symbol,
    is_declared: bool,
}

impl From<Primitive> for Stored {
    fn from(Primitive(definition): Primitive) -> Self {
        Self { name: definition.name, home: definition.home, is_declared: definition.written.is_none() }
    }
}

impl TryFrom<Stored> for Primitive {
    type Error = &'static str;

    fn try_from(Stored { name, home, is_declared }: Stored) -> Result<Self, Self::Error> {
        let found = if is_declared {
            declared::primitive(name, home)
        } else {
            table::exactly(home).and_then(|home| home.inside(name)?.primitive())
        };
        found.ok_or("there is no such primitive")
    }
}

impl PartialEq for Primitive {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Primitive {}

impl Hash for Primitive {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.name.hash(state);
    }
}

impl std::fmt::Debug for Primitive {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.name.fmt(out)
    }
}

impl Primitive {
    fn new(definition: Definition) -> Self {
        Self(Box::leak(Box::new(definition)))
    }

    /// For the standard procedures that derived forms expand into.
    pub fn standard(name: &str) -> Self {
        let found = internal_library("(scheme base)").export(Symbol::new(name)).and_then(Entry::primitive);
        found.unwrap_or_else(|| unreachable!("`{name}` is in (scheme base)"))
    }

    pub fn name(self) -> Symbol {
        self.0.name
    }

    /// The built-in library that defines it.
    pub fn home(self) -> Option<Symbol> {
        self.0.written.as_ref().map(|_| self.0.home)
    }

    pub fn schema(self) -> &'static TypeSchema {
        self.0.schema.get_or_init(|| match &self.0.written {
            Some((table, written)) => table.schema(written),
            None => unreachable!("a declared primitive is made with its schema"),
        })
    }

    pub fn declared_type(self) -> Option<String> {
        self.0.written.is_none().then(|| declared::written(self.0.home))
    }

    pub fn standard_name(self) -> &'static str {
        if self.0.written.is_some() { self.0.name.as_str() } else { "" }
    }
}

pub fn is_known_name(name: Symbol) -> bool {
    library_names().filter_map(library).any(|library| library.export(name).is_some())
}
