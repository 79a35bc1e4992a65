//! Plain matrices, as people have them.

use hashtag_plus_spec::{code::AnyCode, field::Field};
use hashtag_plus_verifier::plain::{self, Form, Layout, Radix, Reading, Role};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::support;

fn reading(text: impl AsRef<[u8]>, form: Form) -> Result<Reading, String> {
    plain::read(&plain::text_of(text.as_ref()).ok_or("a code file")?, None, form)
}

fn read(text: impl AsRef<[u8]>, form: Form) -> Result<AnyCode, String> {
    reading(text, form).map(|reading| reading.code)
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let refusal = read(text, Form::default()).expect_err(text);
    assert!(refusal.starts_with("line ") && refusal.contains(words), "{text:?}: {refusal}");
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
    "1 1 1; 2 29 116",
    "1,1,1;2,29,116;",
    "P:\t1,1,1\t# a; b\nQ:\t2,29,116\n",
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
    "1 1 1\n2 29 116  <- added in 2021",
    "1 1 1\n2 29 116 added later",
    "     [,1] [,2] [,3]\n[1,]    1    1    1\n[2,]    2   29  116",
    "k, m = 3, 2\nM = [[1, 1, 1], [2, 29, 116]]\nprint(M[0] % 256)",
    "1 1 1 (the XOR)\n2 29 116 (the other one)",
    "1 1 1\n2 29 116 second parity",
    "% from MATLAB\nP = [1 1 1 % XOR\n2 29 116];",
    "u8 m[2][3] = {\n  1, 1, 1, 2,\n  29, 116,\n};",
    "u8 m[2][3] = {\n  1, 1,\n  1, 2,\n  29, 116,\n};",
    "#define K 3\n#define M 2\nu8 m[M * K] = {1, 1, 1, 2, 29, 116};",
    "np.array([1, 1, 1, 2, 29, 116]).reshape(2, 3)",
    "let m = vec![vec![1, 1, 1], vec![2, 29, 116]];",
    "byte[][] m = {new byte[]{1, 1, 1}, new byte[]{2, 29, 116}};",
    "func f() {\n\tgot := build(3, 2)\n\twant := []byte{\n\t\t1, 1, 1,\n\t\t2, 29, 116}\n\tsame(got, want)\n}",
    "\\begin{pmatrix}\n1 & 1 & 1 \\\\\n2 & 29 & 116\n\\end{pmatrix}",
    "\\left[\\begin{array}{ccc} 1 & 1 & 1 \\\\ \\hline 2 & 29 & 116 \\end{array}\\right]",
    "<table>\n<tr><td>1</td><td>1</td><td>1</td></tr>\n<tr><td>2</td><td>29</td><td>116</td></tr>",
    "⎡1  1   1⎤\n⎢        ⎥\n⎣2 29 116⎦",
    "╔═══╗\n║ 1 ║ 1 ║ 1 ║\n║ 2 ║ 29 ║ 116 ║\n╚═══╝",
    "1 1 1 → P\n2 29 116 → Q",
    "$01, $01, $01\n$02, $1D, $74",
    r#"{"k": 3, "m": 2, "matrix": [[1, 1, 1], [2, 29, 116]]}"#,
    "// gf_poly = 285, 8 bits, two parities, any 3 of 5\nu8 gf_rows[2][3] = {1, 1, 1, 2, 29, 116};",
    "EC:2\nAppendix H\nFrom the 64-bit build\n1 1 1\n2 29 116",
    "Made 2024-01-05 12:30:00 by version 1.2\n3+2 code, n = 5, w = 8, 2 x 3\n1 1 1\n2 29 116",
    "GF(2⁸), poly 0x1d, generator 2\n1 1 1\n2 29 116",
    "The generator, transposed\n1 0 0\n0 1 0\n0 0 1\n1 1 1\n2 29 116",
    "Last m rows of the generator matrix:\n1 1 1\n2 29 116",
    "3 data, 2 parity\n1 2\n1 29\n1 116",
    "1 0 0\n0 1 0\n0 0 1\n\n# parities\n1 1 1\n2 29 116\n",
    "Generator matrix\n1 2 1 0 0\n1 29 0 1 0\n1 116 0 0 1",
    "Generator matrix\n1 1 1\n2 29 116\n1 0 0\n0 1 0\n0 0 1",
    "Generator matrix\n1 1 0 0 31\n0 1 1 0 105\n0 0 1 1 116",
    "Parity-check matrix\n1 0 1 1 1\n0 1 2 29 116",
    "H = [1 0 1 1 1; 0 1 2 29 116]",
    "Parity-check matrix\n3 28 117 1 1\n2 29 116 0 1",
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
        ("01 01 01 02 1d 74", "--row-length", Form { row_length: Some(3), ..none }),
        ("1 1\n1 2\n\n29 116", "--kind", Form { row_length: Some(3), ..none }),
        ("H = [1 1 1; 2 29 116]", "--kind parities", Form { kind: Some(Role::Parities), ..none }),
        (
            "1 2 1 0 0\n1 29 0 1 0\n1 116 0 0 1\n# n = 5, k = 3",
            "--kind generator",
            Form { kind: Some(Role::Generator), ..none },
        ),
        ("0,1,2\n1,1,1\n2,29,116", "--skip-lines 1", Form { skip_lines: Some(1), ..none }),
    ] {
        assert!(read(text, none).unwrap_err().contains(flag), "{text}");
        assert_eq!(read(text, form), Ok(sample()));
    }
    for title in ["# over 0x11b", "Polynomial: 283", "GF(2)[x] / (x^8 + x^4 + x^3 + x + 1)"] {
        let refusal = read(format!("{title}\n{}", FORMS[0]), none).unwrap_err();
        assert!(
            refusal.starts_with("line 1,") && refusal.contains("polynomial 0x11B"),
            "{refusal}"
        );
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
        ("1 1 1 1\n1 2 4\n1 4 16 64", "line 2, column 1: this row of 3 is unlike the rows of 4"),
        ("1 1 1 1\n1 2", "line 2, column 1: this row of 2"),
        ("01 0l 01 01\n01 02 04 08", "line 1, column 4: \"0l\" is not a whole number"),
        ("O1 01 01 01\n01 02 04 08", "line 1, column 1: \"O1\" is not a number"),
        ("1 1\n1 2x", "line 2, column 3: \"2x\""),
        ("P 1 1 1 1\nQ 1 2", "line 2, column 3: this row of 2"),
        ("1 1 1\n2 2e 116", "line 2, column 3: \"2e\" is not a decimal number"),
        ("1 1 1\n2 4.5 116", "\"4.5\" is not a whole number"),
        ("1 1 1\n2 -128 116", "\"-128\" is negative"),
        ("1 1 1\n2 256 116", "line 2, column 3: \"256\" is not a decimal number up to 255"),
        ("1,1,1,1\n1,,4,8", "line 2, column 1: this row has an empty cell"),
        ("1,1,1,1\n#N/A,2,4,8", "line 2, column 1: \"#N/A\""),
        ("1 1 1\ninverse:\n2 29 116", "line 2, column 1: put # before this text"),
        ("[[1 1 ... 1]\n [1 2 ... 8]]", "line 1, column 7: \"...\" shows that the print"),
        ("[[1 1 1]\n ...\n [1 2 4]]", "line 2, column 2: \"...\" shows that the print"),
        ("[[1, 1, 1], [x, y, 4], [1, 2, 4]]", "line 1, column 14: \"x\""),
        ("[[1, 1, 1], [1, [2], 4]]", "line 1, column 14"),
        ("[[1, 1, 1], [1, 2", "line 1, column 13: this bracket is never closed"),
        ("a = [[1, 1], [1, 2]]\nb = [[1, 1], [1, 3]]", "line 2, column 7: if a second matrix"),
        ("1 1 1 /* 2\n1 2 4", "line 1, column 7: this comment is never closed"),
        ("PK\x03\x04\x14\0\0", "this is not text"),
    ] {
        let refusal = read(text, Form::default()).unwrap_err();
        assert!(refusal.contains(message), "{text:?}: {refusal}");
        assert!(refusal.contains("say --") || refusal.ends_with("\n    1 2 4 8"), "{refusal}");
    }
    for (unit, message) in
        [("1 ", "limit"), ("1,1,", "too long"), ("{", "never closed"), ("x", "is not a number")]
    {
        assert_refused(&unit.repeat(70_000), message);
    }
    assert!(read("1 ".repeat(256), Form::default()).unwrap_err().contains("limit of 256 nodes"));
}

