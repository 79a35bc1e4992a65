//! Making shards, with no I/O: the digest, the parity and the checksums.

use std::{iter, vec, vec::Vec};

use arrayvec::ArrayVec;
use hashtag_plus_spec::limits::MAX_NODES;

use super::{
    Options,
    code::Code,
    digest::Digest,
    format::{self, CHECKSUM_LEN, Checksum, Contents, Geometry, SetId, Split},
    options::default_sub_chunk_len,
    stripe::Stripe,
};
use crate::{
    Codec, Error,
    backend::BLOCK,
    layout::{check_len, check_outputs},
};

/// The payload is hashed and copied in pieces that stay in cache. BLAKE3 is fastest on powers of two.
pub(super) const PIECE: usize = 128 << 10;

/// Parity and checksums are made for this much of a stripe at a time, for the same reason.
const TILE: usize = 2 << 20;
/// Narrower tiles lose more than the cache gains.
const LEAST_COLUMNS: usize = 8192;

/// The state of one object while its stripes are made, one after another.
pub struct Sealer {
    code: Code,
    split: Split,
    certificate: Vec<u8>,
    digest: Digest,
    /// For each cell of the stripe at hand, as far as its columns have been coded.
    checksums: Vec<u64>,
}

impl Sealer {
    /// The name and the length of a full sub-chunk are within a label's limits.
    pub fn new(code: Code, name: Vec<u8>, id: SetId, sub_chunk_len: usize) -> Sealer {
        let (shape, fingerprint, certificate) =
            (code.shape(), code.fingerprint(), code.certificate(id));
        let certificate_len = certificate.len();
        let split = Split { name, id, shape, fingerprint, sub_chunk_len, certificate_len };
        Sealer { code, split, certificate, digest: Digest::default(), checksums: Vec::new() }
    }

    /// What the labels say.
    pub fn split(&self) -> &Split {
        &self.split
    }

    /// All that comes before a shard's first cell.
    pub(super) fn head(&self, node: usize, has_full_stripe: bool) -> Vec<u8> {
        format::head(&self.split, node, &self.certificate, has_full_stripe)
    }

    /// The same, for another thread.
    pub fn heads(&self) -> impl Fn(usize, bool) -> Vec<u8> + Sync + use<> {
        let (split, certificate) = (self.split.clone(), self.certificate.clone());
        move |node, has_full_stripe| format::head(&split, node, &certificate, has_full_stripe)
    }

    /// Adds the next bytes of the payload to its digest.
    pub fn absorb(&mut self, bytes: &[u8]) {
        self.digest.update(bytes);
    }

    /// The length and digest of all that was absorbed.
    pub fn contents(&self) -> Contents {
        self.digest.contents()
    }

    /// Completes a stripe that starts with `data_len` bytes of the payload.
    pub fn seal(&mut self, stripe: &mut Stripe, data_len: usize) -> Result<(), Error> {
        stripe.shorten(data_len);
        let (index, len, stride) = (stripe.index(), stripe.sub_chunk_len(), stripe.cell_stride());
        let mut nodes: ArrayVec<_, MAX_NODES> = stripe.nodes_mut().collect();
        let checksums = self.encode(index, &mut nodes, len, stride)?;
        drop(nodes);
        stripe.checksums.clear();
        stripe.checksums.extend(checksums);
        Ok(())
    }

    /// Writes the parity, and gives each cell's checksum. A node has a sub-chunk of `len` bytes at
    /// each multiple of `stride`.
    fn encode(
        &mut self,
        stripe: u64,
        nodes: &mut [&mut [u8]],
        len: usize,
        stride: usize,
    ) -> Result<impl Iterator<Item = Checksum> + use<'_>, Error> {
        let alpha = self.split.shape.alpha as u64;
        let positions = stripe * alpha..(stripe + 1) * alpha;
        format::seed_stripe(self.split.id, nodes.len(), positions, &mut self.checksums);

