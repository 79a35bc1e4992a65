//! A program without `std`, and unless its feature `alloc` is on, without an allocator.
//!
//! It would not link if the library needed either: `std` brings a second panic handler, and `alloc`
//! demands a global allocator. `cargo run` exits 0 if every result is right.

#![no_std]
#![no_main]

use core::{array, ffi::c_int, panic::PanicInfo};

use hashtag_plus::{Codec, Error};

mod included {
    include!("../../../generated/6-4-8/codec.rs");
}

mod expanded {
    hashtag_plus::codec!(4 + 2);
}

const SHARD: usize = 8 * 1000;

#[cfg(feature = "alloc")]
#[global_allocator]
static ALLOCATOR: libc_alloc::LibcAlloc = libc_alloc::LibcAlloc;

fn round_trip(codec: &Codec) -> Result<(), Error> {
    let mut shards: [[u8; SHARD]; 6] =
        array::from_fn(|node| array::from_fn(|at| (at * (node + 2) / 7) as u8));
    let (data, parity) = shards.split_at_mut(4);
    codec.encode(data, parity)?;
    assert!(codec.verify(data, parity)?);

    for node in 0..6 {
        let plan = codec.repair_plan(node)?;
        let mut fetched = [[0; SHARD / 2]; 5];
        for (helper, buffer) in plan.helpers().zip(&mut fetched) {
            let bytes = helper.ranges(SHARD)?.flat_map(|range| &shards[helper.node()][range]);
            buffer.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
        }
        let mut rebuilt = [[0; SHARD]];
        plan.repair(&fetched, &mut rebuilt)?;
        assert!(rebuilt[0] == shards[node]);
    }

    let mut wanted = [(0, [0; SHARD]), (3, [0; SHARD])];
    let decoded = codec.reconstruct(&[1, 2, 4, 5].map(|node| (node, &shards[node])), &mut wanted);
    if cfg!(feature = "alloc") {
        assert!(decoded.is_ok() && wanted.iter().all(|(node, shard)| *shard == shards[*node]));
    } else {
        assert_eq!(decoded, Err(Error::NeedsAlloc));
    }
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    let from_catalogue = Codec::new(6, 4, 8);
    assert_eq!(from_catalogue.is_ok(), cfg!(feature = "alloc"));
    let mut codecs = [included::codec(), expanded::codec()].into_iter().chain(from_catalogue);
    codecs.any(|codec| round_trip(&codec).is_err()).into()
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    abort()
}

// The prebuilt `core` and `alloc` of a hosted target name these two, though nothing here unwinds.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() -> ! {
    abort()
}

#[unsafe(export_name = "_Unwind_Resume")]
extern "C" fn abort() -> ! {
    // SAFETY: it takes nothing and does not return.
    unsafe { libc::abort() }
}