#[test]
fn a_row_with_a_slip_in_it_is_never_dropped() {
    for row in [
        "1 4 l6 64",
        "1 4 16",
        "1 a a^2 a^3",
        "1 α α² α³",
        "w x y z",
        "1 4 <- cut",
        "1 x y z and so on",
        "1 4 16 ?",
        "1 alpha beta gamma",
        "...",
    ] {
        for text in [
            format!("1 1 1 1\n1 2 4 8\n{row}"),
            format!("P: 1 1 1 1\nQ: 1 2 4 8\nR: {row}"),
            format!("[1 1 1 1]\n[1 2 4 8]\n[{row}]"),
        ] {
            assert_refused(&text, "line 3,");
        }
    }
    for text in [
        "[[1, 1, 1], [1, 2, 4], third]",
        "[[1, 1, 1], third, [1, 2, 4]]",
        "[[1, 1, 1], [x, y, z]]",
        "[[1, 1, 1], [1, 2]]",
        "[vec![1, 1, 1], vec![1, 2]]",
        "[[1, 1, 1], [1, 2, 4], [1] * 3]",
        "[[1, 1, 1], [1, inv(2), 4]]",
        "1 1 1 x\n1 2 4 y",
        "-1 1 1 1\n-2 2 4 8",
        "1,1,,\n,,1,1",
        "db 0x01, 0x01, 0x01\ndb 0x01, 0x02, 0x04",
        "P: all ones\nQ: 1 2 4 8\nR: 1 4 16 64",
        "1 1 1 1\n1 2 4 8\netc.",
        "1 1 1 1\n1 2 4 8\n(and some more rows)",
    ] {
        assert_refused(text, "");
    }
}

