//! Native code that builds new nodes.
//!
//! Where an instruction finds no node, all that lies inside that node is known to be new, and is
//! written without a test.

use std::ops::Range;

use dynasmrt::DynasmApi;
use hashbrown::HashMap;

use super::assembler::{Assembler, bits, emit, register};
use crate::engine::cell::{Cell, Tag};
use crate::engine::program::{Instr, Place};
use crate::engine::unify::Machine;

impl Assembler<'_> {
    /// Builds a node at the spot with only its header, and leaves its address in `OTHER_ADDR`.
    pub fn build_empty(&mut self, header: Cell, size: u32) {
        self.allocate(size);
        self.put_new(0, header);
        (1..size).for_each(|offset| self.put_new(offset, Cell::UNSET));
    }

    /// Builds a node at the spot, by the instruction that enters it and those for its features.
    pub fn build(&mut self, inside: Range<usize>, shared: &[bool]) {
        let code = &self.program.code[inside.clone()];
        let (mut starts, mut cells) = (HashMap::new(), 0);
        for instr in code {
            if let Instr::Enter { to, ty, .. } = *instr {
                starts.insert(to, cells);
                cells += self.program.ty(ty).size;
            }
        }
        self.allocate(cells);
        let offset = |place: Place| starts[&place.node] + place.offset;
        let mut is_written = vec![false; cells as usize];
        let mut is_first_write = |offset: u32| !std::mem::replace(&mut is_written[offset as usize], true);
        let mut ranges = Vec::new();
        for (at, instr) in inside.zip(code) {
            match *instr {
                Instr::Enter { place, to, ty, .. } => {
                    let start = starts[&to];
                    is_first_write(start);
                    self.put_new(start, Cell::typed(Tag::Node, ty));
                    if start != 0 {
                        is_first_write(offset(place));
                        self.refer_new(start);
                        self.put_argument(offset(place));
                    }
                    if shared[to as usize] {
                        self.refer_new(start);
                        emit!(self; mov [REGS + register(to)], ARG);
                    }
                }
                Instr::Load { place, to, ty, .. } => {
                    if is_first_write(offset(place)) {
                        self.put_new(offset(place), Machine::free(self.program, ty));
                    }
                    self.refer_new(offset(place));
                    emit!(self; mov [REGS + register(to)], ARG);
                }
                Instr::Constant { place, value } => {
                    is_first_write(offset(place));
                    self.put_new(offset(place), value);
                }
                Instr::Same { place, reg } => {
                    is_first_write(offset(place));
                    emit!(self; mov ARG, [REGS + register(reg)]);
                    self.put_argument(offset(place));
                }
                Instr::Range { .. } | Instr::Goal(_) => ranges.push(at),
            }
        }
        (0..cells)
            .filter(|&offset| !is_written[offset as usize])
            .for_each(|offset| self.put_new(offset, Cell::UNSET));
        ranges.into_iter().for_each(|at| self.interpret(at));
    }

    /// Points the spot at new cells, which start at `OTHER_ADDR`. `OTHER` then refers to them.
    fn allocate(&mut self, cells: u32) {
        emit!(self; mov OTHER_ADDR, TOP; add TOP_D, cells as i32);
        self.link();
    }

    fn put_new(&mut self, offset: u32, cell: Cell) {
        if let Ok(short) = i32::try_from(bits(cell)) {
            emit!(self; mov QWORD [HEAP + OTHER_ADDR * 8 + offset as i32 * 8], short);
        } else {
            emit!(self; mov ARG, QWORD bits(cell));
            self.put_argument(offset);
        }
    }

    fn put_argument(&mut self, offset: u32) {
        emit!(self; mov [HEAP + OTHER_ADDR * 8 + offset as i32 * 8], ARG);
    }

    /// Puts a reference to one of the new cells into `ARG`.
    fn refer_new(&mut self, offset: u32) {
        emit!(self; mov ARG, QWORD i64::from(offset) << 32; add ARG, OTHER);
    }
}
