//! One run of a program in floating point, with the edges of domains and tests located to rounding error.

use crate::kernel::flowpipe::needs;
use crate::logic::{Formula, Program, Relation};
use crate::prove::numeric::{Condition, Function, Motion, Space, Vector};
use itertools::Itertools;

/// The error of one step, and by how much a comparison that is not strict may fail, relative to its sides.
const STEP_ERROR: f64 = 1e-11;
const TOLERANCE: f64 = 1e-11;
/// The most steps of a whole run, of a flow, and of a flow that no domain ends.
const MAX_WORK: usize = 5_000_000;
const MAX_STEPS: usize = 1_000_000;
const OPEN_STEPS: usize = 50_000;
/// The longest time of a flow, and the iterations of a loop without `cycles`.
const MAX_TIME: f64 = 1e6;
const CYCLES: usize = 100;

/// For each open choice of the program, numbers from 0 to 1: how it is made at first, how it is made later, and
/// after which share of a loop's iterations it changes.
pub type Genes = Vec<[f64; 3]>;

/// A condition, with the left side less the right of each of its comparisons.
pub struct Edge {
    condition: Condition,
    gaps: Vec<Function>,
}

/// A compiled program. Each number is the index of a variable or of a gene; each [`Edge`] is what must hold
/// for the run to go on. `end` is there where only tests follow, and is what they ask.
pub enum Node {
    Assign(usize, Function),
    Pick {
        index: usize,
        gene: usize,
        next: Edge,
    },
    Test(Edge),
    Sequence(Vec<Node>),
    /// Each branch with whether it has a flow.
    Choice(usize, Vec<(Edge, Node, bool)>),
    Loop {
        body: Box<Node>,
        cycles: usize,
        gene: usize,
        next: Edge,
        end: Option<Edge>,
    },
    Flow {
        motion: Motion,
        gene: usize,
        domain: Edge,
        next: Edge,
        end: Option<Edge>,
    },
}

fn holds(condition: &Condition, state: &[f64]) -> bool {
    match condition {
        Condition::Compare(left, relation, right) => {
            let (left, right) = (left.at(state), right.at(state));
            let close = (left - right).abs() <= TOLERANCE * (1.0 + left.abs());
            let ordering = if close { Some(std::cmp::Ordering::Equal) } else { left.partial_cmp(&right) };
            (left - right).is_finite() && ordering.is_some_and(|ordering| Relation::accepts(*relation, ordering))
        }
        Condition::All(parts) => parts.iter().all(|part| holds(part, state)),
        Condition::Any(parts) => parts.iter().any(|part| holds(part, state)),
    }
}

impl Edge {
    fn new(formula: &Formula, space: &Space) -> Edge {
        let gaps = formula.comparisons().into_iter().map(|(left, _, right)| left.clone() - right.clone()).unique();
        // No run can show that a quantified test holds.
        let condition = if formula.is_plain() { space.condition(formula) } else { Condition::Any(Vec::new()) };
        Edge { condition, gaps: gaps.map(|gap| space.function(&gap)).collect() }
    }

    fn holds(&self, state: &[f64]) -> bool {
        holds(&self.condition, state)
    }
}

impl Node {
    /// Compiles `program`, after which `next` must hold. The context has the space, `cycles`, and the genes so far.
    pub fn new(
        program: &Program,
        next: &Formula,
        end: Option<&Formula>,
        context: &mut (&Space, Option<usize>, &mut usize),
    ) -> Node {
        let (space, cycles, gene) = (context.0, context.1.unwrap_or(CYCLES), *context.2);
        let (edge, index) = (|formula: &Formula| Edge::new(formula, space), |var| space.index(var).unwrap_or(0));
        *context.2 += match program {
            Program::Assign(..) | Program::Test(_) | Program::Sequence(_) => 0,
            Program::Ode(ode) if ode.inequalities() > 0 => 1 + ode.equations.len(),
            _ => 1,
        };
        match program {
            Program::Assign(var, value) => Node::Assign(index(*var), space.function(value)),
            Program::AssignAny(var) => Node::Pick { index: index(*var), gene, next: edge(next) },
            Program::Test(test) => Node::Test(edge(test)),
            Program::Sequence(steps) => {
                let (mut next, mut end, mut nodes) = (next.clone(), end.cloned(), Vec::new());
                for step in steps.iter().rev() {
                    nodes.push(Node::new(step, &next, end.as_ref(), context));
                    next = needs(step, &next);
                    end = if let Program::Test(test) = step {
                        end.map(|end| Formula::and([test.clone(), end]))
                    } else {
                        None
                    };
                }
                Node::Sequence(nodes.into_iter().rev().collect())
            }
            Program::Choice(_) | Program::If(..) => {
                let branch = |branch: Program| {
                    (edge(&needs(&branch, next)), Node::new(&branch, next, end, context), !branch.flows().is_empty())
                };
                Node::Choice(gene, program.branches().into_iter().map(branch).collect())
            }
            Program::Loop(repeat) => {
                let again = Formula::or([next.clone(), needs(&repeat.body, &Formula::Bool(true))]);
                let body = Node::new(&repeat.body, &again, end, context).into();
                Node::Loop { body, cycles, gene, next: edge(next), end: end.map(edge) }
            }
            Program::Ode(ode) => Node::Flow {
                motion: Motion::new(space, ode),
                gene,
                domain: edge(&ode.domain),
                next: edge(next),
                end: end.map(edge),
            },
        }
    }
}

