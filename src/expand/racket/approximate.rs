//! Racket's expander is only approximated: phases, contexts and lifts. So where the output of a program's own procedural
//! macro, or of an imported one, is malformed or has no end, the fault may be ours, and the use is left opaque.

use rustc_hash::FxHashMap;

use crate::expand::core::VariableId;
use crate::expand::macros::{Body, MacroId};
use crate::expand::scope::{Binding, ScopeId};
use crate::expand::{Expanded, Expander};
use crate::limits;
use crate::read::{Ident, Syntax};
use crate::source::{Code, Place, Problem, Severity};

/// After so many endless uses in a module, their macros are not run again.
const MOST_RUNAWAYS: u32 = 3;

#[derive(Default)]
pub struct Approximations {
    /// By the place of the written use, which all that its templates make has too.
    uses: FxHashMap<Place, Cost>,
    runaways: u32,
}

/// What procedural macros have taken for one written use.
#[derive(Default)]
struct Cost {
    runs: u32,
    work: u64,
}

impl Cost {
    fn is_too_high(&self) -> bool {
        self.runs > limits::RACKET_RUNS_PER_USE || self.work > limits::RACKET_WORK_PER_USE
    }
}

impl Approximations {
    pub fn covers(&self, place: Place) -> bool {
        self.uses.contains_key(&place)
    }

    /// A transformer's own code has one place for all of it.
    pub fn forget(&mut self, place: Place) {
        self.uses.remove(&place);
    }
}

impl Expander<'_> {
    fn is_own_procedure(&self, id: MacroId) -> bool {
        let definition = &self.macros[id.0 as usize];
        self.is_racket() && matches!(*definition.body, Body::Code(_)) && !self.is_in_table(definition.scope)
    }

    fn unchecked(&self, place: Place, reason: &str) -> Box<Problem> {
        let name = self.written_uses.get(&place).copied().unwrap_or_else(|| crate::intern::Symbol::new("macro"));
        Problem::error(Code::FailedMacro, place, format!("this use of `{name}` is not checked, because {reason}"))
            .with_severity(Severity::Unproved)
            .about(name)
    }

    fn endless(&self, place: Place) -> Box<Problem> {
        self.unchecked(place, "its expansion does not end within the limits")
    }

    /// What is left of a use that has run away is not expanded.
    pub(in crate::expand) fn admit_use(&self, place: Place) -> Expanded<()> {
        let is_spent = self.modules.approximations.uses.get(&place).is_some_and(Cost::is_too_high);
        if is_spent { Err(self.endless(place)) } else { Ok(()) }
    }

    pub(in crate::expand) fn account_for_output(
        &mut self,
        id: MacroId,
        place: Place,
        output: &Syntax,
        work: u64,
    ) -> Expanded<()> {
        if !self.is_own_procedure(id) {
            if self.is_racket() && self.is_imported(self.macros[id.0 as usize].scope) {
                self.modules.approximations.uses.entry(place).or_default();
            }
            return Ok(());
        }
        let approximations = &mut self.modules.approximations;
        let cost = approximations.uses.entry(place).or_default();
        cost.runs += 1;
        cost.work += work + u64::from(output.size()) / 4;
        if !cost.is_too_high() && output.size() <= limits::RACKET_OUTPUT_PER_USE {
            return Ok(());
        }
        cost.runs = u32::MAX / 2;
        approximations.runaways += 1;
        if approximations.runaways > MOST_RUNAWAYS {
            self.evaluator.give_up_on(id, "has gone on without end before");
        }
        Err(self.endless(place))
    }

    /// A note in place of an error that may be ours.
    pub(in crate::expand) fn excused(&mut self, problem: Problem) -> Problem {
        let (place, approximations) = (problem.place, &mut self.modules.approximations);
        match (problem.code, approximations.uses.get_mut(&place)) {
            (Code::Syntax, Some(_)) => {
                *self.unchecked(place, &format!("what it expands to is not understood: {}", problem.message))
            }
            (Code::Limit, Some(cost)) if cost.runs > 0 => {
                cost.runs = u32::MAX / 2;
                approximations.runaways += 1;
                *self.endless(place)
            }
            (Code::Limit, _) if approximations.runaways > 0 => {
                *self.unchecked(place, "other macros have used up the work that the limits allow")
            }
            _ => problem,
        }
    }

    /// The variable that a procedural macro may mean by a name which, by our hygiene, has no binding.
    pub(in crate::expand) fn namesake(&self, ident: Ident, place: Place, scope: ScopeId) -> Option<VariableId> {
        self.modules.approximations.uses.values().find(|cost| cost.runs > 0)?;
        let is_made = ident.context != 0 || self.modules.approximations.covers(place);
        let scopes = std::iter::successors(Some(scope).filter(|_| is_made), |scope| self.scope(*scope).parent);
        scopes.flat_map(|scope| &self.scope(scope).bindings).find_map(|(other, binding)| match binding {
            Binding::Variable(id) if other.name == ident.name && other.context != 0 => Some(*id),
            _ => None,
        })
    }
}
