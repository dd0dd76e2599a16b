//! Runs compiled code, within limits on steps, memory and depth.

use std::rc::Rc;

use super::builtins::Arguments;
use super::compile::{Clause, Code, Location};
use super::transformer::Invocation;
use super::value::{Class, Object, Value, cells_in_use};
use crate::constraints::Tag;
use crate::expand::{Expander, RecordAction, RecordOperator};
use crate::intern::Symbol;
use crate::limits::{self, with_stack};
use crate::read::Literal;

pub enum Stop {
    /// What the transformer does wrong, as it reads after its name.
    Failure(String),
    /// It has run into a limit.
    Exhausted(String),
    Raised(Value),
    Escape(u64, Value),
}

pub type Run<T> = Result<T, Stop>;

pub fn fail<T>(what: impl Into<String>) -> Run<T> {
    Err(Stop::Failure(what.into()))
}

enum Step {
    Done(Value),
    TailCall(Value, Vec<Value>),
}

pub struct Machine<'e, 'a> {
    pub(super) expander: &'e mut Expander<'a>,
    pub invocation: Invocation,
}

impl Machine<'_, '_> {
    pub fn spend(&mut self, steps: usize) -> Run<()> {
        let state = &mut self.expander.evaluator;
        state.steps += steps as u64;
        if state.steps > state.most_steps {
            return Err(Stop::Exhausted(format!(
                "does not finish within {} million steps",
                limits::TRANSFORMER_STEPS_PER_USE / 1_000_000
            )));
        }
        self.make_room(0)
    }

    pub fn make_room(&self, cells: usize) -> Run<()> {
        if cells_in_use().saturating_add(cells) > self.expander.evaluator.most_cells {
            return Err(Stop::Exhausted("needs more memory than a transformer may have".to_owned()));
        }
        Ok(())
    }

    /// Runs a step that recurs as deeply as the transformer or its data say.
    pub fn deeper<T>(&mut self, step: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        if self.expander.evaluator.depth >= limits::TRANSFORMER_DEPTH {
            return Err(Stop::Exhausted(format!("recurs more than {} calls deep", limits::TRANSFORMER_DEPTH)));
        }
        self.expander.evaluator.depth += 1;
        let result = with_stack(|| step(self));
        self.expander.evaluator.depth -= 1;
        result
    }

    pub fn apply(&mut self, mut procedure: Value, mut arguments: Vec<Value>) -> Run<Value> {
        self.deeper(|this| {
            loop {
                this.spend(1)?;
                let step = match &procedure {
                    Value::Closure(clauses, outer) => {
                        let Some(clause) = clauses.iter().find(|clause| clause.accepts(arguments.len())) else {
                            return fail("calls a procedure with the wrong number of arguments");
                        };
                        this.step(&clause.body, &clause.frame(outer, arguments))?
                    }
                    Value::Builtin(name, run) => return run(this, Arguments { name: *name, values: &arguments }),
                    Value::RecordOperator(operator) => return record_operation(operator, &arguments),
                    Value::Continuation(number) => {
                        return Err(Stop::Escape(*number, super::builtins::values(arguments)));
                    }
                    other => match procedure_of(other) {
                        Some(inner) => Step::TailCall(inner, [vec![other.clone()], arguments].concat()),
                        None => return fail("calls something that is not a procedure"),
                    },
                };
                match step {
                    Step::Done(value) => return Ok(value),
                    Step::TailCall(next, given) => (procedure, arguments) = (next, given),
                }
            }
        })
    }

    fn value(&mut self, code: &Code, frame: &Rc<Object>) -> Run<Value> {
        match code {
            Code::Constant(value) => return Ok(value.clone()),
            Code::Get(location) => return self.get(*location, frame),
            Code::Call(parts) => match parts.as_slice() {
                // Most calls are these, and they need no list on the heap.
                [Code::Constant(Value::Builtin(name, run)), only] => {
                    self.expander.evaluator.steps += 2;
                    let values = [self.value(only, frame)?];
                    return run(self, Arguments { name: *name, values: &values });
                }
                [Code::Constant(Value::Builtin(name, run)), first, second] => {
                    self.expander.evaluator.steps += 3;
                    let values = [self.value(first, frame)?, self.value(second, frame)?];
                    return run(self, Arguments { name: *name, values: &values });
                }
                _ => {}
            },
            _ => {}
        }
        match self.step(code, frame)? {
            Step::Done(value) => Ok(value),
            Step::TailCall(Value::Builtin(name, run), arguments) => run(self, Arguments { name, values: &arguments }),
            Step::TailCall(procedure, arguments) => self.apply(procedure, arguments),
        }
    }

