//! What turns a program into one run.

use super::{Rational, number};
use serde::{Deserialize, Serialize};

/// One resolved choice of a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decision {
    /// Which branch of a choice or an `if`, or which part of a formula, from 0.
    Branch(usize),
    /// How often a loop repeats, or how many pieces a flow under differential inequalities has.
    Repeat(usize),
    /// The value of `x := *` or of a quantified variable, or a rate's offset from its bound.
    Value(#[serde(with = "number::as_text")] Rational),
    /// How long a flow lasts.
    Duration(#[serde(with = "number::as_text")] Rational),
}
