//! `--stats`: sizes, times, and why each module was analysed.

use super::printable;
use crate::driver::{Build, Timings};
use crate::intern::Symbol;
use crate::simplify::Sizes;
use serde_json::{Value, json};

type Step = (&'static str, fn(&Sizes) -> u64);

pub const STEPS: [Step; 6] = [
    ("derived", |sizes| sizes.derived),
    ("closed", |sizes| sizes.closed),
    ("empty", |sizes| sizes.empty),
    ("unreachable", |sizes| sizes.unreachable),
    ("epsilon", |sizes| sizes.epsilon),
    ("hopcroft", |sizes| sizes.hopcroft),
];

pub fn stats(build: &Build) -> String {
    let mut lines = vec!["constraints after each step".to_owned()];
    for (step, size) in STEPS {
        lines.push(format!("  {step:<12}{:>12}", build.modules.iter().map(|module| size(&module.sizes)).sum::<u64>()));
    }
    lines.push(format!(
        "summaries     {:>12} bytes",
        build.modules.iter().map(|module| module.summary_bytes).sum::<usize>()
    ));
    lines.push("time per stage, summed over threads".to_owned());
    lines.extend(
        Timings::STAGES.map(|stage| format!("  {stage:<12}{:>12.1} ms", build.timings.of(stage).as_secs_f64() * 1e3)),
    );
    lines.push(format!("files parsed  {:>12}", build.parsed.len()));
    let coarsened = build.modules.iter().filter(|module| module.sizes.coarsened > 0).count();
    if coarsened > 0 {
        lines.push(format!(
            "coarsened     {coarsened:>12} modules, where huge data, tests or code made precision give way"
        ));
    }
    if build.parts > 0 {
        lines.push(format!(
            "linked in parts{:>11}, as there are more lines than --link-lines; far imports were unknown",
            build.parts
        ));
    }
    lines.push("modules".to_owned());
    for module in &build.modules {
        let state = module
            .reason
            .as_ref()
            .map_or(format!("{:?}", module.status).to_lowercase(), |reason| format!("analyzed, as {reason}"));
        let followed = if module.is_traced && module.reason.as_deref() != Some("it is in focus") {
            ", and expanded as a path leads into it"
        } else {
            ""
        };
        let far = if module.is_far { "; only its top level, since no link takes it" } else { "" };
        lines.push(printable(&format!("  {}: {state}{followed}{far}", module.place.file)));
    }
    lines.join("\n") + "\n"
}

pub fn focus_stats(traced: &[Symbol], parsed: &[Symbol]) -> Value {
    let names = |files: &[Symbol]| files.iter().map(|file| file.as_str()).collect::<Vec<_>>();
    json!({"traced": names(traced), "parsed": names(parsed)})
}

pub fn focus_stats_as_text(stats: Option<Value>) -> String {
    let line = |(what, files): (&String, &Value)| {
        printable(&format!(
            "{what}: {}",
            files.as_array().into_iter().flatten().filter_map(Value::as_str).collect::<Vec<_>>().join(", ")
        )) + "\n"
    };
    stats.iter().filter_map(Value::as_object).flatten().map(line).collect()
}
