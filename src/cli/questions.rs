//! The commands that stand on focusing: `type`, `why`, `flow` and `report`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::arguments::Format;
use super::project::Project;
use super::question_arguments::{
    BrowserArguments, FlowArguments, FlowFormat, Position, QuestionFlags, TypeArguments, WhyArguments,
};
use super::session::Session;
use super::{Failure, Passed, print, write};
use crate::constraints::Filter;
use crate::discover::Files;
use crate::driver::{Focus, Workspace};
use crate::focus::View;
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::layout::Doc;
use crate::report::{self, Arrows, Sources, Typed, browser};
use crate::source::{Offsets, Place, Severity};
use crate::types::{Extent, Typer};

/// The folder that a file's clients are looked for in.
fn project_of(file: &Path) -> PathBuf {
    let folder = Path::new(".").join(file).parent().and_then(|folder| folder.canonicalize().ok()).unwrap_or_default();
    let here = env::current_dir().and_then(fs::canonicalize).ok().filter(|here| folder.starts_with(here));
    let is_marked = |folder: &&Path| [".spidey", "spidey.toml"].iter().any(|name| folder.join(name).exists());
    let is_too_wide = |here: &&Path| here.parent().is_none() || Some(*here) == dirs::home_dir().as_deref();
    let found = here.as_deref().into_iter().chain(folder.ancestors()).filter(|each| !is_too_wide(each)).find(is_marked);
    found.or(here.as_deref().filter(|here| !is_too_wide(here))).unwrap_or(&folder).to_owned()
}

struct Question<'a> {
    workspace: Workspace<'a>,
    files: &'a Files<'a>,
    project: &'a Project,
    file: Symbol,
    text: &'a str,
    /// `None` if only the file was named.
    position: Option<Place>,
}

fn with_question(at: &Position, flags: &QuestionFlags, answer: impl FnOnce(Question) -> Passed) -> Passed {
    let file = flags
        .project
        .as_ref()
        .map(|project| project.join(&at.file))
        .filter(|inside| !at.file.exists() && inside.exists());
    let file = file.unwrap_or_else(|| at.file.clone());
    if file.is_dir() {
        return Err(Failure(format!("{} is a folder; name a file in it", file.display())));
    }
    let paths = [flags.project.clone().unwrap_or_else(|| project_of(&file)), file.clone()];
    fs::metadata(&file).map_err(|error| Failure::about(&file, "cannot open", &error))?;
    let mut session = Session::open(&paths, &flags.search, &flags.running)?;
    let name = session.project.name_of(&file)?;
    let options = crate::driver::Options { open_exports: flags.open_exports, ..flags.analysis.options() };
    session.with_workspace(&options, Focus::File(name), |workspace, files, project| {
        let source = files.get(name).ok_or_else(|| Failure(format!("{} is no longer there", file.display())))?;
        let position = at.line.map(|line| Place { line, column: at.column.unwrap_or(1), ..Place::start_of(name) });
        if let Some(position) = position {
            let line =
                Offsets::new(&source.text).line(position.line).filter(|_| position.line as usize <= source.lines);
            let length = line
                .ok_or_else(|| Failure(format!("{} has no line {}", file.display(), position.line)))?
                .chars()
                .count();
            if position.column as usize > length.max(1) {
                return Err(Failure(format!(
                    "line {} of {} has no column {}",
                    position.line,
                    file.display(),
                    position.column
                )));
            }
        }
        answer(Question { workspace, files, project, file: name, text: &source.text, position })
    })
}

impl Question<'_> {
    /// With no column, the first thing on the line is meant.
    fn exact_position(&self, at: &Position) -> Option<Place> {
        let position = self.position?;
        let indentation =
            Offsets::new(self.text).line(position.line)?.chars().take_while(|each| each.is_whitespace()).count();
        Some(Place { column: at.column.unwrap_or(indentation as u32 + 1), ..position })
    }

    fn nothing_at(&self, position: Place) -> Failure {
        Failure(format!(
            "there is no expression at {}:{}:{}",
            self.project.shown_as(position.file),
            position.line,
            position.column
        ))
    }

    /// A file that cannot be read has no answers, but its problems are one.
    fn refuse_if_unreadable(&self) -> Option<bool> {
        let problems = self.files.get(self.file)?.data(false).problems.clone();
        (!problems.is_empty()).then(|| super::show_problems(problems, self.files, self.project))
    }
}

