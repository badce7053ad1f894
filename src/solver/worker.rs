//! What runs inside a worker process: reads queries, asks Z3, writes answers.

use serde::{Deserialize, Serialize};
use std::io::{BufRead, BufReader, Write};
use std::os::fd::FromRawFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicI32, Ordering};
use z3::{Params, SatResult, Solver, Tactic};

/// A way for Z3 to decide real arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Strategy {
    /// Cylindrical decomposition, with Z3's own variable order.
    Nlsat,
    /// The same with the variable order that this seed draws.
    Shuffled(u32),
    /// The SMT core with its incomplete non-linear lemmas.
    Core,
    /// Quantifiers by a game between two nlsat solvers.
    Quantified,
    /// Quantifier elimination, then nlsat.
    Eliminate,
}

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub script: String,
    /// How many assertions the script makes; Z3 drops what it cannot parse without a word.
    pub assertions: usize,
    pub strategy: Strategy,
    pub milliseconds: u32,
}

#[derive(Serialize, Deserialize)]
pub enum Response {
    Unsat,
    /// Each symbol with its value as Z3 prints it, and as a decimal if it is irrational.
    Sat(Vec<(String, String, Option<String>)>),
    Unknown(String),
}

/// The main function of a worker that was started as a program, with its socket as standard input.
pub fn serve_standard_input(megabytes: u32, parent: u32) {
    let bytes = (u64::from(megabytes) + 512) << 20;
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
    // SAFETY: `limit` is a valid structure, and nothing else in this process uses descriptor 0.
    let stream = unsafe {
        libc::setrlimit(libc::RLIMIT_AS, &limit);
        UnixStream::from_raw_fd(0)
    };
    serve(&stream, megabytes, parent);
}

/// Answers requests until the stream closes or the process `parent` is gone.
pub fn serve(mut stream: &UnixStream, megabytes: u32, parent: u32) {
    exit_with_parent(parent);
    z3::set_global_param("memory_max_size", &megabytes.to_string());
    z3::set_global_param("warning", "false");
    // Starting Z3 takes longer than most queries, so do it before the first one arrives.
    drop(solver(Strategy::Nlsat));
    for line in BufReader::new(stream).lines() {
        let Some(request) = line.ok().and_then(|line| serde_json::from_str(&line).ok()) else { return };
        let Ok(response) = serde_json::to_string(&answer(&request)) else { return };
        if stream.write_all((response + "\n").as_bytes()).is_err() {
            return;
        }
    }
}

/// Z3 may not look up for hours, and the parent may be killed with no chance to clean up. A timer signal
/// therefore checks, a hundred times a second, that the parent is still there.
fn exit_with_parent(parent: u32) {
    static PARENT: AtomicI32 = AtomicI32::new(0);
    extern "C" fn check(_: libc::c_int) {
        // SAFETY: both calls are async-signal-safe.
        unsafe {
            if libc::getppid() != PARENT.load(Ordering::Relaxed) {
                libc::_exit(0);
            }
        }
    }
    PARENT.store(parent as i32, Ordering::Relaxed);
    let period = libc::timeval { tv_sec: 0, tv_usec: 10_000 };
    // SAFETY: the handler is async-signal-safe, and every pointer is to a live, initialised structure.
    unsafe {
        let mut none: libc::sigset_t = std::mem::zeroed();
        libc::sigemptyset(&mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &none, std::ptr::null_mut());
        libc::signal(libc::SIGALRM, check as *const () as libc::sighandler_t);
        libc::setitimer(
            libc::ITIMER_REAL,
            &libc::itimerval { it_interval: period, it_value: period },
            std::ptr::null_mut(),
        );
    }
}

fn solver(strategy: Strategy) -> Solver {
    let then = |first: &str, second: &str| Tactic::new(first).and_then(&Tactic::new(second));
    let tactic = match strategy {
        Strategy::Nlsat => Tactic::new("qfnra-nlsat"),
        Strategy::Shuffled(seed) => {
            let mut params = Params::new();
            params.set_bool("shuffle_vars", true);
            params.set_u32("seed", seed);
            Tactic::new("qfnra-nlsat").with(&params)
        }
        Strategy::Core => then("simplify", "smt"),
        Strategy::Quantified => then("simplify", "nlqsat"),
        Strategy::Eliminate => then("qe", "smt"),
    };
    tactic.solver()
}

fn answer(request: &Request) -> Response {
    let solver = solver(request.strategy);
    let mut params = Params::new();
    params.set_u32("timeout", request.milliseconds.max(1));
    solver.set_params(&params);
    solver.from_string(request.script.as_str());
    if solver.get_assertions().len() != request.assertions {
        return Response::Unknown("Z3 did not read the query".into());
    }
    match (solver.check(), solver) {
        (SatResult::Unsat, _) => Response::Unsat,
        (SatResult::Unknown, solver) => Response::Unknown(solver.get_reason_unknown().unwrap_or_default()),
        (SatResult::Sat, solver) => Response::Sat(solver.get_model().iter().flat_map(values).collect()),
    }
}

fn values(model: &z3::Model) -> Vec<(String, String, Option<String>)> {
    let value = |declaration: z3::FuncDecl| {
        let value = model.eval(&declaration.apply(&[]).as_real()?, true)?;
        let text = value.to_string();
        let decimal = text.contains("root-obj").then(|| value.approx(12));
        Some((declaration.name(), text, decimal))
    };
    model.iter().filter(|declaration| declaration.arity() == 0).filter_map(value).collect()
}
