//! The state of one search, and its rounds of growing effort.

use super::Failure;
use super::arithmetic::Memory;
use super::symmetry::Precedent;
use crate::kernel::flowpipe::{Halt, needs};
use crate::kernel::{Goal, Inference, Refusal, Rule, Sequent, System, Theorem};
use crate::logic::{Formula, Program};
use crate::solver::{Deadline, Pool};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::time::Duration;

/// What one query may take in the first round, and the factor from each round to the next.
const FIRST_BUDGET: Duration = Duration::from_millis(40);
const GROWTH: u32 = 4;

/// A theorem, or why there is none.
pub type Attempt = Result<Theorem, Failure>;

/// Invariants that the search found by itself, for the loop or flow `program`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Discovery {
    pub program: Program,
    pub invariants: Vec<Formula>,
}

/// A search for proofs. It remembers the arithmetic that it has settled.
pub struct Search<'a> {
    pub(super) pool: &'a Pool,
    pub(super) deadline: Deadline,
    /// The round, from 0. Later rounds have longer budgets and costlier methods.
    pub(super) effort: u32,
    /// How often a budget ran out or a method was put off. While this grows, another round may help.
    pub(super) shortfalls: usize,
    /// The goal is a guess and likely false, so little is spent on it.
    pub(super) guessing: bool,
    /// The program at hand has been sliced already.
    pub(super) sliced: bool,
    pub(super) memory: HashMap<System, Memory>,
    pub(super) proved: HashMap<Sequent, Theorem>,
    pub(super) precedents: HashMap<Goal, Precedent>,
    discoveries: Vec<(Goal, Discovery)>,
}

impl<'a> Search<'a> {
    /// A search that asks `pool` and stops at `deadline`.
    pub fn new(pool: &'a Pool, deadline: Deadline) -> Search<'a> {
        let (memory, proved, precedents, discoveries) = Default::default();
        Search {
            pool,
            deadline,
            effort: 0,
            shortfalls: 0,
            guessing: false,
            sliced: false,
            memory,
            proved,
            precedents,
            discoveries,
        }
    }

    /// Tries to prove `sequent`, in rounds, until no further round can help or time is up. `after_round` is
    /// called after each round that fails.
    pub fn run(&mut self, sequent: &Sequent, mut after_round: impl FnMut()) -> Attempt {
        let (mut last, mut enclosable) = (Failure::Undecided, is_bounded(sequent.conclusion()));
        for effort in 0.. {
            (self.effort, self.shortfalls) = (effort, 0);
            // A flowpipe may succeed where no induction does, so the two take turns.
            let turn = if enclosable { self.deadline.within(self.budget() * 10) } else { self.deadline.clone() };
            let whole = std::mem::replace(&mut self.deadline, turn);
            let attempt = self.prove(sequent);
            let cut_off = std::mem::replace(&mut self.deadline, whole).has_passed();
            match attempt {
                Ok(theorem) => return Ok(theorem),
                // A round that was cut off knows less than the one before it.
                Err(_) if self.deadline.has_passed() => break,
                Err(_) if cut_off => self.shortfalls += 1,
                Err(failure) => last = failure,
            }
            after_round();
            if enclosable && !matches!(last, Failure::Falsifiable) {
                match Theorem::by_flowpipe(sequent, &self.deadline.within(self.budget() * 25)) {
                    Ok(Some(theorem)) => return Ok(theorem),
                    Err(Halt::Time) => self.shortfalls += 1,
                    _ => enclosable = false,
                }
            }
            if self.shortfalls == 0 || effort > 12 {
                break;
            }
        }
        Err(last)
    }

    /// A proof of `sequent`, if one of the first `rounds` finds it.
    pub fn briefly(&mut self, sequent: &Sequent, rounds: u32) -> Option<Theorem> {
        for effort in 0..rounds {
            (self.effort, self.shortfalls) = (effort, 0);
            match self.prove(sequent) {
                Err(_) if self.shortfalls > 0 => {}
                attempt => return attempt.ok(),
            }
        }
        None
    }

    /// The invariants in `theorem` that no annotation gave.
    pub fn discoveries(&self, theorem: &Theorem) -> Vec<Discovery> {
        if self.discoveries.is_empty() {
            return Vec::new();
        }
        let goals: std::collections::HashSet<&Goal> = theorem.steps().into_iter().map(Theorem::goal).collect();
        let used = self.discoveries.iter().filter(|(goal, _)| goals.contains(goal)).map(|(_, found)| found.clone());
        itertools::Itertools::unique(used).collect()
    }

    /// Notes that `theorem` rests on `invariants` of `program`.
    pub(super) fn discovered(&mut self, theorem: &Theorem, program: &Program, invariants: Vec<Formula>) {
        if !invariants.is_empty() {
            self.discoveries.push((theorem.goal().clone(), Discovery { program: program.without_hints(), invariants }));
        }
    }

    /// What one query may take in this round.
    pub(super) fn budget(&self) -> Duration {
        let effort = if self.guessing { self.effort.saturating_sub(1) } else { self.effort };
        FIRST_BUDGET * GROWTH.pow(effort.min(10))
    }

    /// Whether this round may use a method of the given cost. If not, a later one will.
    pub(super) fn affords(&mut self, effort: u32) -> bool {
        self.shortfalls += usize::from(self.effort < effort);
        self.effort >= effort && !self.deadline.has_passed()
    }

    /// Runs `work` on a goal that is only a guess.
    pub(super) fn guess<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.guessing, true);
        let result = work(self);
        self.guessing = outer;
        result
    }

    /// Applies `rule` to `sequent` and proves its premises.
    pub(super) fn by(&mut self, sequent: &Sequent, rule: Rule) -> Attempt {
        self.by_with(sequent, rule, |search, _, premise| search.prove(premise))
    }

    /// Applies `rule` to `sequent`, and proves each premise with `method`, which is given its index.
    pub(super) fn by_with(
        &mut self,
        sequent: &Sequent,
        rule: Rule,
        mut method: impl FnMut(&mut Self, usize, &Sequent) -> Attempt,
    ) -> Attempt {
        let inference = Inference::new(Goal::Valid(sequent.clone()), rule)?;
        let premises = inference.premises().iter().enumerate().map(|(index, premise)| match premise {
            Goal::Valid(sequent) => method(self, index, sequent),
            Goal::Contradictory(system) => self.contradict(system),
        });
        let premises = premises.collect::<Result<_, _>>()?;
        Ok(inference.conclude(premises)?)
    }

    /// The first of `options` for which `method` succeeds, or else the last failure.
    pub(super) fn first_of<T>(
        &mut self,
        options: impl IntoIterator<Item = T>,
        mut failure: Failure,
        mut method: impl FnMut(&mut Self, T) -> Attempt,
    ) -> Attempt {
        for option in options {
            match method(self, option) {
                Ok(theorem) => return Ok(theorem),
                Err(_) if self.deadline.has_passed() => return Err(Failure::Undecided),
                Err(last) => failure = last,
            }
        }
        Err(failure)
    }
}

