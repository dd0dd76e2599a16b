//! Runs `spidey build` and reads its report.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use serde::Deserialize;
use serde_json::Value;

use crate::shared::Outcome;
use crate::timing::{self, Cost, Run};

/// A cold build of more seconds than this is made once, and serves every row.
const LONG: f64 = 10.0;

#[derive(Default, Deserialize)]
struct Report {
    modules: Vec<Module>,
    checks: Value,
    stats: Value,
}

#[derive(Deserialize)]
pub struct Module {
    pub file: String,
    pub library: Option<String>,
    pub status: String,
    pub opaque: usize,
}

pub struct Build {
    pub cost: Cost,
    pub modules: Vec<Module>,
    figures: Value,
}

impl Build {
    fn read(run: Run) -> Outcome<Self> {
        let failure = |_| format!("spidey gave no report, and exit code {:?}: {}", run.code, run.errors);
        let Report { modules, checks, stats } =
            if run.cost.is_cut { Report::default() } else { serde_json::from_slice(&run.output).map_err(failure)? };
        Ok(Self { cost: run.cost, modules, figures: serde_json::json!({"checks": checks, "stats": stats}) })
    }

    pub fn number(&self, pointer: &str) -> Outcome<f64> {
        Ok(self.figures.pointer(pointer).and_then(Value::as_f64).ok_or(format!("the report has no {pointer}"))?)
    }

    pub fn count(&self, status: &str) -> usize {
        self.modules.iter().filter(|module| module.status == status).count()
    }

    /// After a cold build these are all the sources, with included files and dependencies.
    pub fn parsed(&self, folder: &Path) -> Vec<PathBuf> {
        let files = self.figures["stats"]["parsed"].as_array().into_iter().flatten().filter_map(Value::as_str);
        files.map(|file| folder.join(file)).collect()
    }

    /// A link in parts is less precise, which a figure has to say.
    pub fn note_on_parts(&self) -> String {
        let parts = self.number("/stats/parts").ok().filter(|parts| *parts > 0.0);
        parts.map(|parts| format!(", linked in {parts} parts")).unwrap_or_default()
    }
}

pub struct Spidey {
    binary: PathBuf,
    caches: PathBuf,
    pub limit: f64,
    long_builds: RefCell<HashMap<PathBuf, Rc<Build>>>,
}

impl Spidey {
    pub fn new(binary: PathBuf, caches: PathBuf, limit: f64) -> Self {
        Self { binary, caches, limit, long_builds: RefCell::default() }
    }

    /// Each project has a cache for each set of flags.
    pub fn cache(&self, path: &Path, flags: &[&str]) -> PathBuf {
        self.caches.join(blake3::hash(format!("{path:?}{flags:?}").as_bytes()).to_string())
    }

    fn command(&self, path: &Path, flags: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.arg("build").arg(path).args(["--stats", "--format", "json"]).args(flags);
        if !flags.contains(&"--no-cache") {
            command.arg("--cache-dir").arg(self.cache(path, flags));
        }
        command
    }

    pub fn empty_cache(&self, path: &Path, flags: &[&str]) -> Outcome<()> {
        let cache = self.cache(path, flags);
        if cache.exists() {
            fs::remove_dir_all(cache)?;
        }
        Ok(())
    }

    /// With the cache as it is, and no limit.
    pub fn build(&self, path: &Path, flags: &[&str]) -> Outcome<Build> {
        Build::read(timing::run(&mut self.command(path, flags))?)
    }

    /// From an empty cache, which it fills.
    pub fn cold_within(&self, seconds: f64, path: &Path, flags: &[&str]) -> Outcome<Rc<Build>> {
        let cache = self.cache(path, flags);
        if let Some(build) = self.long_builds.borrow().get(&cache) {
            return Ok(build.clone());
        }
        self.empty_cache(path, flags)?;
        let build = Rc::new(Build::read(timing::run_within(seconds, &self.command(path, flags))?)?);
        if build.cost.seconds > LONG {
            self.long_builds.borrow_mut().insert(cache, build.clone());
        }
        Ok(build)
    }

    pub fn cold(&self, path: &Path, flags: &[&str]) -> Outcome<Rc<Build>> {
        self.cold_within(self.limit, path, flags)
    }

    /// For a row that needs the report or the cache.
    pub fn finished(&self, path: &Path, flags: &[&str]) -> Outcome<Rc<Build>> {
        let build = self.cold(path, flags)?;
        if build.cost.is_cut {
            return Err(format!("the cold build was {}", crate::table::time(build.cost)).into());
        }
        Ok(build)
    }
}
