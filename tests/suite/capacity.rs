//! `simulate` and `headway`.

use crate::common::{Folder, items};
use itertools::Itertools;
use serde_json::Value;

const HEADWAY: &str = "headway models/lines/hongqiao.yaml";
const STOPPING: &str = "models/lines/waterloo-stopping.yaml";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value}"))
}

fn headway(result: &Value, scenario: u8, system: &str, tracks: &[&str]) -> f64 {
    let fits = |entry: &&Value| {
        entry["scenario"] == scenario
            && entry["system"] == system
            && tracks.iter().zip(["first_track", "second_track"]).all(|(track, key)| entry[key] == *track)
    };
    number(&items(&result["headways"]).iter().find(fits).unwrap()["headway_s"])
}

#[test]
fn the_tables_of_pan_and_others_are_matched() {
    let result = Folder::new().json(HEADWAY, 0);
    for (change, (metres, seconds)) in
        items(&result["manoeuvres"]).iter().zip_eq([(5737.0, 105.0), (357.0, 32.0), (634.0, 57.0), (9741.0, 179.0)])
    {
        assert!(
            (number(&change["distance_m"]) - metres).abs() <= 1.0 && (number(&change["time_s"]) - seconds).abs() <= 0.5,
            "{change}"
        );
    }
    let tables = [
        (include_str!("../data/hongqiao-arrivals.csv"), [3, 5]),
        (include_str!("../data/hongqiao-departures.csv"), [6, 8]),
    ];
    for (table, scenarios) in tables {
        for row in table.lines().skip(1).map(|row| row.split(',').collect_vec()) {
            for ((scenario, system), cell) in scenarios.into_iter().cartesian_product(["ctcs3", "vc"]).zip_eq(&row[4..])
            {
                // Two cells of Table 10 contradict its other rows, and Table 9 scatters under CTCS-3.
                let published = match (scenario, system, row[0]) {
                    (8, "vc", "1") => 236.0,
                    (8, "ctcs3", "3") => 283.0,
                    _ => cell.parse().unwrap(),
                };
                let (found, tolerance) = (
                    headway(&result, scenario, system, &row[1..3]),
                    if (scenario, system) == (5, "ctcs3") { 4.0 } else { 2.0 },
                );
                assert!((found - published).abs() <= tolerance, "{scenario} {system} {row:?}: {found}");
            }
        }
    }
    for (scenario, system, published) in [(4, "ctcs3", 168.0), (4, "vc", 74.0), (7, "ctcs3", 81.0), (7, "vc", 63.0)] {
        assert!((headway(&result, scenario, system, &[]) - published).abs() <= 2.0);
    }
    assert_eq!(items(&result["headways"]).iter().map(|entry| &entry["scenario"]).dedup().count(), 8);
}

#[test]
fn the_best_order_is_the_least_of_all_permutations() {
    let (folder, tracks) = (Folder::new(), ["1", "2", "4", "7", "11", "13"]);
    for (scenario, count) in [(3, 6), (6, 6), (6, 3)] {
        let all = folder.json(&format!("{HEADWAY} --scenario {scenario} --system vc"), 0);
        let total = |order: Vec<&str>| order.windows(2).map(|pair| headway(&all, scenario, "vc", pair)).sum::<f64>();
        let least = tracks.into_iter().permutations(count).map(total).fold(f64::INFINITY, f64::min);
        let found =
            folder.json(&format!("{HEADWAY} --scenario {scenario} --order {} --trains {count}", tracks.join(",")), 0);
        let order = items(&found["order"]["tracks"]).iter().map(|track| track.as_str().unwrap()).collect_vec();
        assert!(order.iter().unique().count() == count && (total(order) - least).abs() < 0.05, "{found}");
    }
}

