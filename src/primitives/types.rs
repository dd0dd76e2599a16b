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
    /// A vector with a type for each slot.
    Tuple(Vec<Type>),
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
    /// The second, if there is any value of the first.
    When(Box<Type>, Box<Type>),
    Symbol(Symbol),
    /// A type that holds itself: `Again` with the same number stands for the whole.
    Recursive(u32, Box<Type>),
    Again(u32),
    /// Made by a signature's `define-constructor`: its identity, and each field with whether it is mutable.
    Constructed(Symbol, Vec<(Type, bool)>),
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
    /// Racket's keyword arguments, each with whether it must be given.
    pub keys: Vec<(Symbol, Type, bool)>,
    pub result: Type,
}

impl Arrow {
    /// The least number of arguments, and whether more are allowed.
    pub fn arity(&self) -> (u32, bool) {
        let last = if let Rest::Repeated(_, last) = &self.rest { last.len() } else { 0 };
        ((self.required.len() + last) as u32, self.rest != Rest::None)
    }

    fn consumed(&self) -> impl Iterator<Item = &Type> {
        let (rest, last) = match &self.rest {
            Rest::None => (None, &[][..]),
            Rest::List(list) => (Some(list), &[][..]),
            Rest::Repeated(each, last) => (Some(each), &last[..]),
        };
        self.required.iter().chain(rest).chain(last).chain(self.keys.iter().map(|(_, each, _)| each))
    }

    pub fn needs_keys(&self) -> bool {
        self.keys.iter().any(|(.., is_required)| *is_required)
    }

    pub fn accepts(&self, count: usize) -> bool {
        !self.needs_keys() && self.accepts_positional(count)
    }

    pub fn accepts_positional(&self, count: usize) -> bool {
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
    /// It need not be a procedure's, and then there are no arrows.
    pub whole: Type,
    /// It comes from a signature or an assertion, rather than from the built-in tables.
    pub is_declared: bool,
}

impl Type {
    /// Whether consuming it runs the program's code or changes its data.
    pub fn has_effects(&self) -> bool {
        match self {
            Self::Procedure(_) | Self::Write(_) | Self::Unknown | Self::Global(_) | Self::Promise(_) => true,
            Self::Pair(first, second) => first.has_effects() || second.has_effects(),
            Self::List { element: inner, .. } | Self::Vector(inner) | Self::Unchecked(inner) => inner.has_effects(),
            Self::And(types) | Self::Or(types) | Self::Tuple(types) => types.iter().any(Self::has_effects),
            Self::Constructed(_, fields) => fields.iter().any(|(field, _)| field.has_effects()),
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
            Self::Vector(_) | Self::Tuple(_) => Filter::kind(Vector),
            Self::Promise(_) => Filter::kind(Promise),
            Self::Procedure(_) | Self::Parameter { .. } => Filter::kind(Procedure),
            Self::Symbol(name) => Filter::tags(vec![crate::constraints::Tag::Symbol(*name)]),
            Self::Never => Filter::nothing(),
            Self::Constructed(identity, _) => Filter::tags(vec![crate::constraints::Tag::Record(*identity)]),
            Self::Values(..) => Filter::kind(crate::constraints::Kind::Values),
            Self::Recursive(_, inner) | Self::Flavored(_, inner) => inner.admits(),
            Self::Or(types) => types.iter().fold(Filter::nothing(), |all, each| all | each.admits()),
            Self::And(types) => types.iter().fold(Filter::any(), |all, each| all & each.admits()),
            _ => Filter::any(),
        }
    }

    /// Like `admits`, less the kinds of which only some values will do.
    pub fn surely_admits(&self) -> Filter {
        match self {
            Self::Never => Filter::nothing(),
            Self::Base { filter, .. } => *filter,
            Self::Or(types) => types.iter().fold(Filter::nothing(), |all, each| all | each.surely_admits()),
            _ => self.admits(),
        }
    }

    /// As it reads in a message.
    pub fn description(&self) -> String {
        match self {
            Self::Base { name, .. } => name.to_string(),
            Self::Symbol(name) => format!("the symbol `{name}`"),
            Self::Constructed(identity, _) => crate::constraints::Tag::describe_record(*identity),
            Self::Pair(..) => "a pair".to_owned(),
            Self::List { .. } => "a list".to_owned(),
            Self::Vector(_) | Self::Tuple(_) => "a vector".to_owned(),
            Self::Procedure(_) => "a procedure".to_owned(),
            Self::Promise(_) => "a promise".to_owned(),
            Self::Recursive(_, inner) | Self::Flavored(_, inner) => inner.description(),
            Self::And(types) => {
                types.iter().find(|each| !each.admits().is_any()).map_or("a value".to_owned(), Self::description)
            }
            Self::Or(types) => types
                .iter()
                .map(Self::description)
                .collect::<indexmap::IndexSet<_>>()
                .into_iter()
                .collect::<Vec<_>>()
                .join(" or "),
            _ => "a value".to_owned(),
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
            // Racket's `first` and its kin take only lists.
            Self::And(both) if matches!(&both[..], [Self::Pair(..), Self::List { element, tails: None }] if **element == Self::Any) =>
            {
                return both[0].path_to(variable);
            }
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
            _ if self.is_declared => None,
            [Arrow { required, rest: Rest::None, result: result @ Type::Variable(_), .. }] if required.len() == 1 => {
                required[0].path_to(result).filter(|path| !path.is_empty())
            }
            _ => None,
        }
    }

    pub fn has_effects(&self) -> bool {
        self.is_declared
            || self.arrows.iter().any(|arrow| {
                arrow.consumed().any(Type::has_effects)
                    || arrow.result == Type::Evaluated
                    || matches!(arrow.result, Type::Procedure(_))
            })
    }
}
