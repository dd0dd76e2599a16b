//! Between the analysis's files and places, and the editor's URIs and positions.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::{Location, Position, Range, Uri};
use rustc_hash::FxHashMap;

use super::buffers::Buffer;
use super::session::Overlay;
use crate::discover::{self, Files};
use crate::intern::Symbol;
use crate::lsp::drift::Drift;
use crate::lsp::text::Text;
use crate::lsp::uri::uri_of;
use crate::lsp::wire::Scope;
use crate::source::Place;

/// An analysed text, and the way from it to the editor's if that is half typed.
type Analysed = (Arc<Text>, Option<Drift>);

pub struct Sources<'a> {
    pub scope: &'a Scope,
    overlay: &'a Overlay<'a>,
    files: &'a Files<'a>,
    texts: RefCell<FxHashMap<Symbol, Analysed>>,
}

impl<'a> Sources<'a> {
    pub fn new(scope: &'a Scope, overlay: &'a Overlay<'a>, files: &'a Files<'a>) -> Self {
        Self { scope, overlay, files, texts: RefCell::default() }
    }

    pub fn name_of(&self, path: &Path) -> Symbol {
        self.overlay.project.name_for(path)
    }

    pub fn path_of(&self, file: Symbol) -> PathBuf {
        self.overlay.project.path_of(file)
    }

    pub fn buffer(&self, file: Symbol) -> Option<&'a Buffer> {
        self.overlay.buffers.get(&file).copied()
    }

    pub fn open_files(&self) -> impl Iterator<Item = Symbol> + use<'a> {
        self.overlay.buffers.keys().copied()
    }

    pub fn uri(&self, file: Symbol) -> Option<Uri> {
        self.buffer(file).map(|buffer| buffer.uri.clone()).or_else(|| {
            let path = self.path_of(file);
            uri_of(
                &path.strip_prefix(&self.scope.folder).map_or(path.clone(), |inside| self.scope.spelled.join(inside)),
            )
        })
    }

    /// A file with no source in reach counts as empty.
    fn analysed(&self, file: Symbol) -> Analysed {
        let load = || match self.buffer(file) {
            Some(Buffer { analysed, present, problems, .. }) => {
                (Arc::clone(analysed), (!problems.is_empty()).then(|| Drift::between(analysed, present)))
            }
            None => {
                let source =
                    Some(file).filter(|file| !discover::is_summary(*file)).and_then(|file| self.files.get(file));
                (Arc::new(Text::new(source.map_or(String::new(), |source| source.text.clone()))), None)
            }
        };
        self.texts.borrow_mut().entry(file).or_insert_with(load).clone()
    }

    pub fn text(&self, file: Symbol) -> Arc<Text> {
        self.analysed(file).0
    }

    /// `None` in the part of a file that is half typed.
    pub fn place(&self, file: Symbol, position: Position) -> Option<Place> {
        let (text, drift) = self.analysed(file);
        let position = drift.map_or(Some(position), |drift| drift.reversed().position(position))?;
        (text.position(text.offset(position)).line == position.line).then(|| text.place(file, position))
    }

    /// `None` if what stood there has been deleted since.
    pub fn range(&self, place: Place) -> Option<Range> {
        let (text, drift) = self.analysed(place.file);
        drift.map_or(Some(text.range(place)), |drift| drift.range(text.range(place)))
    }

    /// A mark over a whole definition would hide all else in it.
    pub fn short_range(&self, place: Place) -> Option<Range> {
        self.range(self.text(place.file).first_line_of(place))
    }

    pub fn location(&self, place: Place) -> Option<Location> {
        Some(Location::new(self.uri(place.file)?, self.short_range(place)?))
    }
}
