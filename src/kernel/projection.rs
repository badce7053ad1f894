//! Slicing: a program seen through some of its variables.

use super::{Refusal, Sequent};
use crate::logic::{Equation, Formula, Loop, Ode, Program, VarSet};
use itertools::Itertools;

/// `G |- [a] P` from `G |- [b] P`, where `vars` has every free variable of `P`, and `b` is a program over `vars`
/// alone that can do to the variables of `P` all that `a` can.
pub fn by_projection(sequent: &Sequent, vars: &VarSet) -> Result<Vec<Sequent>, Refusal> {
    let Formula::Box(program, post) = sequent.conclusion() else { return Err(Refusal::Shape) };
    let mut live = post.free_vars();
    if !live.is_subset(vars) {
        return Err(Refusal::SideCondition);
    }
    Ok(vec![sequent.concluding(&Formula::clone(post).after(project(program, vars, &mut live)?))])
}

/// Drops the conditions that read variables outside `vars`, and the assignments whose value nothing reads.
/// A value computed from outside `vars` becomes arbitrary. `live` holds the variables that are read after
/// the program on entry, and those that are read from its start on when this returns; always within `vars`.
fn project(program: &Program, vars: &VarSet, live: &mut VarSet) -> Result<Program, Refusal> {
    let weakened = |formula: &Formula| {
        Formula::and(formula.normal().conjuncts().iter().filter(|part| part.free_vars().is_subset(vars)).cloned())
    };
    let test = |test: Formula| if test == Formula::Bool(true) { Program::skip() } else { Program::Test(test) };
    Ok(match program {
        Program::Assign(var, _) | Program::AssignAny(var) if !live.contains(var) => Program::skip(),
        Program::Assign(var, value) if value.vars().is_subset(vars) => {
            live.remove(var);
            live.extend(value.vars());
            program.clone()
        }
        Program::Assign(var, _) | Program::AssignAny(var) => {
            live.remove(var);
            Program::AssignAny(*var)
        }
        Program::Test(formula) => {
            let formula = weakened(formula);
            live.extend(formula.free_vars());
            test(formula)
        }
        Program::Sequence(steps) => {
            let backwards = steps.iter().rev().map(|step| project(step, vars, live)).collect::<Result<Vec<_>, _>>()?;
            Program::sequence(backwards.into_iter().rev())
        }
        Program::Choice(_) | Program::If(..) => {
            let (after, mut branches) = (live.clone(), Vec::new());
            for branch in program.branches() {
                let mut before = after.clone();
                branches.push(project(&branch, vars, &mut before)?);
                live.append(&mut before);
            }
            // Beside a branch that does nothing, one that only tests adds no run.
            if branches.contains(&Program::skip()) {
                branches.retain(|branch| branch.steps().is_empty() || !branch.written().is_empty());
            }
            Program::choice(branches.into_iter().unique())
        }
        Program::Loop(_) if program.written().is_disjoint(live) => Program::skip(),
        Program::Loop(repeat) => {
            live.extend(vars);
            let body = project(&repeat.body, vars, &mut vars.clone())?;
            Program::Loop(
                Loop { body, invariants: repeat.invariants.iter().map(weakened).collect(), variant: None }.into(),
            )
        }
        Program::Ode(ode) => {
            let equations: Vec<Equation> = ode.equations.iter().filter(|e| vars.contains(&e.var)).cloned().collect();
            let (domain, mut cuts) = (weakened(&ode.domain), ode.cuts.clone());
            cuts.iter_mut().for_each(|cut| cut.formula = weakened(&cut.formula));
            let kept = Ode { equations, domain, cuts };
            live.extend(
                kept.rate_terms().flat_map(|rate| rate.vars()).chain(kept.evolving()).chain(kept.domain.free_vars()),
            );
            if !live.is_subset(vars) {
                return Err(Refusal::SideCondition);
            }
            if kept.equations.is_empty() { test(kept.domain) } else { kept.into() }
        }
    })
}
