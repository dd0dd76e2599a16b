//! Links each group of modules, and looks at its solution.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::parts::{Group, Sharing};
use super::solution::Analysed;
use super::{Options, Timings};
use crate::expand::Global;
use crate::focus::View;
use crate::intern::Symbol;
use crate::judge::{self, Audience, Finding};
use crate::link::{self, Beyond, Part};
use crate::summary::{Hash, Summary};

/// One group of modules, linked.
pub struct Solution<'a> {
    pub view: View<'a>,
    parts: &'a [Part<'a>],
    audience: &'a Audience<'a>,
    timings: &'a Timings,
}

impl Solution<'_> {
    pub fn findings(&self) -> Vec<Finding> {
        let steps = self.parts.iter().flat_map(|part| &part.summary.steps);
        self.timings.time("judge", || judge::judge(self.view.solver, steps, self.audience))
    }
}

pub struct Linker<'a> {
    analysed: &'a [Analysed],
    options: &'a Options,
    timings: &'a Timings,
    /// Gets a module's summary, if only its head is at hand.
    load: &'a (dyn Fn(usize) -> Summary + Sync),
    sharing: Sharing<'a>,
    /// The largest comes first, so that no thread is left with it at the end.
    pub groups: Vec<Group>,
}

impl<'a> Linker<'a> {
    pub fn new(
        analysed: &'a [Analysed],
        options: &'a Options,
        timings: &'a Timings,
        load: &'a (dyn Fn(usize) -> Summary + Sync),
    ) -> Self {
        let sharing = Sharing::new(analysed);
        let mut groups = sharing.groups(options.link_lines, |module| module.is_judged(options));
        let lines = |group: &Group| sharing.lines(&group.own) + sharing.lines(&group.borrowed);
        groups.sort_by_cached_key(|group| std::cmp::Reverse(lines(group)));
        Self { analysed, options, timings, load, sharing, groups }
    }

    pub fn parts(&self) -> usize {
        self.groups.iter().filter(|group| group.is_part).count()
    }

    fn beyond(&self, group: &Group) -> impl Fn(&Global) -> Beyond {
        let inside: Option<FxHashSet<usize>> = group.is_part.then(|| group.members().into_iter().collect());
        move |global| inside.as_ref().map_or_else(Beyond::default, |inside| self.sharing.beyond(global, inside))
    }

    /// A hash of all that a group's findings depend on. `None` if one of its summaries was not stored.
    pub fn key(&self, group: &Group) -> Option<Hash> {
        let (mut hasher, beyond) = (blake3::Hasher::new(), self.beyond(group));
        let mut described = format!("{:?} {} {}", self.options, group.is_part, group.own.len()).into_bytes();
        for module in group.own.iter().chain(&group.borrowed).map(|index| &self.analysed[*index]) {
            hasher.update(&module.head.contents?);
            described.push(module.is_foreign().into());
            let unseen = module.about.unseen.iter().flat_map(|global| [global.owner, global.name]);
            for name in module.about.sources.iter().map(|source| source.path).chain(unseen) {
                described.extend(name.as_str().bytes().chain([0]));
            }
            let shared = module.head.ports.iter().filter(|_| group.is_part).map(|port| beyond(&port.global));
            described.extend(shared.map(|Beyond { reads, writes }| u8::from(reads) + 2 * u8::from(writes)));
        }
        Some(hasher.update(&described).finalize().into())
    }

    pub fn solve<R>(&self, group: &Group, look: impl FnOnce(&Solution) -> R) -> R {
        let (members, strategy) = (group.members(), self.options.polyvariance.strategy());
        let loaded: Vec<OnceCell<Summary>> = members.iter().map(|_| OnceCell::new()).collect();
        let part = |position: usize| {
            let module = &self.analysed[members[position]];
            Part {
                summary: module
                    .summary
                    .get()
                    .unwrap_or_else(|| loaded[position].get_or_init(|| (self.load)(members[position]))),
                file: module.about.place.file,
                unseen: &module.about.unseen,
                has_other_clients: module.is_judged(self.options),
            }
        };
        let (parts, beyond): (Vec<Part>, _) = ((0..members.len()).map(part).collect(), self.beyond(group));
        let solver = self.timings.time("link", || link::link(&parts, &beyond, self.options.open_exports, &*strategy));
        self.timings.largest_link.fetch_max(solver.closed_size() as u64, std::sync::atomic::Ordering::Relaxed);
        let points =
            members.iter().zip(&parts).filter_map(|(index, part)| Some((*index as u32, part.summary.points.as_ref()?)));
        let wants_dependencies = self.options.check_dependencies && !group.is_part;
        let dependencies = self.files_of_others(group, wants_dependencies);
        let audience =
            Audience { dependencies: &dependencies, wants_dependencies, reads_unproved: self.options.lists_unproved };
        let view = View::new(&solver, points.collect());
        look(&Solution { view, parts: &parts, audience: &audience, timings: self.timings })
    }

    /// The files in a link whose faults are shown at the calls that lead to them.
    fn files_of_others(&self, group: &Group, with_dependencies: bool) -> BTreeSet<Symbol> {
        let files = |index: &usize| self.analysed[*index].about.sources.iter().map(|source| source.path);
        let (foreign, own): (Vec<usize>, Vec<usize>) =
            group.own.iter().partition(|index| with_dependencies && self.analysed[**index].is_foreign());
        let own: BTreeSet<Symbol> = own.iter().flat_map(files).collect();
        group.borrowed.iter().chain(&foreign).flat_map(files).filter(|file| !own.contains(file)).collect()
    }
}

/// Like a parallel `map`, but each thread takes the next item in order.
pub fn in_turn<'i, T: Sync, R: Send>(items: &'i [T], work: impl Fn(&'i T) -> R + Sync) -> Vec<R> {
    use rayon::prelude::*;
    let mut done: Vec<(usize, R)> = items.iter().enumerate().par_bridge().map(|(at, item)| (at, work(item))).collect();
    done.sort_unstable_by_key(|(at, _)| *at);
    done.into_iter().map(|(_, result)| result).collect()
}
