//! After each move: sees whether a constraint has touched a stand-in, and runs the goals that wait on them.
//!
//! A test of a counter goes into the edge's rule. An expression that cannot fail makes its target a stand-in too.
//! Anything else means that the masked value matters.

use super::counters::{Interval, Linear, Operator};
use super::expression::{self, Operand};
use super::halt::{Halt, Step};
use super::masks::{Label, Place};
use super::state::{StandIn, Waiting};
use super::worker::Worker;
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::{Spot, Watch};
use crate::engine::program::GoalKind;
use crate::syntax::ast::Comparison;

impl Worker<'_> {
    /// Afterwards each stand-in is a free node of its own, with no goal that waits on it.
    pub fn check_stand_ins(&mut self) -> Step {
        if self.state.stand_ins.all.is_empty() {
            return Ok(());
        }
        let mut touched = Vec::new();
        for stand_in in std::mem::take(&mut self.state.stand_ins.all) {
            let label = stand_in.label;
            touched.extend(self.find(stand_in).is_none().then_some(label));
        }
        let mut next = 0;
        while let Some(stand_in) = self.state.stand_ins.all.get(next).filter(|_| touched.is_empty()) {
            let (spot, free) = (self.load(stand_in.addr), Cell::typed(Tag::Free, stand_in.ty));
            next += 1;
            if spot.cell != free {
                let heap = &mut self.machine.heap;
                let goals: Vec<_> = Waiting::chain(self.program, heap, heap.watch(spot.cell).goals).collect();
                heap.set(spot.addr, free);
                for mut waiting in goals {
                    waiting
                        .nodes
                        .iter_mut()
                        .filter(|it| !it.cell.is_constant())
                        .for_each(|it| *it = self.load(it.addr));
                    if self.run_waiting(&waiting).is_none() {
                        touched.push(self.state.stand_ins.all[next - 1].label);
                        touched.extend(self.labels_in(&waiting));
                    }
                }
            }
        }
        if let Some(head) = self.program.differences {
            let heap = &self.machine.heap;
            Waiting::chain(self.program, heap, heap.get(head).payload())
                .for_each(|it| touched.extend(self.labels_in(&it)));
        }
        touched.iter().for_each(|&label| self.masks.lift(label));
        if touched.is_empty() { Ok(()) } else { Err(Halt::Unmasked.into()) }
    }

    fn labels_in(&self, waiting: &Waiting) -> Vec<Label> {
        waiting.nodes.iter().filter_map(|&node| Some(self.state.stand_ins.at(node)?.label)).collect()
    }

    /// Lists a stand-in at the cell that it has come to. Nothing is returned if it has been touched, in a way that no test can say.
    fn find(&mut self, stand_in: StandIn) -> Option<()> {
        let spot = self.load(stand_in.addr);
        let twin = self.state.stand_ins.at(spot).map(|twin| twin.counter.clone());
        if spot.cell.is(Tag::Int) || twin.is_some() {
            let other = twin.unwrap_or_else(|| Linear::constant(spot.cell.as_int()).ok());
            let Some((own, other)) = stand_in.counter.zip(other) else {
                self.state
                    .stand_ins
                    .at(spot)
                    .map(|twin| twin.label)
                    .into_iter()
                    .for_each(|label| self.masks.lift(label));
                return None;
            };
            return self.test(Comparison::Equal, own, &other);
        } else if !spot.cell.is_unknown() || self.type_of(spot) != stand_in.ty {
            return None;
        }
        let Watch { low, high, .. } = self.machine.heap.watch(spot.cell);
        if (low, high) != (Cell::UNSET, Cell::UNSET) {
            let bound = |cell: Cell| {
                (cell == Cell::UNSET || cell.is(Tag::Int)).then(|| cell.is(Tag::Int).then(|| cell.as_int()))
            };
            self.rule.tests.push((stand_in.counter.clone()?, Interval::new(bound(low)?, bound(high)?)));
        }
        self.state.stand_ins.add(StandIn { addr: spot.addr, ..stand_in });
        Some(())
    }

    /// Adds to the rule that one value compares so with another.
    fn test(&mut self, comparison: Comparison, value: Linear, other: &Linear) -> Option<()> {
        let mut difference = value.plus(-1, other).ok()?;
        let (low, high) = match comparison {
            Comparison::Equal => (Some(0), Some(0)),
            Comparison::Less => (None, Some(-1)),
            Comparison::AtMost => (None, Some(0)),
            Comparison::Greater => (Some(1), None),
            Comparison::AtLeast => (Some(0), None),
            Comparison::Unequal => {
                difference = self.rule.operate(Operator::Max, [difference.times(-1).ok()?, difference]);
                (Some(1), None)
            }
        };
        self.rule.tests.push((difference, Interval::new(low, high)));
        Some(())
    }

    /// Runs a goal that has waited on a stand-in, unless that takes a masked value.
    fn run_waiting(&mut self, waiting: &Waiting) -> Option<()> {
        let (program, goal, target) = (self.program, waiting.goal(self.program), waiting.target());
        let (&GoalKind::Compare(comparison, _), true) = (&goal.kind, goal.is_arithmetic) else { return None };
        let (heap, stand_ins) = (&self.machine.heap, &self.state.stand_ins);
        let unknown = waiting.inputs(program, heap).find(|&input| stand_ins.is_unknown(input));
        if let Some(unknown) = unknown {
            goal.regs
                .iter()
                .zip(&waiting.nodes)
                .for_each(|(&reg, node)| self.machine.regs[reg] = node.value());
            self.machine.wait(waiting.id, goal, unknown);
            return Some(());
        }
        let value = expression::value(program, heap, stand_ins, waiting, &mut self.rule)?;
        if !stand_ins.is_unknown(target) {
            let own = Operand::of(program, heap, stand_ins, target)?.linear()?;
            return self.test(comparison, own, &value.linear()?);
        }
        (comparison == Comparison::Equal).then(|| self.define(waiting, target, value))?
    }

    /// Makes a goal's unknown target the stand-in for its value.
    fn define(&mut self, waiting: &Waiting, target: Spot, value: Operand) -> Option<()> {
        let (types, watch) = (&self.program.model.types, self.machine.heap.watch(target.cell));
        let ty = if value.is_integer() { types.known.integer } else { types.known.number };
        let label = self.masks.label(Place::Goal(waiting.id));
        self.labels_in(waiting).into_iter().for_each(|source| self.masks.flow(source, label));
        types
            .subsumes(watch.ty, ty)
            .then(|| self.machine.heap.set_watch(target.addr, Watch { ty, ..watch }))?;
        self.find(StandIn { addr: target.addr, ty, label, counter: value.linear() })
    }
}
