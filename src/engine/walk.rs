//! The walk over a query's nodes. It finds the next node to resolve and applies what it is told
//! to; which alternative to take, and when to go back, is the search's business.

use std::ops::Range;

use super::cell::{Addr, Cell, Tag};
use super::goals::{Fault, Reason};
use super::heap::{Heap, Mark, Spot};
use super::index::{Candidates, Index};
use super::program::{GoalKind, Kind, Program, TypeCode};
use super::unify::{Attempt, Failed, Machine};
use crate::grammar::TypeId;
use crate::number::Number;
use crate::pages::Pages;

pub(super) const STIRRED: u32 = u32::MAX;

/// Where the walk is: the rest of one node's features, and then the frame `up`.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub node: Addr,
    pub step: u32,
    pub up: u32,
}

/// A state that the walk can return to.
#[derive(Clone, Copy, Default)]
pub(super) struct Saved {
    pub mark: Mark,
    pub position: Position,
    pub swept: u32,
    pub passed: u32,
    pub frames: u32,
}

pub(crate) struct Walker {
    pub(super) machine: Machine,
    pub(super) index: Index,
    pub(super) position: Position,
    /// Frames never change, so a saved state can return to any of them. Frame 0 is the end.
    pub(super) frames: Vec<Position>,
    /// The frames that the newest saved state needs.
    pub(super) kept_frames: u32,
    /// Late nodes and open ones, in the order that the walk passed them.
    pub(super) passed: Vec<Addr>,
    /// How far this round has taken them up. It is 0 only during the first walk, after which nothing is late.
    pub(super) swept: u32,
    /// How many nodes the first walk passed, as long as nothing has been unified since and no goal
    /// waits. One round over those is then enough. Otherwise it is [`STIRRED`].
    pub(super) quiet_end: u32,
    /// The walk has ended with a goal that may still wait.
    may_wait: bool,
    root: Addr,
    /// Steps between pauses, fewer where one step can allocate much.
    stride: u32,
    pub(super) tried: u64,
    pages: Pages,
}

impl Walker {
    /// A walk at the start of the query, and whether the query's own constraint holds.
    pub(super) fn new(program: &Program) -> (Self, Attempt) {
        let mut machine = Machine::new(program);
        let holder = machine.heap.allocate(Cell::typed(Tag::Resolved, TypeId::TOP), program.query.size);
        let holds = machine.apply(program, &program.query, holder);
        let longest = program.types.iter().map(|code| code.end - code.start + code.size).max().unwrap_or(1);
        let walker = Self {
            machine,
            index: Index::new(program),
            position: Position { node: holder, step: program.query.walk, up: 0 },
            frames: vec![Position::default()],
            kept_frames: 0,
            passed: Vec::new(),
            swept: 0,
            quiet_end: STIRRED,
            may_wait: false,
            root: holder + 1,
            stride: ((1 << 18) / longest).clamp(1, 1 << 13),
            tried: 0,
            pages: Pages::default(),
        };
        (walker, holds)
    }

    /// A walk that has only the query.
    pub fn start(program: &Program) -> Self {
        Self::new(program).0
    }

    pub fn heap(&self) -> &Heap {
        &self.machine.heap
    }

    pub fn root(&self) -> Spot {
        self.heap().load(self.root)
    }

    pub(super) fn bytes(&self) -> u64 {
        self.heap().bytes() + (size_of_val(&self.frames[..]) + size_of_val(&self.passed[..])) as u64
    }

    #[inline]
    pub(super) fn prepare_memory(&mut self) {
        self.pages.keep_ahead_of(&mut self.machine.heap.cells);
    }

    /// Counts a step. Every so often, and after a fault, it says that the search should stop and look.
    #[inline]
    pub(super) fn must_pause(&mut self) -> bool {
        let is_empty = self.machine.fuel == 0;
        self.machine.fuel = if is_empty { self.stride } else { self.machine.fuel - 1 };
        is_empty
    }

    #[inline(always)]
    pub(super) fn save(&mut self) -> Saved {
        self.kept_frames = self.free_frame();
        Saved {
            mark: self.machine.heap.mark(),
            position: self.position,
            swept: self.swept,
            passed: self.passed.len() as u32,
            frames: self.kept_frames,
        }
    }

