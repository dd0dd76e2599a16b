//! Type schemas. A type is *consumed* where a value comes in, and *produced* where one goes out.

use crate::constraints::{Field, Filter, Flavor, Kinds, Test, Var};
use crate::intern::Symbol;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Any,
    Never,
    /// Values without parts, or whose parts do not matter here.
    Base {
        name: Symbol,
        filter: Filter,
        tolerated: Kinds,
    },
    /// A check beyond the type.
    Also(Test),
    /// An exact integer of at least this; it is only produced.
    AtLeast(u32),
    Variable(usize),
    /// Consumed, it flows into the reserved variable; produced, it comes from there.
    Global(Var),
    Unknown,
    /// Unknown, because unknown code has run.
    Evaluated,
    /// Anything that `read` may return.
    Datum,
    Pair(Box<Type>, Box<Type>),
    /// Consumed, `tails` takes each of the list's tails. Produced, it ends the list in place of `()`.
    List {
        element: Box<Type>,
        tails: Option<Box<Type>>,
    },
    Vector(Box<Type>),
    Promise(Box<Type>),
    /// Multiple values, given as the type of their list.
    Values(Box<Type>, Option<u32>),
    /// The values that an expression returned, as a list.
    ListOfValues(Box<Type>),
    Parameter {
        input: Box<Type>,
        output: Box<Type>,
    },
    Procedure(Vec<Arrow>),
    Or(Vec<Type>),
    /// Consumed, all of them. Produced, the first one, less what the others rule out.
    And(Vec<Type>),
    /// In place of a field's type: the field is written with this.
    Write(Box<Type>),
    /// Consumed without checks.
    Unchecked(Box<Type>),
    Flavored(Flavor, Box<Type>),
    /// What the predicate passed as the first argument may answer true, or false, for.
    Passing(bool, Box<Type>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Rest {
    None,
    /// Any number of these, and then the arguments of the second list.
    Repeated(Type, Vec<Type>),
    /// The remaining arguments, as one list.
    List(Type),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arrow {
    pub required: Vec<Type>,
    pub rest: Rest,
    pub result: Type,
}

impl Arrow {
    /// The least number of arguments, and whether more are allowed.
    pub fn arity(&self) -> (u32, bool) {
        let last = if let Rest::Repeated(_, last) = &self.rest { last.len() } else { 0 };
        ((self.required.len() + last) as u32, self.rest != Rest::None)
    }

    pub fn accepts(&self, count: usize) -> bool {
        let (least, more) = self.arity();
        count == least as usize || (more && count > least as usize)
    }

    /// The type of one of `count` arguments; `None` if it goes into the rest list.
    pub fn argument(&self, index: usize, count: usize) -> Option<&Type> {
        self.required.get(index).or_else(|| match &self.rest {
            Rest::Repeated(each, last) => {
                Some((index + last.len()).checked_sub(count).map_or(each, |index| &last[index]))
            }
            _ => None,
        })
    }
}

#[derive(Clone, Debug)]
pub struct TypeSchema {
    pub variables: usize,
    pub arrows: Vec<Arrow>,
    /// For a type test: what it may answer true for, and what it may answer false for.
    pub predicate: Option<(Filter, Filter)>,
}

impl Type {
    /// Whether consuming it runs the program's code or changes its data.
    pub fn has_effects(&self) -> bool {
        match self {
            Self::Procedure(_) | Self::Write(_) | Self::Unknown | Self::Global(_) | Self::Promise(_) => true,
            Self::Pair(first, second) => first.has_effects() || second.has_effects(),
            Self::List { element: inner, .. } | Self::Vector(inner) | Self::Unchecked(inner) => inner.has_effects(),
            Self::And(types) => types.iter().any(Self::has_effects),
            _ => false,
        }
    }

    /// What may be consumed as this type without failing at once.
    pub fn admits(&self) -> Filter {
        use crate::constraints::Kind::{Null, Pair, Procedure, Promise, Vector};
        match self {
            Self::Base { filter, tolerated, .. } => *filter | Filter::kinds(*tolerated),
            Self::Pair(..) => Filter::kind(Pair),
            Self::List { .. } => Filter::kinds(Kinds::of(&[Pair, Null])),
            Self::Vector(_) => Filter::kind(Vector),
            Self::Promise(_) => Filter::kind(Promise),
            Self::Procedure(_) => Filter::kind(Procedure),
            Self::And(types) => types.iter().fold(Filter::any(), |all, each| all & each.admits()),
            _ => Filter::any(),
        }
    }

    /// The kinds that producing it may give.
    pub fn yields(&self) -> Filter {
        match self {
            Self::Never => Filter::nothing(),
            Self::Base { filter, .. } => *filter,
            Self::AtLeast(_) => Filter::kind(crate::constraints::Kind::Integer),
            Self::Pair(..) | Self::Vector(_) | Self::List { tails: None, .. } => self.admits(),
            Self::Flavored(_, inner) => inner.yields(),
            Self::Or(types) => types.iter().fold(Filter::nothing(), |all, each| all | each.yields()),
            Self::And(types) => types.iter().fold(Filter::any(), |all, each| all & each.yields()),
            _ => Filter::any(),
        }
    }

    fn path_to(&self, variable: &Self) -> Option<Vec<Field>> {
        let (field, inner) = match self {
            _ if self == variable => return Some(Vec::new()),
            Self::Pair(inner, other) if **other == Self::Any => (Field::Car, inner),
            Self::Pair(other, inner) if **other == Self::Any => (Field::Cdr, inner),
            _ => return None,
        };
        Some([vec![field], inner.path_to(variable)?].concat())
    }
}

impl TypeSchema {
    /// For `car`, `cadr` and their kin: the fields that it reads, first one first.
    pub fn accessor_path(&self) -> Option<Vec<Field>> {
        match &self.arrows[..] {
            [Arrow { required, rest: Rest::None, result: result @ Type::Variable(_) }] if required.len() == 1 => {
                required[0].path_to(result).filter(|path| !path.is_empty())
            }
            _ => None,
        }
    }

    pub fn has_effects(&self) -> bool {
        self.arrows.iter().any(|arrow| arrow.required.iter().any(Type::has_effects) || arrow.result == Type::Evaluated)
    }
}
