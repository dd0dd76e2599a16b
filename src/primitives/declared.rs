//! Types that a `.types` file declares. An interface holds each as text, with the definitions that it may use.

use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::notation::Notation;
use super::{Definition, Primitive, TypeSchema};
use crate::intern::Symbol;
use crate::read::{self, Syntax};
use crate::source::{Place, Problem};

type ByDeclaration = FxHashMap<(Symbol, Symbol), Option<Primitive>>;

static DECLARED: LazyLock<Mutex<ByDeclaration>> = LazyLock::new(Mutex::default);

fn parse(library: &str, definitions: &[Syntax], declared: &Syntax) -> Result<TypeSchema, Box<Problem>> {
    let mut notation = Notation::for_signature_of(library);
    definitions.iter().try_for_each(|definition| notation.declare(definition))?;
    notation.schema(declared)
}

pub fn primitive(name: Symbol, text: Symbol) -> Option<Primitive> {
    *DECLARED.lock().unwrap_or_else(PoisonError::into_inner).entry((name, text)).or_insert_with(|| {
        let [library, definitions @ .., declared] = &read::read(text, text.as_str(), false).forms[..] else {
            return None;
        };
        let schema = parse(&library.to_string(), definitions, declared).ok()?.into();
        Some(Primitive::new(Definition { name, home: text, written: None, schema }))
    })
}

/// What the forms of a file declare for one library, each with the place of its name.
pub fn declarations(forms: &[Syntax], library: Symbol, problems: &mut Vec<Problem>) -> Vec<(Primitive, Place)> {
    let (blocks, definitions): (Vec<Syntax>, Vec<Syntax>) =
        forms.iter().cloned().partition(|form| matches!(form.form(), Some(("library", _))));
    let own = blocks
        .iter()
        .filter_map(Syntax::form)
        .filter_map(|(_, parts)| parts.split_first())
        .filter(|(name, _)| name.to_string() == library.as_str());
    let context: String = definitions.iter().map(|definition| format!("{definition} ")).collect();
    let mut found: Vec<(Primitive, Place)> = Vec::new();
    for entry in own.flat_map(|(_, entries)| entries) {
        let split = entry
            .items()
            .and_then(<[Syntax]>::split_last)
            .filter(|(_, names)| !names.is_empty() && names.iter().all(|name| name.ident().is_some()));
        let Some((declared, names)) = split else {
            problems.push(*Problem::syntax(entry.place, "an entry is one or more names and then their type"));
            continue;
        };
        if let Err(problem) = parse(library.as_str(), &definitions, declared) {
            problems.push(*problem);
            continue;
        }
        let text = Symbol::new(&format!("{library} {context}{declared}"));
        for (name, place) in names.iter().filter_map(|name| Some((name.ident()?.name, name.place))) {
            match found.iter().find(|(earlier, _)| earlier.name() == name) {
                Some((_, earlier)) => problems.push(
                    *Problem::syntax(place, format!("`{name}` is declared twice")).with_related(*earlier, "first here"),
                ),
                None => found.extend(primitive(name, text).map(|declared| (declared, place))),
            }
        }
    }
    found
}

/// The type alone, as its author wrote it.
pub fn written(text: Symbol) -> String {
    read::read(text, text.as_str(), false).forms.last().map(Syntax::to_string).unwrap_or_default()
}
