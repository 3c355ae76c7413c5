//! Tests that show, without writing anything, that a leaf would fail.
//!
//! The index compares a node with constants. A guard compares it with itself: two values that the
//! leaf makes one, or numbers that it orders. A candidate that its guard rules out needs no choice.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use hashbrown::HashMap;

use super::assembler::{ATOM, Assembler, REF, bits, emit, register};
use crate::engine::cell::{Cell, Tag};
use crate::engine::index::Candidates;
use crate::engine::program::{GoalKind, Instr, Place, Program, Reg, Source};
use crate::grammar::TypeId;
use crate::syntax::ast::{Comparison, Op};

const MAX_CANDIDATES: u32 = 8;
const MAX_TESTS: usize = 4;
const MAX_SLOTS: usize = 12;

/// The way from a leaf's root to a value: the offsets, and the types of the nodes in between.
#[derive(Clone, Default)]
struct Way {
    offsets: Vec<u32>,
    types: Vec<TypeId>,
}

#[derive(Clone)]
enum Origin {
    /// A value that the node may have before it takes the leaf, and the leaf's type for it.
    Given(Way, TypeId),
    Constant(Cell),
}

enum Test {
    Same(Way, Way, TypeId),
    Goal(u32, Vec<(Reg, Origin)>),
}

/// The tests of a leaf that a node of the type `ty` may have the values for.
fn tests(program: &Program, ty: TypeId, leaf: TypeId) -> Vec<Test> {
    let slots = program.model.features.slots(ty);
    let mut origins: HashMap<Reg, Origin> = HashMap::new();
    let way_to = |origins: &HashMap<Reg, Origin>, Place { node, offset }| {
        let mut way = Way::default();
        match origins.get(&node) {
            Some(Origin::Given(outer, ty)) => {
                way.clone_from(outer);
                way.types.push(*ty);
            }
            _ if node == 0 && slots.iter().any(|slot| slot.offset == offset) => {}
            _ => return None,
        }
        way.offsets.push(offset);
        Some(way)
    };
    let code = &program.code[program.ty(leaf).start as usize..program.ty(leaf).end as usize];
    let mut tests = Vec::new();
    for (at, instr) in code.iter().enumerate() {
        match *instr {
            Instr::Enter { place, to, ty, .. } | Instr::Load { place, to, ty, .. } => {
                let origin = match code[..at].last() {
                    Some(&Instr::Constant { place: same, value }) if same == place => {
                        Some(Origin::Constant(value))
                    }
                    _ => way_to(&origins, place).map(|way| Origin::Given(way, ty)),
                };
                origins.extend(origin.map(|origin| (to, origin)));
            }
            Instr::Same { place, reg } => {
                if let (Some(way), Some(Origin::Given(first, ty))) =
                    (way_to(&origins, place), origins.get(&reg))
                {
                    tests.push(Test::Same(first.clone(), way, *ty));
                }
            }
            Instr::Goal(id) => {
                let goal = &program.goals[id as usize];
                let GoalKind::Compare(comparison, ops) = &goal.kind else { continue };
                // The index knows constant bounds, and an equation mostly computes an unknown.
                let is_useful = ops.iter().any(|op| matches!(op, Op::Input(Source::Reg(_))))
                    && (*comparison != Comparison::Equal
                        || matches!(origins.get(&goal.target), Some(Origin::Constant(_))));
                let inputs = goal.regs.iter().map(|&reg| Some((reg, origins.get(&reg)?.clone())));
                tests.extend(
                    inputs.collect::<Option<_>>().filter(|_| is_useful).map(|inputs| Test::Goal(id, inputs)),
                );
            }
            Instr::Constant { .. } | Instr::Range { .. } => {}
        }
    }
    tests.sort_by_key(|test| matches!(test, Test::Same(..)));
    tests.truncate(MAX_TESTS);
    tests
}

