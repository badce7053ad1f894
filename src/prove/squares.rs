//! Polynomial identities whose unknowns are numbers and sums of squares (Parrilo, 2000). They are solved in floating
//! point, and then made exact (Peyrl and Parrilo, 2008).

use crate::logic::linear::{Sparse, dependencies};
use crate::logic::{Monomial, Poly, Rational, Var, VarSet, number};
use crate::solver::Deadline;
use crate::solver::sdp::{self, Block, Point};
use indexmap::IndexSet;
use itertools::Itertools;
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeMap;

/// A margin that is told from zero, and a diagonal element that is taken for zero.
pub const MARGIN: f64 = 1e-7;
const NEGLIGIBLE: f64 = 1e-4;

/// An unknown sum of squares of polynomials over `basis`, times `factor`, as a term of one identity.
pub struct Squares {
    pub identity: usize,
    pub factor: Poly,
    pub basis: Vec<Monomial>,
}

/// Identities, by index, that each say that a sum of terms is zero.
#[derive(Default)]
pub struct Identities {
    pub squares: Vec<Squares>,
    /// For each unknown number, what it multiplies in which identity.
    pub free: Vec<Vec<(usize, Poly)>>,
    /// A known term of the first identity. [`Identities::exact`] takes it to be zero.
    pub known: Poly,
}

/// Exact values for the unknowns. Each sum of squares is a list of weights and roots.
pub struct Exact {
    pub squares: Vec<Vec<(Rational, Poly)>>,
    pub free: Vec<Rational>,
}

/// One equation for each monomial of each identity.
type Equations = IndexSet<(usize, Monomial)>;

fn power_of_two(logarithm: f64) -> Rational {
    Rational::from(2).pow(logarithm.round().clamp(-200.0, 200.0) as isize)
}

/// The factor that brings the largest coefficient of `poly` near 1.
pub fn normaliser(poly: &Poly) -> Rational {
    power_of_two(-poly.terms().map(|(_, c)| number::to_float(c).abs()).fold(0.0, f64::max).log2())
}

/// For each variable, the unit in which the coefficients of each polynomial are most alike.
pub fn units(polys: &[&Poly]) -> BTreeMap<Var, Rational> {
    let vars = polys.iter().flat_map(|poly| poly.vars()).collect::<VarSet>().into_iter().collect_vec();
    let (mut normal, mut right) = (DMatrix::identity(vars.len(), vars.len()) * 0.1, DVector::zeros(vars.len()));
    for poly in polys {
        for [(a, c), (b, d)] in poly.terms().array_combinations() {
            let gap =
                DVector::from_fn(vars.len(), |i, _| f64::from(a.exponent(vars[i])) - f64::from(b.exponent(vars[i])));
            let weight = 1.0 / (poly.len() * poly.len()) as f64;
            normal.ger(weight, &gap, &gap, 1.0);
            right.axpy(weight * number::to_float(&(d / c)).abs().log2().clamp(-200.0, 200.0), &gap, 1.0);
        }
    }
    let logarithms = normal.lu().solve(&right).unwrap_or(right);
    vars.into_iter().zip(&logarithms).map(|(var, logarithm)| (var, power_of_two(*logarithm))).collect()
}

impl Squares {
    /// What the element at `i` and `j` of its Gram matrix adds to the equations.
    fn column(&self, i: usize, j: usize, equations: &mut Equations) -> impl Iterator<Item = (usize, &Rational)> {
        let square = self.basis[i].times(&self.basis[j]);
        self.factor.terms().map(move |(term, c)| (equations.insert_full((self.identity, term.times(&square))).0, c))
    }

    fn block(&self, equations: &mut Equations) -> Block {
        let (size, mut entries) = (self.basis.len(), Vec::new());
        for (i, j) in (0..size).cartesian_product(0..size) {
            entries.extend(self.column(i, j, equations).map(|(row, c)| (row, i, j, number::to_float(c))));
        }
        Block { size, entries }
    }

