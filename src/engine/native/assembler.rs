//! The registers, the tables and the small pieces that all native code is made of.

use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};
use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};
use fixedbitset::FixedBitSet;

use super::context::{Context, Exit, Service};
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::Undo;
use crate::engine::index::Index;
use crate::engine::program::{Program, Reg};
use crate::grammar::TypeId;

/// Assembles with the registers under their names. `_D` is a register's low half.
macro_rules! emit {
    ($assembler:ident $($code:tt)*) => {
        dynasmrt::dynasm!($assembler.ops
            ; .arch x64
            ; .alias CONTEXT, r15
            // The heap's first cell and its length, the trail's end, and the machine's registers.
            ; .alias HEAP, r14; .alias TOP, r13; .alias TOP_D, r13d; .alias TRAIL, r11; .alias REGS, r12
            // The walk's position, and the node that is being resolved.
            ; .alias NODE, rbx; .alias NODE_D, ebx; .alias STEP, r10; .alias STEP_D, r10d
            ; .alias UP, rbp; .alias UP_D, ebp; .alias OWN, r9; .alias OWN_D, r9d
            // Two spots. The byte of a cell that is no number is exactly its tag.
            ; .alias CELL, rax; .alias TAG, al; .alias ADDR, rdx; .alias ADDR_D, edx
            ; .alias OTHER, rsi; .alias OTHER_TAG, sil; .alias OTHER_ADDR, rdi; .alias OTHER_ADDR_D, edi
            // A routine's argument, mostly a type, and scratch.
            ; .alias ARG, rcx; .alias ARG_D, ecx; .alias ARG_TAG, cl
            ; .alias TEMP, r8; .alias TEMP_D, r8d; .alias TEMP_TAG, r8b
            $($code)*
        )
    };
}

/// Where a field is, as a displacement.
macro_rules! at {
    ($ty:ty, $($field:tt)+) => { std::mem::offset_of!($ty, $($field)+) as i32 };
    ($($field:tt)+) => { at!(super::context::Context, $($field)+) };
}

pub(super) use {at, emit};

pub(super) const FREE: i8 = Tag::Free as i8;
pub(super) const WATCHED: i8 = Tag::Watched as i8;
pub(super) const UNRESOLVED: i8 = Tag::Node as i8;
pub(super) const RESOLVED: i8 = Tag::Resolved as i8;
pub(super) const REF: i8 = Tag::Ref as i8;
pub(super) const ATOM: i8 = Tag::Atom as i8;
pub(super) const INT: i8 = Tag::Int as i8;
pub(super) const RATIO: i8 = Tag::Ratio as i8;
pub(super) const STRING: i8 = Tag::String as i8;

/// The parts of the table of code addresses.
#[derive(Clone, Copy)]
pub(super) enum Table {
    /// By step: walks on from it.
    Step,
    /// By type: resolves the node with slots at `ADDR`.
    Node,
    /// By type: resolves or passes the free node at `ADDR`.
    Free,
    /// By type: gives the node at `ADDR` that leaf.
    Leaf,
    /// By goal: runs the woken goal whose record is at `ADDR`.
    Goal,
}

pub(super) struct Code {
    buffer: ExecutableBuffer,
    pub table: Vec<usize>,
    /// The most cells, trail entries or woken goals that one unit of fuel adds.
    pub weight: u32,
}

impl Code {
    pub fn start(&self) -> *const u8 {
        self.buffer.as_ptr()
    }

    pub fn bytes(&self) -> usize {
        self.buffer.len() + size_of_val(&self.table[..]) / 16
    }
}

type Later<'a> = Box<dyn FnOnce(&mut Assembler<'a>) + 'a>;

pub(super) struct Assembler<'a> {
    pub ops: VecAssembler<X64Relocation>,
    pub program: &'a Program,
    pub index: &'a Index,
    pub seen: &'a FixedBitSet,
    pub weight: u32,
    /// By leaf: where its code gives it to the node with slots at `ADDR`, if it has code.
    pub leaves: Vec<Option<DynamicLabel>>,
    /// By type: where its code resolves the node with slots at `ADDR`, if it has code.
    pub nodes: Vec<Option<DynamicLabel>>,
    /// Offsets into the code.
    table: Vec<usize>,
    /// Rare cases, which are kept out of the way of common ones.
    later: Vec<Later<'a>>,
}

