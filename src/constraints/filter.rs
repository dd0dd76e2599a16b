//! Kinds of value, and the sets of them that type tests let through.

use std::cell::RefCell;
use std::ops::{BitAnd, BitOr, Not};
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Field;
use crate::intern::{Pooled, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    Null,
    True,
    False,
    Void,
    Eof,
    Char,
    String,
    Symbol,
    Keyword,
    /// An exact integer.
    Integer,
    /// Any other real number.
    Real,
    Complex,
    Bytevector,
    TextInput,
    TextOutput,
    BinaryInput,
    BinaryOutput,
    Environment,
    ErrorObject,
    Pair,
    Vector,
    Record,
    Promise,
    Procedure,
    /// What `values` returns, given anything but one argument.
    Values,
    /// An object of a type that the standard does not have.
    Other,
}

impl Kind {
    pub const ALL: [Self; 26] = {
        use Kind::*;
        [
            Null,
            True,
            False,
            Void,
            Eof,
            Char,
            String,
            Symbol,
            Keyword,
            Integer,
            Real,
            Complex,
            Bytevector,
            TextInput,
            TextOutput,
            BinaryInput,
            BinaryOutput,
            Environment,
            ErrorObject,
            Pair,
            Vector,
            Record,
            Promise,
            Procedure,
            Values,
            Other,
        ]
    };
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Kinds(u32);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self((1 << Kind::ALL.len()) - 1);

    pub fn of(kinds: &[Kind]) -> Self {
        Self(kinds.iter().fold(0, |bits, kind| bits | 1 << *kind as u32))
    }

    pub fn has(self, kind: Kind) -> bool {
        self.0 >> kind as u32 & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = Kind> {
        Kind::ALL.into_iter().filter(move |kind| self.has(*kind))
    }
}

impl BitOr for Kinds {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for Kinds {
    type Output = Self;
    fn not(self) -> Self {
        Self(!self.0 & Self::ALL.0)
    }
}

/// What tells a value from others of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Tag {
    Integer(i32),
    Char(char),
    Symbol(Symbol),
    Keyword(Symbol),
    /// The record type's identity: its name, a space, what makes it unique, and after a tab its parent's identity.
    /// In a filter, it stands for the type with all its descendants.
    Record(Symbol),
    /// A record of this type or of a descendant. No filter mentions it.
    Subtype(Symbol),
    Parameter,
    /// The length of a vector, or the number of multiple values. No filter mentions it.
    Length(u32),
    /// An integer of at least this. No filter mentions it.
    AtLeast(u32),
    /// Any value that a type variable of a signature stands for. No filter mentions it.
    Variable(u32),
}

impl Tag {
    /// For the `count`th record type of this name in a module.
    pub fn record_identity(name: &str, module: &str, count: u32) -> Symbol {
        Symbol::new(&format!("{name} {module} {count}"))
    }
    pub fn record_name(identity: Symbol) -> &'static str {
        let name = identity.as_str().split(' ').next().unwrap_or_default();
        name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name)
    }

    /// As a record of this type reads in a message.
    pub fn describe_record(identity: Symbol) -> String {
        let name = Self::record_name(identity);
        if Self::members(identity).is_some() {
            return "an object".to_owned();
        }
        if identity != Self::built_in_identity(name) {
            return format!("a record of type `{name}`");
        }
        format!("a{} {}", if name.starts_with(['a', 'e', 'i', 'o']) { "n" } else { "" }, name.replace('-', " "))
    }

    /// For the types that the primitive tables make, such as hash tables.
    pub fn built_in_identity(name: &str) -> Symbol {
        Self::record_identity(name, "built-in", 0)
    }

    pub fn absent() -> Self {
        Self::Keyword(Symbol::new(crate::read::Literal::ABSENT))
    }

    /// The ancestor of the structs that can be called. Their first field holds the procedure.
    pub fn applicable() -> Symbol {
        static ROOT: LazyLock<Symbol> = LazyLock::new(|| Tag::built_in_identity("applicable-struct"));
        *ROOT
    }

    /// The type of the instances with these members. Their first field holds the parent.
    pub fn instance(members: impl Iterator<Item = Symbol>) -> Symbol {
        let names: String = members.map(|name| format!(" {name}")).collect();
        Symbol::new(&format!("instance{names}\t{}", Self::built_in_identity("instance")))
    }

    pub fn members(identity: Symbol) -> Option<impl Iterator<Item = &'static str> + Clone> {
        Some(identity.as_str().strip_suffix("\tinstance built-in 0")?.split(' ').skip(1))
    }

    /// Whether a record type is `ancestor`, or descends from it.
    pub fn extends(identity: Symbol, ancestor: Symbol) -> bool {
        identity == ancestor || identity.as_str().strip_suffix(ancestor.as_str()).is_some_and(|own| own.ends_with('\t'))
    }

    pub fn record_type(self) -> Option<Symbol> {
        if let Self::Record(identity) | Self::Subtype(identity) = self { Some(identity) } else { None }
    }

    fn parent(self) -> Option<Self> {
        Some(Self::Record(Symbol::new(self.record_type()?.as_str().split_once('\t')?.1)))
    }

    fn is_exact(&self) -> bool {
        !matches!(self, Self::AtLeast(_) | Self::Variable(_))
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Integer(_) | Self::AtLeast(_) => Kind::Integer,
            Self::Char(_) => Kind::Char,
            Self::Symbol(_) => Kind::Symbol,
            Self::Keyword(_) => Kind::Keyword,
            Self::Record(_) | Self::Subtype(_) => Kind::Record,
            Self::Parameter => Kind::Procedure,
            Self::Length(_) => Kind::Vector,
            Self::Variable(_) => Kind::Other,
        }
    }
}

