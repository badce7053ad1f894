//! Small semidefinite programs in floating point, by a primal-dual interior-point method (Helmberg, Rendl,
//! Vanderbei and Wolkowicz, 1996, with Mehrotra's corrector). The crates for these need a system LAPACK.
//! Answers only guide searches.

use super::Deadline;
use itertools::{Itertools, izip};
use nalgebra::{DMatrix, DVector};

const MAX_ITERATIONS: usize = 40;
/// Keeps the Newton system regular where equations or free unknowns are redundant.
const RIDGE: f64 = 1e-11;

type Matrix = DMatrix<f64>;

/// An unknown symmetric matrix. An entry `(equation, i, j, c)` adds `c` times its element to that equation; the
/// entries are symmetric in `i` and `j`.
pub struct Block {
    pub size: usize,
    pub entries: Vec<(usize, usize, usize, f64)>,
}

/// Matrices and free unknowns that make each equation zero.
pub struct Point {
    pub matrices: Vec<Matrix>,
    pub free: Vec<f64>,
    /// No matrix has a smaller eigenvalue. The mean of all eigenvalues is 1.
    pub margin: f64,
}

/// A point with nearly the greatest margin. `free` has a row for each equation, and a column for each free unknown;
/// `constants` has the term of each equation that is known.
pub fn widest(mut blocks: Vec<Block>, free: &Matrix, constants: DVector<f64>, deadline: &Deadline) -> Option<Point> {
    // The last equation fixes the trace. The last free unknown is the margin, by which the matrices are shifted.
    let (trace, margin) = free.shape();
    let mut free = free.clone().resize(trace + 1, margin + 1, 0.0);
    for Block { size, entries } in &mut blocks {
        entries.extend((0..*size).map(|i| (trace, i, i, 1.0)));
        entries.sort_by_key(|entry| entry.0);
        entries.iter().filter(|(_, i, j, _)| i == j).for_each(|(row, .., c)| free[(*row, margin)] += c);
    }
    let total = free[(trace, margin)];
    let unit = blocks.iter().map(|block| Matrix::identity(block.size, block.size)).collect_vec();
    let mut at = Iterate {
        z: unit.iter().map(|unit| unit / total).collect(),
        x: unit,
        w: DVector::zeros(trace + 1),
        y: DVector::zeros(margin + 1),
    };
    let problem = Problem { blocks, free, constants: constants.push(-total), total };
    for _ in 0..MAX_ITERATIONS {
        let (error, gap) = (problem.residues(&at).amax(), dot(&at.x, &at.z));
        if error < 1e-8 && gap < (0.2 * at.y[margin].abs()).max(1e-9) {
            break;
        }
        (!deadline.has_passed() && error.is_finite()).then_some(())?;
        let Some(next) = problem.step(&at) else { break };
        at = next;
    }
    let shifted = |x: &Matrix| x + Matrix::identity(x.nrows(), x.nrows()) * at.y[margin];
    (problem.residues(&at).amax() < 1e-4).then(|| Point {
        matrices: at.x.iter().map(shifted).collect(),
        free: at.y.as_slice()[..margin].to_vec(),
        margin: at.y[margin],
    })
}

struct Problem {
    blocks: Vec<Block>,
    free: Matrix,
    constants: DVector<f64>,
    total: f64,
}

/// The primal matrices `x` and free unknowns `y`, and the dual matrices `z` and multipliers `w`; or a change to them.
struct Iterate {
    x: Vec<Matrix>,
    y: DVector<f64>,
    z: Vec<Matrix>,
    w: DVector<f64>,
}

