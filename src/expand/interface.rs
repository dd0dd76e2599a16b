//! What importers know of a module: names, macros and record layouts, with no values and no places.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::core::{Global, Operator, RecordAction};
use super::keyword::Keyword;
use super::macros::Body;
use crate::discover::{Dialect, Openness};
use crate::intern::Symbol;
use crate::primitives::TableMacro;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Export {
    Variable { global: Global, assignable: bool },
    Operator(Operator),
    Keyword(Keyword),
    Auxiliary(Symbol),
    Macro(Global),
    TableMacro(TableMacro),
    OpaqueMacro,
    Unknown,
    UnknownValue,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClosedName {
    pub name: Symbol,
    /// 0 if it was written in the source. Names that one macro use introduced share a number.
    pub class: u32,
    /// `None` if it is unbound.
    pub meaning: Option<Export>,
    /// What it means in a transformer, if that is something else.
    pub for_syntax: Option<Export>,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClosedMacro {
    pub body: Arc<Body>,
    pub names: Vec<ClosedName>,
}

pub type Closed = Vec<(Global, Arc<ClosedMacro>)>;

#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interface {
    pub exports: Vec<(Symbol, Export)>,
    /// The exported macros and all that they use, from whichever library.
    pub macros: Closed,
    /// The definitions of the variables that their transformers use.
    pub helpers: Closed,
    /// What else it may export, because it was not understood.
    pub openness: Openness,
    /// For a shared top level with no imports to restrict it: whose built-in names it has.
    pub built_ins: Option<Dialect>,
}

impl Export {
    pub fn description(self) -> String {
        match self {
            Self::Operator(Operator::Primitive(primitive)) => {
                primitive.declared_type().unwrap_or_else(|| format!("the built-in `{}`", primitive.name()))
            }
            Self::Operator(Operator::Record(operator)) => {
                format!("for {}", crate::constraints::Tag::describe_record(operator.record.identity))
            }
            Self::Variable { .. } | Self::UnknownValue => "a variable".to_owned(),
            Self::Keyword(_) | Self::Auxiliary(_) | Self::Macro(_) | Self::TableMacro(_) => "a macro".to_owned(),
            Self::OpaqueMacro => "a macro that is not understood".to_owned(),
            Self::Unknown => "unknown".to_owned(),
        }
    }
}

impl ClosedMacro {
    fn meanings(&self) -> impl Iterator<Item = Export> + '_ {
        self.names.iter().flat_map(|name| name.meaning.into_iter().chain(name.for_syntax))
    }

    fn is_consistent(&self) -> bool {
        let names = self.names.len();
        match &*self.body {
            Body::Rules(rules) => rules.iter().all(|rule| {
                rule.variables < 1 << 20
                    && rule.pattern.is_within(names, rule.variables)
                    && rule.template.is_within(names, rule.variables)
            }),
            Body::Code(template) => template.is_within(names, 0),
            Body::Module => true,
        }
    }
}

fn find(all: &Closed, wanted: Global) -> Option<&Arc<ClosedMacro>> {
    all.iter().find(|(global, _)| *global == wanted).map(|(_, closed)| closed)
}

impl Interface {
    fn closed(&self) -> impl Iterator<Item = &ClosedMacro> {
        self.macros.iter().chain(&self.helpers).map(|(_, closed)| &**closed)
    }

    /// What importers can reach, by name or through a macro.
    fn reachable(&self) -> impl Iterator<Item = Export> + '_ {
        self.exports.iter().map(|(_, export)| *export).chain(self.closed().flat_map(ClosedMacro::meanings))
    }

    /// Whether a decoded interface refers only to things that exist.
    pub fn is_consistent(&self) -> bool {
        self.closed().all(ClosedMacro::is_consistent)
            && self.reachable().all(|export| match export {
                Export::TableMacro(wanted) => wanted.definition().is_some(),
                Export::Operator(Operator::Record(operator)) => match &operator.action {
                    RecordAction::Construct(given) => {
                        given.iter().all(|index| (*index as usize) < operator.record.fields.len())
                    }
                    _ => true,
                },
                _ => true,
            })
    }

    pub fn unknown() -> Self {
        Self { openness: Openness::Anything, ..Self::default() }
    }

    /// Each with whether importers may assign it.
    pub fn variables(&self) -> impl Iterator<Item = (Global, bool)> + '_ {
        self.reachable().filter_map(|export| match export {
            Export::Variable { global, assignable } => Some((global, assignable)),
            _ => None,
        })
    }

    /// One helper, with the macros that it needs.
    pub fn only_helper(&self, wanted: Global) -> Option<Self> {
        let helper = find(&self.helpers, wanted)?;
        let (mut waiting, mut seen, mut macros) = (vec![helper], BTreeSet::new(), Vec::new());
        while let Some(closed) = waiting.pop() {
            for meaning in closed.meanings() {
                if let Export::Macro(global) = meaning
                    && seen.insert(global)
                    && let Some(needed) = find(&self.macros, global)
                {
                    macros.push((global, Arc::clone(needed)));
                    waiting.push(needed);
                }
            }
        }
        Some(Self { macros, helpers: vec![(wanted, Arc::clone(helper))], ..Self::default() })
    }
}
