//! The command line.

use super::question_arguments::{BrowserArguments, FlowArguments, TypeArguments, WhyArguments};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::project::Project;
use crate::discover::Storage;
use crate::driver::{Build, DEFAULT_CONSTANT_SIZE, Options};
use crate::judge::Finding;
use crate::polyvariance::Polyvariance;
use crate::simplify::Level;
use crate::source::Severity;

/// A static debugger for Scheme and Racket: it finds the operations that can fail, and shows where the bad value was made.
#[derive(Parser)]
#[command(
    name = "spidey",
    version,
    after_help = "Exit codes: 0, no errors; 1, errors in the analysed code; 2, spidey could not run."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Analyse a folder, or entry files and what they import
    Build(BuildArguments),
    /// Print the type of an expression, or of each definition in a file
    Type(TypeArguments),
    /// Print the path of a finding's bad value, from where it is made to where it fails
    Why(WhyArguments),
    /// Print where the values of an expression come from, or where they go
    Flow(FlowArguments),
    /// Write pages for browsing the findings, types and value flow
    Report(BrowserArguments),
    /// Print a file, with its macros expanded and its libraries inlined, as runnable Scheme
    Expand {
        file: PathBuf,
        /// Also look for libraries in this folder
        #[arg(short = 'I', value_name = "DIR")]
        search: Vec<PathBuf>,
    },
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long)]
        stdio: bool,
        /// The server starts itself so, to analyse
        #[arg(long, hide = true)]
        worker: bool,
    },
    /// Remove a project's cached summaries
    Clean {
        /// The project's folder, or one of its entry files
        #[arg(default_value = ".")]
        path: PathBuf,
        /// The cache to empty, if it is not the default one
        #[arg(long, value_name = "DIR")]
        cache_dir: Option<PathBuf>,
    },
    /// Write summaries to ship with a library
    Pack(PackArguments),
    /// Print a summary
    Inspect(InspectArguments),
    /// Write the build as steps for another build engine
    Plan(PlanArguments),
    /// Summarize one module, as a step of a plan
    Summarize(SummarizeArguments),
    /// Link summaries and report, as the last step of a plan
    Link(LinkArguments),
    /// Explain a finding's code with an example and its fix, or list the codes
    Explain {
        /// Such as `wrong-type`
        code: Option<String>,
    },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man {
        /// Instead, write it into this folder, with a page for each command
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    /// With excerpts of the source
    Text,
    /// One `file:line:column:` line for each finding, for editors
    Short,
    /// For scripts
    Json,
    /// SARIF 2.1.0, with whole paths as code flows
    Sarif,
    /// Annotations for GitHub Actions
    Github,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum PlanFormat {
    Ninja,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Denied {
    Warnings,
}

#[derive(Args)]
pub struct AnalysisFlags {
    /// Which uses of a procedure are kept apart: auto, mono, let, copy or call:K
    #[arg(long, default_value_t, value_name = "STRATEGY", help_heading = "Analysis")]
    pub polyvariance: Polyvariance,
    /// Quoted data of up to N nodes keep their exact shape; with 0, constants keep only their kind
    #[arg(long, default_value_t = DEFAULT_CONSTANT_SIZE, value_name = "N", help_heading = "Analysis")]
    pub constant_size: u32,
    /// How far summaries are simplified; the findings are the same at every level
    #[arg(long, value_enum, default_value_t, value_name = "LEVEL", help_heading = "Analysis")]
    pub simplify: Level,
}

impl AnalysisFlags {
    pub fn options(&self) -> Options {
        Options {
            simplify: self.simplify,
            polyvariance: self.polyvariance,
            constant_size: self.constant_size,
            ..Options::default()
        }
    }

    pub fn flags(&self) -> Vec<String> {
        let level = format!("{:?}", self.simplify).to_lowercase();
        vec![
            format!("--polyvariance={}", self.polyvariance),
            format!("--constant-size={}", self.constant_size),
            format!("--simplify={level}"),
        ]
    }
}

#[derive(Args)]
pub struct ReportFlags {
    /// Also list the checks that could not be proved, and the forms that were not understood
    #[arg(long)]
    pub unproved: bool,
    /// List the macros and the imports that were not understood, most used first
    #[arg(long)]
    pub opaque: bool,
    /// Make warnings fail the build too
    #[arg(long, value_enum, value_name = "WHAT")]
    pub deny: Option<Denied>,
    /// Assume that unknown clients use every export, not only those that the project leaves unused
    #[arg(long)]
    pub open_exports: bool,
    /// Also report what is wrong inside dependencies
    #[arg(long)]
    pub check_dependencies: bool,
    /// Link in parts what is connected and has more lines than this
    #[arg(long, value_name = "N", default_value_t = crate::driver::DEFAULT_LINK_LINES)]
    pub link_lines: usize,
}

impl ReportFlags {
    pub fn applied_to(&self, options: Options, project: &Project) -> Options {
        Options {
            open_exports: self.open_exports,
            check_dependencies: self.check_dependencies,
            link_lines: self.link_lines,
            lists_unproved: self.unproved || crate::adopt::raises_unproved_checks(project.setup()),
            ..options
        }
    }

    pub fn least_listed(&self) -> Severity {
        if self.unproved { Severity::Unproved } else { Severity::Warning }
    }

    pub fn lists(&self, finding: &Finding) -> bool {
        finding.severity >= self.least_listed()
    }

    pub fn listed<'a>(&self, build: &'a Build) -> Vec<&'a Finding> {
        build.findings.iter().filter(|finding| self.lists(finding)).collect()
    }

    pub fn flags(&self) -> Vec<String> {
        let all = [
            (self.unproved, "--unproved"),
            (self.opaque, "--opaque"),
            (self.deny.is_some(), "--deny=warnings"),
            (self.open_exports, "--open-exports"),
            (self.check_dependencies, "--check-dependencies"),
        ];
        let limit =
            (self.link_lines != crate::driver::DEFAULT_LINK_LINES).then(|| format!("--link-lines={}", self.link_lines));
        all.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag.to_owned()).chain(limit).collect()
    }
}

