//! What the module graph needs of a unit. It is remembered between builds, so a file that has not changed is not parsed.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::files::{Files, SourceFile};
use super::mentions::{Reach, Uses, named_in_includes};
use super::unit::{Mention, Unit, UnitReader};
use super::{Dialect, Signature, is_core, library_name};
use crate::intern::Symbol;
use crate::source::{Place, Problem};

/// Records of files that a build did not meet are kept up to this many, for other branches and projects.
const MOST_SPARE_RECORDS: usize = 4000;
/// A file with more would be parsed too often.
const MOST_UNITS_PARSED_AGAIN: usize = 4;

#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    pub library: Option<Symbol>,
    pub place: Place,
    pub dialect: Dialect,
    pub uses: Uses,
    pub submodule: Vec<Symbol>,
    pub is_skipped: bool,
    /// The libraries other than the core ones, in the order in which they are written.
    pub imports: Vec<(Symbol, Place)>,
    /// `None` where the file does not exist.
    pub includes: BTreeMap<Mention, Option<Symbol>>,
    pub loads: BTreeMap<Mention, Option<Vec<Symbol>>>,
    pub libraries_asked_for: BTreeMap<Symbol, bool>,
    pub problems: Vec<Problem>,
}

#[derive(Clone)]
pub struct Outline {
    pub header: Header,
    pub file: Arc<SourceFile>,
    pub signature: Option<Signature>,
    pub reached: std::collections::BTreeSet<Reach>,
    /// Other files in its folder are included by libraries, so it may be meant for that too.
    pub lies_among_parts: bool,
    included: Vec<Arc<SourceFile>>,
    /// Its position among the units of its file.
    position: usize,
    parsed: Arc<Parsed>,
}

struct Parsed {
    units: Mutex<Vec<Option<Unit>>>,
    /// The file is parsed again whenever a unit is needed, to save memory.
    is_passing: bool,
    libraries_asked_for: BTreeMap<Symbol, bool>,
}

impl std::ops::Deref for Outline {
    type Target = Header;
    fn deref(&self) -> &Header {
        &self.header
    }
}

impl Header {
    pub fn loaded_files(&self) -> impl Iterator<Item = Symbol> + '_ {
        self.loads.values().flatten().flatten().copied()
    }

    fn of(unit: &Unit) -> Self {
        Self {
            library: unit.library,
            place: unit.place,
            imports: unit.imported_libraries().filter(|(name, _)| !is_core(*name)).collect(),
            dialect: unit.dialect,
            uses: unit.uses.clone(),
            submodule: unit.submodule.clone(),
            is_skipped: unit.is_skipped(),
            includes: unit
                .includes
                .iter()
                .map(|(mention, file)| (*mention, file.as_ref().map(|file| file.path)))
                .collect(),
            loads: unit.loads.clone(),
            libraries_asked_for: unit.libraries_asked_for.clone(),
            problems: unit.problems.clone(),
        }
    }
}

impl Outline {
    /// For a library that has no source.
    pub fn empty(file: Arc<SourceFile>, library: Symbol, place: Place) -> Self {
        let unit = Unit::empty(Arc::clone(&file), Some(library), place);
        let header = Header::of(&unit);
        let parsed = Arc::new(Parsed {
            units: vec![Some(unit)].into(),
            is_passing: false,
            libraries_asked_for: BTreeMap::new(),
        });
        Self {
            header,
            file,
            signature: None,
            reached: Default::default(),
            lies_among_parts: false,
            included: Vec::new(),
            position: 0,
            parsed,
        }
    }

    /// Parses its file, unless that has been done.
    pub fn unit(&self, files: &Files) -> Unit {
        let has_library = |name: Symbol| self.parsed.libraries_asked_for.get(&name) == Some(&true);
        let mut units = self.parsed.units.lock().unwrap_or_else(PoisonError::into_inner);
        if units.get(self.position).is_none_or(Option::is_none) {
            *units = UnitReader::new(files, &has_library).units(&self.file, false).into_iter().map(Some).collect();
        }

        let unit = units
            .get_mut(self.position)
            .and_then(|unit| if self.parsed.is_passing { unit.take() } else { unit.clone() });
        let unit = unit.unwrap_or_else(|| Unit::empty(Arc::clone(&self.file), self.library, self.place));
        Unit { signature: self.signature.clone(), reached: self.reached.clone(), ..unit }
    }

    /// For when its unit has been used.
    pub fn forget_data(&self) {
        if self.parsed.is_passing {
            self.files().iter().for_each(|file| file.forget_data());
        }
    }

    /// Its own file, those that it includes, and its signature: each once, in an order that does not depend on where they lie.
    pub fn files(&self) -> Vec<&Arc<SourceFile>> {
        let mut seen = std::collections::BTreeSet::new();
        let all = std::iter::once(&self.file).chain(&self.included).chain(self.signature.iter().map(|each| &each.file));
        all.filter(|file| seen.insert(file.path)).collect()
    }
}

type Hash = [u8; 32];

/// What follows from a file's text alone.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mentions {
    /// Under whichever clause of `cond-expand`.
    pub declared: Vec<Symbol>,
    pub included: Vec<Symbol>,
}

