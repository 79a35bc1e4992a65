//! Making sealed shards, which describe and check themselves.

use std::{
    ffi::{CStr, c_char, c_void},
    io::{self, Cursor},
    iter,
    mem::MaybeUninit,
};

use hashtag_plus::object;

use crate::{
    Codec, Input, Output, Status,
    buffers::{input, inputs, item, named, outputs},
    pointers::{create, list, required},
    refusal::Refusal,
    status::guard,
};

/// Somewhere to write a shard, from its first byte to its last.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Sink {
    /// It is passed to `write`.
    pub context: *mut c_void,
    /// Stores all `len` bytes and returns true, or returns false.
    pub write: Option<
        unsafe extern "C" fn(context: *mut c_void, bytes: *const c_void, len: usize) -> bool,
    >,
}

/// How a writer lays out an object. A field that is zero or null has its default.
#[repr(C)]
pub struct Options {
    /// The name in each shard's label, of 1 to 255 bytes. By default it is "object".
    pub name: *const c_char,
    /// The payload's length, if it is known. The writer then refuses any other.
    pub payload_len: *const u64,
    /// The most bytes of the payload in one stripe.
    pub stripe_len: usize,
    /// The most memory for a stripe with its parity. By default it is 28 MiB.
    pub memory_limit: usize,
}

/// Seals a stream. One thread may use it at a time. It may outlive its codec.
pub struct Writer(Option<object::Writer<Callback>>);

/// A sink that has a function.
pub(crate) struct Callback {
    context: *mut c_void,
    write: unsafe extern "C" fn(*mut c_void, *const c_void, usize) -> bool,
}

impl io::Write for Callback {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the contract promises a function that takes its context, and only reads the bytes.
        match unsafe { (self.write)(self.context, bytes.as_ptr().cast(), bytes.len()) } {
            true => Ok(bytes.len()),
            false => Err(io::Error::other("its sink returned false")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// # Safety
/// As for [`list`].
pub(crate) unsafe fn callbacks(sinks: *const Sink, count: usize) -> Result<Vec<Callback>, Refusal> {
    let callback = |(index, Sink { context, write })| {
        write.map(|write| Callback { context, write }).ok_or(Refusal::Null(item("sinks", index)))
    };
    // SAFETY: the caller promises the array.
    unsafe { list("sinks", sinks, count) }?.into_iter().enumerate().map(callback).collect()
}

/// Finds the length of each shard that `hashtag_seal` makes of `payload_len` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_sealed_len(
    codec: Option<&Codec>,
    payload_len: usize,
    shard_len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let len = required("codec", codec)?.inner.sealed_len(payload_len)?;
        required("shard_len", shard_len)?.write(len);
        Ok(())
    })
}

/// Writes the n shards of a payload, each to a buffer of `hashtag_sealed_len` bytes.
///
/// Each names its object, its node and its code, and has its own checksums. They are the files that
/// the `hashtag` tool reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_seal(
    codec: Option<&Codec>,
    payload: *const c_void,
    payload_len: usize,
    shards: *const Output,
    shard_count: usize,
) -> Status {
    guard(|| {
        let (codec, name) = (&required("codec", codec)?.inner, "payload".into());
        // SAFETY: the contract promises the bytes.
        let payload = unsafe { input(name, payload, payload_len) }?;
        // SAFETY: the contract promises the array and its buffers, and the payload is the only input.
        let mut shards =
            unsafe { outputs("shards", shards, shard_count, iter::once((name, payload))) }?;
        Ok(codec.seal_into(payload, &mut shards)?)
    })
}

/// Writes the payload of some sealed shards to the start of `payload`, and sets `*payload_len`.
///
/// The shards may come in any order, with duplicates, damage and another object's shards among them.
/// If the buffer is too short, the status is `HASHTAG_ERROR_LENGTH` and `*payload_len` is what it
/// needs. The shards' lengths added up are always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_unseal(
    shards: *const Input,
    shard_count: usize,
    payload: Output,
    payload_len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        let payload_len = required("payload_len", payload_len)?;
        // SAFETY: the contract promises the array and its buffers.
        let shards = unsafe { inputs("shards", shards, shard_count) }?;
        // SAFETY: the contract promises the buffer, and `shards` has every other slice.
        let room =
            unsafe { outputs("payload", &payload, 1, named("shards", &shards)) }?.swap_remove(0);
        let mut object = object::Object::open(shards.iter().map(Cursor::new))?;
        let (all, found) = (0..object.len(), room.len());
        // A length that the shards cannot hold is left for the read to refuse.
        let needed = object.room_for(&all);
        if needed as u64 == all.end && needed > found {
            return Err(Refusal::ShortPayload { found, needed: *payload_len.write(needed) });
        }
        let bytes = object.read(all)?;
        room[..*payload_len.write(bytes.len())].copy_from_slice(&bytes);
        Ok(())
    })
}

/// Makes a writer that seals a stream of any length. Sink j gets the shard of node j.
///
/// The writer keeps the sinks' contexts until it is freed. `options` may be null. After an error
/// `*writer` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_writer_new(
    codec: Option<&Codec>,
    sinks: *const Sink,
    sink_count: usize,
    options: Option<&Options>,
    writer: Option<&mut MaybeUninit<*mut Writer>>,
) -> Status {
    guard(|| {
        create("writer", writer, || {
            let (codec, mut chosen) =
                (&required("codec", codec)?.inner, object::Options::default());
            if let Some(&Options { name, payload_len, stripe_len, memory_limit }) = options {
                if !name.is_null() {
                    // SAFETY: the contract promises a string.
                    chosen = chosen.name(unsafe { CStr::from_ptr(name) }.to_bytes());
                }
                // SAFETY: the contract promises a number, or null.
                if let Some(&len) = unsafe { payload_len.as_ref() } {
                    chosen = chosen.payload_len(len);
                }
                chosen = if stripe_len > 0 { chosen.stripe_len(stripe_len) } else { chosen };
                chosen = if memory_limit > 0 { chosen.memory_limit(memory_limit) } else { chosen };
            }
            // SAFETY: the contract promises the array.
            Ok(Writer(Some(codec.writer(unsafe { callbacks(sinks, sink_count) }?, chosen)?)))
        })
    })
}

/// Adds `len` bytes to the payload.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_writer_write(
    writer: Option<&mut Writer>,
    bytes: *const c_void,
    len: usize,
) -> Status {
    guard(|| {
        let writer = required("writer", writer)?.0.as_mut().ok_or(Refusal::Finished)?;
        // SAFETY: the contract promises `len` bytes.
        Ok(writer.put(unsafe { input("bytes".into(), bytes, len) }?)?)
    })
}

/// Writes the last stripe and the trailers. The shards are whole only once this has succeeded.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_writer_finish(writer: Option<&mut Writer>) -> Status {
    guard(|| {
        Ok(required("writer", writer)?.0.take().ok_or(Refusal::Finished)?.finish().map(drop)?)
    })
}

/// Frees a writer without finishing it, or does nothing with null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_writer_free(writer: Option<Box<Writer>>) {
    drop(writer);
}