#[derive(Args)]
pub struct RunningFlags {
    /// Keep summaries here, rather than in `.spidey` in the project
    #[arg(long, value_name = "DIR", help_heading = "Running")]
    pub cache_dir: Option<PathBuf>,
    /// Neither read nor write the cache
    #[arg(long, help_heading = "Running")]
    pub no_cache: bool,
    /// The number of threads; by default, one per core
    #[arg(short = 'j', long, value_name = "N", help_heading = "Running")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct BuildArguments {
    /// Folders or entry files
    #[arg(default_value = ".", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How to write the report
    #[arg(long, value_enum, default_value = "text")]
    pub format: ReportFormat,
    #[command(flatten)]
    pub report: ReportFlags,
    /// List only this module's findings, each with the whole path of its value
    #[arg(long, value_name = "FILE")]
    pub focus: Option<PathBuf>,
    /// Report only the findings that are not in this file
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Write the present findings to the baseline, and so accept them
    #[arg(long, requires = "baseline", conflicts_with_all = ["watch", "focus"])]
    pub update_baseline: bool,
    /// Build again whenever a file changes
    #[arg(long, help_heading = "Running")]
    pub watch: bool,
    /// Also look for libraries in this folder, as source or as shipped summaries
    #[arg(short = 'I', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    #[command(flatten)]
    pub analysis: AnalysisFlags,
    /// Solve one unsimplified system, with no summaries
    #[arg(long, help_heading = "Analysis")]
    pub whole_program: bool,
    #[command(flatten)]
    pub running: RunningFlags,
    /// Show the constraints after each step, the time per stage, and why each module was analysed
    #[arg(long, help_heading = "Running")]
    pub stats: bool,
}

