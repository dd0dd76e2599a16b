//! Measures spidey's speed against its targets, through its command line.

mod cold;
mod compilers;
mod corpora;
mod edits;
mod growth;
mod plot;
mod polyvariance;
mod project;
mod rebuilds;
mod shapes;
#[path = "../shared/mod.rs"]
mod shared;
mod simplifiers;
mod spidey;
mod table;
mod timing;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::builder::PossibleValuesParser;
use clap::{Parser, ValueEnum};

use crate::corpora::{ALL, Corpus, GUILE, GUILE_LIBRARY, PARCHEESI, RACKET, SRFI, STALIN};
use crate::shared::{Outcome, Subject};
use crate::spidey::Spidey;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, ValueEnum)]
enum Row {
    /// A cold build against Chez Scheme and Guile
    Compilers,
    /// A cold build against `raco make`
    Raco,
    /// A cold build against Stalin
    Stalin,
    /// Time and memory against `--whole-program`
    Whole,
    /// Two threads against one
    Threads,
    /// The size of the summaries
    Size,
    /// A rebuild with no change
    Unchanged,
    /// A rebuild after an edit
    Rebuild,
    /// Growth on generated projects
    Growth,
    /// Growth on the chain and stress families
    Families,
    /// Growth on the shapes that make flow analysis cubic
    Shapes,
    /// A table of the simplifiers
    Simplifiers,
    /// Tables of the polyvariance strategies
    Polyvariance,
}

/// Measures spidey's speed against its targets
#[derive(Parser)]
struct Options {
    /// What to measure; by default, everything
    rows: Vec<Row>,
    #[command(flatten)]
    subject: Subject,
    /// Measure this corpus instead of a row's own, or among the compilers' only this one; may be repeated
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(ALL.map(|corpus| corpus.name)))]
    corpus: Vec<String>,
    /// The size of the largest generated project; the others have a tenth and a hundredth of it
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(10_000..))]
    lines: u32,
    /// Stop a cold build after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 150, value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,
    /// Chooses the edits and the generated projects
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Where to draw the plots
    #[arg(long, value_name = "DIR", default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/docs"))]
    plots: PathBuf,
    /// Compare the polyvariance strategies on this folder, rather than on Stalin's benchmarks
    #[arg(long, value_name = "DIR")]
    programs: Option<PathBuf>,
    /// Write the generated programs into this folder, and measure nothing
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    #[arg(long, hide = true)]
    hash_listed: Option<PathBuf>,
}

struct Bench {
    options: Options,
    spidey: Spidey,
    scratch: tempfile::TempDir,
}

impl Bench {
    fn wants(&self, corpus: &Corpus) -> bool {
        self.options.corpus.is_empty() || self.options.corpus.iter().any(|name| name == corpus.name)
    }

    fn chosen<'a>(&self, usual: &'a [Corpus]) -> impl Iterator<Item = &'a Corpus> {
        let offered = if self.options.corpus.is_empty() { usual } else { &ALL };
        offered.iter().filter(|corpus| self.wants(corpus))
    }

    fn on(&self, corpus: &Corpus, measure: impl Fn(&Self, &Path) -> Outcome<()>) -> Outcome<()> {
        if !self.wants(corpus) {
            return Ok(());
        }
        let outcome = corpus.copy_in(self.scratch.path()).and_then(|folder| measure(self, &folder));
        outcome.map_err(|problem| format!("{}: {problem}", corpus.name).into())
    }

    fn on_each(&self, corpora: &[Corpus], measure: fn(&Self, &Corpus, &Path) -> Outcome<()>) -> Vec<Outcome<()>> {
        self.chosen(corpora).map(|corpus| self.on(corpus, |bench, folder| measure(bench, corpus, folder))).collect()
    }

    fn measure(&self, row: Row) -> Vec<Outcome<()>> {
        match row {
            Row::Compilers => vec![
                self.on(&STALIN, compilers::on_programs),
                self.on(&SRFI, compilers::on_chez_libraries),
                self.on(&GUILE_LIBRARY, compilers::on_guile_modules),
            ],
            Row::Raco => vec![self.on(&PARCHEESI, compilers::against_raco)],
            Row::Stalin => vec![self.on(&STALIN, compilers::against_stalin)],
            Row::Whole => self.on_each(&[GUILE, RACKET], cold::whole_program),
            Row::Threads => self.on_each(&[GUILE, RACKET], cold::threads),
            Row::Size => self.on_each(&ALL, cold::summary_size),
            Row::Unchanged => self.on_each(&[GUILE, RACKET], rebuilds::unchanged),
            Row::Rebuild => self.on_each(&[GUILE, RACKET], rebuilds::after_edit),
            Row::Growth => vec![growth::projects(self)],
            Row::Families => vec![growth::papers(self)],
            Row::Shapes => vec![growth::cubic(self)],
            Row::Simplifiers => vec![simplifiers::tables(self)],
            Row::Polyvariance => vec![polyvariance::tables(self)],
        }
    }
}

/// A missed target is a result. Only what could not be measured is an error, and the other rows still run.
fn measure(options: Options) -> Outcome<()> {
    if let Some(list) = &options.hash_listed {
        return rebuilds::hash_listed(list);
    }
    if let Some(folder) = &options.export {
        return growth::export(folder, &options);
    }
    let mut rows = Row::value_variants().to_vec();
    rows.retain(|row| options.rows.is_empty() || options.rows.contains(row));
    std::fs::create_dir_all(&options.plots)?;
    let scratch = tempfile::tempdir_in(std::env::temp_dir().canonicalize()?)?;
    let spidey = Spidey::new(options.subject.binary()?, scratch.path().join("caches"), options.limit.into());
    let (bench, mut failures) = (Bench { options, spidey, scratch }, 0);
    println!("On {}.", timing::hardware()?);
    println!("Times are whole processes of `spidey build --stats --format json`. A cold build fills an empty cache.");
    if rows[0] < Row::Simplifiers {
        table::header(&["what", "on", "measured", "target", "holds"]);
    }
    for row in rows {
        let start = Instant::now();
        for problem in bench.measure(row).into_iter().filter_map(Result::err) {
            eprintln!("error: {row:?}: {problem}");
            failures += 1;
        }
        eprintln!("  {row:?} took {:.0} s", start.elapsed().as_secs_f64());
    }
    if failures > 0 { Err(format!("{failures} of the measurements failed").into()) } else { Ok(()) }
}

fn main() -> ExitCode {
    shared::exit_code(measure(Options::parse()))
}
