//! The answers of `authority` as text and as JSON.

use super::table::{printable, table};
use crate::rail::{Action, Answer};
use serde_json::{Value, json};

/// The answers as a table, under a heading.
pub fn rows(answers: &[Answer]) -> Vec<Vec<String>> {
    let metres = |value: Option<f64>| value.map_or("-".to_owned(), |value| crate::logic::number::fixed(value, 3));
    let row = |answer: &Answer| {
        let action = match answer.action {
            Action::Keep => "safe",
            Action::Shorten => "SHORTENED",
            Action::Brake => "BRAKE",
        };
        let coupling = answer.coupling_allowed.map_or("-", |allowed| if allowed { "allowed" } else { "refused" });
        vec![
            answer.id.clone(),
            action.into(),
            metres(answer.distance_can_go_m),
            metres(answer.stop_m),
            metres(answer.authority_end_m),
            coupling.into(),
        ]
    };
    let heading =
        ["train", "answer", "can go [m]", "stop [m]", "authority ends [m]", "coupling"].map(String::from).to_vec();
    [heading].into_iter().chain(answers.iter().map(row)).collect()
}

/// A sentence for each failed theorem and each refused coupling.
pub fn remarks(answers: &[Answer]) -> impl Iterator<Item = String> {
    answers.iter().flat_map(|answer| {
        let failed = answer.failed.iter().map(|failure| {
            format!("{}: theorem {} fails at {}: {}", answer.id, failure.theorem, failure.element, failure.reason)
        });
        let refusal = answer.coupling.iter().filter_map(|coupling| coupling.refusal.as_ref());
        failed.chain(refusal.map(|refusal| format!("{}: coupling is refused at {refusal}", answer.id)))
    })
}

/// One cycle for people.
pub fn text(answers: &[Answer]) -> String {
    table(&rows(answers), "") + &remarks(answers).map(|remark| printable(&remark) + "\n").collect::<String>()
}

/// One cycle for scripts; the boundary of each coupling authority is there if `curves`.
pub fn json(answers: &[Answer], curves: bool) -> Value {
    let train = |answer: &Answer| {
        let mut entry = json!(answer);
        if let Some(authority) =
            answer.coupling.as_ref().and_then(|coupling| coupling.authority.as_ref()).filter(|_| curves)
        {
            entry["coupling"]["authority"]["boundary"] = json!(authority.boundary());
        }
        entry
    };
    json!({"safe": answers.iter().all(|answer| answer.safe), "trains": answers.iter().map(train).collect::<Vec<_>>()})
}
