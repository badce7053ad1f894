//! Replaces programs, wherever they stand in a formula, by first-order conditions.

use super::{Refusal, Sequent, Solution};
use crate::logic::{Formula, Names, Ode, Program, Relation, Term, VarSet};

/// The most nodes that an approximation may have.
const MAX_SIZE: usize = 200_000;

/// `G |- P` from `G+ |- P-`, where `P-` is [`sufficient`] for `P`, and each assumption implies its image.
pub fn by_approximation(sequent: &Sequent, depth: usize) -> Result<Vec<Sequent>, Refusal> {
    let mut names = sequent.names();
    let mut result = Sequent::claiming(&sufficient(sequent.conclusion(), depth, &mut names)?);
    for assumption in sequent.assumptions() {
        result = result.assuming(&sufficient(&assumption.negated(), depth, &mut names)?.negated());
    }
    Ok(vec![result])
}

/// A first-order formula that implies `formula`. The two are equivalent if there is no loop and every flow has
/// a polynomial solution. A diamond tries up to `depth` iterations of a loop. `names` must avoid `formula`.
pub fn sufficient(formula: &Formula, depth: usize, names: &mut Names) -> Result<Formula, Refusal> {
    Approximation { depth, names }.formula(&formula.normal())
}

struct Approximation<'a> {
    depth: usize,
    names: &'a mut Names,
}

impl Approximation<'_> {
    /// For a formula in negation normal form, which is monotone in all its parts.
    fn formula(&mut self, formula: &Formula) -> Result<Formula, Refusal> {
        if formula.is_first_order() {
            return Ok(formula.clone());
        }
        let mut parts = formula.parts().map(|part| self.formula(part)).collect::<Result<Vec<_>, _>>()?;
        match formula {
            Formula::And(_) => Ok(Formula::and(parts)),
            Formula::Or(_) => Ok(Formula::or(parts)),
            Formula::Forall(..) | Formula::Exists(..) => Ok(formula.map_parts(|_| parts.remove(0))),
            Formula::Box(program, _) => self.after(program, true, parts.remove(0)),
            Formula::Diamond(program, _) => self.after(program, false, parts.remove(0)),
            _ => Err(Refusal::Shape),
        }
    }

    /// Implies that the first-order `post` holds after `every` run of `program`, or else after some run.
    fn after(&mut self, program: &Program, every: bool, post: Formula) -> Result<Formula, Refusal> {
        if post.size() > MAX_SIZE {
            return Err(Refusal::TooLarge);
        }
        Ok(match program {
            Program::Assign(var, value) => post.substitute(&[(*var, value.clone())].into()).ok_or(Refusal::Shape)?,
            Program::AssignAny(var) => quantified(every, &[*var].into(), post),
            Program::Test(test) => self.given(test, every, post)?,
            Program::Sequence(steps) => {
                steps.iter().rev().try_fold(post, |post, step| self.after(step, every, post))?
            }
            Program::Choice(_) | Program::If(..) => {
                let cases = program.branches().into_iter().map(|branch| self.after(&branch, every, post.clone()));
                let cases = cases.collect::<Result<Vec<_>, _>>()?;
                if every { Formula::and(cases) } else { Formula::or(cases) }
            }
            Program::Loop(_) if every => quantified(true, &program.written(), post),
            Program::Loop(repeat) => (0..self.depth).try_fold(post.clone(), |later, _| {
                Ok::<_, Refusal>(Formula::or([post.clone(), self.after(&repeat.body, false, later)?]))
            })?,
            // Some run is enough: try all rates at their upper bounds, and all at their lower ones.
            Program::Ode(ode) if !every && ode.inequalities() > 0 => {
                let highest = ode.resolved(|low, high| Term::sum(high.or(low).cloned()));
                let lowest = ode.resolved(|low, high| Term::sum(low.or(high).cloned()));
                Formula::or([self.flow(&highest, false, post.clone())?, self.flow(&lowest, false, post)?])
            }
            Program::Ode(ode) => self.flow(ode, every, post)?,
        })
    }

    /// Implies `condition -> post` for `every` run, and `condition & post` otherwise.
    fn given(&mut self, condition: &Formula, every: bool, post: Formula) -> Result<Formula, Refusal> {
        let parts = [self.formula(&condition.signed(!every))?, post];
        Ok(if every { Formula::or(parts) } else { Formula::and(parts) })
    }

    fn flow(&mut self, ode: &Ode, every: bool, post: Formula) -> Result<Formula, Refusal> {
        post.each_var(&mut |var| self.names.avoid(var));
        let Ok(solution) = Solution::of(ode, self.names) else {
            // Every run ends somewhere in the domain, and the run of duration 0 ends where it starts.
            let in_domain = self.given(&ode.domain, every, post)?;
            let stays = Formula::and([Formula::defined(ode.rate_terms()), in_domain.clone()]);
            return Ok(if every { quantified(true, &ode.evolving(), in_domain) } else { stays });
        };
        let run = Formula::and([Formula::sign(solution.time, Relation::Ge), solution.within_domain]);
        let arrives = self.given(&run, every, post.substitute(&solution.values).ok_or(Refusal::Shape)?)?;
        Ok(Formula::and([solution.defined, quantified(every, &[solution.time].into(), arrives)]))
    }
}

fn quantified(every: bool, vars: &VarSet, body: Formula) -> Formula {
    let quantify = if every { Formula::Forall } else { Formula::Exists };
    body.free_vars().intersection(vars).fold(body, |body, var| quantify(*var, body.into()))
}
