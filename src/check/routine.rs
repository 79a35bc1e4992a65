//! The check of a routine that was made at run time.
//!
//! `kernel` shows which matrix each loop computes on this back end. Here the steps are followed with those,
//! on linear forms in the data, and each output must end as its row of the generator matrix. A routine
//! that has its steps in two forms has both checked.

use alloc::{borrow::Cow, boxed::Box, format, string::String, sync::Arc, vec, vec::Vec};

use hashtag_plus_planner::{instance::Instance, lower::Lowered};
use hashtag_plus_spec::{
    code::Symbol,
    field::{self, Element},
    form::Form,
};
use itertools::Itertools;

use super::{
    Generator, Passed, Term,
    kernel::{self, Linear},
};
use crate::{
    Error, Field,
    backend::{Engine, InstanceTable, Instances, KernelTable, Loops, Rows, Tables},
    layout::NodeSet,
    routine::Place,
};

/// A routine that was made at run time. The only way to its loops leads through their check.
pub(crate) struct Interpreted {
    generator: Arc<Generator>,
    reads: Box<[(usize, Vec<u16>)]>,
    /// The nodes of those.
    helpers: NodeSet,
    writes: Box<[Place]>,
    /// The nodes that are written, if each is written whole.
    whole_nodes: Option<NodeSet>,
    is_bytewise: bool,
    rows: Tables<KernelTable>,
    instances: Option<Tables<InstanceTable>>,
    passed: Passed,
}

impl Interpreted {
    /// `loops` are packed for the sorted `reads`, and for the sorted `writes` that they are to compute.
    /// So are the `instances`, which are the same work in the other form, or none.
    pub(crate) fn new(
        generator: Arc<Generator>,
        loops: &Lowered,
        instances: &[Instance],
        reads: &[Symbol],
        writes: &[Symbol],
    ) -> Interpreted {
        let helper = |of: &[Symbol]| (of[0].node, of.iter().map(|x| x.sub_chunk as u16).collect());
        let field = generator.layout.field;
        let is_narrow = |form: &Form<usize>| form.terms().iter().all(|term| term.1 <= 0xff);
        let mut forms = loops.kernels.iter().flat_map(|kernel| kernel.flatten(field));
        let (nodes, alpha) = (writes.iter().map(|x| x.node), generator.layout.shape.alpha());
        let nodes: NodeSet = nodes.collect();
        Interpreted {
            helpers: reads.iter().map(|x| x.node).collect(),
            whole_nodes: Some(nodes).filter(|nodes| nodes.len() * alpha == writes.len()),
            is_bytewise: field.unit_bytes() == 1 || forms.all(|form| is_narrow(&form)),
            reads: reads.chunk_by(|a, b| a.node == b.node).map(helper).collect(),
            writes: writes.iter().map(|x| (x.node as u16, x.sub_chunk as u16)).collect(),
            rows: Tables::of_rows(generator.layout, loops),
            instances: (!instances.is_empty())
                .then(|| Tables::of_instances(generator.layout, instances)),
            passed: Passed::default(),
            generator,
        }
    }

    /// Each helper, with the sub-chunks that are read from it.
    pub(crate) fn reads(&self) -> &[(usize, Vec<u16>)] {
        &self.reads
    }

    /// The sub-chunks that it writes, in rising order.
    pub(crate) fn writes(&self) -> &[Place] {
        &self.writes
    }

    pub(crate) fn helpers(&self) -> NodeSet {
        self.helpers
    }

    pub(crate) fn whole_nodes(&self) -> Option<NodeSet> {
        self.whole_nodes
    }

    /// The memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        let helpers =
            self.reads.iter().map(|helper| size_of_val(helper) + size_of_val(&*helper.1) + 16);
        size_of::<Self>()
            + helpers.sum::<usize>()
            + size_of_val(&*self.writes)
            + self.rows.bytes()
            + self.instances.as_ref().map_or(0, |tables| tables.bytes())
    }

    /// Whether each byte that it writes depends on only that byte of the sub-chunks that it reads.
    pub(crate) fn is_bytewise(&self) -> bool {
        self.is_bytewise
    }

    #[inline]
    pub(crate) fn checked(&self, engine: Engine) -> Result<Loops<'_>, Error> {
        let (field, instances) =
            (self.generator.layout.field, engine.roomy().zip(self.instances.as_ref()));
        self.passed.once(engine, || {
            check(self, &self.rows, |table| kernel::of_rows(field, engine, table))?;
            instances.map_or(Ok(()), |(engine, tables)| {
                check(self, tables, |table| kernel::of_instance(field, engine, table))
            })
        })?;
        let instances = instances.map(|(engine, tables)| (engine, Instances::Interpreted(tables)));
        Ok(Loops { rows: Rows::Interpreted(&self.rows), instances })
    }
}

