//! Affine forms (Comba and Stolfi, 1993): Taylor models of the first order over symbols in `[-1, 1]`.

use super::Range;

/// Covers the rounding of a sum of up to 2^15 non-negative floats.
const GROWTH: f64 = 1.0 + 1.0 / (1u64 << 36) as f64;
/// Covers the few roundings of each coefficient in one operation, relative to the operands, and their underflow.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
const UNDERFLOW: f64 = 1e-200;

/// A number within `error` of `center + slopes[0]*e0 + slopes[1]*e1 + ...`. Each operation holds for all values
/// of the symbols, and adds its own rounding to `error`. A form with a part that is not finite says nothing.
#[derive(Clone, Debug, Default)]
pub struct Affine {
    pub center: f64,
    pub slopes: Vec<f64>,
    pub error: f64,
}

impl Affine {
    /// Any number of `range`.
    pub fn of(range: Range) -> Affine {
        let center = range.middle();
        Affine { center, slopes: Vec::new(), error: (range - Range::point(center)).magnitude() }
    }

    /// Turns the error into the slope of `symbol`, which nothing else may use yet.
    pub fn named(mut self, symbol: usize) -> Affine {
        if self.error > 0.0 && self.error.is_finite() {
            self.slopes.resize(symbol, 0.0);
            self.slopes.push(std::mem::take(&mut self.error));
        }
        self
    }

    /// The slope of `symbol`.
    pub fn slope(&self, symbol: usize) -> f64 {
        self.slopes.get(symbol).copied().unwrap_or(0.0)
    }

    fn spread(&self) -> f64 {
        self.slopes.iter().map(|slope| slope.abs()).sum()
    }

    /// At least the distance of the number from `center`.
    pub fn radius(&self) -> f64 {
        (self.spread() + self.error) * GROWTH
    }

    /// Bounds on the number.
    pub fn range(&self) -> Range {
        let radius = self.radius();
        if (self.center + radius).is_finite() { Range::point(self.center) + Range::within(radius) } else { Range::ALL }
    }

    /// The sum of the products of the slopes.
    pub fn dot(&self, other: &Affine) -> f64 {
        self.slopes.iter().zip(&other.slopes).map(|(a, b)| a * b).sum()
    }

    fn is_zero(&self) -> bool {
        self.center == 0.0 && self.error == 0.0 && self.slopes.is_empty()
    }

    fn add_slopes(&mut self, factor: f64, other: &Affine) {
        if self.slopes.len() < other.slopes.len() {
            self.slopes.resize(other.slopes.len(), 0.0);
        }
        self.slopes.iter_mut().zip(&other.slopes).for_each(|(own, slope)| *own += factor * slope);
    }

    /// Adds `error`, and the rounding of an operation whose other operands have `size`.
    fn charge(&mut self, error: f64, size: f64) {
        self.error = (self.error + error + ROUNDING * (size + self.center.abs() + self.spread()) + UNDERFLOW) * GROWTH;
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: f64, other: &Affine) -> Affine {
        if !other.is_zero() {
            self.center += factor * other.center;
            self.add_slopes(factor, other);
            self.charge(factor.abs() * other.error, factor.abs() * (other.center.abs() + other.spread()));
        }
        self
    }

    /// `self + a * b`. The square of a symbol lies in `[0, 1]`, and any other product of two in `[-1, 1]`.
    pub fn plus_product(mut self, a: &Affine, b: &Affine) -> Affine {
        if !a.is_zero() && !b.is_zero() {
            let ([ra, rb], [ca, cb]) = ([a, b].map(Affine::radius), [a.center.abs(), b.center.abs()]);
            let squares: f64 = a.slopes.iter().zip(&b.slopes).map(|(a, b)| (a * b).abs()).sum();
            self.center += a.center * b.center + a.dot(b) / 2.0;
            self.add_slopes(a.center, b);
            self.add_slopes(b.center, a);
            self.charge((ra * rb - squares / 2.0) + ca * b.error + cb * a.error, (ca + ra) * (cb + rb));
        }
        self
    }

    /// `a * b`.
    pub fn times(&self, other: &Affine) -> Affine {
        Affine::default().plus_product(self, other)
    }

    /// The reciprocal, unless the number may be zero. For any `k` and `d = 1 - k*x`, `1/x = k + k*d + d^2/x`.
    pub fn inverse(&self) -> Option<Affine> {
        let (inverse, k) = (self.range().inverse()?, Some(1.0 / self.center).filter(|k| k.is_finite())?);
        let d = Affine::of(Range::point(1.0)).plus(-k, self);
        Some(Affine::of(Range::point(k) + d.range().square() * inverse).plus(k, &d))
    }

    /// The same number in terms of a new `symbol`, given that the old one lies in `part`.
    pub fn restrict(&mut self, symbol: usize, part: Range) {
        let (part, slope) = (Affine::of(part), self.slope(symbol));
        if slope != 0.0 {
            self.center += slope * part.center;
            self.slopes[symbol] *= part.error;
            self.charge(0.0, slope.abs());
        }
    }

    /// The same number with only the symbols that are `kept`, numbered anew.
    pub fn keeping(&self, kept: &[bool]) -> Affine {
        let slopes = |wanted| self.slopes.iter().zip(kept).filter(move |(_, kept)| **kept == wanted).map(|(s, _)| *s);
        let rest = Affine { center: 0.0, slopes: slopes(false).collect(), error: self.error };
        Affine { center: self.center, slopes: slopes(true).collect(), error: rest.radius() }
    }
}
