//! `monitor run`, `constants` and `derive`.

use crate::common::{Folder, items, spec};
use itertools::Itertools;

const RUN: &str = "monitor run specs/monitors/etcs.yaml --property safety";
const HEADER: &str = "p,v,a,t,e,d,r,emergency\n";

#[test]
fn each_sample_log_passes_its_monitor_and_noise_needs_the_disturbed_one() {
    let folder = Folder::new();
    for name in ["etcs", "etcs-disturbed", "coupled-pair"] {
        let result = folder.json(&format!("monitor run specs/monitors/{name}.yaml specs/monitors/{name}.csv"), 0);
        assert_eq!((&result["rows"], items(&result["violations"])), (&41.into(), &[][..]));
    }
    folder.run(&format!("{RUN} specs/monitors/etcs-disturbed.csv")).ends_with(1);
}

#[test]
fn the_boundary_is_exact() {
    // From 14 m/s at 0.7 m/s^2 the braking distance is 140 m; half a second of it covers 6.9125 m.
    let log = |e: &str, p: &str| format!("{HEADER}0,14,0,0,{e},0,20,0\n{p},13.65,-0.7,0.5,{e},0,20,0\n");
    let folder = Folder::new();
    let run = |log: String, status| folder.write("l.csv", log).json(&format!("{RUN} l.csv"), status);
    assert_eq!(run(log("140", "6.9125"), 0)["smallest_margin"]["margin"], "0");
    assert_eq!(run(log("139.999999999999999999", "6.9125"), 1)["violations"][0]["row"], 1);
    let late = &run(log("140", "6.912500000000000001"), 1)["violations"][0];
    assert_eq!((&late["row"], &late["margin"]), (&2.into(), &"-1/1000000000000000000".into()));
}

#[test]
fn coasting_past_the_braking_point_is_a_violation() {
    let log = format!("{HEADER}0,14,0,0,145,0,20,0\n7,14,0,0.5,145,0,20,0\n");
    Folder::new().pipe(&format!("brakepoint {RUN} -"), &log).ends_with(1).says(&["row 2", "margin"]);
}

#[test]
fn logs_are_read_as_spreadsheets_save_them() {
    let folder = Folder::new();
    let clean = format!("{HEADER}0,10,0,0,100,0,20,0\n4.9125,9.65,-0.7,0.5,100,0,20,0\n");
    let expected = folder.write("l", &clean).json(&format!("{RUN} l"), 0);
    let wide: Vec<u8> = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let object = |row: &str| {
        format!(
            "{{{}}}\n",
            HEADER.trim().split(',').zip(row.split(',')).map(|(k, x)| format!("\"{k}\": {x}")).join(",")
        )
    };
    let converted = "note,p [km],v [km/h],a,t [ms],e,d,r,emergency\nx,0,36,0,0,100,0,20,0\n\
        \"y, z\",0.0049125,34.74,-0.7,500,100,0,20,0\n";
    let texts = [
        format!("\u{feff}Run of Monday\r\n\r\n{}", clean.replace('\n', "\r\n\r\n")),
        clean.replace(',', ";").replace('.', ","),
        clean.lines().skip(1).map(object).collect(),
        converted.to_owned(),
    ];
    for variant in texts.map(String::into_bytes).into_iter().chain([wide]) {
        assert_eq!(folder.write("l", variant).json(&format!("{RUN} l"), 0), expected);
    }
    folder.write("l", clean.replace("p,v", "p,w")).run(&format!("{RUN} l")).ends_with(2).says(&["`v` is missing"]);
    folder.write("l", clean.replace("9.65", "fast")).run(&format!("{RUN} l")).ends_with(2).says(&["`fast`", "l:3:2"]);
}

#[test]
fn only_a_proved_property_gives_anything() {
    let folder = Folder::new();
    let skeleton = "specs/etcs.yaml --property skeleton-safety --set b=1 --set A=1 --set eps=1";
    folder.run(&format!("monitor emit {skeleton} --lang c --out out")).ends_with(1).says(&["refuted"]);
    assert_eq!(folder.run(&format!("constants {skeleton} --out out")).ends_with(1).stdout, "");
    assert!(!folder.path("out").exists());
    folder.run("constants specs/monitors/etcs.yaml --set b=-1").ends_with(2).says(&["`b > 0`", "b = -1"]);
}

#[test]
fn constants_are_the_coefficients_of_the_closed_form() {
    let result = Folder::new().json("constants specs/monitors/etcs.yaml --step 10 --top 30", 0);
    // With b = 0.7, A = 0.5 and eps = 0.5: 1/(2b), (A/b + 1)*eps and (A/b + 1)*A*eps^2/2.
    let guard = items(&result["constants"][1]["coefficients"]).iter().map(|c| c["exact"].as_str().unwrap());
    assert_eq!(guard.collect_vec(), ["-5/7", "5/7", "6/7", "3/28"]);
    let table = items(&result["constants"][0]["table"]["rows"]).iter().map(|row| row["distance"].as_str().unwrap());
    assert_eq!(table.collect_vec(), ["0", "71.429", "285.715", "642.858"]);
}

#[test]
fn the_fallback_of_a_coupled_train_brakes_and_renews_nothing() {
    let shown = Folder::new().json("monitor show specs/monitors/coupled-pair.yaml", 0);
    let fallback = shown["controllers"][0]["fallback"].as_str().unwrap();
    assert!(fallback.contains("follower.a := -follower.dec;"), "{fallback}");
    assert!(fallback.contains("follower.cutoff := follower.cutoff;"), "{fallback}");
}

#[test]
fn derived_constraints_are_equivalent_to_the_papers() {
    let folder = Folder::new();
    let known = [
        ("controllability-condition", "physical & p <= e", "v^2 - d^2 <= 2*b*(e - p)"),
        ("start-braking", "physical & A > 0", "SB >= (v^2 - d^2)/(2*b) + (A/b + 1)*(A/2*eps^2 + eps*v)"),
    ];
    for (name, given, published) in known {
        let found = folder.json(&format!("derive specs/etcs.yaml --property {name} --timeout 120"), 0);
        assert_eq!((&found["verdict"], &found["necessary"]), (&"proved".into(), &true.into()));
        let claim = format!("{given} -> ({} <-> {published})", found["constraint"].as_str().unwrap());
        folder.write(
            "s.yaml",
            format!("format: 1\nmodel: models/etcs.yaml\nproperties: [{{name: same, claim: '{claim}'}}]"),
        );
        folder.run("check s.yaml").ends_with(0);
    }
}

#[test]
fn the_least_safe_value_has_a_proof_and_a_counterexample_below() {
    // Stopping from 10 m/s within 70 m takes 100/140 = 0.714... m/s^2.
    let claim = "b > 0 & x = 0 & v = 10 -> [{x' = v, v' = -b & v >= 0}] x <= 70";
    let found = Folder::new().write("s.yaml", spec(claim)).json("derive s.yaml --least b --precision 0.01", 0);
    assert_eq!([&found["value"], &found["beyond"]["value"], &found["beyond"]["verdict"]], ["0.72", "0.71", "refuted"]);
}
