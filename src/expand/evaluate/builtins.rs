//! The evaluator's procedures on pairs, vectors and control. The prelude builds the others from the built-in ones.

use super::machine::{Machine, Run, Stop, fail};
use super::value::{Class, Pair, Value};
use crate::intern::Symbol;
use crate::read::Literal;

pub type Builtin = fn(&mut Machine, Arguments) -> Run<Value>;

#[derive(Clone, Copy)]
pub struct Arguments<'v> {
    pub name: Symbol,
    pub values: &'v [Value],
}

impl<'v> Arguments<'v> {
    pub fn refuse<T>(self) -> Run<T> {
        fail(format!("gives `{}` arguments that it does not take", self.name))
    }

    pub fn expect<T>(self, found: Option<T>) -> Run<T> {
        found.map_or_else(|| self.refuse(), Ok)
    }

    pub fn get(self, index: usize) -> Run<&'v Value> {
        self.expect(self.values.get(index))
    }

    pub fn index(self, index: usize) -> Run<usize> {
        self.expect(if let Value::Integer(value) = self.get(index)? { usize::try_from(*value).ok() } else { None })
    }

    pub fn test(self, holds: impl Fn(&Value) -> bool) -> Run<Value> {
        Ok(Value::Boolean(holds(self.get(0)?)))
    }

    fn pair(self) -> Run<&'v Pair> {
        if let Value::Pair(pair) = self.get(0)? { Ok(pair) } else { self.refuse() }
    }

    fn vector(self) -> Run<&'v super::value::Object> {
        self.expect(self.get(0)?.as_object(Class::Vector).map(|vector| &**vector))
    }

    fn tag(self) -> Run<Class> {
        if let Value::Symbol(tag) = self.get(0)? { Ok(Class::Tagged(tag.name)) } else { self.refuse() }
    }
}

pub fn values(mut all: Vec<Value>) -> Value {
    if all.len() == 1 { all.swap_remove(0) } else { Value::object(Class::Values, all) }
}

