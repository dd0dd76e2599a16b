//! What the last builds learnt about each module and each link, so that the next reads only the summaries it needs.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::cache::{ANALYSER, Cache, Memo};
use super::solution::Head;
use crate::expand::Global;
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::summary::{self, Hash};

/// Entries that a build did not meet are kept up to this many, for builds of other parts of the project.
const MOST_SPARE_ENTRIES: usize = 8000;

#[derive(Serialize, Deserialize)]
pub struct KnownModule {
    pub key: String,
    /// Of its file in the cache.
    pub stamp: u64,
    pub head: Arc<Head>,
    pub interface: Hash,
    pub unseen: Vec<Global>,
    /// The modules whose definitions its transformers ran, and a hash of all that those are made from.
    pub helper_owners: Vec<Symbol>,
    pub helper_sources: Hash,
}

#[derive(Serialize, Deserialize)]
pub struct KnownLink {
    pub key: Hash,
    pub findings: Vec<Finding>,
}

pub struct Shelf<T> {
    earlier: BTreeMap<String, Arc<T>>,
    met: Mutex<BTreeMap<String, Arc<T>>>,
}

impl<T> Shelf<T> {
    fn new(earlier: BTreeMap<String, Arc<T>>) -> Self {
        Self { earlier, met: Mutex::default() }
    }

    pub fn get(&self, name: &str) -> Option<&Arc<T>> {
        self.earlier.get(name)
    }

    pub fn put(&self, name: String, entry: Arc<T>) {
        self.met.lock().unwrap_or_else(PoisonError::into_inner).insert(name, entry);
    }

    /// Also says whether any is new.
    fn into_entries(mut self) -> (BTreeMap<String, Arc<T>>, bool) {
        let mut met = self.met.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut has_news = false;
        for (name, entry) in &met {
            has_news |= self.earlier.remove(name).is_none_or(|earlier| !Arc::ptr_eq(&earlier, entry));
        }
        met.extend(self.earlier.into_iter().take(MOST_SPARE_ENTRIES));
        (met, has_news)
    }
}

pub struct Index {
    pub modules: Shelf<KnownModule>,
    pub links: Shelf<KnownLink>,
}

fn load<T: serde::de::DeserializeOwned>(cache: Option<&dyn Cache>, memo: Memo) -> Shelf<T> {
    let bytes = cache.and_then(|cache| cache.load_memo(memo));
    Shelf::new(bytes.and_then(|bytes| summary::decode_memo(ANALYSER, &bytes)).unwrap_or_default())
}

fn save<T: Serialize>(cache: &dyn Cache, memo: Memo, shelf: Shelf<T>) {
    if let (entries, true) = shelf.into_entries() {
        cache.store_memo(memo, &summary::encode_memo(ANALYSER, &entries));
    }
}

impl Index {
    pub fn load(cache: Option<&dyn Cache>) -> Self {
        let (modules, links) = rayon::join(|| load(cache, Memo::Modules), || load(cache, Memo::Links));
        Self { modules, links }
    }

    pub fn without_links(cache: Option<&dyn Cache>) -> Self {
        Self { modules: load(cache, Memo::Modules), links: Shelf::new(BTreeMap::new()) }
    }

    pub fn save(self, cache: &dyn Cache) {
        rayon::join(|| save(cache, Memo::Modules, self.modules), || save(cache, Memo::Links, self.links));
    }
}
