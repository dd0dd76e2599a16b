//! The constraint language that every later stage speaks.

mod check;
mod filter;
mod rule;
mod system;
mod value;

pub use check::{CallKind, Callee, Detail, Doubt, Fault, Key, Need, Outcome, Party, Site, SiteData, Step, Test, Via};
pub use filter::{Filter, Kind, Kinds, Selector, Tag};
pub use rule::{Answer, Call, Constraint, Label, PointId, Refinement, Role, Rule, Spread};
pub use system::{System, Var};
pub use value::{Access, Clause, Field, Flavor, Latent, Options, Parts, Schema, Signature, Slot, Value, ValueId};