#[test]
fn a_second_matrix_is_named_as_the_cause() {
    for text in [
        "1 1 1\n1 2 4\n\n1 1 1\n1 3 5",
        "# old\n1 1 1\n# new\n\n1 1 1\n1 3 5",
        "Old:\n1 1 1\n1 2 4\nNew:\n1 1 1\n1 3 5",
        "1 1 1\n1 2 4\n\n1 1\n1 3",
        "1,1,1,,1,1,1\n1,2,4,,1,3,5",
        "P 1 1 1\nQ 1 2 4\nP 1 1 1\nQ 1 3 5",
        "A = [1 1 1; 1 2 4]\nB = [1 1 1; 1 3 5]",
        "[[1, 1, 1], [1, 2, 4]]\n[[1, 1, 1], [1, 3, 5]]",
        "[[[1, 1, 1], [1, 2, 4]], [[1, 1, 1], [1, 3, 5]]]",
        "u8 a[] = {\n1, 1, 1,\n1, 2, 4};\nu8 b[] = {\n1, 1, 1,\n1, 3, 5};",
        "m = [[1, 1, 1], [1, 2, 4]]\nm.append([1, 4, 16])",
    ] {
        assert_refused(text, "second matrix");
    }
}

#[test]
fn a_stated_field_is_used_or_stops_the_verdict() {
    let rows = "1 1 1\n1 2 9";
    for title in [
        "GF(2^4)",
        "# GF(16)",
        "GF(2**4)",
        "GF(2⁴)",
        "F_{16}",
        "$\\mathbb{F}_{2^4}$",
        "field: 16",
        "the field with 16 elements",
        "prim = 19",
        "modulo 7",
        "order=2^4",
        "w=4",
        "#define W 4",
        "gf16_matrix",
        "4-bit symbols",
        "GF(2^m), m = 4",
        "GF(2^16)",
        "GF(17)",
        "GF(p)",
        "GF<16>",
        "over F16",
        "over 𝔽₁₆",
        "GaloisField(2, 4)",
        "Galois field of order 16",
        "GF(8)",
        "a field of order 8",
        "#define GF_BITS 4",
        "bits per symbol: 4",
        "extension degree = 4",
        "\"w\": 4",
        "order=3^3",
        "mod 257",
        "poly 0x13",
        "// 0x13",
        "prim_poly = 023",
        "D^4+D+1",
        "1 + z + z^4",
        "poly = 0x1B",
        "Rijndael's field",
        "GF(2^4), not x^4+x+1",
    ] {
        assert_refused(&format!("{title}\n{rows}"), "--polynomial");
    }
    assert_refused("gf([1 1 1; 1 2 9], 4)", "--polynomial");
    let field = support::field_of(0x13);
    let code = support::scalar(field, &[vec![1, 1, 1], vec![1, 2, 9]]);
    for title in ["GF(2^4) array. Primitive polynomial = D^4+D+1 (19 decimal)", "w = 4, poly 0x13"]
    {
        assert_eq!(read(format!("{title}\n{rows}"), Form::default()).as_ref(), Ok(&code));
    }
    let overruled = plain::read(&format!("GF(2^8)\n{rows}"), field.polynomial(), Form::default());
    assert_eq!(overruled.map(|it| (it.code, it.passed_over.len())), Ok((code, 1)));
}

