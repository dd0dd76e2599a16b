//! Gets one module's summary: from the cache, or by expanding, deriving, closing and simplifying.

use std::sync::Arc;

use super::expansion::Interfaces;
use super::solution::Analysed;
use super::{Cache, Options, Status, Timings, shipped};
use crate::constraints::Access;
use crate::derive::{self, Settings};
use crate::discover::{self, Files, Module, Offer, Supplier};
use crate::expand::Interface;
use crate::polyvariance::Strategy;
use crate::simplify::{self, Level, Sizes, Surroundings};
use crate::solve::Copying;
use crate::source::{Code, Place, Problem};
use crate::summary::{self, About, Container, Inputs, Source, Summary};

pub struct Job<'a> {
    pub files: &'a Files<'a>,
    pub modules: &'a [Module],
    pub options: &'a Options,
    pub strategy: &'a dyn Strategy,
    pub interfaces: Interfaces<'a>,
    pub timings: &'a Timings,
    pub cache: Option<&'a dyn Cache>,
}

pub fn is_focused(module: &Module, options: &Options) -> bool {
    module.has_source && options.focus.is_some_and(|focus| module.unit.files().any(|file| file.path == focus))
}

fn failed(problems: Vec<Problem>) -> Summary {
    Summary { interface: Arc::new(Interface::unknown()), failed: true, problems, ..Summary::default() }
}

impl Job<'_> {
    pub fn analyse(&self, index: usize, interface_ready: &dyn Fn()) -> Analysed {
        let module = &self.modules[index];
        let publish = |interface: &Arc<Interface>| {
            self.interfaces.publish(index, interface);
            interface_ready();
        };
        let (is_dependency, is_focused) = (module.is_dependency, is_focused(module, self.options));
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
            is_dependency,
            is_focused,
        }
    }

    fn shipped(&self, module: &Module, offer: &Offer) -> Result<(About, Summary, usize), Box<Problem>> {
        let loaded = self.timings.time("cache", || shipped::load(self.files, offer.summary, module.unit.file.path))?;
        let present = |library| self.interfaces.of(*module.suppliers.get(library)?);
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
        let unit = &module.unit;
        let supplied =
            || module.suppliers.iter().filter_map(|(name, supplier)| Some((*name, self.interfaces.of(*supplier)?)));
        let within_reach =
            || supplied().map(|(_, published)| published).chain(self.interfaces.shared_top_level(module));
        let imported = unit.imports.iter().filter_map(|set| discover::library_name(discover::imported_library(set)));
        let unsupplied = imported.filter(|name| module.suppliers.get(name) == Some(&Supplier::Nobody)).count();
        About {
            is_shipped: false,
            library: unit.library,
            place: unit.place,
            sources: unit
                .distinct_files()
                .iter()
                .map(|file| Source { path: file.path, hash: file.hash.into(), lines: file.lines as u32 })
                .collect(),
            imports: supplied().map(|(name, published)| (name, published.hash)).collect(),
            unsupplied: (unsupplied + unit.loads.values().filter(|found| found.is_none()).count()) as u32,
            unseen: if failed {
                within_reach().flat_map(|published| published.interface.globals()).collect()
            } else {
                Vec::new()
            },
        }
    }

    /// Also gives the reason, if it was analysed, and the size of its file.
    fn cached_or_new(&self, index: usize, publish: &dyn Fn(&Arc<Interface>)) -> (Summary, Option<String>, usize) {
        let module = &self.modules[index];
        if is_focused(module, self.options) || self.options.whole_program {
            let reason =
                if self.options.whole_program { "the whole program is analysed at once" } else { "it is in focus" };
            return (self.summarise(index, true, publish), Some(reason.to_owned()), 0);
        }
        let inputs = self.timings.time("expand", || self.inputs(module));
        let (key, name) = (inputs.key(), format!("{} in {}", module.unit.file.path, module.owner));
        let earlier = self.cache.and_then(|cache| cache.replace_inputs(&name, &inputs));
        let load = || {
            let bytes = self.cache?.load(&key)?;
            Some((
                Container::open(&bytes).ok().filter(|container| container.has_key(&key))?.summary().ok()?,
                bytes.len(),
            ))
        };
        if let Some((summary, bytes)) = self.timings.time("cache", load) {
            publish(&summary.interface);
            return (summary, None, bytes);
        }
        let summary = self.summarise(index, false, publish);
        let bytes = self.timings.time("cache", || {
            let bytes = summary::encode_for_cache(&key, &summary);
            self.cache.iter().for_each(|cache| cache.store(&key, &bytes));
            bytes.len()
        });
        let reason =
            if self.cache.is_some() { inputs.change_since(earlier.as_ref()) } else { "the cache is off".to_owned() };
        (summary, Some(reason), bytes)
    }

    fn inputs(&self, module: &Module) -> Inputs {
        let (unit, options, mut inputs) = (&module.unit, self.options, Inputs::default());
        let hex = |hash| blake3::Hash::from(hash).to_hex().to_string();
        inputs.add("spidey", concat!(env!("CARGO_PKG_VERSION"), " ", env!("SPIDEY_SOURCE_HASH")));
        inputs.add("the options", format!("{:?} {} {}", options.simplify, options.polyvariance, options.constant_size));
        inputs.add("its role", format!("{} in {}, alone: {}", unit.file.path, module.owner, module.is_alone));
        // A file that cannot be read has no text, but a reason.
        inputs.add("its source", format!("{} {}", unit.file.hash, hex(summary::hash_of(&unit.problems))));
        for ((from, name), file) in &unit.includes {
            inputs.add(
                format!("{name}, included by {from},"),
                file.as_ref().map_or(String::new(), |file| format!("{} {}", file.path, file.hash)),
            );
        }
        inputs.add(
            "its signature",
            unit.signature
                .as_ref()
                .map_or(String::new(), |signature| format!("{} {}", signature.file.path, signature.file.hash)),
        );
        for ((_, name), path) in &unit.loads {
            inputs.add(format!("the place of {name}"), format!("{path:?}"));
        }
        for (library, exists) in &unit.libraries_asked_for {
            inputs.add(format!("whether {library} exists"), exists);
        }
        for (library, supplier) in &module.suppliers {
            inputs.add(
                format!("the interface of {library}"),
                self.interfaces.of(*supplier).map_or(String::new(), |published| hex(published.hash)),
            );
        }
        if let Some(shared) = self.interfaces.shared_top_level(module) {
            inputs.add("the top level that it shares", hex(shared.hash));
        }
        inputs
    }

    fn summarise(&self, index: usize, keeps_everything: bool, publish: &dyn Fn(&Arc<Interface>)) -> Summary {
        let module = &self.modules[index];
        if module.unit.is_unreadable() {
            let summary = failed(module.unit.file.data(false).problems.clone());
            publish(&summary.interface);
            return summary;
        }
        let mut expansion = self.timings.time("expand", || self.interfaces.expand(module));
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
            with_notes: is_focused(module, self.options),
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
        let checks = derivation.checks + derivation.unbound.len() as u32;
        let problems = [expansion.problems, derivation.unbound].concat();
        Summary {
            interface,
            failed: false,
            problems,
            checks,
            ports: derivation.ports,
            system,
            steps: derivation.steps,
            sizes,
        }
    }
}
