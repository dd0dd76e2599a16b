//! Writes a build's report in the chosen format.

use std::io;
use std::path::Path;

use super::arguments::{ReportFlags, ReportFormat};
use super::project::Project;
use super::{Passed, complain, print, write};
use crate::discover::Files;
use crate::driver::Build;
use crate::report::{self, Sources};
use crate::source::Severity;

pub fn show_report(
    built: &Build,
    flags: &ReportFlags,
    format: ReportFormat,
    with_stats: bool,
    files: &Files,
    project: &Project,
) -> Passed {
    let (listed, shown_as) = (flags.listed(built), |file| project.shown_as(file));
    let ending = || {
        let opaque = match (flags.opaque, flags.unproved) {
            (true, _) => report::opaque_list(built, &shown_as),
            (false, false) => report::failed_macros(built, &shown_as),
            (false, true) => String::new(),
        };
        opaque + &if with_stats { report::stats(built) } else { String::new() } + &report::closing_line(built)
    };
    match format {
        ReportFormat::Json => write(io::stdout().lock(), &report::json(built, &listed, with_stats, flags.opaque))?,
        ReportFormat::Text => {
            print(&(report::diagnostics(&listed, files, &shown_as) + &report::pointer_to_explain(&listed) + &ending()))?
        }
        ReportFormat::Short => {
            write(io::stdout().lock(), &report::short(&listed, &shown_as))?;
            complain(&ending());
        }
        ReportFormat::Sarif | ReportFormat::Github => {
            let base = project.repository();
            let in_repository = |file| {
                let path = project.path_of(file);
                with_slashes(path.strip_prefix(&base).unwrap_or(&path))
            };
            let sources = Sources::of_findings(&listed, files, &in_repository);
            let text = if format == ReportFormat::Sarif {
                report::sarif(&listed, &crate::adopt::identities(&listed, files), &sources, &with_slashes(&base))
            } else {
                report::github(&listed, &sources)
            };
            write(io::stdout().lock(), &text)?;
            complain(&ending());
        }
    }
    let fatal = if flags.deny.is_some() { Severity::Warning } else { Severity::Error };
    Ok(listed.iter().all(|finding| finding.severity < fatal))
}

fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
