//! The build's steps on their own: packing a library, and the steps that another engine runs.

use std::collections::{BTreeMap, BTreeSet};

use super::expansion::Published;
use super::solution::{Analysed, conclude};
use super::{Build, Options, Status, Timings, analyse_all, find_modules, shipped};
use crate::discover::{self, Files, Module, Reach, Selection};
use crate::intern::Symbol;
use crate::source::{Code, Place, Problem, Severity};
use crate::summary::{self, About, Summary};

/// Each library's summary, by its path in the package. A build with errors in the libraries' own text or signatures is returned instead.
pub fn pack(files: &Files, selection: &Selection, options: &Options) -> Result<BTreeMap<String, Vec<u8>>, Box<Build>> {
    let timings = Timings::default();
    let (mut modules, mut problems) = find_modules(files, selection, false, None, &timings);
    modules.iter_mut().filter(|module| !module.is_dependency).for_each(|module| module.offer = None);
    problems.extend(
        modules
            .iter()
            .flat_map(|module| &module.problems)
            .filter(|problem| problem.code != Code::StaleSummary)
            .cloned(),
    );
    let mut analysed = analyse_all(files, &modules, options, &timings);
    analysed.retain(|module| module.about.library.is_some());
    let mut package = BTreeMap::new();
    for (module, summary) in analysed
        .iter()
        .filter(|module| !module.is_dependency)
        .filter_map(|module| Some((module, module.summary.get()?)))
    {
        let file = module.about.place.file.as_str();
        let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
        let mut names = std::iter::once(format!("{stem}.za")).chain((2..).map(|count| format!("{stem}.{count}.za")));
        let about = About { is_shipped: true, ..module.about.clone() };
        package.insert(
            names.find(|name| !package.contains_key(name)).unwrap_or_default(),
            summary::encode(&about, summary),
        );
    }
    let mut build = conclude(&analysed, problems, options, timings);
    // A fault in the code is the author's to weigh; text that was not read would make a wrong summary.
    build.findings.retain(|finding| {
        finding.severity == Severity::Error
            && (finding.code == Code::Signature || (finding.check.is_none() && finding.code != Code::UnboundVariable))
    });
    if build.findings.is_empty() { Ok(package) } else { Err(Box::new(build)) }
}

/// What one `spidey summarize` is to do. Paths are relative to the project.
pub struct Task {
    pub source: Symbol,
    pub library: Option<Symbol>,
    /// The first file of its program, if `load` joins several.
    pub entry: Option<Symbol>,
    pub signature: Option<Symbol>,
    /// The libraries that `cond-expand` is to find.
    pub known_libraries: Vec<Symbol>,
    /// What other modules take from it without asking.
    pub reached: BTreeSet<Reach>,
    pub lies_among_parts: bool,
}

pub struct Summarized {
    pub summary: Vec<u8>,
    /// These bytes change only when importers have to be analysed again.
    pub interface: Vec<u8>,
    pub inputs: Vec<Symbol>,
}

pub fn summarize(
    files: &Files,
    task: &Task,
    interfaces: Vec<Symbol>,
    options: &Options,
) -> Result<Summarized, Box<Problem>> {
    let roots = std::iter::once(task.entry.unwrap_or(task.source)).chain(task.signature).chain(interfaces).collect();
    let selection = Selection { roots, known_libraries: task.known_libraries.clone(), ..Selection::default() };
    let timings = Timings::default();
    let (mut modules, problems) = find_modules(files, &selection, true, None, &timings);
    if let Some(problem) = problems.into_iter().next() {
        return Err(problem.into());
    }
    let is_wanted = |module: &Module| module.outline.file.path == task.source && module.outline.library == task.library;
    let only =
        || modules.iter().position(|module| module.outline.file.path == task.source).filter(|_| task.library.is_none());
    let missing = || {
        Problem::error(
            Code::UnreadableFile,
            Place::start_of(task.source),
            "this file does not hold the module that was asked for",
        )
    };
    let index = modules.iter().position(is_wanted).or_else(only).ok_or_else(missing)?;
    modules[index].outline.reached.clone_from(&task.reached);
    modules[index].outline.lies_among_parts = task.lies_among_parts;
    let wanted: Vec<Module> = modules
        .into_iter()
        .enumerate()
        .map(|(each, module)| Module { needs_only_interface: each != index, ..module })
        .collect();
    let Analysed { about, summary, .. } = analyse_all(files, &wanted, options, &timings).swap_remove(index);
    let mut summary = summary.into_inner().unwrap_or_default();
    summary.problems.extend(wanted[index].problems.iter().cloned());
    let inputs = input_files(&wanted[index], &wanted);
    let bare = About {
        place: Place::start_of(task.source),
        sources: Vec::new(),
        imports: Vec::new(),
        unsupplied: 0,
        unseen: Vec::new(),
        ..about
    };
    let interface = summary::encode(&bare, &Summary { interface: summary.interface.clone(), ..Summary::default() });
    Ok(Summarized { summary: summary::encode(&about, &summary), interface, inputs })
}

