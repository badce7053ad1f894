//! Loop induction, with the annotated invariants or with one that is found here.

use super::search::Attempt;
use super::{Failure, Search, Stage};
use crate::kernel::{Goal, Inference, Rule, Sequent, Solution};
use crate::logic::{Formula, Fraction, Loop, Op, Poly, Program, Relation, Term, Var, VarSet};
use itertools::Itertools;
use std::collections::BTreeMap;

impl Search<'_> {
    /// Proves `[program] post`, where `program` is the loop `repeat`.
    pub(super) fn prove_loop(&mut self, sequent: &Sequent, program: &Program, repeat: &Loop) -> Attempt {
        let sliced = std::mem::replace(&mut self.sliced, false);
        let attempt = self.find_induction(sequent, program, repeat);
        self.sliced = sliced;
        attempt
    }

    fn find_induction(&mut self, sequent: &Sequent, program: &Program, repeat: &Loop) -> Attempt {
        let Formula::Box(_, post) = sequent.conclusion() else { return Err(Failure::NoInvariant) };
        let hinted =
            self.first_of(&repeat.invariants, Failure::NoInvariant, |search, hint| search.induct(sequent, hint));
        let failure = match hinted {
            Ok(theorem) => return Ok(theorem),
            // The annotation has not had its chance yet.
            Err(Failure::Undecided) if !self.affords(3) => return Err(Failure::Undecided),
            Err(failure) if !repeat.invariants.is_empty() && !self.affords(1) => return Err(failure),
            Err(failure) => failure,
        };
        let written = program.written();
        let stated = sequent.assumptions().iter().chain(post.conjuncts());
        let stated = repeat.invariants.iter().flat_map(Formula::conjuncts).chain(stated).map(Formula::normal);
        let stated =
            stated.filter(|formula| formula == &**post || !formula.free_vars().is_disjoint(&written)).collect_vec();
        let derived =
            [weakenings(&stated), controllability(sequent, &repeat.body, post), signs(&repeat.body, &written)];
        let all = [stated.clone(), derived.concat()].concat();
        let last = std::iter::once_with(|| [all.clone(), energies(sequent, &repeat.body)].concat());
        let pools = [post.conjuncts().to_vec(), stated, all.clone()].into_iter().chain(last);
        let attempt = self.first_of(pools.dedup(), Failure::NoInvariant, |search, pool| {
            let invariant = search.guess(|search| search.inductive_subset(sequent, &repeat.body, pool))?;
            let theorem = search.induct(sequent, &invariant)?;
            search.discovered(&theorem, program, vec![invariant]);
            Ok(theorem)
        });
        attempt.map_err(|_| failure)
    }

    fn induct(&mut self, sequent: &Sequent, invariant: &Formula) -> Attempt {
        self.with_old_values(sequent, invariant, &mut |search, sequent, named| {
            search.by_with(sequent, Rule::Induction(named.clone()), |search, index, obligation| {
                search.prove(obligation).map_err(|failure| match failure {
                    Failure::Falsifiable => {
                        let stage = [Stage::Entry, Stage::Step, Stage::Exit][index];
                        Failure::Invariant {
                            invariant: invariant.clone().into(),
                            stage,
                            obligation: obligation.clone().into(),
                        }
                    }
                    other => other,
                })
            })
        })
    }

    /// Names the present value of each `old(e)` in `hint`, and goes on with the names in their place.
    pub(super) fn with_old_values(
        &mut self,
        sequent: &Sequent,
        hint: &Formula,
        then: &mut dyn FnMut(&mut Self, &Sequent, &Formula) -> Attempt,
    ) -> Attempt {
        let Some(old) = hint.terms().find_map(|term| term.find(&is_old)) else { return then(self, sequent, hint) };
        let name = sequent.names().fresh(Var::new("old"));
        let named = hint.rewrite(&|term| (term == old).then_some(name.into()));
        let rule = Rule::Name(name, old.operands()[0].clone());
        self.by_with(sequent, rule, |search, _, sequent| search.with_old_values(sequent, &named, then))
    }

    /// The largest part of `candidates` that holds on entry and is preserved by `body` (Flanagan and Leino's
    /// Houdini), if that gives the postcondition; without the members that the others imply.
    fn inductive_subset(
        &mut self,
        sequent: &Sequent,
        body: &Program,
        candidates: Vec<Formula>,
    ) -> Result<Formula, Failure> {
        let usable = |candidate: &Formula| candidate.terms().all(|term| term.find(&is_old).is_none());
        let mut kept = candidates.into_iter().unique().filter(usable).collect_vec();
        kept.retain(|candidate| self.prove(&sequent.concluding(candidate)).is_ok());
        let premises = |kept: &[Formula]| {
            let inference = Inference::new(Goal::Valid(sequent.clone()), Rule::Induction(Formula::and(kept.to_vec())))?;
            match inference.premises() {
                [_, _, Goal::Valid(exit)] => Ok(exit.clone()),
                _ => Err(Failure::NoInvariant),
            }
        };
        loop {
            let exit = premises(&kept)?;
            if self.prove(&exit).is_err_and(|failure| !matches!(failure, Failure::Undecided)) {
                return Err(Failure::NoInvariant);
            }
            let before = kept.len();
            kept.retain(|candidate| self.prove(&exit.concluding(&candidate.clone().after(body.clone()))).is_ok());
            if kept.len() == before {
                break;
            }
        }
        for index in (0..kept.len()).rev().take(32) {
            let others = [&kept[..index], &kept[index + 1..]].concat();
            if self.prove(&premises(&others)?.concluding(&kept[index])).is_ok() {
                kept = others;
            }
        }
        Ok(Formula::and(kept))
    }
}

