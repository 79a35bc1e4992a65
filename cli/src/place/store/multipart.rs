//! Uploads in parts, which are aborted unless they are completed: a store keeps the parts of an
//! open upload, and bills for them. That holds when a signal ends the run, too. Azure has no way
//! to abort an upload, and drops its parts after a week.

use std::{
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use object_store::{MultipartId, path::Path};

use super::client::{Client, Request};
use crate::place::interrupt;

const ABORT_TIMEOUT: Duration = Duration::from_secs(5);
/// For a place that is down already.
const LAST_CHANCE: Duration = Duration::from_secs(1);

static OPEN: Mutex<Vec<Arc<Ticket>>> = Mutex::new(Vec::new());

/// What it takes to abort an upload.
struct Ticket {
    client: Arc<Client>,
    key: Path,
    id: MultipartId,
}

/// Dropping it aborts it.
pub struct OpenUpload(Arc<Ticket>);

impl OpenUpload {
    pub fn start(client: &Arc<Client>, key: &Path) -> io::Result<OpenUpload> {
        // For a moment, the upload exists without being in `OPEN`.
        let _hold = interrupt::hold_off()?;
        let id = client.send(key, |api, key| async move { api.create_multipart(&key).await });
        let ticket = Ticket { client: Arc::clone(client), key: key.clone(), id: id.wait()? };
        let ticket = Arc::new(ticket);
        open().push(Arc::clone(&ticket));
        Ok(OpenUpload(ticket))
    }

    pub fn id(&self) -> MultipartId {
        self.0.id.clone()
    }

    /// For an upload that was completed.
    pub fn close(&self) {
        open().retain(|ticket| !Arc::ptr_eq(ticket, &self.0));
    }
}

impl Drop for OpenUpload {
    fn drop(&mut self) {
        if !interrupt::has_come() && open().iter().any(|ticket| Arc::ptr_eq(ticket, &self.0)) {
            let patience = if self.0.client.is_down() { LAST_CHANCE } else { ABORT_TIMEOUT };
            self.0.abort().is_ready_within(patience);
            self.close();
        }
    }
}

impl Ticket {
    fn abort(&self) -> Request<()> {
        let id = self.id.clone();
        self.client.send_last(&self.key, move |api, key| {
            let id = id.clone();
            async move { api.abort_multipart(&key, &id).await }
        })
    }
}

fn open() -> MutexGuard<'static, Vec<Arc<Ticket>>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a run that is about to end.
pub fn abort_all() {
    let tickets = open().clone();
    // A part that arrives after the abort could stay.
    tickets.iter().for_each(|ticket| ticket.client.stop("interrupted".into()));
    let deadline = Instant::now() + ABORT_TIMEOUT;
    for mut abort in tickets.iter().map(|ticket| ticket.abort()).collect::<Vec<_>>() {
        abort.is_ready_within(deadline.saturating_duration_since(Instant::now()));
    }
}
