//! Interned names and values: cheap to copy and compare.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use internment::Intern;
use rustc_hash::FxBuildHasher;

/// An interned string. It hashes and orders by its text, so every run agrees.
#[derive(Clone, Copy, Eq)]
pub struct Symbol(&'static Name);

#[derive(PartialEq, Eq)]
struct Name {
    hash: u64,
    text: Box<str>,
}

/// The tables start empty: the crates that keep a hash with each string touch megabytes, which doubles a short build.
static NAMES: [Mutex<HashTable<&Name>>; 64] = [const { Mutex::new(HashTable::new()) }; 64];

impl Symbol {
    pub fn new(text: &str) -> Self {
        let hash = FxBuildHasher.hash_one(text);
        // A table goes by the highest and the lowest bits.
        let mut names = NAMES[(hash >> 32) as usize % NAMES.len()].lock().unwrap_or_else(PoisonError::into_inner);
        let entry = names.entry(hash, |name| name.hash == hash && *name.text == *text, |name| name.hash);
        Self(entry.or_insert_with(|| Box::leak(Box::new(Name { hash, text: text.into() }))).get())
    }

    pub fn as_str(self) -> &'static str {
        &self.0.text
    }

    pub fn address(self) -> usize {
        std::ptr::from_ref(self.0) as usize
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.as_str().cmp(other.as_str()) }
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(out)
    }
}

pub trait Poolable: Eq + Hash + Send + Sync + 'static {}
impl<T: Eq + Hash + Send + Sync + 'static> Poolable for T {}

/// An interned value. It hashes by address, so no output may follow the order of a map keyed by it.
#[derive(PartialEq, Eq, Hash)]
pub struct Pooled<T: Poolable>(Intern<T>);

impl<T: Poolable + Ord> Ord for Pooled<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.get().cmp(other.get()) }
    }
}

impl<T: Poolable + Ord> PartialOrd for Pooled<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Poolable> Pooled<T> {
    pub fn new(value: T) -> Self {
        Self(Intern::new(value))
    }

    pub fn get(self) -> &'static T {
        self.0.as_ref()
    }
}

impl<T: Poolable> Clone for Pooled<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Poolable> Copy for Pooled<T> {}

impl<T: Poolable> Deref for Pooled<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Poolable + fmt::Debug> fmt::Debug for Pooled<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(out)
    }
}