impl Machine<'_, '_> {
    pub fn is_equal(&mut self, left: &Value, right: &Value) -> Run<bool> {
        match (left, right) {
            (Value::String(left), Value::String(right)) => return Ok(left.text == right.text),
            (Value::Pair(_) | Value::Object(_), _) => {}
            _ => return Ok(left.is(right)),
        }
        let mut waiting = vec![(left.clone(), right.clone())];
        while let Some(pair) = waiting.pop() {
            self.spend(1)?;
            self.make_room(waiting.len())?;
            match (&pair, pair.0.split().zip(pair.1.split())) {
                ((left, right), _) if left.is(right) => {}
                (_, Some((left, right))) => waiting.extend([(left.1, right.1), (left.0, right.0)]),
                ((Value::String(left), Value::String(right)), _) if left.text == right.text => {}
                ((Value::Object(left), Value::Object(right)), _)
                    if [left.class, right.class] == [Class::Vector; 2]
                        && left.slots.borrow().len() == right.slots.borrow().len() =>
                {
                    waiting.extend(left.slots.borrow().iter().cloned().zip(right.slots.borrow().iter().cloned()));
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// The first tail of a list whose item passes, or `#f`.
    fn search(&mut self, list: &Value, passes: impl Fn(&mut Self, &Value) -> Run<bool>) -> Run<Value> {
        let mut rest = list.clone();
        while let Some((first, next)) = rest.split() {
            if passes(self, &first)? {
                return Ok(rest);
            }
            self.spend(1)?;
            rest = next;
        }
        Ok(Value::Boolean(false))
    }

    fn tail_from(&mut self, given: Arguments, is_same: fn(&mut Self, &Value, &Value) -> Run<bool>) -> Run<Value> {
        let wanted = given.get(0)?;
        self.search(given.get(1)?, |machine, item| is_same(machine, wanted, item))
    }

    fn entry(&mut self, given: Arguments, is_same: fn(&mut Self, &Value, &Value) -> Run<bool>) -> Run<Value> {
        let wanted = given.get(0)?;
        let found = self.search(given.get(1)?, |machine, entry| match entry {
            Value::Pair(pair) => is_same(machine, &pair.car.borrow(), wanted),
            _ => Ok(false),
        })?;
        Ok(found.split().map_or(found, |(entry, _)| entry))
    }
}

fn is_same_object(_: &mut Machine, left: &Value, right: &Value) -> Run<bool> {
    Ok(left.is(right))
}

/// `cadr` and its kin.
fn access(_: &mut Machine, given: Arguments) -> Run<Value> {
    let name = given.name.as_str().as_bytes();
    name[1..name.len() - 1].iter().rev().try_fold(given.get(0)?.clone(), |value, letter| {
        let Value::Pair(pair) = &value else { return given.refuse() };
        Ok(if *letter == b'a' { &pair.car } else { &pair.cdr }.borrow().clone())
    })
}

pub fn find(name: &str) -> Option<Builtin> {
    let letters = name.strip_prefix('c').and_then(|name| name.strip_suffix('r'));
    Some(match name {
        "car" => |_, given| Ok(given.pair()?.car.borrow().clone()),
        "cdr" => |_, given| Ok(given.pair()?.cdr.borrow().clone()),
        _ if letters.is_some_and(|letters| {
            (1..=4).contains(&letters.len()) && letters.bytes().all(|letter| b"ad".contains(&letter))
        }) =>
        {
            access
        }
        "cons" => |_, given| Ok(Value::cons(given.get(0)?.clone(), given.get(1)?.clone())),
        "set-car!" | "set-cdr!" => |_, given| {
            let pair = given.pair()?;
            if given.name.as_str() == "set-car!" { &pair.car } else { &pair.cdr }.replace(given.get(1)?.clone());
            Ok(Value::Void)
        },
        "list" => |_, given| Ok(Value::list(given.values.to_vec())),
        "length" => |machine, given| Ok(Value::Integer(machine.items(given.get(0)?)?.len() as i128)),
        "reverse" => |machine, given| {
            Ok(machine.items(given.get(0)?)?.into_iter().fold(Value::Null, |rest, item| Value::cons(item, rest)))
        },
        "append" => |machine, given| {
            let Some((last, others)) = given.values.split_last() else { return Ok(Value::Null) };
            others.iter().try_rfold(last.clone(), |rest, list| Ok(Value::dotted(machine.items(list)?, rest)))
        },
        "memq" | "memv" => |machine, given| machine.tail_from(given, is_same_object),
        "%find-equal" => |machine, given| machine.tail_from(given, Machine::is_equal),
        "assq" | "assv" => |machine, given| machine.entry(given, is_same_object),
        "%assoc-equal" => |machine, given| machine.entry(given, Machine::is_equal),
        "eq?" | "eqv?" => |_, given| Ok(Value::Boolean(given.get(0)?.is(given.get(1)?))),
        "equal?" => |machine, given| machine.is_equal(given.get(0)?, given.get(1)?).map(Value::Boolean),
        "not" => |_, given| given.test(|value| !value.is_true()),
        "pair?" => |_, given| given.test(|value| matches!(value, Value::Pair(_))),
        "null?" => |_, given| given.test(|value| matches!(value, Value::Null)),
        "boolean?" => |_, given| given.test(|value| matches!(value, Value::Boolean(_))),
        "symbol?" => |_, given| given.test(|value| matches!(value, Value::Symbol(_))),
        "keyword?" => |_, given| given.test(|value| matches!(value, Value::Keyword(_))),
        "string?" => |_, given| given.test(|value| matches!(value, Value::String(_))),
        "char?" => |_, given| given.test(|value| matches!(value, Value::Char(_))),
        "bytevector?" => |_, given| {
            given.test(|value| matches!(value, Value::Literal(literal) if matches!(**literal, Literal::Bytes(_))))
        },
        "vector?" => |_, given| given.test(|value| value.as_object(Class::Vector).is_some()),
        "procedure?" => |_, given| given.test(Value::is_procedure),
        "void" => |_, _| Ok(Value::Void),

        "make-vector" => |machine, given| {
            machine.make_room(given.index(0)? / 3)?;
            machine.spend(given.index(0)? / 8)?;
            Ok(Value::object(Class::Vector, vec![given.values.get(1).cloned().unwrap_or_default(); given.index(0)?]))
        },
        "vector-length" => |_, given| Ok(Value::Integer(given.vector()?.slots.borrow().len() as i128)),
        "vector-ref" => |_, given| given.expect(given.vector()?.get(given.index(1)?)),
        "vector-set!" => |_, given| {
            let old = given
                .vector()?
                .slots
                .borrow_mut()
                .get_mut(given.index(1)?)
                .zip(given.values.get(2))
                .map(|(slot, new)| std::mem::replace(slot, new.clone()));
            given.expect(old).map(|_| Value::Void)
        },
        "list->vector" => |machine, given| Ok(Value::object(Class::Vector, machine.items(given.get(0)?)?)),
        "vector->list" => |machine, given| {
            let items = given.vector()?.slots.borrow().clone();
            machine.spend(items.len()).map(|()| Value::list(items))
        },
        "%tagged" => |_, given| Ok(Value::object(given.tag()?, vec![given.get(1)?.clone()])),
        "%tagged?" => |_, given| Ok(Value::Boolean(given.get(1)?.as_object(given.tag()?).is_some())),
        "%contents" => {
            |_, given| given.expect(if let Value::Object(object) = given.get(0)? { object.get(0) } else { None })
        }

        "apply" => |machine, given| {
            let [procedure, leading @ .., last] = given.values else { return given.refuse() };
            let arguments = [leading, &machine.items(last)?].concat();
            machine.apply(procedure.clone(), arguments)
        },
        "values" => |_, given| Ok(values(given.values.to_vec())),
        "call-with-values" => |machine, given| {
            let produced = machine.apply(given.get(0)?.clone(), Vec::new())?;
            let arguments = produced
                .as_object(Class::Values)
                .map_or_else(|| vec![produced.clone()], |all| all.slots.borrow().clone());
            machine.apply(given.get(1)?.clone(), arguments)
        },
        "call/cc" => |machine, given| {
            let own = machine.expander.evaluator.steps;
            match machine.apply(given.get(0)?.clone(), vec![Value::Continuation(own)]) {
                Err(Stop::Escape(target, value)) if target == own => Ok(value),
                other => other,
            }
        },
        "raise" => |_, given| Err(Stop::Raised(given.get(0)?.clone())),
        "error" | "syntax-violation" => {
            |_, given| Err(Stop::Raised(Value::object(Class::Tagged(Symbol::new("error")), given.values.to_vec())))
        }
        _ => {
            return super::numbers::find(name)
                .or_else(|| super::text::find(name))
                .or_else(|| super::transformer::find(name));
        }
    })
}
