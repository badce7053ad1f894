//! `authority`: the papers' figures, the line condition, and mistakes in a layout.

use crate::common::{Folder, items, root};
use brakepoint::rail::{Action, Line};
use itertools::Itertools;
use serde_json::{Value, json};

const LYN: &str = "models/lines/lyn.yaml";

fn near(value: &Value, expected: f64, tolerance: f64) -> bool {
    (value.as_f64().unwrap() - expected).abs() <= tolerance
}

/// The trains of the LYN snapshot after `edits`.
#[track_caller]
fn lyn(edits: &[(&str, &str)], status: i32) -> Value {
    let folder = Folder::new();
    edits.iter().for_each(|(from, to)| _ = folder.edit(LYN, from, to));
    folder.json(&format!("authority {LYN}"), status)["trains"].take()
}

#[test]
fn a_stream_gets_one_answer_a_cycle_with_the_papers_distances() {
    let command = "authority models/lines/urumqi.yaml --snapshots models/lines/urumqi.jsonl --format json";
    let output = Folder::new().run(command).ends_with(1).stdout;
    let [safe, poor, blocked] = output
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["trains"][0].take())
        .collect_array()
        .unwrap();
    assert!(near(&safe["distance_can_go_m"], 220.87, 0.005) && near(&poor["distance_can_go_m"], 413.88, 0.005));
    assert_eq!([&safe["action"], &poor["action"], &blocked["action"]], ["keep", "brake", "shorten"]);
    assert_eq!(
        (&poor["failed"][0]["theorem"], &blocked["failed"][0]["element"], &blocked["authority_end_m"]),
        (&json!(3), &json!("12G"), &json!(8341.0))
    );
}

#[test]
fn an_unreadable_cycle_is_unsafe_and_the_stream_goes_on() {
    let folder = Folder::new();
    let input = format!("\n{{\"trains\": 7\n{}", folder.read("models/lines/urumqi.jsonl").lines().next().unwrap());
    let output =
        folder.pipe("brakepoint authority models/lines/urumqi.yaml --snapshots - --format json", &input).ends_with(2);
    let answers = output.says(&["standard input:2"]).stdout;
    assert_eq!(
        answers.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["safe"] == true).collect_vec(),
        [false, true]
    );
}

#[test]
fn train_1_may_couple_and_train_2_stops_at_the_stem() {
    let trains = lyn(&[], 0);
    assert_eq!([&trains[0]["coupling_allowed"], &trains[1]["coupling_allowed"]], [true, false]);
    assert!(near(&trains[0]["stop_m"], 10_633.715, 1e-9) && near(&trains[0]["authority_end_m"], 10_914.265, 5e-4));
    assert_eq!(
        [&trains[0]["coupling"]["fixed_block_end_m"], &trains[0]["coupling"]["moving_block_end_m"]],
        [7678.0, 8483.0]
    );
    let refused = &trains[1]["coupling"];
    assert_eq!((&refused["manifold"], items(&refused["intersection"]).last()), (&json!(false), Some(&json!("g11"))));
    assert_eq!(trains[1]["authority_end_m"], 47_800.0);
}

#[test]
fn the_corrected_rule_decides_who_is_inside() {
    // The follower needs 2,955.715 m. Equation 23 as printed would let it come 52.745 m nearer.
    assert_eq!(lyn(&[("front: 7678", "front: 7958")], 0)[0]["action"], "keep");
    assert_eq!(lyn(&[("front: 7678", "front: 7959")], 1)[0]["action"], "brake");
    // Better brakes than the leader's earn nothing.
    assert_eq!(lyn(&[("front: 7678", "front: 7959, emergency_braking: 2")], 1)[0]["action"], "brake");
}

#[test]
fn coupling_needs_every_unit_up_to_the_leaders_stopping_point() {
    assert_eq!(lyn(&[("g24: free locked", "g24: free")], 1)[0]["coupling_allowed"], false);
    assert_eq!(lyn(&[("g25: free locked", "g25: free")], 0)[0]["coupling_allowed"], true);
    assert_eq!(lyn(&[("speed: 250 km/h", "speed: unknown")], 1)[0]["coupling_allowed"], false);
    // By the map H, a switch within the leader's braking distance already stands between the two.
    let approaching =
        [("on: g23, front: 7678", "on: g29, front: 44000"), ("on: g23, front: 8703", "on: g29, front: 45500")];
    assert_eq!(lyn(&approaching, 1)[0]["coupling"]["manifold"], false);
}

#[test]
fn in_a_queue_no_state_lies_in_two_authorities() {
    let line = Line::read(root().join(LYN)).unwrap();
    let train = |id: u32, front: u32, speed: u32| json!({"id": id, "on": "g24", "front": front, "direction": "up", "speed": speed, "destination": "X3", "leader": (id < 3).then_some(id + 1)});
    let snapshot = json!({"states": {"g24": "occupied locked"}, "trains": [train(1, 9100, 42), train(2, 9600, 40), train(3, 10100, 38)]});
    let answers = line.check(&line.parse_snapshot(&snapshot.to_string()).unwrap());
    assert!(answers.iter().all(|answer| answer.action == Action::Keep), "{answers:?}");
    let regions =
        answers[..2].iter().map(|answer| answer.coupling.as_ref().unwrap().authority.as_ref().unwrap()).collect_vec();
    let states = (900..1100).cartesian_product(1..90).map(|(s, v)| (f64::from(s * 10), f64::from(v)));
    let counts = states.counts_by(|(s, v)| [0, 1].map(|index| regions[index].contains(s, v)));
    assert!(
        counts.contains_key(&[true, false])
            && counts.contains_key(&[false, true])
            && !counts.contains_key(&[true, true])
    );
}

#[test]
fn a_layout_that_is_no_railway_is_refused() {
    let mistakes = [
        ("ends: [10G, 14G,", "ends: [10G,", "`14G` has a dangling end at 9000 m"),
        ("id: F8", "id: 12G", "`12G` is used twice"),
        (
            "signals:",
            "routes: [{id: R, path: [2DG.b, 2R]}]\nsignals:",
            "turns from one leg of switch `2` into the other",
        ),
        ("2R, from: K8+322", "2R, from: K8+323", "do not meet"),
        ("60 km/h", "60 km", "no value in m/s"),
        ("front: K8+221", "front: K8+321", "not on `10G`"),
        ("12G: free locked", "12G: fre locked", "did you mean `free`"),
        (", buildup: 3.5", "", "`buildup` is missing"),
    ];
    for (from, to, message) in mistakes {
        Folder::new()
            .edit("models/lines/urumqi.yaml", from, to)
            .run("authority models/lines/urumqi.yaml")
            .ends_with(2)
            .says(&[message, "urumqi.yaml:"]);
    }
}
