//! A query and the constraints that it can reach, compiled.

use std::sync::Arc;

use smallvec::SmallVec;

use super::cell::{Addr, Cell};
use super::extension::Extensions;
use super::heap::Heap;
use crate::grammar::{Model, TypeId};
use crate::number::Number;
use crate::syntax::ast::{Comparison, Op};
use crate::syntax::{Sources, Span};

/// Registers hold the nodes of the constraint being applied. Register 0 is its root.
pub(super) type Reg = u32;

/// A slot of the node in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub node: Reg,
    pub offset: u32,
}

/// Each instruction reads what exists and builds what does not.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instr {
    /// The slot holds a node of the type, with room for its features.
    Enter {
        place: Place,
        to: Reg,
        ty: TypeId,
        declared: TypeId,
    },
    /// The slot holds a node of the type, whose features do not matter. `narrows` is false
    /// where the feature's declared type already guarantees the type.
    Load {
        place: Place,
        to: Reg,
        ty: TypeId,
        narrows: bool,
    },
    /// The slot holds a constant, or a list of constants.
    Constant {
        place: Place,
        value: Cell,
    },
    /// The slot holds the node in a register.
    Same {
        place: Place,
        reg: Reg,
    },
    Range {
        reg: Reg,
        low: Cell,
        high: Cell,
    },
    Goal(u32),
}

/// An expression or a regular expression, which may have to wait.
pub(super) struct Goal {
    pub target: Reg,
    pub kind: GoalKind,
    /// The registers that a waiting goal must keep.
    pub regs: Vec<Reg>,
    pub span: Span,
}

pub(super) enum GoalKind {
    Compare(Comparison, Vec<Op<Source>>),
    Matches(Arc<fancy_regex::Regex>),
}

/// Where an expression gets a value from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    Reg(Reg),
    Constant(Cell),
}

/// What the directives say about a type, for the searches that count steps.
#[derive(Clone, Debug)]
pub(super) struct Guide {
    pub is_step: bool,
    /// The offset of the feature that says how many steps are still to come.
    pub ahead: Option<u32>,
    /// The offsets of the features that make up a state, each with the type that names it.
    pub memo: Vec<(TypeId, u32)>,
    pub log_weight: f64,
    /// Random choices depend on names, which outlast the numbering of types.
    pub name_hash: u64,
}

/// One feature for the walk to visit. Step 0 is the end of every walk.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Step {
    pub offset: u32,
    pub declared: TypeId,
    /// The value's type, if the leaf gives it features. It is then likely to be unresolved.
    pub built: Option<TypeId>,
    pub next: u32,
}

/// What resolution does at a node of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Kind {
    /// Leave it as it is.
    Open,
    /// A leaf without features: nothing.
    Atom,
    /// Apply its constraint.
    Leaf,
    /// Choose among its leaves.
    Branch,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct TypeCode {
    pub kind: Kind,
    pub late: bool,
    pub size: u32,
    /// A leaf's instructions, and its first step.
    pub start: u32,
    pub end: u32,
    pub walk: u32,
}

/// Offsets from a node to one inside it.
pub(super) type Route = SmallVec<[u32; 6]>;

/// What a leaf demands of one node, for the index to test without applying the constraint.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Demand {
    pub ty: TypeId,
    pub string: Option<Cell>,
    pub bounds: Vec<(Comparison, Number)>,
}

pub(crate) struct Program {
    pub model: Arc<Model>,
    /// The grammar's sources and the query's own.
    pub sources: Sources,
    /// Set by whoever compiles a query that calls a formalism's functions.
    pub extensions: Extensions,
    pub(super) types: Vec<TypeCode>,
    pub(super) guides: Vec<Guide>,
    pub(super) code: Vec<Instr>,
    /// By instruction: where the grammar asks for it.
    pub(super) spans: Vec<Span>,
    pub(super) steps: Vec<Step>,
    pub(super) goals: Vec<Goal>,
    /// By leaf.
    pub(super) demands: Vec<Vec<(Route, Demand)>>,
    /// The query, as a leaf whose only slot is the root.
    pub(super) query: TypeCode,
    pub(super) registers: usize,
    /// Every search starts from this heap, which holds the constant lists and numbers.
    pub(super) constants: Heap,
    /// Every string, in alphabetical order, with the first place where it is written.
    pub(super) strings: Vec<(Arc<str>, Span)>,
}

impl Program {
    #[inline]
    pub(super) fn ty(&self, ty: TypeId) -> &TypeCode {
        &self.types[ty.index()]
    }

    pub fn string(&self, cell: Cell) -> &(Arc<str>, Span) {
        &self.strings[cell.payload() as usize]
    }

    /// Whether a node belongs to a constant list. All uses of such a list share its cells, so
    /// sharing there means nothing.
    pub fn is_constant(&self, addr: Addr) -> bool {
        addr < self.constants.len()
    }
}
