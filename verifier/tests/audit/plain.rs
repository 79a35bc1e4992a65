//! Plain matrices, as people have them.

use hashtag_plus_spec::{code::AnyCode, field::Field};
use hashtag_plus_verifier::{
    input::{CodeFile, Hints},
    plain::{Form, Layout, Radix},
};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::{program::Folder, support};

fn read(text: impl AsRef<[u8]>, form: Form) -> Result<AnyCode, String> {
    let file = CodeFile::parse("m".as_ref(), text.as_ref(), Hints { polynomial: None, form });
    file.map(|file| file.code).map_err(|error| format!("{error:#}"))
}

fn sample() -> AnyCode {
    support::scalar(Field::Gf256.into(), &[vec![1, 1, 1], vec![2, 29, 116]])
}

const FORMS: &[&str] = &[
    "1 1 1\n2 29 116",
    "01 01 01\r\n02 1d 74\r\n",
    "01:01:01\r02:1D:74\r",
    "0x01, 0x01, 0x01,\n0X02, 0x1D, 0x74,\n",
    "\n\nEC\nRAID-6 parity, k = 3, m = 2\n\n  1\t1\t1\n\n  2\t29\t116\n\n2 rows written\n",
    "# 1 2 3\n1 1 1 // P\n/* 4 5 6\n */ 2 29 116 # Q",
    "sep=;\nMatrix;;;\n;;;\n;1;1;1;\n;2,0;29,00;116;\n;;;\n",
    "\u{feff}\"1\",\"1\",\"1\"\n\"2\",\"29\",\"116\"\n",
    "d0,d1,d2\n1,1,1\n2,29,116\n",
    "A B C\n1 1 1\n2 29 116\n",
    ",0,1,2\n0,1,1,1\n1,2,29,116\n",
    "parity,d1,d2,d3\n1,1,1,1\n2,2,29,116\n",
    "   0   1    2\n0  1   1    1\n1  2  29  116\n",
    ",disk 0,disk 1,disk 2\nparity 0,1,1,1\nparity 1,2,29,116\n",
    "|   | x0 | x1 | x2 |\n|---|---:|---:|---:|\n| P | 1 | 1 | 1 |\n| Q | 2 | 29 | 116 |\n",
    "row 0: 01 01 01\nrow 1: 02 1d 74\n",
    "row 0 1 1 1\nrow 1 2 29 116\n",
    "parity: 1 1 1\nparity: 2 29 116\n",
    "P,1,1,1\nQ,2,29,116\nTotal,3,30,117\n",
    "GF(2^8), polynomial 0x11D = x^8 + x^4 + x^3 + x^2 + 1\n1 1 1\n2 29 116\n",
    "0: 1 1 1\n1: 2 29 116\n",
    "1.000000000000000000e+00 1.0e+00 1.\n2.0e+00 2.9e+01 1.16e+02\n",
    "[[1,1,1],[2,29,116]]",
    "[\n  [\n    1,\n    1,\n    1\n  ],\n  [\n    2,\n    29,\n    116\n  ]\n]\n",
    r#"[["0x01", "0x01", "0x01"], ["0x02", "0x1d", "0x74"]]"#,
    "RS (5, 3)\n[[  1   1   1]\n [  2  29\n  116]]\n",
    "array([[  1,   1,   1],\n       [  2,  29, 116]], shape=(2, 3), dtype=uint8)",
    "GF([[1, 1, 1], [2, 29, 116]], order=2^8)",
    "M = [[np.uint8(1), np.uint8(1), np.uint8(1)], [np.uint8(2), np.uint8(29), np.uint8(116)]]",
    "M = (\n    (1, 1, 1),\n    (2, 29, 116),\n)",
    "M = [bytes([1, 1, 1]), bytes([2, 29, 116])]",
    "P = [1, 1, 1]\nQ = [2, 29, 116]\n",
    "#include <stdint.h>\nstatic const uint8_t m[2][3] = {\n\t{1u, 1u, 1u},\n\t{0x02, 0x1d, 0x74},\n};",
    "int main(void) {\n  u8 m[2][3] = {{1, 1, 1}, {2, 29, 116}};\n  return check(m, 2, 3);\n}",
    "unsigned char m[2 * 3] = {\n  0x01, 0x01, 0x01,\n  0x02, 0x1d, 0x74\n};",
    "{{1, 1, 1}, {2, 29, 116}}",
    "var m = [][]byte{\n\t{1, 1, 1},\n\t{2, 29, 116},\n}",
    "[2][3]uint8{[3]uint8{0x1, 0x1, 0x1}, [3]uint8{0x2, 0x1d, 0x74}}",
    "byte[][] m = {{1, 1, 1}, {(byte) 2, (byte) 0x1d, (byte) 116}};",
    "const M: [[u8; 3]; 2] = [[1u8, 1, 1], [2, 29, 116]];",
    "G = [1 1 1; 2 29 116];",
    "1 0 0\n0 1 0\n0 0 1\n-----\n1 1 1\n2 29 116\n",
    "1 0 0 | 1 2\n0 1 0 | 1 29\n0 0 1 | 1 116\n",
    "1 1 1 1 0\n2 29 116 0 1\n",
];

