//! Expands modules against each other's interfaces.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::cache::{ANALYSER, Cache, Slot};
use super::reading::Reading;
use crate::discover::{self, Files, Module, Supplier, Unit};
use crate::expand::{self, Expansion, Global, Imports, Interface, Surroundings, Survey};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::summary::{self, Hash, HelpersUsed, Inputs, Summary};

#[derive(Clone)]
pub struct Published {
    pub hash: Hash,
    interface: Arc<OnceLock<Arc<Interface>>>,
    /// If it has not been read yet: its module, and the key of that one's summary.
    stored: Option<(usize, String)>,
}

impl Published {
    pub fn new(interface: Arc<Interface>) -> Self {
        Self { hash: summary::hash_of(&interface), interface: Arc::new(interface.into()), stored: None }
    }

    pub fn stored(hash: Hash, module: usize, key: String) -> Self {
        Self { hash, interface: Arc::default(), stored: Some((module, key)) }
    }
}

pub struct Interfaces<'a> {
    files: &'a Files<'a>,
    modules: &'a [Module],
    cache: Option<&'a dyn Cache>,
    libraries: Vec<OnceLock<Published>>,
    /// The names of a top level that files share, by the index of the entry, or those of a module in a cycle.
    surveys: Vec<OnceLock<Published>>,
    definitions: Vec<OnceLock<Interface>>,
}

impl<'a> Interfaces<'a> {
    pub fn new(files: &'a Files<'a>, modules: &'a [Module], cache: Option<&'a dyn Cache>) -> Self {
        let cells = || modules.iter().map(|_| OnceLock::new()).collect();
        Self {
            files,
            modules,
            cache,
            libraries: cells(),
            surveys: cells(),
            definitions: modules.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn publish(&self, index: usize, published: Published) {
        self.libraries[index].get_or_init(|| published);
    }

    pub fn read<'p>(&self, published: &'p Published) -> &'p Arc<Interface> {
        published.interface.get_or_init(|| {
            let Some((index, key)) = &published.stored else { return Arc::default() };
            let stored = self.cache.and_then(|cache| super::cache::read(cache, key, |container| container.interface()));
            let module = &self.modules[*index];
            // Another build may have removed it since.
            let made_again = || {
                let unit = module.outline.unit(self.files);
                if module.may_be_far { self.top_level(module, &unit).0 } else { self.expand(module, &unit).0.interface }
            };
            Arc::new(stored.unwrap_or_else(|| with_stack(made_again)))
        })
    }

    pub fn of(&self, supplier: Supplier) -> Option<&Published> {
        match supplier {
            Supplier::Module(index) => self.libraries[index].get(),
            Supplier::Provisional(index) => Some(self.survey(index)),
            Supplier::Nobody => None,
        }
    }

