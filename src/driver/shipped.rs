//! Summaries that come from outside the cache: shipped with a library, or made by another build step.

use crate::discover::{Files, Offer, ReadError};
use crate::intern::Symbol;
use crate::source::{Code, Place, Problem, with_relocation};
use crate::summary::{About, Container, Hash, Refusal, Summary};

fn refuse(path: Symbol, reason: impl std::fmt::Display) -> Box<Problem> {
    Problem::error(Code::UnreadableFile, Place::start_of(path), format!("`{path}` {reason}"))
}

fn open<R>(
    files: &Files,
    path: Symbol,
    read: impl FnOnce(&Container) -> Result<R, Refusal>,
) -> Result<R, Box<Problem>> {
    let bytes = files.bytes(path).map_err(|error| match error {
        ReadError::Missing => refuse(path, "does not exist"),
        ReadError::TooLarge => refuse(path, "is too large for a summary"),
        ReadError::Failed(reason) => refuse(path, format!("cannot be read: {reason}")),
    })?;
    Container::open(&bytes).and_then(|container| read(&container)).map_err(|refusal| {
        let help = if matches!(refusal, Refusal::Newer(_)) {
            "upgrade spidey"
        } else {
            "get it again, make it again with `spidey pack`, or remove it"
        };
        refuse(path, refusal).with_help(help)
    })
}

/// `None` if the file is a summary, but not one that a library offers to its users.
pub fn offer(files: &Files, path: Symbol, accepts_steps: bool) -> Result<Option<Offer>, Box<Problem>> {
    let about =
        open(files, path, |container| about_beside(container, path))?.filter(|about| about.is_shipped || accepts_steps);
    Ok(about.and_then(|about| {
        Some(Offer {
            library: about.library?,
            summary: path,
            is_step: !about.is_shipped,
            place: about.place,
            imports: about.imports.iter().filter(|_| !accepts_steps).map(|(name, _)| *name).collect(),
            source_hashes: about.sources.iter().map(|source| source.hash).collect(),
        })
    }))
}

fn about_beside(container: &Container, anchor: Symbol) -> Result<Option<About>, Refusal> {
    match container.about()? {
        Some(about) if about.is_shipped => with_relocation(about.place.file, anchor, || container.about()),
        other => Ok(other),
    }
}

/// The paths of a shipped summary are moved so that its source is beside `anchor`.
pub fn load(files: &Files, path: Symbol, anchor: Symbol) -> Result<(About, Summary, (usize, Hash)), Box<Problem>> {
    let found = open(files, path, |container| {
        let (Some(original), Some(about)) = (container.about()?, about_beside(container, anchor)?) else {
            return Ok(None);
        };
        let summary = if about.is_shipped {
            with_relocation(original.place.file, anchor, || container.summary())
        } else {
            container.summary()
        };
        Ok(Some((about, summary?, container.identity())))
    })?;
    found.ok_or_else(|| refuse(path, "is from a cache, and cannot be linked on its own"))
}
