//! The edge: arguments, the disk, the terminal and the exit code.

mod arguments;
mod build;
mod cache_folder;
mod collections;
mod configuration;
mod installed;
mod interrupt;
mod manual;
mod output;
mod plan;
mod progress;
mod project;
mod question_arguments;
mod questions;
mod session;
mod steps;
mod walk;
mod watch;

use question_arguments::{BrowserArguments, FlowArguments, TypeArguments, WhyArguments};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Parser;

use crate::discover::Files;
use crate::driver::{self};
use crate::judge::Finding;
use crate::source::Problem;
use crate::{limits, report};
use arguments::{Arguments, BuildArguments, Command};
pub use cache_folder::CacheFolder;
pub use project::Project;

const MOST_THREADS: usize = 256;

/// Why spidey could not run.
pub struct Failure(pub String);

impl Failure {
    fn show(&self) {
        complain(&format!("error: {}\n", report::printable(&self.0)));
    }

    fn about(path: &Path, action: &str, error: &io::Error) -> Self {
        Self(format!("{action} {}: {}", path.display(), error.kind()))
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        let help = problem.help.map_or(String::new(), |help| format!("; {help}"));
        Self(format!("{}: {}{help}", problem.place, problem.message))
    }
}

/// Whether the analysed code passed.
type Passed = Result<bool, Failure>;

pub fn run() -> ExitCode {
    let command = Arguments::parse().command;
    interrupt::handle_signals();
    let running = match &command {
        Command::Build(BuildArguments { running, .. }) | Command::Report(BrowserArguments { running, .. }) => {
            Some(running)
        }
        Command::Type(TypeArguments { flags, .. })
        | Command::Why(WhyArguments { flags, .. })
        | Command::Flow(FlowArguments { flags, .. }) => Some(&flags.running),
        _ => None,
    };
    let threads = running.and_then(|running| running.jobs).map_or(0, |jobs| jobs.get().min(MOST_THREADS));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(limits::THREAD_STACK_BYTES).build();
    let passed = pool.map_err(|error| Failure(format!("cannot start threads: {error}"))).and_then(|pool| {
        pool.install(|| match command {
            Command::Build(arguments) if arguments.watch => watch::watch(&arguments),
            Command::Build(arguments) => build::build(&arguments, |_, _| ()),
            Command::Type(arguments) => questions::type_of(&arguments),
            Command::Why(arguments) => questions::why(&arguments),
            Command::Flow(arguments) => questions::flow(&arguments),
            Command::Report(arguments) => questions::browser(&arguments),
            Command::Expand { file, search } => expand(file, &search),
            Command::Clean { path, cache_dir } => clean(path, cache_dir.as_deref()),
            Command::Lsp { worker: false, .. } => crate::lsp::serve().map_err(Failure),
            Command::Lsp { worker: true, .. } => crate::lsp::work().map(|()| true).map_err(Failure),
            Command::Pack(arguments) => steps::pack(&arguments),
            Command::Inspect(arguments) => steps::inspect(&arguments),
            Command::Plan(arguments) => steps::plan(&arguments),
            Command::Summarize(arguments) => steps::summarize(&arguments),
            Command::Link(arguments) => steps::link(&arguments),
            Command::Explain { code } => manual::explain(code.as_deref()),
            Command::Completions { shell } => manual::completions(shell),
            Command::Man { output } => manual::man(output.as_deref()),
        })
    });
    match passed {
        Ok(passed) => ExitCode::from(u8::from(!passed)),
        Err(failure) => {
            failure.show();
            ExitCode::from(2)
        }
    }
}

pub fn complain(text: &str) {
    // There is nowhere left to say that standard error is closed.
    anstream::stderr().write_all(text.as_bytes()).ok();
}

static IS_OUTPUT_CLOSED: AtomicBool = AtomicBool::new(false);

/// A reader that has left, as `head` does, is no failure.
fn write(mut stream: impl Write, text: &str) -> Result<(), Failure> {
    stream.write_all(text.as_bytes()).and_then(|()| stream.flush()).or_else(|error| {
        IS_OUTPUT_CLOSED.store(true, Ordering::Relaxed);
        if error.kind() == io::ErrorKind::BrokenPipe {
            Ok(())
        } else {
            Err(Failure(format!("cannot write the report: {error}")))
        }
    })
}

fn is_output_closed() -> bool {
    IS_OUTPUT_CLOSED.load(Ordering::Relaxed)
}

fn print(text: &str) -> Result<(), Failure> {
    write(anstream::stdout().lock(), text)
}

/// For commands whose standard output is a product of its own. The code has not passed.
fn show_problems(problems: Vec<Problem>, files: &Files, project: &Project) -> bool {
    let findings: Vec<Finding> = problems.into_iter().map(Finding::from).collect();
    complain(&report::diagnostics(&findings.iter().collect::<Vec<_>>(), files, &|file| project.shown_as(file)));
    false
}

fn expand(file: PathBuf, search: &[PathBuf]) -> Passed {
    if file.is_dir() {
        return Err(Failure(format!("{} is a folder; `spidey expand` takes one file", file.display())));
    }
    let paths = [file];
    let mut project = Project::around(&paths)?;
    let selection = project.select(&paths, search)?;
    let files = Files::new(&project);
    match driver::runnable_text(&files, &selection) {
        Ok(text) => write(io::stdout().lock(), &text).map(|()| true),
        Err(problems) => Ok(show_problems(problems, &files, &project)),
    }
}

fn clean(path: PathBuf, cache_dir: Option<&Path>) -> Passed {
    let removed = CacheFolder::clean(&Project::around(&[path])?.root, cache_dir)?;
    write(io::stdout().lock(), &format!("removed {removed} {}\n", if removed == 1 { "summary" } else { "summaries" }))
        .map(|()| true)
}
