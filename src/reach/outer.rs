//! Outer bounds by branch and bound: only the cells of initial states that set a bound are refined.

use crate::kernel::flowpipe::{Cell, Flowpipe, Halt, Range};
use crate::solver::Deadline;
use itertools::Itertools;

/// The work after which a bound is no longer tightened, and after which the search for a useful one ends.
const TIGHTENING: u64 = 1_000_000;
const SEARCHING: u64 = 8_000_000;
/// The cells from which a picture is drawn, if so few have bounds.
const DRAWN_CELLS: usize = 24;

/// One slice of a flowpipe: when it is, and bounds on each column.
pub struct Tile {
    pub time: Range,
    pub bounds: Vec<Range>,
}

/// How tight is tight enough.
pub struct Goal<'a> {
    pub inner: &'a [Option<[f64; 2]>],
    pub precision: f64,
}

impl Goal<'_> {
    /// How far `end` lies beyond the inner bound of a term on one side, in units of the precision.
    pub fn excess(&self, term: usize, side: usize, end: f64) -> f64 {
        let Some(inner) = self.inner[term] else { return f64::MAX };
        let size = inner[0].abs().max(inner[1].abs()).max(1e-6);
        (end - inner[side]) * [-1.0, 1.0][side] / (size * self.precision)
    }

    fn worst(&self, bounds: &[Range]) -> f64 {
        let ends = (0..self.inner.len()).flat_map(|term| [(term, 0, bounds[term].low), (term, 1, bounds[term].high)]);
        ends.filter(|(.., end)| end.is_finite())
            .map(|(term, side, end)| self.excess(term, side, end))
            .fold(0.0, f64::max)
    }
}

/// The work to spend on a bound that is `gap` times its size away from the inner one.
fn patience(gap: f64) -> u64 {
    if gap > 0.1 { SEARCHING } else { TIGHTENING }
}

/// A cell, and bounds on the runs from it.
struct Entry {
    cell: Cell,
    bounds: Result<Vec<Range>, Halt>,
    /// How much it needs refining; 0 once it cannot be.
    urgency: f64,
    cost: u64,
}

/// Bounds on each column over all runs, or `None` if no run ends; and the slices, if `detailed`.
pub fn enclose(
    flowpipe: &Flowpipe,
    goal: &Goal,
    detailed: bool,
    deadline: &Deadline,
) -> Result<(Option<Vec<Range>>, Vec<Tile>), Halt> {
    let follow = |cell: Cell, known: Option<&Vec<Range>>, work: &mut u64| {
        let before = *work;
        let bounds = match (flowpipe.follow(&cell, deadline, work, None), known) {
            (Ok(bounds), None) => Ok(bounds?),
            (Ok(bounds), Some(known)) => {
                Ok(bounds?.iter().zip(known).map(|(a, b)| a.meet(*b)).collect::<Option<_>>()?)
            }
            (Err(halt), known) => known.cloned().ok_or(halt),
        };
        let urgency = bounds.as_ref().map_or(f64::INFINITY, |bounds| goal.worst(bounds));
        Some(Entry { cell, bounds, urgency, cost: *work - before })
    };
    let (mut work, mut drawn) = (0, None);
    let mut entries = Vec::from_iter(flowpipe.whole().and_then(|cell| follow(cell, None, &mut work)));
    // Among equals the earliest goes first, so that all cells are refined in turn where no run is known.
    while let Some(place) = entries.iter().position_min_by(|a, b| b.urgency.total_cmp(&a.urgency)) {
        let Entry { cell, bounds, urgency, cost } = &entries[place];
        if bounds.is_ok() && (drawn.is_none() || entries.len() <= DRAWN_CELLS) {
            drawn = Some(entries.iter().map(|entry| entry.cell.clone()).collect_vec());
        }
        let parts = flowpipe.refine(cell);
        match bounds {
            Ok(_)
                if *urgency <= 1.0
                    || work + 3 * cost > patience(*urgency * goal.precision)
                    || deadline.has_passed() =>
            {
                break;
            }
            Ok(_) => {}
            Err(Halt::Diverged(_) | Halt::Endless) if work < SEARCHING && parts.is_some() => {
                if entries.len().is_power_of_two() && entries.len() > 2 {
                    flowpipe.follow(&flowpipe.probe(cell), deadline, &mut work, None)?;
                }
            }
            Err(halt) => return Err(*halt),
        }
        let Some(parts) = parts else {
            entries[place].urgency = 0.0;
            continue;
        };
        let known = entries.remove(place).bounds.ok();
        entries.extend(parts.into_iter().filter_map(|part| follow(part, known.as_ref(), &mut work)));
    }
    let all: Vec<Vec<Range>> = entries.into_iter().map(|entry| entry.bounds).try_collect()?;
    let hull = all.into_iter().reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| a.hull(b)).collect());
    let mut tiles = Vec::new();
    let mut keep = |time, bounds: &[Range]| tiles.push(Tile { time, bounds: bounds.to_vec() });
    let mut cells = drawn.iter().flatten().filter(|_| detailed);
    // Part of a flowpipe must not pass for the whole.
    if cells.any(|cell| flowpipe.follow(cell, deadline, &mut work, Some(&mut keep)).is_err()) {
        tiles.clear();
    }
    Ok((hull, tiles))
}
