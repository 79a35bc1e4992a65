//! The parity matrices of well-known encoders. Row i is a parity, and column j a data shard.

use anyhow::{Result, ensure};
use hashtag_plus_spec::{
    code::AnyCode,
    field::{AnyField, Element, Polynomial},
    matrix::Matrix,
    params::Shape,
};
use itertools::Itertools;

use super::power;

/// A rule that gives a matrix for each k and r.
#[derive(Debug)]
pub struct Family {
    /// Its name, and then any others.
    pub names: &'static [&'static str],
    /// Whose matrix it is.
    pub about: &'static str,
    /// The encoders whose parity the tests compare with. With none, there is only the definition.
    pub compared_with: &'static [&'static str],
    /// The one r that it has, if it does not take any.
    pub parities: Option<usize>,
    polynomial: u64,
    matrix: fn(AnyField, Shape) -> Matrix,
}

/// Every family.
pub static FAMILIES: [Family; 8] = [
    Family {
        names: &["isa-l-power", "gf_gen_rs_matrix"],
        about: "ISA-L's matrix of powers, 2^(i·j)",
        compared_with: &["ISA-L"],
        parities: None,
        polynomial: 0x11D,
        matrix: powers_of_two,
    },
    Family {
        names: &["isa-l-cauchy", "klauspost-cauchy", "gf_gen_cauchy1_matrix"],
        about: "the Cauchy matrix of ISA-L and of klauspost",
        compared_with: &["ISA-L", "klauspost"],
        parities: None,
        polynomial: 0x11D,
        matrix: |field, shape| of_entries(field, shape, |i, j| cauchy(field, shape.k() + i, j)),
    },
    Family {
        names: &["klauspost", "backblaze", "minio", "reed-solomon-erasure"],
        about: "klauspost's default, a systematic Vandermonde matrix",
        compared_with: &["klauspost", "reed-solomon-erasure"],
        parities: None,
        polynomial: 0x11D,
        matrix: vandermonde,
    },
    Family {
        names: &["jerasure", "reed_sol_van"],
        about: "Jerasure's Vandermonde matrix, with w = 8",
        compared_with: &["Jerasure"],
        parities: None,
        polynomial: 0x11D,
        matrix: jerasure,
    },
    Family {
        names: &["raid6"],
        about: "P and Q of RAID-6; K+2",
        compared_with: &["ISA-L"],
        parities: Some(2),
        polynomial: 0x11D,
        matrix: powers_of_two,
    },
    Family {
        names: &["raidz3"],
        about: "P, Q and R of ZFS; K+3",
        compared_with: &[],
        parities: Some(3),
        polynomial: 0x11D,
        matrix: |field, shape| {
            of_entries(field, shape, |i, j| power(field, 2, i * (shape.k() - 1 - j)))
        },
    },
    Family {
        names: &["par1"],
        about: "PAR 1.0, (j + 1)^i",
        compared_with: &["parchive", "klauspost"],
        parities: None,
        polynomial: 0x11D,
        matrix: |field, shape| of_entries(field, shape, |i, j| power(field, j as Element + 1, i)),
    },
    Family {
        names: &["par2"],
        about: "PAR 2.0, over the polynomial 0x1100B",
        compared_with: &["par2cmdline"],
        parities: None,
        polynomial: 0x1100B,
        matrix: par2,
    },
];

impl Family {
    /// Its name.
    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// Its r × k matrix for n nodes.
    pub fn matrix(&self, n: usize, k: usize) -> Result<Matrix> {
        let shape = Shape::new(n, k, 1)?;
        if let Some(r) = self.parities {
            ensure!(shape.r() == r, "{} always has {r} parities: write {k}+{r}", self.name());
        }
        Ok((self.matrix)(self.field()?, shape))
    }

    /// Its code, which may or may not be MDS.
    pub fn code(&self, n: usize, k: usize) -> Result<AnyCode> {
        let matrix = self.matrix(n, k)?;
        Ok(AnyCode::scalar(Shape::new(n, k, 1)?, self.field()?, |i, j| matrix[(i, j)])?)
    }

    fn field(&self) -> Result<AnyField> {
        Ok(Polynomial::new(self.polynomial)?.into())
    }
}

fn of_entries(field: AnyField, shape: Shape, entry: impl Fn(usize, usize) -> Element) -> Matrix {
    Matrix::from_fn(field, shape.r(), shape.k(), entry)
}

fn powers_of_two(field: AnyField, shape: Shape) -> Matrix {
    of_entries(field, shape, |i, j| power(field, 2, i * j))
}

fn quotient(field: AnyField, dividend: Element, divisor: Element) -> Element {
    field.mul(dividend, field.inverse(divisor).expect("the points of a stripe are distinct"))
}

/// 1 / (x − y), for the points of two nodes.
fn cauchy(field: AnyField, x: usize, y: usize) -> Element {
    quotient(field, 1, (x ^ y) as Element)
}

/// Node x stores the value at x of the polynomial through the data, so column j is Lagrange's
/// polynomial for the point j.
fn vandermonde(field: AnyField, shape: Shape) -> Matrix {
    let k = shape.k();
    let distances = |x: usize| (0..k).filter(move |&y| y != x).map(move |y| (x ^ y) as Element);
    let product = |x| distances(x).fold(1, |product, distance| field.mul(product, distance));
    let products = (0..shape.n()).map(product).collect_vec();
    of_entries(field, shape, |i, j| {
        field.mul(quotient(field, products[k + i], products[j]), cauchy(field, k + i, j))
    })
}

/// As [`vandermonde`], but the last node's point is at infinity, and the first row and column are
/// scaled to 1. That scaling cancels Lagrange's products.
fn jerasure(field: AnyField, shape: Shape) -> Matrix {
    let entry = |i, j| if i + 1 == shape.r() { 1 } else { cauchy(field, shape.k() + i, j) };
    of_entries(field, shape, |i, j| {
        quotient(field, field.mul(entry(i, j), entry(0, 0)), field.mul(entry(0, j), entry(i, 0)))
    })
}

/// Column j holds the powers of the j-th power of 2 that generates the field.
fn par2(field: AnyField, shape: Shape) -> Matrix {
    const FACTORS_OF_65535: [usize; 4] = [3, 5, 17, 257];
    let coprime = (1..).filter(|e| FACTORS_OF_65535.iter().all(|factor| e % factor != 0));
    let exponents = coprime.take(shape.k()).collect_vec();
    of_entries(field, shape, |i, j| power(field, 2, exponents[j] * i))
}
