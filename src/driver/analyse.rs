//! Gets one module's summary: a shipped one, one from the cache, or a new one.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::cache::{self, Cache, Slot};
use super::expansion::{Interfaces, Published};
use super::index::{Index, KnownModule};
use super::solution::{Analysed, Depth};
use super::summarise::failed;
use super::{Options, Progress, Status, Timings, shipped};
use crate::discover::{Files, Module, Offer, Supplier};
use crate::expand::Global;
use crate::intern::Symbol;
use crate::polyvariance::Strategy;
use crate::source::{Code, Place, Problem};
use crate::summary::{About, Hash, Inputs, Source, Summary};

pub struct Job<'a> {
    pub(super) files: &'a Files<'a>,
    pub(super) modules: &'a [Module],
    pub(super) options: &'a Options,
    pub(super) strategy: Box<dyn Strategy>,
    pub interfaces: Interfaces<'a>,
    pub(super) timings: &'a Timings,
    cache: Option<&'a dyn Cache>,
    /// The modules to derive with a point for each expression.
    pub(super) focused: &'a BTreeSet<usize>,
    /// The modules whose summaries serve only one link, so that simplifying and storing them would not pay.
    pub passing: BTreeSet<usize>,
    index: &'a Index,
    /// For each module, a hash of its text and of all that it imports.
    sources: Vec<OnceLock<Hash>>,
    by_owner: FxHashMap<Symbol, usize>,
    is_large: bool,
}

impl<'a> Job<'a> {
    pub fn new(
        files: &'a Files<'a>,
        modules: &'a [Module],
        options: &'a Options,
        cache: Option<&'a dyn Cache>,
        focused: &'a BTreeSet<usize>,
        index: &'a Index,
        timings: &'a Timings,
    ) -> Self {
        let (strategy, interfaces) = (options.polyvariance.strategy(), Interfaces::new(files, modules, cache));
        let sources = modules.iter().map(|_| OnceLock::new()).collect();
        let by_owner = modules.iter().enumerate().map(|(index, module)| (module.owner, index)).collect();

        Self {
            files,
            modules,
            options,
            strategy,
            interfaces,
            timings,
            cache,
            focused,
            passing: BTreeSet::new(),
            index,
            sources,
            by_owner,
            is_large: super::parts::is_large(modules, options),
        }
    }

    pub fn analyse_all(&self, progress: &dyn Progress) -> Vec<Analysed> {
        progress.start(self.modules.len());
        super::schedule::in_import_order(self.modules, &|index, interface_ready| {
            let analysed = self.analyse(index, interface_ready);
            progress.module_done(self.modules[index].outline.file.path);
            analysed
        })
    }

    /// For more work on modules that have all been analysed.
    pub fn after(self, analysed: &[Analysed]) -> Self {
        analysed
            .iter()
            .enumerate()
            .for_each(|(index, module)| self.interfaces.publish(index, module.interface.clone()));
        self
    }

    pub fn analyse(&self, index: usize, interface_ready: &dyn Fn()) -> Analysed {
        let depth = if self.modules[index].may_be_far { Depth::TopLevel } else { Depth::Whole };
        self.analyse_to(depth, index, interface_ready)
    }

    pub fn analyse_to(&self, depth: Depth, index: usize, interface_ready: &dyn Fn()) -> Analysed {
        let (module, start) = (&self.modules[index], Instant::now());
        let publish = |published: Published| {
            self.interfaces.publish(index, published);
            interface_ready();
        };
        let is_focused = self.focused.contains(&index);
        let analysed = match module.offer.as_ref().filter(|_| !is_focused).map(|offer| self.shipped(module, offer)) {
            Some(Ok((about, summary, file))) => {
                self.note_sources(index, &blake3::Hash::from(file.1).to_string());
                let interface = Published::new(Arc::clone(&summary.interface));
                publish(interface.clone());
                Analysed::new(about, summary, Some(file), interface, Status::Shipped)
            }
            Some(Err(problem)) if !module.has_source => {
                let summary = failed(vec![*problem]);
                publish(Published::new(Arc::clone(&summary.interface)));
                self.with_summary(depth, index, summary, None, None)
            }
            _ if depth == Depth::TopLevel => self.cached_or_new(depth, index, &publish),
            _ if is_focused || self.options.whole_program => {
                let reason =
                    if self.options.whole_program { "the whole program is analysed at once" } else { "it is in focus" };
                self.note_sources(index, &self.inputs(module).key());
                self.with_summary(depth, index, self.summarise(index, true, &publish), None, Some(reason.to_owned()))
            }
            _ if self.passing.contains(&index) => {
                self.note_sources(index, &self.inputs(module).key());
                self.with_summary(
                    depth,
                    index,
                    self.summarise(index, false, &publish),
                    None,
                    Some("it is being edited".to_owned()),
                )
            }
            _ => self.cached_or_new(depth, index, &publish),
        };
        Analysed { depth, time: start.elapsed(), is_dependency: module.is_dependency, is_focused, ..analysed }
    }

    /// The summary of a module of which the index gave only the head.
    pub fn load(&self, index: usize, key: Option<&str>) -> Summary {
        let read = |(cache, key)| cache::read(cache, key, |container| container.body());
        self.timings
            .time("cache", || self.cache.zip(key).and_then(read))
            .unwrap_or_else(|| self.summarise(index, false, &drop))
    }

    fn with_summary(
        &self,
        depth: Depth,
        index: usize,
        summary: Summary,
        file: Option<(usize, Hash)>,
        reason: Option<String>,
    ) -> Analysed {
        let module = &self.modules[index];
        let about = self.about(module, self.unseen(module, summary.failed || depth == Depth::TopLevel));
        let interface = self.interfaces.of(Supplier::Module(index)).cloned();
        let interface = interface.unwrap_or_else(|| Published::new(Arc::clone(&summary.interface)));
        let status = if reason.is_some() { Status::Analyzed } else { Status::Cached };
        Analysed { reason, ..Analysed::new(about, summary, file, interface, status) }
    }

