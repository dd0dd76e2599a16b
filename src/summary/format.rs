//! The bytes of a `.za` file. Only this module knows about bincode.

use std::borrow::Cow;

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec_with_limit;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{About, Hash, Summary, validate};
use crate::expand::Interface;
use crate::stream;

const MAGIC: &[u8; 8] = b"SPIDEYZA";
pub const VERSION: u32 = 1;
const LARGEST_DECODED: usize = 1 << 30;

const PLAIN: u8 = 0;
const DEFLATED: u8 = 1;
const FEWEST_DEFLATED: usize = 256;
/// Levels of compression. Interfaces are small, or else full of macros, which repay the effort.
const QUICK: u8 = 2;
const THOROUGH: u8 = 6;

type SectionName = [u8; 4];
const KEY: SectionName = *b"HASH";
const ABOUT: SectionName = *b"META";
const INTERFACE: SectionName = *b"FACE";
const BODY: SectionName = *b"BODY";
const MEMO: SectionName = *b"MEMO";

#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    NotASummary,
    Newer(u32),
    Damaged,
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NotASummary => write!(out, "is not a summary that spidey wrote"),
            Self::Newer(version) => {
                write!(out, "is in format {version}, from a newer spidey; this one reads up to format {VERSION}")
            }
            Self::Damaged => write!(out, "is damaged"),
        }
    }
}

fn to_bytes(value: &impl Serialize) -> Vec<u8> {
    // Encoding into memory fails only for types that serde cannot size, and there are none here.
    stream::encoding(|| bincode::serde::encode_to_vec(value, bincode::config::standard()).unwrap_or_default())
}

/// The first byte says whether the rest is deflated.
fn packed(value: &impl Serialize, level: u8) -> Vec<u8> {
    let plain = to_bytes(value);
    if plain.len() < FEWEST_DEFLATED {
        [&[PLAIN], &plain[..]].concat()
    } else {
        [vec![DEFLATED], compress_to_vec(&plain, level)].concat()
    }
}

fn unpacked(section: &[u8]) -> Result<Cow<'_, [u8]>, Refusal> {
    match section.split_first() {
        Some((&PLAIN, plain)) => Ok(plain.into()),
        Some((&DEFLATED, deflated)) => {
            decompress_to_vec_with_limit(deflated, LARGEST_DECODED).map(Cow::from).map_err(|_| Refusal::Damaged)
        }
        _ => Err(Refusal::Damaged),
    }
}

pub fn hash_of(value: &impl Serialize) -> Hash {
    blake3::hash(&to_bytes(value)).into()
}

fn assemble(sections: &[(SectionName, Vec<u8>)]) -> Vec<u8> {
    let framed =
        |(name, bytes): &(SectionName, Vec<u8>)| [name, &(bytes.len() as u64).to_le_bytes()[..], bytes].concat();
    let payload = sections.iter().map(framed).collect::<Vec<_>>().concat();
    [MAGIC, &VERSION.to_le_bytes()[..], blake3::hash(&payload).as_bytes(), &payload].concat()
}

/// The golden file with changes that get past its checksum and its compression. Each three bytes are a place and a value.
#[cfg(fuzzing)]
pub fn golden_with(changes: &[u8]) -> Option<Vec<u8>> {
    let golden = Container::open(include_bytes!("../../cache-format/v1/stack.za")).ok()?;
    let plain = |name| Some((name, [&[PLAIN], &unpacked(golden.section(name)?).ok()?[..]].concat()));
    let mut sections = [(ABOUT, golden.section(ABOUT)?.to_vec()), plain(INTERFACE)?, plain(BODY)?];
    let mut bytes: Vec<&mut u8> = sections.iter_mut().flat_map(|(_, bytes)| bytes).collect();
    for change in changes.chunks_exact(3) {
        let place = usize::from(u16::from_le_bytes([change[0], change[1]])) % bytes.len();
        *bytes[place] = change[2];
    }
    Some(assemble(&sections))
}

/// The key goes in too, so that a file under another's name is noticed.
pub fn encode_for_cache(key: &str, summary: &Summary) -> Vec<u8> {
    assemble(&[(KEY, key.into()), (INTERFACE, packed(&summary.interface, THOROUGH)), (BODY, packed(summary, QUICK))])
}

/// For what a cache remembers besides summaries.
pub fn encode_memo(key: &str, memo: &impl Serialize) -> Vec<u8> {
    assemble(&[(KEY, key.into()), (MEMO, to_bytes(memo))])
}

pub fn decode_memo<T: DeserializeOwned>(key: &str, bytes: &[u8]) -> Option<T> {
    Container::open(bytes).ok().filter(|container| container.has_key(key))?.decode(MEMO).ok()
}

pub fn encode(about: &About, summary: &Summary) -> Vec<u8> {
    assemble(&[
        (ABOUT, to_bytes(about)),
        (INTERFACE, packed(&summary.interface, THOROUGH)),
        (BODY, packed(summary, THOROUGH)),
    ])
}

