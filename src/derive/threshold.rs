//! The least or the greatest safe value of a parameter, by bisection.

use crate::check::{CheckError, Checker, Outcome, Verdict};
use crate::input::Property;
use crate::logic::{Formula, Rational, Relation, Term, Var};

/// How often the search doubles its stride before it gives up.
const MAX_DOUBLINGS: isize = 40;

/// A multiple of the precision at which the claim is proved, and what holds one step further.
pub struct Threshold {
    pub value: Rational,
    pub proof: Outcome,
    pub beyond: Rational,
    /// Refuted, unless the check there is unknown or the assumptions exclude that value.
    pub outcome_beyond: Outcome,
}

/// Searches along multiples of `step`: for the least safe value if `step` is positive, and else for the greatest.
/// `None` if no safe value is found, or no unsafe one.
pub fn search(
    checker: &Checker,
    property: &Property,
    var: Var,
    step: &Rational,
) -> Result<Option<Threshold>, CheckError> {
    let Ok(claim) = &property.claim else { return Ok(None) };
    let (mut premises, conclusion) = claim.premises();
    let given = |premise: &Formula| match premise {
        Formula::Compare(Term::Var(own), Relation::Eq, Term::Number(value)) if *own == var => Some(value.clone()),
        _ => None,
    };
    let start = Rational::from((premises.iter().find_map(given).unwrap_or(Rational::ONE) / step).round());
    premises.retain(|premise| given(premise).is_none());
    let check = |count: &Rational| {
        let fixed = Formula::compare(var, Relation::Eq, Term::Number(count * step));
        let claim = Formula::and(premises.iter().cloned().chain([fixed])).implies(conclusion.clone());
        let outcome = checker.examine(&Property { claim: Ok(claim), ..property.clone() })?.0;
        Ok::<_, CheckError>((count.clone(), outcome))
    };
    let is_safe =
        |(_, outcome): &(Rational, Outcome)| outcome.verdict == Verdict::Proved && !outcome.is_contradictory();
    let (mut near, mut far) = (check(&start)?, None);
    let direction = Rational::from(if is_safe(&near) { -1 } else { 1 });
    for doubling in 0..MAX_DOUBLINGS {
        let next = check(&(&start + &direction * Rational::from(2).pow(doubling + 4)))?;
        if is_safe(&next) != is_safe(&near) {
            far = Some(next);
            break;
        }
        if next.1.verdict == Verdict::Unknown && near.1.verdict == Verdict::Unknown {
            break;
        }
        near = next;
    }
    let Some(far) = far else { return Ok(None) };
    let (mut safe, mut failing) = if is_safe(&near) { (near, far) } else { (far, near) };
    while &safe.0 - &failing.0 > Rational::ONE {
        let middle = check(&((&safe.0 + &failing.0) / Rational::from(2)).floor().into())?;
        *(if is_safe(&middle) { &mut safe } else { &mut failing }) = middle.clone();
    }
    Ok(Some(Threshold { value: safe.0 * step, proof: safe.1, beyond: failing.0 * step, outcome_beyond: failing.1 }))
}
