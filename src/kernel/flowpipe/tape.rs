//! Terms as straight-line code, and their bounds over a set of states.

use super::Range;
use super::affine::Affine;
use super::piece::Piece;
use crate::kernel::{State, value};
use crate::logic::{Op, Term, Var};
use std::collections::HashMap;

/// One operation; its operands are earlier nodes, by index.
#[derive(Clone, Copy)]
pub enum Node {
    Constant(Range),
    /// A variable, by its index in the state.
    Input(usize),
    Add(usize, usize),
    Neg(usize),
    Mul(usize, usize),
    Div(usize, usize),
    Max(usize, usize),
    /// Any number that differs from the first operand by at most the second, anew at each instant.
    Disturbed(usize, usize),
}

/// The variables of a state, in order, and the values of those that are constant and known.
pub struct Frame {
    pub vars: Vec<Var>,
    pub known: State,
}

/// Nodes, each distinct subterm once.
#[derive(Default)]
pub struct Tape {
    pub nodes: Vec<Node>,
    places: HashMap<Term, usize>,
}

impl Frame {
    /// The place of `var`, which is one of the variables.
    pub fn index(&self, var: Var) -> usize {
        self.vars.partition_point(|other| *other < var)
    }

    /// The floats around `term`, if its value is known.
    pub fn constant(&self, term: &Term) -> Option<Range> {
        Some(Range::of(value(term, &self.known).ok()?.as_point()?))
    }
}

/// `(f, slack)` with `max(a, b)` within `slack` of `f`, where `f = b + share*(a - b) + slack`. Also returns `share`.
pub fn relaxed_max(a: &Affine, b: &Affine) -> (Affine, f64, f64) {
    let gap = a.clone().plus(-1.0, b);
    match gap.range() {
        Range { low: 0.0.., .. } => (a.clone(), 0.0, 1.0),
        Range { high: ..=0.0, .. } => (b.clone(), 0.0, 0.0),
        range if !range.is_bounded() => (Affine::of(Range::ALL), f64::INFINITY, 0.5),
        // `max(gap, 0) - share*gap` is convex and not negative, so it is largest at an end.
        range => {
            let share = (range.high / range.width()).clamp(0.0, 1.0);
            let below = Range::point(-share) * Range::point(range.low);
            let above = (Range::point(1.0) - Range::point(share)) * Range::point(range.high);
            let slack = (below.high.max(above.high) / 2.0).next_up();
            (Affine::of(Range::point(slack)).plus(1.0, b).plus(share, &gap), slack, share)
        }
    }
}

impl Tape {
    /// Appends `node`, and returns its index.
    pub fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// The node that computes `term`.
    pub fn add(&mut self, term: &Term, frame: &Frame) -> usize {
        if let Some(place) = self.places.get(term) {
            return *place;
        }
        let mut add = |term: &Term| self.add(term, frame);
        let rest =
            |op: &Op, rest: &[Term]| if let [only] = rest { only.clone() } else { Term::apply(*op, rest.to_vec()) };
        let node = match (frame.constant(term), term, term.operands()) {
            (Some(constant), ..) => Node::Constant(constant),
            (_, Term::Var(var), _) => Node::Input(frame.index(*var)),
            (_, Term::Apply(op @ Op::Sum, _), [first, others @ ..]) => Node::Add(add(first), add(&rest(op, others))),
            (_, Term::Apply(op @ Op::Product, _), [first, others @ ..]) => {
                Node::Mul(add(first), add(&rest(op, others)))
            }
            (_, Term::Apply(Op::Neg, _), [x]) => Node::Neg(add(x)),
            (_, Term::Apply(Op::Div, _), [x, y]) => match frame.constant(&(Term::int(1) / y.clone())) {
                Some(_) => Node::Mul(add(x), add(&(Term::int(1) / y.clone()))),
                None => Node::Div(add(x), add(y)),
            },
            (_, Term::Apply(Op::Pow(0), _), _) => Node::Constant(Range::point(1.0)),
            (_, Term::Apply(Op::Pow(1), _), [x]) => return add(x),
            (_, Term::Apply(Op::Pow(n), _), [x]) => {
                Node::Mul(add(&x.clone().pow(n / 2)), add(&x.clone().pow(n - n / 2)))
            }
            (_, Term::Apply(Op::Max, _), [x, y]) => Node::Max(add(x), add(y)),
            (_, Term::Apply(Op::Abs, _), [x]) => Node::Max(add(x), add(&-x.clone())),
            (_, Term::Apply(Op::Min, _), [x, y]) => Node::Neg(add(&Term::apply(Op::Max, [-x.clone(), -y.clone()]))),
            _ => Node::Constant(Range::ALL),
        };
        let place = self.push(node);
        self.places.insert(term.clone(), place);
        place
    }

