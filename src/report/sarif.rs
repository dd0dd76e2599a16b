//! `--format sarif`: the Static Analysis Results Interchange Format, version 2.1.0.

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::lines::level;
use super::sources::Sources;
use crate::adopt::{self, Identity};
use crate::judge::Finding;
use crate::source::{Code, Place};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const BASE: &str = "%SRCROOT%";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `sources` gives paths from the folder `base`, or absolute ones. All have `/` between their parts.
pub fn sarif(findings: &[&Finding], identities: &[Identity], sources: &Sources, base: &str) -> String {
    let mut seen: BTreeMap<String, u32> = BTreeMap::new();
    let mut results = Vec::new();
    for (finding, Identity { definition, text }) in findings.iter().zip(identities) {
        let parts = [&sources.path(finding.place.file), finding.code.name(), definition, text];
        let hash = blake3::hash(parts.join("\0").as_bytes()).to_hex()[..32].to_owned();
        let copy = *seen.entry(hash.clone()).and_modify(|count| *count += 1).or_insert(1);
        results.push(result(finding, &format!("{hash}:{copy}"), sources));
    }
    let version = env!("CARGO_PKG_VERSION");
    let run = json!({
        "tool": {"driver": {"name": "spidey", "version": version, "semanticVersion": version, "rules": Code::ALL.map(rule)}},
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "originalUriBaseIds": {BASE: {"uri": file_uri(&format!("{}/", base.trim_end_matches('/')))}},
        "results": results,
    });
    format!("{:#}\n", json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}))
}

fn rule(code: Code) -> Value {
    let explanation = adopt::explanation(code);
    let prose = explanation.split("\n### ").next().unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
    json!({
        "id": code.name(),
        "shortDescription": message(&adopt::summary(code)),
        "fullDescription": message(&prose),
        "help": {"text": without_placeholders(&explanation), "markdown": without_placeholders(&explanation)},
    })
}

fn result(finding: &Finding, fingerprint: &str, sources: &Sources) -> Value {
    let help = finding.help.as_ref().map_or(String::new(), |help| format!("\nhelp: {help}"));
    let mut result = json!({
        "ruleId": finding.code.name(),
        "ruleIndex": Code::ALL.iter().position(|code| code.name() == finding.code.name()),
        "level": level(finding.severity, "note"),
        "message": message(&format!("{}{help}", finding.message)),
        "locations": [{"physicalLocation": location(finding.place, sources)}],
        "partialFingerprints": {"spidey/v1": fingerprint},
    });
    let steps = finding
        .trace
        .iter()
        .map(|(place, note)| json!({"physicalLocation": location(*place, sources), "message": message(note)}));
    match (finding.trace.len(), finding.check) {
        (0, _) => {}
        (_, Some(_)) => {
            let locations: Vec<Value> = steps.map(|step| json!({"location": step})).collect();
            result["codeFlows"] = json!([{"threadFlows": [{"locations": locations}]}]);
        }
        // The places of a syntax or import problem are no path.
        (_, None) => {
            let numbered = |(id, mut step): (u32, Value)| {
                step["id"] = id.into();
                step
            };
            result["relatedLocations"] = (1..).zip(steps).map(numbered).collect();
        }
    }
    result
}

fn location(place: Place, sources: &Sources) -> Value {
    let path = sources.path(place.file);
    let artifact = if std::path::Path::new(&path).is_absolute() {
        json!({"uri": file_uri(&path)})
    } else {
        json!({"uri": utf8_percent_encode(&path, ESCAPED).to_string(), "uriBaseId": BASE})
    };
    let mut region = json!({"startLine": place.line.max(1), "startColumn": place.column.max(1)});
    if let Some((line, column)) = sources.end_of(place) {
        (region["endLine"], region["endColumn"]) = (line.into(), column.into());
    }
    json!({"artifactLocation": artifact, "region": region})
}

fn file_uri(absolute: &str) -> String {
    // On Windows a path starts with its drive, as in `C:/` or `//?/C:/`.
    let path = absolute.trim_start_matches("//?/");
    let (drive, rest) = path.split_at(path.find('/').unwrap_or(0));
    format!("file://{}{drive}{}", if drive.is_empty() { "" } else { "/" }, utf8_percent_encode(rest, ESCAPED))
}

fn message(text: &str) -> Value {
    json!({"text": without_placeholders(text)})
}

/// SARIF reads `{0}` as an argument.
fn without_placeholders(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}
