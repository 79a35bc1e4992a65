//! Pouring stripes into a destination.

use std::{io::IoSlice, ops::Range};

use super::destination::Destination;
use crate::{
    error::{Error, Result},
    format::{Digest, SetId, Stripe},
    output::console::Console,
    pipeline,
    set::Set,
};

/// The file as far as it has been written, which a second attempt goes on from.
pub struct Output {
    pub destination: Destination,
    set: Option<SetId>,
    /// The stripes before this one are done.
    pub next_stripe: u64,
    pub len: u64,
    digest: Digest,
}

impl Output {
    pub fn new(destination: Destination) -> Output {
        Output { destination, set: None, next_stripe: 0, len: 0, digest: Digest::default() }
    }

    /// Writes these `bytes` of the file, from the stripes that `read` gives.
    pub fn pour(
        &mut self,
        set: &Set,
        bytes: &Range<u64>,
        console: &Console,
        mut read: impl FnMut(&mut Stripe) -> Result<bool>,
    ) -> Result<()> {
        if self.set.replace(set.split.id).is_some_and(|begun| begun != set.split.id) && self.len > 0
        {
            return Err(Error::Io(format!(
                "{set} turned up after another version had been begun; run this again"
            )));
        }
        if self.len == 0 {
            self.destination.open(set.access())?;
        }
        let geometry = set.geometry();
        let progress = console.progress("joining", &set.split.name, Some(bytes.end - bytes.start));
        progress.set_position(self.len);
        pipeline::overlap(
            <[Stripe; 2]>::default(),
            // The digest is on this side because writing alone takes as long as all of it.
            |stripe| {
                let is_filled = read(stripe)?;
                if is_filled {
                    let data = stripe.data(geometry.data_within(stripe.index(), bytes));
                    data.for_each(|piece| self.digest.update(piece));
                }
                Ok(is_filled)
            },
            |stripe| {
                let bytes = geometry.data_within(stripe.index(), bytes);
                progress.inc(bytes.len() as u64);
                (self.next_stripe, self.len) = (stripe.index() + 1, self.len + bytes.len() as u64);
                self.destination.write(&mut Vec::from_iter(stripe.data(bytes).map(IoSlice::new)))
            },
        )
    }

    pub fn matches(&self, set: &Set) -> bool {
        set.contents() == Some(self.digest.contents())
    }
}
