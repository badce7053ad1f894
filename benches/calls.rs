//! The time of single calls: the generated ETCS monitor, and the authority monitor.

// The file is also the root of a `no_std` crate, and is exactly what `monitor emit` writes.
#[rustfmt::skip]
#[path = "generated/etcs_monitor.rs"]
mod etcs;

use brakepoint::rail::Line;
use criterion::{Criterion, criterion_group, criterion_main};
use std::fmt::Write;
use std::hint::black_box;

fn generated(criterion: &mut Criterion) {
    let before = etcs::State { p: 0, v: 10_000, a: 0, t: 0, e: 100_000, d: 0, r: 14_000, emergency: 0 };
    let after = etcs::State { p: 4_040, v: 10_200, a: 500, t: 400, ..before };
    let check = |before, after: &etcs::State| {
        etcs::decision_ok(before, &etcs::Decision { a: after.a }) && etcs::step_ok(before, after)
    };
    assert!(check(&before, &after));
    criterion.bench_function("generated ETCS monitor, decision and step", |run| {
        run.iter(|| check(black_box(&before), black_box(&after)))
    });
}

/// A plain line with a train on every fifth section, each with an authority over three.
fn straight_line(trains: usize) -> Line {
    let mut text = format!("format: 1\nends: [s0, s{}]\nsections:\n  - {{id: s0, from: 0, to: 500}}\n", 5 * trains - 1);
    (1..5 * trains).for_each(|index| _ = writeln!(text, "  - {{id: s{index}, length: 500}}"));
    text += "stock: {metro: {length: 120, emergency_braking: 1.1, acceleration: 1, cutoff: 1, buildup: 3.5}}\nsnapshot:\n  states:\n";
    (0..5 * trains).for_each(|index| _ = writeln!(text, "    s{index}: free locked"));
    text += "  trains:\n";
    for (first, at) in (0..trains).map(|train| (5 * train, 2_500 * train)) {
        let authority = format!("{{path: [s{first}, s{}, s{}], to: {}}}", first + 1, first + 2, at + 1_400);
        _ = writeln!(
            text,
            "    - {{id: t{first}, on: s{first}, front: {}.25, direction: up, speed: 60 km/h, authority: {authority}}}",
            at + 300
        );
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    Line::read(file.path()).unwrap()
}

fn authorities(criterion: &mut Criterion) {
    let lyn = Line::read("models/lines/lyn.yaml").unwrap();
    let pair = "{states: {g23: occupied locked, g24: free locked}, trains: [\
        {id: 1, on: g23, front: 7678, direction: up, speed: 270 km/h, leader: 2, authority: {path: [g23, g24], to: 10900}},\
        {id: 2, on: g23, front: 8703, direction: up, speed: 250 km/h, authority: {path: [g23, g24], to: 15000}}]}";
    let mut cases =
        vec![("one coupling authority, with its leader's".to_owned(), lyn.parse_snapshot(pair).unwrap(), lyn)];
    let lines = [("48 routes, 14 trains".to_owned(), Line::read("models/lines/metro-48.yaml").unwrap())].into_iter();
    let lines =
        lines.chain([14, 140, 1_400].map(|trains| (format!("plain line, {trains} trains"), straight_line(trains))));
    cases.extend(lines.map(|(name, line)| (name, line.snapshot().unwrap(), line)));
    for (name, snapshot, line) in cases {
        assert!(line.check(&snapshot).iter().all(|answer| answer.safe && answer.coupling_allowed != Some(false)));
        criterion.bench_function(&name, |run| run.iter(|| line.check(black_box(&snapshot))));
    }
}

criterion_group!(calls, generated, authorities);
criterion_main!(calls);