    fn values(&mut self, codes: &[Code], frame: &Rc<Object>) -> Run<Vec<Value>> {
        // A frame is made of this list, and needs a few more slots.
        let mut values = Vec::with_capacity(codes.len() + 4);
        for code in codes {
            values.push(self.value(code, frame)?);
        }
        Ok(values)
    }

    fn step(&mut self, mut code: &Code, frame: &Rc<Object>) -> Run<Step> {
        loop {
            self.expander.evaluator.steps += 1;
            return Ok(Step::Done(match code {
                Code::Constant(value) => value.clone(),
                Code::Get(location) => self.get(*location, frame)?,
                Code::Named(name) => self.named(*name)?,
                Code::Lambda(clauses) => Value::Closure(Rc::clone(clauses), Rc::clone(frame)),
                Code::Set(location, value) => {
                    let value = self.value(value, frame)?;
                    self.set(*location, frame, value);
                    Value::Void
                }
                Code::If(parts) => {
                    code = &parts[if self.value(&parts[0], frame)?.is_true() { 1 } else { 2 }];
                    continue;
                }
                Code::Sequence(steps) => {
                    let Some((last, others)) = steps.split_last() else { return Ok(Step::Done(Value::Void)) };
                    others.iter().try_for_each(|step| self.value(step, frame).map(drop))?;
                    code = last;
                    continue;
                }
                Code::OneOf(key, data) => {
                    let key = self.value(key, frame)?;
                    Value::Boolean(data.iter().any(|datum| datum.is(&key)))
                }
                Code::Call(parts) => {
                    return Ok(Step::TailCall(self.value(&parts[0], frame)?, self.values(&parts[1..], frame)?));
                }
                Code::Syntax(operation, parts) => {
                    let operands = self.values(parts, frame)?;
                    self.syntax_operation(operation, &operands)?
                }
                Code::Guard(location, parts) => match self.value(&parts[0], frame) {
                    Err(Stop::Raised(raised)) => {
                        self.set(*location, frame, raised);
                        self.value(&parts[1], frame)?
                    }
                    other => other?,
                },
                Code::Reraise(location) => return Err(Stop::Raised(self.get(*location, frame)?)),
                Code::Unsupported(name) => {
                    return fail(format!("uses `{name}` in a way that the evaluator does not understand"));
                }
            }));
        }
    }

    fn get(&mut self, location: Location, frame: &Rc<Object>) -> Run<Value> {
        match location {
            Location::Local(0, slot) => Ok(frame.slots.borrow()[slot as usize].clone()),
            Location::Local(depth, slot) => Ok(outer_frame(frame, depth).slots.borrow()[slot as usize].clone()),
            Location::Helper(variable) => self.helper_value(variable),
        }
    }

    fn set(&mut self, location: Location, frame: &Rc<Object>, value: Value) {
        let state = &mut self.expander.evaluator;
        match location {
            Location::Helper(variable) => drop(state.variables.insert(variable, value)),
            Location::Local(depth, slot) => {
                let frame = outer_frame(frame, depth);
                if matches!(value, Value::Closure(..)) {
                    state.note_cycle(&frame);
                }
                drop(std::mem::replace(&mut frame.slots.borrow_mut()[slot as usize], value));
            }
        }
    }

    /// The items of a proper list.
    pub fn items(&mut self, list: &Value) -> Run<Vec<Value>> {
        match self.spread(list)? {
            (items, Value::Null) => Ok(items),
            _ => fail("takes something for a list that is not one"),
        }
    }

