//! One block as a question in SMT-LIB: does Mx = 0 have a non-zero solution?
//!
//! Each unknown is as many one-bit variables as the field has bits, so each equation is that many
//! XORs. A non-zero solution can be scaled until one of its symbols is 1, so it is enough to ask
//! for a solution in which some symbol has its lowest bit set.
//!
//! SAT solvers cannot do such systems past some 30 symbols, so a question comes with a hint. No
//! hint is trusted:
//!
//! - A left inverse says which equations to XOR together to leave each lowest bit. Any XOR of the
//!   equations follows from them, so asserting it excludes no solution.
//! - A null vector fixes x. That can only exclude solutions, so only `sat` counts then.

use std::fmt::{self, Display, Write};

use hashtag_plus_spec::{
    field::{AnyField, Element, Field},
    matrix::Matrix,
};
use z3::{Params, SatResult, Tactic};

use super::{blocks::Block, fault::Fault};

/// What Z3 shows about a block, or about a loss pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Regular,
    Singular,
    Unknown,
}

#[derive(Clone)]
pub struct Question {
    field: AnyField,
    block: Block,
    left_inverse: Option<Matrix>,
    null_vector: Option<Vec<Element>>,
}

/// The resource limit that Z3 gets for a block, and that is charged for it.
///
/// It is about the number of XOR operands that Z3 has to parse and to cancel.
pub fn price(field: AnyField, block: &Block) -> u64 {
    const TO_START: u64 = 30_000;
    const TO_PARSE: u64 = 12;
    let (bits, size, terms) = (u64::from(field.bits()), block.size() as u64, block.terms() as u64);
    let (equations, hints) = (terms * bits * bits / 2, size * size * bits / 2);
    TO_START + TO_PARSE * (equations + hints) + size * equations / 4 + size.pow(3)
}

impl Question {
    pub fn new(field: AnyField, block: Block) -> Self {
        let matrix = block.matrix(field);
        let left_inverse = (block.size() == block.unknowns).then(|| matrix.inverse()).flatten();
        let null_vector = left_inverse.is_none().then(|| matrix.null_vector()).flatten();
        Question { field, block, left_inverse, null_vector }
    }

    /// The same question, hints and all, without its first equation. An encoding that cannot be
    /// satisfied then would prove anything.
    fn control(&self) -> Option<Question> {
        let mut control = self.clone();
        control.left_inverse.as_ref()?;
        control.block.equations[0].clear();
        control.null_vector = control.block.matrix(self.field).null_vector();
        Some(control)
    }

    /// Asks the Z3 of this thread.
    pub fn ask(&self) -> Answer {
        match self.solve() {
            SatResult::Sat => Answer::Singular,
            SatResult::Unsat if self.null_vector.is_none() => Answer::Regular,
            SatResult::Unsat | SatResult::Unknown => Answer::Unknown,
        }
    }

    /// [`Question::ask`], after its control.
    pub fn ask_with_control(&self) -> Result<Answer, Fault> {
        match self.control().map(|control| control.solve()) {
            None | Some(SatResult::Sat) => Ok(self.ask()),
            Some(SatResult::Unknown) => Ok(Answer::Unknown),
            Some(SatResult::Unsat) => Err(Fault::Vacuous),
        }
    }

    fn solve(&self) -> SatResult {
        let steps = ["propagate-values", "solve-eqs", "bit-blast", "sat"].map(Tactic::new);
        let solver = steps.iter().fold(Tactic::new("simplify"), |a, b| a.and_then(b)).solver();
        let mut params = Params::new();
        // Otherwise Z3 takes SIGINT for itself, and the run goes on or crashes.
        params.set_bool("ctrl_c", false);
        params.set_u32("rlimit", price(self.field, &self.block).try_into().unwrap_or(u32::MAX));
        solver.set_params(&params);
        solver.from_string(self.to_string());
        // Z3 passes over text that it cannot parse, and no assertions at all are satisfiable.
        if solver.get_assertions().len() != 1 {
            return SatResult::Unknown;
        }
        solver.check()
    }
}

/// The declarations and the one assertion. `xJ_B` is bit B of unknown J, and `eI_B` of equation I.
impl Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, bits) = (self.block.unknowns, self.field.bits() as usize);
        let names = |letter: char, count: usize| -> Vec<Vec<String>> {
            let symbol = |j| (0..bits).map(|bit| format!(" {letter}{j}_{bit}")).collect();
            (0..count).map(symbol).collect()
        };
        let (x, e) = (names('x', size), names('e', self.block.size()));

        for name in x.iter().flatten() {
            writeln!(f, "(declare-const{name} (_ BitVec 1))")?;
        }
        f.write_str("(assert (let (\n")?;
        for (equation, names) in self.block.equations.iter().zip(&e) {
            let products = products(self.field, equation.iter().copied(), &x);
            for (bit, name) in names.iter().enumerate() {
                write!(f, " ({}", name.trim_start())?;
                write_bit(f, &products, bit)?;
                f.write_str(")\n")?;
            }
        }
        f.write_str(") (and\n ; Mx = 0\n (= #b0")?;
        e.iter().flatten().try_for_each(|name| f.write_str(name))?;
        f.write_str(")\n ; some symbol of x has its lowest bit set\n (not (= #b0")?;
        x.iter().try_for_each(|symbol| f.write_str(&symbol[0]))?;
        f.write_str("))")?;

        if let Some(inverse) = &self.left_inverse {
            f.write_str("\n ; hint: sums of the equations\n (= #b0")?;
            for row in 0..size {
                let terms = inverse.row(row).iter().copied().enumerate();
                f.write_str("\n ")?;
                write_bit(f, &products(self.field, terms, &e), 0)?;
            }
            f.write_char(')')?;
        }
        if let Some(values) = &self.null_vector {
            f.write_str("\n ; hint: a solution\n")?;
            for (value, names) in values.iter().zip(&x) {
                for (bit, name) in names.iter().enumerate() {
                    write!(f, " (={name} #b{})", value >> bit & 1)?;
                }
            }
        }
        f.write_str(")))\n")
    }
}