/// Where a machine register is in `REGS`.
pub(super) fn register(reg: Reg) -> i32 {
    reg as i32 * 8
}

pub(super) fn bits(cell: Cell) -> i64 {
    cell.bits() as i64
}

impl<'a> Assembler<'a> {
    pub fn new(program: &'a Program, index: &'a Index, seen: &'a FixedBitSet) -> Self {
        let types = program.types.len();
        Self {
            ops: VecAssembler::new(0),
            program,
            index,
            seen,
            weight: 4,
            leaves: vec![None; types],
            nodes: vec![None; types],
            table: vec![0; program.steps.len() + 3 * types + program.goals.len()],
            later: Vec::new(),
        }
    }

    /// Nothing, if the system gives no executable memory.
    pub fn compile(mut self) -> Option<Code> {
        self.border();
        self.choose_types();
        self.unification();
        self.backtracking();
        self.settling();
        self.walking();
        self.types();
        while let Some(rare_case) = self.later.pop() {
            rare_case(&mut self);
        }
        let bytes = self.ops.finalize().expect("every label is defined");
        let mut buffer = MutableBuffer::new(bytes.len()).ok()?;
        buffer.set_len(bytes.len());
        buffer.copy_from_slice(&bytes);
        let buffer = buffer.make_exec().ok()?;
        let table = self.table.iter().map(|offset| buffer.as_ptr() as usize + offset).collect();
        Some(Code { buffer, table, weight: self.weight })
    }

    /// The entry, the exits and the way to the interpreter's services.
    fn border(&mut self) {
        emit!(self
            ; push rbx; push rbp; push r12; push r13; push r14; push r15
            ; mov CONTEXT, rdi
            ; mov [CONTEXT + at!(stack)], rsp
            ; test sil, sil
        );
        self.reload();
        emit!(self; jnz ->fail);
        self.walk_on();

        emit!(self; ->exit_walk:; mov TEMP_D, Exit::Walk as i32; jmp >exit);
        emit!(self; ->exit_backtrack:; mov TEMP_D, Exit::Backtrack as i32; jmp >exit);
        emit!(self; ->exit_visit:; mov TEMP_D, Exit::Visit as i32; jmp >exit);
        emit!(self; ->exit_take:; mov TEMP_D, Exit::Take as i32; jmp >exit);
        emit!(self; ->exit_settle:; mov TEMP_D, Exit::Settle as i32; exit:);
        self.spill();
        emit!(self
            ; mov eax, TEMP_D
            ; mov rsp, [CONTEXT + at!(stack)]
            ; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
            ; ret
        );

        // The service is in `TEMP`, which is the only register to change.
        emit!(self; ->serve:);
        self.spill();
        emit!(self
            ; mov rbx, rsp
            ; and rsp, -16
            ; mov rdi, CONTEXT
            ; mov esi, TEMP_D
            ; call QWORD CONTEXT => Context.serve
            ; mov rsp, rbx
            ; test al, al
        );
        self.reload();
        emit!(self; jz ->fail; ret);
    }

    fn spill(&mut self) {
        emit!(self
            ; mov [CONTEXT + at!(spot.cell)], CELL; mov [CONTEXT + at!(spot.addr)], ADDR_D
            ; mov [CONTEXT + at!(other.cell)], OTHER; mov [CONTEXT + at!(other.addr)], OTHER_ADDR_D
            ; mov [CONTEXT + at!(argument)], ARG; mov [CONTEXT + at!(own)], OWN_D
            ; mov [CONTEXT + at!(position.node)], NODE_D; mov [CONTEXT + at!(position.step)], STEP_D
            ; mov [CONTEXT + at!(position.up)], UP_D
            ; mov [CONTEXT + at!(top)], TOP_D; mov [CONTEXT + at!(trail)], TRAIL
        );
    }

