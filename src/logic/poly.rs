//! Multivariate polynomials with rational coefficients.

use super::{Rational, Term, Var, VarSet, number};
use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::UBig;
use itertools::{EitherOrBoth, Itertools};
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::{fmt, ops};

/// Limits on one multiplication: pairs of terms, degree, and bits in a coefficient.
const MAX_PRODUCTS: usize = 1_000_000;
const MAX_DEGREE: u32 = 2_000;
const MAX_BITS: usize = 200_000;

/// An expression outgrew the limits that keep every step short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

/// A product of powers of variables. The order is by degree, then lexicographic.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial {
    degree: u32,
    powers: Vec<(Var, u32)>,
}

impl Monomial {
    /// From powers in ascending order of their variables.
    fn new(powers: impl IntoIterator<Item = (Var, u32)>) -> Monomial {
        let powers: Vec<_> = powers.into_iter().filter(|(_, exponent)| *exponent > 0).collect();
        Monomial { degree: powers.iter().map(|(_, exponent)| exponent).sum(), powers }
    }

    /// `var^exponent`.
    pub fn power(var: Var, exponent: u32) -> Monomial {
        Monomial::new([(var, exponent)])
    }

    /// Every monomial in `vars` up to `degree`, lowest degree first.
    pub fn up_to(vars: &[Var], degree: u32) -> Vec<Monomial> {
        let of_degree = |degree| vars.iter().combinations_with_replacement(degree as usize);
        let product = |vars: Vec<&Var>| {
            vars.into_iter().fold(Monomial::default(), |product, var| product.times(&Monomial::power(*var, 1)))
        };
        (0..=degree).flat_map(of_degree).map(product).collect()
    }

    /// How many monomials there are in so many `vars` up to `degree`. It saturates.
    pub fn count(vars: usize, degree: u32) -> usize {
        (1..=degree as usize)
            .try_fold(1, |count: usize, k| Some(count.checked_mul(vars + k)? / k))
            .unwrap_or(usize::MAX)
    }

    /// The sum of the exponents.
    pub fn degree(&self) -> u32 {
        self.degree
    }

    /// The variables with their positive exponents.
    pub fn powers(&self) -> &[(Var, u32)] {
        &self.powers
    }

    /// The exponent of `var`.
    pub fn exponent(&self, var: Var) -> u32 {
        self.powers.iter().find(|(other, _)| *other == var).map_or(0, |(_, exponent)| *exponent)
    }

    /// The monomial whose exponents are `combine` of the exponents of both.
    pub fn zip(&self, other: &Monomial, combine: impl Fn(u32, u32) -> u32) -> Monomial {
        let merged = self.powers.iter().merge_join_by(&other.powers, |a, b| a.0.cmp(&b.0));
        Monomial::new(merged.map(|pair| match pair {
            EitherOrBoth::Both(a, b) => (a.0, combine(a.1, b.1)),
            EitherOrBoth::Left(a) => (a.0, combine(a.1, 0)),
            EitherOrBoth::Right(b) => (b.0, combine(0, b.1)),
        }))
    }

    /// The product.
    pub fn times(&self, other: &Monomial) -> Monomial {
        self.zip(other, |a, b| a + b)
    }

    /// The quotient, if `other` divides this monomial.
    pub fn over(&self, other: &Monomial) -> Option<Monomial> {
        let divides = other.powers.iter().all(|(var, exponent)| self.exponent(*var) >= *exponent);
        divides.then(|| self.zip(other, |a, b| a - b))
    }

    /// The value at a point, in floating point.
    pub fn estimate(&self, value: impl Fn(Var) -> f64) -> f64 {
        self.powers.iter().map(|(var, exponent)| value(*var).powi(*exponent as i32)).product()
    }

