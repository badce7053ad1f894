//! Carries sets of states through a program.

use super::Range;
use super::affine::Affine;
use super::piece::Piece;
use super::plan::{Flow, Plan};
use super::step::Step;
use crate::solver::Deadline;
use itertools::Itertools;

/// The most steps, and the longest time, of one flow; and the most iterations of a loop that has no `cycles`.
const MAX_STEPS: usize = 200_000;
const MAX_TIME: f64 = 1e12;
const MAX_CYCLES: usize = 1_000;
/// How often a slice of a step is halved at the edge of a condition, and how often that is done in one step.
const MAX_HALVINGS: u32 = 14;
const MAX_SLICES: usize = 48;

/// Why there is no enclosure.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Halt {
    #[error("the enclosure diverges near time {0:.4}; shorten the run, or narrow the initial set")]
    Diverged(f64),
    #[error("a rate has no bound, or may divide by zero; bound what it depends on, under `from` or `with`")]
    Unbounded,
    #[error("the domain of a flow was not seen to end it; add a clock with a bound, such as `t' = 1 & t <= 60`")]
    Endless,
    #[error("a loop was not seen to end; limit it with `cycles: N`")]
    Loop,
    #[error("there are more than 100 variables without a fixed value; fix some")]
    TooLarge,
    #[error("the time limit was reached; raise --timeout")]
    Time,
}

/// Is told the time and the terms' bounds of each slice of each flow.
pub type Observer<'a> = &'a mut dyn FnMut(Range, &[Range]);

/// Is given the pieces in which a program can end.
type Sink<'a> = &'a mut dyn FnMut(Piece);

/// One pass through a program. Only `deadline` can cut it short, and then it fails; the rest sets its precision.
pub struct Run<'a, 'o> {
    pub level: u32,
    /// Whether a few wide pieces are divided before a flow.
    pub splits: bool,
    pub deadline: &'a Deadline,
    pub work: &'a mut u64,
    pub observer: Option<&'o mut dyn FnMut(&Piece)>,
}

impl Run<'_, '_> {
    /// Hands `sink` pieces that hold every state in which `plan` can end from `pieces`.
    pub fn run(&mut self, plan: &Plan, mut pieces: Vec<Piece>, sink: Sink) -> Result<(), Halt> {
        self.spend(pieces.len())?;
        match plan {
            _ if pieces.is_empty() => {}
            Plan::Assign { index, tape, node } => pieces.into_iter().for_each(|mut piece| {
                let (mut forms, ranges) = tape.evaluate(&piece);
                (piece.forms[*index], piece.bounds[*index]) = (forms.swap_remove(*node), ranges[*node]);
                sink(piece.tidied());
            }),
            Plan::Pick(index) => pieces.into_iter().for_each(|mut piece| {
                (piece.forms[*index], piece.bounds[*index]) = (Affine::of(Range::ALL), Range::ALL);
                sink(piece);
            }),
            Plan::Test(guard) => pieces.into_iter().filter_map(|piece| guard.clip(piece)).for_each(sink),
            Plan::Sequence(steps) => {
                for step in &steps[..steps.len().saturating_sub(1)] {
                    pieces = self.collect(step, pieces)?;
                }
                match steps.last() {
                    Some(last) => self.run(last, pieces, sink)?,
                    None => pieces.into_iter().for_each(sink),
                }
            }
            Plan::Choice(branches) => branches.iter().try_for_each(|branch| self.run(branch, pieces.clone(), sink))?,
            Plan::Loop(body, cycles, vars) => {
                pieces.iter().cloned().for_each(&mut *sink);
                for _ in 0..cycles.unwrap_or(MAX_CYCLES) {
                    pieces = self.collect(body, Piece::merged(pieces, 8 << self.level, vars))?;
                    pieces.iter().cloned().for_each(&mut *sink);
                }
                (cycles.is_some() || pieces.is_empty()).then_some(()).ok_or(Halt::Loop)?;
            }
            Plan::Flow(flow) => {
                let inside = pieces.into_iter().filter_map(|piece| flow.domain.clip(piece)).collect();
                let pieces = self.divided(Piece::merged(inside, 8 << self.level, &flow.vars));
                pieces.into_iter().try_for_each(|piece| self.flow(flow, piece, sink))?;
            }
        }
        Ok(())
    }

