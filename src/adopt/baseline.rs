//! The findings that a project has accepted. `docs/ci.md` describes the file; every later release must read version 1.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::identity::identities;
use crate::discover::Files;
use crate::driver::{Build, Matched};
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::source::Severity;

const VERSION: u64 = 1;

/// The file is sorted by these fields.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    file: String,
    definition: String,
    /// Not a `Code`, since another release may know other codes.
    code: String,
    text: String,
    severity: Severity,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    file: String,
    definition: String,
    code: String,
    text: String,
    severity: Severity,
    count: u32,
}

#[derive(Default)]
pub struct Baseline(BTreeMap<Key, u32>);

/// How a build relates to a baseline.
pub struct Setting<'a> {
    pub files: &'a Files<'a>,
    /// Findings below this severity are neither recorded nor matched.
    pub least: Severity,
    /// A file's path from the baseline's folder.
    pub name_of: &'a dyn Fn(Symbol) -> String,
    /// Whether there is a file at such a path.
    pub exists: &'a dyn Fn(&str) -> bool,
}

impl Setting<'_> {
    /// Each with the index of its finding.
    fn keys(&self, build: &Build) -> Vec<(usize, Key)> {
        let (indices, listed): (Vec<usize>, Vec<&Finding>) =
            build.findings.iter().enumerate().filter(|(_, finding)| finding.severity >= self.least).unzip();
        let keys = listed.iter().zip(identities(&listed, self.files)).map(|(finding, identity)| Key {
            file: (self.name_of)(finding.place.file),
            definition: identity.definition,
            code: finding.code.name().to_owned(),
            text: identity.text,
            severity: finding.severity,
        });
        indices.into_iter().zip(keys).collect()
    }

    /// A build of a part of the project says nothing about the other files.
    fn speaks_for(&self, build: &Build) -> impl Fn(&str) -> bool {
        let checked: BTreeSet<String> = super::checked_files(build).into_iter().map(self.name_of).collect();
        move |file| checked.contains(file) || !(self.exists)(file)
    }
}

impl Baseline {
    /// The error follows the file's name in a sentence.
    pub fn parse(text: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        #[derive(Deserialize)]
        struct Body {
            baseline: Vec<Entry>,
        }
        let damaged = |error: serde_json::Error| {
            let has_conflict = text.lines().any(|line| line.starts_with("<<<<<<<"));
            let reason = if has_conflict { "it has a merge conflict".to_owned() } else { error.to_string() };
            format!("is damaged, or is no baseline: {reason}; repair it, or remove it and run with `--update-baseline`")
        };
        match serde_json::from_str::<Header>(text).map_err(damaged)?.version {
            VERSION => {}
            0 => return Err(damaged(serde::de::Error::custom("there is no version 0"))),
            newer => {
                return Err(format!("has version {newer}, and this spidey reads up to {VERSION}; use a newer spidey"));
            }
        }
        let mut baseline = Self::default();
        for entry in serde_json::from_str::<Body>(text).map_err(damaged)?.baseline {
            let Entry { file, definition, code, text, severity, count } = entry;
            baseline.add(Key { file, definition, code, text, severity }, count);
        }
        Ok(baseline)
    }

    fn add(&mut self, key: Key, count: u32) {
        let total = self.0.entry(key).or_default();
        *total = total.saturating_add(count);
    }

    /// One entry on each line, in a fixed order.
    pub fn text(&self) -> String {
        let line = |(key, count): (&Key, &u32)| {
            let Key { file, definition, code, text, severity } = key.clone();
            let entry = serde_json::to_string(&Entry { file, definition, code, text, severity, count: *count });
            format!("\n    {}", entry.expect("strings and numbers can be written"))
        };
        let lines: Vec<String> = self.0.iter().map(line).collect();
        format!("{{\n  \"version\": {VERSION},\n  \"baseline\": [{}\n  ]\n}}\n", lines.join(","))
    }

    /// Accepts the build's findings, in place of what was known about its files.
    pub fn update(&mut self, build: &Build, setting: &Setting) {
        let (keys, speaks_for) = (setting.keys(build), setting.speaks_for(build));
        let with_findings: BTreeSet<&str> = keys.iter().map(|(_, key)| key.file.as_str()).collect();
        self.0.retain(|key, _| !with_findings.contains(key.file.as_str()) && !speaks_for(&key.file));
        keys.into_iter().for_each(|(_, key)| self.add(key, 1));
    }

    /// Takes the known findings out of the build.
    pub fn apply(&self, build: &mut Build, setting: &Setting) {
        let mut left: BTreeMap<_, Vec<(&Key, u32)>> = BTreeMap::new();
        for (key, count) in &self.0 {
            left.entry((&key.file, &key.code, &key.text)).or_default().push((key, *count));
        }
        let (mut keys, mut known) = (setting.keys(build), BTreeSet::new());
        keys.sort_by_key(|(_, key)| std::cmp::Reverse(key.severity));
        // The closest matches go first, so that a new copy is reported where it is. The last one survives a renaming.
        let likenesses: [fn(&Key, &Key) -> bool; 3] = [
            |old, new| old == new,
            |old, new| old.definition == new.definition && old.severity >= new.severity,
            |old, new| old.severity >= new.severity,
        ];
        for is_like in likenesses {
            for (index, key) in &keys {
                let mut entries = left.get_mut(&(&key.file, &key.code, &key.text)).into_iter().flatten();
                if !known.contains(index)
                    && let Some((_, count)) = entries.find(|(old, count)| *count > 0 && is_like(old, key))
                {
                    *count -= 1;
                    known.insert(*index);
                }
            }
        }
        let speaks_for = setting.speaks_for(build);
        let gone = left
            .values()
            .flatten()
            .filter(|(key, count)| *count > 0 && key.severity >= setting.least && speaks_for(&key.file));
        let matched = Matched { known: known.len(), fixed: gone.map(|(_, count)| u64::from(*count)).sum() };
        drop(speaks_for);
        build.baseline = Some(matched);
        super::regrade(build, |index, finding| (!known.contains(&index)).then_some(finding.severity));
    }
}