/// The size and the checksum of a file that is in order.
pub fn identity(bytes: &[u8]) -> (usize, Hash) {
    (bytes.len(), bytes.get(MAGIC.len() + 4..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default())
}

/// A file whose header and checksum are in order.
pub struct Container<'a>(Vec<(SectionName, &'a [u8])>, &'a [u8]);

impl<'a> Container<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Refusal> {
        let rest = bytes.strip_prefix(MAGIC).ok_or(Refusal::NotASummary)?;
        let (version, rest) = rest.split_first_chunk().ok_or(Refusal::Damaged)?;
        match u32::from_le_bytes(*version) {
            0 => return Err(Refusal::Damaged),
            VERSION => {}
            newer => return Err(Refusal::Newer(newer)),
        }
        let (checksum, mut payload) = rest.split_first_chunk::<32>().ok_or(Refusal::Damaged)?;
        if blake3::hash(payload) != *checksum {
            return Err(Refusal::Damaged);
        }
        let mut sections = Vec::new();
        while !payload.is_empty() {
            let split = || {
                let (name, rest) = payload.split_first_chunk()?;
                let (length, rest) = rest.split_first_chunk()?;
                Some((*name, rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?))
            };
            let (name, (content, rest)) = split().ok_or(Refusal::Damaged)?;
            sections.push((name, content));
            payload = rest;
        }
        Ok(Self(sections, bytes))
    }

    fn section(&self, wanted: SectionName) -> Option<&'a [u8]> {
        self.0.iter().find(|(name, _)| *name == wanted).map(|(_, bytes)| *bytes)
    }

    fn decode<T: DeserializeOwned>(&self, name: SectionName) -> Result<T, Refusal> {
        let section = self.section(name).ok_or(Refusal::Damaged)?;
        let bytes = if [INTERFACE, BODY].contains(&name) { unpacked(section)? } else { section.into() };
        let config = bincode::config::standard().with_limit::<LARGEST_DECODED>();
        let whole = |rest: &[u8]| match bincode::serde::decode_from_slice(rest, config) {
            Ok((value, length)) if length == rest.len() => Some(value),
            _ => None,
        };
        stream::decoding(&bytes, whole).ok_or(Refusal::Damaged)
    }

    pub fn identity(&self) -> (usize, Hash) {
        identity(self.1)
    }

    pub fn has_key(&self, key: &str) -> bool {
        self.section(KEY) == Some(key.as_bytes())
    }

    /// `None` for a file from a cache.
    pub fn about(&self) -> Result<Option<About>, Refusal> {
        self.section(ABOUT).map(|_| self.decode(ABOUT)).transpose()
    }

    pub fn interface(&self) -> Result<Interface, Refusal> {
        Some(self.decode(INTERFACE)?).filter(Interface::is_consistent).ok_or(Refusal::Damaged)
    }

    /// Without its interface, which a link has no use for.
    pub fn body(&self) -> Result<Summary, Refusal> {
        Some(self.decode(BODY)?).filter(validate::is_consistent).ok_or(Refusal::Damaged)
    }

    pub fn summary(&self) -> Result<Summary, Refusal> {
        Ok(Summary { interface: self.interface()?.into(), ..self.body()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::intern::Symbol;

    const GOLDEN: &[u8] = include_bytes!("../../cache-format/v1/stack.za");

    fn decode(bytes: &[u8]) -> Result<(About, Summary), Refusal> {
        let container = Container::open(bytes)?;
        Ok((container.about()?.unwrap(), container.summary()?))
    }

    #[test]
    fn the_golden_file_is_read_and_written_back() {
        let (about, summary) = decode(GOLDEN).unwrap();
        let names: Vec<Symbol> = summary.interface.exports.iter().map(|(name, _)| *name).collect();
        assert_eq!(names, ["empty-stack", "pop", "push", "stack?", "with-top"].map(Symbol::new));
        let plain = |file: &[u8]| {
            let container = Container::open(file).unwrap();
            let unpack = |name| unpacked(container.section(name).unwrap()).unwrap().into_owned();
            (container.section(ABOUT).unwrap().to_vec(), unpack(INTERFACE), unpack(BODY))
        };
        assert_eq!(plain(&encode(&about, &summary)), plain(GOLDEN));
    }

    #[test]
    fn every_truncation_and_every_changed_byte_is_refused() {
        for index in 0..GOLDEN.len() {
            assert!(decode(&GOLDEN[..index]).is_err());
            let mut changed = GOLDEN.to_vec();
            changed[index] ^= 0x10;
            assert!(decode(&changed).is_err());
        }
    }

    #[test]
    fn a_section_that_is_not_known_is_passed_over() {
        let mut sections: Vec<_> =
            Container::open(GOLDEN).unwrap().0.iter().map(|(name, bytes)| (*name, bytes.to_vec())).collect();
        sections.insert(1, (*b"MORE", vec![1, 2, 3]));
        assert_eq!(decode(&assemble(&sections)), decode(GOLDEN));
    }

    #[test]
    fn a_variable_out_of_range_is_refused_despite_a_good_checksum() {
        let (about, mut summary) = decode(GOLDEN).unwrap();
        summary.system.internals = 0;
        assert_eq!(decode(&encode(&about, &summary)).unwrap_err(), Refusal::Damaged);
    }
}
