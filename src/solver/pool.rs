//! Long-lived Z3 workers, shared by all threads. One that overruns or dies is replaced.

use super::process::Worker;
use super::worker::{Request, Response};
use super::{Deadline, Launch, Strategy, smtlib};
use crate::logic::{Constraint, Interval, Var, number};
use std::collections::{BTreeMap, HashMap};
use std::io::ErrorKind;
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::Duration;

/// How long past its own time limit Z3 may take to stop by itself. A new worker has to start in it, too.
const GRACE: Duration = Duration::from_millis(150);

/// Values that satisfy a query: a point for a rational, a narrow interval for any other number.
/// A variable whose value does not matter may be missing.
pub type Model = BTreeMap<Var, Interval>;

/// A question for Z3: can these constraints hold together?
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub constraints: &'a [Constraint],
    pub strategy: Strategy,
    pub budget: Duration,
}

/// What Z3 made of a [`Query`].
#[derive(Clone, Debug)]
pub enum Answer {
    Unsat,
    Sat(Model),
    /// It ran out of time or gave up.
    Unknown,
    /// The worker could not start, or died; with the cause.
    Failed(String),
}

/// The workers that are not in use. A thread that finds none starts one.
pub struct Pool {
    launch: Launch,
    megabytes: u32,
    idle: Mutex<Vec<Worker>>,
    /// Read-locked for the length of each query, so that closing waits for them.
    open: RwLock<bool>,
}

impl Pool {
    /// A pool of workers with `megabytes` of memory each.
    pub fn new(launch: Launch, megabytes: u32) -> Pool {
        Pool { launch, megabytes, idle: Mutex::default(), open: RwLock::new(true) }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Worker>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts workers until `count` are idle, so that they are ready when asked.
    pub fn prepare(&self, count: usize) {
        let mut idle = self.idle();
        let missing = count.saturating_sub(idle.len());
        idle.extend((0..missing).map_while(|_| Worker::start(&self.launch, self.megabytes).ok()));
    }

    /// Waits for running queries, kills every worker, and refuses further queries.
    pub fn close(&self) {
        *self.open.write().unwrap_or_else(PoisonError::into_inner) = false;
        self.idle().clear();
    }

    /// Asks Z3, and returns soon after the query's budget or `deadline`, whichever ends first.
    pub fn ask(&self, query: Query, deadline: &Deadline) -> Answer {
        let open = self.open.read().unwrap_or_else(PoisonError::into_inner);
        let budget = query.budget.min(deadline.remaining());
        if !*open || budget.is_zero() {
            return Answer::Unknown;
        }
        let request = Request {
            script: smtlib::assertions(query.constraints),
            assertions: query.constraints.len(),
            strategy: query.strategy,
            milliseconds: budget.as_millis().try_into().unwrap_or(u32::MAX),
        };
        let idle = self.idle().pop();
        let mut worker = match idle.map_or_else(|| Worker::start(&self.launch, self.megabytes), Ok) {
            Ok(worker) => worker,
            Err(error) => return Answer::Failed(format!("a Z3 worker could not start: {error}")),
        };
        let answer = match worker.ask(&request, &deadline.within(budget + GRACE)) {
            Ok(Response::Unsat) => Answer::Unsat,
            Ok(Response::Sat(values)) => Answer::Sat(model(query.constraints, &values)),
            Ok(Response::Unknown(why)) if why.contains("memory") => {
                return Answer::Failed(format!("Z3 reached its memory limit of {} MB", self.megabytes));
            }
            Ok(Response::Unknown(_)) => Answer::Unknown,
            Err(error) if error.kind() == ErrorKind::TimedOut => return Answer::Unknown,
            Err(_) => return Answer::Failed(format!("a Z3 worker died; its memory limit is {} MB", self.megabytes)),
        };
        self.idle().push(worker);
        answer
    }
}

fn model(constraints: &[Constraint], values: &[(String, String, Option<String>)]) -> Model {
    let vars: HashMap<String, Var> =
        constraints.iter().flat_map(Constraint::vars).map(|var| (smtlib::symbol(var), var)).collect();
    let entry = |(symbol, exact, decimal): &(String, String, Option<String>)| {
        let value = match decimal {
            None => Interval::point(smtlib::read_numeral(exact)?),
            Some(decimal) => {
                let (centre, radius) =
                    (smtlib::read_numeral(&decimal.replace('?', ""))?, number::ratio(1, 10u64.pow(11)));
                Interval::between(&centre - &radius, centre + radius)
            }
        };
        Some((*vars.get(symbol)?, value))
    };
    values.iter().filter_map(entry).collect()
}
