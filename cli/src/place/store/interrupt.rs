//! Uploads in parts, which are aborted unless they are completed: a store keeps the parts of an
//! open upload, and bills for them. That holds when a signal ends the run, too.

use std::{
    fs, io,
    sync::{
        Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError, RwLock,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use object_store::{MultipartId, path::Path};
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM},
    flag,
    iterator::Signals,
    low_level::emulate_default_handler,
};

use super::client::{Client, Request};

const ABORT_TIMEOUT: Duration = Duration::from_secs(5);
/// For a place that is down already.
const LAST_CHANCE: Duration = Duration::from_secs(1);

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static OPEN: Mutex<Vec<Arc<Ticket>>> = Mutex::new(Vec::new());
/// Shared while an upload is being opened, and so may exist without being in `OPEN`.
static OPENING: RwLock<()> = RwLock::new(());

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
        static WATCH: Once = Once::new();
        // Without the watch, a signal still ends the run, only less tidily.
        WATCH.call_once(|| drop(watch_signals()));
        halt_if_interrupted();
        let _opening = OPENING.read();
        if INTERRUPTED.load(Ordering::SeqCst) {
            return Err(io::ErrorKind::Interrupted.into());
        }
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
        if !INTERRUPTED.load(Ordering::SeqCst)
            && open().iter().any(|ticket| Arc::ptr_eq(ticket, &self.0))
        {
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

/// Never returns once a signal has come, for the process is about to end by it.
///
/// Ctrl-C also ends the writer of a pipe. What was read from it by then must not be published.
pub fn halt_if_interrupted() {
    while INTERRUPTED.load(Ordering::SeqCst) {
        thread::park();
    }
}

fn watch_signals() -> io::Result<()> {
    let kinds: Vec<i32> =
        [SIGINT, SIGTERM].into_iter().chain(heeds_hangup().then_some(SIGHUP)).collect();
    let mut signals = Signals::new(&kinds)?;
    // Only the handler sets this. The thread below may set `INTERRUPTED` while the handler is still
    // at work on the first signal, which would then pass for a second.
    let signalled = Arc::default();
    for kind in kinds {
        // The first of these makes a second signal end the process at once.
        flag::register_conditional_default(kind, Arc::clone(&signalled))?;
        flag::register(kind, Arc::clone(&signalled))?;
        flag::register(kind, Arc::clone(&INTERRUPTED))?;
    }
    thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            INTERRUPTED.store(true, Ordering::SeqCst);
            abort_all();
            let _ = emulate_default_handler(signal);
        }
    });
    Ok(())
}

/// Not under `nohup`, nor where there is no way to tell.
fn heeds_hangup() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    ignored.is_some_and(|ignored| ignored & (1 << (SIGHUP - 1)) == 0)
}

fn abort_all() {
    let deadline = Instant::now() + ABORT_TIMEOUT;
    while OPENING.try_write().is_err() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(10));
    }
    let tickets = open().clone();
    // A part that arrives after the abort could stay.
    tickets.iter().for_each(|ticket| ticket.client.stop("interrupted".into()));
    let deadline = Instant::now() + ABORT_TIMEOUT;
    for mut abort in tickets.iter().map(|ticket| ticket.abort()).collect::<Vec<_>>() {
        abort.is_ready_within(deadline.saturating_duration_since(Instant::now()));
    }
}
