//! The functions on sets of tuples that an expression can call.

use super::cell::{Cell, Tag};
use super::evaluate::{UNWRITTEN, Unknown, known, misuse};
use super::goals::Reason;
use super::machine::Machine;
use super::members::Tuple;
use super::program::Program;
use super::sets::Sets;
use crate::grammar::FeatureName;
use crate::syntax::ast::{MAX_PARTS, SetFunction};

const UNFIT: Unknown = Unknown::Fault(Reason::Misuse("has a part that no set can hold"));

impl Machine {
    /// Applies a function to a set, and to further constants and written lists.
    #[inline(always)]
    pub fn on_set(
        &mut self,
        program: &Program,
        function: SetFunction,
        set: Cell,
        rest: &[Cell],
    ) -> Result<Cell, Unknown> {
        let count = |count: u32| Cell::int(count.into()).unwrap_or(Cell::UNSET);
        if let Some(value) = self.heap.opaque(set).filter(|_| function != SetFunction::Size) {
            return Err(Unknown::Fault(Reason::Opaque(value.type_name())));
        }
        let sets = &mut self.heap.sets;
        Ok(match function {
            SetFunction::Empty => Sets::EMPTY,
            SetFunction::Size => count(sets.size(set)),
            SetFunction::Add | SetFunction::Remove => {
                sets.with(set, &tuple(rest).ok_or(UNFIT)?, function == SetFunction::Add)
            }
            SetFunction::Has => count(sets.has(set, &tuple(rest).ok_or(UNFIT)?).into()),
            SetFunction::Member => member(sets, set, rest[0], rest[1])
                .ok_or(misuse("asks for a member or part that the set does not have"))?,
            SetFunction::Stamp => self.stamp(program, set, rest[0], &rest[1..])?,
        })
    }

    /// Adds each tuple of a list to a set, with the offsets added to its last parts.
    #[inline(never)]
    fn stamp(
        &mut self,
        program: &Program,
        mut set: Cell,
        mut list: Cell,
        offsets: &[Cell],
    ) -> Result<Cell, Unknown> {
        let mut length = 0;
        while let Some((item, rest)) = self.pair(program, list)? {
            let mut parts = [Cell::UNSET; MAX_PARTS];
            let count = self.read_tuple(program, item, &mut parts)?;
            let moved = count
                .checked_sub(offsets.len())
                .filter(|_| count > 0)
                .ok_or(misuse("has a tuple with too few parts"))?;
            for (part, &offset) in parts[moved..].iter_mut().zip(offsets) {
                *part = self.add(*part, offset).ok_or(misuse("moves a string"))?;
            }
            if !are_parts(&parts[..count]) {
                return Err(UNFIT);
            }
            set = self.heap.sets.with(set, &parts, true);
            (list, length) = (rest, length + 1);
            if length > self.heap.len() {
                return Err(misuse("has a list that does not end"));
            }
        }
        Ok(set)
    }

    /// Copies a list's items to the start of a tuple, and returns their number.
    #[inline(always)]
    fn read_tuple(&self, program: &Program, mut list: Cell, parts: &mut Tuple) -> Result<usize, Unknown> {
        for (count, place) in parts.iter_mut().enumerate() {
            let Some(pair) = self.pair(program, list)? else { return Ok(count) };
            (*place, list) = pair;
        }
        self.pair(program, list)?.map_or(Ok(MAX_PARTS), |_| Err(misuse("has a tuple with too many parts")))
    }

    /// The sum of two cells, if they hold numbers.
    #[inline(always)]
    fn add(&mut self, a: Cell, b: Cell) -> Option<Cell> {
        a.small_sum(b).or_else(|| self.add_any(a, b))
    }

    #[cold]
    fn add_any(&mut self, a: Cell, b: Cell) -> Option<Cell> {
        Some(self.heap.store_number(self.heap.number(a)?.add(&self.heap.number(b)?)))
    }

    /// A list's first item and its rest, or nothing at its end.
    #[inline(always)]
    fn pair(&self, program: &Program, list: Cell) -> Result<Option<(Cell, Cell)>, Unknown> {
        // A constant list holds nothing but constants and more such lists.
        if list.is(Tag::Ref) && program.is_constant(list.payload()) {
            let [first, rest] = program.list_offsets.map(|offset| self.heap.get(list.payload() + offset));
            Ok(Some((first, rest)))
        } else if list == Cell::typed(Tag::Atom, program.model.types.known.null) {
            Ok(None)
        } else {
            self.any_pair(program, list)
        }
    }

    #[inline(never)]
    fn any_pair(&self, program: &Program, list: Cell) -> Result<Option<(Cell, Cell)>, Unknown> {
        let (model, spot) = (&program.model, self.heap.follow(list));
        if spot.cell.is(Tag::Atom) && model.types.subsumes(model.types.known.null, spot.cell.ty()) {
            return Ok(None);
        }
        let value = |name| {
            let slot = spot.cell.is_header().then(|| model.features.slot(spot.cell.ty(), name)).flatten();
            Ok(self.heap.load(spot.addr + slot.ok_or(misuse(UNWRITTEN))?.offset))
        };
        let rest = Some(value(FeatureName::REST)?)
            .filter(|rest| rest.cell != Cell::UNSET)
            .ok_or(misuse(UNWRITTEN))?;
        Ok(Some((known(program, value(FeatureName::FIRST)?)?, known(program, rest)?)))
    }
}

/// A part of a member, both counted from 1.
#[inline(always)]
fn member(sets: &mut Sets, set: Cell, position: Cell, part: Cell) -> Option<Cell> {
    let index = |cell: Cell| (cell.is(Tag::Int) && cell.as_int() > 0).then(|| cell.as_int() as usize - 1);
    let found = *sets.member(set, index(position)?)?.get(index(part)?)?;
    (found != Cell::UNSET).then_some(found)
}

#[inline(always)]
fn are_parts(cells: &[Cell]) -> bool {
    cells.iter().all(|part| part.is(Tag::Int) || part.is(Tag::String) || part.is(Tag::Ratio))
}

#[inline(always)]
fn tuple(parts: &[Cell]) -> Option<Tuple> {
    are_parts(parts).then(|| std::array::from_fn(|at| parts.get(at).copied().unwrap_or(Cell::UNSET)))
}
