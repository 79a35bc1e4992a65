//! The generator's text, once the prover has read it back.

use hashtag_plus_spec::proof::ProvedCode;

use crate::{
    prover::{self, Proof, Refusal},
    size,
    text::source,
};

/// Why a proved code has no proved codec.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoCodec {
    /// The codec is past a limit of the generator or of the prover.
    #[error("{0}")]
    PastLimit(String),
    /// A fault of the generator.
    #[error("the generated codec is wrong: {0}")]
    Fault(String),
}

/// [`source`], and the proof of that text.
pub fn proved_source(proved: &ProvedCode) -> Result<(String, Proof), NoCodec> {
    write_and_prove(proved, source)
}

pub(crate) fn write_and_prove(
    proved: &ProvedCode,
    write: impl FnOnce(&ProvedCode) -> String,
) -> Result<(String, Proof), NoCodec> {
    size::admit(proved).map_err(|excess| NoCodec::PastLimit(excess.to_string()))?;
    let text = write(proved);
    match prover::Codec::parse(text.as_bytes()).and_then(|codec| codec.prove(proved)) {
        Ok(Ok(proof)) => Ok((text, proof)),
        Ok(Err(mismatch)) => Err(NoCodec::Fault(mismatch.to_string())),
        Err(limit @ (Refusal::TooLong | Refusal::TooMuchWork)) => {
            Err(NoCodec::PastLimit(limit.to_string()))
        }
        Err(refusal) => Err(NoCodec::Fault(refusal.to_string())),
    }
}
