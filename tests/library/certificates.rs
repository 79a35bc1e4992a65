//! Certificates that are loaded at run time.

use hashtag_plus::{Codec, Error, Field};
use hashtag_plus_spec::{code_file, reference};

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
fn a_polynomial_is_honoured_or_refused() {
    let with = |polynomial: &str| {
        let key = format!(r#"{{"polynomial": "{polynomial}", "#);
        Codec::from_certificate(support::example_2(2).replacen('{', &key, 1))
    };
    let plain = Codec::from_certificate(support::example_2(2)).unwrap();
    assert_eq!(with("0x11D").unwrap().fingerprint(), plain.fingerprint());
    for (polynomial, cause) in
        [("0x11B", "not run gf256 (polynomial 0x11B)"), ("0x101", "reducible")]
    {
        let Err(Error::BadCertificate(how)) = with(polynomial) else { panic!("{polynomial}") };
        assert!(how.contains(cause), "{how}");
    }
}

#[test]
fn a_wide_vandermonde_code_loads_and_survives_its_largest_loss() {
    for (n, k) in [(80, 29), (150, 146), (256, 128)] {
        let code = support::scalar(Field::Gf256.into(), &support::vandermonde(n, k));
        let codec = Codec::from_certificate(code_file::write(&code, None)).unwrap();
        let stripe = reference::stripe(&code, &support::data(1, k, 64)).unwrap();
        let left = Vec::from_iter((n - k..n).map(|node| (node, &stripe[node])));
        let mut lost = Vec::from_iter((0..n - k).map(|node| (node, vec![0; 64])));
        codec.reconstruct(&left, &mut lost).unwrap();
        assert!(lost.iter().all(|(node, shard)| *shard == stripe[*node]));
    }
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
