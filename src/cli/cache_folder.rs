//! The cache on disk: one `.za` file per key, and a record of each module's recent inputs.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::Failure;
use crate::driver::Cache;
use crate::summary::Inputs;

const FOLDER_NAME: &str = ".spidey";
const RECORD_NAME: &str = "spidey-inputs.json";
const IGNORE_EVERYTHING: &str = "# Written by spidey.\n*\n";
/// Enough to switch between branches, or between options, without analysing again.
const SUMMARIES_PER_MODULE: usize = 8;

/// For each module, the inputs of its summaries, latest first.
type Record = BTreeMap<String, Vec<Inputs>>;

pub struct CacheFolder {
    path: PathBuf,
    earlier: Record,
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
    if is_empty { fs::write(path.join(".gitignore"), IGNORE_EVERYTHING) } else { Ok(()) }
}

impl CacheFolder {
    /// `None` if no default folder can be written.
    pub fn open(root: &Path, chosen: Option<&Path>) -> Result<Option<Self>, Failure> {
        let path = match chosen {
            Some(path) => Some(
                prepare(path)
                    .map(|()| path.to_owned())
                    .map_err(|error| Failure::about(path, "cannot use the cache folder", &error))?,
            ),
            None => {
                std::iter::once(root.join(FOLDER_NAME)).chain(in_user_cache(root)).find(|path| prepare(path).is_ok())
            }
        };
        Ok(path.map(|path| {
            let earlier = fs::read(path.join(RECORD_NAME))
                .ok()
                .and_then(|bytes| serde_json::from_slice(&bytes).ok())
                .unwrap_or_default();
            Self { path, earlier, changed: Mutex::default(), write_error: OnceLock::new() }
        }))
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        let written = tempfile::NamedTempFile::new_in(&self.path).and_then(|mut file| {
            file.write_all(bytes)?;
            file.persist(self.path.join(name)).map_err(|failed| failed.error)
        });
        if let Err(error) = written {
            self.write_error.get_or_init(|| error);
        }
    }

    /// Saves the record, and removes the summaries that have dropped out of it. The result is a complaint, if any.
    pub fn close(mut self) -> Option<String> {
        let changed = std::mem::take(self.changed.get_mut().unwrap_or_else(PoisonError::into_inner));
        let mut record = std::mem::take(&mut self.earlier);
        let has_changes = !changed.is_empty();
        for (module, mut recent) in changed {
            for old in recent.split_off(recent.len().min(SUMMARIES_PER_MODULE)) {
                // Another build may have removed it already.
                fs::remove_file(self.path.join(old.key() + ".za")).ok();
            }
            record.insert(module, recent);
        }
        if has_changes && let Ok(bytes) = serde_json::to_vec(&record) {
            self.write(RECORD_NAME, &bytes);
        }
        self.write_error.get().map(|error| format!("cannot write to the cache in {}: {error}", self.path.display()))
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
        let is_summary = name.strip_suffix(".za").is_some_and(|key| blake3::Hash::from_hex(key).is_ok());
        let is_own_ignore = name == ".gitignore" && fs::read(&path)? == IGNORE_EVERYTHING.as_bytes();
        if is_summary || is_own_ignore || name == RECORD_NAME {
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
        fs::read(self.path.join(format!("{key}.za"))).ok()
    }

    fn store(&self, key: &str, bytes: &[u8]) {
        self.write(&format!("{key}.za"), bytes);
    }

    fn replace_inputs(&self, module: &str, inputs: &Inputs) -> Option<Inputs> {
        let earlier = self.earlier.get(module).map_or(&[][..], Vec::as_slice);
        if earlier.first() != Some(inputs) {
            let recent = std::iter::once(inputs).chain(earlier.iter().filter(|old| *old != inputs)).cloned().collect();
            self.changed.lock().unwrap_or_else(PoisonError::into_inner).insert(module.to_owned(), recent);
        }
        earlier.first().cloned()
    }
}
