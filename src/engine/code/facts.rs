//! What specialised code can know of a leaf's nodes before it writes anything. Each fact holds of
//! the subject that the code is made for, and costs a test that later subjects must pass.

use super::head::sum;
use super::instr::{Guard, Register, ZERO};
use super::matching::Test;
use super::mode::Mode;
use super::pattern::{Pattern, Value};
use super::{Generator, Style};
use crate::engine::cell::{Cell, Tag};
use crate::engine::program::{GoalKind, Reg, Requirement, Source};
use crate::syntax::ast::Op;

/// What is known of one node. Each but the first implies that it is settled, or as good as that.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fact {
    Nothing,
    Settled,
    /// A small integer that the subject has.
    Integer,
    /// A small integer that a goal gives.
    Computed,
    /// A plain node that is built as a resolved one.
    Sealed,
    /// A plain node that is built with a promise.
    Promised,
}

pub(super) struct Facts<'a> {
    pub mode: Mode<'a>,
    /// By register.
    known: Vec<Fact>,
    /// The tests that take the place of ranges and goals, and the numbers of those requirements.
    pub calculations: Vec<Test>,
    pub met: Vec<usize>,
    /// What those tests show, as far as a guard can say it.
    pub shown: Vec<Guard>,
}

impl Facts<'_> {
    pub fn of(&self, node: &Pattern<'_>) -> Fact {
        self.known[usize::from(node.register)]
    }

    /// Relies on a fact from now on.
    pub fn rely_on(&mut self, node: &Pattern<'_>, fact: Fact) {
        self.known[usize::from(node.register)] = self.of(node).max(fact);
    }

    /// The registers of the nodes that need no visit.
    pub fn settled(&self) -> Vec<Register> {
        self.mode
            .nodes
            .iter()
            .filter(|node| self.of(node) != Fact::Nothing)
            .map(|node| node.register)
            .collect()
    }
}

