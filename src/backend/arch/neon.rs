//! The AArch64 back end. It is compiled only where the target has NEON.

use core::arch::aarch64::*;

use super::{factor::Factor, vector::Vector};

/// Two 128-bit registers, each multiplied by two nibble lookups.
#[derive(Clone, Copy)]
pub(super) struct Neon(uint8x16_t, uint8x16_t);

impl Vector for Neon {
    const BYTES: usize = 32;
    const SPARE_REGISTERS: usize = 8;

    #[inline(always)]
    unsafe fn zero() -> Self {
        // SAFETY: the target has NEON.
        unsafe { Neon(vdupq_n_u8(0), vdupq_n_u8(0)) }
    }

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the target has NEON, and the caller promises 32 readable bytes.
        unsafe { Neon(vld1q_u8(from), vld1q_u8(from.add(16))) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the target has NEON, and the caller promises 32 writable bytes.
        unsafe {
            vst1q_u8(to, self.0);
            vst1q_u8(to.add(16), self.1);
        }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: the target has NEON.
        unsafe { Neon(veorq_u8(self.0, other.0), veorq_u8(self.1, other.1)) }
    }

    #[inline(always)]
    fn mul(self, factor: &Factor) -> Self {
        // SAFETY: the target has NEON, and each table has 16 bytes.
        unsafe {
            let (low, high) = (vld1q_u8(factor.low.as_ptr()), vld1q_u8(factor.high.as_ptr()));
            let product = |x| {
                let of_low = vqtbl1q_u8(low, vandq_u8(x, vdupq_n_u8(0x0f)));
                veorq_u8(of_low, vqtbl1q_u8(high, vshrq_n_u8::<4>(x)))
            };
            Neon(product(self.0), product(self.1))
        }
    }
}
