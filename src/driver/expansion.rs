//! Expands modules against each other's interfaces.

use super::cache::{ANALYSER, Cache, Slot};
use crate::discover::{Outlines, Unit};
use crate::summary::{Inputs, Summary};
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use crate::discover::{self, Files, Module, Selection, Supplier};
use crate::expand::{self, Expansion, Expr, Imports, Interface};
use crate::intern::Symbol;
use crate::source::{Problem, Severity};
use crate::summary::{self, Hash};

pub struct Published {
    pub interface: Arc<Interface>,
    pub hash: Hash,
}

impl Published {
    fn new(interface: Arc<Interface>) -> Self {
        Self { hash: summary::hash_of(&interface), interface }
    }
}

pub struct Interfaces<'a> {
    files: &'a Files<'a>,
    modules: &'a [Module],
    cache: Option<&'a dyn Cache>,
    libraries: Vec<OnceLock<Published>>,
    /// By the index of the group's entry.
    top_levels: Vec<OnceLock<Published>>,
}

impl<'a> Interfaces<'a> {
    pub fn new(files: &'a Files<'a>, modules: &'a [Module], cache: Option<&'a dyn Cache>) -> Self {
        let cells = || modules.iter().map(|_| OnceLock::new()).collect();
        Self { files, modules, cache, libraries: cells(), top_levels: cells() }
    }

    pub fn publish(&self, index: usize, interface: &Arc<Interface>) {
        self.libraries[index].get_or_init(|| Published::new(Arc::clone(interface)));
    }

    pub fn of(&self, supplier: Supplier) -> Option<&Published> {
        if let Supplier::Module(index) = supplier { self.libraries[index].get() } else { None }
    }

    fn imports(&self, module: &Module) -> Imports {
        module
            .suppliers
            .iter()
            .map(|(name, supplier)| (*name, self.of(*supplier).map(|published| Arc::clone(&published.interface))))
            .collect()
    }

    /// Everything that goes into a module's expansion, but for a top level that it shares.
    pub fn inputs_of_expanding(&self, module: &Module) -> Inputs {
        let (outline, mut inputs) = (&module.outline, Inputs::default());
        let hash_of = |path: Option<Symbol>| {
            path.and_then(|path| self.files.get(path))
                .map_or(String::new(), |file| format!("{} {}", file.path, file.hash))
        };
        inputs.add("spidey", ANALYSER);
        inputs.add("its role", format!("{} in {}, alone: {}", outline.file.path, module.owner, module.is_alone));
        // A file that cannot be read has no text, but a reason.
        inputs.add(
            "its source",
            format!("{} {}", outline.file.hash, blake3::Hash::from(summary::hash_of(&outline.problems))),
        );
        for ((from, name), path) in &outline.includes {
            inputs.add(format!("{name}, included by {from},"), hash_of(*path));
        }
        inputs.add("its signature", hash_of(outline.signature.as_ref().map(|signature| signature.file.path)));
        for ((_, name), path) in &outline.loads {
            inputs.add(format!("the place of {name}"), format!("{path:?}"));
        }
        for (library, exists) in &outline.libraries_asked_for {
            inputs.add(format!("whether {library} exists"), exists);
        }
        for (library, supplier) in &module.suppliers {
            let hash = self.of(*supplier).map(|published| blake3::Hash::from(published.hash).to_string());
            inputs.add(format!("the interface of {library}"), hash.unwrap_or_default());
        }
        inputs
    }

    pub fn shared_top_level(&self, module: &Module) -> Option<&Published> {
        let entry = module.group.as_ref()?[0];
        Some(self.top_levels[entry].get_or_init(|| {
            let (members, mut inputs) = (module.with_its_group(self.modules), Inputs::default());
            members.iter().for_each(|member| {
                inputs.add(member.outline.file.path.as_str(), self.inputs_of_expanding(member).key())
            });
            let slot = Slot::new(self.cache, &format!("the top level of {}", module.owner), inputs);
            let summary = slot.load().map(|(summary, _)| summary).unwrap_or_else(|| {
                let units: Vec<Unit> = members.iter().map(|member| member.outline.unit(self.files)).collect();
                let interface =
                    expand::shared_top_level(&units.iter().collect::<Vec<_>>(), module.owner, &self.imports(module));
                let summary = Summary { interface: Arc::new(interface), ..Summary::default() };
                slot.store(&summary);
                summary
            });
            Published::new(summary.interface)
        }))
    }