    /// The items of a list, and what ends it.
    pub fn spread(&mut self, list: &Value) -> Run<(Vec<Value>, Value)> {
        let (mut items, mut rest) = (Vec::new(), list.clone());
        while let Some((first, next)) = rest.split() {
            self.spend(1)?;
            items.push(first);
            rest = next;
        }
        Ok((items, rest))
    }
}

fn outer_frame(frame: &Rc<Object>, depth: u32) -> Rc<Object> {
    (0..depth)
        .fold(Rc::clone(frame), |frame, _| if let Some(Value::Object(outer)) = frame.get(0) { outer } else { frame })
}

impl Clause {
    fn accepts(&self, count: usize) -> bool {
        count == self.required
            || crate::constraints::Options::arities(self.options, self.required as u32, self.has_rest)
                .any(|(least, more)| count == least as usize || (more && count > least as usize))
    }

    fn frame(&self, outer: &Rc<Object>, mut arguments: Vec<Value>) -> Rc<Object> {
        if !self.has_rest && self.options.is_none() {
            arguments.insert(0, Value::Object(Rc::clone(outer)));
            arguments.resize(self.slots + 1, Value::Void);
            return Object::new(Class::Frame, arguments);
        }
        let mut others = arguments.split_off(self.required);
        let mut optional = Vec::new();
        if let Some(options) = self.options {
            let absent = Value::Keyword(Symbol::new(Literal::ABSENT));
            let is_key = |value: &Value| matches!(value, Value::Keyword(name) if Literal::is_marked(*name) || (options.takes_keys() && !options.keys_stand_apart));
            let is_positional = |value: &&Value| !is_key(value);
            let count = others.iter().take(options.optional as usize).take_while(is_positional).count();
            optional.extend(others.drain(..count));
            optional.resize(options.optional as usize, absent.clone());
            let first_marked =
                others.iter().position(|value| matches!(value, Value::Keyword(name) if Literal::is_marked(*name)));
            let keyed = match first_marked {
                Some(first) => others.split_off(first),
                None if options.keys_stand_apart => Vec::new(),
                None => others.clone(),
            };
            let is_for = |pair: &&[Value], key: &Symbol| matches!(pair[0], Value::Keyword(name) if name.as_str().trim_end() == key.as_str().trim_end());
            let given = |key: &Symbol| {
                keyed.chunks_exact(2).rfind(|pair| is_for(pair, key)).map_or(absent.clone(), |pair| pair[1].clone())
            };
            optional.extend(options.keys.iter().map(given));
        }
        let mut slots = Vec::with_capacity(self.slots + 1);
        slots.push(Value::Object(Rc::clone(outer)));
        slots.extend(arguments.into_iter().chain(self.has_rest.then(|| Value::list(others))).chain(optional));
        slots.resize(self.slots + 1, Value::Void);
        Object::new(Class::Frame, slots)
    }
}

fn record_operation(operator: &RecordOperator, arguments: &[Value]) -> Run<Value> {
    let record = operator.record;
    let own = arguments.first().and_then(|first| match first {
Value::Object(object) if matches!(object.class, Class::Record(identity) if Tag::extends(identity, record.identity)) => Some(object),
_ => None,
});
    let result = match (&operator.action, arguments, own) {
        (RecordAction::Test, [_], _) => Some(Value::Boolean(own.is_some())),
        (RecordAction::Get(index), [_], Some(own)) => own.get(*index as usize),
        (RecordAction::Set(index), [_, value], Some(own)) => {
            own.slots.borrow_mut().get_mut(*index as usize).map(|slot| std::mem::replace(slot, value.clone()))
        }
        (RecordAction::Construct(given), ..) if given.len() == arguments.len() => {
            let mut slots = vec![Value::Void; record.fields.len()];
            given.iter().zip(arguments).for_each(|(index, value)| slots[*index as usize] = value.clone());
            Some(Value::object(Class::Record(record.identity), slots))
        }
        _ => None,
    };
    result.map_or_else(|| fail(format!("gives `{}` the wrong arguments", operator.name)), Ok)
}

/// That of an applicable struct.
pub fn procedure_of(value: &Value) -> Option<Value> {
    let Value::Object(object) = value else { return None };
    matches!(object.class, Class::Record(identity) if Tag::extends(identity, Tag::applicable()))
        .then(|| object.get(0))?
}
