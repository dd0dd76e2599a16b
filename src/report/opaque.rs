//! What was not understood, by macro or import, most used first.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{counted, printable};
use crate::driver::Build;
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::source::{Code, Place};

const MOST_NOTES: usize = 5;

struct Subject<'a> {
    name: &'static str,
    uses: usize,
    first: &'a Finding,
}

fn subjects(build: &Build, is_wanted: fn(Code) -> bool) -> Vec<Subject<'_>> {
    let mut by_name: BTreeMap<&str, Subject> = BTreeMap::new();
    for finding in build.findings.iter().filter(|finding| is_wanted(finding.code)) {
        let name = finding.operation.map_or(finding.code.name(), Symbol::as_str);
        by_name.entry(name).or_insert(Subject { name, uses: 0, first: finding }).uses += 1;
    }
    let mut subjects: Vec<Subject> = by_name.into_values().collect();
    subjects.sort_by_key(|subject| std::cmp::Reverse(subject.uses));
    subjects
}

fn is_opaque(code: Code) -> bool {
    matches!(code, Code::Opaque | Code::FailedMacro | Code::Limit | Code::MissingImport)
}

fn position(place: Place, shown_as: &dyn Fn(Symbol) -> String) -> String {
    format!("{}:{}:{}", shown_as(place.file), place.line, place.column)
}

pub fn opaque_list(build: &Build, shown_as: &dyn Fn(Symbol) -> String) -> String {
    let line = |Subject { name, uses, first }: &Subject| {
        printable(&format!("{uses:>6}  {name}  at {}: {}", position(first.place, shown_as), first.message)) + "\n"
    };
    match &subjects(build, is_opaque)[..] {
        [] => "every macro and import was understood\n".to_owned(),
        all => format!(
            "not understood, with the number of uses and the first one\n{}",
            all.iter().map(line).collect::<String>()
        ),
    }
}

pub fn opaque_json(build: &Build) -> Value {
    let entry = |Subject { name, uses, first }: &Subject| {
        json!({
            "name": name, "kind": if first.code == Code::MissingImport { "import" } else { "macro" }, "uses": uses,
            "file": first.place.file.as_str(), "line": first.place.line, "column": first.place.column, "message": first.message,
        })
    };
    subjects(build, is_opaque).iter().map(entry).collect()
}

/// A transformer that did not finish is worth a line even if nobody asks.
pub fn failed_macros(build: &Build, shown_as: &dyn Fn(Symbol) -> String) -> String {
    let failed = subjects(build, |code| code == Code::FailedMacro);
    let note = |subject: &Subject| {
        printable(&format!("note: {}: {}", position(subject.first.place, shown_as), subject.first.message)) + "\n"
    };
    let others = failed
        .len()
        .checked_sub(MOST_NOTES)
        .filter(|more| *more > 0)
        .map(|more| format!("note: and {} more; `--opaque` lists them all\n", counted(more, "macro")));
    failed.iter().take(MOST_NOTES).map(note).chain(others).collect()
}
