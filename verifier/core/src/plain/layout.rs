//! Which part of a matrix gives the parities.

use std::fmt;

use hashtag_plus_spec::field::Element;

use super::fault::Fault;

type Rows = Vec<Vec<Element>>;

/// The way that a matrix is turned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Layout {
    /// Each row is a parity, after any identity on top
    Rows,
    /// Each column is a parity, after any identity on the left
    Columns,
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Layout::Rows { "rows" } else { "columns" })
    }
}

/// The parity rows of a matrix that is not empty, and what the matrix was taken for.
pub fn parities(rows: Rows, given: Option<Layout>) -> Result<(Rows, String), Fault> {
    let (height, width) = (rows.len(), rows[0].len());
    let columns = transposed(&rows);
    let named = |what| format!("a {height} × {width} matrix: {what}");
    let layout = match given {
        Some(layout) => layout,
        None if starts_with_identity(&rows) => Layout::Rows,
        None if starts_with_identity(&columns) => Layout::Columns,
        None if 1 < height && height < width && is_identity(&columns[width - height..]) => {
            let what = "a parity-check matrix with the identity on the right";
            return Ok((transposed(&columns[..width - height]), named(what)));
        }
        None if height <= width => Layout::Rows,
        None => {
            return Err(Fault::Ambiguous(format!(
                "this matrix has {height} rows of {width} and no identity on top; say --layout \
                 rows if it is {height} parities of {width} data nodes, or --layout columns if it \
                 is {width} parities of {height}. A whole generator has to be systematic"
            )));
        }
    };
    let (mut vectors, whole, alone) = match layout {
        Layout::Rows => (rows, "a generator with the identity on top", "the parity rows alone"),
        Layout::Columns => {
            (columns, "a generator with the identity on the left", "the parity columns alone")
        }
    };
    Ok(match starts_with_identity(&vectors) {
        true => (vectors.split_off(vectors[0].len()), named(whole)),
        false => (vectors, named(alone)),
    })
}

fn transposed(rows: &[Vec<Element>]) -> Rows {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn is_identity(square: &[Vec<Element>]) -> bool {
    let is_unit = |(at, row): (usize, &Vec<Element>)| {
        row.iter().enumerate().all(|(column, &entry)| entry == Element::from(column == at))
    };
    square.iter().enumerate().all(is_unit)
}

/// With at least one vector after it. A lone 1 is more likely a coefficient.
fn starts_with_identity(vectors: &[Vec<Element>]) -> bool {
    let k = vectors[0].len();
    (2..vectors.len()).contains(&k) && is_identity(&vectors[..k])
}
