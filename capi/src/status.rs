//! How a call ends: a status, a message for the calling thread, and never a panic.

use std::{
    cell::Cell,
    ffi::c_char,
    panic::{self, AssertUnwindSafe},
};

use crate::refusal::Refusal;

/// How a call ended. Later versions may add errors.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The call did its work.
    Ok = 0,
    /// A pointer is null.
    ErrorNull = 1,
    /// An array has the wrong number of items, or too little room.
    ErrorCount = 2,
    /// A length or an offset does not fit the code or the other buffers.
    ErrorLength = 3,
    /// An output overlaps an input or another output.
    ErrorOverlap = 4,
    /// A node is out of range, is named twice, or is not a helper.
    ErrorNode = 5,
    /// Fewer than k shards are available.
    ErrorTooFewShards = 6,
    /// No HashTag+ code has these parameters.
    ErrorParameters = 7,
    /// The catalogue has no such code. Any other has to come from a certificate.
    ErrorNotInCatalogue = 8,
    /// A certificate is malformed or past the limits.
    ErrorBadCertificate = 9,
    /// A certificate describes a code that would lose data.
    ErrorRefuted = 10,
    /// A bug in this library. Outputs may have been partly written.
    ErrorInternal = 11,
    /// What is left of a stripe does not determine some wanted bytes. `hashtag_last_lost` lists them.
    ErrorBeyondReach = 12,
    /// The sources are not the sealed shards of one object, or are too damaged to give what is wanted.
    ErrorUnrecoverable = 13,
    /// A sink returned false.
    ErrorSink = 14,
    /// The writer has been finished.
    ErrorFinished = 15,
}

const MESSAGE_BYTES: usize = 1024;

thread_local! {
    /// Ends in a NUL. It has no destructor, so it is there even while its thread exits.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// The cause of this thread's latest error, in UTF-8, or "" if it has had none.
///
/// The text belongs to the library. It lasts until this thread's next error, or its exit.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// Runs the body of an exported function.
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Refusal>) -> Status {
    // A body shares only caches with later calls, and those take in finished values alone.
    let refusal = match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return Status::Ok,
        Ok(Err(refusal)) => refusal,
        Err(payload) => {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let text = text.or(payload.downcast_ref::<&str>().copied());
            Refusal::Bug(text.unwrap_or("a panic").into())
        }
    };
    record(&refusal);
    refusal.status()
}

#[cold]
fn record(refusal: &Refusal) {
    let text = refusal.to_string().replace('\0', "\\0");
    let len = (0..MESSAGE_BYTES).rfind(|&len| text.is_char_boundary(len)).unwrap_or(0);
    let mut message = [0; MESSAGE_BYTES];
    message[..len].copy_from_slice(&text.as_bytes()[..len]);
    MESSAGE.set(message);
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    fn message() -> String {
        CStr::from_bytes_until_nul(&MESSAGE.get()).unwrap().to_str().unwrap().into()
    }

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard(|| panic!("plain")), Status::ErrorInternal);
        assert_eq!(message(), "a bug in hashtag-plus: plain");
        assert_eq!(guard(|| panic::panic_any(String::from("made"))), Status::ErrorInternal);
        assert_eq!(message(), "a bug in hashtag-plus: made");
    }

    #[test]
    fn a_message_keeps_what_follows_a_nul_and_is_cut_between_characters() {
        for start in ["\0", "\0 "] {
            guard(|| Err(Refusal::Bug(format!("{start}{}", "α".repeat(MESSAGE_BYTES)))));
            assert!(message().contains("\\0") && message().ends_with('α'));
            assert!(message().len() >= MESSAGE_BYTES - 2);
        }
    }
}
