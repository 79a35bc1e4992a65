//! What kind of matrix the cells are, and from that the coefficients of the parities.

use hashtag_plus_spec::{field::AnyField, matrix::Matrix};
use itertools::{Itertools, iproduct};

use self::Layout::*;
use super::{
    fault::{Result, flag},
    statements::{Claim::*, Role, Role::*, Statement},
};

/// The way that a matrix is turned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Layout {
    /// Each row is a parity, after any identity on top
    Rows,
    /// Each column is a parity, after any identity on the left
    Columns,
}

/// One way to read a matrix, with the k and r that it gives.
#[derive(Clone, Copy)]
pub struct Way(pub Role, pub Layout, pub usize, pub usize);

type Given = (Option<Role>, Option<Layout>);

pub struct Grid {
    field: AnyField,
    height: usize,
    width: usize,
    is_binary: bool,
    /// The matrix with its longer side across.
    wide: Matrix,
    /// For each row of that, the column that is its unit vector.
    units: Option<Vec<usize>>,
}

impl Grid {
    pub fn new(field: AnyField, values: &[u16], width: usize) -> Grid {
        let height = values.len() / width;
        let (short, long) = (height.min(width), height.max(width));
        let at = |i, j| values[if height > width { j * width + i } else { i * width + j }];
        let is_unit = |row, j| (0..short).all(|i| at(i, j) == u16::from(i == row));
        let from = |first| (0..short).map(|i| Some(first + i).filter(|&j| is_unit(i, j))).collect();
        let anywhere = || (0..short).map(|i| (0..long).find(|&j| is_unit(i, j))).collect();
        let units = [0, long - short].into_iter().find_map(from).or_else(anywhere);
        let units = units.filter(|_| 1 < short && short < long);
        let wide = Matrix::from_fn(field, short, long, at);
        Grid { field, height, width, is_binary: values.iter().all(|it| *it < 2), wide, units }
    }

    /// Whether a statement of size holds. `None` if it is about something else.
    pub fn agrees(&self, Way(.., k, r): Way, statement: &Statement) -> Option<bool> {
        let (Sizes(ways) | Perhaps(ways)) = statement.claim else { return None };
        let (h, w, bits) = (self.height, self.width, self.field.bits() as usize);
        let size = |name| Some([k, r, k + r, h, w, h * w, bits, r + 4]["krnhwcbl".find(name)?]);
        let holds = |(at, name)| size(name).is_some_and(|it| statement.numbers[at] == Some(it));
        Some(ways.split_whitespace().any(|way| way.chars().enumerate().all(holds)))
    }

    /// Whether it is all 0 and 1, in square blocks that are zero or regular as field elements are.
    pub fn is_of_bits(&self) -> bool {
        let Grid { field, height, width, ref wide, .. } = *self;
        let rank = |w, (i, j)| Matrix::from_fn(field, w, w, |a, b| wide[(i + a, j + b)]).rank();
        let corners = |w| iproduct!((0..wide.rows()).step_by(w), (0..wide.columns()).step_by(w));
        let mut sizes = (2..=wide.rows() / 2).filter(|w| height % w == 0 && width % w == 0);
        self.is_binary && sizes.any(|w| corners(w).all(|at| rank(w, at) % w == 0))
    }

    /// The kind that the text gives, or else the one that the matrix's pattern shows.
    pub fn role(&self, statements: &[Statement], layout: Option<Layout>) -> Option<Role> {
        let (Grid { wide, units, .. }, is_tall) = (self, self.height > self.width);
        let (short, rest) = (wide.rows(), wide.columns() - wide.rows());
        let says = |claim| statements.iter().any(|it| it.claim == claim);
        let is_at = |first| *units == Some(Vec::from_iter(first..first + short));
        let is_shifted = |i| wide[(i, 0)] == 0 && wide.row(i - 1).starts_with(&wide.row(i)[1..]);
        let is_banded = short > 1 && (1..short).all(is_shifted);
        let is_odd = is_tall || is_banded || units.is_some() && !self.is_binary;
        // A hint only raises the question; an identity answers it. Three nodes are too few to ask.
        let is_g = says(Suggests(Parities)) && (units.is_some() || short + rest > 3);
        let stated = [Generator, ParityCheck].map(|role| says(Is(role)));
        let hinted = [says(Suggests(Generator)) || is_g, says(Suggests(ParityCheck))];
        let is_firm = units.is_some() || stated != [false; 2] && !says(Is(Parities));
        match if stated == [false; 2] { hinted } else { stated } {
            [true, false] if is_firm => Some(Generator),
            [false, true] if is_firm => Some(ParityCheck),
            [generator, check] if check || generator && !says(Is(Parities)) => None,
            _ if is_at(0) && layout.is_none_or(|it| (it == Rows) == is_tall) => Some(Generator),
            _ if layout.is_none() && is_at(rest) && !is_tall => Some(ParityCheck),
            _ => Some(Parities).filter(|_| layout.is_some() || !is_odd),
        }
    }

