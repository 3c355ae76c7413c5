//! The border between Rust and native code.
//!
//! Native code cannot be called without `unsafe`, and it makes searches several times as fast: see
//! `docs/performance.md`.
//!
//! The code checks no bounds. It reads only addresses that it finds in cells, frames and choices,
//! which the interpreter would index just so. It pushes into the spare capacity of the
//! interpreter's vectors: one unit of fuel pushes at most one frame, one choice and
//! [`Code::weight`] entries elsewhere, and it is given no more fuel than there is room for.
#![allow(unsafe_code)]

use super::assembler::Code;
use crate::engine::cell::{Addr, Cell};
use crate::engine::choice::{Choice, Task};
use crate::engine::heap::{Spot, Stores, Undo};
use crate::engine::program::{Program, TypeCode};
use crate::engine::unify::{Attempt, Machine, Meet};
use crate::engine::walk::{Position, Walker};
use crate::grammar::TypeId;

/// The spare entries of the heap, the trail and the woken goals whenever native code runs.
pub(super) const ROOM: u32 = 1 << 16;
/// How many values of an expression may be pending.
pub(super) const OPERANDS: usize = 8;

/// Why native code returns. Each stands for the [`Task`] of its name.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Exit {
    Walk,
    Backtrack,
    Visit,
    Take,
    Settle,
}

/// What native code can ask the interpreter for without returning.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Service {
    /// The instruction whose number is the argument.
    Execute,
    /// The goal whose number is the argument.
    Goal,
    /// The two spots.
    Unify,
    /// The first spot, to the type in the argument.
    Narrow,
    /// Puts the meet of the two types in the argument into the cache.
    Meet,
}

/// Native code's state. The first fields are its registers, while Rust runs.
#[repr(C)]
pub(super) struct Context {
    pub spot: Spot,
    pub other: Spot,
    pub argument: u64,
    pub own: Addr,
    pub position: Position,
    pub heap: *mut Cell,
    pub top: Addr,
    pub trail: *mut Undo,
    pub regs: *mut Cell,

    pub protected: Addr,
    pub trail_start: *mut Undo,
    pub stores: Stores,
    pub frames: *mut Position,
    pub kept_frames: u32,
    /// The newest choice.
    pub choice: *mut Choice,
    pub passed: *mut Addr,
    pub passed_len: u32,
    pub passed_capacity: u32,
    pub swept: u32,
    pub quiet_end: u32,
    pub woken: *mut Addr,
    pub woken_len: u32,
    /// Goals are woken, or the search must pause.
    pub is_unsettled: bool,
    pub must_pause: bool,
    /// One goes with each alternative and each woken goal.
    pub fuel: i32,
    pub goals_run: u32,
    /// The first step of the node whose goals are being settled.
    pub first_step: u32,
    pub operands: [i64; OPERANDS],
    /// While two nodes merge: the kept one's current slot and end, and how far on the other is.
    pub merging: Addr,
    pub merge_end: Addr,
    pub merge_distance: u32,
    /// The stack pointer outside of all routines, where a failure unwinds to.
    pub stack: usize,

    pub table: *const usize,
    pub leaves: *const TypeId,
    pub types: *const TypeCode,
    pub meets: *const Meet,
    pub serve: unsafe extern "sysv64" fn(*mut Context, Service) -> bool,
    machine: *mut Machine,
    program: *const Program,
}

