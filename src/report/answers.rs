//! The output of `spidey type`, `why` and `flow`.

use std::collections::BTreeSet;

use annotate_snippets::{AnnotationKind, Group, Renderer};
use serde_json::{Value, json};

use super::printable;
use super::sources::Sources;
use super::text::level_of;
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::layout::Doc;
use crate::source::Place;

const TYPE_WIDTH: usize = 100;

/// An expression, or a definition, with its type in each program that it is a part of.
pub struct Typed {
    pub name: Option<Symbol>,
    pub place: Place,
    pub types: Vec<Doc>,
}

fn json_place(place: Place) -> Value {
    json!({"file": place.file.as_str(), "line": place.line, "column": place.column})
}

fn document(mut report: Value, stats: Option<Value>) -> String {
    report["version"] = 1.into();
    stats.into_iter().for_each(|stats| report["stats"] = stats);
    format!("{report:#}\n")
}

pub fn types_as_text(all: &[Typed]) -> String {
    let mut out = String::new();
    for (typed, doc) in all.iter().flat_map(|typed| typed.types.iter().map(move |doc| (typed, doc))) {
        let label = typed.name.map_or(String::new(), |name| format!("{name} : "));
        let text = if label.len() + doc.width() <= TYPE_WIDTH || label.is_empty() {
            label + &doc.laid_out(TYPE_WIDTH)
        } else {
            format!("{}\n  {}", label.trim_end(), doc.laid_out(TYPE_WIDTH - 2).replace('\n', "\n  "))
        };
        out.extend(text.lines().map(|line| printable(line) + "\n"));
    }
    out
}

pub fn types_as_json(all: &[Typed], stats: Option<Value>) -> String {
    let entries = all.iter().flat_map(|typed| {
        typed.types.iter().map(|doc| {
            let mut entry = json_place(typed.place);
            (entry["name"], entry["type"]) = (json!(typed.name.map(Symbol::as_str)), doc.on_one_line().into());
            entry
        })
    });
    document(json!({"types": entries.collect::<Vec<_>>()}), stats)
}

/// Each step has an excerpt of its own, in the order in which the value takes them.
pub fn paths_as_text(findings: &[&Finding], sources: &Sources) -> String {
    let explained = |finding: &&Finding| {
        let mut group =
            Group::with_title(level_of(finding).primary_title(printable(&finding.message)).id(finding.code.name()));
        let is_path = finding.check.is_some();
        if !is_path {
            group =
                sources.with_excerpt(group, &[(finding.place, AnnotationKind::Primary, Some("here".into()))], false);
        } else if !finding.trace.iter().any(|(place, _)| finding.place.holds(*place)) {
            // The value does not pass through the call, so that is no step.
            let call = (finding.place, AnnotationKind::Context, Some("it happens during this call".into()));
            group = sources.with_excerpt(group, &[call], false);
        }
        for (number, (place, note)) in (1..).zip(&finding.trace) {
            let label = printable(&if is_path { format!("{number}. {note}") } else { note.clone() });
            let is_fault = is_path && number == finding.trace.len();
            let kind = if is_fault { AnnotationKind::Primary } else { AnnotationKind::Context };
            group = sources.with_excerpt(group, &[(*place, kind, Some(label))], false);
        }
        Renderer::styled().render(&[super::text::with_footer(group, finding)]) + "\n\n"
    };
    findings.iter().map(explained).collect()
}

pub fn paths_as_json(findings: &[&Finding], stats: Option<Value>) -> String {
    let with_path = |finding: &&Finding| {
        let mut entry = super::json::finding(finding);
        entry["path"] = finding.path.iter().copied().map(json_place).collect();
        entry
    };
    document(json!({"findings": findings.iter().map(with_path).collect::<Vec<_>>()}), stats)
}

pub struct Arrows {
    pub start: Place,
    /// Each from where values come to where they go.
    pub arrows: BTreeSet<(Place, Place)>,
}

impl Arrows {
    pub fn places(&self) -> BTreeSet<Place> {
        self.arrows.iter().flat_map(|(from, to)| [*from, *to]).chain([self.start]).collect()
    }

    pub fn as_text(&self, sources: &Sources) -> String {
        let end = |place: Place| format!("{} {}", sources.position(place), sources.text_at(place));
        if self.arrows.is_empty() {
            return printable(&format!("no arrows for {}", end(self.start))) + "\n";
        }
        let width = self.arrows.iter().map(|(from, _)| end(*from).chars().count()).max().unwrap_or(0);
        self.arrows
            .iter()
            .map(|(from, to)| printable(&format!("{:width$}  ->  {}", end(*from), end(*to))) + "\n")
            .collect()
    }

    pub fn as_json(&self, sources: &Sources, stats: Option<Value>) -> String {
        let end = |place: Place| {
            let mut end = json_place(place);
            end["text"] = sources.text_at(place).into();
            end
        };
        let arrows: Vec<Value> =
            self.arrows.iter().map(|(from, to)| json!({"from": end(*from), "to": end(*to)})).collect();
        document(json!({"start": end(self.start), "arrows": arrows}), stats)
    }

    pub fn as_dot(&self, sources: &Sources) -> String {
        let quoted = |text: &str| printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let places = Vec::from_iter(self.places());
        let number = |place: &Place| places.binary_search(place).unwrap_or(0);
        let mut lines =
            vec!["digraph flow {".to_owned(), "  node [shape=box, style=rounded, fontname=monospace];".to_owned()];
        for place in &places {
            let (text, position) = (quoted(&sources.text_at(*place)), quoted(&sources.position(*place)));
            let emphasis = if *place == self.start { ", penwidth=2.5" } else { "" };
            lines.push(format!("  n{} [label=\"{text}\\n{position}\"{emphasis}];", number(place)));
        }
        lines.extend(self.arrows.iter().map(|(from, to)| format!("  n{} -> n{};", number(from), number(to))));
        lines.join("\n") + "\n}\n"
    }
}
