//! Decides which modules are linked together.
//!
//! The cost of a link grows faster than its size, so a very large group is cut into parts, each linked with its nearest
//! imports. The cut goes by paths and line counts alone, so that simplifying and caching cannot change an answer.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use super::solution::Analysed;
use crate::discover::Module;
use crate::expand::Global;
use crate::link::Beyond;

pub const DEFAULT_LINK_LINES: usize = 50_000;
/// How much smaller than the limit a part is, and so are the imports that it borrows.
const PARTS_PER_LIMIT: usize = 6;

pub fn is_large(modules: &[Module], options: &Options) -> bool {
    modules.iter().map(|module| module.outline.file.lines).sum::<usize>() > options.link_lines
}

pub struct Group {
    /// The modules whose findings come from this link.
    pub own: Vec<usize>,
    /// Those that are linked with them, and are judged elsewhere or not at all.
    pub borrowed: Vec<usize>,
    /// It is less than all the modules that values can pass between.
    pub is_part: bool,
}

impl Group {
    pub fn members(&self) -> Vec<usize> {
        let mut members = [&self.own[..], &self.borrowed].concat();
        members.sort_unstable();
        members
    }
}

/// Which modules name each shared variable.
pub struct Sharing<'a> {
    modules: &'a [Analysed],
    namers: FxHashMap<Global, Vec<Namer>>,
}

struct Namer {
    module: usize,
    defines: bool,
    does: Beyond,
}

impl<'a> Sharing<'a> {
    pub fn new(modules: &'a [Analysed]) -> Self {
        let mut namers: FxHashMap<Global, Vec<Namer>> = FxHashMap::default();
        let ports = modules.iter().flat_map(|module| &module.head.ports);
        let assignable: FxHashSet<Global> =
            ports.filter(|port| port.is_defined && port.outside.writes).map(|port| port.global).collect();
        for (module, Analysed { head, about, .. }) in modules.iter().enumerate() {
            for port in &head.ports {
                let does = Beyond {
                    reads: port.is_used || (port.is_defined && port.outside.writes),
                    writes: port.is_defined || port.outside.reads,
                };
                namers.entry(port.global).or_default().push(Namer { module, defines: port.is_defined, does });
            }
            for global in &about.unseen {
                let does = Beyond { reads: true, writes: assignable.contains(global) };
                namers.entry(*global).or_default().push(Namer { module, defines: false, does });
            }
        }
        Self { modules, namers }
    }

    /// What the modules outside a link do with a variable.
    pub fn beyond(&self, global: &Global, inside: &FxHashSet<usize>) -> Beyond {
        let any = |does: fn(&Beyond) -> bool| {
            self.namers
                .get(global)
                .into_iter()
                .flatten()
                .any(|namer| does(&namer.does) && !inside.contains(&namer.module))
        };
        Beyond { reads: any(|does| does.reads), writes: any(|does| does.writes) }
    }

    /// Each module for which `is_judged` holds is the own module of one group.
    pub fn groups(&self, most_lines: usize, is_judged: impl Fn(&Analysed) -> bool) -> Vec<Group> {
        let mut groups = Vec::new();
        for members in self.connected() {
            let is_whole = self.lines(&members) <= most_lines;
            let (mut own, borrowed): (Vec<usize>, Vec<usize>) =
                members.into_iter().partition(|index| is_judged(&self.modules[*index]));
            if own.is_empty() {
                continue;
            }
            if is_whole {
                groups.push(Group { own, borrowed, is_part: false });
                continue;
            }
            let part_lines = most_lines / PARTS_PER_LIMIT;
            own.sort_by_key(|index| self.path(*index));
            let parts = if self.lines(&own) <= most_lines { vec![own] } else { self.cut(&own, 0, part_lines) };
            groups.extend(parts.into_iter().map(|mut own| {
                own.sort_unstable();
                Group { borrowed: self.nearest_imports(&own, part_lines), own, is_part: true }
            }));
        }
        groups
    }

    /// Values pass between modules only through the variables that they share.
    fn connected(&self) -> Vec<Vec<usize>> {
        let mut sets = UnionFind::new(self.modules.len());
        for namers in self.namers.values() {
            namers.iter().for_each(|namer| _ = sets.union(namers[0].module, namer.module));
        }
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        (0..self.modules.len()).for_each(|index| groups.entry(sets.find_mut(index)).or_default().push(index));
        let mut groups: Vec<Vec<usize>> = groups.into_values().collect();
        groups.sort_unstable();
        groups
    }

    fn path(&self, module: usize) -> &'static str {
        self.modules[module].about.place.file.as_str()
    }

    pub fn lines(&self, modules: &[usize]) -> usize {
        modules.iter().flat_map(|index| &self.modules[*index].about.sources).map(|source| source.lines as usize).sum()
    }

    /// Cuts modules that are sorted by path, and agree on `depth` folders. A folder that fits in a part stays whole.
    fn cut(&self, modules: &[usize], depth: usize, most_lines: usize) -> Vec<Vec<usize>> {
        let name = |index: &usize| self.path(*index).split('/').nth(depth);
        let (mut parts, mut filling) = (Vec::new(), Vec::new());
        for entry in modules.chunk_by(|left, right| name(left).is_some() && name(left) == name(right)) {
            if entry.len() > 1 && self.lines(entry) > most_lines {
                parts.extend(self.cut(entry, depth + 1, most_lines));
                continue;
            }
            if !filling.is_empty() && self.lines(&filling) + self.lines(entry) > most_lines {
                parts.push(std::mem::take(&mut filling));
            }
            filling.extend(entry);
        }
        parts.extend(Some(filling).filter(|part| !part.is_empty()));
        parts
    }

    /// Direct imports come before theirs, and among equals the most used.
    pub fn nearest_imports(&self, own: &[usize], mut lines_left: usize) -> Vec<usize> {
        let mut seen: FxHashSet<usize> = own.iter().copied().collect();
        let (mut borrowed, mut level) = (Vec::new(), own.to_vec());
        while !level.is_empty() {
            let mut uses: FxHashMap<usize, usize> = FxHashMap::default();
            for port in level.iter().flat_map(|index| &self.modules[*index].head.ports).filter(|port| port.is_used) {
                for namer in &self.namers[&port.global] {
                    if namer.defines && !seen.contains(&namer.module) {
                        *uses.entry(namer.module).or_default() += 1;
                    }
                }
            }
            level = uses.keys().copied().collect();
            level.sort_unstable_by_key(|index| (Reverse(uses[index]), *index));
            seen.extend(&level);
            level.retain(|index| lines_left.checked_sub(self.lines(&[*index])).map(|left| lines_left = left).is_some());
            borrowed.extend(&level);
        }
        borrowed.sort_unstable();
        borrowed
    }
}
