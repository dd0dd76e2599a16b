//! What a set of files holds besides source: shipped summaries and signatures.

use std::sync::Arc;

use super::files::{Files, SourceFile};
use super::{Outline, library_name};
use crate::intern::Symbol;
use crate::source::{Place, Problem};

/// A shipped summary, as far as finding it goes.
#[derive(Clone)]
pub struct Offer {
    pub library: Symbol,
    pub summary: Symbol,
    /// Another step of this build made it, so it serves even where the source is at hand.
    pub is_step: bool,
    /// Where its source would be, if that lay beside it.
    pub place: Place,
    pub imports: Vec<Symbol>,
    pub source_hashes: Vec<[u8; 32]>,
}

pub type ReadOffer<'a> = &'a (dyn Fn(Symbol) -> Result<Option<Offer>, Box<Problem>> + Sync);

/// A `.types` file's declarations for one library.
#[derive(Clone)]
pub struct Signature {
    pub library: Symbol,
    pub file: Arc<SourceFile>,
    pub place: Place,
}

#[derive(Default)]
pub struct Catalogue {
    pub libraries: Vec<Outline>,
    pub offers: Vec<Offer>,
    pub signatures: Vec<Signature>,
    pub problems: Vec<Problem>,
}

pub fn is_summary(path: Symbol) -> bool {
    path.as_str().ends_with(".za") || path.as_str().ends_with(".zi")
}

pub fn is_signature(path: Symbol) -> bool {
    path.as_str().ends_with(".types")
}

impl Catalogue {
    pub fn of(paths: &[Symbol], files: &Files, read_offer: ReadOffer) -> Self {
        let mut catalogue = Self::default();
        for path in paths.iter().copied().filter(|path| is_summary(*path)) {
            match read_offer(path) {
                Ok(offer) => catalogue.offers.extend(offer),
                Err(problem) => catalogue.problems.push(*problem),
            }
        }
        // Other tools use this extension too.
        let candidates = paths.iter().filter(|path| is_signature(**path)).filter_map(|path| files.get(*path));
        for file in candidates.filter(|file| file.text.contains("(library")) {
            catalogue.problems.extend(file.data(false).problems.iter().cloned());
            for form in file.data(false).forms.iter().filter(|_| file.data(false).problems.is_empty()) {
                if let Some(("library", [name, ..])) = form.form() {
                    let found = library_name(name).map(|library| Signature {
                        library,
                        file: Arc::clone(&file),
                        place: name.place,
                    });
                    catalogue.problems.extend(
                        found.is_none().then(|| *Problem::syntax(name.place, "expected the name of a library")),
                    );
                    catalogue.signatures.extend(found);
                }
            }
        }
        catalogue
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> + '_ {
        let offered = self
            .offers
            .iter()
            .map(|offer| offer.library)
            .chain(self.signatures.iter().map(|signature| signature.library));
        self.libraries.iter().filter_map(|outline| outline.library).chain(offered)
    }
}
