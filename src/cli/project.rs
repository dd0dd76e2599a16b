//! A project on disk: its root, and which of its files a build looks at.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use rustc_hash::FxHashMap;

use super::Failure;
use super::configuration::Configuration;
use super::walk::{scheme_files, would_list};
use crate::discover::{Dialect, ReadError, Selection, Setup, Storage};
use crate::intern::Symbol;
use crate::limits;
use std::sync::Arc;

pub struct Project {
    /// Absolute, with no links in it.
    pub root: PathBuf,
    /// The files whose names are not Unicode, and so cannot be found again from their symbols.
    odd_paths: FxHashMap<Symbol, PathBuf>,
    /// Its `spidey.toml`.
    pub configuration: Option<Symbol>,
    setup: Arc<Setup>,
    pub search_paths: Vec<PathBuf>,
    pub excluded: ignore::gitignore::Gitignore,
}

/// Resolves the folder, but not the file itself, so that a linked file stays in its project.
fn absolute(path: &Path) -> Result<PathBuf, Failure> {
    let cannot_open = |error| Failure::about(path, "cannot open", &error);
    match (fs::metadata(path).map_err(cannot_open)?.is_dir(), path.parent(), path.file_name()) {
        (false, Some(folder), Some(name)) => {
            Ok(Path::new(".").join(folder).canonicalize().map_err(cannot_open)?.join(name))
        }
        _ => path.canonicalize().map_err(cannot_open),
    }
}

fn relative(path: &Path, base: &Path) -> PathBuf {
    let shared = path.components().zip(base.components()).take_while(|(left, right)| left == right).count();
    base.components().skip(shared).map(|_| Component::ParentDir).chain(path.components().skip(shared)).collect()
}

/// By SLIB's convention, their names end like that of `usercat`. `slibcat` is only a copy of its own.
pub fn is_catalog(name: &str) -> bool {
    name.ends_with("cat") && !name.contains('.') && name != "slibcat"
}

fn catalogs_in(folder: &Path) -> Vec<Symbol> {
    let names =
        fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let mut names: Vec<String> = names.filter(|name| is_catalog(name)).collect();
    names.sort_unstable();
    names.iter().map(|name| Symbol::new(name)).collect()
}

impl Project {
    /// The root is the deepest folder that holds all the paths.
    pub fn around(paths: &[PathBuf]) -> Result<Self, Failure> {
        let mut root: Option<PathBuf> = None;
        for path in paths {
            let mut folder = absolute(path)?;
            if !folder.is_dir() {
                folder.pop();
            }
            root = Some(
                root.and_then(|root| root.ancestors().find(|above| folder.starts_with(above)).map(Path::to_owned))
                    .unwrap_or(folder),
            );
        }
        Self::at(root.unwrap_or_default(), false)
    }

    /// A step may run with only its inputs, and so without a searched folder that holds none of them.
    pub fn for_step(root: &Path, search: &[PathBuf]) -> Result<Self, Failure> {
        let mut project = Self::at(absolute(root)?, true)?;
        let searched =
            project.search_in(&search.iter().filter(|folder| folder.exists()).cloned().collect::<Vec<_>>())?;
        project.find_collections(&searched);
        Ok(project)
    }

    fn at(root: PathBuf, is_step: bool) -> Result<Self, Failure> {
        let Configuration { file, mut setup, mut search_paths, excluded } = Configuration::for_folder(&root, is_step)?;
        let configuration = file.map(|file| symbol_for(&file, &root));
        search_paths.extend(Some(root.join(".akku/lib")).filter(|folder| folder.is_dir()));
        setup.installed = super::installed::folders()
            .into_iter()
            .map(|(dialect, folder)| (dialect, folder_symbol(&folder, &root)))
            .collect();
        setup.catalogs = catalogs_in(&root);
        Ok(Self { root, odd_paths: FxHashMap::default(), configuration, setup: setup.into(), search_paths, excluded })
    }

    /// Adds these folders to the configured ones, and returns them all.
    fn search_in(&mut self, search: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
        let folders =
            search.iter().chain(&self.search_paths).map(|folder| absolute(folder)).collect::<Result<Vec<_>, _>>()?;
        Arc::make_mut(&mut self.setup).folders =
            folders.iter().map(|folder| folder_symbol(folder, &self.root)).collect();
        Ok(folders)
    }

