//! What the outcome of a test shows about variables, as a formula.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::constraints::{Field, Filter, Refinement, Selector};
use crate::expand::VariableId;

const LONGEST_PATH: usize = 4;
pub const LONGEST_SELECTOR: usize = 1;
/// Formulas share parts, so without a bound nested tests could double one at each level.
const LARGEST_FORMULA: u32 = 96;

/// A variable, or what a chain of fields leads to from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subject {
    pub root: VariableId,
    pub path: SmallVec<[Field; 2]>,
}

impl Subject {
    pub fn variable(root: VariableId) -> Self {
        Self { root, path: SmallVec::new() }
    }
}

/// A stretch of the program in which nothing is assigned or mutated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Epoch(pub u32);

#[derive(Clone, Debug)]
pub struct Reading {
    pub subject: Subject,
    pub epoch: Epoch,
}

impl Reading {
    pub fn then(&self, path: &[Field]) -> Option<Self> {
        let mut longer = self.clone();
        longer.subject.path.extend_from_slice(path);
        (longer.subject.path.len() <= LONGEST_PATH).then_some(longer)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Shown {
    Passes(Filter),
    Refined(Refinement),
    /// Whether it is `eq?` to a parameter; this tells something once a call gives that a constant.
    Equals(VariableId, bool),
}

#[derive(Clone, Debug)]
pub enum Narrow {
    Nothing,
    /// This outcome cannot happen.
    Never,
    Fact(Rc<(Reading, Shown)>),
    And(Rc<[Narrow; 2]>, u32),
    Or(Rc<[Narrow; 2]>, u32),
}

impl Narrow {
    pub fn fact(reading: Reading, shown: Shown) -> Self {
        Self::Fact(Rc::new((reading, shown)))
    }

    fn size(&self) -> u32 {
        match self {
            Self::And(_, size) | Self::Or(_, size) => *size,
            _ => 1,
        }
    }

    pub fn and(self, other: Self) -> Self {
        let size = self.size() + other.size();
        match (self, other) {
            (Self::Never, _) | (_, Self::Never) => Self::Never,
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            (first, _) if size > LARGEST_FORMULA => first,
            (first, second) => Self::And(Rc::new([first, second]), size),
        }
    }

    pub fn or(self, other: Self) -> Self {
        let size = self.size() + other.size();
        match (self, other) {
            (Self::Never, only) | (only, Self::Never) => only,
            (Self::Nothing, _) | (_, Self::Nothing) => Self::Nothing,
            _ if size > LARGEST_FORMULA => Self::Nothing,
            (first, second) => Self::Or(Rc::new([first, second]), size),
        }
    }

    pub fn map(&self, replace: &impl Fn(&Reading, Shown) -> Self) -> Self {
        match self {
            Self::Nothing | Self::Never => self.clone(),
            Self::Fact(fact) => replace(&fact.0, fact.1),
            Self::And(parts, _) => parts[0].map(replace).and(parts[1].map(replace)),
            Self::Or(parts, _) => parts[0].map(replace).or(parts[1].map(replace)),
        }
    }

    /// Selectors of which the variable matches at least one, if it also passes `within`.
    pub fn about(&self, variable: VariableId, within: Filter) -> Vec<Selector> {
        let (mut plain, mut deep) = (Filter::nothing(), Vec::new());
        for (filter, selector) in self.alternatives(variable) {
            match selector {
                _ if filter & within == Filter::nothing() => {}
                Some(selector) if !deep.contains(&selector) => deep.push(selector),
                Some(_) => {}
                None => plain = plain | (filter & within),
            }
        }
        std::iter::once(Selector::new(&[], plain)).chain(deep.into_iter().filter(|_| !plain.is_any())).collect()
    }

    fn alternatives(&self, variable: VariableId) -> Vec<(Filter, Option<Selector>)> {
        let anything = || vec![(Filter::any(), None)];
        let found = match self {
            Self::Never => Vec::new(),
            Self::Fact(fact) if fact.0.subject.root == variable => match (&fact.0.subject.path[..], fact.1) {
                ([], Shown::Passes(filter)) => vec![(filter, None)],
                (path, Shown::Passes(filter)) if path.len() <= LONGEST_SELECTOR && filter.mentions_tags() => {
                    vec![(Filter::kind(path[0].kind()), Some(Selector::new(path, filter)))]
                }
                _ => anything(),
            },
            Self::Nothing | Self::Fact(_) => anything(),
            Self::Or(parts, _) => [parts[0].alternatives(variable), parts[1].alternatives(variable)].concat(),
            Self::And(parts, _) => {
                let (firsts, seconds) = (parts[0].alternatives(variable), parts[1].alternatives(variable));
                firsts
                    .iter()
                    .flat_map(|first| seconds.iter().map(|second| (first.0 & second.0, both(first.1, second.1))))
                    .collect()
            }
        };
        if found.len() > 16 {
            vec![(found.iter().fold(Filter::nothing(), |all, each| all | each.0), None)]
        } else {
            found
        }
    }
}

fn both(first: Option<Selector>, second: Option<Selector>) -> Option<Selector> {
    match (first, second) {
        (Some(first), Some(second)) if first.path == second.path => {
            Some(Selector { filter: first.filter & second.filter, ..first })
        }
        _ => first.or(second),
    }
}
