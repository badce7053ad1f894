//! Removes the values that a run chooses and no log shows, such as a duration or an overridden proposal.

use crate::logic::{Formula, Fraction, Poly, Relation, Term, Var, number};
use itertools::Itertools;

/// A comparison as `coefficients[0] + coefficients[1]*x + ... ~ 0`, with the factor that cleared its divisors.
struct Powers {
    coefficients: Vec<Poly>,
    relation: Relation,
    /// Whether clearing kept the sign.
    signed: bool,
}

impl Powers {
    fn of(formula: &Formula, var: Var) -> Option<Powers> {
        let Formula::Compare(left, relation, right) = formula else { return None };
        let fraction = Fraction::of(&(left.clone() - right.clone())).ok()?;
        let coefficients = fraction.numerator.coefficients_in(var);
        (coefficients.len() > 1).then_some(Powers {
            coefficients,
            relation: *relation,
            signed: fraction.denominator.is_empty(),
        })
    }

    /// Where the linear part is zero.
    fn root(&self) -> Term {
        ((-&self.coefficients[0]).to_term() / self.coefficients[1].to_term()).tidied()
    }

    /// The coefficient of `x`, if it is a number and no higher power occurs.
    fn slope(&self) -> Option<std::cmp::Ordering> {
        self.coefficients[1].as_constant().filter(|_| self.coefficients.len() == 2).map(|slope| number::sign(&slope))
    }
}

/// A plain formula that implies `\exists var formula`. It is equivalent where equations or linear bounds settle
/// `var`; `exact` is cleared otherwise. `formula` is plain and in negation normal form.
pub fn exists(var: Var, formula: &Formula, exact: &mut bool) -> Formula {
    let mentions = |part: &Formula| part.vars().contains(&var);
    if let Formula::Or(cases) = formula {
        return Formula::or(cases.iter().map(|case| exists(var, case, exact)).unique());
    }
    let parts = formula.conjuncts();
    let powers = parts.iter().map(|part| Powers::of(part, var)).collect_vec();
    let is_equation = |powers: &&Powers| powers.relation == Relation::Eq && !powers.coefficients[1].is_zero();
    let at = |value: Term, parts: &[Formula]| {
        Formula::and(parts.iter().filter_map(|part| part.substitute(&[(var, value.clone())].into())))
    };
    if let Some(index) =
        powers.iter().position(|p| p.as_ref().filter(is_equation).is_some_and(|p| p.signed && p.slope().is_some()))
    {
        return at(
            Term::sum(powers[index].as_ref().map(Powers::root)),
            &[&parts[..index], &parts[index + 1..]].concat(),
        );
    }
    let (inner, outer): (Vec<Formula>, Vec<Formula>) = parts.iter().cloned().partition(mentions);
    let equations = powers.iter().flatten().filter(is_equation).collect_vec();
    let settles = |part: &Formula| {
        part.comparisons()
            .iter()
            .any(|(l, r, t)| *r == Relation::Eq && mentions(&Formula::compare((*l).clone(), *r, (*t).clone())))
    };
    let split =
        inner.iter().positions(|part| matches!(part, Formula::Or(_))).rev().max_by_key(|index| settles(&inner[*index]));
    let solved = if !equations.is_empty() {
        // Each equation settles it unless its coefficient is zero.
        let guarded = |equation: &&Powers| {
            Formula::and([Formula::sign(equation.coefficients[1].to_term(), Relation::Ne), at(equation.root(), &inner)])
        };
        *exact &= equations.iter().any(|equation| equation.coefficients.len() == 2);
        Formula::or(equations.iter().map(guarded).chain([at(Term::int(0), &inner)]))
    } else if let Some(index) = split {
        let with =
            |case: &Formula| Formula::and(inner[..index].iter().chain([case]).chain(&inner[index + 1..]).cloned());
        exists(var, &Formula::or(inner[index].disjuncts().iter().map(with)), exact)
    } else if let Some(shadow) = between_bounds(var, &inner) {
        shadow
    } else {
        *exact = false;
        let roots = powers.iter().flatten().filter(|powers| !powers.coefficients[1].is_zero()).map(Powers::root);
        let near = roots.take(4).flat_map(|root| [root.clone(), root.clone() + Term::int(1), root - Term::int(1)]);
        Formula::or(near.chain([Term::int(0)]).map(|value| at(value, &inner)))
    };
    Formula::and(outer.into_iter().chain([solved]))
}

/// Fourier and Motzkin: if all of `bounds` are linear, each lower one must lie below each upper one.
fn between_bounds(var: Var, bounds: &[Formula]) -> Option<Formula> {
    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for bound in bounds {
        let powers = Powers::of(bound, var).filter(|powers| powers.signed && powers.relation != Relation::Ne)?;
        let side = if powers.relation.accepts(powers.slope()?) { &mut lower } else { &mut upper };
        side.push((powers.root(), powers.relation.accepts(std::cmp::Ordering::Equal)));
    }
    let pairs = lower.into_iter().cartesian_product(upper);
    Some(Formula::and(
        pairs
            .map(|((low, a), (high, b))| Formula::compare(low, if a && b { Relation::Le } else { Relation::Lt }, high)),
    ))
}
