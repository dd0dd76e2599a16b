//! Questions about values, with the file in focus: their type, where they come from and where they go.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use lsp_types::{CallHierarchyIncomingCall, CallHierarchyItem, CallHierarchyOutgoingCall, MarkupKind, SymbolKind};
use serde_json::{Value, json};

use super::session::Session;
use crate::constraints::Filter;
use crate::driver::Focus;
use crate::focus::{Leads, Relation, View};
use crate::lsp::wire::Direction;
use crate::source::{Offsets, Place};

const TYPE_WIDTH: usize = 80;
const MOST_EXCERPT_CHARACTERS: usize = 60;

/// One answer for each program in which there is an expression at the place.
fn ask<R: Send>(
    session: &Session,
    place: Place,
    question: impl Fn(&View, &Offsets, &mut Leads) -> Option<R> + Sync,
) -> Option<Vec<R>> {
    let source = session.files.get(place.file)?;
    let (mut workspace, offsets) = (session.workspace(Focus::File(place.file))?, Offsets::new(&source.text));
    Some(workspace.ask(&|view, leads| question(view, &offsets, leads)).into_iter().flatten().collect())
}

pub fn hover(session: &Session, place: Place) -> Option<Value> {
    let answers = ask(session, place, |view, offsets, _| {
        let points = view.points_around(place, offsets);
        Some((view.point(*points.first()?).place, view.usual_types().of(&view.vars_of(&points)).laid_out(TYPE_WIDTH)))
    })?;
    let range = session.sources.range(answers.first()?.0);
    let types = Vec::from_iter(answers.into_iter().map(|(_, text)| text).collect::<IndexSet<_>>()).join("\n");
    Some(
        json!({"contents": {"kind": MarkupKind::Markdown, "value": format!("```scheme\n{types}\n```")}, "range": range}),
    )
}

fn item(session: &Session, place: Place) -> Option<CallHierarchyItem> {
    let (text, location) = (session.sources.text(place.file), session.sources.location(place)?);
    let excerpt: String =
        text.content[text.span(text.first_line_of(place))].chars().take(MOST_EXCERPT_CHARACTERS).collect();
    let is_cut = excerpt.chars().count() < place.length as usize || excerpt.is_empty();
    Some(CallHierarchyItem {
        name: if is_cut { excerpt + "…" } else { excerpt },
        kind: SymbolKind::VARIABLE,
        tags: None,
        detail: Some(format!("{}:{}", place.file, location.range.start.line + 1)),
        uri: location.uri,
        range: location.range,
        selection_range: location.range,
        data: Some(json!(session.sources.scope)),
    })
}

pub fn expression(session: &Session, place: Place) -> Option<Value> {
    let starts = ask(session, place, |view, offsets, _| Some(view.start_around(place, offsets)?.place))?;
    Some(json!([item(session, *starts.first()?)?]))
}

/// The expression at the place, and those in that relation to it.
fn related(session: &Session, place: Place, relation: Relation) -> Option<(Place, BTreeSet<Place>)> {
    let answers = ask(session, place, |view, offsets, leads| {
        let start = view.start_around(place, offsets)?;
        Some((start.place, view.flow(&start, relation, Filter::any(), leads)))
    })?;
    let (start, goes_back) = (answers.first()?.0, matches!(relation, Relation::Parents | Relation::Ancestors));
    let ends = answers.into_iter().flat_map(|(_, arrows)| arrows).map(|(from, to)| if goes_back { from } else { to });
    // The result of a whole module has a place with no length.
    Some((start, ends.filter(|end| *end != start && end.length > 0).collect()))
}

pub fn one_step(session: &Session, place: Place, direction: Direction) -> Option<Value> {
    let (start, ends) =
        related(session, place, if direction == Direction::Back { Relation::Parents } else { Relation::Children })?;
    let start = session.sources.short_range(start)?;
    let call = |end: CallHierarchyItem| match direction {
        Direction::Back => json!(CallHierarchyIncomingCall { from_ranges: vec![end.range], from: end }),
        Direction::Forward => json!(CallHierarchyOutgoingCall { from_ranges: vec![start], to: end }),
    };
    Some(ends.into_iter().filter_map(|end| item(session, end)).map(call).collect())
}

pub fn all_steps(session: &Session, place: Place, direction: Direction) -> Option<Value> {
    let (_, ends) = related(
        session,
        place,
        if direction == Direction::Back { Relation::Ancestors } else { Relation::Descendants },
    )?;
    Some(json!(ends.into_iter().filter_map(|end| session.sources.location(end)).collect::<Vec<_>>()))
}
