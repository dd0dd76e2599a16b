//! The values that transformers compute with, and the memory that they take.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::builtins::Builtin;
use super::compile::Clause;
use super::transformer::Style;
use crate::expand::RecordOperator;
use crate::intern::{Pooled, Symbol};
use crate::limits::with_stack;
use crate::read::{Ident, Literal, Syntax};
use crate::source::Place;

thread_local! {
    static CELLS: Cell<usize> = const { Cell::new(0) };
}

/// The memory that values take on this thread, in units of a pair.
pub fn cells_in_use() -> usize {
    CELLS.get()
}

struct Charge(usize);

impl Charge {
    fn new(cells: usize) -> Self {
        CELLS.set(CELLS.get() + cells);
        Self(cells)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        CELLS.set(CELLS.get() - self.0);
    }
}

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Void,
    Null,
    Boolean(bool),
    Integer(i128),
    Real(f64),
    Char(char),
    Keyword(Symbol),
    /// Only the renaming transformers see one with a context.
    Symbol(Ident),
    String(Rc<Text>),
    /// One that the evaluator cannot compute with.
    Literal(Rc<Literal>),
    Syntax(Rc<Syntax>),
    Pair(Rc<Pair>),
    Object(Rc<Object>),
    /// With the frame that it was made in.
    Closure(Rc<Vec<Clause>>, Rc<Object>),
    Builtin(Symbol, Builtin),
    RecordOperator(Pooled<RecordOperator>),
    Continuation(u64),
}

pub struct Text {
    pub text: String,
    _charge: Charge,
}

pub struct Pair {
    pub car: RefCell<Value>,
    pub cdr: RefCell<Value>,
    /// If it comes from source: the place of its list, and that of its car.
    pub places: Option<Box<[Place; 2]>>,
    _charge: Charge,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Vector,
    Values,
    /// A procedure's variables. The first slot has the frame around it.
    Frame,
    Record(Symbol),
    Tagged(Symbol),
    Transformer(Style),
}

pub struct Object {
    pub class: Class,
    pub slots: RefCell<Vec<Value>>,
    _charge: Charge,
}

impl Drop for Pair {
    fn drop(&mut self) {
        let is_last_owner = |part: &mut RefCell<Value>| match part.get_mut() {
            Value::Pair(pair) => Rc::strong_count(pair) == 1,
            _ => false,
        };
        if is_last_owner(&mut self.car) {
            with_stack(|| drop(self.car.take()));
        }
        // A long list would overflow the stack.
        let mut rest = self.cdr.take();
        while let Value::Pair(pair) = rest
            && let Some(pair) = Rc::into_inner(pair)
        {
            rest = pair.cdr.take();
        }
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        with_stack(|| drop(self.slots.take()));
    }
}

impl Object {
    pub fn new(class: Class, slots: Vec<Value>) -> Rc<Self> {
        Rc::new(Self { class, _charge: Charge::new(1 + slots.len() / 3), slots: RefCell::new(slots) })
    }

    pub fn get(&self, index: usize) -> Option<Value> {
        self.slots.borrow().get(index).cloned()
    }
}

impl Value {
    pub fn cons(car: Self, cdr: Self) -> Self {
        Self::placed_cons(car, cdr, None)
    }

    pub fn placed_cons(car: Self, cdr: Self, places: Option<[Place; 2]>) -> Self {
        Self::Pair(Rc::new(Pair {
            car: car.into(),
            cdr: cdr.into(),
            places: places.map(Box::new),
            _charge: Charge::new(1),
        }))
    }

    pub fn dotted(items: Vec<Self>, tail: Self) -> Self {
        items.into_iter().rfold(tail, |rest, item| Self::cons(item, rest))
    }

    pub fn list(items: Vec<Self>) -> Self {
        Self::dotted(items, Self::Null)
    }

    pub fn object(class: Class, slots: Vec<Self>) -> Self {
        Self::Object(Object::new(class, slots))
    }

    pub fn string(text: impl Into<String>) -> Self {
        let text = text.into();
        Self::String(Rc::new(Text { _charge: Charge::new(1 + text.len() / 64), text }))
    }

    pub fn symbol(name: &str) -> Self {
        Self::Symbol(Ident::plain(Symbol::new(name)))
    }

    pub fn is_true(&self) -> bool {
        !matches!(self, Self::Boolean(false))
    }

    pub fn is_procedure(&self) -> bool {
        matches!(self, Self::Closure(..) | Self::Builtin(..) | Self::RecordOperator(_) | Self::Continuation(_))
            || super::machine::procedure_of(self).is_some()
    }

    pub fn split(&self) -> Option<(Self, Self)> {
        if let Self::Pair(pair) = self { Some((pair.car.borrow().clone(), pair.cdr.borrow().clone())) } else { None }
    }

    pub fn as_object(&self, class: Class) -> Option<&Rc<Object>> {
        if let Self::Object(object) = self { Some(object).filter(|object| object.class == class) } else { None }
    }

    pub fn identifier(&self) -> Option<Ident> {
        if let Self::Syntax(syntax) = self { syntax.ident() } else { None }
    }

    /// As `eqv?`.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Void, Self::Void) | (Self::Null, Self::Null) => true,
            (Self::Boolean(left), Self::Boolean(right)) => left == right,
            (Self::Integer(left), Self::Integer(right)) => left == right,
            (Self::Real(left), Self::Real(right)) => left == right,
            (Self::Char(left), Self::Char(right)) => left == right,
            (Self::Keyword(left), Self::Keyword(right)) | (Self::Builtin(left, _), Self::Builtin(right, _)) => {
                left == right
            }
            (Self::Symbol(left), Self::Symbol(right)) => left == right,
            (Self::String(left), Self::String(right)) => Rc::ptr_eq(left, right),
            (Self::Literal(left), Self::Literal(right)) => left == right,
            (Self::Syntax(left), Self::Syntax(right)) => {
                Rc::ptr_eq(left, right) || left.ident().is_some_and(|ident| right.ident() == Some(ident))
            }
            (Self::Pair(left), Self::Pair(right)) => Rc::ptr_eq(left, right),
            (Self::Object(left), Self::Object(right)) => Rc::ptr_eq(left, right),
            (Self::Closure(left, frame), Self::Closure(right, other)) => {
                Rc::ptr_eq(left, right) && Rc::ptr_eq(frame, other)
            }
            (Self::RecordOperator(left), Self::RecordOperator(right)) => left == right,
            _ => false,
        }
    }
}
