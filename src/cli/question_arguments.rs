//! The command line of `type`, `why`, `flow` and `report`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::arguments::{AnalysisFlags, Format, RunningFlags};
use crate::focus::Relation;

#[derive(Clone)]
pub struct Position {
    pub file: PathBuf,
    pub line: Option<u32>,
    pub column: Option<u32>,
}

impl std::str::FromStr for Position {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // Compilers end a place with a colon, and people paste that too.
        let (mut file, mut numbers) = (text.strip_suffix(':').unwrap_or(text), Vec::new());
        while let Some((before, digits)) =
            file.rsplit_once(':').filter(|_| numbers.len() < 2 && !std::path::Path::new(file).exists())
            && !digits.is_empty()
            && digits.bytes().all(|digit| digit.is_ascii_digit())
        {
            numbers.insert(
                0,
                digits
                    .parse()
                    .ok()
                    .filter(|number| *number > 0)
                    .ok_or(format!("there is no line or column {digits}; they count from 1"))?,
            );
            file = before;
        }
        Ok(Self { file: file.into(), line: numbers.first().copied(), column: numbers.get(1).copied() })
    }
}

impl std::fmt::Display for Position {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.file.display())?;
        self.line.iter().chain(&self.column).try_for_each(|number| write!(out, ":{number}"))
    }
}

#[derive(Args)]
pub struct QuestionFlags {
    /// The project's folder or entry file; by default, the folder of its last build, or else the current one
    #[arg(long, value_name = "PATH")]
    pub project: Option<PathBuf>,
    /// Also look for libraries in this folder, as source or as shipped summaries
    #[arg(short = 'I', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    /// Assume that unknown clients use every export
    #[arg(long)]
    pub open_exports: bool,
    /// Also list the files that were parsed, and the modules that came into focus
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub analysis: AnalysisFlags,
    #[command(flatten)]
    pub running: RunningFlags,
}

#[derive(Args)]
pub struct TypeArguments {
    /// An expression or a variable; or a file, for its top-level definitions
    #[arg(value_name = "FILE[:LINE:COL]")]
    pub at: Position,
    /// Show the whole type, however large
    #[arg(long)]
    pub full: bool,
    /// Show the type to this depth
    #[arg(long, value_name = "N", conflicts_with = "full", value_parser = clap::value_parser!(u32).range(1..=100))]
    pub depth: Option<u32>,
    /// How to write the answer
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub flags: QuestionFlags,
}

#[derive(Args)]
pub struct WhyArguments {
    /// The place of a finding
    #[arg(value_name = "FILE:LINE[:COL]")]
    pub at: Position,
    /// How to write the answer
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub flags: QuestionFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FlowFormat {
    Text,
    Json,
    Dot,
}

#[derive(Args)]
pub struct FlowArguments {
    /// An expression or a variable
    #[arg(value_name = "FILE:LINE:COL")]
    pub at: Position,
    /// Where its values come from directly; with no such flag, parents and children are shown
    #[arg(long)]
    parents: bool,
    /// All the way back to where they are made
    #[arg(long)]
    ancestors: bool,
    /// Where its values go next
    #[arg(long)]
    children: bool,
    /// Everywhere that they go
    #[arg(long)]
    descendants: bool,
    /// Follow only values of this type, such as `null` or "(or string symbol)"
    #[arg(long, value_name = "TYPE")]
    pub only: Option<String>,
    /// How to write the answer
    #[arg(long, value_enum, default_value = "text")]
    pub format: FlowFormat,
    #[command(flatten)]
    pub flags: QuestionFlags,
}

impl FlowArguments {
    pub fn relations(&self) -> Vec<Relation> {
        use Relation::*;
        let all = [
            (self.parents, Parents),
            (self.ancestors, Ancestors),
            (self.children, Children),
            (self.descendants, Descendants),
        ];
        let chosen: Vec<Relation> =
            all.into_iter().filter(|(is_set, _)| *is_set).map(|(_, relation)| relation).collect();
        if chosen.is_empty() { vec![Parents, Children] } else { chosen }
    }
}

#[derive(Args)]
pub struct BrowserArguments {
    /// Folders or entry files
    #[arg(default_value = ".", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The folder for the pages
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Also look for libraries in this folder, as source or as shipped summaries
    #[arg(short = 'I', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    /// Assume that unknown clients use every export
    #[arg(long)]
    pub open_exports: bool,
    #[command(flatten)]
    pub analysis: AnalysisFlags,
    #[command(flatten)]
    pub running: RunningFlags,
}
