//! Shows systems of real constraints to be contradictory: by certificates where it can, and else by Z3.
//!
//! The last constraint of a system is its focus: it comes from the negated conclusion, and every step here
//! keeps the order.

mod certificate;
pub(super) mod putinar;
mod reduce;

use super::search::{Attempt, Chain};
use super::{Failure, Search, relevance};
use crate::kernel::{ArithmeticRule, Goal, Inference, Rule, System, Theorem};
use crate::logic::{Atom, Constraint, Signs, VarSet};
use crate::solver::{Answer, Strategy};
use certificate::Reach;
use itertools::Itertools;
use std::collections::HashMap;
use std::time::Duration;

/// The most monomials in a certificate of sums of squares, by round.
const SQUARES: [usize; 4] = [90, 250, 500, 1_000];

/// What has been learnt about one system.
#[derive(Default)]
pub struct Memory {
    settled: Option<Attempt>,
    /// The longest budget that each strategy has used up.
    spent: HashMap<Strategy, Duration>,
    /// The searches for a certificate that came to nothing.
    reaches: Vec<Reach>,
    /// The same for sums of squares, by extra degree and size.
    squares: Vec<(u32, usize)>,
}

impl Search<'_> {
    /// Tries to show that `system` has no solution.
    pub(super) fn contradict(&mut self, system: &System) -> Attempt {
        self.remembering(system, |search| {
            let mut chain = Chain::new(Goal::Contradictory(system.clone()));
            let reduced = search.reduce(&mut chain);
            let theorem = search.by_arithmetic(&reduced, ArithmeticRule::Absurd, Self::contradict);
            chain.close(theorem.or_else(|_| search.contradict_in_parts(&reduced))?)
        })
    }

    fn remembering(&mut self, system: &System, work: impl FnOnce(&mut Self) -> Attempt) -> Attempt {
        if let Some(settled) = self.memory.get(system).and_then(|memory| memory.settled.clone()) {
            return settled;
        }
        if self.deadline.has_passed() {
            return Err(Failure::Undecided);
        }
        let attempt = work(self);
        if matches!(attempt, Ok(_) | Err(Failure::Falsifiable)) {
            self.memory.entry(system.clone()).or_default().settled = Some(attempt.clone());
        }
        attempt
    }

    fn by_arithmetic(
        &mut self,
        system: &System,
        rule: ArithmeticRule,
        method: fn(&mut Self, &System) -> Attempt,
    ) -> Attempt {
        let inference = Inference::new(Goal::Contradictory(system.clone()), Rule::Arithmetic(rule))?;
        let premises = inference.premises().iter().filter_map(as_system).map(|premise| method(self, premise));
        let premises = premises.collect::<Result<_, _>>()?;
        Ok(inference.conclude(premises)?)
    }

    /// Tries ever larger parts of a reduced system, and then the parts that share no variable with the focus.
    fn contradict_in_parts(&mut self, system: &System) -> Attempt {
        let constraints = system.constraints();
        let vars = constraints.iter().map(Constraint::vars).collect_vec();
        let Some(focus) = vars.last().cloned() else { return Err(Failure::Falsifiable) };
        let (near, component) = (relevance::near(&vars, focus.clone(), 2), relevance::connected(&vars, focus.clone()));
        let keep = |search: &mut Self, part: &Vec<usize>| {
            search.by_arithmetic(system, ArithmeticRule::Keep(part.clone()), Self::decide)
        };
        let mut parts = vec![near.clone(), component.clone()];
        if !constraints[vars.len() - 1].is_quantified() {
            parts.insert(0, near.iter().copied().filter(|index| !constraints[*index].is_quantified()).collect());
        }
        let mut failure = Failure::Falsifiable;
        for (index, part) in parts.iter().dedup().enumerate() {
            failure = match keep(self, part) {
                Ok(theorem) => return Ok(theorem),
                Err(failure) => failure,
            };
            if matches!(failure, Failure::Undecided) {
                // Fewer constraints may be easier; more are worth their price only in later rounds.
                let closest = (0..2).map(|rounds| relevance::near(&vars, focus.clone(), rounds)).dedup();
                let smaller = closest.filter(|closest| index == 0 && closest.len() < part.len()).collect_vec();
                if let Ok(theorem) = self.first_of(&smaller, Failure::Undecided, keep) {
                    return Ok(theorem);
                }
                if self.guessing || self.effort == 0 {
                    break;
                }
            }
        }
        let rest = (0..vars.len()).filter(|index| !component.contains(index)).collect_vec();
        if rest.is_empty() {
            return Err(failure);
        }
        // That a context is consistent is likely, and not worth another round.
        let shortfalls = self.shortfalls;
        let others =
            self.guess(|search| search.by_arithmetic(system, ArithmeticRule::Keep(rest), Self::contradict_in_parts));
        self.shortfalls = shortfalls;
        others.map_err(|_| failure)
    }

    /// Races the methods on a system as it stands, each on this round's budget.
    fn decide(&mut self, system: &System) -> Attempt {
        self.remembering(system, |search| {
            let quantified = system.constraints().iter().any(Constraint::is_quantified);
            let seed = search.effort * 2;
            let (first, others) = match quantified {
                true => (Strategy::Quantified, vec![Strategy::Eliminate]),
                false => {
                    (Strategy::Nlsat, vec![Strategy::Shuffled(seed), Strategy::Core, Strategy::Shuffled(seed + 1)])
                }
            };
            if let Some(theorem) = (!search.guessing).then(|| search.certify(system, Reach::SHORT)).flatten() {
                return Ok(theorem);
            }
            let mut attempt = search.ask(system, first, search.budget());
            let undecided = |attempt: &Attempt| matches!(attempt, Err(Failure::Undecided | Failure::Solver(_)));
            if quantified && undecided(&attempt) {
                let instances = search.by_arithmetic(system, ArithmeticRule::Instantiate, Self::contradict);
                attempt = instances.or(attempt);
            }
            if !quantified && undecided(&attempt) {
                attempt = [0, 2].into_iter().find_map(|extra| search.by_squares(system, extra)).map_or(attempt, Ok);
            }
            if undecided(&attempt) {
                let reaches = Reach::up_to(search.effort.saturating_sub(u32::from(search.guessing)));
                attempt = reaches.into_iter().find_map(|reach| search.certify(system, reach)).map_or(attempt, Ok);
            }
            if let Some(rule) = case_split(system).filter(|_| undecided(&attempt)) {
                attempt = search.by_arithmetic(system, rule, Self::contradict);
                if search.effort < 2 {
                    return attempt;
                }
            }
            for strategy in others.into_iter().take(if search.guessing { 1 } else { search.effort as usize + 1 }) {
                if undecided(&attempt) {
                    attempt = search.ask(system, strategy, search.budget() / 2);
                }
            }
            attempt
        })
    }

    fn ask(&mut self, system: &System, strategy: Strategy, budget: Duration) -> Attempt {
        let spent = self.memory.entry(system.clone()).or_default().spent.entry(strategy).or_default();
        let answer = match budget > *spent {
            true => Theorem::by_solver(system, self.pool, strategy, budget, &self.deadline),
            false => Err(Answer::Unknown),
        };
        *spent = budget.max(*spent);
        answer.map_err(|answer| match answer {
            Answer::Sat(_) => Failure::Falsifiable,
            Answer::Failed(cause) => {
                // A new worker may fare better, but not for ever.
                self.shortfalls += usize::from(self.effort < 2);
                Failure::Solver(cause)
            }
            Answer::Unsat | Answer::Unknown => {
                self.shortfalls += 1;
                Failure::Undecided
            }
        })
    }

    fn by_squares(&mut self, system: &System, extra: u32) -> Option<Theorem> {
        let size =
            SQUARES[(self.effort as usize).saturating_sub(usize::from(self.guessing) + extra as usize / 2).min(3)];
        if self.memory.entry(system.clone()).or_default().squares.contains(&(extra, size)) {
            return None;
        }
        let deadline = self.deadline.within(self.budget() * 4);
        let certificate = putinar::find(system.constraints(), extra, size, &deadline);
        self.memory
            .entry(system.clone())
            .or_default()
            .squares
            .extend((!deadline.has_passed()).then_some((extra, size)));
        self.by_arithmetic(system, ArithmeticRule::Certificate(certificate?), Self::contradict).ok()
    }

    fn certify(&mut self, system: &System, reach: Reach) -> Option<Theorem> {
        let tried = &mut self.memory.entry(system.clone()).or_default().reaches;
        if tried.contains(&reach) {
            return None;
        }
        tried.push(reach);
        let deadline = self.deadline.within(self.budget() * if self.pool.is_private() { 200 } else { 8 });
        let certificate = certificate::find(system.constraints(), reach, &deadline)?;
        self.by_arithmetic(system, ArithmeticRule::Certificate(certificate), Self::contradict).ok()
    }
}

fn as_system(goal: &Goal) -> Option<&System> {
    if let Goal::Contradictory(system) = goal { Some(system) } else { None }
}

/// The disjunction that bears most on the focus, or else the two sides of a focus `p != 0`.
fn case_split(system: &System) -> Option<ArithmeticRule> {
    let constraints = system.constraints();
    let focus: VarSet = constraints.last()?.vars();
    let disjunctions = constraints.iter().positions(|constraint| matches!(constraint, Constraint::Or(_)));
    let bearing = |index: &usize| constraints[*index].vars().intersection(&focus).count();
    disjunctions.max_by_key(bearing).map(ArithmeticRule::Cases).or_else(|| {
        let atom = constraints.last()?.as_atom().filter(|atom| atom.signs == Signs::NON_ZERO)?;
        Some(ArithmeticRule::Split(Atom { poly: atom.poly.clone(), signs: Signs::POSITIVE }))
    })
}
