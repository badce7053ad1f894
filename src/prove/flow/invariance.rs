//! Shows that a given formula stays true along a flow, by the cheapest rule that works.

use super::{Cuts, Field, ideal, parts};
use crate::kernel::{Rank, Rule, Sequent};
use crate::logic::{Formula, Fraction, Op, Relation, Term};
use crate::prove::search::Attempt;
use crate::prove::{Failure, Search};
use itertools::Itertools;

impl Search<'_> {
    /// Proves `[x' = f & Q] P` by showing that `P` is an invariant.
    pub(super) fn prove_invariant(&mut self, sequent: &Sequent, field: &Field) -> Attempt {
        let (ode, post) = parts(sequent)?;
        if post.free_vars().is_disjoint(&ode.evolving()) {
            return self.by(sequent, Rule::Weaken);
        }
        self.prove(&sequent.assuming(&ode.domain).concluding(post))?;
        let smooth = smooth(post);
        if smooth != *post {
            return self.via(sequent, field, &smooth);
        }
        let attempt = match post {
            Formula::Compare(left, relation, right) => {
                self.prove_sign(sequent, field, &(left.clone() - right.clone()), *relation)
            }
            Formula::And(conjuncts) => return self.prove_conjunction(sequent, field, conjuncts),
            Formula::Or(cases) => self.prove_disjunction(sequent, field, cases),
            _ => Err(Failure::Falsifiable),
        };
        attempt.or_else(|failure| self.prove_by_derivatives(sequent, field).map_err(|_| failure))
    }

    /// Cuts in `invariant`, which implies the postcondition.
    fn via(&mut self, sequent: &Sequent, field: &Field, invariant: &Formula) -> Attempt {
        self.by_with(sequent, Rule::Cut(invariant.clone()), |search, index, premise| match index {
            0 => search.prove_invariant(premise, field),
            _ => search.by(premise, Rule::Weaken),
        })
    }

    /// Differential induction, then the Darboux rule with the quotient as cofactor, then a strict barrier.
    fn prove_sign(&mut self, sequent: &Sequent, field: &Field, gap: &Term, relation: Relation) -> Attempt {
        let mut rules = vec![Rule::Darboux(Term::int(0))];
        if let (Some(rate), Some(p)) = (field.derivative(gap), field.fraction(gap)) {
            let (quotient, remainder) = rate.numerator.divide(&p.numerator);
            let scale = Fraction { numerator: crate::logic::Poly::constant(1), ..p }.to_term();
            let cofactor = Fraction { numerator: quotient.clone(), ..rate }.to_term() / scale;
            if !quotient.is_zero()
                && let Some(cofactor) = field.fraction(&cofactor)
            {
                rules.insert(usize::from(!remainder.is_zero()), Rule::Darboux(cofactor.to_term()));
            }
            if !remainder.is_zero() && !matches!(relation, Relation::Eq | Relation::Ne) {
                rules.insert(1, Rule::Barrier);
            }
        } else {
            rules.push(Rule::Barrier);
        }
        let attempt = self.first_of(rules, Failure::Falsifiable, |search, rule| search.by(sequent, rule));
        match parts(sequent)?.1 {
            Formula::Compare(left, Relation::Ne, right) if attempt.is_err() => {
                let sides =
                    [Relation::Gt, Relation::Lt].map(|side| Formula::compare(left.clone(), side, right.clone()));
                self.prove_disjunction(sequent, field, &sides)
            }
            _ => attempt,
        }
    }

    /// Cuts in the conjuncts that are invariant given the earlier ones; the rest must be so together.
    fn prove_conjunction(&mut self, sequent: &Sequent, field: &Field, conjuncts: &[Formula]) -> Attempt {
        let (mut cuts, mut rest) = (Cuts::new(sequent), conjuncts.to_vec());
        loop {
            let before = rest.len();
            rest.retain(|conjunct| self.cut(&mut cuts, field, conjunct).is_err());
            if rest.len() == before {
                break;
            }
        }
        let theorem = match rest.len() {
            0 => self.by(cuts.open(), Rule::Weaken),
            1 => Err(Failure::Falsifiable),
            _ => self.by_with(cuts.open(), Rule::Cut(Formula::and(rest)), |search, index, premise| match index {
                0 => search.prove_by_derivatives(premise, field),
                _ => search.by(premise, Rule::Weaken),
            }),
        };
        cuts.close(theorem?)
    }

    /// Splits the initial states by the first case that holds, which must then stay true.
    fn prove_disjunction(&mut self, sequent: &Sequent, field: &Field, cases: &[Formula]) -> Attempt {
        let (ode, _) = parts(sequent)?;
        let in_domain = sequent.assuming(&ode.domain);
        let holds = cases
            .iter()
            .filter(|case| self.guess(|search| search.prove(&in_domain.concluding(case))).is_ok())
            .collect_vec();
        if !holds.is_empty() || self.guessing {
            return self.first_of(holds, Failure::Falsifiable, |search, case| search.via(sequent, field, case));
        }
        let lemma = Formula::or(cases.iter().cloned().chain([ode.domain.negated()]));
        self.by_with(sequent, Rule::Lemma(lemma.clone()), |search, index, premise| {
            let position = premise.assumptions().iter().position(|assumption| *assumption == lemma);
            let Some(position) = position.filter(|_| index == 1) else {
                return if index == 0 { search.prove(premise) } else { Err(Failure::Falsifiable) };
            };
            search.by_with(premise, Rule::Cases(position), |search, index, case| match cases.get(index) {
                Some(invariant) => search.via(case, field, invariant),
                None => search.by(case, Rule::Weaken),
            })
        })
    }

    /// The criterion of Liu, Zhan and Zhao: exact where the ranks are found, and else to a growing order.
    fn prove_by_derivatives(&mut self, sequent: &Sequent, field: &Field) -> Attempt {
        let (_, post) = parts(sequent)?;
        if field.polynomial.is_none() || !post.is_plain() {
            return Err(Failure::Falsifiable);
        }
        let gaps = post.comparisons().into_iter().map(|(left, _, right)| left.clone() - right.clone());
        let polys =
            gaps.filter_map(|gap| Fraction::polynomial(&gap)).map(|poly| poly.primitive().1).unique().collect_vec();
        // A violation shows in the first derivative as a rule, and that spares the algebra.
        if self.guess(|search| search.crosses_boundary(sequent, field)) {
            return Err(Failure::Falsifiable);
        }
        let effort = self.effort.saturating_sub(u32::from(self.guessing)) as usize;
        let deadline = self.deadline.within(self.budget());
        let rank = |poly: &crate::logic::Poly| {
            Some(Rank { cofactors: ideal::rank(field, poly, 3 + 2 * effort, &deadline)?, poly: poly.clone() })
        };
        let ranks = polys.iter().filter(|poly| field.moves(poly)).map(rank).collect_vec();
        self.shortfalls += usize::from(ranks.iter().any(Option::is_none) && effort < 3);
        self.by(
            sequent,
            Rule::HigherDerivatives { order: 2 + effort.min(2), ranks: ranks.into_iter().flatten().collect() },
        )
    }

    /// Whether the postcondition is one comparison, and the flow crosses its boundary outwards somewhere in
    /// the interior of the domain.
    fn crosses_boundary(&mut self, sequent: &Sequent, field: &Field) -> bool {
        let Ok((ode, Formula::Compare(left, relation, right))) = parts(sequent) else { return false };
        let gap = left.clone() - right.clone();
        let Some(rate) = field.derivative(&gap) else { return false };
        let inwards = match relation {
            Relation::Gt | Relation::Ge => Relation::Ge,
            Relation::Lt | Relation::Le => Relation::Le,
            Relation::Eq | Relation::Ne => Relation::Eq,
        };
        let interior = ode.domain.normal();
        let interior = interior.conjuncts().iter().map(|part| match part {
            Formula::Compare(a, Relation::Ge, b) => Formula::compare(a.clone(), Relation::Gt, b.clone()),
            Formula::Compare(a, Relation::Le, b) => Formula::compare(a.clone(), Relation::Lt, b.clone()),
            other => other.clone(),
        });
        let on_boundary = Formula::and(interior.chain([Formula::sign(gap, Relation::Eq)]));
        let elsewhere = sequent.assuming(&ode.domain).after_changing(&ode.evolving(), &mut sequent.names()).0;
        let goal = elsewhere.assuming(&on_boundary).concluding(&Formula::sign(rate.to_term(), inwards));
        matches!(self.prove(&goal), Err(Failure::Falsifiable))
    }
}

