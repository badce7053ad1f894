//! Runs a script on symbols: the result is a condition on the initial state and on the values and durations
//! that a run chooses. It follows one path, or merges all paths with a selector for each choice.

use super::script::Script;
use crate::kernel::{Solution, sufficient};
use crate::logic::{Decision, Formula, Names, Ode, Rational, Relation, Term, Var, number};
use std::collections::BTreeMap;

/// A larger value gets a name of its own.
const MAX_INLINED: usize = 120;
/// The most statements in one encoding.
const MAX_STATEMENTS: usize = 20_000;

/// A decision that a model of the conditions settles.
pub enum Plan {
    Fixed(Decision),
    Value(Var),
    Duration(Var),
    /// The branch that the variable numbers.
    Select(Var, Vec<Vec<Plan>>),
    /// As many iterations as the variable says.
    Count(Var, Vec<Vec<Plan>>),
}

impl Plan {
    /// The decisions of `plans`, given the value of each unknown.
    pub fn decide(plans: &[Plan], value: &impl Fn(Var) -> Rational, decisions: &mut Vec<Decision>) {
        let index = |var: &Var| number::to_float(&value(*var)).round() as usize;
        for plan in plans {
            let (decision, rest) = match plan {
                Plan::Fixed(decision) => (decision.clone(), &[][..]),
                Plan::Value(var) => (Decision::Value(value(*var)), &[][..]),
                Plan::Duration(var) => (Decision::Duration(value(*var)), &[][..]),
                Plan::Select(var, branches) => {
                    (Decision::Branch(index(var)), branches.get(index(var)..=index(var)).unwrap_or_default())
                }
                Plan::Count(var, bodies) => {
                    (Decision::Repeat(index(var)), bodies.get(..index(var)).unwrap_or_default())
                }
            };
            decisions.push(decision);
            rest.iter().for_each(|plans| Plan::decide(plans, value, decisions));
        }
    }
}

/// The discrete choices of one path, each with its number of options. It counts through all paths.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Trail(Vec<(usize, usize)>);

impl Trail {
    /// Moves on to the next path, if there is one.
    pub fn advance(&mut self) -> bool {
        while let Some((chosen, options)) = self.0.pop() {
            if chosen + 1 < options {
                self.0.push((chosen + 1, options));
                return true;
            }
        }
        false
    }
}

/// How to encode.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Manner {
    /// The most iterations of each loop.
    pub depth: usize,
    /// Whether choices get selectors, so that only the counts of the outermost loops make paths.
    pub merged: bool,
    /// Whether to leave out or estimate what is costly to state. The replay judges the result.
    pub optimistic: bool,
}

/// Why a path has no encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dead {
    /// A condition on it is false whatever the unknowns are.
    Blocked,
    TooLarge,
}

/// A stretch of a run.
#[derive(Default)]
pub struct Stretch {
    pub conditions: Vec<Formula>,
    pub plans: Vec<Plan>,
    /// The value of each variable that no longer has its initial one.
    state: BTreeMap<Var, Term>,
}

/// An encoding in progress.
pub struct Encoder<'a> {
    manner: Manner,
    trail: &'a mut Trail,
    position: usize,
    /// The script has one loop, so the shallower counts have had their turn.
    single_loop: bool,
    /// Inside a merged choice or loop.
    nested: bool,
    statements: usize,
    pub names: Names,
    pub run: Stretch,
    /// The chosen values and durations, in order.
    pub unknowns: Vec<Var>,
    /// The highest count of a loop on this path.
    pub deepest: usize,
    /// Whether every run along this path satisfies the conditions.
    pub complete: bool,
    /// Whether the optimistic conditions differ from the strict ones.
    pub estimated: bool,
}

impl<'a> Encoder<'a> {
    /// Starts with the variables of `fixed` at their values. `names` avoids the script's variables.
    pub fn new(
        script: &Script,
        manner: Manner,
        trail: &'a mut Trail,
        names: Names,
        fixed: &BTreeMap<Var, Rational>,
    ) -> Self {
        let state = fixed.iter().map(|(var, value)| (*var, Term::Number(value.clone()))).collect();
        Encoder {
            manner,
            trail,
            position: 0,
            single_loop: script.loops() == 1,
            nested: false,
            statements: 0,
            names,
            run: Stretch { state, ..Stretch::default() },
            unknowns: Vec::new(),
            deepest: 0,
            complete: true,
            estimated: false,
        }
    }

