//! `spidey report`: static pages, and the data that they load. `assets/data.d.ts` describes the data.

mod assets;
mod flow;

use std::collections::BTreeMap;

use indexmap::IndexSet;
use serde_json::{Value, json};

use crate::constraints::PointId;
use crate::discover::Files;
use crate::driver::Build;
use crate::focus::View;
use crate::intern::Symbol;
use crate::source::{Place, Severity};

/// In the page of a report, and so in a folder that may be written again.
pub const GENERATOR: &str = r#"<meta name="generator" content="spidey">"#;
pub const PAGE: &str = "index.html";
pub const DATA_FOLDER: &str = "spidey-data";

const TYPE_WIDTH: usize = 56;

/// What the pages need of one solution.
pub struct Survey {
    /// For each expression and variable: whether it is quoted, and its type.
    points: BTreeMap<Place, (bool, usize)>,
    types: IndexSet<String>,
    /// For each place with a check, the part of it to mark.
    checks: BTreeMap<Place, Place>,
    flow: flow::Flow,
}

pub fn survey(view: &View) -> Survey {
    let (mut written, mut checks) = (BTreeMap::<Place, Vec<PointId>>::new(), BTreeMap::new());
    for (id, point) in view.points().filter(|(_, point)| point.place.length > 0) {
        if point.is_written {
            written.entry(point.place).or_default().push(id);
        }
        if point.is_check {
            let operator = point
                .operator
                .filter(|operator| point.place.holds(*operator) && operator.column == point.place.column + 1);
            checks.entry(point.place).or_insert(operator.unwrap_or(point.place));
        }
    }
    let mut types = IndexSet::new();
    let typed = |(place, ids): (Place, Vec<PointId>)| {
        let text = view.usual_types().of(&view.vars_of(&ids)).laid_out(TYPE_WIDTH);
        (place, (view.point(ids[0]).is_quoted, types.insert_full(text).0))
    };
    Survey { points: written.into_iter().map(typed).collect(), types, checks, flow: flow::Flow::of(view) }
}

/// Data are scripts, since a page that is opened from disk can load nothing else.
fn script(name: &str, data: &Value) -> (String, String) {
    let as_string = Value::String(data.to_string());
    // The text is ASCII, so that it does not depend on how the browser guesses the encoding.
    let escape = |unit: u16| {
        char::from_u32(unit.into())
            .filter(|each| each.is_ascii() && *each != '<')
            .map_or_else(|| format!("\\u{unit:04x}"), String::from)
    };
    let literal: String = as_string.to_string().encode_utf16().map(escape).collect();
    (format!("{DATA_FOLDER}/{name}.js"), format!("spideyData(\"{name}\", JSON.parse({literal}));\n"))
}

struct Paths(IndexSet<Symbol>);

impl Paths {
    fn place(&mut self, place: Place) -> Value {
        json!([self.0.insert_full(place.file).0, place.line, place.column, place.length])
    }
}

/// Each file of the report, by its path in the folder.
pub fn pages(name: &str, build: &Build, surveys: &[Survey], files: &Files) -> Vec<(String, String)> {
    let named = build.modules.iter().flat_map(|module| module.sources.iter().copied());
    let mut paths = Paths(named.collect::<std::collections::BTreeSet<_>>().into_iter().collect());
    let finding = |finding: &crate::judge::Finding| {
        let trace: Vec<Value> =
            finding.trace.iter().map(|(place, note)| json!({"place": paths.place(*place), "note": note})).collect();
        json!({
            "severity": finding.severity, "code": finding.code.name(), "message": finding.message, "help": finding.help,
            "given": finding.given, "place": paths.place(finding.place), "isPath": finding.check.is_some(), "trace": trace,
        })
    };
    let findings: Vec<Value> = build.findings.iter().map(finding).collect();
    let flow = flow::merged(surveys.iter().map(|survey| &survey.flow), &mut paths);
    let mut by_place: BTreeMap<Place, usize> = BTreeMap::new();
    build.findings.iter().enumerate().rev().for_each(|(index, finding)| _ = by_place.insert(finding.place, index));

    let (mut pages, mut listed) = (Vec::new(), Vec::new());
    for (index, path) in paths.0.iter().enumerate() {
        let file = files.get(*path).filter(|_| !crate::discover::is_summary(*path));
        let (data, counts) = file_data(*path, surveys, &by_place, build);
        listed.push(json!({"path": path.as_str(), "lines": file.as_ref().map(|file| file.lines), "checks": counts}));
        let mut data = data;
        data["text"] = json!(file.as_ref().map(|file| &file.text));
        pages.push(script(&format!("file-{index}"), &data));
    }
    let module = |module: &crate::driver::ModuleReport| {
        let needs: IndexSet<usize> = module
            .needs
            .iter()
            .filter_map(|place| build.modules.binary_search_by_key(place, |other| other.place).ok())
            .collect();
        json!({
            "files": module.sources.iter().filter_map(|path| paths.0.get_index_of(path)).collect::<Vec<_>>(),
            "library": module.library.map(Symbol::as_str), "status": module.status, "lines": module.lines, "opaque": module.opaque,
            "needs": Vec::from_iter(needs),
        })
    };
    let modules: Vec<Value> = build.modules.iter().map(module).collect();
    pages.push(script(
        "project",
        &json!({"name": name, "checks": build.checks, "files": listed, "modules": modules, "findings": findings}),
    ));
    pages.push(script("flow", &flow));
    pages.extend(assets::all());
    pages
}

/// Also gives the number of marks with each verdict.
fn file_data(path: Symbol, surveys: &[Survey], findings: &BTreeMap<Place, usize>, build: &Build) -> (Value, Value) {
    let range = Place::start_of(path)..Place { line: u32::MAX, ..Place::start_of(path) };
    let (mut typed, mut marks) = (BTreeMap::<Place, (bool, IndexSet<&str>)>::new(), BTreeMap::new());
    for survey in surveys {
        for (place, (is_quoted, index)) in survey.points.range(range.clone()) {
            typed.entry(*place).or_insert((*is_quoted, IndexSet::new())).1.insert(&survey.types[*index]);
        }
        marks.extend(survey.checks.range(range.clone()));
    }
    findings.range(range).for_each(|(place, _)| _ = marks.entry(place).or_insert(place));
    let mut types = IndexSet::new();
    let point = |(place, (is_quoted, mut each)): (Place, (bool, IndexSet<&str>))| {
        // A file that several programs load has a type in each.
        if each.len() > 1 {
            each.shift_remove("never");
        }
        json!([
            place.line,
            place.column,
            place.length,
            u8::from(is_quoted),
            types.insert_full(Vec::from_iter(each).join("\n")).0
        ])
    };
    let points: Vec<Value> = typed.into_iter().map(point).collect();
    let mut counts = [0; 4];
    let check = |(place, mark): (&Place, &Place)| {
        let finding = findings.get(place).copied();
        counts[finding.map_or(0, |index| build.findings[index].severity as usize + 1)] += 1;
        json!([mark.line, mark.column, mark.length, finding])
    };
    let checks: Vec<Value> = marks.into_iter().map(check).collect();
    let count = |severity: Severity| counts[severity as usize + 1];
    let counts = json!({"safe": counts[0], "unproved": count(Severity::Unproved), "warning": count(Severity::Warning), "error": count(Severity::Error)});
    (json!({"types": Vec::from_iter(types), "points": points, "checks": checks}), counts)
}
