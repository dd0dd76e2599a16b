//! `--format json`. Scripts rely on these names; `docs/usage.md` lists them.

use serde::Serialize;
use serde_json::{Value, json};

use crate::driver::{Build, Checks, Matched, ModuleReport, Status, Timings};
use crate::judge::Finding;
use crate::source::{Place, Severity};

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    findings: Vec<FindingEntry<'a>>,
    checks: Checks,
    suppressed: usize,
    baseline: Option<Matched>,
    modules: Vec<ModuleEntry<'a>>,
    stats: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    opaque: Option<Value>,
}

#[derive(Serialize)]
struct FindingEntry<'a> {
    severity: Severity,
    code: &'a str,
    file: &'a str,
    line: u32,
    column: u32,
    operation: &'a str,
    message: &'a str,
    help: Option<&'a str>,
    r#type: Option<&'a str>,
    trace: Vec<Step<'a>>,
}

#[derive(Serialize)]
struct Step<'a> {
    file: &'a str,
    line: u32,
    column: u32,
    note: &'a str,
}

#[derive(Serialize)]
struct ModuleEntry<'a> {
    file: &'a str,
    library: Option<&'a str>,
    status: Status,
    lines: usize,
    opaque: usize,
    #[serde(flatten)]
    stats: Option<ModuleStats<'a>>,
}

#[derive(Serialize)]
struct ModuleStats<'a> {
    reason: Option<&'a str>,
    seconds: f64,
    coarsened: u64,
    traced: bool,
    far: bool,
}

pub fn json(build: &Build, findings: &[&Finding], with_stats: bool, with_opaque: bool) -> String {
    let report = Report {
        version: 1,
        findings: findings.iter().map(|each| FindingEntry::of(each)).collect(),
        checks: build.checks,
        suppressed: build.suppressed,
        baseline: build.baseline,
        modules: build.modules.iter().map(|each| ModuleEntry::of(each, with_stats)).collect(),
        stats: stats(build, with_stats),
        opaque: with_opaque.then(|| super::opaque::opaque_json(build)),
    };
    // This fails only for a map whose keys are not text.
    serde_json::to_string_pretty(&report).unwrap_or_default() + "\n"
}

pub fn finding(finding: &Finding) -> Value {
    json!(FindingEntry::of(finding))
}

fn stats(build: &Build, in_full: bool) -> Value {
    let sum = |size: &dyn Fn(&ModuleReport) -> u64| build.modules.iter().map(size).sum::<u64>();
    let mut stats = json!({
        "constraints": {"closed": sum(&|module| module.sizes.closed), "simplified": sum(&|module| module.simplified as u64)},
        "summary_bytes": sum(&|module| module.summary_bytes as u64),
    });
    if in_full {
        for (step, size) in super::stats::STEPS {
            stats["constraints"][step] = sum(&|module| size(&module.sizes)).into();
        }
        stats["constraints"]["without_checks"] =
            sum(&|module| (module.simplified as u64).saturating_sub(module.sizes.checks)).into();
        stats["constraints"]["largest"] =
            build.modules.iter().map(|module| module.sizes.closed).fold(build.timings.largest_link(), u64::max).into();
        stats["parts"] = build.parts.into();
        stats["parsed"] = build.parsed.iter().map(|file| file.as_str()).collect();
        stats["seconds"] =
            Timings::STAGES.iter().map(|stage| (*stage, build.timings.of(stage).as_secs_f64())).collect();
    }
    stats
}

impl<'a> FindingEntry<'a> {
    fn of(finding: &'a Finding) -> Self {
        let step = |(place, note): &'a (Place, String)| Step {
            file: place.file.as_str(),
            line: place.line,
            column: place.column,
            note,
        };
        Self {
            severity: finding.severity,
            code: finding.code.name(),
            file: finding.place.file.as_str(),
            line: finding.place.line,
            column: finding.place.column,
            operation: finding.operation.map_or("", |name| name.as_str()),
            message: &finding.message,
            help: finding.help.as_deref(),
            r#type: finding.given.as_deref(),
            trace: finding.trace.iter().map(step).collect(),
        }
    }
}

impl<'a> ModuleEntry<'a> {
    fn of(module: &'a ModuleReport, with_stats: bool) -> Self {
        Self {
            file: module.place.file.as_str(),
            library: module.library.map(|name| name.as_str()),
            status: module.status,
            lines: module.lines,
            opaque: module.opaque,
            stats: with_stats.then_some(ModuleStats {
                reason: module.reason.as_deref(),
                seconds: module.time.as_secs_f64(),
                coarsened: module.sizes.coarsened,
                traced: module.is_traced,
                far: module.is_far,
            }),
        }
    }
}