#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
struct FilterData {
    kinds: Kinds,
    /// Sorted. These go the other way than their kind does, or than their parent type.
    exceptions: Vec<Tag>,
}

/// A set of values, closed under union, intersection and complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Filter(Pooled<FilterData>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Recipe {
    Kinds(Kinds),
    Or(Filter, Filter),
    And(Filter, Filter),
    Not(Filter),
}

/// Narrowing makes the same few filters again and again, and the pool is behind a lock.
fn remembered(recipe: Recipe, make: impl FnOnce() -> Filter) -> Filter {
    thread_local! { static MADE: RefCell<FxHashMap<Recipe, Filter>> = RefCell::default(); }
    MADE.with_borrow(|made| made.get(&recipe).copied()).unwrap_or_else(|| {
        let filter = make();
        MADE.with_borrow_mut(|made| made.insert(recipe, filter));
        filter
    })
}

impl Filter {
    pub fn any() -> Self {
        static ANY: LazyLock<Filter> = LazyLock::new(|| Filter::kinds(Kinds::ALL));
        *ANY
    }

    pub fn nothing() -> Self {
        static NOTHING: LazyLock<Filter> = LazyLock::new(|| Filter::kinds(Kinds::NONE));
        *NOTHING
    }

    pub fn falsy() -> Self {
        static FALSY: LazyLock<Filter> = LazyLock::new(|| Filter::kind(Kind::False));
        *FALSY
    }

    pub fn truthy() -> Self {
        static TRUTHY: LazyLock<Filter> = LazyLock::new(|| !Filter::falsy());
        *TRUTHY
    }

    pub fn instances() -> Self {
        Self::tags(vec![Tag::Record(Tag::built_in_identity("instance"))])
    }

    /// The same, and if it lets procedures through, also the structs that can be called.
    pub fn with_applicable(self) -> Self {
        if self.0.kinds.has(Kind::Procedure) && !self.0.kinds.has(Kind::Record) {
            self | Self::tags(vec![Tag::Record(Tag::applicable())])
        } else {
            self
        }
    }

    pub fn kinds(kinds: Kinds) -> Self {
        remembered(Recipe::Kinds(kinds), || Self(Pooled::new(FilterData { kinds, exceptions: Vec::new() })))
    }

    pub fn kind(kind: Kind) -> Self {
        Self::kinds(Kinds::of(&[kind]))
    }

    pub fn tags(mut tags: Vec<Tag>) -> Self {
        tags.sort_unstable();
        tags.dedup();
        Self(Pooled::new(FilterData { kinds: Kinds::NONE, exceptions: tags }))
    }

    pub fn is_any(self) -> bool {
        self == Self::any()
    }

