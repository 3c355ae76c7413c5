//! Makes the code that chooses a leaf: a switch for each decision of the index, and then the
//! alternatives that are left.

use super::instr::{FAIL, Instr, Pc, Switch};
use super::{Generator, Style};
use crate::engine::cell::{Cell, Tag};
use crate::engine::index::{Candidates, Subject};
use crate::engine::program::Kind;
use crate::grammar::TypeId;

/// More alternatives than this are not spelled out as instructions.
const MAX_TRIES: u32 = 16;
/// A switch lists so many cases of each kind. The index looks up any others.
const MAX_CASES: usize = 12;

impl Generator<'_> {
    /// The code that resolves the subject, which has this type.
    pub(super) fn entry(&mut self, ty: TypeId) -> Pc {
        let (program, style) = (self.program, self.code.style);
        let has_slots = self.machine.heap.get(self.subject).is(Tag::Node);
        let mut start = if program.ty(ty).kind != Kind::Branch {
            let general = self.leaf(ty);
            self.specializer(ty, general, Candidates { start: 0, end: 0 }, FAIL)
        } else if has_slots {
            let root = self.index.root(Subject { program, heap: &self.machine.heap, addr: self.subject, ty });
            self.decision(ty, root)
        } else {
            let all = self.index.all(program, ty);
            self.alternatives(ty, all)
        };
        let guide = &program.guides[ty.index()];
        if style != Style::Plain && has_slots && (guide.ahead.is_some() || !guide.memo.is_empty()) {
            start = self.emit(Instr::Guide { ty, then: start });
        }
        if style == Style::Watched {
            start = self.emit(Instr::Arrive { ty, then: start });
        }
        let entry = &mut self.code.entries[ty.index()];
        *if has_slots { &mut entry.node } else { &mut entry.free } = start;
        start
    }

    /// The code of the decision that the subject leads to from a switch, which lists the case if it can.
    pub(super) fn case(&mut self, switch: Pc, decision: u32) -> Pc {
        let ty = self.machine.heap.get(self.subject).ty();
        let target = self.code.decision(decision).unwrap_or_else(|| self.decision(ty, decision));
        if let Instr::Switch(switch) = &mut self.code.instrs[switch as usize] {
            let cell = self.machine.heap.probe(self.program, self.subject, &switch.route).cell;
            if switch.has_room_for(cell) && cell.holds_type() {
                switch.types.push((cell.ty(), target));
            } else if switch.has_room_for(cell) {
                let (least, most) = self.index.class(switch.decision, cell);
                switch.values.push((least, most, target));
            }
        }
        target
    }

    fn decision(&mut self, ty: TypeId, decision: u32) -> Pc {
        let (route, candidates) = self.index.decision(decision);
        let start = if route.is_empty() {
            self.alternatives(ty, candidates)
        } else {
            let route = route.clone();
            self.emit(Instr::Switch(Switch { decision, route, types: Vec::new(), values: Vec::new() }))
        };
        let decisions = &mut self.code.decisions;
        decisions.resize(decisions.len().max(decision as usize + 1), None);
        *decisions[decision as usize].insert(start)
    }

    /// The code that takes each of the candidates in turn.
    fn alternatives(&mut self, ty: TypeId, candidates: Candidates) -> Pc {
        let (style, count) = (self.code.style, candidates.end - candidates.start);
        if style == Style::Watched || count > if style < Style::Steered { MAX_TRIES } else { 1 } {
            let start = self.emit(Instr::Choose { ty, candidates });
            self.emit(Instr::NextLeaf { candidates });
            return start;
        }
        let leaves = self.index.listed(candidates).to_vec();
        let Some((&last, earlier)) = leaves.split_last() else { return FAIL };
        let after = |at: usize| Candidates { start: candidates.start + at as u32 + 1, ..candidates };
        let general = self.leaf(last);
        let mut otherwise = self.specializer(last, general, after(earlier.len()), FAIL);
        if style == Style::Recorded {
            return self.emit(Instr::Record {
                name_hash: self.program.guides[last.index()].name_hash,
                leaf: otherwise,
            });
        }
        let mut later = vec![if earlier.is_empty() { None } else { self.guards(last).into_iter().next() }];
        for (at, &leaf) in earlier.iter().enumerate().rev() {
            let (guards, code) = (self.guards(leaf), self.leaf(leaf));
            let rivals = later.iter().cloned().collect::<Option<_>>().unwrap_or_default();
            later.insert(0, guards.first().cloned());
            let general = self.emit(Instr::Try { guards: guards.into(), rivals, leaf: code, otherwise });
            otherwise = self.specializer(leaf, general, after(at), otherwise);
        }
        otherwise
    }
}

impl Switch {
    /// Whether the case of a cell can be added to the listed ones.
    pub fn has_room_for(&self, cell: Cell) -> bool {
        if cell.holds_type() {
            self.types.len() < MAX_CASES
        } else {
            (cell.is(Tag::Int) || cell.is(Tag::String)) && self.values.len() < MAX_CASES
        }
    }
}
