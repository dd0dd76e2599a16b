//! Interned names and values: cheap to copy and compare, and written once per `.za` file.

use std::any::Any;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::Hash;
use std::ops::Deref;

use internment::Intern;
use rustc_hash::FxHashMap;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ustr::Ustr;

/// An interned string, ordered by its text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(Ustr);

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.0.cmp(&other.0) }
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Symbol {
    pub fn new(text: &str) -> Self {
        Self(Ustr::from(text))
    }

    pub fn as_str(self) -> &'static str {
        self.0.as_str()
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

/// The interned things met so far in the stream being written or read.
#[derive(Default)]
struct Pool {
    written: FxHashMap<usize, u32>,
    read: Vec<Box<dyn Any>>,
}

thread_local! {
    static POOL: RefCell<Pool> = RefCell::default();
}

/// Runs one whole encoding or decoding, so that back references stay inside its stream.
pub fn with_fresh_pool<R>(work: impl FnOnce() -> R) -> R {
    let outer = POOL.take();
    let result = work();
    POOL.set(outer);
    result
}

#[derive(Serialize, Deserialize)]
enum Entry<T> {
    First(T),
    Again(u32),
}

fn write_once<S: Serializer>(address: usize, value: impl Serialize, out: S) -> Result<S::Ok, S::Error> {
    if let Some(index) = POOL.with_borrow(|pool| pool.written.get(&address).copied()) {
        return Entry::<()>::Again(index).serialize(out);
    }
    let done = Entry::First(value).serialize(out)?;
    POOL.with_borrow_mut(|pool| {
        let index = pool.written.len() as u32;
        pool.written.insert(address, index);
    });
    Ok(done)
}

fn read_once<'de, D: Deserializer<'de>, T: DeserializeOwned, I: Copy + 'static>(
    input: D,
    intern: impl FnOnce(T) -> I,
) -> Result<I, D::Error> {
    match Entry::<T>::deserialize(input)? {
        Entry::First(value) => {
            let interned = intern(value);
            POOL.with_borrow_mut(|pool| pool.read.push(Box::new(interned)));
            Ok(interned)
        }
        Entry::Again(index) => POOL
            .with_borrow(|pool| pool.read.get(index as usize)?.downcast_ref().copied())
            .ok_or_else(|| D::Error::custom("a back reference points at nothing of its type")),
    }
}

impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        write_once(self.as_str().as_ptr() as usize, self.as_str(), out)
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        read_once(input, |text: Ustr| Self(text))
    }
}

impl<T: Poolable + Serialize> Serialize for Pooled<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        write_once(std::ptr::from_ref(self.get()) as usize, self.get(), out)
    }
}

impl<'de, T: Poolable + DeserializeOwned> Deserialize<'de> for Pooled<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        read_once(input, Self::new)
    }
}
