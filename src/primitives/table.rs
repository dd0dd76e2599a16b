//! The files of built-in libraries. Only the libraries that a build uses are read.

use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use indexmap::IndexMap;

use super::notation::Notation;
use super::{Library, TypeSchema};
use crate::constraints::Tag;
use crate::intern::Symbol;
use crate::read::{self, Syntax};
use crate::source::Problem;

pub struct Table {
    file: &'static str,
    built_in: &'static str,
    /// With the shared types and this file's own.
    notation: OnceLock<Mutex<Notation>>,
}

macro_rules! tables {
    ($($name:literal)*) => {
        [$(Table { file: $name, built_in: include_str!(concat!("tables/", $name, ".types")), notation: OnceLock::new() }),*]
    };
}

const SHARED: &str = include_str!("tables/shared.types");

/// Where several libraries have a name, the first one is suggested.
static TABLES: [Table; 31] = tables![
    "r7rs-base" "r7rs" "r6rs" "r6rs-io" "srfi-lists" "srfi-strings" "srfi-tables" "srfi-numbers" "srfi-syntax"
    "srfi-other" "guile" "guile-match" "guile-modules" "chez" "chibi" "slib" "top-level" "core"
    "racket/languages" "racket/base" "racket/syntax" "racket/for" "racket/libraries" "racket/match" "racket/contract"
    "racket/class" "racket/unit" "racket/parse" "racket/known" "racket/foreign" "racket/packages"
];

struct Slot {
    table: &'static Table,
    text: &'static str,
    library: OnceLock<Library>,
}

static LIBRARIES: LazyLock<IndexMap<Symbol, &'static Slot>> = LazyLock::new(|| {
    let mut libraries = IndexMap::new();
    for table in &TABLES {
        for text in forms_starting(table.text(), "(library ") {
            let slot: &Slot = Box::leak(Box::new(Slot { table, text, library: OnceLock::new() }));
            let others = text.lines().nth(1).filter(|line| line.trim_start().starts_with("(also-named")).into_iter();
            let names = text.split('(').nth(2).into_iter().chain(others.flat_map(|line| line.split('(').skip(2)));
            libraries
                .extend(names.filter_map(|name| Some((Symbol::new(&format!("({})", name.split_once(')')?.0)), slot))));
        }
    }
    libraries
});

/// A table's top-level forms are the ones that start a line.
fn forms_starting(text: &'static str, head: &'static str) -> impl Iterator<Item = &'static str> {
    let ends = memchr::memmem::find_iter(text.as_bytes(), "\n(").map(|index| index + 1).chain([text.len()]);
    let forms = ends.scan(0, |start, end| Some(&text[std::mem::replace(start, end)..end]));
    forms.filter(move |form| form.starts_with(head))
}

/// With the feature `editable-tables`, the file as it is now: in the folder `SPIDEY_OVERLAY`, or else in the source tree.
pub fn editable(path: &str, built_in: &'static str) -> &'static str {
    if !cfg!(feature = "editable-tables") {
        return built_in;
    }
    let overlay = std::env::var("SPIDEY_OVERLAY")
        .ok()
        .zip(path.rsplit('/').next())
        .map(|(folder, name)| format!("{folder}/{name}"));
    let mut paths = overlay.into_iter().chain([format!("{}/src/{path}", env!("CARGO_MANIFEST_DIR"))]);
    paths.find_map(|path| std::fs::read_to_string(path).ok()).map_or(built_in, |text| text.leak())
}

impl Table {
    fn text(&self) -> &'static str {
        editable(&format!("primitives/tables/{}.types", self.file), self.built_in)
    }

    /// The tests read every table, so no user meets a failure here.
    pub(super) fn expect<T>(&self, parsed: Result<T, Box<Problem>>) -> T {
        parsed.unwrap_or_else(|problem| unreachable!("the table {} is malformed: {}", self.file, problem.message))
    }

    pub(super) fn read(&self, text: &str) -> Syntax {
        let mut source = read::read(
            Symbol::new(&format!("{}.{}", self.file, if self.file.starts_with("racket/") { "rkt" } else { "scm" })),
            text,
            false,
        );
        self.expect(
            source.problems.pop().map_or_else(|| Ok(source.forms.swap_remove(0)), |problem| Err(problem.into())),
        )
    }

    pub(super) fn schema(&self, written: &str) -> TypeSchema {
        let notation = self.notation.get_or_init(|| {
            let mut notation = Notation::new();
            for text in forms_starting(editable("primitives/tables/shared.types", SHARED), "(define-")
                .chain(forms_starting(self.text(), "(define-"))
            {
                self.expect(notation.declare(&self.read(text)));
            }
            notation.into()
        });
        self.expect(notation.lock().unwrap_or_else(PoisonError::into_inner).schema(&self.read(written)))
    }
}

