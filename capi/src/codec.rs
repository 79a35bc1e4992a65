//! Opening a code, and asking about it.

use std::{
    ffi::{CStr, CString, c_char, c_void},
    mem::MaybeUninit,
    ptr,
    sync::OnceLock,
};

use crate::{
    Status,
    buffers::input,
    pointers::{create, list, required},
    refusal::Refusal,
    status::guard,
};

/// One code. Any number of threads may use a codec at once.
pub struct Codec {
    pub(crate) inner: hashtag_plus::Codec,
    fingerprint: CString,
    /// Written when it is first asked for.
    certificate: OnceLock<CString>,
}

impl Codec {
    fn new(inner: hashtag_plus::Codec) -> Result<Codec, Refusal> {
        let fingerprint = c_text(inner.fingerprint())?;
        Ok(Codec { inner, fingerprint, certificate: OnceLock::new() })
    }

    fn certificate(&self) -> Result<&CStr, Refusal> {
        if let Some(text) = self.certificate.get() {
            return Ok(text);
        }
        let text = c_text(&self.inner.certificate())?;
        Ok(self.certificate.get_or_init(|| text))
    }
}

fn c_text(text: &str) -> Result<CString, Refusal> {
    CString::new(text).map_err(|cause| Refusal::Bug(cause.to_string()))
}

/// Opens the code with `data` data shards and `parity` parity shards, choosing alpha for you.
///
/// There is one for 2 to 24 data shards with 1 to 4 parity shards, and for a few other pairs. The
/// code that a pair selects never changes. After an error `*codec` is null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_for_shards(
    data: usize,
    parity: usize,
    codec: Option<&mut MaybeUninit<*mut Codec>>,
) -> Status {
    guard(|| create("codec", codec, || Codec::new(hashtag_plus::Codec::for_shards(data, parity)?)))
}

/// Opens the catalogue's code with `n` shards, `k` of them data, and `alpha` sub-chunks in each.
///
/// The code that a triple selects never changes. After an error `*codec` is null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_new(
    n: usize,
    k: usize,
    alpha: usize,
    codec: Option<&mut MaybeUninit<*mut Codec>>,
) -> Status {
    guard(|| create("codec", codec, || Codec::new(hashtag_plus::Codec::new(n, k, alpha)?)))
}

/// Opens the code in the `len` bytes of a certificate, once it has been proved again.
///
/// The proof takes milliseconds for most codes, and seconds for the widest. The bytes are not kept.
/// After an error `*codec` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_codec_from_certificate(
    certificate: *const c_void,
    len: usize,
    codec: Option<&mut MaybeUninit<*mut Codec>>,
) -> Status {
    guard(|| {
        create("codec", codec, || {
            // SAFETY: the contract promises `len` bytes, which nothing writes meanwhile.
            let certificate = unsafe { input("certificate".into(), certificate, len) }?;
            Codec::new(hashtag_plus::Codec::from_certificate(certificate)?)
        })
    })
}

/// Opens the same code again, with a cost for reading from each of the n nodes.
///
/// `hashtag_plan_cheapest` and `hashtag_read_plan_new` then look for the least sum of cost times
/// bytes. Only the ratios matter. After an error `*weighted` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_codec_with_costs(
    codec: Option<&Codec>,
    costs: *const u32,
    cost_count: usize,
    weighted: Option<&mut MaybeUninit<*mut Codec>>,
) -> Status {
    guard(|| {
        create("weighted", weighted, || {
            let codec = &required("codec", codec)?.inner;
            // SAFETY: the contract promises the array.
            Codec::new(codec.with_costs(&unsafe { list("costs", costs, cost_count) }?)?)
        })
    })
}

/// Opens the same code again, with a new cache of plans that holds at most this many bytes.
///
/// The default is 128 MiB, taken only as plans are made. After an error `*limited` is null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_with_cache_limit(
    codec: Option<&Codec>,
    bytes: usize,
    limited: Option<&mut MaybeUninit<*mut Codec>>,
) -> Status {
    guard(|| {
        create("limited", limited, || {
            Codec::new(required("codec", codec)?.inner.with_cache_limit(bytes))
        })
    })
}

/// Frees a codec, or does nothing with null. Other codecs and all plans go on working.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_free(codec: Option<Box<Codec>>) {
    drop(codec);
}

/// The number of shards in a stripe, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_n(codec: Option<&Codec>) -> usize {
    codec.map_or(0, |codec| codec.inner.n())
}

/// The number of data shards, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_k(codec: Option<&Codec>) -> usize {
    codec.map_or(0, |codec| codec.inner.k())
}

/// The number of sub-chunks in a shard, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_alpha(codec: Option<&Codec>) -> usize {
    codec.map_or(0, |codec| codec.inner.alpha())
}

/// 64 hex digits that two codecs share exactly when they are the same code, or null for null.
///
/// Store them with the shards. The text lasts as long as the codec.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_fingerprint(codec: Option<&Codec>) -> *const c_char {
    codec.map_or(ptr::null(), |codec| codec.fingerprint.as_ptr())
}

/// Gives the certificate from which `hashtag_codec_from_certificate` opens this code again.
///
/// `*text` is JSON of `*len` bytes, followed by a NUL. It belongs to the codec, and lasts as long.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_codec_certificate(
    codec: Option<&Codec>,
    text: Option<&mut MaybeUninit<*const c_char>>,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let codec = required("codec", codec)?;
        let (text, len) = (required("text", text)?, required("len", len)?);
        let certificate = codec.certificate()?;
        text.write(certificate.as_ptr());
        len.write(certificate.count_bytes());
        Ok(())
    })
}

/// Finds the shortest valid shard length at which k shards hold `payload_len` bytes.
///
/// A valid length is a multiple of alpha, or of twice that in gf65536.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_shard_len(
    codec: Option<&Codec>,
    payload_len: usize,
    shard_len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let len = required("codec", codec)?.inner.shard_len(payload_len)?;
        required("shard_len", shard_len)?.write(len);
        Ok(())
    })
}

/// Finds a valid shard length at which k shards hold `payload_len` bytes, and which codes fastest.
///
/// It is less than 128 * alpha bytes more than the shortest, or twice that in gf65536, and the same
/// on every processor.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_fast_shard_len(
    codec: Option<&Codec>,
    payload_len: usize,
    shard_len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let len = required("codec", codec)?.inner.fast_shard_len(payload_len)?;
        required("shard_len", shard_len)?.write(len);
        Ok(())
    })
}

/// Runs the codec on this processor, and compares it with the code's equations.
///
/// It takes milliseconds for the catalogue's codes. A difference is `HASHTAG_ERROR_INTERNAL`.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_self_test(codec: Option<&Codec>) -> Status {
    guard(|| Ok(required("codec", codec)?.inner.self_test()?))
}
