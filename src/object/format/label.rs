//! The label at the start of a shard, and the trailer that repeats it at the end.

use std::{fmt, vec::Vec};

use itertools::Itertools;

use super::{
    checksum::{CHECKSUM_LEN, checksum},
    identity::SetId,
};

const MAGIC: [u8; 8] = *b"\x89HASHTAG";
pub const VERSION: u16 = 1;
pub const MAX_NAME_LEN: usize = 255;
/// This much of either end of a shard holds the whole label or trailer.
pub const PROBE_LEN: u64 = 512;

/// A label without its name and checksum.
const FIXED_LEN: usize = 76;
/// What a trailer adds to a label: the file's length and digest, the label's length, a checksum.
const ENDING_LEN: usize = 8 + 32 + 2 + CHECKSUM_LEN;

const MAX_NODES: usize = 256;
pub const MAX_STRIPE_LEN: usize = 64 << 20;
const MAX_CERTIFICATE_LEN: usize = 8 << 20;
pub const MAX_FILE_LEN: u64 = 1 << 60;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    pub n: usize,
    pub k: usize,
    pub alpha: usize,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{},{}", self.n, self.k, self.alpha)
    }
}

/// What all the shards of a set share, and what is known before the file has been read.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Split {
    pub name: Vec<u8>,
    pub id: SetId,
    pub shape: Shape,
    pub fingerprint: [u8; 32],
    /// In every stripe but a last, shorter one.
    pub sub_chunk_len: usize,
    /// 0 for a code of the catalogue.
    pub certificate_len: usize,
}

impl Split {
    pub fn label_len(&self) -> usize {
        FIXED_LEN + self.name.len() + CHECKSUM_LEN
    }

    pub fn trailer_len(&self) -> usize {
        self.label_len() + ENDING_LEN
    }

    /// The bytes of the file in a full stripe.
    pub fn stripe_data_len(&self) -> usize {
        self.shape.k * self.shape.alpha * self.sub_chunk_len
    }

    pub fn label(&self, node: usize) -> Vec<u8> {
        let Shape { n, k, alpha } = self.shape;
        let mut bytes = Vec::with_capacity(self.trailer_len());
        bytes.extend(MAGIC);
        for field in [VERSION.into(), self.label_len(), node, n, k, alpha] {
            bytes.extend((field as u16).to_le_bytes());
        }
        for field in [self.sub_chunk_len, self.certificate_len] {
            bytes.extend((field as u32).to_le_bytes());
        }
        bytes.extend(self.id.0);
        bytes.extend(self.fingerprint);
        bytes.extend(&self.name);
        bytes.extend(checksum(&[&bytes]));
        bytes
    }

    pub fn trailer(&self, node: usize, contents: Contents) -> Vec<u8> {
        let mut bytes = self.label(node);
        bytes.extend(contents.len.to_le_bytes());
        bytes.extend(contents.digest);
        bytes.extend((self.label_len() as u16).to_le_bytes());
        bytes.extend(checksum(&[&bytes]));
        bytes
    }

    /// Whether every size that follows from these fields is safe to compute and to allocate.
    fn is_within_limits(&self) -> bool {
        let Shape { n, k, alpha } = self.shape;
        let cell_len = self.sub_chunk_len as u64 + CHECKSUM_LEN as u64;
        (1..n).contains(&k)
            && n <= MAX_NODES
            && alpha > 0
            && self.sub_chunk_len > 0
            && self.sub_chunk_len.is_multiple_of(2)
            && (n * alpha) as u64 * cell_len <= MAX_STRIPE_LEN as u64
            && self.certificate_len <= MAX_CERTIFICATE_LEN
            && (1..=MAX_NAME_LEN).contains(&self.name.len())
    }
}

/// What is known only once the whole file has been read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Contents {
    pub len: u64,
    /// BLAKE3.
    pub digest: [u8; 32],
}

/// A label whose checksum holds and whose sizes are within the limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub split: Split,
    pub node: usize,
}

/// A label that a search has found.
pub struct Sighting {
    pub label: Label,
    /// If it starts a sound trailer: what that says, and where it ends.
    pub trailer: Option<(Contents, u64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NotALabel {
    /// Damaged, or never part of a shard.
    Garbled,
    /// It starts like a shard of another version. Unless `sealed` by a sound checksum, the
    /// version may itself be the damage.
    Version { version: u16, sealed: bool },
}

impl Label {
    /// The label that `bytes` start with.
    pub fn from_start(bytes: &[u8]) -> Result<Label, NotALabel> {
        let mut fields = Fields(bytes.strip_prefix(&MAGIC).ok_or(NotALabel::Garbled)?);
        let version = fields.take().map(u16::from_le_bytes).ok_or(NotALabel::Garbled)?;
        let body = fields.u16().and_then(|len| unsealed(bytes.get(..len)?));
        if version != VERSION {
            return Err(NotALabel::Version { version, sealed: body.is_some() });
        }
        body.and_then(Label::from_body).ok_or(NotALabel::Garbled)
    }

    /// The trailer that `bytes` end with.
    pub fn from_end(bytes: &[u8]) -> Option<(Label, Contents)> {
        let ending_at = bytes.len().checked_sub(ENDING_LEN)?;
        let mut fields = Fields(&bytes[ending_at..]);
        let contents = Contents { len: u64::from_le_bytes(fields.take()?), digest: fields.take()? };
        let label_len = fields.u16()?;
        let label =
            Label::from_start(unsealed(&bytes[ending_at.checked_sub(label_len)?..])?).ok()?;
        let valid = label.split.label_len() == label_len && contents.len <= MAX_FILE_LEN;
        valid.then_some((label, contents))
    }

    /// Each label anywhere in `bytes`. Not all need be the shard's own: the file may hold shards.
    pub fn within(bytes: &[u8]) -> impl Iterator<Item = Sighting> {
        let starts = bytes.windows(MAGIC.len()).positions(|window| window == MAGIC);
        starts.filter_map(|at| {
            let label = Label::from_start(&bytes[at..]).ok()?;
            let end = at + label.split.trailer_len();
            let trailer = bytes.get(at..end).and_then(Label::from_end);
            Some(Sighting { label, trailer: trailer.map(|(_, contents)| (contents, end as u64)) })
        })
    }

    fn from_body(body: &[u8]) -> Option<Label> {
        let mut fields = Fields(body.get(MAGIC.len() + 4..)?);
        let node = fields.u16()?;
        let split = Split {
            shape: Shape { n: fields.u16()?, k: fields.u16()?, alpha: fields.u16()? },
            sub_chunk_len: fields.u32()?,
            certificate_len: fields.u32()?,
            id: SetId(fields.take()?),
            fingerprint: fields.take()?,
            name: fields.0.to_vec(),
        };
        (node < split.shape.n && split.is_within_limits()).then_some(Label { split, node })
    }
}

/// Some bytes without the checksum that they end in, if it holds.
fn unsealed(bytes: &[u8]) -> Option<&[u8]> {
    let (body, stored) = bytes.split_last_chunk()?;
    (checksum(&[body]) == *stored).then_some(body)
}

struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (field, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*field)
    }

    fn u16(&mut self) -> Option<usize> {
        Some(u16::from_le_bytes(self.take()?).into())
    }

    fn u32(&mut self) -> Option<usize> {
        u32::from_le_bytes(self.take()?).try_into().ok()
    }
}
