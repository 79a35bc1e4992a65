//! From a file's bytes to its text, in the encodings in which editors and shells save it.

use alloc::{borrow::Cow, string::String};

use super::FileError;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark.
///
/// Without a mark, UTF-16 shows by the zero byte in its first character, which is ASCII.
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, FileError> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, _, ..] => {
            Err(FileError::Encoding { encoding: "UTF-8 or UTF-16 (it may be UTF-32)", offset: 0 })
        }
        [0xef, 0xbb, 0xbf, ..] => utf8(bytes, 3),
        [0xff, 0xfe, ..] => utf16(bytes, 2, u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(bytes, 2, u16::from_be_bytes),
        [_, 0, ..] => utf16(bytes, 0, u16::from_le_bytes),
        [0, _, ..] => utf16(bytes, 0, u16::from_be_bytes),
        _ => utf8(bytes, 0),
    }
}

fn utf8(bytes: &[u8], start: usize) -> Result<Cow<'_, str>, FileError> {
    str::from_utf8(&bytes[start..]).map(Cow::Borrowed).map_err(|error| FileError::Encoding {
        encoding: "UTF-8",
        offset: start + error.valid_up_to(),
    })
}

fn utf16(bytes: &[u8], start: usize, unit: fn([u8; 2]) -> u16) -> Result<Cow<'_, str>, FileError> {
    let (units, _) = bytes[start..].as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    let text: String = characters.map_while(Result::ok).collect();
    match start + 2 * text.encode_utf16().count() {
        offset if offset < bytes.len() => Err(FileError::Encoding { encoding: "UTF-16", offset }),
        _ => Ok(Cow::Owned(text)),
    }
}
