//! What an encoding remembers as it goes, so that summaries are small. `cache-format/README.md` specifies the bytes.
//!
//! An interned thing is written once, and then by its number. Numbers that differ little from the last of their sort go
//! into columns of their own, which leaves the rest repetitive enough to compress well.

use std::any::{Any, TypeId};
use std::cell::RefCell;

use rustc_hash::FxHashMap;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::constraints::SiteData;
use crate::intern::{Poolable, Pooled, Symbol};

const COLUMNS: usize = 6;

/// For `#[serde(with)]` on a `u32`. Numbers below `PLAIN` stand as they are, and the others as steps from the last such.
pub struct Column<const INDEX: usize, const PLAIN: u32>;

pub type Variables = Column<0, { crate::constraints::Var::RESERVED }>;
pub type Values = Column<1, 0>;
pub type Lines = Column<2, 0>;
pub type Spans = Column<3, { u32::MAX }>;
pub type Serials = Column<4, 0>;
type EarlierSites = Column<5, 0>;

#[derive(Default)]
struct Numbers {
    bytes: Vec<u8>,
    /// How many of them have been read.
    position: usize,
    last: u32,
}

#[derive(Default)]
struct Stream {
    columns: [Numbers; COLUMNS],
    /// By address.
    written: FxHashMap<usize, u32>,
    counts: FxHashMap<TypeId, u32>,
    /// A vector for each type.
    read: FxHashMap<TypeId, Box<dyn Any>>,
}

thread_local! {
    static STREAM: RefCell<Stream> = RefCell::default();
}

impl Numbers {
    fn push(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn next(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..35).step_by(7) {
            let byte = *self.bytes.get(self.position)?;
            self.position += 1;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }
}

impl<const INDEX: usize, const PLAIN: u32> Column<INDEX, PLAIN> {
    pub fn serialize<S: Serializer>(number: &u32, out: S) -> Result<S::Ok, S::Error> {
        STREAM.with_borrow_mut(|stream| {
            let column = &mut stream.columns[INDEX];
            if (0..PLAIN).contains(number) {
                return column.push((*number).into());
            }
            let step = i64::from(*number) - i64::from(std::mem::replace(&mut column.last, *number));
            column.push(u64::from(PLAIN) + ((step << 1) ^ (step >> 63)) as u64);
        });
        out.serialize_unit()
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(_: D) -> Result<u32, D::Error> {
        let number = STREAM.with_borrow_mut(|stream| {
            let column = &mut stream.columns[INDEX];
            let code = column.next()?;
            let Some(zigzag) = code.checked_sub(PLAIN.into()) else { return code.try_into().ok() };
            let step = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
            column.last = (i64::from(column.last) + step).try_into().ok()?;
            Some(column.last)
        });
        number.ok_or_else(|| D::Error::custom("a column has no such number"))
    }
}

/// Runs one whole encoding, and puts its columns before what it gives.
pub fn encoding(encode: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
    let outer = STREAM.take();
    let rest = encode();
    let mut all = Numbers::default();
    for column in STREAM.replace(outer).columns {
        all.push(column.bytes.len() as u64);
        all.bytes.extend(column.bytes);
    }
    all.bytes.extend(rest);
    all.bytes
}

/// Runs one whole decoding on what follows the columns. It has to use them up.
pub fn decoding<R>(mut bytes: &[u8], decode: impl FnOnce(&[u8]) -> Option<R>) -> Option<R> {
    let mut stream = Stream::default();
    for column in &mut stream.columns {
        let mut head = Numbers { bytes: bytes.iter().copied().take(5).collect(), ..Numbers::default() };
        let length = head.next()?.try_into().ok()?;
        let (own, rest) = bytes[head.position..].split_at_checked(length)?;
        (column.bytes, bytes) = (own.to_vec(), rest);
    }
    let outer = STREAM.replace(stream);
    let decoded = decode(bytes);
    let is_used_up = STREAM.replace(outer).columns.iter().all(|column| column.position == column.bytes.len());
    decoded.filter(|_| is_used_up)
}

#[derive(Serialize, Deserialize)]
enum Entry<T> {
    First(T),
    Again(u32),
    SiteAgain(#[serde(with = "EarlierSites")] u32),
}

fn write_once<I: 'static, S: Serializer>(address: usize, value: impl Serialize, out: S) -> Result<S::Ok, S::Error> {
    if let Some(number) = STREAM.with_borrow(|stream| stream.written.get(&address).copied()) {
        let is_site = TypeId::of::<I>() == TypeId::of::<Pooled<SiteData>>();
        return if is_site { Entry::<()>::SiteAgain(number) } else { Entry::Again(number) }.serialize(out);
    }
    let done = Entry::First(value).serialize(out)?;
    STREAM.with_borrow_mut(|stream| {
        let count = stream.counts.entry(TypeId::of::<I>()).or_default();
        stream.written.insert(address, *count);
        *count += 1;
    });
    Ok(done)
}

fn with_earlier<I: 'static, R>(work: impl FnOnce(&mut Vec<I>) -> Option<R>) -> Option<R> {
    STREAM.with_borrow_mut(|stream| {
        work(stream.read.entry(TypeId::of::<I>()).or_insert_with(|| Box::new(Vec::<I>::new())).downcast_mut()?)
    })
}

fn read_once<'de, D: Deserializer<'de>, T: DeserializeOwned, I: Copy + 'static>(
    input: D,
    intern: impl FnOnce(T) -> I,
) -> Result<I, D::Error> {
    let found = match Entry::<T>::deserialize(input)? {
        Entry::First(value) => {
            let interned = intern(value);
            with_earlier(|earlier| {
                earlier.push(interned);
                Some(interned)
            })
        }
        Entry::Again(number) | Entry::SiteAgain(number) => {
            with_earlier(|earlier| earlier.get(number as usize).copied())
        }
    };
    found.ok_or_else(|| D::Error::custom("a back reference points at nothing of its type"))
}

impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        write_once::<Self, S>(self.address(), self.as_str(), out)
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        read_once(input, |text: String| Self::new(&text))
    }
}

impl<T: Poolable + Serialize> Serialize for Pooled<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        write_once::<Self, S>(std::ptr::from_ref(self.get()) as usize, self.get(), out)
    }
}

impl<'de, T: Poolable + DeserializeOwned> Deserialize<'de> for Pooled<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        read_once(input, Self::new)
    }
}