    /// Appends `script` to the run.
    pub fn encode(&mut self, script: &Script) -> Result<(), Dead> {
        self.statements += 1;
        if self.statements > MAX_STATEMENTS {
            return Err(Dead::TooLarge);
        }
        match script {
            Script::Check(condition) => self.require(&Formula::and([readable(condition), condition.clone()])),
            Script::Prove(fact) => self.prove(fact),
            Script::Assign(var, value) => {
                self.require(&Formula::defined([value]))?;
                self.assign([(*var, value.clone())].into());
                Ok(())
            }
            Script::Pick(var) => {
                let value = self.unknown(*var, Plan::Value);
                self.run.state.insert(*var, value.into());
                Ok(())
            }
            Script::Flow(ode) if ode.inequalities() > 0 => {
                self.complete = false;
                self.run.plans.push(Plan::Fixed(Decision::Repeat(1)));
                let steady = ode.offset(|| self.unknown(Var::new("offset"), Plan::Value).into());
                self.flow(&steady)
            }
            Script::Flow(ode) => self.flow(ode),
            Script::Sequence(steps) => steps.iter().try_for_each(|step| self.encode(step)),
            Script::Choice(branches) if self.manner.merged => self.select(branches),
            Script::Choice(branches) => {
                let index = self.choose(branches.len());
                self.run.plans.push(Plan::Fixed(Decision::Branch(index)));
                self.encode(&branches[index])
            }
            Script::Loop(body) => self.repeat(body),
            Script::Aside(body) => {
                let before = self.run.state.clone();
                self.encode(body)?;
                self.run.state = before;
                Ok(())
            }
        }
    }

    fn choose(&mut self, options: usize) -> usize {
        if self.position == self.trail.0.len() {
            self.trail.0.push((0, options));
        }
        self.position += 1;
        self.trail.0[self.position - 1].0.min(options - 1)
    }

    fn unknown(&mut self, like: Var, plan: fn(Var) -> Plan) -> Var {
        let var = self.names.fresh(like);
        self.unknowns.push(var);
        self.run.plans.push(plan(var));
        var
    }

    fn require(&mut self, condition: &Formula) -> Result<(), Dead> {
        let here = folded(&condition.normal().substitute(&self.run.state).ok_or(Dead::TooLarge)?);
        here.each_var(&mut |var| self.names.avoid(var));
        self.run.conditions.extend_from_slice(here.conjuncts());
        if here == Formula::Bool(false) { Err(Dead::Blocked) } else { Ok(()) }
    }

    fn assign(&mut self, values: BTreeMap<Var, Term>) {
        let values: Vec<_> = values.into_iter().map(|(var, value)| (var, value.substitute(&self.run.state))).collect();
        for (var, value) in values {
            let mut value = value.tidied();
            if value.size() > MAX_INLINED || value.find(&Term::is_piecewise).is_some() {
                let name = self.names.fresh(var);
                self.run.conditions.push(Formula::compare(
                    name,
                    Relation::Eq,
                    std::mem::replace(&mut value, name.into()),
                ));
            }
            self.run.state.insert(var, value);
        }
    }

    fn prove(&mut self, fact: &Formula) -> Result<(), Dead> {
        let (depth, names) = (self.manner.depth.min(3), &mut self.names);
        let condition = match self.manner.optimistic {
            true => sufficient(&fact.negated(), depth.max(1), names).map(|enough| enough.negated()),
            false => sufficient(fact, depth.max(1), names),
        };
        self.estimated |= !fact.is_first_order();
        self.require(&condition.map_err(|_| Dead::TooLarge)?)
    }

    fn flow(&mut self, ode: &Ode) -> Result<(), Dead> {
        self.require(&Formula::and([Formula::defined(ode.rate_terms()), readable(&ode.domain), ode.domain.clone()]))?;
        let (time, values, within_domain) = match Solution::of(ode, &mut self.names) {
            Ok(Solution { time, values, within_domain, .. }) => (time, values, within_domain),
            Err(_) => self.short_step(ode),
        };
        self.unknowns.push(time);
        self.run.plans.push(Plan::Duration(time));
        self.require(&Formula::sign(time, Relation::Ge))?;
        if self.manner.optimistic && !folded(&within_domain).is_plain() {
            self.estimated = true;
            for share in [number::ratio(1, 2), Rational::ONE] {
                let instant = [(time, Term::Number(share) * time.into())].into();
                let there = values.iter().map(|(var, value)| (*var, value.substitute(&instant))).collect();
                self.require(&ode.domain.substitute(&there).ok_or(Dead::TooLarge)?)?;
            }
        } else {
            self.require(&within_domain)?;
        }
        self.assign(values);
        Ok(())
    }

    /// For a flow without a polynomial solution: a short step along its tangent parabola, or strictly none.
    fn short_step(&mut self, ode: &Ode) -> (Var, BTreeMap<Var, Term>, Formula) {
        (self.complete, self.estimated) = (false, true);
        let (time, field) = (self.names.fresh(Var::new("time")), ode.field().unwrap_or_default());
        if !self.manner.optimistic {
            return (time, BTreeMap::new(), Formula::sign(time, Relation::Eq));
        }
        let step = |(var, rate): (&Var, &Term)| {
            let bend = rate.derivative(&field).map(|slope| slope * Term::Var(time).pow(2) / Term::int(2));
            (*var, Term::sum([Term::Var(*var), rate.clone() * time.into()].into_iter().chain(bend)))
        };
        let values: BTreeMap<Var, Term> = field.iter().map(step).collect();
        let short = Formula::compare(time, Relation::Le, Term::Number(number::ratio(1, 16)));
        let arrives = ode.domain.substitute(&values);
        (time, values, Formula::and([short].into_iter().chain(arrives)))
    }

