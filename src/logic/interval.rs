//! Closed intervals with exact ends.

use super::{Rational, number};
use dashu_base::{BitTest, UnsignedAbs};
use std::cmp::Ordering;
use std::ops;

/// The significant bits that [`Interval::rounded`] keeps.
const PRECISION: usize = 100;

/// The numbers from `low` to `high`. Operations enclose every result; on points they are exact.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    low: Rational,
    high: Rational,
}

impl Interval {
    /// The numbers between `a` and `b`, in either order.
    pub fn between(a: Rational, b: Rational) -> Interval {
        if a <= b { Interval { low: a, high: b } } else { Interval { low: b, high: a } }
    }

    /// A single number.
    pub fn point(value: impl Into<Rational>) -> Interval {
        let value = value.into();
        Interval { low: value.clone(), high: value }
    }

    /// The lower end.
    pub fn low(&self) -> &Rational {
        &self.low
    }

    /// The upper end.
    pub fn high(&self) -> &Rational {
        &self.high
    }

    /// The number, if there is only one.
    pub fn as_point(&self) -> Option<&Rational> {
        (self.low == self.high).then_some(&self.low)
    }

    /// The centre.
    pub fn middle(&self) -> Rational {
        (&self.low + &self.high) / Rational::from(2)
    }

    /// The distance between the ends.
    pub fn width(&self) -> Rational {
        &self.high - &self.low
    }

    /// The signs that the numbers have.
    pub fn signs(&self) -> impl Iterator<Item = Ordering> + use<> {
        let range = number::sign(&self.low)..=number::sign(&self.high);
        [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter().filter(move |sign| range.contains(sign))
    }

    /// Whether every number of `other` is here.
    pub fn contains(&self, other: &Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// Whether the two share a number.
    pub fn overlaps(&self, other: &Interval) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    /// The smallest interval that contains both.
    pub fn hull(&self, other: &Interval) -> Interval {
        Interval { low: (&self.low).min(&other.low).clone(), high: (&self.high).max(&other.high).clone() }
    }

    /// The minima of one number from each.
    pub fn min(&self, other: &Interval) -> Interval {
        Interval { low: (&self.low).min(&other.low).clone(), high: (&self.high).min(&other.high).clone() }
    }

    /// The maxima of one number from each.
    pub fn max(&self, other: &Interval) -> Interval {
        -&(-self).min(&-other)
    }

    /// The absolute values.
    pub fn abs(&self) -> Interval {
        self.max(&-self).max(&Interval::point(0))
    }

    /// A natural power.
    pub fn pow(&self, exponent: u32) -> Interval {
        let base = if exponent.is_multiple_of(2) { self.abs() } else { self.clone() };
        Interval { low: base.low.pow(exponent as isize), high: base.high.pow(exponent as isize) }
    }

    /// The reciprocals, unless zero is in the interval.
    pub fn inverse(&self) -> Option<Interval> {
        let excludes_zero = self.signs().all(Ordering::is_ne);
        excludes_zero.then(|| Interval { low: Rational::ONE / &self.high, high: Rational::ONE / &self.low })
    }

    /// The bits needed to write the longer end.
    pub fn bits(&self) -> usize {
        number::bits(&self.low).max(number::bits(&self.high))
    }

    /// An enclosing interval whose ends are short. Ends that are short already stay.
    pub fn rounded(self) -> Interval {
        Interval { low: round_down(self.low), high: -round_down(-self.high) }
    }
}

fn round_down(value: Rational) -> Rational {
    if number::bits(&value) <= 2 * PRECISION {
        return value;
    }
    let magnitude = value.numerator().unsigned_abs().bit_len() as isize - value.denominator().bit_len() as isize;
    let scale = Rational::from(2).pow((PRECISION as isize - magnitude).min(4 * PRECISION as isize));
    Rational::from((value * &scale).floor()) / scale
}

impl ops::Add for &Interval {
    type Output = Interval;
    fn add(self, other: &Interval) -> Interval {
        Interval { low: &self.low + &other.low, high: &self.high + &other.high }
    }
}

impl ops::Neg for &Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval { low: -&self.high, high: -&self.low }
    }
}

impl ops::Sub for &Interval {
    type Output = Interval;
    fn sub(self, other: &Interval) -> Interval {
        self + &-other
    }
}

impl ops::Mul for &Interval {
    type Output = Interval;
    fn mul(self, other: &Interval) -> Interval {
        let by = |factor: &Rational| Interval::between(factor * &other.low, factor * &other.high);
        self.as_point().map_or_else(|| by(&self.low).hull(&by(&self.high)), by)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use number::ratio;

    fn range(low: i64, high: i64) -> Interval {
        Interval::between(low.into(), high.into())
    }

    #[test]
    fn operations_cover_zero_crossings() {
        assert_eq!(&range(-2, 3) * &range(-5, 1), range(-15, 10));
        assert_eq!(range(-3, 2).pow(2), range(0, 9));
        assert_eq!(range(-3, 2).pow(3), range(-27, 8));
        assert_eq!(range(-3, 2).pow(0), range(1, 1));
        assert_eq!(range(-3, -2).abs(), range(2, 3));
        assert_eq!(range(0, 2).inverse(), None);
        assert_eq!(range(-4, -2).inverse(), Some(Interval::between(ratio(-1, 2), ratio(-1, 4))));
    }

    #[test]
    fn rounding_goes_outward() {
        for exact in [Interval::point(ratio(2, 3)).pow(201), Interval::point(ratio(-7, 3)).pow(201)] {
            let rounded = exact.clone().rounded();
            assert!(rounded.contains(&exact) && rounded.bits() < exact.bits());
        }
    }
}
