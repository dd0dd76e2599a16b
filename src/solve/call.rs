//! Calls. Only the first clause that fits gets the arguments, and a call that fits none passes nothing.

use super::Solver;
use crate::constraints::{
    Call, Callee, Clause, Constraint, Detail, Fault, Field, Filter, Flavor, Kind, Parts, Rule, Slot, Spread, Value,
    ValueId, Var,
};
use crate::intern::Symbol;

impl Solver<'_> {
    pub(super) fn call(&mut self, rule: u32, call: &Call, id: ValueId) {
        let value = self.values.get(id);
        if let Some((source, sink)) = value.flavor.outside() {
            return self.call_outside(call, source, sink);
        }
        let Parts::Procedure { clauses, via, .. } = &value.parts else {
            if let Some(callee) = self.copy(rule, id, call.key, call.fuel) {
                self.add(Rule::Call(Box::new(Call { callee, ..call.clone() })).into());
            }
            return;
        };
        let given = call.arguments.len();
        let fitting = match call.spread {
            Spread::List(list) => {
                let most = clauses.iter().map(|clause| clause.signature.required as usize).max().unwrap_or(0);
                return self.unroll(call, id, list, most);
            }
            Spread::Overflow(_) => clauses.iter().find(|clause| clause.signature.has_rest),
            Spread::None => clauses.iter().find(|clause| clause.signature.accepts(given)),
        };
        if let Some(clause) = fitting.cloned() {
            let callee = Callee { site: clause.signature.site, via: *via };
            let outcome = self.outcome(call.key);
            outcome.good = true;
            outcome.add_callee(callee);
            self.enter(call, &clause);
        } else {
            let or_more = call.spread != Spread::None;
            let takes =
                describe_arity(clauses.iter().map(|clause| (clause.signature.required, clause.signature.has_rest)));
            let detail = Detail::Arity { takes, given: given as u32 + u32::from(or_more), or_more };
            let (fault, origin) = (Fault { detail, ..Fault::of(value, true) }, value.origin);
            self.outcome(call.key).add_fault(fault, origin);
        }
    }

    fn call_outside(&mut self, call: &Call, source: Var, sink: Var) {
        call.arguments.iter().for_each(|argument| self.edge(*argument, sink));
        if let Spread::List(list) | Spread::Overflow(list) = call.spread {
            self.edge(list, sink);
        }
        self.edge(source, call.result);
        if source == Var::UNKNOWN {
            self.signal(Var::UNKNOWN_RUNS);
        }
    }

    fn enter(&mut self, call: &Call, clause: &Clause) {
        let (required, extra) = call.arguments.split_at(clause.signature.required as usize);
        required.iter().zip(&clause.parameters).for_each(|(argument, parameter)| self.edge(*argument, *parameter));
        self.edge(clause.result, call.result);
        let Some(rest) = clause.parameters.get(required.len()) else { return };
        let mut list = self.fresh();
        match call.spread {
            Spread::Overflow(more) => self.filtered_edge(more, Filter::kind(Kind::Pair), list),
            _ => self.put(Value::atom(Kind::Null, Flavor::Tail, Some(call.key.site)), list),
        }
        for argument in extra.iter().rev() {
            let slots = [*argument, list].map(|initial| Slot { initial, written: Some(self.fresh()) });
            let pair = self.values.intern(Value::compound(Kind::Pair, None, call.key.site, Parts::Slots(slots.into())));
            list = self.holding(pair);
        }
        self.edge(list, *rest);
    }

    /// Turns a call with a list of arguments into one call for each length that the callee tells apart.
    fn unroll(&mut self, call: &Call, procedure: ValueId, mut list: Var, most_required: usize) {
        let callee = self.holding(procedure);
        let mut arguments = call.arguments.to_vec();
        let call_if = |solver: &mut Self, list: Var, kind: Kind, arguments: &[Var], spread: Spread| {
            let guard = solver.fresh();
            solver.add(Rule::When { from: list, filter: Filter::kind(kind), value: solver.token, to: guard }.into());
            let rule = Rule::Call(Box::new(Call { callee, arguments: arguments.into(), spread, ..call.clone() }));
            solver.add(Constraint { guard: Some(guard), rule });
        };
        loop {
            call_if(self, list, Kind::Null, &arguments, Spread::None);
            if arguments.len() >= most_required {
                return call_if(self, list, Kind::Pair, &arguments, Spread::Overflow(list));
            }
            let [first, rest] = [Field::Car, Field::Cdr].map(|field| {
                let to = self.fresh();
                self.add(Rule::Get { from: list, field, written_only: false, to }.into());
                to
            });
            arguments.push(first);
            list = rest;
        }
    }
}

/// The counts that some clause accepts, as in "1, 2 or at least 4".
pub fn describe_arity(clauses: impl Iterator<Item = (u32, bool)> + Clone) -> Symbol {
    let mut open_from = clauses.clone().filter(|(_, has_rest)| *has_rest).map(|(required, _)| required).min();
    let mut exact: Vec<u32> =
        clauses.map(|(required, _)| required).filter(|count| open_from.is_none_or(|from| *count < from)).collect();
    exact.sort_unstable();
    exact.dedup();
    while let Some(last) = exact.pop_if(|last| Some(*last + 1) == open_from) {
        open_from = Some(last);
    }
    let mut counts: Vec<String> = exact.iter().map(u32::to_string).collect();
    counts.extend(open_from.map(|from| format!("at least {from}")));
    Symbol::new(&match counts.split_last() {
        None => "no number of".to_owned(),
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    })
}