    fn repeat(&mut self, body: &Script) -> Result<(), Dead> {
        let depth = self.manner.depth;
        if !self.nested {
            let count = if self.single_loop { depth } else { self.choose(depth + 1) };
            self.deepest = self.deepest.max(count);
            self.run.plans.push(Plan::Fixed(Decision::Repeat(count)));
            self.nested = self.manner.merged;
            let result = (0..count).try_for_each(|_| self.encode(body));
            self.nested = false;
            return result;
        }
        self.deepest = depth;
        let count = self.names.fresh(Var::new("count"));
        let compare = |relation, bound: usize| Formula::compare(count, relation, Term::Number(bound.into()));
        self.run.conditions.push(Formula::or((0..=depth).map(|bound| compare(Relation::Eq, bound))));
        let skip = Script::Sequence(Vec::new());
        let iteration = |done| {
            Ok(self.merge([(compare(Relation::Gt, done), body), (compare(Relation::Le, done), &skip)])?.remove(0))
        };
        let bodies = (0..depth).map(iteration).collect::<Result<_, _>>()?;
        self.run.plans.push(Plan::Count(count, bodies));
        Ok(())
    }

    fn select(&mut self, branches: &[Script]) -> Result<(), Dead> {
        let selector = self.names.fresh(Var::new("branch"));
        let numbered = |index: usize| Formula::compare(selector, Relation::Eq, Term::Number(index.into()));
        let plans = self.merge(branches.iter().enumerate().map(|(index, branch)| (numbered(index), branch)))?;
        self.run.plans.push(Plan::Select(selector, plans));
        Ok(())
    }

    /// Encodes each branch under its guard from the present state, and joins the states that they end in.
    fn merge<'s>(&mut self, branches: impl IntoIterator<Item = (Formula, &'s Script)>) -> Result<Vec<Vec<Plan>>, Dead> {
        let (outer, nested) = (std::mem::take(&mut self.run), std::mem::replace(&mut self.nested, true));
        let (mut live, mut plans) = (Vec::new(), Vec::new());
        for (guard, branch) in branches {
            self.run = Stretch { conditions: vec![guard], plans: Vec::new(), state: outer.state.clone() };
            let result = self.encode(branch);
            plans.push(std::mem::take(&mut self.run.plans));
            match result {
                Ok(()) => live.push(std::mem::take(&mut self.run)),
                Err(Dead::Blocked) => {}
                Err(Dead::TooLarge) => return Err(Dead::TooLarge),
            }
        }
        (self.run, self.nested) = (outer, nested);
        let changed: crate::logic::VarSet = live.iter().flat_map(|branch| branch.state.keys().copied()).collect();
        for var in changed {
            let value = |branch: &Stretch| branch.state.get(&var).cloned().unwrap_or(var.into());
            let mut joined = value(&live[0]);
            if live.iter().any(|branch| value(branch) != joined) {
                joined = self.names.fresh(var).into();
                live.iter_mut().for_each(|branch| {
                    branch.conditions.push(Formula::compare(joined.clone(), Relation::Eq, value(branch)))
                });
            }
            self.run.state.insert(var, joined);
        }
        let blocked = live.is_empty();
        self.run.conditions.push(Formula::or(live.into_iter().map(|branch| Formula::and(branch.conditions))));
        if blocked { Err(Dead::Blocked) } else { Ok(plans) }
    }
}

/// Reading `condition` from left to right, and only as far as needed, divides by no zero.
fn readable(condition: &Formula) -> Formula {
    let in_turn = |parts: &[Formula], decisive: bool| {
        parts.iter().rev().fold(Formula::Bool(true), |later, part| {
            let rest = if later == Formula::Bool(true) { later } else { Formula::or([part.signed(decisive), later]) };
            Formula::and([readable(part), rest])
        })
    };
    match condition {
        Formula::Compare(left, _, right) => Formula::defined([left, right]),
        Formula::And(parts) => in_turn(parts, false),
        Formula::Or(parts) => in_turn(parts, true),
        Formula::Imply(a, b) => in_turn(&[Formula::Not(a.clone()), Formula::clone(b)], true),
        other => Formula::and(other.parts().map(readable)),
    }
}

/// `formula`, in negation normal form, with the comparisons between numbers decided.
fn folded(formula: &Formula) -> Formula {
    match formula {
        Formula::And(parts) => Formula::and(parts.iter().map(folded)),
        Formula::Or(parts) => Formula::or(parts.iter().map(folded)),
        Formula::Compare(left, relation, right) if formula.vars().is_empty() => {
            let gap = crate::kernel::value(&(left.clone() - right.clone()), &BTreeMap::new());
            Formula::Bool(gap.is_ok_and(|gap| gap.signs().all(|sign| relation.accepts(sign))))
        }
        other => other.clone(),
    }
}
