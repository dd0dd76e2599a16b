//! The names of libraries, and of the files that a form includes or loads.

use crate::intern::Symbol;
use crate::read::Syntax;

/// An R6RS version, which is a list at the end, makes no difference.
pub fn library_name(syntax: &Syntax) -> Option<Symbol> {
    let parts = match syntax.items()? {
        [parts @ .., version] if version.items().is_some() => parts,
        parts => parts,
    };
    let is_name =
        !parts.is_empty() && parts.iter().all(|part| part.ident().is_some() || part.small_integer().is_some());
    is_name.then(|| Symbol::new(&Syntax::list(parts.to_vec(), syntax.place).to_string()))
}

/// For a set such as `(only INNER NAME ...)`: the operation, the inner set and the operands.
pub fn import_operation(set: &Syntax) -> Option<(&'static str, &Syntax, &[Syntax])> {
    match set.form()? {
        (
            operation @ ("only" | "except" | "prefix" | "add-prefix" | "drop-prefix" | "rename" | "alias" | "for"
            | "library"),
            [inner, operands @ ..],
        ) if inner.items().is_some_and(|items| items.first().is_some_and(|first| first.ident().is_some())) => {
            Some((operation, inner, operands))
        }
        _ => None,
    }
}

/// The library's name inside an import set such as `(prefix (only (a b) c) d)`.
pub fn imported_library(mut set: &Syntax) -> &Syntax {
    while let Some((_, inner, _)) = import_operation(set) {
        set = inner;
    }
    set
}

/// For Guile's `(a b)` and `((a b) OPTION ...)`: the name and the options.
pub fn module_spec(spec: &Syntax) -> (&Syntax, &[Syntax]) {
    match spec.items() {
        Some([name, options @ ..]) if name.items().is_some() => (name, options),
        _ => (spec, &[]),
    }
}

/// Guile's options are keywords, or in old code symbols that start with a colon.
pub fn option_name(syntax: &Syntax) -> Option<&'static str> {
    syntax.keyword().map(Symbol::as_str).or_else(|| syntax.name()?.strip_prefix(':'))
}

/// Each option with what follows it.
pub fn options(parts: &[Syntax]) -> impl Iterator<Item = (&'static str, &[Syntax])> {
    parts.iter().enumerate().filter_map(|(index, part)| Some((option_name(part)?, &parts[index + 1..])))
}

/// The files that an `include` or one of its kin names, each with where it is written.
pub fn included_names<'a>(head: &str, parts: &'a [Syntax]) -> Option<Vec<(String, &'a Syntax)>> {
    match (head, parts) {
        ("include/resolve", [folders, name]) => {
            let steps = folders.items()?.iter().chain([name]).map(Syntax::string).collect::<Option<Vec<_>>>()?;
            Some(vec![(steps.join("/"), name)])
        }
        ("include" | "include-ci" | "include-from-path" | "include-library-declarations", _) => {
            parts.iter().map(|name| Some((included_path(name)?, name))).collect()
        }
        _ => None,
    }
}

/// A string, or one of Racket's ways to write a path.
fn included_path(name: &Syntax) -> Option<String> {
    let step = |step: &Syntax| match step.name() {
        Some("up") => Some("..".to_owned()),
        Some("same") => Some(".".to_owned()),
        _ => step.string().map(str::to_owned),
    };
    let steps: Option<Vec<String>> = match name.form() {
        Some(("file" | "build-path", steps)) => steps.iter().map(step).collect(),
        Some(("lib", [file, folders @ ..])) => folders.iter().chain([file]).map(step).collect(),
        _ => return name.string().map(str::to_owned),
    };
    Some(steps?.join("/"))
}

pub enum Loaded<'a> {
    File(&'a str),
    /// One of SLIB's own files.
    SlibFile(&'a str),
    Feature(&'static str),
}

impl<'a> Loaded<'a> {
    pub fn by(form: &'a Syntax) -> Option<Self> {
        let (head, operands) = form.form()?;
        if let ("require" | "slib:require", [feature]) | ("require-if" | "slib:require-if", [_, feature]) =
            (head, operands)
        {
            return if let ("quote", [feature]) = feature.form()? { feature.name().map(Self::Feature) } else { None };
        }
        let ([name], true) = (operands, Self::is_loader(head)) else { return None };
        match name.form() {
            Some(("in-vicinity", [vicinity, name])) => match vicinity.form()?.0 {
                "library-vicinity" => name.string().map(Self::SlibFile),
                "program-vicinity" => name.string().map(Self::File),
                _ => None,
            },
            _ => name.string().map(Self::File),
        }
    }

    pub fn is_loader(name: &str) -> bool {
        matches!(
            name,
            "load"
                | "load-from-path"
                | "primitive-load"
                | "primitive-load-path"
                | "slib:load"
                | "slib:load-source"
                | "defmacro:load"
                | "macro:load"
        )
    }

    /// As it is filed in a unit's loads.
    pub fn key(&self) -> Symbol {
        match self {
            Self::File(name) => Symbol::new(name),
            Self::SlibFile(name) => Symbol::new(&format!("{name} of SLIB")),
            Self::Feature(name) => Symbol::new(&format!("'{name}")),
        }
    }
}
