//! Cold builds against each other, and what they leave in the cache.

use std::path::Path;

use crate::Bench;
use crate::corpora::{Corpus, files_in, size_of};
use crate::shared::Outcome;
use crate::table::{bytes, row, time, verdict};
use crate::timing::in_turns;

pub fn whole_program(bench: &Bench, corpus: &Corpus, folder: &Path) -> Outcome<()> {
    let (mut limit, mut parts) = (0.0, [String::new(), String::new()]);
    let sides = in_turns(2, |side| {
        let build = match side {
            0 => bench.spidey.cold(folder, &[])?,
            _ => bench.spidey.cold_within(limit, folder, &["--whole-program", "--no-cache"])?,
        };
        // By then the reference has lost on time.
        limit = (1.5 * build.cost.seconds).max(20.0).min(bench.spidey.limit);
        parts[side] = build.note_on_parts();
        Ok(build.cost)
    })?;
    let (ratio, own, whole) = (sides[0].ratio_to(&sides[1]), sides[0].median(), sides[1].median());
    let measured = format!("{ratio:.2}: {}{} against {}{}", time(own), parts[0], time(whole), parts[1]);
    row("cold time against `--whole-program`", corpus.name, &measured, "at most 1", verdict(ratio <= 1.0, own, whole));
    let (share, bound) = (own.bytes / whole.bytes, if whole.is_cut { "at least " } else { "" });
    let measured = format!("{share:.2}: {} against {bound}{}", bytes(own.bytes), bytes(whole.bytes));
    let holds = verdict(share <= 0.5, own, whole);
    row("peak memory against `--whole-program`", corpus.name, &measured, "at most 0.5", holds);
    Ok(())
}

pub fn threads(bench: &Bench, corpus: &Corpus, folder: &Path) -> Outcome<()> {
    // On two cores this is the default build, which other rows may have made.
    let two: &[&str] = if std::thread::available_parallelism()?.get() == 2 { &[] } else { &["-j", "2"] };
    let sides = in_turns(2, |side| Ok(bench.spidey.cold(folder, [two, &["-j", "1"]][side])?.cost))?;
    let (ratio, two, one) = (sides[1].ratio_to(&sides[0]), sides[0].median(), sides[1].median());
    let measured = format!("{ratio:.2} times faster: {} against {}", time(two), time(one));
    row("two threads against one", corpus.name, &measured, "1.6 times faster", verdict(ratio >= 1.6, two, one));
    Ok(())
}

pub fn summary_size(bench: &Bench, corpus: &Corpus, folder: &Path) -> Outcome<()> {
    let build = bench.spidey.finished(folder, &[])?;
    let (summaries, source) = (build.number("/stats/summary_bytes")?, size_of(build.parsed(folder))?);
    let cache = bytes(size_of(files_in(&bench.spidey.cache(folder, &[])))?);
    let measured =
        format!("{:.2}: {} against {}; the cache has {cache}", summaries / source, bytes(summaries), bytes(source));
    row("summaries against source, with dependencies", corpus.name, &measured, "at most 1", Some(summaries <= source));
    Ok(())
}
