//! Runs that the exact interpreter must confirm, and runs that it must not.

use super::{deadline, formula};
use crate::kernel::{Counterexample, Evidence, Rejection};
use crate::logic::{Decision, Interval, Var, number};

/// Replays one flow of `duration`, from `x` at `start`.
fn replay(claim: &str, start: &str, duration: &str) -> Result<Counterexample, Rejection> {
    let initial = [(Var::new("x"), Interval::point(number::parse(start).unwrap()))].into();
    let decisions = [Decision::Duration(number::parse(duration).unwrap())];
    Counterexample::by_replay(&formula(claim), &initial, &decisions, &mut |_| None, &deadline())
}

#[test]
fn a_domain_must_hold_at_every_instant() {
    assert_eq!(replay("[{x' = 1 & x <= 2}] x < 2", "0", "2").unwrap().evidence(), Evidence::ExactRun);
    for domain in ["x != 1", "x^2 != 2", "(x - 1)^2 > 0", "x < 0.5 | x > 0.6", "x > 0"] {
        let rejection = replay(&format!("[{{x' = 1 & {domain}}}] x < 2"), "0", "2").unwrap_err();
        assert!(matches!(rejection, Rejection::LeavesDomain(_)), "{domain}: {rejection}");
    }
}

#[test]
fn runs_that_show_nothing_are_rejected() {
    assert!(replay("[{x' = 1}] x >= 0", "0", "-1").is_err());
    assert!(replay("[{x' = 1}] x <= 2", "0", "2").is_err());
    assert!(replay("x > 0 -> [{x' = 1}] x < 2", "0", "2").is_err());
    assert!(replay("[{x' = 1}] 1/(x - 2) > 0", "0", "2").is_err());
    assert!(replay("<{x' = 1}> x > 5", "0", "2").is_err());
    // The solution 1/(1 - t) ends at t = 1.
    assert!(replay("[{x' = x^2}] x > 0", "1", "2").is_err());
}

#[test]
fn an_enclosure_holds_the_exponential() {
    let run = replay("[{x' = x}] x < 2.718281", "1", "1").unwrap();
    assert_eq!(run.evidence(), Evidence::ValidatedRun);
    let e = Interval::point(number::parse("2.718281828459045235360287").unwrap());
    assert!(run.steps()[1].state[&Var::new("x")].contains(&e));
    assert!(replay("[{x' = x}] x < 2.718282", "1", "1").is_err());
}
