//! What a store replies with, where `object_store` cannot be left alone with it.

use object_store::path::Path;
use quick_xml::{Reader, escape::unescape, events::Event};
use reqwest::StatusCode;

/// The code of a reply that is an error.
pub fn error_code(reply: &[u8]) -> Option<&str> {
    let mut reader = Reader::from_reader(reply);
    loop {
        match reader.read_event().ok()? {
            Event::Start(root) if root.name().as_ref() == b"Error" => return text(reply, b"Code"),
            Event::Start(_) | Event::Eof => return None,
            _ => {}
        }
    }
}

/// The status of the first response inside a multipart reply.
pub fn status_in_batch(reply: &[u8]) -> Option<StatusCode> {
    let line = reply.split(|byte| *byte == b'\n').find(|line| line.starts_with(b"HTTP/"))?;
    StatusCode::from_bytes(line.split(u8::is_ascii_whitespace).nth(1)?).ok()
}

/// A listing without its folders, and without the keys that are no `Path`, such as `a//b`. One of
/// those would fail the whole listing, and none is the key of a shard that the tool wrote.
pub fn without_odd_keys(listing: &[u8]) -> Vec<u8> {
    let mut reader = Reader::from_reader(listing);
    let (mut kept, mut copied) = (Vec::new(), 0);
    loop {
        let start = reader.buffer_position() as usize;
        let element = match reader.read_event() {
            Ok(Event::Start(element)) => element,
            Ok(Event::Eof) | Err(_) => break,
            Ok(_) => continue,
        };
        let key_tag: Option<&[u8]> = match element.name().as_ref() {
            b"Contents" => Some(b"Key"),
            b"Blob" => Some(b"Name"),
            b"CommonPrefixes" | b"BlobPrefix" => None,
            _ => continue,
        };
        if reader.read_to_end(element.name()).is_err() {
            break;
        }
        let end = reader.buffer_position() as usize;
        if !key_tag.and_then(|tag| text(&listing[start..end], tag)).is_some_and(is_plain_key) {
            kept.extend(&listing[copied..start]);
            copied = end;
        }
    }
    kept.extend(&listing[copied..]);
    kept
}

/// Not if it ends in a slash, as the empty objects do with which consoles mark a folder.
fn is_plain_key(escaped: &str) -> bool {
    unescape(escaped).is_ok_and(|key| Path::parse(&key).is_ok_and(|path| path.as_ref() == key))
}

/// `object_store` takes a completed upload for a failed one if these words are anywhere in the
/// reply, which quotes the key. Character references say the same in XML, and escape its search.
pub fn without_false_alarms(reply: &[u8]) -> Vec<u8> {
    match str::from_utf8(reply) {
        Ok(text) => text
            .replace("InternalError", "Internal&#69;rror")
            .replace("SlowDown", "Slow&#68;own")
            .into(),
        Err(_) => reply.into(),
    }
}

/// What the first element of this name holds, still escaped.
fn text<'a>(xml: &'a [u8], tag: &[u8]) -> Option<&'a str> {
    let mut reader = Reader::from_reader(xml);
    loop {
        match reader.read_event().ok()? {
            Event::Start(element) if element.name().as_ref() == tag => {
                let span = reader.read_to_end(element.name()).ok()?;
                return str::from_utf8(&xml[span.start as usize..span.end as usize]).ok();
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listings_of_both_dialects_lose_only_their_odd_keys() {
        for (item, key, folder) in
            [("Contents", "Key", "CommonPrefixes"), ("Blob", "Name", "BlobPrefix")]
        {
            let item = |name: &str| format!("<{item}><{key}>{name}</{key}><Size>1</Size></{item}>");
            let odd =
                ["p//x", "p/..", "p/", "/x", "p/a&#x1;", "p/a&#0;", "p/a\tb"].map(item).concat();
            let folder = format!("<{folder}><Prefix>p//</Prefix></{folder}>");
            let (first, last) = (item("p/a &amp; é"), item("p/z"));
            let listing =
                format!("<?xml version='1.0'?><L>{first}{odd}{folder}{last}<Next>n</Next></L>");
            assert_eq!(
                String::from_utf8(without_odd_keys(listing.as_bytes())).unwrap(),
                format!("<?xml version='1.0'?><L>{first}{last}<Next>n</Next></L>")
            );
        }
    }

    #[test]
    fn only_an_error_has_a_code() {
        assert_eq!(
            error_code(b"<?xml?>\n  <Error><Code>SlowDown</Code></Error>"),
            Some("SlowDown")
        );
        assert_eq!(error_code(b"<Result><Code>SlowDown</Code></Result>"), None);
        assert_eq!(error_code(b"\xff<"), None);
    }
}
