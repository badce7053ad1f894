//! Polynomial solutions of differential equations, checked by differentiation.

use super::Refusal;
use crate::logic::{Formula, Fraction, Names, Ode, Relation, Term, Var, lie_series};
use std::collections::BTreeMap;

/// The state after `time` along a system of equations, in terms of the state before.
pub struct Solution {
    pub time: Var,
    pub values: BTreeMap<Var, Term>,
    /// No divisor in the equations is zero. They are all constant, and the rest holds only under this.
    pub defined: Formula,
    /// The domain holds at every instant from 0 to `time`, given `time >= 0`.
    pub within_domain: Formula,
}

impl Solution {
    /// Solves `ode`. The right-hand sides are polynomial in the evolving variables, so there is no other
    /// solution (Picard and Lindelöf). `names` must avoid every variable of `ode`.
    pub fn of(ode: &Ode, names: &mut Names) -> Result<Solution, Refusal> {
        let (evolving, mut field) = (ode.evolving(), ode.field().ok_or(Refusal::NoSolution)?);
        let defined = Formula::defined(ode.rate_terms());
        if !defined.vars().is_disjoint(&evolving) {
            return Err(Refusal::NoSolution);
        }
        // `abs`, `min` and `max` of constants are constants; they get names while the algebra is done.
        let mut constants = BTreeMap::new();
        for rate in field.values_mut() {
            *rate = rate.rewrite(&mut |term| {
                let name = (term.is_piecewise() && !term.mentions(&evolving)).then(|| names.fresh(Var::new("c")))?;
                constants.insert(name, term.clone());
                Some(name.into())
            });
        }
        let time = names.fresh(Var::new("time"));
        let values = lie_series(&field, time).ok_or(Refusal::NoSolution)?;
        check(&field, time, &values)?;
        let values = values.into_iter().map(|(var, value)| (var, value.substitute(&constants))).collect();
        let conditions = ode.domain.normal();
        let conditions = conditions.conjuncts().iter().map(|condition| throughout(condition, &values, time, names));
        let within_domain = Formula::and(conditions.collect::<Result<Vec<_>, _>>()?);
        Ok(Solution { time, values, defined, within_domain })
    }
}

/// Checks that `values` start at the variables themselves and have the derivatives that `field` demands.
pub(super) fn check(field: &BTreeMap<Var, Term>, time: Var, values: &BTreeMap<Var, Term>) -> Result<(), Refusal> {
    let vanishes = |term: Term| Fraction::of(&term).is_ok_and(|fraction| fraction.numerator.is_zero());
    let (at_start, clock) = ([(time, Term::int(0))].into(), [(time, Term::int(1))].into());
    let solves = |(var, rate): (&Var, &Term)| {
        values.get(var).is_some_and(|value| {
            vanishes(value.substitute(&at_start) - Term::Var(*var))
                && value.derivative(&clock).is_some_and(|slope| vanishes(slope - rate.substitute(values)))
        })
    };
    // A solution may divide only by what the equations divide by.
    let factors = |terms: &BTreeMap<Var, Term>| -> Result<Vec<_>, Refusal> {
        let mut factors = Vec::new();
        for divisor in terms.values().flat_map(Term::divisors) {
            factors.extend(Fraction::of(&(Term::int(1) / divisor))?.denominator.into_keys());
        }
        Ok(factors)
    };
    let allowed = factors(field)?;
    let divides_safely = factors(values)?.iter().all(|factor| allowed.contains(factor));
    if values.len() == field.len() && field.iter().all(solves) && divides_safely {
        Ok(())
    } else {
        Err(Refusal::NoSolution)
    }
}

/// `condition` holds at every instant from 0 to `time`. For a comparison that is affine in time, other than
/// `!=`, the two ends decide; the quantifier then remains only for the case that a divisor is zero.
fn throughout(
    condition: &Formula,
    values: &BTreeMap<Var, Term>,
    time: Var,
    names: &mut Names,
) -> Result<Formula, Refusal> {
    if condition.vars().iter().all(|var| !values.contains_key(var)) {
        return Ok(condition.clone());
    }
    let at_end = condition.substitute(values).ok_or(Refusal::Shape)?;
    at_end.each_var(&mut |var| names.avoid(var));
    let instant = names.fresh(time);
    let outside = [Formula::sign(instant, Relation::Lt), Formula::compare(instant, Relation::Gt, time)];
    let at_instant = at_end.rename(&[(time, instant)].into());
    let always = Formula::Forall(instant, Formula::or(outside.into_iter().chain([at_instant])).into());
    let ends_decide = match &at_end {
        Formula::Compare(left, relation, right) if *relation != Relation::Ne => {
            let (difference, clock) = (left.clone() - right.clone(), [(time, Term::int(1))].into());
            let curvature = difference.derivative(&clock).and_then(|slope| slope.derivative(&clock));
            let defined = Formula::defined([&difference]);
            let straight = curvature.is_some_and(|term| Fraction::of(&term).is_ok_and(|f| f.numerator.is_zero()));
            if straight && !defined.vars().contains(&time) { defined } else { Formula::Bool(false) }
        }
        _ => Formula::Bool(false),
    };
    Ok(Formula::and([condition.clone(), at_end, Formula::or([ends_decide, always])]))
}
