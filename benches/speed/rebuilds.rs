//! Builds with a full cache, on a warm page cache.

use std::fs;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::Bench;
use crate::corpora::{Corpus, RACKET, size_of};
use crate::edits::edits;
use crate::shared::Outcome;
use crate::spidey::Build;
use crate::table::{self, seconds};
use crate::timing::{in_turns, median, run};

const EDITS: usize = 7;
/// After this many seconds, three edits are enough.
const PATIENCE: f64 = 20.0;
/// What counts as about a second.
const RACKET_SECONDS: f64 = 1.5;

pub fn after_edit(bench: &Bench, corpus: &Corpus, folder: &Path) -> Outcome<()> {
    let cold = bench.spidey.finished(folder, &[])?;
    let size = |build: &Build| build.number("/stats/constraints/simplified");
    let (mut known, mut builds) = (size(&bench.spidey.build(folder, &[])?)?, Vec::new());
    let start = Instant::now();
    // The edits add up, as undoing each would take another build.
    let mut applied = Vec::new();
    for edit in edits(folder, &cold, bench.options.seed, true) {
        fs::write(&edit.file, &edit.after)?;
        let build = bench.spidey.build(folder, &[])?;
        let has_changed = std::mem::replace(&mut known, size(&build)?) != known;
        if has_changed && build.count("failed") == cold.count("failed") {
            let file = edit.file.strip_prefix(folder)?.display();
            eprintln!("  {file}: {}, {} analysed", seconds(build.cost.seconds), build.count("analyzed"));
            builds.push((build.cost.seconds, build.count("analyzed") as f64));
        }
        applied.push(edit);
        if builds.len() == EDITS || (builds.len() >= 3 && start.elapsed().as_secs_f64() > PATIENCE) {
            break;
        }
    }
    applied.into_iter().try_for_each(|edit| fs::write(edit.file, edit.before))?;
    let slowest = builds.iter().map(|build| build.0).reduce(f64::max).ok_or("no edit changed a summary")?;
    let (time, analysed) = (median(builds.iter().map(|build| build.0)), median(builds.iter().map(|build| build.1)));
    let share = time / cold.cost.seconds;
    let measured = format!(
        "{share:.3} of cold: {} against {}, with {analysed} of {} modules analysed; the slowest took {}",
        seconds(time),
        seconds(cold.cost.seconds),
        cold.modules.len(),
        seconds(slowest)
    );
    let (what, on) = ("rebuild after an edit", format!("{}, median of {} edits", corpus.name, builds.len()));
    table::row(what, &on, &measured, "0.1 of cold", Some(share <= 0.1));
    if corpus.name == RACKET.name {
        let target = format!("about a second: {RACKET_SECONDS} s");
        table::row(what, &on, &seconds(time), &target, Some(time <= RACKET_SECONDS));
    }
    Ok(())
}

/// The yardstick, which runs as a process of its own.
pub fn hash_listed(list: &Path) -> Outcome<()> {
    for file in serde_json::from_slice::<Vec<PathBuf>>(&fs::read(list)?)? {
        black_box(blake3::hash(&fs::read(file)?));
    }
    Ok(())
}

pub fn unchanged(bench: &Bench, corpus: &Corpus, folder: &Path) -> Outcome<()> {
    let (sources, list) = (bench.spidey.finished(folder, &[])?.parsed(folder), tempfile::NamedTempFile::new()?);
    fs::write(list.path(), serde_json::to_vec(&sources)?)?;
    let mut hash = Command::new(std::env::current_exe()?);
    hash.arg("--hash-listed").arg(list.path());
    bench.spidey.build(folder, &[])?;
    let sides = in_turns(2, |side| {
        if side == 1 {
            return Ok(run(&mut hash)?.succeeded()?.cost);
        }
        let build = bench.spidey.build(folder, &[])?;
        if build.count("analyzed") > 0 { Err("a module was analysed again".into()) } else { Ok(build.cost) }
    })?;
    let (ratio, own, other) = (sides[0].ratio_to(&sides[1]), sides[0].median(), sides[1].median());
    let caveat = if cfg!(debug_assertions) { ", in a debug build" } else { "" };
    table::row(
        "rebuild with no change, against reading and hashing with BLAKE3 on one thread of a fresh process",
        &format!("{}: {} files, {}", corpus.name, sources.len(), table::bytes(size_of(sources.clone())?)),
        &format!("{ratio:.1} times: {} against {}{caveat}", table::time(own), table::time(other)),
        "at most 3 times",
        table::verdict(ratio <= 3.0, own, other).filter(|holds| !(*holds && cfg!(debug_assertions))),
    );
    Ok(())
}
