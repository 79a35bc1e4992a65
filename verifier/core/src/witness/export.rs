//! Z3's work as an SMT-LIB script, which says what it covers and which questions decide each loss.

use std::io::{self, BufWriter, Seek, Write};

use hashtag_plus_spec::{code::AnyCode, mds::LossPattern};
use itertools::Itertools;
use tempfile::SpooledTempFile;

use super::question::{Answer, Question};
use crate::count::Count;

/// A longer script waits on disk for its heading.
const MOST_BYTES_IN_MEMORY: usize = 16 << 20;

const LEGEND: &str = "\
;
; A loss pattern gives linear equations, which say that a stripe is zero on every surviving node.
; The pattern can be decoded exactly if they have no solution but zero. The verifier sorts them
; into block triangular form. Each distinct diagonal block M is one numbered question, which asks
; for a non-zero x with Mx = 0: unsat if M is regular, and sat if it is singular.
;
; Each pattern that is covered has a line `; Loss`, which names its questions. It is regular if all
; of those are unsat, and singular if one is sat. Patterns share questions.
;
; A solver that replays this script checks the blocks. It does not check that they are those of
; the code: that step is the verifier's.
(set-logic QF_BV)";

/// All of the script but its heading.
pub struct Export(BufWriter<SpooledTempFile>);

impl Export {
    pub fn new() -> Self {
        Export(BufWriter::new(SpooledTempFile::new(MOST_BYTES_IN_MEMORY)))
    }

    pub fn question(&mut self, number: u64, question: &Question, answer: Answer) -> io::Result<()> {
        let status = if answer == Answer::Regular { "unsat" } else { "sat" };
        writeln!(self.0, "\n; Expect {status}. Question {number}.")?;
        writeln!(self.0, "(push 1)\n{question}(check-sat)\n(pop 1)\n")
    }

    pub fn pattern(&mut self, loss: &LossPattern, answer: Answer, by: &[u64]) -> io::Result<()> {
        let finding = if answer == Answer::Regular { "regular" } else { "singular" };
        write!(self.0, "; Loss of nodes {loss}: {finding}, ")?;
        match by {
            [] => writeln!(self.0, "as no data node is lost."),
            [only] => writeln!(self.0, "by question {only}."),
            _ => writeln!(self.0, "by questions {}.", by.iter().format(" ")),
        }
    }

    /// Writes the script, for a run that decided `covered` of the losses of this size.
    pub fn finish(
        self,
        code: &AnyCode,
        losses: usize,
        covered: u64,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (all, some) = (Count::of(code.shape().n(), losses), Count::Exact(covered.into()));
        writeln!(out, "; The code {} over {:#}", code.shape(), code.field())?;
        writeln!(out, "; with fingerprint {}.", code.fingerprint())?;
        writeln!(out, "; Z3 covered {some:#} of {all:#} loss patterns of size {losses}.")?;
        if some != all {
            writeln!(out, "; This script says nothing about the others.")?;
        }
        writeln!(out, "{LEGEND}")?;
        let mut body = self.0.into_inner()?;
        body.rewind()?;
        io::copy(&mut body, out).map(drop)
    }
}
