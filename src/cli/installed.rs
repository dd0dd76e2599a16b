//! Where implementations keep their libraries on this machine. None has to be there.

use std::env;
use std::path::PathBuf;

use crate::discover::Dialect;

/// The variable that each implementation reads, and its usual folders.
const PLACES: [(Dialect, &str, &[&str]); 5] = [
    (Dialect::Racket, "PLTHOME", &["racket"]),
    (Dialect::Guile, "GUILE_LOAD_PATH", &["guile/site/3.0", "guile/site", "guile/3.0"]),
    (Dialect::R6rs, "CHEZSCHEMELIBDIRS", &["r6rs"]),
    (Dialect::Chibi, "CHIBI_MODULE_PATH", &["chibi"]),
    (Dialect::Slib, "SCHEME_LIBRARY_PATH", &["slib"]),
];

pub fn folders() -> Vec<(Dialect, PathBuf)> {
    let mut found = Vec::new();
    if env::var_os("SPIDEY_IGNORE_INSTALLED").is_some_and(|value| !value.is_empty()) {
        return found;
    }
    for (dialect, variable, usual) in PLACES {
        let chosen = env::var_os(variable).unwrap_or_default();
        let usual = ["/usr/local/share", "/usr/share", "/opt/homebrew/share"]
            .into_iter()
            .flat_map(|prefix| usual.iter().map(move |folder| PathBuf::from(prefix).join(folder)));
        found.extend(
            env::split_paths(&chosen).chain(usual).filter_map(|folder| Some((dialect, folder.canonicalize().ok()?))),
        );
    }
    found
}
