//! C99 with no heap, no floating point and no library.

use super::{
    FIXED_POINT, INPUTS, SUPERVISE, Syntax, coefficients, comment, describe, field_names, statement, table_doc,
};
use crate::monitor::constants::Requirement;
use crate::monitor::interface::{Check, Interface};
use itertools::Itertools;

fn literal(digits: &str) -> String {
    digits.strip_prefix('-').map_or(format!("INT64_C({digits})"), |magnitude| format!("(-INT64_C({magnitude}))"))
}

fn block(lines: &[String]) -> String {
    format!("/*\n{} */\n", lines.iter().map(|line| comment(" * ", line)).join(""))
}

fn guarded(name: &str, provenance: &[String], body: &str) -> String {
    format!(
        "{}#ifndef {name}_H\n#define {name}_H\n\n#include <stdbool.h>\n#include <stdint.h>\n{body}\n#endif\n",
        block(provenance)
    )
}

/// The header and the source of the monitors, to be saved as `name.h` and `name.c`.
pub fn monitor(name: &str, interface: &Interface) -> [String; 2] {
    let names = field_names(interface);
    let mut header = format!("\n#ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n{}", comment("// ", INPUTS));
    let mut source = format!("{}#include \"{name}.h\"\n", block(&interface.provenance));
    for record in &interface.records {
        let kind = format!("{name}_{}", record.name);
        let fields = record
            .fields
            .iter()
            .map(|field| format!("{}    int64_t {};\n", comment("    // ", &describe(field)), names[&field.var]));
        header += &format!("\ntypedef struct {{\n{}}} {kind};\n", fields.format(""));
        let within = record.fields.iter().map(|field| {
            let [low, high] = [field.low, field.high].map(|end| literal(&end.to_string()));
            format!("x->{0} >= {low} && x->{0} <= {high}", names[&field.var])
        });
        source += &format!(
            "\nstatic bool {kind}_in_range(const {kind} *x) {{\n    return {};\n}}\n",
            within.format("\n        && ")
        );
    }
    for check in &interface.checks {
        let syntax = Syntax { literal, access: "->", check, names: &names };
        let kind = |record: &usize| format!("{name}_{}", interface.records[*record].name);
        let arguments =
            check.arguments.iter().map(|(argument, record)| format!("const {} *{argument}", kind(record))).join(", ");
        let in_range = check
            .arguments
            .iter()
            .map(|(argument, record)| format!("{}_in_range({argument})", kind(record)))
            .join(" && ");
        let signature = format!("bool {name}_{}({arguments})", check.name);
        header += &format!("\n{}{signature};\n", comment("// ", &check.doc));
        source += &format!(
            "\n{signature} {{\n    return {in_range}\n        && {};\n}}\n",
            syntax.condition(&check.condition, 2)
        );
        if let (Some(_), [(_, state), (_, decision)]) = (&check.fallback, &check.arguments[..]) {
            let signature = format!("bool {}_supervise(const {} *state, {0} *proposal)", kind(decision), kind(state));
            header += &format!("\n{}{signature};\n", comment("// ", SUPERVISE));
            source += &format!("\n{signature} {{\n{}}}\n", supervision(name, check, &syntax));
        }
    }
    [guarded(&name.to_uppercase(), &interface.provenance, &(header + "\n#ifdef __cplusplus\n}\n#endif\n")), source]
}

fn supervision(name: &str, check: &Check, syntax: &Syntax) -> String {
    let assignments = check.fallback.iter().flatten().map(|(var, value)| {
        let assignment = format!("proposal->{} = {};", syntax.names[var], syntax.polynomial(value));
        if value.degree() == 0 {
            format!("    {assignment}\n")
        } else {
            format!("    if ({name}_state_in_range(state)) {{ {assignment} }}\n")
        }
    });
    format!(
        "    if ({name}_{}(state, proposal)) {{\n        return true;\n    }}\n{}    return false;\n",
        check.name,
        assignments.format("")
    )
}

/// A header with the constants, each prefixed by `name`.
pub fn constants(name: &str, provenance: &[String], requirements: &[Requirement], bits: u32) -> String {
    let name = name.to_uppercase();
    let mut body = format!("\n{}#define {name}_FRACTION_BITS {bits}\n", comment("// ", FIXED_POINT));
    for requirement in requirements {
        body += &format!("\n{}", comment("// ", &statement(requirement)));
        for (constant, doc, value) in coefficients(requirement) {
            body += &format!("{}#define {name}_{constant} {}\n", comment("// ", &doc), literal(&value.to_string()));
        }
        if let Some(table) = &requirement.table {
            let (prefix, rows) = (format!("{name}_{}_TABLE", requirement.name.to_uppercase()), table.distances.len());
            let entries =
                table.distances.chunks(4).map(|row| row.iter().map(|entry| literal(&entry.to_string())).join(", "));
            body += &comment("// ", &table_doc(requirement, table));
            body += &format!(
                "#define {prefix}_ROWS {rows}\n#define {prefix} {{ \\\n    {} \\\n}}\n",
                entries.format(", \\\n    ")
            );
        }
    }
    guarded(&name, provenance, &format!("{body}\ntypedef int64_t {}_value;\n", name.to_lowercase()))
}
