//! A system of equations as the searches see it: with the constants that have known values put in.

use crate::kernel::Sequent;
use crate::logic::{Formula, Fraction, Ode, Poly, Rate, Relation, Term, Var, VarSet};
use std::collections::BTreeMap;

/// The rates of a flow, and the equations that hold all along it.
pub struct Field {
    pub evolving: VarSet,
    /// The rate of each variable that has an equation and no inequality.
    pub rates: BTreeMap<Var, Term>,
    /// The rates as polynomials, all multiplied by their common denominator, which changes no orbit.
    pub polynomial: Option<BTreeMap<Var, Poly>>,
    values: BTreeMap<Var, Term>,
}

impl Field {
    /// The field of `ode` under the assumptions of `sequent`.
    pub fn of(sequent: &Sequent, ode: &Ode) -> Field {
        let exact = |rate: &Rate| if let Rate::Exactly(rate) = rate { Some(rate.clone()) } else { None };
        let rates = ode.equations.iter().filter_map(|e| Some((e.var, exact(&e.rate)?))).collect();
        let mut field = Field { evolving: ode.evolving(), rates, polynomial: None, values: BTreeMap::new() };
        let lasting = sequent.assumptions().iter().filter(|fact| fact.vars().is_disjoint(&ode.evolving()));
        for fact in lasting.chain(ode.domain.conjuncts()) {
            if let Formula::Compare(left, Relation::Eq, right) = fact {
                _ = field.learn(left, right) || field.learn(right, left);
            }
        }
        field.polynomial = field.cleared();
        field
    }

    fn learn(&mut self, name: &Term, value: &Term) -> bool {
        let (Term::Var(var), value) = (name, self.known(value)) else { return false };
        let usable = !self.evolving.contains(var) && !self.values.contains_key(var) && !value.vars().contains(var);
        if !usable || value.size() > 200 || value.find(&Term::is_piecewise).is_some() {
            return false;
        }
        let learnt = [(*var, value)].into();
        self.values.values_mut().for_each(|known| *known = known.substitute(&learnt));
        self.values.extend(learnt);
        true
    }

    fn cleared(&self) -> Option<BTreeMap<Var, Poly>> {
        let fractions = self.evolving.iter().map(|var| Some((*var, self.fraction(self.rates.get(var)?)?)));
        let fractions: BTreeMap<Var, Fraction> = fractions.collect::<Option<_>>()?;
        let mut common: BTreeMap<&Poly, u32> = BTreeMap::new();
        for (factor, exponent) in fractions.values().flat_map(|fraction| &fraction.denominator) {
            let highest = common.entry(factor).or_default();
            *highest = (*highest).max(*exponent);
        }
        let scale = Term::product(common.into_iter().map(|(factor, exponent)| factor.to_term().pow(exponent)));
        fractions
            .iter()
            .map(|(var, rate)| Some((*var, self.fraction(&(rate.to_term() * scale.clone()))?.numerator)))
            .collect()
    }

    /// `term` with the known values put in.
    pub fn known(&self, term: &Term) -> Term {
        term.substitute(&self.values)
    }

    /// The normal form of `term` with the known values put in.
    pub fn fraction(&self, term: &Term) -> Option<Fraction> {
        Fraction::of(&self.known(term)).ok().map(Fraction::reduced)
    }

    /// The numerator of `left - right` for each comparison in `formula` that can change.
    pub fn boundaries(&self, formula: &Formula) -> Vec<Poly> {
        let gaps = formula
            .comparisons()
            .into_iter()
            .filter_map(|(left, _, right)| self.fraction(&(left.clone() - right.clone())));
        gaps.map(|gap| gap.numerator.primitive().1).filter(|poly| self.moves(poly)).collect()
    }

    /// Whether an evolving variable occurs in `poly`.
    pub fn moves(&self, poly: &Poly) -> bool {
        !poly.vars().is_disjoint(&self.evolving)
    }

    /// The Lie derivative of `term`, unless it depends on a differential inequality or is not rational.
    pub fn derivative(&self, term: &Term) -> Option<Fraction> {
        let has_rate = |var: &Var| self.rates.contains_key(var) || !self.evolving.contains(var);
        term.vars().iter().all(has_rate).then(|| self.fraction(&term.derivative(&self.rates)?))?
    }

    /// The Lie derivative along [`Field::polynomial`].
    pub fn polynomial_derivative(&self, poly: &Poly) -> Option<Poly> {
        lie_derivative(poly, self.polynomial.as_ref()?)
    }

    /// Whether the system has the equation `var' = rate`.
    pub fn has(&self, var: Var, rate: &Term) -> bool {
        let same = |own: &Term| {
            own == rate || self.fraction(&(own.clone() - rate.clone())).is_some_and(|gap| gap.numerator.is_zero())
        };
        self.rates.get(&var).is_some_and(same)
    }
}

/// The derivative of `poly` along `rates`, unless it is too large.
pub fn lie_derivative(poly: &Poly, rates: &BTreeMap<Var, Poly>) -> Option<Poly> {
    let add = |sum: Poly, (var, rate): (&Var, &Poly)| Some(&sum + &poly.derivative(*var).times(rate).ok()?);
    rates.iter().try_fold(Poly::default(), add)
}
