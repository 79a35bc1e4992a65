//! ISA-L's Reed-Solomon, with its Cauchy matrix.

use std::{ffi::c_int, rc::Rc};

use anyhow::{Context, Result, ensure};
use erasure_isa_l_sys as sys;
use itertools::Itertools;

use super::{Coder, Task, Work, in_turn, shards_of, writing};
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

/// The matrix product that gives some nodes from k others.
pub struct Product {
    path: Path,
    sources: Vec<usize>,
    rows: usize,
    tables: Buffer,
}

impl Product {
    /// The product that does this work from the first k available nodes.
    pub fn new(n: usize, k: usize, path: Path, work: &Work) -> Result<Product> {
        let mut generator = vec![0; n * k];
        // SAFETY: the matrix has n·k bytes.
        unsafe { sys::gf_gen_cauchy1_matrix(generator.as_mut_ptr(), n as c_int, k as c_int) };
        let (targets, sources) = (work.targets(n, k), work.available(n, k)[..k].to_vec());
        let (rows, row) = (targets.len(), |node: usize| &generator[node * k..][..k]);
        let mut matrix: Vec<u8> = sources.iter().flat_map(|&node| row(node)).copied().collect();
        let mut inverse = vec![0; k * k];
        // SAFETY: both matrices have k·k bytes.
        let failed =
            unsafe { sys::gf_invert_matrix(matrix.as_mut_ptr(), inverse.as_mut_ptr(), k as c_int) };
        ensure!(failed == 0, "ISA-L's matrix is singular");
        let mut coefficients = vec![0; rows * k];
        for (sum, &target) in coefficients.chunks_mut(k).zip(&targets) {
            for (&factor, terms) in row(target).iter().zip(inverse.chunks(k)).filter(|t| *t.0 != 0)
            {
                // SAFETY: `gf_mul` takes any two bytes.
                sum.iter_mut()
                    .zip(terms)
                    .for_each(|(s, &t)| *s ^= unsafe { sys::gf_mul(factor, t) });
            }
        }
        let mut tables = Buffer::past_page(0, 32 * rows * k);
        // SAFETY: there are rows·k coefficients, and 32 bytes of table for each.
        unsafe {
            (path.init)(k as c_int, rows as c_int, coefficients.as_mut_ptr(), tables.as_mut_ptr());
        }
        Ok(Product { path, sources, rows, tables })
    }

    /// The product on one stripe, whose shards have `len` bytes.
    fn on(
        self: Rc<Self>,
        stripe: &[Buffer],
        len: c_int,
    ) -> impl FnMut(&mut [Buffer]) -> Result<()> {
        let mut from: Vec<_> =
            self.sources.iter().map(|&x| stripe[x].as_ptr().cast_mut()).collect();
        let mut to = Vec::with_capacity(self.rows);
        move |outputs| {
            to.clear();
            to.extend(
                outputs.iter_mut().filter(|o| o.len() == len as usize).map(|o| o.as_mut_ptr()),
            );
            ensure!(to.len() == self.rows, "the outputs do not fit the tables");
            let (k, rows) = (from.len() as c_int, self.rows as c_int);
            let tables = self.tables.as_ptr().cast_mut();
            // SAFETY: the tables are for k inputs and these outputs, each of `len` bytes. The stripe
            // is borrowed, and like the tables only read. A `Path` exists only where it can run.
            unsafe { (self.path.encode)(len, k, rows, tables, from.as_mut_ptr(), to.as_mut_ptr()) };
            Ok(())
        }
    }
}

pub struct IsaL {
    k: usize,
    len: c_int,
    path: Path,
    placement: Placement,
    stripes: Vec<Vec<Buffer>>,
}

impl IsaL {
    pub fn new(n: usize, k: usize, path: Path, placement: Placement) -> Result<Self> {
        let len =
            c_int::try_from(placement.shard_bytes).context("ISA-L takes shards below 2 GiB")?;
        let product = Rc::new(Product::new(n, k, path, &Work::Encode)?);
        let mut stripes: Vec<_> =
            (0..placement.stripes).map(|_| placement.stripe()).try_collect()?;
        for stripe in &mut stripes {
            let (data, parity) = stripe.split_at_mut(k);
            product.clone().on(data, len)(parity)?;
        }
        Ok(IsaL { k, len, path, placement, stripes })
    }
}

impl Coder for IsaL {
    fn prepare(&self, work: &Work) -> Result<Task<'_>> {
        let n = self.stripes[0].len();
        let product = Rc::new(Product::new(n, self.k, self.path, work)?);
        let targets = work.targets(n, self.k);
        let mut tasks = Vec::new();
        for stripe in &self.stripes {
            let (outputs, run) =
                (self.placement.shards(&targets)?, product.clone().on(stripe, self.len));
            tasks.push(writing(shards_of(stripe, &targets), outputs, Buffer::as_mut, run));
        }
        Ok(in_turn(tasks))
    }
}
