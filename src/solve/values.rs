//! The solver's values, numbered, and filters as masks over those numbers.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::set::{Word, word_of};
use crate::constraints::{Filter, Flavor, Kind, Value, ValueId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FilterId(u32);

impl FilterId {
    pub const ANY: Self = Self(0);
}

struct Masks {
    filter: Filter,
    /// Per word: the values examined so far, and those of them that pass.
    words: Vec<(u64, u64)>,
    /// What an unknown record turns into when it passes: one of each type that the filter names.
    narrowed_records: Vec<ValueId>,
}

pub struct Values {
    table: IndexSet<Value, FxBuildHasher>,
    /// Per word and kind, the values of that kind.
    by_kind: Vec<[u64; Kind::ALL.len()]>,
    filter_ids: FxHashMap<Filter, FilterId>,
    masks: Vec<Masks>,
    unknown_record: ValueId,
}

impl Values {
    pub fn new() -> Self {
        let mut values = Self {
            table: IndexSet::default(),
            by_kind: Vec::new(),
            filter_ids: FxHashMap::default(),
            masks: Vec::new(),
            unknown_record: ValueId(0),
        };
        values.unknown_record = values.intern(Value::atom(Kind::Record, Flavor::Unknown, None));
        values.filter_id(Filter::any());
        values
    }

    pub fn intern(&mut self, value: Value) -> ValueId {
        let kind = value.kind;
        let id = ValueId(self.table.insert_full(value).0 as u32);
        let (index, bit) = word_of(id);
        if index as usize == self.by_kind.len() {
            self.by_kind.push([0; Kind::ALL.len()]);
        }
        self.by_kind[index as usize][kind as usize] |= bit;
        id
    }

    pub fn get(&self, id: ValueId) -> &Value {
        &self.table[id.0 as usize]
    }

    pub fn of_kind(&self, (index, bits): Word, kind: Kind) -> Word {
        (index, bits & self.by_kind[index as usize][kind as usize])
    }

    pub fn filter_id(&mut self, filter: Filter) -> FilterId {
        if let Some(id) = self.filter_ids.get(&filter) {
            return *id;
        }
        let narrowed_records = (filter.chosen_records())
            .map(|tag| self.intern(Value { tag: Some(tag), ..Value::atom(Kind::Record, Flavor::Unknown, None) }))
            .collect();
        let id = FilterId(self.masks.len() as u32);
        self.masks.push(Masks { filter, words: Vec::new(), narrowed_records });
        self.filter_ids.insert(filter, id);
        id
    }

    pub fn filter(&self, id: FilterId) -> Filter {
        self.masks[id.0 as usize].filter
    }

    pub fn passing(&mut self, filter: FilterId, (index, bits): Word) -> u64 {
        let masks = &mut self.masks[filter.0 as usize];
        if masks.words.len() <= index as usize {
            masks.words.resize(index as usize + 1, (0, 0));
        }
        let (examined, passing) = &mut masks.words[index as usize];
        if bits & !*examined != 0 {
            for id in super::set::members((index, bits & !*examined)) {
                let value = &self.table[id.0 as usize];
                if masks.filter.may_pass(value.kind, value.tag) {
                    *passing |= word_of(id).1;
                }
            }
            *examined |= bits;
        }
        bits & *passing
    }

    pub fn any_passes(&mut self, filter: FilterId, words: &[Word]) -> bool {
        words.iter().any(|word| self.passing(filter, *word) != 0)
    }

    /// Fills `passed` with what comes out of an edge with this filter, and returns what else does.
    pub fn sift(&mut self, filter: FilterId, words: &[Word], passed: &mut Vec<Word>) -> Vec<ValueId> {
        passed.clear();
        for word in words {
            let bits = self.passing(filter, *word);
            if bits != 0 {
                passed.push((word.0, bits));
            }
        }
        let narrowed = &self.masks[filter.0 as usize].narrowed_records;
        let (index, bit) = word_of(self.unknown_record);
        match passed.first_mut() {
            Some(first) if !narrowed.is_empty() && first.0 == index && first.1 & bit != 0 => {
                first.1 &= !bit;
                passed.retain(|word| word.1 != 0);
                narrowed.clone()
            }
            _ => Vec::new(),
        }
    }
}
