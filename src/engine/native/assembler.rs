//! The registers, and the small pieces that all native code is made of.

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

use crate::engine::cell::{Cell, Tag};
use crate::engine::code::{Code, FAIL, Instr, Pc, Place, Register};
use crate::engine::heap::Undo;
use crate::engine::program::Program;
use crate::engine::unify::{MEETS, Meet};
use crate::grammar::TypeId;

/// Assembles with the registers under their names. `_D` is a register's low half.
macro_rules! emit {
    ($assembler:ident $($code:tt)*) => {
        dynasmrt::dynasm!($assembler.ops
            ; .arch x64
            ; .alias WALKER, r15
            // The heap's first cell, its length and its `protected`, and the address of the trail's top.
            ; .alias HEAP, r14; .alias TOP, r13; .alias TOP_D, r13d; .alias PROTECTED_D, r10d; .alias TRAIL, r12
            // The walker's and the machine's fields of these names.
            ; .alias NODE, rbx; .alias NODE_D, ebx; .alias UP, rbp; .alias UP_D, ebp
            ; .alias SUBJECT, r9; .alias SUBJECT_D, r9d; .alias FUEL, r11
            // Two spots. The low byte of a cell that is no number is exactly its tag, and that of a
            // number is above all other tags but those of constants.
            ; .alias CELL, rax; .alias CELL_D, eax; .alias TAG, al; .alias ADDR, rdx; .alias ADDR_D, edx
            ; .alias OTHER, rsi; .alias OTHER_D, esi; .alias OTHER_TAG, sil
            ; .alias OTHER_ADDR, rdi; .alias OTHER_ADDR_D, edi
            // Scratch. At a jump through the table of addresses, `ARG` is the instruction's place.
            ; .alias ARG, rcx; .alias ARG_D, ecx; .alias ARG_TAG, cl
            ; .alias TEMP, r8; .alias TEMP_D, r8d; .alias TEMP_TAG, r8b
            $($code)*
        )
    };
}

/// Where a field of the walker, or of another type, is.
macro_rules! at {
    ($ty:ty, $($field:tt)+) => { std::mem::offset_of!($ty, $($field)+) as i32 };
    ($($field:tt)+) => { at!(crate::engine::walker::Walker, $($field)+) };
}

pub(super) use {at, emit};

pub(super) const WATCHED: i8 = Tag::Watched as i8;
pub(super) const UNRESOLVED: i8 = Tag::Node as i8;
pub(super) const RESOLVED: i8 = Tag::Resolved as i8;
pub(super) const REF: i8 = Tag::Ref as i8;
pub(super) const ATOM: i8 = Tag::Atom as i8;
pub(super) const INT: i8 = Tag::Int as i8;
pub(super) const STRING: i8 = Tag::String as i8;

// What native code keeps on the processor's stack: the context, the table of addresses, and the
// heap's stores as the interpreter left them.
pub(super) const CONTEXT: i32 = 0;
pub(super) const ADDRESSES: i32 = 8;
pub(super) const STORES: i32 = 16;
/// While code runs that many instructions share: the instruction that it runs for, and three words of its own.
pub(super) const CALLER: i32 = 24;
pub(super) const SAVED: [i32; 3] = [32, 40, 48];
/// The bytes of all that. With them, a call from a routine is aligned.
pub(super) const LOCALS: i32 = 64;

/// The shift that turns a place in a stack of `T` into a distance in bytes.
pub(super) const fn shift<T>() -> i8 {
    const { assert!(size_of::<T>().is_power_of_two()) };
    size_of::<T>().trailing_zeros() as i8
}

/// Where one of the machine's registers is in the walker.
pub(super) fn register(register: Register) -> i32 {
    at!(machine.regs.first) + i32::from(register) * 8
}

pub(super) fn bits(cell: Cell) -> i64 {
    cell.bits() as i64
}

type Later<'a> = Box<dyn FnOnce(&mut Assembler<'a>) + 'a>;

#[derive(Clone, Copy)]
pub(super) struct Exits {
    pub next: DynamicLabel,
    pub slow: DynamicLabel,
}

pub(super) struct Assembler<'a> {
    pub ops: VecAssembler<X64Relocation>,
    pub program: &'a Program,
    pub code: &'a Code,
    /// By instruction: its code, and the code that hands it to the interpreter, once that is needed.
    labels: Vec<DynamicLabel>,
    slow: Vec<Option<DynamicLabel>>,
    /// The instruction that is being assembled.
    pub pc: Pc,
    /// In shared code: where it goes when it is done, and where when it needs the interpreter.
    pub exits: Option<Exits>,
    /// Rare cases, which are kept out of the way of common ones.
    later: Vec<(Pc, Option<Exits>, Later<'a>)>,
}

