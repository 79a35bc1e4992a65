//! The JSON values of a code file: whole numbers, polynomials, and arrays of bounded length.

use alloc::{boxed::Box, vec::Vec};
use core::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{self, SeqAccess, Unexpected, Visitor},
};

use crate::field::Polynomial;

/// An unsigned `T`. Numerical tools write 4 as `4.0`, which is read as well.
pub(super) struct Whole<T>(pub T);

impl<'de, T: TryFrom<u64>> Deserialize<'de> for Whole<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(WholeVisitor(PhantomData))
    }
}

struct WholeVisitor<T>(PhantomData<T>);

impl<T: TryFrom<u64>> Visitor<'_> for WholeVisitor<T> {
    type Value = Whole<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a whole number from 0 to {}", u64::MAX >> (64 - 8 * size_of::<T>()))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Self::Value, E> {
        let too_large = |_| E::invalid_value(Unexpected::Unsigned(value), &self);
        T::try_from(value).map(Whole).map_err(too_large)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self::Value, E> {
        match value.try_into() {
            Ok(value) => self.visit_u64(value),
            Err(_) => Err(E::invalid_value(Unexpected::Signed(value), &self)),
        }
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self::Value, E> {
        match value as u32 {
            whole if f64::from(whole) == value => self.visit_u64(whole.into()),
            _ => Err(E::invalid_value(Unexpected::Float(value), &self)),
        }
    }
}

/// A polynomial, as a number or as a string.
pub(super) struct Modulus(pub Polynomial);

impl<'de> Deserialize<'de> for Modulus {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ModulusVisitor).map(Modulus)
    }
}

struct ModulusVisitor;

impl Visitor<'_> for ModulusVisitor {
    type Value = Polynomial;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a polynomial, such as 283 or \"0x11B\"")
    }

    fn visit_u64<E: de::Error>(self, bits: u64) -> Result<Polynomial, E> {
        Polynomial::new(bits).map_err(E::custom)
    }

    fn visit_f64<E: de::Error>(self, bits: f64) -> Result<Polynomial, E> {
        self.visit_u64(WholeVisitor::<u64>(PhantomData).visit_f64(bits)?.0)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Polynomial, E> {
        text.parse().map_err(E::custom)
    }
}

/// The end of a tuple. Without it, serde_json reports a further item as a fault of syntax.
#[derive(Default)]
pub(super) struct NoMore;

impl<'de> Deserialize<'de> for NoMore {
    fn deserialize<D: Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
        Err(de::Error::custom("one item too many"))
    }
}

/// A JSON array of at most `MOST` items.
pub(super) struct List<T, const MOST: usize>(Box<[T]>);

impl<T, const MOST: usize> List<T, MOST> {
    pub(super) fn map<U>(self, convert: impl Fn(T) -> U) -> Vec<U> {
        self.0.into_iter().map(convert).collect()
    }
}

impl<'de, T: Deserialize<'de>, const MOST: usize> Deserialize<'de> for List<T, MOST> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(ListVisitor(PhantomData))
    }
}

struct ListVisitor<T, const MOST: usize>(PhantomData<T>);

impl<'de, T: Deserialize<'de>, const MOST: usize> Visitor<'de> for ListVisitor<T, MOST> {
    type Value = List<T, MOST>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = array.next_element()? {
            if items.len() == MOST {
                return Err(de::Error::custom(format_args!("over the limit of {MOST} items")));
            }
            items.push(item);
        }
        Ok(List(items.into()))
    }
}
