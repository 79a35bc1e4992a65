//! An object store as a place.

mod client;
mod secrets;
pub mod settings;
mod upload;

use std::{
    ffi::OsStr,
    fmt,
    io::{self, IoSliceMut, Read},
    ops::Range,
    sync::{Arc, OnceLock},
};

use bytes::Bytes;
use object_store::{ObjectStore, ObjectStoreExt, path::Path};
use tokio::sync::Semaphore;

use self::{
    client::{Client, Request, runtime},
    settings::{Purpose, Settings},
    upload::Upload,
};
use super::{Access, Entry, NewFile, Pending, Place, Sink, Source};
use crate::{
    error::{Error, Result},
    place::fault,
};

/// The requests under way at once, shared out among the places so that a stalled one holds up no other.
const REQUESTS: usize = 64;
const MIN_REQUESTS_PER_PLACE: usize = 4;

pub struct Store {
    settings: Settings,
    reading: Client,
    uploading: OnceLock<object_store::Result<Arc<dyn ObjectStore>>>,
}

impl Store {
    /// One of `among` places. Nothing is sent yet.
    pub fn new(settings: Settings, among: usize) -> Result<Store> {
        let secrets = Arc::new(settings.secrets());
        let store = settings.client(Purpose::Reading).map_err(|error| {
            Error::BadInput(format!("cannot set up {settings}: {}", secrets.explain(&error)))
        })?;
        let turns = Arc::new(Semaphore::new((REQUESTS / among).max(MIN_REQUESTS_PER_PLACE)));
        let reading = Client { store, runtime: runtime()?, turns, secrets };
        Ok(Store { settings, reading, uploading: OnceLock::new() })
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
    fn list(&self) -> io::Result<Vec<Entry>> {
        let (store, prefix) = (Arc::clone(&self.reading.store), self.settings.prefix.clone());
        // This follows the listing through all of its pages.
        let listing =
            self.reading.send(async move { store.list_with_delimiter(Some(&prefix)).await });
        let objects = listing.wait()?.objects.into_iter();
        // Consoles mark a folder with an empty object that has the prefix for its name.
        let files = objects.filter(|object| object.location != self.settings.prefix);
        let mut entries: Vec<Entry> = files
            .filter_map(|object| {
                let name = object.location.filename()?.into();
                Some(Entry { name, len: object.size, access: Access::DEFAULT })
            })
            .collect();
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(entries)
    }

    fn open(&self, name: &OsStr) -> io::Result<Box<dyn Source>> {
        Ok(Box::new(Object { client: self.reading.clone(), key: self.key(name)? }))
    }

    fn prepare(&self) -> io::Result<()> {
        // A prefix needs no making, and an unfinished upload is never visible.
        Ok(())
    }

    fn create(&self, file: &NewFile) -> io::Result<Box<dyn Sink>> {
        let store = self.uploading.get_or_init(|| self.settings.client(Purpose::Uploading));
        let store = store.as_ref().map_err(|error| self.reading.secrets.explain(error))?;
        let client = Client { store: Arc::clone(store), ..self.reading.clone() };
        Ok(Box::new(Upload::new(client, self.key(&file.name)?, file)?))
    }

    fn remove(&self, name: &OsStr) -> io::Result<()> {
        fault::before_write()?;
        let key = self.key(name)?;
        self.reading.call(async {
            match self.reading.store.delete(&key).await {
                Err(object_store::Error::NotFound { .. }) => Ok(()),
                other => other,
            }
        })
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
    client: Client,
    key: Path,
}

impl Source for Object {
    fn start(&self, range: Range<u64>) -> Box<dyn Pending> {
        let (store, key) = (Arc::clone(&self.client.store), self.key.clone());
        // Not `get_ranges`, which also fetches gaps of up to 1 MiB: all that a repair saves.
        Box::new(self.client.send(async move {
            if range.is_empty() { Ok(Bytes::new()) } else { store.get_range(&key, range).await }
        }))
    }

    fn errors_are_final(&self) -> bool {
        true
    }
}

impl Pending for Request<Bytes> {
    fn finish(self: Box<Self>, buffers: &mut [IoSliceMut<'_>]) -> io::Result<()> {
        let bytes = self.wait()?;
        let mut rest = &bytes[..];
        buffers.iter_mut().try_for_each(|buffer| rest.read_exact(buffer))
    }
}
