//! What turns a program into one run.

use super::{Rational, number};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// One resolved choice of a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decision {
    /// Which branch of a choice or an `if`, or which part of a formula, from 0.
    Branch(usize),
    /// How often a loop repeats, or how many pieces a flow under differential inequalities has.
    Repeat(usize),
    /// The value of `x := *` or of a quantified variable, or a rate's offset from its bound.
    Value(#[serde(serialize_with = "write", deserialize_with = "read")] Rational),
    /// How long a flow lasts.
    Duration(#[serde(serialize_with = "write", deserialize_with = "read")] Rational),
}

fn write<S: Serializer>(value: &Rational, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rational, D::Error> {
    let text = String::deserialize(deserializer)?;
    number::parse(&text).ok_or_else(|| serde::de::Error::custom(format!("`{text}` is no exact number")))
}
