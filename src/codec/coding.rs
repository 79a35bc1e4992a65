//! Work on whole shards in the caller's buffers.

use crate::{
    Codec, Error,
    backend::{Instances, Loops, Stripe},
    layout::{check_inputs, check_outputs},
};

impl Codec {
    /// Computes the r parity shards from the k data shards.
    ///
    /// These are [raw shards](crate#raw-shards), which cannot be sliced, appended to or padded.
    pub fn encode(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_outputs(self.n() - self.k(), parity.len())?;
        let mut stripe = Stripe::new(self.layout);
        self.give_data(&mut stripe, data)?;
        for (node, shard) in (self.k()..).zip(parity) {
            stripe.write(node, shard.as_mut())?;
        }
        stripe.run(self.engine, self.encoding()?).map(drop)
    }

    /// The same for some columns of n nodes, whose sub-chunks start at each multiple of `stride`.
    #[cfg(feature = "object")]
    pub(crate) fn encode_columns(
        &self,
        nodes: &mut [&mut [u8]],
        stride: usize,
        columns: core::ops::Range<usize>,
    ) -> Result<(), Error> {
        let mut sub_chunks = crate::backend::Scattered::new(columns.len());
        for (node, bytes) in nodes.iter_mut().enumerate() {
            for part in bytes.chunks_mut(stride).map(|sub_chunk| &mut sub_chunk[columns.clone()]) {
                if node < self.k() {
                    sub_chunks.read(node, part)
                } else {
                    sub_chunks.write(node, part)
                }
            }
        }
        let mut stripe = Stripe::new(self.layout);
        stripe.start_scattered(&mut sub_chunks)?;
        stripe.run(self.engine, self.encoding()?).map(drop)
    }

    /// Whether these are the parity shards of these data shards.
    pub fn verify(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &[impl AsRef<[u8]>],
    ) -> Result<bool, Error> {
        check_inputs(self.n() - self.k(), parity.len())?;
        let mut stripe = Stripe::new(self.layout);
        self.give_data(&mut stripe, data)?;
        for (node, shard) in (self.k()..).zip(parity) {
            stripe.expect(node, shard.as_ref())?;
        }
        stripe.run(self.engine, self.encoding()?)
    }

    #[inline]
    fn encoding(&self) -> Result<Loops<'_>, Error> {
        let loops = self.encode.loops(self.engine)?;
        let engine = self.engine.roomy().filter(|_| !self.instances.is_empty());
        let unrolled = engine.map(|engine| (engine, Instances::Unrolled(self.instances)));
        Ok(Loops { instances: unrolled.or(loops.instances), ..loops })
    }

    fn give_data<'a>(
        &self,
        stripe: &mut Stripe<'a>,
        data: &'a [impl AsRef<[u8]>],
    ) -> Result<(), Error> {
        check_inputs(self.k(), data.len())?;
        stripe.start(data[0].as_ref().len())?;
        data.iter()
            .enumerate()
            .try_for_each(|(node, shard)| stripe.read(node, shard.as_ref(), self.alpha()))
    }

    /// Rebuilds any chosen shards from at least k whole ones. Each comes with its node.
    ///
    /// Give it every shard that you have: it reads those that make the least work. These are
    /// [raw shards](crate#raw-shards), so slices, appended stripes and padding give wrong bytes.
    ///
    /// ```
    /// # let codec = hashtag_plus::Codec::new(6, 4, 8)?;
    /// # let mut shards: Vec<Vec<u8>> = (0..6).map(|node| vec![node; 64]).collect();
    /// # let (data, parity) = shards.split_at_mut(4);
    /// # codec.encode(data, parity)?;
    /// let survivors = [1, 3, 4, 5].map(|node| (node, &shards[node]));
    /// let mut wanted = [(2, vec![0; 64])];
    /// codec.reconstruct(&survivors, &mut wanted)?;
    /// assert_eq!(wanted[0].1, shards[2]);
    /// # Ok::<(), hashtag_plus::Error>(())
    /// ```
    pub fn reconstruct(
        &self,
        available: &[(usize, impl AsRef<[u8]>)],
        wanted: &mut [(usize, impl AsMut<[u8]>)],
    ) -> Result<(), Error> {
        let layout = self.layout;
        let loss = layout.loss(wanted.iter().map(|w| w.0), available.iter().map(|a| a.0))?;
        let routine = self.routine(loss)?;
        let mut stripe = Stripe::new(layout);
        stripe.start(available[0].1.as_ref().len())?;
        for (node, shard) in available {
            stripe.offer(*node, shard.as_ref())?;
        }
        routine.reads().for_each(|(node, sub_chunks)| stripe.pick(node, sub_chunks));
        for (node, shard) in wanted {
            stripe.write(*node, shard.as_mut())?;
        }
        stripe.run(self.engine, routine.loops(self.engine)?).map(drop)
    }
}
