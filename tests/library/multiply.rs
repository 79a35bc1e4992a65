//! Each back end's multiply, exhaustively: every constant by every byte.

use hashtag_plus::{Codec, Field};
use hashtag_plus_spec::{
    base_code::Term,
    code::Code,
    code_file,
    field::{Element, PLANE_BYTES},
    params::Shape,
    reference,
};

use crate::exercise::backends;

/// Each byte value, and in gf65536 each as a low byte and as a high byte. A back end maps each byte
/// by itself and adds the results, so that covers every element.
fn every_byte(field: Field) -> Vec<u8> {
    let bytes: Vec<u8> = (0..=255).collect();
    if field.unit_bytes() == 1 {
        return bytes;
    }
    let zero = [0; PLANE_BYTES];
    bytes.chunks(PLANE_BYTES).flat_map(|plane| [plane, &zero, &zero, plane].concat()).collect()
}

/// Encodes with a code whose sub-chunk i of parity is the data's times `constants[i]`.
fn multiply(field: Field, constants: &[Element]) {
    let equation = |(row, &coefficient)| vec![Term { node: 0, row, coefficient }];
    let equations = vec![constants.iter().enumerate().map(equation).collect()];
    let code = Code::new(Shape::new(2, 1, constants.len()).unwrap(), field, None, equations);
    let codec = Codec::from_certificate(code_file::write(&code.unwrap(), None)).unwrap();
    let bytes = every_byte(field);
    let product = |&c| reference::combine(field, bytes.len(), [(&bytes[..], c)]);
    let expected: Vec<u8> = constants.iter().flat_map(product).collect();
    let (data, zero) = (bytes.repeat(constants.len()), vec![0; expected.len()]);
    for backend in backends() {
        let codec = codec.with_backend(backend).unwrap();
        let (mut encoded, mut patched) = ([zero.clone()], [zero.clone()]);
        codec.encode(&[&data], &mut encoded).unwrap();
        codec.update(0, 0, &zero, &data, &mut patched).unwrap();
        assert!(encoded[0] == expected && patched[0] == expected, "{codec:?}: {constants:?}");
    }
}

#[test]
fn every_constant_of_a_byte_field_times_every_byte() {
    for field in [Field::Gf4, Field::Gf16, Field::Gf256] {
        multiply(field, &Vec::from_iter((1..field.order()).map(|c| c as Element)));
    }
}

#[test]
fn every_constant_of_gf65536_times_every_byte() {
    for constants in Vec::from_iter(1..=Element::MAX).chunks(256) {
        multiply(Field::Gf65536, constants);
    }
}
