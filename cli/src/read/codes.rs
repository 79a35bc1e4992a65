//! Finding the code of a stored set again.

use hashtag_plus::Codec;

use crate::{
    error::{Error, Result},
    output::text,
    read::fetch::Fetcher,
    set::{
        Loss,
        code::{Code, CodeName},
    },
};

/// Finds the codes of stored sets. Files in a row that share a certificate have it proved once.
#[derive(Default)]
pub struct Codes {
    last_proved: Option<(Vec<u8>, Codec)>,
}

impl Codes {
    pub fn of(&mut self, fetcher: &mut Fetcher) -> Result<Code> {
        let code = match fetcher.set.split.certificate_len {
            0 => Code::from_catalogue(CodeName::Shape(fetcher.set.split.shape)).ok(),
            _ => Some(self.stored_in(fetcher)?),
        };
        let (set, split) = (&*fetcher.set, &fetcher.set.split);
        code.filter(|code| code.made(split)).ok_or_else(|| {
            Error::BadInput(format!(
                "{set} was split with a code {} that this release does not have (fingerprint {})",
                split.shape,
                text::hex(&split.fingerprint)
            ))
        })
    }

    fn stored_in(&mut self, fetcher: &mut Fetcher) -> Result<Code> {
        let (found, set) = (fetcher.certificate(), &fetcher.set);
        let (certificate, text) = found.ok_or_else(|| set.lost(Loss::Code))?;
        let codec = match self.last_proved.take() {
            Some((known, codec)) if known == text => codec,
            _ => Codec::from_certificate(&text)
                .map_err(|cause| Error::BadInput(format!("the shards of {set} hold a {cause}")))?,
        };
        self.last_proved = Some((text, codec.clone()));
        Ok(Code { codec, certificate })
    }
}
