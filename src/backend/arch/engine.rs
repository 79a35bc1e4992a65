//! The choice of a back end, and dispatch to it.

use core::fmt;

use super::{
    portable::{with_portable, with_roomy_portable},
    vector::{Job, Operands, RoomyJob},
};
use crate::Error;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
cpufeatures::new!(has_avx2, "avx2");
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
cpufeatures::new!(has_avx2_gfni, "avx2", "gfni");
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
cpufeatures::new!(has_avx512_gfni, "avx2", "fma", "avx512f", "avx512bw", "gfni");

/// A set of instructions that a codec can run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// x86-64 with AVX-512 and GFNI.
    Avx512Gfni,
    /// x86-64 with AVX2 and GFNI.
    Avx2Gfni,
    /// x86-64 with AVX2.
    Avx2,
    /// AArch64.
    Neon,
    /// Plain Rust, for any processor.
    Portable,
}

impl Backend {
    /// Every back end, in order of preference.
    pub const ALL: &[Backend] =
        &[Backend::Avx512Gfni, Backend::Avx2Gfni, Backend::Avx2, Backend::Neon, Backend::Portable];

    /// Whether this processor can run it.
    pub fn is_supported(self) -> bool {
        match self {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Backend::Avx512Gfni => has_avx512_gfni::get(),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Backend::Avx2Gfni => has_avx2_gfni::get(),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Backend::Avx2 => has_avx2::get(),
            Backend::Neon => cfg!(all(target_arch = "aarch64", target_feature = "neon")),
            other => other == Backend::Portable,
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Backend::Avx512Gfni => "avx512-gfni",
            Backend::Avx2Gfni => "avx2-gfni",
            Backend::Avx2 => "avx2",
            Backend::Neon => "neon",
            Backend::Portable => "portable",
        })
    }
}

/// A back end that this processor supports. Holding one is the proof of that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Engine {
    backend: Backend,
    #[cfg(feature = "rayon")]
    pub(crate) parallel: bool,
}

impl Engine {
    pub(crate) fn fastest() -> Engine {
        let supported = Backend::ALL.iter().copied().find(|backend| backend.is_supported());
        Engine {
            backend: supported.unwrap_or(Backend::Portable),
            #[cfg(feature = "rayon")]
            parallel: false,
        }
    }

    pub(crate) fn with_backend(mut self, backend: Backend) -> Result<Engine, Error> {
        self.backend = backend;
        if backend.is_supported() { Ok(self) } else { Err(Error::UnsupportedBackend(backend)) }
    }

    #[cfg(feature = "rayon")]
    pub(crate) fn in_parallel(self) -> Engine {
        Engine { parallel: true, ..self }
    }

    pub(crate) fn backend(self) -> Backend {
        self.backend
    }

    /// The same back end, if a whole instance fits in its registers.
    pub(crate) fn roomy(self) -> Option<RoomyEngine> {
        matches!(self.backend, Backend::Avx512Gfni | Backend::Portable).then_some(RoomyEngine(self))
    }

    /// The bytes in two of this back end's vectors, which is the least that a loop can take.
    pub(in crate::backend) fn pair_bytes(self) -> usize {
        match self.backend {
            Backend::Avx2 | Backend::Avx2Gfni | Backend::Neon => 64,
            Backend::Avx512Gfni | Backend::Portable => 128,
        }
    }

    /// Runs a job with this back end's vectors.
    ///
    /// # Safety
    /// For `operands.len` bytes the job's inputs can be read and its outputs written, and no other
    /// thread uses the outputs. That length is at least [`Engine::pair_bytes`], and in gf65536 a
    /// multiple of [`BLOCK`](super::BLOCK).
    #[inline]
    pub(crate) unsafe fn run(self, job: &impl Job, operands: &Operands) {
        // SAFETY: an `Engine` is made only for a back end that `is_supported`, which tests for the
        // features that its function enables. The rest is the caller's promise.
        unsafe {
            match self.backend {
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Backend::Avx512Gfni => super::x86::with_avx512_gfni(job, operands),
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Backend::Avx2Gfni => super::x86::with_avx2_gfni(job, operands),
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Backend::Avx2 => super::x86::with_avx2(job, operands),
                #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
                Backend::Neon => job.run::<super::neon::Neon>(operands),
                _ => with_portable(job, operands),
            }
        }
    }
}

/// An [`Engine`] that has room for an instance.
#[derive(Clone, Copy)]
pub(crate) struct RoomyEngine(Engine);

impl RoomyEngine {
    /// # Safety
    /// The operands meet the terms of [`RoomyJob::run`].
    #[inline]
    pub(crate) unsafe fn run(self, job: &impl RoomyJob, operands: &Operands) {
        // SAFETY: as in `Engine::run`.
        unsafe {
            match self.0.backend {
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                Backend::Avx512Gfni => super::x86::with_roomy_avx512_gfni(job, operands),
                _ => with_roomy_portable(job, operands),
            }
        }
    }
}