    /// The squares with the Gram matrix `gram`: those of a rounded Cholesky factor, then those of what that leaves,
    /// whose diagonal dominates.
    fn split(&self, mut gram: Vec<Vec<Rational>>, margin: f64, step: &Rational) -> Option<Vec<(Rational, Poly)>> {
        let (size, mut squares) = (self.basis.len(), Vec::new());
        let lowered =
            |i: usize, j: usize| number::to_float(&gram[i.min(j)][i.max(j)]) - f64::from(i == j) * margin / 2.0;
        for column in DMatrix::from_fn(size, size, lowered).cholesky()?.l().column_iter() {
            let root: Vec<Rational> = column.iter().map(|x| on_grid(*x, step)).collect::<Option<_>>()?;
            (0..size).flat_map(|j| (0..=j).map(move |i| (i, j))).for_each(|(i, j)| gram[i][j] -= &root[i] * &root[j]);
            squares.push((Rational::ONE, self.basis.iter().cloned().zip(root).collect()));
        }
        for [i, j] in (0..size).array_combinations() {
            let weight = number::magnitude(&gram[i][j]);
            let sign = Rational::from(number::sign(&gram[i][j]) as i8);
            [i, j].into_iter().for_each(|k| gram[k][k] -= &weight);
            let root = [(self.basis[i].clone(), Rational::ONE), (self.basis[j].clone(), sign)];
            squares.push((weight, root.into_iter().collect()));
        }
        squares.extend((0..size).map(|i| (gram[i][i].clone(), self.basis[i].clone().into())));
        squares.retain(|(weight, _)| !weight.is_zero());
        Some(squares)
    }
}

/// The multiple of `step` that is nearest to `value`.
pub fn on_grid(value: f64, step: &Rational) -> Option<Rational> {
    Some(Rational::try_from((value / number::to_float(step)).round()).ok()? * step)
}

impl Identities {
    /// Adds to `identity`, for each of `factors` up to `degree`, its product with an unknown sum of squares, or with
    /// any polynomial if it is marked as zero. Returns the monomials of each unknown.
    pub fn add(&mut self, identity: usize, factors: &[(Poly, bool)], vars: &[Var], degree: u32) -> Vec<Vec<Monomial>> {
        let mut add = |(factor, zero): &(Poly, bool)| {
            let room = degree.checked_sub(factor.degree());
            let basis = room.map(|room| Monomial::up_to(vars, if *zero { room } else { room / 2 })).unwrap_or_default();
            if *zero {
                self.free.extend(basis.iter().map(|term| vec![(identity, factor * &term.clone().into())]));
            } else {
                self.squares.push(Squares { identity, factor: factor.clone(), basis: basis.clone() });
            }
            basis
        };
        factors.iter().map(&mut add).collect()
    }

    fn equations(&self) -> (Equations, Vec<Block>, Vec<Sparse<usize>>) {
        let mut equations = Equations::new();
        let blocks = self.squares.iter().map(|squares| squares.block(&mut equations)).collect();
        let mut column = |parts: &Vec<(usize, Poly)>| {
            let terms = parts.iter().flat_map(|(identity, poly)| poly.terms().map(move |term| (*identity, term)));
            terms.map(|(identity, (term, c))| (equations.insert_full((identity, term.clone())).0, c.clone())).collect()
        };
        let free = self.free.iter().map(&mut column).collect();
        (equations, blocks, free)
    }

    /// Takes out of each basis what `unused` names by block and place, and says whether there was any.
    fn prune(&mut self, unused: impl Fn(usize, usize) -> bool) -> bool {
        let mut pruned = false;
        for (block, Squares { basis, .. }) in self.squares.iter_mut().enumerate() {
            let (before, mut places) = (basis.len(), 0..);
            basis.retain(|_| places.next().is_some_and(|place| !unused(block, place)));
            pruned |= basis.len() < before;
        }
        pruned
    }

