//! What code out of sight may do with the values that it gets.

use super::{Solver, User};
use crate::constraints::{Constraint, Flavor, Kind, Parts, Rule, Value, ValueId, Var};

impl Solver<'_> {
    /// Declares that no more modules will come, which gives the reserved variables their meaning.
    pub fn close_world(&mut self) {
        self.attach(Var::ESCAPED, User::Escape(Flavor::Unknown));
        self.attach(Var::ESCAPED_FROM_UNUSED, User::Escape(Flavor::Assumed));
        self.put(Value::atom(Kind::ErrorObject, Flavor::Implicit, None), Var::RAISED);
        for (from, to) in [
            (Var::UNKNOWN, Var::RAISED),
            (Var::UNKNOWN, Var::RESUMED),
            (Var::RAISED, Var::ESCAPED),
            (Var::RESUMED, Var::ESCAPED),
        ] {
            self.add(Constraint { guard: Some(Var::UNKNOWN_RUNS), rule: Rule::flow(from, to) });
        }
    }

    /// Hands a variable to a client that is not in sight.
    pub fn expose(&mut self, var: Var) {
        self.edge(var, Var::ESCAPED);
        self.signal(Var::UNKNOWN_RUNS);
    }

    pub(super) fn escape(&mut self, id: ValueId, to: Flavor) {
        let Some((source, sink)) = to.outside() else { return };
        let value = self.values.get(id).clone();
        if let Parts::Polymorphic { shared, wanted, .. } = value.parts {
            self.signal(wanted);
            return self.edge(shared, sink);
        }
        let rest_parameters: Vec<Var> = match &value.parts {
            Parts::Procedure { clauses, .. } => clauses
                .iter()
                .filter(|clause| clause.signature.has_rest)
                .filter_map(|clause| clause.parameters.get(clause.signature.required as usize).copied())
                .collect(),
            _ => Vec::new(),
        };
        value.each_var(|var, role| {
            if rest_parameters.contains(&var) {
                self.put_list_of(source, &value, var);
            } else if role.writes() {
                self.edge(source, var);
            }
            if role.reads() {
                self.edge(var, sink);
            }
        });
    }

    /// A rest parameter is a proper list, whoever calls.
    fn put_list_of(&mut self, element: Var, owner: &Value, to: Var) {
        let list = self.fresh();
        let slots = [element, list].map(|initial| crate::constraints::Slot { initial, written: Some(self.fresh()) });
        self.put(
            Value { parts: Parts::Slots(slots.into()), ..Value::atom(Kind::Pair, Flavor::Plain, owner.origin) },
            list,
        );
        self.put(Value::atom(Kind::Null, Flavor::Tail, owner.origin), list);
        self.edge(list, to);
    }
}
