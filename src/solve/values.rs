//! The solver's values, numbered, and filters as masks over those numbers.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::set::{ValueSet, Word, word_of};
use crate::constraints::{Filter, Flavor, Kind, Tag, Value, ValueId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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

const FAMILIES: usize = 7;

/// Values of one family share words, so that a rule about pairs looks at few words, and full ones.
fn family(value: &Value) -> usize {
    match value.kind {
        _ if value.origin.is_none() => 0,
        Kind::Pair if value.flavor == Flavor::Constant => 1,
        Kind::Pair => 2,
        Kind::Procedure => 3,
        Kind::Vector | Kind::Record => 4,
        Kind::Integer | Kind::True | Kind::False | Kind::Void => 5,
        _ => 6,
    }
}

pub struct Values {
    table: IndexSet<Value, FxBuildHasher>,
    /// The number of each value in the table, and for each word the positions of its values there.
    ids: Vec<ValueId>,
    positions: Vec<Vec<u32>>,
    /// The word being filled for each family of values.
    filling: [Option<u32>; FAMILIES],
    /// Per word and kind, the values of that kind.
    by_kind: Vec<[u64; Kind::ALL.len()]>,
    filter_ids: FxHashMap<Filter, FilterId>,
    masks: Vec<Masks>,
    kind_filters: [Option<FilterId>; Kind::ALL.len()],
    unknown_record: ValueId,
    pub has_applicable: bool,
}

impl Values {
    pub fn new() -> Self {
        let mut values = Self {
            table: IndexSet::default(),
            ids: Vec::new(),
            positions: Vec::new(),
            filling: [None; FAMILIES],
            by_kind: Vec::new(),
            filter_ids: FxHashMap::default(),
            masks: Vec::new(),
            kind_filters: Default::default(),
            unknown_record: ValueId(0),
            has_applicable: false,
        };
        values.unknown_record = values.intern(Value::atom(Kind::Record, Flavor::Unknown, None));
        values.filter_id(Filter::any());
        values
    }

    pub fn intern(&mut self, value: Value) -> ValueId {
        let (kind, family) = (value.kind, family(&value));
        self.has_applicable = self.has_applicable || value.is_applicable();
        let (position, is_new) = self.table.insert_full(value);
        if !is_new {
            return self.ids[position];
        }
        let word = self.filling[family].filter(|word| self.positions[*word as usize].len() < 64).unwrap_or_else(|| {
            self.positions.push(Vec::new());
            self.by_kind.push([0; Kind::ALL.len()]);
            self.positions.len() as u32 - 1
        });
        self.filling[family] = Some(word);
        let id = ValueId(word * 64 + self.positions[word as usize].len() as u32);
        self.positions[word as usize].push(position as u32);
        self.by_kind[word as usize][kind as usize] |= word_of(id).1;
        self.ids.push(id);
        id
    }

    pub fn get(&self, id: ValueId) -> &Value {
        &self.table[self.positions[id.0 as usize / 64][id.0 as usize % 64] as usize]
    }

    pub fn of_kind(&self, (index, bits): Word, kind: Kind) -> Word {
        (index, bits & self.by_kind[index as usize][kind as usize])
    }

    pub fn filter_id(&mut self, filter: Filter) -> FilterId {
        if let Some(id) = self.filter_ids.get(&filter) {
            return *id;
        }
        let narrowed_records = (filter.chosen_records())
            .map(|identity| {
                self.intern(Value {
                    tag: Some(Tag::Subtype(identity)),
                    ..Value::atom(Kind::Record, Flavor::Unknown, None)
                })
            })
            .collect();
        let id = FilterId(self.masks.len() as u32);
        self.masks.push(Masks { filter, words: Vec::new(), narrowed_records });
        self.filter_ids.insert(filter, id);
        id
    }

    pub fn kind_filter(&mut self, kind: Kind) -> FilterId {
        self.kind_filters[kind as usize].unwrap_or_else(|| {
            let id = self.filter_id(Filter::kind(kind));
            *self.kind_filters[kind as usize].insert(id)
        })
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
                let value = &self.table[self.positions[index as usize][id.0 as usize % 64] as usize];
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

    /// What comes out of an edge with this filter.
    pub fn sift(&mut self, filter: FilterId, set: &ValueSet) -> ValueSet {
        let mut passed: ValueSet = set.words().iter().map(|word| (word.0, self.passing(filter, *word))).collect();
        let narrowed = &self.masks[filter.0 as usize].narrowed_records;
        if !narrowed.is_empty() && passed.contains(self.unknown_record) {
            passed = passed.without(&ValueSet::only(self.unknown_record));
            passed.add(&ValueSet::from_values(narrowed.iter().copied()));
        }
        passed
    }
}
