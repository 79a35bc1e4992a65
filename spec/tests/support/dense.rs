//! What some sub-chunks determine, by plain dense elimination on the generator matrix.

use hashtag_plus_spec::{
    code::{Code, Symbol},
    matrix::Matrix,
};

/// Those of the sub-chunks `wanted` whose rows lie outside the span of the rows of the `survivors`.
pub fn undetermined(code: &Code, survivors: &[Symbol], wanted: &[Symbol]) -> Vec<Symbol> {
    let (k, alpha) = (code.shape().k(), code.shape().alpha());
    let as_columns = |symbols: &[Symbol]| {
        let mut matrix = Matrix::zero(code.field(), k * alpha, symbols.len());
        for (column, &symbol) in symbols.iter().enumerate() {
            for &(x, c) in code.generator_row(symbol).terms() {
                matrix[(x.node * alpha + x.sub_chunk, column)] = c;
            }
        }
        matrix
    };
    let span = as_columns(survivors);
    wanted.iter().copied().filter(|&x| span.solve(&as_columns(&[x])).is_none()).collect()
}
