//! The edge: arguments, the disk, the terminal and the exit code.

mod arguments;
mod cache_folder;
mod collections;
mod configuration;
mod installed;
mod plan;
mod progress;
mod project;
mod question_arguments;
mod questions;
mod session;
mod steps;
mod walk;

use question_arguments::{BrowserArguments, FlowArguments, TypeArguments, WhyArguments};
use session::Session;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::discover::Files;
use crate::driver::{self, Build, Focus, Options};
use crate::judge::Finding;
use crate::source::{Problem, Severity};
use crate::{limits, report};
use arguments::{Arguments, BuildArguments, Command, Format, ReportFlags};
pub use cache_folder::CacheFolder;
pub use project::Project;

const MOST_THREADS: usize = 256;

/// Why spidey could not run.
pub struct Failure(pub String);

impl Failure {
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
            Command::Build(arguments) => build(&arguments),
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

pub fn complain(text: &str) {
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
    let mut session = Session::open(&arguments.paths, &arguments.search, &arguments.running)?;
    let focus = arguments.focus.as_deref().map(|path| session.project.name_of_argument(path)).transpose()?;
    let options =
        Options { whole_program: arguments.whole_program, ..arguments.report.applied_to(arguments.analysis.options()) };
    let show = |built: Build, files: &Files, project: &Project| {
        show_report(&built, &arguments.report, arguments.format, arguments.stats, files, project)
    };
    let Some(focus) = focus else {
        return session.with_build(&options, |mut built, files, project| {
            crate::adopt::apply(&mut built, files);
            show(built, files, project)
        });
    };
    session.with_workspace(&options, Focus::File(focus), |workspace, files, project| {
        let in_focus = workspace.focused_files();
        let is_traced = |finding: &Finding| in_focus.contains(&finding.place.file) && arguments.report.lists(finding);
        let (mut built, _) = workspace.build(&is_traced, &|_| ());
        crate::adopt::apply(&mut built, files);
        built.findings.retain(|finding| in_focus.contains(&finding.place.file));
        show(built, files, project)
    })
}

fn print(text: &str) -> Result<(), Failure> {
    write(anstream::stdout().lock(), text)
}

fn show_report(
    built: &Build,
    flags: &ReportFlags,
    format: Format,
    with_stats: bool,
    files: &Files,
    project: &Project,
) -> Passed {
    let listed = flags.listed(built);
    match format {
        Format::Json => write(io::stdout().lock(), &report::json(built, &listed, with_stats, flags.opaque))?,
        Format::Text => {
            let stats = if with_stats { report::stats(built) } else { String::new() };
            let shown_as = |file| project.shown_as(file);
            let opaque = match (flags.opaque, flags.unproved) {
                (true, _) => report::opaque_list(built, &shown_as),
                (false, false) => report::failed_macros(built, &shown_as),
                (false, true) => String::new(),
            };
            print(&(report::diagnostics(&listed, files, &shown_as) + &opaque + &stats + &report::closing_line(built)))?;
        }
    }
    let fatal = if flags.deny.is_some() { Severity::Warning } else { Severity::Error };
    Ok(listed.iter().all(|finding| finding.severity < fatal))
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
