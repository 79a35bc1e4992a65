//! An object store as a place.

mod client;
mod keys;
pub mod multipart;
mod reply;
mod retries;
mod secrets;
pub mod settings;
mod transport;
mod upload;

use std::{
    collections::BTreeSet,
    ffi::OsStr,
    fmt,
    io::{self, IoSliceMut, Read},
    ops::Range,
    sync::Arc,
    time::Duration,
};

use bytes::Bytes;
use itertools::Itertools;
use object_store::{ObjectStoreExt, list::PaginatedListOptions, path::Path};

use self::{
    client::{Client, Request},
    settings::Settings,
    upload::Upload,
};
use super::{Access, Entry, Listing, NewFile, Pending, Place, Sink, Source, fault, too_slow};
use crate::error::Result;

/// How long a store gets to say whether it has an object.
const GLANCE: Duration = Duration::from_secs(5);

pub struct Store {
    settings: Settings,
    client: Arc<Client>,
}

impl Store {
    /// One of `among` places. Nothing is sent yet.
    pub fn new(settings: Settings, among: usize) -> Result<Store> {
        Ok(Store { client: Client::new(&settings, among)?, settings })
    }

    /// Follows a listing through all of its pages.
    fn entries(&self, start: &str, patience: Option<Duration>) -> io::Result<Vec<Entry>> {
        let folder = match self.settings.prefix.as_ref() {
            "" => String::new(),
            prefix => format!("{prefix}/"),
        };
        let prefix = Some(format!("{folder}{start}")).filter(|prefix| !prefix.is_empty());
        let mut options =
            PaginatedListOptions { delimiter: Some("/".into()), ..Default::default() };
        let mut entries = Vec::new();
        loop {
            let question = (prefix.clone(), options.clone());
            let mut page = self.client.send(&self.settings.prefix, move |api, _| {
                let (prefix, options) = question.clone();
                async move { api.list_paginated(prefix.as_deref(), options).await }
            });
            if let Some(patience) = patience.filter(|patience| !page.is_ready_within(*patience)) {
                return Err(too_slow(patience));
            }
            let page = page.wait()?;
            entries.extend(page.result.objects.iter().filter_map(|object| {
                let name = object.location.as_ref().strip_prefix(&folder)?;
                let entry = Entry { name: name.into(), len: object.size, access: Access::DEFAULT };
                (!name.contains('/')).then_some(entry)
            }));
            options.page_token = page.page_token.filter(|token| !token.is_empty());
            if options.page_token.is_none() {
                return Ok(entries);
            }
        }
    }

    /// Parsed, not encoded, so that a name in any script is the object's name as it stands.
    fn key(&self, name: &OsStr) -> io::Result<Path> {
        let key = format!("{}/{}", self.settings.prefix, name.to_string_lossy());
        Path::parse(key).map_err(io::Error::other)
    }
}

impl fmt::Display for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.settings.fmt(f)
    }
}

impl Place for Store {
    fn list(&self, stems: &BTreeSet<String>, patience: Option<Duration>) -> io::Result<Listing> {
        let of_stem = |stem| self.entries(&format!("{stem}."), patience);
        let entries = match stems.is_empty() {
            true => self.entries("", patience),
            false => stems.iter().map(of_stem).flatten_ok().collect(),
        };
        let entries = entries.or_else(|cause| match cause.kind() {
            // Directory buckets, and some policies, allow only a prefix that ends in a slash.
            io::ErrorKind::PermissionDenied if !stems.is_empty() => self.entries("", patience),
            _ => Err(cause),
        });
        let mut files = entries.map_err(|cause| match cause.kind() {
            // The tool makes no bucket.
            io::ErrorKind::NotFound => io::Error::other(cause),
            _ => cause,
        })?;
        files.sort_by(|a, b| a.name.cmp(&b.name));
        // One stem may begin with another.
        files.dedup_by(|a, b| a.name == b.name);
        Ok(Listing { files, ..Listing::default() })
    }

    fn has(&self, name: &OsStr) -> io::Result<bool> {
        if self.client.is_slow() {
            return Err(too_slow(GLANCE));
        }
        let mut head = self.client.send(&self.key(name)?, |api, key| async move {
            match api.head(&key).await {
                Err(object_store::Error::NotFound { .. }) => Ok(false),
                other => other.map(|_| true),
            }
        });
        if head.is_ready_within(GLANCE) {
            return head.wait();
        }
        head.abandon();
        Err(too_slow(GLANCE))
    }

    fn bucket_path(&self) -> Option<String> {
        Some(self.settings.bucket_path())
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn is_picked(&self) -> bool {
        false
    }

    fn devices(&self) -> &[u64] {
        &[]
    }

    fn open(&self, name: &OsStr) -> io::Result<Box<dyn Source>> {
        Ok(Box::new(Object { client: Arc::clone(&self.client), key: self.key(name)? }))
    }

    fn prepare(&self) -> io::Result<()> {
        // A prefix needs no making.
        Ok(())
    }

    fn create(&self, file: &NewFile) -> io::Result<Box<dyn Sink>> {
        Ok(Box::new(Upload::new(Arc::clone(&self.client), self.key(&file.name)?, file)?))
    }

    fn requests_to_write(&self, file: &NewFile) -> u64 {
        upload::requests(file)
    }

    fn remove(&self, name: &OsStr) -> io::Result<()> {
        fault::before_write()?;
        let delete = self.client.send(&self.key(name)?, |api, key| async move {
            match api.delete(&key).await {
                Err(object_store::Error::NotFound { .. }) => Ok(()),
                other => other,
            }
        });
        delete.wait()
    }

    fn sync(&self) -> io::Result<()> {
        // A store has made a change durable by the time it acknowledges it.
        Ok(())
    }

    fn locate(&self, name: &OsStr) -> String {
        self.key(name).map_or_else(|_| self.to_string(), |key| self.settings.url_of(&key))
    }
}

struct Object {
    client: Arc<Client>,
    key: Path,
}

impl Source for Object {
    fn start(&self, range: Range<u64>) -> Box<dyn Pending> {
        if range.is_empty() {
            return Box::new(Nothing);
        }
        // Not `get_ranges`, which also fetches gaps of up to 1 MiB: all that a repair saves.
        Box::new(self.client.send(&self.key, move |api, key| {
            let range = range.clone();
            async move { api.get_range(&key, range).await }
        }))
    }

    fn errors_are_final(&self) -> bool {
        true
    }

    fn is_slow(&self) -> bool {
        self.client.is_slow()
    }
}

impl Pending for Request<Bytes> {
    fn is_ready_within(&mut self, patience: Duration) -> bool {
        Request::is_ready_within(self, patience)
    }

    fn abandon(self: Box<Self>) {
        Request::abandon(*self);
    }

    fn finish(self: Box<Self>, buffers: &mut [IoSliceMut<'_>]) -> io::Result<()> {
        let bytes = self.wait()?;
        let mut rest = &bytes[..];
        buffers.iter_mut().try_for_each(|buffer| rest.read_exact(buffer))
    }
}

/// An empty range, which a store would refuse.
struct Nothing;

impl Pending for Nothing {
    fn finish(self: Box<Self>, _: &mut [IoSliceMut<'_>]) -> io::Result<()> {
        Ok(())
    }
}
