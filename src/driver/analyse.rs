//! Gets one module's summary: from the cache, or by expanding, deriving, closing and simplifying.

use crate::focus::Points;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::cache::{Cache, Slot};
use super::expansion::Interfaces;
use super::solution::Analysed;
use super::{Options, Status, Timings, shipped};
use crate::constraints::Access;
use crate::derive::{self, Settings};
use crate::discover::{Files, Module, Offer, Supplier};
use crate::expand::Interface;
use crate::polyvariance::Strategy;
use crate::simplify::{self, Level, Sizes, Surroundings};
use crate::solve::Copying;
use crate::source::{Code, Place, Problem};
use crate::summary::{About, Inputs, Source, Summary};

pub struct Job<'a> {
    pub files: &'a Files<'a>,
    pub modules: &'a [Module],
    pub options: &'a Options,
    pub strategy: &'a dyn Strategy,
    pub interfaces: Interfaces<'a>,
    pub timings: &'a Timings,
    pub cache: Option<&'a dyn Cache>,
    /// The modules to derive with a point for each expression.
    pub focused: &'a BTreeSet<usize>,
}

fn failed(problems: Vec<Problem>) -> Summary {
    Summary { interface: Arc::new(Interface::unknown()), failed: true, problems, ..Summary::default() }
}

