//! Writing an object: in one request if it is small, and otherwise in parts.

use std::{
    io::{self, IoSlice},
    mem,
    sync::Arc,
};

use bytes::Bytes;
use object_store::{ObjectStoreExt, PutPayload, multipart::PartId, path::Path};

use super::{
    client::{Client, Request},
    multipart::OpenUpload,
};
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

/// The shortest that lets the object fit, or for a stream the longest that memory allows.
fn part_len(object_len: Option<u64>, among: usize) -> io::Result<usize> {
    // A hundredth is to spare, for a device that gives more than it says it has.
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

/// One for a small object. Otherwise one for each part, one to open and one to complete.
pub fn requests(file: &NewFile) -> u64 {
    match (file.len, part_len(file.len, file.among)) {
        (Some(len), Ok(part_len)) if len >= part_len as u64 => len.div_ceil(part_len as u64) + 2,
        _ => 1,
    }
}

pub struct Upload {
    client: Arc<Client>,
    key: Path,
    replaces: bool,
    part_len: usize,
    /// Less than a part.
    buffered: Vec<Bytes>,
    stored: Vec<PartId>,
    /// Before `multipart`, so that they are cancelled before it is aborted.
    under_way: Vec<Request<PartId>>,
    multipart: Option<OpenUpload>,
}

impl Upload {
    pub fn new(client: Arc<Client>, key: Path, file: &NewFile) -> io::Result<Upload> {
        Ok(Upload {
            client,
            key,
            replaces: file.replaces,
            part_len: part_len(file.len, file.among)?,
            buffered: Vec::new(),
            stored: Vec::new(),
            under_way: Vec::new(),
            multipart: None,
        })
    }

    fn take_buffered(&mut self) -> PutPayload {
        mem::take(&mut self.buffered).into_iter().collect()
    }

    fn send_part(&mut self) -> io::Result<()> {
        let index = self.stored.len() + self.under_way.len();
        if index as u64 == MAX_PARTS {
            return Err(too_long(self.part_len as u64));
        }
        let payload = self.take_buffered();
        let id = match &mut self.multipart {
            Some(multipart) => multipart.id(),
            none => none.insert(OpenUpload::start(&self.client, &self.key)?).id(),
        };
        self.under_way.push(self.client.send(&self.key, move |api, key| {
            let (id, payload) = (id.clone(), payload.clone());
            async move { api.put_part(&key, &id, index, payload).await }
        }));
        Ok(())
    }

    fn wait_for_parts(&mut self) -> io::Result<()> {
        for part in self.under_way.drain(..) {
            self.stored.push(part.wait()?);
        }
        Ok(())
    }

    fn complete(&self, multipart: &OpenUpload) -> io::Result<()> {
        let (id, parts) = (multipart.id(), self.stored.clone());
        let completion = self.client.send(&self.key, move |api, key| {
            let (id, parts) = (id.clone(), parts.clone());
            async move { api.complete_multipart(&key, &id, parts).await }
        });
        let head = || self.client.send(&self.key, |api, key| async move { api.head(&key).await });
        // If the reply to an earlier attempt was lost, the upload is gone and the object is there.
        if let Err(cause) = completion.wait()
            && (self.replaces || head().wait().is_err())
        {
            return Err(cause);
        }
        multipart.close();
        Ok(())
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
        if let Some(multipart) = &self.multipart {
            return self.complete(multipart);
        }
        let whole = self.take_buffered();
        let put = self.client.send(&self.key, move |api, key| {
            let whole = whole.clone();
            async move { api.put(&key, whole).await }
        });
        put.wait().map(drop)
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
