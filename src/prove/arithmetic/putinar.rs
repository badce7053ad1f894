//! Finds Putinar certificates: sums of squares that, times the atoms, add up to zero. They decide dense polynomials
//! in a few variables, such as barriers, on which Z3 stalls.

use crate::kernel::{Certificate, Product};
use crate::logic::{Atom, Constraint, Monomial, Poly, Rational, Signs, VarSet};
use crate::prove::squares::{self, Identities};
use crate::solver::Deadline;
use itertools::Itertools;

/// The polynomials that `atoms` show to be zero or not negative, each with the indices of the atoms whose product it
/// is: 1, each atom, and the two ends of each interval.
pub fn factors(atoms: &[(usize, &Atom)]) -> Vec<(Vec<usize>, (Poly, bool))> {
    let factor =
        |(index, atom): &(usize, &Atom)| Some((vec![*index], (atom.non_negative()?, atom.signs == Signs::ZERO)));
    let mut factors = atoms.iter().filter_map(factor).collect_vec();
    let slope = |poly: &Poly| (poly - &Poly::constant(poly.coefficient(&Monomial::default()))).primitive();
    let linear = factors.iter().filter(|(_, (poly, zero))| !zero && poly.degree() == 1).collect_vec();
    let intervals = linear.into_iter().array_combinations().filter_map(|[(i, (a, _)), (j, (b, _))]| {
        let ((c, along), (d, other)) = (slope(a), slope(b));
        (along == other && c * d < Rational::ZERO).then(|| (vec![i[0], j[0]], (a * b, false)))
    });
    factors.extend(intervals.collect_vec());
    factors.push((Vec::new(), (Poly::constant(1), false)));
    factors
}

/// A certificate for the atoms among `constraints`, if it takes at most `size` monomials. Its degree is `extra`
/// above the least possible.
pub fn find(constraints: &[Constraint], extra: u32, size: usize, deadline: &Deadline) -> Option<Certificate> {
    let atoms = constraints.iter().enumerate().filter_map(|(index, c)| Some((index, c.as_atom()?))).collect_vec();
    let vars = atoms.iter().flat_map(|(_, atom)| atom.poly.vars()).collect::<VarSet>().into_iter().collect_vec();
    let degree = atoms.iter().map(|(_, atom)| atom.poly.degree()).max()?.next_multiple_of(2) + extra;
    (Monomial::count(vars.len(), degree) <= size).then_some(())?;
    let units = squares::units(&atoms.iter().map(|(_, atom)| &*atom.poly).collect_vec());
    let (origins, mut factors): (Vec<_>, Vec<_>) = factors(&atoms).into_iter().unzip();
    let mut scales = Vec::new();
    for (poly, _) in &mut factors {
        let rescaled = poly.rescaled(|var| units[&var].clone());
        scales.push(squares::normaliser(&rescaled));
        *poly = rescaled.scaled(&scales[scales.len() - 1]);
    }
    let mut identities = Identities::default();
    let bases = identities.add(0, &factors, &vars, degree);
    let point = identities.solve(deadline)?;
    let exact = identities.exact(&point)?;

    let restored = |poly: Poly| poly.rescaled(|var| Rational::ONE / &units[&var]);
    let (mut sums, mut free) = (exact.squares.into_iter(), exact.free.into_iter());
    let mut certificate = Certificate { products: Vec::new(), multiples: Vec::new() };
    for (origin, (_, zero), scale, basis) in itertools::izip!(origins, factors, scales, bases) {
        if zero {
            certificate
                .multiples
                .push((origin[0], restored(basis.into_iter().zip(&mut free).collect()).scaled(&scale)));
        } else {
            let product =
                |(weight, root)| Product { weight: weight * &scale, root: restored(root), factors: origin.clone() };
            certificate.products.extend(sums.next()?.into_iter().map(product));
        }
    }
    Some(certificate)
}
