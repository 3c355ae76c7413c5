//! Following another search: the reasoner opens a level for each of its moves that tells it something new, and fails where the
//! move cannot lead to an answer.

use super::links::{Link, Meaning};
use super::{Halt, Reasoned, Reasoner, SLICE};
use crate::engine::cell::{Addr, Cell};
use crate::engine::program::Program;
use crate::engine::store::{Domain, INFINITY, LIMIT, Var, ones};
use crate::grammar::TypeId;
use crate::number::{Number, Range};

/// A question that cannot be paused is given up after this much work.
const PATIENCE: u64 = 1 << 22;

impl Reasoner {
    pub(in crate::engine) fn level(&self) -> u32 {
        self.store.level()
    }

    /// Works out what follows from the query and the moves so far.
    pub(in crate::engine) fn catch_up(&mut self, program: &Program) -> Reasoned {
        self.advance(program, self.work() + SLICE)
    }

    /// Where the node with slots is that a cell leads to.
    pub(in crate::engine) fn node_at(&self, addr: Addr) -> Addr {
        self.heap().load(addr).addr
    }

    /// The move that gives the node at `addr` a leaf.
    pub(in crate::engine) fn follow_leaf(&mut self, program: &Program, addr: Addr, leaf: TypeId) -> Reasoned {
        let spot = self.heap().load(addr);
        self.store.work += 2;
        if !spot.cell.is_constant_or_resolved() {
            self.assume(program, spot.addr, program.free(leaf))?;
            self.begin_commit();
        }
        self.take(program, addr, leaf)
    }

    /// The move that gives the cell at `addr` an integer.
    pub(in crate::engine) fn follow_integer(
        &mut self,
        program: &Program,
        addr: Addr,
        value: Number,
    ) -> Reasoned {
        let spot = self.heap().load(addr);
        if spot.cell.is_constant() {
            return if self.heap().number(spot.cell) == Some(value) { Ok(()) } else { Err(Halt::Mismatch) };
        }
        let small = Cell::of_number(&value).filter(|_| self.link_at(spot.addr).is_some());
        match small {
            Some(cell) => self.assume(program, spot.addr, cell)?,
            None => self.store.open_level(),
        }
        if small.is_some()
            && self.link_at(spot.addr).is_some_and(|link| self.store.domain(link.var).value().is_some())
        {
            return Ok(());
        }
        self.begin_commit();
        let constant = self.walker.machine.heap.store_number(value);
        self.bind(program, addr, constant)
    }

    /// Opens a level at which a cell's variable, if it has one, stands for this value. The level
    /// is a decision where it can be, so that the reasoner's own search can go on from there.
    fn assume(&mut self, program: &Program, addr: Addr, value: Cell) -> Reasoned {
        let Some(link) = self.link_at(addr).cloned() else {
            self.probing.is_on_course = false;
            self.store.open_level();
            return Ok(());
        };
        let place = match &link.meaning {
            Meaning::OneOf(values) => values.iter().position(|&own| own == value).map(|at| at as i128),
            &Meaning::Scaled(scale) => Some(self.bounds_of(value, scale).0),
        };
        self.probing.is_on_course &= place == self.store.phase(link.var).map(i128::from);
        match place.map(|place| Domain::between(place, place)) {
            Some(only) if self.store.base(link.var).is_some() => Ok(self.store.decide(link.var, only)?),
            _ => {
                self.store.open_level();
                self.narrow_link(program, &link, value)
            }
        }
    }

    /// Makes ready for [`Self::solve`] to go on from the moves up to a level. It can refute only
    /// decisions, so it goes back to before the first move that was none.
    pub(in crate::engine) fn take_over(&mut self, level: u32) {
        self.back_to((1..=level).take_while(|&level| self.store.decision(level).is_some()).count() as u32);
        self.recommit();
    }

    /// Commits and solves the equations, asks a question, and takes all of that back. There is no reply if that takes too long.
    fn ask<T>(
        &mut self,
        program: &Program,
        question: impl FnOnce(&mut Self) -> Reasoned<T>,
    ) -> Reasoned<Option<T>> {
        let level = self.store.level();
        self.store.open_level();
        self.begin_commit();
        self.must_eliminate = true;
        let reply = self.advance(program, self.work() + PATIENCE).and_then(|()| question(self));
        self.back_to(level);
        if matches!(reply, Err(Halt::Paused)) { Ok(None) } else { reply.map(Some) }
    }

