//! Finds Racket's collections: those of the packages in and around the project, the searched ones and the installed ones.

use std::path::{Path, PathBuf};
use std::{env, fs};

use indexmap::IndexSet;

use crate::intern::Symbol;
use crate::read::{self, Syntax};

const FEWEST_LISTED: usize = 8;

/// A collection with its folder, or with no name a folder of collections.
pub type Collection = (Option<Symbol>, PathBuf);

fn forms_of(path: &Path) -> Vec<Syntax> {
    let is_small = fs::metadata(path).is_ok_and(|about| about.is_file() && about.len() < 1 << 20);
    let bytes = is_small.then(|| fs::read(path).ok()).flatten().unwrap_or_default();
    read::read(Symbol::new("info.rkt"), &crate::source::decode(&bytes), false).forms
}

/// What a folder's `info.rkt` makes of it, if it is a package's.
fn package(folder: &Path) -> Option<Collection> {
    let (mut declared, mut is_package) = (None, false);
    for form in forms_of(&folder.join("info.rkt")) {
        form.walk(|part| match part.form() {
            Some(("define", [name, value])) if name.name() == Some("collection") => declared = Some(value.clone()),
            Some(("define", [name, _])) => is_package |= name.name() == Some("deps"),
            _ => {}
        });
    }
    let name = match &declared {
        Some(value) if value.to_string().contains("multi") && value.string().is_none() => None,
        Some(value) if value.string().is_some() => value.string(),
        None if !is_package => return None,
        _ => Some(folder.file_name()?.to_str()?),
    };
    Some((name.map(Symbol::new), folder.to_owned()))
}

fn packages_under(folder: &Path, depth: u32, found: &mut Vec<Collection>) {
    if let Some(package) = package(folder) {
        return found.push(package);
    }
    if folder.file_name().is_some_and(|name| name == "collects") {
        return found.push((None, folder.to_owned()));
    }
    if depth > 0 {
        subfolders(folder).iter().for_each(|inner| packages_under(inner, depth - 1, found));
    }
}

fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let is_folder = |entry: &fs::DirEntry| {
        entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && entry.path().is_dir()))
    };
    let mut folders: Vec<PathBuf> = entries
        .filter(|entry| is_folder(entry) && !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| entry.path())
        .collect();
    folders.sort();
    folders
}

/// An installation lists its packages in one file.
fn installed(home: &Path) -> Vec<Collection> {
    let step = |part: &Syntax| match &part.node {
        read::Node::Literal(read::Literal::Bytes(bytes)) => String::from_utf8_lossy(bytes).into_owned(),
        _ => part.string().unwrap_or("..").to_owned(),
    };
    let link = |entry: &Syntax| {
        let [name, path, ..] = entry.items()? else { return None };
        let steps = path.items().unwrap_or(std::slice::from_ref(path));
        Some((
            name.string().map(Symbol::new),
            steps.iter().fold(home.to_owned(), |folder, part| folder.join(step(part))),
        ))
    };
    let links = forms_of(&home.join("links.rktd"));
    std::iter::once((None, home.join("collects")))
        .chain(links.iter().filter_map(Syntax::items).flatten().filter_map(link))
        .collect()
}

/// The preferred ones come first.
pub fn find(root: &Path, searched: &[PathBuf], homes: impl Iterator<Item = PathBuf>) -> Vec<Collection> {
    let mut found: Vec<Collection> = root.ancestors().skip(1).find_map(package).into_iter().collect();
    packages_under(root, 2, &mut found);
    for folder in searched {
        packages_under(folder, 1, &mut found);
        found.push((None, folder.clone()));
    }
    found.extend(
        env::var_os("PLTCOLLECTS")
            .iter()
            .flat_map(env::split_paths)
            .filter_map(|folder| Some((None, folder.canonicalize().ok()?))),
    );
    found.extend(homes.flat_map(|home| installed(&home)));
    let is_many = found.iter().filter(|(name, _)| name.is_none()).count() > FEWEST_LISTED;
    // A project inside a collection is known by its own part of it, since paths start at the project.
    let own = found
        .iter()
        .filter_map(|(name, folder)| {
            Some((
                name.map_or(PathBuf::new(), |name| name.as_str().into()).join(root.strip_prefix(folder).ok()?),
                folder,
            ))
        })
        .max_by_key(|(_, folder)| folder.components().count());
    let own =
        own.and_then(|(path, _)| Some(path.to_str()?.trim_end_matches('/').to_owned())).filter(|path| !path.is_empty());
    found.splice(0..0, own.map(|path| (Some(Symbol::new(&path)), root.to_owned())));
    // An installation has a hundred folders of collections, and trying each for each `require` would be slow.
    let by_name = |collection: Collection| match collection {
        (None, folder) if is_many && folder != root && !searched.contains(&folder) => subfolders(&folder)
            .into_iter()
            .filter_map(|inner| Some((Some(Symbol::new(inner.file_name()?.to_str()?)), inner)))
            .collect(),
        other => vec![other],
    };
    let distinct: IndexSet<Collection> = found.into_iter().collect();
    distinct.into_iter().flat_map(by_name).collect::<IndexSet<_>>().into_iter().collect()
}
