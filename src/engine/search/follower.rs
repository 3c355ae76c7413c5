//! Keeps a reasoner in step with a walker.
//!
//! The walker's heap is never told what the reasoner has worked out. So the walker makes the same moves
//! in the same order as it would alone, and only leaves out those that are hopeless. The exception is a
//! derivation that ends with expressions waiting: the walker then takes the numbers that solve them.

use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::code::SWEEP;
use crate::engine::heap::Watch;
use crate::engine::machine::{Attempt, Failed, require};
use crate::engine::program::Program;
use crate::engine::reasoner::{Halt, Reasoned, Reasoner};
use crate::engine::walker::{Stop, Walker};
use crate::number::{Number, Range};

pub(super) struct Follower {
    pub reasoner: Box<Reasoner>,
    /// By slot of a node that the walker has resolved: the same slot on the reasoner's heap.
    images: Vec<Addr>,
    /// By depth: the image of the walker's subject, and the reasoner's level before that was resolved.
    subjects: Vec<(Addr, u32)>,
    /// The reasoner's level at the start, and the moves of this run that it has followed.
    base: u32,
    moves: u64,
    /// It has yet to work out what follows from the last move.
    is_behind: bool,
    /// The query alone is hopeless.
    is_refuted: bool,
    /// With this, [`Self::keep_up`] is stuck once the walker takes back a move that the reasoner had accepted.
    pub is_impatient: bool,
    /// The reasoner may search ahead from each move.
    pub may_probe: bool,
}

impl Follower {
    pub fn new(reasoner: Box<Reasoner>, walker: &mut Walker) -> Self {
        walker.steering.is_followed = true;
        let root = walker.root_slot();
        let mut images = vec![0; root as usize + 1];
        images[root as usize] = reasoner.walker.root_slot();
        let (base, subjects) = (reasoner.level(), Vec::new());
        Self {
            reasoner,
            images,
            subjects,
            base,
            moves: 0,
            is_behind: true,
            is_refuted: false,
            is_impatient: false,
            may_probe: false,
        }
    }

    pub fn restart(&mut self) {
        self.reasoner.back_to(self.base);
        self.subjects.clear();
        (self.moves, self.is_behind) = (0, true);
    }

    pub fn bytes(&self) -> u64 {
        self.reasoner.bytes() + (size_of_val(&self.images[..]) + size_of_val(&self.subjects[..])) as u64
    }

    /// The reasoner's level at the deepest subject that the walker has come to and not left.
    pub fn last_sound_level(&self) -> u32 {
        self.subjects.last().map_or(self.base, |&(_, level)| level)
    }

    /// Follows the walker's last move, if it is new. It fails if that move is hopeless.
    pub fn keep_up(&mut self, program: &Program, walker: &mut Walker) -> Reasoned {
        if self.is_refuted {
            return Err(Halt::Mismatch);
        }
        let work = self.reasoner.work();
        if std::mem::replace(&mut self.moves, walker.moves) != walker.moves {
            self.is_behind = false;
            self.follow(program, walker)?;
            self.is_behind = true;
        }
        let outcome = if self.is_behind { self.reasoner.catch_up(program) } else { Ok(()) };
        let is_news = self.is_behind && self.reasoner.level() > self.last_sound_level();
        let outcome = match outcome {
            Ok(()) if is_news && self.may_probe && self.reasoner.is_hopeless(program) => Err(Halt::Mismatch),
            outcome => outcome,
        };
        self.is_behind = outcome == Err(Halt::Paused);
        self.is_refuted = outcome.is_err() && !self.is_behind && self.moves == 0;
        walker.machine.spend(((self.reasoner.work() - work) / 4) as u32);
        outcome
    }

    fn follow(&mut self, program: &Program, walker: &Walker) -> Reasoned {
        let depth = walker.progress.depth as usize;
        if self.is_impatient && depth < self.subjects.len() {
            return Err(Halt::Stuck);
        }
        let (image, level) = self.subjects[depth - 1];
        self.reasoner.back_to(level);
        let cell = walker.heap().load(walker.subject).cell;
        if let Some(value) = walker.heap().number(cell) {
            return self.reasoner.follow_integer(program, image, value);
        }
        let leaf = walker.heap().type_of(program, cell);
        self.reasoner.follow_leaf(program, image, leaf)?;
        for slot in &program.constraint(leaf).walk {
            let own = (walker.node + slot.offset) as usize;
            self.images.resize(self.images.len().max(own + 1), 0);
            self.images[own] = self.reasoner.node_at(image) + slot.offset;
        }
        Ok(())
    }

