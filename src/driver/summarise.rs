//! Makes one module's summary, by expanding, deriving, closing and simplifying.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::analyse::Job;
use super::expansion::Published;
use crate::constraints::{Access, Constraint, Rule, System};
use crate::derive::{self, Port, Settings};
use crate::expand::Interface;
use crate::focus::Points;
use crate::intern::Symbol;
use crate::simplify::{self, Level, Sizes, Surroundings};
use crate::solve::Copying;
use crate::source::Problem;
use crate::summary::{HelpersUsed, Summary};

pub fn failed(problems: Vec<Problem>) -> Summary {
    Summary { interface: Arc::new(Interface::unknown()), failed: true, problems, ..Summary::default() }
}

/// It has no constraints. Its ports tell which module a link has to borrow for a variable.
fn top_level_summary(owner: Symbol, interface: Arc<Interface>, helpers_used: HelpersUsed) -> Summary {
    let own: BTreeMap<_, _> = interface.variables().filter(|(global, _)| global.owner == owner).collect();
    let port =
        |(global, writes)| Port { global, outside: Access { reads: true, writes }, is_defined: true, is_used: false };
    let ports: Vec<Port> = own.into_iter().map(port).collect();
    let system = System { ports: ports.len() as u32, ..System::default() };
    Summary { interface, helpers_used, ports, system, ..Summary::default() }
}

impl Job<'_> {
    pub(super) fn survey(&self, index: usize, publish: &dyn Fn(Published)) -> Summary {
        let module = &self.modules[index];
        let unit = self.timings.time("discover", || module.outline.unit(self.files));
        if unit.is_unreadable() {
            return self.summarise(index, false, publish);
        }
        let (interface, helpers_used) = self.timings.time("expand", || self.interfaces.top_level(module, &unit));
        module.outline.forget_data();
        let interface = Arc::new(interface);
        publish(Published::new(Arc::clone(&interface)));
        top_level_summary(module.owner, interface, helpers_used)
    }

    pub(super) fn summarise(&self, index: usize, keeps_everything: bool, publish: &dyn Fn(Published)) -> Summary {
        let module = &self.modules[index];
        let unit = self.timings.time("discover", || module.outline.unit(self.files));
        if unit.is_unreadable() {
            let summary = failed(unit.file.data(false).problems.clone());
            publish(Published::new(Arc::clone(&summary.interface)));
            return summary;
        }
        let (mut expansion, helpers_used) = self.timings.time("expand", || self.interfaces.expand(module, &unit));
        drop(unit);
        module.outline.forget_data();
        let interface = Arc::new(std::mem::take(&mut expansion.interface));
        publish(Published::new(Arc::clone(&interface)));

        if module.needs_only_interface {
            return Summary { interface, ..Summary::default() };
        }

        let level = if keeps_everything { Level::None } else { self.options.simplify };
        let settings = Settings {
            strategy: &*self.strategy,
            level,
            constant_size: self.options.constant_size,
            focus: self.focused.contains(&index).then_some(index as u32),
        };
        let derivation = self.timings.time("derive", || derive::derive(&expansion, &settings));
        let (system, sizes) = if keeps_everything || self.passing.contains(&index) {
            let size = derivation.system.size() as u64;
            (
                derivation.system,
                Sizes {
                    derived: size,
                    closed: size,
                    empty: size,
                    unreachable: size,
                    epsilon: size,
                    hopcroft: size,
                    ..Sizes::default()
                },
            )
        } else {
            let ports: Vec<Access> = derivation.ports.iter().map(|port| port.outside).collect();
            let copying =
                if self.strategy.copies_at_link() && !module.is_alone { Copying::Later } else { Copying::Now };
            let surroundings = Surroundings { ports: &ports, alone: module.is_alone, copying };
            let closed =
                self.timings.time("close", || simplify::close(&derivation.system, &surroundings, &*self.strategy));
            self.timings.time("simplify", || simplify::simplify(derivation.system, &closed, &surroundings, level))
        };
        let is_check = |constraint: &&Constraint| matches!(constraint.rule, Rule::Watch { .. } | Rule::Fact { .. });
        let sizes = Sizes {
            checks: system.constraints.iter().filter(is_check).count() as u64,
            coarsened: derivation.coarsened,
            ..sizes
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