    /// The only way that a kind, a layout and the stated sizes leave. It starts `at` this byte.
    pub fn way(&self, statements: &[Statement], (role, layout): Given, at: usize) -> Result<Way> {
        let (h, w) = (self.height, self.width);
        let layout = layout.or(Some(Rows).filter(|_| role == Some(Parities) && h <= w));
        let (across, down) = if h > w { (Columns, Rows) } else { (Rows, Columns) };
        let (short, rest) = (h.min(w), h.abs_diff(w));
        let mut ways = vec![Way(Parities, Rows, w, h), Way(Parities, Columns, h, w)];
        ways.extend([Way(Generator, down, short, rest), Way(ParityCheck, across, rest, short)]);
        ways.retain(|Way(.., k, r)| k * r > 0);
        let sizes = statements.iter().filter(|it| matches!(it.claim, Sizes(_))).collect_vec();
        let objection = |way: &Way| sizes.iter().find(|it| self.agrees(*way, it) == Some(false));
        let fitting = ways.iter().filter(|way| objection(way).is_none());
        let mut advice = fitting.clone().map(|&Way(role, layout, k, r)| {
            let flags = flag("kind", Some(role)) + &flag("layout", Some(layout));
            format!("say{flags} for k = {k} and r = {r}, or ")
        });
        let advice = format!("the {h} × {w} matrix; {}correct the file", advice.join(""));
        let is_open =
            |way: &&Way| (role.unwrap_or(way.0), layout.unwrap_or(way.1)) == (way.0, way.1);
        let open = fitting.filter(is_open).collect_vec();
        match (&open[..], ways.iter().find(is_open).and_then(objection)) {
            ([way], _) if role.is_some() || !sizes.is_empty() => Ok(**way),
            ([], Some(it)) => Err((it.at, format!("the size stated here does not fit {advice}"))),
            _ => Err((at, format!("nothing settles the kind of {advice}"))),
        }
    }

    /// A row for each parity, and what the matrix was taken for. `None` if it lacks full rank.
    pub fn parities(&self, Way(role, layout, k, r): Way) -> Option<(Matrix, String)> {
        let (&Grid { field, ref wide, .. }, is_tall) = (self, self.height > self.width);
        let cell = |turns, l, j| if turns { (j, l) } else { (l, j) };
        let turn = |it: &Matrix, turns| Matrix::from_fn(field, r, k, |l, j| it[cell(turns, l, j)]);
        if role == Parities {
            let what = format!("the parity {layout:?} alone").to_lowercase();
            return Some((turn(wide, is_tall == (layout == Rows)), what));
        }
        let (rank, mut order) = (wide.rows(), Vec::from_iter(0..k + r));
        let pick = |it: &[usize]| Matrix::from_fn(field, rank, it.len(), |i, j| wide[(i, it[j])]);
        // The others are solved for a generator's first nodes, and for a parity check's last.
        order.sort_by_key(|&j| if role == Generator { j } else { k + r - j });
        let independent = pick(&order).independent_columns().into_iter().map(|j| order[j]).sorted();
        let base = self.units.clone().unwrap_or_else(|| independent.collect());
        let others = Vec::from_iter((0..k + r).filter(|j| !base.contains(j)));
        let solved = pick(&base).solve(&pick(&others)).filter(|_| base.len() == rank)?;
        let (what, nodes, sides) = match role {
            Generator => ("a generator", [base, others].concat(), ["on the left", "on top"]),
            _ => ("a parity-check matrix", [others, base].concat(), ["on the right", "below"]),
        };
        let how = match self.units {
            _ if !nodes.is_sorted() => format!("whose nodes {nodes:?} become 0, 1 and so on"),
            Some(_) => format!("with the identity {}", sides[usize::from(is_tall)]),
            None => "made systematic, so that it survives the same losses".into(),
        };
        Some((turn(&solved, role == Generator), format!("{what} {how}")))
    }
}
