//! Any bytes as a plain matrix: a printable refusal, or a code whose parity rows read back.

#![no_main]

#[path = "../../verifier/core/src/plain/mod.rs"]
mod plain;

use hashtag_plus_spec::code::Symbol;
use plain::{Form, Layout, Radix, Role};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(text) = plain::text_of(bytes) else { return };
    let code = match plain::read(&text, None, Form::default()) {
        Ok(reading) => reading.code,
        Err(refusal) => {
            let message = refusal.replace('\n', " ");
            return assert!(message.len() < 4096 && !message.contains(char::is_control));
        }
    };
    let (shape, symbol) = (code.shape(), |node| Symbol { node, sub_chunk: 0 });
    let row = |node| {
        let form = code.generator_row(symbol(node));
        Vec::from_iter((0..shape.k()).map(|data| form.coefficient(symbol(data))))
    };
    let generator = format!("{:?}", Vec::from_iter((0..shape.n()).map(row)));
    let (radix, kind) = (Some(Radix::Decimal), Some(Role::Generator));
    let form = Form { radix, kind, layout: Some(Layout::Rows), ..Form::default() };
    let again = plain::read(&generator, code.field().polynomial(), form);
    assert_eq!(again.map(|reading| reading.code), Ok(code));
});
