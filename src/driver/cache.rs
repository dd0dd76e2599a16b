//! What the driver keeps between builds, and under which keys.

use crate::discover::{Outlines, Setup};
use crate::summary::{self, Container, Inputs, Summary};

pub const ANALYSER: &str = concat!(env!("CARGO_PKG_VERSION"), " ", env!("SPIDEY_SOURCE_HASH"));

pub trait Cache: Sync {
    fn load(&self, key: &str) -> Option<Vec<u8>>;
    fn store(&self, key: &str, bytes: &[u8]);
    fn load_outlines(&self) -> Option<Vec<u8>>;
    fn store_outlines(&self, bytes: &[u8]);
    /// Notes a module's present inputs, and returns those of its last build.
    fn replace_inputs(&self, module: &str, inputs: &Inputs) -> Option<Inputs>;
}

/// The place of one summary.
pub struct Slot<'a> {
    cache: Option<&'a dyn Cache>,
    key: String,
    inputs: Inputs,
    earlier: Option<Inputs>,
}

impl<'a> Slot<'a> {
    pub fn new(cache: Option<&'a dyn Cache>, name: &str, inputs: Inputs) -> Self {
        Self { cache, key: inputs.key(), earlier: cache.and_then(|cache| cache.replace_inputs(name, &inputs)), inputs }
    }

    /// With the size of its file.
    pub fn load(&self) -> Option<(Summary, usize)> {
        let bytes = self.cache?.load(&self.key)?;
        let container = Container::open(&bytes).ok().filter(|container| container.has_key(&self.key))?;
        Some((container.summary().ok()?, bytes.len()))
    }

    /// Returns the size of its file.
    pub fn store(&self, summary: &Summary) -> usize {
        let bytes = summary::encode_for_cache(&self.key, summary);
        self.cache.iter().for_each(|cache| cache.store(&self.key, &bytes));
        bytes.len()
    }

    pub fn why_it_missed(&self) -> String {
        if self.cache.is_some() {
            self.inputs.change_since(self.earlier.as_ref())
        } else {
            "the cache is off".to_owned()
        }
    }
}

pub fn with_outlines<R>(cache: Option<&dyn Cache>, setup: &Setup, work: impl FnOnce(&Outlines) -> R) -> R {
    let key = format!("{ANALYSER} {setup:?}");
    let earlier = cache.and_then(Cache::load_outlines).and_then(|bytes| summary::decode_memo(&key, &bytes));
    let outlines = Outlines::new(earlier.unwrap_or_default());
    let result = work(&outlines);
    if let Some(cache) = cache
        && let Some(records) = outlines.into_records()
    {
        cache.store_outlines(&summary::encode_memo(&key, &records));
    }
    result
}
