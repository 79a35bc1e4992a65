//! The check of a routine that was made at run time.
//!
//! Each kernel is run, by the loop that will run it on users' bytes, on a basis of its inputs. That
//! shows which matrix it computes on this back end. Then the steps are followed with those matrices,
//! on linear forms in the data, and each output must end as its row of the generator matrix.

use alloc::{borrow::Cow, boxed::Box, format, string::String, sync::Arc, vec, vec::Vec};

use hashtag_plus_planner::lower::Lowered;
use hashtag_plus_spec::{
    code::Symbol,
    field::{self, Element},
    form::Form,
};
use itertools::Itertools;

use super::{Generator, Passed, Term, basis};
use crate::{
    Error, Field,
    backend::{BLOCK, Engine, KernelTable, Loops, Tables},
};

/// A routine that was made at run time. The only way to its loops leads through their check.
pub(crate) struct Interpreted {
    generator: Arc<Generator>,
    reads: Box<[(usize, Vec<u16>)]>,
    writes: Vec<Symbol>,
    is_bytewise: bool,
    tables: Tables,
    passed: Passed,
}

impl Interpreted {
    /// `loops` are packed for the sorted `reads`, and for the sorted `writes` that they are to compute.
    pub(crate) fn new(
        generator: Arc<Generator>,
        loops: &Lowered,
        reads: &[Symbol],
        writes: &[Symbol],
    ) -> Interpreted {
        let helper = |of: &[Symbol]| (of[0].node, of.iter().map(|x| x.sub_chunk as u16).collect());
        let field = generator.layout.field;
        let is_narrow = |form: &Form<usize>| form.terms().iter().all(|term| term.1 <= 0xff);
        let mut forms = loops.kernels.iter().flat_map(|kernel| kernel.flatten(field));
        Interpreted {
            is_bytewise: field.unit_bytes() == 1 || forms.all(|form| is_narrow(&form)),
            reads: reads.chunk_by(|a, b| a.node == b.node).map(helper).collect(),
            writes: writes.to_vec(),
            tables: Tables::new(generator.layout, loops),
            passed: Passed::default(),
            generator,
        }
    }

    /// Each helper, with the sub-chunks that are read from it.
    pub(crate) fn reads(&self) -> &[(usize, Vec<u16>)] {
        &self.reads
    }

    /// The memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        let helpers =
            self.reads.iter().map(|helper| size_of_val(helper) + size_of_val(&*helper.1) + 16);
        size_of::<Self>()
            + helpers.sum::<usize>()
            + size_of_val(&*self.writes)
            + self.tables.bytes()
    }

    /// Whether each byte that it writes depends on only that byte of the sub-chunks that it reads.
    pub(crate) fn is_bytewise(&self) -> bool {
        self.is_bytewise
    }

    pub(crate) fn checked(&self, engine: Engine) -> Result<&Tables, Error> {
        self.passed.once(engine, || check(self, engine)).map(|()| &self.tables)
    }
}

/// What each `(node, index)` holds. Until it is written, an output or a temporary holds nothing.
type Memory<'a> = Vec<Vec<Option<Cow<'a, [Term]>>>>;

