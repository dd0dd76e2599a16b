//! Abstract values. Each carries its own parts, so constraints need no `dom` or `rng` selectors.

use serde::{Deserialize, Serialize};

use super::{Answer, Kind, Role, Selector, Site, System, Tag, Var, Via};
use crate::intern::{Pooled, Symbol};

/// An index into the values of one system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ValueId(#[serde(with = "crate::stream::Values")] pub u32);

/// How a value came about, which decides how believable it is as the cause of a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Flavor {
    /// How a primitive says that it found nothing: the `#f` of `assq`, an end of file.
    Failure,
    Plain,
    /// A pair, vector or string that must not be changed.
    Constant,
    /// The empty list, as the end of a list.
    Tail,
    /// A first value that the program means to replace.
    Placeholder,
    /// One of several kinds that the analysis has stopped telling apart.
    Merged,
    Read,
    /// The error that any failing primitive may raise.
    Implicit,
    Unknown,
    /// Whatever a function that nothing refers to would need.
    Assumed,
}

impl Flavor {
    /// For a value that stands for things out of sight: where its parts come from, and where what it is given goes.
    pub fn outside(self) -> Option<(Var, Var)> {
        match self {
            Self::Unknown => Some((Var::UNKNOWN, Var::ESCAPED)),
            Self::Assumed => Some((Var::ASSUMED, Var::ESCAPED_FROM_UNUSED)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Field {
    Car,
    Cdr,
    /// A vector's element at any index.
    Element,
    Index(u32),
    Record(Symbol, u32),
    Promised,
    /// Multiple values, as a list.
    Values,
    /// What `parameterize` gives a parameter. It can only be written.
    Parameter,
    /// These three search an instance and then its parents. This gives a member, or else the absent keyword.
    Member(Symbol),
    /// `#t`, if the search for a member surely fails.
    Lacks(Symbol),
    /// For the init arguments with these names: `#t`, a symbol for one that is missing, or a keyword for one too many.
    Unmet(Symbol),
    /// `#t`, if the value is known well enough to tell it from any literal.
    Definite,
    /// `#t` for a value of any kind that is in sight, or else for one that is not.
    IsKnown(bool),
}

impl Field {
    pub fn is_searched(self) -> bool {
        matches!(self, Self::Member(_) | Self::Lacks(_) | Self::Unmet(_) | Self::Definite | Self::IsKnown(_))
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Car | Self::Cdr => Kind::Pair,
            Self::Element | Self::Index(_) => Kind::Vector,
            Self::Record(..) | Self::Member(_) | Self::Lacks(_) | Self::Unmet(_) | Self::IsKnown(_) => Kind::Record,
            Self::Promised => Kind::Promise,
            Self::Values => Kind::Values,
            Self::Parameter => Kind::Procedure,
            Self::Definite => Kind::Other,
        }
    }
}

/// A field holds what it was made with, and what was written to it later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Slot {
    pub initial: Var,
    pub written: Option<Var>,
}

impl Slot {
    /// The variables that a read of the field draws on.
    pub fn sources(&self) -> impl Iterator<Item = Var> + use<> {
        std::iter::once(self.initial).chain(self.written)
    }
}

/// What a call's answer tells about one argument: it matches one of the selectors.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Latent {
    pub when_true: Vec<Selector>,
    pub when_false: Vec<Selector>,
    pub on_return: Vec<Selector>,
}

impl Latent {
    pub fn given(&self, answer: Answer) -> &[Selector] {
        match answer {
            Answer::True => &self.when_true,
            Answer::False => &self.when_false,
            Answer::Any => &self.on_return,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub site: Site,
    pub required: u32,
    pub has_rest: bool,
    pub options: Option<Pooled<Options>>,
    /// By position; a parameter that is missing or `None` tells nothing.
    pub latents: Vec<Option<Pooled<Latent>>>,
}

/// The arguments that a caller may leave out. Their parameters then get the absent keyword.
#[derive(Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Options {
    pub optional: u32,
    pub keys: Vec<Symbol>,
    pub allows_other_keys: bool,
    /// As in Racket, keyword arguments are no positional ones, and some may have to be given.
    pub keys_stand_apart: bool,
    pub required_keys: Vec<Symbol>,
}

impl Options {
    pub fn takes_keys(&self) -> bool {
        self.allows_other_keys || !self.keys.is_empty()
    }

    /// For each way to call a clause: the least number of arguments, and whether more are allowed.
    pub fn arities(
        options: Option<Pooled<Self>>,
        required: u32,
        has_rest: bool,
    ) -> impl Iterator<Item = (u32, bool)> + Clone {
        let (optional, takes_keys) = options.map_or((0, false), |options| (options.optional, options.takes_keys()));
        (required..=required + optional).map(move |count| (count, has_rest || takes_keys))
    }
}

impl Signature {
    pub fn plain(site: Site, required: u32, has_rest: bool) -> Self {
        Self { site, required, has_rest, options: None, latents: Vec::new() }
    }

    pub fn arities(&self) -> impl Iterator<Item = (u32, bool)> + Clone + use<> {
        Options::arities(self.options, self.required, self.has_rest)
    }

    pub fn accepts(&self, count: usize) -> bool {
        self.arities().any(|(least, more)| count == least as usize || (more && count > least as usize))
    }

