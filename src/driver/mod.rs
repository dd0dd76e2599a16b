//! Runs the stages in order. Files and the cache come in through traits, so a build can run from memory.

mod analyse;
mod cache;
mod expansion;
mod far;
mod index;
mod last_build;
mod linker;
mod nearby;
mod parts;
mod reading;
mod runnable;
mod schedule;
mod shipped;
mod solution;
mod steps;
mod summarise;
mod workspace;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

pub use cache::{Cache, Memo};
pub use last_build::build;
pub use nearby::ModuleGraph;
pub use parts::DEFAULT_LINK_LINES;
pub use runnable::runnable_text;
pub use steps::{PlannedModule, Task, link, pack, plan, summarize};
pub use workspace::{Focus, FocusNotFound, Workspace};

use crate::discover::{self, Files, Module, Selection};
use crate::entail::{self, Comparison};
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::polyvariance::Polyvariance;
use crate::simplify::{Level, Sizes};
use crate::source::{Code, Place, Problem, Severity};
use crate::summary::Summary;

pub use crate::derive::DEFAULT_CONSTANT_SIZE;

#[derive(Clone, Debug)]
pub struct Options {
    pub simplify: Level,
    pub polyvariance: Polyvariance,
    pub constant_size: u32,
    pub whole_program: bool,
    pub open_exports: bool,
    pub check_dependencies: bool,
    /// The most lines that are linked as one.
    pub link_lines: usize,
    /// If not, the unproved checks are only counted.
    pub lists_unproved: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            simplify: Level::default(),
            polyvariance: Polyvariance::default(),
            constant_size: DEFAULT_CONSTANT_SIZE,
            whole_program: false,
            open_exports: false,
            check_dependencies: false,
            link_lines: DEFAULT_LINK_LINES,
            lists_unproved: true,
        }
    }
}

pub trait Progress: Sync {
    fn start(&self, _modules: usize) {}
    fn module_done(&self, _file: Symbol) {}
}

impl Progress for () {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Shipped,
    Cached,
    Analyzed,
    Failed,
}

#[derive(Serialize, Deserialize)]
pub struct ModuleReport {
    pub place: Place,
    /// Its own file first.
    pub sources: Vec<Symbol>,
    pub library: Option<Symbol>,
    pub status: Status,
    /// Its own findings are reported, as those of a dependency are not.
    pub is_judged: bool,
    /// Why it was not taken from the cache.
    #[serde(skip)]
    pub reason: Option<String>,
    pub lines: usize,
    pub opaque: usize,
    pub sizes: Sizes,
    pub simplified: usize,
    pub summary_bytes: usize,
    #[serde(skip)]
    pub time: Duration,
    /// It was expanded with a point for each expression: it is in focus, or a path leads into it.
    pub is_traced: bool,
    /// Only its top level was expanded, since no link takes it.
    pub is_far: bool,
    /// The places of the modules that it imports or loads.
    #[serde(skip)]
    pub needs: Vec<Place>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checks {
    pub total: usize,
    pub safe: usize,
    pub unproved: usize,
    pub warning: usize,
    pub error: usize,
}

/// The findings of a baseline that are still there, and those that are not.
#[derive(Clone, Copy, Serialize)]
pub struct Matched {
    pub known: usize,
    pub fixed: u64,
}

/// Time by stage. That of the stages which run per module is summed over the threads.
#[derive(Default)]
pub struct Timings {
    stages: std::sync::Mutex<indexmap::IndexMap<&'static str, Duration>>,
    /// The size of the largest system that a link closed.
    largest_link: AtomicU64,
}

impl Timings {
    pub const STAGES: [&'static str; 8] =
        ["discover", "expand", "derive", "close", "simplify", "cache", "link", "judge"];

    fn time<R>(&self, stage: &'static str, work: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = work();
        if let Ok(mut stages) = self.stages.lock() {
            *stages.entry(stage).or_default() += start.elapsed();
        }
        result
    }

    pub fn largest_link(&self) -> u64 {
        self.largest_link.load(Ordering::Relaxed)
    }

    pub fn of(&self, stage: &str) -> Duration {
        self.stages.lock().ok().and_then(|stages| stages.get(stage).copied()).unwrap_or_default()
    }
}

#[derive(Serialize, Deserialize)]
pub struct Build {
    /// Sorted by place, the unproved ones included.
    pub findings: Vec<Finding>,
    pub checks: Checks,
    /// How many more checks a finding stands for, where a macro repeats an expression.
    pub repeats: BTreeMap<(Place, Severity, Code), usize>,
    /// The errors and warnings that comments and `spidey.toml` have hidden.
    #[serde(skip)]
    pub suppressed: usize,
    #[serde(skip)]
    pub baseline: Option<Matched>,
    pub modules: Vec<ModuleReport>,
    #[serde(skip)]
    pub timings: Timings,
    /// The files that were parsed, and not only hashed.
    #[serde(skip)]
    pub parsed: Vec<Symbol>,
    /// How many links had to leave out modules that values can pass to.
    pub parts: usize,
}

fn find_modules(
    files: &Files,
    selection: &Selection,
    accepts_steps: bool,
    cache: Option<&dyn Cache>,
    timings: &Timings,
) -> (Vec<Module>, Vec<Problem>) {
    let read_offer = |path| shipped::offer(files, path, accepts_steps);
    timings.time("discover", || {
        cache::with_outlines(cache, files.setup(), |outlines| {
            discover::discover(files, selection, outlines, &read_offer)
        })
    })
}

/// With no cache and nothing in focus.
fn analyse_all(files: &Files, modules: &[Module], options: &Options, timings: &Timings) -> Vec<solution::Analysed> {
    analyse::Job::new(files, modules, options, None, &BTreeSet::new(), &index::Index::load(None), timings)
        .analyse_all(&())
}

pub fn compare(first: &Summary, second: &Summary) -> Comparison {
    let named = |port: &crate::derive::Port| (format!("{} {}", port.global.owner, port.global.name), port.outside);
    entail::compare(
        [first, second].map(|summary| (&summary.system, summary.ports.iter().map(named).collect())),
        entail::BUDGET,
    )
}
