//! Calls of procedures that take optional or keyword arguments.

use super::{Solver, describe_arity};
use crate::constraints::{
    Call, CallKind, Callee, Clause, Detail, Fault, Options, Parts, Spread, Test, Value, ValueId, Var,
};
use crate::intern::Symbol;

/// Where the arguments after the required ones go.
enum Placement {
    /// The argument for each optional parameter and each key, and how many arguments come before the rest.
    Known(Vec<Option<Var>>, usize),
    /// The call computes its keywords.
    Unknown,
    Surplus,
    BadKeyword(Symbol),
    MissingKeyword(Symbol),
}

/// For Racket, where the call has said which arguments are positional.
fn place_apart(call: &Call, clause: &Clause, options: &Options) -> Placement {
    let (required, positional) =
        (clause.signature.required as usize, call.first_marked().unwrap_or(call.arguments.len()));
    let keyed = || {
        (positional..call.arguments.len().saturating_sub(1))
            .filter_map(|index| Some(((*call.keywords?.get().get(index)?)?, call.arguments[index + 1])))
    };
    let keyed = || keyed().filter(|(name, _)| crate::read::Literal::is_marked(*name));
    match keyed().find(|(name, _)| !options.keys.contains(name)) {
        Some(_) if options.allows_other_keys => return Placement::Unknown,
        Some((name, _)) => return Placement::BadKeyword(name),
        None => {}
    }
    if let Some(name) = options.required_keys.iter().find(|key| keyed().all(|(name, _)| name != **key)) {
        return Placement::MissingKeyword(*name);
    }
    let optional =
        (required..required + options.optional as usize).map(|index| call.arguments[..positional].get(index).copied());
    let keys = options.keys.iter().map(|key| keyed().find(|(name, _)| name == key).map(|(_, argument)| argument));
    Placement::Known(optional.chain(keys).collect(), positional.min(required + options.optional as usize))
}

fn place(call: &Call, clause: &Clause, options: &Options) -> Placement {
    let (required, count) = (clause.signature.required as usize, call.arguments.len());
    let keyword =
        |index: usize| call.keywords.and_then(|keywords| *keywords.get().get(index)?).filter(|_| options.takes_keys());
    let is_written_out = call.spread == Spread::None && call.key.need.test == Test::Callable(CallKind::Plain);
    if options.takes_keys() && !is_written_out && (count > required || call.spread != Spread::None) {
        return Placement::Unknown;
    }
    let positional =
        (required..count).take(options.optional as usize).take_while(|index| keyword(*index).is_none()).count();
    let mut given = vec![None; options.optional as usize + options.keys.len()];
    (0..positional).for_each(|index| given[index] = Some(call.arguments[required + index]));
    let mut next = required + positional;
    while next < count && options.takes_keys() {
        match (keyword(next), call.arguments.get(next + 1)) {
            (Some(name), Some(value)) => match options.keys.iter().position(|key| *key == name) {
                Some(index) => given[options.optional as usize + index] = Some(*value),
                None if options.allows_other_keys => {}
                None => return Placement::BadKeyword(name),
            },
            (None, None) if clause.signature.has_rest => {}
            (_, None) => return Placement::Surplus,
            (None, Some(_)) => return Placement::Unknown,
        }
        next += 2;
    }
    Placement::Known(given, required + positional)
}

impl Solver<'_> {
    pub(super) fn call_with_options(&mut self, rule: u32, call: &Call, id: ValueId) {
        let value = self.values.get(id).clone();
        let Parts::Procedure { clauses, via, .. } = &value.parts else { return };
        let (given, or_more) = (call.first_marked().unwrap_or(call.arguments.len()), call.spread != Spread::None);
        let stands_apart = |clause: &Clause| {
            call.first_marked().is_some() || clause.signature.options.is_some_and(|options| options.keys_stand_apart)
        };
        let arities = |clause: &Clause| {
            let is_exact = stands_apart(clause) && !clause.signature.has_rest;
            clause.signature.arities().map(move |(count, more)| (count, more && !is_exact))
        };
        let count = (given + usize::from(or_more)) as u32;
        let arity = |arities: Vec<(u32, bool)>| Detail::Arity {
            takes: describe_arity(arities.into_iter()),
            given: given as u32 + u32::from(or_more),
            or_more,
        };
        let refuse = |solver: &mut Self, detail, certain| {
            solver.outcome(call.key).add_fault(Fault { detail, ..Fault::of(&value, certain) }, value.origin)
        };
        let Some(clause) = clauses
            .iter()
            .find(|clause| arities(clause).any(|(least, more)| count == least || (more && count > least)))
        else {
            return refuse(self, arity(clauses.iter().flat_map(arities).collect()), true);
        };
        let (required, none) = (clause.signature.required as usize, Options::default());
        let (rest, optional) = clause.parameters[required..].split_at(usize::from(clause.signature.has_rest));
        let place = if stands_apart(clause) { place_apart } else { place };
        match place(call, clause, clause.signature.options.as_deref().unwrap_or(&none)) {
            Placement::MissingKeyword(name) => return refuse(self, Detail::MissingKeyword(name), true),
            Placement::BadKeyword(name) => return refuse(self, Detail::Keyword(name), true),
            Placement::Surplus => {
                return refuse(
                    self,
                    arity(clause.signature.arities().map(|(count, _)| (count, false)).collect()),
                    true,
                );
            }
            Placement::Unknown => {
                refuse(self, Detail::None, false);
                call.arguments
                    .iter()
                    .skip(required)
                    .copied()
                    .chain(call.spread.list())
                    .for_each(|argument| self.edge(argument, Var::ESCAPED));
                rest.iter().chain(optional).for_each(|parameter| self.edge(Var::UNKNOWN, *parameter));
            }
            Placement::Known(arguments, before_rest) => {
                for (argument, parameter) in arguments.into_iter().zip(optional) {
                    match argument {
                        Some(argument) => self.edge(argument, *parameter),
                        None => _ = self.put(Value::absent(), *parameter),
                    }
                }
                if let [rest] = rest {
                    let list = self.rest_list(
                        rule,
                        &Call { arguments: call.arguments[..given].into(), ..call.clone() },
                        before_rest,
                    );
                    self.edge(list, *rest);
                }
            }
        }
        let outcome = self.outcome(call.key);
        outcome.good = true;
        outcome.add_callee(Callee { site: clause.signature.site, via: *via });
        call.arguments
            .iter()
            .zip(&clause.parameters[..required])
            .for_each(|(argument, parameter)| self.edge(*argument, *parameter));
        self.edge(clause.result, call.result);
    }
}
