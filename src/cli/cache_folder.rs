//! The cache on disk: one `.za` file per key, and a record of each module's recent inputs.

use std::collections::BTreeMap;
use std::fs;
use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::FxBuildHasher;

use super::Failure;
use super::interrupt::uninterrupted;
use crate::driver::{Cache, Memo};
use crate::summary::{self, Inputs};

const FOLDER_NAME: &str = ".spidey";
const RECORD_NAME: &str = "spidey-inputs.bin";
const MEMOS: [Memo; 4] = [Memo::Outlines, Memo::Modules, Memo::Links, Memo::LastBuild];
const IGNORE_EVERYTHING: &str = "# Written by spidey.\n*\n";
/// Enough to switch between branches, or between options, without analysing again.
const SUMMARIES_PER_MODULE: usize = 8;

const TEMPORARY_PREFIX: &str = ".spidey-writing-";
/// Beyond this the least recently used summaries go, whichever project they are for.
const MOST_BYTES: u64 = 512 << 20;
/// Small files take a whole block each.
const BLOCK_BYTES: u64 = 4096;
/// A temporary file of this age was left by a build that was killed. Use is also recorded no more finely than this.
const LONG_AGO: Duration = Duration::from_secs(3600);

/// `folder` is that of `path`.
pub fn write_atomically(folder: &Path, path: &Path, bytes: &[u8]) -> io::Result<()> {
    uninterrupted(|| {
        let mut file = temporary_file(folder)?;
        file.write_all(bytes)?;
        file.persist(path).map(drop).map_err(|failed| failed.error)
    })
}

fn temporary_file(folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // The default would keep the finished file from other users of a shared cache or package.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(TEMPORARY_PREFIX).tempfile_in(folder)
}

pub fn is_cached_summary(name: &str) -> bool {
    name.strip_suffix(".za").is_some_and(|key| blake3::Hash::from_hex(key).is_ok())
}

fn is_old(about: &fs::Metadata) -> bool {
    about.modified().is_ok_and(|time| time.elapsed().is_ok_and(|age| age > LONG_AGO))
}

/// For each module, the inputs of its summaries, latest first.
type Record = BTreeMap<String, Vec<Recent>>;

/// The inputs stay encoded, since a build looks at few of them.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Recent {
    key: String,
    inputs: String,
}

fn file_for(memo: Memo) -> String {
    format!("spidey-{memo:?}.bin").to_lowercase()
}

pub struct CacheFolder {
    path: PathBuf,
    /// Read when a module is first found to have changed.
    earlier: OnceLock<Record>,
    changed: Mutex<Record>,
    write_error: OnceLock<io::Error>,
}

fn in_user_cache(root: &Path) -> Option<PathBuf> {
    let name = blake3::hash(root.as_os_str().as_encoded_bytes()).to_hex();
    Some(dirs::cache_dir()?.join("spidey").join(&name[..16]))
}

fn prepare(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)?;
    let is_empty = fs::read_dir(path)?.next().is_none();
    tempfile::tempfile_in(path)?;
    // A folder with the user's own files in it must not be hidden from git.
    let was_cut_short =
        fs::metadata(path.join(".gitignore")).is_ok_and(|about| about.len() == 0) && path.ends_with(FOLDER_NAME);
    if is_empty || was_cut_short {
        uninterrupted(|| fs::write(path.join(".gitignore"), IGNORE_EVERYTHING))
    } else {
        Ok(())
    }
}

impl CacheFolder {
    /// `None` if no default folder can be written.
    pub fn open(root: &Path, chosen: Option<&Path>) -> Result<Option<Self>, Failure> {
        let path = match chosen {
            Some(path) => Some(
                prepare(path)
                    .or_else(|error| if path.is_dir() { Ok(()) } else { Err(error) })
                    .map(|()| path.to_owned())
                    .map_err(|error| Failure::about(path, "cannot use the cache folder", &error))?,
            ),
            None => {
                std::iter::once(root.join(FOLDER_NAME)).chain(in_user_cache(root)).find(|path| prepare(path).is_ok())
            }
        };
        Ok(path.map(|path| Self {
            path,
            earlier: OnceLock::new(),
            changed: Mutex::default(),
            write_error: OnceLock::new(),
        }))
    }

    fn read(&self, name: &str) -> Option<Vec<u8>> {
        let path = self.path.join(name);
        let about =
            fs::metadata(&path).ok().filter(|about| about.is_file() && about.len() <= crate::limits::SUMMARY_BYTES)?;
        if is_old(&about) {
            // In a folder that cannot be written, nothing is removed either.
            fs::File::open(&path).and_then(|file| file.set_modified(SystemTime::now())).ok();
        }
        fs::read(path).ok()
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        if let Err(error) = write_atomically(&self.path, &self.path.join(name), bytes) {
            self.write_error.get_or_init(|| error);
        }
    }

