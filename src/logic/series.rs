//! Guesses polynomial solutions of differential equations. The kernel checks each one.

use super::{Fraction, Term, Var, VarSet, number};
use petgraph::graphmap::DiGraphMap;
use std::collections::BTreeMap;

/// The highest degree in time that a solution may have.
const MAX_ORDER: usize = 40;

/// The solution of `x' = field[x]` at `time`, in terms of the initial values, if its Taylor series ends.
pub fn lie_series(field: &BTreeMap<Var, Term>, time: Var) -> Option<BTreeMap<Var, Term>> {
    let order = order_bound(field)?;
    let series = |var: Var| {
        let (mut coefficient, mut terms) = (Term::Var(var), vec![Term::Var(var)]);
        for power in 1..=order as u32 {
            let next = coefficient.derivative(field)? * Term::Number(number::ratio(1, power.into()));
            coefficient = Fraction::of(&next).ok()?.reduced().to_term();
            if coefficient.is_zero() {
                return Some((var, Term::sum(terms)));
            }
            terms.push(coefficient.clone() * Term::Var(time).pow(power));
        }
        None
    };
    field.keys().copied().map(series).collect()
}

/// How far to look: equations without feedback always end, linear ones by their dimension if at all.
fn order_bound(field: &BTreeMap<Var, Term>) -> Option<usize> {
    let reads = field.iter().flat_map(|(var, rate)| rate.vars().into_iter().map(|read| (read, *var)));
    if !petgraph::algo::is_cyclic_directed(&reads.collect::<DiGraphMap<Var, ()>>()) {
        return Some(MAX_ORDER);
    }
    let evolving: VarSet = field.keys().copied().collect();
    let is_linear = |rate: &Term| {
        let degree =
            |powers: &[(Var, u32)]| powers.iter().filter(|p| evolving.contains(&p.0)).map(|p| p.1).sum::<u32>();
        Fraction::of(rate).is_ok_and(|f| f.numerator.terms().all(|(monomial, _)| degree(monomial.powers()) <= 1))
    };
    field.values().all(is_linear).then_some((field.len() + 1).min(6))
}
