//! A lowered program in the form that the interpreter reads: each coefficient as its tables.

use alloc::{boxed::Box, vec::Vec};

use hashtag_plus_spec::{
    field::Element,
    limits::MAX_OPERANDS,
    program::{self, Kernel, Lowered, MAX_SUMS, Slot},
};

use crate::{Field, backend::arch::Factor, layout::Layout};

/// The loops of a routine that was made at run time.
pub(crate) struct Tables {
    pub(crate) kernels: Box<[KernelTable]>,
    pub(crate) steps: Box<[TableStep]>,
    /// The greatest of the outputs.
    pub(super) last_output: Option<(u16, u32)>,
}

/// A kernel with its operands, each a `(node, index)`: as many as the kernel has.
pub(crate) struct TableStep {
    pub(crate) kernel: usize,
    pub(crate) inputs: Box<[(u16, u32)]>,
    pub(crate) outputs: Box<[(u16, u32)]>,
}

/// A [`Kernel`]. Every input that it names is below `inputs`, and it has at most [`MAX_OPERANDS`]
/// operands: the interpreter relies on both.
pub(crate) struct KernelTable {
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) wide: bool,
    pub(super) plain: bool,
    pub(super) folds: bool,
    /// A multiplier for each sum, column after column.
    pub(super) columns: Box<[Multiplier]>,
    pub(super) compounds: Box<[Terms]>,
    /// A multiplier for each sum, compound after compound.
    pub(super) compound_columns: Box<[Multiplier]>,
    pub(super) sums: Box<[Sum]>,
}

pub(super) struct Sum {
    pub(super) own: Terms,
    /// What to add for a second output, and which operand that is.
    pub(super) second: Option<(Terms, u8)>,
}

pub(super) struct Terms {
    pub(super) added: Box<[u8]>,
    pub(super) scaled: Box<[(Multiplier, Box<[u8]>)]>,
}

/// The coefficient `low + high·y`. The tables lie in place, because fetching their address would
/// add a tenth to the instructions of the inner loop.
#[repr(C, align(16))]
pub(super) struct Multiplier {
    pub(super) low: Factor,
    pub(super) high: Option<&'static Factor>,
}

impl Tables {
    pub(crate) fn new(Layout { shape, field }: Layout, lowered: &Lowered) -> Tables {
        let kernels = lowered.kernels.iter().map(|kernel| KernelTable::new(field, kernel));
        let operands = |slots: &[Slot]| {
            let operands = slots.iter().map(|slot| slot.operand(shape.n()));
            operands.map(|[node, index]| (node as u16, index as u32)).collect()
        };
        let step = |one: &program::Loop| TableStep {
            kernel: one.kernel,
            inputs: operands(&one.inputs),
            outputs: operands(&one.outputs),
        };
        let steps: Box<[_]> = lowered.loops.iter().map(step).collect();
        let last_output = steps.iter().flat_map(|step| &step.outputs).copied().max();
        Tables { kernels: kernels.collect(), steps, last_output }
    }
}

impl KernelTable {
    fn new(field: Field, kernel: &Kernel) -> KernelTable {
        let (inputs, outputs, count) = (kernel.inputs, kernel.outputs(), kernel.sums.len());
        assert!((1..=MAX_SUMS).contains(&count) && inputs + outputs <= MAX_OPERANDS);
        assert!(kernel.columns.len() <= inputs);
        let multiplier = |&c: &Element| Multiplier {
            low: *Factor::of(field, c & 0xff),
            high: (c > 0xff).then(|| Factor::of(field, c >> 8)),
        };
        let group = |members: &Vec<usize>| {
            assert!(members.iter().all(|&input| input < inputs));
            members.iter().map(|&input| input as u8).collect::<Box<[u8]>>()
        };
        let terms = |program::Terms(groups): &program::Terms| Terms {
            added: groups.get(&1).map(group).unwrap_or_default(),
            scaled: groups.range(2..).map(|(c, members)| (multiplier(c), group(members))).collect(),
        };
        let mut later_outputs = (inputs + count) as u8..;
        let sum = |sum: &program::Sum| Sum {
            own: terms(&sum.own),
            second: sum.second.iter().map(terms).zip(&mut later_outputs).next(),
        };
        let compounds = kernel.compounds.iter();
        KernelTable {
            inputs,
            outputs,
            wide: field == Field::Gf65536,
            plain: kernel.plain,
            folds: kernel.folds,
            columns: kernel.columns.iter().flat_map(|c| &c[..count]).map(multiplier).collect(),
            compounds: compounds.clone().map(|compound| terms(&compound.0)).collect(),
            compound_columns: compounds.flat_map(|c| &c.1[..count]).map(multiplier).collect(),
            sums: kernel.sums.iter().map(sum).collect(),
        }
    }

    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn outputs(&self) -> usize {
        self.outputs
    }

    pub(in crate::backend) fn is_wide(&self) -> bool {
        self.wide
    }
}
