//! The time from a keystroke to the edited file's diagnostics, and the language server's memory over many edits.
//!
//! It types a faulty expression into files of a copy of the project, one character at a time, and deletes it again.

#[allow(dead_code, reason = "the tests use more of it")]
#[path = "../tests/suite/lsp/client.rs"]
mod client;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use clap::Parser;
use serde_json::Value;

use client::Editor;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// It goes between brackets that are there already, as in an editor that pairs them. So each text can be read, and has
/// to be analysed.
const TYPED: &str = "car 12345";

#[derive(Parser)]
struct Arguments {
    /// The project; the default is the library of Debian's guile-3.0-libs
    #[arg(default_value = "/usr/share/guile/3.0")]
    project: PathBuf,
    #[arg(long, default_value = env!("CARGO_BIN_EXE_spidey"))]
    binary: PathBuf,
    /// Ten for each file; the files are picked at random, in proportion to their lines
    #[arg(long, default_value_t = 1000)]
    keystrokes: usize,
    /// Wait for the whole project's diagnostics after every Nth file
    #[arg(long, default_value_t = 5, value_name = "N")]
    settle_every: usize,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn copy(from: &Path, to: &Path) -> Outcome<()> {
    let from = &from.canonicalize()?;
    for entry in walkdir::WalkDir::new(from).into_iter().filter_entry(|entry| entry.file_name() != ".spidey") {
        let entry = entry?;
        let target = to.join(entry.path().strip_prefix(from)?);
        match entry.file_type() {
            kind if kind.is_dir() => fs::create_dir_all(target)?,
            #[cfg(unix)]
            kind if kind.is_symlink() => std::os::unix::fs::symlink(fs::read_link(entry.path())?, target)?,
            _ => _ = fs::copy(entry.path(), target)?,
        }
    }
    Ok(())
}

/// Just before each definition of a procedure that starts a line, and is not indented as an inner one.
fn spots(text: &str) -> Vec<usize> {
    let definitions = ["\n(define (", "\n  (define ("].into_iter().flat_map(|start| text.match_indices(start));
    let is_outermost = |(_, start): &(usize, &str)| !start.contains("  ") || !text.contains("\n(define");
    definitions.filter(is_outermost).map(|(byte, _)| byte + 1).collect()
}

fn row(name: &str, mut times: Vec<Duration>) {
    times.sort_unstable();
    let [median, ninth, most] =
        [0.5, 0.9, 1.0].map(|share| times[((times.len() - 1) as f64 * share) as usize].as_millis());
    println!("| {name} | {} | {median} ms | {ninth} ms | {most} ms |", times.len());
}

fn main() -> Outcome<()> {
    let (arguments, folder) = (Arguments::parse(), tempfile::Builder::new().prefix("spidey").tempdir()?);
    let root = folder.path();
    copy(&arguments.project, root).map_err(|error| format!("cannot copy {}: {error}", arguments.project.display()))?;
    let built = Command::new(&arguments.binary).args(["build", "--format", "json"]).arg(root).output()?;
    let report: Value =
        serde_json::from_slice(&built.stdout).map_err(|_| String::from_utf8_lossy(&built.stderr).into_owned())?;
    let modules = report["modules"].as_array().ok_or("the report has no modules")?;
    let own = || modules.iter().filter(|module| module["file"].as_str().is_some_and(|file| !file.starts_with("../")));
    let lines: u64 = own().filter_map(|module| module["lines"].as_u64()).sum();
    println!("{}: {} modules, {lines} lines\n", arguments.project.display(), own().count());
    let mut by_line: Vec<&str> = Vec::new();
    for file in own().filter_map(|module| module["file"].as_str()) {
        let text = fs::read_to_string(root.join(file)).unwrap_or_default();
        by_line.extend(text.lines().map(|_| file).take(if spots(&text).is_empty() { 0 } else { usize::MAX }));
    }

    let (mut editor, mut rng) = (Editor::start(Command::new(&arguments.binary), root), fastrand::Rng::with_seed(1));
    editor.settle();
    let (mut keystrokes, mut settlings, mut memory, mut found) = (Vec::new(), Vec::new(), Vec::new(), 0);
    let visits = arguments.keystrokes.div_ceil(TYPED.len() + 1).max(2);
    for visit in 0..visits {
        let file = *rng.choice(&by_line).ok_or("no file has a definition to type beside")?;
        let text = editor.text(file);
        let (spot, opening) = (rng.choice(spots(&text)).unwrap_or_default(), format!("(define (probe-{visit}) ("));
        editor.open(file);
        let typed = (0..TYPED.len()).map(|index| (spot + opening.len() + index, &TYPED[index..=index]));
        for (at, new) in std::iter::once((spot, &*format!("{opening}))\n"))).chain(typed) {
            let start = Instant::now();
            editor.change(file, Some(at..at), new);
            editor.wait_for_diagnostics(file);
            keystrokes.push(start.elapsed());
            // A worker that is being replaced is still there for a moment.
            memory.push(if editor.workers().len() > 1 { 0 } else { editor.resident_kib() });
        }
        let place = client::position(&editor.text(file), spot + opening.len() - 1);
        found += usize::from(editor.diagnostics[file].iter().any(|each| each["range"]["start"] == place));
        if visit % arguments.settle_every.max(1) == 0 {
            let start = Instant::now();
            editor.settle();
            settlings.push(start.elapsed());
        }
        editor.close(file);
    }
    println!("| from a keystroke to | times | median | 90% | most |\n| --- | --- | --- | --- | --- |");
    row("the file's diagnostics", keystrokes);
    row("then the whole project's, with paths", settlings);
    println!("\nThe first diagnostics showed the typed fault in {found} of {visits} files.");
    let fifths: Vec<u64> =
        memory.chunks(memory.len().div_ceil(5)).map(|part| part.iter().max().unwrap_or(&0) >> 10).collect();
    println!("The most memory in each fifth of the run: {fifths:?} MiB.");
    if let Some(complaint) = editor.others.first() {
        return Err(format!("the server said {complaint}").into());
    }
    Ok(())
}
