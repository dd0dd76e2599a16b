//! Calls. Only the first clause that fits gets the arguments, and a call that fits none passes nothing.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Solver;
use super::pool::Set;
use crate::constraints::{
    Call, Callee, Clause, Constraint, Detail, Fault, Field, Filter, Flavor, Kind, Options, Outcome, Parts, Rule,
    Signature, Slot, Spread, Tag, Value, ValueId, Var,
};
use crate::intern::Symbol;

const FEWEST_IN_HUB: usize = 4;

/// Stands for many procedures at once, so that `n` calls of the same `m` take `n + m` edges.
struct Hub {
    /// The arguments that go to named parameters.
    arguments: Box<[Var]>,
    result: Var,
    outcome: Outcome,
    /// The rest parameters of the clauses that require this many arguments.
    rests: Vec<(usize, Var)>,
    /// Those that need each call on its own.
    others: Vec<ValueId>,
}

/// What calls have set up. All but the hubs are by the index of the call's rule.
#[derive(Default)]
pub struct Calls {
    hubs: FxHashMap<(Set, usize, bool), Rc<Hub>>,
    /// The callee of the call that stands for the copies of polymorphic procedures.
    copies: FxHashMap<u32, Var>,
    /// Those callees. Only a forged summary brings a polymorphic procedure to one, and copying it would never end.
    copy_callees: rustc_hash::FxHashSet<Var>,
    /// The callee of the calls that stand for an `apply`, by the most arguments that a clause requires.
    unrolled: FxHashMap<(u32, usize), Var>,
    /// The list of the arguments after the first few.
    rest_lists: FxHashMap<(u32, usize), Var>,
    /// The applicable structs that are called.
    structs: FxHashMap<u32, Var>,
}

