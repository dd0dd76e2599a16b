//! The mutants that crash: making them, keeping them between runs, and writing them out.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::Outcome;
use crate::crash::{Crash, crashes};
use crate::edit::Edit;
use crate::programs::{Program, install};
use crate::slips::{Slip, choose};
use crate::syntax::place;

/// A program gets one try of each slip for this many lines, within `TRIES`.
const LINES_PER_TRY: usize = 30;
const TRIES: (usize, usize) = (2, 10);

/// A change to any of these makes another set.
const RECIPE: [&str; 8] = [
    include_str!("crash.rs"),
    include_str!("edit.rs"),
    include_str!("expressions.rs"),
    include_str!("programs.rs"),
    include_str!("runner.ss"),
    include_str!("set.rs"),
    include_str!("slips.rs"),
    include_str!("syntax.rs"),
];

#[derive(Serialize, Deserialize)]
pub struct Mutant {
    pub id: String,
    pub slip: Slip,
    pub edit: Edit,
    pub crash: Crash,
}

#[derive(Serialize, Deserialize)]
pub struct Family {
    pub original: Program,
    pub tried: Vec<Slip>,
    pub mutants: Vec<Mutant>,
}

/// The value stored under the hash of `key`, which is made if it is not there.
pub fn cached<T: Serialize + DeserializeOwned>(key: &[&str], make: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mutants");
    let file = folder.join(format!("{}.json", blake3::hash(key.join("\0").as_bytes())));
    if let Some(value) = fs::read(&file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()) {
        return Ok(value);
    }
    let value = make()?;
    fs::create_dir_all(folder)?;
    fs::write(file, serde_json::to_vec(&value)?)?;
    Ok(value)
}

fn breed(data: &Path, original: Program, seed: u64) -> Outcome<Family> {
    let (name, text) = (&original.name, &original.text);
    let mut random = Rng::with_seed(name.bytes().fold(seed, |sum, byte| sum.wrapping_mul(131) ^ u64::from(byte)));
    let chosen = choose(text, (text.lines().count() / LINES_PER_TRY).clamp(TRIES.0, TRIES.1), &mut random);
    let texts: Vec<String> = chosen.iter().map(|(_, edit)| edit.apply(text)).collect();
    let outcomes = crashes(data, text, &texts).map_err(|problem| format!("{name}: {problem}"))?;
    let tried = chosen.iter().map(|(slip, _)| *slip).collect();
    let numbered = chosen.into_iter().zip(outcomes).enumerate();
    let mutants: Vec<Mutant> = numbered
        .filter_map(|(index, ((slip, edit), crash))| {
            Some(Mutant { id: format!("{name}-{index:02}"), slip, edit, crash: crash? })
        })
        .collect();
    eprintln!("{name}: {} of {} mutants crash", mutants.len(), texts.len());
    Ok(Family { original, tried, mutants })
}

pub fn families(seed: u64) -> Outcome<Vec<Family>> {
    let (data, recipe) = (tempfile::tempdir()?, format!("{seed}{}", RECIPE.concat()));
    let programs = install(data.path())?.into_iter();
    programs.map(|program| cached(&[&recipe, &program.text.clone()], || breed(data.path(), program, seed))).collect()
}

impl Mutant {
    pub fn describe(&self, original: &Program) -> Value {
        let (text, name, span) = (self.edit.apply(&original.text), &original.name, &self.edit.span);
        let line = place(&text, span.start).0;
        let lines = original.text[span.clone()].matches('\n').count() + 1;
        let excerpt = |text: &str| {
            let words = text.lines().skip(line - 1).take(lines).flat_map(str::split_whitespace);
            words.collect::<Vec<_>>().join(" ")
        };
        let (crash_line, crash_column) = place(&text, self.crash.site);
        json!({
            "id": self.id, "kind": self.slip, "line": line,
            "original": format!("originals/{name}.sc"), "mutant": format!("mutants/{}.sc", self.id),
            "before": excerpt(&original.text), "after": excerpt(&text),
            "crash": self.crash.message, "crash_line": crash_line, "crash_column": crash_column,
        })
    }
}

pub fn export(families: &[Family], folder: &Path) -> Outcome<()> {
    ["originals", "mutants"].iter().try_for_each(|part| fs::create_dir_all(folder.join(part)))?;
    let mut index = Vec::new();
    for Family { original, mutants, .. } in families {
        fs::write(folder.join(format!("originals/{}.sc", original.name)), &original.text)?;
        for mutant in mutants {
            fs::write(folder.join(format!("mutants/{}.sc", mutant.id)), mutant.edit.apply(&original.text))?;
            index.push(mutant.describe(original));
        }
    }
    Ok(fs::write(folder.join("index.json"), serde_json::to_string_pretty(&index)?)?)
}
