//! The size of the processor's cache.

/// What a processor that does not say is taken to have. Server cores have from 512 KiB to 2 MiB.
const USUAL_BYTES: usize = 1 << 20;

/// The bytes in one core's second level of cache.
#[cfg(all(target_arch = "x86_64", not(target_env = "sgx")))]
pub(crate) fn second_level_bytes() -> usize {
    use core::{
        arch::x86_64::__cpuid,
        sync::atomic::{AtomicUsize, Ordering::Relaxed},
    };
    /// Intel and AMD both give the size here, in KiB.
    const LEAF: u32 = 0x8000_0006;
    // Asking takes microseconds under a hypervisor.
    static KNOWN: AtomicUsize = AtomicUsize::new(0);
    if KNOWN.load(Relaxed) == 0 {
        let kib = if __cpuid(0x8000_0000).eax >= LEAF { __cpuid(LEAF).ecx >> 16 } else { 0 };
        KNOWN.store(if kib == 0 { USUAL_BYTES } else { kib as usize * 1024 }, Relaxed);
    }
    KNOWN.load(Relaxed)
}

/// The bytes in one core's second level of cache. Only an operating system could ask this processor.
#[cfg(not(all(target_arch = "x86_64", not(target_env = "sgx"))))]
pub(crate) fn second_level_bytes() -> usize {
    USUAL_BYTES
}
