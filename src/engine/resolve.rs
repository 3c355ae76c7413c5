//! The depth-first walk, with its choice points.

use super::cell::{Addr, Cell, Tag};
use super::goals::{Fault, Reason};
use super::heap::{Heap, Mark, Spot};
use super::index::{Candidates, Index};
use super::program::{GoalKind, Kind, Program};
use super::unify::{Attempt, Failed, Machine};
use crate::grammar::TypeId;
use crate::number::Number;

/// Why [`Resolver::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The heap holds an answer.
    Answer,
    /// There are no more answers.
    Exhausted,
    /// The caller should look at its budgets, and may then run again.
    Paused,
    /// An expression has no value. The search cannot go on.
    Fault,
}

/// Where the walk is: the rest of one node's features, and then the frame `up`.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub node: Addr,
    step: u32,
    pub up: u32,
}

/// How far the passed nodes have been taken up.
#[derive(Clone, Copy, Default)]
struct Sweep {
    /// The first walk is over, so nothing is late any more.
    begun: bool,
    /// A node was resolved in this round, which may have made others resolvable.
    moved: bool,
    next: u32,
}

#[derive(Clone, Copy)]
enum Alternatives {
    Leaves(Candidates),
    /// The values of a range from this far above its lower bound.
    Integers(i64),
}

struct Choice {
    addr: Addr,
    rest: Alternatives,
    mark: Mark,
    position: Position,
    sweep: Sweep,
    passed: u32,
    /// Frames below this one must survive until the choice is given up.
    frames: u32,
}

pub(crate) struct Resolver {
    pub(super) machine: Machine,
    index: Index,
    pub(super) position: Position,
    /// Frames never change, so a choice point can return to any of them. Frame 0 is the end.
    pub(super) frames: Vec<Position>,
    choices: Vec<Choice>,
    /// Late nodes and open ones, in the order that the walk passed them.
    passed: Vec<Addr>,
    sweep: Sweep,
    /// The last step failed or gave an answer.
    must_backtrack: bool,
    root: Addr,
    /// Steps between pauses, fewer where one step can allocate much.
    stride: u32,
    steps: u64,
}

impl Resolver {
    pub fn new(program: &Program) -> Self {
        let mut machine = Machine::new(program);
        let holder = machine.heap.allocate(Cell::typed(Tag::Resolved, TypeId::TOP), program.query.size);
        let must_backtrack = machine.apply(program, &program.query, holder).is_err();
        let longest = program.types.iter().map(|code| code.end - code.start + code.size).max().unwrap_or(1);
        Self {
            machine,
            index: Index::new(program),
            position: Position { node: holder, step: program.query.walk, up: 0 },
            frames: vec![Position::default()],
            choices: Vec::new(),
            passed: Vec::new(),
            sweep: Sweep::default(),
            must_backtrack,
            root: holder + 1,
            stride: ((1 << 18) / longest).clamp(1, 1 << 13),
            steps: 0,
        }
    }

    pub fn heap(&self) -> &Heap {
        &self.machine.heap
    }

    pub fn root(&self) -> Spot {
        self.heap().load(self.root)
    }

