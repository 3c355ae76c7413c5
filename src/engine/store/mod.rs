//! The store: integer variables with domains, and propagators that narrow them.
//!
//! It knows nothing of the heap. A search opens a *level* with each *decision*, propagates, and goes
//! back to an earlier level on failure. Variables and rules that are added at a level go with it.

mod analysis;
mod creep;
mod domain;
mod element;
mod linear;
mod maximum;
mod nogoods;
mod offset;
mod posting;
mod product;
mod propagator;
mod relaxation;
mod rows;
mod table;
#[cfg(test)]
mod tests;
mod trouble;

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashMap;

pub(super) use self::analysis::Verdict;
use self::domain::{Cause, Change, Domains, Variable};
pub(super) use self::domain::{Domain, Empty, INFINITY, LIMIT, Literal, NARROW, Narrowed, Var, ones};
pub(super) use self::linear::{Linear, Relation};
use self::nogoods::Nogood;
use self::propagator::{Propagator, Trigger};
pub(super) use self::rows::Column;
use self::table::Pairs;
use self::trouble::Trouble;
use crate::syntax::Span;

/// After so many runs of queued rules in one propagation, the store looks for a cycle that creeps.
const CREEP: u32 = 1 << 9;
/// What a rule and a variable's lists are taken to need, besides their entries in the store's vectors.
const BYTES_APART: usize = 96;

/// A propagator in the store.
struct Rule {
    propagator: Box<dyn Propagator>,
    /// Where its constraint is written.
    span: Span,
    level: u32,
    is_queued: bool,
    failures: u64,
}

/// What is to be told when a variable changes.
#[derive(Default)]
struct Users {
    /// Rules, by their [`Trigger`].
    rules: [Vec<u32>; 3],
    watchers: Vec<u32>,
    /// How often one of those rules has failed.
    failures: u32,
    /// The value that it had last.
    phase: Option<i64>,
}

struct Level {
    decision: Option<Literal>,
    /// The lengths of the trail, the variables and the rules before the decision.
    changes: usize,
    vars: usize,
    rules: usize,
    /// No two levels ever have the same stamp.
    stamp: u64,
}

pub(super) struct Store {
    domains: Domains,
    users: Vec<Users>,
    rules: Vec<Rule>,
    /// The first stands for no decision.
    levels: Vec<Level>,
    stamps: u64,
    /// The changes before this place in the trail have been told to their users.
    told: usize,
    queue: VecDeque<u32>,
    /// The queued rules that have run since the last fixed point.
    runs: u32,
    nogoods: Vec<Nogood>,
    nogood_bytes: usize,
    trouble: Trouble,
    /// Tables with the same rows share them.
    tables: HashMap<Vec<u128>, Arc<Pairs>>,
    /// The rules behind the last failure, where the trail does not tell.
    culprits: Vec<u32>,
    /// Grows with the time spent, by about one for each run of a rule.
    pub work: u64,
}

impl Store {
    pub fn new() -> Self {
        Self {
            domains: Domains::new(),
            users: Vec::new(),
            rules: Vec::new(),
            levels: vec![Level { decision: None, changes: 0, vars: 0, rules: 0, stamp: 0 }],
            stamps: 0,
            told: 0,
            queue: VecDeque::new(),
            runs: 0,
            nogoods: Vec::new(),
            nogood_bytes: 0,
            trouble: Trouble::default(),
            tables: HashMap::new(),
            culprits: Vec::new(),
            work: 0,
        }
    }

    pub fn bytes(&self) -> u64 {
        let vars = self.users.len() * (size_of::<Variable>() + size_of::<Users>() + BYTES_APART);
        let rules = self.rules.len() * (size_of::<Rule>() + BYTES_APART);
        let stacks = self.domains.trail.len() * size_of::<Change>() + size_of_val(&self.levels[..]);
        (vars + rules + stacks + self.nogood_bytes) as u64
    }

    /// How many decisions stand.
    #[inline]
    pub fn level(&self) -> u32 {
        self.domains.level
    }

    #[inline]
    pub fn domain(&self, var: Var) -> &Domain {
        self.domains.of(var)
    }

    /// The value of a narrow variable's lowest bit.
    pub fn base(&self, var: Var) -> Option<i64> {
        self.domains.base(var)
    }

    pub fn can_be(&self, var: Var, value: i64) -> bool {
        let only = self.domains.literal(var, Domain { low: value, high: value, bits: !0 });
        !self.domain(var).is_apart_from(&only.set)
    }

    /// How many changes there have been at the levels that stand.
    pub fn changes(&self) -> usize {
        self.domains.trail.len()
    }

    /// The variable of a change, if that has left it one value.
    pub fn fixed_by(&self, change: usize) -> Option<Var> {
        let var = self.domains.trail[change].var;
        let Variable { domain, last_change, .. } = &self.domains.vars[var.0 as usize];
        (*last_change as usize == change && domain.value().is_some()).then_some(var)
    }

    pub fn failures(&self, var: Var) -> u32 {
        self.users[var.0 as usize].failures
    }

    /// The value that a variable had when it last had one.
    pub fn phase(&self, var: Var) -> Option<i64> {
        self.users[var.0 as usize].phase
    }

