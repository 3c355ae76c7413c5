//! The border between Rust and native code.
//!
//! Native code cannot be called without `unsafe`, and it makes searches several times as fast: see
//! `docs/performance.md`.
//!
//! It checks the room of a stack before each write above the top. It reads and overwrites only
//! entries whose places it finds in cells, frames and choices, just where the interpreter would
//! index them, and those are below the top.
#![allow(unsafe_code)]

use std::cell::Cell;

use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};

use crate::engine::code::{Code, Entry, Instr, Pc, STOP};
use crate::engine::heap::Stores;
use crate::engine::program::{Program, TypeInfo};
use crate::engine::walker::Walker;

pub(super) struct Compiled {
    /// It starts with a function of the type [`Start`].
    buffer: ExecutableBuffer,
    /// The address of the way out. Then for each goal from the last to the first: the address of the code
    /// that runs it when it is woken. Then for each instruction: the address of its code, or else `interpreted`.
    addresses: Vec<usize>,
    /// The code reads this too.
    _slots: SlotTable,
    /// The address of the code that hands any instruction to the interpreter.
    interpreted: usize,
    /// The addresses of the tables that the code reads.
    tables: (usize, usize),
    arrears: Arrears,
}

/// Counts the instructions that were interpreted because they are newer than the native code, or have changed.
struct Arrears {
    /// How many instructions were compiled.
    known: Pc,
    count: Cell<u64>,
}

type Start = unsafe extern "sysv64" fn(*mut Walker, *const Context<'_>, Pc, *const usize, Stores);

/// What the interpreter needs beside the walker. Native code only passes it on.
pub(super) struct Context<'a> {
    program: &'a Program,
    code: &'a Code,
    addresses: &'a [usize],
    interpreted: usize,
    arrears: &'a Arrears,
}

/// What the interpreter hands back, in two registers.
#[repr(C)]
pub(super) struct Served {
    pc: u64,
    stores: Stores,
}

/// By type: the addresses where its slots start and end.
pub(super) type SlotTable = Vec<[usize; 2]>;

/// The addresses of the program's types and of the code's entries.
pub(super) fn tables(program: &Program, code: &Code) -> (usize, usize) {
    let (types, entries): (*const TypeInfo, *const Entry) = (program.types.as_ptr(), code.entries.as_ptr());
    (types.expose_provenance(), entries.expose_provenance())
}

/// How many of the code's addresses come before that of the first instruction.
pub(super) fn entries_before(program: &Program) -> usize {
    1 + program.goals.len()
}

impl Compiled {
    /// Nothing, if the system gives no executable memory. The offsets are into `bytes`.
    pub fn new(
        bytes: &[u8],
        offsets: &[usize],
        interpreted: usize,
        tables: (usize, usize),
        slots: SlotTable,
        known: Pc,
    ) -> Option<Self> {
        let mut buffer = MutableBuffer::new(bytes.len()).ok()?;
        buffer.set_len(bytes.len());
        buffer.copy_from_slice(bytes);
        let buffer = buffer.make_exec().ok()?;
        let start = buffer.as_ptr().expose_provenance();
        let addresses = offsets.iter().map(|offset| start + offset).collect();
        Some(Self {
            buffer,
            addresses,
            interpreted: start + interpreted,
            tables,
            _slots: slots,
            arrears: Arrears { known, count: 0.into() },
        })
    }

    pub fn arrears(&self) -> u64 {
        self.arrears.count.get()
    }

    /// Runs from `pc` until the walker stops. The code may have grown since it was compiled.
    #[inline]
    pub fn run(&mut self, program: &Program, code: &Code, walker: &mut Walker, mut pc: Pc) {
        assert!(self.tables == tables(program, code), "native code runs with what it was compiled from");
        self.addresses.resize(entries_before(program) + code.instrs.len(), self.interpreted);
        let addresses = &self.addresses[entries_before(program)..];
        let context =
            Context { program, code, addresses, interpreted: self.interpreted, arrears: &self.arrears };
        if context.needs_interpreter(walker, pc) {
            pc = context.interpret(walker, pc);
        }
        if pc != STOP {
            let stores = walker.heap().stores();
            // SAFETY: the buffer starts with such a function. It was compiled for this program and
            // code, every instruction has an address, and it keeps to the rules at the top of this file.
            unsafe {
                let start: Start = std::mem::transmute(self.buffer.as_ptr());
                start(
                    walker,
                    &raw const context,
                    pc,
                    self.addresses.as_ptr().add(entries_before(program)),
                    stores,
                );
            }
        }
    }
}

impl Context<'_> {
    #[inline(always)]
    fn needs_interpreter(&self, walker: &Walker, pc: Pc) -> bool {
        self.addresses
            .get(pc as usize)
            .is_some_and(|&address| address == self.interpreted || walker.machine.fault.is_some())
    }

    /// As [`Self::interpret`], but quicker to start for the instructions that are handed over most.
    #[inline(always)]
    fn serve(&self, walker: &mut Walker, mut pc: Pc) -> Pc {
        while pc < self.arrears.known {
            // The compiler keeps only the matching arm of each `execute`.
            pc = match &self.code.instrs[pc as usize] {
                goal @ Instr::Goal(_) => walker.execute(self.program, self.code, goal, pc),
                record @ Instr::Record { .. } => walker.execute(self.program, self.code, record, pc),
                guide @ Instr::Guide { .. } => walker.execute(self.program, self.code, guide, pc),
                _ => break,
            };
            if !self.needs_interpreter(walker, pc) {
                return pc;
            }
        }
        self.interpret(walker, pc)
    }

    /// Runs the instruction at `pc` and any after it that native code cannot, and returns the next.
    #[inline(never)]
    fn interpret(&self, walker: &mut Walker, mut pc: Pc) -> Pc {
        loop {
            let (instr, Arrears { known, count }) = (&self.code.instrs[pc as usize], self.arrears);
            if pc >= *known || matches!(instr, Instr::Switch(_) | Instr::Jump(_) | Instr::Call { .. }) {
                count.set(count.get() + 1);
            }
            pc = walker.execute(self.program, self.code, instr, pc);
            if !self.needs_interpreter(walker, pc) {
                return pc;
            }
        }
    }
}

/// Has the interpreter run the instruction at `pc`.
///
/// # Safety
/// The caller is native code, with the walker and the context that [`Compiled::run`] gave it, and
/// it has written its registers back to the walker.
pub(super) unsafe extern "sysv64" fn serve(
    walker: *mut Walker,
    context: *const Context<'_>,
    pc: Pc,
) -> Served {
    // SAFETY: `run` holds both, and does not use them until the code returns.
    let (walker, context) = unsafe { (&mut *walker, &*context) };
    debug_assert!(walker.is_within_room(), "native code has written beyond a stack's room");
    let pc = context.serve(walker, pc).into();
    Served { pc, stores: walker.heap().stores() }
}
