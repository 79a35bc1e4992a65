//! What the proof of a codec accepts, refutes and refuses.

use std::process::Command;

use hashtag_plus_codegen::prover::{Codec, Mismatch, Proof, Refusal};
use hashtag_plus_spec::{
    base_code::Term,
    code::Code,
    field::Field,
    params::Shape,
    proof::{self, ProvedCode},
};

use crate::{
    codes,
    program::{Folder, Ran},
    support,
};

pub fn judge(source: &str, proved: &ProvedCode) -> Result<Result<Proof, Mismatch>, Refusal> {
    Codec::parse(source.as_bytes())?.prove(proved)
}

/// Two data nodes, and the parity x₀ + 2·x₁.
fn tiny() -> ProvedCode {
    let terms = [(0, 1), (1, 2)].map(|(node, coefficient)| Term { node, row: 0, coefficient });
    let code = Code::new(Shape::new(3, 2, 1).unwrap(), Field::Gf16, None, vec![vec![terms.into()]]);
    proof::check(&code.unwrap()).unwrap()
}

/// A codec for [`tiny`] that no generator wrote. In gf16, 12 is the inverse of 2.
fn by_hand() -> String {
    let kernel = |number, body| {
        format!(
            "struct Kernel{number};
            impl Kernel for Kernel{number} {{
                type Field = Gf16; const INPUTS: usize = 2; const OUTPUTS: usize = 1;
                fn run<L: Lane>(lane: L) {{ {body} }}
            }}"
        )
    };
    format!(
        "use ::hashtag_plus::__v1::{{shape, Generated, Gf16, Kernel, Lane, Repair, Step, Symbols}};
        pub fn codec() -> ::hashtag_plus::Codec {{ CODE.codec() }}
        static CODE: Generated = Generated {{
            shape: shape(3, 2, 1), field: ::hashtag_plus::Field::Gf16, theta: None,
            fingerprint: {:?}, parity: &[&[&[(0, 0, 1), (1, 0, 2)]]], encode: ENCODE,
            repairs: &[
                Repair {{ reads: &[(1, &[0]), (2, &[0])], steps: REPAIR_0 }},
                Repair {{ reads: &[(0, &[0]), (2, &[0])], steps: REPAIR_1 }},
                Repair {{ reads: &[(0, &[0]), (1, &[0])], steps: ENCODE }},
            ]
        }};
        static ENCODE: &[Step] = &[Step::new(&Kernel0, &[(0, 0), (1, 0)], &[(2, 0)])];
        static REPAIR_0: &[Step] = &[Step::new(&Kernel0, &[(2, 0), (1, 0)], &[(0, 0)])];
        static REPAIR_1: &[Step] = &[Step::new(&Kernel1, &[(0, 0), (2, 0)], &[(1, 0)])];
        {}\n{}",
        tiny().code().fingerprint(),
        kernel(0, "let a = lane.load(0); lane.store(0, a ^ lane.load(1).mul::<2>());"),
        kernel(1, "lane.store(0, (lane.load(0) ^ lane.load(1)).mul::<12>());"),
    )
}

#[track_caller]
fn edited(edits: &[(&str, &str)]) -> Result<Result<Proof, Mismatch>, Refusal> {
    let edit = |source: String, &(from, to): &(&str, &str)| {
        assert!(source.contains(from), "{from:?} is not in the codec");
        source.replacen(from, to, 1)
    };
    judge(&edits.iter().fold(by_hand(), edit), &tiny())
}

#[test]
fn generated_codecs_are_proved() {
    let rng = &mut fastrand::Rng::with_seed(4);
    let foreign = std::iter::repeat_with(|| proof::check(&codes::arbitrary(rng)).ok()).flatten();
    let wide = [support::powers(9, 6), codes::cauchy(200, 198, 1, Field::Gf256)];
    let wide = wide.map(|code| proof::check(&code).unwrap());
    for proved in codes::sound().into_iter().chain(wide).chain(foreign.take(300)) {
        let finding = judge(&hashtag_plus_codegen::source(&proved), &proved);
        assert!(matches!(finding, Ok(Ok(_))), "{finding:?} for {:?}", proved.code());
    }
}

#[test]
fn the_codecs_of_the_first_release_are_still_proved() {
    let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/golden/v1");
    for name in ["gf256", "gf65536"] {
        let [file, codec] = ["json", "rs"].map(|extension| format!("{golden}/{name}.{extension}"));
        let folder = Folder::new();
        Ran::expect(folder.command().args(["check", &file, "--codec", &codec, "--strict"]), 0);
    }
}

#[test]
fn the_proof_is_of_meaning_and_not_of_text() {
    for edit in [
        ("", "\u{feff}/* a /* nested */ comment */"),
        ("\n", "\r\n"),
        ("mul::<2>()", "mul::<4>().mul::<0xc>()"),
        ("a ^ lane", "a ^ a ^ a ^ lane"),
        ("let a = lane.load(0);", "let a = lane.load(1); lane.store(0, a); let a = lane.load(0);"),
        ("(0, 0, 1), (1, 0, 2)", "(1, 0, 2), (0, 0, 1),"),
    ] {
        edited(&[edit]).unwrap().unwrap();
    }
}

