//! A cache in memory, in front of the disk's. Only a check of the whole project writes through to the disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::cli::CacheFolder;
use crate::driver::Cache;
use crate::summary::Inputs;

/// What has not been used while this much else was is dropped.
const GENERATION_BYTES: usize = 32 << 20;

struct Entry {
    bytes: Vec<u8>,
    is_on_disk: AtomicBool,
}

#[derive(Default)]
struct Generations {
    young: FxHashMap<String, Arc<Entry>>,
    young_bytes: usize,
    old: FxHashMap<String, Arc<Entry>>,
}

impl Generations {
    fn get(&mut self, key: &str) -> Option<Arc<Entry>> {
        if let Some(entry) = self.old.remove(key) {
            self.insert(key, Arc::clone(&entry));
            return Some(entry);
        }
        self.young.get(key).cloned()
    }

    fn insert(&mut self, key: &str, entry: Arc<Entry>) {
        if self.young_bytes > GENERATION_BYTES {
            (self.old, self.young_bytes) = (std::mem::take(&mut self.young), 0);
        }
        self.old.remove(key);
        self.young_bytes += entry.bytes.len();
        self.young_bytes -= self.young.insert(key.to_owned(), entry).map_or(0, |replaced| replaced.bytes.len());
    }
}

#[derive(Default)]
pub struct Memory {
    entries: Mutex<Generations>,
    /// Opening a folder reads its record, which is too slow for each keystroke.
    folders: Mutex<BTreeMap<PathBuf, Option<Arc<CacheFolder>>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DiskUse {
    Nothing,
    Reading,
    Writing,
}

pub struct Layers<'a> {
    memory: &'a Memory,
    outlines_key: String,
    disk: Option<Arc<CacheFolder>>,
    writes: bool,
}

impl Memory {
    fn entries(&self) -> MutexGuard<'_, Generations> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn in_front_of(&self, root: &Path, disk_use: DiskUse) -> Layers<'_> {
        let open = || CacheFolder::open(root, None).ok().flatten().map(Arc::new);
        let disk = match disk_use {
            DiskUse::Nothing => None,
            DiskUse::Writing => open(),
            DiskUse::Reading => {
                let mut folders = self.folders.lock().unwrap_or_else(PoisonError::into_inner);
                folders.entry(root.to_owned()).or_insert_with(open).clone()
            }
        };
        let outlines_key = format!("the outlines of {}", root.display());
        Layers { memory: self, outlines_key, disk, writes: disk_use == DiskUse::Writing }
    }
}

impl Layers<'_> {
    fn written(&self) -> Option<&CacheFolder> {
        self.disk.as_deref().filter(|_| self.writes)
    }

    fn get(
        &self,
        key: &str,
        read: impl FnOnce(&CacheFolder) -> Option<Vec<u8>>,
        write: impl FnOnce(&CacheFolder, &[u8]),
    ) -> Option<Vec<u8>> {
        let known = self.memory.entries().get(key);
        let Some(entry) = known else {
            let bytes = read(self.disk.as_deref()?)?;
            self.memory.entries().insert(key, Arc::new(Entry { bytes: bytes.clone(), is_on_disk: true.into() }));
            return Some(bytes);
        };
        if let Some(disk) = self.written().filter(|_| !entry.is_on_disk.swap(true, Ordering::Relaxed)) {
            write(disk, &entry.bytes);
        }
        Some(entry.bytes.clone())
    }

    fn put(&self, key: &str, bytes: &[u8], write: impl FnOnce(&CacheFolder)) {
        let is_on_disk = self.written().map(write).is_some().into();
        self.memory.entries().insert(key, Arc::new(Entry { bytes: bytes.to_vec(), is_on_disk }));
    }
}

impl Cache for Layers<'_> {
    fn load(&self, key: &str) -> Option<Vec<u8>> {
        self.get(key, |disk| disk.load(key), |disk, bytes| disk.store(key, bytes))
    }

    fn store(&self, key: &str, bytes: &[u8]) {
        self.put(key, bytes, |disk| disk.store(key, bytes));
    }

    fn load_outlines(&self) -> Option<Vec<u8>> {
        self.get(&self.outlines_key, CacheFolder::load_outlines, CacheFolder::store_outlines)
    }

    fn store_outlines(&self, bytes: &[u8]) {
        self.put(&self.outlines_key, bytes, |disk| disk.store_outlines(bytes));
    }

    fn replace_inputs(&self, module: &str, inputs: &Inputs) -> Option<Inputs> {
        self.written()?.replace_inputs(module, inputs)
    }
}

/// A cancelled check also has to record what it wrote, or nothing would ever remove that.
impl Drop for Layers<'_> {
    fn drop(&mut self) {
        if let Some(complaint) =
            self.disk.take().filter(|_| self.writes).and_then(Arc::into_inner).and_then(CacheFolder::close)
        {
            crate::cli::complain(&format!("note: {complaint}\n"));
        }
    }
}
