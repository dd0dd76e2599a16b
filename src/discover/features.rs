//! `cond-expand`.

use super::Dialect;
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::Problem;

/// What a requirement is held against.
#[derive(Clone, Copy)]
pub struct Features<'a> {
    pub dialect: Dialect,
    pub extra: &'a [Symbol],
    pub has_library: &'a dyn Fn(Symbol) -> bool,
}

pub enum Choice<'a> {
    Forms(&'a [Syntax]),
    /// No clause applies, but a skipped one would have bound names that the rest may use.
    Unsupported,
}

fn first_that_holds<'a>(clauses: &'a [Syntax], features: Features) -> Result<Option<&'a [Syntax]>, Box<Problem>> {
    for clause in clauses {
        let Some([requirement, forms @ ..]) = clause.items() else {
            return Err(Problem::syntax(
                clause.place,
                "a clause of `cond-expand` has the shape `(REQUIREMENT FORM ...)`",
            ));
        };
        if requirement.name() == Some("else") || holds(requirement, features)? {
            return Ok(Some(forms));
        }
    }
    Ok(None)
}

pub fn choose<'a>(clauses: &'a [Syntax], features: Features) -> Result<Choice<'a>, Box<Problem>> {
    // Code that has a clause only for certain implementations runs on one of those.
    let is_portable = matches!(features.dialect, Dialect::Plain | Dialect::R7rs | Dialect::R6rs);
    let others =
        ["chibi", "guile", "chezscheme"].into_iter().filter(|_| is_portable).map(|name| Some(Symbol::new(name)));
    for implementation in std::iter::once(None).chain(others) {
        let extra: Vec<Symbol> = features.extra.iter().copied().chain(implementation).collect();
        if let Some(forms) = first_that_holds(clauses, Features { extra: &extra, ..features })? {
            return Ok(Choice::Forms(forms));
        }
    }
    let mut binds = false;
    for clause in clauses {
        clause.walk(|part| {
            binds |=
                part.name().is_some_and(|name| ["def", "import", "include"].iter().any(|start| name.starts_with(start)))
        });
    }
    Ok(if binds && is_portable { Choice::Unsupported } else { Choice::Forms(&[]) })
}

fn holds(requirement: &Syntax, features: Features) -> Result<bool, Box<Problem>> {
    let each = |parts: &[Syntax]| parts.iter().map(|part| holds(part, features)).collect::<Result<Vec<_>, _>>();
    match (requirement.name(), requirement.form()) {
        (Some(feature), _) => {
            Ok(features.dialect.has_feature(feature) || features.extra.contains(&Symbol::new(feature)))
        }
        (_, Some(("and", parts))) => Ok(!each(parts)?.contains(&false)),
        (_, Some(("or", parts))) => Ok(each(parts)?.contains(&true)),
        (_, Some(("not", [part]))) => Ok(!holds(part, features)?),
        (_, Some(("library", [name]))) => Ok(super::library_name(name).is_some_and(features.has_library)),
        _ => Err(Problem::syntax(
            requirement.place,
            "a requirement is a feature, or a use of `and`, `or`, `not` or `library`",
        )),
    }
}