/// A run in progress.
pub struct Walk<'a> {
    genes: &'a Genes,
    /// Is given each state in which the program can end, and each instant passed.
    record: &'a mut dyn FnMut(&[f64]),
    pass: &'a mut dyn FnMut(f64, &[f64]),
    /// How many loops are open, and the share of the innermost one's iterations that is over.
    depth: usize,
    progress: f64,
    time: f64,
    work: usize,
}

impl<'a> Walk<'a> {
    /// Runs `program` as `genes` say, and returns the work that it took.
    pub fn along(
        program: &Node,
        dimension: usize,
        genes: &'a Genes,
        record: &'a mut dyn FnMut(&[f64]),
        pass: &'a mut dyn FnMut(f64, &[f64]),
    ) -> usize {
        let mut walk = Walk { genes, record, pass, depth: 0, progress: 0.0, time: 0.0, work: 1 };
        if let Some(end) = walk.run(program, vec![0.0; dimension]) {
            (walk.record)(&end);
        }
        walk.work
    }

    fn gene(&self, index: usize) -> f64 {
        self.genes
            .get(index)
            .map_or(0.0, |[first, later, change]| if self.progress <= *change { *first } else { *later })
    }

    fn share(&self, gene: usize, count: usize) -> usize {
        ((self.gene(gene) * count as f64) as usize).min(count.saturating_sub(1))
    }

    /// The state after `node`; `None` if the run is blocked.
    fn run(&mut self, node: &Node, mut state: Vector) -> Option<Vector> {
        self.work += 1;
        (self.work < MAX_WORK).then_some(())?;
        match node {
            Node::Assign(index, value) => state[*index] = Some(value.at(&state)).filter(|value| value.is_finite())?,
            Node::Pick { index, gene, next } => state[*index] = self.pick(*index, *gene, next, state.clone())?,
            Node::Test(test) => test.holds(&state).then_some(())?,
            Node::Sequence(steps) => return steps.iter().try_fold(state, |state, step| self.run(step, state)),
            Node::Choice(gene, branches) => {
                let order = branches.iter().cycle().skip(self.share(*gene, branches.len())).take(branches.len());
                let before = self.time;
                // A branch whose flow gets nowhere is taken only if no other does.
                let mut idle = None;
                for (_, branch, flows) in order.filter(|(entry, ..)| entry.holds(&state)) {
                    match self.run(branch, state.clone()) {
                        Some(end) if !flows || self.time > before => return Some(end),
                        end => (idle, self.time) = (idle.or(end), before),
                    }
                }
                return idle;
            }
            Node::Loop { body, cycles, gene, next, end } => {
                let (count, outer) =
                    (if end.is_some() { *cycles } else { self.share(*gene, cycles + 1) }, self.progress);
                let mut last = None;
                self.depth += 1;
                for iteration in 0..=count {
                    end.iter().filter(|end| end.holds(&state)).for_each(|_| (self.record)(&state));
                    last = next.holds(&state).then(|| (self.time, state.clone())).or(last);
                    self.progress = iteration as f64 / count.max(1) as f64;
                    let Some(after) = (iteration < count).then(|| self.run(body, state.clone())).flatten() else {
                        break;
                    };
                    state = after;
                }
                (self.progress, self.depth) = (outer, self.depth - 1);
                (self.time, state) = last?;
            }
            Node::Flow { motion, gene, domain, next, end } => {
                let points = self.trajectory(motion, *gene, [domain, next], state);
                points
                    .iter()
                    .filter(|(_, point)| end.as_ref().is_some_and(|end| end.holds(point)))
                    .for_each(|(_, point)| (self.record)(point));
                let exits = points.iter().positions(|(_, point)| next.holds(point)).collect_vec();
                let longest = self.gene(*gene) > 0.9 || end.is_some() && self.depth == 0;
                let exit =
                    *exits.get(if longest { exits.len().saturating_sub(1) } else { self.share(*gene, exits.len()) })?;
                points[..=exit].iter().for_each(|(time, point)| (self.pass)(self.time + time, point));
                (self.time, state) = (self.time + points[exit].0, points[exit].1.clone());
            }
        }
        Some(state)
    }

