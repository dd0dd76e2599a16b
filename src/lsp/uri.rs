//! `file:` URIs and paths.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `None` for anything but a local file.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    let rest = uri.as_str().strip_prefix("file:")?;
    let rest = rest.strip_prefix("//localhost").or_else(|| rest.strip_prefix("//")).unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8().ok()?;
    let path = if cfg!(windows) { path.trim_start_matches('/') } else { &path };
    Some(PathBuf::from(path)).filter(|path| path.is_absolute())
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let path = path.to_str()?;
    let path = if cfg!(windows) {
        format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"))
    } else {
        path.to_owned()
    };
    format!("file://{}", percent_encode(path.as_bytes(), ESCAPED)).parse().ok()
}

/// Resolves the links in as much of a path as exists.
pub fn resolved(path: &Path) -> PathBuf {
    let existing = |above: &Path| Some((above.canonicalize().ok()?, path.strip_prefix(above).ok()?));
    let found = path.ancestors().find_map(existing).map(|(above, rest)| above.iter().chain(rest).collect::<PathBuf>());
    found.filter(|found| found.to_str().is_some()).unwrap_or_else(|| path.to_owned())
}
