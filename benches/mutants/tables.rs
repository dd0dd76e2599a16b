//! Prints the figures, and lists the mutants that are not caught as errors.

use crate::score::{Finding, Score, Severity};
use crate::set::Family;
use crate::slips::{SLIPS, Slip};

pub fn share(part: usize, whole: usize) -> String {
    format!("{part} ({:.1}%)", 100.0 * part as f64 / whole.max(1) as f64)
}

pub fn per_thousand(count: usize, lines: usize) -> String {
    format!("{:.1}", 1000.0 * count as f64 / lines.max(1) as f64)
}

pub fn by_slip(families: &[Family], scores: &[Score]) {
    println!("| slip | tried | crash | caught | as errors |\n|{}", " --- |".repeat(5));
    for (only, name) in SLIPS.map(|(slip, name)| (Some(slip), name)).into_iter().chain([(None, "all")]) {
        let counts = |slip: Slip| only.is_none_or(|only| only == slip);
        let tried = families.iter().flat_map(|family| &family.tried).filter(|slip| counts(**slip)).count();
        let kept: Vec<&Score> = scores.iter().filter(|score| counts(score.mutant.slip)).collect();
        let reaching = |severity| share(kept.iter().filter(|score| score.reaches(severity)).count(), kept.len());
        let (caught, errors) = (reaching(Severity::Warning), reaching(Severity::Error));
        println!("| {name} | {tried} | {} | {caught} | {errors} |", kept.len());
    }
}

pub fn crashes_counted_safe(scores: &[Score]) {
    let unsound: Vec<&Score> = scores.iter().filter(|score| score.at_crash.is_empty()).collect();
    println!("Crashes at a call with no finding: {}.", unsound.len());
    for score in unsound {
        let facts = score.mutant.describe(score.original);
        println!("- {} at {}:{}: {}", score.mutant.id, facts["crash_line"], facts["crash_column"], facts["crash"]);
    }
}

fn listed(title: &str, findings: &[Finding]) -> String {
    const SHOWN: usize = 5;
    let mut worst_first: Vec<&Finding> = findings.iter().collect();
    worst_first.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    let mut text = String::new();
    for Finding { severity, code, line, column, message, trace } in worst_first.into_iter().take(SHOWN) {
        let origin = trace.first().map(|step| format!(" <- {}:{} {}", step.line, step.column, step.note));
        text += &format!("  {title}: {severity:?} {code} {line}:{column} {message}{}\n", origin.unwrap_or_default());
    }
    if findings.len() > SHOWN {
        text += &format!("  {title}: {} more\n", findings.len() - SHOWN);
    }
    text
}

pub fn misses(scores: &[Score]) -> String {
    let mut text = String::new();
    for (title, warned) in [("MISS", false), ("WARNING", true)] {
        let weak = scores.iter().filter(|score| !score.reaches(Severity::Error));
        for score in weak.filter(|score| score.reaches(Severity::Warning) == warned) {
            let (mutant, facts) = (score.mutant, score.mutant.describe(score.original));
            text += &format!("{title} {} {}, line {}\n", mutant.id, mutant.slip.name(), facts["line"]);
            for side in ["before", "after"] {
                text += &format!("  {side}: {:.240}\n", facts[side].as_str().unwrap_or_default());
            }
            text += &format!("  crash: {}:{} {}\n", facts["crash_line"], facts["crash_column"], mutant.crash.message);
            text += &format!("{}{}\n", listed("at crash", &score.at_crash), listed("new", &score.new));
        }
    }
    text
}
