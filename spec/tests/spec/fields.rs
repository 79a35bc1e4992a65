use hashtag_plus_spec::field::{AnyField, Element, Field, Polynomial, add_scaled, inverse, mul};
use proptest::{prelude::*, sample::select};

use crate::support::seeded;

/// Polynomial multiplication, reduced by `modulus`, with no tables.
fn long_multiplication(bits: u32, modulus: u32, a: u32, b: u32) -> u32 {
    let product = (0..bits).filter(|i| b >> i & 1 == 1).fold(0, |sum, i| sum ^ a << i);
    (0..bits)
        .rev()
        .fold(product, |x, i| if x >> (bits + i) & 1 == 1 { x ^ modulus << i } else { x })
}

#[test]
fn small_fields_follow_their_polynomials() {
    for (field, modulus) in [(Field::Gf4, 0b111), (Field::Gf16, 0b11001), (Field::Gf256, 0x11d)] {
        for (a, b) in itertools::iproduct!(0..field.order(), 0..field.order()) {
            let product = mul(field, a as Element, b as Element);
            assert_eq!(u32::from(product), long_multiplication(field.bits(), modulus, a, b));
        }
    }
}

#[test]
fn gf65536_extends_gf256_by_its_polynomial() {
    let y = 256;
    assert_eq!(mul(Field::Gf65536, y, y), y ^ 32);
    for (a, b) in itertools::iproduct!(0..256, 0..256) {
        assert_eq!(mul(Field::Gf65536, a, b), mul(Field::Gf256, a, b));
    }
}

#[test]
fn every_element_but_zero_has_an_inverse() {
    for &field in Field::ALL {
        assert_eq!(inverse(field, 0), None);
        for a in (1..field.order()).map(|a| a as Element) {
            assert_eq!(mul(field, a, inverse(field, a).unwrap()), 1);
        }
    }
}

/// Gauss's count of the irreducible polynomials of each degree.
#[test]
fn exactly_the_irreducible_polynomials_define_fields() {
    let due = [0, 2, 1, 2, 3, 6, 9, 18, 30, 56, 99, 186, 335, 630, 1161, 2182, 4080, 0];
    let rng = &mut fastrand::Rng::with_seed(1);
    for (degree, due) in (0..).zip(due) {
        let all = (1 << degree..2 << degree).filter_map(|bits| Polynomial::new(bits).ok());
        assert_eq!(all.clone().count(), due, "degree {degree}");
        for (polynomial, _) in itertools::iproduct!(all, 0..20) {
            let field = AnyField::from(polynomial);
            let [a, b] = [1, 0].map(|least| rng.u32(least..field.order()));
            let product = field.mul(a as Element, b as Element);
            assert_eq!(u32::from(product), long_multiplication(degree, polynomial.bits(), a, b));
            assert_eq!(field.mul(field.inverse(a as Element).unwrap(), product), b as Element);
            assert_eq!(field.inverse(0), None);
            let mut sum = [1; 19];
            field.add_scaled(&mut sum, a as Element, &[b as Element; 19]);
            assert_eq!(sum, [1 ^ product; 19]);
        }
    }
}

/// The product is the example in the AES standard. Its x has order 51, and so generates no table.
#[test]
fn a_polynomial_need_not_be_primitive() {
    let aes = AnyField::named("GF256", "0x11B".parse().ok()).unwrap();
    assert_eq!((aes.mul(0x57, 0x83), (0..51).fold(1, |x, _| aes.mul(x, 2))), (0xc1, 1));
    assert!((1..256).all(|a| aes.mul(a, aes.inverse(a).unwrap()) == 1));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn field_laws(field in select(Field::ALL), raw: [u16; 3]) {
        let [a, b, c] = raw.map(|x| (u32::from(x) % field.order()) as Element);
        let times = |x, y| mul(field, x, y);
        prop_assert_eq!(times(a, 1), a);
        prop_assert_eq!(times(a, b), times(b, a));
        prop_assert_eq!(times(times(a, b), c), times(a, times(b, c)));
        prop_assert_eq!(times(a, b ^ c), times(a, b) ^ times(a, c));
        let mut sum = [c];
        add_scaled(field, &mut sum, a, &[b]);
        prop_assert_eq!(sum, [c ^ times(a, b)]);
    }
}
