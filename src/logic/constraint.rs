//! Real arithmetic in normal form: sign conditions on polynomials, under `and`, `or` and quantifiers.

use super::{Formula, Poly, Relation, Var, VarSet, number};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::sync::Arc;

/// A set of signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signs(u8);

const ORDERINGS: [Ordering; 3] = [Ordering::Less, Ordering::Equal, Ordering::Greater];

impl Signs {
    pub const NONE: Signs = Signs(0);
    pub const NEGATIVE: Signs = Signs(0b001);
    pub const ZERO: Signs = Signs(0b010);
    pub const POSITIVE: Signs = Signs(0b100);
    pub const NON_ZERO: Signs = Signs(0b101);
    pub const NON_NEGATIVE: Signs = Signs(0b110);
    pub const NON_POSITIVE: Signs = Signs(0b011);
    pub const ANY: Signs = Signs(0b111);

    /// The signs of `left - right` for which `left relation right` holds.
    pub fn of(relation: Relation) -> Signs {
        Signs((0..3).filter(|&bit| relation.accepts(ORDERINGS[bit])).map(|bit| 1 << bit).sum())
    }

    /// The relation to zero that allows just these signs; none for the empty and the full set.
    pub fn relation(self) -> Option<Relation> {
        use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
        [Lt, Le, Eq, Ne, Ge, Gt].into_iter().find(|relation| Signs::of(*relation) == self)
    }

    /// Whether a number that compares so with zero is allowed.
    pub fn allows(self, sign: Ordering) -> bool {
        self.0 & (1 << (sign as i8 + 1)) != 0
    }

    /// The signs in both sets.
    pub fn meet(self, other: Signs) -> Signs {
        Signs(self.0 & other.0)
    }

    /// Whether every sign here is in `other`.
    pub fn within(self, other: Signs) -> bool {
        self.meet(other) == self
    }

    /// The other signs.
    pub fn complement(self) -> Signs {
        Signs(!self.0 & 0b111)
    }

    /// The signs of the negated numbers.
    pub fn mirrored(self) -> Signs {
        Signs(self.0 & 0b010 | (self.0 & 1) << 2 | self.0 >> 2)
    }
}

/// `poly` has one of `signs`. [`Constraint::atom`] makes the polynomial primitive and not constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Atom {
    pub poly: Arc<Poly>,
    pub signs: Signs,
}

impl Atom {
    /// Whether the atom excludes zero.
    pub fn is_strict(&self) -> bool {
        !self.signs.allows(Ordering::Equal)
    }

    /// The polynomial or its negation, whichever the atom shows to be non-negative. None for `!=`.
    pub fn non_negative(&self) -> Option<Poly> {
        if self.signs.within(Signs::NON_NEGATIVE) {
            return Some(Poly::clone(&self.poly));
        }
        self.signs.within(Signs::NON_POSITIVE).then(|| -&*self.poly)
    }

    /// The atom as a comparison with no negative coefficient on either side.
    pub fn to_formula(&self) -> Formula {
        let Some(relation) = self.signs.relation() else { return Formula::Bool(self.signs == Signs::ANY) };
        let positive = self.poly.terms().filter(|(_, c)| number::sign(c).is_gt());
        let left: Poly = positive.map(|(monomial, c)| (monomial.clone(), c.clone())).collect();
        Formula::compare(left.to_term(), relation, (&left - &self.poly).to_term())
    }
}

/// A formula of real arithmetic. Quantifiers bind only the variables of [`Var::bound`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constraint {
    Atom(Atom),
    And(Vec<Constraint>),
    Or(Vec<Constraint>),
    Forall(Var, Box<Constraint>),
    Exists(Var, Box<Constraint>),
}

impl Constraint {
    pub const TRUE: Constraint = Constraint::And(Vec::new());
    pub const FALSE: Constraint = Constraint::Or(Vec::new());

    /// [`Constraint::TRUE`] or [`Constraint::FALSE`].
    pub fn constant(value: bool) -> Constraint {
        if value { Constraint::TRUE } else { Constraint::FALSE }
    }

    /// `poly` has one of `signs`.
    pub fn atom(poly: &Poly, signs: Signs) -> Constraint {
        if let Some(value) = poly.as_constant() {
            return Constraint::constant(signs.allows(number::sign(&value)));
        }
        if signs == Signs::ANY || signs == Signs::NONE {
            return Constraint::constant(signs == Signs::ANY);
        }
        let (content, poly) = poly.primitive();
        let signs = if number::sign(&content).is_lt() { signs.mirrored() } else { signs };
        Constraint::Atom(Atom { poly: poly.into(), signs })
    }

