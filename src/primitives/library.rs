//! One built-in library, as its table describes it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

use super::skim::items;
use super::table::{self, Table};
use super::{Definition, Primitive};
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::{Place, Problem};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    Primitive(Primitive),
    /// Syntax that the expander knows by this name.
    Keyword(Symbol),
    Macro(TableMacro),
    OpaqueMacro,
}

/// A macro that a table defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TableMacro {
    pub name: Symbol,
    home: Symbol,
}

pub struct Library {
    pub name: Symbol,
    /// Tells it from the others in this process.
    pub number: u32,
    exports: IndexMap<Symbol, Entry, FxBuildHasher>,
    private: FxHashMap<Symbol, Entry>,
    table: &'static Table,
    /// Each is read when it is first used.
    transformers: FxHashMap<Symbol, (&'static str, OnceLock<Syntax>)>,
}

impl Entry {
    pub fn primitive(self) -> Option<Primitive> {
        if let Self::Primitive(primitive) = self { Some(primitive) } else { None }
    }
}

impl TableMacro {
    /// Its library, and its transformer.
    pub fn definition(self) -> Option<(&'static Library, &'static Syntax)> {
        let home = table::exactly(self.home)?;
        let (text, transformer) = home.transformers.get(&self.name)?;
        Some((home, transformer.get_or_init(|| home.table.read(text))))
    }
}

impl Library {
    pub(super) fn new(table: &'static Table, text: &'static str) -> Self {
        let mut entries = items(text).skip(1);
        let name = Symbol::new(entries.next().unwrap_or_default());
        static MADE: AtomicU32 = AtomicU32::new(0);
        let mut library = Self {
            name,
            number: MADE.fetch_add(1, Ordering::Relaxed),
            exports: IndexMap::default(),
            private: FxHashMap::default(),
            table,
            transformers: FxHashMap::default(),
        };
        for entry in entries {
            let found = table.expect(library.read(entry));
            library.exports.extend(found);
        }
        library
    }

    fn read(&mut self, entry: &'static str) -> Result<Vec<(Symbol, Entry)>, Box<Problem>> {
        let (home, table) = (self.name, self.table);
        let malformed =
            |part: &str| Problem::syntax(Place::start_of(home), format!("`{part}` in {home} means nothing"));
        let each = |names: &[&str], entry: &dyn Fn(Symbol) -> Entry| {
            names.iter().map(|name| Symbol::new(name)).map(|name| (name, entry(name))).collect::<Vec<_>>()
        };
        let typed = |names: &[&str], written: &'static str| {
            let definition = |name| Definition { name, home, written: Some((table, written)), schema: OnceLock::new() };
            each(names, &|name| Entry::Primitive(Primitive::new(definition(name))))
        };
        Ok(match items(entry).collect::<Vec<_>>()[..] {
            ["also-named", ..] => Vec::new(),
            ["keywords" | "auxiliary", ref names @ ..] => each(names, &Entry::Keyword),
            ["opaque", ref names @ ..] => each(names, &|_| Entry::OpaqueMacro),
            ["known", ref names @ ..] => typed(names, "unknown"),
            ["define-syntax", name, transformer] => {
                let name = Symbol::new(name);
                self.transformers.insert(name, (transformer, OnceLock::new()));
                vec![(name, Entry::Macro(TableMacro { name, home }))]
            }
            ["private", ref entries @ ..] => {
                for entry in entries {
                    let found = self.read(entry)?;
                    self.private.extend(found);
                }
                Vec::new()
            }
            ["from", source, ref names @ ..] => {
                let source = table::exactly(Symbol::new(source)).ok_or_else(|| malformed(source))?;
                let chosen = |spec: &str| {
                    let (new, old) = items(spec).next().zip(items(spec).nth(1)).unwrap_or((spec, spec));
                    Some((Symbol::new(new), source.export(Symbol::new(old))?))
                };
                if names.is_empty() {
                    return Ok(source.exports().collect());
                }
                names.iter().map(|spec| chosen(spec).ok_or_else(|| malformed(spec))).collect::<Result<_, _>>()?
            }
            [ref names @ .., written] if !names.is_empty() => typed(names, written),
            _ => return Err(malformed(entry)),
        })
    }

    pub fn export(&self, name: Symbol) -> Option<Entry> {
        self.exports.get(&name).copied()
    }

    pub fn exports(&self) -> impl Iterator<Item = (Symbol, Entry)> + '_ {
        self.exports.iter().map(|(name, entry)| (*name, *entry))
    }

    /// What a name means to the library's own macros.
    pub fn inside(&self, name: Symbol) -> Option<Entry> {
        self.private.get(&name).copied().or_else(|| self.export(name))
    }

    #[cfg(test)]
    pub fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        self.exports.values().chain(self.private.values()).copied()
    }
}
