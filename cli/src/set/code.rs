//! Choosing the code for a split.

use std::{fmt, fs::File, io::Read, path::Path};

use hashtag_plus::Codec;
use itertools::Itertools;

use crate::{
    error::{Error, Result},
    format::{SetId, Shape, Split, certificate},
    output::text,
};

const fn shape(n: usize, k: usize, alpha: usize) -> Shape {
    Shape { n, k, alpha }
}

/// The most places for which there is a default code.
pub const MOST_PLACES: usize = 28;

/// A code of the catalogue, as `--code` names it.
#[derive(Clone, Copy)]
pub enum CodeName {
    /// `K+R`.
    Shards(usize, usize),
    /// `N,K,ALPHA`.
    Shape(Shape),
}

impl CodeName {
    /// What a number of places selects never changes once it is released.
    fn default_for(places: usize) -> Option<CodeName> {
        Some(match places {
            1 | 3 | 6 => CodeName::Shape(shape(6, 4, 8)),
            4 | 12 => CodeName::Shape(shape(12, 9, 24)),
            5 | 15 => CodeName::Shape(shape(15, 12, 24)),
            7 | 14 => CodeName::Shape(shape(14, 10, 32)),
            8 | 16 => CodeName::Shape(shape(16, 12, 32)),
            9 => CodeName::Shape(shape(9, 6, 27)),
            10 | 20 => CodeName::Shape(shape(20, 15, 40)),
            24 => CodeName::Shape(shape(24, 18, 48)),
            2 => CodeName::Shards(2, 2),
            11 | 13 => CodeName::Shards(places - 3, 3),
            17..=MOST_PLACES => CodeName::Shards(places - 4, 4),
            _ => return None,
        })
    }
}

impl fmt::Display for CodeName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CodeName::Shards(data, parity) => write!(f, "{data}+{parity}"),
            CodeName::Shape(shape) => shape.fmt(f),
        }
    }
}

/// A codec, with what a shard must carry for a reader to make it again.
#[derive(Clone)]
pub struct Code {
    pub codec: Codec,
    /// As it is stored. Empty for a code of the catalogue.
    pub certificate: Vec<u8>,
}

impl Code {
    pub fn from_catalogue(name: CodeName) -> Result<Code> {
        let codec = match name {
            CodeName::Shards(data, parity) => Codec::for_shards(data, parity),
            CodeName::Shape(Shape { n, k, alpha }) => Codec::new(n, k, alpha),
        };
        let codec = codec.map_err(|cause| {
            let cause = match cause {
                hashtag_plus::Error::Parameters(rule) => format!("{name} is not a code: {rule}"),
                other => other.to_string(),
            };
            Error::BadInput(format!(
                "{cause}. `hashtag codes` lists the catalogue, and --certificate loads any other code"
            ))
        })?;
        Ok(Code { codec, certificate: Vec::new() })
    }

    pub fn default_for(places: usize) -> Result<Code> {
        Code::from_catalogue(CodeName::default_for(places).ok_or_else(|| {
            Error::BadInput(format!(
                "there is no default code for {places} places, only for 1 to {MOST_PLACES}; \
                 name fewer places, or give a code of your own with --certificate"
            ))
        })?)
    }

    /// Its certificate is still to be sealed.
    pub fn from_file(path: &Path) -> Result<Code> {
        let refuse = |cause: String| Error::BadInput(format!("{}: {cause}", text::of_path(path)));
        let mut bytes = Vec::new();
        // One byte past the limit, which the library then refuses by name.
        File::open(path)
            .and_then(|file| {
                file.take(certificate::MAX_TEXT_LEN as u64 + 1).read_to_end(&mut bytes)
            })
            .map_err(|cause| refuse(cause.to_string()))?;
        let codec = Codec::from_certificate(bytes).map_err(|cause| refuse(cause.to_string()))?;
        let text = codec.certificate();
        if text.len() > certificate::MAX_TEXT_LEN {
            return Err(refuse("with its repair plans, this code is too long to store".into()));
        }
        Ok(Code { certificate: certificate::deflate(&text), codec })
    }

    /// Makes the certificate, if there is one, that of a set.
    pub fn seal(&mut self, set: SetId) {
        if !self.certificate.is_empty() {
            certificate::seal(set, &mut self.certificate);
        }
    }

    pub fn shape(&self) -> Shape {
        shape(self.codec.n(), self.codec.k(), self.codec.alpha())
    }

    pub fn fingerprint(&self) -> [u8; 32] {
        let digits = self.codec.fingerprint().chars().filter_map(|digit| digit.to_digit(16));
        let mut bytes = [0; 32];
        for (byte, (high, low)) in bytes.iter_mut().zip(digits.tuples()) {
            *byte = (high * 16 + low) as u8;
        }
        bytes
    }

    pub fn made(&self, split: &Split) -> bool {
        self.shape() == split.shape && self.fingerprint() == split.fingerprint
    }
}
