//! A systematic linear code that is well formed, and may or may not be sound.
//!
//! An [`AnyCode`] can be judged. A [`Code`] can also be run, for its field is one of the library's.

mod any;

use alloc::{string::String, vec::Vec};
use core::{fmt, ops::Deref};

pub use self::any::AnyCode;
use crate::{
    base_code::Term,
    field::{AnyField, Element, Field},
    params::Shape,
};

/// One sub-chunk of one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol {
    /// The node: 0..k hold data, k..n parity.
    pub node: usize,
    /// The sub-chunk, 0..α.
    pub sub_chunk: usize,
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sub-chunk {} of node {}", self.sub_chunk, self.node)
    }
}

/// A part of a code that is out of range or ambiguous.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct Malformed {
    /// Where, in the code file's terms, such as `parity[1][0][4]`.
    pub place: String,
    /// What is wrong there.
    pub cause: String,
}

/// A code over one of the four fields. [`crate::proof::check`] judges it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    any: AnyCode,
    field: Field,
}

impl Code {
    /// See [`AnyCode::new`].
    pub fn new(
        shape: Shape,
        field: Field,
        theta: Option<Element>,
        equations: Vec<Vec<Vec<Term>>>,
    ) -> Result<Self, Malformed> {
        Ok(Code { any: AnyCode::new(shape, field.into(), theta, equations)?, field })
    }

    /// Adds the claim that node j can be rebuilt from `lists[j]`.
    pub fn with_repair_lists(self, lists: Vec<Vec<Symbol>>) -> Result<Self, Malformed> {
        Ok(Code { any: self.any.with_repair_lists(lists)?, ..self })
    }

    /// Withdraws that claim.
    pub fn without_repair_lists(self) -> Self {
        Code { any: self.any.without_repair_lists(), ..self }
    }

    /// The field of the coefficients.
    pub fn field(&self) -> Field {
        self.field
    }
}

impl Deref for Code {
    type Target = AnyCode;

    fn deref(&self) -> &AnyCode {
        &self.any
    }
}

impl From<Code> for AnyCode {
    fn from(code: Code) -> AnyCode {
        code.any
    }
}

impl TryFrom<AnyCode> for Code {
    type Error = ForeignField;

    fn try_from(any: AnyCode) -> Result<Code, ForeignField> {
        Ok(Code { field: any.field().native().ok_or(ForeignField(any.field()))?, any })
    }
}

/// A field that the library has no loops for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the library does not run {:#}, but only gf4 (polynomial 0x7), gf16 (0x19), gf256 (0x11D) \
     and its own gf65536; {}",
    .0,
    match .0.bits() {
        1 => "an XOR code stores the same bytes in gf256",
        _ => "`hashtag-verifier check` judges a code in any binary field",
    }
)]
pub struct ForeignField(AnyField);