pub(super) fn exactly(name: Symbol) -> Option<&'static Library> {
    let slot = LIBRARIES.get(&name)?;
    Some(slot.library.get_or_init(|| Library::new(slot.table, slot.text)))
}

pub fn internal_library(name: &str) -> &'static Library {
    exactly(Symbol::new(name)).unwrap_or_else(|| unreachable!("{name} is in the tables"))
}

fn is_importable(name: Symbol) -> bool {
    name.as_str() == "(spidey annotations)" || !(name.as_str().starts_with("(spidey ") || name.as_str() == "(slib)")
}

/// A SRFI is found under each dialect's name for it: `(srfi 1)`, `(srfi :1 lists)` and `(srfi srfi-1)`.
pub fn library(name: Symbol) -> Option<&'static Library> {
    let srfi = || {
        let parts: Vec<&str> = name.as_str().strip_prefix("(srfi ")?.strip_suffix(')')?.split(' ').collect();
        let number = match parts[..] {
            [only] => only.strip_prefix("srfi-").or(only.strip_prefix(':')),
            [number, _] => number.strip_prefix(':'),
            _ => None,
        };
        exactly(Symbol::new(&format!("(srfi {})", number?)))
    };
    exactly(name).filter(|_| is_importable(name)).or_else(srfi)
}

/// How many fields a built-in container has; 0 for any other record type.
pub fn field_count(identity: Symbol) -> u32 {
    let name = Tag::record_name(identity);
    let head = format!("(define-constructor {name} ");
    let mut texts = std::iter::once(SHARED).chain(TABLES.iter().map(|table| table.built_in));
    let fields = texts.find_map(|text| Some(text.split_once(&head)?.1.split_once(')')?.0));
    fields.filter(|_| identity == Tag::built_in_identity(name)).map_or(0, |fields| fields.matches('#').count() as u32)
}

pub fn library_names() -> impl Iterator<Item = Symbol> {
    LIBRARIES.keys().copied().filter(|name| is_importable(*name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_entry_of_every_table_is_read() {
        let entries = LIBRARIES.keys().flat_map(|name| exactly(*name).unwrap().entries());
        let schemas = entries.filter_map(|entry| entry.primitive()).map(|primitive| primitive.schema());
        assert!(schemas.filter(|schema| !schema.arrows.is_empty()).count() > 3000);
    }

    #[test]
    fn skimming_a_table_finds_what_reading_it_does() {
        for slot in LIBRARIES.values() {
            let whole = slot.table.read(slot.text);
            for (text, entry) in super::super::skim::items(slot.text).zip(whole.items().unwrap()).skip(2) {
                let skimmed: Vec<String> =
                    super::super::skim::items(text).map(|item| slot.table.read(item).to_string()).collect();
                assert_eq!(skimmed, entry.items().unwrap().iter().map(Syntax::to_string).collect::<Vec<_>>());
            }
            assert_eq!(super::super::skim::items(slot.text).count(), whole.items().unwrap().len());
        }
    }

    #[test]
    fn a_srfi_has_a_name_in_each_dialect() {
        let found = |name| library(Symbol::new(name)).map(|library| library.name.as_str());
        for name in ["(srfi 1)", "(srfi :1)", "(srfi :1 lists)", "(srfi srfi-1)", "(scheme list)"] {
            assert_eq!(found(name), Some("(srfi 1)"));
        }
        assert_eq!((found("(srfi 1 immutable)"), found("(spidey core)")), (None, None));
    }
}
