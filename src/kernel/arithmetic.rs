//! Systems of real constraints, and the rules that show one to be contradictory.

use super::Refusal;
use crate::logic::{Atom, Constraint, Poly, Rational, Signs, TooLarge, Var, number};
use serde::{Deserialize, Serialize};

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;

/// Constraints that are to hold together; none is a conjunction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct System(Arc<[Constraint]>);

/// Products that sum to zero although none is negative and one is positive (Handelman, 1988; Stengle, 1974).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Certificate {
    pub products: Vec<Product>,
    /// Multiples of equations, by index. They are zero, so any multiplier will do.
    pub multiples: Vec<(usize, Poly)>,
}

/// `weight * root^2` times the non-negative side of each constraint in `factors`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Product {
    #[serde(with = "number::as_text")]
    pub weight: Rational,
    pub root: Poly,
    pub factors: Vec<usize>,
}

impl System {
    /// The conjunction of `constraints`.
    pub fn new(constraints: impl IntoIterator<Item = Constraint>) -> System {
        System(Constraint::and(constraints).conjuncts().into())
    }

    /// The constraints.
    pub fn constraints(&self) -> &[Constraint] {
        &self.0
    }

    fn get(&self, index: usize) -> Result<&Constraint, Refusal> {
        self.0.get(index).ok_or(Refusal::Shape)
    }

    fn atom(&self, index: usize) -> Result<&Atom, Refusal> {
        self.get(index)?.as_atom().ok_or(Refusal::Shape)
    }

    /// A system that holds `false` is contradictory.
    pub(super) fn by_absurdity(&self) -> Result<Vec<System>, Refusal> {
        if self.0.contains(&Constraint::FALSE) { Ok(Vec::new()) } else { Err(Refusal::Shape) }
    }

    /// From a part of the system.
    pub(super) fn by_keeping(&self, indices: &[usize]) -> Result<Vec<System>, Refusal> {
        let kept = indices.iter().map(|index| self.get(*index).cloned()).collect::<Result<Vec<_>, _>>()?;
        Ok(vec![System::new(kept)])
    }

    /// From the system with each case in place of the disjunction at `index`.
    pub(super) fn by_cases(&self, index: usize) -> Result<Vec<System>, Refusal> {
        let Constraint::Or(cases) = self.get(index)? else { return Err(Refusal::Shape) };
        let with = |case| System::new(self.0[..index].iter().chain([case]).chain(&self.0[index + 1..]).cloned());
        Ok(cases.iter().map(with).collect())
    }

    /// From the system with the negation of `atom` added, and with `atom` added. It has no bound variable.
    pub(super) fn by_splitting(&self, atom: &Atom) -> Result<Vec<System>, Refusal> {
        if atom.poly.vars().iter().any(|var| var.is_bound()) {
            return Err(Refusal::SideCondition);
        }
        let with = |signs| System::new(self.0.iter().cloned().chain([Constraint::atom(&atom.poly, signs)]));
        Ok(vec![with(atom.signs.complement()), with(atom.signs)])
    }

    /// From the system in which the atoms at `indices` are joined by polynomial, and are used to simplify the
    /// others: a factor that they show not to be zero cancels, and an atom that they decide becomes a constant.
    pub(super) fn by_simplifying(&self, indices: &[usize]) -> Result<Vec<System>, Refusal> {
        let facts = Facts::of(indices.iter().map(|index| self.atom(*index)).collect::<Result<Vec<_>, _>>()?);
        let simplified = self.0.iter().enumerate().map(|(index, constraint)| match constraint {
            Constraint::Atom(fact) if indices.contains(&index) => Constraint::atom(&fact.poly, facts.signs(&fact.poly)),
            _ => {
                let Ok(simplified) = constraint.map_atoms(&mut |atom| Ok::<_, Infallible>(facts.simplify(atom)));
                simplified
            }
        });
        Ok(vec![System::new(simplified)])
    }

