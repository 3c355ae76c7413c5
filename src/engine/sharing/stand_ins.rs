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
            touched.extend(self.find(stand_in).err());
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
                        // A function on sets can wait for a stand-in that lies inside one of its inputs.
                        let labels = self.blamed(waiting.nodes.iter().copied().chain([self.load(spot.addr)]));
                        touched.extend(labels);
                    }
                }
            }
        }
        if let Some(head) = self.program.differences {
            let heap = &self.machine.heap;
            Waiting::chain(self.program, heap, heap.get(head).payload())
                .for_each(|it| touched.extend(self.blamed(it.nodes.into_iter())));
        }
        touched.iter().for_each(|&label| self.masks.lift(label));
        if touched.is_empty() { Ok(()) } else { Err(Halt::Unmasked.into()) }
    }

    /// The labels of the stand-ins among some nodes. Counters are spared if there are others, since those may be all that is in the way.
    fn blamed(&self, nodes: impl Iterator<Item = Spot>) -> Vec<Label> {
        let mut stand_ins: Vec<_> = nodes.filter_map(|node| self.state.stand_ins.at(node)).collect();
        if stand_ins.iter().any(|it| it.counter.is_none()) {
            stand_ins.retain(|it| it.counter.is_none());
        }
        stand_ins.into_iter().map(|it| it.label).collect()
    }

    /// Lists a stand-in at the cell that it has come to. If it has been touched in a way that no test can say, the label to blame is returned.
    fn find(&mut self, stand_in: StandIn) -> Result<(), Label> {
        let (spot, label) = (self.load(stand_in.addr), stand_in.label);
        let twin = self.state.stand_ins.at(spot).map(|twin| twin.counter.clone().ok_or(twin.label));
        if let Some(other) =
            twin.or(spot.cell.is(Tag::Int).then(|| Linear::constant(spot.cell.as_int()).or(Err(label))))
        {
            return self.test(Comparison::Equal, stand_in.counter.ok_or(label)?, &other?).ok_or(label);
        } else if !spot.cell.is_unknown() || self.type_of(spot) != stand_in.ty {
            return Err(label);
        }
        let Watch { low, high, .. } = self.machine.heap.watch(spot.cell);
        if (low, high) != (Cell::UNSET, Cell::UNSET) {
            let bound = |cell: Cell| match cell.tag() {
                Tag::Int => Ok(Some(cell.as_int())),
                Tag::Free => Ok(None),
                _ => Err(label),
            };
            self.rule
                .tests
                .push((stand_in.counter.clone().ok_or(label)?, Interval::new(bound(low)?, bound(high)?)));
        }
        self.state.stand_ins.add(StandIn { addr: spot.addr, ..stand_in });
        Ok(())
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
        let (own, counter) = (self.masks.label(Place::Goal(waiting.id)), value.linear());
        let label = if counter.is_some() { self.masks.label(Place::Counter(own)) } else { own };
        self.blamed(waiting.nodes.iter().copied())
            .into_iter()
            .for_each(|source| self.masks.flow(source, label));
        types
            .subsumes(watch.ty, ty)
            .then(|| self.machine.heap.set_watch(target.addr, Watch { ty, ..watch }))?;
        self.find(StandIn { addr: target.addr, ty, label, counter }).ok()
    }
}
