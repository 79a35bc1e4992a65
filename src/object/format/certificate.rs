//! The certificate that follows the label when the code is not in the catalogue.

use std::vec::Vec;

use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec_with_limit};

use super::{SetId, checksum::checksum};

/// The longest code file that the library reads.
pub const MAX_TEXT_LEN: usize = 8 << 20;

pub fn deflate(text: &str) -> Vec<u8> {
    compress_to_vec(text.as_bytes(), 9)
}

pub fn seal(set: SetId, deflated: &mut Vec<u8>) {
    deflated.extend(checksum(&[&set.0, deflated]));
}

/// The deflated bytes, unless they are damaged.
pub fn unseal(set: SetId, bytes: &[u8]) -> Option<&[u8]> {
    let (deflated, stored) = bytes.split_last_chunk()?;
    (checksum(&[&set.0, deflated]) == *stored).then_some(deflated)
}

pub fn inflate(deflated: &[u8]) -> Option<Vec<u8>> {
    decompress_to_vec_with_limit(deflated, MAX_TEXT_LEN).ok()
}
