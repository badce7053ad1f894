//! Finds barrier certificates by sums of squares (Prajna and Jadbabaie, 2004): `B < 0` initially, `B > 0` on the
//! unsafe states, and `B' < g*B` on the domain. That is convex in `B` for a given `g`, and in `g` for a given `B`, so
//! the two are improved by turns.

use super::field::{Field, lie_derivative};
use crate::kernel::translate;
use crate::logic::{Atom, Constraint, Formula, Monomial, Names, Poly, Rational, Var, VarSet, number};
use crate::prove::arithmetic::putinar;
use crate::prove::squares::{self, Identities, MARGIN};
use crate::solver::Deadline;
use itertools::Itertools;
use std::collections::BTreeMap;

/// The most cases of the initial and of the unsafe states.
const MAX_CASES: usize = 6;

/// Polynomials that are not negative on a set, each with whether it is zero there.
type Set = Vec<(Poly, bool)>;

/// What a barrier must separate, with each variable in a unit that suits floating point.
pub struct Separation {
    units: BTreeMap<Var, Rational>,
    rates: BTreeMap<Var, Poly>,
    domain: Set,
    sides: Vec<Side>,
}

/// A case of the initial or of the unsafe states.
struct Side {
    /// The sign that the barrier must not have on it.
    sign: i32,
    /// Its linear equations, solved in turn. As factors they would leave the other terms no margin.
    solved: Vec<(Var, Poly)>,
    set: Set,
}

impl Side {
    fn new(sign: i32, mut set: Set) -> Option<Side> {
        let mut solved = Vec::new();
        while let Some(place) = set.iter().position(|(poly, zero)| *zero && poly.degree() == 1) {
            let equation = set.remove(place).0;
            let var = equation.vars().pop_first()?;
            let value = &Poly::from(var) - &equation.over(&equation.derivative(var))?;
            set =
                set.into_iter().map(|(poly, zero)| Some((poly.at(var, &value).ok()?, zero))).collect::<Option<_>>()?;
            solved.push((var, value));
        }
        Some(Side { sign, solved, set })
    }

    /// What must be negative on it, if `term` is the barrier.
    fn demand(&self, term: &Poly) -> Option<Poly> {
        self.solved.iter().try_fold(term.scaled(&self.sign.into()), |poly, (var, value)| poly.at(*var, value).ok())
    }
}

/// Conjunctions of atoms over `vars` whose union contains the states that satisfy `constraint`.
fn cases(constraint: &Constraint, vars: &VarSet) -> Vec<Vec<Atom>> {
    let both = |known: Vec<Vec<Atom>>, part: &Constraint| {
        let more = cases(part, vars);
        if known.len() * more.len() > MAX_CASES {
            return known;
        }
        known.into_iter().cartesian_product(more).map(|(a, b)| [a, b].concat()).collect()
    };
    let all = match constraint {
        Constraint::Atom(atom) if atom.poly.vars().is_subset(vars) => vec![vec![atom.clone()]],
        Constraint::And(parts) => parts.iter().fold(vec![Vec::new()], both),
        Constraint::Or(parts) => parts.iter().flat_map(|part| cases(part, vars)).collect(),
        _ => vec![Vec::new()],
    };
    if all.len() > MAX_CASES || all.iter().any(Vec::is_empty) { vec![Vec::new()] } else { all }
}

impl Separation {
    /// For the flow of `field` within `domain`, from `initial` to `unsafe_states`.
    pub fn new(field: &Field, domain: &Formula, initial: &Formula, unsafe_states: &Formula) -> Option<Separation> {
        let rates = field.polynomial.as_ref()?;
        let known = |formula: &Formula| formula.map(&|term| field.known(term), &|var| var);
        let mut vars: VarSet = rates.values().flat_map(Poly::vars).chain(rates.keys().copied()).collect();
        vars.extend(known(unsafe_states).vars());
        let split = |formula: Formula| {
            Some(cases(
                &translate(&formula, &mut vars.iter().copied().chain(formula.vars()).collect::<Names>()).ok()?,
                &vars,
            ))
        };
        let initial = split(known(initial))?;
        let bounded = |part: &&Formula| part.vars().is_subset(&vars) && part.terms().all(|term| term.size() < 12);
        let near = Formula::and(known(domain).conjuncts().iter().filter(bounded).cloned());
        let unsafe_states = split(Formula::and([known(unsafe_states), near]))?;
        let domain = split(known(domain))?.into_iter().exactly_one().unwrap_or_default();
        let atoms = initial.iter().chain(&unsafe_states).flatten().map(|atom| &*atom.poly);
        let mut units = squares::units(&atoms.chain(rates.values()).collect_vec());
        vars.iter().for_each(|var| _ = units.entry(*var).or_insert(Rational::ONE));

        let rescaled = |poly: &Poly| poly.rescaled(|var| units[&var].clone());
        let set = |atoms: &Vec<Atom>| -> Set {
            let factors = putinar::factors(&atoms.iter().unique().enumerate().collect_vec());
            factors.into_iter().map(|(_, (poly, zero))| (normalised(&rescaled(&poly)), zero)).collect()
        };
        let mut rates: BTreeMap<Var, Poly> =
            rates.iter().map(|(var, rate)| (*var, rescaled(rate).scaled(&(Rational::ONE / &units[var])))).collect();
        let pace = rates.values().filter(|rate| !rate.is_zero()).map(squares::normaliser).min()?;
        rates.values_mut().for_each(|rate| *rate = rate.scaled(&pace));
        let signed = initial.iter().map(|case| (1, case)).chain(unsafe_states.iter().map(|case| (-1, case)));
        let sides = signed.map(|(sign, case)| Side::new(sign, set(case))).collect::<Option<_>>()?;
        Some(Separation { sides, domain: set(&domain), rates, units })
    }

