//! The points at which the tests make a write fail, or kill the process.

use std::io;

/// Comes before every step that changes a disk or a store.
#[cfg(not(feature = "fault-injection"))]
pub fn before_write() -> io::Result<()> {
    Ok(())
}

/// With `HASHTAG_TEST_FAULT=kill:N`, the process dies at the Nth write, counted from 0. With
/// `fail:N` that write finds the disk full, and with `full:N` so do all that follow. With `pause:N`
/// it says "paused" there, and goes on when its standard input ends.
#[cfg(feature = "fault-injection")]
pub fn before_write() -> io::Result<()> {
    use std::sync::atomic::{AtomicU64, Ordering};

    static WRITES: AtomicU64 = AtomicU64::new(0);
    let write = WRITES.fetch_add(1, Ordering::Relaxed);
    let fault = std::env::var("HASHTAG_TEST_FAULT").unwrap_or_default();
    match fault.split_once(':').and_then(|(kind, at)| Some((kind, at.parse::<u64>().ok()?))) {
        // Like a signal, this runs no destructor.
        Some(("kill", at)) if write == at => std::process::exit(137),
        Some(("fail", at)) if write == at => Err(io::ErrorKind::StorageFull.into()),
        Some(("full", at)) if write >= at => Err(io::ErrorKind::StorageFull.into()),
        Some(("pause", at)) if write == at => {
            eprintln!("paused");
            io::copy(&mut io::stdin(), &mut io::sink()).map(drop)
        }
        _ => Ok(()),
    }
}

/// With `HASHTAG_TEST_FAULT=plain`, the file system has no way to name a file only if the name is
/// free.
pub fn before_exclusive_rename() -> io::Result<()> {
    #[cfg(feature = "fault-injection")]
    if std::env::var("HASHTAG_TEST_FAULT").is_ok_and(|fault| fault == "plain") {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    Ok(())
}

/// With `HASHTAG_TEST_FAULT=plain`, it cannot have a drive empty its cache either.
pub fn before_full_sync() -> io::Result<()> {
    #[cfg(feature = "fault-injection")]
    if std::env::var("HASHTAG_TEST_FAULT").is_ok_and(|fault| fault == "plain") {
        return Err(rustix::io::Errno::NOTSUP.into());
    }
    Ok(())
}
