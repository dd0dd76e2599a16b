//! The source files of one build, each read once.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::intern::Symbol;
use crate::read::{self, ReadFile};
use crate::source::{self, Code, Place, Problem};

pub enum ReadError {
    Missing,
    TooLarge,
    Failed(String),
}

/// Where bytes come from: the disk, or memory.
pub trait Storage: Sync {
    fn read(&self, path: Symbol) -> Result<Vec<u8>, ReadError>;

    fn setup(&self) -> &Arc<super::Setup>;

    /// The project's name for a file of its own that is given by an absolute path.
    fn own_name(&self, _path: Symbol) -> Option<Symbol> {
        None
    }
}

pub struct SourceFile {
    pub path: Symbol,
    pub text: String,
    pub hash: blake3::Hash,
    pub lines: usize,
    unreadable: Option<Problem>,
    /// As written, and with its case folded.
    parsed: Mutex<[Option<Arc<ReadFile>>; 2]>,
    was_parsed: AtomicBool,
}

impl SourceFile {
    /// Stands for the source of a library that is only shipped as a summary.
    pub fn absent(path: Symbol) -> Self {
        Self {
            path,
            text: String::new(),
            hash: blake3::hash(b""),
            lines: 0,
            unreadable: None,
            parsed: Mutex::default(),
            was_parsed: false.into(),
        }
    }

    fn fingerprint(&self) -> Fingerprint {
        let reason = self.unreadable.as_ref().map_or("", |problem| &problem.message);
        fingerprint(&[self.hash.as_bytes(), self.path.as_str().as_bytes(), reason.as_bytes()].concat())
    }

    pub fn data(&self, fold_case: bool) -> Arc<ReadFile> {
        let parse = || match &self.unreadable {
            Some(problem) => ReadFile { problems: vec![problem.clone()], ..ReadFile::default() },
            None => read::read(self.path, &self.text, fold_case),
        };
        self.was_parsed.store(true, Ordering::Relaxed);
        let mut parsed = self.parsed.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(parsed[usize::from(fold_case)].get_or_insert_with(|| parse().into()))
    }

    /// Its data take thirty times the memory of its text, and are quickly read again.
    pub fn forget_data(&self) {
        *self.parsed.lock().unwrap_or_else(PoisonError::into_inner) = Default::default();
    }
}

/// `None` for a file that does not exist.
pub type KnownFiles = FxHashMap<Symbol, Option<Arc<SourceFile>>>;

pub struct Files<'a> {
    storage: &'a dyn Storage,
    loaded: Mutex<KnownFiles>,
    /// The other files that were read, each with a hash of what came of it.
    summaries: Mutex<FxHashMap<Symbol, Fingerprint>>,
    bytes_read: AtomicUsize,
}

type Fingerprint = Option<[u8; 16]>;

/// Every file that a build has looked for, and what it found.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Looks {
    sources: Vec<(Symbol, Fingerprint)>,
    summaries: Vec<(Symbol, Fingerprint)>,
}

impl Looks {
    pub fn paths(&self) -> impl Iterator<Item = Symbol> + '_ {
        self.sources.iter().chain(&self.summaries).map(|(path, _)| *path)
    }
}

fn count_lines(text: &str) -> usize {
    memchr::memchr_iter(b'\n', text.as_bytes()).count() + usize::from(!text.is_empty() && !text.ends_with('\n'))
}

fn fingerprint(bytes: &[u8]) -> Fingerprint {
    blake3::hash(bytes).as_bytes().first_chunk().copied()
}

impl<'a> Files<'a> {
    pub fn new(storage: &'a dyn Storage) -> Self {
        Self { storage, loaded: Mutex::default(), summaries: Mutex::default(), bytes_read: 0.into() }
    }

    /// It takes these for what is there, and reads only the others.
    pub fn knowing(storage: &'a dyn Storage, known: KnownFiles) -> Self {
        Self { loaded: known.into(), ..Self::new(storage) }
    }

