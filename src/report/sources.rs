//! The source lines that a report quotes.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Snippet};
use rustc_hash::FxHashMap;

use super::printable;
use crate::discover::{Files, SourceFile};
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::source::Place;

const LONGEST_QUOTE: usize = 40;

struct Lines {
    file: std::sync::Arc<SourceFile>,
    starts: Vec<usize>,
}

impl Lines {
    fn line(&self, number: u32) -> Option<Range<usize>> {
        let start = *self.starts.get((number as usize).checked_sub(1)?)?;
        Some(start..self.starts.get(number as usize).map_or(self.file.text.len(), |next| next - 1))
    }

    /// The bytes of a place, as far as its first line goes.
    fn span(&self, place: Place) -> Option<Range<usize>> {
        let line = self.line(place.line).filter(|_| place.length > 0)?;
        let mut offsets = self.file.text[line.clone()].char_indices().map(|(offset, _)| line.start + offset);
        let start = offsets.nth((place.column as usize).checked_sub(1)?)?;
        Some(start..offsets.nth(place.length as usize - 1).unwrap_or(line.end))
    }
}

pub struct Sources<'a> {
    files: FxHashMap<Symbol, Lines>,
    /// Gives the path by which the user's shell finds a file.
    shown_as: &'a dyn Fn(Symbol) -> String,
}

impl<'a> Sources<'a> {
    pub fn new(places: impl Iterator<Item = Place>, files: &Files, shown_as: &'a dyn Fn(Symbol) -> String) -> Self {
        let mut sources = Self { files: FxHashMap::default(), shown_as };
        for place in places {
            if let (false, Some(file)) = (sources.files.contains_key(&place.file), files.get(place.file)) {
                let starts =
                    std::iter::once(0).chain(file.text.match_indices('\n').map(|(offset, _)| offset + 1)).collect();
                sources.files.insert(place.file, Lines { file, starts });
            }
        }
        sources
    }

    pub fn of_findings(findings: &[&Finding], files: &Files, shown_as: &'a dyn Fn(Symbol) -> String) -> Self {
        Self::new(
            findings.iter().flat_map(|finding| finding.trace.iter().map(|step| step.0).chain([finding.place])),
            files,
            shown_as,
        )
    }

    pub fn path(&self, file: Symbol) -> String {
        (self.shown_as)(file)
    }

    /// The line and the column just after a place, if it has a length and its source is there.
    pub fn end_of(&self, place: Place) -> Option<(u32, u32)> {
        let lines = self.files.get(&place.file)?;
        let written = lines.file.text[lines.span(place)?.start..].chars().take(place.length as usize);
        Some(written.fold((place.line, place.column), |(line, column), character| {
            if character == '\n' { (line + 1, 1) } else { (line, column + 1) }
        }))
    }

    pub fn position(&self, place: Place) -> String {
        format!("{}:{}:{}", (self.shown_as)(place.file), place.line, place.column)
    }

    /// The start of what is written there.
    pub fn text_at(&self, place: Place) -> String {
        let Some(text) = self.files.get(&place.file).and_then(|lines| Some(&lines.file.text[lines.span(place)?]))
        else {
            return String::new();
        };
        let start: String = text.chars().take(LONGEST_QUOTE).collect();
        if start.chars().count() < place.length as usize { format!("{} …", start.trim_end()) } else { start }
    }

    /// The marks are all in one file.
    pub fn with_excerpt<'s>(
        &'s self,
        group: Group<'s>,
        excerpt: &[(Place, AnnotationKind, Option<String>)],
        is_main: bool,
    ) -> Group<'s> {
        let (first, path) = (excerpt[0].0, printable(&(self.shown_as)(excerpt[0].0.file)));
        let numbers = || excerpt.iter().map(|mark| mark.0.line);
        let top = numbers().min().unwrap_or(first.line);
        let snippet = self.files.get(&first.file).and_then(|lines| {
            let (start, end) = (lines.line(top)?.start, lines.line(numbers().max()?)?.end);
            let mut snippet = Snippet::source(&lines.file.text[start..end]).line_start(top as usize).path(path.clone());
            for (place, kind, label) in excerpt {
                let span = lines.span(*place)?;
                snippet = snippet.annotation(kind.span(span.start - start..span.end - start).label(label.clone()));
            }
            Some(snippet)
        });
        match snippet {
            Some(snippet) => group.element(snippet),
            // With no source to show, the places are given in words.
            None => {
                let origin = Origin::path(path.clone()).line(first.line as usize).char_column(first.column as usize);
                let notes = excerpt.iter().filter_map(|(place, _, label)| {
                    Some(format!("{} at {path}:{}:{}", label.as_ref()?, place.line, place.column))
                });
                group.elements(is_main.then_some(origin)).elements(notes.map(|note| Level::NOTE.message(note)))
            }
        }
    }
}