pub(super) fn run(
    code: &Code,
    program: &Program,
    walker: &mut Walker,
    choices: &mut Vec<Choice>,
    task: Task,
) -> Task {
    // Without fuel there may be a fault, which is the interpreter's to deal with.
    let fuel = walker.machine.fuel.min(ROOM / code.weight - 1);
    if fuel == 0 {
        return task;
    }
    choices.reserve(fuel as usize + 1);
    walker.frames.reserve(fuel as usize + 1);
    walker.passed.reserve(1);
    let nowhere = Spot { addr: 0, cell: Cell::UNSET };
    let mut context = Context {
        spot: nowhere,
        other: nowhere,
        argument: 0,
        own: 0,
        position: walker.position,
        heap: std::ptr::null_mut(),
        top: 0,
        trail: std::ptr::null_mut(),
        regs: walker.machine.regs.as_mut_ptr(),
        protected: walker.machine.heap.protected,
        trail_start: std::ptr::null_mut(),
        stores: Stores::default(),
        frames: walker.frames.as_mut_ptr(),
        kept_frames: walker.kept_frames,
        choice: choices.as_mut_ptr().wrapping_add(choices.len() - 1),
        passed: walker.passed.as_mut_ptr(),
        passed_len: walker.passed.len() as u32,
        passed_capacity: u32::try_from(walker.passed.capacity()).unwrap_or(u32::MAX),
        swept: walker.swept,
        quiet_end: walker.quiet_end,
        woken: std::ptr::null_mut(),
        woken_len: 0,
        is_unsettled: false,
        must_pause: walker.machine.fault.is_some(),
        fuel: fuel as i32,
        goals_run: 0,
        first_step: 0,
        operands: [0; OPERANDS],
        merging: 0,
        merge_end: 0,
        merge_distance: 0,
        stack: 0,
        table: code.table.as_ptr(),
        leaves: walker.index.leaves.as_ptr(),
        types: program.types.as_ptr(),
        meets: walker.machine.meets.as_ptr(),
        serve,
        machine: std::ptr::null_mut(),
        program,
    };
    context.borrow_from(&mut walker.machine);
    context.machine = &raw mut walker.machine;

    // SAFETY: the code was compiled for this program and this walker's index, and starts with a
    // function of this signature. It keeps to the room that was made above, and has initialised
    // every entry below the lengths that it leaves in the context.
    let exit = unsafe {
        let enter: unsafe extern "sysv64" fn(*mut Context, bool) -> Exit = std::mem::transmute(code.start());
        let exit = enter(&raw mut context, matches!(task, Task::Backtrack));
        context.return_to(&mut walker.machine);
        choices.set_len(context.choice.offset_from_unsigned(choices.as_ptr()) + 1);
        walker.frames.set_len(context.kept_frames.max(context.position.up + 1) as usize);
        walker.passed.set_len(context.passed_len as usize);
        exit
    };
    (walker.position, walker.kept_frames, walker.swept) =
        (context.position, context.kept_frames, context.swept);
    walker.quiet_end = context.quiet_end;
    let used = fuel - context.fuel.max(0) as u32;
    walker.machine.fuel = walker.machine.fuel.saturating_sub(used);
    walker.tried += u64::from(used - context.goals_run);

    let (addr, ty) = (context.spot.addr, TypeId(context.argument as u32));
    match exit {
        Exit::Walk => Task::Walk,
        Exit::Backtrack => Task::Backtrack,
        Exit::Visit => Task::Visit(addr, ty),
        Exit::Take => Task::Take(addr, ty),
        Exit::Settle => Task::Settle(context.own, context.first_step),
    }
}

impl Context {
    /// Takes over the machine's vectors, with room to grow.
    #[inline(always)]
    fn borrow_from(&mut self, machine: &mut Machine) {
        let Machine { heap, woken, .. } = machine;
        heap.cells.reserve(ROOM as usize);
        heap.trail.reserve(ROOM as usize);
        woken.reserve(ROOM as usize);
        (self.heap, self.top, self.stores) = (heap.cells.as_mut_ptr(), heap.len(), heap.stores());
        self.trail_start = heap.trail.as_mut_ptr();
        self.trail = self.trail_start.wrapping_add(heap.trail.len());
        (self.woken, self.woken_len) = (woken.as_mut_ptr(), woken.len() as u32);
        self.is_unsettled = self.must_pause || !woken.is_empty();
    }

    /// # Safety
    /// Only native code has run since [`Self::borrow_from`] this machine.
    #[inline(always)]
    unsafe fn return_to(&self, machine: &mut Machine) {
        machine.heap.protected = self.protected;
        // SAFETY: native code writes each entry that it pushes, within the capacity.
        unsafe {
            machine.heap.cells.set_len(self.top as usize);
            machine.heap.trail.set_len(self.trail.offset_from_unsigned(self.trail_start));
            machine.woken.set_len(self.woken_len as usize);
        }
    }

    fn perform(&self, program: &Program, machine: &mut Machine, service: Service) -> Attempt {
        let (low, high) = (self.argument as u32, (self.argument >> 32) as u32);
        match service {
            Service::Execute => machine.execute(program, &program.code[low as usize]),
            Service::Goal => machine.run_goal(program, low),
            Service::Unify => machine.unify(program, self.spot, self.other),
            Service::Narrow => machine.narrow(program, self.spot, TypeId(low)),
            Service::Meet => machine.meet(program, TypeId(low), TypeId(high)).map(drop),
        }
    }
}

/// Returns whether the search goes on, rather than fails.
///
/// # Safety
/// The caller is native code, with the context that [`run`] gave it.
unsafe extern "sysv64" fn serve(context: *mut Context, service: Service) -> bool {
    // SAFETY: `run` holds the machine and the program, and does not use them until the code returns.
    let (context, machine, program) = unsafe {
        let context = &mut *context;
        let (machine, program) = (&mut *context.machine, &*context.program);
        context.return_to(machine);
        (context, machine, program)
    };
    let fuel = machine.fuel;
    let attempt = context.perform(program, machine, service);
    // A fault takes all the fuel, and a long number some.
    context.must_pause |= machine.fuel != fuel;
    context.borrow_from(machine);
    attempt.is_ok()
}
