//! Any bytes as a plain matrix: a printable refusal, or a code whose parity rows read back.

#![no_main]

#[path = "../../verifier/core/src/plain/mod.rs"]
mod plain;

use hashtag_plus_spec::code::Symbol;
use plain::{Form, Layout, Radix};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(text) = plain::text_of(bytes) else { return };
    let code = match plain::read(&text, None, Form::default()) {
        Ok((code, _)) => code,
        Err(refusal) => {
            let message = refusal.to_string().replace('\n', " ");
            return assert!(message.len() < 4096 && !message.contains(char::is_control));
        }
    };
    let (shape, symbol) = (code.shape(), |node| Symbol { node, sub_chunk: 0 });
    let row = |node| {
        let form = code.generator_row(symbol(node));
        Vec::from_iter((0..shape.k()).map(|data| form.coefficient(symbol(data))))
    };
    // A lone 1 on top is not taken for the identity.
    let first = if shape.k() == 1 { 1 } else { 0 };
    let generator = format!("{:?}", Vec::from_iter((first..shape.n()).map(row)));
    let form = Form { radix: Some(Radix::Decimal), layout: Some(Layout::Rows), ..Form::default() };
    assert_eq!(plain::read(&generator, None, form).map(|read| read.0), Ok(code));
});
