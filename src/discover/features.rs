//! `cond-expand`.

use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::Problem;

const FEATURES: [&str; 7] = ["r7rs", "exact-closed", "exact-complex", "ieee-float", "full-unicode", "ratios", "spidey"];

pub enum Choice<'a> {
    Forms(&'a [Syntax]),
    /// No clause applies, but a skipped one would have bound names that the rest may use.
    Unsupported,
}

pub fn choose<'a>(clauses: &'a [Syntax], has_library: &dyn Fn(Symbol) -> bool) -> Result<Choice<'a>, Box<Problem>> {
    for clause in clauses {
        let Some([requirement, forms @ ..]) = clause.items() else {
            return Err(Problem::syntax(
                clause.place,
                "a clause of `cond-expand` has the shape `(REQUIREMENT FORM ...)`",
            ));
        };
        if requirement.name() == Some("else") || holds(requirement, has_library)? {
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
    Ok(if binds { Choice::Unsupported } else { Choice::Forms(&[]) })
}

fn holds(requirement: &Syntax, has_library: &dyn Fn(Symbol) -> bool) -> Result<bool, Box<Problem>> {
    let each = |parts: &[Syntax]| parts.iter().map(|part| holds(part, has_library)).collect::<Result<Vec<_>, _>>();
    match (requirement.name(), requirement.form()) {
        (Some(feature), _) => Ok(FEATURES.contains(&feature)),
        (_, Some(("and", parts))) => Ok(!each(parts)?.contains(&false)),
        (_, Some(("or", parts))) => Ok(each(parts)?.contains(&true)),
        (_, Some(("not", [part]))) => Ok(!holds(part, has_library)?),
        (_, Some(("library", [name]))) => Ok(super::library_name(name).is_some_and(has_library)),
        _ => Err(Problem::syntax(
            requirement.place,
            "a requirement is a feature, or a use of `and`, `or`, `not` or `library`",
        )),
    }
}