/// A sum of products, as what each bit of each operand adds to it when set.
fn products(
    field: AnyField,
    terms: impl Iterator<Item = (usize, Element)>,
    names: &[Vec<String>],
) -> Vec<(&str, Element)> {
    let of_term = |(operand, c): (usize, Element)| {
        let bits = names[operand].iter().enumerate();
        bits.map(move |(bit, name)| (name.as_str(), times_basis(field, c, bit)))
    };
    terms.flat_map(of_term).collect()
}

/// Writes one bit of a sum of products.
fn write_bit(f: &mut fmt::Formatter<'_>, products: &[(&str, Element)], bit: usize) -> fmt::Result {
    let mut operands = products.iter().filter(|p| p.1 >> bit & 1 == 1).map(|p| p.0);
    match (operands.next(), operands.next()) {
        (None, _) => f.write_str(" #b0"),
        (Some(only), None) => f.write_str(only),
        (Some(first), Some(second)) => {
            f.write_str(" (bvxor")?;
            [first, second].into_iter().chain(operands).try_for_each(|name| f.write_str(name))?;
            f.write_char(')')
        }
    }
}

/// `c` times the element that has only `bit` set, from the field's polynomial and not from the
/// reference's tables. The hints come from those tables, so they only work if the two agree.
fn times_basis(field: AnyField, c: Element, bit: usize) -> Element {
    let shift = |c: Element, times: usize, polynomial: u32| {
        (0..times).fold(u32::from(c), |c, _| (c << 1).min((c << 1) ^ polynomial)) as Element
    };
    let in_gf256 = |c, times| shift(c, times, 0b1_0001_1101);
    match (field.native(), field.foreign()) {
        (_, Some(polynomial)) => shift(c, bit, polynomial.bits()),
        (Some(Field::Gf4), _) => shift(c, bit, 0b111),
        (Some(Field::Gf16), _) => shift(c, bit, 0b1_1001),
        (Some(Field::Gf256), _) => in_gf256(c, bit),
        _ => {
            let (low, high) = (in_gf256(c & 0xff, bit % 8), in_gf256(c >> 8, bit % 8));
            // (low + high·y)·y = 32·high + (low + high)·y, as y² = y + 32.
            if bit < 8 { low | high << 8 } else { in_gf256(high, 5) | (low ^ high) << 8 }
        }
    }
}

#[cfg(test)]
mod tests {
    use hashtag_plus_spec::field::Polynomial;

    use super::*;

    fn two_by_two(corner: Element) -> Question {
        Question::new(
            Field::Gf16.into(),
            Block::square(vec![vec![(0, 1), (1, 1)], vec![(0, 7), (1, corner)]]),
        )
    }

    #[test]
    fn the_polynomials_give_the_reference_products() {
        let foreign = [0x3, 0xb, 0x11b, 0x1100b].map(|bits| Polynomial::new(bits).unwrap().into());
        for field in Field::ALL.iter().map(|&field| AnyField::from(field)).chain(foreign) {
            for c in (0..field.order()).map(|c| c as Element) {
                for bit in 0..field.bits() as usize {
                    assert_eq!(times_basis(field, c, bit), field.mul(c, 1 << bit));
                }
            }
        }
    }

    #[test]
    fn false_hints_never_give_a_false_answer() {
        let (regular, singular) = (two_by_two(6), two_by_two(7));
        assert_eq!([regular.ask(), singular.ask()], [Answer::Regular, Answer::Singular]);
        let swap = |of: &Question, hints: &Question| {
            Question { block: of.block.clone(), ..hints.clone() }.ask()
        };
        assert_eq!(swap(&singular, &regular), Answer::Singular);
        assert_eq!(swap(&regular, &singular), Answer::Unknown);
        assert_eq!(
            swap(&singular, &Question { null_vector: Some(vec![1, 0]), ..singular.clone() }),
            Answer::Unknown
        );
    }

    #[test]
    fn the_resource_limit_ends_a_search_without_hints() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let dense = |_| (0..24).map(|unknown| (unknown, rng.u16(1..256))).collect();
        let hinted =
            Question::new(Field::Gf256.into(), Block::square((0..24).map(dense).collect()));
        assert_eq!(hinted.ask(), Answer::Regular);
        assert_eq!(Question { left_inverse: None, ..hinted }.ask(), Answer::Unknown);
    }
}
