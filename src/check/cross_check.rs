//! Puts the steps that rest on Z3 to a second solver.

use super::CheckError;
use crate::kernel::{ArithmeticRule, Goal, Justification, Rule, System, Theorem};
use crate::solver::{Deadline, Opinion, SecondSolver, smtlib};
use std::time::Duration;

/// The arithmetic leaves of a proof, each with whether it rests on Z3 rather than on a certificate.
pub fn obligations(theorem: &Theorem) -> Vec<(&System, bool)> {
    let leaves = theorem.steps().into_iter().filter_map(|step| match (step.goal(), step.justification()) {
        (Goal::Contradictory(system), Justification::Solver(_)) => Some((system, true)),
        (Goal::Contradictory(system), Justification::Rule(Rule::Arithmetic(ArithmeticRule::Certificate(_)))) => {
            Some((system, false))
        }
        _ => None,
    });
    leaves.collect()
}

/// Asks `command` about each such step of `theorems`, within `limit` in all. Warns of those that it leaves open.
pub fn run(command: &str, theorems: &[Theorem], limit: Duration) -> Result<Option<String>, CheckError> {
    let solver =
        SecondSolver::new(command).ok_or(CheckError::SecondSolver(format!("`{command}` is no command line")))?;
    let systems: Vec<_> = theorems.iter().flat_map(obligations).filter(|(_, on_z3)| *on_z3).collect();
    let (deadline, mut open) = (Deadline::after(limit), 0);
    for (index, (system, _)) in systems.iter().enumerate() {
        // One hard step must not take the time of all that follow it.
        let share = deadline.remaining() / (systems.len() - index).min(4) as u32;
        match solver.ask(system.constraints(), &deadline.within(share)) {
            Ok(Opinion::Agrees) => {}
            Ok(Opinion::None) => open += 1,
            Ok(Opinion::Disagrees) => return Err(CheckError::Disagreement(smtlib::script(system.constraints()))),
            Err(error) => return Err(CheckError::SecondSolver(format!("`{command}`: {error}"))),
        }
    }
    Ok((open > 0).then(|| format!("the second solver left {open} of {} steps undecided", systems.len())))
}
