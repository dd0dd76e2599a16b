//! What a focused module has beyond its constraints. None of it may change a verdict.

use super::{Derived, Deriver};
use crate::constraints::{Constraint, Kind, Label, Parts, PointId, Rule, Site, Value, Var};
use crate::expand::{ExprId, VariableId};

/// A larger procedure is shown with the types that it gets in the program.
const MOST_CONSTRAINTS_IN_GENERIC: usize = 3000;

impl Deriver<'_> {
    fn note(&mut self, var: Var, index: u32) {
        if let Some(module) = self.settings.focus {
            self.always(Rule::Note { var, label: Label::Point(PointId { module, index }) });
        }
    }

    /// The same values, in a variable that nothing else shares.
    pub(super) fn alias(&mut self, from: Var) -> Var {
        if self.settings.focus.is_none() {
            return from;
        }
        let var = self.fresh();
        self.always(Rule::flow(from, var));
        self.aliases.insert(var, self.unaliased(from));
        var
    }

    pub(super) fn unaliased(&self, var: Var) -> Var {
        self.aliases.get(&var).copied().unwrap_or(var)
    }

    pub(super) fn noted(&mut self, id: ExprId, derived: Derived) -> Derived {
        let var = self.alias(derived.var);
        self.note(var, id.0);
        Derived { var, ..derived }
    }

    pub(super) fn note_variable(&mut self, var: Var, id: VariableId) {
        self.note(var, self.program.expressions.len() as u32 + id.0);
    }

    /// Derives a top-level procedure into `to`, and keeps its constraints as a schema too.
    pub(super) fn with_generic(&mut self, site: Site, derive: impl FnOnce(&mut Self, Var)) -> Var {
        let (first, procedure) = (self.output.constraints.len(), self.fresh());
        derive(self, procedure);
        let own = &self.output.constraints[first..];
        if self.settings.focus.is_none() || own.len() > MOST_CONSTRAINTS_IN_GENERIC {
            return procedure;
        }
        let constraints: Vec<Constraint> = own.iter().map(|(constraint, _)| constraint.clone()).collect();
        let (schema, captures) = self.enclose(procedure, constraints);
        let [var, shared, wanted] = [(); 3].map(|()| self.fresh());
        let parts =
            Parts::Polymorphic { schema: crate::intern::Pooled::new(schema), captures, shared, wanted, fuel: u32::MAX };
        self.put(Value::compound(Kind::Procedure, None, site, parts), var);
        self.always(Rule::Note { var, label: Label::Generic });
        procedure
    }
}
