//! Random claims: printing and parsing lose nothing, and verdicts agree with an interpreter that is written here.

use crate::common::{Folder, items};
use brakepoint::{Selection, load};
use fastrand::Rng;

/// The values of x and y.
type State = [i128; 2];
const NAMES: [&str; 2] = ["x", "y"];

fn term(random: &mut Rng, depth: u32) -> (String, Box<dyn Fn(State) -> i128>) {
    if depth == 0 {
        let (index, value) = (random.usize(..3), random.i128(-3..4));
        let name = NAMES.get(index).map_or(format!("({value})"), |name| name.to_string());
        return (name, Box::new(move |state| state.get(index).copied().unwrap_or(value)));
    }
    let ((a, left), (b, right), kind) = (term(random, depth - 1), term(random, 0), random.usize(..6));
    let text = [
        format!("({a} + {b})"),
        format!("({b} - {a})"),
        format!("{a}*{b}"),
        format!("min({a}, {b})"),
        format!("abs({a})"),
        format!("(-({a})^2)"),
    ];
    (
        text[kind].clone(),
        Box::new(move |state| {
            let (a, b) = (left(state), right(state));
            [a + b, b - a, a * b, a.min(b), a.abs(), -a * a][kind]
        }),
    )
}

fn condition(random: &mut Rng) -> (String, Box<dyn Fn(State) -> bool>) {
    let ((a, left), (b, right), kind) = (term(random, 1), term(random, 0), random.usize(..4));
    let holds = move |state| [i128::lt, i128::ge, i128::eq, i128::ne][kind](&left(state), &right(state));
    (format!("{a} {} {b}", ["<", ">=", "=", "!="][kind]), Box::new(holds))
}

/// A program, and the states in which its runs end.
fn program(random: &mut Rng, depth: u32) -> (String, Box<dyn Fn(State) -> Vec<State>>) {
    let ((value, evaluate), (test, holds), index) = (term(random, 1), condition(random), random.usize(..2));
    if depth == 0 {
        return match random.usize(..6) {
            0 => (format!("?{test};"), Box::new(move |state| Vec::from_iter(holds(state).then_some(state)))),
            1 => (
                "t := 0; {x' = 2*y, y' = 1, t' = 1 & t <= 2} ?t = 2;".into(),
                Box::new(|[x, y]| vec![[x + 4 * y + 4, y + 2]]),
            ),
            _ => (
                format!("{} := {value};", NAMES[index]),
                Box::new(move |mut state| {
                    state[index] = evaluate(state);
                    vec![state]
                }),
            ),
        };
    }
    let ((a, first), (b, second)) = (program(random, depth - 1), program(random, depth - 1));
    match random.usize(..4) {
        0 => (format!("{{{a} ++ {b}}}"), Box::new(move |state| [first(state), second(state)].concat())),
        1 => (
            format!("if ({test}) {{{a}}} else {{{b}}}"),
            Box::new(move |state| if holds(state) { first(state) } else { second(state) }),
        ),
        _ => (format!("{a} {b}"), Box::new(move |state| first(state).into_iter().flat_map(&second).collect())),
    }
}

/// A claim about one initial state, and whether it is true.
fn claim(random: &mut Rng) -> (String, bool) {
    let ([x, y], (program, run), (post, holds)) =
        ([random.i128(-2..3), random.i128(-2..3)], program(random, 2), condition(random));
    let (mut ends, start) = (run([x, y]).into_iter(), format!("x = {x} & y = {y}"));
    match random.bool() {
        true => (format!("{start} -> [{program}] {post}"), ends.all(holds)),
        false => (format!("{start} -> <{program}> ({post})"), ends.any(holds)),
    }
}

fn archive(claims: impl Iterator<Item = String>) -> String {
    claims.enumerate().map(|(index, claim)| format!("Lemma \"{index}\" Problem {claim} End. End.\n")).collect()
}

#[test]
fn verdicts_agree_with_an_independent_interpreter() {
    let mut random = Rng::with_seed(1);
    let (claims, truths): (Vec<_>, Vec<_>) = (0..150).map(|_| claim(&mut random)).unzip();
    let result = Folder::new().write("a.kyx", archive(claims.iter().cloned())).json("check a.kyx --timeout 60", 1);
    for ((result, claim), truth) in items(&result["results"]).iter().zip(claims).zip(truths) {
        assert_eq!(result["verdict"], if truth { "proved" } else { "refuted" }, "{claim}");
    }
}

#[test]
fn a_printed_claim_reads_back_as_itself() {
    let (folder, mut random) = (Folder::new(), Rng::with_seed(2));
    let reprint = |claims: Vec<String>| -> Vec<String> {
        folder.write("a.kyx", archive(claims.into_iter()));
        load(&[folder.path("a.kyx")], &Selection::default()).unwrap().iter().map(|p| p.claim().unwrap()).collect()
    };
    let (claims, truths): (Vec<_>, Vec<_>) = (0..500).map(|_| claim(&mut random)).unzip();
    let printed = reprint(claims);
    assert_eq!(reprint(printed.clone()), printed);
    // The meaning survives too.
    let result = folder.write("b.kyx", archive(printed.into_iter().take(40))).json("check b.kyx --timeout 60", 1);
    assert!(
        items(&result["results"]).iter().zip(truths).all(|(result, truth)| (result["verdict"] == "proved") == truth)
    );
}
