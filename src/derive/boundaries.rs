//! The polynomials at which a quantified condition can change its truth: a cheap part of the projection that
//! cylindrical decomposition would make.

use crate::logic::{Constraint, Poly, Signs, Var, VarSet};
use crate::solver::Deadline;
use itertools::Itertools;

/// The most polynomials that are kept after each elimination, and the most terms in one.
const MAX_POLYS: usize = 120;
const MAX_TERMS: usize = 80;

/// Polynomials in `free` alone, the shortest first, without the factors that `given` shows not to be zero.
pub fn candidates(condition: &Constraint, given: &Constraint, free: &VarSet, deadline: &Deadline) -> Vec<Poly> {
    let facts = given.conjuncts().iter().filter_map(Constraint::as_atom).collect_vec();
    let tidy = |mut polys: Vec<Poly>| {
        // The values of parameters go in, so that the constraint has numbers where the spec has.
        for fact in facts
            .iter()
            .filter(|fact| fact.signs == Signs::ZERO && fact.poly.vars().len() == 1 && fact.poly.degree() == 1)
        {
            polys = polys.iter().map(|poly| poly.divide(&fact.poly).1).collect();
        }
        let short = polys.iter().filter(|poly| poly.degree() > 0 && poly.len() <= 3).cloned();
        let divisors = facts
            .iter()
            .map(|fact| Poly::clone(&fact.poly))
            .chain(short)
            .map(|poly| poly.primitive().1)
            .unique()
            .collect_vec();
        let factors = polys
            .into_iter()
            .flat_map(|poly| factors(poly, &divisors))
            .filter(|poly| poly.degree() > 0 && poly.len() <= MAX_TERMS);
        factors.unique().sorted_by_key(|poly| (poly.len(), poly.degree())).take(MAX_POLYS).collect_vec()
    };
    let mut polys = tidy(condition.atoms().into_iter().map(|atom| Poly::clone(&atom.poly)).collect());
    loop {
        // Durations have the simplest bounds, and go first.
        let simplest = |var: &Var| {
            polys.iter().filter(|poly| poly.degree_in(*var) > 0).map(Poly::len).sorted().take(2).collect_vec()
        };
        let next = polys.iter().flat_map(Poly::vars).filter(|var| !free.contains(var)).unique().min_by_key(simplest);
        let Some(var) = next.filter(|_| !deadline.has_passed()) else { break };
        polys = tidy(project(&polys, var));
    }
    polys.retain(|poly| poly.vars().is_subset(free));
    polys
}

/// The variables and `divisors` that divide `poly`, and what is left.
fn factors(poly: Poly, divisors: &[Poly]) -> Vec<Poly> {
    let common = poly.common_monomial();
    let mut found = common.powers().iter().map(|(var, _)| Poly::from(*var)).collect_vec();
    let mut rest = poly.over(&common.into()).unwrap_or_default();
    for divisor in divisors.iter().filter(|divisor| divisor.degree() > 0) {
        while let Some(quotient) = rest.over(divisor) {
            rest = quotient;
            found.push(divisor.clone());
        }
    }
    found.into_iter().chain([rest.primitive().1]).collect()
}

/// The polynomials without `var`: each one at the root of each linear one, and where a parabola touches zero.
fn project(polys: &[Poly], var: Var) -> Vec<Poly> {
    let (with, mut projected): (Vec<Poly>, Vec<Poly>) = polys.iter().cloned().partition(|poly| poly.degree_in(var) > 0);
    let at_root = |poly: &Poly, linear: &Poly| {
        let [rest, slope] = <[Poly; 2]>::try_from(linear.coefficients_in(var)).ok()?;
        poly.at_quotient(var, &-&rest, &slope).ok().filter(|_| poly.len() * linear.len() <= 4 * MAX_TERMS)
    };
    for poly in &with {
        projected.extend(poly.coefficients_in(var).pop());
        projected.extend(at_root(poly, &poly.derivative(var)));
        projected.extend(
            with.iter().filter(|linear| linear.degree_in(var) == 1).take(16).filter_map(|linear| at_root(poly, linear)),
        );
    }
    projected
}