#[test]
fn documentation_lints_and_rustfmt_attributes_change_nothing() {
    let places = ["use ::", "pub fn", "static CODE", "static ENCODE", "struct Kernel0", "impl"];
    let places = places.into_iter().chain(["type Field", "const OUTPUTS", "fn run", "let a"]);
    for place in places.chain(["theta:", "Repair {", "Step::new", "lane.store"]) {
        for gain in [
            "/// A \"quote, a /* and θ.\n",
            "/** A block. */",
            "#[doc = \"A \\\"quote\\\" and ] and \\\\\"]",
            "#[doc = r#\"A \"raw\" one\"#]",
            "#[doc(hidden)]",
            "#[allow(clippy::all, dead_code,)]",
            "#[expect(clippy::pedantic, reason = \"generated\")]",
            "#[warn(unused)] #[deny(unused)] #[forbid(unsafe_code)]",
            "#[rustfmt::skip]",
            "#[cfg_attr(rustfmt, rustfmt::skip)]",
            "#[cfg_attr(any(test, feature = \"x\"), allow(unused), rustfmt_skip)]",
        ] {
            let finding = edited(&[(place, &format!("{gain} {place}"))]);
            assert!(matches!(finding, Ok(Ok(_))), "{gain} {place}: {finding:?}");
        }
    }
    for inner in ["//! A module.\n", "#![allow(warnings)]", "#![cfg_attr(rustfmt, rustfmt_skip)]"] {
        edited(&[("", inner)]).unwrap().unwrap();
    }
}

#[test]
#[ignore = "needs rustfmt"]
fn any_style_of_rustfmt_changes_nothing() {
    let (folder, proved) = (Folder::new(), codes::sound().swap_remove(1));
    let source = hashtag_plus_codegen::source(&proved);
    for (edition, style) in [
        ("2015", "max_width=100"),
        ("2021", "hard_tabs=true,newline_style=Windows,max_width=40"),
        ("2024", "use_small_heuristics=Max,max_width=300,imports_granularity=Item"),
        ("2024", "trailing_comma=Always,indent_style=Visual,brace_style=AlwaysNextLine"),
        ("2018", "trailing_comma=Never,format_strings=true,max_width=50,reorder_impl_items=true"),
        ("2021", "imports_granularity=One,imports_layout=Vertical,fn_single_line=true"),
        ("2021", "normalize_doc_attributes=true,wrap_comments=true,space_before_colon=true"),
    ] {
        folder.write("codec.rs", &source);
        let mut rustfmt = Command::new("rustfmt");
        rustfmt.args(["--edition", edition, "--config", style]).arg(folder.path("codec.rs"));
        Ran::expect(&mut rustfmt, 0);
        let styled = folder.read("codec.rs");
        assert_ne!(styled, source);
        assert!(matches!(judge(&styled, &proved), Ok(Ok(_))), "{style}:\n{styled}");
    }
}

#[test]
fn a_load_sees_an_earlier_store_to_the_same_sub_chunk() {
    let with_body = |body: &str| {
        let kernel = format!(
            "struct Kernel2; impl Kernel for Kernel2 {{
                type Field = Gf16; const INPUTS: usize = 1; const OUTPUTS: usize = 1;
                fn run<L: Lane>(lane: L) {{ {body} }}
            }} struct Kernel0;"
        );
        let step = "&[(1, 0)]), Step::new(&Kernel2, &[(1, 0)], &[(1, 0)])]";
        edited(&[("struct Kernel0;", &kernel), ("&[(1, 0)])]", step)]).unwrap().is_ok()
    };
    let double = "lane.store(0, lane.load(0).mul::<2>());";
    assert!(with_body(&format!("{double} lane.store(0, lane.load(0).mul::<12>());")));
    assert!(with_body(&format!("let x = lane.load(0); {double} lane.store(0, x);")));
    assert!(!with_body(&format!("{double} let x = lane.load(0); lane.store(0, x);")));
}

#[test]
fn a_wrong_codec_is_refuted_with_the_place() {
    for (from, to, message) in [
        ("mul::<2>", "mul::<3>", "encoding does not compute sub-chunk 0 of node 2"),
        ("mul::<12>", "mul::<2>", "the repair of node 1 does not compute"),
        ("&[(2, 0), (1, 0)]", "&[(2, 1), (1, 0)]", "line 13 reads (2, 1), which is not among"),
        ("&[(2, 0), (1, 0)]", "&[(0, 0), (1, 0)]", "reads (0, 0), which has not been written"),
        ("&[(2, 0)])", "&[(0, 0)])", "writes (0, 0), which is not an output"),
        ("&[(2, 0)])", "&[(4, 0)])", "writes (4, 0), which is not an output"),
        // Node 3 is the temporaries.
        ("&[(2, 0)])", "&[(3, 0)])", "encoding does not compute sub-chunk 0 of node 2"),
        ("&[(2, 0), (1, 0)]", "&[(3, 0), (1, 0)]", "reads (3, 0), which has not been written"),
        ("steps: REPAIR_1", "steps: REPAIR_0", "in the repair of node 1"),
        ("(1, &[0]), (2, &[0])", "(2, &[0]), (1, &[0])", "what the repair of node 0 reads"),
        ("(1, 0, 2)", "(1, 0, 3)", "the parity equations"),
        ("theta: None", "theta: Some(2)", "θ"),
        ("shape(3, 2, 1)", "shape(3, 2, 2)", "n, k or α"),
        ("Field::Gf16", "Field::Gf256", "the field"),
        ("fingerprint: \"", "fingerprint: \"0", "the fingerprint"),
        ("Repair { reads: &[(0, &[0]), (1, &[0])], steps: ENCODE },", "", "number of repairs"),
    ] {
        let mismatch = edited(&[(from, to)]).unwrap().unwrap_err().to_string();
        assert!(mismatch.contains(message), "{to}: {mismatch}");
    }
    let other_field = [("Gf16, ", "Gf16, Gf256, "), ("Field = Gf16", "Field = Gf256")];
    assert!(edited(&other_field).unwrap().unwrap_err().to_string().contains("the field"));
}

