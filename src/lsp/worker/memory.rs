//! A cache in memory, in front of the disk's. Only a check of the whole project writes through to the disk.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::cli::CacheFolder;
use crate::discover::KnownFiles;
use crate::driver::{Cache, Memo};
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
    /// Each project's files as its last check read them, which is good enough for a glance.
    files: Mutex<FxHashMap<PathBuf, KnownFiles>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DiskUse {
    Nothing,
    Reading,
    Writing,
}

pub struct Layers<'a> {
    memory: &'a Memory,
    root: PathBuf,
    disk: Option<CacheFolder>,
    writes: bool,
}

impl Memory {
    fn entries(&self) -> MutexGuard<'_, Generations> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn files(&self) -> MutexGuard<'_, FxHashMap<PathBuf, KnownFiles>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn in_front_of(&self, root: &Path, disk_use: DiskUse) -> Layers<'_> {
        let disk = (disk_use != DiskUse::Nothing).then(|| CacheFolder::open(root, None).ok().flatten()).flatten();
        Layers { memory: self, root: root.to_owned(), disk, writes: disk_use == DiskUse::Writing }
    }
}

impl Layers<'_> {
    fn written(&self) -> Option<&CacheFolder> {
        self.disk.as_ref().filter(|_| self.writes)
    }

    fn key_of(&self, memo: Memo) -> String {
        format!("{memo:?} of {}", self.root.display())
    }

    fn get(
        &self,
        key: &str,
        read: impl FnOnce(&CacheFolder) -> Option<Vec<u8>>,
        write: impl FnOnce(&CacheFolder, &[u8]),
    ) -> Option<Vec<u8>> {
        let known = self.memory.entries().get(key);
        let Some(entry) = known else {
            let bytes = read(self.disk.as_ref()?)?;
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

    fn stamp(&self, key: &str) -> Option<u64> {
        let known = self.memory.entries().get(key);
        match known.filter(|entry| !entry.is_on_disk.load(Ordering::Relaxed)) {
            None => self.disk.as_ref()?.stamp(key),
            // With no stamp it is loaded, and so written.
            Some(entry) => self.written().is_none().then(|| FxBuildHasher.hash_one(&entry.bytes)),
        }
    }

    fn load_memo(&self, memo: Memo) -> Option<Vec<u8>> {
        self.get(&self.key_of(memo), |disk| disk.load_memo(memo), |disk, bytes| disk.store_memo(memo, bytes))
    }

    fn store_memo(&self, memo: Memo, bytes: &[u8]) {
        self.put(&self.key_of(memo), bytes, |disk| disk.store_memo(memo, bytes));
    }

    fn replace_inputs(&self, module: &str, inputs: &Inputs) -> Option<Inputs> {
        self.written()?.replace_inputs(module, inputs)
    }
}

/// A cancelled check also has to record what it wrote, or nothing would ever remove that.
impl Drop for Layers<'_> {
    fn drop(&mut self) {
        if let Some(complaint) = self.disk.take().filter(|_| self.writes).and_then(CacheFolder::close) {
            crate::cli::complain(&format!("note: {complaint}\n"));
        }
    }
}
