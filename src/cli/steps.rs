//! The commands that write or read summaries as files of their own.

use std::fs;
use std::io::{self};
use std::path::{Path, PathBuf};

use super::arguments::{
    Format, InspectArguments, LinkArguments, PackArguments, PlanArguments, PlanFormat, SummarizeArguments,
};
use super::output::show_report;
use super::plan::{self, Planner};
use super::project::Project;
use super::{Failure, Passed, print, show_problems};
use crate::discover::{Files, Reach};
use crate::driver::{self, Task};
use crate::intern::Symbol;
use crate::report;
use crate::summary::{About, Container, Summary};

/// A reader sees the old file or the new one. One that would not change keeps its time, which spares its dependents.
pub fn save(path: &Path, bytes: &[u8], even_if_same: bool) -> Result<(), Failure> {
    if !even_if_same && fs::read(path).is_ok_and(|present| present == bytes) {
        return Ok(());
    }
    let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
    let written =
        fs::create_dir_all(&folder).and_then(|()| super::cache_folder::write_atomically(&folder, path, bytes));
    written.map_err(|error: io::Error| Failure::about(path, "cannot write", &error))
}

pub fn pack(arguments: &PackArguments) -> Passed {
    let paths = [arguments.path.clone()];
    let mut project = Project::around(&paths)?;
    let mut selection = project.select(&paths, &arguments.search)?;
    project.name_as_collection();
    // An earlier package inside the folder, even a damaged one, is about to be replaced.
    let output = fs::canonicalize(&arguments.output).ok();
    selection.roots.retain(|file| {
        !file.as_str().ends_with(".za")
            || output.as_ref().is_none_or(|output| !project.root.join(file.as_str()).starts_with(output))
    });
    let files = Files::new(&project);
    let package = match driver::pack(&files, &selection, &arguments.analysis.options()) {
        Ok(package) if package.is_empty() => {
            return Err(Failure(format!("{} has no library to pack", arguments.path.display())));
        }
        Ok(package) => package,
        Err(build) => {
            print(&report::diagnostics(&build.findings.iter().collect::<Vec<_>>(), &files, &|file| {
                project.shown_as(file)
            }))?;
            return print("nothing was packed\n").map(|()| false);
        }
    };
    package.iter().try_for_each(|(name, bytes)| save(&arguments.output.join(name), bytes, false))?;
    let noun = if package.len() == 1 { "library" } else { "libraries" };
    print(&format!(
        "packed {} {noun} into {}\n",
        package.len(),
        report::printable(&arguments.output.display().to_string())
    ))
    .map(|()| true)
}

fn read_summary(path: &Path) -> Result<(Option<About>, Summary), Failure> {
    let too_large =
        fs::metadata(path).is_ok_and(|about| !about.is_file() || about.len() > crate::limits::SUMMARY_BYTES);
    let bytes = if too_large {
        Vec::new()
    } else {
        fs::read(path).map_err(|error| Failure::about(path, "cannot read", &error))?
    };
    let read = Container::open(&bytes).and_then(|container| Ok((container.about()?, container.summary()?)));
    read.map_err(|refusal| Failure(format!("{} {refusal}", path.display())))
}

pub fn inspect(arguments: &InspectArguments) -> Passed {
    let (about, summary) = read_summary(&arguments.file)?;
    if let Some(other) = &arguments.compare {
        let comparison = driver::compare(&summary, &read_summary(other)?.1);
        let text = if arguments.format == Format::Json {
            format!("{}\n", serde_json::json!({"comparison": comparison}))
        } else {
            format!("{comparison}\n")
        };
        return print(&text).map(|()| true);
    }
    let inspection = report::inspection(about.as_ref(), &summary);
    print(&if arguments.format == Format::Json {
        format!("{inspection:#}\n")
    } else {
        report::inspection_text(&inspection)
    })
    .map(|()| true)
}

