//! Sending requests to a store: in the background, in turns, and again after a passing failure.
//!
//! `object_store` can retry too, but it counts its window from the start of the first attempt, so
//! that a long upload gets no second one, and it forgets between requests that a place is down.

use std::{
    io,
    pin::pin,
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use futures_util::future::{Either, select};
use object_store::path::Path;
use tokio::{
    runtime::{self, Runtime},
    sync::{Semaphore, watch},
    task::JoinHandle,
    time::{sleep, timeout},
};

use super::{
    retries::{Record, Retries},
    secrets::Secrets,
    settings::{Api, Settings},
    transport::Passing,
};
use crate::error::{Error, Result};

/// The requests under way at once, shared out among the places so that a stalled one holds up no other.
const REQUESTS: usize = 64;
const MIN_REQUESTS_PER_PLACE: usize = 4;

/// The requests to one place.
pub struct Client {
    api: Arc<dyn Api>,
    runtime: &'static Runtime,
    turns: Semaphore,
    secrets: Secrets,
    retry_window: Duration,
    record: Mutex<Record>,
    /// Why nothing more is sent to this place.
    down: watch::Sender<Option<String>>,
    slow: AtomicBool,
}

/// A request under way. Dropping it cancels it.
pub struct Request<T> {
    client: Arc<Client>,
    task: JoinHandle<io::Result<T>>,
    outcome: Option<io::Result<T>>,
}

impl Client {
    /// For one of `among` places. Nothing is sent yet.
    pub fn new(settings: &Settings, among: usize) -> Result<Arc<Client>> {
        let secrets = settings.secrets();
        let api = settings.api().map_err(|error| {
            Error::BadInput(format!("cannot set up {settings}: {}", secrets.explain(&error)))
        })?;
        Ok(Arc::new(Client {
            api,
            runtime: runtime()?,
            turns: Semaphore::new((REQUESTS / among).max(MIN_REQUESTS_PER_PLACE)),
            secrets,
            retry_window: settings.retry_window,
            record: Mutex::default(),
            down: watch::Sender::new(None),
            slow: AtomicBool::new(false),
        }))
    }

    /// Starts a request about `key`. Its error is `NotFound` if the store says so.
    pub fn send<T: Send + 'static, F: Future<Output = object_store::Result<T>> + Send>(
        self: &Arc<Self>,
        key: &Path,
        attempt: impl Fn(Arc<dyn Api>, Path) -> F + Send + Sync + 'static,
    ) -> Request<T> {
        let (client, key, sent) = (Arc::clone(self), key.clone(), Instant::now());
        self.spawn(async move {
            let mut down = client.down.subscribe();
            let going_down = async { down.wait_for(Option::is_some).await.ok()?.clone() };
            let work = async {
                let _turn = client.turns.acquire().await;
                client.retry(&key, sent, attempt).await
            };
            match select(pin!(going_down), pin!(work)).await {
                Either::Left((cause, _)) => Err(io::Error::other(cause.unwrap_or_default())),
                Either::Right((outcome, _)) => outcome,
            }
        })
    }

    /// The same for clearing up, which takes no turn and is tried even if the place is down.
    pub fn send_last<F: Future<Output = object_store::Result<()>> + Send>(
        self: &Arc<Self>,
        key: &Path,
        attempt: impl Fn(Arc<dyn Api>, Path) -> F + Send + Sync + 'static,
    ) -> Request<()> {
        let (client, key) = (Arc::clone(self), key.clone());
        self.spawn(async move { client.retry(&key, Instant::now(), attempt).await })
    }

    /// Fails the requests under way, and all that follow.
    pub fn stop(&self, cause: String) {
        self.down.send_replace(Some(cause));
    }

    pub fn is_down(&self) -> bool {
        self.down.borrow().is_some()
    }

    pub fn is_slow(&self) -> bool {
        self.slow.load(Ordering::Relaxed)
    }

    fn spawn<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl Future<Output = io::Result<T>> + Send + 'static,
    ) -> Request<T> {
        Request { client: Arc::clone(self), task: self.runtime.spawn(work), outcome: None }
    }

    async fn retry<T, F: Future<Output = object_store::Result<T>>>(
        &self,
        key: &Path,
        sent: Instant,
        attempt: impl Fn(Arc<dyn Api>, Path) -> F,
    ) -> io::Result<T> {
        let mut retries = Retries::within(self.retry_window);
        loop {
            let start = Instant::now();
            let error = match attempt(Arc::clone(&self.api), key.clone()).await {
                Ok(value) => {
                    self.record().note_success(key);
                    return Ok(value);
                }
                Err(error) => error,
            };
            let cause = self.secrets.explain(&error);
            let Some(passing) = Passing::behind(&error) else { return Err(cause) };
            let Some(pause) = retries.pause_after(start, Instant::now(), passing.is_timeout) else {
                if self.record().note_giving_up(key, sent) {
                    self.stop(cause.to_string());
                }
                return Err(cause);
            };
            // The requests that failed together do not come back together.
            sleep(pause.mul_f64(0.5 + fastrand::f64() / 2.0)).await;
        }
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Request<T> {
    pub fn is_ready_within(&mut self, patience: Duration) -> bool {
        if self.outcome.is_none() && !self.task.is_finished() && !patience.is_zero() {
            let outcome = async { timeout(patience, outcome_of(&mut self.task)).await.ok() };
            self.outcome = self.client.runtime.block_on(outcome);
        }
        self.outcome.is_some() || self.task.is_finished()
    }

    pub fn wait(mut self) -> io::Result<T> {
        let outcome = self.outcome.take();
        outcome.unwrap_or_else(|| self.client.runtime.block_on(outcome_of(&mut self.task)))
    }

    /// Cancels it for taking too long, which its place remembers.
    pub fn abandon(self) {
        self.client.slow.store(true, Ordering::Relaxed);
    }
}

async fn outcome_of<T>(task: &mut JoinHandle<io::Result<T>>) -> io::Result<T> {
    task.await.unwrap_or_else(|_| Err(io::Error::other("the request could not be made")))
}

impl<T> Drop for Request<T> {
    fn drop(&mut self) {
        self.task.abort();
    }
}

fn runtime() -> Result<&'static Runtime> {
    static RUNTIME: OnceLock<Result<Runtime>> = OnceLock::new();
    let start = || {
        let runtime = runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build();
        runtime.map_err(Error::io("start", "the network threads"))
    };
    RUNTIME.get_or_init(start).as_ref().map_err(Error::clone)
}