/// What each `(node, index)` holds. Until it is written, an output or a temporary holds nothing.
type Memory<'a> = Vec<Vec<Option<Cow<'a, [Term]>>>>;

/// Shows that the routine computes its symbols from its reads for all data, and touches nothing else.
#[cold]
fn check<K>(
    routine: &Interpreted,
    tables: &Tables<K>,
    observe: impl Fn(&K) -> Option<Linear>,
) -> Result<(), String> {
    let generator = &*routine.generator;
    let (shape, field) = (generator.layout.shape, generator.layout.field);
    let symbol = |&(node, at): &Place| Symbol { node: node.into(), sub_chunk: at.into() };
    let writes = routine.writes.iter().map(symbol).collect_vec();
    let nodes = writes.iter().map(|x| x.node).dedup().collect_vec();
    let wrong = |how: &str| format!("the routine for nodes {nodes:?} {how}");
    if !writes.is_sorted_by(|a, b| a < b) {
        return Err(wrong("lists its outputs out of order"));
    }
    let kernels: Vec<Linear> = (tables.kernels.iter().map(observe))
        .collect::<Option<_>>()
        .ok_or_else(|| wrong("has a loop that does not multiply by constants"))?;
    if routine.is_bytewise && kernels.iter().flat_map(|x| &x.matrix).flatten().any(|&c| c > 0xff) {
        return Err(wrong("mixes the two bytes of an element"));
    }

    let mut memory: Memory<'_> = vec![Vec::new(); shape.n()];
    for (node, sub_chunks) in &routine.reads {
        let rows = sub_chunks.iter().map(|&at| Symbol { node: *node, sub_chunk: at.into() });
        let rows = rows.map(|symbol| generator.row(symbol).map(Cow::from)).collect();
        *memory.get_mut(*node).ok_or_else(|| wrong("reads a node that does not exist"))? = rows;
    }
    // A node's outputs follow what is read of it.
    let given = memory.iter().map(Vec::len).chain([0]).collect_vec();
    writes.iter().for_each(|x| memory[x.node].push(None));
    memory.push(vec![None; tables.temporaries]);

    let mut sum = Sum::new(field, shape.k() * shape.alpha());
    for (at, step) in tables.steps.iter().enumerate() {
        let fault = |how: &str| wrong(&format!("{how}, in step {at}"));
        let rows =
            |&(node, first): &(u16, u32)| (first..).map(move |i| (node, i)).take(tables.rows);
        let operands = step.inputs.iter().chain(&step.outputs).flat_map(rows).collect_vec();
        let (inputs, outputs) = operands.split_at(step.inputs.len() * tables.rows);
        let fits = |x: &&Linear| x.inputs == inputs.len() && x.matrix.len() == outputs.len();
        let kernel = kernels.get(step.kernel).filter(fits);
        let kernel = kernel.ok_or_else(|| fault("gives a loop the wrong number of operands"))?;
        // An output need not hold anything yet, unless what it held goes into some result.
        let held = |(column, &(node, index)): (usize, &(u16, u32))| {
            let cell = memory.get(usize::from(node)).and_then(|cells| cells.get(index as usize));
            let is_unused =
                || column >= inputs.len() && kernel.matrix.iter().all(|x| x[column] == 0);
            cell.and_then(Option::as_deref).or_else(|| is_unused().then_some(&[]))
        };
        let before: Option<Vec<_>> =
            operands[..kernel.columns].iter().enumerate().map(held).collect();
        let before = before.ok_or_else(|| fault("reads what is neither given nor computed"))?;
        let results = Vec::from_iter(kernel.matrix.iter().map(|row| sum.of(&before, row)));
        for (place, (&output, result)) in outputs.iter().zip(results).enumerate() {
            // The kernel was observed on operands that lie apart.
            if operands[..inputs.len() + place].contains(&output) {
                return Err(fault("writes over one of a loop's operands"));
            }
            let (node, index) = (usize::from(output.0), output.1 as usize);
            let is_output = given.get(node).is_some_and(|&given| index >= given);
            let cell = memory.get_mut(node).filter(|_| is_output).and_then(|x| x.get_mut(index));
            *cell.ok_or_else(|| fault("writes what is not an output"))? = Some(result.into());
        }
    }

    let mut due =
        writes.chunk_by(|a, b| a.node == b.node).flat_map(|of_node| of_node.iter().enumerate());
    match due.find(|&(at, &x)| memory[x.node][given[x.node] + at].as_deref() != generator.row(x)) {
        Some((_, symbol)) => Err(wrong(&format!("does not compute {symbol}"))),
        None => Ok(()),
    }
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
