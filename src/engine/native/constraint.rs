//! Native code that applies a leaf's constraint.

use std::ops::Range;
use std::rc::Rc;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, FREE, REF, Table, UNRESOLVED, WATCHED, bits, emit, register};
use super::context::{ROOM, Service};
use super::unify::MAX_MERGED;
use crate::engine::cell::{Cell, Tag};
use crate::engine::program::{Instr, Kind, Place, Program, Reg, TypeCode};
use crate::engine::unify::Machine;
use crate::grammar::TypeId;

/// A heavier leaf is left to the interpreter.
const MAX_WEIGHT: u32 = ROOM / 4;
/// No more instructions than this are built in one go, since each level of nesting has its own copy.
const MAX_BUILT: usize = 48;

/// The most cells, trail entries or woken goals that the code of a leaf adds.
fn weight(program: &Program, leaf: &TypeCode) -> u32 {
    let of_instr = |instr: &Instr| match *instr {
        Instr::Enter { ty, .. } => program.ty(ty).size + 1,
        Instr::Load { .. } | Instr::Range { .. } => 1,
        Instr::Constant { .. } | Instr::Same { .. } => 2 * MAX_MERGED as u32,
        Instr::Goal(id) => program.goals[id as usize].regs.len() as u32 + 6,
    };
    program.code[leaf.start as usize..leaf.end as usize]
        .iter()
        .map(of_instr)
        .fold(leaf.size + 1, u32::saturating_add)
}

/// What is known of a leaf's instructions as a whole.
struct Survey {
    /// By register: its value is used, and not only its slots.
    shared: Vec<bool>,
    /// The slots that no supertype has. A node that takes the leaf has mostly left them unset.
    new_slots: Vec<u32>,
    /// Before this instruction no two nodes have merged, so no slot leads to an unset one.
    first_merge: usize,
}

impl Survey {
    fn of(program: &Program, leaf: TypeId) -> Self {
        let (model, code) = (&program.model, program.ty(leaf));
        let (mut shared, mut first_merge) = (vec![false; program.registers], usize::MAX);
        for (instr, at) in
            program.code[code.start as usize..code.end as usize].iter().zip(code.start as usize..)
        {
            match *instr {
                Instr::Same { reg, .. } => (shared[reg as usize], first_merge) = (true, first_merge.min(at)),
                Instr::Constant { value, .. } if !value.is_constant() => first_merge = first_merge.min(at),
                Instr::Goal(id) => {
                    program.goals[id as usize].regs.iter().for_each(|&reg| shared[reg as usize] = true)
                }
                _ => {}
            }
        }
        let offsets = |ty| model.features.slots(ty).iter().map(|slot| slot.offset);
        let inherited: Vec<_> =
            model.types.parents(leaf).iter().flat_map(|&parent| offsets(parent)).collect();
        let new_slots =
            offsets(leaf).filter(|offset| !inherited.is_empty() && !inherited.contains(offset)).collect();
        Self { shared, new_slots, first_merge }
    }
}