    pub fn expand(&self, module: &Module, unit: &Unit) -> Expansion {
        let (imports, shared) =
            (self.imports(module), self.shared_top_level(module).map(|published| &*published.interface));
        let as_written = expand::expand(unit, module.owner, &imports, shared);
        if !module.is_alone || !unit.imports.is_empty() {
            return as_written;
        }
        // Old code may spell one name in several cases. One such name is likelier a slip than a convention.
        let unbound = unbound_names(&as_written);
        let has_capitals = || module.outline.file.text.contains(char::is_uppercase);
        let folded =
            (unbound.len() > 1 && has_capitals()).then(|| discover::with_folded_case(self.files, unit)).flatten();
        let folded = folded.map(|unit| expand::expand(&unit, module.owner, &imports, None));
        folded
            .filter(|folded| {
                unbound_names(folded).len() + 2 <= unbound.len() && folded.problems.len() <= as_written.problems.len()
            })
            .unwrap_or(as_written)
    }
}

fn unbound_names(expansion: &Expansion) -> BTreeSet<Symbol> {
    expansion
        .program
        .expressions
        .iter()
        .filter_map(|(expr, _)| if let Expr::Unbound { name, .. } = expr { Some(*name) } else { None })
        .collect()
}

/// The one root of `selection` with all that it needs, as a single program; or the errors that prevent that.
pub fn runnable_text(files: &Files, selection: &Selection) -> Result<String, Vec<Problem>> {
    // Only source can be printed, so summaries and signatures do not stand in for it.
    let (mut modules, _) = discover::discover(files, selection, &Outlines::default(), &|_| Ok(None));
    modules.iter_mut().for_each(|module| module.outline.signature = None);
    let interfaces = Interfaces::new(files, &modules, None);
    let units: Vec<Unit> = modules.iter().map(|module| module.outline.unit(files)).collect();
    let expanded = super::schedule::in_import_order(&modules, &|index, interface_ready| {
        let mut expansion = interfaces.expand(&modules[index], &units[index]);
        interfaces.publish(index, &Arc::new(std::mem::take(&mut expansion.interface)));
        interface_ready();
        expansion
    });
    let problems = modules
        .iter()
        .flat_map(|module| &module.problems)
        .chain(expanded.iter().flat_map(|expansion| &expansion.problems));
    let errors: Vec<Problem> = problems.filter(|problem| problem.severity == Severity::Error).cloned().collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    let order = running_order(&modules);
    let is_loaded = |index: &usize| modules[*index].group.as_ref().is_some_and(|group| group[0] != *index);
    let first_loaded = order.iter().position(is_loaded).unwrap_or(order.len());
    let mut expanded: Vec<Option<Expansion>> = expanded.into_iter().map(Some).collect();
    let ordered: Vec<_> =
        order.iter().filter_map(|index| Some((modules[*index].outline.file.path, expanded[*index].take()?))).collect();
    let missing = units.iter().flat_map(|unit| &unit.imports).filter(|set| {
        let name = discover::library_name(discover::imported_library(set));
        !name.is_some_and(|name| {
            discover::is_built_in(name) || modules.iter().any(|module| module.outline.library == Some(name))
        })
    });
    let imports = units.iter().any(|unit| !unit.imports.is_empty()).then(|| missing.map(ToString::to_string).collect());
    Ok(expand::print_program(&ordered, first_loaded, imports))
}

/// Each library after its imports, in the order in which they are written; then the scripts.
fn running_order(modules: &[Module]) -> Vec<usize> {
    let mut order = indexmap::IndexSet::new();
    let mut waiting: Vec<(usize, bool)> = (0..modules.len()).map(|index| (index, false)).rev().collect();
    waiting.sort_by_key(|(index, _)| modules[*index].outline.library.is_none());
    while let Some((index, imports_done)) = waiting.pop() {
        if imports_done || order.contains(&index) {
            order.insert(index);
            continue;
        }
        waiting.push((index, true));
        let written = modules[index].outline.imports.iter().map(|(name, _)| *name);
        let suppliers = written.filter_map(|name| {
            if let Some(Supplier::Module(found)) = modules[index].suppliers.get(&name) { Some(*found) } else { None }
        });
        let all: Vec<usize> = suppliers.chain(modules[index].dependencies()).collect();
        waiting.extend(all.into_iter().rev().map(|supplier| (supplier, false)));
    }
    let (libraries, scripts): (Vec<usize>, Vec<usize>) =
        order.into_iter().partition(|index| modules[*index].outline.library.is_some());
    [libraries, scripts].concat()
}
