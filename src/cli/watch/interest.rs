//! Which folders to watch, and which events in them call for a build.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use notify::event::{Event, EventKind, ModifyKind};

use crate::cli::arguments::BuildArguments;
use crate::cli::project::{self, Project};
use crate::cli::{Failure, configuration, walk};
use crate::discover::Files;

#[derive(Default)]
pub struct Interest {
    /// The folders of the project and of the search path, where a new file may be a module.
    listed: BTreeSet<PathBuf>,
    /// What the command line and the configuration name, present or not.
    named: BTreeSet<PathBuf>,
    /// What the last build read, or looked for.
    read: BTreeSet<PathBuf>,
    cache: Option<PathBuf>,
}

/// Events have paths like this. It need not exist.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let found = path.ancestors().find_map(|above| Some((above.canonicalize().ok()?, path.strip_prefix(above).ok()?)));
    found.map_or(path.clone(), |(above, rest)| above.components().chain(rest.components()).collect())
}

fn folders_above<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> BTreeSet<&'a Path> {
    paths.into_iter().flat_map(|path| path.ancestors().skip(1)).collect()
}

impl Interest {
    /// A mistake on the command line is no reason to wait, so this fails on one.
    pub fn new(arguments: &BuildArguments) -> Result<Self, Failure> {
        for path in arguments.paths.iter().chain(&arguments.search) {
            path.metadata().map_err(|error| Failure::about(path, "cannot open", &error))?;
        }
        let given = arguments.paths.iter().chain(&arguments.search).chain(&arguments.baseline);
        let mut interest = Self {
            named: given.map(|path| resolved(path)).collect(),
            cache: arguments.running.cache_dir.as_deref().map(resolved),
            ..Self::default()
        };
        interest.survey(arguments);
        Ok(interest)
    }

    /// Lists the folders again. While the project cannot be opened, what was named before is all there is to go by.
    pub fn survey(&mut self, arguments: &BuildArguments) {
        let mut excluded = ignore::gitignore::Gitignore::empty();
        if let Ok(project) = Project::around(&arguments.paths) {
            self.named.extend(project.search_paths.iter().chain([&project.root]).map(|folder| resolved(folder)));
            excluded = project.excluded;
        }
        self.listed =
            self.named.iter().filter(|path| path.is_dir()).flat_map(|top| walk::folders(top, &excluded)).collect();
    }

    pub fn folders(&self) -> Vec<PathBuf> {
        let mut folders = folders_above(self.named.iter().chain(&self.read));
        folders.extend(self.listed.iter().map(PathBuf::as_path));
        folders.into_iter().map(Path::to_owned).collect()
    }

    /// Returns the folders that this adds.
    pub fn note_read(&mut self, files: &Files, project: &Project) -> Vec<PathBuf> {
        let watched = self.folders();
        let looks = files.looks();
        let paths = looks.paths().map(|file| project.path_of(file));
        self.read = paths.flat_map(|path| [path.canonicalize().ok(), Some(path)]).flatten().collect();
        self.folders().into_iter().filter(|folder| watched.binary_search(folder).is_err()).collect()
    }

    pub fn changed_by(&self, event: Event) -> Option<PathBuf> {
        let comes_or_goes = match event.kind {
            EventKind::Access(_) => return None,
            EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_)) | EventKind::Any => {
                true
            }
            _ => false,
        };
        event.paths.into_iter().find(|path| self.is_input(path) || (comes_or_goes && self.may_hold_input(path)))
    }

    fn is_in_listed_folder(&self, path: &Path) -> bool {
        path.parent().is_some_and(|folder| self.listed.contains(folder))
    }

    fn is_input(&self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name == configuration::FILE || name == ".gitignore" {
            let is_above_project =
                path.parent().is_some_and(|folder| self.named.iter().any(|named| named.starts_with(folder)));
            let is_written_by_cache = name == ".gitignore" && path.parent() == self.cache.as_deref();
            return (is_above_project || self.is_in_listed_folder(path)) && !is_written_by_cache;
        }
        let is_known = self.read.contains(path) || self.named.contains(path);
        let is_source = walk::is_source_name(path) || project::is_catalog(&name);
        (is_known || (is_source && self.is_in_listed_folder(path))) && !path.is_dir()
    }

    fn may_hold_input(&self, path: &Path) -> bool {
        let leads_to = |paths: &BTreeSet<PathBuf>| {
            paths.range(path.to_owned()..).next().is_some_and(|next| next.starts_with(path))
        };
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        let is_for_cache = self.cache.as_ref().is_some_and(|cache| cache.starts_with(path));
        let is_new_folder = !is_hidden && !is_for_cache && self.is_in_listed_folder(path) && path.is_dir();
        is_new_folder || [&self.named, &self.read, &self.listed].into_iter().any(leads_to)
    }

    pub fn shown(&self, changed: Option<PathBuf>) -> String {
        let here = resolved(Path::new("."));
        changed.map_or("something".to_owned(), |path| path.strip_prefix(&here).unwrap_or(&path).display().to_string())
    }
}
