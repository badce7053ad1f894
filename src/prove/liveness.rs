//! Claims that something exists: diamonds, existential quantifiers, and disjunctions of modal claims.

use super::execute::has_loop;
use super::search::Attempt;
use super::{Failure, Search};
use crate::kernel::{Rule, Sequent};
use crate::logic::{Formula, Fraction, Loop, Op, Poly, Program, Relation, Term, Var, Variant};
use itertools::Itertools;

/// The most witnesses that are tried for one quantifier.
const MAX_WITNESSES: usize = 6;
/// The most paths that are tried one by one for a diamond.
const MAX_PATHS: usize = 64;

impl Search<'_> {
    /// Proves a diamond, or a disjunction or existential claim with a program in it.
    pub(super) fn prove_possibility(&mut self, sequent: &Sequent) -> Attempt {
        let conclusion = sequent.conclusion();
        if let Formula::Diamond(program, post) = conclusion {
            match &**program {
                Program::Loop(repeat) => return self.prove_convergence(sequent, program, repeat, post),
                Program::Assign(..) | Program::Test(_) => return self.by(sequent, Rule::Unfold),
                Program::Sequence(_) if has_loop(program) => return self.by(sequent, Rule::Unfold),
                _ => {}
            }
        }
        let failure = match self.approximate(sequent) {
            Ok(theorem) => return Ok(theorem),
            Err(Failure::Falsifiable) => Failure::NoWitness,
            Err(failure) => failure,
        };
        match conclusion {
            Formula::Or(parts) => {
                let modal = parts.iter().positions(|part| !part.is_first_order());
                self.first_of(modal, failure, |search, index| search.by(sequent, Rule::Disjunct(index)))
            }
            Formula::Diamond(program, _) if !matches!(**program, Program::Ode(_)) => self.by(sequent, Rule::Unfold),
            _ => self.find_witness(sequent, failure),
        }
    }

    fn prove_convergence(&mut self, sequent: &Sequent, program: &Program, repeat: &Loop, post: &Formula) -> Attempt {
        let written = program.written();
        let assumed = sequent.assumptions().iter().filter(|fact| fact.is_plain() && !fact.vars().is_disjoint(&written));
        let assumed = assumed.cloned().collect_vec();
        let weakened = super::loops::weakenings(&assumed);
        let guessed = [Formula::and(assumed), Formula::Bool(true)].into_iter().chain(weakened.into_iter().take(4));
        let invariants =
            if repeat.invariants.is_empty() { guessed.unique().collect() } else { repeat.invariants.clone() };
        let converge = |search: &mut Self, (variant, invariant): (&Variant, &Formula)| {
            search.by_with(sequent, Rule::Convergence(invariant.clone(), variant.clone()), |search, index, premise| {
                if index == 2 { search.approximate(premise) } else { search.prove(premise) }
            })
        };
        let hinted = self.first_of(repeat.variant.iter().cartesian_product(&invariants), Failure::NoWitness, converge);
        let attempt = hinted.or_else(|failure| self.approximate(sequent).map_err(|_| failure)).or_else(|failure| {
            let variants = guess_variants(sequent, post, &written);
            let guesses = variants.iter().cartesian_product(&invariants).take(12);
            self.guess(|search| search.first_of(guesses, Failure::NoWitness, converge)).map_err(|_| failure)
        });
        attempt.map_err(|failure| if matches!(failure, Failure::Falsifiable) { Failure::NoWitness } else { failure })
    }

    /// Proves a diamond by one way through its choices, with up to `depth` iterations of each loop.
    pub(super) fn prove_by_one_path(&mut self, sequent: &Sequent, depth: usize) -> Attempt {
        let Formula::Diamond(program, _) = sequent.conclusion() else { return Err(Failure::Undecided) };
        let paths = Some(paths(program, depth)).filter(|paths| paths.len() > 1).unwrap_or_default();
        let follow = |search: &mut Self, path| {
            search.by_with(sequent, Rule::Path(path), |search, _, rest| search.by(rest, Rule::Approximate { depth }))
        };
        self.guess(|search| search.first_of(paths, Failure::Undecided, follow)).map_err(|_| Failure::Undecided)
    }

    /// Proves an existential conclusion by trying values at the edges of its conditions, and a disjunction
    /// with existential parts by trying those.
    pub(super) fn find_witness(&mut self, sequent: &Sequent, failure: Failure) -> Attempt {
        let rules = match sequent.conclusion() {
            Formula::Exists(var, body) => witnesses(*var, body).into_iter().map(Rule::Witness).collect_vec(),
            Formula::Or(parts) => parts.iter().positions(|part| !part.is_plain()).map(Rule::Disjunct).collect(),
            _ => Vec::new(),
        };
        self.first_of(rules, Failure::NoWitness, |search, rule| search.by(sequent, rule)).map_err(|_| failure)
    }
}

