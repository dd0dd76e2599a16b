//! Chooses how to read a script that lacks many names: with its case folded, or as a part of something else.

use std::collections::BTreeSet;

use crate::discover::{self, Dialect, Files, Module, Openness, Unit};
use crate::expand::{self, Expansion, Expr, Interface, Surroundings};
use crate::intern::Symbol;
use crate::source::{Code, Problem, Severity};

/// A script that lacks this many names has more wrong with it than slips.
const FEWEST_UNBOUND_IN_PART: usize = 6;
const SMALLEST_DESCRIPTION: u32 = 20;

pub struct Reading<'a> {
    pub files: &'a Files<'a>,
    pub module: &'a Module,
    pub surroundings: &'a Surroundings<'a>,
    /// The top level of the files that `load` joins it with.
    pub shared: Option<&'a Interface>,
}

impl Reading<'_> {
    pub fn likeliest(&self, unit: &Unit) -> Expansion {
        let as_written = self.expand(unit);
        if unit.imports.is_empty() && unit.uses.libraries.is_empty() {
            if self.module.is_alone { self.without_imports(unit, as_written) } else { as_written }
        } else if unit.library.is_none() && (unit.dialect == Dialect::Guile || unit.is_for_an_interpreter()) {
            // Its imports do not say all that it sees: a test runner or a host program may define more.
            let (names, uses) = (unbound_names(&as_written).len(), unbound_uses(&as_written).count());
            let is_part = names >= FEWEST_UNBOUND_IN_PART || (names > 2 && uses >= 2 * FEWEST_UNBOUND_IN_PART);
            if is_part { self.as_part(unit, as_written) } else { as_written }
        } else {
            as_written
        }
    }

    fn expand(&self, unit: &Unit) -> Expansion {
        expand::expand(unit, self.surroundings, self.shared)
    }

    fn without_imports(&self, unit: &Unit, as_written: Expansion) -> Expansion {
        // Old code may spell one name in several cases. One such name is likelier a slip than a convention.
        let lacking = unbound_names(&as_written).len();
        let has_capitals = || unit.file.text.contains(char::is_uppercase);
        let folded = (lacking > 1 && has_capitals()).then(|| discover::with_folded_case(self.files, unit)).flatten();
        let is_better = |folded: &Expansion| {
            unbound_names(folded).len() + 2 <= lacking && folded.problems.len() <= as_written.problems.len()
        };
        let best = folded.map(|unit| self.expand(&unit)).filter(is_better).unwrap_or(as_written);

        let unbound = unbound_names(&best);
        let is_part = unbound.len() >= FEWEST_UNBOUND_IN_PART
            || self.module.outline.lies_among_parts
            || is_description(unit, &unbound);
        if is_part { self.as_part(unit, best) } else { best }
    }

    fn as_part(&self, unit: &Unit, on_its_own: Expansion) -> Expansion {
        let Some(first) = unbound_uses(&on_its_own).min() else { return on_its_own };
        let mut part = Unit { openness: Openness::Values, ..unit.clone() };
        let message = format!(
            "this file seems to be a part of something else, since it uses `{first}` and nothing here defines that"
        );
        let help = "import or load what it needs, or exclude it in spidey.toml; until then, the names that it does not define are not checked";
        let problem = Problem::error(Code::MissingImport, unit.place, message).with_severity(Severity::Warning);
        part.problems.push(*problem.about(unit.file.path).with_help(help));
        self.expand(&part)
    }
}

/// One large form that starts with no known name, such as a package's description, is data for some tool.
fn is_description(unit: &Unit, unbound: &BTreeSet<Symbol>) -> bool {
    let [only] = &unit.body[..] else { return false };
    let head = std::iter::successors(Some(only), |form| form.sequence()?.items.first()).last();
    only.size() >= SMALLEST_DESCRIPTION
        && head.and_then(|head| head.ident()).is_some_and(|ident| unbound.contains(&ident.name))
}

fn unbound_uses(expansion: &Expansion) -> impl Iterator<Item = Symbol> + '_ {
    let expressions = expansion.program.expressions.iter();
    expressions.filter_map(|(expr, _)| if let Expr::Unbound { name, .. } = expr { Some(*name) } else { None })
}

fn unbound_names(expansion: &Expansion) -> BTreeSet<Symbol> {
    unbound_uses(expansion).collect()
}
