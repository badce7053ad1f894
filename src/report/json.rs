//! Results as JSON, for scripts.

use crate::check::Outcome;
use serde_json::{Value, json};

/// A whole result: `"format": 1`, then the entries of `body`.
pub fn document(body: Value) -> String {
    let mut document = json!({"format": 1});
    if let (Value::Object(document), Value::Object(body)) = (&mut document, body) {
        document.extend(body);
    }
    format!("{document:#}\n")
}

/// One entry of `results`.
pub fn outcome(outcome: &Outcome) -> Value {
    let reason = outcome.reason.as_ref().map(|reason| reason.parts());
    json!({
        "file": outcome.file,
        "name": outcome.name,
        "verdict": outcome.verdict,
        "expected": outcome.expected,
        "seconds": (outcome.seconds * 1e6).round() / 1e6,
        "method": outcome.method,
        "reason": reason.map(|(_, message)| message),
        "reason_kind": reason.map(|(kind, _)| kind),
        "warnings": outcome.warnings,
        "steps": outcome.steps,
        "invariants": outcome.invariants,
        "counterexample": outcome.counterexample,
    })
}
