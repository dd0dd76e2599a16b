//! Copies of real code from Debian's packages.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::shared::{Outcome, copy_stalin_benchmarks};
use crate::timing::run;

enum Source {
    Stalin,
    Folder(&'static str),
    /// The files of the package of this name, in a folder that it shares with others.
    Package(&'static str),
}

pub struct Corpus {
    pub name: &'static str,
    source: Source,
}

const GUILE_SITE: &str = "/usr/share/guile/site/3.0";

pub const STALIN: Corpus = Corpus { name: "stalin", source: Source::Stalin };
pub const SRFI: Corpus = Corpus { name: "scheme-chez-srfi", source: Source::Folder("/usr/share/r6rs/srfi") };
pub const GUILE_LIBRARY: Corpus = Corpus { name: "guile-library", source: Source::Package("/usr/share/guile/site") };
pub const PARCHEESI: Corpus =
    Corpus { name: "parcheesi", source: Source::Folder("/usr/share/racket/pkgs/games/parcheesi") };
pub const GUILE: Corpus = Corpus { name: "guile-3.0-libs", source: Source::Folder("/usr/share/guile/3.0") };
pub const RACKET: Corpus = Corpus { name: "racket", source: Source::Folder("/usr/share/racket") };
pub const ALL: [Corpus; 11] = [
    STALIN,
    Corpus { name: "slib", source: Source::Folder("/usr/share/slib") },
    Corpus { name: "jacal", source: Source::Package("/usr/lib/jacal") },
    SRFI,
    Corpus { name: "r6rs-nanopass-dev", source: Source::Package("/usr/share/r6rs") },
    GUILE_LIBRARY,
    Corpus { name: "guile-json", source: Source::Package(GUILE_SITE) },
    Corpus { name: "guile-semver", source: Source::Package(GUILE_SITE) },
    PARCHEESI,
    GUILE,
    RACKET,
];

impl Corpus {
    /// Copies it on first use. Files keep their times, so a peer may use the compiled form of what they import.
    pub fn copy_in(&self, parent: &Path) -> Outcome<PathBuf> {
        let home = parent.join(self.name);
        let folder = match self.source {
            Source::Folder(source) => home.join(Path::new(source).file_name().unwrap_or_default()),
            Source::Stalin | Source::Package(_) => home.clone(),
        };
        if folder.exists() {
            return Ok(folder);
        }
        let mut copy = Command::new("cp");
        copy.arg("--archive").arg("--target-directory").arg(&home);
        match self.source {
            Source::Stalin => return copy_stalin_benchmarks(&folder).map(|()| folder),
            Source::Folder(source) => copy.arg(source),
            Source::Package(prefix) => {
                let listing =
                    String::from_utf8(run(Command::new("dpkg").args(["-L", self.name]))?.succeeded()?.output)?;
                let files = listing.lines().map(Path::new).filter(|path| path.is_file());
                copy.current_dir(prefix).arg("--parents").args(files.filter_map(|path| path.strip_prefix(prefix).ok()))
            }
        };
        fs::create_dir_all(&home)?;
        run(&mut copy)?.succeeded()?;
        Ok(folder)
    }
}

pub fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path)
}

pub fn files_ending(extension: &str, folder: &Path) -> Vec<PathBuf> {
    files_in(folder).filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

pub fn size_of(files: impl IntoIterator<Item = PathBuf>) -> Outcome<f64> {
    let size = |path: PathBuf| fs::metadata(&path).map_err(|problem| format!("{}: {problem}", path.display()));
    files.into_iter().map(|path| Ok(size(path)?.len() as f64)).sum()
}