/// An equivalent formula without `abs`, `min` and `max`, so that it can be differentiated.
fn smooth(formula: &Formula) -> Formula {
    let Formula::Compare(left, relation, right) = formula else { return formula.map_parts(smooth) };
    let piecewise = [left, right].into_iter().find_map(|side| side.find(&Term::is_piecewise));
    let Some(piece @ Term::Apply(op, operands)) = piecewise.filter(|_| formula.size() < 200) else {
        return formula.clone();
    };
    let (first, second) = (operands[0].clone(), operands.get(1).cloned().unwrap_or_else(|| -operands[0].clone()));
    let with = |value: &Term| smooth(&formula.rewrite(&|term| (term == piece).then(|| value.clone())));
    // Where the comparison is monotone in the piece, both branches must hold, or either may.
    let marker = crate::logic::Var::new("#piece");
    let gap = (left.clone() - right.clone()).rewrite(&mut |term| (term == piece).then_some(marker.into()));
    let slope =
        gap.derivative(&[(marker, Term::int(1))].into()).and_then(|slope| Fraction::polynomial(&slope)?.as_constant());
    match slope.filter(|_| !matches!(relation, Relation::Eq | Relation::Ne)) {
        Some(slope) if relation.accepts(crate::logic::number::sign(&slope)) == (*op == Op::Min) => {
            Formula::and([with(&first), with(&second)])
        }
        Some(_) => Formula::or([with(&first), with(&second)]),
        None => {
            let wins = Formula::compare(
                first.clone(),
                if *op == Op::Min { Relation::Le } else { Relation::Ge },
                second.clone(),
            );
            Formula::or([Formula::and([wins.clone(), with(&first)]), Formula::and([wins.negated(), with(&second)])])
        }
    }
}
