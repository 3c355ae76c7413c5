//! Native code for the walk through a leaf's features, and for its frames.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, REF, RESOLVED, Table, UNRESOLVED, at, bits, emit};
use crate::engine::cell::{Cell, Tag};
use crate::engine::program::Step;
use crate::engine::walk::Position;

const FRAME: i32 = size_of::<Position>() as i32;
/// So many of a leaf's features are looked at before a frame is pushed. Often none needs a visit.
const LOOK_AHEAD: usize = 6;

/// Whose features a step reads.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holder {
    /// The node just resolved, which has no frame yet.
    Own,
    Node,
}

impl Assembler<'_> {
    /// Puts the first frame that no choice and no unfinished node needs into `ARG`.
    pub fn free_frame(&mut self) {
        emit!(self
            ; lea ARG_D, [UP + 1]
            ; cmp ARG_D, [CONTEXT + at!(kept_frames)]
            ; cmovb ARG_D, [CONTEXT + at!(kept_frames)]
        );
    }

    /// Makes `OWN` the node whose features are walked.
    fn descend(&mut self) {
        emit!(self; test STEP_D, STEP_D; jz >framed);
        self.free_frame();
        emit!(self
            ; imul TEMP, ARG, FRAME
            ; add TEMP, [CONTEXT + at!(frames)]
            ; mov [TEMP + at!(Position, node)], NODE_D
            ; mov [TEMP + at!(Position, step)], STEP_D
            ; mov [TEMP + at!(Position, up)], UP_D
            ; mov UP_D, ARG_D
            ; framed:
            ; mov NODE_D, OWN_D
        );
    }

    pub fn ascend(&mut self) {
        emit!(self
            ; test UP_D, UP_D
            ; jz ->sweep
            ; imul TEMP, UP, FRAME
            ; add TEMP, [CONTEXT + at!(frames)]
            ; mov NODE_D, [TEMP + at!(Position, node)]
            ; mov STEP_D, [TEMP + at!(Position, step)]
            ; mov UP_D, [TEMP + at!(Position, up)]
        );
        self.walk_on();
    }

    /// Walks the features of the node in `OWN`, and goes on after it.
    pub fn steps(&mut self, first: u32) {
        let steps = &self.program.steps;
        let chain = std::iter::successors(Some(first), |&id| Some(steps[id as usize].next));
        let chain: Vec<_> =
            chain.take_while(|&id| id != 0).map(|id| (id, steps[id as usize], self.label())).collect();
        for &(_, step, _) in chain.iter().take(LOOK_AHEAD) {
            self.step(step, Holder::Own);
        }
        if let Some(&(_, _, label)) = chain.get(LOOK_AHEAD) {
            self.descend();
            emit!(self; jmp =>label);
        } else {
            emit!(self; test STEP_D, STEP_D; jz >is_last);
            self.walk_on();
            emit!(self; is_last:);
            self.ascend();
        }
        for &(id, step, label) in &chain {
            self.entry(Table::Step, id);
            emit!(self; =>label);
            self.step(step, Holder::Node);
        }
        if first != 0 {
            self.ascend();
        }
    }

    /// Falls through if the value needs no visit. The likely case is tested first.
    fn step(&mut self, step: Step, holder: Holder) {
        let done = self.label();
        let visit = self.rarely(move |this| this.visit(step, holder, done));
        let offset = step.offset as i32 * 8;
        match holder {
            Holder::Own => emit!(self; mov CELL, [HEAP + OWN * 8 + offset]),
            Holder::Node => emit!(self; mov CELL, [HEAP + NODE * 8 + offset]),
        }
        let types = &self.program.model.types;
        let is_number = step.declared == types.known.integer || step.declared == types.known.number;
        if is_number {
            emit!(self; cmp TAG, REF; jbe =>visit; =>done);
            return;
        }
        emit!(self; cmp TAG, REF; ja =>done; jb =>visit; shr CELL, 32; mov ADDR, CELL; mov CELL, [HEAP + CELL * 8]);
        if let Some((ty, code)) = step.built.and_then(|ty| Some((ty, self.nodes[ty.index()]?))) {
            emit!(self; mov ARG, QWORD bits(Cell::typed(Tag::Node, ty)); cmp CELL, ARG; jne >unexpected);
            self.leave(step, holder);
            emit!(self; jmp =>code; unexpected:);
        }
        emit!(self; cmp TAG, RESOLVED; jne =>visit; =>done);
    }

    /// Makes the walk go on with the next step, once it is done with this one's value.
    fn leave(&mut self, step: Step, holder: Holder) {
        if holder == Holder::Own {
            self.descend();
        }
        emit!(self; mov STEP_D, step.next as i32);
    }

    /// Any value of a step.
    fn visit(&mut self, step: Step, holder: Holder, done: DynamicLabel) {
        match holder {
            Holder::Own => emit!(self; lea ADDR_D, [OWN + step.offset as i32]),
            Holder::Node => emit!(self; lea ADDR_D, [NODE + step.offset as i32]),
        }
        self.load();
        emit!(self; cmp TAG, RESOLVED; jae =>done);
        self.leave(step, holder);
        emit!(self; cmp TAG, UNRESOLVED; jne >unknown; mov ARG, CELL; shr ARG, 32);
        self.dispatch(Table::Node);
        emit!(self; unknown:; mov ARG_D, step.declared.0 as i32);
        if holder == Holder::Node && self.is_always_passed(step.declared) {
            emit!(self; test CELL, CELL; jnz ->unknown);
            self.pass();
            emit!(self; jmp =>done);
        } else {
            emit!(self; jmp ->unknown);
        }
    }
}
