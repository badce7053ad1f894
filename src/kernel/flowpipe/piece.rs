//! Sets of states: a zonotope cut by a box. Every operation here may add states, and loses none.

use super::Range;
use super::affine::Affine;
use itertools::Itertools;

/// The states that lie within `bounds` and that `forms` describe for some one value of the symbols.
#[derive(Clone, Debug)]
pub struct Piece {
    pub forms: Vec<Affine>,
    pub bounds: Vec<Range>,
    /// The time that flows have taken.
    pub elapsed: Range,
}

impl Piece {
    /// A box.
    pub fn of(bounds: Vec<Range>) -> Piece {
        Piece { forms: bounds.iter().copied().map(Affine::of).collect(), bounds, elapsed: Range::point(0.0) }.tidied()
    }

    /// The first symbol that no form uses.
    pub fn symbols(&self) -> usize {
        self.forms.iter().map(|form| form.slopes.len()).max().unwrap_or(0)
    }

    /// The piece with its box cut down to the zonotope's; `None` if they are apart.
    pub fn tightened(mut self) -> Option<Piece> {
        for (bound, form) in self.bounds.iter_mut().zip(&self.forms) {
            *bound = bound.meet(form.range())?;
        }
        Some(self)
    }

    /// Replaces each form that is more than `ratio` times as wide as its bound by that bound.
    pub fn reset_looser_than(&mut self, ratio: f64) {
        for index in 0..self.forms.len() {
            if self.forms[index].range().width() / ratio > self.bounds[index].width() {
                self.forms[index] = Affine::of(self.bounds[index]).named(self.symbols());
            }
        }
    }

    /// The slope of `symbol` in each form, relative to that form's radius.
    pub fn shares(&self) -> Vec<Vec<f64>> {
        let radii = self.forms.iter().map(Affine::radius).collect_vec();
        let share = |symbol, form: &Affine, radius: f64| {
            form.slope(symbol).abs() / (radius + 1e-9 * form.center.abs() + 1e-100)
        };
        let of = |symbol| self.forms.iter().zip(&radii).map(|(form, radius)| share(symbol, form, *radius)).collect();
        (0..self.symbols()).map(of).collect()
    }

    /// Gives the errors symbols, so that later steps keep track of them, after dropping the symbols that are
    /// nearest to an axis if there are too many (Girard, 2005).
    pub fn tidied(mut self) -> Piece {
        let most = 12 + 8 * self.forms.iter().filter(|form| !form.slopes.is_empty()).count();
        if self.symbols() > most {
            let skew =
                |shares: Vec<f64>| shares.iter().sum::<f64>() - 0.999 * shares.iter().copied().fold(0.0, f64::max);
            let skews = self.shares().into_iter().map(skew).collect_vec();
            let mut kept = vec![false; skews.len()];
            let order = (0..skews.len()).sorted_by(|a, b| skews[*b].total_cmp(&skews[*a]));
            order.take(most * 3 / 4).for_each(|symbol| kept[symbol] = true);
            self.forms = self.forms.iter().map(|form| form.keeping(&kept)).collect();
        }
        for index in 0..self.forms.len() {
            let symbol = self.symbols();
            self.forms[index] = std::mem::take(&mut self.forms[index]).named(symbol);
        }
        self
    }

    /// Keeps the states in which `symbol` lies in `part`.
    pub fn restrict(&mut self, symbol: usize, part: Range) {
        self.forms.iter_mut().for_each(|form| form.restrict(symbol, part));
    }

    /// Keeps the states in which the number that `form` describes lies in `allowed`.
    pub fn cut(mut self, form: &Affine, allowed: Range) -> Option<Piece> {
        if allowed.width() < 0.3 * form.range().width() && form.range().is_bounded() {
            // With a new symbol for the number's place in `allowed`, `zero` is 0 in those states, so any multiple
            // of it may be added to any form. The multiple of least squares is taken.
            let zero = Affine::of(allowed).named(self.symbols()).plus(-1.0, form);
            let norm = zero.dot(&zero) + zero.error * zero.error;
            for own in &mut self.forms {
                let multiple = -own.dot(&zero) / norm;
                if multiple.is_normal() {
                    *own = std::mem::take(own).plus(multiple, &zero);
                }
            }
        } else if form.range().is_bounded() {
            let radius = form.radius();
            for (symbol, slope) in form.slopes.iter().enumerate().filter(|(_, slope)| slope.abs() > radius / 8.0) {
                let others = Range::within((Range::point(radius) - Range::point(slope.abs())).high);
                let scale = Range::point(*slope).inverse().unwrap_or(Range::ALL);
                let part = ((allowed - Range::point(form.center) + others) * scale).meet(Range::within(1.0))?;
                if part.width() < 1.9 {
                    self.restrict(symbol, part);
                }
            }
        }
        self.tightened()
    }