    /// With an equation `c*x = r`, where `x` is in neither `c` nor `r` and atoms of the system show that `c` is
    /// not zero: from the other constraints at `x = r/c`, each multiplied by a power of `c`.
    pub(super) fn by_eliminating(&self, equation: usize, var: Var) -> Result<Vec<System>, Refusal> {
        let atom = self.atom(equation)?;
        let ([rest, c], Signs::ZERO) = (&atom.poly.coefficients_in(var)[..], atom.signs) else {
            return Err(Refusal::Shape);
        };
        let facts = Facts::of(self.0.iter().filter_map(Constraint::as_atom).collect());
        let sign_is = |signs: Signs| facts.simplify(&Atom { poly: c.clone().into(), signs }) == Constraint::TRUE;
        let (r, c) = if sign_is(Signs::NEGATIVE) { (rest.clone(), -c) } else { (-rest, c.clone()) };
        let signed = sign_is(Signs::NEGATIVE) || sign_is(Signs::POSITIVE);
        if !signed && !sign_is(Signs::NON_ZERO) {
            return Err(Refusal::SideCondition);
        }
        let mut substitute = |atom: &Atom| {
            let degree = atom.poly.degree_in(var);
            if degree == 0 {
                return Ok::<_, TooLarge>(Constraint::Atom(atom.clone()));
            }
            let scaled = atom.poly.at_quotient(var, &r, &c)?;
            let keeps_sign = signed || degree.is_multiple_of(2) || atom.signs == atom.signs.mirrored();
            Ok(Constraint::atom(&if keeps_sign { scaled } else { scaled.times(&c)? }, atom.signs))
        };
        let constraints = self.0.iter().map(|constraint| constraint.map_atoms(&mut substitute));
        Ok(vec![System::new(constraints.collect::<Result<Vec<_>, _>>()?)])
    }

    /// No premises: the identity is checked in exact arithmetic.
    pub(super) fn by_certificate(&self, certificate: &Certificate) -> Result<Vec<System>, Refusal> {
        let (mut sum, mut positive) = (Poly::default(), false);
        for Product { weight, root, factors } in &certificate.products {
            let mut product = root.times(root)?.scaled(weight);
            let mut strict = product.as_constant().is_some_and(|value| number::sign(&value).is_gt());
            for index in factors {
                let atom = self.atom(*index)?;
                product = product.times(&atom.non_negative().ok_or(Refusal::SideCondition)?)?;
                strict &= atom.is_strict();
            }
            if number::sign(weight).is_lt() {
                return Err(Refusal::SideCondition);
            }
            sum += &product;
            positive |= strict;
        }
        for (index, multiplier) in &certificate.multiples {
            let equation = Some(self.atom(*index)?).filter(|atom| atom.signs == Signs::ZERO);
            sum += &multiplier.times(&equation.ok_or(Refusal::SideCondition)?.poly)?;
        }
        if sum.is_zero() && positive { Ok(Vec::new()) } else { Err(Refusal::SideCondition) }
    }
}

/// The signs that some atoms leave to their polynomials.
struct Facts<'a> {
    signs: HashMap<&'a Poly, Signs>,
    /// The polynomials that are not zero, in the order given.
    non_zero: Vec<(&'a Poly, Signs)>,
}

impl<'a> Facts<'a> {
    fn of(atoms: Vec<&'a Atom>) -> Facts<'a> {
        let mut signs: HashMap<&Poly, Signs> = HashMap::new();
        for atom in &atoms {
            let known = signs.entry(&atom.poly).or_insert(Signs::ANY);
            *known = known.meet(atom.signs);
        }
        let entries = atoms.iter().map(|atom| (&*atom.poly, signs[&*atom.poly]));
        let non_zero = entries.filter(|(poly, signs)| signs.within(Signs::NON_ZERO) && poly.degree() > 0).collect();
        Facts { signs, non_zero }
    }

    fn signs(&self, poly: &Poly) -> Signs {
        self.signs.get(poly).copied().unwrap_or(Signs::ANY)
    }

    /// Equivalent to `atom` wherever the facts hold.
    fn simplify(&self, atom: &Atom) -> Constraint {
        let (mut poly, mut signs) = (Poly::clone(&atom.poly), atom.signs);
        for (factor, known) in &self.non_zero {
            let sign_matters = *known == Signs::NON_ZERO && signs != signs.mirrored();
            while let Some(quotient) =
                poly.over(factor).and_then(|q| if sign_matters { q.over(factor) } else { Some(q) })
            {
                poly = quotient;
                signs = if *known == Signs::NEGATIVE { signs.mirrored() } else { signs };
            }
        }
        match Constraint::atom(&poly, signs) {
            Constraint::Atom(atom) if self.signs(&atom.poly).within(atom.signs) => Constraint::TRUE,
            Constraint::Atom(atom) if self.signs(&atom.poly).meet(atom.signs) == Signs::NONE => Constraint::FALSE,
            other => other,
        }
    }
}
