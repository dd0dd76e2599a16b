//! Between syntax and the evaluator's values.

use std::rc::Rc;

use super::State;
use super::machine::{Machine, Run, fail};
use super::value::{Class, Value};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::read::{Ident, Literal, Node, NumberKind, SpecialKind, Syntax};
use crate::source::Place;

pub fn wrapped(syntax: Syntax) -> Value {
    Value::Syntax(Rc::new(syntax))
}

/// A list or a vector as the evaluator's own, each part converted by `part`.
fn unpacked(syntax: &Syntax, keeps_places: bool, part: impl Fn(&Syntax) -> Value) -> Option<Value> {
    match &syntax.node {
        Node::Vector(vector) => Some(Value::object(Class::Vector, vector.items.iter().map(part).collect())),
        Node::List(list) => {
            let cons = |rest, item: &Syntax| {
                Value::placed_cons(part(item), rest, keeps_places.then_some([syntax.place, item.place]))
            };
            Some(list.items.iter().rfold(list.tail.as_ref().map_or(Value::Null, &part), cons))
        }
        _ => None,
    }
}

/// Takes the outermost wrapping off a list or a vector.
pub fn opened(value: &Value) -> Value {
    let Value::Syntax(syntax) = value else { return value.clone() };
    unpacked(syntax, true, |part| wrapped(part.clone())).unwrap_or_else(|| value.clone())
}

impl State {
    pub(super) fn datum(&self, syntax: &Syntax, name: &dyn Fn(Ident) -> Ident, keeps_places: bool) -> Value {
        match &syntax.node {
            Node::Ident(ident) => Value::Symbol(name(*ident)),
            Node::Literal(literal) => self.literal(literal),
            _ => unpacked(syntax, keeps_places, |part| with_stack(|| self.datum(part, name, keeps_places)))
                .unwrap_or_else(|| wrapped(syntax.clone())),
        }
    }

    pub(super) fn literal(&self, literal: &Literal) -> Value {
        let known = match literal {
            Literal::Boolean(value) => Some(Value::Boolean(*value)),
            Literal::Char(character) => Some(Value::Char(*character)),
            Literal::String(text) => Some(Value::string(&**text)),
            Literal::Keyword(name) => Some(Value::Keyword(*name)),
            Literal::Number(_, text) => super::numbers::parse(text.as_str(), 10),
            Literal::Special(_, text) => self.embedded.get(text).cloned(),
            Literal::Bytes(_) => None,
        };
        known.unwrap_or_else(|| Value::Literal(Rc::new(literal.clone())))
    }
}

impl Machine<'_, '_> {
    /// `name` gives the identifier for each bare symbol.
    #[expect(clippy::wrong_self_convention, reason = "it converts its argument, not the machine")]
    pub fn to_syntax(
        &mut self,
        value: &Value,
        place: Place,
        name: &mut dyn FnMut(&mut Self, Ident) -> Ident,
    ) -> Run<Syntax> {
        self.spend(1)?;
        let literal = match value {
            Value::Syntax(syntax) => return Ok((**syntax).clone()),
            Value::Symbol(ident) => return Ok(Syntax { node: Node::Ident(name(self, *ident)), place }),
            Value::Null => return Ok(Syntax::list(Vec::new(), place)),
            Value::Pair(first) => {
                let place = first.places.as_ref().map_or(self.invocation.place, |places| places[0]);
                let (mut items, mut rest) = (Vec::new(), value.clone());
                while let Value::Pair(pair) = rest {
                    let (item, its_place) = (
                        pair.car.borrow().clone(),
                        pair.places.as_ref().map_or(self.invocation.place, |places| places[1]),
                    );
                    items.push(self.deeper(|this| this.to_syntax(&item, its_place, name))?);
                    self.make_room(items.len())?;
                    rest = pair.cdr.borrow().clone();
                }
                let tail = if matches!(rest, Value::Null) { None } else { Some(self.to_syntax(&rest, place, name)?) };
                return Ok(Syntax::dotted(items, tail, place));
            }
            Value::Object(vector) if vector.class == Class::Vector => {
                let items = vector.slots.borrow().clone();
                return Ok(Syntax::vector(
                    items
                        .iter()
                        .map(|item| self.deeper(|this| this.to_syntax(item, place, name)))
                        .collect::<Run<_>>()?,
                    place,
                ));
            }
            Value::Boolean(value) => Literal::Boolean(*value),
            Value::Integer(value) => Literal::integer(*value),
            Value::Real(value) if value.is_finite() => {
                Literal::Number(NumberKind::Real, Symbol::new(&format!("{value:?}")))
            }
            Value::Real(_) => return fail("makes a number that is not finite"),
            Value::Char(character) => Literal::Char(*character),
            Value::Keyword(name) => Literal::Keyword(*name),
            Value::String(string) => {
                self.spend(string.text.len() / 8)?;
                Literal::String(string.text.as_str().into())
            }
            Value::Literal(literal) => (**literal).clone(),
            Value::Void => Literal::Special(SpecialKind::Void, Symbol::new("#!void")),
            _ => {
                let text = Symbol::new(&format!(
                    "#<object {} of {}>",
                    self.expander.evaluator.fresh_number(),
                    self.expander.owner
                ));
                self.expander.evaluator.embedded.insert(text, value.clone());
                Literal::Special(SpecialKind::Other, text)
            }
        };
        Ok(Syntax::literal(literal, place))
    }

    /// As `syntax->datum`.
    pub fn stripped(&mut self, value: &Value) -> Run<Value> {
        match value {
            Value::Syntax(syntax) => {
                self.spend(syntax.size() as usize)?;
                self.make_room(syntax.size() as usize)?;
                Ok(self.expander.evaluator.datum(syntax, &|ident| Ident::plain(ident.name), true))
            }
            Value::Symbol(ident) => Ok(Value::Symbol(Ident::plain(ident.name))),
            Value::Pair(_) => {
                let (items, tail) = self.spread(value)?;
                let items = items.iter().map(|item| self.deeper(|this| this.stripped(item))).collect::<Run<_>>()?;
                Ok(Value::dotted(items, self.stripped(&tail)?))
            }
            Value::Object(vector) if vector.class == Class::Vector => {
                let items = vector.slots.borrow().clone();
                self.spend(items.len())?;
                Ok(Value::object(
                    Class::Vector,
                    items.iter().map(|item| self.deeper(|this| this.stripped(item))).collect::<Run<_>>()?,
                ))
            }
            other => Ok(other.clone()),
        }
    }
}
