//! The instruction set. This file says what each instruction means, and `walker/execute.rs` does it.
//!
//! Instructions work on two nodes that the walker holds. The *subject* is the node that is about to
//! be resolved. The *current node* is the one whose slots are being walked. An instruction goes on
//! to the next unless it names a target, and any of them may fail, which is a jump to [`FAIL`].

use super::matching::Match;
use crate::engine::cell::Cell;
use crate::engine::index::Candidates;
use crate::engine::program::Route;
use crate::grammar::TypeId;
use crate::syntax::ast::Comparison;

/// The place of an instruction in the code.
pub(in crate::engine) type Pc = u32;

/// One of the registers that can be named in a byte. Each holds a constant or a reference.
pub(in crate::engine) type Register = u8;

/// Always holds the integer 0.
pub(in crate::engine) const ZERO: Register = 254;
/// While a template is filled in, refers to its first cell.
pub(in crate::engine) const NEW: Register = 255;

// All code starts with the same routines, at these places.
pub(in crate::engine) const FAIL: Pc = 0;
pub(in crate::engine) const SWEEP: Pc = 1;
pub(in crate::engine) const RETURN: Pc = 2;
/// Walks the current node's first slot. The walk of a query starts here.
pub(in crate::engine) const START: Pc = 3;
pub(in crate::engine) const FULFIL: Pc = 5;
/// Takes the next value of a range.
pub(in crate::engine) const NEXT_INTEGER: Pc = 6;
/// Resolves a subject that is a finite range.
pub(in crate::engine) const RANGE: Pc = 9;
/// No instruction's place: the walker has stopped, and says why.
pub(in crate::engine) const STOP: Pc = Pc::MAX;

#[derive(Debug)]
#[repr(u8)]
pub(in crate::engine) enum Instr {
    // Choosing a leaf or an integer for the subject.
    /// Returns to the newest choice, removes it, and goes on where it says.
    Backtrack,
    /// Goes on with the alternatives that suit the value at the end of a route from the subject.
    Switch(Switch),
    /// In depth order: goes to `leaf`, and leaves a choice that goes on at `otherwise`. If one of
    /// `guards` fails, it goes there at once. `rivals` has a guard for each alternative that comes
    /// after, or is empty; if all of those fail, it leaves no choice.
    Try {
        guards: Box<[Guard]>,
        rivals: Box<[Guard]>,
        leaf: Pc,
        otherwise: Pc,
    },
    /// Lets the order's policy pick one of the candidates. It leaves a choice for the rest, which
    /// goes on at the next instruction, [`Instr::NextLeaf`].
    Choose {
        ty: TypeId,
        candidates: Candidates,
    },
    NextLeaf {
        candidates: Candidates,
    },
    /// Gives the subject its range's first value in the policy's order, and goes on after
    /// [`NEXT_INTEGER`]. It leaves a choice for the other values.
    Enumerate,
    NextInteger,
    /// Adds the only candidate to the history that random choices depend on, and goes to its code.
    Record {
        name_hash: u64,
        leaf: Pc,
    },
    /// Obeys `:ahead` and `:memo` for a subject of this type.
    Guide {
        ty: TypeId,
        then: Pc,
    },
    /// Does nothing, but a watcher can stop the walk here to look at the subject.
    Arrive {
        ty: TypeId,
        then: Pc,
    },

    // Applying the leaf's constraint to a subject in a known mode. See `specialize.rs`.
    /// Has the code generator look at the subject, and in time is replaced by a `Match` or a `Jump`.
    Specialize(Specialize),
    Jump(Pc),
    Match(Match),
    /// Does the work of `Claim` and of the instructions for the structure, after a `Match`. It cannot fail.
    Build(Build),

    // Applying the leaf's constraint to any subject.
    /// Gives the subject a leaf without features.
    Atom(Cell),
    /// Gives the subject a leaf with features, and makes it the current node and register 0.
    Claim {
        header: Cell,
        size: u32,
        loads: Box<[Load]>,
    },
    /// Does the work of `Atom`, or of `Claim` and the instructions up to `Settle`, straight from the
    /// leaf's requirements. It serves watchers, and constraints with too many nodes for the registers.
    Apply(TypeId),
    /// Makes sure that a slot holds a node with slots.
    Enter(Enter),
    /// Unifies a register with a type.
    Narrow {
        register: Register,
        ty: TypeId,
    },
    /// Unifies a slot with a constant, or a list of constants, of the slot's `declared` type.
    Constant {
        slot: Place,
        value: Cell,
        declared: Cell,
    },
    /// Unifies a slot with a register. Both have the slot's `declared` type, and the register also `own`.
    Same {
        slot: Place,
        register: Register,
        declared: Cell,
        own: Cell,
    },
    /// Restricts a register to a range of integers. The cells of small integers are within it
    /// exactly if their bits are from `least` to `most`.
    Range {
        register: Register,
        low: Cell,
        high: Cell,
        least: i64,
        most: i64,
    },
    /// Runs a goal, or makes it wait.
    Goal(u32),
    /// A [`Instr::Goal`] of a common form, which small integers decide without the evaluator.
    Sum(Sum),
    /// Marks a plain node in a register as resolved, if the slots in `needs` are settled.
    Seal {
        register: Register,
        needs: Needs,
    },
    /// Runs the goals that were woken, and looks through the chain of undecided differences.
    CheckDifferences,
    /// Runs the goals that were woken. It stops the walker if a goal has met a fault.
    Settle,
    /// Does the same, counts the move, and stops the walker at its bound on steps or on moves.
    Count {
        step: Option<TypeId>,
    },