    /// One piece that holds all of `pieces`, of which there is at least one. Variable by variable, a multiple of
    /// what is left of it is taken out of the later ones, by regression, and what is left is bounded.
    fn joined(pieces: Vec<Piece>) -> Piece {
        let (mut joint, count) = (pieces[0].clone(), pieces[0].forms.len());
        for piece in &pieces {
            joint.bounds.iter_mut().zip(&piece.bounds).for_each(|(all, own)| *all = all.hull(*own));
            joint.elapsed = joint.elapsed.hull(piece.elapsed);
        }
        joint.forms.fill(Affine::default());
        let mut rests = pieces.into_iter().map(|piece| piece.forms).collect_vec();
        let covariance = |rests: &[Vec<Affine>], a: usize, b: usize| {
            let [mean_a, mean_b] =
                [a, b].map(|i| rests.iter().map(|rest| rest[i].center).sum::<f64>() / rests.len() as f64);
            let own = |rest: &Vec<Affine>| {
                (rest[a].center - mean_a) * (rest[b].center - mean_b) + rest[a].dot(&rest[b]) / 3.0
            };
            rests.iter().map(own).sum::<f64>()
        };
        for pivot in 0..count {
            let range = rests.iter().map(|rest| rest[pivot].range()).reduce(Range::hull).unwrap_or(Range::ALL);
            let (left, variance) = (Affine::of(range).named(pivot), covariance(&rests, pivot, pivot));
            joint.forms[pivot] = std::mem::take(&mut joint.forms[pivot]).plus(1.0, &left);
            for later in (pivot + 1..count).filter(|_| variance > 1e-18 * range.magnitude().powi(2)) {
                let shared = covariance(&rests, pivot, later);
                if shared * shared > 0.3 * variance * covariance(&rests, later, later) {
                    let multiple = shared / variance;
                    rests.iter_mut().for_each(|rest| rest[later] = rest[later].clone().plus(-multiple, &rest[pivot]));
                    joint.forms[later] = std::mem::take(&mut joint.forms[later]).plus(multiple, &left);
                }
            }
        }
        joint.reset_looser_than(3.0);
        joint
    }

    /// At most `most` pieces that hold all of `pieces`. Neighbours in the variables that `matter` are joined.
    pub fn merged(pieces: Vec<Piece>, most: usize, matter: &[usize]) -> Vec<Piece> {
        if pieces.len() <= most {
            return pieces;
        }
        let hull = |group: &[Piece], index: usize, of: fn(Range) -> Range| {
            group.iter().map(|piece| of(piece.bounds[index])).reduce(Range::hull).unwrap_or(Range::ALL)
        };
        let widths = matter.iter().map(|index| hull(&pieces, *index, |bound| bound).width() + 1e-100).collect_vec();
        // The variable in which a group is widest, and where to divide it; modes, which are exact, go first.
        let widest = |group: Vec<Piece>| {
            let spreads = matter.iter().zip(&widths).map(|(index, width)| {
                let centers = hull(&group, *index, |bound| Range::point(bound.middle()));
                let is_mode = group.iter().all(|piece| piece.bounds[*index].width() == 0.0);
                (centers.width() / width * if is_mode { 4.0 } else { 1.0 }, *index, centers.middle())
            });
            (spreads.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default(), group)
        };
        let mut groups = vec![widest(pieces)];
        while groups.len() < most
            && let Some(place) = groups.iter().position_max_by(|a, b| a.0.0.total_cmp(&b.0.0))
            && groups[place].0.0 > 1e-6
        {
            let ((_, index, middle), group) = groups.swap_remove(place);
            let (low, high): (Vec<_>, Vec<_>) =
                group.into_iter().partition(|piece| piece.bounds[index].middle() < middle);
            if low.is_empty() || high.is_empty() {
                groups.push((Default::default(), [low, high].concat()));
            } else {
                groups.extend([low, high].map(widest));
            }
        }
        groups
            .into_iter()
            .map(|(_, mut group)| if group.len() == 1 { group.remove(0) } else { Piece::joined(group) })
            .collect()
    }
}
