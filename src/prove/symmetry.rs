//! Proves goals that differ only in their names once, so that the trains of a convoy share their proofs.

use super::search::Attempt;
use super::{Failure, Search};
use crate::kernel::{Goal, Inference, Rule, Sequent, Theorem};
use crate::logic::Var;
use indexmap::IndexSet;

/// What came of a goal: a proof with its variables in order of occurrence, or a failure in some round.
pub enum Precedent {
    Proved(Theorem, Vec<Var>),
    Failed { failure: Failure, effort: u32, guessing: bool, shortfalls: usize },
}

impl Search<'_> {
    /// Proves `sequent`, unless a goal of the same shape has been tried.
    pub(super) fn prove_once(&mut self, sequent: &Sequent) -> Attempt {
        let mut vars = IndexSet::new();
        sequent
            .assumptions()
            .iter()
            .chain([sequent.conclusion()])
            .for_each(|f| f.each_var(&mut |var| _ = vars.insert(var)));
        let renamed = |names: &mut dyn Iterator<Item = Var>| {
            Inference::new(Goal::Valid(sequent.clone()), Rule::Rename(vars.iter().copied().zip(names).collect()))
        };
        let shape = renamed(&mut (0..).map(Var::bound))?.premises()[0].clone();
        match self.precedents.get(&shape) {
            Some(Precedent::Proved(theorem, names)) => {
                if let Ok(theorem) = renamed(&mut names.iter().copied())?.conclude(vec![theorem.clone()]) {
                    return Ok(theorem);
                }
            }
            Some(Precedent::Failed { failure, effort, guessing, shortfalls })
                if (*effort, *guessing) == (self.effort, self.guessing) =>
            {
                self.shortfalls += shortfalls;
                return Err(failure.clone());
            }
            _ => {}
        }
        let before = self.shortfalls;
        let attempt = self.prove(sequent);
        let precedent = match attempt.clone() {
            Ok(theorem) => Precedent::Proved(theorem, vars.into_iter().collect()),
            Err(failure) => Precedent::Failed {
                failure,
                effort: self.effort,
                guessing: self.guessing,
                shortfalls: self.shortfalls - before,
            },
        };
        self.precedents.insert(shape, precedent);
        attempt
    }
}