    /// For each of some cells: the bounds that it is known to lie within. It fails if there is no answer.
    pub(in crate::engine) fn bounds_at(&mut self, program: &Program, cells: &[Addr]) -> Reasoned<Vec<Range>> {
        let range = |this: &Self, addr: Addr| {
            let spot = this.heap().load(addr);
            let Some(&Link { var, meaning: Meaning::Scaled(1), .. }) =
                this.link_at(spot.addr).filter(|_| spot.cell.is_unknown())
            else {
                return Range { low: this.heap().number(spot.cell), high: this.heap().number(spot.cell) };
            };
            let Domain { low, high, .. } = *this.store.domain(var);
            let [low, high] = [low, high].map(|bound| (bound.abs() != INFINITY).then(|| Number::from(bound)));
            Range { low, high }
        };
        let ranges = self.ask(program, |this| Ok(cells.iter().map(|&addr| range(this, addr)).collect()))?;
        Ok(ranges.unwrap_or_default())
    }

    /// The least integer from `from` on that is not known to be hopeless for a cell. It fails if all are.
    pub(in crate::engine) fn least_hopeful(
        &mut self,
        program: &Program,
        addr: Addr,
        from: Number,
    ) -> Reasoned<Number> {
        let known = |this: &Self| {
            let value = this.heap().number(this.heap().load(addr).cell)?;
            Some(if value >= from && value.is_integer() { Ok(value) } else { Err(Halt::Mismatch) })
        };
        let variable = |this: &Self| match *this.link_at(this.heap().load(addr).addr)? {
            Link { var, meaning: Meaning::Scaled(1), .. } => {
                Some(var).zip(from.to_i64().filter(|it| it.abs() < LIMIT))
            }
            _ => None,
        };
        if let Some(outcome) = known(self) {
            return outcome;
        }
        match variable(self).map(|(var, from)| (self.store.base(var), self.store.domain(var).bits, from)) {
            Some((Some(base), bits, from)) => ones(bits)
                .map(|at| base + at as i64)
                .find(|&it| it >= from)
                .map(Number::from)
                .ok_or(Halt::Mismatch),
            None if self.waiting.is_empty() && !self.can_probe() => Ok(from),
            _ => {
                let least = self.ask(program, |this| {
                    if let Some(outcome) = known(this) {
                        return outcome;
                    }
                    this.natural_link(program, this.heap().load(addr))?;
                    let shaved =
                        variable(this).map(|(var, from)| this.shave(program, var, from).map(Number::from));
                    shaved.unwrap_or(Ok(from.clone()))
                })?;
                Ok(least.unwrap_or(from))
            }
        }
    }

    /// Raises a variable's lower bound from `from` past the values that propagation refutes, and then past
    /// those that probes do.
    fn shave(&mut self, program: &Program, var: Var, from: i64) -> Reasoned<i64> {
        self.store.give_bounds(var, from.into(), i128::MAX)?;
        self.gallop(var, self.work() + SLICE, |_| Some(false))?;
        let (low, mut outcome) = (self.store.domain(var).low, Ok(true));
        self.afford(|this, until| {
            outcome = this.gallop(var, until, |this| this.probe(program, until));
            (outcome != Ok(false)).then_some(outcome.is_err() || this.store.domain(var).low > low)
        });
        outcome.map(|_| self.store.domain(var).low)
    }

    /// Tries a window of a variable's lowest values at a time, which grows while propagation or `refutes`
    /// rules them out. Returns whether it has come to a value that stands, before the work has reached `until`.
    fn gallop(
        &mut self,
        var: Var,
        until: u64,
        refutes: impl Fn(&mut Self) -> Option<bool>,
    ) -> Reasoned<bool> {
        let (level, mut width) = (self.store.level(), 1i64);
        while self.store.propagate(until)? && self.store.domain(var).low < LIMIT {
            let high = self.store.domain(var).low.saturating_add(width - 1).min(LIMIT - 1);
            let window = self.store.decide(var, Domain { high, ..Domain::ALL });
            let is_refuted = match window.and_then(|()| self.store.propagate(until)) {
                Ok(is_done) => is_done.then(|| refutes(self)).flatten(),
                Err(_) => Some(true),
            };
            self.back_to(level);
            self.store.work += 4;
            match is_refuted {
                Some(true) => self.store.give_bounds(var, i128::from(high) + 1, i128::MAX)?,
                Some(false) if width > 1 => {}
                _ => return Ok(is_refuted.is_some()),
            }
            width = if is_refuted == Some(true) { width.saturating_mul(2) } else { width / 2 };
        }
        Ok(false)
    }
}
