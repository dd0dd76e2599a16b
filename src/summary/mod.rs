//! A module's summary, and the `.za` file that holds it. `cache-format/README.md` specifies the bytes.

mod about;
mod format;
mod inputs;
mod validate;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use about::{About, Source};
#[cfg(fuzzing)]
pub use format::golden_with;
pub use format::{Container, Refusal, VERSION, decode_memo, encode, encode_for_cache, encode_memo, hash_of, identity};
pub use inputs::{Hash, Inputs};

use crate::constraints::{Step, System};
use crate::derive::Port;
use crate::expand::Interface;
use crate::simplify::Sizes;
use crate::source::Problem;

/// The variables of other modules that its transformers ran, each with a hash of its definition.
pub type HelpersUsed = std::collections::BTreeMap<crate::expand::Global, Hash>;

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// It has a section of its own.
    #[serde(skip)]
    pub interface: Arc<Interface>,
    /// Its source could not be read, so nothing is known of what it does.
    pub failed: bool,
    pub problems: Vec<Problem>,
    pub helpers_used: HelpersUsed,
    /// The number of operations that are checked, unbound names included.
    pub checks: u32,
    /// In the order of the system's ports.
    pub ports: Vec<Port>,
    pub system: System,
    pub steps: Vec<Step>,
    pub sizes: Sizes,
    /// Only a module in focus has them.
    #[serde(skip)]
    pub points: Option<crate::focus::Points>,
}
