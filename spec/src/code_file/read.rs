//! Reading a code file, in bounded time and memory.

use alloc::{
    collections::BTreeSet,
    format,
    string::{String, ToString},
};
use core::fmt;

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned, IgnoredAny, MapAccess, Visitor},
};
use serde_json::error::Category;

use super::{
    FORMAT, FileError, decode_text,
    message::printable,
    values::{List, Modulus, NoMore, Whole},
};
use crate::{
    base_code::Term,
    code::{AnyCode, Code, Symbol},
    field::{AnyField, Element, Polynomial},
    limits::{MAX_ALPHA, MAX_FILE_BYTES, MAX_NODES, MAX_VOLUME},
    params::Shape,
};

/// The code in a file, if its field is one that the library runs.
pub fn read(bytes: &[u8]) -> Result<Code, FileError> {
    Ok(read_any(bytes, None)?.try_into()?)
}

/// The code in a file. Keys that the format does not define are passed over, and none is trusted.
///
/// `given` is the polynomial for a file that states none. One that states another is refused.
pub fn read_any(bytes: &[u8], given: Option<Polynomial>) -> Result<AnyCode, FileError> {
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
    let Header { n, k, alpha, field, polynomial, theta } = parse(&text)?;
    let shape = Shape::new(n.0, k.0, alpha.0)?;
    let theta = theta.map(|theta| theta.0);
    let stated = polynomial.map(|stated| stated.0);
    if let Some((stated, given)) = stated.zip(given).filter(|(stated, given)| stated != given) {
        return Err(FileError::Syntax(format!(
            "polynomial: the file states {stated}, but {given} was asked for; drop one of the two"
        )));
    }
    let field = AnyField::named(&field, stated.or(given))
        .map_err(|error| FileError::Syntax(printable(format_args!("field: {error}"))))?;
    let Body { parity, repair } = parse(&text)?;

    let term = |RawTerm(Whole(node), Whole(row), Whole(coefficient), NoMore)| Term {
        node: node as usize,
        row: row as usize,
        coefficient,
    };
    let code =
        AnyCode::new(shape, field, theta, parity.map(|rows| rows.map(|terms| terms.map(term))))?;
    let Some(lists) = repair else { return Ok(code) };
    let symbol = |RawRead(Whole(node), Whole(at), NoMore)| Symbol {
        node: node as usize,
        sub_chunk: at as usize,
    };
    Ok(code.with_repair_lists(lists.map(|list| list.map(symbol)))?)
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, FileError> {
    let mut json = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut json).map_err(|error| {
        let (path, cause) = (error.path().to_string(), error.inner());
        let place = if path == "." || path == "?" { String::new() } else { path + ": " };
        let kind = match cause.classify() {
            Category::Eof => "the file is cut off: ",
            Category::Syntax => "not valid JSON: ",
            Category::Data | Category::Io => "",
        };
        FileError::Syntax(printable(format_args!("{place}{kind}{cause}")))
    })?;
    json.end().map_err(|error| FileError::Syntax(format!("not valid JSON: {error}")))?;
    Ok(value)
}

#[derive(Deserialize)]
struct Header {
    n: Whole<usize>,
    k: Whole<usize>,
    alpha: Whole<usize>,
    field: String,
    polynomial: Option<Modulus>,
    theta: Option<Whole<Element>>,
}

#[derive(Deserialize)]
#[serde(expecting = "[data node, row, coefficient]")]
struct RawTerm(Whole<u32>, Whole<u32>, Whole<Element>, #[serde(default)] NoMore);

#[derive(Deserialize)]
#[serde(expecting = "[node, sub-chunk]")]
struct RawRead(Whole<u32>, Whole<u32>, #[serde(default)] NoMore);

#[derive(Deserialize)]
struct Body {
    parity: List<List<List<RawTerm, MAX_VOLUME>, MAX_ALPHA>, MAX_NODES>,
    repair: Option<List<List<RawRead, MAX_VOLUME>, MAX_NODES>>,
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
                "format" => version = Some(map.next_value::<Whole<u64>>()?.0),
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
            keys.insert(key);
        }
        version.map(Version).ok_or_else(|| de::Error::missing_field("format"))
    }
}
