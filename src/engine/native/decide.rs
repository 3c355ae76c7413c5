//! Native code for the index's decisions, with the cases that the search has met so far.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{ATOM, Assembler, RATIO, STRING, UNRESOLVED, WATCHED, at, emit};
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::Watch;
use crate::engine::program::TypeCode;
use crate::grammar::TypeId;
use crate::number::Number;

/// So many cases are tested one by one. More are halved first.
const IN_TURN: usize = 3;

/// By decision: each key, and the decision that it leads to.
pub(super) type Cases = Vec<Vec<(Cell, u32)>>;

/// An inclusive range of keys, and its code.
type Case = (i64, i64, DynamicLabel);

impl Assembler<'_> {
    pub fn decisions(&mut self) -> Cases {
        // The interpreter meets the new case, and takes the fuel for it.
        emit!(self
            ; ->undecided:
            ; inc DWORD [CONTEXT + at!(fuel)]
            ; mov ADDR, OWN
            ; mov ARG_D, [HEAP + OWN * 8 + 4]
            ; jmp ->exit_visit
        );
        self.index.cases()
    }

    /// Chooses among the leaves of the node with slots at `ADDR`.
    pub fn decision(&mut self, ty: TypeId, root: u32, cases: &Cases) {
        emit!(self; mov OWN, ADDR);
        let mut stack = vec![(root, self.label())];
        while let Some((at, label)) = stack.pop() {
            emit!(self; =>label);
            let decision = &self.index.decisions[at as usize];
            if decision.route.is_empty() {
                self.choose_guarded(ty, decision.candidates);
                continue;
            }
            let cases: Vec<_> =
                cases[at as usize].iter().map(|&(key, next)| (key, next, self.label())).collect();
            stack.extend(cases.iter().map(|&(_, next, label)| (next, label)));
            let of_kind = |tag| cases.iter().filter(move |(key, ..)| key.is(tag));
            let by_payload = |tag| {
                of_kind(tag).map(|&(key, _, label)| (key.payload().into(), key.payload().into(), label))
            };

            self.probe(&decision.route);
            emit!(self
                ; cmp TAG, ATOM
                ; ja >value
                ; cmp TAG, WATCHED
                ; je >watched
                ; typed:
                ; shr CELL, 32
            );
            self.switch(&mut by_payload(Tag::Free).collect::<Vec<_>>());
            emit!(self
                ; watched:
                ; shr CELL, 32
                ; mov CELL, [HEAP + CELL * 8 + Watch::TYPE * 8]
                ; jmp <typed
                ; value:
            );
            self.test_int();
            emit!(self; jnz >other; sar CELL, 4);
            let integers = of_kind(Tag::Int).filter_map(|&(key, _, label)| {
                integers_of_class(&decision.thresholds, key.payload() as usize)
                    .map(|(low, high)| (low, high, label))
            });
            self.switch(&mut integers.collect::<Vec<_>>());
            emit!(self; other:);
            if let Some(&(.., label)) = of_kind(Tag::Ratio).next().filter(|_| decision.thresholds.is_empty())
            {
                emit!(self; mov ARG, CELL; and ARG_TAG, 15; cmp ARG_TAG, RATIO; je =>label);
            }
            emit!(self; cmp TAG, STRING; jne ->undecided; shr CELL, 32);
            self.switch(&mut by_payload(Tag::String).collect::<Vec<_>>());
        }
    }

    /// Loads the cell at the end of a route from `OWN`, or an unset one if the route is not built.
    fn probe(&mut self, route: &[u32]) {
        let probed = self.label();
        emit!(self; mov CELL, [HEAP + OWN * 8 + route[0] as i32 * 8]);
        self.follow();
        for &offset in &route[1..] {
            let unbuilt = self.rarely(move |this| emit!(this; xor eax, eax; jmp =>probed));
            emit!(self; mov ARG, CELL; and ARG_TAG, -2; cmp ARG_TAG, UNRESOLVED; jne =>unbuilt; shr ARG, 32);
            self.type_code();
            emit!(self
                ; cmp DWORD [TEMP + at!(TypeCode, size)], offset as i32
                ; jbe =>unbuilt
                ; mov CELL, [HEAP + ADDR * 8 + offset as i32 * 8]
            );
            self.follow();
        }
        emit!(self; =>probed);
    }

    /// Jumps to the case that holds the number in `CELL`.
    fn switch(&mut self, cases: &mut [Case]) {
        cases.sort_by_key(|&(low, ..)| low);
        if cases.len() > IN_TURN {
            let (lower, upper) = cases.split_at_mut(cases.len() / 2);
            let label = self.label();
            self.compare_key(upper[0].0);
            emit!(self; jge =>label);
            self.switch(lower);
            emit!(self; =>label);
            return self.switch(upper);
        }
        for &mut (low, high, label) in cases {
            self.compare_key(low);
            if low == high {
                emit!(self; je =>label);
            } else {
                emit!(self; jl ->undecided);
                self.compare_key(high);
                emit!(self; jle =>label);
            }
        }
        emit!(self; jmp ->undecided);
    }

    fn compare_key(&mut self, key: i64) {
        match i32::try_from(key) {
            Ok(key) => emit!(self; cmp CELL, key),
            Err(_) => emit!(self; mov TEMP, QWORD key; cmp CELL, TEMP),
        }
    }
}

/// The least and greatest machine integer of a class. Odd classes are the thresholds themselves,
/// and even ones the numbers between them.
fn integers_of_class(thresholds: &[Number], class: usize) -> Option<(i64, i64)> {
    if class % 2 == 1 {
        return thresholds[class / 2].to_i64().map(|only| (only, only));
    }
    let (one, least, greatest) = (Number::from(1), Number::from(i64::MIN), Number::from(i64::MAX));
    let low = (class / 2).checked_sub(1).map(|below| thresholds[below].floor().add(&one));
    let high = thresholds.get(class / 2).map(|above| above.ceil().sub(&one));
    let low = low.map_or(least.clone(), |low| low.max(least));
    let high = high.map_or(greatest.clone(), |high| high.min(greatest));
    low.to_i64().zip(high.to_i64())
}
