//! Polynomials in one variable, and their real roots by Sturm sequences.

use super::{Rational, number};
use itertools::Itertools;
use std::cmp::Ordering;
use std::ops;

/// Coefficients from the constant upwards, the last one not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Univariate(Vec<Rational>);

/// A real number at which signs can be found exactly.
#[derive(Clone, Debug)]
pub enum Point {
    Rational(Rational),
    /// The only root of `poly` strictly between two numbers that are not roots of it.
    Root {
        poly: Univariate,
        low: Rational,
        high: Rational,
    },
}

impl Univariate {
    /// From coefficients, the constant first.
    pub fn new(coefficients: impl IntoIterator<Item = Rational>) -> Univariate {
        let mut coefficients: Vec<Rational> = coefficients.into_iter().collect();
        while coefficients.last().is_some_and(Rational::is_zero) {
            coefficients.pop();
        }
        Univariate(coefficients)
    }

    /// The coefficients, the constant first.
    pub fn coefficients(&self) -> &[Rational] {
        &self.0
    }

    /// The degree; 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    /// The value at `x`.
    pub fn at(&self, x: &Rational) -> Rational {
        self.0.iter().rev().fold(Rational::ZERO, |value, c| value * x + c)
    }

    /// The derivative.
    pub fn derivative(&self) -> Univariate {
        Univariate::new(self.0.iter().enumerate().skip(1).map(|(power, c)| c * Rational::from(power)))
    }

    /// The antiderivative that has the value `start` at 0.
    pub fn integral(&self, start: Rational) -> Univariate {
        let higher = self.0.iter().enumerate().map(|(power, c)| c / Rational::from(power + 1));
        Univariate::new(std::iter::once(start).chain(higher))
    }

    /// Quotient and remainder. Division by zero leaves everything in the remainder.
    pub fn divide(&self, divisor: &Univariate) -> (Univariate, Univariate) {
        let Some(lead) = divisor.0.last() else { return (Univariate::default(), self.clone()) };
        let mut rest = self.0.clone();
        let mut quotient = vec![Rational::ZERO; (rest.len() + 1).saturating_sub(divisor.0.len())];
        for shift in (0..quotient.len()).rev() {
            quotient[shift] = &rest[shift + divisor.degree()] / lead;
            for (power, c) in divisor.0.iter().enumerate() {
                rest[shift + power] -= c * &quotient[shift];
            }
        }
        (Univariate::new(quotient), Univariate::new(rest))
    }

    /// `self`, `other` and their negated remainders, each scaled by a positive number, down to the gcd.
    fn remainders(&self, other: &Univariate) -> Vec<Univariate> {
        let mut chain = vec![self.clone()];
        let mut next = other.clone();
        while let Some(lead) = next.0.last() {
            let scale = number::magnitude(lead);
            let scaled = Univariate::new(next.0.iter().map(|c| c / &scale));
            next = -&chain[chain.len() - 1].divide(&scaled).1;
            chain.push(scaled);
        }
        chain
    }

    /// The polynomial with the same roots, each once.
    fn square_free(&self) -> Univariate {
        let gcd = self.remainders(&self.derivative()).pop().unwrap_or_default();
        self.divide(&gcd).0
    }

    /// The sign at `point`.
    pub fn sign_at(&self, point: &Point) -> Ordering {
        match point {
            Point::Rational(x) => number::sign(&self.at(x)),
            // Sturm and Tarski: the variations lost are the sum of the signs of `self` at the roots between.
            Point::Root { poly, low, high } => {
                let chain = poly.remainders(&(&poly.derivative() * self));
                variations(&chain, low).cmp(&variations(&chain, high))
            }
        }
    }

    /// Points from `low` to `high` in ascending order, among them both ends, every root, and a rational
    /// between any two neighbouring roots. `self` must not be zero.
    pub fn sample(&self, low: &Rational, high: &Rational) -> Vec<Point> {
        let poly = self.square_free();
        let chain = poly.remainders(&poly.derivative());
        let is_root = |x: &Rational| poly.at(x).is_zero();
        let mut points = vec![Point::Rational(low.clone())];
        let mut pending = vec![(low.clone(), high.clone())];
        while let Some((low, high)) = pending.pop().filter(|(low, high)| low < high) {
            // For a square-free polynomial the variations lost count the roots in (low, high].
            let inside = variations(&chain, &low) - variations(&chain, &high) - usize::from(is_root(&high));
            let at_ends = usize::from(is_root(&low)) + usize::from(is_root(&high));
            if inside + at_ends > 1 {
                let middle = (&low + &high) / Rational::from(2);
                pending.extend([(middle.clone(), high), (low, middle)]);
                continue;
            }
            if inside == 1 {
                points.push(Point::Root { poly: poly.clone(), low, high: high.clone() });
            }
            points.push(Point::Rational(high));
        }
        points
    }
}

fn variations(chain: &[Univariate], x: &Rational) -> usize {
    let signs = chain.iter().map(|poly| number::sign(&poly.at(x))).filter(|sign| sign.is_ne());
    signs.dedup().count().saturating_sub(1)
}

impl ops::Add for &Univariate {
    type Output = Univariate;
    fn add(self, other: &Univariate) -> Univariate {
        Univariate::new(self.0.iter().cloned().zip_longest(other.0.iter().cloned()).map(|c| c.reduce(|a, b| a + b)))
    }
}

impl ops::Neg for &Univariate {
    type Output = Univariate;
    fn neg(self) -> Univariate {
        Univariate(self.0.iter().map(|c| -c).collect())
    }
}

impl ops::Mul for &Univariate {
    type Output = Univariate;
    fn mul(self, other: &Univariate) -> Univariate {
        let mut product = vec![Rational::ZERO; self.0.len() + other.0.len()];
        for ((i, a), (j, b)) in self.0.iter().enumerate().cartesian_product(other.0.iter().enumerate()) {
            product[i + j] += a * b;
        }
        Univariate::new(product)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn poly(coefficients: &[i64]) -> Univariate {
        Univariate::new(coefficients.iter().map(|c| Rational::from(*c)))
    }

    #[test]
    fn samples_meet_every_sign_change_and_touching_root() {
        // x (x - 1)^2 (x^2 - 2) on [0, 2]: zero, negative, zero, negative, zero, positive.
        let p = &(&poly(&[0, 1]) * &poly(&[1, -2, 1])) * &poly(&[-2, 0, 1]);
        let signs = p.sample(&0.into(), &2.into()).iter().map(|x| p.sign_at(x) as i8).dedup().collect_vec();
        assert_eq!(signs, [0, -1, 0, -1, 0, 1]);
    }

    #[test]
    fn signs_at_an_irrational_root_are_exact() {
        let root_of_two = Point::Root { poly: poly(&[-2, 0, 1]), low: 1.into(), high: 2.into() };
        assert_eq!(poly(&[-141_421, 100_000]).sign_at(&root_of_two), Ordering::Greater);
        assert_eq!(poly(&[-141_422, 100_000]).sign_at(&root_of_two), Ordering::Less);
        assert_eq!(poly(&[-4, 0, 0, 0, 1]).sign_at(&root_of_two), Ordering::Equal);
        assert_eq!(poly(&[]).sign_at(&root_of_two), Ordering::Equal);
        assert_eq!(poly(&[-3]).sign_at(&root_of_two), Ordering::Less);
    }
}