    /// If so, a file's data are kept only while they are needed.
    pub fn are_many(&self) -> bool {
        const MOST_BYTES_KEPT_PARSED: usize = 2 << 20;
        self.bytes_read.load(Ordering::Relaxed) > MOST_BYTES_KEPT_PARSED
    }

    pub fn known(&self) -> KnownFiles {
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The files that have been parsed, rather than only hashed.
    pub fn parsed(&self) -> Vec<Symbol> {
        let loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let is_parsed = |file: &&Arc<SourceFile>| file.was_parsed.load(Ordering::Relaxed);
        let mut paths: Vec<Symbol> = loaded.values().flatten().filter(is_parsed).map(|file| file.path).collect();
        paths.sort_unstable();
        paths.dedup();
        paths
    }

    pub fn setup(&self) -> &Arc<super::Setup> {
        self.storage.setup()
    }

    pub fn bytes(&self, path: Symbol) -> Result<Vec<u8>, ReadError> {
        let read = self.storage.read(path);
        let seen = match &read {
            Ok(bytes) => fingerprint(bytes),
            Err(ReadError::Missing) => None,
            Err(ReadError::TooLarge) => fingerprint(b"too large"),
            Err(ReadError::Failed(reason)) => fingerprint(reason.as_bytes()),
        };
        self.summaries.lock().unwrap_or_else(PoisonError::into_inner).insert(path, seen);
        read
    }

    pub fn looks(&self) -> Looks {
        let loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let mut sources: Vec<_> =
            loaded.iter().map(|(path, file)| (*path, file.as_ref().and_then(|file| file.fingerprint()))).collect();
        let mut summaries: Vec<_> =
            self.summaries.lock().unwrap_or_else(PoisonError::into_inner).clone().into_iter().collect();
        sources.sort_unstable();
        summaries.sort_unstable();
        Looks { sources, summaries }
    }

    pub fn sees_the_same(&self, earlier: &Looks) -> bool {
        let summary = |path: Symbol| {
            self.bytes(path).ok();
            *self.summaries.lock().unwrap_or_else(PoisonError::into_inner).get(&path)?
        };
        earlier
            .sources
            .par_iter()
            .with_max_len(16)
            .all(|(path, seen)| self.get(*path).and_then(|file| file.fingerprint()) == *seen)
            && earlier.summaries.par_iter().all(|(path, seen)| summary(*path) == *seen)
    }

    /// `None` if there is no such file. One that cannot be read has no forms, and says why.
    pub fn get(&self, path: Symbol) -> Option<Arc<SourceFile>> {
        let loaded = || self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = loaded().get(&path) {
            return known.clone();
        }
        let file = self
            .storage
            .own_name(path)
            .filter(|own| *own != path)
            .map_or_else(|| self.load(path).map(Arc::new), |own| self.get(own));
        loaded().entry(path).or_insert(file).clone()
    }

    fn load(&self, path: Symbol) -> Option<SourceFile> {
        let refuse =
            |code, message: String| (String::new(), Some(*Problem::error(code, Place::start_of(path), message)));
        let (text, unreadable) = match self.storage.read(path).map(|bytes| source::decode(&bytes)) {
            Ok(text)
                if memchr::memchr(0, text.as_bytes()).is_some() && !text.trim_start().starts_with([';', '(', '#']) =>
            {
                refuse(Code::UnreadableFile, "this file is not text".to_owned())
            }
            Ok(text) => (text, None),
            Err(ReadError::Missing) => return None,
            Err(ReadError::TooLarge) => {
                refuse(Code::Limit, format!("this file is larger than {} MiB", crate::limits::FILE_BYTES >> 20))
            }
            Err(ReadError::Failed(reason)) => refuse(Code::UnreadableFile, format!("cannot read this file: {reason}")),
        };
        let (hash, lines) = (blake3::hash(text.as_bytes()), count_lines(&text));
        self.bytes_read.fetch_add(text.len(), Ordering::Relaxed);
        Some(SourceFile { path, text, hash, lines, unreadable, parsed: Mutex::default(), was_parsed: false.into() })
    }
}