    /// Only a project with Racket in it pays for this.
    fn find_collections(&mut self, searched: &[PathBuf]) {
        let homes = super::installed::folders()
            .into_iter()
            .filter(|(dialect, _)| *dialect == Dialect::Racket)
            .map(|(_, folder)| folder);
        let found = super::collections::find(&self.root, searched, homes);
        Arc::make_mut(&mut self.setup).ancestry =
            self.root.iter().skip(1).map(|name| Symbol::new(&name.to_string_lossy())).collect();
        Arc::make_mut(&mut self.setup).collections =
            found.into_iter().map(|(name, folder)| (name, folder_symbol(&folder, &self.root))).collect();
    }

    /// A package that is shipped needs a name, since its modules will lie among someone else's.
    pub fn name_as_collection(&mut self) {
        let (name, setup) =
            (self.root.file_name().map(|name| Symbol::new(&name.to_string_lossy())), Arc::make_mut(&mut self.setup));
        if setup.collections.iter().all(|(_, folder)| !folder.as_str().is_empty()) {
            setup.collections.insert(0, (name, Symbol::new("")));
        }
    }

    pub fn select(&mut self, paths: &[PathBuf], search: &[PathBuf]) -> Result<Selection, Failure> {
        self.select_with(paths, search, None)
    }

    /// An editor also names its files that are not on the disk, and may start with no file at all.
    pub fn select_with(
        &mut self,
        paths: &[PathBuf],
        search: &[PathBuf],
        unsaved: Option<&[PathBuf]>,
    ) -> Result<Selection, Failure> {
        let (mut selection, mut covers_root) = (Selection::default(), false);
        let new = unsaved.into_iter().flatten().filter(|path| would_list(path, &self.root, &self.excluded));
        selection.roots.extend(new.map(|path| symbol_for(path, &self.root)));
        for given in paths {
            let path = absolute(given)?;
            covers_root |= path == self.root;
            let found =
                if path.is_dir() { scheme_files(&path, true, &self.excluded, self.setup.dialect)? } else { vec![path] };
            if found.is_empty() && unsaved.is_none() {
                return Err(Failure(format!(
                    "{} has no .scm, .sld, .sls, .sps, .ss, .sc or .rkt file that is not hidden, git-ignored or excluded",
                    given.display()
                )));
            }
            selection.roots.extend(found.iter().map(|file| self.name(file)));
        }
        let mut folders = self.search_in(search)?;
        // A searched folder inside the project holds dependencies, unless the build was asked to look there.
        let given = paths.iter().map(|path| absolute(path)).collect::<Result<Vec<_>, _>>()?;
        let vendored = folders
            .iter()
            .filter(|folder| folder.starts_with(&self.root) && !given.iter().any(|path| path.starts_with(folder)));
        let prefixes: Vec<String> =
            vendored.map(|folder| format!("{}/", symbol_for(folder, &self.root))).chain(["../".to_owned()]).collect();
        let is_dependency = move |file: Symbol| prefixes.iter().any(|prefix| file.as_str().starts_with(prefix));
        selection.roots.retain(|file| !is_dependency(*file));
        selection.is_dependency = Box::new(is_dependency);
        // A library's summary and its signature may lie beside it.
        for file in given.iter().filter(|path| !path.is_dir()) {
            let beside = ["types", "za"].map(|extension| file.with_extension(extension));
            selection
                .roots
                .extend(beside.iter().filter(|path| path.is_file()).map(|path| symbol_for(path, &self.root)));
        }
        selection.roots.sort_unstable();
        selection.roots.dedup();
        if selection.roots.iter().any(|file| file.as_str().ends_with(".rkt") || file.as_str().ends_with(".ss")) {
            self.find_collections(&folders);
        }
        if !covers_root {
            folders.insert(0, self.root.clone());
        }
        let (root, roots, excluded, dialect) =
            (self.root.clone(), selection.roots.clone(), self.excluded.clone(), self.setup.dialect);
        selection.others = Box::new(move || {
            let found =
                folders.iter().flat_map(|folder| scheme_files(folder, false, &excluded, dialect).unwrap_or_default());
            let names: indexmap::IndexSet<Symbol> = found.map(|file| symbol_for(&file, &root)).collect();
            names.into_iter().filter(|name| roots.binary_search(name).is_err()).collect()
        });
        Ok(selection)
    }

