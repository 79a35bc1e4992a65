//! Other people's codes, by name.

pub mod less;
pub mod matrices;
pub mod safe;

use std::str::FromStr;

use comfy_table::{Table, presets};
use hashtag_plus_spec::field::{AnyField, Element};
use itertools::Itertools;

use self::matrices::{FAMILIES, Family};

/// A construction that has a name.
#[derive(Clone, Copy, Debug)]
pub enum Known {
    /// A matrix, with one sub-chunk in a shard.
    Matrix(&'static Family),
    /// [LESS](less).
    Less,
}

impl Known {
    fn all() -> impl Iterator<Item = Known> {
        FAMILIES.iter().map(Known::Matrix).chain([Known::Less])
    }

    /// Its name, and then any others.
    fn names(self) -> &'static [&'static str] {
        match self {
            Known::Matrix(family) => family.names,
            Known::Less => &["less"],
        }
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }
}

/// A name that no construction has.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the names are {}", Known::all().map(Known::name).format(", "))]
pub struct UnknownName;

impl FromStr for Known {
    type Err = UnknownName;

    /// Letter case and punctuation do not count, so that `RAID-6` is `raid6`.
    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let plain = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "");
        let has_it = |known: &Known| known.names().iter().any(|name| plain(name) == plain(text));
        Known::all().find(has_it).ok_or(UnknownName)
    }
}

/// Every name with what it stands for, as text for a terminal.
pub fn list() -> String {
    let row = |known: Known| {
        let about = match known {
            Known::Matrix(family) => family.about,
            Known::Less => "LESS by Cheng, Li, Li, Hu and Lee; takes --alpha",
        };
        [known.name().into(), about.into(), known.names()[1..].join(", ")]
    };
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).set_header(["name", "what it is", "other names"]);
    table.add_rows(Known::all().map(row)).trim_fmt()
}

/// `base` to a power, where 0⁰ is 1.
fn power(field: AnyField, base: Element, exponent: usize) -> Element {
    let bits = (0..usize::BITS - exponent.leading_zeros()).rev();
    bits.fold(1, |x, bit| {
        let square = field.mul(x, x);
        if exponent >> bit & 1 == 1 { field.mul(square, base) } else { square }
    })
}