impl<'a> Assembler<'a> {
    pub fn new(program: &'a Program, code: &'a Code) -> Self {
        let mut ops = VecAssembler::new(0);
        let labels = code.instrs.iter().map(|_| ops.new_dynamic_label()).collect();
        Self {
            ops,
            program,
            code,
            labels,
            slow: vec![None; code.instrs.len()],
            pc: 0,
            exits: None,
            later: Vec::new(),
        }
    }

    pub fn label(&mut self) -> DynamicLabel {
        self.ops.new_dynamic_label()
    }

    /// The label at an instruction's own code.
    pub fn label_of(&self, pc: Pc) -> DynamicLabel {
        self.labels[pc as usize]
    }

    /// Where to jump in order to go on at an instruction.
    pub fn target(&self, pc: Pc) -> DynamicLabel {
        match self.code.instrs[pc as usize] {
            Instr::Jump(target) => self.target(target),
            _ => self.label_of(pc),
        }
    }

    /// Goes on at an instruction, which takes no jump if that is the next.
    pub fn jump(&mut self, pc: Pc) {
        if pc != self.pc + 1 || matches!(self.code.instrs[pc as usize], Instr::Match(_)) {
            let target = self.target(pc);
            emit!(self; jmp =>target);
        }
    }

    pub fn next(&self) -> DynamicLabel {
        self.exits.map_or_else(|| self.target(self.pc + 1), |exits| exits.next)
    }

    pub fn fail(&self) -> DynamicLabel {
        self.target(FAIL)
    }

    /// The code that has the interpreter run this instruction from its start.
    pub fn slow(&mut self) -> DynamicLabel {
        if let Some(exits) = self.exits {
            return exits.slow;
        }
        let label = self.slow[self.pc as usize].unwrap_or_else(|| self.rarely(Self::serve));
        *self.slow[self.pc as usize].insert(label)
    }

    pub fn serve(&mut self) {
        emit!(self; mov ARG_D, self.pc as i32; call ->serve);
        self.dispatch();
    }

    /// Jumps to the instruction that `ARG` says.
    pub fn dispatch(&mut self) {
        emit!(self; mov TEMP, [rsp + ADDRESSES]; jmp QWORD [TEMP + ARG * 8]);
    }

    /// A label for a rare case, which is assembled after the common ones.
    pub fn rarely(&mut self, case: impl FnOnce(&mut Self) + 'a) -> DynamicLabel {
        let label = self.label();
        let case = Box::new(move |this: &mut Self| {
            emit!(this; =>label);
            case(this);
        });
        self.later.push((self.pc, self.exits, case));
        label
    }

    pub fn assemble_rare_cases(&mut self) {
        while let Some((pc, exits, case)) = self.later.pop() {
            (self.pc, self.exits) = (pc, exits);
            case(self);
        }
    }

    /// Follows references from `CELL`, with `ADDR`. The flags then compare its tag with `REF`:
    /// above is a constant.
    pub fn follow(&mut self) {
        emit!(self
            ; cmp TAG, REF
            ; jne BYTE >followed
            ; hop:
            ; shr CELL, 32
            ; mov ADDR, CELL
            ; mov CELL, [HEAP + CELL * 8]
            ; cmp TAG, REF
            ; je BYTE <hop
            ; followed:
        );
    }

    /// The same for `OTHER`.
    pub fn follow_other(&mut self) {
        emit!(self
            ; cmp OTHER_TAG, REF
            ; jne BYTE >followed
            ; hop:
            ; shr OTHER, 32
            ; mov OTHER_ADDR, OTHER
            ; mov OTHER, [HEAP + OTHER * 8]
            ; cmp OTHER_TAG, REF
            ; je BYTE <hop
            ; followed:
        );
    }

    /// Loads the spot that `ADDR` leads to, with the flags of [`Self::follow`].
    pub fn load(&mut self) {
        emit!(self; mov CELL, [HEAP + ADDR * 8]);
        self.follow();
    }

    /// The same for a slot of the current node.
    pub fn load_own(&mut self, offset: u32) {
        emit!(self; lea ADDR_D, [NODE + offset as i32]);
        self.load();
    }