pub fn type_of(arguments: &TypeArguments) -> Passed {
    let extent = if arguments.full { Extent::WHOLE } else { arguments.depth.map_or(Extent::USUAL, Extent::to_depth) };
    with_question(&arguments.at, &arguments.flags, |mut question| {
        if let Some(passed) = question.refuse_if_unreadable() {
            return Ok(passed);
        }
        let (position, offsets, file) =
            (question.exact_position(&arguments.at), Offsets::new(question.text), question.file);
        let answers = question.workspace.ask(&|view, _| {
            let typer = Typer::new(view.solver, extent);
            let asked: Vec<_> = match position {
                Some(position) => vec![(None, view.points_around(position, &offsets))],
                None => view.definitions().map(|(name, id)| (Some(name), vec![id])).collect(),
            };
            let typed =
                |(name, ids): (_, Vec<_>)| Some((view.point(*ids.first()?).place, name, typer.of(&view.vars_of(&ids))));
            // An included file's definitions count as its includer's, but not the other way round.
            let is_wanted = |place: &Place| {
                place.file == file
                    || view.points().any(|(_, point)| point.place.file == file && point.place.length == 0)
            };
            asked.into_iter().filter_map(typed).filter(|(place, ..)| is_wanted(place)).collect::<Vec<_>>()
        });
        let mut merged: indexmap::IndexMap<(Place, Option<Symbol>), Vec<Doc>> = Default::default();
        for (place, name, doc) in answers.into_iter().flatten() {
            let types = merged.entry((place, name)).or_default();
            types.extend((!types.contains(&doc)).then_some(doc));
        }
        if let (Some(position), true) = (position, merged.is_empty()) {
            return Err(question.nothing_at(position));
        }
        let typed: Vec<Typed> = merged.into_iter().map(|((place, name), types)| Typed { name, place, types }).collect();
        let stats = arguments
            .flags
            .stats
            .then(|| report::focus_stats(&question.workspace.traced_files(), &question.files.parsed()));
        match arguments.format {
            Format::Text => print(&(report::types_as_text(&typed) + &report::focus_stats_as_text(stats))),
            Format::Json => write(io::stdout().lock(), &report::types_as_json(&typed, stats)),
        }
        .map(|()| true)
    })
}

pub fn why(arguments: &WhyArguments) -> Passed {
    if arguments.at.line.is_none() {
        return Err(Failure("name a line too, as in `spidey why main.scm:12`".to_owned()));
    }
    with_question(&arguments.at, &arguments.flags, |question| {
        let Question { mut workspace, files, project, position: Some(position), .. } = question else {
            return Ok(true);
        };
        let covers = |place: &Place| match arguments.at.column {
            Some(_) => place.holds(position) || Place { length: 0, ..*place } == position,
            None => (place.file, place.line) == (position.file, position.line),
        };
        // A finding at a call is also about the operation that fails inside the callee.
        let nearest = |finding: &Finding| {
            [Some(finding.place), finding.cause.map(|cause| cause.operation.place)].into_iter().flatten().find(covers)
        };
        let all = workspace.explain(&|finding| nearest(finding).is_some());
        let mut found: Vec<(Place, &Finding)> =
            all.iter().filter_map(|finding| Some((nearest(finding)?, finding))).collect();
        let innermost = found.iter().map(|(place, _)| place.length).min().filter(|_| arguments.at.column.is_some());
        found.retain(|(place, _)| innermost.is_none_or(|length| place.length == length));
        let has_alarms = found.iter().any(|(_, finding)| finding.severity > Severity::Unproved);
        let found: Vec<&Finding> = found
            .into_iter()
            .map(|(_, finding)| finding)
            .filter(|finding| !has_alarms || finding.severity > Severity::Unproved)
            .collect();
        let stats = arguments.flags.stats.then(|| report::focus_stats(&workspace.traced_files(), &files.parsed()));
        let shown_as = |file| project.shown_as(file);
        match arguments.format {
            Format::Json => write(io::stdout().lock(), &report::paths_as_json(&found, stats)),
            Format::Text if found.is_empty() => {
                let words = report::printable(&format!("no finding at {}: every check there is safe", arguments.at));
                print(&format!("{words}\n{}", report::focus_stats_as_text(stats)))
            }
            Format::Text => print(
                &(report::paths_as_text(&found, &Sources::of_findings(&found, files, &shown_as))
                    + &report::focus_stats_as_text(stats)),
            ),
        }
        .map(|()| true)
    })
}

