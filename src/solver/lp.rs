//! Linear programs in floating point. Their answers only guide searches.

use good_lp::solvers::WithTimeLimit;
use good_lp::{Expression, ProblemVariables, Solution, SolverModel, variable};
use std::time::Duration;

/// An unknown with its bounds, which may be infinite, and its cost.
#[derive(Clone, Copy)]
pub struct Column {
    pub low: f64,
    pub high: f64,
    pub cost: f64,
}

/// `sum of coefficient * column` equals `bound`, or is at most `bound`.
#[derive(Clone, Default)]
pub struct Row {
    pub coefficients: Vec<(usize, f64)>,
    pub bound: f64,
    pub equality: bool,
}

/// The values of the columns at a point of least cost, if one is found in time.
pub fn minimise(columns: &[Column], rows: &[Row], budget: Duration) -> Option<Vec<f64>> {
    if rows.iter().flat_map(|row| &row.coefficients).any(|(_, coefficient)| !coefficient.is_finite()) {
        return None;
    }
    let mut problem = ProblemVariables::new();
    let unknowns: Vec<_> = columns.iter().map(|c| problem.add(variable().min(c.low).max(c.high))).collect();
    let cost: Expression = columns.iter().zip(&unknowns).map(|(column, unknown)| column.cost * *unknown).sum();
    let mut model = problem.minimise(cost).using(good_lp::microlp).with_time_limit(budget.as_secs_f64());
    for row in rows {
        let sum: Expression = row.coefficients.iter().map(|(column, factor)| *factor * unknowns[*column]).sum();
        model.add_constraint(if row.equality { sum.eq(row.bound) } else { sum.leq(row.bound) });
    }
    let solution = model.solve().ok()?;
    Some(unknowns.iter().map(|unknown| solution.value(*unknown)).collect())
}

/// A demand that from `least` to `most` of the items `among` are chosen.
pub struct Choice {
    pub among: Vec<usize>,
    pub least: usize,
    pub most: usize,
}

/// The items with the least total of `costs` that meet all `choices`; `None` if none do.
pub fn choose(costs: &[f64], choices: &[Choice]) -> Option<Vec<usize>> {
    let mut problem = good_lp::ProblemVariables::new();
    let items = problem.add_vector(good_lp::variable().binary(), costs.len());
    let mut model = problem
        .minimise(items.iter().zip(costs).map(|(item, cost)| *item * *cost).sum::<Expression>())
        .using(good_lp::microlp);
    for Choice { among, least, most } in choices {
        let count: Expression = among.iter().map(|index| items[*index]).sum();
        if least == most {
            model.add_constraint(count.eq(*most as f64));
        } else {
            model.add_constraint(count.clone().geq(*least as f64));
            model.add_constraint(count.leq(*most as f64));
        }
    }
    let solution = model.solve().ok()?;
    Some((0..items.len()).filter(|index| solution.value(items[*index]) > 0.5).collect())
}