    fn shipped(&self, module: &Module, offer: &Offer) -> Result<(About, Summary, (usize, Hash)), Box<Problem>> {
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

    /// The variables that a module which was not analysed may be using.
    fn unseen(&self, module: &Module, is_unread: bool) -> Vec<Global> {
        if !is_unread && !module.outline.is_skipped {
            return Vec::new();
        }
        let supplied = module.suppliers.values().filter_map(|supplier| self.interfaces.of(*supplier));
        let all = supplied.chain(self.interfaces.shared_top_level(module));
        let variables = all.flat_map(|published| self.interfaces.read(published).variables());
        variables.map(|(global, _)| global).collect::<IndexSet<_>>().into_iter().collect()
    }

    fn about(&self, module: &Module, unseen: Vec<Global>) -> About {
        let outline = &module.outline;
        let supplied =
            || module.suppliers.iter().filter_map(|(name, supplier)| Some((*name, self.interfaces.of(*supplier)?)));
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
            unseen,
        }
    }

    fn note_sources(&self, index: usize, key: &str) {
        let (module, mut hasher) = (&self.modules[index], blake3::Hasher::new());
        for file in module.with_its_group(self.modules).iter().flat_map(|member| member.outline.files()) {
            hasher.update(file.hash.as_bytes());
        }
        module.dependencies().filter_map(|index| self.sources[index].get()).for_each(|hash| _ = hasher.update(hash));
        self.sources[index].get_or_init(|| hasher.update(key.as_bytes()).finalize().into());
    }

    /// While this stays the same, so does every definition in these modules.
    fn sources_of(&self, index: usize, owners: &[Symbol]) -> Hash {
        let mut hasher = blake3::Hasher::new();
        for owner in owners {
            let own = self.modules[index].owner == *owner;
            let found = if own { Some(&index) } else { self.by_owner.get(owner) };
            hasher.update(found.and_then(|found| self.sources[*found].get()).unwrap_or(&Hash::default()));
        }
        hasher.finalize().into()
    }

    fn cached_or_new(&self, depth: Depth, index: usize, publish: &dyn Fn(Published)) -> Analysed {
        let module = &self.modules[index];
        let mut inputs = self.timings.time("expand", || self.inputs(module));
        inputs.add("how much of it is needed", format!("{depth:?}"));
        let (name, key) = (format!("{} in {}, {depth:?}", module.outline.file.path, module.owner), inputs.key());
        self.note_sources(index, &key);
        let stamp = || self.cache?.stamp(&key);
        let holds = |known: &&Arc<KnownModule>| {
            known.key == key
                && stamp() == Some(known.stamp)
                && known.helper_sources == self.sources_of(index, &known.helper_owners)
        };
        if let Some(known) = self.index.modules.get(&name).filter(holds) {
            let interface = Published::stored(known.interface, index, key.clone());
            publish(interface.clone());
            self.index.modules.put(name, Arc::clone(known));
            return Analysed {
                about: self.about(module, known.unseen.clone()),
                head: Arc::clone(&known.head),
                interface,
                summary: OnceLock::new(),
                key: Some(key),
                status: Status::Cached,
                reason: None,
                time: Duration::ZERO,
                depth,
                is_dependency: false,
                is_focused: false,
            };
        }

        let analysed = self.through_slot(depth, index, &Slot::new(self.cache, &name, inputs), publish);
        if let (Some(stamp), Some(summary)) = (stamp(), analysed.summary.get()) {
            let mut helper_owners: Vec<Symbol> = summary.helpers_used.keys().map(|global| global.owner).collect();
            helper_owners.dedup();
            let (head, interface, unseen) =
                (Arc::clone(&analysed.head), analysed.interface.hash, analysed.about.unseen.clone());
            let helper_sources = self.sources_of(index, &helper_owners);
            let known = KnownModule { key: key.clone(), stamp, head, interface, unseen, helper_owners, helper_sources };
            self.index.modules.put(name, Arc::new(known));
        }
        // A large project's summaries are read again for each link, rather than all kept in memory.
        let summary = if self.is_large && stamp().is_some() { OnceLock::new() } else { analysed.summary };
        Analysed { key: Some(key), summary, ..analysed }
    }

    fn through_slot(&self, depth: Depth, index: usize, slot: &Slot, publish: &dyn Fn(Published)) -> Analysed {
        let reason = match self.timings.time("cache", || slot.load()) {
            Some((summary, file))
                if self.interfaces.are_current(&self.modules[index], &summary.helpers_used, false) =>
            {
                publish(Published::new(Arc::clone(&summary.interface)));
                return self.with_summary(depth, index, summary, Some(file), None);
            }
            Some(_) => "a helper of its macros changed".to_owned(),
            None => slot.why_it_missed(),
        };
        let summary = match depth {
            Depth::TopLevel => self.survey(index, publish),
            Depth::Whole => self.summarise(index, false, publish),
        };
        let file = self.timings.time("cache", || slot.store(&summary));
        self.with_summary(depth, index, summary, Some(file), Some(reason))
    }

    fn inputs(&self, module: &Module) -> Inputs {
        let (options, mut inputs) = (self.options, self.interfaces.inputs_of_expanding(module, false));
        inputs.add("the options", format!("{:?} {} {}", options.simplify, options.polyvariance, options.constant_size));
        if let Some(shared) = self.interfaces.shared_top_level(module) {
            inputs.add("the top level that it shares", blake3::Hash::from(shared.hash));
        }
        inputs
    }
}
