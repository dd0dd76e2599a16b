//! What the commands that analyse a project share: finding its files, the cache and the progress bar.

use std::path::PathBuf;

use super::arguments::RunningFlags;
use super::cache_folder::CacheFolder;
use super::project::Project;
use super::{Failure, Passed, complain, progress};
use crate::discover::{Files, Selection};
use crate::driver::{self, Build, Cache, Focus, FocusNotFound, Options, Workspace};
use crate::report::printable;

pub struct Session<'a> {
    pub project: Project,
    selection: Selection,
    running: &'a RunningFlags,
}

impl<'a> Session<'a> {
    pub fn open(paths: &[PathBuf], search: &[PathBuf], running: &'a RunningFlags) -> Result<Self, Failure> {
        let mut project = Project::around(paths)?;
        Ok(Self { selection: project.select(paths, search)?, project, running })
    }

    fn with_cache(&self, options: &Options, work: impl FnOnce(Option<&dyn Cache>) -> Passed) -> Passed {
        let wants_cache = !self.running.no_cache && !options.whole_program;
        let folder =
            if wants_cache { CacheFolder::open(&self.project.root, self.running.cache_dir.as_deref())? } else { None };
        if wants_cache && folder.is_none() {
            complain(
                "note: no cache folder can be written, so every module is analysed; choose one with `--cache-dir`\n",
            );
        }
        let passed = work(folder.as_ref().map(|folder| folder as &dyn Cache));
        if let Some(complaint) = folder.and_then(CacheFolder::close) {
            complain(&format!("note: {}\n", printable(&complaint)));
        }
        passed
    }

    pub fn with_build(mut self, options: &Options, work: impl FnOnce(Build, &Files, &Project) -> Passed) -> Passed {
        let (selection, files) = (std::mem::take(&mut self.selection), Files::new(&self.project));
        self.with_cache(options, |cache| {
            work(progress::with_bar(|bar| driver::build(&files, selection, options, cache, bar)), &files, &self.project)
        })
    }

    pub fn with_workspace(
        self,
        options: &Options,
        focus: Focus,
        work: impl FnOnce(Workspace, &Files, &Project) -> Passed,
    ) -> Passed {
        let files = Files::new(&self.project);
        let not_found =
            |FocusNotFound(file)| Failure(format!("{} is not a module of this build", self.project.shown_as(file)));
        self.with_cache(options, |cache| {
            let opened = progress::with_bar(|bar| Workspace::open(&files, &self.selection, options, focus, cache, bar));
            work(opened.map_err(not_found)?, &files, &self.project)
        })
    }
}
