//! Proofs about differential equations: by their solution, by annotated cuts, or by cuts that are found here.

mod barrier;
mod candidates;
mod conjuncts;
mod convex;
mod cuts;
mod darboux;
mod field;
mod ideal;
mod invariance;
mod samples;

use super::search::Attempt;
use super::{Failure, Search, relevance};
use crate::kernel::{Refusal, Rule, Sequent};
use crate::logic::{Formula, Ode, Poly, Program, VarSet};
use candidates::Source;
use cuts::Cuts;
use field::Field;
use itertools::Itertools;
use samples::Samples;

/// The equations and the postcondition of `G |- [x' = f & Q] P`.
fn parts(sequent: &Sequent) -> Result<(&Ode, &Formula), Failure> {
    match sequent.conclusion() {
        Formula::Box(program, post) if let Program::Ode(ode) = &**program => Ok((ode, post)),
        _ => Err(Refusal::Shape.into()),
    }
}

/// The polynomials that `ode` conserves, whatever the state.
pub(super) fn first_integrals(ode: &Ode) -> Vec<Poly> {
    darboux::first_integrals(&Field::of(&Sequent::claiming(&Formula::Bool(true)), ode))
}

impl Search<'_> {
    /// Proves `[x' = f & Q] P`.
    pub(super) fn prove_flow(&mut self, sequent: &Sequent) -> Attempt {
        let (ode, post) = parts(sequent)?;
        let domain = ode.domain.normal();
        if post.conjuncts().iter().all(|part| domain.conjuncts().contains(part)) {
            return self.by(sequent, Rule::Weaken);
        }
        // The solution of several bodies is large, where the derivatives are small.
        let several = ode.equations.len() > 3;
        if let Some(attempt) = several.then(|| self.prove_by_parts(sequent)).flatten() {
            return attempt;
        }
        match self.by(sequent, Rule::Solve) {
            Err(Failure::Refused(Refusal::NoSolution | Refusal::TooLarge)) => {}
            // Invariants may make for easier arithmetic than the solution does.
            Err(Failure::Undecided) if post.is_first_order() && (!ode.cuts.is_empty() || self.affords(2)) => {
                return self.prove_by_cuts(sequent).map_err(|_| Failure::Undecided);
            }
            attempt => return attempt,
        }
        match self.prove_by_components(sequent) {
            Some(Err(_)) if self.affords(2) => self.prove_by_cuts(sequent),
            Some(attempt) => attempt,
            None => self.prove_by_cuts(sequent),
        }
    }

    /// What stays true along the flow in `sequent`, of its annotations, of `guesses`, and of the bounds that its
    /// extreme rates give. The facts may use `old`.
    pub fn flow_facts(&mut self, sequent: &Sequent, guesses: &[Formula]) -> Vec<Formula> {
        let Ok((ode, _)) = parts(sequent) else { return Vec::new() };
        let (field, mut cuts) = (Field::of(sequent, ode), Cuts::new(sequent));
        let hints = ode.cuts.iter().map(|cut| cut.formula.normal());
        let mut pending = candidates::solutions(sequent, ode, &field)
            .into_iter()
            .chain(hints)
            .chain(guesses.to_vec())
            .unique()
            .collect_vec();
        for effort in [0, 1] {
            self.effort = effort;
            pending.retain(|guess| self.guess(|search| search.cut_if_new(&mut cuts, &field, guess)).is_err());
        }
        cuts.pasteable(0)
    }

    /// Where the equations fall into independent systems, proves each conjunct on those that it speaks of.
    fn prove_by_components(&mut self, sequent: &Sequent) -> Option<Attempt> {
        let (ode, post) = parts(sequent).ok()?;
        let evolving = ode.evolving();
        let reads =
            |equation: &crate::logic::Equation| equation.rate.terms().flat_map(|rate| rate.vars()).collect::<VarSet>();
        let clocks: VarSet =
            ode.equations.iter().filter(|equation| reads(equation).is_empty()).map(|e| e.var).collect();
        let links = ode.equations.iter().map(|equation| &reads(equation) | &[equation.var].into());
        let links =
            links.chain(ode.domain.conjuncts().iter().map(Formula::vars)).map(|vars| &vars & &evolving).collect_vec();
        let hidden = |part: &Formula| {
            let linked = relevance::connected(&links, &part.free_vars() | &clocks);
            linked.into_iter().fold(evolving.clone(), |hidden, index| &hidden - &links[index])
        };
        let mut groups: indexmap::IndexMap<VarSet, Vec<Formula>> = Default::default();
        post.conjuncts().iter().for_each(|part| groups.entry(hidden(part)).or_default().push(part.clone()));
        if groups.keys().all(VarSet::is_empty) {
            return None;
        }
        let mut all = sequent.conclusion().vars();
        all.extend(ode.cuts.iter().flat_map(|cut| cut.formula.vars()));
        let (hidden, groups): (Vec<_>, Vec<_>) =
            groups.into_iter().map(|(vars, group)| (vars, Formula::and(group))).unzip();
        Some(self.by_with(sequent, Rule::SplitBox(groups), |search, index, part| {
            search.by(part, Rule::Project(&all - &hidden[index]))
        }))
    }

    fn prove_by_cuts(&mut self, sequent: &Sequent) -> Attempt {
        let (ode, post) = parts(sequent)?;
        let (field, mut cuts) = (Field::of(sequent, ode), Cuts::new(sequent));
        let shortfalls = self.shortfalls;
        let hints = ode.cuts.iter().filter(|cut| cut.only_for.as_ref().is_none_or(|(var, rate)| field.has(*var, rate)));
        let mut rejected = hints.map(|cut| cut.formula.normal()).unique().collect_vec();
        // A hint may rest on one that comes after it.
        loop {
            let before = rejected.len();
            rejected.retain(|hint| self.cut(&mut cuts, &field, hint).is_err());
            if rejected.len() == before {
                break;
            }
        }
        let failure = match self.conclude(cuts.open(), &field) {
            Ok(theorem) => return cuts.close(theorem),
            Err(failure @ (Failure::Solver(_) | Failure::Invariant { .. })) => failure,
            Err(_) if self.shortfalls > shortfalls && post.is_first_order() => Failure::Undecided,
            Err(_) => Failure::Flow { flow: Program::from(ode.clone()).without_hints().into(), rejected },
        };
        // Annotations that only lack time get it before anything else is tried.
        if matches!(failure, Failure::Undecided) && !ode.cuts.is_empty() && !self.affords(2) {
            return Err(failure);
        }
        let annotated = cuts.made().len();
        let theorem = self.find_cuts(&mut cuts, &field, sequent).ok_or(failure)?;
        let found = cuts.pasteable(annotated);
        let theorem = cuts.close(theorem)?;
        self.discovered(&theorem, &ode.clone().into(), found);
        Ok(theorem)
    }

    /// Proves the postcondition from the domain, or as an invariant.
    fn conclude(&mut self, sequent: &Sequent, field: &Field) -> Attempt {
        self.by(sequent, Rule::Weaken).or_else(|failure| match parts(sequent)?.1.is_first_order() {
            true => self.prove_invariant(sequent, field),
            false => Err(failure),
        })
    }

    /// Adds cuts from each source in turn, until the postcondition follows. Returns its proof.
    fn find_cuts(&mut self, cuts: &mut Cuts, field: &Field, start: &Sequent) -> Option<crate::kernel::Theorem> {
        let mut samples = Samples::draw(self, start)?;
        let first_order = parts(start).ok()?.1.is_first_order();
        if first_order && !samples.allow(parts(start).ok()?.1) {
            return None;
        }
        let mut pending = Vec::new();
        for source in Source::ALL {
            if !self.affords(source.effort() + u32::from(self.guessing && source.effort() > 0)) {
                return None;
            }
            if source == Source::Solutions && cuts.ensure_clock(field) {
                samples = Samples::draw(self, cuts.open())?;
            }
            let candidates = source.candidates(cuts.open(), field, &samples, &self.deadline);
            pending.extend(candidates.into_iter().filter(|candidate| samples.allow(candidate)));
            pending = pending.into_iter().unique().collect();
            loop {
                let before = cuts.made().len();
                for candidate in std::mem::take(&mut pending) {
                    match self.guess(|search| search.cut_if_new(cuts, field, &candidate)) {
                        Err(_) => pending.push(candidate),
                        Ok(true)
                            if first_order
                                && let Ok(theorem) = self.guess(|search| search.by(cuts.open(), Rule::Weaken)) =>
                        {
                            return Some(theorem);
                        }
                        Ok(_) => {}
                    }
                }
                if cuts.made().len() == before {
                    break;
                }
                if let Ok(theorem) = self.conclude(cuts.open(), field) {
                    return Some(theorem);
                }
            }
        }
        self.find_barriers(cuts, field, &samples)
    }
}
