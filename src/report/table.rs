//! Plain tables with aligned columns.

use itertools::Itertools;

/// The rows, each on a line after `indent`. The first row is the heading.
pub fn table(rows: &[Vec<String>], indent: &str) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths = (0..).map_while(width).collect_vec();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{}{}", printable(cell), " ".repeat(width - cell.chars().count())));
        format!("{indent}{}\n", cells.collect_vec().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

/// `text` without the control characters by which a file could drive the terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The rows as CSV. A text that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn csv<T: AsRef<str>>(rows: impl IntoIterator<Item = impl IntoIterator<Item = T>>) -> String {
    let cell = |cell: T| {
        let text = printable(cell.as_ref());
        let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
        let text = if is_formula { format!("'{text}") } else { text };
        if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    };
    rows.into_iter().map(|row| row.into_iter().map(cell).join(",") + "\n").collect()
}
