//! Conditions in 64-bit integers. An input `k` stands for exactly `k` times its variable's resolution.

use super::MonitorError;
use super::subject::{Subject, folded, polynomial_form, state};
use crate::kernel::{State, value};
use crate::logic::{
    Atom, Constraint, Formula, Fraction, Interval, Monomial, Poly, Rational, Relation, Signs, Term, Var, VarSet, number,
};
use itertools::Itertools;
use std::collections::BTreeMap;

/// Rounding may not move a condition by more than one part in this of the largest term's range.
const LEAST_PRECISION: u64 = 1 << 20;

/// How a variable is held in an integer.
#[derive(Clone)]
pub struct Field {
    /// The variable of the model.
    pub var: Var,
    pub unit: Option<String>,
    pub resolution: Rational,
    /// The least and the greatest integer in its range.
    pub low: i64,
    pub high: i64,
}

impl Field {
    /// The field for each of `vars`.
    pub fn all(subject: &Subject, vars: &VarSet) -> Result<Vec<Field>, MonitorError> {
        let quantities = &subject.property.quantities;
        let described = |var: &Var| {
            quantities.get(var).and_then(|q| Some((q.range.as_ref()?, q.resolution.clone()?, q.unit.clone())))
        };
        let field = |var: &Var| {
            let Some((range, resolution, unit)) = described(var) else {
                let lacking = vars.iter().filter(|var| described(var).is_none()).join("`, `");
                let help = "describe each in the model, as in `v: {range: [0, 100], resolution: 0.001}`";
                return Err(MonitorError::refusal(format!("no range or no resolution for `{lacking}`"), help));
            };
            let ends = [(range.low() / &resolution).ceil(), (range.high() / &resolution).floor()];
            match ends.map(|end| i64::try_from(end).ok().filter(|end| *end > i64::MIN)) {
                [Some(low), Some(high)] if low <= high => Ok(Field { var: *var, unit, resolution, low, high }),
                [Some(_), Some(_)] => Err(MonitorError::refusal(
                    format!("the range of `{var}` holds no multiple of its resolution"),
                    "refine the resolution",
                )),
                _ => Err(too_wide(*var)),
            }
        };
        vars.iter().sorted_by_key(|var| quantities.get_index_of(*var)).map(field).collect()
    }
}

fn too_wide(var: Var) -> MonitorError {
    MonitorError::refusal(
        format!("with the range of `{var}`, the monitor would overflow 64-bit integers"),
        format!("narrow the range of `{var}`, or coarsen its resolution"),
    )
}

/// The inputs of one generated function, each under its name in the condition.
pub struct Grid<'a> {
    subject: &'a Subject,
    fields: BTreeMap<Var, &'a Field>,
    /// How many comparisons had to be rounded.
    pub rounded: usize,
}

