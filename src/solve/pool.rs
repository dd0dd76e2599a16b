//! Interned sets of values.
//!
//! In a large program thousands of variables hold one of a few large sets. With each set stored once
//! and each operation on it remembered, such a variable costs no more than one with a single value.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::set::ValueSet;
use super::values::{FilterId, Values};

/// Smaller operations are quicker done than looked up.
const FEWEST_WORDS_REMEMBERED: usize = 4;
const WORDS_BETWEEN_COLLECTIONS: usize = 1 << 21;

/// Equal sets are the same object.
#[derive(Clone)]
pub struct Set(Rc<Hashed>);

#[derive(PartialEq, Eq)]
struct Hashed(u64, ValueSet, usize);

impl Hash for Hashed {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0);
    }
}

impl Set {
    pub fn count(&self) -> usize {
        self.0.2
    }
}

impl PartialEq for Set {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Set {}

impl Hash for Set {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.0);
    }
}

impl Deref for Set {
    type Target = ValueSet;

    fn deref(&self) -> &ValueSet {
        &self.0.1
    }
}

pub type Sets = SmallVec<[Set; 2]>;

#[derive(Default)]
pub struct Pool {
    all: FxHashSet<Rc<Hashed>>,
    unions: FxHashMap<Sets, Set>,
    differences: FxHashMap<(Set, Set), Set>,
    intersections: FxHashMap<(Set, Set), Set>,
    filtered: FxHashMap<(Set, FilterId), Set>,
    /// All zero between uses.
    dense: Vec<u64>,
    words_live: usize,
    words_added: usize,
}

impl Pool {
    pub fn intern(&mut self, set: ValueSet) -> Set {
        let hashed = {
            let count = set.words().iter().map(|word| word.1.count_ones() as usize).sum();
            Hashed(FxBuildHasher.hash_one(&set), set, count)
        };
        if let Some(known) = self.all.get(&hashed) {
            return Set(Rc::clone(known));
        }
        self.words_added += hashed.1.words().len() + 2;
        if self.words_added > WORDS_BETWEEN_COLLECTIONS.max(self.words_live) {
            self.collect();
        }
        let shared = Rc::new(hashed);
        self.all.insert(Rc::clone(&shared));
        Set(shared)
    }

    fn collect(&mut self) {
        self.unions.clear();
        self.differences.clear();
        self.intersections.clear();
        self.filtered.clear();
        self.all.retain(|set| Rc::strong_count(set) > 1);
        (self.words_live, self.words_added) = (self.all.iter().map(|set| set.1.words().len() + 2).sum(), 0);
    }

    pub fn union(&mut self, mut sets: Sets) -> Set {
        sets.retain(|set| !set.is_empty());
        sets.sort_unstable_by_key(|set| Rc::as_ptr(&set.0));
        sets.dedup();
        if let [only] = &sets[..] {
            return only.clone();
        }
        let is_large = sets.iter().any(|set| set.words().len() >= FEWEST_WORDS_REMEMBERED);
        if let Some(known) = is_large.then(|| self.unions.get(&sets)).flatten() {
            return known.clone();
        }
        let union = self.merge(&sets);
        let union = sets.iter().find(|set| ***set == union).cloned().unwrap_or_else(|| self.intern(union));
        if is_large {
            self.unions.insert(sets, union.clone());
        }
        union
    }

    fn merge(&mut self, sets: &[Set]) -> ValueSet {
        let end = sets.iter().filter_map(|set| set.words().last()).map(|word| word.0 as usize + 1).max().unwrap_or(0);
        self.dense.resize(self.dense.len().max(end), 0);
        if sets.iter().any(|set| set.words().len() * 4 > end) {
            for (index, bits) in sets.iter().flat_map(|set| set.words()) {
                self.dense[*index as usize] |= bits;
            }
            return ValueSet::from_dense(&mut self.dense[..end]);
        }
        let mut indices: SmallVec<[u32; 32]> = SmallVec::new();
        for (index, bits) in sets.iter().flat_map(|set| set.words()) {
            let word = &mut self.dense[*index as usize];
            if *word == 0 {
                indices.push(*index);
            }
            *word |= bits;
        }
        // This sort is quick on a few sorted runs.
        indices.sort();
        indices.into_iter().map(|index| (index, std::mem::take(&mut self.dense[index as usize]))).collect()
    }

    pub fn difference(&mut self, whole: &Set, part: &Set) -> Set {
        if part.is_empty() {
            return whole.clone();
        }
        let key = (whole.clone(), part.clone());
        self.differences.get(&key).cloned().unwrap_or_else(|| {
            let difference = self.intern(whole.without(part));
            self.differences.insert(key, difference.clone());
            difference
        })
    }

    pub fn intersection(&mut self, whole: &Set, other: &Set) -> Set {
        let key = (whole.clone(), other.clone());
        self.intersections.get(&key).cloned().unwrap_or_else(|| {
            let intersection = self.intern(whole.intersection(other));
            self.intersections.insert(key, intersection.clone());
            intersection
        })
    }

    pub fn any_passes(&mut self, set: &Set, filter: FilterId, values: &mut Values) -> bool {
        let (first, rest) = set.words().split_at(set.words().len().min(FEWEST_WORDS_REMEMBERED));
        values.any_passes(filter, first) || (!rest.is_empty() && !self.filter(set, filter, values).is_empty())
    }

    pub fn filter(&mut self, set: &Set, filter: FilterId, values: &mut Values) -> Set {
        if filter == FilterId::ANY {
            return set.clone();
        }
        let key = (set.words().len() >= FEWEST_WORDS_REMEMBERED).then(|| (set.clone(), filter));
        if let Some(known) = key.as_ref().and_then(|key| self.filtered.get(key)) {
            return known.clone();
        }
        let passed = values.sift(filter, set);
        let passed = if passed == **set { set.clone() } else { self.intern(passed) };
        self.filtered.extend(key.map(|key| (key, passed.clone())));
        passed
    }
}
