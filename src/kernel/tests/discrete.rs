//! The rules of first-order logic, of discrete programs and of loops.

use super::{formula, tables, tables_of, term, vars};
use crate::kernel::Rule;
use crate::logic::{Var, Variant};

#[test]
fn propositional_rules() {
    tables_of(Rule::Assumption, &["x > 0 & y > 0 |- y > 0", "true", "false |- x > 0"], &["x > 0 |- y > 0", "false"]);
    tables_of(Rule::Conjuncts, &["x > 1 |- x > 0 & x^2 > 1"], &["x > 1 |- x > 0 & x > 2"]);
    tables_of(Rule::Disjunct(1), &["x < 0 | x >= 0"], &["x < 0 | x > 0", "x = x"]);
    tables_of(Rule::Cases(0), &["x > 1 | x < -1 |- x^2 > 1"], &["x > 1 | x < -1 |- x > 0", "x = x"]);
    tables_of(Rule::Contrapose(0), &["<x := x + 1;> x > 2 |- x > 1"], &["x > 1 |- x > 2"]);
    tables_of(Rule::Lemma(formula("x > 1")), &["x > 2 |- x > 0"], &["x > 0 |- x > 1"]);
    tables_of(Rule::Keep(vec![1]), &["y > 0 & x > 1 |- x > 0"], &["x > 1 & y > 0 |- x > 0", "x > 1 |- x > 0"]);
}

#[test]
fn quantifier_rules() {
    tables_of(
        Rule::Generalise,
        &[r"y > 0 |- \forall x x^2 + y > 0"],
        &[r"x > 0 |- \forall x x > 0", r"\exists x x = x"],
    );
    tables_of(Rule::Witness(term("y + 1")), &[r"\exists x x > y"], &[r"\exists x \forall y x > y", r"\forall x x > y"]);
}

#[test]
fn naming_rules() {
    let (x, y) = (Var::new("x"), Var::new("y"));
    tables_of(Rule::Name(y, term("x")), &["x > 1 |- x > 0"], &["x > 1 |- y > 1", "y > 1 |- x > 1"]);
    tables(&[], &[("false", Rule::Name(y, term("y + 1")))]);
    tables_of(
        Rule::Abbreviate(y, term("1/x")),
        &["1/x > 1 |- 1/x > 0"],
        &["1/x > 1 |- [x := 2;] 1/x > 1", r"1/x > 1 |- \forall x 1/x > 1"],
    );
    tables_of(Rule::Rename(vec![(x, y)]), &["x > 1 |- [x := 2*x;] x > 2"], &["x > 0 |- y > 0", "[x := 1;] y = 1"]);
}

#[test]
fn unfolding() {
    let accepted = [
        "x = 1 |- [x := x + 1;] x = 2",
        "[x := *;] x^2 >= 0",
        "<x := *;> x > y",
        "[?x > 0;] x >= 0",
        "<x := 1; ++ x := 2;> x = 2",
        "[if (x < 0) {x := -x;}] x >= 0",
        "[x := 1; y := x;] y = 1",
    ];
    let rejected = [
        "x = 1 |- [x := x + 1;] x = 1",
        "x = 1 |- [x := *;] x = 1",
        "<?x > 0;> x >= 0",
        "[x := 1; ++ x := 2;] x = 2",
        "[y := x; x := 1;] y = 1",
        "[{x := 1;}*] true",
    ];
    tables_of(Rule::Unfold, &accepted, &rejected);
}

#[test]
fn paths_and_parts() {
    tables_of(
        Rule::Path(vec![2, 1, 0]),
        &["x = 0 |- <{x := x + 1; ++ x := x + 10;}*> x = 11"],
        &["x = 0 |- [{x := x + 1; ++ x := x + 10;}*] x = 11", "<x := 1; ++ x := 2;> x > 0"],
    );
    tables_of(
        Rule::SplitBox(vec![formula("x > 0"), formula("y > 0")]),
        &["[x := 1; y := 1;] (y > 0 & x > 0)"],
        &["[x := 1; y := 1;] (x > 0 & z > 0)", "<x := 1; y := 0; ++ x := 0; y := 1;> (x > 0 & y > 0)"],
    );
}

#[test]
fn projection() {
    let rejected = [
        "x = 0 & y = 0 |- [y := 1; x := y;] x = 0",
        "x = 0 & y = 0 |- [y := 1; {x' = y}] x = 0",
        "x = 0 & y = 0 |- [y := 1; if (y > 0) {x := 1;}] x = 0",
        "y = 0 |- [y := 1;] y = 0",
        "x = 0 |- <?y > 0;> x = 0",
    ];
    tables_of(Rule::Project(vars("x")), &["x = 0 |- [{y := 1; ++ y := 2;} {x' = 1, y' = x}] x >= 0"], &rejected);
}

#[test]
fn induction() {
    let rejected = [
        "x >= 0 & y = 1 |- [{x := x + y; y := y - 1;}*] x >= 0",
        "x = -1 |- [{x := x + 1;}*] x >= 0",
        "x = 1 |- [{x := x + 1;}*] x = 1",
    ];
    tables_of(Rule::Induction(formula("x >= 0")), &["x = 1 & c > 0 |- [{x := x + c;}*] x > -1"], &rejected);
}

#[test]
fn convergence() {
    let rule = |progress| Rule::Convergence(formula("true"), Variant { distance: term("x"), progress: term(progress) });
    tables(
        &[("c > 0 |- <{x := x - c;}*> x < 0", rule("c"))],
        &[
            ("c > 0 |- <{x := x - c; c := c/2;}*> x < 0", rule("c")),
            ("c >= 0 |- <{x := x - c;}*> x < 0", rule("c")),
            ("<{x := x - 1;}*> x > 5", rule("1")),
            ("[{x := x - 1;}*] x < 0", rule("1")),
        ],
    );
}

#[test]
fn approximation() {
    let accepted =
        ["x = 0 |- <{x := x + 1;}*> x = 2", "[{x' = 1}] x >= 0 |- x >= 0", "x = 0 |- <{0 <= x' <= 1}> x = 3"];
    let rejected = [
        "x = 0 |- [{x := x + 1;}*] x <= 2",
        "<{x := x + 1;}*> x = 9 |- x >= 7",
        "x = 0 |- <{x' = 1 & x != 1}> x = 2",
        "x = 1 |- [{x' = x}] x = 1",
    ];
    tables_of(Rule::Approximate { depth: 2 }, &accepted, &rejected);
}

#[test]
fn translation() {
    let accepted = ["x != 0 |- x/x = 1", "abs(x) >= max(x, -x)", "y < 0 & x > 0 |- x/y < 0", r"\exists y y > x"];
    let rejected = ["x/x = 1", "1/0 = 0", "y != 0 & x > 0 |- x/y > 0", "min(x, y) = x", "[x := 1;] x = 1"];
    tables_of(Rule::Translate, &accepted, &rejected);
}
