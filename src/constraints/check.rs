//! Checks: what an operation needs, and what was seen to reach it.

use serde::{Deserialize, Serialize};

use super::{Filter, Flavor, Kind, Kinds, Tag, Value};
use crate::intern::{Pooled, Symbol};
use crate::source::Place;

#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SiteData {
    pub place: Place,
    /// Tells apart the operations that one macro use expands into.
    #[serde(with = "crate::stream::Serials")]
    pub serial: u32,
    /// The operator called here, or the procedure defined here.
    pub name: Option<Symbol>,
    /// A test stands before it, which may know more about lengths and numbers than the analysis does.
    pub conditional: bool,
    pub doubt: Doubt,
    /// If it is a contract's check, who breaks it.
    pub party: Option<Party>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Party {
    Caller,
    Provider,
}

/// Why a failure here may be no mistake.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Doubt {
    #[default]
    None,
    /// It uses a variable after a test that narrowing cannot follow: of a list's elements, or of a parameter that is assigned.
    Tested,
    /// It is among the operands of something unknown, which may be a macro.
    MaybeMacro,
    /// It is in a test that expects an error.
    Expected,
}

pub type Site = Pooled<SiteData>;

/// The uses for which a polymorphic procedure was copied, latest last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Via(Option<Pooled<Vec<Site>>>);