    /// A form and a range for each node, over the states of `piece`. `x/0` may be any number.
    pub fn evaluate(&self, piece: &Piece) -> (Vec<Affine>, Vec<Range>) {
        let (mut forms, mut ranges) = (Vec::<Affine>::new(), Vec::<Range>::new());
        for node in &self.nodes {
            let (form, range) = match *node {
                Node::Constant(range) => (None, range),
                Node::Input(index) => (Some(piece.forms[index].clone()), piece.bounds[index]),
                Node::Add(a, b) => (Some(forms[a].clone().plus(1.0, &forms[b])), ranges[a] + ranges[b]),
                Node::Neg(a) => (Some(Affine::default().plus(-1.0, &forms[a])), -ranges[a]),
                Node::Mul(a, b) => {
                    (Some(forms[a].times(&forms[b])), if a == b { ranges[a].square() } else { ranges[a] * ranges[b] })
                }
                Node::Div(a, b) => (
                    forms[b].inverse().map(|inverse| inverse.times(&forms[a])),
                    ranges[b].inverse().map_or(Range::ALL, |inverse| inverse * ranges[a]),
                ),
                Node::Max(a, b) => {
                    let (form, slack, _) = relaxed_max(&forms[a], &forms[b]);
                    (Some(form.plus(1.0, &Affine::of(Range::within(slack)))), ranges[a].max(ranges[b]))
                }
                Node::Disturbed(middle, radius) => (None, ranges[middle] + Range::within(ranges[radius].magnitude())),
            };
            let bounded = form.map(|form| (form.range(), form)).filter(|(own, _)| own.is_bounded());
            let (own, form) = bounded.unwrap_or_else(|| (range, Affine::of(range)));
            ranges.push(range.meet(own).unwrap_or(range));
            forms.push(form);
        }
        (forms, ranges)
    }

    /// Narrows the ranges of operands to what those of their results allow (Benhamou and others, 1999). `None`
    /// if no state fits.
    pub fn propagate(&self, ranges: &mut [Range]) -> Option<()> {
        let quotient = |a: Range, b: Range| b.inverse().map_or(Range::ALL, |inverse| a * inverse);
        for (place, node) in self.nodes.iter().enumerate().rev() {
            let result = ranges[place];
            let limits = match *node {
                Node::Add(a, b) => [(a, result - ranges[b]), (b, result - ranges[a])],
                Node::Neg(a) => [(a, -result); 2],
                Node::Mul(a, b) if a == b => [(a, Range::within(result.high.max(0.0).sqrt().next_up())); 2],
                Node::Mul(a, b) => [(a, quotient(result, ranges[b])), (b, quotient(result, ranges[a]))],
                Node::Div(a, b) if ranges[b].inverse().is_some() => [(a, result * ranges[b]); 2],
                Node::Max(a, b) => [a, b].map(|operand| (operand, Range { high: result.high, ..Range::ALL })),
                _ => continue,
            };
            for (operand, limit) in limits {
                ranges[operand] = ranges[operand].meet(limit)?;
            }
        }
        Some(())
    }
}