/// Whether `term` is `old(e)`.
pub(super) fn is_old(term: &Term) -> bool {
    matches!(term, Term::Apply(Op::Old, _))
}

/// Both halves of each equation, and the closure of each strict inequality.
pub(super) fn weakenings(formulas: &[Formula]) -> Vec<Formula> {
    let weaker = |formula: &Formula| {
        let Formula::Compare(left, relation, right) = formula else { return Vec::new() };
        let relations: &[Relation] = match relation {
            Relation::Eq => &[Relation::Ge, Relation::Le],
            Relation::Gt => &[Relation::Ge],
            Relation::Lt => &[Relation::Le],
            _ => &[],
        };
        relations.iter().map(|relation| Formula::compare(left.clone(), *relation, right.clone())).collect()
    };
    formulas.iter().flat_map(weaker).collect()
}

/// The evolution domains, and the sign of each variable if there are few.
fn signs(body: &Program, written: &VarSet) -> Vec<Formula> {
    let domains = body.flows().into_iter().flat_map(|ode| ode.domain.normal().conjuncts().to_vec());
    let few = written.iter().filter(|_| written.len() <= 12);
    domains
        .chain(few.flat_map(|var| [Relation::Ge, Relation::Le].map(|relation| Formula::sign(*var, relation))))
        .collect()
}

/// What a flow conserves stays on one side of its initial value, where the assumptions give that.
fn energies(sequent: &Sequent, body: &Program) -> Vec<Formula> {
    let written = body.written();
    let fixed = |fact: &Formula| match fact {
        Formula::Compare(Term::Var(var), Relation::Eq, value) if !value.mentions(&written) => {
            Some((*var, value.clone()))
        }
        _ => None,
    };
    let initial = sequent.assumptions().iter().filter_map(fixed).filter(|(var, _)| written.contains(var)).collect();
    let integrals = body.flows().into_iter().flat_map(super::flow::first_integrals).unique().map(|poly| poly.to_term());
    let levels = integrals.map(|integral| (integral.substitute(&initial).tidied(), integral));
    let known = levels.filter(|(level, _)| !level.mentions(&written)).take(4);
    weakenings(&known.map(|(level, integral)| Formula::compare(integral, Relation::Eq, level)).collect_vec())
}

/// The controllability conditions: `post` still holds when a flow, under one constant decision of the
/// controller, has run to the edge of its domain. For braking that is the stopping distance.
fn controllability(sequent: &Sequent, body: &Program, post: &Formula) -> Vec<Formula> {
    let written = body.written();
    let mut decisions: Vec<BTreeMap<Var, Term>> = vec![BTreeMap::new()];
    let mut decide = |var: Var, value: &Term| {
        if written.contains(&var) && !value.mentions(&written) {
            decisions.push([(var, value.clone())].into());
        }
    };
    body.walk(&mut |part| match part {
        Program::Assign(var, value) => decide(*var, value),
        Program::Test(test) => {
            for (a, b) in test.comparisons().into_iter().flat_map(|(left, _, right)| [(left, right), (right, left)]) {
                if let Term::Var(var) = a {
                    decide(*var, b);
                }
            }
        }
        _ => {}
    });
    let mut conditions = Vec::new();
    for (ode, decision) in body.flows().into_iter().cartesian_product(decisions.iter().unique()) {
        let worst = ode.resolved(|low, high| Term::sum(high.or(low).cloned()));
        let Ok(solution) = Solution::of(&worst, &mut sequent.names()) else { continue };
        for (left, _, right) in ode.domain.comparisons() {
            let margin = (left.clone() - right.clone()).substitute(&solution.values).substitute(decision);
            let Some(exit) = constant_rate_root(&margin, solution.time, &written) else { continue };
            let at_exit = |value: &Term| value.substitute(decision).substitute(&[(solution.time, exit.clone())].into());
            let state = solution.values.iter().map(|(var, value)| (*var, at_exit(value))).collect();
            let moved =
                post.conjuncts().iter().filter(|part| part.is_plain()).filter_map(|part| part.substitute(&state));
            conditions.extend(moved.map(|condition| condition.map(&Term::tidied, &|var| var)));
        }
    }
    conditions.retain(|condition| !condition.vars().is_disjoint(&written));
    conditions
}

/// The time at which `margin` is zero, if it changes at a rate that no variable of `written` affects.
fn constant_rate_root(margin: &Term, time: Var, written: &VarSet) -> Option<Term> {
    let [start, rate] = <[Poly; 2]>::try_from(Fraction::of(margin).ok()?.numerator.coefficients_in(time)).ok()?;
    rate.vars().is_disjoint(written).then(|| start.to_term() / (-&rate).to_term())
}