impl<'a> Grid<'a> {
    pub fn new(subject: &'a Subject, fields: impl IntoIterator<Item = (Var, &'a Field)>) -> Grid<'a> {
        Grid { subject, fields: fields.into_iter().collect(), rounded: 0 }
    }

    /// A condition on the integers that implies `condition`, and in which nothing overflows for inputs in range.
    pub fn condition(&mut self, condition: &Formula) -> Result<Constraint, MonitorError> {
        polynomial_form(condition, &self.subject.values)?.map_atoms(&mut |atom| self.comparison(atom))
    }

    /// `term` in multiples of `target`'s resolution, which it must be for all inputs.
    pub fn term(&self, term: &Term, target: &Field) -> Result<Poly, MonitorError> {
        let poly = Fraction::polynomial(&folded(term, &state(&self.subject.values)));
        let poly = poly.map(|poly| self.on_integers(&poly).scaled(&(Rational::ONE / &target.resolution)));
        let whole = poly.filter(|poly| poly.terms().all(|(_, c)| c.is_int())).ok_or_else(|| {
            let message = format!("the fallback `{} := {term}` is no multiple of its resolution", target.var);
            MonitorError::refusal(
                message,
                format!("refine the resolution of `{}`, or round the parameters", target.var),
            )
        })?;
        if !self.fits(&whole) {
            return Err(too_wide(target.var));
        }
        if !Interval::between(target.low.into(), target.high.into())
            .overlaps(&value(&whole.to_term(), &self.ranges()).map_err(|_| too_wide(target.var))?)
        {
            return Err(MonitorError::refusal(
                format!("the fallback `{} := {term}` is out of range", target.var),
                format!("widen the range of `{}`", target.var),
            ));
        }
        Ok(whole)
    }

    fn on_integers(&self, poly: &Poly) -> Poly {
        poly.rescaled(|var| self.fields[&var].resolution.clone())
    }

    fn ranges(&self) -> State {
        self.fields
            .iter()
            .map(|(name, field)| (*name, Interval::between(field.low.into(), field.high.into())))
            .collect()
    }

    /// The kernel's bound on the sum of the magnitudes of the terms, with every input taken as at least 1. It
    /// bounds each partial product and each partial sum, in whatever order they are formed.
    fn magnitude(&self, poly: &Poly) -> Option<Rational> {
        let largest =
            |var: Var| (var, Interval::point(self.fields[&var].low.abs().max(self.fields[&var].high.abs()).max(1)));
        let positive: Poly = poly.terms().map(|(monomial, c)| (monomial.clone(), number::magnitude(c))).collect();
        value(&positive.to_term(), &poly.vars().into_iter().map(largest).collect())
            .ok()
            .map(|bound| bound.high().clone())
    }

    fn fits(&self, poly: &Poly) -> bool {
        self.magnitude(poly).is_some_and(|bound| bound <= i64::MAX.into())
    }

    /// The comparison on integers: exact if that fits, and else rounded to the safe side.
    fn comparison(&mut self, atom: &Atom) -> Result<Constraint, MonitorError> {
        let exact = Constraint::atom(&self.on_integers(&atom.poly), atom.signs);
        let Some(scaled) = exact.as_atom() else { return Ok(exact) };
        let result = match scaled.non_negative().filter(|_| scaled.signs != Signs::ZERO) {
            _ if self.fits(&scaled.poly) => Some(exact.clone()),
            Some(poly) => {
                self.rounded += 1;
                self.below(&poly).map(|lower| {
                    Constraint::atom(&lower, if scaled.is_strict() { Signs::POSITIVE } else { Signs::NON_NEGATIVE })
                })
            }
            None => None,
        };
        let result = result
            .filter(|result| result.atoms().iter().all(|atom| self.fits(&atom.poly)))
            .ok_or_else(|| self.blame(&scaled.poly))?;
        // The same statement on the real values: each integer is its variable over its resolution.
        let real = |atom: &Atom| {
            Atom {
                poly: atom.poly.rescaled(|var| Rational::ONE / &self.fields[&var].resolution).into(),
                signs: atom.signs,
            }
            .to_formula()
        };
        let bound = |var: Var, relation, end: i64| {
            Formula::compare(var, relation, Term::Number(&self.fields[&var].resolution * Rational::from(end)))
        };
        let ranges = atom.poly.vars().into_iter().flat_map(|var| {
            [bound(var, Relation::Ge, self.fields[&var].low), bound(var, Relation::Le, self.fields[&var].high)]
        });
        let accepts = result.as_atom().map_or(Formula::Bool(result == Constraint::TRUE), real);
        self.subject.establish(
            &Formula::and(ranges.chain([accepts])),
            &atom.to_formula(),
            "the integer code implies the real condition",
        )?;
        Ok(result)
    }

    /// A polynomial with short whole coefficients that is at most a positive multiple of `poly` within the ranges.
    fn below(&self, poly: &Poly) -> Option<Poly> {
        let (bound, ranges) = (self.magnitude(poly)?, self.ranges());
        let target = Rational::from(1u64 << 61);
        let (mut lower, mut loss) = (Poly::default(), Rational::ZERO);
        for (monomial, c) in poly.scaled(&(&target / bound)).terms() {
            let range = value(&Poly::from(monomial.clone()).to_term(), &ranges).ok()?;
            let whole = Rational::from(if number::sign(range.high()).is_le() { c.ceil() } else { c.floor() });
            // What the rounding takes away; where it can add instead, the constant makes up for it.
            let error = &Interval::point(c - &whole) * &range;
            lower.add_term(monomial.clone(), whole);
            lower.add_term(Monomial::default(), error.low().clone().min(Rational::ZERO).floor().into());
            loss += error.width();
        }
        (loss * Rational::from(LEAST_PRECISION) <= target).then_some(lower)
    }

    /// Names the variable that takes most bits in the largest term.
    fn blame(&self, poly: &Poly) -> MonitorError {
        let size =
            |monomial: &&Monomial| self.magnitude(&Poly::from((*monomial).clone()).scaled(&poly.coefficient(monomial)));
        let largest =
            poly.terms().map(|(monomial, _)| monomial).filter(|monomial| monomial.degree() > 0).max_by_key(size);
        let widest = largest
            .into_iter()
            .flat_map(Monomial::powers)
            .max_by_key(|(var, n)| self.magnitude(&Monomial::power(*var, *n).into()));
        too_wide(widest.map_or(Var::new("a variable"), |(name, _)| self.fields[name].var))
    }
}
