//! Sets of values, as sparse bit sets.

use smallvec::SmallVec;

use crate::constraints::ValueId;

/// 64 neighbouring values: their index over 64, and which of them are present.
pub type Word = (u32, u64);

/// Sorted by index, with no empty word.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ValueSet(SmallVec<[Word; 1]>);

pub fn members((index, mut bits): Word) -> impl Iterator<Item = ValueId> + Clone {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(ValueId(index * 64 + bit))
    })
}

pub fn word_of(value: ValueId) -> Word {
    (value.0 / 64, 1 << (value.0 % 64))
}

impl ValueSet {
    pub fn only(value: ValueId) -> Self {
        Self(SmallVec::from_buf([word_of(value)]))
    }

    pub fn from_values(values: impl Iterator<Item = ValueId>) -> Self {
        let mut set = Self::default();
        for value in values {
            set.insert(value);
        }
        set
    }

    /// Leaves `dense` all zero.
    pub fn from_dense(dense: &mut [u64]) -> Self {
        let mut words = Vec::with_capacity(dense.iter().filter(|bits| **bits != 0).count());
        words.extend(
            (0..).zip(dense).filter(|(_, bits)| **bits != 0).map(|(index, bits)| (index, std::mem::take(bits))),
        );
        Self(SmallVec::from_vec(words))
    }

    pub fn words(&self) -> &[Word] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = ValueId> + Clone + '_ {
        self.0.iter().copied().flat_map(members)
    }

    fn bits_at(&self, index: u32) -> u64 {
        self.0.binary_search_by_key(&index, |word| word.0).map_or(0, |position| self.0[position].1)
    }

    pub fn contains(&self, value: ValueId) -> bool {
        let (index, bit) = word_of(value);
        self.bits_at(index) & bit != 0
    }

    /// Returns whether the value is new.
    pub fn insert(&mut self, value: ValueId) -> bool {
        self.add_word(word_of(value)) != 0
    }

    /// Returns the bits that are new.
    fn add_word(&mut self, (index, bits): Word) -> u64 {
        match self.0.binary_search_by_key(&index, |word| word.0) {
            Ok(position) => {
                let word = &mut self.0[position].1;
                bits & !std::mem::replace(word, *word | bits)
            }
            Err(position) => {
                self.0.insert(position, (index, bits));
                bits
            }
        }
    }

    /// Returns what is new.
    pub fn add(&mut self, other: &Self) -> Self {
        other.0.iter().map(|word| (word.0, self.add_word(*word))).collect()
    }

    pub fn without(&self, other: &Self) -> Self {
        self.combine(other, |own, others| own & !others)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, |own, others| own & others)
    }

    fn combine(&self, other: &Self, bits: impl Fn(u64, u64) -> u64) -> Self {
        let mut others = &other.0[..];
        let combined = |&(index, own): &Word| {
            // Galloping makes a small set cheap against a large one.
            let mut reach = 1;
            while others.get(reach).is_some_and(|word| word.0 < index) {
                reach *= 2;
            }
            others = &others[others[..others.len().min(reach + 1)].partition_point(|word| word.0 < index)..];
            (index, bits(own, others.first().filter(|word| word.0 == index).map_or(0, |word| word.1)))
        };
        self.0.iter().map(combined).collect()
    }
}

/// The words must come in order.
impl FromIterator<Word> for ValueSet {
    fn from_iter<I: IntoIterator<Item = Word>>(words: I) -> Self {
        Self(words.into_iter().filter(|word| word.1 != 0).collect())
    }
}