    // Walking the current node's slots.
    /// Makes the slot's value the subject and resolves it, unless it is settled or is to be passed.
    /// Except for the last slot, it first pushes a frame that returns to the next instruction.
    Visit {
        offset: u32,
        declared: TypeId,
        is_last: bool,
    },
    /// A `Visit` of a node that is expected to be unresolved and of the type in `header`. The code
    /// that follows relies on the node's slots being walked; if they would not be, it goes to `otherwise`.
    Call {
        offset: u32,
        header: Cell,
        is_last: bool,
        otherwise: Pc,
    },
    /// A `Call` that takes the place of all remaining visits, if its `duties` can be met, and
    /// otherwise does nothing. See `walker/promise.rs`.
    LastCall {
        offset: u32,
        header: Cell,
        duties: Box<[Duty]>,
    },
    /// Goes on where the newest frame says.
    Return,
    /// Keeps the promises of the token that is the current node, and visits its leftover.
    Fulfil,
    /// Resolves the next passed node that can be resolved. If there is none, this is an answer.
    Sweep,
}

/// A slot of the node in a register.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Place {
    pub node: Register,
    pub offset: u32,
}

/// An alternative that is yet to be specialised for another mode.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Specialize {
    pub leaf: TypeId,
    /// Its code for any mode.
    pub general: Pc,
    /// The alternatives after it, and their code.
    pub later: Candidates,
    pub otherwise: Pc,
    /// So many subjects pass before the next attempt, and so many attempts are left.
    pub patience: u8,
    pub attempts: u8,
}

/// Gives the subject its header and makes it the current node, copies a template, and overwrites free nodes.
#[derive(Debug)]
pub(in crate::engine) struct Build {
    pub header: Cell,
    pub template: Template,
    /// The places in the template of the nodes that are promised.
    pub promises: Box<[u32]>,
    pub writes: Box<[Write]>,
    /// The subject is likely to need trailing.
    pub is_old: bool,
    /// General instructions follow, which may need register 0.
    pub has_rest: bool,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Write {
    pub slot: Place,
    pub value: Word,
    /// The slot is likely to need trailing.
    pub is_old: bool,
}

/// The cell whose bits are a register's plus a number.
pub(in crate::engine) type Word = (Register, u64);

/// Puts a slot's value into a register. An unset slot is first given the cell `unset`.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Load {
    pub offset: u32,
    pub to: Register,
    pub unset: Cell,
}

/// If the slot holds a node with slots, this narrows it to `header`'s type, puts it into `to` and
/// does the loads; the instructions that follow then unify its other slots. If the slot is free,
/// it is given a copy of the template instead, and those instructions are skipped.
#[derive(Debug)]
pub(in crate::engine) struct Enter {
    pub slot: Place,
    pub header: Cell,
    /// A free node of the slot's declared type.
    pub declared: Cell,
    pub to: Register,
    pub loads: Box<[Load]>,
    /// It has no cells if the node is too large, and is then built a piece at a time.
    pub template: Template,
    pub after: Pc,
}

/// A node and all that a constraint says is below it, ready to be copied to the top of the heap.
#[derive(Debug, Default)]
pub(in crate::engine) struct Template {
    pub cells: Box<[Word]>,
    /// The registers that are to refer to one of the new cells, and which.
    pub names: Box<[(Register, u32)]>,
}

/// The goal that `target` compares so with `first + sign * second + plus`.
#[derive(Debug)]
pub(in crate::engine) struct Sum {
    pub goal: u32,
    pub comparison: Comparison,
    pub target: Register,
    pub first: Register,
    pub second: Register,
    pub sign: i8,
    pub plus: i32,
}

impl Sum {
    /// The sum's value, given the small integers in its two registers.
    #[inline(always)]
    pub fn of(&self, first: Cell, second: Cell) -> i64 {
        first.as_int() + i64::from(self.sign) * second.as_int() + i64::from(self.plus)
    }
}

/// One decision of the index, with the cases that the search has met most early.
#[derive(Debug)]
pub(in crate::engine) struct Switch {
    pub decision: u32,
    pub route: Route,
    pub types: Vec<(TypeId, Pc)>,
    /// A string, or the least and the greatest of some small integers.
    pub values: Vec<(Cell, Cell, Pc)>,
}

/// A test that a leaf's constraint implies, and that can be made without applying it. It fails if
/// both routes from the subject end in small integers, and the first does not compare so with the
/// second plus `plus`. A test of equality also fails on any two different immediate constants.
#[derive(Clone, Debug)]
pub(in crate::engine) struct Guard {
    pub left: Route,
    pub comparison: Comparison,
    pub right: Route,
    pub plus: i32,
    /// Makes it a test of two nodes of this type instead, which fails if they have different
    /// immediate constants in one of the slots at these offsets.
    pub within: Option<(TypeId, Box<[u32]>)>,
}

/// A set of a node's slots, with one bit for each offset.
pub(in crate::engine) type Needs = u32;

/// What must hold of a slot for a [`Instr::LastCall`] to leave out its visit.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) enum Duty {
    /// The current node's slot is settled, or else may be the one leftover.
    Settled { offset: u32, may_be_left: bool },
    /// The slot holds a plain node that is settled, or whose slots in `needs` are; such a node is
    /// promised. The slot is the current node's, or if `is_nested`, that of the last duty's node.
    Plain { offset: u32, is_nested: bool, needs: Needs },
}

/// A last call promises at most this many nodes.
pub(in crate::engine) const MAX_PROMISES: usize = 6;

/// The offsets in a set of slots, ascending.
#[inline(always)]
pub(in crate::engine) fn offsets(mut needs: Needs) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let offset = (needs != 0).then(|| needs.trailing_zeros());
        needs &= needs.wrapping_sub(1);
        offset
    })
}
