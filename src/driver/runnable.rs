//! `spidey expand`: a program with all that it needs, as one text.

use std::sync::Arc;

use super::expansion::{Interfaces, Published};
use crate::discover::{self, Dialect, Files, Module, Outlines, Selection, Supplier, Unit};
use crate::expand::{self, Expansion, Target};
use crate::source::{Problem, Severity};

/// The one root of `selection` with all that it needs, as a single program; or the errors that prevent that.
pub fn runnable_text(files: &Files, selection: &Selection) -> Result<String, Vec<Problem>> {
    // Only source can be printed, so summaries and signatures do not stand in for it.
    let (mut modules, _) = discover::discover(files, selection, &Outlines::default(), &|_| Ok(None));
    modules.iter_mut().for_each(|module| module.outline.signature = None);
    let interfaces = Interfaces::new(files, &modules, None);
    let units: Vec<Unit> = modules.iter().map(|module| module.outline.unit(files)).collect();
    let expanded = super::schedule::in_import_order(&modules, &|index, interface_ready| {
        let mut expansion = interfaces.expand(&modules[index], &units[index]).0;
        interfaces.publish(index, Published::new(Arc::new(std::mem::take(&mut expansion.interface))));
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
    let unsupplied = modules.iter().flat_map(|module| {
        module.outline.uses.libraries.iter().filter(|(name, _)| module.suppliers.get(name) == Some(&Supplier::Nobody))
    });
    let others = missing.map(ToString::to_string).chain(unsupplied.map(|(name, _)| name.to_string()));
    // The program runs on the implementation that some part of it is written for.
    let dialect = [Dialect::Guile, Dialect::Chez, Dialect::R6rs, Dialect::Chibi]
        .into_iter()
        .find(|dialect| units.iter().any(|unit| unit.dialect == *dialect));
    let has_imports = dialect == Some(Dialect::Guile) || units.iter().any(|unit| !unit.imports.is_empty());
    let target =
        Target { dialect: dialect.unwrap_or(Dialect::R7rs), other_imports: has_imports.then(|| others.collect()) };
    Ok(expand::print_program(&ordered, first_loaded, target))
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