fn dot(a: &[Matrix], b: &[Matrix]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

fn moved(from: &[Matrix], by: &[Matrix], share: f64) -> Vec<Matrix> {
    from.iter().zip(by).map(|(from, by)| from + by * share).collect()
}

/// A share of the change `by` that keeps the matrices well inside the definite ones.
fn share(from: &[Matrix], by: &[Matrix]) -> f64 {
    let mut longest: f64 = 1.0 / 0.9;
    for (from, by) in from.iter().zip(by) {
        while longest > 1e-6 && (from + by * longest).cholesky().is_none() {
            longest *= 0.85;
        }
    }
    0.9 * longest
}

impl Problem {
    /// What `matrices` add to each equation.
    fn apply(&self, matrices: &[Matrix]) -> DVector<f64> {
        let mut sums = DVector::zeros(self.free.nrows());
        for (block, matrix) in self.blocks.iter().zip(matrices) {
            block.entries.iter().for_each(|(row, i, j, c)| sums[*row] += c * matrix[(*i, *j)]);
        }
        sums
    }

    /// The adjoint of [`Problem::apply`].
    fn spread(&self, multipliers: &DVector<f64>) -> Vec<Matrix> {
        let matrix = |block: &Block| {
            let mut matrix = Matrix::zeros(block.size, block.size);
            block.entries.iter().for_each(|(row, i, j, c)| matrix[(*i, *j)] += c * multipliers[*row]);
            matrix
        };
        self.blocks.iter().map(matrix).collect()
    }

    /// What each equation lacks, and then each dual equation of a free unknown.
    fn residues(&self, at: &Iterate) -> DVector<f64> {
        let (primal, mut dual) = (-self.apply(&at.x) - &self.free * &at.y - &self.constants, -self.free.tr_mul(&at.w));
        dual[self.free.ncols() - 1] -= 1.0;
        primal.iter().chain(&dual).copied().collect_vec().into()
    }

    /// The Schur complement of the Newton system, bordered by the free unknowns.
    fn system(&self, x: &[Matrix], inverses: &[Matrix]) -> Matrix {
        let (rows, columns) = self.free.shape();
        let mut system = Matrix::from_fn(rows + columns, rows + columns, |i, j| match (i < rows, j < rows) {
            (true, false) => self.free[(i, j - rows)],
            (false, true) => self.free[(j, i - rows)],
            (inner, _) => f64::from(i == j) * if inner { RIDGE } else { -RIDGE },
        });
        for (block, x, inverse) in izip!(&self.blocks, x, inverses) {
            for equation in block.entries.chunk_by(|a, b| a.0 == b.0) {
                let mut image = Matrix::zeros(block.size, block.size);
                equation.iter().for_each(|(_, i, j, c)| image.ger(*c, &x.column(*i), &inverse.column(*j), 1.0));
                block.entries.iter().for_each(|(row, i, j, c)| system[(*row, equation[0].0)] += c * image[(*i, *j)]);
            }
        }
        system
    }

    fn step(&self, at: &Iterate) -> Option<Iterate> {
        let inverses: Vec<Matrix> =
            at.z.iter().map(|z| Some(z.clone().cholesky()?.inverse())).collect::<Option<_>>()?;
        let (system, rows) = (self.system(&at.x, &inverses).lu(), self.free.nrows());
        let (residues, excess) = (self.residues(at), moved(&at.z, &self.spread(&at.w), 1.0));
        // The change that takes each product `x*z` to its entry in `aims`.
        let toward = |aims: Vec<Matrix>| {
            let primal = |dual: &[Matrix]| {
                let changes =
                    izip!(&aims, &at.x, dual, &inverses).map(|(aim, x, z, inverse)| (aim - x * z) * inverse - x);
                changes.map(|change| (&change + change.transpose()) / 2.0).collect_vec()
            };
            let (lacking, mut right) = (excess.iter().map(|excess| -excess).collect_vec(), residues.clone());
            right.rows_mut(0, rows).axpy(-1.0, &self.apply(&primal(&lacking)), 1.0);
            let solution = system.solve(&right).filter(|solution| solution.iter().all(|x| x.is_finite()))?;
            let (w, y) = (solution.rows(0, rows).into_owned(), solution.rows_range(rows..).into_owned());
            let z = moved(&lacking, &self.spread(&w), -1.0);
            Some(Iterate { x: primal(&z), y, z, w })
        };
        let advanced = |by: &Iterate| {
            let (primal, dual) = (share(&at.x, &by.x), share(&at.z, &by.z));
            let (y, w) = (&at.y + &by.y * primal, &at.w + &by.w * dual);
            Iterate { x: moved(&at.x, &by.x, primal), y, z: moved(&at.z, &by.z, dual), w }
        };
        let bold = toward(at.x.iter().map(|x| x * 0.0).collect())?;
        let (gap, reached) = (dot(&at.x, &at.z), advanced(&bold));
        let centre = (dot(&reached.x, &reached.z) / gap).powi(2).min(1.0) * gap / self.total;
        let aim = |(x, z): (&Matrix, &Matrix)| Matrix::identity(x.nrows(), x.nrows()) * centre - x * z;
        Some(advanced(&toward(bold.x.iter().zip(&bold.z).map(aim).collect())?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_margin_has_its_closed_form() {
        // With `a = d` and `b = k*a`, the matrix [a b; b d] of trace 2 has the eigenvalues 1 - k and 1 + k.
        for k in [0.25, 3.0] {
            let entries = vec![(0, 0, 0, 1.0), (0, 1, 1, -1.0), (1, 0, 1, 0.5), (1, 1, 0, 0.5), (1, 0, 0, -k)];
            let deadline = Deadline::after(std::time::Duration::MAX);
            let point =
                widest(vec![Block { size: 2, entries }], &Matrix::zeros(2, 0), DVector::zeros(2), &deadline).unwrap();
            assert!((point.matrices[0][(0, 1)] - k).abs() < 1e-6);
            assert!(point.margin <= 1.0 - k && point.margin > 1.0 - k - 0.25 * (1.0 - k).abs(), "{}", point.margin);
        }
    }
}