    fn flow_degree(&self, degree: u32) -> u32 {
        (degree + self.rates.values().map(Poly::degree).max().unwrap_or(0).max(1) - 1).next_multiple_of(2)
    }

    /// The number of monomials in the largest identity for a barrier of `degree`.
    pub fn size(&self, degree: u32) -> usize {
        Monomial::count(self.units.len(), self.flow_degree(degree))
    }

    /// Demands of the unknowns so far that what they add to `identity` is negative on `set`.
    fn negative_on(&self, identities: &mut Identities, identity: usize, set: &Set, degree: u32) {
        let own = identities.free.iter().flatten().filter(|(index, _)| *index == identity).map(|(_, poly)| poly);
        let vars: VarSet = own.chain(set.iter().map(|(poly, _)| poly)).flat_map(Poly::vars).collect();
        let vars = if identity == 0 { self.units.keys().copied().collect_vec() } else { Vec::from_iter(vars) };
        identities.add(identity, set, &vars, degree);
    }

    /// The best barrier over `template` for the cofactor `g`, and its margin.
    fn barrier(&self, template: &[Monomial], g: &Poly, deadline: &Deadline) -> Option<(Vec<f64>, f64)> {
        let degree = template.last()?.degree();
        let column = |term: &Monomial| {
            let term = Poly::from(term.clone());
            let falls = Some(&lie_derivative(&term, &self.rates)? - &(g * &term));
            let demands = [falls].into_iter().chain(self.sides.iter().map(|side| side.demand(&term)));
            demands.enumerate().map(|(identity, demand)| Some((identity, demand?))).collect()
        };
        let mut identities =
            Identities { free: template.iter().map(column).collect::<Option<_>>()?, ..Default::default() };
        self.negative_on(&mut identities, 0, &self.domain, self.flow_degree(degree));
        for (index, Side { set, .. }) in self.sides.iter().enumerate() {
            let highest = set.iter().map(|(poly, _)| poly.degree()).fold(degree, u32::max);
            self.negative_on(
                &mut identities,
                index + 1,
                set,
                highest.next_multiple_of(2).min(self.flow_degree(degree) + 2),
            );
        }
        let point = identities.solve(deadline)?;
        // Without a constant term an identity says nothing of the sign.
        let strict = |side| {
            identities.squares.iter().any(|own| own.identity == side && own.basis.contains(&Monomial::default()))
        };
        (1..=self.sides.len()).all(strict).then_some((point.free, point.margin))
    }

    /// The best cofactor for `barrier`.
    fn cofactor(&self, barrier: &Poly, degree: u32, deadline: &Deadline) -> Option<Poly> {
        let vars = self.units.keys().copied().collect_vec();
        let template = Monomial::up_to(&vars, self.flow_degree(degree) - degree);
        let free = template.iter().map(|term| vec![(0, -&(barrier * &term.clone().into()))]).collect();
        let mut identities = Identities { free, squares: Vec::new(), known: lie_derivative(barrier, &self.rates)? };
        // This takes up whatever the others leave of the trace.
        identities.add(0, &[(Poly::default(), false)], &[], 0);
        self.negative_on(&mut identities, 0, &self.domain, self.flow_degree(degree));
        rounded(&template, &identities.solve(deadline)?.free, 1e-5)
    }

    /// A barrier of `degree`, after at most `turns` new cofactors from each of a few constant ones.
    pub fn search(&self, degree: u32, turns: usize, deadline: &Deadline) -> Option<Poly> {
        let template = Monomial::up_to(&self.rates.keys().copied().collect_vec(), degree);
        let mut cofactors =
            [-1, 0, 1, -8].map(|eighths| (Poly::constant(number::ratio(eighths, 8)), f64::MIN)).to_vec();
        for turn in 0..=turns {
            let mut failed = Vec::new();
            for (g, before) in cofactors {
                let Some((coefficients, margin)) = self.barrier(&template, &g, deadline) else { continue };
                if margin > MARGIN {
                    let barrier = rounded(&template, &coefficients, margin / 16.0)?;
                    return Some(barrier.rescaled(|var| Rational::ONE / &self.units[&var]).primitive().1);
                }
                let gains = margin > 0.9 * before && margin < -MARGIN;
                failed.extend(rounded(&template, &coefficients, 1e-7).filter(|_| gains).zip(Some(margin)));
            }
            let next = |(barrier, margin)| Some((self.cofactor(&normalised(&barrier), degree, deadline)?, margin));
            cofactors = failed.into_iter().filter(|_| turn < turns).filter_map(next).collect();
        }
        None
    }
}

fn normalised(poly: &Poly) -> Poly {
    poly.scaled(&squares::normaliser(poly))
}

/// The polynomial with `coefficients` over `template`, each to within `tolerance`.
fn rounded(template: &[Monomial], coefficients: &[f64], tolerance: f64) -> Option<Poly> {
    let step = Rational::from(10).pow(tolerance.log10().floor() as isize);
    template.iter().zip(coefficients).map(|(term, c)| Some((term.clone(), squares::on_grid(*c, &step)?))).collect()
}