    /// A module's provisional interface is made without the rest of its cycle.
    fn supplied<'m>(
        &'m self,
        module: &'m Module,
        is_provisional: bool,
    ) -> impl Iterator<Item = (Symbol, Option<&'m Published>)> {
        module.suppliers.iter().map(move |(name, supplier)| {
            let is_outside = supplier
                .index()
                .is_some_and(|index| module.cycle.is_none() || self.modules[index].cycle != module.cycle);
            (*name, (is_outside || !is_provisional).then(|| self.of(*supplier)).flatten())
        })
    }

    /// The definition of a variable of a module that this one imports, directly or not, or of its own shared top level.
    fn helper(&self, module: &Module, wanted: Global, is_survey: bool) -> Option<Interface> {
        let shared = module.group.as_ref().map(|group| group[0]).filter(|_| !is_survey);
        let is_ready =
            |index: &usize| !is_survey || module.cycle.is_none() || self.modules[*index].cycle != module.cycle;
        let mut reachable =
            discover::all_imports(module, self.modules, false).into_iter().filter(is_ready).chain(shared);
        let index = reachable.find(|index| self.modules[*index].owner == wanted.owner)?;
        if !self.modules[index].has_source {
            return self.read(self.libraries[index].get()?).only_helper(wanted);
        }
        self.definitions[index].get_or_init(|| self.surveyed(index, Survey::Definitions).0).only_helper(wanted)
    }

    /// Whether the definitions that a cached expansion took from other modules are still the same.
    pub fn are_current(&self, module: &Module, used: &HelpersUsed, is_survey: bool) -> bool {
        used.iter().all(|(global, hash)| summary::hash_of(&self.helper(module, *global, is_survey)) == *hash)
    }

    fn within<R>(
        &self,
        module: &Module,
        survey: Option<Survey>,
        work: impl FnOnce(&Surroundings) -> R,
    ) -> (R, HelpersUsed) {
        let is_provisional = survey == Some(Survey::Names);
        let imports: Imports = self
            .supplied(module, is_provisional)
            .map(|(name, published)| (name, published.map(|published| Arc::clone(self.read(published)))))
            .collect();
        let used = RefCell::new(BTreeMap::new());
        let find_helper = |global| {
            let found = self.helper(module, global, survey.is_some());
            used.borrow_mut().insert(global, summary::hash_of(&found));
            found
        };
        (
            work(&Surroundings {
                owner: module.owner,
                imports: &imports,
                find_helper: &find_helper,
                notes_names: false,
            }),
            used.take(),
        )
    }

    fn surveyed(&self, index: usize, wanted: Survey) -> (Interface, HelpersUsed) {
        let module = &self.modules[index];
        let units: Vec<Unit> =
            module.with_its_group(self.modules).iter().map(|member| member.outline.unit(self.files)).collect();
        let found = self.within(module, Some(wanted), |surroundings| {
            expand::survey(&units.iter().collect::<Vec<_>>(), surroundings, wanted)
        });
        module.outline.forget_data();
        found
    }

    /// Everything that goes into a module's expansion, but for a top level that it shares.
    pub fn inputs_of_expanding(&self, module: &Module, is_provisional: bool) -> Inputs {
        let (outline, mut inputs) = (&module.outline, Inputs::default());
        let hash_of = |path: Option<Symbol>| {
            path.and_then(|path| self.files.get(path))
                .map_or(String::new(), |file| format!("{} {}", file.path, file.hash))
        };
        inputs.add("spidey", ANALYSER);
        inputs.add("spidey.toml", self.files.setup().settings());
        inputs.add("what other modules take from it", format!("{:?}", outline.reached));
        inputs.add("its neighbours", outline.lies_among_parts && module.is_alone);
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
        for (library, published) in self.supplied(module, is_provisional) {
            let hash = published.map(|published| blake3::Hash::from(published.hash).to_string());
            inputs.add(format!("the interface of {library}"), hash.unwrap_or_default());
        }
        inputs
    }

    pub fn shared_top_level(&self, module: &Module) -> Option<&Published> {
        Some(self.survey(module.group.as_ref()?[0]))
    }

    fn survey(&self, index: usize) -> &Published {
        self.surveys[index].get_or_init(|| {
            let (module, mut inputs) = (&self.modules[index], Inputs::default());
            for member in module.with_its_group(self.modules) {
                inputs.add(member.outline.file.path.as_str(), self.inputs_of_expanding(member, true).key());
            }
            let slot = Slot::new(self.cache, &format!("the top level of {}", module.owner), inputs);
            let cached = slot
                .load()
                .map(|(summary, _)| summary)
                .filter(|summary| self.are_current(module, &summary.helpers_used, true));
            let summary = cached.unwrap_or_else(|| {
                let (interface, helpers_used) = self.surveyed(index, Survey::Names);
                let summary = Summary { interface: Arc::new(interface), helpers_used, ..Summary::default() };
                slot.store(&summary);
                summary
            });
            Published::new(summary.interface)
        })
    }

    pub fn expand(&self, module: &Module, unit: &Unit) -> (Expansion, HelpersUsed) {
        self.within(module, None, |surroundings| self.expand_as_meant(module, unit, surroundings))
    }

    pub fn top_level(&self, module: &Module, unit: &Unit) -> (Interface, HelpersUsed) {
        self.within(module, None, |surroundings| expand::survey(&[unit], surroundings, Survey::Names))
    }

    pub fn occurrences(&self, module: &Module, unit: &Unit) -> Vec<expand::Occurrence> {
        let noting =
            |usual: &Surroundings| self.expand_as_meant(module, unit, &Surroundings { notes_names: true, ..*usual });
        self.within(module, None, noting).0.occurrences
    }

    fn expand_as_meant(&self, module: &Module, unit: &Unit, surroundings: &Surroundings) -> Expansion {
        let shared = self.shared_top_level(module).map(|published| &**self.read(published));
        Reading { files: self.files, module, surroundings, shared }.likeliest(unit)
    }
}
