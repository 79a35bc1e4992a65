//! Writing an object: in one request if it is small, and otherwise in parts.

use std::{
    io::{self, IoSlice},
    mem,
    time::Duration,
};

use bytes::Bytes;
use object_store::{MultipartUpload, ObjectStoreExt, PutPayload, path::Path};

use super::client::{Client, Request};
use crate::{
    output::text,
    place::{NewFile, Sink, fault},
};

// S3's limits. All parts but the last have one length, which Cloudflare R2 requires.
const MIN_PART_LEN: u64 = 5 << 20;
const MAX_PART_LEN: u64 = 5 << 30;
const MAX_PARTS: u64 = 10_000;

/// The memory for the parts of all the shards of a stream, whose length is not known.
const STREAM_BUDGET: u64 = 96 << 20;
const ABORT_TIMEOUT: Duration = Duration::from_secs(5);

/// The shortest that lets the object fit, or for a stream the longest that memory allows.
fn part_len(object_len: Option<u64>, among: usize) -> io::Result<usize> {
    // A hundredth is to spare, for a file that grows while it is read.
    let spread = |len: u64| len.div_ceil(MAX_PARTS - MAX_PARTS / 100);
    let len = object_len.map_or(STREAM_BUDGET / among as u64, spread).max(MIN_PART_LEN);
    usize::try_from(len).ok().filter(|_| len <= MAX_PART_LEN).ok_or_else(|| too_long(MAX_PART_LEN))
}

fn too_long(part_len: u64) -> io::Error {
    let limit = text::size(part_len * MAX_PARTS);
    io::Error::other(format!(
        "the shard is longer than {limit}, the most that {MAX_PARTS} parts hold"
    ))
}

pub struct Upload {
    client: Client,
    key: Path,
    part_len: usize,
    /// Less than a part.
    buffered: Vec<Bytes>,
    multipart: Option<Box<dyn MultipartUpload>>,
    parts: u64,
    under_way: Vec<Request<()>>,
}

impl Upload {
    pub fn new(client: Client, key: Path, file: &NewFile) -> io::Result<Upload> {
        Ok(Upload {
            client,
            key,
            part_len: part_len(file.len, file.among)?,
            buffered: Vec::new(),
            multipart: None,
            parts: 0,
            under_way: Vec::new(),
        })
    }

    fn take_buffered(&mut self) -> PutPayload {
        mem::take(&mut self.buffered).into_iter().collect()
    }

    fn send_part(&mut self) -> io::Result<()> {
        if self.parts == MAX_PARTS {
            return Err(too_long(self.part_len as u64));
        }
        let payload = self.take_buffered();
        let multipart = match &mut self.multipart {
            Some(multipart) => multipart,
            none => none.insert(self.client.call(self.client.store.put_multipart(&self.key))?),
        };
        self.under_way.push(self.client.send(multipart.put_part(payload)));
        self.parts += 1;
        Ok(())
    }

    fn wait_for_parts(&mut self) -> io::Result<()> {
        self.under_way.drain(..).try_for_each(Request::wait)
    }
}

/// Moves the first `len` bytes out of `pieces`.
fn take(pieces: &mut &mut [IoSlice<'_>], len: usize) -> Bytes {
    let mut bytes = Vec::with_capacity(len);
    for piece in pieces.iter() {
        bytes.extend_from_slice(&piece[..piece.len().min(len - bytes.len())]);
    }
    IoSlice::advance_slices(pieces, len);
    bytes.into()
}

impl Sink for Upload {
    fn write(&mut self, mut pieces: &mut [IoSlice<'_>]) -> io::Result<()> {
        fault::before_write()?;
        // The other shards' parts are under way too. Waiting here keeps one part of each in memory.
        self.wait_for_parts()?;
        let mut left: usize = pieces.iter().map(|piece| piece.len()).sum();
        while left > 0 {
            let room = self.part_len - self.buffered.iter().map(Bytes::len).sum::<usize>();
            let taken = room.min(left);
            // No allocation spans two parts, so a part's memory is free as soon as it is sent.
            self.buffered.push(take(&mut pieces, taken));
            left -= taken;
            if taken == room {
                self.send_part()?;
            }
        }
        Ok(())
    }

    fn seal(&mut self) -> io::Result<()> {
        fault::before_write()?;
        if self.multipart.is_some() && !self.buffered.is_empty() {
            self.send_part()?;
        }
        self.wait_for_parts()
    }

    fn commit(mut self: Box<Self>) -> io::Result<()> {
        fault::before_write()?;
        let whole = self.take_buffered();
        match &mut self.multipart {
            Some(multipart) => self.client.call(multipart.complete())?,
            None => self.client.call(self.client.store.put(&self.key, whole))?,
        };
        self.multipart = None;
        Ok(())
    }
}

impl Drop for Upload {
    /// A store keeps, and bills for, the parts of an upload that is neither completed nor aborted.
    fn drop(&mut self) {
        self.under_way.clear();
        if let Some(mut multipart) = self.multipart.take() {
            let abort = async { tokio::time::timeout(ABORT_TIMEOUT, multipart.abort()).await };
            let _ = self.client.call(async { abort.await.unwrap_or(Ok(())) });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_obey_the_limits_of_s3() {
        for len in [0, 1, 5 << 20, 48 << 30, 49 << 30, 1 << 40, 40 << 40] {
            let part = part_len(Some(len), 6).unwrap() as u64;
            assert!((5 << 20..=5 << 30).contains(&part), "{len}: {part}");
            assert!(len.div_ceil(part) <= 10_000, "{len}: {part}");
        }
        assert!(part_len(Some(50 << 40), 6).is_err());
        assert_eq!(part_len(None, 6).unwrap(), 16 << 20);
        assert_eq!(part_len(None, 24).unwrap(), 5 << 20);
    }
}
