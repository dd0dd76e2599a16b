//! Lists the Scheme files, signatures and summaries in a folder, leaving out what is hidden or git-ignored.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;
use walkdir::{FileType, WalkDir};

use super::Failure;
use crate::discover::Dialect;

const EXTENSIONS: [&str; 9] = ["rkt", "scm", "sld", "sls", "sps", "ss", "sc", "types", "za"];

fn rules_in(folder: &Path) -> Gitignore {
    Gitignore::new(folder.join(".gitignore")).0
}

/// The rules of the folders above, up to the repository's root. They give way if they ignore the folder that was asked for.
fn inherited_rules(folder: &Path) -> Vec<Gitignore> {
    let Some(levels) = folder.ancestors().position(|above| above.join(".git").exists()) else { return Vec::new() };
    let mut rules: Vec<Gitignore> = folder.ancestors().skip(1).take(levels).map(rules_in).collect();
    rules.retain(|rules| !rules.matched_path_or_any_parents(folder, true).is_ignore());
    rules.reverse();
    rules
}

/// Whether a file that does not exist yet would be among the folder's.
pub fn would_list(path: &Path, folder: &Path, excluded: &Gitignore) -> bool {
    let Ok(inside) = path.strip_prefix(folder) else { return false };
    let between = path.ancestors().skip(1).take_while(|above| above.starts_with(folder)).map(rules_in);
    let rules: Vec<Gitignore> = between.chain(inherited_rules(folder).into_iter().rev()).collect();
    let ignores = |rules: &Gitignore| {
        let verdict = path.starts_with(rules.path()).then(|| rules.matched_path_or_any_parents(path, false))?;
        (!verdict.is_none()).then(|| verdict.is_ignore())
    };
    is_source_name(path)
        && inside.iter().all(|part| !part.as_encoded_bytes().starts_with(b"."))
        && ignores(excluded) != Some(true)
        && rules.iter().find_map(ignores) != Some(true)
}

/// If `strict`, a folder that cannot be listed is a failure; otherwise it is passed over.
pub fn scheme_files(
    folder: &Path,
    strict: bool,
    excluded: &Gitignore,
    dialect: Option<Dialect>,
) -> Result<Vec<PathBuf>, Failure> {
    let mut found = Vec::new();
    visit(folder, strict, excluded, |path, kind| {
        found.extend((!kind.is_dir() && is_source_name(path)).then(|| (path.as_os_str().to_owned(), kind.is_symlink())))
    })?;
    found.sort_unstable();
    let (r6rs, mut paths): (Vec<PathBuf>, Vec<PathBuf>) = without_second_names(&found)
        .partition(|path| path.extension().is_some_and(|extension| extension == "sls" || extension == "ss"));
    paths.extend(one_variant_each(r6rs, dialect));
    paths.sort_by(|left, right| left.as_os_str().cmp(right.as_os_str()));
    Ok(paths)
}

/// Those in which [`scheme_files`] looks.
pub fn folders(top: &Path, excluded: &Gitignore) -> Vec<PathBuf> {
    let mut found = Vec::new();
    visit(top, false, excluded, |path, kind| found.extend(kind.is_dir().then(|| path.to_owned()))).ok();
    found
}

pub fn is_source_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.extension().is_some_and(|found| EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
        && !name.starts_with('.')
        && !super::cache_folder::is_cached_summary(&name)
}

fn visit(
    folder: &Path,
    strict: bool,
    excluded: &Gitignore,
    mut see: impl FnMut(&Path, FileType),
) -> Result<(), Failure> {
    let mut rules = inherited_rules(folder);
    let inherited = rules.len();
    let mut entries = WalkDir::new(folder).into_iter();
    while let Some(entry) = entries.next() {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) if strict => {
                return Err(Failure(format!("cannot list {}: {error}", error.path().unwrap_or(folder).display())));
            }
            Err(_) => continue,
        };
        let (path, is_folder) = (entry.path(), entry.file_type().is_dir());
        rules.truncate(inherited + entry.depth());
        let verdict = rules.iter().rev().map(|rules| rules.matched(path, is_folder)).find(|verdict| !verdict.is_none());
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let is_excluded =
            !excluded.is_empty() && path.starts_with(excluded.path()) && excluded.matched(path, is_folder).is_ignore();
        let is_skipped =
            entry.depth() > 0 && (is_hidden || is_excluded || verdict.is_some_and(|verdict| verdict.is_ignore()));
        if !is_skipped {
            see(path, entry.file_type());
        }
        if is_folder {
            if is_skipped { entries.skip_current_dir() } else { rules.push(rules_in(path)) }
        }
    }
    Ok(())
}

/// Packages link a file under a second name, such as `:1.sls` for `%3a1.sls`. Each path comes with whether it is a link.
fn without_second_names(sorted: &[(OsString, bool)]) -> impl Iterator<Item = PathBuf> {
    let is_listed = |real: PathBuf| sorted.binary_search(&(real.into(), false)).is_ok();
    let own =
        sorted.iter().filter(move |(path, is_link)| !(*is_link && std::fs::canonicalize(path).is_ok_and(is_listed)));
    own.map(|(path, _)| path.into())
}

/// R6RS systems prefer `NAME.IMPLEMENTATION.sls` to `NAME.sls`. Of each such family, this keeps the likeliest to be used.
fn one_variant_each(paths: Vec<PathBuf>, dialect: Option<Dialect>) -> Vec<PathBuf> {
    const IMPLEMENTATIONS: [&str; 16] = [
        "chezscheme",
        "guile",
        "ikarus",
        "vicare",
        "ironscheme",
        "larceny",
        "loko",
        "mosh",
        "nmosh",
        "mzscheme",
        "racket",
        "sagittarius",
        "ypsilon",
        "digamma",
        "capy",
        "rnrs",
    ];
    let preferred = if dialect == Some(Dialect::Guile) { "guile" } else { "chezscheme" };
    let mut families: indexmap::IndexMap<PathBuf, (usize, PathBuf)> = indexmap::IndexMap::new();
    for path in paths {
        let stem = path.with_extension("");
        let (family, rank) =
            match IMPLEMENTATIONS.iter().position(|name| stem.extension().is_some_and(|found| found == *name)) {
                Some(index) => {
                    (stem.with_extension("sls"), if IMPLEMENTATIONS[index] == preferred { 0 } else { index + 2 })
                }
                None if path.with_extension("sls").exists() => (path.clone(), 1),
                None => (path.with_extension("sls"), 1),
            };
        let best = families.entry(family).or_insert((rank, path.clone()));
        if rank < best.0 {
            *best = (rank, path);
        }
    }
    families.into_values().map(|(_, path)| path).collect()
}