    /// The path is absolute, with no linked folder in it. The file need not exist.
    pub fn name_for(&self, path: &Path) -> Symbol {
        symbol_for(path, &self.root)
    }

    fn name(&mut self, path: &Path) -> Symbol {
        let name = symbol_for(path, &self.root);
        if path.to_str().is_none() {
            self.odd_paths.insert(name, path.to_owned());
        }
        name
    }

    pub fn name_of(&mut self, path: &Path) -> Result<Symbol, Failure> {
        Ok(self.name(&absolute(path)?))
    }

    /// A file named as the shell sees it, or else relative to the project.
    pub fn name_of_argument(&mut self, path: &Path) -> Result<Symbol, Failure> {
        let candidates = [path.to_owned(), self.root.join(path)].map(|path| absolute(&path));
        let inside = candidates.iter().flatten().find(|found| found.starts_with(&self.root)).cloned();
        Ok(self.name(&inside.map_or_else(|| absolute(path), Ok)?))
    }

    /// Where the paths in a report for CI start: the repository, or else this folder if it holds the project.
    pub fn repository(&self) -> PathBuf {
        let found = self.root.ancestors().find(|folder| folder.join(".git").exists()).map(Path::to_owned);
        let here = || env::current_dir().and_then(fs::canonicalize).ok().filter(|here| self.root.starts_with(here));
        found.or_else(here).unwrap_or_else(|| self.root.clone())
    }

    pub fn path_of(&self, file: Symbol) -> PathBuf {
        let mut path = if file.as_str().starts_with('/') { PathBuf::from("/") } else { self.root.clone() };
        for part in file.as_str().split('/').filter(|part| !part.is_empty()) {
            if part != ".." || !path.pop() {
                path.push(part);
            }
        }
        path
    }

    pub fn relative_to_here(&self, file: Symbol) -> String {
        let path = self.path_of(file);
        let short = env::current_dir().and_then(fs::canonicalize).map_or(path.clone(), |here| relative(&path, &here));
        if short.as_os_str().is_empty() { ".".to_owned() } else { short.display().to_string() }
    }

    /// The path by which the user's shell and editor find a file.
    pub fn shown_as(&self, file: Symbol) -> String {
        Some(self.relative_to_here(file))
            .filter(|short| !short.starts_with("../../"))
            .unwrap_or_else(|| self.path_of(file).display().to_string())
    }
}

pub fn symbol_for(path: &Path, root: &Path) -> Symbol {
    // Most files lie inside the root, and taking paths apart is slow.
    let inside = || path.to_str()?.strip_prefix(root.to_str()?)?.strip_prefix('/');
    if let Some(name) = inside().filter(|name| name.split('/').all(|part| !matches!(part, "" | "."))) {
        return Symbol::new(name);
    }
    let parts: Vec<_> =
        relative(path, root).components().map(|part| part.as_os_str().to_string_lossy().into_owned()).collect();
    Symbol::new(&parts.join("/"))
}

fn folder_symbol(folder: &Path, root: &Path) -> Symbol {
    Symbol::new(format!("{}/", symbol_for(folder, root)).trim_start_matches('/'))
}

impl Storage for Project {
    fn setup(&self) -> &Arc<Setup> {
        &self.setup
    }

    fn own_name(&self, path: Symbol) -> Option<Symbol> {
        let path = absolute(Some(Path::new(path.as_str())).filter(|path| path.is_absolute())?).ok()?;
        path.starts_with(&self.root).then(|| symbol_for(&path, &self.root))
    }

    fn read(&self, name: Symbol) -> Result<Vec<u8>, ReadError> {
        let path = self.odd_paths.get(&name).cloned().unwrap_or_else(|| self.root.join(name.as_str()));
        let refused = |error: std::io::Error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::InvalidInput | ErrorKind::InvalidFilename => {
                ReadError::Missing
            }
            kind => ReadError::Failed(kind.to_string()),
        };
        match fs::metadata(&path).map_err(refused)? {
            about if about.is_dir() => Err(ReadError::Missing),
            // A pipe or a device might never end.
            about if !about.is_file() => Err(ReadError::Failed("it is not a regular file".to_owned())),
            about
                if about.len()
                    > if crate::discover::is_summary(name) { limits::SUMMARY_BYTES } else { limits::FILE_BYTES } =>
            {
                Err(ReadError::TooLarge)
            }
            _ => fs::read(&path).map_err(refused),
        }
    }
}
