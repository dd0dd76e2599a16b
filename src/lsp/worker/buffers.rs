//! The editor's texts. One that cannot be read is analysed as it last could be, so that its importers do not turn red.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::Uri;

use crate::intern::Symbol;
use crate::limits::FILE_BYTES;
use crate::lsp::text::Text;
use crate::source::{self, Problem};

pub struct Buffer {
    pub uri: Uri,
    pub present: Arc<Text>,
    pub analysed: Arc<Text>,
    /// Why the present text is not the analysed one; empty if it is.
    pub problems: Vec<Problem>,
    /// Whether the analysed text is.
    is_readable: bool,
}

#[derive(Clone, Default)]
pub struct Buffers(pub BTreeMap<PathBuf, Arc<Buffer>>);

fn reading_problems(path: &Path, text: &str) -> Vec<Problem> {
    // The build refuses such a file by itself.
    if text.len() as u64 > FILE_BYTES {
        return Vec::new();
    }
    crate::read::read(Symbol::new(&path.to_string_lossy()), &source::decode(text.as_bytes()), false).problems
}

fn readable_on_disk(path: &Path) -> Option<Arc<Text>> {
    fs::metadata(path).ok().filter(|about| about.is_file() && about.len() <= FILE_BYTES)?;
    let text = source::decode(&fs::read(path).ok()?);
    reading_problems(path, &text).is_empty().then(|| Arc::new(Text::new(text)))
}

impl Buffers {
    /// Returns whether the text can be read.
    pub fn set(&mut self, path: &Path, uri: Uri, text: String) -> bool {
        let (problems, present) = (reading_problems(path, &text), Arc::new(Text::new(text)));
        let is_readable = problems.is_empty();
        let earlier =
            || self.0.get(path).filter(|buffer| buffer.is_readable).map(|buffer| Arc::clone(&buffer.analysed));
        let buffer = match (!is_readable).then(|| earlier().or_else(|| readable_on_disk(path))).flatten() {
            Some(analysed) => Buffer { uri, present, analysed, problems, is_readable: true },
            None => Buffer { uri, analysed: Arc::clone(&present), present, problems: Vec::new(), is_readable },
        };
        self.0.insert(path.to_owned(), Arc::new(buffer));
        is_readable
    }

    pub fn close(&mut self, path: &Path) {
        self.0.remove(path);
    }
}
