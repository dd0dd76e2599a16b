//! Generates a densely connected R7RS project that has no faults.
//!
//! Each library defines a record that holds one of an earlier library, imports up to eight earlier libraries, and
//! passes its data and closures through utilities that all share.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::shared::Outcome;

const IMPORTS: usize = 8;
const RECENT: usize = 20;
const PER_FOLDER: usize = 100;
const UTILITIES: &str = include_str!("templates/utilities.sld.in");
/// In a template `@` is the library, `$` an imported one, `%` the procedure, `^` an earlier one, and `~` a number.
const CORE: &str = include_str!("templates/core.in");
/// Separated by empty lines. Each takes a list of the library's records and returns a number.
const PROCEDURES: &str = include_str!("templates/procedures.in");

fn name(index: usize) -> String {
    format!("m{index}")
}

fn library_name(index: usize) -> String {
    format!("(p{} {})", index / PER_FOLDER, name(index))
}

/// Half are recent, which makes long chains; the rest are from anywhere before.
fn imports(index: usize, random: &mut Rng) -> Vec<usize> {
    let starts = (0..IMPORTS.min(index)).map(|turn| if turn % 2 == 0 { index.saturating_sub(RECENT) } else { 0 });
    starts.map(|start| random.usize(start..index)).collect::<BTreeSet<_>>().into_iter().collect()
}

fn library(index: usize, random: &mut Rng) -> String {
    let (own, imported) = (name(index), imports(index, random));
    let mut others: Vec<String> = imported.iter().copied().map(name).collect();
    if others.is_empty() {
        others.push("base".to_owned());
    }
    random.shuffle(&mut others);
    let templates: Vec<&str> = PROCEDURES.trim_end().split("\n\n").collect();
    let count = random.usize(IMPORTS..4 * IMPORTS);
    let mut body = CORE.replace('$', &others[0]);
    for step in 1..=count {
        let text = templates[random.usize(..templates.len())]
            .replace('$', &others[step % others.len()])
            .replace('%', &format!("@-step{step}"))
            .replace('^', &format!("@-step{}", step - 1))
            .replace('~', &random.u32(2..100).to_string());
        body += &format!("\n{text}\n");
    }
    let body: String = body.lines().map(|line| format!("\n{}", format!("    {line}").trim_end())).collect();
    let imported: String = imported.into_iter().map(|other| format!("\n          {}", library_name(other))).collect();
    format!(
        "(define-library {}
  (export @? @-new @-items @-label @-weight @-visit @-total)
  (import (scheme base) (utilities){imported})
  (begin{body}

    (define (@-total items)
      (@-step{count} items))))\n",
        library_name(index)
    )
    .replace('@', &own)
}

/// Writes libraries until there are `lines` lines, and returns how many there are.
pub fn write(folder: &Path, lines: usize, seed: u64) -> Outcome<usize> {
    let (mut random, mut written, mut count) = (Rng::with_seed(seed), UTILITIES.lines().count(), 0);
    while count == 0 || written < lines {
        let (text, package) = (library(count, &mut random), folder.join(format!("p{}", count / PER_FOLDER)));
        fs::create_dir_all(&package)?;
        fs::write(package.join(format!("{}.sld", name(count))), &text)?;
        written += text.lines().count();
        count += 1;
    }
    let (last, import) = (name(count - 1), library_name(count - 1));
    let main = format!("(import (scheme base) (scheme write) {import})\n(write ({last}-total ({last}-items 3)))\n");
    fs::write(folder.join("main.scm"), &main)?;
    fs::write(folder.join("utilities.sld"), UTILITIES)?;
    Ok(written + main.lines().count())
}
