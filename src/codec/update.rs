//! Overwriting part of a data shard.

use crate::{
    Codec, Error,
    layout::{check_len, check_node, check_outputs},
    plan::planner::update::{self, Change},
};

impl Codec {
    /// Patches the parity shards for a change to data shard `node`, without the other data shards.
    ///
    /// The bytes from `offset` on were `old` and are now `new`. Any offset and length work.
    pub fn update(
        &self,
        node: usize,
        offset: usize,
        old: &[u8],
        new: &[u8],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_node(node, self.k())?;
        check_len(node, old.len(), new.len())?;
        check_outputs(self.n() - self.k(), parity.len())?;
        let mut shards = parity.iter_mut().map(AsMut::as_mut).collect();
        update::patch(
            self.layout,
            self.planner.columns(self.engine)?,
            self.engine,
            Change { node, offset, old, new },
            &mut shards,
        )
    }
}