/// Only the outermost part of the type counts.
fn filter_for(text: &str, view: &View) -> Result<Filter, String> {
    let read = crate::read::read(Symbol::new("--only"), text, false);
    let ([written], []) = (&read.forms[..], &read.problems[..]) else {
        return Err(format!("`--only` takes one type, and `{text}` is not one"));
    };
    let schema = crate::primitives::asserted(written, &|name| view.record_named(name));
    let schema = schema.map_err(|problem| {
        format!("`--only`: {}{}", problem.message, problem.help.map_or(String::new(), |help| format!("; {help}")))
    })?;
    Ok(schema.whole.surely_admits())
}

pub fn flow(arguments: &FlowArguments) -> Passed {
    if arguments.at.line.is_none() {
        return Err(Failure("name a place, as in `spidey flow main.scm:12:5`".to_owned()));
    }
    with_question(&arguments.at, &arguments.flags, |mut question| {
        if let Some(passed) = question.refuse_if_unreadable() {
            return Ok(passed);
        }
        let (Some(position), offsets) = (question.exact_position(&arguments.at), Offsets::new(question.text)) else {
            return Ok(true);
        };
        let answers = question.workspace.ask(&|view, leads| {
            let start = view.start_around(position, &offsets)?;
            let only = arguments.only.as_deref().map_or(Ok(Filter::any()), |text| filter_for(text, view));
            Some(only.map(|only| {
                (
                    start.place,
                    arguments
                        .relations()
                        .into_iter()
                        .flat_map(|relation| view.flow(&start, relation, only, leads))
                        .collect::<Vec<_>>(),
                )
            }))
        });
        let (found, refusals): (Vec<_>, Vec<_>) = answers.into_iter().flatten().partition(Result::is_ok);
        let found: Vec<_> = found.into_iter().flatten().collect();
        let Some((start, _)) = found.first() else {
            return Err(refusals
                .into_iter()
                .find_map(Result::err)
                .map_or_else(|| question.nothing_at(position), Failure));
        };
        let arrows = Arrows { start: *start, arrows: found.into_iter().flat_map(|(_, arrows)| arrows).collect() };
        let shown_as = |file| question.project.shown_as(file);
        let sources = Sources::new(arrows.places().into_iter(), question.files, &shown_as);
        let stats = arguments
            .flags
            .stats
            .then(|| report::focus_stats(&question.workspace.traced_files(), &question.files.parsed()));
        let text = match arguments.format {
            FlowFormat::Text => arrows.as_text(&sources) + &report::focus_stats_as_text(stats),
            FlowFormat::Json => arrows.as_json(&sources, stats),
            FlowFormat::Dot => arrows.as_dot(&sources),
        };
        write(io::stdout().lock(), &text).map(|()| true)
    })
}

pub fn browser(arguments: &BrowserArguments) -> Passed {
    let page = arguments.output.join(browser::PAGE);
    if page.exists() && !fs::read_to_string(&page).is_ok_and(|text| text.contains(browser::GENERATOR)) {
        return Err(Failure(format!(
            "{} is not a report of spidey's, and would be lost; choose another folder",
            page.display()
        )));
    }
    let options = crate::driver::Options { open_exports: arguments.open_exports, ..arguments.analysis.options() };
    Session::open(&arguments.paths, &arguments.search, &arguments.running)?.with_workspace(
        &options,
        Focus::Everything,
        |workspace, files, project| {
            let (mut build, surveys) = workspace.build(&|_| true, &browser::survey);
            crate::adopt::apply_keeping_checks(&mut build, files);
            let name = project.root.file_name().unwrap_or_default().to_string_lossy();
            let pages: BTreeMap<PathBuf, String> = browser::pages(&name, &build, &surveys, files)
                .into_iter()
                .map(|(path, text)| (arguments.output.join(path), text))
                .collect();
            pages.iter().try_for_each(|(path, text)| super::steps::save(path, text.as_bytes(), false))?;
            // An earlier report may hold the source of files that have gone since.
            let earlier = fs::read_dir(arguments.output.join(browser::DATA_FOLDER)).into_iter().flatten().flatten();
            for entry in earlier.filter(|entry| {
                entry.file_name().to_string_lossy().starts_with("file-") && !pages.contains_key(&entry.path())
            }) {
                fs::remove_file(entry.path())
                    .map_err(|error| Failure::about(&entry.path(), "cannot remove", &error))?;
            }
            print(&format!(
                "{}wrote {}\n",
                report::closing_line(&build),
                report::printable(&page.display().to_string())
            ))
            .map(|()| true)
        },
    )
}
