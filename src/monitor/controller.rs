//! The controller monitor: is a proposed decision one that the model allows?

use super::MonitorError;
use super::model::{earlier, scratch};
use super::relation::Translation;
use super::subject::{Cycle, Subject};
use crate::logic::{Formula, Program, Term, Var, VarSet};
use indexmap::IndexMap;
use itertools::Itertools;
use std::collections::BTreeMap;

/// The name of the value proposed for `var`. No model can spell it.
pub fn proposed(var: Var) -> Var {
    Var::new(&format!("new({var})"))
}

/// The variable for which `name` is [`proposed`], or else `name` itself.
pub fn origin(name: Var) -> Var {
    name.to_string().strip_prefix("new(").and_then(|rest| rest.strip_suffix(')')).map_or(name, Var::new)
}

/// The decisions that lead into one plant. Those that lead into none take no time, such as a new authority;
/// they have a gate of their own, since passing it says nothing about moving on.
pub struct Gate {
    pub control: Program,
    pub plant: Program,
    pub decisions: VarSet,
    /// On the state and the [`proposed`] values. Under it the plant is proved to preserve the invariant.
    pub condition: Formula,
}

/// A gate for each plant of the loop, the one without a plant last.
pub fn gates(subject: &Subject, cycle: &Cycle) -> Result<Vec<Gate>, MonitorError> {
    let mut controls: IndexMap<Program, Vec<Program>> = IndexMap::new();
    split(&cycle.body).into_iter().for_each(|(control, plant)| controls.entry(plant).or_default().push(control));
    let gate = |(plant, controls): (Program, Vec<Program>)| {
        let control = Program::choice(controls);
        let plant_vars = Formula::Bool(true).after(plant.clone()).vars();
        let decisions = &control.written() - &(&scratch(subject, cycle) - &plant_vars);
        let names = decisions.iter().map(|var| (*var, proposed(*var))).collect();
        let condition = Translation::new(subject, &cycle.constants, names).condition(&control, BTreeMap::new())?;
        let gate = Gate { control, plant, decisions, condition };
        let held = Formula::and([cycle.constants.clone(), cycle.invariant.clone()]);
        let preserved = cycle.invariant.clone().after(Program::sequence([gate.as_program(), gate.plant.clone()]));
        subject.establish(&held, &preserved, "the controller monitor preserves the invariant")?;
        Ok(gate)
    };
    controls.into_iter().sorted_by_key(|(plant, _)| plant.steps().is_empty()).map(gate).collect()
}

impl Gate {
    /// Takes any decision that passes the gate.
    fn as_program(&self) -> Program {
        let names = self.decisions.iter().flat_map(|var| [(*var, earlier(*var)), (proposed(*var), *var)]).collect();
        let picks = self
            .decisions
            .iter()
            .flat_map(|var| [Program::Assign(earlier(*var), Term::Var(*var)), Program::AssignAny(*var)]);
        Program::sequence(picks.chain([as_tests(&self.condition.rename(&names))]))
    }
}

/// `?condition`, with a branch for each case, so that the prover takes them one by one.
fn as_tests(condition: &Formula) -> Program {
    match condition {
        Formula::Or(cases) => Program::choice(cases.iter().map(as_tests)),
        Formula::And(parts) => {
            let (cases, facts): (Vec<_>, Vec<_>) =
                parts.iter().cloned().partition(|part| matches!(part, Formula::Or(_)));
            Program::sequence([Program::Test(Formula::and(facts))].into_iter().chain(cases.iter().map(as_tests)))
        }
        other => Program::Test(other.clone()),
    }
}

/// The ways to cut `program` before its first flow. The reset of a clock belongs to the plant.
fn split(program: &Program) -> Vec<(Program, Program)> {
    let steps = program.steps();
    let Some(first) = steps.iter().position(|step| !step.flows().is_empty()) else {
        return vec![(program.clone(), Program::skip())];
    };
    let (before, after) = (&steps[..first], &steps[first + 1..]);
    let branches = steps[first].branches();
    if !branches.is_empty() {
        return branches
            .into_iter()
            .flat_map(|branch| split(&Program::sequence([before, &[branch], after].concat())))
            .collect();
    }
    let is_clock = |var: &Var| {
        steps[first]
            .flows()
            .iter()
            .flat_map(|ode| &ode.equations)
            .any(|e| e.var == *var && e.rate.terms().all(|rate| rate.vars().is_empty()))
    };
    let resets = before
        .iter()
        .rev()
        .take_while(|step| matches!(step, Program::Assign(var, Term::Number(_)) if is_clock(var)))
        .count();
    let (control, plant) = steps.split_at(first - resets);
    vec![(Program::sequence(control.to_vec()), Program::sequence(plant.to_vec()))]
}