    #[inline(always)]
    pub(super) fn restore(&mut self, saved: &Saved) {
        self.machine.heap.roll_back(saved.mark);
        self.machine.woken.clear();
        self.machine.fault = None;
        self.passed.truncate(saved.passed as usize);
        (self.position, self.swept) = (saved.position, saved.swept);
    }

    /// Gives up every saved state that is newer than `newest`.
    #[inline]
    pub(super) fn release(&mut self, newest: &Saved) {
        self.machine.heap.release(newest.mark);
        self.kept_frames = newest.frames;
    }

    /// Walks on to the next node that needs resolving.
    #[inline(always)]
    pub(super) fn next_node(&mut self, program: &Program) -> Option<(Spot, TypeId)> {
        // Held in registers: reading the whole back after writing a part would stall the processor.
        let Position { mut node, step: mut next, mut up } = self.position;
        loop {
            if next == 0 {
                if up == 0 {
                    self.position = Position { node, step: 0, up };
                    return self.next_passed(program);
                }
                Position { node, step: next, up } = self.frames[up as usize];
            }
            let step = program.steps[next as usize];
            next = step.next;
            let spot = self.machine.heap.load(node + step.offset);
            if spot.cell.is_constant() || spot.cell.is(Tag::Resolved) {
                continue;
            }
            let ty = if spot.cell == Cell::UNSET {
                step.declared
            } else {
                self.machine.heap.type_of(program, spot.cell)
            };
            if !self.passes(program, spot, ty) {
                self.position = Position { node, step: next, up };
                return Some((spot, ty));
            }
        }
    }

    /// Puts a node that the walk has come to among the passed ones, unless it is to be resolved now.
    #[inline(always)]
    pub(super) fn passes(&mut self, program: &Program, spot: Spot, ty: TypeId) -> bool {
        if program.ty(ty).late && self.swept == 0 {
            if spot.cell == Cell::UNSET {
                self.machine.heap.set(spot.addr, Machine::free(program, ty));
            }
        } else if self.is_resolvable(program, spot.cell, ty) {
            return false;
        } else if spot.cell.is(Tag::Watched) {
            self.quiet_end = STIRRED;
        }
        self.passed.push(spot.addr);
        true
    }

    #[inline(always)]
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

    /// Goes once round the passed nodes, from the last one that was taken up.
    #[inline(never)]
    fn next_passed(&mut self, program: &Program) -> Option<(Spot, TypeId)> {
        let (start, len) = (self.swept as usize, self.passed.len());
        if start == 0 {
            self.quiet_end = len as u32;
        }
        self.may_wait = false;
        let end = len.min(self.quiet_end as usize);
        let found = self.resolvable_among(program, start..end);
        if found.is_some() || self.quiet_end != STIRRED {
            return found;
        }
        self.resolvable_among(program, end..len).or_else(|| self.resolvable_among(program, 0..start))
    }

    fn resolvable_among(&mut self, program: &Program, places: Range<usize>) -> Option<(Spot, TypeId)> {
        let heap = &self.machine.heap;
        for (&addr, at) in self.passed[places.clone()].iter().zip(places) {
            let spot = heap.load(addr);
            if spot.cell == Cell::UNSET {
                continue;
            }
            let ty = heap.type_of(program, spot.cell);
            if self.is_resolvable(program, spot.cell, ty) {
                self.swept = at as u32 + 1;
                return Some((spot, ty));
            } else if spot.cell.is(Tag::Watched) {
                (self.may_wait, self.quiet_end) = (true, STIRRED);
            }
        }
        None
    }

    /// At the walk's end: whether the answer is sound. If not, the machine has a fault.
    /// Every unknown node was passed, so an expression that still waits hangs on one of those.
    pub(super) fn finish(&mut self, program: &Program) -> bool {
        let heap = self.heap();
        let suspects = if self.may_wait { &self.passed[..] } else { &[] };
        let mut watched =
            suspects.iter().map(|&addr| heap.load(addr)).filter(|spot| spot.cell.is(Tag::Watched));
        self.machine.fault = watched.find_map(|spot| {
            let goal = heap
                .goals_on(spot.cell)
                .filter(|&id| matches!(program.goals[id as usize].kind, GoalKind::Compare(..)))
                .last()?;
            Some(Fault { goal, reason: Reason::StillWaits(spot.addr) })
        });
        self.machine.fault.is_none()
    }