pub fn summarize(arguments: &SummarizeArguments) -> Passed {
    let mut project = Project::for_step(&arguments.root, &arguments.search)?;
    let reaches = |names: &[String], assigns| {
        names.iter().map(|name| Reach { name: Symbol::new(name), assigns }).collect::<Vec<_>>()
    };
    let mut name = |path: &PathBuf| project.name_of(path);
    let task = Task {
        source: name(&arguments.source)?,
        library: arguments.library.as_deref().map(Symbol::new),
        entry: arguments.entry.as_ref().map(&mut name).transpose()?,
        signature: arguments.signature.as_ref().map(&mut name).transpose()?,
        known_libraries: arguments.has_library.iter().map(|name| Symbol::new(name)).collect(),
        reached: [reaches(&arguments.reached, false), reaches(&arguments.assigned, true)]
            .into_iter()
            .flatten()
            .collect(),
        lies_among_parts: arguments.among_parts,
    };
    let interfaces = arguments.import.iter().map(name).collect::<Result<_, _>>()?;
    let done = driver::summarize(&Files::new(&project), &task, interfaces, &arguments.analysis.options())
        .map_err(|problem| Failure::from(*problem))?;
    arguments.interface.iter().try_for_each(|path| save(path, &done.interface, false))?;
    save(&arguments.output, &done.summary, true)?;
    if let Some(path) = &arguments.depfile {
        let sources: std::collections::BTreeSet<String> =
            done.inputs.iter().chain(&project.configuration).map(|file| project.relative_to_here(*file)).collect();
        let inputs = sources.into_iter().chain(arguments.import.iter().map(|import| import.display().to_string()));
        save(path, plan::depfile(&arguments.output.display().to_string(), inputs).as_bytes(), true)?;
    }
    Ok(true)
}

pub fn link(arguments: &LinkArguments) -> Passed {
    let mut project = Project::for_step(&arguments.root, &[])?;
    let given = arguments
        .summaries
        .iter()
        .map(|path| (path, false))
        .chain(arguments.dependency.iter().map(|path| (path, true)));
    let summaries = given
        .map(|(path, is_dependency)| Ok((project.name_of(path)?, is_dependency)))
        .collect::<Result<Vec<_>, Failure>>()?;
    let files = Files::new(&project);
    let options = arguments
        .report
        .applied_to(driver::Options { polyvariance: arguments.polyvariance, ..Default::default() }, &project);
    let mut built = driver::link(&files, &summaries, &options).map_err(|problem| Failure::from(*problem))?;
    crate::adopt::apply(&mut built, &files);
    if let Some(path) = &arguments.json {
        save(
            path,
            report::json(&built, &arguments.report.listed(&built), false, arguments.report.opaque).as_bytes(),
            true,
        )?;
    }
    show_report(&built, &arguments.report, arguments.format, false, &files, &project)
}

pub fn plan(arguments: &PlanArguments) -> Passed {
    let mut project = Project::around(&arguments.paths)?;
    let selection = project.select(&arguments.paths, &arguments.search)?;
    let files = Files::new(&project);
    let modules = match driver::plan(&files, &selection) {
        Ok(modules) => modules,
        Err(problems) => return Ok(show_problems(problems, &files, &project)),
    };
    let planner = Planner {
        program: arguments.program.clone(),
        root: project.relative_to_here(Symbol::new("")),
        configuration: project.configuration,
        out_dir: arguments.out_dir.display().to_string(),
        path_of: &|file| project.relative_to_here(file),
        analysis_flags: arguments
            .search
            .iter()
            .map(|folder| format!("-I={}", folder.display()))
            .chain(arguments.analysis.flags())
            .collect(),
        report_flags: [arguments.report.flags(), vec![format!("--polyvariance={}", arguments.analysis.polyvariance)]]
            .concat(),
    };
    let steps = planner.steps(&modules);
    let text = match arguments.format {
        PlanFormat::Ninja => plan::ninja(&steps)?,
        PlanFormat::Json => format!("{:#}\n", serde_json::json!({"version": 1, "steps": steps})),
    };
    arguments
        .output
        .as_ref()
        .map_or_else(|| super::write(io::stdout().lock(), &text), |path| save(path, text.as_bytes(), true))
        .map(|()| true)
}
