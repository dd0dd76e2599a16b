//! Sets of values, as sparse bit sets.

use smallvec::SmallVec;

use crate::constraints::ValueId;

/// 64 neighbouring values: their index over 64, and which of them are present.
pub type Word = (u32, u64);

/// Sorted by index, with no empty word.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ValueSet(SmallVec<[Word; 1]>);

pub fn members((index, mut bits): Word) -> impl Iterator<Item = ValueId> {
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
    pub fn words(&self) -> &[Word] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = ValueId> + '_ {
        self.0.iter().copied().flat_map(members)
    }

    pub fn bits_at(&self, index: u32) -> u64 {
        self.0.binary_search_by_key(&index, |word| word.0).map_or(0, |position| self.0[position].1)
    }

    pub fn contains(&self, value: ValueId) -> bool {
        let (index, bit) = word_of(value);
        self.bits_at(index) & bit != 0
    }

    /// Returns whether the value is new.
    pub fn insert(&mut self, value: ValueId) -> bool {
        let mut added = Vec::new();
        self.add(&[word_of(value)], &mut added);
        !added.is_empty()
    }

    /// Adds sorted words, and appends to `added` what was new.
    pub fn add(&mut self, words: &[Word], added: &mut Vec<Word>) {
        let own = self.0.as_mut_slice();
        let before = own.len();
        let mut missing: SmallVec<[Word; 8]> = SmallVec::new();
        let mut position = 0;
        let searches = words.len() * 8 < before;
        for &(index, bits) in words {
            if searches {
                position += own[position..].partition_point(|word| word.0 < index);
            } else {
                while position < before && own[position].0 < index {
                    position += 1;
                }
            }
            match own.get_mut(position) {
                Some(word) if word.0 == index => {
                    if bits & !word.1 != 0 {
                        added.push((index, bits & !word.1));
                        word.1 |= bits;
                    }
                }
                _ => {
                    missing.push((index, bits));
                    added.push((index, bits));
                }
            }
        }
        self.insert_missing(&missing);
    }

    fn insert_missing(&mut self, missing: &[Word]) {
        if missing.is_empty() {
            return;
        }
        let mut old = self.0.len();
        self.0.extend_from_slice(missing);
        let own = self.0.as_mut_slice();
        for (count, word) in missing.iter().enumerate().rev() {
            while old > 0 && own[old - 1].0 > word.0 {
                own[old + count] = own[old - 1];
                old -= 1;
            }
            own[old + count] = *word;
        }
    }

    pub fn without(&self, other: &Self) -> Self {
        if other.is_empty() {
            return self.clone();
        }
        self.0.iter().map(|&(index, bits)| (index, bits & !other.bits_at(index))).collect()
    }
}

/// The words must come in order.
impl FromIterator<Word> for ValueSet {
    fn from_iter<I: IntoIterator<Item = Word>>(words: I) -> Self {
        Self(words.into_iter().filter(|word| word.1 != 0).collect())
    }
}