    /// The conjunction, flattened and without repetitions or constants.
    pub fn and(parts: impl IntoIterator<Item = Constraint>) -> Constraint {
        let split = |part| if let Constraint::And(parts) = part { parts } else { vec![part] };
        Constraint::junction(parts.into_iter().flat_map(split), Constraint::FALSE, Constraint::And)
    }

    /// The disjunction, flattened and without repetitions or constants.
    pub fn or(parts: impl IntoIterator<Item = Constraint>) -> Constraint {
        let split = |part| if let Constraint::Or(parts) = part { parts } else { vec![part] };
        Constraint::junction(parts.into_iter().flat_map(split), Constraint::TRUE, Constraint::Or)
    }

    fn junction(
        parts: impl Iterator<Item = Constraint>,
        absorbing: Constraint,
        join: fn(Vec<Constraint>) -> Constraint,
    ) -> Constraint {
        let mut parts: Vec<Constraint> = parts.unique().collect();
        match parts.len() {
            _ if parts.contains(&absorbing) => absorbing,
            1 => parts.remove(0),
            _ => join(parts),
        }
    }

    /// `body` for all values of `var` if `universal`, else for some; the quantifier is left out if idle.
    pub fn quantified(universal: bool, var: Var, body: Constraint) -> Constraint {
        if body.atoms().iter().all(|atom| atom.poly.degree_in(var) == 0) {
            return body;
        }
        (if universal { Constraint::Forall } else { Constraint::Exists })(var, body.into())
    }

    /// Whether it is sure to hold, given that of each atom. A quantified part is not.
    pub fn is_true(&self, atom_is_true: &impl Fn(&Atom) -> bool) -> bool {
        match self {
            Constraint::Atom(atom) => atom_is_true(atom),
            Constraint::And(parts) => parts.iter().all(|part| part.is_true(atom_is_true)),
            Constraint::Or(parts) => parts.iter().any(|part| part.is_true(atom_is_true)),
            Constraint::Forall(..) | Constraint::Exists(..) => false,
        }
    }

    /// The negation.
    pub fn negated(&self) -> Constraint {
        match self {
            Constraint::Atom(atom) => {
                Constraint::Atom(Atom { poly: atom.poly.clone(), signs: atom.signs.complement() })
            }
            Constraint::And(parts) => Constraint::or(parts.iter().map(Constraint::negated)),
            Constraint::Or(parts) => Constraint::and(parts.iter().map(Constraint::negated)),
            Constraint::Forall(var, body) => Constraint::Exists(*var, body.negated().into()),
            Constraint::Exists(var, body) => Constraint::Forall(*var, body.negated().into()),
        }
    }

    /// The constraints whose conjunction this is.
    pub fn conjuncts(&self) -> &[Constraint] {
        if let Constraint::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// The atom, if this is one.
    pub fn as_atom(&self) -> Option<&Atom> {
        if let Constraint::Atom(atom) = self { Some(atom) } else { None }
    }

    fn parts(&self) -> &[Constraint] {
        match self {
            Constraint::Atom(_) => &[],
            Constraint::And(parts) | Constraint::Or(parts) => parts,
            Constraint::Forall(_, body) | Constraint::Exists(_, body) => std::slice::from_ref(body),
        }
    }

    /// Every atom, from left to right.
    pub fn atoms(&self) -> Vec<&Atom> {
        match self {
            Constraint::Atom(atom) => vec![atom],
            other => other.parts().iter().flat_map(Constraint::atoms).collect(),
        }
    }

    /// The free variables.
    pub fn vars(&self) -> VarSet {
        self.atoms().iter().flat_map(|atom| atom.poly.vars()).filter(|var| !var.is_bound()).collect()
    }

    /// Whether a quantifier occurs.
    pub fn is_quantified(&self) -> bool {
        matches!(self, Constraint::Forall(..) | Constraint::Exists(..))
            || self.parts().iter().any(Constraint::is_quantified)
    }

    /// Replaces every atom by its image, and simplifies.
    pub fn map_atoms<E>(&self, image: &mut impl FnMut(&Atom) -> Result<Constraint, E>) -> Result<Constraint, E> {
        let mut parts = || self.parts().iter().map(|part| part.map_atoms(image)).collect::<Result<Vec<_>, E>>();
        Ok(match self {
            Constraint::Atom(atom) => image(atom)?,
            Constraint::And(_) => Constraint::and(parts()?),
            Constraint::Or(_) => Constraint::or(parts()?),
            Constraint::Forall(var, body) => Constraint::quantified(true, *var, body.map_atoms(image)?),
            Constraint::Exists(var, body) => Constraint::quantified(false, *var, body.map_atoms(image)?),
        })
    }
}
