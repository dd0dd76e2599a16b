//! A project's summaries in memory, with some modules in focus. Others come into focus when a path leads into them.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::analyse::Job;
use super::expansion::Interfaces;
use super::solution::{self, Analysed, Solution};
use super::{Build, Cache, Options, Progress, Timings, analyse_all, find_modules};
use crate::discover::{Files, Module, Selection};
use crate::focus::{Leads, View};
use crate::intern::Symbol;
use crate::judge::Finding;
use crate::source::{Place, Problem};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Focus {
    Nothing,
    File(Symbol),
    /// Every module that has source is traced, and the findings are those of a plain build.
    Everything,
}

/// The focused file is no part of any module in the build.
pub struct FocusNotFound(pub Symbol);

pub struct Workspace<'a> {
    files: &'a Files<'a>,
    options: &'a Options,
    cache: Option<&'a dyn Cache>,
    modules: Vec<Module>,
    analysed: Vec<Analysed>,
    problems: Vec<Problem>,
    timings: Timings,
}

fn has_file(module: &Module, wanted: impl Fn(Symbol) -> bool) -> bool {
    module.has_source && module.outline.files().iter().any(|file| wanted(file.path))
}

impl<'a> Workspace<'a> {
    pub fn open(
        files: &'a Files<'a>,
        selection: &Selection,
        options: &'a Options,
        focus: Focus,
        cache: Option<&'a dyn Cache>,
        progress: &dyn Progress,
    ) -> Result<Self, FocusNotFound> {
        let (timings, cache) = (Timings::default(), cache.filter(|_| !options.whole_program));
        let (modules, mut problems) = find_modules(files, selection, false, cache, &timings);
        let is_focused =
            |index: &usize| has_file(&modules[*index], |file| [Focus::File(file), Focus::Everything].contains(&focus));
        let focused: BTreeSet<usize> = (0..modules.len()).filter(is_focused).collect();
        if let (Focus::File(file), true) = (focus, focused.is_empty()) {
            return Err(FocusNotFound(file));
        }
        problems.extend(modules.iter().flat_map(|module| &module.problems).cloned());
        let mut analysed = analyse_all(files, &modules, options, &focused, cache, progress, &timings);
        analysed.iter_mut().for_each(|module| module.is_focused &= focus != Focus::Everything);
        Ok(Self { files, options, cache, modules, analysed, problems, timings })
    }

    /// Gives points to the modules that hold these files. Returns whether any had none.
    fn follow(&mut self, leads: &Leads) -> bool {
        let is_new = |index: &usize| {
            let summary = &self.analysed[*index].summary;
            summary.points.is_none() && !summary.failed && has_file(&self.modules[*index], |file| leads.contains(&file))
        };
        let focused: BTreeSet<usize> = (0..self.modules.len()).filter(is_new).collect();
        let Self { files, options, cache, ref modules, ref timings, .. } = *self;
        let (strategy, interfaces) = (options.polyvariance.strategy(), Interfaces::new(files, modules, cache));
        for supplier in focused.iter().flat_map(|index| crate::discover::all_imports(&modules[*index], modules, true)) {
            interfaces.publish(supplier, &self.analysed[supplier].summary.interface);
        }
        let job = Job { files, modules, options, strategy: &*strategy, interfaces, timings, cache, focused: &focused };
        let summaries: Vec<_> = focused.par_iter().map(|index| job.analyse(*index, &|| ()).summary).collect();
        let has_grown = summaries.iter().any(|summary| summary.points.is_some());
        focused.iter().zip(summaries).for_each(|(index, summary)| self.analysed[*index].summary = summary);
        has_grown
    }

    /// Asks each wanted group again and again, until the answers lead into no further module.
    fn settle<R: Send>(
        &mut self,
        is_wanted: fn(&Analysed) -> bool,
        ask: &(dyn Fn(&Solution, &mut Leads) -> R + Sync),
    ) -> Vec<R> {
        loop {
            let ask_one = |solution: &Solution| {
                let mut leads = Leads::new();
                (ask(solution, &mut leads), leads)
            };
            let (answers, leads): (Vec<R>, Vec<Leads>) =
                solution::solve(&self.analysed, self.options, &self.timings, is_wanted, &ask_one).into_iter().unzip();
            if !self.follow(&leads.into_iter().flatten().collect()) {
                return answers;
            }
        }
    }

    /// One answer for each program that the focused file is a part of.
    pub fn ask<R: Send>(&mut self, question: &(dyn Fn(&View, &mut Leads) -> R + Sync)) -> Vec<R> {
        self.settle(|module| module.is_focused, &|solution, leads| question(&solution.view, leads))
    }

    /// The findings of those programs, the wanted ones with their paths.
    pub fn explain(&mut self, is_wanted: &(dyn Fn(&Finding) -> bool + Sync)) -> Vec<Finding> {
        let findings = self.settle(|module| module.is_focused, &|solution, leads| traced(solution, is_wanted, leads));
        solution::tally(&self.analysed, findings.concat(), self.problems.clone(), self.options, Timings::default())
            .findings
    }

    /// The first file of each module that has come into focus.
    pub fn traced_files(&self) -> Vec<Symbol> {
        let traced = self.analysed.iter().filter(|module| module.summary.points.is_some());
        traced.map(|module| module.about.place.file).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The wanted findings get their paths, and `look` sees each group's solution.
    pub fn build<R: Send>(
        mut self,
        is_wanted: &(dyn Fn(&Finding) -> bool + Sync),
        look: &(dyn Fn(&View) -> R + Sync),
    ) -> (Build, Vec<R>) {
        let answers =
            self.settle(|_| true, &|solution, leads| (traced(solution, is_wanted, leads), look(&solution.view)));
        let (findings, seen): (Vec<_>, Vec<R>) = answers.into_iter().unzip();
        (self.finish(findings.concat()), seen)
    }

    /// Those of the focused modules, with what they include.
    pub fn focused_files(&self) -> BTreeSet<Symbol> {
        solution::files_of(&self.analysed, |module| module.is_focused)
    }

    fn finish(self, findings: Vec<Finding>) -> Build {
        let mut build = solution::tally(&self.analysed, findings, self.problems, self.options, self.timings);
        let mut needs: BTreeMap<Place, Vec<Place>> = BTreeMap::new();
        for module in &self.modules {
            let supplier = |(name, _): &(Symbol, _)| module.suppliers.get(name)?.index();
            let imported =
                module.outline.imports.iter().filter_map(supplier).map(|index| self.analysed[index].about.place);
            let loaded = module.outline.loaded_files().map(Place::start_of);
            needs.insert(module.outline.place, imported.chain(loaded).collect());
        }
        build.modules.iter_mut().for_each(|module| module.needs = needs.remove(&module.place).unwrap_or_default());
        Build { parsed: self.files.parsed(), ..build }
    }
}

fn traced(solution: &Solution, is_wanted: &dyn Fn(&Finding) -> bool, leads: &mut Leads) -> Vec<Finding> {
    let mut findings = solution.findings();
    findings.iter_mut().filter(|finding| is_wanted(finding)).for_each(|finding| solution.view.explain(finding, leads));
    findings
}
