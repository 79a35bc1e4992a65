//! The contestants. Each holds one encoded stripe, and prepares tasks on it outside the timed loop.

pub mod clay;
pub mod copy;
pub mod hashtag;
pub mod isa_l;
pub mod rs_simd;

use anyhow::{Result, ensure};

use crate::buffer::Buffer;

/// One call to time.
#[derive(Clone, Debug)]
pub enum Work {
    Encode,
    /// One lost node, with all the others available.
    Repair(usize),
    /// r lost data nodes, in rising order.
    Decode(Vec<usize>),
}

impl Work {
    /// The nodes that it computes.
    fn targets(&self, n: usize, k: usize) -> Vec<usize> {
        match self {
            Work::Encode => (k..n).collect(),
            Work::Repair(node) => vec![*node],
            Work::Decode(nodes) => nodes.clone(),
        }
    }
}

/// Whether a call also compares its output with the stripe. Timed calls do not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Timed,
    Checked,
}

pub type Task<'a> = Box<dyn FnMut(Mode) -> Result<()> + 'a>;

pub trait Coder {
    fn prepare(&self, work: &Work) -> Result<Task<'_>>;
}

impl Mode {
    fn check(self, matches: impl FnOnce() -> bool) -> Result<()> {
        ensure!(self == Mode::Timed || matches(), "the output is wrong");
        Ok(())
    }
}

/// A task that writes the shards `targets` of a stripe into `outputs`.
fn writing<'a>(
    stripe: &'a [Buffer],
    targets: Vec<usize>,
    mut outputs: Vec<Buffer>,
    mut run: impl FnMut(&mut [Buffer]) -> Result<()> + 'a,
) -> Task<'a> {
    Box::new(move |mode| {
        if mode == Mode::Checked {
            outputs.iter_mut().for_each(|output| output.fill(0xaa));
        }
        run(&mut outputs)?;
        mode.check(|| targets.iter().zip(&outputs).all(|(&node, out)| stripe[node][..] == out[..]))
    })
}
