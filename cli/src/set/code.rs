//! Choosing the code for a split.

use std::{fmt, fs::File, io::Read, path::Path};

use hashtag_plus::Codec;

use crate::{
    error::{Error, Result},
    format::{Code, Shape, certificate},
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
    Ok(Code::new(&codec)?)
}

pub fn default_for(places: usize) -> Result<Code> {
    from_catalogue(CodeName::default_for(places).ok_or_else(|| {
        Error::BadInput(format!(
            "there is no default code for {places} places, only for 1 to {MOST_PLACES}; \
                 name fewer places, or give a code of your own with --certificate"
        ))
    })?)
}

pub fn from_file(path: &Path) -> Result<Code> {
    let refuse = |cause: String| Error::BadInput(format!("{}: {cause}", text::of_path(path)));
    let mut bytes = Vec::new();
    // One byte past the limit, which the library then refuses by name.
    File::open(path)
        .and_then(|file| file.take(certificate::MAX_TEXT_LEN as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| refuse(cause.to_string()))?;
    let codec = Codec::from_certificate(bytes).map_err(|cause| refuse(cause.to_string()))?;
    Code::with_certificate(&codec).map_err(|cause| refuse(cause.to_string()))
}
