//! `spidey inspect`: a summary in readable form.

use indexmap::IndexSet;
use serde_json::{Value as Json, json};

use super::printable;
use crate::constraints::{Constraint, Filter, Key, Kinds, Parts, Rule, Schema, System, Test, Value, Var};
use crate::intern::Pooled;
use crate::summary::{About, Summary, VERSION};

pub fn inspection(about: Option<&About>, summary: &Summary) -> Json {
    let mut printer = Printer { schemas: IndexSet::new() };
    let constraints = printer.system(&summary.system);
    let mut schemas = Vec::new();
    while let Some(schema) = printer.schemas.get_index(schemas.len()).copied() {
        schemas.push(json!({"size": schema.size, "constraints": printer.system(&schema.system)}));
    }
    let port = |(index, port): (usize, &crate::derive::Port)| json!({"variable": var(Var::port(index)), "name": port.global.name.as_str(), "owner": port.global.owner.as_str(), "defined": port.is_defined});
    json!({
        "version": 1,
        "format": VERSION,
        "library": about.and_then(|about| about.library).map(|name| name.as_str()),
        "shipped": about.is_some_and(|about| about.is_shipped),
        "sources": about.iter().flat_map(|about| &about.sources).map(|source| source.path.as_str()).collect::<Vec<_>>(),
        "imports": about.iter().flat_map(|about| &about.imports).map(|(name, _)| name.as_str()).collect::<Vec<_>>(),
        "exports": summary.interface.exports.iter().map(|(name, export)| json!({"name": name.as_str(), "is": export.description()})).collect::<Vec<_>>(),
        "checks": summary.checks,
        "ports": summary.ports.iter().enumerate().map(port).collect::<Vec<_>>(),
        "constraints": constraints,
        "schemas": schemas,
    })
}

pub fn inspection_text(inspection: &Json) -> String {
    let text = |value: &Json| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let items = |value: &Json| value.as_array().cloned().unwrap_or_default();
    let mut lines = vec![format!(
        "{}, format {}, checks: {}",
        inspection["library"].as_str().unwrap_or("a module"),
        inspection["format"],
        inspection["checks"]
    )];
    let mut section = |title: &str, entries: Vec<String>| {
        lines.extend((!entries.is_empty()).then(|| title.to_owned()));
        lines.extend(entries.iter().map(|entry| format!("  {entry}")));
    };
    let plain = |value: &Json| items(value).iter().map(text).collect();
    section("sources", plain(&inspection["sources"]));
    section("imports", plain(&inspection["imports"]));
    section(
        "exports",
        items(&inspection["exports"])
            .iter()
            .map(|each| format!("{}: {}", text(&each["name"]), text(&each["is"])))
            .collect(),
    );
    section(
        "ports",
        items(&inspection["ports"])
            .iter()
            .map(|each| format!("{} is {} of {}", text(&each["variable"]), text(&each["name"]), text(&each["owner"])))
            .collect(),
    );
    section("constraints", plain(&inspection["constraints"]));
    for (index, schema) in items(&inspection["schemas"]).iter().enumerate() {
        section(&format!("schema {index}, whose procedure goes into v0"), plain(&schema["constraints"]));
    }
    lines.iter().map(|line| printable(line) + "\n").collect()
}

fn var(var: Var) -> String {
    const RESERVED: [&str; 8] =
        ["empty", "unknown", "assumed", "escaped", "escaped-from-unused", "unknown-runs", "raised", "resumed"];
    RESERVED.get(var.index()).map_or_else(|| format!("v{}", var.0 - Var::RESERVED), |name| (*name).to_owned())
}

fn vars<'a>(all: impl IntoIterator<Item = &'a Var>) -> String {
    all.into_iter().map(|each| var(*each)).collect::<Vec<_>>().join(" ")
}

fn filter(filter: Filter) -> String {
    let (kinds, tags) = filter.parts();
    let names = |kinds: Kinds| kinds.iter().map(|kind| format!("{kind:?}")).collect::<Vec<_>>().join(" ");
    let listed = if kinds.iter().count() > (!kinds).iter().count() {
        format!("all but {}", names(!kinds))
    } else {
        names(kinds)
    };
    if tags.is_empty() { format!("[{listed}]") } else { format!("[{listed}; the other way for {tags:?}]") }
}

