//! Finds a short formula that tells the good states from the bad ones.

use crate::kernel::{State, value};
use crate::logic::{Atom, Formula, Poly, Signs, number};
use itertools::Itertools;
use std::cmp::{Ordering, Reverse};

/// Disjunctions of three are made only from this many of the shortest polynomials.
const MAX_FOR_TRIPLES: usize = 20;

/// A polynomial, by index, and the signs that it may have.
type Literal = (usize, Signs);

/// States in which the claim holds and states in which it does not, each as the signs of the polynomials.
pub struct Examples {
    polys: Vec<Poly>,
    good: Vec<Vec<Ordering>>,
    bad: Vec<Vec<Ordering>>,
}

impl Examples {
    pub fn new(polys: Vec<Poly>) -> Examples {
        Examples { polys, good: Vec::new(), bad: Vec::new() }
    }

    /// Notes a state. A later label overrules an earlier one for the same signs only if it says bad.
    pub fn add(&mut self, state: &State, good: bool) {
        let sign = |poly: &Poly| value(&poly.to_term(), state).ok().map(|value| number::sign(&value.middle()));
        let Some(signs) = self.polys.iter().map(sign).collect::<Option<Vec<_>>>() else { return };
        self.good.retain(|known| *known != signs);
        if !self.bad.contains(&signs) {
            (if good { &mut self.good } else { &mut self.bad }).push(signs);
        }
    }

    /// A conjunction of short disjunctions that holds in no bad state, and in all good ones if that can be had.
    pub fn separate(&self) -> Option<Formula> {
        let literals = (0..self.polys.len())
            .cartesian_product([Signs::NON_NEGATIVE, Signs::NON_POSITIVE, Signs::POSITIVE, Signs::NEGATIVE])
            .collect_vec();
        let passes = |clause: &[Literal], signs: &Vec<Ordering>| {
            clause.iter().any(|(index, allowed)| allowed.allows(signs[*index]))
        };
        let (mut open, mut chosen) = (self.bad.iter().collect_vec(), Vec::new());
        while !open.is_empty() {
            let excluded = |clause: &[Literal]| open.iter().filter(|signs| !passes(clause, signs)).count();
            let lost = |clause: &[Literal]| self.good.iter().filter(|signs| !passes(clause, signs)).count();
            let of_size = |size| {
                let usable = literals
                    .iter()
                    .copied()
                    .filter(|(index, _)| size < 3 || *index < MAX_FOR_TRIPLES)
                    .filter(|literal| excluded(&[*literal]) > 0);
                let harmless =
                    usable.combinations(size).filter(|clause| self.good.iter().all(|signs| passes(clause, signs)));
                harmless.min_by_key(|clause| Reverse(excluded(clause))).filter(|clause| excluded(clause) > 0)
            };
            let shortest = [1, 2]
                .into_iter()
                .filter_map(of_size)
                .min_by_key(|clause| Reverse(excluded(clause)))
                .or_else(|| of_size(3));
            let least_harm = || {
                literals
                    .iter()
                    .map(|literal| vec![*literal])
                    .filter(|clause| excluded(clause) > 0)
                    .min_by_key(|clause| (1 + lost(clause)) * 1_000 / excluded(clause))
            };
            let clause = shortest.or_else(least_harm)?;
            open.retain(|signs| passes(&clause, signs));
            chosen.push(clause);
        }
        for index in (0..chosen.len()).rev() {
            let others = [&chosen[..index], &chosen[index + 1..]].concat();
            if self.bad.iter().all(|signs| others.iter().any(|clause| !passes(clause, signs))) {
                chosen = others;
            }
        }
        let formula =
            |(index, signs): &Literal| Atom { poly: self.polys[*index].clone().into(), signs: *signs }.to_formula();
        Some(Formula::and(chosen.iter().map(|clause| Formula::or(clause.iter().map(formula)))))
    }
}
