//! Timing several tasks by turns.

use cpu_time::ThreadTime;

use crate::Result;

pub type Task<'a> = &'a mut dyn FnMut() -> Result;

/// The least seconds of processor time that each task takes. Page faults count, and other programs do not.
pub fn least<const N: usize>(rounds: usize, mut tasks: [Task<'_>; N]) -> Result<[f64; N]> {
    let mut least = [f64::INFINITY; N];
    for _ in 0..rounds {
        for (task, least) in tasks.iter_mut().zip(&mut least) {
            let start = ThreadTime::now();
            task()?;
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(least)
}
