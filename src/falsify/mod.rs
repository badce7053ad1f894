//! The search for counterexamples. Nothing here is trusted: every candidate goes to the kernel's replay.

mod encode;
mod rounding;
mod script;
mod simulate;
mod unroll;
mod walk;

use crate::kernel::{Counterexample, Sequent, State};
use crate::logic::{Decision, Formula};
use crate::prove::Search;
use crate::solver::{Deadline, Pool};
use script::Script;
use simulate::Simulation;
use std::time::Duration;
use unroll::Unrolling;

/// How often loops are unrolled for Z3, and repeated in simulation, unless the user says.
const SYMBOLIC_DEPTH: usize = 8;
const SIMULATED_DEPTH: usize = 10_000;
/// The rounds of simulation, each four times as long as the last.
const SIMULATION_ROUNDS: u32 = 5;

/// How far a search got that found nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    /// No counterexample was found with up to this many iterations of each loop, and every path was looked at.
    pub depth: Option<usize>,
}

/// A search for a state in which a claim is false.
pub struct Refuter<'a> {
    claim: &'a Formula,
    pool: &'a Pool,
    deadline: Deadline,
    /// The round, from 0. Later rounds have longer budgets.
    effort: u32,
}

impl<'a> Refuter<'a> {
    /// A search that asks `pool` and stops at `deadline`.
    pub fn new(claim: &'a Formula, pool: &'a Pool, deadline: Deadline) -> Refuter<'a> {
        Refuter { claim, pool, deadline, effort: 0 }
    }

    /// Unrolls and simulates by turns, with at most `depth` iterations of each loop.
    pub fn run(&mut self, depth: Option<usize>) -> Result<Counterexample, Coverage> {
        let script = Script::refuting(self.claim);
        let mut unrolling = Unrolling::new(self.claim, &script, depth.unwrap_or(SYMBOLIC_DEPTH));
        let mut simulation = None;
        while !self.deadline.has_passed() {
            if let Some(found) = unrolling.round(self) {
                return Ok(found);
            }
            let simulates = self.effort < SIMULATION_ROUNDS && !unrolling.is_conclusive(depth.is_some());
            if simulates {
                let start = || Simulation::new(self, &script, depth.unwrap_or(SIMULATED_DEPTH));
                if let Some(found) = simulation.get_or_insert_with(start).round(self) {
                    return Ok(found);
                }
            } else if unrolling.is_finished() || self.effort > 12 {
                break;
            }
            self.effort += 1;
        }
        Err(unrolling.coverage())
    }

    /// What one query may take in this round.
    fn budget(&self) -> Duration {
        Duration::from_millis(40) * 3u32.pow(self.effort.min(12))
    }

    /// Has the kernel replay a run, or with no `decisions`, prove the claim false in `initial`.
    fn confirm(&self, initial: &State, decisions: Option<&[Decision]>) -> Option<Counterexample> {
        let deadline = self.deadline.within(self.budget() * 25);
        confirm(self.claim, initial, decisions, self.pool, &deadline).ok()
    }
}

/// Has the kernel confirm a counterexample, with the proof search at hand for what no run can show.
pub fn confirm(
    claim: &Formula,
    initial: &State,
    decisions: Option<&[Decision]>,
    pool: &Pool,
    deadline: &Deadline,
) -> Result<Counterexample, crate::kernel::Rejection> {
    let mut prover = |sequent: &Sequent| Search::new(pool, deadline.clone()).run(sequent, || ()).ok();
    match decisions {
        Some(decisions) => Counterexample::by_replay(claim, initial, decisions, &mut prover, deadline),
        None => Counterexample::by_negation(claim, initial, &mut prover),
    }
}
