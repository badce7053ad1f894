//! Saved counterexamples: `replay` and `trace`.

use crate::common::{Folder, files, items};

#[test]
fn every_shipped_refutation_has_a_trace_that_replays() {
    let folder = Folder::new();
    let properties = folder.json("show specs", 0);
    let refuted = items(&properties["properties"]).iter().filter(|property| property["expected"] == "refuted");
    assert_eq!(files(folder.path("counterexamples")).len(), refuted.count());
    for file in files(folder.path("counterexamples")) {
        assert_eq!(folder.json(&format!("replay {}", file.display()), 0)["confirmed"], true);
    }
}

#[test]
fn an_edited_trace_is_rejected() {
    let name = "counterexamples/stop-coasting.json";
    for (from, to, status) in
        [("(p <= e)", "(p <= e + 1000)", 1), ("\"b\": \"7/10\"", "\"b\": \"1\"", 1), ("\"steps\"", "\"stops\"", 2)]
    {
        Folder::new().edit(name, from, to).run(&format!("replay {name}")).ends_with(status);
    }
}

#[test]
fn traces_are_the_same_whatever_the_number_of_jobs() {
    let folder = Folder::new();
    for jobs in [1, 8] {
        folder
            .run(&format!("check specs/etcs-faults.yaml --timeout 300 --jobs {jobs} --counterexamples out{jobs}"))
            .ends_with(0);
    }
    assert_eq!(files(folder.path("out1")).len(), 5);
    folder.shell("diff -r out1 out8").ends_with(0);
}
