//! Writes constraints as SMT-LIB. Nothing but polynomial arithmetic is used: no division by a variable.

use crate::logic::{Constraint, Poly, Rational, Relation, Var, VarSet, number};
use itertools::Itertools;

/// The declarations and assertions for `constraints`, one assertion each.
pub fn assertions(constraints: &[Constraint]) -> String {
    let vars: VarSet = constraints.iter().flat_map(Constraint::vars).collect();
    let declarations = vars.iter().map(|var| format!("(declare-fun {} () Real)\n", symbol(*var)));
    declarations.chain(constraints.iter().map(|part| format!("(assert {})\n", formula(part)))).collect()
}

/// A whole script, to which the answer is `unsat` if the constraints contradict each other.
pub fn script(constraints: &[Constraint]) -> String {
    let logic = if constraints.iter().any(Constraint::is_quantified) { "NRA" } else { "QF_NRA" };
    format!("(set-logic {logic})\n{}(check-sat)\n", assertions(constraints))
}

/// The symbol for `var`. The prefix keeps it from every keyword, and the escapes keep it ASCII.
pub fn symbol(var: Var) -> String {
    let escape = |c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '_' | '.' | '?' => c.to_string(),
        other => format!("${:x}$", u32::from(other)),
    };
    format!("r.{}", var.to_string().chars().map(escape).format(""))
}

fn application(operator: &str, neutral: &str, mut operands: Vec<String>) -> String {
    match operands.len() {
        0 => neutral.to_owned(),
        1 => operands.remove(0),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

fn formula(constraint: &Constraint) -> String {
    match constraint {
        Constraint::Atom(atom) => match atom.signs.relation() {
            Some(Relation::Ne) => format!("(not (= {} 0.0))", polynomial(&atom.poly)),
            Some(relation) => format!("({relation} {} 0.0)", polynomial(&atom.poly)),
            None => atom.to_formula().to_string(),
        },
        Constraint::And(parts) => application("and", "true", parts.iter().map(formula).collect()),
        Constraint::Or(parts) => application("or", "false", parts.iter().map(formula).collect()),
        Constraint::Forall(var, body) => format!("(forall (({} Real)) {})", symbol(*var), formula(body)),
        Constraint::Exists(var, body) => format!("(exists (({} Real)) {})", symbol(*var), formula(body)),
    }
}

fn polynomial(poly: &Poly) -> String {
    let terms = poly.terms().rev().map(|(monomial, coefficient)| {
        let repeated = |(var, exponent): &(Var, u32)| std::iter::repeat_n(symbol(*var), *exponent as usize);
        let coefficient = (!coefficient.is_one()).then(|| numeral(coefficient));
        application("*", "1.0", coefficient.into_iter().chain(monomial.powers().iter().flat_map(repeated)).collect())
    });
    application("+", "0.0", terms.collect())
}

fn numeral(value: &Rational) -> String {
    match number::sign(value).is_lt() {
        true => format!("(- {})", numeral(&-value)),
        false if value.is_int() => format!("{value}.0"),
        false => format!("(/ {}.0 {}.0)", value.numerator(), value.denominator()),
    }
}

/// Reads a rational as Z3 prints it: `2.0`, `(- 2.0)`, `(/ 1.0 3.0)`, `(- (/ 1.0 3.0))`.
pub fn read_numeral(text: &str) -> Option<Rational> {
    let words = text.split(['(', ')', ' ', '\n']).filter(|word| !word.is_empty()).collect_vec();
    let negations = words.iter().filter(|word| **word == "-").count();
    let magnitude = match words.into_iter().filter(|word| *word != "-").collect_vec()[..] {
        [value] => number::parse(value)?,
        ["/", numerator, denominator] => number::parse(&format!("{numerator}/{denominator}"))?,
        _ => return None,
    };
    Some(if negations % 2 == 1 { -magnitude } else { magnitude })
}
