//! Gets one module's summary: from the cache, or by expanding, deriving, closing and simplifying.

use std::sync::Arc;

use super::expansion::Interfaces;
use super::{Cache, Options, Timings};
use crate::constraints::Access;
use crate::derive::{self, Settings};
use crate::discover::{Files, Module};
use crate::expand::Interface;
use crate::polyvariance::Strategy;
use crate::simplify::{self, Level, Sizes, Surroundings};
use crate::solve::Copying;
use crate::summary::{self, Inputs, Summary};

pub struct Job<'a> {
    pub modules: &'a [Module],
    pub focused: &'a [bool],
    pub options: &'a Options,
    pub strategy: &'a dyn Strategy,
    pub interfaces: Interfaces<'a>,
    pub timings: &'a Timings,
    cache: Option<&'a dyn Cache>,
}

pub struct Analysed {
    pub summary: Summary,
    /// Why it was not taken from the cache.
    pub reason: Option<String>,
    pub bytes: usize,
}

impl<'a> Job<'a> {
    pub fn new(
        files: &'a Files<'a>,
        modules: &'a [Module],
        focused: &'a [bool],
        options: &'a Options,
        strategy: &'a dyn Strategy,
        cache: Option<&'a dyn Cache>,
        timings: &'a Timings,
    ) -> Self {
        Self { modules, focused, options, strategy, interfaces: Interfaces::new(files, modules), timings, cache }
    }

    pub fn analyse(&self, index: usize, interface_ready: &dyn Fn()) -> Analysed {
        let publish = |interface: &Arc<Interface>| {
            self.interfaces.publish(index, interface);
            interface_ready();
        };
        if self.focused[index] || self.options.whole_program {
            let reason = if self.focused[index] { "it is in focus" } else { "the whole program is analysed at once" };
            return Analysed {
                summary: self.summarise(index, true, &publish),
                reason: Some(reason.to_owned()),
                bytes: 0,
            };
        }
        let Some(cache) = self.cache else {
            let summary = self.summarise(index, false, &publish);
            let bytes = self.timings.time("cache", || summary::encode(&summary).len());
            return Analysed { summary, reason: Some("the cache is off".to_owned()), bytes };
        };
        let module = &self.modules[index];
        let inputs = self.timings.time("expand", || self.inputs(module));
        let (key, earlier) =
            (inputs.key(), cache.replace_inputs(&format!("{} in {}", module.unit.file.path, module.owner), &inputs));
        let cached = self
            .timings
            .time("cache", || cache.load(&key).and_then(|bytes| Some((summary::decode(&bytes).ok()?, bytes.len()))));
        if let Some((summary, bytes)) = cached {
            publish(&summary.interface);
            return Analysed { summary, reason: None, bytes };
        }
        let summary = self.summarise(index, false, &publish);
        let bytes = self.timings.time("cache", || {
            let bytes = summary::encode(&summary);
            cache.store(&key, &bytes);
            bytes.len()
        });
        Analysed { summary, reason: Some(inputs.change_since(earlier.as_ref())), bytes }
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
            let interface = Arc::new(Interface::unknown());
            publish(&interface);
            let problems = module.unit.file.data(false).problems.clone();
            return Summary { interface, failed: true, problems, ..Summary::default() };
        }
        let mut expansion = self.timings.time("expand", || self.interfaces.expand(module));
        let interface = Arc::new(std::mem::take(&mut expansion.interface));
        publish(&interface);

        let level = if keeps_everything { Level::None } else { self.options.simplify };
        let settings = Settings {
            strategy: self.strategy,
            level,
            constant_size: self.options.constant_size,
            with_notes: self.focused[index],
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