#[test]
fn what_is_not_understood_is_refused() {
    let item = "struct Kernel1;";
    let before = |text: &str| (item, format!("{text} {item}"));
    let items = [
        "#[cfg(test)]",
        "#[doc = include_str!(\"x\")]",
        "#[derive(Clone)]",
        "#[cfg_attr(all(), cfg(any()))]",
        "#[cfg_attr(all(), allow(unused), cfg(any()))]",
        "#[allow(unused)] #[cfg(any())]",
        "#[allow(unused), cfg(any())]",
        "#[allowed]",
        "#[path = \"other.rs\"]",
        "#! [allow(unused)]",
        "/* /* */",
        "#[doc = \"\\\"]",
        "#[doc = r#\"\"]",
        "#[doc = b\"\"]",
        "#![no_implicit_prelude]",
        "include!(\"more.rs\");",
        "mod hashtag_plus {}",
        "struct None;",
        "struct Kernel1;",
        "static x0: &[Step] = &[];",
        "static ENCODE: &[Step] = &[];",
        "use other::Symbols;",
        "impl Kernel0 {}",
        "fn shape() {}",
    ];
    let others = [
        ("Gf16, Kernel", "Gf4 as Gf16, Kernel"),
        ("use ::hashtag_plus", "use crate::hashtag_plus"),
        ("use ::hashtag_plus", "pub use ::hashtag_plus"),
        (", Symbols", ""),
        (" Gf16,", ""),
        ("shape, ", ""),
        (item, ""),
        ("CODE.codec()", "CODE.codec().clone()"),
        ("pub fn codec() -> ::hashtag_plus::Codec { CODE.codec() }", ""),
        ("steps: REPAIR_1", "steps: REPAIR_2"),
        ("&Kernel1", "&Kernel2"),
        ("&[(2, 0)])", "&[(2, 0), (2, 0)])"),
        ("let a = lane.load(0);", "let a = lane.load(0); let lane = a;"),
        ("let a = lane.load(0);", "let a = lane.load(0); let r#a = lane.load(1);"),
        ("let a = lane.load(0);", "let a = lane.load(0); #[cfg(any())] let a = a;"),
        ("let a = lane.load(0);", "let a = lane.load(0); if cfg!(test) { return; }"),
        ("let a = lane.load(0);", "let a = lane.load(0); let Kernel0 = a;"),
        ("let a", "let mut a"),
        ("a ^ lane", "b ^ lane"),
        ("a ^ lane", "a + lane"),
        ("a ^ lane", "a ^= lane"),
        ("lane.load(0);", "lane.load(2);"),
        ("lane.load(0);", "lane.load(0 + 1);"),
        ("lane.store(0, a", "lane.store(1, a"),
        ("lane.store(0, a ^ lane.load(1).mul::<2>());", ""),
        ("mul::<2>()", "mul::<2>(a)"),
        ("mul::<2>", "mul::<18>"),
        ("mul::<2>", "mul::<65538>"),
        ("mul::<2>", "mul::<2u8>"),
        ("mul::<2>", "mul::<{ 2 }>"),
    ];
    for (from, to) in items.map(before).into_iter().chain(others.map(|(a, b)| (a, b.into()))) {
        let finding = edited(&[(from, &to)]);
        assert!(matches!(finding, Err(Refusal::NotUnderstood { .. })), "{to:?}: {finding:?}");
    }
    assert_eq!(Codec::parse(b"\xff\xfeu\0s\0e\0").err(), Some(Refusal::Encoding(0)));
}

#[test]
fn no_length_or_depth_overflows_the_stack() {
    let many = |text: &str| text.repeat(100_000);
    for deep in [many("(") + "a" + &many(")"), many("["), many("&"), many("- "), many("9")] {
        assert!(edited(&[("a ^", &format!("{deep} ^"))]).is_err());
    }
    for long in [many("a ^ a ^ ") + "a", format!("a{}", many(".mul::<1>()"))] {
        edited(&[("a ^", &format!("{long} ^"))]).unwrap().unwrap();
    }
}
