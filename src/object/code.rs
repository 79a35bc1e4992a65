//! A code, as shards name it or carry it.

use std::{boxed::Box, format, sync::Arc, vec::Vec};

use itertools::Itertools;
use once_cell::race::OnceBox;

use super::{
    Error,
    format::{SetId, Shape, Split, certificate, hex},
};
use crate::{Codec, plan::planner::Cache};

/// How many codes from certificates are kept, so that each object of a store need not prove its own.
const KEPT_CODES: usize = 4;

/// A codec, with what a shard must carry for a reader to make it again.
#[derive(Clone)]
pub struct Code {
    /// The codec.
    pub codec: Codec,
    /// Its deflated certificate, or nothing for a code of the catalogue.
    deflated: Arc<[u8]>,
}

impl Code {
    /// For new shards. They carry a certificate only if the catalogue lacks the code.
    pub fn new(codec: &Codec) -> Result<Code, crate::Error> {
        let listed = Codec::new(codec.n(), codec.k(), codec.alpha());
        match listed.is_ok_and(|listed| listed.fingerprint() == codec.fingerprint()) {
            true => Ok(Code { codec: codec.clone(), deflated: Arc::default() }),
            false => Code::with_certificate(codec),
        }
    }

    /// For new shards that carry a certificate in any case.
    pub fn with_certificate(codec: &Codec) -> Result<Code, crate::Error> {
        let deflated = codec.planner.deflated.get_or_try_init(|| {
            let text = codec.certificate();
            match text.len() {
                ..=certificate::MAX_TEXT_LEN => Ok(Box::new(certificate::deflate(&text).into())),
                _ => Err(crate::Error::BadCertificate(
                    "with its repair plans, this code is too long to store".into(),
                )),
            }
        })?;
        Ok(Code { codec: codec.clone(), deflated: deflated.clone() })
    }

    /// The code of stored shards, given the bytes after one's label. `None` if those are damaged.
    pub fn stored(split: &Split, stored: &[u8]) -> Option<Result<Code, Error>> {
        let Shape { n, k, alpha } = split.shape;
        let code = match split.certificate_len {
            0 => Codec::new(n, k, alpha)
                .ok()
                .map(|codec| Ok(Code { codec, deflated: Arc::default() })),
            _ => Some(Code::proved(split, certificate::unseal(split.id, stored)?)?),
        };
        let unknown = || format!("{} (fingerprint {})", split.shape, hex(&split.fingerprint));
        let is_named =
            |code: &Code| code.shape() == split.shape && code.fingerprint() == split.fingerprint;
        Some(
            code.transpose().and_then(|code| {
                code.filter(is_named).ok_or_else(|| Error::UnknownCode(unknown()))
            }),
        )
    }

    fn proved(split: &Split, deflated: &[u8]) -> Option<Result<Code, Error>> {
        static PROVED: OnceBox<Cache<Code>> = OnceBox::new();
        /// Codes are counted and not weighed, so each gets this size.
        const SIZE: usize = 1 << 20;
        let proved = PROVED.get_or_init(|| Box::new(Cache::new(KEPT_CODES * SIZE + SIZE / 2)));
        let key = split.fingerprint.iter().fold(0, |key, &byte| key << 8 | u64::from(byte));
        let same = |known: &Arc<Code>| (*known.deflated == *deflated).then(|| Code::clone(known));
        if let Some(known) = proved.find(key, same) {
            return Some(Ok(known));
        }
        let code = Codec::from_certificate(certificate::inflate(deflated)?);
        let code = code.map(|codec| Code { codec, deflated: deflated.into() });
        Some(
            code.inspect(|code| proved.put(key, &Arc::new(code.clone()), SIZE))
                .map_err(Error::from),
        )
    }

    /// The bytes that follow the label in a set's shards.
    pub(super) fn certificate(&self, set: SetId) -> Vec<u8> {
        let mut stored = self.deflated.to_vec();
        if !stored.is_empty() {
            certificate::seal(set, &mut stored);
        }
        stored
    }

    /// n, k and α.
    pub fn shape(&self) -> Shape {
        Shape { n: self.codec.n(), k: self.codec.k(), alpha: self.codec.alpha() }
    }

    /// The fingerprint, as a label has it.
    pub fn fingerprint(&self) -> [u8; 32] {
        let digits = self.codec.fingerprint().chars().filter_map(|digit| digit.to_digit(16));
        let mut bytes = [0; 32];
        for (byte, (high, low)) in bytes.iter_mut().zip(digits.tuples()) {
            *byte = (high * 16 + low) as u8;
        }
        bytes
    }
}