    /// The leaves that a node of a type with subtypes may still take.
    #[inline(always)]
    pub(super) fn candidates(&mut self, program: &Program, spot: Spot, ty: TypeId) -> Candidates {
        if spot.cell.is(Tag::Node) {
            self.index.candidates(program, &self.machine.heap, spot.addr, ty)
        } else {
            self.index.all(program, ty)
        }
    }

    /// How far a finite range's last value is above its first. No search gets to the end of a longer one.
    pub(super) fn last_offset(&self, range: Spot) -> i64 {
        let watch = self.heap().watch(range.cell);
        let span = self
            .heap()
            .number(watch.high)
            .zip(self.heap().number(watch.low))
            .and_then(|(high, low)| high.sub(&low).to_i64());
        span.unwrap_or(i64::MAX).min(i64::MAX / 2)
    }

    /// Binds a range to the value that is `offset` above its first.
    #[inline]
    pub(super) fn bind_integer(&mut self, range: Spot, offset: i64) -> Attempt {
        self.quiet_end = STIRRED;
        let heap = &mut self.machine.heap;
        let watch = heap.watch(range.cell);
        let small =
            Some(watch.low).filter(|low| low.is(Tag::Int)).and_then(|low| Cell::int(low.as_int() + offset));
        let value = small
            .or_else(|| Some(heap.store_number(heap.number(watch.low)?.add(&Number::from(offset)))))
            .ok_or(Failed)?;
        heap.set(range.addr, value);
        self.machine.wake(watch.goals);
        Ok(())
    }

    #[inline]
    pub(super) fn take_integer(&mut self, program: &Program, range: Spot, offset: i64) -> Attempt {
        self.tried += 1;
        self.bind_integer(range, offset)?;
        self.machine.settle(program)
    }

    /// Gives a node a leaf with features, but not yet its constraint, and returns its address.
    #[inline(always)]
    pub(super) fn claim(&mut self, spot: Spot, leaf: TypeId, code: &TypeCode) -> Addr {
        if code.start < code.end {
            self.quiet_end = STIRRED;
        }
        let (header, heap) = (Cell::typed(Tag::Resolved, leaf), &mut self.machine.heap);
        let node = if spot.cell.is(Tag::Node) { spot.addr } else { heap.allocate(header, code.size) };
        heap.set(spot.addr, if node == spot.addr { header } else { Cell::reference(node) });
        node
    }

    #[inline(always)]
    pub(super) fn take_leaf(&mut self, program: &Program, spot: Spot, leaf: TypeId) -> Attempt {
        self.tried += 1;
        let code = program.ty(leaf);
        if code.kind != Kind::Leaf {
            self.machine.heap.set(spot.addr, Machine::free(program, leaf));
            return Ok(());
        }
        let node = self.claim(spot, leaf, code);
        self.machine.apply(program, code, node)?;
        self.descend(node, code.walk);
        Ok(())
    }

    /// Runs `action`, and undoes what it did.
    pub(super) fn tentatively<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let newest =
            Saved { mark: self.machine.heap.newest_mark(), frames: self.kept_frames, ..Saved::default() };
        let saved = self.save();
        let result = action(self);
        self.restore(&saved);
        self.release(&newest);
        result
    }

    #[inline]
    fn free_frame(&self) -> u32 {
        self.kept_frames.max(self.position.up + 1)
    }

    /// A node's last feature needs no frame, so a chain of any length walks in constant space.
    #[inline(always)]
    pub(super) fn descend(&mut self, node: Addr, step: u32) {
        if step == 0 {
            return;
        }
        let mut up = self.position.up;
        if self.position.step != 0 {
            up = self.free_frame();
            self.frames.truncate(up as usize);
            self.frames.push(self.position);
        }
        self.position = Position { node, step, up };
    }
}
