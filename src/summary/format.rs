//! The bytes of a `.za` file. Only this module knows about bincode.

use serde::Serialize;

use super::{Hash, Summary, validate};
use crate::intern::with_fresh_pool;

const MAGIC: &[u8; 8] = b"SPIDEYZA";
const VERSION: u32 = 1;
const LARGEST_DECODED: usize = 1 << 30;

#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    NotASummary,
    Version(u32),
    Damaged,
}

fn payload(value: &impl Serialize) -> Vec<u8> {
    // Encoding into memory fails only for types that serde cannot size, and there are none here.
    with_fresh_pool(|| bincode::serde::encode_to_vec(value, bincode::config::standard())).unwrap_or_default()
}

pub fn hash_of(value: &impl Serialize) -> Hash {
    blake3::hash(&payload(value)).into()
}

pub fn encode(summary: &Summary) -> Vec<u8> {
    let payload = payload(summary);
    [MAGIC, &VERSION.to_le_bytes()[..], blake3::hash(&payload).as_bytes(), &payload].concat()
}

pub fn decode(bytes: &[u8]) -> Result<Summary, Refusal> {
    let rest = bytes.strip_prefix(MAGIC).ok_or(Refusal::NotASummary)?;
    let (version, rest) = rest.split_first_chunk().ok_or(Refusal::Damaged)?;
    if u32::from_le_bytes(*version) != VERSION {
        return Err(Refusal::Version(u32::from_le_bytes(*version)));
    }
    let (checksum, payload) = rest.split_first_chunk::<32>().ok_or(Refusal::Damaged)?;
    if blake3::hash(payload) != *checksum {
        return Err(Refusal::Damaged);
    }
    let config = bincode::config::standard().with_limit::<LARGEST_DECODED>();
    match with_fresh_pool(|| bincode::serde::decode_from_slice::<Summary, _>(payload, config)) {
        Ok((summary, length)) if length == payload.len() && validate::is_consistent(&summary) => Ok(summary),
        _ => Err(Refusal::Damaged),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::intern::Symbol;

    const GOLDEN: &[u8] = include_bytes!("../../cache-format/v1/stack.za");

    #[test]
    fn the_golden_file_is_read_and_written_back_unchanged() {
        let summary = decode(GOLDEN).unwrap();
        let names: Vec<Symbol> = summary.interface.exports.iter().map(|(name, _)| *name).collect();
        assert_eq!(names, ["empty-stack", "pop", "push", "stack?", "with-top"].map(Symbol::new));
        assert!(summary.checks > 0 && !summary.system.constraints.is_empty());
        assert_eq!(encode(&summary), GOLDEN);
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
    fn a_later_version_is_told_from_damage() {
        let mut later = GOLDEN.to_vec();
        later[8] = 2;
        assert_eq!(decode(&later).unwrap_err(), Refusal::Version(2));
    }

    #[test]
    fn a_variable_out_of_range_is_refused_despite_a_good_checksum() {
        let mut summary = decode(GOLDEN).unwrap();
        summary.system.internals = 0;
        assert_eq!(decode(&encode(&summary)).unwrap_err(), Refusal::Damaged);
    }
}