    /// How many leaves and integers have been tried.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn bytes(&self) -> u64 {
        let stacks =
            size_of_val(&self.frames[..]) + size_of_val(&self.choices[..]) + size_of_val(&self.passed[..]);
        self.heap().bytes() + stacks as u64
    }

    pub fn run(&mut self, program: &Program) -> Outcome {
        loop {
            if self.machine.fuel == 0 {
                if self.machine.fault.is_some() && !self.must_backtrack {
                    return Outcome::Fault;
                }
                self.machine.fuel = self.stride;
                return Outcome::Paused;
            }
            self.machine.fuel -= 1;
            let attempt = if self.must_backtrack {
                let Some(attempt) = self.backtrack(program) else { return Outcome::Exhausted };
                attempt
            } else {
                let Some((spot, ty)) = self.next_node(program) else { return self.finish(program) };
                self.visit(program, spot, ty)
            };
            self.must_backtrack = attempt.is_err();
        }
    }

    /// Walks on to the next node that needs resolving.
    #[inline]
    fn next_node(&mut self, program: &Program) -> Option<(Spot, TypeId)> {
        loop {
            if self.position.step == 0 {
                if self.position.up == 0 {
                    return self.next_passed(program);
                }
                self.position = self.frames[self.position.up as usize];
            }
            let step = program.steps[self.position.step as usize];
            self.position.step = step.next;
            let spot = self.machine.heap.load(self.position.node + step.offset);
            if spot.cell.is_constant() || spot.cell.is(Tag::Resolved) {
                continue;
            }
            let ty = if spot.cell == Cell::UNSET {
                step.declared
            } else {
                self.machine.heap.type_of(program, spot.cell)
            };
            if program.ty(ty).late && !self.sweep.begun {
                if spot.cell == Cell::UNSET {
                    self.machine.heap.set(spot.addr, Machine::free(program, ty));
                }
            } else if self.is_resolvable(program, spot.cell, ty) {
                return Some((spot, ty));
            }
            self.passed.push(spot.addr);
        }
    }

    #[inline]
    fn is_resolvable(&self, program: &Program, cell: Cell, ty: TypeId) -> bool {
        match cell.tag() {
            Tag::Node => true,
            Tag::Free => program.ty(ty).kind != Kind::Open,
            Tag::Watched => {
                let watch = self.heap().watch(cell);
                watch.low != Cell::UNSET && watch.high != Cell::UNSET
            }
            _ => false,
        }
    }

    /// Goes round the passed nodes until a whole round finds nothing to resolve.
    fn next_passed(&mut self, program: &Program) -> Option<(Spot, TypeId)> {
        self.sweep.begun = true;
        loop {
            while let Some(&addr) = self.passed.get(self.sweep.next as usize) {
                self.sweep.next += 1;
                let spot = self.heap().load(addr);
                let ty = self.heap().type_of(program, spot.cell);
                if self.is_resolvable(program, spot.cell, ty) {
                    self.sweep.moved = true;
                    return Some((spot, ty));
                }
            }
            if !std::mem::take(&mut self.sweep.moved) {
                return None;
            }
            self.sweep.next = 0;
        }
    }

    /// Every unknown node was passed, so an expression that still waits hangs on one of those.
    fn finish(&mut self, program: &Program) -> Outcome {
        let heap = self.heap();
        let waiting = self
            .passed
            .iter()
            .map(|&addr| heap.load(addr))
            .filter(|spot| spot.cell.is(Tag::Watched))
            .find_map(|spot| {
                let goal = heap
                    .goals_on(spot.cell)
                    .filter(|&id| matches!(program.goals[id as usize].kind, GoalKind::Compare(..)))
                    .last()?;
                Some(Fault { goal, reason: Reason::StillWaits(spot.addr) })
            });
        self.machine.fault = waiting;
        self.must_backtrack = true;
        if waiting.is_some() { Outcome::Fault } else { Outcome::Answer }
    }

    #[inline]
    fn visit(&mut self, program: &Program, spot: Spot, ty: TypeId) -> Attempt {
        if spot.cell.is(Tag::Watched) {
            self.choose(spot.addr, Alternatives::Integers(1));
            return self.take_integer(program, spot, self.heap().watch(spot.cell).low);
        }
        if program.ty(ty).kind != Kind::Branch {
            return self.take_leaf(program, spot, ty);
        }
        let Candidates { start, end } = if spot.cell.is(Tag::Node) {
            self.index.candidates(program, &self.machine.heap, spot.addr, ty)
        } else {
            self.index.all(program, ty)
        };
        if start == end {
            return Err(Failed);
        }
        if start + 1 < end {
            self.choose(spot.addr, Alternatives::Leaves(Candidates { start: start + 1, end }));
        }
        self.take_leaf(program, spot, self.index.leaves[start as usize])
    }

    #[inline]
    fn free_frame(&self) -> u32 {
        self.choices.last().map_or(0, |choice| choice.frames).max(self.position.up + 1)
    }

    #[inline]
    fn choose(&mut self, addr: Addr, rest: Alternatives) {
        let (position, sweep, passed, frames) =
            (self.position, self.sweep, self.passed.len() as u32, self.free_frame());
        self.choices.push(Choice {
            addr,
            rest,
            mark: self.machine.heap.mark(),
            position,
            sweep,
            passed,
            frames,
        });
    }

    /// Takes the next alternative of the newest choice, if there is a choice.
    #[inline]
    fn backtrack(&mut self, program: &Program) -> Option<Attempt> {
        let choice = self.choices.last_mut()?;
        let heap = &mut self.machine.heap;
        heap.roll_back(choice.mark);
        self.machine.woken.clear();
        self.machine.fault = None;
        self.passed.truncate(choice.passed as usize);
        (self.position, self.sweep) = (choice.position, choice.sweep);
        let spot = heap.load(choice.addr);
        Some(match &mut choice.rest {
            Alternatives::Leaves(rest) => {
                let leaf = self.index.leaves[rest.start as usize];
                rest.start += 1;
                if rest.start == rest.end {
                    self.drop_choice();
                }
                self.take_leaf(program, spot, leaf)
            }
            Alternatives::Integers(above) => {
                let watch = heap.watch(spot.cell);
                let small = Some(watch.low)
                    .filter(|low| low.is(Tag::Int))
                    .and_then(|low| Cell::int(low.as_int() + *above));
                let value = small.or_else(|| {
                    Some(heap.store_number(heap.number(watch.low)?.add(&Number::from(*above))))
                })?;
                *above += 1;
                if heap.compare(value, watch.high).is_eq() {
                    self.drop_choice();
                }
                self.take_integer(program, spot, value)
            }
        })
    }

    #[inline]
    fn drop_choice(&mut self) {
        self.choices.pop();
        self.machine.heap.release(self.choices.last().map_or(Mark::default(), |choice| choice.mark));
    }

    #[inline]
    fn take_integer(&mut self, program: &Program, spot: Spot, value: Cell) -> Attempt {
        self.steps += 1;
        self.machine.bind(program, spot, value)?;
        self.machine.settle(program)
    }

    #[inline]
    fn take_leaf(&mut self, program: &Program, spot: Spot, leaf: TypeId) -> Attempt {
        self.steps += 1;
        let (code, heap) = (program.ty(leaf), &mut self.machine.heap);
        if code.kind != Kind::Leaf {
            heap.set(spot.addr, Machine::free(program, leaf));
            return Ok(());
        }
        let header = Cell::typed(Tag::Resolved, leaf);
        let node = if spot.cell.is(Tag::Node) { spot.addr } else { heap.allocate(header, code.size) };
        heap.set(spot.addr, if node == spot.addr { header } else { Cell::reference(node) });
        self.machine.apply(program, code, node)?;
        if code.walk != 0 {
            self.descend(node, code.walk);
        }
        Ok(())
    }

    /// A node's last feature needs no frame, so a chain of any length walks in constant space.
    #[inline]
    fn descend(&mut self, node: Addr, step: u32) {
        let mut up = self.position.up;
        if self.position.step != 0 {
            up = self.free_frame();
            self.frames.truncate(up as usize);
            self.frames.push(self.position);
        }
        self.position = Position { node, step, up };
    }
}
