//! One built-in library, as its table describes it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

use super::table::{self, Table};
use super::{Definition, Primitive};
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::Problem;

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
    transformers: FxHashMap<Symbol, Syntax>,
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
        Some((home, home.transformers.get(&self.name)?))
    }
}

impl Library {
    pub(super) fn new(table: &'static Table, form: &Syntax) -> Self {
        let (name, entries) = form.items().map_or((form, &[][..]), |items| (&items[1], &items[2..]));
        let name = Symbol::new(&name.to_string());
        static MADE: AtomicU32 = AtomicU32::new(0);
        let mut library = Self {
            name,
            number: MADE.fetch_add(1, Ordering::Relaxed),
            exports: IndexMap::default(),
            private: FxHashMap::default(),
            transformers: FxHashMap::default(),
        };
        for entry in entries {
            let found = table.expect(library.read(table, entry));
            library.exports.extend(found);
        }
        library
    }

    fn read(&mut self, table: &'static Table, entry: &Syntax) -> Result<Vec<(Symbol, Entry)>, Box<Problem>> {
        let malformed = |part: &Syntax| Problem::syntax(part.place, format!("`{part}` in {} means nothing", self.name));
        let each = |names: &[Syntax], entry: &dyn Fn(Symbol) -> Entry| {
            names.iter().filter_map(Syntax::ident).map(|ident| (ident.name, entry(ident.name))).collect::<Vec<_>>()
        };
        let typed = |names: &[Syntax], written: &Syntax| {
            let definition = |name| Definition {
                name,
                home: self.name,
                written: Some((table, written.clone())),
                schema: OnceLock::new(),
            };
            each(names, &|name| Entry::Primitive(Primitive::new(definition(name))))
        };
        Ok(match (entry.form(), entry.items()) {
            (Some(("also-named", _)), _) => Vec::new(),
            (Some(("keywords" | "auxiliary", names)), _) => each(names, &Entry::Keyword),
            (Some(("opaque", names)), _) => each(names, &|_| Entry::OpaqueMacro),
            (Some(("known", names)), _) => typed(names, &Syntax::symbol("unknown", entry.place)),
            (Some(("define-syntax", [name, transformer])), _) => {
                let name = name.ident().ok_or_else(|| malformed(name))?.name;
                self.transformers.insert(name, transformer.clone());
                vec![(name, Entry::Macro(TableMacro { name, home: self.name }))]
            }
            (Some(("private", entries)), _) => {
                for entry in entries {
                    let found = self.read(table, entry)?;
                    self.private.extend(found);
                }
                Vec::new()
            }
            (Some(("from", [source, names @ ..])), _) => {
                let source = table::exactly(Symbol::new(&source.to_string())).ok_or_else(|| malformed(source))?;
                let chosen = |spec: &Syntax| {
                    let (new, old) = if let Some([new, old]) = spec.items() { (new, old) } else { (spec, spec) };
                    Some((new.ident()?.name, source.export(old.ident()?.name)?))
                };
                if names.is_empty() {
                    return Ok(source.exports().collect());
                }
                names.iter().map(|spec| chosen(spec).ok_or_else(|| malformed(spec))).collect::<Result<_, _>>()?
            }
            (_, Some([names @ .., written])) if !names.is_empty() => typed(names, written),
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
