//! Moves the paths in a shipped summary to where its package now lies, as the summary is decoded.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer};

use super::path_beside;
use crate::intern::Symbol;

struct Move {
    from: Symbol,
    to: Symbol,
    done: FxHashMap<Symbol, Symbol>,
}

thread_local! {
    static MOVE: RefCell<Option<Move>> = const { RefCell::new(None) };
}

/// Decodes with the file `from` taken to be beside `to`, and the others where they lie relative to it.
pub fn with_relocation<R>(from: Symbol, to: Symbol, decode: impl FnOnce() -> R) -> R {
    let outer = MOVE.replace(Some(Move { from, to, done: FxHashMap::default() }));
    let result = decode();
    MOVE.set(outer);
    result
}

pub fn relocated<'de, D: Deserializer<'de>>(input: D) -> Result<Symbol, D::Error> {
    let path = Symbol::deserialize(input)?;
    Ok(MOVE.with_borrow_mut(|present| {
        let Some(Move { from, to, done }) = present else { return path };
        *done.entry(path).or_insert_with(|| {
            let folders: Vec<&str> =
                from.as_str().split('/').rev().skip(1).collect::<Vec<_>>().into_iter().rev().collect();
            let parts: Vec<&str> = path.as_str().split('/').collect();
            let shared = folders.iter().zip(&parts).take_while(|(left, right)| left == right).count();
            path_beside(*to, &("../".repeat(folders.len() - shared) + &parts[shared..].join("/")))
        })
    }))
}