impl Assembler<'_> {
    /// Decides which types get code.
    pub fn choose_types(&mut self) {
        for ty in self.seen.ones() {
            let (code, weight) = (&self.program.types[ty], weight(self.program, &self.program.types[ty]));
            if code.kind == Kind::Leaf && weight <= MAX_WEIGHT {
                self.leaves[ty] = Some(self.label());
                self.weight = self.weight.max(weight);
            }
            if self.leaves[ty].is_some() || self.index.root(TypeId(ty as u32)).is_some() {
                self.nodes[ty] = Some(self.label());
            }
        }
    }

    pub fn leaf(&mut self, ty: TypeId, with_slots: DynamicLabel) {
        let (code, header) = (self.program.ty(ty), Cell::typed(Tag::Resolved, ty));
        self.entry(Table::Leaf, ty.0);
        emit!(self; cmp TAG, UNRESOLVED; je =>with_slots);
        self.build_empty(header, code.size);
        emit!(self; mov OWN, OTHER_ADDR; jmp >claimed);

        self.node_entry(ty);
        emit!(self; =>with_slots; mov OWN, ADDR);
        self.store_cell(header);
        emit!(self; claimed:);
        if code.start < code.end {
            let survey = Rc::new(Survey::of(self.program, ty));
            self.stir();
            emit!(self; mov ADDR, OWN);
            self.keep_node(0, &survey);
            self.instructions(code.start as usize..code.end as usize, &survey, true);
            self.settle(code.walk);
        }
        self.steps(code.walk);
        self.woken_goals(code);
    }

    /// With `expects_new`, what is likely to be built stands in line, and reading it aside.
    fn instructions(&mut self, range: Range<usize>, survey: &Rc<Survey>, expects_new: bool) {
        let code = &self.program.code;
        let labels: Vec<_> = (0..=range.len()).map(|_| self.label()).collect();
        let label = |at: usize| labels[at - range.start];
        let mut at = range.start;
        while at < range.end {
            let (here, next) = (label(at), label(at + 1));
            emit!(self; =>here);
            match code[at] {
                Instr::Enter { place, .. } => {
                    let inside = at..end_of_node(&code[..range.end], at);
                    let is_new = place.node == 0 && survey.new_slots.contains(&place.offset);
                    if expects_new && is_new && inside.len() <= MAX_BUILT {
                        at = inside.end - 1;
                        self.enter_new(place, inside, survey, label(at + 1));
                    } else {
                        self.enter(inside.clone(), survey, next, label(inside.end));
                    }
                }
                Instr::Load { place, to, ty, narrows } => {
                    if narrows || (at > survey.first_merge && ty != TypeId::TOP) {
                        self.load_typed(place, ty, narrows);
                    } else {
                        self.load_any(place, ty);
                    }
                    emit!(self; mov [REGS + register(to)], CELL);
                }
                Instr::Constant { place, value } => self.constant(place, value, next),
                Instr::Same { place, reg } => {
                    emit!(self; mov OTHER, [REGS + register(reg)]);
                    self.follow_other();
                    self.place(place);
                    emit!(self; call ->unify);
                }
                Instr::Range { reg, low, high } => self.range(at, reg, [low, high], next),
                Instr::Goal(id) => self.goal(id, next),
            }
            at += 1;
        }
        emit!(self; =>label(range.end));
    }

    pub fn interpret(&mut self, at: usize) {
        emit!(self; mov ARG_D, at as i32);
        self.serve(Service::Execute);
    }

    fn address(&mut self, Place { node, offset }: Place) {
        if node == 0 {
            emit!(self; lea ADDR_D, [OWN + offset as i32]);
        } else {
            emit!(self; mov ADDR_D, [REGS + register(node) + 4]; add ADDR_D, offset as i32);
        }
    }

    /// Loads the spot at a place, with the flags of [`Self::follow`].
    fn place(&mut self, place: Place) {
        self.address(place);
        self.load();
    }

    /// Puts the node at `ADDR` into a register. To reach its slots, the address is enough.
    fn keep_node(&mut self, to: Reg, survey: &Survey) {
        if survey.shared[to as usize] {
            emit!(self; shl ADDR, 32; or ADDR, BYTE REF; mov [REGS + register(to)], ADDR);
        } else {
            emit!(self; mov [REGS + register(to) + 4], ADDR_D);
        }
    }

    /// Enters a node that is likely to be missing.
    fn enter_new(&mut self, place: Place, inside: Range<usize>, survey: &Rc<Survey>, after: DynamicLabel) {
        let (all, shared) = (inside.clone(), survey.clone());
        let is_set = self.rarely(move |this| {
            this.instructions(all, &shared, false);
            emit!(this; jmp =>after);
        });
        self.address(place);
        emit!(self; mov CELL, [HEAP + ADDR * 8]; test CELL, CELL; jnz =>is_set);
        self.build(inside, &survey.shared);
    }

    /// The instruction that enters a node. `inside` has it and those for the node's features.
    fn enter(&mut self, inside: Range<usize>, survey: &Rc<Survey>, next: DynamicLabel, after: DynamicLabel) {
        let Instr::Enter { place, to, ty, declared } = self.program.code[inside.start] else { return };
        let (entered, shared) = (self.label(), survey.clone());
        let other = self.rarely(move |this| {
            if inside.len() <= MAX_BUILT {
                emit!(this; mov ARG, QWORD bits(Cell::typed(Tag::Free, declared)); cmp CELL, ARG; jne >unusual; build:);
                this.build(inside.clone(), &shared.shared);
                emit!(this
                    ; jmp =>after
                    ; unusual:
                    ; test CELL, CELL
                    ; jz <build
                    ; cmp TAG, FREE
                    ; jne >is_known
                    ; mov TEMP, CELL
                    ; shr TEMP, 32
                    ; mov ARG_D, ty.0 as i32
                    ; cmp ARG_D, TEMP_D
                    ; je <build
                    ; call ->meet
                    ; shr ARG, 32
                    ; cmp ARG_D, ty.0 as i32
                    ; je <build
                    ; is_known:
                );
            }
            emit!(this; cmp TAG, REF; ja ->fail; cmp TAG, WATCHED; jbe >narrower);
            if ty != declared {
                emit!(this; mov ARG_D, ty.0 as i32; call ->narrow);
            }
            emit!(this; jmp =>entered; narrower:);
            this.interpret(inside.start);
            emit!(this; jmp =>next);
        });
        self.place(place);
        self.unless_node_of(ty, other);
        emit!(self; =>entered);
        self.keep_node(to, survey);
    }

    /// Leaves the value at a place in `CELL`, without following it.
    fn load_any(&mut self, place: Place, ty: TypeId) {
        let loaded = self.label();
        let in_slot = self.rarely(move |this| {
            this.load_typed(place, ty, false);
            emit!(this; jmp =>loaded);
        });
        if place.node == 0 {
            emit!(self; mov CELL, [HEAP + OWN * 8 + place.offset as i32 * 8]);
        } else {
            emit!(self; mov ADDR_D, [REGS + register(place.node) + 4]);
            emit!(self; mov CELL, [HEAP + ADDR * 8 + place.offset as i32 * 8]);
        }
        emit!(self; cmp TAG, REF; jb =>in_slot; =>loaded);
    }

    /// Leaves the value at a place in `CELL`, and makes sure of its type.
    fn load_typed(&mut self, place: Place, ty: TypeId, narrows: bool) {
        let (free, types) = (Machine::free(self.program, ty), &self.program.model.types);
        let (refer, loaded) = (self.label(), self.label());
        self.place(place);
        if narrows {
            let narrow = self.rarely(move |this| {
                emit!(this; test CELL, CELL; jnz >is_set);
                this.store_cell(free);
                emit!(this; jmp =>refer; is_set:; mov ARG_D, ty.0 as i32; call ->narrow);
                emit!(this; cmp TAG, REF; jb =>refer; jmp =>loaded);
            });
            if types.subsumes(ty, types.known.integer) {
                self.test_int();
                emit!(self; jz =>loaded; jmp =>narrow);
            } else {
                emit!(self; ja =>narrow; cmp TAG, WATCHED; je =>narrow);
                emit!(self; cmp DWORD [HEAP + ADDR * 8 + 4], ty.0 as i32; jne =>narrow);
            }
        } else {
            emit!(self; ja =>loaded);
            if ty != TypeId::TOP {
                emit!(self; test CELL, CELL; jnz =>refer);
                self.store_cell(free);
            }
        }
        emit!(self; =>refer; shl ADDR, 32; lea CELL, [BYTE ADDR + REF]; =>loaded);
    }

    fn constant(&mut self, place: Place, value: Cell, next: DynamicLabel) {
        self.place(place);
        emit!(self; mov OTHER, QWORD bits(value));
        if value.is_constant() {
            emit!(self; cmp CELL, OTHER; je =>next; test CELL, CELL; jz >is_unset; call ->bind; jmp =>next; is_unset:);
            self.store();
        } else {
            self.follow_other();
            emit!(self; call ->unify);
        }
    }

    fn range(&mut self, at: usize, reg: Reg, bounds: [Cell; 2], next: DynamicLabel) {
        if bounds.iter().any(|&bound| bound != Cell::UNSET && !bound.is(Tag::Int)) {
            return self.interpret(at);
        }
        let unknown = self.rarely(move |this| {
            this.interpret(at);
            emit!(this; jmp =>next);
        });
        self.integer(reg, unknown);
        let [low, high] = bounds;
        if low != Cell::UNSET {
            emit!(self; mov ARG, QWORD bits(low); cmp CELL, ARG; jl ->fail);
        }
        if high != Cell::UNSET {
            emit!(self; mov ARG, QWORD bits(high); cmp CELL, ARG; jg ->fail);
        }
    }
}

/// Where the instructions for the node that is entered at `start` end. Registers are given out in
/// order, so those of the nodes inside it are the ones from its own on.
fn end_of_node(code: &[Instr], start: usize) -> usize {
    let Instr::Enter { to: own, .. } = code[start] else { return start + 1 };
    let is_inside = |instr: &&Instr| match **instr {
        Instr::Enter { place, .. } | Instr::Load { place, .. } => place.node >= own,
        Instr::Constant { place, .. } | Instr::Same { place, .. } => place.node >= own,
        Instr::Range { .. } => true,
        Instr::Goal(_) => false,
    };
    start + 1 + code[start + 1..].iter().take_while(is_inside).count()
}
