//! The plain verbs: from a payload to shards and back, in buffers that the codec allocates.

use alloc::{vec, vec::Vec};

use crate::{
    Codec, Error, Shard,
    layout::{check_inputs, check_len, check_outputs},
};

/// The shards that are there, each with its node: at least k, and of one valid length.
struct Present<'a> {
    shards: Vec<(usize, &'a [u8])>,
    len: usize,
}

impl Codec {
    /// Cuts a payload into k data shards, and adds the r parity shards.
    ///
    /// Each has the [`fast_shard_len`](Self::fast_shard_len) of the payload. Data shard j holds the
    /// payload from j times that length on, and zeros after its end. So keep the payload's length:
    /// [`join`](Self::join) needs it.
    ///
    /// These are raw shards, with no label and no checksum. One cannot be sliced, appended to or
    /// padded, since its length says where its sub-chunks lie. `seal` makes shards that check themselves.
    ///
    /// ```
    /// let codec = hashtag_plus::Codec::for_shards(17, 3)?;
    /// let mut shards: Vec<_> = codec.split(b"a payload")?.into_iter().map(Some).collect();
    /// shards[0] = None;
    /// assert_eq!(codec.join(&shards, 9)?, b"a payload");
    /// # Ok::<(), hashtag_plus::Error>(())
    /// ```
    pub fn split(&self, payload: &[u8]) -> Result<Vec<Shard>, Error> {
        let len = self.fast_shard_len(payload.len())?;
        let mut pieces = payload.chunks(len.max(1));
        let shard = |node| Shard::padded(node, pieces.next().unwrap_or_default(), len);
        let mut shards: Vec<Shard> = (0..self.n()).map(shard).collect();
        let (data, parity) = shards.split_at_mut(self.k());
        self.encode(data, parity)?;
        Ok(shards)
    }

    /// Fills in every `None` among the n shards of a stripe. At least k must be there.
    ///
    /// They may be [`Shard`]s, `Vec<u8>`s or `Box<[u8]>`s. Those that are there are believed, so
    /// replace a damaged one with `None` first. They are [raw shards](crate#raw-shards), so slices,
    /// appended stripes and padding give wrong bytes.
    pub fn rebuild<S>(&self, shards: &mut [Option<S>]) -> Result<(), Error>
    where
        S: AsRef<[u8]> + AsMut<[u8]> + From<Vec<u8>>,
    {
        let present = self.present(shards)?;
        let missing = (0..self.n()).filter(|&node| shards[node].is_none());
        let mut rebuilt = Vec::from_iter(missing.map(|node| (node, vec![0; present.len].into())));
        self.fill::<S>(&present, &mut rebuilt)?;
        for (node, shard) in rebuilt {
            shards[node] = Some(shard);
        }
        Ok(())
    }

    /// The payload of `payload_len` bytes, from the n shards of its stripe. At least k must be there.
    ///
    /// It decodes the data that is missing, so there is no need to [`rebuild`](Self::rebuild) first.
    pub fn join(
        &self,
        shards: &[Option<impl AsRef<[u8]>>],
        payload_len: usize,
    ) -> Result<Vec<u8>, Error> {
        self.joined_shard_len(shards, payload_len)?;
        let mut payload = vec![0; payload_len];
        self.join_into(shards, &mut payload).map(|()| payload)
    }

    /// For the Python package: [`split`](Self::split), into n buffers of zeros.
    #[doc(hidden)]
    pub fn split_into(&self, payload: &[u8], shards: &mut [&mut [u8]]) -> Result<(), Error> {
        check_outputs(self.n(), shards.len())?;
        let (len, (data, parity)) =
            (self.fast_shard_len(payload.len())?, shards.split_at_mut(self.k()));
        for (node, (shard, piece)) in data.iter_mut().zip(payload.chunks(len.max(1))).enumerate() {
            check_len(node, len, shard.len())?;
            shard[..piece.len()].copy_from_slice(piece);
        }
        self.encode(data, parity)
    }

    /// For the Python package: the checks of [`join`](Self::join), and the length of a shard.
    #[doc(hidden)]
    pub fn joined_shard_len(
        &self,
        shards: &[Option<impl AsRef<[u8]>>],
        payload_len: usize,
    ) -> Result<usize, Error> {
        let len = self.present(shards)?.len;
        match len.saturating_mul(self.k()) {
            capacity if payload_len > capacity => {
                Err(Error::PayloadPastShards { payload_len, capacity })
            }
            _ => Ok(len),
        }
    }

    /// For the Python package: [`join`](Self::join), into a buffer of the payload's length.
    #[doc(hidden)]
    pub fn join_into(
        &self,
        shards: &[Option<impl AsRef<[u8]>>],
        payload: &mut [u8],
    ) -> Result<(), Error> {
        let len = self.joined_shard_len(shards, payload.len())?.max(1);
        // A missing shard is decoded in its place. If the payload ends within it, it has no room there.
        let (whole, end) = payload.split_at_mut(payload.len() / len * len);
        let last = shards.get(whole.len() / len).filter(|_| !end.is_empty());
        let mut spare = vec![0; if matches!(last, Some(None)) { len } else { 0 }];
        let mut missing = Vec::new();
        for (node, (piece, shard)) in
            whole.chunks_mut(len).chain([&mut spare[..]]).zip(shards).enumerate()
        {
            match shard {
                _ if piece.is_empty() => {}
                Some(shard) => piece.copy_from_slice(shard.as_ref()),
                None => missing.push((node, piece)),
            }
        }
        self.fill(&self.present(shards)?, &mut missing)?;
        end.copy_from_slice(
            &last.and_then(Option::as_ref).map_or(&spare[..], AsRef::as_ref)[..end.len()],
        );
        Ok(())
    }

    fn present<'a>(&self, stripe: &'a [Option<impl AsRef<[u8]>>]) -> Result<Present<'a>, Error> {
        check_inputs(self.n(), stripe.len())?;
        let there =
            |(node, shard): (_, &'a Option<_>)| Some((node, AsRef::as_ref(shard.as_ref()?)));
        let shards: Vec<(usize, &[u8])> = stripe.iter().enumerate().filter_map(there).collect();
        if shards.len() < self.k() {
            return Err(Error::TooFewShards { needed: self.k(), found: shards.len() });
        }
        // The commonest length is taken as right, so that the error names the shard that was cut.
        let lens = || shards.iter().map(|(_, shard)| shard.len());
        let votes = |&len: &usize| (lens().filter(|&other| other == len).count(), len);
        let len = lens().max_by_key(votes).unwrap_or_default();
        shards.iter().try_for_each(|(node, shard)| check_len(*node, len, shard.len()))?;
        self.layout.sub_chunk_len(len)?;
        Ok(Present { shards, len })
    }

    fn fill<S: AsMut<[u8]>>(
        &self,
        present: &Present<'_>,
        missing: &mut [(usize, S)],
    ) -> Result<(), Error> {
        if missing.is_empty() { Ok(()) } else { self.reconstruct(&present.shards, missing) }
    }
}
