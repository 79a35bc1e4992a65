//! A lowered program in the form that the interpreter reads.

use alloc::{boxed::Box, vec::Vec};

use hashtag_plus_planner::lower::{Kernel, Loop, Lowered, MAX_SUMS, Terms};
use hashtag_plus_spec::{field::Element, limits::MAX_OPERANDS, program::Slot};

use crate::{Field, backend::arch::Factor, layout::Layout};

/// The loops of a routine that was made at run time.
pub(crate) struct Tables<K> {
    pub(crate) kernels: Box<[K]>,
    pub(crate) steps: Box<[TableStep]>,
    /// Each operand stands for this many sub-chunks of its node, one after another.
    pub(crate) rows: usize,
    pub(crate) temporaries: usize,
}

/// A kernel with its operands, each a `(node, index)`.
pub(crate) struct TableStep {
    pub(crate) kernel: usize,
    pub(crate) inputs: Box<[(u16, u32)]>,
    pub(crate) outputs: Box<[(u16, u32)]>,
}

/// A [`Kernel`], laid out to be read from start to end in each round of its loop.
///
/// The interpreter reads it unchecked, so only [`KernelTable::new`] makes one. Its `script` is:
///
/// ```text
/// script = list(common)  terms(compound)…  sum…          the sums from the last to the first
/// sum    = terms output  |  terms (output + SECOND) terms output
/// terms  = (input | GROUP input list)… END
/// list   = input… END
/// ```
///
/// Inputs and outputs are places among the operands. Lists end in a mark because the compiler would
/// unroll a loop of known length, with more branches than these short lists have items.
pub(crate) struct KernelTable {
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) sums: usize,
    pub(super) compounds: usize,
    pub(super) wide: bool,
    pub(super) plain: bool,
    pub(super) folds: bool,
    /// For each of the first inputs, a multiplier for each sum.
    pub(super) columns: Box<[Multiplier]>,
    pub(super) script: Box<[u8]>,
    /// In the script's order: one for each group, and after each compound one for each sum.
    pub(super) multipliers: Box<[Multiplier]>,
}

/// Every operand is below this, and every mark is not.
pub(super) const SECOND: u8 = MAX_OPERANDS as u8;
pub(super) const GROUP: u8 = SECOND;
const END: u8 = u8::MAX;

/// The coefficient `low + high·y`. The tables lie in place, because fetching their address would
/// add a tenth to the instructions of the inner loop.
#[repr(C, align(16))]
pub(super) struct Multiplier {
    pub(super) low: Factor,
    pub(super) high: Option<&'static Factor>,
}

impl Multiplier {
    fn of(field: Field, c: Element) -> Multiplier {
        let high = (c > 0xff).then(|| Factor::of(field, c >> 8));
        Multiplier { low: *Factor::of(field, c & 0xff), high }
    }
}

/// The memory that a list holds, with what an allocator adds.
pub(super) fn held<T>(list: &[T]) -> usize {
    size_of_val(list) + 16
}

impl<K> Tables<K> {
    pub(super) fn of(n: usize, rows: usize, kernels: Box<[K]>, loops: &[Loop]) -> Self {
        let operands = |slots: &[Slot]| {
            let operands = slots.iter().map(|slot| slot.operand(n));
            operands.map(|[node, index]| (node as u16, index as u32)).collect()
        };
        let step = |one: &Loop| TableStep {
            kernel: one.kernel,
            inputs: operands(&one.inputs),
            outputs: operands(&one.outputs),
        };
        let steps: Box<[_]> = loops.iter().map(step).collect();
        let last = steps.iter().flat_map(|step| &step.outputs).max();
        let last = last.map(|&(node, index)| (node, index + rows as u32 - 1));
        Tables { kernels, steps, rows, temporaries: super::temporaries(last, n) }
    }

    /// The memory that it holds, given that of a kernel's lists.
    pub(super) fn bytes_with(&self, of_kernel: fn(&K) -> usize) -> usize {
        let of_step = |x: &TableStep| held(&x.inputs) + held(&x.outputs);
        let parts = self.kernels.iter().map(of_kernel).chain(self.steps.iter().map(of_step));
        held(&self.kernels) + held(&self.steps) + parts.sum::<usize>()
    }
}

impl Tables<KernelTable> {
    pub(crate) fn of_rows(Layout { shape, field }: Layout, lowered: &Lowered) -> Self {
        let kernels = lowered.kernels.iter().map(|kernel| KernelTable::new(field, kernel));
        Tables::of(shape.n(), 1, kernels.collect(), &lowered.loops)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes_with(|x| held(&x.columns) + held(&x.script) + held(&x.multipliers))
    }
}

impl KernelTable {
    fn new(field: Field, kernel: &Kernel) -> KernelTable {
        let (inputs, outputs, sums) = (kernel.inputs, kernel.outputs(), kernel.sums.len());
        assert!((1..=MAX_SUMS).contains(&sums) && inputs + outputs <= MAX_OPERANDS);
        assert!(kernel.columns.len() <= inputs);
        let mut writer = Writer { field, inputs, script: Vec::new(), multipliers: Vec::new() };
        writer.list(&kernel.common);
        for (terms, column) in &kernel.compounds {
            writer.terms(terms);
            writer.multipliers.extend(column[..sums].iter().map(|&c| Multiplier::of(field, c)));
        }
        let mut last_second = inputs + outputs;
        for (s, sum) in kernel.sums.iter().enumerate().rev() {
            writer.terms(&sum.own);
            writer.script.push((inputs + s) as u8 + sum.second.as_ref().map_or(0, |_| SECOND));
            if let Some(terms) = &sum.second {
                last_second -= 1;
                writer.terms(terms);
                writer.script.push(last_second as u8);
            }
        }
        let columns = kernel.columns.iter().flat_map(|column| &column[..sums]);
        KernelTable {
            inputs,
            outputs,
            sums,
            compounds: kernel.compounds.len(),
            wide: field == Field::Gf65536,
            plain: kernel.plain,
            folds: kernel.folds,
            columns: columns.map(|&c| Multiplier::of(field, c)).collect(),
            script: writer.script.into(),
            multipliers: writer.multipliers.into(),
        }
    }

    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn outputs(&self) -> usize {
        self.outputs
    }

    /// Whether every entry of every table of products agrees with those of its bits.
    pub(crate) fn has_linear_tables(&self) -> bool {
        let mut all = self.columns.iter().chain(&self.multipliers);
        all.all(|x| x.low.is_linear() && x.high.is_none_or(Factor::is_linear))
    }

    pub(in crate::backend) fn is_wide(&self) -> bool {
        self.wide
    }
}

struct Writer {
    field: Field,
    inputs: usize,
    script: Vec<u8>,
    multipliers: Vec<Multiplier>,
}

impl Writer {
    fn list(&mut self, inputs: &[usize]) {
        assert!(inputs.iter().all(|&input| input < self.inputs));
        self.script.extend(inputs.iter().map(|&input| input as u8).chain([END]));
    }

    fn terms(&mut self, Terms(groups): &Terms) {
        for (&c, inputs) in groups.range(2..).filter(|group| !group.1.is_empty()) {
            self.script.push(GROUP);
            self.list(inputs);
            self.multipliers.push(Multiplier::of(self.field, c));
        }
        self.list(groups.get(&1).map_or(&[], Vec::as_slice));
    }
}