impl Generator<'_> {
    pub(super) fn facts<'a>(&mut self, mode: Mode<'a>) -> Facts<'a> {
        let known = vec![Fact::Nothing; mode.nodes.len()];
        let mut facts = Facts { mode, known, calculations: Vec::new(), met: Vec::new(), shown: Vec::new() };
        self.calculate(&mut facts);
        let root = facts.mode.nodes[0];
        for visit in self.visits(root, &[]).0.iter().filter(|visit| visit.callee.is_none()) {
            if let Some(value) = visit.value.filter(|value| self.may_rely_on(&facts, value)) {
                facts.rely_on(value, Fact::Settled);
            }
        }
        if self.code.style == Style::Plain {
            self.seal_built_nodes(&mut facts);
            self.promise_built_nodes(&mut facts);
        }
        facts
    }

    /// Whether a node is known to be settled, or could be tested for that.
    pub(super) fn may_rely_on(&self, facts: &Facts<'_>, node: &Pattern<'_>) -> bool {
        facts.of(node) != Fact::Nothing
            || facts.mode.source(node).is_some_and(|site| self.machine.heap.is_settled(site.spot))
    }

    /// Takes over each range and goal whose numbers are small integers, as soon as they are known.
    fn calculate(&mut self, facts: &mut Facts<'_>) {
        // The goals are tried out on the machine's registers, which are free between two leaves.
        for node in &facts.mode.nodes {
            let known = facts.mode.source(node).map(|site| site.spot.cell).filter(|cell| cell.is(Tag::Int));
            self.machine.regs[node.register] = known.unwrap_or(Cell::UNSET);
        }
        let requirements = &self.program.constraint(facts.mode.nodes[0].ty).requirements;
        let mut at = 0;
        while let Some(requirement) = requirements.get(at) {
            let test = match *requirement {
                _ if facts.met.contains(&at) => None,
                Requirement::Range { reg, low, high } => self.range_test(facts, reg, low, high),
                Requirement::Goal(goal) => self.goal_test(facts, goal),
                _ => None,
            };
            facts.met.extend(test.is_some().then_some(at));
            at = if test.is_some() { 0 } else { at + 1 };
            facts.calculations.extend(test);
        }
    }

    fn range_test(&self, facts: &mut Facts<'_>, reg: Reg, low: Cell, high: Cell) -> Option<Test> {
        let (least, most) = super::head::bits_of_range(low, high)?;
        self.machine.regs[reg].is(Tag::Int).then(|| {
            facts.rely_on(facts.mode.nodes[reg as usize], Fact::Integer);
            Test::Range { register: reg as Register, least, most }
        })
    }

    fn goal_test(&mut self, facts: &mut Facts<'_>, id: u32) -> Option<Test> {
        let (program, goal) = (self.program, &self.program.goals[id as usize]);
        let GoalKind::Compare(_, ops) = &goal.kind else { return None };
        let value = self.machine.small_integer(ops).ok().filter(|_| goal.is_arithmetic)?;
        let (target, integer) = (facts.mode.nodes[goal.target as usize], program.model.types.known.integer);
        let defines = !self.machine.regs[goal.target].is(Tag::Int);
        if defines {
            let is_free = facts.mode.sites(target).iter().all(|site| site.can_take(program, integer));
            let takes_integer = !target.is_entered && program.model.types.subsumes(target.ty, integer);
            self.machine.regs[goal.target] =
                (goal.computes(goal.target) && is_free && takes_integer).then_some(value)?;
        }
        facts.rely_on(target, if defines { Fact::Computed } else { Fact::Integer });
        for op in ops {
            if let Op::Input(Source::Reg(reg)) = *op {
                facts.rely_on(facts.mode.nodes[reg as usize], Fact::Integer);
            }
        }
        let Some(sum) = sum(id, goal) else { return Some(Test::Goal { goal: id, defines }) };
        let route = |register: Register| {
            let node = facts.mode.nodes.get(usize::from(register))?;
            facts.mode.source(node).filter(|_| facts.of(node) == Fact::Integer).map(|site| site.route.clone())
        };
        if let (Some(left), Some(right), ZERO) = (route(sum.target), route(sum.first), sum.second) {
            facts.shown.push(Guard { left, comparison: sum.comparison, right, plus: sum.plus, within: None });
        }
        Some(Test::Sum { sum, defines })
    }

    /// The values that resolving a node would visit, if it is a plain one that is to be built and
    /// the pattern has all of them.
    fn visited<'a>(&self, facts: &Facts<'_>, node: &Pattern<'a>) -> Option<Vec<Value<'a>>> {
        let is_suitable = facts.mode.is_built(node) && self.program.is_plain(node.ty);
        let slots = is_suitable.then(|| self.program.constraint(node.ty).walk.iter())?;
        slots.map(|slot| node.get(slot.offset)).filter(|it| !matches!(it, Some(Value::Constant(_)))).collect()
    }

    fn seal_built_nodes(&self, facts: &mut Facts<'_>) {
        for node in facts.mode.nodes[0].upwards() {
            let Some(values) = self.visited(facts, node) else { continue };
            let values = values.into_iter().filter_map(Value::node);
            if values.clone().all(|value| self.may_rely_on(facts, value)) {
                values.for_each(|value| facts.rely_on(value, Fact::Settled));
                facts.rely_on(node, Fact::Sealed);
            }
        }
    }

    /// Makes the last call of the walk its end, if all later visits can be promised.
    fn promise_built_nodes(&mut self, facts: &mut Facts<'_>) {
        let (visits, covered) = self.visits(facts.mode.nodes[0], &facts.settled());
        let Some(last_call) = visits.iter().rposition(|visit| visit.callee.is_some()) else { return };
        let later = visits[last_call + 1..].iter().map(|visit| visit.value).collect::<Option<Vec<_>>>();
        let (Some(mut pending), mut needed) = (later, Vec::new()) else { return };
        while let Some(node) = pending.pop() {
            let Some(values) = self.visited(facts, node) else { return };
            needed.push((node, Fact::Promised));
            for value in values {
                match value {
                    Value::First(value) | Value::Again(value) if self.is_covered(value, &covered) => {}
                    Value::First(value) | Value::Again(value) if self.may_rely_on(facts, value) => {
                        needed.push((value, Fact::Settled));
                    }
                    Value::First(value) => pending.push(value),
                    _ => return,
                }
            }
        }
        needed.into_iter().for_each(|(node, fact)| facts.rely_on(node, fact));
    }
}
