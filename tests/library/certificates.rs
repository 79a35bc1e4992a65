//! Certificates that are loaded at run time.

use hashtag_plus::{Codec, Error};
use hashtag_plus_spec::code_file;

use crate::{exercise::small_subjects, support};

#[test]
fn a_codec_gives_back_a_certificate_of_itself() {
    for subject in small_subjects() {
        let again = Codec::from_certificate(subject.codec.certificate()).unwrap();
        assert_eq!(again.fingerprint(), subject.code.fingerprint());
        assert_eq!(subject.codec.fingerprint(), subject.code.fingerprint());
    }
}

#[test]
fn a_code_that_would_lose_data_is_refuted() {
    let refuted = |text: String| match Codec::from_certificate(text) {
        Err(Error::Refuted(how)) => how,
        other => panic!("{other:?}"),
    };
    assert!(refuted(support::example_2(1)).contains("singular loss patterns: 6"));
    let how = refuted(code_file::write(&support::powers(18, 9), None));
    assert!(how.contains("singular loss patterns: 232"), "{how}");
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let text = support::example_2(2);
    let fingerprint =
        |bytes: &[u8]| Codec::from_certificate(bytes).unwrap().fingerprint().to_owned();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let saved = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into_bytes(),
        text.replacen('{', r#"{"note": ["<b>"], "#, 1).into_bytes(),
    ];
    saved.iter().for_each(|bytes| assert_eq!(fingerprint(bytes), fingerprint(text.as_bytes())));
}

#[test]
fn a_malformed_file_is_named_as_such() {
    let text = support::example_2(2);
    for (bad, cause) in [
        (text.replacen('{', r#"{"n": 6, "#, 1), "duplicate"),
        (text.replace(r#""format": 1"#, r#""format": 2"#), "format"),
        (text[..100].to_owned(), "line"),
    ] {
        match Codec::from_certificate(bad) {
            Err(Error::BadCertificate(how)) => assert!(how.contains(cause), "{how}"),
            other => panic!("{other:?}"),
        }
    }
}