    /// Leaves the flags as they are.
    fn reload(&mut self) {
        emit!(self
            ; mov CELL, [CONTEXT + at!(spot.cell)]; mov ADDR_D, [CONTEXT + at!(spot.addr)]
            ; mov OTHER, [CONTEXT + at!(other.cell)]; mov OTHER_ADDR_D, [CONTEXT + at!(other.addr)]
            ; mov ARG, [CONTEXT + at!(argument)]; mov OWN_D, [CONTEXT + at!(own)]
            ; mov NODE_D, [CONTEXT + at!(position.node)]; mov STEP_D, [CONTEXT + at!(position.step)]
            ; mov UP_D, [CONTEXT + at!(position.up)]
            ; mov TOP_D, [CONTEXT + at!(top)]; mov TRAIL, [CONTEXT + at!(trail)]
            ; mov HEAP, [CONTEXT + at!(heap)]; mov REGS, [CONTEXT + at!(regs)]
        );
    }

    pub fn serve(&mut self, service: Service) {
        emit!(self; mov TEMP_D, service as i32; call ->serve);
    }

    pub fn label(&mut self) -> DynamicLabel {
        self.ops.new_dynamic_label()
    }

    /// A label for a rare case, which is assembled after the common ones.
    pub fn rarely(&mut self, case: impl FnOnce(&mut Self) + 'a) -> DynamicLabel {
        let label = self.label();
        self.later.push(Box::new(move |this| {
            emit!(this; =>label);
            case(this);
        }));
        label
    }

    fn part(&self, table: Table) -> std::ops::Range<usize> {
        let (steps, types) = (self.program.steps.len(), self.program.types.len());
        match table {
            Table::Step => 0..steps,
            Table::Node => steps..steps + types,
            Table::Free => steps + types..steps + 2 * types,
            Table::Leaf => steps + 2 * types..steps + 3 * types,
            Table::Goal => steps + 3 * types..self.table.len(),
        }
    }

    /// Makes the code that follows an entry of a table.
    pub fn entry(&mut self, table: Table, at: u32) {
        let start = self.part(table).start;
        self.table[start + at as usize] = self.ops.offset().0;
    }

    /// Makes the code that follows every entry of a table, until it is given its own.
    pub fn default_entry(&mut self, table: Table) {
        let part = self.part(table);
        self.table[part].fill(self.ops.offset().0);
    }

    /// Jumps to the entry that `ARG` says.
    pub fn dispatch(&mut self, table: Table) {
        let start = self.part(table).start as i32 * 8;
        emit!(self; mov TEMP, [CONTEXT + at!(table)]; jmp QWORD [TEMP + ARG * 8 + start]);
    }

    /// Jumps to the step that `STEP` says.
    pub fn walk_on(&mut self) {
        emit!(self; mov TEMP, [CONTEXT + at!(table)]; jmp QWORD [TEMP + STEP * 8]);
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

    /// Prepares for overwriting the spot.
    pub fn trail(&mut self) {
        emit!(self
            ; cmp ADDR_D, [CONTEXT + at!(protected)]
            ; jae BYTE >is_new
            ; mov [TRAIL + at!(Undo, addr)], ADDR_D
            ; mov [TRAIL + at!(Undo, cell)], CELL
            ; add TRAIL, BYTE size_of::<Undo>() as i8
            ; is_new:
        );
    }

    /// Overwrites the spot with `OTHER`.
    pub fn store(&mut self) {
        self.trail();
        emit!(self; mov [HEAP + ADDR * 8], OTHER);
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

    /// Sets the zero flag if `CELL` is an integer, which is then in `ARG`, times 16.
    pub fn test_int(&mut self) {
        emit!(self; lea ARG, [BYTE CELL - INT]; test ARG_TAG, 15);
    }

    /// Points `TEMP` at the code of the type in `ARG`.
    pub fn type_code(&mut self) {
        let size = size_of_val(self.program.ty(TypeId::TOP)) as i32;
        emit!(self; imul TEMP, ARG, size; add TEMP, [CONTEXT + at!(types)]);
    }
}