#[test]
fn every_form_gives_the_same_code() {
    for text in FORMS {
        assert_eq!(read(text, Form::default()), Ok(sample()), "{text}");
    }
    let utf16 = FORMS[1].encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, [b"Parit\xe9s\n", FORMS[0].as_bytes()].concat()] {
        assert_eq!(read(bytes, Form::default()), Ok(sample()));
    }
}

#[test]
fn an_ambiguous_matrix_asks_for_the_flag_that_settles_it() {
    let none = Form::default();
    for (text, flag, form) in [
        ("1 2\n1 29\n1 116", "--layout columns", Form { layout: Some(Layout::Columns), ..none }),
        ("{1, 1, 1, 2, 29, 116}", "--row-length", Form { row_length: Some(3), ..none }),
        ("0,1,2\n1,1,1\n2,29,116", "--skip-lines 1", Form { skip_lines: Some(1), ..none }),
    ] {
        assert!(read(text, none).unwrap_err().contains(flag), "{text}");
        assert_eq!(read(text, form), Ok(sample()));
    }
    for title in ["# over 0x11b", "Polynomial: 283", "GF(2)[x] / (x^8 + x^4 + x^3 + x + 1)"] {
        let refusal = read(format!("{title}\n{}", FORMS[0]), none).unwrap_err();
        assert!(refusal.contains("line 1 names the polynomial 0x11B"), "{refusal}");
    }
    let raid_6 = |last| support::scalar(Field::Gf256.into(), &[vec![1, 1, 1], vec![4, 8, last]]);
    for text in ["01 01 01\n04 08 10", "1,1,1\n4,8,10", r#"[["1","1","1"],["4","8","10"]]"#] {
        assert!(read(text, none).unwrap_err().contains("--radix decimal or --radix hex"), "{text}");
        for (radix, last) in [(Radix::Decimal, 10), (Radix::Hex, 16)] {
            assert_eq!(read(text, Form { radix: Some(radix), ..none }), Ok(raid_6(last)));
        }
    }
    assert_eq!(read("[[1 1 1] [4 8 10]]", none), Ok(raid_6(10)));
    assert_eq!(read("1 1 1\n4 8 16", none), Ok(raid_6(16)));
}

