//! Turns a program's constraints into instructions, as a search first needs them.
//!
//! The code for a type chooses a leaf (`decide`), applies the leaf's constraint (`head`) and walks
//! its slots (`body`). Each search has code of its own, since that depends on the search's
//! [`Style`] and on the cases that its index has met.

mod body;
mod decide;
mod guard;
mod head;
mod instr;
mod pattern;

pub(super) use self::instr::*;
use super::cell::{Addr, Cell, Tag};
use super::heap::Heap;
use super::index::Index;
use super::program::{Kind, Program};
use crate::grammar::TypeId;

/// What a search needs its code to do. Each style does all that the ones before it do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Style {
    /// Depth order. Nothing is counted, so a resolution that changes nothing may be left out.
    Plain,
    /// Counts steps and moves, and obeys `:ahead` and `:memo`.
    Counted,
    /// Leaves each choice to a policy, and notes the path of choices.
    Steered,
    /// Keeps the history that random choices depend on.
    Recorded,
    /// Takes no short cut, so that an observer sees each node and each alternative.
    Watched,
}

/// Where the code is that resolves a node of one type. [`FAIL`] stands for code that is yet to be made.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    /// For a node of which only the type is known.
    pub free: Pc,
    /// For a node with slots.
    pub node: Pc,
    /// For any node that is to take this type as its leaf.
    pub leaf: Pc,
    pub is_late: bool,
    pub is_open: bool,
}

/// Code that the walker cannot go on without. It is all for the walker's subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Missing {
    /// The entry of the subject's type.
    Entry(TypeId),
    Leaf(TypeId),
    /// The case of the switch at this place that leads to a decision of the index.
    Case(Pc, u32),
}

pub(super) struct Code {
    pub style: Style,
    pub instrs: Vec<Instr>,
    /// By type.
    pub entries: Box<[Entry]>,
    /// By decision of the index, as far as it has code.
    decisions: Vec<Option<Pc>>,
    /// By type, once it has been asked: whether one visit settles any node of it.
    is_closed: Vec<Option<bool>>,
    /// Counts the changes, so that native code can tell that it is behind.
    pub version: u32,
}

/// What making code needs to look at.
struct Generator<'a> {
    code: &'a mut Code,
    program: &'a Program,
    index: &'a mut Index,
    heap: &'a Heap,
    /// The node that the code is first needed for. Later ones are likely to be filled in alike.
    subject: Addr,
}

impl Code {
    pub fn new(program: &Program, style: Style) -> Self {
        let integer = program.model.types.known.integer;
        let mut instrs = vec![
            Instr::Backtrack,
            Instr::Sweep,
            Instr::Return,
            Instr::Visit { offset: 1, declared: TypeId::TOP, is_last: true },
            Instr::Return,
            Instr::Fulfil,
            Instr::NextInteger,
            if style == Style::Plain { Instr::Settle } else { Instr::Count { step: None } },
            Instr::Return,
        ];
        instrs.extend((style == Style::Watched).then_some(Instr::Arrive { ty: integer, then: RANGE + 1 }));
        instrs.push(Instr::Enumerate);
        let entries = program.types.iter();
        Self {
            style,
            instrs,
            entries: entries
                .map(|ty| Entry { is_late: ty.is_late, is_open: ty.kind == Kind::Open, ..Entry::default() })
                .collect(),
            decisions: Vec::new(),
            is_closed: vec![None; program.types.len()],
            version: 0,
        }
    }

    /// The code of one of the index's decisions, if it has any yet.
    #[inline]
    pub fn decision(&self, decision: u32) -> Option<Pc> {
        *self.decisions.get(decision as usize)?
    }

    /// Makes the missing code for the node at `subject`, and returns where it starts.
    pub fn supply(
        &mut self,
        missing: Missing,
        program: &Program,
        index: &mut Index,
        heap: &Heap,
        subject: Addr,
    ) -> Pc {
        self.version += 1;
        let mut generator = Generator { code: self, program, index, heap, subject };
        match missing {
            Missing::Entry(ty) => generator.entry(ty),
            Missing::Leaf(leaf) => generator.leaf(leaf),
            Missing::Case(switch, decision) => generator.case(switch, decision),
        }
    }
}

impl Generator<'_> {
    /// The place of the next instruction.
    fn here(&self) -> Pc {
        self.code.instrs.len() as Pc
    }

    fn emit(&mut self, instr: Instr) -> Pc {
        self.code.instrs.push(instr);
        self.here() - 1
    }

    /// The code that gives the subject a leaf, applies the leaf's constraint and walks its slots.
    fn leaf(&mut self, leaf: TypeId) -> Pc {
        let (program, style, start) = (self.program, self.code.style, self.here());
        match self.code.entries[leaf.index()].leaf {
            FAIL => self.code.entries[leaf.index()].leaf = start,
            known => return known,
        }
        let (info, arena) = (program.ty(leaf), typed_arena::Arena::new());
        let is_detailed = info.kind == Kind::Leaf && style != Style::Watched;
        let root = is_detailed.then(|| pattern::of_leaf(&arena, program, leaf)).flatten();
        match root {
            Some(root) => self.head(root),
            None if info.kind == Kind::Leaf || style == Style::Watched => drop(self.emit(Instr::Apply(leaf))),
            None => drop(self.emit(Instr::Atom(program.free(leaf)))),
        }
        if style != Style::Plain {
            self.emit(Instr::Count { step: program.guides[leaf.index()].is_step.then_some(leaf) });
        } else if !program.constraint(leaf).requirements.is_empty() {
            self.emit(Instr::Settle);
        }
        self.body(leaf, root);
        start
    }
}

/// The header of an unresolved node.
fn unresolved(ty: TypeId) -> Cell {
    Cell::typed(Tag::Node, ty)
}
