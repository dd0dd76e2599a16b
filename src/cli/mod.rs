//! The edge: arguments, the disk, the terminal and the exit code.

mod arguments;
mod cache_folder;
mod progress;
mod project;
mod walk;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::discover::Files;
use crate::driver::{self, Cache, FocusNotFound, Options};
use crate::judge::Finding;
use crate::source::Severity;
use crate::{limits, report};
use arguments::{Arguments, BuildArguments, Command, Format};
use cache_folder::CacheFolder;
use project::Project;

const MOST_THREADS: usize = 256;

/// Why spidey could not run.
pub struct Failure(String);

impl Failure {
    fn about(path: &Path, action: &str, error: &io::Error) -> Self {
        Self(format!("{action} {}: {}", path.display(), error.kind()))
    }
}

/// Whether the analysed code passed.
type Passed = Result<bool, Failure>;

pub fn run() -> ExitCode {
    let command = Arguments::parse().command;
    let threads = match &command {
        Command::Build(BuildArguments { jobs: Some(jobs), .. }) => jobs.get().min(MOST_THREADS),
        _ => 0,
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(limits::THREAD_STACK_BYTES).build();
    let passed = pool.map_err(|error| Failure(format!("cannot start threads: {error}"))).and_then(|pool| {
        pool.install(|| match command {
            Command::Build(arguments) => build(&arguments),
            Command::Expand { file, search } => expand(file, &search),
            Command::Clean { path, cache_dir } => clean(path, cache_dir.as_deref()),
        })
    });
    match passed {
        Ok(passed) => ExitCode::from(u8::from(!passed)),
        Err(Failure(reason)) => {
            complain(&format!("error: {}\n", report::printable(&reason)));
            ExitCode::from(2)
        }
    }
}

fn complain(text: &str) {
    // There is nowhere left to say that standard error is closed.
    anstream::stderr().write_all(text.as_bytes()).ok();
}

fn write(mut stream: impl Write, text: &str) -> Result<(), Failure> {
    match stream.write_all(text.as_bytes()).and_then(|()| stream.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure(format!("cannot write the report: {error}")))
        }
        _ => Ok(()),
    }
}

fn build(arguments: &BuildArguments) -> Passed {
    let mut project = Project::around(&arguments.paths)?;
    let selection = project.select(&arguments.paths, &arguments.search)?;
    let options = Options {
        simplify: arguments.simplify,
        polyvariance: arguments.polyvariance,
        constant_size: arguments.constant_size,
        whole_program: arguments.whole_program,
        open_exports: arguments.open_exports,
        focus: arguments.focus.as_deref().map(|path| project.name_of_argument(path)).transpose()?,
    };
    let wants_cache = !arguments.no_cache && !arguments.whole_program;
    let cache = if wants_cache { CacheFolder::open(&project.root, arguments.cache_dir.as_deref())? } else { None };
    if wants_cache && cache.is_none() {
        complain("note: no cache folder can be written, so every module is analysed; choose one with `--cache-dir`\n");
    }
    let files = Files::new(&project);
    let built = progress::with_bar(|bar| {
        driver::build(&files, &selection, &options, cache.as_ref().map(|cache| cache as &dyn Cache), bar)
    });
    if let Some(complaint) = cache.and_then(CacheFolder::close) {
        complain(&format!("note: {}\n", report::printable(&complaint)));
    }
    let built = built.map_err(|FocusNotFound| {
        Failure(format!(
            "{} is not a module of this build",
            options.focus.map(|file| project.shown_as(file)).unwrap_or_default()
        ))
    })?;

    let listed: Vec<&Finding> =
        built.findings.iter().filter(|finding| arguments.unproved || finding.severity > Severity::Unproved).collect();
    match arguments.format {
        Format::Json => write(io::stdout().lock(), &report::json(&built, &listed, arguments.stats))?,
        Format::Text => {
            let stats = if arguments.stats { report::stats(&built) } else { String::new() };
            let diagnostics = report::diagnostics(&listed, &files, &|file| project.shown_as(file));
            write(anstream::stdout().lock(), &(diagnostics + &stats + &report::closing_line(&built)))?;
        }
    }
    let fatal = if arguments.deny.is_some() { Severity::Warning } else { Severity::Error };
    Ok(listed.iter().all(|finding| finding.severity < fatal))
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
        Err(problems) => {
            let findings: Vec<Finding> = problems.into_iter().map(Finding::from).collect();
            complain(&report::diagnostics(&findings.iter().collect::<Vec<_>>(), &files, &|file| {
                project.shown_as(file)
            }));
            Ok(false)
        }
    }
}

fn clean(path: PathBuf, cache_dir: Option<&Path>) -> Passed {
    let removed = CacheFolder::clean(&Project::around(&[path])?.root, cache_dir)?;
    write(io::stdout().lock(), &format!("removed {removed} {}\n", if removed == 1 { "summary" } else { "summaries" }))
        .map(|()| true)
}
