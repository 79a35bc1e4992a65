//! The pages that a disk reads to repair one shard of a sealed object, beside the code's plan.

use std::{cell::RefCell, collections::HashSet, io, io::Write};

use hashtag_plus::{
    Codec,
    object::{Object, Options, Source},
};

use crate::{KIB, MIB, Result, check, heading, noise, others};

const PAGE: usize = 4 * KIB;

/// A shard that notes which of its pages are read.
struct Disk<'a> {
    node: usize,
    bytes: &'a [u8],
    pages: &'a RefCell<HashSet<(usize, usize)>>,
}

impl Source for Disk<'_> {
    fn size(&mut self) -> io::Result<u64> {
        Ok(self.bytes.len() as u64)
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let (start, end) = (offset as usize, offset as usize + buffer.len());
        let pages = start / PAGE..end.div_ceil(PAGE);
        self.pages.borrow_mut().extend(pages.map(|page| (self.node, page)));
        buffer.copy_from_slice(&self.bytes[start..end]);
        Ok(())
    }
}

pub fn table() -> Result {
    heading(&["shape", "plan", "1 MiB", "8 MiB", "64 MiB", "64 MiB, length not given"]);
    let payload = noise(64 * MIB);
    for (k, r) in [(4, 2), (8, 3), (17, 3), (10, 4), (24, 4), (12, 6), (8, 8)] {
        let codec = &Codec::for_shards(k, r)?;
        let mut planned = 0;
        for node in 0..k + r {
            planned +=
                codec.repair_plan(node)?.helpers().map(|x| x.sub_chunks().len()).sum::<usize>();
        }
        print!(
            "| {k}+{r} | {:.1} |",
            100.0 * planned as f64 / ((k + r) * k * codec.alpha()) as f64
        );
        for len in [MIB, 8 * MIB, 64 * MIB] {
            print!(" {:.1} |", percent_read(&codec.seal(&payload[..len])?, len)?);
        }
        let mut writer = codec.writer(vec![Vec::new(); k + r], Options::default())?;
        writer.write_all(&payload)?;
        println!(" {:.1} |", percent_read(&writer.finish()?, payload.len())?);
    }
    Ok(())
}

/// The mean over all nodes, in percent of the payload. Opening the object counts too.
fn percent_read(shards: &[Vec<u8>], payload_len: usize) -> Result<f64> {
    let (n, mut read) = (shards.len(), 0);
    for lost in 0..n {
        let (pages, mut rebuilt) = (&RefCell::default(), [(lost, Vec::new())]);
        let disk = |node: usize| Disk { node, bytes: &shards[node], pages };
        Object::open(others(n, &[lost]).into_iter().map(disk))?.repair(&mut rebuilt)?;
        check(rebuilt[0].1 == shards[lost])?;
        read += pages.borrow().len() * PAGE;
    }
    Ok(100.0 * read as f64 / (n * payload_len) as f64)
}
