//! Opening a code, and asking about it.

use std::{
    ffi::{CString, c_char, c_void},
    mem::MaybeUninit,
    ptr,
};

use crate::{
    Status,
    buffers::input,
    pointers::{create, required},
    refusal::Refusal,
    status::guard,
};

/// One code. Any number of threads may use a codec at once.
pub struct Codec {
    pub(crate) inner: hashtag_plus::Codec,
    fingerprint: CString,
}

impl Codec {
    fn new(inner: hashtag_plus::Codec) -> Result<Codec, Refusal> {
        let fingerprint = CString::new(inner.fingerprint());
        Ok(Codec { inner, fingerprint: fingerprint.map_err(|e| Refusal::Bug(e.to_string()))? })
    }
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

/// Finds the shortest valid shard length at which k shards hold `payload_len` bytes.
///
/// A valid length is a multiple of alpha, or of twice that in gf65536. Multiples of 128 * alpha run
/// fastest.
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
