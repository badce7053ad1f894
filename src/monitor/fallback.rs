//! The decision that is safe in every state of the invariant: for a train, to brake.

use super::controller::Gate;
use super::subject::{Cycle, Subject};
use crate::kernel::Sequent;
use crate::logic::{Formula, Program, Relation, Term, Var, VarSet};
use itertools::Itertools;
use std::collections::BTreeMap;

/// The most candidates that are kept at each statement, and tried in the end.
const MAX_CANDIDATES: usize = 24;

/// One way through the controller, with its guards left out.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Candidate {
    /// How many guards were left out, and how many free choices were settled.
    cost: usize,
    /// The decisions, in terms of the state before.
    values: BTreeMap<Var, Term>,
    /// The choices that stay free, such as a leader's acceleration, each with the tests on it.
    free: BTreeMap<Var, Vec<Formula>>,
}

/// Values for the decisions of `gate` after which its plant is proved to preserve the invariant. A decision
/// without one is not the controller's to make: no branch ever assigns it.
pub fn fallback(subject: &Subject, cycle: &Cycle, gate: &Gate) -> Option<BTreeMap<Var, Term>> {
    let driven: VarSet = gate.plant.flows().iter().flat_map(|ode| ode.rate_terms()).flat_map(Term::vars).collect();
    let (held, mut search) = (Formula::and([cycle.constants.clone(), cycle.invariant.clone()]), subject.search());
    let mut candidates = extend(vec![Candidate::default()], gate.control.steps());
    candidates.iter_mut().for_each(|candidate| candidate.values.retain(|var, _| gate.decisions.contains(var)));
    let mut commanded = VarSet::new();
    gate.control.walk(&mut |part| commanded.extend(if let Program::Assign(var, _) = part { Some(*var) } else { None }));
    candidates.retain(|candidate| candidate.free.keys().all(|var| !commanded.contains(var)));
    let is_safe = |candidate: &Candidate| {
        // The values must mean the same in any order of assignment.
        let independent = candidate.values.values().all(|value| !value.mentions(&gate.decisions));
        let picks = candidate.free.keys().map(|var| Program::AssignAny(*var));
        let tests = candidate.free.values().flatten().unique().cloned().map(Program::Test);
        let assignments = candidate.values.iter().map(|(var, value)| Program::Assign(*var, value.clone()));
        let run = Program::sequence(picks.chain(tests).chain(assignments).chain([gate.plant.clone()]));
        let sequent = Sequent::claiming(&cycle.invariant.clone().after(run)).assuming(&held);
        independent && candidate.values.keys().any(|var| driven.contains(var)) && search.briefly(&sequent, 3).is_some()
    };
    let Candidate { mut values, free, .. } = candidates.into_iter().unique().find(is_safe)?;
    // What the proposal would have changed besides goes back to its present value.
    for var in gate.decisions.iter().filter(|var| !free.contains_key(var)) {
        values.entry(*var).or_insert(Term::Var(*var));
    }
    Some(values)
}

/// The cheapest continuations of `candidates` through `steps`.
fn extend(mut candidates: Vec<Candidate>, steps: &[Program]) -> Vec<Candidate> {
    for (index, step) in steps.iter().enumerate() {
        let continued =
            candidates.into_iter().flat_map(|candidate| continuations(candidate, step, &steps[index + 1..]));
        candidates = continued
            .sorted_by_key(|c| c.cost)
            .unique_by(|c| (c.values.clone(), c.free.clone()))
            .take(MAX_CANDIDATES)
            .collect();
    }
    candidates
}

fn continuations(mut candidate: Candidate, step: &Program, rest: &[Program]) -> Vec<Candidate> {
    let assign = |mut candidate: Candidate, var: Var, value: &Term, cost| {
        candidate.values.insert(var, value.substitute(&candidate.values));
        candidate.free.remove(&var);
        Candidate { cost: candidate.cost + cost, ..candidate }
    };
    match step {
        Program::Assign(var, value) => vec![assign(candidate, *var, value, 0)],
        Program::AssignAny(var) => {
            let tests = rest.iter().map_while(|step| if let Program::Test(test) = step { Some(test) } else { None });
            let bounds = tests
                .flat_map(Formula::comparisons)
                .filter(|(_, relation, _)| matches!(relation, Relation::Le | Relation::Ge));
            let bounds = bounds.flat_map(|(a, _, b)| [(a, b), (b, a)]).filter(|(side, _)| **side == Term::Var(*var));
            let settled = bounds.map(|(_, bound)| assign(candidate.clone(), *var, bound, 1)).collect_vec();
            candidate.values.remove(var);
            candidate.free.insert(*var, Vec::new());
            [vec![candidate], settled].concat()
        }
        Program::Test(test) => {
            match candidate.free.iter_mut().find(|(var, _)| test.vars().contains(var)) {
                Some((_, tests)) => tests.extend(test.substitute(&candidate.values)),
                None => candidate.cost += 1,
            }
            vec![candidate]
        }
        _ => step.branches().iter().flat_map(|branch| extend(vec![candidate.clone()], branch.steps())).collect(),
    }
}
