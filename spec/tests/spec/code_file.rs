use hashtag_plus_spec::{
    code_file::{FileError, read, read_any, write},
    field::{Field, Polynomial},
    limits::MAX_FILE_BYTES,
    proof,
};
use proptest::{collection::vec, prelude::*, sample::Index, sample::select};

use crate::support::{example_2, plus, proved_code, seeded};

#[test]
fn what_is_written_reads_back() {
    let proved = proved_code(plus(7, 4, 12), Field::Gf65536, 5);
    let note = serde_json::json!({ "note": "two\nlines" });
    assert_eq!(read(write(proved.code(), Some(&note)).as_bytes()).as_ref(), Ok(proved.code()));
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = example_2(2).replace('\n', "\r\n").replacen('{', r#"{"né": [{"😀": null}],"#, 1);
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let sorted_keys = serde_json::from_str::<serde_json::Value>(&text).unwrap().to_string();
    let variants: [Vec<u8>; 8] = [
        text.replace("70", "70.0").replace(": 4", ": 0.4e1").into(),
        text.clone().into(),
        marked.clone().into(),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        sorted_keys.into(),
    ];
    let expected = read(example_2(2).as_bytes()).unwrap();
    for bytes in variants {
        assert_eq!(read(&bytes).as_ref(), Ok(&expected));
    }
}

#[test]
fn a_bad_file_is_refused_with_the_place_and_the_cause() {
    let cases = [
        (r#""n": 6"#, r#""n": 6, "n": 6"#, r#"duplicate key "n" at line 1"#),
        (r#""n": 6"#, r#""n": 6, "x": 1, "x": 2"#, r#"duplicate key "x" at line 1"#),
        (r#""n": 6"#, r#""n": -6"#, "n: invalid value: integer `-6`"),
        (r#""n": 6"#, r#""n": 6.5"#, "n: invalid value: floating point `6.5`, expected a whole"),
        (r#""n": 6"#, r#""n": "6""#, r#"n: invalid type: string "6", expected a whole number"#),
        ("{", "// mine\n{", "not valid JSON: expected value at line 1 column 1"),
        (r#""n": 6,"#, "", "missing field `n`"),
        (r#""n": 6"#, r#""n": 7"#, "alpha: with theta, r = 3 must divide alpha = 4"),
        (r#""format": 1, "n": 6"#, r#""format": 2, "n": []"#, "format: version 2 is not known"),
        ("gf256", "gf9", r#"field: unknown field "gf9""#),
        ("gf256", "gf8", "field: gf8, the field of that many elements, has no default polynomial"),
        ("{", r#"{"polynomial": 257,"#, "polynomial: 0x101 = x⁸ + 1 is reducible, as x + 1 div"),
        ("{", r#"{"polynomial": "0x1d","#, "if its leading term was left out, write 0x11D"),
        ("{", r#"{"polynomial": "0x13","#, "gf256 needs a polynomial of degree 8, but 0x13 has"),
        ("{", r#"{"polynomial": "0x20009","#, "polynomial: 0x20009 is not of degree 1 to 16"),
        ("{", r#"{"polynomial": "0435","#, r#"polynomial: "0435" is not a polynomial"#),
        ("{", r#"{"polynomial": -283,"#, "polynomial: invalid type: integer `-283`"),
        ("{", r#"{"polynomial": 283,"#, "the library does not run gf256 (polynomial 0x11B)"),
        ("gf256", "gf16", "parity[1][0][1]: coefficient 70 is not an element of gf16"),
        (r#""theta": 2"#, r#""theta": 256"#, "theta: 256 is not an element of gf256"),
        ("[1, 0, 70]", "[4, 0, 70]", "parity[1][0][1]: node 4 is not in 0..4"),
        ("[1, 0, 70]", "[1, 2, 70]", "parity[1][0][1]: row 2 is not in 0..2"),
        ("[1, 0, 70]", "[0, 0, 70]", "parity[1][0][1]: row 0 of node 0 is listed twice"),
        ("[1, 0, 70]", "[1, 0]", "invalid length 2, expected [data node, row, coefficient]"),
        ("[1, 0, 70]", "[1, 0, 70, 1]", "parity[1][0][1][3]: one item too many"),
        ("[1, 0, 70]", "[1, 0, 70000]", "parity[1][0][1][2]: invalid value"),
        (r#""n": 6"#, r#""n": 6, "repair": [[]]"#, "repair: 1 plans are listed, but n = 6"),
        (r#""n": 6"#, r#""n": 6, "repair": [[],[[6,0]],[],[],[],[]]"#, "repair[1][0]: node 6"),
        (r#""n": 6"#, r#""n": 6, "repair": [[],[[0,4]],[],[],[],[]]"#, "repair[1][0]: sub-chunk 4"),
        ("]]]]}", "]]", "the file is cut off"),
        ("]]]]}", "]]]]} {}", "trailing characters at line 2"),
    ];
    for (from, to, message) in cases {
        let refusal = read(example_2(2).replacen(from, to, 1).as_bytes()).unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal:?} lacks {message:?}");
    }
    assert_eq!(read(b"\xef\xbb\xbf\r\n"), Err(FileError::Empty));
    assert_eq!(read(b"{\"\xe9\"}"), Err(FileError::Encoding { encoding: "UTF-8", offset: 2 }));
    assert_eq!(read(b"\xff\xfe{\0}"), Err(FileError::Encoding { encoding: "UTF-16", offset: 4 }));
}

#[test]
fn a_long_value_is_quoted_by_its_ends() {
    let long = format!("first{}last", "é".repeat(5000));
    for (from, to) in [("gf256", long.clone()), ("6", format!("{long:?}"))] {
        let refusal = read(example_2(2).replacen(from, &to, 1).as_bytes()).unwrap_err().to_string();
        assert_eq!(refusal.chars().count(), 241, "{refusal}");
        assert!(["\"firsté", "é…é", "élast\""].iter().all(|part| refusal.contains(part)));
    }
}

#[test]
fn the_length_limit_admits_its_maximum_and_no_more() {
    let mut bytes = example_2(2).into_bytes();
    bytes.resize(MAX_FILE_BYTES, b' ');
    assert!(read(&bytes).is_ok());
    bytes.push(b' ');
    assert_eq!(read(&bytes), Err(FileError::TooLong));
}

#[test]
fn the_fingerprint_follows_the_code_and_not_its_spelling() {
    let fingerprint = |text: String| read(text.as_bytes()).unwrap().fingerprint();
    let original = fingerprint(example_2(2));
    assert_eq!(original, "5f36d6b8cbdd6b926d02d291013417b23fe1fef4da27a003eda3058a42a84663");
    let swapped = example_2(2).replace("[1, 0, 70], [2, 0, 245]", "[2, 0, 245], [1, 0, 70]");
    assert_eq!(fingerprint(swapped), original);
    assert_ne!(fingerprint(example_2(3)), original);
    assert_ne!(fingerprint(example_2(2).replace("245", "244")), original);
}

#[test]
fn the_polynomial_is_part_of_the_code_however_it_is_spelled() {
    let with = |value: &str| example_2(2).replacen('{', &format!(r#"{{"polynomial": {value},"#), 1);
    let ours = read(example_2(2).as_bytes()).unwrap();
    for same in [with("285"), with("null"), example_2(2).replace("gf256", "GF(2^8)")] {
        assert_eq!(read(same.as_bytes()).as_ref(), Ok(&ours));
    }
    let aes = Polynomial::new(0x11b).ok();
    let theirs = read_any(example_2(2).as_bytes(), aes).unwrap();
    let texts = ["0x11B", "0X11b", "11b", "283", "0b100011011", "0o433", "x^8+x^4+x**3+x+1"];
    let texts = texts.into_iter().chain(["x⁸ + x⁴ + x³ + x + 1"]).map(|text| format!("{text:?}"));
    for value in texts.chain(["283".into(), "283.0".into()]) {
        assert_eq!(read_any(with(&value).as_bytes(), None).as_ref(), Ok(&theirs), "{value}");
    }
    assert_eq!(read_any(write(&theirs, None).as_bytes(), aes).as_ref(), Ok(&theirs));
    let third = read_any(with("391").as_bytes(), None).unwrap();
    assert!(![ours.fingerprint(), third.fingerprint()].contains(&theirs.fingerprint()));
    assert_ne!(third.fingerprint(), ours.fingerprint());
    let conflict = read_any(with("285").as_bytes(), aes).unwrap_err().to_string();
    assert!(conflict.contains("the file states 0x11D, but 0x11B was asked for"), "{conflict}");
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_mutated_file_is_refused_or_judged(
        edits in vec((any::<Index>(), select(&b"0123456789[],\":- {}e.\0\x1b\xff"[..]), any::<bool>()), 1..3),
    ) {
        static SOUND: std::sync::LazyLock<String> =
            std::sync::LazyLock::new(|| write(proved_code(plus(6, 4, 4), Field::Gf256, 1).code(), None));
        let mut bytes = SOUND.clone().into_bytes();
        for (at, byte, insert) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..at + usize::from(!insert), [byte]);
        }
        match read(&bytes) {
            Ok(code) => {
                let reread = read(write(&code, None).as_bytes()).unwrap();
                prop_assert_eq!(proof::check(&reread).err(), proof::check(&code).err());
            }
            Err(refusal) => prop_assert!(!refusal.to_string().contains(char::is_control)),
        }
    }
}