/// The first ways through `program`, as [`Rule::Path`] takes them.
fn paths(program: &Program, depth: usize) -> Vec<Vec<usize>> {
    let then = |before: Vec<Vec<usize>>, step: &Program| {
        let joined = before.into_iter().cartesian_product(paths(step, depth)).map(|(a, b)| [a, b].concat());
        joined.take(MAX_PATHS).collect_vec()
    };
    let all = match program {
        Program::Sequence(steps) => steps.iter().fold(vec![Vec::new()], then),
        Program::Choice(branches) => {
            branches.iter().enumerate().map(|(index, branch)| then(vec![vec![index]], branch)).concat()
        }
        Program::Loop(repeat) => {
            (1..=depth).map(|count| std::iter::repeat_n(&repeat.body, count).fold(vec![vec![count]], then)).concat()
        }
        _ => vec![Vec::new()],
    };
    all.into_iter().take(MAX_PATHS).collect()
}

/// The distance to each inequality of `post`, falling by 1 or by a positive constant.
fn guess_variants(sequent: &Sequent, post: &Formula, written: &crate::logic::VarSet) -> Vec<Variant> {
    let distances = post.comparisons().into_iter().filter_map(|(left, relation, right)| match relation {
        Relation::Ge | Relation::Gt => Some(right.clone() - left.clone()),
        Relation::Le | Relation::Lt => Some(left.clone() - right.clone()),
        Relation::Eq | Relation::Ne => None,
    });
    let positive = sequent.assumptions().iter().filter_map(|fact| match fact {
        Formula::Compare(term, Relation::Gt, zero) if zero.is_zero() && !term.mentions(written) => Some(term.clone()),
        _ => None,
    });
    let steps = [Term::int(1)].into_iter().chain(positive).chain([Term::int(1) / Term::int(1000)]).collect_vec();
    distances.cartesian_product(steps).map(|(distance, progress)| Variant { distance, progress }).collect()
}

/// The values of `var` at which a comparison in `body` that is linear in it changes, and values beyond them.
fn witnesses(var: Var, body: &Formula) -> Vec<Term> {
    let free = body.free_vars();
    let root = |(left, _, right): (&Term, Relation, &Term)| {
        let numerator = Fraction::of(&(left.clone() - right.clone())).ok()?.numerator;
        let [rest, slope] = <[Poly; 2]>::try_from(numerator.coefficients_in(var)).ok()?;
        let root = Fraction::of(&((-&rest).to_term() / slope.to_term())).ok()?.reduced().to_term();
        numerator.vars().is_subset(&free).then_some(root)
    };
    let roots = body.comparisons().into_iter().filter_map(root).unique().take(MAX_WITNESSES).collect_vec();
    let beyond = |op, step| {
        let extreme = roots.iter().cloned().reduce(|a, b| Term::apply(op, [a, b]));
        Term::sum(extreme.into_iter().chain([Term::int(step)]))
    };
    roots.iter().rev().cloned().chain([beyond(Op::Max, 1), beyond(Op::Min, -1), Term::int(0)]).unique().collect()
}
