//! The project as one job sees it: the disk as it is now, with the editor's texts laid over it.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Job;
use super::buffers::Buffer;
use super::memory::{DiskUse, Memory};
use super::sources::Sources;
use crate::cli::{Failure, Project};
use crate::discover::{Files, ReadError, Selection, Setup, SourceFile, Storage};
use crate::driver::{Cache, Focus, ModuleGraph, Options, Workspace};
use crate::intern::Symbol;
use crate::lsp::wire::Task;

pub struct Overlay<'a> {
    pub project: Project,
    pub buffers: FxHashMap<Symbol, &'a Buffer>,
}

impl Overlay<'_> {
    /// A file may also be known by its absolute path.
    fn is_buffer(&self, name: Symbol, file: Option<&SourceFile>) -> bool {
        self.buffers.contains_key(&file.map_or(name, |file| file.path))
    }
}

impl Storage for Overlay<'_> {
    fn read(&self, path: Symbol) -> Result<Vec<u8>, ReadError> {
        match self.buffers.get(&path).map(|buffer| buffer.analysed.content.as_bytes()) {
            Some(bytes) if bytes.len() as u64 > crate::limits::FILE_BYTES => Err(ReadError::TooLarge),
            Some(bytes) => Ok(bytes.to_vec()),
            None => self.project.read(path),
        }
    }

    fn setup(&self) -> &Arc<Setup> {
        self.project.setup()
    }

    fn own_name(&self, path: Symbol) -> Option<Symbol> {
        self.project.own_name(path)
    }
}

pub struct Session<'a> {
    pub files: &'a Files<'a>,
    pub sources: Sources<'a>,
    selection: Selection,
    options: Options,
    cache: &'a dyn Cache,
    overlay: &'a Overlay<'a>,
    memory: &'a Memory,
    is_glance: bool,
}

impl Session<'_> {
    pub fn run<R>(job: &Job, memory: &Memory, work: impl FnOnce(&Session) -> R) -> Result<R, String> {
        let (scope, reason) = (&job.scope, |Failure(reason)| reason);
        let mut project = Project::around(std::slice::from_ref(&scope.folder)).map_err(reason)?;
        let is_in_scope = |path: &&PathBuf| scope.only_file.as_ref().is_none_or(|only| only == *path);
        let unsaved: Vec<PathBuf> =
            job.buffers.0.keys().filter(is_in_scope).filter(|path| !path.exists()).cloned().collect();
        let paths = Vec::from_iter(
            Some(scope.only_file.as_ref().unwrap_or(&scope.folder).clone()).filter(|path| path.exists()),
        );
        let mut selection = project.select_with(&paths, &[], Some(&unsaved)).map_err(reason)?;
        // A file that the build leaves out has no findings, but questions about it have answers.
        if let Task::Ask(path, _) = &job.task
            && let Err(position) = selection.roots.binary_search(&project.name_for(path))
        {
            selection.roots.insert(position, project.name_for(path));
        }
        let disk_use = match job.task {
            // A look at someone else's file leaves no folder beside it.
            _ if scope.only_file.is_some() || selection.roots.is_empty() => DiskUse::Nothing,
            Task::Check => DiskUse::Writing,
            _ => DiskUse::Reading,
        };
        let cache = memory.in_front_of(&project.root, disk_use);
        let buffers = job.buffers.0.iter().map(|(path, buffer)| (project.name_for(path), &**buffer)).collect();
        let overlay = Overlay { project, buffers };
        let is_glance = matches!(job.task, Task::Glance(_));
        let mut known = memory.files().get(&scope.folder).filter(|_| is_glance).cloned().unwrap_or_default();
        known.retain(|name, file| !overlay.is_buffer(*name, file.as_deref()));
        let files = Files::knowing(&overlay, known);
        let sources = Sources::new(scope, &overlay, &files);
        Ok(work(&Session {
            files: &files,
            sources,
            selection,
            options: Options {
                lists_unproved: crate::adopt::raises_unproved_checks(overlay.setup()),
                ..Options::default()
            },
            cache: &cache,
            overlay: &overlay,
            memory,
            is_glance,
        }))
    }

    /// Leaves what was read from the disk to later glances. A check may have parsed every file, which is too much to keep.
    pub fn keep_files(&self) {
        let mut known = self.files.known();
        known.retain(|name, file| !self.overlay.is_buffer(*name, file.as_deref()));
        if !self.is_glance {
            known.values().flatten().for_each(|file| file.forget_data());
        }
        self.memory.files().insert(self.sources.scope.folder.clone(), known);
    }

    pub fn graph(&self) -> ModuleGraph<'_> {
        ModuleGraph::find(self.files, &self.selection, &self.options, Some(self.cache))
    }

    /// `None` if the file in focus is no part of the build.
    pub fn workspace(&self, focus: Focus) -> Option<Workspace<'_>> {
        Workspace::open(self.files, &self.selection, &self.options, focus, Some(self.cache), &()).ok()
    }
}
