//! The imports of a printed program, and the name that each built-in has under them.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use crate::discover::Dialect;
use crate::intern::Symbol;
use crate::layout::{Doc, form, list, text};
use crate::primitives::{self, Entry, Primitive};
use crate::read::Notation;

pub struct Target {
    pub dialect: Dialect,
    /// A program that imports at all has these: the import sets that nothing here supplies.
    pub other_imports: Option<BTreeSet<String>>,
}

pub struct Header {
    target: Target,
    /// The libraries to look in. The first is imported whole.
    libraries: IndexSet<Symbol>,
    /// Those of R7RS that are imported whole too.
    standard: BTreeSet<Symbol>,
    /// Each library and export, which gets a name of its own.
    renamed: IndexSet<(Symbol, Symbol)>,
    names: IndexMap<Primitive, Doc>,
}

impl Header {
    pub fn new(target: Target, imported: BTreeSet<Symbol>) -> Self {
        let first = match target.dialect {
            Dialect::Guile | Dialect::Chez | Dialect::R6rs => target.dialect.own_names().name,
            _ => Symbol::new("(scheme base)"),
        };
        let is_standard =
            |library: &Symbol| library.as_str().starts_with("(scheme ") && crate::discover::is_core(*library);
        let others = primitives::library_names().filter_map(|library| target.dialect.name_for(library));
        // Guile's own SRFI 9 and R6RS come before its R7RS, which hides some of its core.
        let (standard, others): (Vec<Symbol>, Vec<Symbol>) = others.partition(is_standard);
        let ordered = if target.dialect == Dialect::Guile {
            [imported.into_iter().collect(), others, standard]
        } else {
            [standard, imported.into_iter().collect(), others]
        };
        let libraries = std::iter::once(first).chain(ordered.concat()).collect();
        Self { target, libraries, standard: BTreeSet::new(), renamed: IndexSet::new(), names: IndexMap::new() }
    }

    pub fn is_r6rs(&self) -> bool {
        self.target.dialect.is_r6rs()
    }

    pub fn notation(&self) -> Notation {
        match self.target.dialect {
            Dialect::Guile => Notation::Guile,
            Dialect::R6rs | Dialect::Chez => Notation::Chez,
            _ => Notation::R7rs,
        }
    }

    pub fn primitive(&mut self, primitive: Primitive) -> Doc {
        if let Some(known) = self.names.get(&primitive) {
            return known.clone();
        }
        let exported = |library: &primitives::Library| {
            let is_it = |entry: Entry| entry.primitive() == Some(primitive);
            library
                .export(primitive.name())
                .filter(|entry| is_it(*entry))
                .map(|_| primitive.name())
                .or_else(|| library.exports().find(|(_, entry)| is_it(*entry)).map(|(name, _)| name))
        };
        // What a library has only for its macros is the implementation's own, under that name.
        let name = self.first(&exported).unwrap_or_else(|| self.standard(primitive.name().as_str()));
        // In R6RS the name of a condition type is syntax.
        let is_type = self.is_r6rs() && primitive.name().as_str().starts_with('&');
        let name = if is_type { list([self.standard("record-type-descriptor"), name]) } else { name };
        self.names.entry(primitive).or_insert(name).clone()
    }

    /// A procedure or a form that is meant by its usual name.
    pub fn standard(&mut self, name: &str) -> Doc {
        let name = Symbol::new(name);
        let wants_srfi_9 = self.target.dialect == Dialect::Guile && name.as_str() == "define-record-type";
        let exported = |library: &primitives::Library| {
            library.export(name).filter(|_| !wants_srfi_9 || library.name.as_str() == "(srfi 9)").map(|_| name)
        };
        self.first(&exported).unwrap_or_else(|| Doc::Text(self.notation().name(name.as_str())))
    }

    fn first(&mut self, exported: &dyn Fn(&primitives::Library) -> Option<Symbol>) -> Option<Doc> {
        self.target.other_imports.as_ref()?;
        let (library, name) =
            self.libraries.iter().find_map(|library| Some((*library, exported(primitives::library(*library)?)?)))?;
        let is_standard = self.notation() == Notation::R7rs
            && library.as_str().starts_with("(scheme ")
            && crate::discover::is_core(library);
        if library == self.libraries[0] || is_standard {
            self.standard.insert(library);
            return Some(Doc::Text(self.notation().name(name.as_str())));
        }
        let number = self.renamed.insert_full((library, name)).0;
        Some(self.own_name(name, number))
    }

    fn own_name(&self, name: Symbol, number: usize) -> Doc {
        Doc::Text(self.notation().name(&format!("imported{number}:{name}")))
    }

    pub fn imports(&self) -> Vec<Doc> {
        let Some(others) = &self.target.other_imports else { return Vec::new() };
        let is_guile = self.target.dialect == Dialect::Guile;
        let renamed = self.renamed.iter().enumerate().map(|(number, (library, name))| {
            let (library, old, new) =
                (text(library.as_str()), Doc::Text(self.notation().name(name.as_str())), self.own_name(*name, number));
            if is_guile {
                list([library, text("#:select"), list([list([old, text("."), new])])])
            } else {
                form("rename", [form("only", [library, old.clone()]), list([old, new])])
            }
        });
        let whole: BTreeSet<&str> = self
            .standard
            .iter()
            .chain(self.libraries.first())
            .filter(|_| !is_guile)
            .map(|library| library.as_str())
            .collect();
        let sets = whole.into_iter().map(text).chain(renamed).chain(others.iter().map(|set| text(set)));
        vec![form(if is_guile { "use-modules" } else { "import" }, sets)]
    }
}