    /// The pieces of [`Run::run`], merged on the way if they are very many.
    fn collect(&mut self, plan: &Plan, pieces: Vec<Piece>) -> Result<Vec<Piece>, Halt> {
        let (mut ends, most) = (Vec::new(), 256 << self.level.min(4));
        self.run(plan, pieces, &mut |piece| {
            let vars = 0..piece.bounds.len();
            ends.push(piece);
            if ends.len() > 8 * most {
                ends = Piece::merged(std::mem::take(&mut ends), most, &vars.collect_vec());
            }
        })?;
        Ok(ends)
    }

    fn spend(&mut self, work: usize) -> Result<(), Halt> {
        *self.work += work as u64;
        if self.deadline.has_passed() { Err(Halt::Time) } else { Ok(()) }
    }

    /// Halves each piece across its longest direction, while there is room for more.
    fn divided(&self, mut pieces: Vec<Piece>) -> Vec<Piece> {
        let halves = |piece: Piece| {
            let longest =
                piece.shares().iter().map(|shares| shares.iter().sum::<f64>()).position_max_by(f64::total_cmp);
            [Range { low: -1.0, high: 0.0 }, Range { low: 0.0, high: 1.0 }].map(|part| {
                let mut half = piece.clone();
                half.restrict(longest.unwrap_or(0), part);
                half.tightened()
            })
        };
        for _ in 0..self.level {
            if self.splits && 2 * pieces.len() <= 1 << self.level {
                pieces = pieces.into_iter().flat_map(halves).flatten().collect();
            }
        }
        pieces
    }

    /// Steps along the flow until no state is left in its domain. A run that leaves the domain has ended.
    fn flow(&mut self, flow: &Flow, mut piece: Piece, sink: Sink) -> Result<(), Halt> {
        if flow.endless {
            return Err(Halt::Endless);
        }
        piece.reset_looser_than(4.0);
        let (mut time, mut length, looseness) = (0.0, 1.0f64 / 8.0, 0.5f64.powi(self.level as i32));
        for _ in 0..MAX_STEPS {
            piece = piece.tidied();
            let mut step = loop {
                self.spend(8)?;
                match flow.field.step(&piece, length, looseness) {
                    Some(step) => break step,
                    None if length > 1e-12 + 1e-7 * time => length /= 2.0,
                    None if time == 0.0 && flow.vars.iter().any(|var| !piece.bounds[*var].is_bounded()) => {
                        return Err(Halt::Unbounded);
                    }
                    None => return Err(Halt::Diverged(piece.elapsed.high)),
                }
            };
            let Some(during) = step.at(Range { low: 0.0, high: length }).and_then(|during| flow.domain.clip(during))
            else {
                return Ok(());
            };
            flow.field.narrow(&mut step, &during);
            self.slice(flow, &step, length, sink)?;
            let Some(next) = step.at(Range::point(length)).and_then(|end| flow.domain.clip(end)) else { return Ok(()) };
            (piece, time) = (next, time + length);
            length = (1.2 * length).min((time / 4.0).max(1.0 / 8.0));
            if time > MAX_TIME {
                break;
            }
        }
        Err(Halt::Endless)
    }

    /// Covers one step by slices of time, thinner where the flow enters or leaves the states that count.
    fn slice(&mut self, flow: &Flow, step: &Step, length: f64, sink: Sink) -> Result<(), Halt> {
        let (mut pending, mut spare) = (vec![(Range { low: 0.0, high: length }, 0)], MAX_SLICES);
        let least = (self.level + 1).min(5);
        while let Some((times, halvings)) = pending.pop() {
            if halvings >= least {
                self.spend(2)?;
                let Some(piece) = step.at(times) else { continue };
                let middle = || step.at(Range::point(times.middle()));
                if halvings >= MAX_HALVINGS || spare == 0 || !flow.exit.is_blurred(&piece, middle) {
                    if let Some(observer) = &mut self.observer {
                        flow.domain.clip(piece.clone()).iter().for_each(observer);
                    }
                    flow.exit.clip(piece).into_iter().for_each(&mut *sink);
                    continue;
                }
                spare -= 1;
            }
            let halves = [Range { low: times.middle(), ..times }, Range { high: times.middle(), ..times }];
            pending.extend(halves.map(|half| (half, halvings + 1)));
        }
        Ok(())
    }
}
