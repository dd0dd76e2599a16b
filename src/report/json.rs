//! `--format json`. Scripts rely on these names; `docs/usage.md` lists them.

use serde_json::{Value, json};

use crate::driver::{Build, ModuleReport, Timings};
use crate::judge::Finding;

pub fn json(build: &Build, findings: &[&Finding], with_stats: bool, with_opaque: bool) -> String {
    let sum = |size: fn(&ModuleReport) -> u64| build.modules.iter().map(size).sum::<u64>();
    let mut report = json!({
        "version": 1,
        "findings": findings.iter().map(|each| finding(each)).collect::<Vec<_>>(),
        "checks": build.checks,
        "suppressed": build.suppressed,
        "baseline": build.baseline,
        "modules": build.modules.iter().map(|each| module(each, with_stats)).collect::<Vec<_>>(),
        "stats": {
            "constraints": {"closed": sum(|module| module.sizes.closed), "simplified": sum(|module| module.simplified as u64)},
            "summary_bytes": sum(|module| module.summary_bytes as u64),
        },
    });
    if with_stats {
        for (step, size) in super::stats::STEPS {
            report["stats"]["constraints"][step] =
                build.modules.iter().map(|module| size(&module.sizes)).sum::<u64>().into();
        }
        report["stats"]["constraints"]["without_checks"] =
            sum(|module| (module.simplified as u64).saturating_sub(module.sizes.checks)).into();
        report["stats"]["constraints"]["largest"] =
            build.modules.iter().map(|module| module.sizes.closed).fold(build.timings.largest_link(), u64::max).into();
        report["stats"]["parts"] = build.parts.into();
        report["stats"]["parsed"] = build.parsed.iter().map(|file| file.as_str()).collect();
        report["stats"]["seconds"] =
            Timings::STAGES.iter().map(|stage| (*stage, build.timings.of(stage).as_secs_f64())).collect();
    }
    if with_opaque {
        report["opaque"] = super::opaque::opaque_json(build);
    }
    format!("{report:#}\n")
}

pub fn finding(finding: &Finding) -> Value {
    let step = |(place, note): &(crate::source::Place, String)| json!({"file": place.file.as_str(), "line": place.line, "column": place.column, "note": note});
    json!({
        "severity": finding.severity,
        "code": finding.code.name(),
        "file": finding.place.file.as_str(),
        "line": finding.place.line,
        "column": finding.place.column,
        "operation": finding.operation.map_or("", |name| name.as_str()),
        "message": finding.message,
        "help": finding.help,
    "type": finding.given,
        "trace": finding.trace.iter().map(step).collect::<Vec<_>>(),
    })
}

fn module(module: &ModuleReport, with_stats: bool) -> Value {
    let library = module.library.map(|name| name.as_str());
    let mut entry = json!({"file": module.place.file.as_str(), "library": library, "status": module.status, "lines": module.lines, "opaque": module.opaque});
    if with_stats {
        entry["reason"] = json!(module.reason);
        entry["seconds"] = json!(module.time.as_secs_f64());
        entry["coarsened"] = json!(module.sizes.coarsened);

        entry["traced"] = json!(module.is_traced);
        entry["far"] = json!(module.is_far);
    }
    entry
}
