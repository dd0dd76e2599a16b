//! Stalin's benchmarks, scaled down so that each runs in a moment.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Outcome;

#[derive(Serialize, Deserialize)]
pub struct Program {
    pub name: String,
    pub text: String,
}

/// Each is a variant of one that is kept, and would count the same code twice.
const VARIANTS: [&str; 10] = [
    "em-functional-do-split",
    "em-functional-partial-split",
    "em-functional-split",
    "em-imperative-split",
    "gold2",
    "integ2",
    "sboyer",
    "sort2",
    "takr",
    "traverse-init",
];

const SMALLER: [(&str, &str, &str); 23] = [
    ("conform", "\n 2000\n", "\n 1\n"),
    ("cpstak", "18 12 6", "12 8 4"),
    ("ctak", "18 12 6", "12 8 4"),
    ("dderiv", "1000", "2"),
    ("deriv", "1000", "2"),
    ("destruct", "600 50", "60 50"),
    ("dynamic", "-benchmark 100)", "-benchmark 1)"),
    ("earley", "\n 1500\n", "\n 1\n"),
    ("fannkuch", "(fannkuch 10)", "(fannkuch 6)"),
    ("gold", "(n 1000)", "(n 10)"),
    ("graphs", "(let ((n 7))", "(let ((n 4))"),
    ("integ", "squares 1000)", "squares 5)"),
    ("lattice", "(count-maps l4 l4)", "(count-maps l2 l4)"),
    ("matrix", "\n 10000\n", "\n 1\n"),
    ("nboyer", "-benchmark 5)", "-benchmark 0)"),
    ("rrr", "512", "8"),
    ("scheme", "\n 300000\n", "\n 1\n"),
    ("sort", "times 1000", "times 2"),
    ("tak", "18 12 6", "12 8 4"),
    ("takl", "(mas *18l* *12l* *6l*)", "(mas *12l* *12l* *6l*)"),
    ("traverse", "(i 50 ", "(i 1 "),
    ("traverse", "(create-structure 100)", "(create-structure 20)"),
    ("fft", "(= ntimes 10)", "(= ntimes 1)"),
];

/// The line with its count cut to one, if it starts the top-level loop that repeats a benchmark.
fn once(line: &str) -> String {
    let counted = line.strip_prefix("(do ((i 0 (+ i 1))) ((").and_then(|rest| rest.split_once("))"));
    counted.map_or(line.to_owned(), |(_, body)| format!("(do ((i 0 (+ i 1))) ((= i 1)){body}"))
}

fn shrink_data(folder: &Path) -> Outcome<()> {
    let samples = fs::read_to_string(folder.join("train2000.cform"))?;
    fs::write(folder.join("train2000.cform"), samples.replacen("2000", "12", 1))?;
    for name in ["pick-up00-0.pgm", "pick-up00-1.pgm"] {
        let image = fs::read(folder.join(name))?;
        fs::write(folder.join(name), [b"P5\n12 12\n255\n", &image[image.len() - 144..]].concat())?;
    }
    Ok(())
}

/// Puts the programs' data into `folder`, where they must run.
pub fn install(folder: &Path) -> Outcome<Vec<Program>> {
    crate::shared::copy_stalin_benchmarks(folder)?;
    shrink_data(folder)?;
    let mut programs = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let file = entry.file_name().to_string_lossy().into_owned();
        let Some(name) = file.strip_suffix(".sc").filter(|name| !VARIANTS.contains(name)) else { continue };
        let mut text: String = fs::read_to_string(entry.path())?.split_inclusive('\n').map(once).collect();
        for (_, large, small) in SMALLER.iter().filter(|(program, ..)| *program == name) {
            if !text.contains(large) {
                return Err(format!("{file} has no {large:?} to scale down").into());
            }
            text = text.replace(large, small);
        }
        programs.push(Program { name: name.to_owned(), text });
    }
    programs.sort_by(|left, right| left.name.cmp(&right.name));
    Ok(programs)
}