/// Whether `claim` has a box with flows whose domains may end them, and no loop that is sure to go on for ever.
fn is_bounded(claim: &Formula) -> bool {
    let Formula::Box(program, post) = claim else { return claim.parts().any(is_bounded) };
    let mut endless = false;
    program.walk(&mut |part| {
        endless |= match part {
            Program::Ode(ode) => ode.domain.vars().is_disjoint(&ode.evolving()),
            Program::Loop(repeat) => needs(&repeat.body, &Formula::Bool(true))
                .conjuncts()
                .iter()
                .all(|part| !matches!(part, Formula::Compare(..)) || part.vars().is_disjoint(&repeat.body.written())),
            _ => false,
        }
    });
    !endless && (!program.flows().is_empty() || is_bounded(post))
}

/// A proof built step by step, in which every step leaves its last premise open.
pub struct Chain {
    steps: Vec<(Inference, Vec<Theorem>)>,
    goal: Goal,
}

impl Chain {
    /// No steps yet.
    pub fn new(goal: Goal) -> Chain {
        Chain { steps: Vec::new(), goal }
    }

    /// What is still open.
    pub fn goal(&self) -> &Goal {
        &self.goal
    }

    /// Applies `rule` to the open goal, and proves all its premises but the last with `side`.
    pub fn extend(&mut self, rule: Rule, mut side: impl FnMut(&Goal) -> Attempt) -> Result<(), Failure> {
        let inference = Inference::new(self.goal.clone(), rule)?;
        let (open, others) = inference.premises().split_last().ok_or(Refusal::Shape)?;
        let theorems = others.iter().map(&mut side).collect::<Result<_, _>>()?;
        self.goal = open.clone();
        self.steps.push((inference, theorems));
        Ok(())
    }

    /// Applies a rule with one premise, and says whether that changed the goal.
    pub fn advance(&mut self, rule: Rule) -> bool {
        let before = self.goal.clone();
        let applied = self.extend(rule, |_| Err(Refusal::Shape.into())).is_ok();
        if applied && self.goal == before {
            self.steps.pop();
        }
        self.goal != before
    }

    /// The theorem for the first goal, from one for the open goal.
    pub fn close(self, last: Theorem) -> Attempt {
        self.steps.into_iter().rev().try_fold(last, |theorem, (inference, mut premises)| {
            premises.push(theorem);
            Ok(inference.conclude(premises)?)
        })
    }
}
