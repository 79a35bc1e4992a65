//! One stripe in memory.

use hashtag_plus::Codec;

use crate::{error::Result, format::Shape};

/// The sub-chunks of all n nodes, without checksums. The file's bytes come first, as they are.
pub struct Stripe {
    shape: Shape,
    bytes: Vec<u8>,
    index: u64,
    sub_chunk_len: usize,
}

impl Stripe {
    /// Room for sub-chunks of up to this length. Memory that is never touched costs nothing.
    pub fn new(shape: Shape, sub_chunk_len: usize) -> Stripe {
        let bytes = vec![0; shape.n * shape.alpha * sub_chunk_len];
        Stripe { shape, bytes, index: 0, sub_chunk_len }
    }

    /// Makes it another stripe of the file. The bytes stay where they are.
    pub fn reset(&mut self, index: u64, sub_chunk_len: usize) {
        (self.index, self.sub_chunk_len) = (index, sub_chunk_len);
    }

    pub fn index(&self) -> u64 {
        self.index
    }

    pub fn sub_chunk_len(&self) -> usize {
        self.sub_chunk_len
    }

    fn node_len(&self) -> usize {
        self.shape.alpha * self.sub_chunk_len
    }

    pub fn node(&self, node: usize) -> &[u8] {
        &self.bytes[node * self.node_len()..][..self.node_len()]
    }

    pub fn node_mut(&mut self, node: usize) -> &mut [u8] {
        let len = self.node_len();
        &mut self.bytes[node * len..][..len]
    }

    /// The k data nodes.
    pub fn data(&self) -> &[u8] {
        &self.bytes[..self.shape.k * self.node_len()]
    }

    pub fn data_mut(&mut self) -> &mut [u8] {
        let len = self.shape.k * self.node_len();
        &mut self.bytes[..len]
    }

    pub fn nodes_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let len = self.node_len();
        self.bytes.chunks_mut(len).take(self.shape.n)
    }

    pub fn encode(&mut self, codec: &Codec) -> Result<()> {
        let mut nodes: Vec<&mut [u8]> = self.nodes_mut().collect();
        let (data, parity) = nodes.split_at_mut(codec.k());
        Ok(codec.encode(data, parity)?)
    }

    /// Becomes the whole stripe that the k nodes `basis` of `other` determine, but for those nodes.
    pub fn derive(&mut self, codec: &Codec, other: &Stripe, basis: &[usize]) -> Result<()> {
        self.reset(other.index, other.sub_chunk_len);
        let inputs: Vec<_> = basis.iter().map(|&node| (node, other.node(node))).collect();
        let mut outputs: Vec<_> =
            self.nodes_mut().enumerate().filter(|(node, _)| !basis.contains(node)).collect();
        Ok(codec.reconstruct(&inputs, &mut outputs)?)
    }
}
