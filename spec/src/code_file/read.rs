//! Reading a code file, in bounded time and memory.

use alloc::{
    boxed::Box,
    collections::BTreeSet,
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned, IgnoredAny, MapAccess, SeqAccess, Visitor},
};

use super::{FORMAT, FileError, decode_text};
use crate::{
    base_code::Term,
    code::{Code, Symbol},
    field::Element,
    limits::{MAX_ALPHA, MAX_FILE_BYTES, MAX_NODES, MAX_VOLUME},
    params::Shape,
};

/// The code in a file. Keys that the format does not define are passed over, and none is trusted.
pub fn read(bytes: &[u8]) -> Result<Code, FileError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(FileError::TooLong);
    }
    let text = decode_text(bytes)?;
    if text.trim().is_empty() {
        return Err(FileError::Empty);
    }
    // The version goes first, for a newer file may differ in anything else. Then the size, so that
    // nothing is built for a code past the limits.
    match parse(&text)? {
        Version(FORMAT) => {}
        Version(other) => return Err(FileError::Format(other)),
    }
    let Header { n, k, alpha, field, theta } = parse(&text)?;
    let shape = Shape::new(n, k, alpha)?;
    let field = field.parse().map_err(|error| FileError::Syntax(format!("field: {error}")))?;
    let Body { parity, repair } = parse(&text)?;

    let term = |(node, row, coefficient): RawTerm| Term {
        node: node as usize,
        row: row as usize,
        coefficient,
    };
    let code =
        Code::new(shape, field, theta, parity.map(|rows| rows.map(|terms| terms.map(term))))?;
    let Some(lists) = repair else { return Ok(code) };
    let symbol = |(node, at): (u32, u32)| Symbol { node: node as usize, sub_chunk: at as usize };
    Ok(code.with_repair_lists(lists.map(|list| list.map(symbol)))?)
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, FileError> {
    let mut json = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut json).map_err(|error| {
        let (path, cause) = (error.path().to_string(), error.inner());
        let place = if path == "." || path == "?" { String::new() } else { path + ": " };
        let cut = if cause.is_eof() { "the file is cut off: " } else { "" };
        FileError::Syntax(printable(&format!("{place}{cut}{cause}")))
    })?;
    json.end().map_err(|error| FileError::Syntax(error.to_string()))?;
    Ok(value)
}

/// A message that quotes the file, without control characters and with the middle of a long one cut.
fn printable(message: &str) -> String {
    const ENDS: usize = 120;
    let length = message.chars().count();
    let mut text = String::new();
    for (at, character) in message.chars().enumerate() {
        if at >= ENDS && at + ENDS < length {
            text.extend((at == ENDS).then_some('…'));
        } else if character.is_control() {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    text
}

#[derive(Deserialize)]
struct Header {
    n: usize,
    k: usize,
    alpha: usize,
    field: String,
    theta: Option<Element>,
}

type RawTerm = (u32, u32, Element);

#[derive(Deserialize)]
struct Body {
    parity: List<List<List<RawTerm, MAX_VOLUME>, MAX_ALPHA>, MAX_NODES>,
    repair: Option<List<List<(u32, u32), MAX_VOLUME>, MAX_NODES>>,
}

/// The `format` of an object in which no key occurs twice.
struct Version(u64);

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(VersionVisitor)
    }
}

struct VersionVisitor;

impl<'de> Visitor<'de> for VersionVisitor {
    type Value = Version;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a code file, which is a JSON object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Version, A::Error> {
        const MAX_KEYS: usize = 1000;
        let (mut keys, mut version) = (BTreeSet::new(), None);
        while let Some(key) = map.next_key::<String>()? {
            if keys.contains(&key) {
                return Err(de::Error::custom(format_args!("duplicate key {key:?}")));
            }
            if keys.len() == MAX_KEYS {
                return Err(de::Error::custom(format_args!("over the limit of {MAX_KEYS} keys")));
            }
            match key.as_str() {
                "format" => version = Some(map.next_value()?),
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
            keys.insert(key);
        }
        version.map(Version).ok_or_else(|| de::Error::missing_field("format"))
    }
}

/// A JSON array of at most `MOST` items.
struct List<T, const MOST: usize>(Box<[T]>);

impl<T, const MOST: usize> List<T, MOST> {
    fn map<U>(self, convert: impl Fn(T) -> U) -> Vec<U> {
        self.0.into_iter().map(convert).collect()
    }
}

impl<'de, T: Deserialize<'de>, const MOST: usize> Deserialize<'de> for List<T, MOST> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(ListVisitor(PhantomData))
    }
}

struct ListVisitor<T, const MOST: usize>(PhantomData<T>);

impl<'de, T: Deserialize<'de>, const MOST: usize> Visitor<'de> for ListVisitor<T, MOST> {
    type Value = List<T, MOST>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = array.next_element()? {
            if items.len() == MOST {
                return Err(de::Error::custom(format_args!("over the limit of {MOST} items")));
            }
            items.push(item);
        }
        Ok(List(items.into()))
    }
}
