//! Sending requests to a store.

use std::{
    io,
    sync::{Arc, OnceLock},
};

use object_store::ObjectStore;
use tokio::{
    runtime::{self, Runtime},
    sync::Semaphore,
    task::JoinHandle,
};

use super::secrets::Secrets;
use crate::error::{Error, Result};

/// Sends a place's requests in the background.
#[derive(Clone)]
pub struct Client {
    pub store: Arc<dyn ObjectStore>,
    pub runtime: &'static Runtime,
    pub turns: Arc<Semaphore>,
    pub secrets: Arc<Secrets>,
}

/// A request under way. Dropping it cancels it.
pub struct Request<T> {
    runtime: &'static Runtime,
    task: JoinHandle<io::Result<T>>,
}

impl Client {
    pub fn send<T: Send + 'static>(
        &self,
        request: impl Future<Output = object_store::Result<T>> + Send + 'static,
    ) -> Request<T> {
        let (turns, secrets) = (Arc::clone(&self.turns), Arc::clone(&self.secrets));
        let task = self.runtime.spawn(async move {
            let _turn = turns.acquire().await;
            request.await.map_err(|error| secrets.explain(&error))
        });
        Request { runtime: self.runtime, task }
    }

    /// Waits for a request that borrows.
    pub fn call<T>(&self, request: impl Future<Output = object_store::Result<T>>) -> io::Result<T> {
        self.runtime.block_on(request).map_err(|error| self.secrets.explain(&error))
    }
}

impl<T> Request<T> {
    pub fn wait(mut self) -> io::Result<T> {
        let outcome = self.runtime.block_on(&mut self.task);
        outcome.unwrap_or_else(|_| Err(io::Error::other("the request could not be made")))
    }
}

impl<T> Drop for Request<T> {
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub fn runtime() -> Result<&'static Runtime> {
    static RUNTIME: OnceLock<Result<Runtime>> = OnceLock::new();
    let start = || {
        let runtime = runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build();
        runtime.map_err(Error::io("start", "the network threads"))
    };
    RUNTIME.get_or_init(start).as_ref().map_err(Error::clone)
}
