//! What each kind of value is called: in a type, and in a message.

use crate::constraints::Kind::{self, *};
use crate::constraints::Kinds;

/// Names for several kinds at once, the wider ones first.
const GROUPS: [(&str, &[Kind]); 6] = [
    ("number", &[Integer, Real, Complex]),
    ("real", &[Integer, Real]),
    ("boolean", &[True, False]),
    ("port", &[TextInput, TextOutput, BinaryInput, BinaryOutput]),
    ("input-port", &[TextInput, BinaryInput]),
    ("output-port", &[TextOutput, BinaryOutput]),
];

fn names(kind: Kind) -> (&'static str, &'static str) {
    match kind {
        Null => ("null", "the empty list"),
        True => ("true", "#t"),
        False => ("false", "#f"),
        Void => ("void", "an unspecified value"),
        Eof => ("eof", "the end-of-file object"),
        Char => ("char", "a character"),
        String => ("string", "a string"),
        Symbol => ("symbol", "a symbol"),
        Keyword => ("keyword", "a keyword"),
        Integer => ("integer", "an integer"),
        Real => ("real", "an inexact number or a fraction"),
        Complex => ("number", "a complex number"),
        Bytevector => ("bytevector", "a bytevector"),
        TextInput => ("text-input", "a textual input port"),
        TextOutput => ("text-output", "a textual output port"),
        BinaryInput => ("binary-input", "a binary input port"),
        BinaryOutput => ("binary-output", "a binary output port"),
        Environment => ("environment", "an environment"),
        ErrorObject => ("error-object", "an error object"),
        Pair => ("pair", "a pair"),
        Vector => ("vector", "a vector"),
        Record => ("record", "a record"),
        Promise => ("promise", "a promise"),
        Procedure => ("procedure", "a procedure"),
        Values => ("values", "multiple values"),
        Other => ("object", "an object of another type"),
    }
}

pub fn in_prose(kind: Kind) -> &'static str {
    names(kind).1
}

pub fn in_types(kind: Kind) -> &'static str {
    names(kind).0
}

pub fn is_taken(name: &str) -> bool {
    let groups = GROUPS.iter().map(|(name, _)| *name);
    Kind::ALL
        .into_iter()
        .map(in_types)
        .chain(groups)
        .chain(["any", "never", "list", "datum"])
        .any(|taken| taken == name)
}

/// The fewest names that cover the kinds.
pub fn of_kinds(mut kinds: Kinds) -> Vec<&'static str> {
    // `number` and `real` each take in the narrower numbers.
    if kinds.has(Complex) {
        kinds = kinds | Kinds::of(&[Real]);
    }
    if kinds.has(Real) {
        kinds = kinds | Kinds::of(&[Integer]);
    }
    let mut found = Vec::new();
    while let Some(kind) = kinds.iter().next() {
        let is_there =
            |(_, members): &&(&str, &[Kind])| members.contains(&kind) && members.iter().all(|each| kinds.has(*each));
        let (name, covered) = GROUPS
            .iter()
            .find(is_there)
            .map_or((in_types(kind), Kinds::of(&[kind])), |(name, members)| (*name, Kinds::of(members)));
        found.push(name);
        kinds = kinds & !covered;
    }
    found
}
