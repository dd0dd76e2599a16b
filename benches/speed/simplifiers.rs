//! Figures 8 and 9 of Flanagan and Felleisen (PLDI 1997), on real code.

use std::fs;
use std::path::Path;

use crate::Bench;
use crate::corpora::{Corpus, GUILE_LIBRARY, SRFI, STALIN};
use crate::edits::{MARK, edits};
use crate::plot::{self, Curve};
use crate::shared::Outcome;
use crate::spidey::Build;
use crate::table::{self, bytes, time};
use crate::timing::in_turns;

const LEVELS: [&str; 5] = ["none", "empty", "unreachable", "epsilon", "hopcroft"];

/// The size of the closed systems over that of the summaries.
fn factor(build: &Build, summaries: &str) -> Outcome<f64> {
    Ok(build.number("/stats/constraints/closed")? / build.number(&format!("/stats/constraints/{summaries}"))?)
}

fn shown(figure: Outcome<f64>, decimals: usize) -> String {
    figure.map_or("not reported".to_owned(), |figure| format!("{figure:.decimals$}"))
}

fn rows(bench: &Bench, corpus: &Corpus, folder: &Path) -> Outcome<Curve> {
    let (spidey, flags) = (&bench.spidey, LEVELS.map(|level| ["--simplify", level]));
    let mut builds = Vec::new();
    let cold = in_turns(LEVELS.len(), |level| {
        let build = spidey.finished(folder, &flags[level])?;
        let cost = build.cost;
        builds.push(build);
        Ok(cost)
    })?;
    // As in the paper, a warm build follows an edit to one file. Each round makes it anew.
    let edit = edits(folder, &builds[0], bench.options.seed, false).next().ok_or("no file can be edited")?;
    let mut round = 0;
    let warm = in_turns(LEVELS.len(), |level| {
        if level == 0 {
            round += 1;
            fs::write(&edit.file, edit.after.replace(MARK, &format!("{MARK}-{round}")))?;
        }
        Ok(spidey.build(folder, &flags[level])?.cost)
    });
    fs::write(&edit.file, &edit.before)?;
    let (warm, mut points) = (warm?, Vec::new());
    for (index, (level, build)) in LEVELS.into_iter().zip(&builds).enumerate() {
        let mono = spidey.finished(folder, &["--simplify", level, "--polyvariance", "mono", "--no-cache"])?;
        let cells = [
            shown(factor(build, "simplified"), 2),
            shown(factor(&mono, "simplified"), 2),
            shown(factor(&mono, "without_checks"), 2),
            shown(build.number("/stats/constraints/largest"), 0),
            time(cold[index].median()),
            time(warm[index].median()),
            bytes(build.number("/stats/summary_bytes")?),
        ];
        println!("| {} | {level} | {} |", corpus.name, cells.join(" | "));
        points.push((index as f64, factor(build, "simplified")?));
    }
    Ok(Curve { name: corpus.name.to_owned(), points })
}

pub fn tables(bench: &Bench) -> Outcome<()> {
    println!("\nA factor is the size of the closed systems over that of the summaries. A warm build follows one edit.");
    let factors = ["factor", "under mono", "and without residual checks"];
    table::header(&[&["corpus", "simplifier"][..], &factors, &["largest system", "cold", "warm", "files"]].concat());
    let mut curves = Vec::new();
    for corpus in bench.chosen(&[STALIN, SRFI, GUILE_LIBRARY]) {
        curves.push(rows(bench, corpus, &corpus.copy_in(bench.scratch.path())?)?);
    }
    plot::factors(&bench.options.plots.join("simplifiers.svg"), &LEVELS, &curves)
}
