//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::driver::DEFAULT_CONSTANT_SIZE;
use crate::polyvariance::Polyvariance;
use crate::simplify::Level;

/// A static debugger for Scheme: it finds the operations that can fail, and shows where the bad value was made.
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
    /// Print a file, with its macros expanded and its libraries inlined, as runnable Scheme
    Expand {
        file: PathBuf,
        /// Also look for libraries in this folder
        #[arg(short = 'I', value_name = "DIR")]
        search: Vec<PathBuf>,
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
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Denied {
    Warnings,
}

#[derive(Args)]
pub struct BuildArguments {
    /// Folders or entry files
    #[arg(default_value = ".", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How to write the report
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// Also list the checks that could not be proved, and the forms that were not understood
    #[arg(long)]
    pub unproved: bool,
    /// Make warnings fail the build too
    #[arg(long, value_enum, value_name = "WHAT")]
    pub deny: Option<Denied>,
    /// List only this module's findings, each with the whole path of its value
    #[arg(long, value_name = "FILE")]
    pub focus: Option<PathBuf>,
    /// Assume that unknown clients use every export, not only those that the project leaves unused
    #[arg(long)]
    pub open_exports: bool,
    /// Also look for libraries in this folder
    #[arg(short = 'I', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    /// Which uses of a procedure are kept apart: auto, mono, let, copy or call:K
    #[arg(long, default_value_t, value_name = "STRATEGY", help_heading = "Analysis")]
    pub polyvariance: Polyvariance,
    /// Quoted data of up to N nodes keep their exact shape; with 0, constants keep only their kind
    #[arg(long, default_value_t = DEFAULT_CONSTANT_SIZE, value_name = "N", help_heading = "Analysis")]
    pub constant_size: u32,
    /// How far summaries are simplified; the findings are the same at every level
    #[arg(long, value_enum, default_value_t, value_name = "LEVEL", help_heading = "Analysis")]
    pub simplify: Level,
    /// Solve one unsimplified system, with no summaries
    #[arg(long, help_heading = "Analysis")]
    pub whole_program: bool,
    /// Keep summaries here, rather than in `.spidey` in the project
    #[arg(long, value_name = "DIR", help_heading = "Running")]
    pub cache_dir: Option<PathBuf>,
    /// Neither read nor write summaries
    #[arg(long, help_heading = "Running")]
    pub no_cache: bool,
    /// The number of threads; by default, one per core
    #[arg(short = 'j', long, value_name = "N", help_heading = "Running")]
    pub jobs: Option<NonZeroUsize>,
    /// Show the constraints after each step, the time per stage, and why each module was analysed
    #[arg(long, help_heading = "Running")]
    pub stats: bool,
}
