//! One validated step along a flow: a Taylor series in time whose coefficients are affine forms.
//!
//! Over one step the right-hand side is written as a smooth `f(x, w)`. The disturbances `w` stand for differential
//! inequalities, and for the gap between an undecided `max` and its chord. The series follows `x' = f(x, 0)`, and
//! the drift of any disturbed solution from that one is bounded apart.

use super::Range;
use super::affine::Affine;
use super::piece::Piece;
use super::tape::{Frame, Node, Tape, relaxed_max};
use crate::logic::{Ode, Rate, Term};
use itertools::Itertools;

const ORDER: usize = 6;

/// The compiled right-hand sides of a flow.
pub struct Field {
    tape: Tape,
    /// The index of each variable that evolves, and the node of its rate.
    pub rates: Vec<(usize, usize)>,
}

/// How a node is made smooth for one step: the share of its first operand, and the size of its disturbance.
#[derive(Clone, Copy, Default)]
struct Relaxation {
    share: f64,
    slack: f64,
}

/// Taylor coefficients in time, the constant first.
type Series = Vec<Affine>;

/// How one variable moves during a step.
struct Motion {
    index: usize,
    /// The last coefficient holds at some instant of the step, as Taylor's theorem has it.
    series: Series,
    rate: Range,
    /// The most that disturbances add in each unit of time.
    drift: f64,
}

/// All solutions from one piece, for a while.
pub struct Step<'a> {
    start: &'a Piece,
    motions: Vec<Motion>,
}

fn boxed(form: &Affine) -> Affine {
    Affine::of(form.range())
}

impl Field {
    /// `None` if an inequality lacks a bound.
    pub fn new(ode: &Ode, frame: &Frame) -> Option<Field> {
        let (mut tape, mut rates) = (Tape::default(), Vec::new());
        for equation in &ode.equations {
            let node = match &equation.rate {
                Rate::Exactly(rate) => tape.add(rate, frame),
                Rate::Between(low, high) => {
                    // `tidied` differs only where a divisor is zero, and there the middle has no bound either.
                    let (low, high, half) = (low.clone()?, high.clone()?, |term| term / Term::int(2));
                    let middle = tape.add(&half(low.clone() + high.clone()), frame);
                    let radius = tape.add(&half(high - low).tidied(), frame);
                    tape.push(Node::Disturbed(middle, radius))
                }
            };
            rates.push((frame.index(equation.var), node));
        }
        Some(Field { tape, rates })
    }

    /// Makes the field smooth over `state`, and returns its rates there under every disturbance.
    fn relax(&self, state: &[Affine]) -> Option<(Vec<Relaxation>, Vec<Range>)> {
        let (inputs, mut relaxations) = (state.iter().map(|form| vec![form.clone()]).collect_vec(), Vec::new());
        let mut nodes = vec![Series::new(); self.tape.nodes.len()];
        for (place, node) in self.tape.nodes.iter().enumerate() {
            let (_, slack, share) = match *node {
                Node::Max(a, b) => relaxed_max(&nodes[a][0], &nodes[b][0]),
                Node::Disturbed(_, radius) => (Affine::default(), nodes[radius][0].range().magnitude(), 1.0),
                _ => Default::default(),
            };
            relaxations.push(Some(Relaxation { share, slack }).filter(|_| slack.is_finite())?);
            let value = self.coefficient(place, &nodes, &inputs, relaxations[place], true)?;
            nodes[place].push(value);
        }
        let rates = self.rates.iter().map(|(_, node)| nodes[*node][0].range()).collect_vec();
        rates.iter().all(|rate| rate.is_bounded()).then_some((relaxations, rates))
    }

