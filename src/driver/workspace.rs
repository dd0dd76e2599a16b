//! A project's summaries in memory, with some modules in focus. Others come into focus when a path leads into them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::analyse::Job;

use super::index::{Index, KnownLink};
use super::linker::{Linker, Solution, in_turn};
use super::parts::Group;
use super::solution::{self, Analysed, Depth};
use super::{Build, Cache, Options, Progress, Timings, far, find_modules};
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
    index: Index,
    /// How many links left out modules, once they have run.
    parts: usize,
}

type Question<'q, R> = dyn Fn(&Workspace, &Linker, &Group, &mut Leads) -> R + Sync + 'q;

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
        let mut workspace = Self::discovered(files, selection, options, cache);
        let is_focused = |index: &usize| {
            has_file(&workspace.modules[*index], |file| [Focus::File(file), Focus::Everything].contains(&focus))
        };
        let focused: BTreeSet<usize> = (0..workspace.modules.len()).filter(is_focused).collect();
        if let (Focus::File(file), true) = (focus, focused.is_empty()) {
            return Err(FocusNotFound(file));
        }
        workspace.analysed = workspace.analyse(&focused, focus, progress);
        Ok(workspace)
    }

    pub(super) fn unfocused(
        files: &'a Files<'a>,
        selection: &Selection,
        options: &'a Options,
        cache: Option<&'a dyn Cache>,
        progress: &dyn Progress,
    ) -> Self {
        let workspace = Self::discovered(files, selection, options, cache);
        let analysed = workspace.analyse(&BTreeSet::new(), Focus::Nothing, progress);
        Self { analysed, ..workspace }
    }

    fn discovered(
        files: &'a Files<'a>,
        selection: &Selection,
        options: &'a Options,
        cache: Option<&'a dyn Cache>,
    ) -> Self {
        let (timings, cache) = (Timings::default(), cache.filter(|_| !options.whole_program));
        let ((mut modules, mut problems), index) = rayon::join(
            || find_modules(files, selection, false, cache, &timings),
            || timings.time("cache", || Index::load(cache)),
        );
        far::mark(&mut modules, options);
        problems.extend(modules.iter().flat_map(|module| &module.problems).cloned());
        Self { files, options, cache, modules, analysed: Vec::new(), problems, timings, index, parts: 0 }
    }

    fn analyse(&self, focused: &BTreeSet<usize>, focus: Focus, progress: &dyn Progress) -> Vec<Analysed> {
        let job = self.job(focused);
        let mut analysed = job.analyse_all(progress);
        analysed.iter_mut().for_each(|module| module.is_focused &= focus != Focus::Everything);
        far::deepen(&job, &mut analysed, &|index| index, &|sharing| {
            sharing
                .groups(self.options.link_lines, |module| module.is_judged(self.options))
                .iter()
                .flat_map(Group::members)
                .collect()
        });
        analysed
    }

    fn job<'j>(&'j self, focused: &'j BTreeSet<usize>) -> Job<'j> {
        Job::new(self.files, &self.modules, self.options, self.cache, focused, &self.index, &self.timings)
            .after(&self.analysed)
    }

    /// Gives points to the modules that hold these files. Returns whether any had none.
    fn follow(&mut self, leads: &Leads) -> bool {
        let is_new = |index: &usize| {
            let module = &self.analysed[*index];
            !module.is_traced()
                && !module.head.failed
                && module.depth == Depth::Whole
                && has_file(&self.modules[*index], |file| leads.contains(&file))
        };
        let focused: BTreeSet<usize> = (0..self.modules.len()).filter(is_new).collect();
        if focused.is_empty() {
            return false;
        }
        let job = self.job(&focused);
        let traced: Vec<Analysed> =
            focused.par_iter().map(|index| job.analyse_to(Depth::Whole, *index, &|| ())).collect();
        drop(job);
        let has_grown = traced.iter().any(Analysed::is_traced);
        for (index, Analysed { head, summary, .. }) in focused.iter().zip(traced) {
            (self.analysed[*index].head, self.analysed[*index].summary) = (head, summary);
        }
        has_grown
    }

    /// Asks about each wanted group again and again, until the answers lead into no further module.
    fn settle<R: Send>(&mut self, is_wanted: fn(&Analysed) -> bool, ask: &Question<R>) -> Vec<R> {
        loop {
            let (answers, leads, parts) = {
                let nothing = BTreeSet::new();
                let job = self.job(&nothing);
                let load = |index: usize| job.load(index, self.analysed[index].key.as_deref());
                let linker = Linker::new(&self.analysed, self.options, &self.timings, &load);
                let groups: Vec<&Group> = linker
                    .groups
                    .iter()
                    .filter(|group| group.own.iter().any(|index| is_wanted(&self.analysed[*index])))
                    .collect();
                let ask_one = |group: &&Group| {
                    let mut leads = Leads::new();
                    (ask(self, &linker, group, &mut leads), leads)
                };
                let (answers, leads): (Vec<R>, Vec<Leads>) = in_turn(&groups, ask_one).into_iter().unzip();
                (answers, leads, linker.parts())
            };
            self.parts = parts;
            if !self.follow(&leads.into_iter().flatten().collect()) {
                return answers;
            }
        }
    }

    /// The findings of a group: from an earlier build, if it linked the same summaries.
    fn findings(&self, linker: &Linker, group: &Group) -> Vec<Finding> {
        let link = || linker.solve(group, |solution| solution.findings());
        let Some(key) = self.cache.and_then(|_| linker.key(group)) else { return link() };
        let first = &self.modules[group.own[0]];
        let name = format!("{} in {}", first.outline.file.path, first.owner);
        let known = self.index.links.get(&name).filter(|known| known.key == key).cloned();
        let known = known.unwrap_or_else(|| Arc::new(KnownLink { key, findings: link() }));
        self.index.links.put(name, Arc::clone(&known));
        known.findings.clone()
    }

    /// Also gives the keys of its summaries in the cache.
    pub(super) fn plain_build(mut self) -> (Build, Vec<String>) {
        let findings = self.settle(|_| true, &|this, linker, group, _| this.findings(linker, group));
        let keys = self.analysed.iter().filter_map(|module| module.key.clone()).collect();
        (self.finish(findings.into_iter().flatten().collect()), keys)
    }

    /// One answer for each program that the focused file is a part of.
    pub fn ask<R: Send>(&mut self, question: &(dyn Fn(&View, &mut Leads) -> R + Sync)) -> Vec<R> {
        self.settle(|module| module.is_focused, &|_, linker, group, leads| {
            linker.solve(group, |solution| question(&solution.view, leads))
        })
    }

    /// The findings of those programs, the wanted ones with their paths.
    pub fn explain(&mut self, is_wanted: &(dyn Fn(&Finding) -> bool + Sync)) -> Vec<Finding> {
        let findings = self.settle(|module| module.is_focused, &|_, linker, group, leads| {
            linker.solve(group, |solution| traced(solution, is_wanted, leads))
        });
        solution::tally(&self.analysed, findings.concat(), self.problems.clone(), self.options, Timings::default())
            .findings
    }

    /// The first file of each module that has come into focus.
    pub fn traced_files(&self) -> Vec<Symbol> {
        let traced = self.analysed.iter().filter(|module| module.is_traced());
        traced.map(|module| module.about.place.file).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The wanted findings get their paths, and `look` sees the solution of each group that has one, or a traced module.
    pub fn build<R: Send>(
        mut self,
        is_wanted: &(dyn Fn(&Finding) -> bool + Sync),
        look: &(dyn Fn(&View) -> R + Sync),
    ) -> (Build, Vec<R>) {
        let answers = self.settle(|_| true, &|this, linker, group, leads| {
            let is_traced = group.members().iter().any(|index| this.analysed[*index].is_traced());
            match (!is_traced).then(|| this.findings(linker, group)) {
                Some(findings) if !findings.iter().any(is_wanted) => (findings, None),
                _ => linker.solve(group, |solution| (traced(solution, is_wanted, leads), Some(look(&solution.view)))),
            }
        });
        let (findings, seen): (Vec<_>, Vec<_>) = answers.into_iter().unzip();
        (self.finish(findings.concat()), seen.into_iter().flatten().collect())
    }

    /// Those of the focused modules, with what they include.
    pub fn focused_files(&self) -> BTreeSet<Symbol> {
        solution::files_of(&self.analysed, |module| module.is_focused)
    }

    fn finish(self, findings: Vec<Finding>) -> Build {
        if let Some(cache) = self.cache {
            self.timings.time("cache", || self.index.save(cache));
        }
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
        // Freeing the summaries takes a while, and nothing has to wait for it.
        let (modules, analysed) = (self.modules, self.analysed);
        rayon::spawn(move || drop((modules, analysed)));
        Build { parsed: self.files.parsed(), parts: self.parts, ..build }
    }
}

fn traced(solution: &Solution, is_wanted: &dyn Fn(&Finding) -> bool, leads: &mut Leads) -> Vec<Finding> {
    let mut findings = solution.findings();
    findings.iter_mut().filter(|finding| is_wanted(finding)).for_each(|finding| solution.view.explain(finding, leads));
    findings
}
