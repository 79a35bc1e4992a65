//! Any bytes as a code file: a printable refusal, or a code that can be written out and judged.

#![no_main]

use hashtag_plus_spec::{
    code_file::{self, Notes, StatedFingerprint},
    mds::Effort,
    proof::{self, NotProved},
    workers::OneThread,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let code = match code_file::read_any(bytes, None) {
        Ok(code) => code,
        Err(refusal) => return assert!(is_printable(&refusal.to_string()), "{refusal:?}"),
    };
    assert!(code_file::notes(bytes).unknown_keys.iter().all(|key| is_printable(key)));

    let written = code_file::write(&code, None);
    assert_eq!(code_file::read_any(written.as_bytes(), None).as_ref(), Ok(&code));
    let fingerprint = StatedFingerprint::Text(code.fingerprint());
    assert_eq!(code_file::notes(written.as_bytes()), Notes { fingerprint, ..Notes::default() });

    let shape = code.shape();
    if shape.patterns().saturating_mul((shape.k() * shape.alpha()) as u64) <= 2000 {
        let examined = proof::examine(&code, Effort::Limited, &OneThread);
        assert!(!examined.is_ok_and(|it| matches!(it.proved(), Err(NotProved::Encoder(_)))));
    }
});

fn is_printable(text: &str) -> bool {
    text.len() < 4096 && !text.contains(char::is_control)
}
