//! The state of one derivation within one sub-problem.

use smallvec::SmallVec;

use super::counters::Linear;
use super::masks::Label;
use crate::engine::cell::Addr;
use crate::engine::goals::Record;
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::{Goal, GoalKind, Program, Source};
use crate::grammar::{FeatureName, TypeId};
use crate::syntax::ast::Op;

/// An unknown that takes the place of a masked value. It has that value's type, or a supertype if it is a node with features.
///
/// Whatever fails with the unknown would fail with the value, and whatever succeeds and leaves the unknown as it is
/// would succeed with any value. So nothing is lost until a constraint touches it.
#[derive(Clone)]
pub(super) struct StandIn {
    pub addr: Addr,
    pub ty: TypeId,
    pub label: Label,
    /// For a counter: its value, in terms of the counters that the derivation began with.
    pub counter: Option<Linear>,
}

#[derive(Clone, Default)]
pub(super) struct StandIns {
    pub all: Vec<StandIn>,
    /// By address, from the floor: a stand-in's number. An entry counts only if that stand-in has the address.
    numbers: Vec<u32>,
    floor: Addr,
}

impl StandIns {
    pub fn clear(&mut self, floor: Addr) {
        self.all.clear();
        self.floor = floor;
    }

    #[inline]
    pub fn at(&self, spot: Spot) -> Option<&StandIn> {
        let number = self
            .numbers
            .get(spot.addr.wrapping_sub(self.floor) as usize)
            .filter(|_| spot.cell.is_unknown())?;
        self.all.get(*number as usize).filter(|it| it.addr == spot.addr)
    }

    pub fn add(&mut self, stand_in: StandIn) {
        let at = (stand_in.addr - self.floor) as usize;
        self.numbers.resize(self.numbers.len().max(at + 1), 0);
        self.numbers[at] = self.all.len() as u32;
        self.all.push(stand_in);
    }

    /// Whether a node is unknown in the real derivation too.
    pub fn is_unknown(&self, spot: Spot) -> bool {
        spot.cell.is_unknown() && self.at(spot).is_none()
    }

    /// Whether a visit would do nothing.
    #[inline]
    pub fn is_settled(&self, spot: Spot) -> bool {
        spot.cell.is_constant_or_resolved() || self.at(spot).is_some()
    }
}

/// All that a derivation holds besides its heap. The addresses are those of cells that lead to the nodes.
#[derive(Default)]
pub(super) struct State {
    /// The slots that the walk is yet to visit, the next one last.
    pub agenda: Vec<(Addr, FeatureName)>,
    /// The nodes of the call that its caller still refers to. A result is what has become of them.
    pub wanted: Vec<Addr>,
    /// The late and the open nodes, as the walk has passed them.
    pub passed: Vec<Addr>,
    /// Unknown numbers that must be known in the end, because a goal that was dropped has waited for them.
    pub needed: Vec<Addr>,
    pub stand_ins: StandIns,
    /// The sweep has begun, so nothing is late.
    pub is_sweeping: bool,
    /// In the query's own sub-problem, the wanted node is so many features along the tallied path. In any other, this
    /// only keeps calls apart whose results are masked differently.
    pub depth: u32,
}

/// A goal that waits, with the nodes in its registers. The first is its target.
pub(super) struct Waiting {
    pub id: u32,
    pub nodes: SmallVec<[Spot; 4]>,
}

impl Waiting {
    /// The goals of a chain of records.
    pub fn chain<'a>(program: &'a Program, heap: &'a Heap, first: Addr) -> impl Iterator<Item = Self> + 'a {
        heap.records(first).map(move |record| {
            let id = heap.waiting(record).0;
            let cells = (record + Record::REGISTERS..).take(program.goals[id as usize].regs.len());
            Self { id, nodes: cells.map(|addr| heap.follow(heap.get(addr))).collect() }
        })
    }

    pub fn goal<'a>(&self, program: &'a Program) -> &'a Goal {
        &program.goals[self.id as usize]
    }

    pub fn target(&self) -> Spot {
        self.nodes[0]
    }

    pub fn read(&self, program: &Program, heap: &Heap, source: Source) -> Spot {
        match source {
            Source::Reg(reg) => {
                self.nodes[self
                    .goal(program)
                    .regs
                    .iter()
                    .position(|&it| it == reg)
                    .expect("it keeps its registers")]
            }
            Source::Constant(cell) => heap.follow(cell),
        }
    }

    /// The nodes that its expression reads.
    pub fn inputs<'a>(&'a self, program: &'a Program, heap: &'a Heap) -> impl Iterator<Item = Spot> + 'a {
        let ops = if let GoalKind::Compare(_, ops) = &self.goal(program).kind { &ops[..] } else { &[] };
        ops.iter().filter_map(|op| {
            if let Op::Input(source) = op { Some(self.read(program, heap, *source)) } else { None }
        })
    }
}

/// A set of cells above a heap's floor. Those below it always count as members.
#[derive(Default)]
pub(super) struct Marks {
    marks: Vec<bool>,
    floor: Addr,
}

impl Marks {
    pub fn clear(&mut self, floor: Addr) {
        self.marks.clear();
        self.floor = floor;
    }

    pub fn has(&self, addr: Addr) -> bool {
        addr < self.floor || self.marks.get((addr - self.floor) as usize) == Some(&true)
    }

    /// Says whether the cell is new.
    pub fn add(&mut self, addr: Addr) -> bool {
        let Some(at) = addr.checked_sub(self.floor).map(|at| at as usize) else { return false };
        self.marks.resize(self.marks.len().max(at + 1), false);
        !std::mem::replace(&mut self.marks[at], true)
    }
}