impl Solver<'_> {
    pub(super) fn call_all(&mut self, rule: u32, call: &Call, arrived: &Set) {
        self.call_structs(rule, call, arrived);
        let procedures = self.procedures(arrived);
        if matches!(call.spread, Spread::List(_)) || call.first_marked().is_some() {
            return procedures.iter().for_each(|id| self.call_alone(rule, call, id));
        }
        if procedures.iter().nth(FEWEST_IN_HUB - 1).is_none() {
            let mut hub = Hub {
                arguments: call.arguments.clone(),
                result: call.result,
                outcome: Outcome::default(),
                rests: Vec::new(),
                others: Vec::new(),
            };
            procedures.iter().for_each(|id| self.enter(&mut hub, id, call.spread != Spread::None, false));
            return self.finish_call(rule, call, &hub);
        }
        let key = (procedures, call.arguments.len(), call.spread != Spread::None);
        let hub = self.calls.hubs.get(&key).cloned().unwrap_or_else(|| {
            let (arguments, result) = (call.arguments.iter().map(|_| self.fresh()).collect(), self.fresh());
            let mut hub = Hub { arguments, result, outcome: Outcome::default(), rests: Vec::new(), others: Vec::new() };
            key.0.iter().for_each(|id| self.enter(&mut hub, id, key.2, true));
            Rc::clone(self.calls.hubs.entry(key).or_insert(Rc::new(hub)))
        });
        call.arguments.iter().zip(&hub.arguments).for_each(|(argument, shared)| self.edge(*argument, *shared));
        self.edge(hub.result, call.result);
        self.finish_call(rule, call, &hub);
    }

    /// An applicable struct's procedure gets the struct, and then the arguments. One in a list gets only the arguments.
    fn call_structs(&mut self, rule: u32, call: &Call, arrived: &Set) {
        if !self.values.has_applicable {
            return;
        }
        let records = self.of_kind(arrived, Kind::Record);
        let structs = super::ValueSet::from_values(records.iter().filter(|id| self.values.get(*id).is_applicable()));
        if structs.is_empty() {
            return;
        }
        let this = self.calls.structs.get(&rule).copied().unwrap_or_else(|| {
            let (this, callee) = (self.fresh(), self.fresh());
            self.add(
                Rule::Get { from: this, field: Field::Record(Tag::applicable(), 0), written_only: false, to: callee }
                    .into(),
            );
            // What is called in turn is no struct, so the arguments cannot grow without end.
            let procedures = self.fresh();
            self.filtered_edge(callee, Filter::kind(Kind::Procedure), procedures);
            let arguments = std::iter::once(this).chain(call.arguments.iter().copied()).collect();
            let keywords = call.keywords.map(|keywords| crate::intern::Pooled::new([&[None], &keywords[..]].concat()));
            self.add(Rule::Call(Box::new(Call { callee: procedures, arguments, keywords, ..call.clone() })).into());
            let [listed, direct] = [(); 2].map(|()| self.fresh());
            let applicable = Filter::tags(vec![Tag::Record(Tag::applicable())]);
            self.add(Rule::Get { from: callee, field: Field::Car, written_only: false, to: listed }.into());
            self.filtered_edge(listed, applicable, this);
            self.filtered_edge(listed, !applicable, direct);
            self.add(Rule::Call(Box::new(Call { callee: direct, ..call.clone() })).into());
            self.calls.structs.insert(rule, this);
            this
        });
        self.insert(this, structs);
    }

    fn enter(&mut self, hub: &mut Hub, id: ValueId, has_more: bool, gathers_rests: bool) {
        let (value, given) = (self.values.get(id), hub.arguments.len());
        let Parts::Procedure { clauses, via, .. } = &value.parts else { return hub.others.push(id) };
        // Arguments that are only left out are common in Racket, and need no call of their own.
        let is_positional = |options: &Options| options.keys_stand_apart && options.required_keys.is_empty();
        let is_simple = |clause: &Clause| {
            clause.signature.options.is_none_or(|options| {
                let Signature { required, has_rest, .. } = *clause.signature;
                !has_more
                    && !has_rest
                    && is_positional(&options)
                    && (required..=required + options.optional).contains(&(given as u32))
            })
        };
        if !clauses.iter().all(is_simple) {
            return hub.others.push(id);
        }
        let fits =
            |clause: &&Clause| if has_more { clause.signature.has_rest } else { clause.signature.accepts(given) };
        let Some(clause) = clauses.iter().find(fits).cloned() else {
            let takes =
                describe_arity(clauses.iter().map(|clause| (clause.signature.required, clause.signature.has_rest)));
            let detail = Detail::Arity { takes, given: given as u32 + u32::from(has_more), or_more: has_more };
            return hub.outcome.add_fault(Fault { detail, ..Fault::of(value, true) }, value.origin);
        };
        hub.outcome.good = true;
        hub.outcome.add_callee(Callee { site: clause.signature.site, via: *via });
        let is_optional = clause.signature.options.is_some();
        let (named, rest) =
            clause.parameters.split_at(if is_optional { given } else { clause.signature.required as usize });
        hub.arguments.iter().zip(named).for_each(|(argument, parameter)| self.edge(*argument, *parameter));
        self.edge(clause.result, hub.result);
        if is_optional {
            return rest.iter().for_each(|parameter| _ = self.put(Value::absent(), *parameter));
        }
        let Some(rest) = rest.first().copied() else { return };
        let gathering =
            hub.rests.iter().find(|(required, _)| gathers_rests && *required == named.len()).map(|(_, var)| *var);
        let source = gathering.unwrap_or_else(|| {
            hub.rests.push((named.len(), if gathers_rests { self.fresh() } else { rest }));
            hub.rests[hub.rests.len() - 1].1
        });
        self.edge(source, rest);
    }

    fn finish_call(&mut self, rule: u32, call: &Call, hub: &Hub) {
        if hub.outcome != Outcome::default() {
            self.outcome(call.key).merge(&hub.outcome, call.key.need.test);
        }
        for (required, rest) in &hub.rests {
            let list = self.rest_list(rule, call, *required);
            self.edge(list, *rest);
        }
        hub.others.iter().for_each(|id| self.call_alone(rule, call, *id));
    }

    pub(super) fn rest_list(&mut self, rule: u32, call: &Call, skipped: usize) -> Var {
        // The lists for callees that require more arguments are the tails of this one.
        let known = (skipped..=call.arguments.len())
            .find_map(|start| Some((start, *self.calls.rest_lists.get(&(rule, start))?)));
        let (start, mut list) = known.unwrap_or_else(|| {
            let end = self.fresh();
            match call.spread {
                Spread::Overflow(more) => self.filtered_edge(more, Filter::kind(Kind::Pair), end),
                _ => {
                    self.put(Value::atom(Kind::Null, Flavor::Tail, Some(call.key.site)), end);
                }
            }
            self.calls.rest_lists.insert((rule, call.arguments.len()), end);
            (call.arguments.len(), end)
        });
        for index in (skipped..start).rev() {
            let slots =
                [(call.arguments[index], call.written[0]), (list, call.written[1])].map(|(initial, written)| Slot {
                    initial,
                    written: Some(written).filter(|written| *written != Var::EMPTY),
                });
            let pair = self.values.intern(Value::compound(Kind::Pair, None, call.key.site, Parts::Slots(slots.into())));
            list = self.holding(pair);
            self.calls.rest_lists.insert((rule, index), list);
        }
        list
    }

    fn call_alone(&mut self, rule: u32, call: &Call, id: ValueId) {
        let value = self.values.get(id);
        match (value.flavor.outside(), &value.parts, call.spread) {
            (Some((source, sink)), ..) => self.call_outside(call, source, sink),
            (_, Parts::Procedure { clauses, .. }, Spread::List(list)) => {
                let counts = clauses.iter().flat_map(|clause| clause.signature.arities());
                let most = counts.map(|(count, _)| count as usize).max().unwrap_or(0);
                let callee =
                    self.calls.unrolled.get(&(rule, most)).copied().unwrap_or_else(|| self.unroll(call, list, most));
                self.calls.unrolled.insert((rule, most), callee);
                self.insert(callee, super::ValueSet::only(id));
            }
            (_, Parts::Procedure { .. }, _) => self.call_with_options(rule, call, id),
            _ if self.calls.copy_callees.contains(&call.callee) => {}
            _ => {
                let Some(copy) = self.copy(rule, id, call.key, call.fuel) else { return };
                let callee = self.calls.copies.get(&rule).copied().unwrap_or_else(|| {
                    let callee = self.fresh();
                    self.add(Rule::Call(Box::new(Call { callee, ..call.clone() })).into());
                    self.calls.copies.insert(rule, callee);
                    self.calls.copy_callees.insert(callee);
                    callee
                });
                self.edge(copy, callee);
            }
        }
    }

    fn call_outside(&mut self, call: &Call, source: Var, sink: Var) {
        call.arguments.iter().for_each(|argument| self.edge(*argument, sink));
        if let Some(list) = call.spread.list() {
            self.edge(list, sink);
        }
        self.edge(source, call.result);
        if source == Var::UNKNOWN {
            self.signal(Var::UNKNOWN_RUNS);
        }
    }

    /// Turns a call with a list of arguments into one call for each length that matters, and returns their callee.
    fn unroll(&mut self, call: &Call, mut list: Var, most_required: usize) -> Var {
        let callee = self.fresh();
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
                call_if(self, list, Kind::Pair, &arguments, Spread::Overflow(list));
                return callee;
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
