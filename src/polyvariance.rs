//! Strategies: which procedures get a schema, and which uses get a copy of it.

use std::fmt;
use std::str::FromStr;

use crate::constraints::{Key, Schema, Via};

/// What syntax tells about a `lambda`.
pub struct Candidate {
    pub size: u32,
    /// It is the value of a definition or a `let`.
    pub named: bool,
    /// It passes values through, or puts them in closures or containers.
    pub can_gain: bool,
    /// It compares a parameter with symbols, as a message-passing object does.
    pub dispatches: bool,
    /// Other modules can call it, with fuel of their own.
    pub exported: bool,
}

pub enum Instance {
    Fresh {
        via: Via,
        fuel: u32,
    },
    /// One copy for all uses with this call string.
    Keyed(Via),
    Shared,
}

pub trait Strategy: Sync {
    fn wants_schema(&self, candidate: &Candidate, fuel: u32) -> bool;

    fn simplifies_schemas(&self) -> bool {
        true
    }

    /// Whether a reference to a variable makes a copy, rather than a call.
    fn copies_references(&self) -> bool {
        false
    }

    /// Whether copies are shared across modules, so that only the link can make them.
    fn copies_at_link(&self) -> bool {
        false
    }

    /// How many expressions one use may copy, with all the copies that follow from it, in a module of this many calls.
    fn fuel(&self, calls: u32) -> u32 {
        // In a huge module, copies of only the smallest procedures would double the time and prove little more.
        if calls > MOST_CALLS_WITH_COPIES { REQUESTED_SIZE } else { DEFAULT_FUEL.min(FUEL_PER_MODULE / calls.max(1)) }
    }

    fn instance(&self, schema: &Schema, key: Key, fuel: u32) -> Instance {
        match fuel.checked_sub(schema.size) {
            // Dividing what is left bounds the whole tree of copies by the fuel at its root.
            Some(left) => Instance::Fresh { via: Via::default().then(key.site, 1), fuel: left / schema.uses.max(2) },
            None => Instance::Shared,
        }
    }
}

const DEFAULT_FUEL: u32 = 200;
const FUEL_PER_MODULE: u32 = 20_000;
const FUEL_FOR_REFERENCES: u32 = 200_000_000;
const MOST_CALLS_WITH_COPIES: u32 = 2000;
const LARGEST_COPIED: u32 = 60;
/// For a parameter that is called in several places, perhaps at several types.
pub const INDIRECT_FUEL: u32 = 12;
/// What a `(polymorphic ...)` procedure costs, whatever its size.
pub const REQUESTED_SIZE: u32 = 2;
const LONGEST_CALL_STRING: usize = 8;

struct Budgeted;

impl Strategy for Budgeted {
    fn wants_schema(&self, candidate: &Candidate, fuel: u32) -> bool {
        let fuel = if candidate.exported { DEFAULT_FUEL } else { fuel };
        let gains = candidate.named && candidate.can_gain && candidate.size <= LARGEST_COPIED;
        (gains || candidate.dispatches) && candidate.size <= fuel
    }
}

struct Mono;

impl Strategy for Mono {
    fn wants_schema(&self, _: &Candidate, _: u32) -> bool {
        false
    }
}

struct PerReference {
    simplified: bool,
}

impl Strategy for PerReference {
    fn wants_schema(&self, candidate: &Candidate, _: u32) -> bool {
        candidate.named
    }

    fn simplifies_schemas(&self) -> bool {
        self.simplified
    }

    fn copies_references(&self) -> bool {
        true
    }

    fn fuel(&self, calls: u32) -> u32 {
        // Ample for a few hundred lines to be copied all the way down, and still a bound.
        (FUEL_FOR_REFERENCES / calls.max(1).saturating_pow(2)).clamp(DEFAULT_FUEL, FUEL_PER_MODULE)
    }
}

struct CallStrings(usize);

impl Strategy for CallStrings {
    fn wants_schema(&self, candidate: &Candidate, _: u32) -> bool {
        self.0 > 0 && (candidate.named || candidate.dispatches)
    }

    fn copies_at_link(&self) -> bool {
        true
    }

    fn instance(&self, _: &Schema, key: Key, _: u32) -> Instance {
        Instance::Keyed(key.via.then(key.site, self.0))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Polyvariance {
    #[default]
    Auto,
    Mono,
    Let,
    Copy,
    Call(usize),
}

impl Polyvariance {
    pub fn strategy(self) -> Box<dyn Strategy> {
        match self {
            Self::Auto => Box::new(Budgeted),
            Self::Mono => Box::new(Mono),
            Self::Let => Box::new(PerReference { simplified: true }),
            Self::Copy => Box::new(PerReference { simplified: false }),
            Self::Call(length) => Box::new(CallStrings(length)),
        }
    }
}

impl FromStr for Polyvariance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "auto" => Ok(Self::Auto),
            "mono" => Ok(Self::Mono),
            "let" => Ok(Self::Let),
            "copy" => Ok(Self::Copy),
            _ => (text.strip_prefix("call:").and_then(|length| length.parse().ok()))
                .filter(|length| *length <= LONGEST_CALL_STRING)
                .map(Self::Call)
                .ok_or_else(|| format!("use auto, mono, let, copy, or call:K with K from 0 to {LONGEST_CALL_STRING}")),
        }
    }
}

impl fmt::Display for Polyvariance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => out.write_str("auto"),
            Self::Mono => out.write_str("mono"),
            Self::Let => out.write_str("let"),
            Self::Copy => out.write_str("copy"),
            Self::Call(length) => write!(out, "call:{length}"),
        }
    }
}
