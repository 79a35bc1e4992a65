//! Running a table of steps on all stripes at once: each sub-chunk holds a linear form in the data.

use std::{collections::BTreeMap, ops::Range, rc::Rc};

use hashtag_plus_spec::{
    code::{Code, Symbol},
    form::Form,
    limits::MAX_MATRIX_ENTRIES,
};

use super::{
    items::Step,
    kernel::{Access, Kernel},
};

/// The most terms that are added up for one codec.
const MAX_WORK: u64 = 4_000_000_000;

const UNWRITTEN: &str = "has not been written";

/// Data symbol s of node j is the variable j·α + s.
type Contents = Rc<Form<u32>>;

/// Why a table is not proved.
pub enum Failure {
    TooMuchWork,
    /// The offset of a step, and what it does.
    Step(usize, String),
    NotComputed(Symbol),
}

pub struct Evaluator<'a> {
    code: &'a Code,
    kernels: &'a BTreeMap<&'a str, Kernel>,
    work: u64,
}

/// What each `[node, index]` holds; node n is the temporaries. A temporary, or a sub-chunk to be
/// written, starts as whatever its buffer held, which is no value at all.
struct Memory {
    cells: BTreeMap<[u16; 2], Contents>,
    written_terms: u64,
}

impl<'a> Evaluator<'a> {
    pub fn new(code: &'a Code, kernels: &'a BTreeMap<&'a str, Kernel>) -> Self {
        Evaluator { code, kernels, work: 0 }
    }

    fn row(&self, symbol: Symbol) -> Form<u32> {
        let variable = |x: Symbol| (x.node * self.code.shape().alpha() + x.sub_chunk) as u32;
        self.code.generator_row(symbol).terms().iter().map(|&(x, c)| (variable(x), c)).collect()
    }

    /// Shows that `steps` computes the nodes `wanted` from the sub-chunks that `given` lists for
    /// other nodes, and touches nothing else. A given sub-chunk's index is its place in its list.
    pub fn run(
        &mut self,
        steps: &[Step<'_>],
        given: &[(u16, Vec<u16>)],
        wanted: Range<usize>,
    ) -> Result<(), Failure> {
        let mut memory = Memory { cells: BTreeMap::new(), written_terms: 0 };
        for (node, sub_chunks) in given {
            for (index, &sub_chunk) in (0..).zip(sub_chunks) {
                let symbol = Symbol { node: usize::from(*node), sub_chunk: sub_chunk.into() };
                memory.cells.insert([*node, index], self.row(symbol).into());
            }
        }
        steps.iter().try_for_each(|step| self.step(step, &mut memory, &wanted))?;
        let mut due = wanted.flat_map(|node| self.code.symbols(node));
        let holds =
            |x: Symbol| memory.cells.get(&[x.node as u16, x.sub_chunk as u16]).map(Rc::as_ref);
        match due.find(|&symbol| holds(symbol) != Some(&self.row(symbol))) {
            Some(symbol) => Err(Failure::NotComputed(symbol)),
            None => Ok(()),
        }
    }

    fn step(
        &mut self,
        step: &Step<'_>,
        memory: &mut Memory,
        wanted: &Range<usize>,
    ) -> Result<(), Failure> {
        let wrong = |verb, [node, index]: [u16; 2], why| {
            Failure::Step(step.at, format!("{verb} ({node}, {index}), which {why}"))
        };
        // The runtime finds every operand before the kernel runs, whether it is used or not.
        let shape = self.code.shape();
        let is_output = |[node, index]: [u16; 2]| {
            wanted.contains(&node.into()) && usize::from(index) < shape.alpha()
        };
        let writable = |at: [u16; 2]| is_output(at) || usize::from(at[0]) == shape.n();
        if let Some(&at) = step.outputs.iter().find(|&&at| !writable(at)) {
            return Err(wrong("writes", at, "is not an output"));
        }
        if let Some(&at) =
            step.inputs.iter().find(|&at| !is_output(*at) && !memory.cells.contains_key(at))
        {
            let why = if writable(at) { UNWRITTEN } else { "is not among the planned reads" };
            return Err(wrong("reads", at, why));
        }

        let mut loaded: Vec<Contents> = Vec::new();
        for access in &self.kernels[step.kernel].accesses {
            self.work += 1;
            match *access {
                Access::Load { input } => {
                    let at = step.inputs[input];
                    let unwritten = || wrong("reads", at, UNWRITTEN);
                    loaded.push(memory.cells.get(&at).ok_or_else(unwritten)?.clone());
                }
                Access::Store { output, ref value } => {
                    let parts =
                        value.terms().iter().map(|&(load, c)| (&*loaded[usize::from(load)], c));
                    let terms = |form: &Form<u32>| form.terms().len() as u64;
                    self.work += parts.clone().map(|part| 1 + terms(part.0)).sum::<u64>();
                    let sum = Form::combine(self.code.field(), parts);
                    memory.written_terms += terms(&sum);
                    let old = memory.cells.insert(step.outputs[output], sum.into());
                    memory.written_terms -= old.map_or(0, |old| terms(&old));
                }
            }
            if self.work > MAX_WORK || memory.written_terms > MAX_MATRIX_ENTRIES {
                return Err(Failure::TooMuchWork);
            }
        }
        Ok(())
    }
}
