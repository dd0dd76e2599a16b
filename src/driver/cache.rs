//! What the driver keeps between builds, and under which keys.

use crate::discover::{Outlines, Setup};
use crate::summary::{self, Container, Hash, Inputs, Refusal, Summary};

pub const ANALYSER: &str = concat!(env!("CARGO_PKG_VERSION"), " ", env!("SPIDEY_SOURCE_HASH"));

/// What a cache holds besides summaries. Losing one costs only time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memo {
    Outlines,
    Modules,
    Links,
    LastBuild,
}

pub trait Cache: Sync {
    fn load(&self, key: &str) -> Option<Vec<u8>>;
    fn store(&self, key: &str, bytes: &[u8]);
    /// Cheaper than `load`: a number that changes whenever what is stored under the key does.
    fn stamp(&self, key: &str) -> Option<u64>;
    fn load_memo(&self, memo: Memo) -> Option<Vec<u8>>;
    fn store_memo(&self, memo: Memo, bytes: &[u8]);
    /// Notes a module's present inputs, and returns those of its last build.
    fn replace_inputs(&self, module: &str, inputs: &Inputs) -> Option<Inputs>;
}

/// The place of one summary.
pub struct Slot<'a> {
    cache: Option<&'a dyn Cache>,
    pub key: String,
    inputs: Inputs,
    earlier: Option<Inputs>,
}

impl<'a> Slot<'a> {
    pub fn new(cache: Option<&'a dyn Cache>, name: &str, inputs: Inputs) -> Self {
        Self { cache, key: inputs.key(), earlier: cache.and_then(|cache| cache.replace_inputs(name, &inputs)), inputs }
    }

    /// With the size and the hash of its file.
    pub fn load(&self) -> Option<(Summary, (usize, Hash))> {
        read(self.cache?, &self.key, |container| Ok((container.summary()?, container.identity())))
    }

    pub fn store(&self, summary: &Summary) -> (usize, Hash) {
        let bytes = summary::encode_for_cache(&self.key, summary);
        self.cache.iter().for_each(|cache| cache.store(&self.key, &bytes));
        summary::identity(&bytes)
    }

    pub fn why_it_missed(&self) -> String {
        if self.cache.is_some() {
            self.inputs.change_since(self.earlier.as_ref())
        } else {
            "the cache is off".to_owned()
        }
    }
}

pub fn read<R>(cache: &dyn Cache, key: &str, decode: impl FnOnce(&Container) -> Result<R, Refusal>) -> Option<R> {
    decode(&Container::open(&cache.load(key)?).ok().filter(|container| container.has_key(key))?).ok()
}

pub fn with_outlines<R>(cache: Option<&dyn Cache>, setup: &Setup, work: impl FnOnce(&Outlines) -> R) -> R {
    let key = format!("{ANALYSER} {setup:?}");
    let earlier =
        cache.and_then(|cache| cache.load_memo(Memo::Outlines)).and_then(|bytes| summary::decode_memo(&key, &bytes));
    let outlines = Outlines::new(earlier.unwrap_or_default());
    let result = work(&outlines);
    if let Some(cache) = cache
        && let Some(records) = outlines.into_records()
    {
        cache.store_memo(Memo::Outlines, &summary::encode_memo(&key, &records));
    }
    result
}
