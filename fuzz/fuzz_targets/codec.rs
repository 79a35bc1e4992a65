//! Any bytes as a codec. What the prover reads must be what a parser of all Rust reads.

#![no_main]

use std::sync::LazyLock;

use hashtag_plus_codegen::prover::{Codec, Refusal};
use hashtag_plus_spec::{
    code_file,
    proof::{self, ProvedCode},
};
use proc_macro2::TokenStream;

/// The code of the seed.
static CODE: LazyLock<ProvedCode> = LazyLock::new(|| {
    let code = code_file::read(include_bytes!("../seeds/code_file/tiny.json")).unwrap();
    let code = proof::check(&code).unwrap();
    assert_eq!(is_proved(include_bytes!("../seeds/codec/tiny.rs"), &code), Ok(true));
    code
});

fn is_proved(source: &[u8], code: &ProvedCode) -> Result<bool, Refusal> {
    Ok(Codec::parse(source)?.prove(code)?.is_ok())
}

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let Ok(verdict) = is_proved(source, &CODE) else { return };
    // A verdict on something that does not compile harms nobody.
    let source = str::from_utf8(source).unwrap();
    let Ok(file) = syn::parse_file(source) else { return };
    assert!(file.shebang.is_none());

    // The tokens alone, as another lexer has cut them out of the comments and strings.
    let tokens = source.parse::<TokenStream>().unwrap().to_string().replace("! [", "![");
    assert_eq!(is_proved(tokens.as_bytes(), &CODE), Ok(verdict), "{tokens}");
});
