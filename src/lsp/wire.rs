//! What the server and its worker tell each other, as one line of JSON each.

use std::io::{self, BufRead, Write};
use std::path::PathBuf;

use lsp_types::{Diagnostic, Position, Uri};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub type JobId = u64;

/// What `spidey build` would be given.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Scope {
    /// With no links in it.
    pub folder: PathBuf,
    /// The same folder, as the editor spells it.
    pub spelled: PathBuf,
    /// For a file outside the editor's folders, which is checked with only what it imports.
    pub only_file: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Back,
    Forward,
}

#[derive(Serialize, Deserialize)]
pub enum Question {
    Type(Position),
    Definition(Position),
    References {
        at: Position,
        with_definitions: bool,
    },
    Symbols,
    Fixes(Vec<Diagnostic>),
    /// The expression there, as the root of a tree of flow.
    Expression(Position),
    OneStep(Position, Direction),
    AllSteps(Position, Direction),
}

#[derive(Serialize, Deserialize)]
pub enum Task {
    /// One file's findings, from a small link.
    Glance(PathBuf),
    /// The findings of a whole build, and then the paths of those in open files.
    Check,
    Ask(PathBuf, Question),
}

#[derive(Serialize, Deserialize)]
pub enum Order {
    SetBuffer { path: PathBuf, uri: Uri, text: String },
    CloseBuffer(PathBuf),
    Start(JobId, Scope, Task),
    Cancel(JobId),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub diagnostic: Diagnostic,
    /// A glance at its file does not find it, so it stays until the next check.
    pub needs_whole_build: bool,
}

#[derive(Serialize, Deserialize)]
pub struct FileReport {
    pub path: PathBuf,
    pub uri: Uri,
    pub entries: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
pub enum Outcome {
    Glanced(FileReport),
    /// Every file that has findings.
    Built(Vec<FileReport>),
    Explained(FileReport),
    Checked,
    Answer(serde_json::Value),
    Failed(String),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// One for each `SetBuffer`, with the text if it has no reading error. The next worker starts from the last such text.
    Read(PathBuf, Option<String>),
    Job(JobId, Outcome),
}

pub fn send(mut out: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    out.write_all(&line).and_then(|()| out.flush())
}

/// It ends with the stream, or at anything that is not a message.
pub fn received<T: DeserializeOwned>(input: impl BufRead) -> impl Iterator<Item = T> {
    input.lines().map_while(|line| serde_json::from_str(&line.ok()?).ok())
}