    /// A value between the outermost zeros of the comparisons that follow, as if they were linear.
    fn pick(&self, index: usize, gene: usize, next: &Edge, mut state: Vector) -> Option<f64> {
        let mut at = |gap: &Function, value: f64| {
            state[index] = value;
            gap.at(&state)
        };
        let mut zero = |gap: &Function| {
            let slope = at(gap, 1.0) - at(gap, 0.0);
            let first = -at(gap, 0.0) / slope;
            Some(first - at(gap, first) / slope).filter(|zero| zero.is_finite())
        };
        let zeros = next.gaps.iter().filter_map(&mut zero).sorted_by(f64::total_cmp).collect_vec();
        let fits = |value: &f64| {
            let mut state = state.clone();
            state[index] = *value;
            next.holds(&state)
        };
        let (first, last) = (zeros.first().unwrap_or(&0.0), zeros.last().unwrap_or(&0.0));
        let nudged =
            zeros.iter().flat_map(|zero| [*zero, zero - 1e-8 * (1.0 + zero.abs()), zero + 1e-8 * (1.0 + zero.abs())]);
        let beyond = [first - 10.0 * (1.0 + first.abs()), last + 10.0 * (1.0 + last.abs())];
        let between = (1..8).map(|eighths| first + (last - first) * f64::from(eighths) / 8.0);
        let fitting = nudged.chain(beyond).chain(between).filter(fits).collect_vec();
        let (low, high) = fitting.iter().copied().minmax().into_option()?;
        let wanted = low * (1.0 - self.gene(gene)) + high * self.gene(gene);
        Some(wanted)
            .filter(fits)
            .or_else(|| fitting.into_iter().min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs())))
    }

    /// Times and states along a flow within its domain, the first of `edges`, with each crossing of an edge.
    fn trajectory(&mut self, motion: &Motion, gene: usize, edges: [&Edge; 2], start: Vector) -> Vec<(f64, Vector)> {
        let steps = if edges[0].gaps.is_empty() { OPEN_STEPS } else { MAX_STEPS };
        let mix = |place: usize| self.gene(gene + 1 + place);
        let ahead =
            |point: &[f64], length: f64| motion.advance(&motion.advance(point, length / 2.0, &mix), length / 2.0, &mix);
        let (mut points, mut length, mut work) =
            (Vec::from_iter(edges[0].holds(&start).then_some((0.0, start))), 1.0f64 / 16.0, 0);
        while let Some((time, point)) =
            points.last().cloned().filter(|(time, _)| *time < MAX_TIME && work < steps && length > 1e-12)
        {
            work += 1;
            let (coarse, mut fine) = (motion.advance(&point, length, &mix), ahead(&point, length));
            let error: f64 = coarse.iter().zip(&fine).map(|(a, b)| (a - b).abs() / (1.0 + b.abs()) / 15.0).sum();
            if error.is_nan() || error > STEP_ERROR {
                length /= 2.0;
                continue;
            }
            let mut taken = length;
            for gap in edges.iter().flat_map(|edge| &edge.gaps) {
                let (mut before, mut after) = ((0.0, gap.at(&point)), (taken, gap.at(&fine)));
                if before.1 * after.1 < 0.0 && before.1.abs() > TOLERANCE {
                    // Regula falsi, with the Illinois rule.
                    for _ in 0..40 {
                        taken = (before.0 * after.1 - after.0 * before.1) / (after.1 - before.1);
                        (fine, work) = (ahead(&point, taken), work + 1);
                        let found = (taken, gap.at(&fine));
                        before = if found.1 * after.1 < 0.0 { after } else { (before.0, before.1 / 2.0) };
                        after = found;
                        if found.1.abs() < TOLERANCE / 100.0 {
                            break;
                        }
                    }
                }
            }
            if !edges[0].holds(&fine) {
                // A strict domain has no last instant; one just before its edge stands in.
                let last = ahead(&point, taken * (1.0 - 1e-6));
                points.extend((taken < length && edges[0].holds(&last)).then_some((time + taken, last)));
                break;
            }
            points.push((time + taken, fine));
            length = (length * if error < STEP_ERROR / 4.0 { 1.25 } else { 1.0 })
                .min(((time + taken) / 32.0).max(1.0 / 16.0));
        }
        self.work += work;
        points
    }
}
