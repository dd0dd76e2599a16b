//! The formats with one line for each finding: `--format short` and `--format github`.

use super::printable;
use super::sources::Sources;
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::source::{Place, Severity};

/// As compilers write them, so that editors need no setting.
pub fn short(findings: &[&Finding], shown_as: &dyn Fn(Symbol) -> String) -> String {
    let line = |Finding { severity, code, place, message, .. }: &&Finding| {
        let (file, level) = (shown_as(place.file), level(*severity, "note"));
        printable(&format!("{file}:{}:{}: {level}: {message} [{}]", place.line, place.column, code.name())) + "\n"
    };
    findings.iter().map(line).collect()
}

pub fn level(severity: Severity, unproved: &'static str) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Unproved => unproved,
    }
}

/// The workflow commands of GitHub Actions.
pub fn github(findings: &[&Finding], sources: &Sources) -> String {
    findings.iter().map(|finding| annotation(finding, sources)).collect()
}

fn annotation(finding: &Finding, sources: &Sources) -> String {
    let Place { file, line, column, .. } = finding.place;
    let range = match sources.end_of(finding.place) {
        // GitHub takes columns only within one line, and its last column is inclusive.
        Some((last, _)) if last > line => format!("endLine={last}"),
        Some((_, after)) => format!("col={column},endColumn={}", after - 1),
        None => format!("col={column}"),
    };
    let steps = finding.trace.iter().map(|(place, note)| format!("{}: {note}", sources.position(*place)));
    let help = finding.help.iter().map(|help| format!("help: {help}"));
    let message: Vec<String> =
        [finding.message.clone()].into_iter().chain(steps).chain(help).map(|line| escaped(&line)).collect();
    format!(
        "::{} file={},line={line},{range},title=spidey ({})::{}\n",
        level(finding.severity, "notice"),
        escaped(&sources.path(file)).replace(':', "%3A").replace(',', "%2C"),
        finding.code.name(),
        message.join("%0A"),
    )
}

fn escaped(text: &str) -> String {
    printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"))
}