impl Via {
    pub fn sites(self) -> &'static [Site] {
        self.0.map_or(&[], |sites| sites.get())
    }

    /// The last `length` uses, after one more at `site`.
    pub fn then(self, site: Site, length: usize) -> Self {
        let mut sites = self.sites().to_vec();
        sites.push(site);
        sites.drain(..sites.len().saturating_sub(length));
        Self((!sites.is_empty()).then(|| Pooled::new(sites)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum CallKind {
    /// The arguments are written out, or a primitive passes a fixed number of them.
    Plain,
    /// A list supplies arguments.
    Apply,
    /// Multiple values supply the arguments.
    Values,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Test {
    Type {
        /// As it reads in a message: "a pair".
        name: Symbol,
        filter: Filter,
        /// Kinds of which some values do, such as `2.0` for an integer.
        tolerated: Kinds,
    },
    /// An index, whose range is not tracked.
    InRange,
    /// A size, which only has to be 0 or more.
    NonNegative,
    /// A byte or a character's code, which is surely good if it is below this.
    Below(i32),
    /// A vector must have this index.
    HasIndex(u32),
    NonZero,
    Mutable,
    Immutable,
    /// A need that the analysis cannot state, so that nothing proves it.
    Doubtful,
    /// It sees the objects that lack a member, as this describes it, and `#t` if any has it.
    Has(Symbol),
    /// It sees what `Field::Unmet` gives.
    Initialized,
    Callable(CallKind),
    /// Not a check: it records what an argument may be, for the checks that the callee makes.
    Observe,
    /// A signature promises a value of this type variable.
    IsVariable(u32),
    /// A signature promises that nothing is written here.
    Unwritten,
    /// A signature with type variables promises that their values are not kept between calls.
    NotKept,
}

#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Need {
    /// Counted from 1; 0 is the operator.
    pub argument: u32,
    /// The part of the argument that is meant, as it reads in a message: "cdr", "element".
    pub part: Option<Symbol>,
    pub test: Test,
}

/// Names one need of one operation, in one group of copies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    pub site: Site,
    pub need: Pooled<Need>,
    pub via: Via,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Detail {
    None,
    Record(Symbol),
    Length(u32),
    /// A keyword argument that the procedure does not take.
    Keyword(Symbol),
    MissingKeyword(Symbol),
    Arity {
        /// As it reads in a message: "1 or 2".
        takes: Symbol,
        given: u32,
        or_more: bool,
    },
}

/// A class of values that does not meet a need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fault {
    pub flavor: Flavor,
    pub kind: Kind,
    pub detail: Detail,
    /// False if some values of the class do meet it.
    pub certain: bool,
}

impl Fault {
    pub fn of(value: &Value, certain: bool) -> Self {
        let detail = match value.tag {
            Some(Tag::Record(name) | Tag::Subtype(name)) => Detail::Record(name),
            Some(Tag::Length(count)) if value.kind == Kind::Values => Detail::Length(count),
            _ => Detail::None,
        };
        Self { flavor: value.flavor, kind: value.kind, detail, certain }
    }
}

const PORTS: [Kind; 4] = [Kind::TextInput, Kind::TextOutput, Kind::BinaryInput, Kind::BinaryOutput];

impl Test {
    /// `Ok(true)` if `value` meets this test; `Ok(false)` if the test is not about it.
    pub fn examine(self, value: &Value) -> Result<bool, Fault> {
        let fault = |certain| Err(Fault::of(value, certain));
        match (self, value.kind, value.tag) {
            (Self::Type { filter, .. }, kind, tag)
                if filter.must_pass(kind, tag)
                    || (value.is_applicable() && filter.must_pass(Kind::Procedure, None)) =>
            {
                Ok(true)
            }
            (Self::Type { filter, tolerated, .. }, kind, tag) => {
                // A port may go both ways, and Guile takes the first of several values.
                let is_port = PORTS.contains(&kind) && PORTS.iter().any(|port| filter.may_pass(*port, None));
                let is_vague = (value.flavor == Flavor::Merged && (kind == Kind::Values || is_port))
                    || (value.flavor.outside().is_some() && is_port);
                fault(!filter.may_pass(kind, tag) && !tolerated.has(kind) && !is_vague)
            }
            (Self::InRange | Self::NonNegative | Self::Below(_), Kind::Integer, Some(Tag::Integer(..0))) => fault(true),
            (Self::NonNegative, Kind::Integer, Some(_)) => Ok(true),
            (Self::Below(limit), Kind::Integer, Some(Tag::Integer(value))) if value < limit => Ok(true),
            (Self::InRange | Self::NonNegative | Self::Below(_), Kind::Integer, _) => fault(false),
            (Self::HasIndex(index), Kind::Vector, Some(Tag::Length(length))) if index < length => Ok(true),
            (Self::HasIndex(_), Kind::Vector, Some(Tag::Length(length))) => {
                Err(Fault { detail: Detail::Length(length), ..Fault::of(value, true) })
            }
            (Self::HasIndex(_), Kind::Vector, _) => fault(false),
            (Self::NonZero, Kind::Integer, Some(Tag::Integer(0))) => fault(true),
            (Self::NonZero, Kind::Integer, None | Some(Tag::AtLeast(0))) => fault(false),
            // Only a literal is known not to be a zero; an exact zero comes with `Kind::Integer` anyway.
            (Self::NonZero, Kind::Integer | Kind::Real | Kind::Complex, _) => Ok(true),
            (Self::Mutable, Kind::Pair | Kind::Vector | Kind::String | Kind::Bytevector, _) => match value.flavor {
                Flavor::Constant | Flavor::Unknown => fault(false),
                _ => Ok(true),
            },
            (Self::Mutable | Self::Immutable, Kind::Record, _) => match value.flavor {
                Flavor::Unknown | Flavor::Assumed | Flavor::Merged => fault(false),
                flavor if (flavor == Flavor::Constant) == (self == Self::Immutable) => Ok(true),
                _ => fault(true),
            },
            (Self::Doubtful, ..) => fault(false),
            (Self::Has(_) | Self::Initialized, ..) if value.flavor.outside().is_some() => fault(false),
            (Self::Has(_) | Self::Initialized, Kind::True, _) => Ok(true),
            (Self::Initialized, _, Some(Tag::Symbol(name))) => {
                Err(Fault { detail: Detail::MissingKeyword(name), ..Fault::of(value, true) })
            }
            (Self::Initialized, _, Some(Tag::Keyword(name))) => {
                Err(Fault { detail: Detail::Keyword(name), ..Fault::of(value, true) })
            }
            (Self::Has(_), ..) => fault(value.flavor != Flavor::Merged),
            (Self::Callable(_), Kind::Record, _) if value.is_applicable() => {
                if value.flavor.outside().is_some() {
                    fault(false)
                } else {
                    Ok(false)
                }
            }
            (Self::Callable(_), Kind::Procedure, _) if value.flavor.outside().is_some() => fault(false),
            (Self::Callable(_), Kind::Procedure, _) => Ok(false),
            (Self::IsVariable(index), _, tag) if tag == Some(Tag::Variable(index)) => Ok(true),
            (Self::NotKept, _, Some(Tag::Variable(_))) => fault(true),
            (Self::Callable(_) | Self::Observe | Self::IsVariable(_) | Self::Unwritten, ..) => fault(true),
            _ => Ok(false),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Callee {
    /// The clause that is entered.
    pub site: Site,
    pub via: Via,
}

/// What reached a check. Merging is commutative, so the order of solving never shows.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Outcome {
    pub good: bool,
    /// Sorted, each with its least origin.
    pub faults: Vec<(Fault, Option<Site>)>,
    /// The least two: only "exactly one" matters.
    pub callees: Vec<Callee>,
}

impl Outcome {
    /// An observed argument with more classes than this counts as `good`: it might suit any callee.
    const MOST_OBSERVED: usize = 3;
    /// Of faults that differ only in detail, such as records of many types, the least few tell all that a verdict needs.
    const MOST_ALIKE: usize = 4;

    pub fn add_fault(&mut self, fault: Fault, origin: Option<Site>) {
        match self.faults.binary_search_by(|(other, _)| other.cmp(&fault)) {
            Ok(index) if self.faults[index].1 != origin => self.faults[index].1 = self.faults[index].1.min(origin),
            Ok(_) => {}
            Err(index) => {
                let is_alike = |other: &Fault| {
                    (other.flavor, other.kind, other.certain) == (fault.flavor, fault.kind, fault.certain)
                };
                self.faults.insert(index, (fault, origin));
                if let Some((surplus, _)) =
                    self.faults.iter().enumerate().filter(|(_, (other, _))| is_alike(other)).nth(Self::MOST_ALIKE)
                {
                    self.faults.remove(surplus);
                }
            }
        }
    }

    pub fn add_callee(&mut self, callee: Callee) {
        if !self.callees.contains(&callee) {
            self.callees.push(callee);
            self.callees.sort_unstable();
            self.callees.truncate(2);
        }
    }

    pub fn merge(&mut self, other: &Self, test: Test) {
        self.good |= other.good;
        other.faults.iter().for_each(|(fault, origin)| self.add_fault(*fault, *origin));
        other.callees.iter().for_each(|callee| self.add_callee(*callee));
        self.trim(test);
    }

    pub fn trim(&mut self, test: Test) {
        if test == Test::Observe && (self.good || self.faults.len() > Self::MOST_OBSERVED) {
            self.good = true;
            self.faults.clear();
        }
    }

    pub fn always_fails(&self) -> bool {
        !self.good && !self.faults.is_empty() && self.faults.iter().all(|(fault, _)| fault.certain)
    }
}

/// An operation that runs whenever a clause is entered.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub clause: Site,
    pub operation: Site,
    /// The operation's arguments that are parameters of the clause, both counted from 1.
    pub feeds: Vec<(u32, u32)>,
}
