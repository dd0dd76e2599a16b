//! Definitions, references and a document's symbols. They need expansion, and no link.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use lsp_types::{Location, SymbolKind};
use serde_json::{Value, json};

use super::session::Session;
use crate::driver::ModuleGraph;
use crate::expand::{Defined, Meaning, Occurrence};
use crate::intern::Symbol;
use crate::read::Syntax;
use crate::source::{Offsets, Place};

/// The forms around a place from the outside in. A cursor just after a name is still on it.
fn forms_around(forms: &[Syntax], offsets: &Offsets, place: Place) -> Vec<Syntax> {
    let (wanted, mut around, mut parts) = (offsets.of(place), Vec::new(), forms.iter().collect::<Vec<_>>());
    let holds = |form: &&&Syntax| {
        let start = offsets.of(form.place);
        (start..start + form.place.length + u32::from(form.ident().is_some())).contains(&wanted)
    };
    // A quotation mark has the place of the whole quotation.
    while let Some(form) = parts.iter().rfind(holds).copied() {
        around.push(form.clone());
        parts = form.sequence().iter().flat_map(|list| list.items.iter().chain(&list.tail)).collect();
    }
    around
}

/// A file that several programs load has a meaning in each.
fn meanings_at(session: &Session, graph: &ModuleGraph, place: Place) -> Option<IndexSet<Meaning>> {
    let source = session.files.get(place.file)?;
    let around = forms_around(&source.data(false).forms, &Offsets::new(&source.text), place);
    let (written, name) = around.last().and_then(|form| Some((form.place, form.name()?)))?;
    let mut found = graph.occurrences(&graph.holding(place.file));
    // Guile's `(@ MODULE NAME)` has one place as a whole. A record's procedures may share that of its name.
    let whole = around.iter().rev().nth(1).filter(|form| matches!(form.form(), Some(("@" | "@@", _))));
    found.retain(|each| {
        (each.place == written || Some(each.place) == whole.map(|form| form.place))
            && each.name.as_str().eq_ignore_ascii_case(name)
    });
    Some(found.iter().map(|each| each.meaning).collect())
}

fn occurrences_of(
    session: &Session,
    place: Place,
    modules: impl Fn(&ModuleGraph, Meaning) -> BTreeSet<usize>,
) -> Option<Vec<Occurrence>> {
    let graph = session.graph();
    let meanings = meanings_at(session, &graph, place)?;
    let mut found = graph.occurrences(&meanings.iter().flat_map(|meaning| modules(&graph, *meaning)).collect());
    found.retain(|each| meanings.contains(&each.meaning));
    Some(found)
}

fn locations(session: &Session, places: BTreeSet<Place>) -> Value {
    json!(places.into_iter().filter_map(|place| session.sources.location(place)).collect::<Vec<_>>())
}

fn defining_places(found: &[Occurrence]) -> BTreeSet<Place> {
    found.iter().filter(|each| each.defines.is_some()).map(|each| each.place).collect()
}

pub fn definitions(session: &Session, place: Place) -> Option<Value> {
    let found = occurrences_of(session, place, |graph, meaning| graph.defining(meaning))?;
    Some(locations(session, defining_places(&found)))
}

pub fn references(session: &Session, place: Place, with_definitions: bool) -> Option<Value> {
    let found = occurrences_of(session, place, |graph, meaning| graph.able_to_use(meaning))?;
    let definitions = defining_places(&found);
    let span = |place: Place| session.sources.text(place.file).span(place);
    // A defining macro often uses what it defines.
    let is_at_definition = |each: &Occurrence| {
        definitions
            .iter()
            .any(|defined| defined.file == each.place.file && span(each.place).contains(&span(*defined).start))
    };
    let uses = found.iter().filter(|each| !is_at_definition(each)).map(|each| each.place);
    Some(locations(session, uses.chain(definitions.iter().copied().filter(|_| with_definitions)).collect()))
}

pub fn symbols(session: &Session, file: Symbol) -> Option<Value> {
    let (graph, source) = (session.graph(), session.files.get(file)?);
    let (offsets, uri) = (Offsets::new(&source.text), session.sources.uri(file)?);
    let mut found = graph.occurrences(&graph.holding(file));
    found.retain(|each| {
        each.place.file == file
            && each.defines.is_some()
            && !each.is_introduced
            && !matches!(each.meaning, Meaning::Local(..))
    });
    found.sort_by_key(|each| (each.place, each.name));
    found.dedup_by_key(|each| (each.place, each.name));
    let symbol = |each: &Occurrence| {
        let is_definition = |form: &&Syntax| {
            form.form()
                .is_some_and(|(head, _)| (head.starts_with("def") && head != "define-library") || head == "struct")
        };
        let around = forms_around(&source.data(false).forms, &offsets, each.place);
        let whole = around.iter().rfind(is_definition).map_or(each.place, |form| form.place);
        let kind = match each.defines? {
            Defined::Variable => SymbolKind::VARIABLE,
            Defined::Procedure => SymbolKind::FUNCTION,
            Defined::Macro => SymbolKind::OPERATOR,
            Defined::RecordType => SymbolKind::STRUCT,
        };
        let location = Location::new(uri.clone(), session.sources.range(whole)?);
        Some(json!({"name": each.name.as_str(), "kind": kind, "location": location}))
    };
    Some(found.iter().filter(|each| !each.name.as_str().starts_with("%protocol")).filter_map(symbol).collect())
}
