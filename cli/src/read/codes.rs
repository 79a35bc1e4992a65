//! Finding the code of a stored set again.

use hashtag_plus::object::{self, __tool::Code};

use crate::{
    error::{Error, Result},
    read::sources::Sources,
    set::Loss,
};

/// Scattered damage makes a new plan for each stripe, and those need not be kept.
const CACHE_LIMIT: usize = 4 << 20;

/// Finds the codes of stored sets. Files in a row that share a code share its plans.
#[derive(Default)]
pub struct Codes {
    last: Option<hashtag_plus::Codec>,
}

impl Codes {
    pub fn of(&mut self, sources: &mut Sources) -> Result<Code> {
        let (split, shards) = (sources.set.split.clone(), sources.shards());
        let start = split.label_len() as u64;
        let from_shard = |(index, shard): (usize, &object::__tool::Shard)| {
            let stored =
                sources.read(index, shard.find(start..start + split.certificate_len as u64)?)?;
            let code = Code::stored(&split, &stored);
            sources.set.shards[index].damage.head |= code.is_none();
            code
        };
        let code = match split.certificate_len {
            0 => Code::stored(&split, &[]),
            _ => shards.iter().enumerate().find_map(from_shard),
        };
        let set = &*sources.set;
        let mut code = code.ok_or_else(|| set.lost(Loss::Code))?.map_err(|cause| {
            Error::BadInput(match cause {
                object::Error::UnknownCode(_) => format!(
                    "{set} was split with a code {} that this release does not have (fingerprint {})",
                    split.shape,
                    object::__tool::hex(&split.fingerprint)
                ),
                other => format!("the shards of {set} hold a {other}"),
            })
        })?;
        let same = self.last.take().filter(|last| last.fingerprint() == code.codec.fingerprint());
        code.codec = self
            .last
            .insert(same.unwrap_or_else(|| code.codec.with_cache_limit(CACHE_LIMIT)))
            .clone();
        Ok(code)
    }
}