    /// The next coefficient of a node whose operands have theirs. If `disturbed`, the node's disturbance and its
    /// derivative each take any value within the slack. `None` if a divisor may be zero.
    fn coefficient(
        &self,
        place: usize,
        nodes: &[Series],
        inputs: &[Series],
        relaxed: Relaxation,
        disturbed: bool,
    ) -> Option<Affine> {
        let (k, zero) = (nodes[place].len(), Affine::default());
        let convolution = |a: &Series, b: &Series, terms: usize| {
            (0..terms).fold(zero.clone(), |sum, i| sum.plus_product(&a[i], &b[k - i]))
        };
        let smooth = match self.tape.nodes[place] {
            Node::Constant(range) if k == 0 => Affine::of(range),
            Node::Constant(_) => zero,
            Node::Input(index) => inputs[index].get(k).cloned().unwrap_or_default(),
            Node::Add(a, b) => nodes[a][k].clone().plus(1.0, &nodes[b][k]),
            Node::Neg(a) => zero.plus(-1.0, &nodes[a][k]),
            Node::Mul(a, b) => convolution(&nodes[a], &nodes[b], k + 1),
            Node::Div(a, b) => {
                nodes[a][k].clone().plus(-1.0, &convolution(&nodes[place], &nodes[b], k)).times(&nodes[b][0].inverse()?)
            }
            Node::Max(a, b) if relaxed.slack == 0.0 => nodes[if relaxed.share == 1.0 { a } else { b }][k].clone(),
            Node::Max(a, b) => {
                let chord = nodes[b][k].clone().plus(relaxed.share, &nodes[a][k].clone().plus(-1.0, &nodes[b][k]));
                chord.plus(1.0, &Affine::of(Range::point(if k == 0 { relaxed.slack } else { 0.0 })))
            }
            Node::Disturbed(middle, _) => nodes[middle][k].clone(),
        };
        Some(smooth.plus(1.0, &Affine::of(Range::within(if disturbed { relaxed.slack } else { 0.0 }))))
    }

    /// Finds the next coefficient of every node.
    fn extend(
        &self,
        nodes: &mut [Series],
        inputs: &[Series],
        relaxations: &[Relaxation],
        disturbed: bool,
    ) -> Option<()> {
        for (place, relaxed) in relaxations.iter().enumerate() {
            let next = self.coefficient(place, nodes, inputs, *relaxed, disturbed)?;
            nodes[place].push(next);
        }
        Some(())
    }

    /// The coefficients up to `order` of the undisturbed solutions through `state`.
    fn series(&self, state: &[Affine], relaxations: &[Relaxation], order: usize) -> Option<Vec<Series>> {
        let mut inputs = state.iter().map(|form| vec![form.clone()]).collect_vec();
        let mut nodes = vec![Series::new(); relaxations.len()];
        for k in 0..order {
            self.extend(&mut nodes, &inputs, relaxations, false)?;
            let factor = Affine::of(Range::point(k as f64 + 1.0).inverse()?);
            self.rates.iter().for_each(|(index, node)| inputs[*index].push(nodes[*node][k].times(&factor)));
        }
        Some(inputs)
    }

    /// A convex set that no solution leaves within `times`, with the relaxation and the rates over it. Each solution
    /// moves by `times * rates` while it is in the set, and that is strictly less than the set allows.
    fn rough(&self, start: &Piece, times: Range) -> Option<(Vec<Affine>, Vec<Relaxation>, Vec<Range>)> {
        let (mut allowed, mut state) = (vec![Range::point(0.0); self.rates.len()], start.forms.clone());
        for _ in 0..self.rates.len() + 4 {
            let (relaxations, rates) = self.relax(&state)?;
            let mut inside = true;
            for (((index, _), rate), allowed) in self.rates.iter().zip(&rates).zip(&mut allowed) {
                let moved = times * *rate;
                if moved.low <= allowed.low || moved.high >= allowed.high {
                    (inside, *allowed) = (false, moved + Range::within(moved.width() / 8.0 + 1e-30));
                    state[*index] = start.forms[*index].clone().plus(1.0, &Affine::of(*allowed));
                }
            }
            if inside {
                return Some((state, relaxations, rates));
            }
        }
        None
    }