    fn without(&self, var: Var) -> Monomial {
        Monomial::new(self.powers.iter().copied().filter(|(other, _)| *other != var))
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        self.degree.cmp(&other.degree).then_with(|| {
            let mut pairs = self.powers.iter().zip(&other.powers).map(|(a, b)| b.0.cmp(&a.0).then(a.1.cmp(&b.1)));
            pairs.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A polynomial in canonical form: equal polynomials compare equal.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(BTreeMap<Monomial, Rational>);

impl Poly {
    /// A constant.
    pub fn constant(value: impl Into<Rational>) -> Poly {
        [(Monomial::default(), value.into())].into_iter().collect()
    }

    /// The monomials with their non-zero coefficients, lowest first.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &Rational)> + ExactSizeIterator {
        self.0.iter()
    }

    /// The number of terms.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether this is the zero polynomial.
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The highest term.
    pub fn leading(&self) -> Option<(&Monomial, &Rational)> {
        self.0.last_key_value()
    }

    /// The total degree; 0 for the zero polynomial.
    pub fn degree(&self) -> u32 {
        self.leading().map_or(0, |(monomial, _)| monomial.degree)
    }

    /// The highest exponent of `var`.
    pub fn degree_in(&self, var: Var) -> u32 {
        self.0.keys().map(|monomial| monomial.exponent(var)).max().unwrap_or(0)
    }

    /// The coefficient of `monomial`.
    pub fn coefficient(&self, monomial: &Monomial) -> Rational {
        self.0.get(monomial).cloned().unwrap_or_default()
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<Rational> {
        (self.degree() == 0).then(|| self.coefficient(&Monomial::default()))
    }

    /// The variables that occur.
    pub fn vars(&self) -> VarSet {
        self.0.keys().flat_map(|monomial| &monomial.powers).map(|(var, _)| *var).collect()
    }

    /// Adds `coefficient * monomial`.
    pub fn add_term(&mut self, monomial: Monomial, coefficient: Rational) {
        match self.0.entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(entry) => _ = entry.insert(coefficient),
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += coefficient;
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
        }
    }

    /// Adds `coefficient * monomial * other`.
    pub fn add_multiple(&mut self, coefficient: &Rational, monomial: &Monomial, other: &Poly) {
        other.terms().for_each(|(m, c)| self.add_term(m.times(monomial), c * coefficient));
    }

    /// The polynomial times a number.
    pub fn scaled(&self, factor: &Rational) -> Poly {
        self.terms().map(|(monomial, c)| (monomial.clone(), c * factor)).collect()
    }

    /// The polynomial with each variable `x` replaced by `unit(x) * x`.
    pub fn rescaled(&self, unit: impl Fn(Var) -> Rational) -> Poly {
        let scale = |c: Rational, (var, exponent): &(Var, u32)| c * unit(*var).pow(*exponent as isize);
        self.terms().map(|(monomial, c)| (monomial.clone(), monomial.powers.iter().fold(c.clone(), scale))).collect()
    }

    /// The product, within the limits.
    pub fn times(&self, other: &Poly) -> Result<Poly, TooLarge> {
        let bits = |poly: &Poly| poly.0.values().map(number::bits).max().unwrap_or(0);
        let fits = self.len() * other.len() <= MAX_PRODUCTS
            && self.degree() + other.degree() <= MAX_DEGREE
            && bits(self) + bits(other) <= MAX_BITS;
        if fits { Ok(self * other) } else { Err(TooLarge) }
    }

    /// A natural power, within the limits.
    pub fn pow(&self, exponent: u32) -> Result<Poly, TooLarge> {
        (0..exponent).try_fold(Poly::constant(1), |power, _| power.times(self))
    }

    /// The coefficients of `var^0`, `var^1` and so on; at least one.
    pub fn coefficients_in(&self, var: Var) -> Vec<Poly> {
        let mut coefficients = vec![Poly::default(); self.degree_in(var) as usize + 1];
        for (monomial, c) in self.terms() {
            coefficients[monomial.exponent(var) as usize].add_term(monomial.without(var), c.clone());
        }
        coefficients
    }

    /// `denominator^k * self` at `var = numerator / denominator`, where `k` is the degree in `var`.
    pub fn at_quotient(&self, var: Var, numerator: &Poly, denominator: &Poly) -> Result<Poly, TooLarge> {
        let mut coefficients = self.coefficients_in(var);
        let mut result = coefficients.pop().unwrap_or_default();
        let mut scale = Poly::constant(1);
        for coefficient in coefficients.iter().rev() {
            scale = scale.times(denominator)?;
            result = &result.times(numerator)? + &coefficient.times(&scale)?;
        }
        Ok(result)
    }

    /// The polynomial with `value` in place of `var`.
    pub fn at(&self, var: Var, value: &Poly) -> Result<Poly, TooLarge> {
        self.at_quotient(var, value, &Poly::constant(1))
    }

    /// The partial derivative.
    pub fn derivative(&self, var: Var) -> Poly {
        let divisor = Monomial::power(var, 1);
        let term = |(m, c): (&Monomial, &Rational)| Some((m.over(&divisor)?, c * Rational::from(m.exponent(var))));
        self.terms().filter_map(term).collect()
    }

    /// `(q, r)` with `self = q * divisor + r`, where the divisor's highest monomial divides none in `r`.
    pub fn divide(&self, divisor: &Poly) -> (Poly, Poly) {
        let Some((lead, lead_coefficient)) = divisor.leading() else { return (Poly::default(), self.clone()) };
        let (mut quotient, mut remainder, mut rest) = (Poly::default(), Poly::default(), self.clone());
        while let Some((monomial, c)) = rest.leading() {
            if let Some(factor) = monomial.over(lead) {
                let c = c / lead_coefficient;
                rest.add_multiple(&-&c, &factor, divisor);
                quotient.add_term(factor, c);
            } else {
                remainder.0.extend(rest.0.pop_last());
            }
        }
        (quotient, remainder)
    }

    /// The quotient, if `divisor` is a factor.
    pub fn over(&self, divisor: &Poly) -> Option<Poly> {
        // Both ends of a product are the products of the ends; that rules out most divisors at once.
        self.leading()?.0.over(divisor.leading()?.0)?;
        self.terms().next()?.0.over(divisor.terms().next()?.0)?;
        let (quotient, remainder) = self.divide(divisor);
        remainder.is_zero().then_some(quotient)
    }

    /// The largest monomial that divides every term.
    pub fn common_monomial(&self) -> Monomial {
        self.0.keys().cloned().reduce(|a, b| a.zip(&b, u32::min)).unwrap_or_default()
    }

    /// `(c, p)` with `self = c * p`, where `p` has coprime integer coefficients, the highest positive.
    pub fn primitive(&self) -> (Rational, Poly) {
        let Some((_, lead)) = self.leading() else { return (Rational::ONE, Poly::default()) };
        let numerator = self.0.values().fold(UBig::ZERO, |gcd, c| gcd.gcd(c.numerator().unsigned_abs()));
        let denominator =
            self.0.values().fold(UBig::ONE, |lcm, c| &lcm / (&lcm).gcd(c.denominator()) * c.denominator());
        let content = Rational::from_parts(numerator.into(), denominator) * lead.signum();
        let primitive = if content.is_one() { self.clone() } else { self.scaled(&(Rational::ONE / &content)) };
        (content, primitive)
    }

    /// The value at a point, in floating point.
    pub fn estimate(&self, value: impl Fn(Var) -> f64) -> f64 {
        self.terms().map(|(monomial, c)| number::to_float(c) * monomial.estimate(&value)).sum()
    }

    /// The polynomial as a term, highest degree first.
    pub fn to_term(&self) -> Term {
        Term::sum(self.terms().rev().map(|(monomial, c)| {
            let powers = monomial.powers.iter().map(|(var, exponent)| Term::Var(*var).pow(*exponent));
            let magnitude = Term::product(std::iter::once(Term::Number(number::magnitude(c))).chain(powers));
            if number::sign(c).is_lt() { -magnitude } else { magnitude }
        }))
    }
}

impl FromIterator<(Monomial, Rational)> for Poly {
    fn from_iter<I: IntoIterator<Item = (Monomial, Rational)>>(terms: I) -> Poly {
        let mut poly = Poly::default();
        terms.into_iter().for_each(|(monomial, c)| poly.add_term(monomial, c));
        poly
    }
}

impl From<Monomial> for Poly {
    fn from(monomial: Monomial) -> Poly {
        Poly([(monomial, Rational::ONE)].into())
    }
}

impl From<Var> for Poly {
    fn from(var: Var) -> Poly {
        Monomial::power(var, 1).into()
    }
}

impl ops::AddAssign<&Poly> for Poly {
    fn add_assign(&mut self, other: &Poly) {
        other.terms().for_each(|(monomial, c)| self.add_term(monomial.clone(), c.clone()));
    }
}

impl ops::Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        let mut sum = self.clone();
        sum += other;
        sum
    }
}

impl ops::Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self + &-other
    }
}

impl ops::Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly(self.terms().map(|(monomial, c)| (monomial.clone(), -c)).collect())
    }
}

/// Unchecked, for operands known to be small; see [`Poly::times`].
impl ops::Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: &Poly) -> Poly {
        let mut product = Poly::default();
        self.terms().for_each(|(monomial, c)| product.add_multiple(c, monomial, other));
        product
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.to_term())
    }
}
