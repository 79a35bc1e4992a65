//! What a code file says besides its code. No verdict depends on any of it.

use alloc::{collections::BTreeMap, string::String, vec::Vec};

use serde::{Deserialize, de::IgnoredAny};

use super::{KEYS, decode_text, message::printable};

/// The parts of a code file that [`read`](super::read()) passes over. Every text is safe to print.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notes {
    /// The keys that are not among [`KEYS`], sorted.
    pub unknown_keys: Vec<String>,
    /// What the file claims as its fingerprint.
    pub fingerprint: StatedFingerprint,
    /// The seed of the search, by the file's provenance.
    pub seed: Option<u64>,
    /// The version of Z3 in that search.
    pub z3: Option<String>,
}

/// The value of the key `fingerprint`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum StatedFingerprint {
    /// No such key, or `null`.
    #[default]
    Absent,
    /// A string.
    Text(String),
    /// Any other value.
    NotText,
}

/// The notes of a file that [`read`](super::read()) accepts.
pub fn notes(bytes: &[u8]) -> Notes {
    #[derive(Deserialize)]
    struct WithFingerprint {
        fingerprint: Option<String>,
    }
    #[derive(Deserialize)]
    struct WithProvenance<T> {
        provenance: T,
    }
    #[derive(Deserialize)]
    struct Seed {
        seed: u64,
    }
    #[derive(Deserialize)]
    struct Z3 {
        z3: String,
    }

    // Each is read by itself, so that an odd value in one does not hide the others.
    let text = &decode_text(bytes).unwrap_or_default();
    let keys: BTreeMap<String, IgnoredAny> = serde_json::from_str(text).unwrap_or_default();
    let shown = |text: String| printable(format_args!("{text}"));
    let seed = serde_json::from_str::<WithProvenance<Seed>>(text).ok();
    let z3 = serde_json::from_str::<WithProvenance<Z3>>(text).ok();
    Notes {
        unknown_keys: keys.into_keys().filter(|key| !KEYS.contains(&&**key)).map(shown).collect(),
        fingerprint: match serde_json::from_str(text) {
            Ok(WithFingerprint { fingerprint: None }) => StatedFingerprint::Absent,
            Ok(WithFingerprint { fingerprint: Some(text) }) => StatedFingerprint::Text(shown(text)),
            Err(_) => StatedFingerprint::NotText,
        },
        seed: seed.map(|file| file.provenance.seed),
        z3: z3.map(|file| shown(file.provenance.z3)),
    }
}