#[derive(Args)]
pub struct PackArguments {
    /// The folder of the libraries, or one library's file
    #[arg(default_value = ".")]
    pub path: PathBuf,
    /// The folder for the summaries; it may be the same one
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Also look for imported libraries in this folder; they are not packed
    #[arg(short = 'I', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    #[command(flatten)]
    pub analysis: AnalysisFlags,
}

#[derive(Args)]
pub struct InspectArguments {
    /// A `.za` file
    pub file: PathBuf,
    /// How to write it
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// Instead, decide whether it and this summary of the same module are equivalent
    #[arg(long, value_name = "FILE")]
    pub compare: Option<PathBuf>,
}

#[derive(Args)]
pub struct PlanArguments {
    /// Folders or entry files
    #[arg(default_value = ".", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How to write the plan
    #[arg(long, value_enum, default_value = "ninja")]
    pub format: PlanFormat,
    /// Write it to this file, rather than to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Where the steps put their summaries and the report
    #[arg(long, default_value = ".spidey-plan", value_name = "DIR")]
    pub out_dir: PathBuf,
    /// How the steps call spidey
    #[arg(long, default_value = "spidey", value_name = "COMMAND")]
    pub program: String,
    /// Also look for libraries in this folder, as source or as shipped summaries
    #[arg(short = 'I', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    #[command(flatten)]
    pub report: ReportFlags,
    #[command(flatten)]
    pub analysis: AnalysisFlags,
}

#[derive(Args)]
pub struct SummarizeArguments {
    /// The module's file
    pub source: PathBuf,
    /// Where the summary goes
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Where the interface goes; it is left untouched if it has not changed
    #[arg(long, value_name = "FILE")]
    pub interface: Option<PathBuf>,
    /// Where to list the files that were read, in make's syntax
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
    /// The interface, the summary or the source of an imported library
    #[arg(long, value_name = "FILE")]
    pub import: Vec<PathBuf>,
    /// Which of the file's libraries to summarize, such as "(shop cart)"
    #[arg(long, value_name = "NAME")]
    pub library: Option<String>,
    /// The first file of the program, if `load` joins this file with others
    #[arg(long, value_name = "FILE")]
    pub entry: Option<PathBuf>,
    /// The `.types` file with the library's signature
    #[arg(long, value_name = "FILE")]
    pub signature: Option<PathBuf>,
    /// A library that `cond-expand` is to find
    #[arg(long, value_name = "NAME")]
    pub has_library: Vec<String>,
    /// A variable that another module reads with `@` or `@@`
    #[arg(long, value_name = "NAME")]
    pub reached: Vec<String>,
    /// A variable that another module assigns
    #[arg(long, value_name = "NAME")]
    pub assigned: Vec<String>,
    /// The file is a script in a folder whose other files are included by libraries
    #[arg(long)]
    pub among_parts: bool,
    /// Also look for included and loaded files in this folder
    #[arg(short = 'I', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    /// The folder that paths in the summary are relative to
    #[arg(long, default_value = ".", value_name = "DIR")]
    pub root: PathBuf,
    #[command(flatten)]
    pub analysis: AnalysisFlags,
}

#[derive(Args)]
pub struct LinkArguments {
    /// The summaries of the project's modules
    pub summaries: Vec<PathBuf>,
    /// The summary of a dependency
    #[arg(long, value_name = "FILE")]
    pub dependency: Vec<PathBuf>,
    /// How to write the report
    #[arg(long, value_enum, default_value = "text")]
    pub format: ReportFormat,
    /// Also save the report as JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// The folder that paths in the summaries are relative to
    #[arg(long, default_value = ".", value_name = "DIR")]
    pub root: PathBuf,
    /// The strategy that the summaries were made with
    #[arg(long, default_value_t, value_name = "STRATEGY")]
    pub polyvariance: Polyvariance,
    #[command(flatten)]
    pub report: ReportFlags,
}