impl Job<'_> {
    pub fn analyse(&self, index: usize, interface_ready: &dyn Fn()) -> Analysed {
        let (module, start) = (&self.modules[index], std::time::Instant::now());
        let publish = |interface: &Arc<Interface>| {
            self.interfaces.publish(index, interface);
            interface_ready();
        };
        let (is_dependency, is_focused) = (module.is_dependency, self.focused.contains(&index));
        let (summary, reason, bytes) =
            match module.offer.as_ref().filter(|_| !is_focused).map(|offer| self.shipped(module, offer)) {
                Some(Ok((about, summary, bytes))) => {
                    publish(&summary.interface);
                    return Analysed {
                        about,
                        summary,
                        status: Status::Shipped,
                        reason: None,
                        bytes,
                        time: start.elapsed(),
                        is_dependency,
                        is_focused,
                    };
                }
                Some(Err(problem)) if !module.has_source => {
                    let summary = failed(vec![*problem]);
                    publish(&summary.interface);
                    (summary, None, 0)
                }
                _ => self.cached_or_new(index, &publish),
            };
        let status = if reason.is_some() { Status::Analyzed } else { Status::Cached };
        Analysed {
            about: self.about(module, summary.failed),
            summary,
            status,
            reason,
            bytes,
            time: start.elapsed(),
            is_dependency,
            is_focused,
        }
    }

    fn shipped(&self, module: &Module, offer: &Offer) -> Result<(About, Summary, usize), Box<Problem>> {
        let loaded =
            self.timings.time("cache", || shipped::load(self.files, offer.summary, module.outline.file.path))?;
        let present = |library| self.interfaces.of(Supplier::Module(module.suppliers.get(library)?.index()?));
        match loaded
            .0
            .imports
            .iter()
            .find(|(library, hash)| present(library).is_some_and(|published| published.hash != *hash))
        {
            None => Ok(loaded),
            Some((library, _)) => {
                let message = format!("`{}` was packed against another version of `{library}`", offer.library);
                Err(Problem::error(Code::StaleSummary, Place::start_of(offer.summary), message)
                    .with_help("pack it again, or supply its source or that version"))
            }
        }
    }

    fn about(&self, module: &Module, failed: bool) -> About {
        let outline = &module.outline;
        let supplied =
            || module.suppliers.iter().filter_map(|(name, supplier)| Some((*name, self.interfaces.of(*supplier)?)));
        let within_reach =
            || supplied().map(|(_, published)| published).chain(self.interfaces.shared_top_level(module));
        let unsupplied =
            outline.imports.iter().filter(|(name, _)| module.suppliers.get(name) == Some(&Supplier::Nobody)).count();
        About {
            is_shipped: false,
            library: outline.library,
            place: outline.place,
            sources: outline
                .files()
                .iter()
                .map(|file| Source { path: file.path, hash: file.hash.into(), lines: file.lines as u32 })
                .collect(),
            imports: supplied()
                .filter(|(name, _)| module.suppliers[name].index().is_some())
                .map(|(name, published)| (name, published.hash))
                .collect(),
            unsupplied: (unsupplied + outline.loads.values().filter(|found| found.is_none()).count()) as u32,
            unseen: if failed || outline.is_skipped {
                within_reach().flat_map(|published| published.interface.globals()).collect()
            } else {
                Vec::new()
            },
        }
    }

    /// Also gives the reason, if it was analysed, and the size of its file.
    fn cached_or_new(&self, index: usize, publish: &dyn Fn(&Arc<Interface>)) -> (Summary, Option<String>, usize) {
        let module = &self.modules[index];
        if self.focused.contains(&index) || self.options.whole_program {
            let reason =
                if self.options.whole_program { "the whole program is analysed at once" } else { "it is in focus" };
            return (self.summarise(index, true, publish), Some(reason.to_owned()), 0);
        }
        let inputs = self.timings.time("expand", || self.inputs(module));
        let name = format!("{} in {}", module.outline.file.path, module.owner);
        let slot = Slot::new(self.cache, &name, inputs);
        let cached = self.timings.time("cache", || slot.load());
        let is_stale = cached
            .as_ref()
            .is_some_and(|(summary, _)| !self.interfaces.are_current(module, &summary.helpers_used, false));
        if let Some((summary, bytes)) = cached.filter(|_| !is_stale) {
            publish(&summary.interface);
            return (summary, None, bytes);
        }
        let summary = self.summarise(index, false, publish);
        let bytes = self.timings.time("cache", || slot.store(&summary));
        (
            summary,
            Some(if is_stale { "a helper of its macros changed".to_owned() } else { slot.why_it_missed() }),
            bytes,
        )
    }

    fn inputs(&self, module: &Module) -> Inputs {
        let (options, mut inputs) = (self.options, self.interfaces.inputs_of_expanding(module, false));
        inputs.add("the options", format!("{:?} {} {}", options.simplify, options.polyvariance, options.constant_size));
        if let Some(shared) = self.interfaces.shared_top_level(module) {
            inputs.add("the top level that it shares", blake3::Hash::from(shared.hash));
        }
        inputs
    }

    fn summarise(&self, index: usize, keeps_everything: bool, publish: &dyn Fn(&Arc<Interface>)) -> Summary {
        let module = &self.modules[index];
        let unit = self.timings.time("discover", || module.outline.unit(self.files));
        if unit.is_unreadable() {
            let summary = failed(unit.file.data(false).problems.clone());
            publish(&summary.interface);
            return summary;
        }
        let (mut expansion, helpers_used) = self.timings.time("expand", || self.interfaces.expand(module, &unit));
        let interface = Arc::new(std::mem::take(&mut expansion.interface));
        publish(&interface);

        if module.needs_only_interface {
            return Summary { interface, ..Summary::default() };
        }

        let level = if keeps_everything { Level::None } else { self.options.simplify };
        let settings = Settings {
            strategy: self.strategy,
            level,
            constant_size: self.options.constant_size,
            focus: self.focused.contains(&index).then_some(index as u32),
        };
        let derivation = self.timings.time("derive", || derive::derive(&expansion, &settings));
        let (system, sizes) = if keeps_everything {
            let size = derivation.system.size() as u64;
            (
                derivation.system,
                Sizes { derived: size, closed: size, empty: size, unreachable: size, epsilon: size, hopcroft: size },
            )
        } else {
            let ports: Vec<Access> = derivation.ports.iter().map(|port| port.outside).collect();
            let copying =
                if self.strategy.copies_at_link() && !module.is_alone { Copying::Later } else { Copying::Now };
            let surroundings = Surroundings { ports: &ports, alone: module.is_alone, copying };
            let closed =
                self.timings.time("close", || simplify::close(&derivation.system, &surroundings, self.strategy));
            self.timings.time("simplify", || simplify::simplify(derivation.system, &closed, &surroundings, level))
        };
        let checks = (derivation.checked.len() + derivation.unbound.len()) as u32;
        let points = settings.focus.map(|_| Points::of(&expansion, &derivation.checked));
        let problems = [expansion.problems, derivation.unbound].concat();
        Summary {
            interface,
            failed: false,
            problems,
            helpers_used,
            checks,
            ports: derivation.ports,
            system,
            steps: derivation.steps,
            sizes,
            points,
        }
    }
}