    /// Rates `R` such that a disturbed solution stays within `R*t` of the undisturbed one from the same state, and
    /// the part `W` of them that the disturbances cause directly. The gap `e` has `|e'| <= W + J*|e|`, where `J` bounds
    /// the Jacobian over `rough`; so `R >= W + J*R*length/2` is enough, by Grönwall's inequality.
    fn drift(&self, rough: &[Affine], relaxations: &[Relaxation], length: f64) -> Option<[Vec<f64>; 2]> {
        let response = |drift: &[f64]| {
            let mut inputs = rough.iter().map(|form| vec![form.clone()]).collect_vec();
            for ((index, _), rate) in self.rates.iter().zip(drift) {
                inputs[*index].push(Affine::of(Range::within(*rate) * Range::point(length) * Range::point(0.5)));
            }
            let mut nodes = vec![Series::new(); relaxations.len()];
            (0..2).try_for_each(|_| self.extend(&mut nodes, &inputs, relaxations, true))?;
            Some(self.rates.iter().map(|(_, node)| nodes[*node][1].range().magnitude()).collect_vec())
        };
        let none = vec![0.0; self.rates.len()];
        if relaxations.iter().all(|relaxed| relaxed.slack == 0.0) {
            return Some([none.clone(), none]);
        }
        let direct = response(&none)?;
        let mut drift = direct.clone();
        for _ in 0..self.rates.len() + 6 {
            drift.iter_mut().for_each(|rate| *rate = *rate * 1.00001 + 1e-100);
            let next = response(&drift).filter(|next| next.iter().all(|rate| rate.is_finite()))?;
            if next.iter().zip(&drift).all(|(next, rate)| next <= rate) {
                return Some([drift, direct]);
            }
            drift = next;
        }
        None
    }

    /// The step of `length` from `start`, if it can be validated. It is also refused if a shorter one would be
    /// markedly more precise; `looseness` says how markedly, and has no bearing on soundness.
    pub fn step<'a>(&self, start: &'a Piece, length: f64, looseness: f64) -> Option<Step<'a>> {
        let (rough, relaxations, rates) = self.rough(start, Range { low: 0.0, high: length })?;
        let rough = rough.iter().map(boxed).collect_vec();
        let [drift, direct] = self.drift(&rough, &relaxations, length)?;
        if direct.iter().any(|rate| *rate > 0.0) {
            let mut slacks = self.relax(&start.forms)?.0.into_iter().zip(&relaxations);
            let pushed = direct.iter().zip(&drift).filter(|(direct, _)| **direct > 1e-90);
            let growth: f64 = pushed.map(|(direct, drift)| drift - direct * (1.0 + 0.1 * looseness)).sum();
            if growth > 1e-12 || slacks.any(|(now, later)| later.slack > now.slack * (1.0 + looseness) + 1e-4) {
                return None;
            }
        }
        let over_step = self.series(&rough, &relaxations, ORDER)?;
        let is_precise = |(index, _): &(usize, usize)| {
            let Affine { center, .. } = start.forms[*index];
            let tolerance = 1e-9 * (1.0 + center.abs()) + 1e-4 * looseness * start.forms[*index].range().width();
            over_step[*index][ORDER].range().width() * length.powi(ORDER as i32) < tolerance
        };
        self.rates.iter().all(is_precise).then_some(())?;
        let at_start = self.series(&start.forms, &relaxations, ORDER - 1)?;
        let motions = itertools::izip!(&self.rates, rates, drift).map(|((index, _), rate, drift)| {
            let series = at_start[*index].iter().chain([&over_step[*index][ORDER]]).cloned().collect();
            Motion { index: *index, series, rate, drift }
        });
        Some(Step { start, motions: motions.collect() })
    }

    /// Restricts `step` to the solutions that stay within `during`, whose rates may be known better.
    pub fn narrow(&self, step: &mut Step, during: &Piece) {
        let ranges = self.tape.evaluate(during).1;
        for (motion, (_, node)) in step.motions.iter_mut().zip(&self.rates) {
            motion.rate = motion.rate.meet(ranges[*node]).unwrap_or(motion.rate);
        }
    }
}

impl Step<'_> {
    /// The states at `times`, which lie within the step; `None` if there are none.
    pub fn at(&self, times: Range) -> Option<Piece> {
        let (mut piece, time) = (self.start.clone(), Affine::of(times).named(self.start.symbols()));
        for Motion { index, series, rate, drift } in &self.motions {
            let sum = series.iter().rev().fold(Affine::default(), |sum, c| c.clone().plus_product(&sum, &time));
            piece.forms[*index] = sum.plus(1.0, &Affine::of(Range::within(*drift) * times));
            piece.bounds[*index] = piece.bounds[*index] + times * *rate;
        }
        piece.elapsed = piece.elapsed + times;
        piece.tightened()
    }
}