/// Each summary comes with whether it is a dependency's.
pub fn link(files: &Files, summaries: &[(Symbol, bool)], options: &Options) -> Result<Build, Box<Problem>> {
    let mut analysed = Vec::new();
    for (path, is_dependency) in summaries {
        let (about, summary, bytes) = shipped::load(files, *path, *path)?;
        let status = if about.is_shipped { Status::Shipped } else { Status::Analyzed };
        let interface = Published::new(summary.interface.clone());
        analysed.push(Analysed {
            is_dependency: *is_dependency,
            ..Analysed::new(about, summary, Some(bytes), interface, status)
        });
    }
    // Moving a summary does not change its interface, which holds no places.
    let interfaces: BTreeMap<_, _> =
        analysed.iter().filter_map(|module| Some((module.about.library?, module.interface.hash))).collect();
    for (module, (path, _)) in analysed.iter().zip(summaries) {
        if let Some((library, _)) = module
            .about
            .imports
            .iter()
            .find(|(library, hash)| interfaces.get(library).is_some_and(|present| present != hash))
        {
            return Err(Problem::error(
                Code::StaleSummary,
                Place::start_of(*path),
                format!("`{path}` was made against another interface of `{library}`"),
            ));
        }
    }
    Ok(conclude(&analysed, Vec::new(), options, Timings::default()))
}

pub struct PlannedModule {
    pub task: Task,
    pub is_dependency: bool,
    /// If it needs no step, the summary that it ships.
    pub shipped: Option<Symbol>,
    /// Indices of other planned modules.
    pub imports: Vec<usize>,
    /// The files of the imports that it needs as source.
    pub sources: Vec<Symbol>,
    pub inputs: Vec<Symbol>,
}

/// The errors are those of the module graph, which no single step could find.
pub fn plan(files: &Files, selection: &Selection) -> Result<Vec<PlannedModule>, Vec<Problem>> {
    let (modules, mut problems) = find_modules(files, selection, false, None, &Timings::default());
    problems.extend(
        modules
            .iter()
            .flat_map(|module| &module.problems)
            .filter(|problem| problem.severity == Severity::Error)
            .cloned(),
    );
    if !problems.is_empty() {
        return Err(problems);
    }
    let planned = |module: &Module| {
        let asked = module.with_its_group(&modules).into_iter().flat_map(|member| &member.outline.libraries_asked_for);
        let task = Task {
            source: module.outline.file.path,
            library: module.outline.library,
            entry: module.group.as_ref().map(|_| module.owner),
            signature: module.outline.signature.as_ref().map(|signature| signature.file.path),
            known_libraries: asked.filter(|(_, exists)| **exists).map(|(name, _)| *name).collect(),
            reached: module.outline.reached.clone(),
            lies_among_parts: module.outline.lies_among_parts && module.is_alone,
        };
        // No interface has the code that a transformer may run, nor what a module offers before its cycle is closed.
        let needs_source = module.cycle.is_some()
            || module.with_its_group(&modules).iter().any(|member| member.outline.uses.has_transformers);
        let (sources, imports): (Vec<usize>, Vec<usize>) = if needs_source {
            discover::all_imports(module, &modules, true).into_iter().partition(|index| modules[*index].has_source)
        } else {
            (Vec::new(), module.dependencies().collect())
        };
        let sources: BTreeSet<Symbol> =
            sources.into_iter().flat_map(|index| input_files(&modules[index], &modules)).collect();

        let shipped = module.offer.as_ref().map(|offer| offer.summary);
        PlannedModule {
            task,
            is_dependency: module.is_dependency,
            shipped,
            imports,
            sources: sources.into_iter().collect(),
            inputs: input_files(module, &modules),
        }
    };
    Ok(modules.iter().map(planned).collect())
}

fn input_files(module: &Module, modules: &[Module]) -> Vec<Symbol> {
    let files = module.with_its_group(modules).into_iter().flat_map(|member| member.outline.files());
    let catalogs = module.with_its_group(modules).into_iter().flat_map(|member| &member.outline.uses.catalogs);
    files.map(|file| file.path).chain(catalogs.copied()).collect::<BTreeSet<_>>().into_iter().collect()
}