    /// The same for a slot of the node in a register.
    pub fn load_slot(&mut self, place: Place) {
        if place.node == 0 {
            return self.load_own(place.offset);
        }
        emit!(self; mov ADDR_D, [WALKER + register(place.node) + 4]; add ADDR_D, place.offset as i32);
        self.load();
    }

    /// The same for the value of a register.
    pub fn load_register(&mut self, from: Register) {
        emit!(self; mov CELL, [WALKER + register(from)]);
        self.follow();
    }

    /// Puts the spot on the trail. This may hand the instruction to the interpreter.
    pub fn push_undo(&mut self) {
        let slow = self.slow();
        emit!(self
            ; cmp TRAIL, [WALKER + at!(machine.heap.trail.end)]
            ; jae =>slow
            ; mov [TRAIL + at!(Undo, addr)], ADDR_D
            ; mov [TRAIL + at!(Undo, cell)], CELL
            ; add TRAIL, BYTE size_of::<Undo>() as i8
        );
    }

    /// Overwrites the spot with `OTHER`.
    pub fn store(&mut self) {
        emit!(self; cmp ADDR_D, PROTECTED_D; jae BYTE >is_new);
        self.push_undo();
        emit!(self; is_new:; mov [HEAP + ADDR * 8], OTHER);
    }

    pub fn store_cell(&mut self, cell: Cell) {
        emit!(self; mov OTHER, QWORD bits(cell));
        self.store();
    }

    /// Overwrites the spot with a reference to `OTHER_ADDR`.
    pub fn link(&mut self) {
        emit!(self; mov OTHER, OTHER_ADDR; shl OTHER, 32; or OTHER, BYTE REF);
        self.store();
    }

    /// Hands the instruction to the interpreter unless the heap has room for so many more cells.
    pub fn need_cells(&mut self, count: usize) {
        let slow = self.slow();
        emit!(self; lea TEMP, [TOP + count as i32]; cmp TEMP, [WALKER + at!(machine.heap.cells.room)]; ja =>slow);
    }

    /// Writes a cell above the heap's top. [`Self::need_cells`] must have covered it.
    pub fn write_cell(&mut self, at: usize, cell: Cell) {
        match i32::try_from(bits(cell)) {
            Ok(short) => emit!(self; mov QWORD [HEAP + TOP * 8 + at as i32 * 8], short),
            Err(_) => emit!(self; mov TEMP, QWORD bits(cell); mov [HEAP + TOP * 8 + at as i32 * 8], TEMP),
        }
    }

    /// Compares `CELL` with a cell. It may change `TEMP`.
    pub fn compare(&mut self, cell: Cell) {
        match i32::try_from(bits(cell)) {
            Ok(short) => emit!(self; cmp CELL, short),
            Err(_) => emit!(self; mov TEMP, QWORD bits(cell); cmp CELL, TEMP),
        }
    }

    /// Sets the zero flag if `CELL` is a small integer, which is then in `ARG`, times 16.
    pub fn test_int(&mut self) {
        emit!(self; lea ARG, [BYTE CELL - INT]; test ARG_TAG, 15);
    }

    /// Jumps unless `CELL` is a header. It changes `TEMP`.
    pub fn need_header(&mut self, otherwise: DynamicLabel) {
        emit!(self; lea TEMP_D, [BYTE CELL - UNRESOLVED]; cmp TEMP_TAG, RESOLVED - UNRESOLVED; ja =>otherwise);
    }

    /// Puts into `OTHER` a free node of the meet of `ty` and the different type in `ARG`, or fails.
    /// A meet that is not in the machine's cache is left to the interpreter.
    pub fn meet(&mut self, ty: TypeId) {
        let (slow, fail) = (self.slow(), self.fail());
        emit!(self
            ; lea TEMP_D, [ARG + (ty.index() * Meet::SPREAD % MEETS) as i32]
            ; and TEMP_D, MEETS as i32 - 1
            ; shl TEMP_D, shift::<Meet>()
            ; mov OTHER, QWORD i64::from(ty.0) << 32
            ; or OTHER, ARG
            ; cmp OTHER, [WALKER + TEMP + at!(machine.meets) + at!(Meet, types)]
            ; jne =>slow
            ; mov OTHER, [WALKER + TEMP + at!(machine.meets) + at!(Meet, met)]
            ; cmp OTHER_TAG, REF
            ; je =>fail
        );
    }
}