    /// Saves the record, and removes the summaries that have dropped out of it. The result is a complaint, if any.
    pub fn close(mut self) -> Option<String> {
        let changed = std::mem::take(self.changed.get_mut().unwrap_or_else(PoisonError::into_inner));
        let mut record = self.earlier.take().unwrap_or_default();
        let has_changes = !changed.is_empty();
        for (module, mut recent) in changed {
            for old in recent.split_off(recent.len().min(SUMMARIES_PER_MODULE)) {
                // Another build may have removed it already.
                if is_cached_summary(&(old.key.clone() + ".za")) {
                    fs::remove_file(self.path.join(old.key + ".za")).ok();
                }
            }
            record.insert(module, recent);
        }
        if has_changes {
            self.sweep(&mut record);
            self.write(RECORD_NAME, &summary::encode_memo(RECORD_NAME, &record));
        }
        self.write_error.get().map(|error| format!("cannot write to the cache in {}: {error}", self.path.display()))
    }

    /// Removes what no record accounts for: the leavings of killed builds, and whatever is over the size limit.
    fn sweep(&self, record: &mut Record) {
        let mut summaries = Vec::new();
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            let (name, Ok(about)) = (entry.file_name().to_string_lossy().into_owned(), entry.metadata()) else {
                continue;
            };
            if is_cached_summary(&name) {
                summaries.push((about.modified().ok(), name, about.len().next_multiple_of(BLOCK_BYTES)));
            } else if name.starts_with(TEMPORARY_PREFIX) && is_old(&about) {
                fs::remove_file(entry.path()).ok();
            }
        }
        summaries.sort_unstable();
        let mut total: u64 = summaries.iter().map(|(_, _, bytes)| bytes).sum();
        let mut kept = std::collections::BTreeSet::new();
        for (_, name, bytes) in summaries {
            if total > MOST_BYTES && fs::remove_file(self.path.join(&name)).is_ok() {
                total -= bytes;
            } else {
                kept.insert(name);
            }
        }
        record.retain(|_, recent| recent.iter().any(|each| kept.contains(&format!("{}.za", each.key))));
    }

    /// Removes only what spidey wrote, and returns the number of summaries.
    pub fn clean(root: &Path, chosen: Option<&Path>) -> Result<usize, Failure> {
        let folders = chosen.map_or_else(
            || std::iter::once(root.join(FOLDER_NAME)).chain(in_user_cache(root)).collect(),
            |path| vec![path.to_owned()],
        );
        let clean_one =
            |folder: &PathBuf| remove_own_files(folder).map_err(|error| Failure::about(folder, "cannot clean", &error));
        folders.iter().filter(|folder| folder.exists()).map(clean_one).sum()
    }
}

fn remove_own_files(folder: &Path) -> io::Result<usize> {
    let mut summaries = 0;
    for entry in fs::read_dir(folder)? {
        let (path, name) = entry.map(|entry| (entry.path(), entry.file_name().to_string_lossy().into_owned()))?;
        let is_summary = is_cached_summary(&name);
        let is_own_ignore = name == ".gitignore" && fs::read(&path)? == IGNORE_EVERYTHING.as_bytes();
        if is_summary
            || is_own_ignore
            || name == RECORD_NAME
            || MEMOS.map(file_for).contains(&name)
            || name.starts_with(TEMPORARY_PREFIX)
        {
            fs::remove_file(path)?;
            summaries += usize::from(is_summary);
        }
    }
    // This fails, as it should, if anything else is there.
    fs::remove_dir(folder).ok();
    Ok(summaries)
}

impl Cache for CacheFolder {
    fn load(&self, key: &str) -> Option<Vec<u8>> {
        self.read(&format!("{key}.za"))
    }

    fn store(&self, key: &str, bytes: &[u8]) {
        self.write(&format!("{key}.za"), bytes);
    }

    fn stamp(&self, key: &str) -> Option<u64> {
        let about = fs::metadata(self.path.join(format!("{key}.za"))).ok()?;
        Some(FxBuildHasher.hash_one((about.len(), about.modified().ok()?)))
    }

    fn load_memo(&self, memo: Memo) -> Option<Vec<u8>> {
        self.read(&file_for(memo))
    }

    fn store_memo(&self, memo: Memo, bytes: &[u8]) {
        self.write(&file_for(memo), bytes);
    }

    fn replace_inputs(&self, module: &str, inputs: &Inputs) -> Option<Inputs> {
        let read =
            || self.read(RECORD_NAME).and_then(|bytes| summary::decode_memo(RECORD_NAME, &bytes)).unwrap_or_default();
        let (earlier, key) = (self.earlier.get_or_init(read).get(module).map_or(&[][..], Vec::as_slice), inputs.key());
        if earlier.first().is_none_or(|latest| latest.key != key) {
            let others = earlier.iter().filter(|old| old.key != key).cloned();
            let latest = Recent { key: key.clone(), inputs: serde_json::to_string(inputs).unwrap_or_default() };
            let recent = std::iter::once(latest).chain(others).collect();
            self.changed.lock().unwrap_or_else(PoisonError::into_inner).insert(module.to_owned(), recent);
        }
        serde_json::from_str(&earlier.first()?.inputs).ok()
    }
}
