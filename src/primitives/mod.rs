//! The built-in procedures, as a table of type schemas. `docs/primitives.md` explains the notation.

mod declared;
mod notation;
mod types;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use declared::declarations;
pub use notation::asserted;
pub use types::{Arrow, Rest, Type, TypeSchema};

use crate::intern::Symbol;
use crate::read::{self, Syntax};
use crate::source::Problem;

const TABLES: [(&str, &str); 3] = [
    ("base.types", include_str!("base.types")),
    ("libraries.types", include_str!("libraries.types")),
    ("extensions.types", include_str!("extensions.types")),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Primitive {
    name: Symbol,
    /// It has the wider type that interpreters give it at their top level.
    is_lenient: bool,
    /// Its type, if it is not built in but declared in a signature.
    declared: Option<Symbol>,
}

impl Primitive {
    pub fn find(name: Symbol) -> Option<Self> {
        Some(Self { name, is_lenient: false, declared: None }).filter(|found| TABLE.schemas.contains_key(found))
    }

    /// What the name means in a file with no imports.
    pub fn at_top_level(name: Symbol) -> Option<Self> {
        Some(Self { name, is_lenient: true, declared: None })
            .filter(|found| TABLE.schemas.contains_key(found))
            .or_else(|| Self::find(name))
    }

    /// For the standard procedures that derived forms expand into.
    pub fn standard(name: &str) -> Self {
        Self { name: Symbol::new(name), is_lenient: false, declared: None }
    }

    pub fn name(self) -> Symbol {
        self.name
    }

    pub fn schema(self) -> &'static TypeSchema {
        self.declared.and_then(declared::schema).unwrap_or_else(|| &TABLE.schemas[&self])
    }

    pub fn exists(self) -> bool {
        self.declared.map_or_else(|| TABLE.schemas.contains_key(&self), |text| declared::schema(text).is_some())
    }

    pub fn declared_type(self) -> Option<String> {
        self.declared.map(declared::written)
    }

    pub fn standard_name(self) -> &'static str {
        if self.declared.is_some() { "" } else { self.name.as_str() }
    }
}

/// The names that a built-in library exports, keywords included.
pub fn exports_of(library: Symbol) -> Option<&'static [Symbol]> {
    TABLE.libraries.iter().find(|(name, _)| *name == library).map(|(_, exports)| &exports[..])
}

pub fn libraries() -> impl Iterator<Item = (Symbol, &'static [Symbol])> {
    TABLE.libraries.iter().map(|(name, exports)| (*name, &exports[..]))
}

#[derive(Default)]
struct Table {
    schemas: FxHashMap<Primitive, TypeSchema>,
    libraries: Vec<(Symbol, Vec<Symbol>)>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table::default();
    let mut notation = notation::Notation::new();
    for (file, text) in TABLES {
        let source = read::read(Symbol::new(file), text, false);
        let parsed = source.forms.iter().try_for_each(|form| table.declare(form, &mut notation));
        if let Some(problem) = source.problems.first().or(parsed.as_ref().err().map(Box::as_ref)) {
            unreachable!("the built-in table is malformed at {}: {}", problem.place, problem.message);
        }
    }
    table
});

impl Table {
    fn declare(&mut self, form: &Syntax, notation: &mut notation::Notation) -> Result<(), Box<Problem>> {
        match form.form() {
            Some(("library", [name, entries @ ..])) => {
                let exports = self.declare_all(entries, false, notation)?;
                self.libraries.push((Symbol::new(&name.to_string()), exports));
                Ok(())
            }
            Some(("top-level", entries)) => self.declare_all(entries, true, notation).map(drop),
            _ => notation.declare(form),
        }
    }

    fn declare_all(
        &mut self,
        entries: &[Syntax],
        is_lenient: bool,
        notation: &notation::Notation,
    ) -> Result<Vec<Symbol>, Box<Problem>> {
        let names_in =
            |list: &[Syntax]| list.iter().filter_map(Syntax::ident).map(|ident| ident.name).collect::<Vec<_>>();
        let mut exports = Vec::new();
        for entry in entries {
            match (entry.form(), entry.items()) {
                (Some(("keywords" | "also", names)), _) => exports.extend(names_in(names)),
                (_, Some([names @ .., schema])) if !names.is_empty() => {
                    let schema = notation.schema(schema)?;
                    for name in names_in(names) {
                        self.schemas.insert(Primitive { name, is_lenient, declared: None }, schema.clone());
                        exports.push(name);
                    }
                }
                _ => return Err(Problem::syntax(entry.place, "expected names and then their type")),
            }
        }
        Ok(exports)
    }
}