        let tiles = len.div_ceil((TILE / self.checksums.len()).max(LEAST_COLUMNS));
        let width = len.div_ceil(tiles).next_multiple_of(BLOCK);
        for columns in (0..len).step_by(width).map(|start| start..len.min(start + width)) {
            self.code.codec.encode_columns(nodes, stride, columns.clone())?;
            let cells = nodes.iter().flat_map(|node| node.chunks(stride));
            for (cell, sum) in cells.zip(&mut self.checksums) {
                *sum = format::continued(*sum, &cell[columns.clone()]);
            }
        }
        Ok(self.checksums.iter().map(|sum| sum.to_le_bytes()))
    }

    /// Writes a whole payload to shards of its geometry's length.
    ///
    /// The cells are coded where they are stored. A [`Stripe`] would code faster, but by less than
    /// it costs to copy them out of one.
    fn seal_payload(mut self, payload: &[u8], shards: &mut [&mut [u8]]) -> Result<(), Error> {
        let (geometry, alpha) =
            (Geometry::new(&self.split, payload.len() as u64), self.split.shape.alpha);
        let (mut copied, mut hashed) = (0, 0);
        for index in 0..geometry.stripes() {
            let (block, len) = (geometry.block(index), geometry.sub_chunk_len(index));
            let blocks =
                shards.iter_mut().map(|shard| &mut shard[block.start as usize..block.end as usize]);
            let (mut blocks, stride) =
                (blocks.collect::<ArrayVec<_, MAX_NODES>>(), len + CHECKSUM_LEN);
            for cell in blocks[..self.split.shape.k].iter_mut().flat_map(|x| x.chunks_mut(stride)) {
                for part in cell[..len].chunks_mut(PIECE) {
                    let source = &payload[copied..payload.len().min(copied + part.len())];
                    copied += source.len();
                    if hashed < copied {
                        let end = payload.len().min(copied.next_multiple_of(PIECE));
                        self.absorb(&payload[hashed..end]);
                        hashed = end;
                    }
                    let (data, padding) = part.split_at_mut(source.len());
                    data.copy_from_slice(source);
                    padding.fill(0);
                }
            }
            let checksums = self.encode(index, &mut blocks, len, stride)?;
            let cells = blocks.iter_mut().flat_map(|block| block.chunks_mut(stride).take(alpha));
            cells.zip(checksums).for_each(|(cell, sum)| cell[len..].copy_from_slice(&sum));
        }
        let contents = self.contents();
        for (node, shard) in shards.iter_mut().enumerate() {
            let head = self.head(node, geometry.has_full_stripe());
            shard[..head.len()].copy_from_slice(&head);
            shard[geometry.trailer_at() as usize..]
                .copy_from_slice(&self.split.trailer(node, contents));
        }
        Ok(())
    }
}

impl Codec {
    /// Makes the n shards of a payload. Each names its object, its node and its code, and has its own
    /// checksums. [`unseal`](crate::unseal) gives the payload back from any k of them.
    ///
    /// ```
    /// let mut shards = hashtag_plus::Codec::for_shards(4, 2)?.seal(b"a payload")?;
    /// shards.swap_remove(0); // One is lost, and the order is gone.
    /// shards[1][100] ^= 1; // Another is damaged.
    /// assert_eq!(hashtag_plus::unseal(&shards)?, b"a payload");
    /// # Ok::<(), hashtag_plus::object::Error>(())
    /// ```
    pub fn seal(&self, payload: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
        let len = self.sealed_len(payload.len())?;
        let mut shards = Vec::from_iter(iter::repeat_with(|| vec![0; len]).take(self.n()));
        self.seal_into(payload, &mut shards).map(|()| shards)
    }

    /// The length of each shard that [`seal`](Self::seal) makes of `payload_len` bytes.
    pub fn sealed_len(&self, payload_len: usize) -> Result<usize, Error> {
        let sealer = self.sealer(payload_len, SetId([0; 16]))?;
        let len = Geometry::new(&sealer.split, payload_len as u64).shard_len();
        len.try_into().map_err(|_| Error::PayloadTooLong(payload_len))
    }

    /// [`seal`](Self::seal), into n buffers of [`sealed_len`](Self::sealed_len) bytes.
    pub fn seal_into(&self, payload: &[u8], shards: &mut [impl AsMut<[u8]>]) -> Result<(), Error> {
        check_outputs(self.n(), shards.len())?;
        let sealer =
            self.sealer(payload.len(), SetId::new(iter::empty(), Some(payload.len() as u64)))?;
        let len = Geometry::new(&sealer.split, payload.len() as u64).shard_len() as usize;
        let mut shards: ArrayVec<&mut [u8], MAX_NODES> =
            shards.iter_mut().map(AsMut::as_mut).collect();
        shards
            .iter()
            .enumerate()
            .try_for_each(|(node, shard)| check_len(node, len, shard.len()))?;
        sealer.seal_payload(payload, &mut shards)
    }

    fn sealer(&self, payload_len: usize, id: SetId) -> Result<Sealer, Error> {
        if payload_len as u64 > format::MAX_FILE_LEN {
            return Err(Error::PayloadTooLong(payload_len));
        }
        let code = Code::new(self)?;
        let len = default_sub_chunk_len(code.shape(), Some(payload_len as u64));
        Ok(Sealer::new(code, Options::default().name, id, len))
    }
}