    pub fn is_within(self, other: Self) -> bool {
        // No list of exceptions makes up for a whole kind.
        self.0.kinds & other.0.kinds == self.0.kinds
            && (!(self.mentions_tags() || other.mentions_tags()) || self & other == self)
    }

    pub fn parts(self) -> (Kinds, &'static [Tag]) {
        (self.0.kinds, &self.0.get().exceptions)
    }

    pub fn mentions_tags(self) -> bool {
        !self.0.exceptions.is_empty()
    }

    /// The kinds of which some value passes.
    pub fn possible_kinds(self) -> Kinds {
        self.0.exceptions.iter().fold(self.0.kinds, |kinds, tag| kinds | Kinds::of(&[tag.kind()]))
    }

    /// The record types that pass although other records do not.
    pub fn chosen_records(self) -> impl Iterator<Item = Symbol> {
        let is_chosen = move |tag: &&Tag| !self.0.kinds.has(Kind::Record) && self.has_tag(Kind::Record, **tag);
        self.0.get().exceptions.iter().filter(is_chosen).filter_map(|tag| tag.record_type())
    }

    fn has_tag(self, kind: Kind, tag: Tag) -> bool {
        let turns = match tag.record_type() {
            Some(identity) => self.record_types().filter(|ancestor| Tag::extends(identity, *ancestor)).count() % 2 == 1,
            None => self.0.exceptions.binary_search(&tag).is_ok(),
        };
        self.0.kinds.has(kind) != turns
    }

    fn record_types(self) -> impl Iterator<Item = Symbol> {
        self.0.get().exceptions.iter().filter_map(|tag| tag.record_type())
    }

    /// Whether some of the values with this tag pass and others do not.
    fn splits_tag(self, tag: Tag) -> bool {
        matches!(tag, Tag::Subtype(identity) if self.record_types().any(|other| other != identity && Tag::extends(other, identity)))
    }

    fn splits(self, kind: Kind) -> bool {
        self.0.exceptions.iter().any(|tag| tag.kind() == kind)
    }

    pub fn may_pass(self, kind: Kind, tag: Option<Tag>) -> bool {
        tag.filter(Tag::is_exact).map_or_else(
            || self.0.kinds.has(kind) || self.splits(kind),
            |tag| self.has_tag(kind, tag) || self.splits_tag(tag),
        )
    }

    pub fn must_pass(self, kind: Kind, tag: Option<Tag>) -> bool {
        tag.filter(Tag::is_exact).map_or_else(
            || self.0.kinds.has(kind) && !self.splits(kind),
            |tag| self.has_tag(kind, tag) && !self.splits_tag(tag),
        )
    }

    fn combine(self, other: Self, kinds: Kinds, passes: fn(bool, bool) -> bool) -> Self {
        let mut exceptions: Vec<Tag> = (self.0.exceptions.iter().chain(&other.0.exceptions).copied())
            .filter(|tag| {
                let is_in = |tag: Tag| passes(self.has_tag(tag.kind(), tag), other.has_tag(tag.kind(), tag));
                is_in(*tag) != tag.parent().map_or(kinds.has(tag.kind()), is_in)
            })
            .collect();
        exceptions.sort_unstable();
        exceptions.dedup();
        Self(Pooled::new(FilterData { kinds, exceptions }))
    }
}

impl BitOr for Filter {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        if self == other {
            self
        } else {
            remembered(Recipe::Or(self, other), || self.combine(other, self.0.kinds | other.0.kinds, |a, b| a || b))
        }
    }
}

impl BitAnd for Filter {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        if self == other || other.is_any() {
            self
        } else if self.is_any() {
            other
        } else {
            remembered(Recipe::And(self, other), || self.combine(other, self.0.kinds & other.0.kinds, |a, b| a && b))
        }
    }
}

impl Not for Filter {
    type Output = Self;
    fn not(self) -> Self {
        remembered(Recipe::Not(self), || {
            Self(Pooled::new(FilterData { kinds: !self.0.kinds, exceptions: self.0.exceptions.clone() }))
        })
    }
}

/// The values in which `path` leads to something that may pass `filter`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Selector {
    pub path: Pooled<Vec<Field>>,
    pub filter: Filter,
}

impl Selector {
    pub fn new(path: &[Field], filter: Filter) -> Self {
        Self { path: Pooled::new(path.to_vec()), filter }
    }
}
