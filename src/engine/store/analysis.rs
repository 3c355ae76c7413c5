//! Traces a failure back to its causes, to learn a nogood or to name the constraints that clash.
//!
//! The analysis starts from literals that cannot all hold. It replaces the one that came to hold
//! last by its reasons, until only one is left from the latest level: the first unique implication
//! point (Marques-Silva and Sakallah, 1996). Literals are sets of values, as in Liu, Kuehlmann and
//! Moskewicz's solver for variables with many values (2003).

use std::collections::BTreeMap;

use super::Store;
use super::domain::{Cause, Change, Domain, Literal, NEVER, Narrowed, Var};
use super::nogoods::Nogood;
use super::propagator::Question;
use crate::syntax::Span;

/// What a failure has shown.
pub(in crate::engine) enum Verdict {
    /// The decisions up to this level cannot all stand, and nothing finer is known.
    Refuted(u32),
    Learnt(Lesson),
}

pub(in crate::engine) struct Lesson {
    nogood: Nogood,
    /// The earliest level at which the nogood takes a value away.
    pub level: u32,
    /// The latest level that it is about.
    pub latest: u32,
}

impl Lesson {
    /// The level whose decisions it takes for granted.
    pub fn floor(&self) -> u32 {
        self.nogood.floor
    }
}

struct Analysis<'a> {
    store: &'a Store,
    /// The literals, by the place of the change that made each hold. No two have the same variable.
    literals: BTreeMap<u32, Literal>,
    places: hashbrown::HashMap<Var, u32>,
    /// All decisions up to this level count among the causes.
    floor: u32,
    /// The variables and the rules that were met.
    vars: Vec<Var>,
    rules: Vec<u32>,
    reasons: Vec<Literal>,
}

impl<'a> Analysis<'a> {
    fn of_failure(store: &'a Store) -> Self {
        let (literals, places, vars, rules, reasons) = Default::default();
        let mut analysis = Self { store, literals, places, floor: 0, vars, rules, reasons };
        match store.domains.wipeout {
            Some(change) => analysis.explain(change, store.domains.trail.len() as u32, Domain::of_bits(0)),
            None => analysis.floor = store.level(),
        }
        analysis
    }

    fn add(&mut self, Literal { var, mut set }: Literal) {
        let domains = &self.store.domains;
        if let Some(known) = self.places.remove(&var).and_then(|place| self.literals.remove(&place)) {
            set = set.and(&known.set);
        } else {
            self.vars.push(var);
        }
        let variable = &domains.vars[var.0 as usize];
        self.floor = self.floor.max(variable.level);
        let mut place = variable.last_change;
        while place != NEVER && domains.trail[place as usize].old.is_within(&set) {
            place = domains.trail[place as usize].previous;
        }
        if place != NEVER {
            self.places.insert(var, place);
            self.literals.insert(place, Literal { var, set });
        }
    }

    /// Adds the reasons for which a change keeps its variable within `needed`.
    fn explain(&mut self, change: Change, place: u32, needed: Domain) {
        let (domains, mut reasons) = (&self.store.domains, std::mem::take(&mut self.reasons));
        let level = match change.cause {
            Cause::Decision | Cause::Given => {
                reasons.push(domains.literal(change.var, change.old));
                change.level
            }
            Cause::Rule(id) => {
                let rule = &self.store.rules[id as usize];
                rule.propagator.explain(&Question { domains, change, place, needed }, &mut reasons);
                self.rules.push(id);
                rule.level
            }
            Cause::Nogood(id) => {
                let nogood = &self.store.nogoods[id as usize];
                reasons.extend(nogood.literals.iter().map(|&Literal { var, set }| match domains.base(var) {
                    _ if var != change.var => Literal { var, set },
                    Some(_) => Literal { var, set: Domain::of_bits(needed.bits | set.bits) },
                    None => Literal { var, set: change.old },
                }));
                nogood.floor
            }
        };
        self.floor = self.floor.max(level);
        reasons.drain(..).for_each(|literal| self.add(literal));
        self.reasons = reasons;
    }

    /// Replaces the literal that came to hold last by its reasons, unless none is left.
    fn go_back(&mut self) -> Option<()> {
        let (place, literal) = self.literals.pop_last()?;
        self.places.remove(&literal.var);
        self.explain(self.store.domains.trail[place as usize], place, literal.set);
        Some(())
    }

    /// The levels of the literals above the floor, the latest first.
    fn levels(&self) -> impl Iterator<Item = u32> {
        let levels = self.literals.keys().rev().map(|&place| self.store.domains.trail[place as usize].level);
        levels.take_while(|&level| level > self.floor)
    }

    fn verdict(&mut self) -> Verdict {
        let (latest, level) = loop {
            let [first, second] = {
                let mut levels = self.levels();
                [levels.next(), levels.next()]
            };
            // A wide variable cannot lose values from its middle.
            let is_inner = |Literal { set, .. }: &Literal| set.is_finite();
            match first {
                None => return Verdict::Refuted(self.floor),
                Some(_) if first == second || self.literals.values().next_back().is_some_and(is_inner) => {
                    self.go_back();
                }
                Some(latest) => break (latest, second.unwrap_or(self.floor)),
            }
        };
        let mut levels: Vec<_> = self.levels().collect();
        let literals = self.literals.values().rev().take(levels.len()).copied().collect();
        levels.dedup();
        let (floor, stamp) = (self.floor, self.store.levels[self.floor as usize].stamp);
        Verdict::Learnt(Lesson {
            nogood: Nogood { literals, floor, stamp, spread: levels.len() as u32 },
            level,
            latest,
        })
    }
}

impl Store {
    /// What the failure that the store has just met shows. Its variables count as troublesome from now on.
    pub fn analyse(&mut self) -> Verdict {
        let mut analysis = Analysis::of_failure(self);
        let (verdict, vars, rules) = (analysis.verdict(), analysis.vars, analysis.rules);
        rules.into_iter().for_each(|rule| self.rules[rule as usize].failures += 1);
        self.work += 8 * vars.len() as u64;
        self.trouble.bump(vars);
        verdict
    }

    /// Keeps what was learnt. The store must be back at a level from the lesson's up to below its latest.
    pub fn learn(&mut self, lesson: Lesson) -> Narrowed {
        self.add_nogood(lesson.nogood)
    }

    /// Where the constraints are written that the last failure follows from, the nearest to it first.
    pub fn clashing(&self) -> Vec<Span> {
        let mut analysis = Analysis::of_failure(self);
        while analysis.go_back().is_some() {}
        self.culprits.iter().chain(&analysis.rules).map(|&rule| self.rules[rule as usize].span).collect()
    }
}