fn check(key: &Key) -> String {
    let need =
        if let Test::Type { name, .. } = key.need.test { name.to_string() } else { format!("{:?}", key.need.test) };
    format!(
        "{need} for argument {} of {} at {}",
        key.need.argument,
        key.site.name.map_or("a call", |name| name.as_str()),
        key.site.place
    )
}

struct Printer {
    schemas: IndexSet<Pooled<Schema>>,
}

impl Printer {
    fn system(&mut self, system: &System) -> Vec<String> {
        let line = |Constraint { guard, rule }: &Constraint| {
            guard.map_or(String::new(), |guard| format!("if {}: ", var(guard))) + &self.rule(rule, system)
        };
        system.constraints.iter().map(line).collect()
    }

    fn rule(&mut self, rule: &Rule, system: &System) -> String {
        match rule {
            Rule::Value { value, to } => format!("{} <= {}", self.value(system.value(*value)), var(*to)),
            Rule::Edge { from, filter: passing, to } if passing.is_any() => format!("{} <= {}", var(*from), var(*to)),
            Rule::Edge { from, filter: passing, to } => format!("{} {} <= {}", var(*from), filter(*passing), var(*to)),
            Rule::When { from, filter: passing, value, to } => format!(
                "when {} {}: {} <= {}",
                var(*from),
                filter(*passing),
                self.value(system.value(*value)),
                var(*to)
            ),
            Rule::Get { from, field, written_only, to } => {
                format!("{}{field:?} of {} <= {}", if *written_only { "written " } else { "" }, var(*from), var(*to))
            }
            Rule::Set { target, field, from } => format!("{} <= {field:?} of {}", var(*from), var(*target)),
            Rule::Select { from, selector, to } => {
                format!("{} whose {:?} is {} <= {}", var(*from), selector.path, filter(selector.filter), var(*to))
            }
            Rule::Refine { by, from, to } => {
                format!("{} for which {} answers {:?} <= {}", var(*from), var(by.callee), by.answer, var(*to))
            }
            Rule::Call(call) => {
                let spread = call.spread.list().map_or(String::new(), |list| format!(" . {}", var(list)));
                format!(
                    "({}{spread}) <= {} at {}",
                    vars(std::iter::once(&call.callee).chain(&call.arguments)),
                    var(call.result),
                    call.key.site.place
                )
            }
            Rule::Copy { from, to, .. } => format!("copy of {} <= {}", var(*from), var(*to)),
            Rule::Watch { subject, key } => format!("check {}: {}", var(*subject), check(key)),
            Rule::Fact { key, outcome } => {
                let seen = outcome
                    .good
                    .then(|| "good".to_owned())
                    .into_iter()
                    .chain(outcome.faults.iter().map(|(fault, _)| format!("{:?}", fault.kind)));
                format!("seen {}: {}", seen.collect::<Vec<_>>().join(", "), check(key))
            }
            Rule::Note { var: noted, .. } => format!("note on {}", var(*noted)),
        }
    }

    fn value(&mut self, value: &Value) -> String {
        let name = value.tag.map_or_else(|| format!("{:?}", value.kind), |tag| format!("{:?}:{tag:?}", value.kind));
        match &value.parts {
            Parts::None => name,
            Parts::Slots(slots) => format!("{name}({})", vars(slots.iter().map(|slot| &slot.initial))),
            Parts::Procedure { clauses, .. } => {
                let clause = |clause: &crate::constraints::Clause| {
                    format!(
                        "({}{} -> {})",
                        vars(&clause.parameters),
                        if clause.signature.has_rest { "..." } else { "" },
                        var(clause.result)
                    )
                };
                clauses.iter().map(clause).collect::<Vec<_>>().join(" or ")
            }
            Parts::Polymorphic { schema, captures, .. } => {
                format!("schema {}({})", self.schemas.insert_full(*schema).0, vars(captures))
            }
        }
    }
}
