//! Choosing the code for a split.

use std::{fs::File, io::Read, path::Path};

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

/// The default code for each number of places. A row never changes once it is released.
const DEFAULTS: [(usize, Shape); 15] = [
    (1, shape(6, 4, 8)),
    (3, shape(6, 4, 8)),
    (4, shape(12, 9, 24)),
    (5, shape(15, 12, 24)),
    (6, shape(6, 4, 8)),
    (7, shape(14, 10, 32)),
    (8, shape(16, 12, 32)),
    (9, shape(9, 6, 27)),
    (10, shape(20, 15, 40)),
    (12, shape(12, 9, 24)),
    (14, shape(14, 10, 32)),
    (15, shape(15, 12, 24)),
    (16, shape(16, 12, 32)),
    (20, shape(20, 15, 40)),
    (24, shape(24, 18, 48)),
];

/// A codec, with what a shard must carry for a reader to make it again.
#[derive(Clone)]
pub struct Code {
    pub codec: Codec,
    /// As it is stored. Empty for a code of the catalogue.
    pub certificate: Vec<u8>,
}

impl Code {
    pub fn from_catalogue(shape: Shape) -> Result<Code> {
        let codec = Codec::new(shape.n, shape.k, shape.alpha).map_err(|cause| {
            let known = Codec::catalogue().map(|(n, k, alpha)| Shape { n, k, alpha }).join(" ");
            Error::BadInput(match cause {
                hashtag_plus::Error::NotInCatalogue { .. } => format!(
                    "the code {shape} is not in the catalogue, which has {known}; make a \
                     certificate for it with the verifier, and pass that with --certificate"
                ),
                _ => format!("{shape} is not a code: {cause}; the catalogue has {known}"),
            })
        })?;
        Ok(Code { codec, certificate: Vec::new() })
    }

    pub fn default_for(places: usize) -> Result<Code> {
        if let Some((_, shape)) = DEFAULTS.iter().find(|(count, _)| *count == places) {
            return Code::from_catalogue(*shape);
        }
        let counts = DEFAULTS.iter().map(|(count, _)| count).join(", ");
        let hint = match places {
            2 => "to survive the loss of one place in two, each must hold a whole copy",
            _ => "for others, give --code or --certificate",
        };
        Err(Error::BadInput(format!(
            "there is no default code for {places} places, only for {counts}; {hint}"
        )))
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