#[test]
fn a_stated_size_that_does_not_hold_stops_the_verdict() {
    for title in [
        "k = 4",
        "n=6",
        "m: 3",
        "r = 3",
        "3+3",
        "\"k\": 4",
        "k is 4",
        "const K: usize = 4;",
        "three parities",
        "numParity = 3",
        "8 disks",
        "RS-6-3",
        "any 4 of 6",
        "reedsolomon.New(4, 2)",
        "RS(6,3)",
        "a (6, 4) code",
        "3x3",
        "3 rows",
        "4 columns",
        "4 data shards",
        "dataShards = 4",
        "#define PARITY_SHARDS 3",
        "-k 4 -m 2",
        "u8 m[3][3] =",
        "shape=(3, 3)",
    ] {
        assert_refused(&format!("{title}\n1 1 1\n2 29 116"), "the size stated here");
    }
    assert_refused("u8 m[9] = {\n1, 1, 1,\n2, 29, 116};", "the size stated here");
    assert_refused(&format!("u8 m[] = {{\n{}}};", "1,2,3,4,5,6,7,8,\n".repeat(3)), "--row-length");
    let filled = format!("    {}\n", "0x01, 0x02, ".repeat(6)).repeat(2);
    assert_refused(&format!("u8 m[] = {{\n{filled}}};"), "--row-length");
}

#[test]
fn a_matrix_of_an_unclear_kind_stops_the_verdict() {
    for (text, words) in [
        ("1 3 2 0 0\n0 1 3 2 0\n0 0 1 3 2", "--kind generator"),
        ("1 7 0 0 9\n0 5 1 0 3\n0 2 0 1 4", "--kind parity-check"),
        ("Its generator is\n1 1 1 1\n1 2 4 8", "--kind generator"),
        ("Generator matrix\n1 2 4 8\n2 4 8 16", "full rank"),
        ("Generator matrix\n1 1\n1 2", "--kind parities"),
        ("Bit matrix\n1 0 1 0\n0 1 0 1", "a bit matrix"),
        ("10 10\n01 01\n\n10 01\n01 11", "a bit matrix"),
        ("1 0 1 0\n0 1 0 1\n1 0 0 1\n0 1 1 1", "a bit matrix"),
        ("1. 1 1 1\n2. 1 2 4", "may name the rows"),
        ("Decoding matrix\n1 2\n3 4", "--kind"),
        ("{{1, 1, 1},\n#if NEW\n{1, 2, 4},\n#else\n{1, 3, 5},\n#endif\n}", "a choice of matrices"),
        ("Exponents\n0 0 0\n0 1 2\n3 4 5", "logarithms"),
        ("d0,d1,d2", "headings"),
        ("G = [1 1 1 1; 1 2 4 8]", "--kind generator"),
        ("Matrix H\n1 1 1 1\n1 2 4 8", "--kind parity-check"),
        ("P = [1 1 1; 1 2 4]'", "--layout columns"),
        ("np.array([[1, 1, 1], [1, 2, 4]]).T", "--layout columns"),
        ("np.array([1, 1, 1, 2, 1, 4]).reshape(2, 3, order='F')", "reordered"),
        ("[[1, 1, 1], [1, 2, 4], [1, 4, 16]][:2]", "in part"),
    ] {
        assert_refused(text, words);
    }
}

#[test]
fn the_lines_that_are_passed_over_are_named() {
    for (text, lines) in [
        ("RAID-6 over GF(2^8)\n# a remark\nname d0 d1 d2\nP: 1 1 1\nQ: 2 29 116", &[][..]),
        ("static const uint8_t m[2][3] = {\n  {1, 1, 1},\n  {2, 29, 116},\n};", &[]),
        ("Our code\n1 1 1\n2 29 116 <- new\n# 1 4 16\nRAID-5", &[1, 3, 4, 5]),
        ("G = [1 1 1; 2 29 116]", &[1]),
    ] {
        let passed_over = reading(text, Form::default()).unwrap().passed_over;
        assert_eq!(Vec::from_iter(passed_over.iter().map(|(line, _)| *line)), lines, "{text}");
    }
}

proptest! {
    #![proptest_config(support::seeded(400))]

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
