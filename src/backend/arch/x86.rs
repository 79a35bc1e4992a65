//! The x86-64 back ends.

use core::{
    arch::{asm, x86_64::*},
    hint::black_box,
    mem::MaybeUninit,
};

use super::{
    factor::Factor,
    vector::{Job, Operands, Roomy, RoomyJob, Vector},
};

macro_rules! entry_point {
    ($name:ident, $job:ident, $features:literal, $vector:ty) => {
        /// # Safety
        /// The processor has these features, and the operands meet the terms of the job.
        #[target_feature(enable = $features)]
        pub(super) unsafe fn $name(job: &impl $job, operands: &Operands) {
            // One aligned local makes the compiler align the whole frame. Otherwise the vectors that
            // it spills straddle cache lines, and each reload waits for the store to finish.
            black_box(&MaybeUninit::<$vector>::uninit());
            // SAFETY: the caller's promise.
            unsafe { job.run::<$vector>(operands) }
        }
    };
}

entry_point!(with_avx2, Job, "avx2", Ymm<false>);
entry_point!(with_avx2_gfni, Job, "avx2,gfni", Ymm<true>);
entry_point!(with_avx512_gfni, Job, "avx512f,avx512bw,gfni", Zmm);
entry_point!(with_roomy_avx512_gfni, RoomyJob, "avx512f,avx512bw,gfni", Zmm);

/// 256 bits, multiplied by one affine instruction with GFNI, and by two nibble shuffles without.
#[derive(Clone, Copy)]
struct Ymm<const GFNI: bool>(__m256i);

impl<const GFNI: bool> Vector for Ymm<GFNI> {
    const BYTES: usize = 32;
    const SPARE_REGISTERS: usize = 8;

    #[inline(always)]
    unsafe fn zero() -> Self {
        // SAFETY: the caller promises AVX2.
        Ymm(unsafe { _mm256_setzero_si256() })
    }

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller promises 32 readable bytes.
        Ymm(unsafe { from.cast::<__m256i>().read_unaligned() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller promises 32 writable bytes.
        unsafe { to.cast::<__m256i>().write_unaligned(self.0) }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: `self` proves AVX2.
        Ymm(unsafe { _mm256_xor_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn mul(self, factor: &Factor) -> Self {
        // SAFETY: `self` proves AVX2, and GFNI where the type says so. Each table has 16 bytes.
        Ymm(unsafe {
            if GFNI {
                _mm256_gf2p8affine_epi64_epi8::<0>(self.0, _mm256_set1_epi64x(factor.matrix as i64))
            } else {
                let low = _mm256_broadcastsi128_si256(_mm_loadu_si128(factor.low.as_ptr().cast()));
                let high =
                    _mm256_broadcastsi128_si256(_mm_loadu_si128(factor.high.as_ptr().cast()));
                let nibble = _mm256_set1_epi8(0x0f);
                _mm256_xor_si256(
                    _mm256_shuffle_epi8(low, _mm256_and_si256(self.0, nibble)),
                    _mm256_shuffle_epi8(
                        high,
                        _mm256_and_si256(_mm256_srli_epi16::<4>(self.0), nibble),
                    ),
                )
            }
        })
    }
}

/// Keeps a load where it was written. Left to itself the compiler interleaves the lines of different
/// sub-chunks, which the processor's prefetcher follows less well.
#[inline]
#[target_feature(enable = "avx512f")]
fn in_order(mut loaded: __m512i) -> __m512i {
    // SAFETY: the assembly is empty.
    unsafe { asm!("/* {} */", inout(zmm_reg) loaded, options(nostack, preserves_flags)) };
    loaded
}

/// 512 bits, with GFNI. The compiler joins pairs of XORs into three-way ones.
#[derive(Clone, Copy)]
struct Zmm(__m512i);

impl Vector for Zmm {
    const BYTES: usize = 64;
    const SPARE_REGISTERS: usize = 20;

    #[inline(always)]
    unsafe fn zero() -> Self {
        // SAFETY: the caller promises AVX-512.
        Zmm(unsafe { _mm512_setzero_si512() })
    }

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller promises AVX-512, and 64 readable bytes.
        Zmm(unsafe { in_order(from.cast::<__m512i>().read_unaligned()) })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller promises 64 writable bytes.
        unsafe { to.cast::<__m512i>().write_unaligned(self.0) }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: `self` proves AVX-512.
        Zmm(unsafe { _mm512_xor_si512(self.0, other.0) })
    }

    #[inline(always)]
    fn mul(self, factor: &Factor) -> Self {
        self.apply(factor.matrix)
    }
}

impl Roomy for Zmm {
    #[inline(always)]
    fn apply(self, matrix: u64) -> Self {
        // SAFETY: `self` proves AVX-512 and GFNI.
        Zmm(unsafe { _mm512_gf2p8affine_epi64_epi8::<0>(self.0, _mm512_set1_epi64(matrix as i64)) })
    }

    #[inline(always)]
    fn settled(self) -> Self {
        // SAFETY: `self` proves AVX-512.
        Zmm(unsafe { in_order(self.0) })
    }
}
