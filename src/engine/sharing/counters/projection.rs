//! Gives each node only the counters that a later test or a tally needs.
//!
//! Where three counters are only ever added up, the node keeps their sum in their place, and has far fewer sets of values.

use num_integer::Integer;
use smallvec::SmallVec;

use super::rule::{Linear, Overflow, Rule, Rules, Side};
use super::{Edge, Skeleton};
use crate::engine::adjacency::{Adjacency, Postorder};
use crate::engine::meter::Meter;
use crate::engine::sharing::halt::Halt;

/// The units of work of rewriting one rule.
const EFFORT: u64 = 30;

/// A sum of multiples of a node's counters, ascending. The factors have no common divisor, and the first is positive.
type Form = SmallVec<[(usize, i64); 2]>;

/// One side's part of a value, as a multiple of a form, unless the value does not depend on that side.
fn form_of(value: &Linear, side: Side) -> Option<(i64, Form)> {
    let (_, first) = value.on(side).next()?;
    let scale = value.on(side).fold(0, |common, (_, factor)| factor.gcd(&common)) * first.signum();
    Some((scale, value.on(side).map(|(at, factor)| (at, factor / scale)).collect()))
}

/// The forms that a node keeps.
#[derive(Clone, Default)]
struct Needs {
    forms: Vec<Form>,
    /// Each form is a single counter, since the sums that are needed would be no fewer.
    is_split: bool,
}

impl Needs {
    /// Says whether the form is new.
    fn add(&mut self, form: Form) -> bool {
        if self.forms.contains(&form) {
            return false;
        }
        let mut counters: Vec<_> = self.forms.iter().chain([&form]).flatten().map(|term| term.0).collect();
        counters.sort_unstable();
        counters.dedup();
        if self.is_split && counters.len() == self.forms.len() {
            return false;
        }
        self.forms.push(form);
        self.is_split |= self.forms.len() > counters.len();
        if self.is_split {
            self.forms = counters.into_iter().map(|at| [(at, 1)].into_iter().collect()).collect();
        }
        true
    }

    /// One side's part of a value, in terms of the forms that are kept.
    fn rewrite(&self, value: &Linear, side: Side) -> Result<Linear, Overflow> {
        let kept = |form: &[(usize, i64)]| {
            Linear::of((side, self.forms.iter().position(|it| it[..] == *form).expect("it was added")))
        };
        match form_of(value, side) {
            Some((scale, form)) if !self.is_split => kept(&form).times(scale),
            _ => value
                .on(side)
                .try_fold(Linear::default(), |sum, (at, factor)| sum.plus(factor, &kept(&[(at, 1)]))),
        }
    }
}

/// A rule whose outputs are the forms that its end keeps. An operation that nothing uses is dropped, or gets constant operands.
fn restricted(rule: &Rule, needs: &Needs) -> Result<Rule, Overflow> {
    let output = |form: &Form| {
        form.iter().try_fold(Linear::default(), |sum, &(at, factor)| sum.plus(factor, &rule.outputs[at]))
    };
    let outputs = needs.forms.iter().map(output).collect::<Result<_, _>>()?;
    let mut rule = Rule { operations: rule.operations.clone(), tests: rule.tests.clone(), outputs };
    for at in (0..rule.operations.len()).rev() {
        let is_used = rule.values().any(|value| value.on(Side::Own).any(|term| term.0 == at));
        if !is_used && at + 1 == rule.operations.len() {
            rule.operations.pop();
        } else if !is_used {
            rule.operations[at].1 = [Linear::constant(0)?, Linear::constant(1)?];
        }
    }
    Ok(rule)
}

fn values_mut(rule: &mut Rule) -> impl Iterator<Item = &mut Linear> {
    let operands = rule.operations.iter_mut().flat_map(|(_, operands)| operands);
    operands.chain(rule.tests.iter_mut().map(|(value, _)| value)).chain(&mut rule.outputs)
}

impl Skeleton {
    /// By node, as a least fixed point from the roots downwards.
    fn needs(&self, is_tallied: bool, meter: &mut Meter<'_>) -> Result<Vec<Needs>, Halt> {
        let mut needs = vec![Needs::default(); self.arities.len()];
        for &(root, counter) in self.roots.iter().filter(|_| is_tallied) {
            needs[root as usize].forms.extend(counter.map(|at| [(at, 1)].into_iter().collect()));
        }
        loop {
            let mut has_changed = false;
            for &node in self.order.nodes.iter().rev() {
                for edge in self.incoming.of(node) {
                    let rule = self.rules.get(edge.rule);
                    if rule.tests.is_empty() && needs[node as usize].forms.is_empty() {
                        continue;
                    }
                    for value in restricted(rule, &needs[node as usize])?.values() {
                        for (part, side) in edge.sides() {
                            has_changed |=
                                form_of(value, side).is_some_and(|it| needs[part as usize].add(it.1));
                        }
                    }
                    meter.spend(EFFORT, || self.bytes())?;
                }
            }
            if !has_changed || !self.order.is_cyclic() {
                return Ok(needs);
            }
        }
    }

    /// The same skeleton with the needed forms as its counters. A root has one if it `is_tallied`, or else none.
    pub(super) fn projected(&self, is_tallied: bool, meter: &mut Meter<'_>) -> Result<Self, Halt> {
        let (needs, mut rules, mut edges) = (self.needs(is_tallied, meter)?, Rules::new(), Vec::new());
        for &node in &self.order.nodes {
            for edge in self.incoming.of(node) {
                let mut rule = restricted(self.rules.get(edge.rule), &needs[node as usize])?;
                for value in values_mut(&mut rule) {
                    let mut rewritten = value.clone();
                    rewritten.terms.retain(|term| edge.sides().all(|(_, side)| side != term.0.0));
                    *value = edge.sides().try_fold(rewritten, |sum, (part, side)| {
                        sum.plus(1, &needs[part as usize].rewrite(value, side)?)
                    })?;
                }
                edges.push((node, Edge { rule: rules.add(&rule), ..*edge }));
                let effort = if edge.rule == Rules::NONE { 2 } else { EFFORT };
                meter.spend(effort, || 3 * self.bytes())?;
            }
        }
        Ok(Self {
            incoming: Adjacency::new(needs.len(), edges.iter().copied()),
            arities: needs.iter().map(|it| it.forms.len()).collect(),
            rules,
            roots: self
                .roots
                .iter()
                .map(|&(root, at)| (root, at.filter(|_| is_tallied).map(|_| 0)))
                .collect(),
            order: Postorder { nodes: self.order.nodes.clone(), ..self.order },
        })
    }
}
