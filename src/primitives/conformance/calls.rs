//! The calls to try: guesses from a schema, and then variations on the guesses that work.

use std::fmt;

use fastrand::Rng;

use super::implementation::{Implementation, Sample};
use crate::constraints::Filter;
use crate::intern::Symbol;
use crate::primitives::{Arrow, Primitive, Rest, Type};

const GUESSES: usize = 10;

#[derive(Clone)]
pub struct Call {
    pub name: Symbol,
    pub primitive: Primitive,
    arrow: &'static Arrow,
    arguments: Vec<String>,
    keyed: Vec<(Symbol, String)>,
}

impl fmt::Display for Call {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "(p:{}", self.name)?;
        self.arguments.iter().try_for_each(|argument| write!(out, " {argument}"))?;
        self.keyed.iter().try_for_each(|(key, argument)| write!(out, " #:{} {argument}", keyword_name(*key)))?;
        write!(out, ")")
    }
}

pub fn keyword_name(marked: Symbol) -> &'static str {
    marked.as_str().trim_end()
}

struct Guesser<'a> {
    samples: &'a [Sample],
    random: Rng,
    /// Each choice is among so many of the first options, which are the likeliest to work.
    breadth: usize,
}

impl Guesser<'_> {
    fn choose<'t, T>(&mut self, options: &'t [T]) -> Option<&'t T> {
        options.get(self.random.usize(..options.len().clamp(1, self.breadth)))
    }

    fn sample(&mut self, filter: Filter) -> String {
        let fitting: Vec<_> = self.samples.iter().filter(|each| filter.may_pass(each.kind, each.tag)).collect();
        self.choose(&fitting).map_or("1".to_owned(), |sample| sample.text.clone())
    }

    fn value(&mut self, wanted: &Type) -> String {
        match wanted {
            Type::Pair(car, cdr) => format!("(cons {} {})", self.value(car), self.value(cdr)),
            Type::List { element, .. } => format!("(list {} {})", self.value(element), self.value(element)),
            Type::Vector(element) => format!("(vector {} {})", self.value(element), self.value(element)),
            Type::Procedure(arrows) => format!("(lambda all {})", self.value(&arrows[0].result)),
            Type::Values(list, _) => format!("(apply values {})", self.value(list)),
            Type::Symbol(name) => format!("'{name}"),
            Type::Unchecked(inner) | Type::Flavored(_, inner) => self.value(inner),
            Type::Or(types) => self.choose(types).map(|each| self.value(each)).unwrap(),
            Type::And(types) => {
                let has_parts = |each: &&Type| matches!(each, Type::Unchecked(_) | Type::List { .. });
                let telling = types.iter().find(has_parts).or(types.iter().find(|each| !each.admits().is_any()));
                self.value(telling.unwrap_or(&Type::Any))
            }
            _ => self.sample(wanted.surely_admits()),
        }
    }

    fn call(&mut self, name: Symbol, primitive: Primitive, arrow: &'static Arrow) -> Call {
        let count = arrow.arity().0 as usize + if arrow.rest == Rest::None { 0 } else { 2 };
        let arguments =
            (0..count).map(|index| self.value(arrow.argument(index, count).unwrap_or(&Type::Any))).collect();
        let required = arrow.keys.iter().filter(|(.., is_required)| *is_required);
        let keyed = required.map(|(key, wanted, _)| (*key, self.value(wanted))).collect();
        Call { name, primitive, arrow, arguments, keyed }
    }
}

pub fn guesses(implementation: &Implementation, name: Symbol, primitive: Primitive) -> Vec<Call> {
    let mut guesser = Guesser { samples: &implementation.samples, random: super::random_for(name, 0), breadth: 1 };
    let mut calls = Vec::new();
    for arrow in &primitive.schema().arrows {
        for round in 0..GUESSES {
            guesser.breadth = [1, 2, 2, 2, 2, 3, 3].get(round).copied().unwrap_or(8);
            calls.push(guesser.call(name, primitive, arrow));
        }
    }
    calls
}

/// Each changes one argument of a call that works, or the number of its arguments.
pub fn variations(implementation: &Implementation, working: &[&Call]) -> Vec<Call> {
    let common = || implementation.samples.iter().filter(|sample| sample.is_common).map(|sample| sample.text.clone());
    let (mut calls, mut varied) = (Vec::new(), Vec::new());
    let bases: Vec<&Call> = working.chunk_by(|a, b| std::ptr::eq(a.arrow, b.arrow)).map(|same| same[0]).collect();
    for base in &bases {
        let (count, with) = (base.arguments.len(), |arguments| Call { arguments, ..(*base).clone() });
        for index in 0..count {
            let position = (index, base.arrow.argument(index, count));
            if !varied.contains(&position) {
                varied.push(position);
                let (before, after) = (&base.arguments[..index], &base.arguments[index + 1..]);
                calls.extend(common().map(|text| with([before, &[text], after].concat())));
            }
            calls.push(with(base.arguments[..index].to_vec()));
        }
        for extra in base.arguments.last().map(String::as_str).into_iter().chain(["0", "#f"]) {
            calls.push(with([&base.arguments[..], &[extra.to_owned()]].concat()));
        }
    }
    if let Some(base) = bases.first() {
        for (key, ..) in &base.arrow.keys {
            let others = || base.keyed.iter().filter(|(other, _)| other != key).cloned();
            calls.extend(
                common().map(|text| Call { keyed: others().chain([(*key, text)]).collect(), ..(*base).clone() }),
            );
        }
    }
    calls
}