    /// Does what a stop of the walker asks of the follower, if anything. The walker then goes on, or backtracks.
    pub fn attend(&mut self, program: &Program, walker: &mut Walker, stop: Stop) -> Option<Attempt> {
        let work = self.reasoner.work();
        let outcome = match stop {
            Stop::Arrived(_) => {
                self.subjects.truncate(walker.progress.depth as usize);
                self.subjects
                    .push((self.images[subject_slot(program, walker) as usize], self.reasoner.level()));
                Some(Ok(()))
            }
            Stop::Integer(position) if walker.steering.patience.is_none() => {
                Some(self.vet(program, walker, position))
            }
            Stop::End if walker.is_waiting() => {
                self.complete(program, walker).transpose().map(|it| it.map(drop))
            }
            Stop::End => {
                self.reasoner.rest_from_probing();
                None
            }
            _ => None,
        };
        walker.machine.spend(((self.reasoner.work() - work) / 4) as u32);
        outcome
    }

    /// Moves the walker on to the first value of its range, from a position on, that is not hopeless.
    fn vet(&mut self, program: &Program, walker: &mut Walker, position: i64) -> Attempt {
        let (image, level) = self.subjects[walker.progress.depth as usize];
        self.reasoner.back_to(level);
        let (heap, range) = (walker.heap(), walker.heap().load(walker.subject).cell);
        let low = heap.range(heap.watch(range)).low.unwrap_or(Number::from(0));
        let least =
            self.reasoner.least_hopeful(program, image, low.add(&position.into())).map_err(|_| Failed)?;
        require(heap.range(heap.watch(range)).contains(&least))?;
        let next = least.sub(&low).to_i64().filter(|&next| next <= heap.last_offset(range));
        if let Some(next) = next {
            (walker.next, walker.steering.is_vetted) = (next, true);
            return Ok(());
        }
        // No position counts that far, so the range is cut down instead.
        let low = walker.machine.heap.store_number(least);
        let spot = walker.heap().load(walker.subject);
        walker.machine.heap.set_watch(spot.addr, Watch { low, ..walker.heap().watch(range) });
        (walker.next, walker.steering.is_vetted) = (0, true);
        Ok(())
    }

    /// Gives the walker's unknown numbers the values or the finite ranges that the reasoner has for them,
    /// unless it has none.
    fn complete(&mut self, program: &Program, walker: &mut Walker) -> Attempt<Option<()>> {
        let heap = walker.heap();
        let slots: Vec<_> =
            walker.passed.as_slice().iter().copied().filter(|&it| heap.load(it).cell.is_unknown()).collect();
        let images: Vec<_> = slots.iter().map(|&slot| self.images[slot as usize]).collect();
        let ranges = self.reasoner.bounds_at(program, &images).map_err(|_| Failed)?;
        let known = |(slot, Range { low, high }): (Addr, Range)| Some((slot, low?, high?));
        let mut finite: Vec<_> = slots.into_iter().zip(ranges).filter_map(known).collect();
        let integer = program.model.types.known.integer;
        if finite.iter().any(|(_, low, high)| low == high) {
            finite.retain(|(_, low, high)| low == high);
        } else {
            finite.retain(|&(slot, ..)| heap.type_of(program, heap.load(slot).cell) == integer);
            finite.truncate(1);
        }
        if finite.is_empty() {
            return Ok(None);
        }
        let machine = &mut walker.machine;
        (machine.fault, walker.resume) = (None, SWEEP);
        for (slot, low, high) in finite {
            let (is_one, spot) = (low == high, machine.heap.load(slot));
            let [low, high]: [Cell; 2] = [low, high].map(|bound| machine.heap.store_number(bound));
            if is_one {
                machine.bind(program, spot, low)
            } else {
                machine.confine(program, spot, low, high)
            }?;
        }
        machine.settle_all(program).map(Some)
    }
}

/// The slot through which the walker has come to its subject.
fn subject_slot(program: &Program, walker: &Walker) -> Addr {
    let heap = walker.heap();
    let leads_there = |slot: &Addr| heap.load(*slot).addr == walker.subject;
    let swept = walker.cursor.checked_sub(1).map(|at| walker.passed[at as usize]);
    let parent = heap.load(walker.node).cell;
    let walked = program.constraint(parent.ty()).walk.iter().filter(|_| parent.is(Tag::Resolved));
    let slots = walked.map(|slot| walker.node + slot.offset).chain(swept);
    slots.into_iter().find(leads_there).unwrap_or(walker.root_slot())
}
