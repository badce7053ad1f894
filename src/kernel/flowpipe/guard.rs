//! Conditions on sets of states: which states may satisfy them?

use super::Range;
use super::piece::Piece;
use super::tape::{Frame, Node, Tape};
use crate::logic::{Formula, Relation};
use itertools::Itertools;

enum Test {
    /// A node lies in a range; if `strict`, not at its finite end.
    Within {
        node: usize,
        allowed: Range,
        strict: bool,
    },
    All(Vec<Test>),
    Any(Vec<Test>),
}

/// A compiled condition. A part with a quantifier or a program counts as true.
pub struct Guard {
    tape: Tape,
    test: Test,
}

impl Test {
    /// For a formula in negation normal form.
    fn of(formula: &Formula, tape: &mut Tape, frame: &Frame) -> Test {
        let mut parts = || formula.parts().map(|part| Test::of(part, tape, frame)).collect();
        let (left, relation, right) = match formula {
            Formula::Compare(left, relation, right) => (left, *relation, right),
            Formula::Or(_) | Formula::Bool(false) => return Test::Any(parts()),
            Formula::And(_) => return Test::All(parts()),
            _ => return Test::All(Vec::new()),
        };
        if let Ok(truth) = crate::kernel::truth(formula, &frame.known) {
            return if truth { Test::All(Vec::new()) } else { Test::Any(Vec::new()) };
        }
        // `x <= y` and `y <= x` get the same node, so that together they pin it.
        let zero = Range::point(0.0);
        let (term, bound, mirrored) = match [left, right].map(|side| frame.constant(side)) {
            [_, Some(bound)] => (left.clone(), bound, false),
            [Some(bound), _] => (right.clone(), bound, true),
            _ if left.to_string() < right.to_string() => (left.clone() - right.clone(), zero, false),
            _ => (right.clone() - left.clone(), zero, true),
        };
        let node = tape.add(&term, frame);
        let side = |below: bool, strict| {
            let allowed = if below != mirrored {
                Range { high: bound.high, ..Range::ALL }
            } else {
                Range { low: bound.low, ..Range::ALL }
            };
            Test::Within { node, allowed, strict }
        };
        match relation {
            Relation::Lt | Relation::Le => side(true, relation == Relation::Lt),
            Relation::Gt | Relation::Ge => side(false, relation == Relation::Gt),
            Relation::Eq => Test::Within { node, allowed: bound, strict: false },
            Relation::Ne => Test::Any(vec![side(true, true), side(false, true)]),
        }
    }

    /// False only if no state within `ranges` passes.
    fn may_hold(&self, ranges: &[Range]) -> bool {
        match self {
            Test::Within { node, allowed, strict: true } => {
                ranges[*node].high > allowed.low && ranges[*node].low < allowed.high
            }
            Test::Within { node, allowed, .. } => ranges[*node].meet(*allowed).is_some(),
            Test::All(parts) => parts.iter().all(|part| part.may_hold(ranges)),
            Test::Any(parts) => parts.iter().any(|part| part.may_hold(ranges)),
        }
    }

    /// Adds the nodes that the test may limit further, with their limits: if `all`, every one that is in doubt, and
    /// else only those that every passing state must keep.
    fn limits(&self, ranges: &[Range], all: bool, found: &mut Vec<(usize, Range)>) {
        match self {
            Test::Within { node, allowed, .. } => {
                found.extend((!allowed.contains(ranges[*node])).then_some((*node, *allowed)))
            }
            Test::All(parts) => parts.iter().for_each(|part| part.limits(ranges, all, found)),
            Test::Any(parts) => {
                let open = parts.iter().filter(|part| part.may_hold(ranges)).collect_vec();
                open.iter().filter(|_| all || open.len() == 1).for_each(|part| part.limits(ranges, all, found));
            }
        }
    }
}

impl Guard {
    pub fn new(formula: &Formula, frame: &Frame) -> Guard {
        let mut tape = Tape::default();
        Guard { test: Test::of(&formula.normal(), &mut tape, frame), tape }
    }

    /// Whether some comparison is in doubt over `piece`, and is much wider there than over `part` of it.
    pub fn is_blurred(&self, piece: &Piece, part: impl FnOnce() -> Option<Piece>) -> bool {
        let (ranges, mut doubts) = (self.tape.evaluate(piece).1, Vec::new());
        self.test.limits(&ranges, true, &mut doubts);
        if doubts.is_empty() || !self.test.may_hold(&ranges) {
            return false;
        }
        part().is_none_or(|part| {
            let narrow = self.tape.evaluate(&part).1;
            doubts.iter().any(|(node, _)| ranges[*node].width() > 1.3 * narrow[*node].width() + 1e-9)
        })
    }

    /// A piece that holds each state of `piece` that passes; `None` if there is none.
    pub fn clip(&self, mut piece: Piece) -> Option<Piece> {
        let (mut ranges, mut limits) = (Vec::new(), Vec::new());
        // Each round passes bounds on from one comparison to the next, while some variable gains its first.
        for _ in 0..=2 * piece.bounds.len() {
            (ranges, limits) = (self.tape.evaluate(&piece).1, Vec::new());
            self.test.may_hold(&ranges).then_some(())?;
            self.test.limits(&ranges, false, &mut limits);
            if limits.is_empty() {
                return Some(piece);
            }
            for (node, allowed) in &limits {
                ranges[*node] = ranges[*node].meet(*allowed)?;
            }
            self.tape.propagate(&mut ranges)?;
            let ends =
                |piece: &Piece| piece.bounds.iter().flat_map(|b| [b.low, b.high]).filter(|end| end.is_finite()).count();
            let before = ends(&piece);
            for (node, range) in self.tape.nodes.iter().zip(&ranges) {
                if let Node::Input(index) = node {
                    piece.bounds[*index] = *range;
                }
            }
            if ends(&piece) == before {
                break;
            }
            piece.reset_looser_than(f64::MAX);
        }
        self.test.may_hold(&ranges).then_some(())?;
        limits.into_iter().map(|(node, _)| node).unique().try_fold(piece, |piece, node| {
            let forms = self.tape.evaluate(&piece).0;
            piece.cut(&forms[node], ranges[node])
        })
    }
}
