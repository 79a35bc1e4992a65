//! The contestants. Each holds encoded stripes, and prepares tasks on them outside the timed loop.

pub mod clay;
pub mod copy;
pub mod hashtag;
pub mod isa_l;
pub mod rs_simd;

use anyhow::{Result, ensure};

use crate::buffer::Buffer;

/// What is done to each stripe.
#[derive(Clone, Debug)]
pub enum Work {
    Encode,
    /// The nodes `lost` from all the others but `absent`.
    Rebuild {
        lost: Vec<usize>,
        absent: Option<usize>,
    },
}

impl Work {
    /// The nodes that it computes.
    pub fn targets(&self, n: usize, k: usize) -> Vec<usize> {
        match self {
            Work::Encode => (k..n).collect(),
            Work::Rebuild { lost, .. } => lost.clone(),
        }
    }

    /// The nodes that it may read.
    pub fn available(&self, n: usize, k: usize) -> Vec<usize> {
        match self {
            Work::Encode => (0..k).collect(),
            Work::Rebuild { lost, absent } => {
                (0..n).filter(|node| !lost.contains(node) && *absent != Some(*node)).collect()
            }
        }
    }

    /// The lost node, if all the others are available.
    fn repaired(&self) -> Option<usize> {
        match self {
            Work::Rebuild { lost, absent: None } if lost.len() == 1 => Some(lost[0]),
            _ => None,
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

/// A task that has `run` write `outputs`, whose `bytes` must then be these shards of the stripe.
fn writing<'a, T: 'a>(
    expected: Vec<&'a Buffer>,
    mut outputs: Vec<T>,
    bytes: fn(&mut T) -> &mut [u8],
    mut run: impl FnMut(&mut [T]) -> Result<()> + 'a,
) -> Task<'a> {
    Box::new(move |mode| {
        if mode == Mode::Checked {
            outputs.iter_mut().for_each(|output| bytes(output).fill(0xaa));
        }
        run(&mut outputs)?;
        mode.check(|| {
            expected.iter().zip(&mut outputs).all(|(shard, out)| shard[..] == *bytes(out))
        })
    })
}

/// The shards `nodes` of a stripe.
fn shards_of<'a>(stripe: &'a [Buffer], nodes: &[usize]) -> Vec<&'a Buffer> {
    nodes.iter().map(|&node| &stripe[node]).collect()
}

/// One task that runs all these in turn.
fn in_turn(mut tasks: Vec<Task<'_>>) -> Task<'_> {
    Box::new(move |mode| tasks.iter_mut().try_for_each(|task| task(mode)))
}
