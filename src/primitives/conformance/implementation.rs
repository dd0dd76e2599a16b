//! What `tests/conformance/NAME.facts` says of an implementation.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Difference, parse};
use crate::constraints::{Kind, Tag};
use crate::intern::Symbol;
use crate::primitives::{Arrow, Primitive, Type, library};
use crate::read::Syntax;

pub struct Sample {
    pub kind: Kind,
    pub tag: Option<Tag>,
    pub text: String,
    /// It is tried in every position, and not only where a schema asks for its type.
    pub is_common: bool,
}

#[derive(Default)]
pub struct Implementation {
    forms: Vec<Syntax>,
    pub libraries: Vec<Symbol>,
    pub samples: Vec<Sample>,
    denied: Vec<&'static str>,
    pub differences: BTreeSet<Difference>,
}

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance")
}

fn written(syntax: &Syntax) -> Symbol {
    Symbol::new(&syntax.to_string())
}

fn sample(kind: &Syntax, text: &Syntax, is_common: bool) -> Sample {
    let name = kind.name().unwrap();
    let (kind, tag) = match Kind::ALL.into_iter().find(|kind| format!("{kind:?}") == name) {
        Some(kind) => (kind, None),
        None => (Kind::Record, Some(Tag::Record(Tag::built_in_identity(name)))),
    };
    Sample { kind, tag, text: text.string().unwrap().to_owned(), is_common }
}

/// `%` stands for any text.
fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('%') else { return pattern == name };
    name.strip_prefix(start)
        .is_some_and(|name| (0..=name.len()).any(|index| name.get(index..).is_some_and(|end| matches(rest, end))))
}

impl Implementation {
    pub fn new(name: &str) -> Self {
        let forms = parse(&std::fs::read_to_string(folder().join(format!("{name}.facts"))).unwrap());
        let mut this = Self::default();
        for form in &forms {
            match form.form().unwrap() {
                ("libraries", names) => this.libraries.extend(names.iter().map(written)),
                ("denied", names) => this.denied.extend(names.iter().map(|name| name.name().unwrap())),
                (head @ ("common" | "rare"), rows) => {
                    for (kind, texts) in rows.iter().map(|row| row.items().unwrap().split_first().unwrap()) {
                        this.samples.extend(texts.iter().map(|text| sample(kind, text, head == "common")));
                    }
                }
                (kind @ ("accepts" | "refuses" | "returns" | "arity" | "keywords"), [library, names @ ..]) => {
                    this.differences
                        .extend(names.iter().map(|name| (kind, written(library), name.ident().unwrap().name)));
                }
                _ => {}
            }
        }
        Self { forms, ..this }
    }

    pub fn setting(&self, key: &str) -> &str {
        let found = self.forms.iter().filter_map(Syntax::form).find(|(head, _)| *head == key);
        found.and_then(|(_, values)| values.first()?.string()).unwrap_or_default()
    }

    /// The setting, with the implementation's own name for the library in place of `LIBRARY`.
    pub fn naming(&self, key: &str, library: Symbol) -> String {
        let inner = |prefix| library.as_str().strip_prefix(prefix)?.strip_suffix(')');
        let srfi = inner("(srfi ").map(|number| format!("(srfi srfi-{})", number.trim_start_matches("srfi-")));
        self.setting(key).replace("LIBRARY", srfi.as_deref().or(inner("(lib ")).unwrap_or(library.as_str()))
    }

    pub fn harmless(&self, name: Symbol) -> impl Iterator<Item = (Symbol, Primitive)> {
        // Such a schema claims no more than an arity.
        let is_vague = |arrow: &Arrow| {
            arrow.result == Type::Evaluated
                || (arrow.result == Type::Unknown && arrow.required.iter().all(|each| each.admits().is_any()))
        };
        procedures(name).filter(move |(name, primitive)| {
            !primitive.schema().arrows.iter().all(is_vague)
                && !self.denied.iter().any(|pattern| matches(pattern, name.as_str()))
        })
    }

    /// Where a standard leaves a result unspecified, any value will do.
    pub fn leaves_void_open(&self, primitive: Primitive) -> bool {
        let home = primitive.home().unwrap().as_str();
        !self.setting("file").ends_with(".rkt")
            && ["(scheme ", "(rnrs", "(srfi "].iter().any(|each| home.starts_with(each))
    }
}

pub fn procedures(name: Symbol) -> impl Iterator<Item = (Symbol, Primitive)> {
    let exports = library(name).unwrap_or_else(|| panic!("{name} is not in the tables")).exports();
    let primitives = exports.filter_map(|(name, entry)| Some((name, entry.primitive()?)));
    primitives.filter(|(_, primitive)| !primitive.schema().arrows.is_empty())
}