#[test]
fn a_station_can_take_its_routes_from_the_layout() {
    let folder = Folder::new();
    let station = folder.read("models/lines/hongqiao.yaml").split("  tracks:").next().unwrap().to_owned();
    let layout = "  tracks: {a: {arrival: A}, b: {arrival: B}}\nends: [in, A1, B1]\nroutes: [{id: A, path: [in, A1]}, {id: B, path: [in, B1]}]\n\
        sections: [{id: in, from: 0, to: 400}, {id: A1, to: 1916}, {id: B1, from: 400, to: 1916}]\n\
        switches: [{id: P, stem: in, normal: A1, reverse: B1, clearance: 54}]\n";
    // The same lengths as tracks 7 and 11 in Table 7.
    assert!(
        (headway(&folder.write("s.yaml", station + layout).json("headway s.yaml", 0), 3, "vc", &["a", "b"]) - 95.0)
            .abs()
            < 2.0
    );
}

#[test]
fn a_running_time_has_its_closed_form() {
    let folder = Folder::new();
    folder
        .write("t.yaml", include_str!("../data/railcar.yaml"))
        .write("p.yaml", include_str!("../data/slow-zone.yaml"));
    // At 1 and 0.5 m/s^2: 20 s up to 20 m/s, 75 s at it, 20 s down to 10 m/s, 60 s until the tail has left the zone,
    // 10 s up again, 92.5 s at 20 m/s, and 40 s to stop.
    let time = number(&folder.json("simulate --train t.yaml --path p.yaml", 0)["trains"][0]["running_time_s"]);
    assert!((time - 317.5).abs() < 0.5, "{time}");
    folder
        .edit("p.yaml", "[2500, 160, 0]", "[2500, 160, 200]")
        .run("simulate --train t.yaml --path p.yaml")
        .ends_with(2)
        .says(&["too weak"]);
}

#[test]
fn each_system_follows_closer_than_the_one_before() {
    for case in ["non-stop", "non-stop-diverging", "stopping", "stopping-diverging"] {
        let result = Folder::new().json(&format!("simulate models/lines/waterloo-{case}.yaml"), 0);
        let gaps = items(&result["systems"]).iter().map(|system| number(&system["separation_m"]["mean"])).collect_vec();
        assert!(gaps.len() == 4 && gaps.is_sorted_by(|a, b| a > b) && result["violations"] == 0, "{case}: {gaps:?}");
        let states = &result["trains"][1]["states_s"];
        assert!(
            number(&states["coupled"]) > 0.0
                && (number(&states["intentional_decoupling"]) > 0.0) == case.ends_with("diverging"),
            "{case}: {states}"
        );
    }
}

#[test]
fn under_the_proved_rule_no_fault_violates_the_monitor() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(8));
    let scenario = folder.read(STOPPING)
        + "    - {id: third, route: B, braking: 0.45}\n    - {id: fourth, route: A, mass: 200 t}\n  faults:\n";
    for _ in 0..6 {
        let fault = |(kind, train): (&str, &str)| {
            format!("    - {{kind: {kind}, train: {train}, at: {}, for: {}}}\n", random.u32(..1200), random.u32(5..100))
        };
        let faults = ["emergency-stop", "lost-messages"]
            .into_iter()
            .cartesian_product(["leader", "follower", "third", "fourth"])
            .map(fault)
            .join("");
        let result = folder.write(STOPPING, scenario.clone() + &faults).json(&format!("simulate {STOPPING}"), 0);
        assert!(
            items(&result["monitor"])
                .iter()
                .all(|pair| pair["violations"] == 0 && number(&pair["smallest_margin_m"]) > 0.0),
            "{faults}"
        );
        assert!(items(&result["monitor"]).len() >= 3);
    }
}

#[test]
fn the_papers_rule_collides_where_the_proved_one_does_not_and_monitor_run_agrees() {
    let folder = Folder::new();
    let faults = "  faults: [{kind: emergency-stop, train: leader, at: 200}, {kind: lost-messages, train: follower, at: 195, for: 30}]\n";
    folder.write(STOPPING, folder.read(STOPPING) + faults);
    for (rule, status) in [("proved", 0), ("paper", 1)] {
        let result = folder.json(&format!("simulate {STOPPING} --system vc --rule {rule} --logs out"), status);
        assert_eq!(result["systems"][0]["collision"], status == 1);
        let checked = folder.json("monitor run out/following.yaml out/log-follower-behind-leader.csv", status);
        assert_eq!(
            (&checked["rows"], items(&checked["violations"]).len()),
            (&result["monitor"][0]["rows"], number(&result["violations"]) as usize)
        );
    }
}
