//! Everything that a summary depends on. One list gives both the cache key and the reason for a rebuild.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub type Hash = [u8; 32];

/// Each input by its description, as in "the source changed".
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inputs(BTreeMap<String, String>);

impl Inputs {
    pub fn add(&mut self, description: impl Into<String>, fingerprint: impl ToString) {
        self.0.insert(description.into(), fingerprint.to_string());
    }

    pub fn key(&self) -> String {
        blake3::Hash::from(super::hash_of(self)).to_hex().to_string()
    }

    pub fn change_since(&self, earlier: Option<&Self>) -> String {
        let Some(earlier) = earlier else { return "it had not been analysed".to_owned() };
        let changed: Vec<&str> = self
            .0
            .iter()
            .filter(|(name, now)| earlier.0.get(*name) != Some(now))
            .map(|(name, _)| name.as_str())
            .collect();
        if changed.is_empty() {
            "its summary was missing or damaged".to_owned()
        } else {
            format!("{} changed", changed.join(" and "))
        }
    }
}