/// Shows that the routine computes its symbols from its reads for all data, and touches nothing else.
fn check(routine: &Interpreted, engine: Engine) -> Result<(), String> {
    let generator = &*routine.generator;
    let (shape, field) = (generator.layout.shape, generator.layout.field);
    let nodes = routine.writes.iter().map(|x| x.node).dedup().collect_vec();
    let wrong = |how: &str| format!("the routine for nodes {nodes:?} {how}");
    let matrices = routine.tables.kernels.iter().map(|kernel| matrix(field, engine, kernel));
    let matrices: Vec<_> = matrices
        .collect::<Option<_>>()
        .ok_or_else(|| wrong("has a loop that does not multiply by constants"))?;
    if routine.is_bytewise && matrices.iter().flatten().flatten().any(|&c| c > 0xff) {
        return Err(wrong("mixes the two bytes of an element"));
    }

    let mut memory: Memory<'_> = vec![Vec::new(); shape.n()];
    for (node, sub_chunks) in &routine.reads {
        let rows = sub_chunks.iter().map(|&at| Symbol { node: *node, sub_chunk: at.into() });
        let rows = rows.map(|symbol| generator.row(symbol).map(Cow::from)).collect();
        *memory.get_mut(*node).ok_or_else(|| wrong("reads a node that does not exist"))? = rows;
    }
    let writes = || routine.writes.chunk_by(|a, b| a.node == b.node);
    // A node's outputs follow what is read of it.
    let given = memory.iter().map(Vec::len).chain([0]).collect_vec();
    routine.writes.iter().for_each(|x| memory[x.node].push(None));
    memory.push(vec![None; Loops::Interpreted(&routine.tables).temporaries(shape.n())]);

    let mut sum = Sum::new(field, shape.k() * shape.alpha());
    for (at, step) in routine.tables.steps.iter().enumerate() {
        let fault = |how: &str| wrong(&format!("{how}, in step {at}"));
        let fits = |matrix: &&Vec<Vec<Element>>| {
            matrix.len() == step.outputs.len() && matrix[0].len() == step.inputs.len()
        };
        let matrix = matrices.get(step.kernel).filter(fits);
        let matrix = matrix.ok_or_else(|| fault("gives a loop the wrong number of operands"))?;
        let held = |&(node, index): &(u16, u32)| {
            memory.get(usize::from(node))?.get(index as usize)?.as_deref()
        };
        let inputs: Option<Vec<_>> = step.inputs.iter().map(held).collect();
        let inputs = inputs.ok_or_else(|| fault("reads what is neither given nor computed"))?;
        let results = Vec::from_iter(matrix.iter().map(|row| sum.of(&inputs, row)));
        for (place, (&output, result)) in step.outputs.iter().zip(results).enumerate() {
            // A loop may take a position twice, and stores one output before it has finished another.
            if step.inputs.contains(&output) || step.outputs[..place].contains(&output) {
                return Err(fault("writes over one of a loop's operands"));
            }
            let (node, index) = (usize::from(output.0), output.1 as usize);
            let is_output = given.get(node).is_some_and(|&given| index >= given);
            let cell = memory.get_mut(node).filter(|_| is_output).and_then(|x| x.get_mut(index));
            *cell.ok_or_else(|| fault("writes what is not an output"))? = Some(result.into());
        }
    }

    let mut due = writes().flat_map(|of_node| of_node.iter().enumerate());
    match due.find(|&(at, &x)| memory[x.node][given[x.node] + at].as_deref() != generator.row(x)) {
        Some((_, symbol)) => Err(wrong(&format!("does not compute {symbol}"))),
        None => Ok(()),
    }
}

/// The coefficient of each input in each output, if that is all that the kernel does.
fn matrix(field: Field, engine: Engine, kernel: &KernelTable) -> Option<Vec<Vec<Element>>> {
    let bits = basis::bits(field);
    // One position at least is left over, at which zeros must give zero.
    let len = (kernel.inputs() * bits * field.unit_bytes() + 1).next_multiple_of(BLOCK);
    let mut inputs = vec![0; kernel.inputs() * len];
    for (at, input) in inputs.chunks_mut(len).enumerate() {
        basis::put_multiples(field, input, at * bits, 1);
    }
    let mut outputs = vec![0xff; kernel.outputs() * len];
    kernel.apply(engine, len, &inputs, &mut outputs);

    let row = |output: &[u8]| {
        let coefficient = |input| basis::coefficient(field, output, input * bits);
        let (row, mut expected) =
            (Vec::from_iter((0..kernel.inputs()).map(coefficient)), vec![0; len]);
        for (input, &c) in row.iter().enumerate().filter(|term| *term.1 != 0) {
            basis::put_multiples(field, &mut expected, input * bits, c);
        }
        (output == expected).then_some(row)
    };
    outputs.chunks(len).map(row).collect()
}

/// Adds up linear forms in a time that does not grow with the number of variables.
struct Sum {
    field: Field,
    /// All zero between calls.
    coefficients: Vec<Element>,
}

impl Sum {
    fn new(field: Field, variables: usize) -> Sum {
        Sum { field, coefficients: vec![0; variables] }
    }

    /// Σ factor · form, with its terms in rising order and none zero.
    fn of(&mut self, forms: &[&[Term]], factors: &[Element]) -> Vec<Term> {
        let parts = || forms.iter().zip(factors).filter(|part| *part.1 != 0);
        for (form, &factor) in parts() {
            for &(variable, c) in *form {
                self.coefficients[variable as usize] ^= field::mul(self.field, factor, c);
            }
        }
        let mut terms = Vec::new();
        for &(variable, _) in parts().flat_map(|part| *part.0) {
            let c = core::mem::take(&mut self.coefficients[variable as usize]);
            terms.extend((c != 0).then_some((variable, c)));
        }
        terms.sort_unstable();
        terms
    }
}