    /// The solution that lies deepest among the sums of squares, or else comes nearest to them. Monomials that no
    /// solution can use leave the bases, since they would leave it no margin for rounding.
    pub fn solve(&mut self, deadline: &Deadline) -> Option<Point> {
        while !deadline.has_passed() && self.squares.iter().any(|squares| !squares.basis.is_empty()) {
            let (mut equations, blocks, free) = self.equations();
            let known = self.known.terms().map(|(term, c)| (equations.insert_full((0, term.clone())).0, c.clone()));
            let known: Sparse<usize> = known.collect();
            // Whether an equation has terms that can be negative, and terms that can be positive.
            let mut signs = vec![[false; 2]; equations.len()];
            free.iter().chain([&known]).flat_map(Sparse::keys).for_each(|row| signs[*row] = [true; 2]);
            for (row, i, j, c) in blocks.iter().flat_map(|block| &block.entries) {
                signs[*row] = [signs[*row][0] || i != j || *c < 0.0, signs[*row][1] || i != j || *c > 0.0];
            }
            let stuck = |block: &Block| -> Vec<usize> {
                block.entries.iter().filter(|entry| signs[entry.0] != [true; 2]).map(|entry| entry.1).collect()
            };
            let stuck = blocks.iter().map(stuck).collect_vec();
            if self.prune(|block, place| stuck[block].contains(&place)) {
                continue;
            }
            let at = |column: &Sparse<usize>, row| column.get(&row).map_or(0.0, number::to_float);
            let free = DMatrix::from_fn(equations.len(), free.len(), |row, column| at(&free[column], row));
            let point =
                sdp::widest(blocks, &free, DVector::from_fn(equations.len(), |row, _| at(&known, row)), deadline)?;
            if point.margin.abs() > MARGIN || !self.prune(|block, i| point.matrices[block][(i, i)] < NEGLIGIBLE) {
                return Some(point);
            }
        }
        None
    }

    /// An exact solution near `point`, which must have a margin.
    pub fn exact(&self, point: &Point) -> Option<Exact> {
        let step = (point.margin > MARGIN).then(|| power_of_two(point.margin.log2() - 18.0))?;
        let (mut equations, _, free) = self.equations();
        let mut unknowns: Vec<(f64, Sparse<usize>)> = point.free.iter().copied().zip(free).collect();
        for (squares, matrix) in self.squares.iter().zip(&point.matrices) {
            for (i, j) in (0..matrix.nrows()).flat_map(|i| (i..matrix.nrows()).map(move |j| (i, j))) {
                let count = Rational::from(if i == j { 1 } else { 2 });
                let column = squares.column(i, j, &mut equations).map(|(row, c)| (row, c * &count));
                unknowns.push((matrix[(i, j)], column.collect()));
            }
        }
        let mut values: Vec<_> = unknowns.iter().map(|(value, _)| on_grid(*value, &step)).collect::<Option<_>>()?;
        mend(&mut values, &unknowns.into_iter().map(|(_, column)| column).collect_vec())?;
        let mut values = values.into_iter();
        let free = values.by_ref().take(self.free.len()).collect();
        let split = |squares: &Squares| {
            let size = squares.basis.len();
            let row = |i| std::iter::repeat_n(Rational::ZERO, i).chain(values.by_ref().take(size - i)).collect();
            squares.split((0..size).map(row).collect(), point.margin, &step)
        };
        Some(Exact { squares: self.squares.iter().map(split).collect::<Option<_>>()?, free })
    }
}

/// Changes some `values` so that the sum of each times its column is exactly zero. An equation is mended by an
/// unknown that occurs nowhere else, if it has one.
fn mend(values: &mut [Rational], columns: &[Sparse<usize>]) -> Option<()> {
    let mut residue = Sparse::new();
    for (value, column) in values.iter().zip(columns) {
        column.iter().for_each(|(row, c)| *residue.entry(*row).or_default() += value * c);
    }
    residue.retain(|_, c| !c.is_zero());
    let only_row = |index: usize| Some((*columns[index].keys().exactly_one().ok()?, index));
    let own: BTreeMap<usize, usize> = (0..columns.len()).filter_map(only_row).collect();
    let shared = columns.iter().positions(|column| column.keys().any(|row| !own.contains_key(row)));
    let chosen = own.values().copied().chain(shared).collect_vec();
    let relation = dependencies(chosen.iter().map(|index| columns[*index].clone()).chain([residue])).pop()?;
    relation.contains_key(&chosen.len()).then_some(())?;
    relation.range(..chosen.len()).for_each(|(place, change)| values[chosen[*place]] += change);
    Some(())
}