#[test]
fn an_unreadable_matrix_gets_the_place_the_cause_and_an_example() {
    for (text, message) in [
        ("", "the file is empty"),
        ("hello world", "line 1, column 1: \"hello\" is not a number"),
        ("1 1 1 1\n1 2 4\n1 4 16 64", "line 2, column 1: this row has 3 numbers, but"),
        ("1 1 1 1\n1 2", "line 2, column 1: this row has 2 numbers"),
        ("01 0l 01 01\n01 02 04 08", "line 1, column 4: \"0l\" is not a whole number"),
        ("O1 01 01 01\n01 02 04 08", "line 1, column 1: \"O1\" is not a number"),
        ("d0,d1,d2", "line 1, column 1: these headings have no rows"),
        ("1 1\n1 2x", "line 2, column 3: \"2x\""),
        ("P 1 1 1 1\nQ 1 2", "line 2, column 3: this row has 2 numbers"),
        ("1 1 1\n2 2e 116", "line 2, column 3: \"2e\" is not a decimal number"),
        ("1 1 1\n2 4.5 116", "\"4.5\" is not a whole number"),
        ("1 1 1\n2 -128 116", "\"-128\" is negative"),
        ("1 1 1\n2 256 116", "line 2, column 3: \"256\" in decimal is past 255"),
        ("1,1,1,1\n1,,4,8", "line 2, column 3: this cell is empty"),
        ("1,1,1,1\n#N/A,2,4,8", "line 2, column 1: \"#N/A\""),
        ("1 1 1\ninverse:\n2 29 116", "line 2, column 1: \"inverse\""),
        ("[[1 1 ... 1]\n [1 2 ... 8]]", "line 1, column 7: the print leaves numbers out"),
        ("[[1 1 1]\n ...\n [1 2 4]]", "line 2, column 2: the print leaves numbers out"),
        ("[[1, 1, 1], [x, y, 4], [1, 2, 4]]", "line 1, column 14: \"x\""),
        ("[[1, 1, 1], [1, [2], 4]]", "line 1, column 17"),
        ("[[1, 1, 1], [1, 2", "line 1, column 13: this bracket is never closed"),
        ("a = [[1, 1], [1, 2]]\nb = [[1, 1], [1, 3]]", "line 2, column 6: this is a second array"),
        ("1 1 1 /* 2\n1 2 4", "line 1, column 7: this comment is never closed"),
        ("PK\x03\x04\x14\0\0", "this is not text"),
    ] {
        let refusal = read(text, Form::default()).unwrap_err();
        assert!(refusal.contains(message), "{text:?}: {refusal}");
        assert!(refusal.ends_with("\n    1 1 1 1\n    1 2 4 8"), "{refusal}");
    }
    for (unit, message) in
        [("1 ", "more than a matrix"), ("[", "more than a matrix"), ("9", "9…\" is not a number")]
    {
        assert!(
            read(unit.repeat(600_000), Form::default()).unwrap_err().contains(message),
            "{unit}"
        );
    }
    assert!(read("1 ".repeat(256), Form::default()).unwrap_err().contains("limit of 256 nodes"));
}

#[test]
fn the_commands_say_how_a_matrix_was_read() {
    let folder = Folder::new();
    folder.write("raid6.txt", "RAID-6\n01 01 01 01\n01 02 04 08\n");
    let reading = "the parity rows alone; k = 4 and r = 2; hex numbers on lines 2 to 3";
    let ran = folder.run("check raid6.txt --strict --report r.html", 0);
    ran.says(reading).says("any 2 of its 6 shards").says("polynomial   0x11D");
    assert!(folder.read("r.html").contains(reading));
    let flags = "--polynomial 0x13 --radix hex --layout columns";
    let facts = folder.run(&format!("check raid6.txt {flags} --json"), 0).json();
    assert!(facts["field"] == "gf16" && facts["k"] == 2);
    assert_eq!(facts["command"], format!("verifier check raid6.txt {flags}"));

    folder.run("generate raid6.txt --out codec.rs", 0).says(reading);
    folder.run("check raid6.txt --codec codec.rs", 0).says("all 6 repairs");
    folder.write_code("code.json", &sample());
    folder.run("check code.json --radix hex", 2).complains("only a plain matrix takes --radix hex");
}

proptest! {
    #![proptest_config(support::seeded(5000))]

    #[test]
    fn a_damaged_matrix_is_read_or_refused(
        text in select(FORMS),
        edits in vec((any::<usize>(), 0..3usize, select(&b"019afx[](){},;:= \t\n\"#/*.-\x1b\xff"[..])), 1..4),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (at, length, byte) in edits {
            let at = at % bytes.len();
            bytes.splice(at..(at + length).min(bytes.len()), [byte]);
        }
        if let Err(refusal) = read(bytes, Form::default()) {
            prop_assert!(!refusal.contains(|c: char| c.is_control() && c != '\n'));
        }
    }
}
