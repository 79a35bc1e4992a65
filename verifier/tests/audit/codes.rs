//! The codes that the tests judge.

use hashtag_plus_spec::{
    base_code::{self, Term},
    code::{AnyCode, Code, Symbol},
    code_file,
    field::{self, Element, Field},
    params::{Construction, Params, Shape},
    proof::ProvedCode,
    repair,
};
use hashtag_plus_verifier::{
    audit::{Audit, Checked, Demands},
    input::{CodeFile, Source},
    pipeline,
};

use crate::support;

/// The paper's Example 2 with the given θ, and the repair lists of the sound code.
pub fn example_2(theta: Element) -> Code {
    let read = |theta| code_file::read(support::example_2(theta).as_bytes()).unwrap();
    let sound = repair::with_papers_lists(read(2)).unwrap();
    read(theta).with_repair_lists(sound.repair_lists().unwrap().into()).unwrap()
}

/// Example 2, with a read dropped from the repair list of node 2.
pub fn short_repair() -> Code {
    let mut lists = example_2(2).repair_lists().unwrap().to_vec();
    lists[2].pop();
    example_2(2).with_repair_lists(lists).unwrap()
}

/// A Cauchy matrix in every row, with no extras: MDS at any size.
pub fn cauchy(n: usize, k: usize, alpha: usize, field: Field) -> Code {
    let rows = |coefficients: Vec<Element>| {
        let term = |row, node| Term { node, row, coefficient: coefficients[node] };
        (0..alpha).map(|row| (0..k).map(|node| term(row, node)).collect()).collect()
    };
    let equations = base_code::cauchy(field, n - k, k).unwrap().into_iter().map(rows).collect();
    Code::new(Shape::new(n, k, alpha).unwrap(), field, None, equations).unwrap()
}

/// Any small systematic code, of any density, with any θ or none.
pub fn arbitrary(rng: &mut fastrand::Rng) -> Code {
    let (k, r, beta) = (rng.usize(1..=3), rng.usize(1..=3), rng.usize(1..=3));
    let field = *rng.choice(Field::ALL).unwrap();
    let theta = rng.bool().then(|| rng.u16(0..4));
    let density = rng.u8(3..=10);
    let mut equation = || {
        let cells = (0..k).flat_map(|node| (0..beta).map(move |row| (node, row)));
        let term = |(node, row)| {
            let coefficient = rng.u32(0..field.order()) as Element;
            (rng.u8(0..10) < density).then_some(Term { node, row, coefficient })
        };
        cells.filter_map(term).collect()
    };
    let equations = (0..r).map(|_| (0..beta).map(|_| equation()).collect()).collect();
    let alpha = if theta.is_some() { r * beta } else { beta };
    Code::new(Shape::new(k + r, k, alpha).unwrap(), field, theta, equations).unwrap()
}

/// Small sound codes in every field, with and without the transform.
pub fn sound() -> Vec<ProvedCode> {
    let base = Params::new(7, 4, 3, Construction::HashTag).unwrap();
    vec![
        support::proved_code(support::plus(4, 2, 4), Field::Gf4, 1),
        support::proved_code(support::plus(6, 4, 8), Field::Gf16, 2),
        support::proved_code(support::plus(7, 4, 12), Field::Gf256, 3),
        support::proved_code(support::plus(6, 4, 6), Field::Gf65536, 4),
        support::proved_code(base, Field::Gf256, 5),
    ]
}

/// The audit of a code alone, with the default budget.
pub fn audit(code: impl Into<AnyCode>) -> Audit {
    audit_as("code.json", code, Demands::default())
}

/// The audit of a code, as if from a file of that name.
pub fn audit_as(name: &str, code: impl Into<AnyCode>, demands: Demands) -> Audit {
    let code = code.into();
    let checked = Checked::new(&code, demands).unwrap();
    let file = CodeFile {
        source: Source::new(name, b""),
        code: code.clone(),
        notes: Default::default(),
        read_as: None,
        passed_over: Vec::new(),
    };
    pipeline::audit(&file, &checked, None, Vec::new(), demands, None).unwrap()
}

/// A (14,10,2) HashTag code that takes all its coefficients from one Cauchy matrix, 1/(l + 4 + j),
/// with a further column for the extras of each four nodes.
pub fn wide_cauchy() -> Code {
    let equation = |l: usize, row: usize| {
        let own = (0..10).map(|node| (node, row, 4 + node));
        let carried = (0..10).filter(|node| node % 2 == row && node / 2 % 3 + 1 == l);
        let terms = own.chain(carried.map(|node| (node, 1 - row, 14 + node / 4)));
        let entry = |column: usize| field::inverse(Field::Gf256, (l ^ column) as Element).unwrap();
        terms.map(|(node, row, column)| Term { node, row, coefficient: entry(column) }).collect()
    };
    let equations = (0..4).map(|l| vec![equation(l, 0), equation(l, 1)]).collect();
    Code::new(Shape::new(14, 10, 2).unwrap(), Field::Gf256, None, equations).unwrap()
}

/// EVENODD on k data nodes, which is MDS if `p` has no divisor from 2 to k − 1.
pub fn evenodd(p: usize, k: usize) -> Code {
    let term = |node, row| Term { node, row, coefficient: 1 };
    let diagonal = |d: usize| (0..k).map(move |node| term(node, (d + p - node) % p));
    let horizontal = |row| (0..k).map(|node| term(node, row)).collect();
    let adjusted = |d| diagonal(d).chain(diagonal(p - 1)).filter(|t| t.row != p - 1).collect();
    let equations = vec![(0..p - 1).map(horizontal).collect(), (0..p - 1).map(adjusted).collect()];
    Code::new(Shape::new(k + 2, k, p - 1).unwrap(), Field::Gf4, None, equations).unwrap()
}

/// The same stored parities and repair lists, written out without θ.
pub fn written_out(code: &Code) -> Code {
    let term = |&(x, coefficient): &(Symbol, Element)| Term {
        node: x.node,
        row: x.sub_chunk,
        coefficient,
    };
    let row = |symbol| code.generator_row(symbol).terms().iter().map(term).collect();
    let equations = code.shape().parity_nodes().map(|node| code.symbols(node).map(row).collect());
    let plain = Code::new(code.shape(), code.field(), None, equations.collect()).unwrap();
    plain.with_repair_lists(code.repair_lists().unwrap().into()).unwrap()
}
