//! What a summary needs beside its constraints, to be linked with no source at hand.

use serde::{Deserialize, Serialize};

use super::Hash;
use crate::expand::Global;
use crate::intern::Symbol;
use crate::source::Place;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct About {
    /// It comes from `spidey pack`, so its paths are relative to the package and move with it.
    pub is_shipped: bool,
    pub library: Option<Symbol>,
    /// The start of the module.
    pub place: Place,
    /// Its own file first, then the others that it was made from.
    pub sources: Vec<Source>,
    /// Each library that it was analysed against, with the hash of that interface.
    pub imports: Vec<(Symbol, Hash)>,
    /// How many imports nothing supplied.
    pub unsupplied: u32,
    /// If its source could not be read, the variables that it may be using.
    pub unseen: Vec<Global>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    #[serde(deserialize_with = "crate::source::relocated")]
    pub path: Symbol,
    /// Of the decoded text, so line ends and encodings do not count.
    pub hash: Hash,
    pub lines: u32,
}
