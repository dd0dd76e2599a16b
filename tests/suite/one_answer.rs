//! The findings and the counts do not depend on how the answer is computed.

use std::path::Path;

use crate::generator::Generator;
use crate::project::{Project, Report, in_repository, isolated, report_by};

const STRATEGIES: [&str; 6] = ["auto", "mono", "let", "copy", "call:1", "call:2"];

/// Returns the reference report. The builds with a cache use whatever earlier ones left in `cache`.
pub fn compare(folder: &Path, cache: &Path, common: &[&str], context: &str) -> Report {
    let build = |flags: &[&str]| {
        report_by(isolated, folder, &[common, &["--cache-dir", cache.to_str().unwrap()], flags].concat())
    };
    let reference = build(&["--whole-program"]);
    let levels = ["none", "empty", "unreachable", "epsilon", "hopcroft"].map(|level| ["--simplify", level]);
    for flags in levels.iter().chain(&[["-j", "1"], ["-j", "3"]]) {
        let other = build(flags);
        assert_eq!(
            (other.all(), &other.0["checks"]),
            (reference.all(), &reference.0["checks"]),
            "{flags:?} {common:?} {context}"
        );
    }
    let focus = reference.modules()[reference.findings().len() % reference.modules().len()]["file"].as_str().unwrap();
    let in_focus = |report: &Report| {
        report.all().into_iter().filter(|finding| finding.contains(&format!(" {focus}:"))).collect::<Vec<_>>()
    };
    let focused = build(&["--focus", focus]);
    assert_eq!(
        (in_focus(&focused), &focused.0["checks"]),
        (in_focus(&reference), &reference.0["checks"]),
        "focus {focus} {common:?} {context}"
    );
    reference
}

fn generated(strategy: &str) {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first =
        number("SPIDEY_FIRST_SEED", 0) + 1000 * STRATEGIES.iter().position(|each| *each == strategy).unwrap() as u64;
    let mut seen = [0; 4];
    for seed in first..first + number("SPIDEY_SEEDS", 4) {
        let (mut generator, project) = (Generator::new(seed), Project::new(&[]));
        for edit in 0..2 {
            generator.files().iter().for_each(|(path, text)| project.write(path, text));
            let context = format!("seed {seed}, edit {edit}: {:#?}", generator.files());
            let report =
                compare(project.path(), &project.path().join(".cache"), &["--polyvariance", strategy], &context);
            assert!(
                report.opaque() == 0 && !report.all().iter().any(|finding| finding.contains(" syntax ")),
                "{:?} {context}",
                report.shown()
            );
            seen.iter_mut()
                .zip(["safe", "unproved", "warning", "error"])
                .for_each(|(sum, verdict)| *sum += report.checks(verdict));
            generator.edit();
        }
    }
    assert!(seen.iter().all(|count| *count > 0), "some verdict never came up: {seen:?}");
}

#[test]
fn generated_programs_under_auto() {
    generated("auto");
}

#[test]
fn generated_programs_under_mono() {
    generated("mono");
}

#[test]
fn generated_programs_under_let() {
    generated("let");
}

#[test]
fn generated_programs_under_copy() {
    generated("copy");
}

#[test]
fn generated_programs_under_call_strings() {
    generated("call:1");
    generated("call:2");
}

#[test]
fn the_demo_under_every_strategy() {
    let cache = Project::new(&[]);
    for strategy in STRATEGIES {
        let report =
            compare(&in_repository("bench-programs/library-desk"), cache.path(), &["--polyvariance", strategy], "");
        assert!(report.checks("warning") > 0);
    }
}

fn probes_of(group: &str) {
    for folder in crate::probes::folders(group) {
        compare(&folder, Project::new(&[]).path(), &[], &folder.display().to_string());
    }
}

#[test]
fn the_probes_of_the_dialects() {
    probes_of("dialects");
}

#[test]
fn the_probes_of_racket() {
    probes_of("racket");
}

#[test]
fn the_probes_of_units_and_classes() {
    probes_of("units");
    probes_of("classes");
}