    pub fn parameter_count(&self) -> usize {
        self.required as usize
            + usize::from(self.has_rest)
            + self.options.map_or(0, |options| options.optional as usize + options.keys.len())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Clause {
    pub signature: Pooled<Signature>,
    /// The required ones, the rest parameter, the optional ones, and those of the keys.
    pub parameters: Box<[Var]>,
    pub result: Var,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Access {
    pub reads: bool,
    pub writes: bool,
}

impl Access {
    fn role(self) -> Role {
        match self {
            Self { writes: false, .. } => Role::Read,
            Self { reads: false, .. } => Role::Write,
            _ => Role::ReadWrite,
        }
    }

    /// What the outside may do with each port of a schema: it reads the procedure, and mirrors each capture.
    pub fn of_schema_ports(captures: &[Self]) -> impl Iterator<Item = Self> {
        let mirrored = captures.iter().map(|access| Self { reads: access.writes, writes: access.reads });
        std::iter::once(Self { reads: true, writes: false }).chain(mirrored)
    }
}

/// The constraints of one `lambda`, to be copied. Port 0 receives the procedure; the others are what it captures.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Schema {
    pub system: System,
    pub captures: Vec<Access>,
    pub signatures: Vec<Pooled<Signature>>,
    /// The price of a copy, in expressions. It comes from syntax, so that simplifying cannot change an answer.
    pub size: u32,
    /// How many places in it may ask for further copies.
    pub uses: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Parts {
    None,
    Slots(Box<[Slot]>),
    Procedure {
        clauses: Box<[Clause]>,
        via: Via,
        /// For a parameter object, where its new values go.
        setter: Option<Var>,
    },
    Polymorphic {
        schema: Pooled<Schema>,
        captures: Box<[Var]>,
        /// The one copy for all uses that get none of their own. It is made once `wanted` has a value.
        shared: Var,
        wanted: Var,
        /// The fuel of the copy that it was made in.
        fuel: u32,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Value {
    pub kind: Kind,
    pub tag: Option<Tag>,
    pub flavor: Flavor,
    /// `None` for values that stand for things out of sight.
    pub origin: Option<Site>,
    pub parts: Parts,
}

/// One body for visiting by shared and by mutable reference.
macro_rules! visit_value {
    ($this:ident, $visit:ident $(, $how:tt)?) => {{
        match &$($how)? $this.parts {
            Parts::None => {}
            Parts::Slots(slots) => {
                for Slot { initial, written } in slots {
                    $visit(initial, Role::Read);
                    if let Some(written) = written {
                        $visit(written, Role::ReadWrite);
                    }
                }
            }
            Parts::Procedure { clauses, setter, .. } => {
                for Clause { parameters, result, .. } in clauses {
                    for parameter in parameters {
                        $visit(parameter, Role::Write);
                    }
                    $visit(result, Role::Read);
                }
                if let Some(setter) = setter {
                    $visit(setter, Role::Write);
                }
            }
            Parts::Polymorphic { schema, captures, shared, wanted, .. } => {
                for (access, capture) in schema.captures.iter().zip(captures) {
                    $visit(capture, access.role());
                }
                $visit(shared, Role::Read);
                $visit(wanted, Role::Write);
            }
        }
    }};
}

impl Value {
    pub fn atom(kind: Kind, flavor: Flavor, origin: Option<Site>) -> Self {
        Self { kind, tag: None, flavor, origin, parts: Parts::None }
    }

    pub fn compound(kind: Kind, tag: Option<Tag>, origin: Site, parts: Parts) -> Self {
        Self { kind, tag, flavor: Flavor::Plain, origin: Some(origin), parts }
    }

    /// What a parameter gets if its argument is left out.
    pub fn absent() -> Self {
        Self { tag: Some(Tag::absent()), ..Self::atom(Kind::Keyword, Flavor::Plain, None) }
    }

    /// What makes a guard hold.
    pub fn token() -> Self {
        Self::atom(Kind::True, Flavor::Plain, None)
    }

    pub fn has(&self, field: Field) -> bool {
        match (field, self.tag) {
            (Field::Record(wanted, _), Some(Tag::Record(actual))) => Tag::extends(actual, wanted),
            (Field::Record(wanted, _), Some(Tag::Subtype(actual))) => {
                Tag::extends(actual, wanted) || Tag::extends(wanted, actual)
            }
            _ => self.kind == field.kind(),
        }
    }

    pub fn is_definite(&self) -> bool {
        let needs_tag =
            matches!(self.kind, Kind::Integer | Kind::Real | Kind::Complex | Kind::Char | Kind::Symbol | Kind::String);
        let has_tag = self.tag.is_some_and(|tag| !matches!(tag, Tag::AtLeast(_)));
        matches!(self.flavor, Flavor::Failure | Flavor::Plain | Flavor::Constant) && (has_tag || !needs_tag)
    }

    pub fn is_applicable(&self) -> bool {
        self.tag.and_then(Tag::record_type).is_some_and(|identity| Tag::extends(identity, Tag::applicable()))
    }

    /// The slots that `field` may mean in this value.
    pub fn slots(&self, field: Field) -> &[Slot] {
        let Parts::Slots(slots) = &self.parts else { return &[] };
        let one = |index: u32| slots.get(index as usize).map_or(&[][..], std::slice::from_ref);
        match field {
            _ if !self.has(field) || field.is_searched() => &[],
            Field::Element => slots,
            Field::Index(index) if self.tag == Some(Tag::Length(slots.len() as u32)) => one(index),
            Field::Cdr => one(1),
            Field::Record(_, index) => one(index),
            _ => one(0),
        }
    }

    /// Visits each variable with what the holder of this value may do to it.
    pub fn visit_vars(&mut self, visit: &mut impl FnMut(&mut Var, Role)) {
        visit_value!(self, visit, mut)
    }

    pub fn each_var(&self, mut each: impl FnMut(Var, Role)) {
        let mut visit = |var: &Var, role| each(*var, role);
        visit_value!(self, visit)
    }
}