impl Assembler<'_> {
    /// Gives the node in `OWN` the first candidate that its guard lets through.
    pub fn choose_guarded(&mut self, ty: TypeId, Candidates { mut start, end }: Candidates) {
        let tests = |this: &Self, at: u32| tests(this.program, ty, this.index.leaves[at as usize]);
        while start + 1 < end && end - start <= MAX_CANDIDATES {
            let (ruled_out, own) = (self.label(), tests(self, start));
            own.iter().for_each(|test| self.test(test, ruled_out));
            if start + 2 == end {
                // As in if and else: where the last leaf compares the other way, no choice is left.
                let is_alone = self.rarely(move |this| this.choose_own(Candidates { start, end: start + 1 }));
                for test in tests(self, start + 1).iter().filter(|test| matches!(test, Test::Goal(..))) {
                    self.test(test, is_alone);
                }
            }
            self.choose_own(Candidates { start, end });
            if own.is_empty() {
                return;
            }
            emit!(self; =>ruled_out);
            start += 1;
        }
        self.choose_own(Candidates { start, end });
    }

    fn choose_own(&mut self, candidates: Candidates) {
        emit!(self; mov ADDR, OWN; mov CELL, [HEAP + OWN * 8]);
        self.choose(candidates, true);
    }

    fn test(&mut self, test: &Test, fails: DynamicLabel) {
        let passed = self.label();
        match test {
            Test::Same(first, second, ty) => self.test_same([first, second], *ty, fails, passed),
            Test::Goal(id, inputs) => {
                for (reg, origin) in inputs {
                    match origin {
                        Origin::Constant(cell) => emit!(self; mov CELL, QWORD bits(*cell)),
                        Origin::Given(way, _) => {
                            self.reach(way, passed);
                            emit!(self; jb =>passed);
                        }
                    }
                    emit!(self; mov [REGS + register(*reg)], CELL);
                }
                self.test_goal(*id, fails, passed);
            }
        }
        emit!(self; =>passed);
    }

    /// Loads the spot at the end of a way from `OWN`, with the flags of [`Self::follow`].
    fn reach(&mut self, way: &Way, unbuilt: DynamicLabel) {
        emit!(self; mov CELL, [HEAP + OWN * 8 + way.offsets[0] as i32 * 8]);
        self.follow();
        for (&ty, &offset) in way.types.iter().zip(&way.offsets[1..]) {
            self.unless_node_of(ty, unbuilt);
            emit!(self; mov CELL, [HEAP + ADDR * 8 + offset as i32 * 8]);
            self.follow();
        }
    }

    /// Jumps unless the spot is a node with slots of exactly this type.
    pub fn unless_node_of(&mut self, ty: TypeId, label: DynamicLabel) {
        let resolved = Cell::typed(Tag::Resolved, ty);
        emit!(self; mov ARG, QWORD bits(resolved); xor ARG, CELL; cmp ARG, 1; ja =>label);
    }

    /// Two values clash if they are different atoms or integers, or nodes with such in one slot.
    fn test_same(
        &mut self,
        [first, second]: [&Way; 2],
        ty: TypeId,
        fails: DynamicLabel,
        passed: DynamicLabel,
    ) {
        let slots = self.program.model.features.slots(ty);
        self.reach(first, passed);
        if slots.is_empty() {
            emit!(self; jb =>passed; mov OTHER, CELL);
            self.reach(second, passed);
            return self.test_constants(fails);
        }
        self.unless_node_of(ty, passed);
        emit!(self; mov OTHER_ADDR, ADDR);
        self.reach(second, passed);
        self.unless_node_of(ty, passed);
        emit!(self; mov TEMP, ADDR);
        for slot in slots.iter().take(MAX_SLOTS) {
            emit!(self; mov CELL, [HEAP + OTHER_ADDR * 8 + slot.offset as i32 * 8]; cmp TAG, REF; jb >unknown);
            self.follow();
            emit!(self; mov OTHER, CELL; mov CELL, [HEAP + TEMP * 8 + slot.offset as i32 * 8]);
            self.follow();
            self.test_constants(fails);
            emit!(self; unknown:);
        }
    }

    /// Jumps if `CELL`, which has just been followed, is an atom or integer and `OTHER` another constant.
    fn test_constants(&mut self, differ: DynamicLabel) {
        emit!(self
            ; jb >alike
            ; cmp CELL, OTHER
            ; je >alike
            ; cmp OTHER_TAG, REF
            ; jb >alike
            ; cmp TAG, ATOM
            ; je =>differ
        );
        self.test_int();
        emit!(self; jz =>differ; alike:);
    }
}
