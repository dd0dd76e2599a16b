//! SLIB's catalog, which says what `require` loads.

use crate::read::Syntax;

/// The file that holds the catalog, and so marks SLIB's folder.
pub const CATALOG: &str = "mklibcat.scm";

/// An implementation of R5RS has these, so SLIB loads nothing for them.
const NATIVE: &str = "r3rs r4rs r5rs ieee-p1178 rev4-report rev4-optional-procedures rev3-procedures multiarg/and- multiarg-apply rationalize transcript with-file dynamic-wind values eval macro macro-by-example defmacro fluid-let delay char-ready? full-continuation inexact rational real complex bignum ieee-floating-point source vicinity srfi-59 srfi-96 getenv system program-arguments current-time null";

pub fn is_native(feature: &str) -> bool {
    NATIVE.split(' ').any(|native| native == feature)
}

/// The files of a feature, by way of its aliases and parts; `None` if the catalog lacks it.
pub fn files_of(feature: &'static str, catalog: &[Syntax]) -> Option<Vec<String>> {
    let mut entries = Vec::new();
    for form in catalog {
        form.walk(|part| {
            if let Some(("quote", [data])) = part.form() {
                data.walk(|entry| entries.extend(entry.form()));
            }
        });
    }
    let (mut features, mut files, mut next) = (indexmap::IndexSet::from([feature]), Vec::new(), 0);
    while let Some(feature) = features.get_index(next).copied() {
        next += 1;
        if is_native(feature) {
            continue;
        }
        match entries.iter().find(|(name, _)| *name == feature)?.1 {
            [kind, parts @ ..] if kind.name() == Some("aggregate") => {
                features.extend(parts.iter().filter_map(Syntax::name))
            }
            [other] => features.extend(other.name()),
            [kind, file] => match kind.name()? {
                "source" | "defmacro" | "macro" | "macro-by-example" | "macros-that-work" | "syntax-case"
                | "syntactic-closures" => files.push(file.string()?.to_owned()),
                // The file is data, which that feature reads.
                reader => _ = features.insert(reader),
            },
            _ => return None,
        }
    }
    Some(files)
}

/// The file that one of a project's own catalogs gives: `(FEATURE . "FILE")` or `(FEATURE KIND "FILE")`.
pub fn added_file<'a>(feature: &str, catalog: &'a [Syntax]) -> Option<&'a str> {
    let mut entries = catalog.first()?.items()?.iter().filter_map(Syntax::sequence);
    let entry = entries.find(|entry| entry.items.first().and_then(Syntax::name) == Some(feature))?;
    entry.tail.as_ref().or(entry.items.last())?.string()
}
