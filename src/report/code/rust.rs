//! `no_std` Rust with no heap, no floating point and no dependencies.

use super::{
    FIXED_POINT, INPUTS, SUPERVISE, Syntax, coefficients, comment, describe, field_names, statement, table_doc,
};
use crate::monitor::constants::Requirement;
use crate::monitor::interface::Interface;
use itertools::Itertools;

/// The file works as the root of a crate, and as a module.
fn preamble(provenance: &[String]) -> String {
    let lines = provenance.iter().map(|line| comment("// ", line)).join("");
    format!("{lines}#![allow(unused_attributes, unused_parens, dead_code, non_snake_case, clippy::all)]\n#![no_std]\n")
}

fn type_name(record: &str) -> String {
    record[..1].to_uppercase() + &record[1..]
}

/// The monitors.
pub fn monitor(interface: &Interface) -> String {
    let names = field_names(interface);
    let mut text = format!("{}\n{}", preamble(&interface.provenance), comment("// ", INPUTS));
    for record in &interface.records {
        let fields = record
            .fields
            .iter()
            .map(|field| format!("{}    pub {}: i64,\n", comment("    /// ", &describe(field)), names[&field.var]));
        let within = record
            .fields
            .iter()
            .map(|field| format!("self.{0} >= {1} && self.{0} <= {2}", names[&field.var], field.low, field.high));
        let name = type_name(&record.name);
        text += &format!(
            "\n#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]\npub struct {name} {{\n{}}}\n",
            fields.format("")
        );
        text += &format!(
            "\nimpl {name} {{\n    const fn in_range(&self) -> bool {{\n        {}\n    }}\n}}\n",
            within.format("\n            && ")
        );
    }
    for check in &interface.checks {
        let syntax = Syntax { literal: |digits| format!("{digits}i64"), access: ".", check, names: &names };
        let kind = |record: &usize| type_name(&interface.records[*record].name);
        let arguments =
            check.arguments.iter().map(|(argument, record)| format!("{argument}: &{}", kind(record))).join(", ");
        let in_range = check.arguments.iter().map(|(argument, _)| format!("{argument}.in_range()")).join(" && ");
        text += &format!("\n{}pub const fn {}({arguments}) -> bool {{\n", comment("/// ", &check.doc), check.name);
        text += &format!("    {in_range}\n        && {}\n}}\n", syntax.condition(&check.condition, 2));
        if let (Some(fallback), [_, (_, decision)]) = (&check.fallback, &check.arguments[..]) {
            let assignments = fallback.iter().map(|(var, value)| {
                let assignment = format!("proposal.{} = {};", names[var], syntax.polynomial(value));
                if value.degree() == 0 {
                    format!("    {assignment}\n")
                } else {
                    format!("    if state.in_range() {{ {assignment} }}\n")
                }
            });
            let name = &interface.records[*decision].name;
            text += &format!(
                "\n{}pub const fn {name}_supervise(state: &State, proposal: &mut {}) -> bool {{\n",
                comment("/// ", SUPERVISE),
                kind(decision)
            );
            text += &format!(
                "    if {}(state, proposal) {{\n        return true;\n    }}\n{}    false\n}}\n",
                check.name,
                assignments.format("")
            );
        }
    }
    text
}

/// The constants.
pub fn constants(provenance: &[String], requirements: &[Requirement], bits: u32) -> String {
    let mut text =
        format!("{}\n{}pub const FRACTION_BITS: u32 = {bits};\n", preamble(provenance), comment("/// ", FIXED_POINT));
    for requirement in requirements {
        text += &format!("\n{}", comment("// ", &statement(requirement)));
        for (name, doc, value) in coefficients(requirement) {
            text += &format!("{}pub const {name}: i64 = {value};\n", comment("/// ", &doc));
        }
        if let Some(table) = &requirement.table {
            let entries = table.distances.chunks(8).map(|row| row.iter().join(", "));
            text += &comment("/// ", &table_doc(requirement, table));
            text += &format!(
                "pub const {}_TABLE: [i64; {}] = [\n    {},\n];\n",
                requirement.name.to_uppercase(),
                table.distances.len(),
                entries.format(",\n    ")
            );
        }
    }
    text
}
