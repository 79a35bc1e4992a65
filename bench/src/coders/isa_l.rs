//! ISA-L's Reed-Solomon, with its Cauchy matrix.

use std::ffi::c_int;

use anyhow::{Result, ensure};
use erasure_isa_l_sys as sys;

use super::{Coder, Task, Work, writing};
use crate::buffer::{Buffer, Placement};

/// A pair of ISA-L's functions that agree on the form of the tables.
#[derive(Clone, Copy)]
pub struct Path {
    init: unsafe extern "C" fn(c_int, c_int, *mut u8, *mut u8),
    encode: unsafe extern "C" fn(c_int, c_int, c_int, *mut u8, *mut *mut u8, *mut *mut u8),
}

impl Path {
    /// What ISA-L picks for this processor.
    pub const FASTEST: Path = Path { init: sys::ec_init_tables, encode: sys::ec_encode_data };

    /// AVX2 without GFNI, if this processor has it.
    pub fn avx2() -> Option<Path> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            return Some(Path { init: sys::ec_init_tables_base, encode: sys::ec_encode_data_avx2 });
        }
        None
    }
}

pub struct IsaL {
    k: usize,
    path: Path,
    placement: Placement,
    /// n rows of k coefficients.
    generator: Vec<u8>,
    stripe: Vec<Buffer>,
}

impl IsaL {
    pub fn new(n: usize, k: usize, path: Path, placement: Placement) -> Result<Self> {
        ensure!(c_int::try_from(placement.shard_bytes).is_ok(), "ISA-L takes shards below 2 GiB");
        let mut generator = vec![0; n * k];
        // SAFETY: the matrix has n·k bytes.
        unsafe { sys::gf_gen_cauchy1_matrix(generator.as_mut_ptr(), n as c_int, k as c_int) };
        let mut coder = IsaL { k, path, placement, generator, stripe: placement.stripe(n, k) };
        let mut parity = placement.shards(n - k);
        coder.product(&Vec::from_iter(k..n))?(&mut parity)?;
        coder.stripe.splice(k.., parity);
        Ok(coder)
    }

    /// The product that gives the nodes `targets` from the first k others.
    pub fn product<'a>(
        &'a self,
        targets: &[usize],
    ) -> Result<impl FnMut(&mut [Buffer]) -> Result<()> + use<'a>> {
        let (k, rows) = (self.k, targets.len());
        let row = |node: usize| &self.generator[node * k..][..k];
        let sources: Vec<_> = (0..).filter(|node| !targets.contains(node)).take(k).collect();
        let mut matrix: Vec<u8> = sources.iter().flat_map(|&node| row(node)).copied().collect();
        let mut inverse = vec![0; k * k];
        // SAFETY: both matrices have k·k bytes.
        let failed =
            unsafe { sys::gf_invert_matrix(matrix.as_mut_ptr(), inverse.as_mut_ptr(), k as c_int) };
        ensure!(failed == 0, "ISA-L's matrix is singular");
        let mut coefficients = vec![0; rows * k];
        for (sum, &target) in coefficients.chunks_mut(k).zip(targets) {
            for (&factor, terms) in row(target).iter().zip(inverse.chunks(k)).filter(|t| *t.0 != 0)
            {
                // SAFETY: `gf_mul` takes any two bytes.
                sum.iter_mut()
                    .zip(terms)
                    .for_each(|(s, &t)| *s ^= unsafe { sys::gf_mul(factor, t) });
            }
        }
        let mut tables = Placement { skew: 0, ..self.placement }.buffer(32 * rows * k);
        let (Path { init, encode }, k, len) = (self.path, k as c_int, self.placement.shard_bytes);
        // SAFETY: there are rows·k coefficients, and 32 bytes of table for each.
        unsafe { init(k, rows as c_int, coefficients.as_mut_ptr(), tables.as_mut_ptr()) };

        let mut from: Vec<_> =
            sources.iter().map(|&x| self.stripe[x].as_ptr().cast_mut()).collect();
        let mut to = Vec::with_capacity(rows);
        Ok(move |outputs: &mut [Buffer]| {
            to.clear();
            to.extend(outputs.iter_mut().filter(|o| o.len() == len).map(|o| o.as_mut_ptr()));
            ensure!(to.len() == rows, "the outputs do not fit the tables");
            let (tables, from, to) = (tables.as_mut_ptr(), from.as_mut_ptr(), to.as_mut_ptr());
            // SAFETY: the tables are for k inputs and these outputs, each of `len` bytes. The inputs
            // are borrowed for `'a`, and only read. A `Path` exists only where it can run.
            unsafe { encode(len as c_int, k, rows as c_int, tables, from, to) };
            Ok(())
        })
    }
}

impl Coder for IsaL {
    fn prepare(&self, work: &Work) -> Result<Task<'_>> {
        let targets = work.targets(self.stripe.len(), self.k);
        let (outputs, run) = (self.placement.shards(targets.len()), self.product(&targets)?);
        Ok(writing(&self.stripe, targets, outputs, run))
    }
}