/// A file's headers, with all else that they depend on.
#[derive(Clone, Serialize, Deserialize)]
struct Headers {
    headers: Vec<Header>,
    files_tried: BTreeMap<Symbol, Option<Hash>>,
    libraries_asked_for: BTreeMap<Symbol, bool>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Record {
    mentions: Mentions,
    headers: Option<Headers>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Records(BTreeMap<(Symbol, Hash), Record>);

#[derive(Default)]
pub struct Outlines {
    earlier: Records,
    /// `None` for an earlier record that still holds.
    met: Mutex<BTreeMap<(Symbol, Hash), Option<Record>>>,
}

impl Outlines {
    pub fn new(earlier: Records) -> Self {
        Self { earlier, met: Mutex::default() }
    }

    /// `None` if the earlier records will do.
    pub fn into_records(self) -> Option<Records> {
        let (met, mut earlier) = (self.met.into_inner().unwrap_or_else(PoisonError::into_inner), self.earlier.0);
        met.values().any(Option::is_some).then(|| {
            let present = met.into_iter().filter_map(|(key, record)| Some((key, record.or(earlier.remove(&key))?)));
            let mut records: BTreeMap<_, _> = present.collect();
            let is_replaced = |path: Symbol| records.range((path, [0; 32])..=(path, [255; 32])).next().is_some();
            earlier.retain(|(path, _), _| !is_replaced(*path));
            records.extend(earlier.into_iter().take(MOST_SPARE_RECORDS));
            Records(records)
        })
    }

    fn note(&self, file: &SourceFile, record: Option<Record>) {
        let mut met = self.met.lock().unwrap_or_else(PoisonError::into_inner);
        let known = met.entry((file.path, file.hash.into())).or_default();
        if record.as_ref().is_some_and(|record| record.headers.is_some()) || known.is_none() {
            *known = record;
        }
    }

    fn recall(&self, file: &SourceFile) -> Option<&Record> {
        // Files that cannot be read all have the same text, but not the same reason.
        self.earlier.0.get(&(file.path, file.hash.into())).filter(|_| !file.text.is_empty())
    }

    pub fn mentions(&self, file: &SourceFile) -> Mentions {
        if let Some(record) = self.recall(file) {
            self.note(file, None);
            return record.mentions.clone();
        }
        let met = self
            .met
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&(file.path, file.hash.into()))
            .and_then(|record| Some(record.as_ref()?.mentions.clone()));
        if let Some(mentions) = met {
            return mentions;
        }
        let mentions = Mentions { declared: declared_libraries(file), included: named_in_includes(file) };
        self.note(file, (!file.text.is_empty()).then(|| Record { mentions: mentions.clone(), headers: None }));
        mentions
    }

    pub fn of(
        &self,
        file: &Arc<SourceFile>,
        files: &Files,
        has_library: &(dyn Fn(Symbol) -> bool + Sync),
    ) -> Vec<Outline> {
        let hash_of = |path: Symbol| {
            // An absolute path leads to another name once the project has moved.
            let named = |file: &SourceFile| blake3::keyed_hash(file.hash.as_bytes(), file.path.as_str().as_bytes());
            files.get(path).map(|file| Hash::from(if file.path == path { file.hash } else { named(&file) }))
        };
        let still_holds = |known: &&Headers| {
            known.files_tried.iter().all(|(path, hash)| hash_of(*path) == *hash)
                && known.libraries_asked_for.iter().all(|(name, exists)| has_library(*name) == *exists)
        };
        let (known, units) = match self.recall(file).and_then(|record| record.headers.as_ref()).filter(still_holds) {
            Some(known) => {
                self.note(file, None);
                (known.clone(), Vec::new())
            }
            None => {
                let asked = Mutex::new(BTreeMap::new());
                let noting = |name| {
                    *asked
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner)
                        .entry(name)
                        .or_insert_with(|| has_library(name))
                };
                let reader = UnitReader::new(files, &noting);
                let units = reader.units(file, false);
                let known = Headers {
                    headers: units.iter().map(Header::of).collect(),
                    files_tried: reader
                        .files_tried
                        .into_inner()
                        .into_iter()
                        .map(|path| (path, hash_of(path)))
                        .collect(),
                    libraries_asked_for: asked.into_inner().unwrap_or_else(PoisonError::into_inner),
                };
                let record = Record { mentions: self.mentions(file), headers: Some(known.clone()) };
                self.note(file, (!file.text.is_empty()).then_some(record));
                (known, units)
            }
        };
        let is_passing = files.are_many() && known.headers.len() <= MOST_UNITS_PARSED_AGAIN;
        let units = Mutex::new(units.into_iter().filter(|_| !is_passing).map(Some).collect());
        let parsed = Arc::new(Parsed { units, is_passing, libraries_asked_for: known.libraries_asked_for });
        let outline = |(position, header): (usize, Header)| Outline {
            included: header.includes.values().flatten().filter_map(|path| files.get(*path)).collect(),
            header,
            file: Arc::clone(file),
            signature: None,
            reached: Default::default(),
            lies_among_parts: false,
            position,
            parsed: Arc::clone(&parsed),
        };
        let outlines: Vec<Outline> = known.headers.into_iter().enumerate().map(outline).collect();
        outlines.iter().for_each(Outline::forget_data);
        outlines
    }
}

fn declared_libraries(file: &SourceFile) -> Vec<Symbol> {
    let mut names = Vec::new();
    for form in &file.data(false).forms {
        let mut note = |form: &crate::read::Syntax| {
            if let Some(
                ("define-library" | "library" | "define-module", [name, _, ..])
                | ("define-module" | "define-library", [name]),
            ) = form.form()
            {
                names.extend(library_name(name));
            }
        };
        if matches!(form.form(), Some(("cond-expand", _))) { form.walk(note) } else { note(form) }
    }
    names
}
