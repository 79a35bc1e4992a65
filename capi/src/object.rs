//! Reading, verifying and repairing sealed objects.

use std::{ffi::c_void, io, iter, mem::MaybeUninit};

use hashtag_plus::object;

use crate::{
    Output, Sink, Status,
    buffers::{item, outputs},
    pointers::{create, lend, list, required},
    refusal::Refusal,
    seal::callbacks,
    status::guard,
};

/// Somewhere that may hold a shard.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Source {
    /// It is passed to `read`.
    pub context: *mut c_void,
    /// Its length in bytes.
    pub len: u64,
    /// Fills `buffer` with the `len` bytes from `offset` on and returns true, or returns false.
    pub read: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            offset: u64,
            buffer: *mut c_void,
            len: usize,
        ) -> bool,
    >,
}

/// A kind of damage. Later versions may add kinds.
#[repr(i32)]
#[derive(Clone, Copy)]
pub enum Fault {
    /// The source is no shard of this object, or is ruined past recognition.
    FaultForeign = 0,
    /// A read of it failed.
    FaultUnreadable = 1,
    /// Its label, its trailer or its length is wrong.
    FaultEnds = 2,
    /// Some cells fail their checksums, or contradict the other shards.
    FaultCells = 3,
}

/// Something that is wrong with a source.
#[repr(C)]
pub struct Damage {
    /// The source, by its place in the array that was given.
    pub source: usize,
    /// The node whose shard it holds, or `SIZE_MAX` if that is not known.
    pub node: usize,
    /// What is wrong.
    pub fault: Fault,
    /// The first bad cell. Cell s * alpha + i is sub-chunk i of stripe s.
    pub first_cell: u64,
    /// The number of bad cells from that one on, or 0 for another fault.
    pub cell_count: u64,
}

/// A sealed object that is open for reading. One thread may use it at a time.
pub struct Object {
    inner: object::Object<Source>,
    damage: Vec<Damage>,
    nodes_to_repair: Vec<usize>,
}

impl object::Source for Source {
    fn size(&mut self) -> io::Result<u64> {
        Ok(self.len)
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        // SAFETY: the contract promises a function that takes its context, and keeps to the buffer.
        let read = self.read.map(|read| unsafe {
            read(self.context, offset, buffer.as_mut_ptr().cast(), buffer.len())
        });
        if read == Some(true) { Ok(()) } else { Err(io::ErrorKind::Other.into()) }
    }
}

/// Reads the end of each source, to learn what it holds. At least k must be shards of one object.
///
/// The sources may come in any order, with duplicates and strangers among them. The object keeps
/// their contexts until it is freed. After an error `*object` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_object_open(
    sources: *const Source,
    source_count: usize,
    object: Option<&mut MaybeUninit<*mut Object>>,
) -> Status {
    guard(|| {
        create("object", object, || {
            // SAFETY: the contract promises the array.
            let sources = unsafe { list("sources", sources, source_count) }?;
            if let Some(index) = sources.iter().position(|source| source.read.is_none()) {
                return Err(Refusal::Null(item("sources", index)));
            }
            Ok(Object {
                inner: object::Object::open(sources)?,
                damage: Vec::new(),
                nodes_to_repair: Vec::new(),
            })
        })
    })
}

/// Frees an object, or does nothing with null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_object_free(object: Option<Box<Object>>) {
    drop(object);
}

/// The payload's length, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_object_len(object: Option<&Object>) -> u64 {
    object.map_or(0, |object| object.inner.len())
}

/// The name that it was stored under, which is `*len` bytes with no NUL after them.
///
/// It lasts as long as the object. For null it is null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_object_name(
    object: Option<&Object>,
    len: Option<&mut MaybeUninit<usize>>,
) -> *const u8 {
    lend(object.map(|object| object.inner.info().name), len)
}

/// Fills `output` with the payload's bytes from `offset` on.
///
/// It reads only the cells that it needs, checks each, and reads around those that are bad. After an
/// error the buffer may have been partly written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_object_read(
    object: Option<&mut Object>,
    offset: u64,
    output: Output,
) -> Status {
    guard(|| {
        let object = &mut required("object", object)?.inner;
        // SAFETY: the contract promises the buffer, and the call holds no other.
        let room = unsafe { outputs("output", &output, 1, iter::empty()) }?.swap_remove(0);
        Ok(object.fill(offset..offset.saturating_add(room.len() as u64), room)?)
    })
}

/// Reads every byte of every source, and checks it against the checksums, the code and the digest.
///
/// It fails only if the payload cannot be recovered. `hashtag_object_damage` then lists all that is
/// wrong, in either case.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_object_verify(object: Option<&mut Object>) -> Status {
    guard(|| Ok(required("object", object)?.inner.verify()?))
}

/// Writes the shard of `nodes[i]` to `sinks[i]`, byte for byte as it was sealed.
///
/// A damaged shard's sound cells are used too, so its sink must not be its source.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hashtag_object_repair(
    object: Option<&mut Object>,
    nodes: *const usize,
    sinks: *const Sink,
    count: usize,
) -> Status {
    guard(|| {
        let object = &mut required("object", object)?.inner;
        // SAFETY: the contract promises the arrays.
        let (nodes, sinks) = unsafe { (list("nodes", nodes, count)?, callbacks(sinks, count)?) };
        Ok(object.repair(&mut Vec::from_iter(nodes.into_iter().zip(sinks)))?)
    })
}

/// The damage that the object has met so far. It sets `*count` to the number of items.
///
/// The list lasts until this is called again, or the object is freed. For null it is null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_object_damage(
    object: Option<&mut Object>,
    count: Option<&mut MaybeUninit<usize>>,
) -> *const Damage {
    let convert = |damage: object::Damage| {
        let (fault, cells) = match damage.fault {
            object::Fault::Cells(cells) => (Fault::FaultCells, cells),
            object::Fault::Foreign => (Fault::FaultForeign, 0..0),
            object::Fault::Unreadable => (Fault::FaultUnreadable, 0..0),
            _ => (Fault::FaultEnds, 0..0),
        };
        let (source, node) = (damage.source, damage.node.unwrap_or(usize::MAX));
        Damage { source, node, fault, first_cell: cells.start, cell_count: cells.end - cells.start }
    };
    let listed = object.map(|object| {
        object.damage = object.inner.damage().into_iter().map(convert).collect();
        &object.damage[..]
    });
    lend(listed, count)
}

/// The nodes that have no source, or only damaged ones. It sets `*count` to their number.
///
/// The list lasts until this is called again, or the object is freed. For null it is null.
#[unsafe(no_mangle)]
pub extern "C" fn hashtag_object_nodes_to_repair(
    object: Option<&mut Object>,
    count: Option<&mut MaybeUninit<usize>>,
) -> *const usize {
    let listed = object.map(|object| {
        object.nodes_to_repair = object.inner.nodes_to_repair();
        &object.nodes_to_repair[..]
    });
    lend(listed, count)
}
