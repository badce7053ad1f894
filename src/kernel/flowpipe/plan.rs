//! Programs compiled for sets of states.

use super::Halt;
use super::guard::Guard;
use super::step::Field;
use super::tape::{Frame, Tape};
use crate::logic::{Formula, Program, VarSet};
use itertools::Itertools;

/// The largest condition that is looked ahead to, and the most cases that one is split into.
const MAX_SIZE: usize = 400;
const MAX_CASES: usize = 16;

/// A compiled program.
pub enum Plan {
    Assign {
        index: usize,
        tape: Tape,
        node: usize,
    },
    Pick(usize),
    Test(Guard),
    Sequence(Vec<Plan>),
    Choice(Vec<Plan>),
    /// With the most iterations, and the variables that the body reads or writes.
    Loop(Box<Plan>, Option<usize>, Vec<usize>),
    Flow(Box<Flow>),
}

/// A compiled flow.
pub struct Flow {
    pub field: Field,
    pub domain: Guard,
    /// The domain, and what the rest of the program needs in order to have a run.
    pub exit: Guard,
    /// The variables that it reads or writes.
    pub vars: Vec<usize>,
    /// Whether the domain depends on nothing that evolves.
    pub endless: bool,
}

/// A consequence of `formula`, in negation normal form, that holds whatever values `vars` take.
fn without(formula: &Formula, vars: &VarSet) -> Formula {
    match formula {
        Formula::And(parts) => Formula::and(parts.iter().map(|part| without(part, vars))),
        Formula::Or(parts) => Formula::or(parts.iter().map(|part| without(part, vars))),
        _ if formula.is_plain() && formula.vars().is_disjoint(vars) => formula.clone(),
        _ => Formula::Bool(true),
    }
}

/// A plain condition that holds wherever `program` has a run that ends in `after`, in negation normal form.
pub fn needs(program: &Program, after: &Formula) -> Formula {
    let plain = |formula: &Formula| without(&formula.normal(), &VarSet::new());
    let needed = match program {
        Program::Test(test) => Formula::and([plain(test), after.clone()]),
        Program::Sequence(steps) => steps.iter().rev().fold(after.clone(), |after, step| needs(step, &after)),
        Program::Choice(_) | Program::If(..) => {
            Formula::or(program.branches().iter().map(|branch| needs(branch, after)).unique())
        }
        Program::Ode(ode) => Formula::and([plain(&ode.domain), without(after, &ode.evolving())]),
        _ => without(after, &program.written()),
    };
    if needed.size() > MAX_SIZE { Formula::Bool(true) } else { needed }
}

/// A few formulas whose disjunction is `formula`, in negation normal form.
pub fn cases(formula: &Formula) -> Vec<Formula> {
    formula.conjuncts().iter().fold(vec![Formula::Bool(true)], |cases, part| {
        let own = if cases.len() * part.disjuncts().len() <= MAX_CASES {
            part.disjuncts()
        } else {
            std::slice::from_ref(part)
        };
        cases.iter().cartesian_product(own).map(|(case, own)| Formula::and([case.clone(), own.clone()])).collect()
    })
}

impl Plan {
    /// Compiles `program`, of which only the runs that end in `after` count.
    pub fn new(program: &Program, after: &Formula, cycles: Option<usize>, frame: &Frame) -> Result<Plan, Halt> {
        let used = || {
            let vars = Formula::Bool(true).after(program.clone()).vars();
            frame.vars.iter().positions(|var| vars.contains(var)).collect()
        };
        Ok(match program {
            Program::Assign(var, value) => {
                let mut tape = Tape::default();
                Plan::Assign { index: frame.index(*var), node: tape.add(value, frame), tape }
            }
            Program::AssignAny(var) => Plan::Pick(frame.index(*var)),
            Program::Test(test) => {
                Plan::Choice(cases(&test.normal()).iter().map(|case| Plan::Test(Guard::new(case, frame))).collect())
            }
            Program::Sequence(steps) => {
                let (mut after, mut plans) = (after.clone(), Vec::new());
                for step in steps.iter().rev() {
                    plans.push(Plan::new(step, &after, cycles, frame)?);
                    after = needs(step, &after);
                }
                Plan::Sequence(plans.into_iter().rev().collect())
            }
            Program::Choice(_) | Program::If(..) => Plan::Choice(
                program.branches().iter().map(|branch| Plan::new(branch, after, cycles, frame)).try_collect()?,
            ),
            Program::Loop(repeat) => {
                let again = Formula::or([after.clone(), needs(&repeat.body, &Formula::Bool(true))]);
                Plan::Loop(Plan::new(&repeat.body, &again, cycles, frame)?.into(), cycles, used())
            }
            Program::Ode(ode) => Plan::Flow(Box::new(Flow {
                field: Field::new(ode, frame).ok_or(Halt::Unbounded)?,
                domain: Guard::new(&ode.domain, frame),
                exit: Guard::new(&Formula::and([ode.domain.clone(), after.clone()]), frame),
                vars: used(),
                endless: ode.domain.vars().is_disjoint(&ode.evolving()),
            })),
        })
    }

    /// Whether it has an `x := *`, whose values no halving of the initial states divides.
    pub fn picks(&self) -> bool {
        match self {
            Plan::Pick(_) => true,
            Plan::Sequence(parts) | Plan::Choice(parts) => parts.iter().any(Plan::picks),
            Plan::Loop(body, ..) => body.picks(),
            _ => false,
        }
    }
}