    /// Of the variables that are not fixed and are `eligible`, the one that was last part of a failure.
    /// Call [`Self::reconsider`] when more become eligible.
    pub fn most_troublesome(&mut self, eligible: impl Fn(Var) -> bool) -> Option<Var> {
        self.trouble.foremost(|var| self.domains.of(var).value().is_none() && eligible(var))
    }

    pub fn reconsider(&mut self) {
        self.trouble.reconsider_all();
    }

    /// Where each rule is written, and how often it has been part of a failure.
    pub fn failures_by_place(&self) -> impl Iterator<Item = (Span, u64)> {
        self.rules.iter().filter(|rule| rule.failures > 0).map(|rule| (rule.span, rule.failures))
    }

    /// Opens a level at which a variable is within a set. The store must be at a fixed point.
    pub fn decide(&mut self, var: Var, set: Domain) -> Narrowed {
        self.push_level(Some(self.domains.literal(var, set)));
        self.domains.cause = Cause::Decision;
        self.domains.restrict(var, set)
    }

    /// Opens a level for an assumption that the store knows nothing of.
    pub fn open_level(&mut self) {
        self.push_level(None);
    }

    fn push_level(&mut self, decision: Option<Literal>) {
        self.stamps += 1;
        self.levels.push(Level {
            decision,
            changes: self.domains.trail.len(),
            vars: self.users.len(),
            rules: self.rules.len(),
            stamp: self.stamps,
        });
        self.domains.level += 1;
    }

    /// The decision that opened a level, if one did.
    pub fn decision(&self, level: u32) -> Option<Literal> {
        self.levels[level as usize].decision
    }

    /// Narrows a variable for a reason outside the store.
    pub fn give(&mut self, var: Var, set: Domain) -> Narrowed {
        self.domains.cause = Cause::Given;
        self.domains.restrict(var, set)
    }

    /// The same for bounds of any size.
    pub fn give_bounds(&mut self, var: Var, low: i128, high: i128) -> Narrowed {
        self.domains.cause = Cause::Given;
        self.domains.at_least(var, low).and_then(|()| self.domains.at_most(var, high))
    }

    /// Takes away the values of a decision that has been taken back.
    pub fn deny(&mut self, decision: Literal) -> Narrowed {
        self.domains.cause = Cause::Given;
        self.domains.exclude(decision)
    }

    /// Takes back all decisions above a level, with all that followed them.
    pub fn back_to(&mut self, level: u32) {
        let Some(&Level { changes, vars, rules, .. }) = self.levels.get(level as usize + 1) else { return };
        for Change { var, old, previous, .. } in self.domains.trail.drain(changes..).rev() {
            let variable = &mut self.domains.vars[var.0 as usize];
            if let Some(value) = variable.domain.value() {
                self.users[var.0 as usize].phase = Some(value);
            }
            (variable.domain, variable.last_change) = (old, previous);
            self.trouble.reconsider(var);
        }
        self.queue.drain(..).for_each(|rule| self.rules[rule as usize].is_queued = false);
        for Rule { propagator, .. } in self.rules.drain(rules..) {
            for var in propagator.variables() {
                self.users[var.0 as usize].rules[propagator.trigger() as usize].pop();
            }
        }
        self.domains.vars.truncate(vars);
        self.users.truncate(vars);
        self.trouble.resize(vars);
        self.levels.truncate(level as usize + 1);
        self.culprits.clear();
        self.domains.wipeout = None;
        (self.domains.level, self.told, self.runs) = (level, self.told.min(changes), 0);
    }

    /// Runs rules until none can narrow anything, and returns `true`, or until `work` has reached `until`.
    pub fn propagate(&mut self, until: u64) -> Result<bool, Empty> {
        while self.work < until {
            if let Some(change) = self.domains.trail.get(self.told) {
                let var = change.var;
                self.told += 1;
                if self.domains.vars[var.0 as usize].last_change as usize + 1 == self.told {
                    self.tell(var)?;
                }
            } else if let Some(rule) = self.queue.pop_front() {
                (self.rules[rule as usize].is_queued, self.runs) = (false, self.runs.wrapping_add(1));
                self.run(rule)?;
                if self.runs.is_multiple_of(CREEP) {
                    self.cut_creep_short()?;
                }
            } else {
                self.runs = 0;
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn tell(&mut self, var: Var) -> Narrowed {
        let at = var.0 as usize;
        let first = if self.domain(var).value().is_some() { Trigger::Fixed } else { Trigger::Shrunk };
        for trigger in first as usize..Trigger::Queued as usize {
            for place in 0..self.users[at].rules[trigger].len() {
                self.run(self.users[at].rules[trigger][place])?;
            }
        }
        for &rule in &self.users[at].rules[Trigger::Queued as usize] {
            if !std::mem::replace(&mut self.rules[rule as usize].is_queued, true) {
                self.queue.push_back(rule);
            }
        }
        if self.users[at].watchers.is_empty() { Ok(()) } else { self.visit_watchers(var) }
    }

    #[inline]
    fn run(&mut self, id: u32) -> Narrowed {
        let rule = &mut self.rules[id as usize];
        (self.domains.cause, self.work) = (Cause::Rule(id), self.work + 1);
        rule.propagator.propagate(&mut self.domains).inspect_err(|_| {
            rule.failures += 1;
            self.culprits = vec![id];
            for var in rule.propagator.variables() {
                let users = &mut self.users[var.0 as usize];
                users.failures = users.failures.saturating_add(1);
            }
        })
    }
}
