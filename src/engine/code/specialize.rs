//! Makes a leaf's code for one mode, once the search has met the leaf in it a few times.
//!
//! General code finds out at each slot whether to read or to write. Specialised code first makes
//! all its tests (`Match`), then leaves a choice if it must, and then does all its writing at once
//! (`Build`). What it cannot foresee, such as a goal that waits, follows as general instructions.
//! A subject that misses goes to the code for the next mode, and in the end to the general code.

use super::facts::{Fact, Facts};
use super::head::{MAX_TEMPLATE, fixed, inner};
use super::instr::{Build, FAIL, Instr, Pc, Place, Register, Specialize, Template, Word, Write, ZERO};
use super::matching::{Match, Mismatch, Test};
use super::mode::{Mode, Site};
use super::pattern::{self, Pattern, Value};
use super::{Generator, Style};
use crate::engine::cell::{Cell, Tag};
use crate::engine::index::Candidates;
use crate::engine::program::Program;
use crate::grammar::TypeId;

/// So many attempts are made to specialise one alternative.
const MAX_MODES: u8 = 5;
/// Each free node that is bound is compared with the others, so their number is limited.
const MAX_BINDINGS: usize = 12;

/// Specialised code in the making.
struct Draft<'a, 'p> {
    program: &'p Program,
    facts: Facts<'a>,
    /// By register: what to store for the node, once it has a place.
    words: Vec<Option<Word>>,
    tests: Vec<Test>,
    /// The free nodes that are overwritten, and with what.
    bindings: Vec<(Site, Word)>,
    writes: Vec<Write>,
    /// General instructions, for after the writing.
    narrowings: Vec<Instr>,
    unifications: Vec<Instr>,
}

impl Generator<'_> {
    /// Code that goes to `general`, the code of an alternative, until it has been specialised.
    /// `later` are the alternatives after this one, and `otherwise` is their code.
    pub(super) fn specializer(&mut self, leaf: TypeId, general: Pc, later: Candidates, otherwise: Pc) -> Pc {
        let has_slots = self.machine.heap.get(self.subject).is_header();
        if !has_slots
            || self.code.style == Style::Watched
            || self.program.constraint(leaf).requirements.is_empty()
        {
            return general;
        }
        let (patience, attempts) = (self.code.patience, MAX_MODES);
        self.emit(Instr::Specialize(Specialize { leaf, general, later, otherwise, patience, attempts }))
    }

    /// Does the work of the [`Instr::Specialize`] at `pc`, and returns where the subject goes on.
    pub(super) fn specialize(&mut self, pc: Pc) -> Pc {
        let Instr::Specialize(waiting) = &mut self.code.instrs[pc as usize] else { return pc };
        if waiting.patience > 0 {
            waiting.patience -= 1;
            return waiting.general;
        }
        let next = Specialize { patience: self.code.patience, attempts: waiting.attempts - 1, ..*waiting };
        let instead = if next.attempts > 0 { Instr::Specialize(next) } else { Instr::Jump(next.general) };
        self.code.version += 1;
        let Some((tests, then)) = self.for_subject(&next) else {
            self.code.instrs[pc as usize] = instead;
            return next.general;
        };
        let miss = self.emit(instead);
        self.code.instrs[pc as usize] = Instr::Match(Match { tests, then, clash: next.otherwise, miss });
        pc
    }

    /// Emits the code for the subject's mode. Returns the tests for that mode, and where the code starts.
    fn for_subject(&mut self, alternative: &Specialize) -> Option<(Box<[Test]>, Pc)> {
        let (program, leaf, arena) = (self.program, alternative.leaf, typed_arena::Arena::new());
        let root = pattern::of_leaf(&arena, program, leaf)?;
        let mut facts = self.facts(Mode::of(program, &self.machine.heap, self.subject, root)?);
        for node in facts.mode.nodes.clone() {
            if facts.mode.sites(node).len() > 1 && !node.is_entered && self.may_rely_on(&facts, node) {
                facts.rely_on(node, Fact::Settled);
            }
        }
        let mut draft = Draft::new(program, facts);
        draft.read(|cell| self.machine.heap.type_of(program, cell));
        let mut template = draft.lay_out()?;
        draft.bind(self.machine.heap.protected)?;
        let Draft { facts, tests, mut writes, narrowings, unifications, .. } = draft;
        if self.machine.matches(program, &tests, self.subject) == Err(Mismatch::Miss) {
            return None;
        }

        let mut rest: Vec<_> =
            narrowings.into_iter().chain(unifications).chain(self.goals(leaf, &facts.met)).collect();
        let may_wake = !rest.is_empty();
        let unsealed = self.sealable(root).into_iter().filter(|(node, _)| facts.of(node) != Fact::Sealed);
        rest.extend(unsealed.map(|(node, needs)| Instr::Seal { register: node.register, needs }));
        let is_needed =
            |register: Register| !rest.is_empty() && facts.mode.nodes[usize::from(register)].is_named.get();
        let places = std::mem::take(&mut template.names);
        template.names = places.iter().copied().filter(|&(register, _)| is_needed(register)).collect();
        let is_promised =
            |register: Register| facts.of(facts.mode.nodes[usize::from(register)]) == Fact::Promised;
        let promises =
            places.iter().filter(|&&(register, _)| is_promised(register)).map(|&(_, at)| at).collect();

        let start = self.here();
        let leaves_choice = self.neck(alternative, &facts);
        let is_old = leaves_choice || self.subject < self.machine.heap.protected;
        writes.iter_mut().for_each(|write| write.is_old |= leaves_choice);
        let (header, has_rest) = (Cell::typed(Tag::Resolved, leaf), !rest.is_empty());
        self.emit(Instr::Build(Build {
            header,
            template,
            promises,
            writes: writes.into(),
            is_old,
            has_rest,
        }));
        self.code.instrs.extend(rest);
        self.conclude(leaf, may_wake);
        self.body(leaf, Some(root), &facts.settled());
        Some((tests.into(), start))
    }

    /// Emits the choice for the later alternatives, unless the tests have ruled them all out. Says whether it did.
    fn neck(&mut self, alternative: &Specialize, facts: &Facts<'_>) -> bool {
        let Specialize { leaf, later, otherwise, .. } = *alternative;
        if otherwise == FAIL {
            return false;
        }
        let mut rivals = Some(Vec::new());
        for &rival in self.index.listed(later) {
            let guards = self.guards(rival);
            if !guards.iter().any(|guard| facts.shown.iter().any(|shown| shown.refutes(guard))) {
                rivals = rivals
                    .zip(guards.into_iter().next())
                    .map(|(rivals, guard)| [rivals, vec![guard]].concat());
            }
        }
        if rivals.as_ref().is_some_and(Vec::is_empty) {
            return false;
        }
        let guards = self.guards(leaf).into_iter().filter(|guard| guard.within.is_some()).collect();
        self.emit(Instr::Try {
            guards,
            rivals: rivals.unwrap_or_default().into(),
            leaf: self.here() + 1,
            otherwise,
        });
        true
    }
}

impl<'a, 'p> Draft<'a, 'p> {
    fn new(program: &'p Program, facts: Facts<'a>) -> Self {
        let is_held = |node: &Pattern<'_>| {
            !facts.mode.is_built(node)
                && (facts.of(node) == Fact::Computed || facts.mode.source(node).is_some())
        };
        let words = facts.mode.nodes.iter().map(|node| is_held(node).then_some((node.register, 0))).collect();
        let (tests, bindings, writes, narrowings, unifications) = Default::default();
        Self { program, facts, words, tests, bindings, writes, narrowings, unifications }
    }

    /// Deals with every site, but for those of the nodes that are to be built. `type_of` gives a constant's type.
    fn read(&mut self, type_of: impl Fn(Cell) -> TypeId) {
        let (nodes, constants) = (self.facts.mode.nodes.clone(), self.facts.mode.constants.clone());
        for owner in self.facts.mode.read.clone() {
            if let Some(site) = self.facts.mode.source(owner) {
                let ty = (owner.ty != site.declared).then(|| site.spot.cell.ty());
                let is_settled = self.facts.of(owner) != Fact::Nothing;
                self.tests.push(Test::Node { slot: site.place, to: owner.register, ty, is_settled });
            }
            for (site, value) in constants.iter().filter(|(site, _)| site.place.node == owner.register) {
                self.constant(site, *value, type_of(*value));
            }
            for node in nodes.iter().filter(|node| !node.is_entered) {
                let source = self.facts.mode.source(node).filter(|site| site.place.node == owner.register);
                if let Some(site) = source.filter(|_| self.facts.of(node) != Fact::Computed).cloned() {
                    self.load(node, site);
                }
            }
        }
        for node in nodes {
            let skipped = usize::from(self.facts.of(node) != Fact::Computed);
            if !self.facts.mode.is_built(node) {
                let sites = self.facts.mode.sites(node).to_vec();
                sites.into_iter().skip(skipped).for_each(|site| self.same(node, site));
            }
        }
        self.tests.append(&mut self.facts.calculations);
    }

    fn constant(&mut self, site: &Site, value: Cell, ty: TypeId) {
        let (slot, declared) = (site.place, Cell::typed(Tag::Free, site.declared));
        // A list of constants is only known to have the declared type.
        if site.can_take(self.program, if value.is_constant() { ty } else { site.declared }) {
            self.bindings.push((site.clone(), fixed(value)));
        } else if value.is_immediate() && site.spot.cell.is_constant() {
            self.tests.push(Test::Constant { slot, value });
        } else {
            self.unifications.push(Instr::Constant { slot, value, declared });
        }
    }

    /// Puts a node without slots into its register.
    fn load(&mut self, node: &Pattern<'_>, site: Site) {
        let (slot, to, types) = (site.place, node.register, &self.program.model.types);
        let mut narrows = node.ty != site.declared;
        if narrows && site.spot.cell.is(Tag::Int) {
            self.facts.rely_on(node, Fact::Integer);
        }
        let test = match self.facts.of(node) {
            Fact::Integer => {
                narrows &= !types.subsumes(node.ty, types.known.integer);
                Test::Integer { slot, to }
            }
            Fact::Nothing if site.is_unset && node.ty != TypeId::TOP => {
                narrows = false;
                self.bindings.push((site, fixed(self.program.free(node.ty))));
                Test::Value { slot, to, may_be_unset: true }
            }
            Fact::Nothing => Test::Value { slot, to, may_be_unset: node.ty == TypeId::TOP },
            _ => Test::Settled { slot, to, is_node: site.spot.cell.is_header() },
        };
        self.tests.push(test);
        self.narrowings.extend(narrows.then_some(Instr::Narrow { register: to, ty: node.ty }));
    }

    /// Unifies a further site of a node with its register.
    fn same(&mut self, node: &Pattern<'_>, site: Site) {
        let (slot, register, fact) = (site.place, node.register, self.facts.of(node));
        let ty = if fact >= Fact::Integer { self.program.model.types.known.integer } else { node.ty };
        let is_immediate = |site: &Site| site.spot.cell.is_immediate();
        // An unknown value may be the very node that it would overwrite.
        if (fact != Fact::Nothing || node.is_entered) && site.can_take(self.program, ty) {
            self.bindings.push((site, (register, 0)));
        } else if is_immediate(&site) && self.facts.mode.source(node).is_some_and(is_immediate) {
            self.tests.push(Test::Same { slot, register });
        } else {
            let [declared, own] = [site.declared, node.ty].map(|ty| Cell::typed(Tag::Free, ty));
            self.unifications.push(Instr::Same { slot, register, declared, own });
        }
    }

    /// The template of all nodes that are to be built, with a name for each of its nodes. This also
    /// writes them to the subject's new slots, and to their sites.
    fn lay_out(&mut self) -> Option<Template> {
        let built: Vec<_> =
            self.facts.mode.nodes.iter().copied().filter(|it| self.facts.mode.is_built(it)).collect();
        let (mut cells, mut names) = (Vec::new(), Vec::new());
        for node in &built {
            let tag = if self.facts.of(node) == Fact::Sealed { Tag::Resolved } else { Tag::Node };
            let (at, size) = (cells.len(), self.program.ty(node.ty).size as usize);
            if at + size > 2 * MAX_TEMPLATE {
                return None;
            }
            cells.push(fixed(Cell::typed(tag, node.ty)));
            cells.resize(at + size, fixed(Cell::UNSET));
            names.push((node.register, at as u32));
            self.words[usize::from(node.register)] = Some(inner(at as u32));
            self.bindings
                .extend(self.facts.mode.sites(node).iter().map(|site| (site.clone(), inner(at as u32))));
        }
        for (node, (_, start)) in built.iter().zip(names.clone()) {
            for slot in node.slots() {
                let at = start + slot.offset;
                cells[at as usize] = self.word(slot.value, |node| {
                    names.push((node.register, at));
                    inner(at)
                });
            }
        }
        for slot in self.facts.mode.new_slots.clone() {
            let (place, mut home) = (Place { node: 0, offset: slot.offset }, None);
            let value = self.word(slot.value, |node| (*home.insert(node.register), 0));
            self.tests.extend(home.map(|to| Test::Value { slot: place, to, may_be_unset: true }));
            self.writes.push(Write { slot: place, value, is_old: false });
        }
        Some(Template { cells: cells.into(), names: names.into() })
    }

    /// What to store for a value. An unknown that is nowhere yet is to live in the slot at hand,
    /// and `home` says how others refer to that.
    fn word(&mut self, value: Value<'_>, home: impl FnOnce(&Pattern<'_>) -> Word) -> Word {
        match value {
            Value::Constant(cell) => fixed(cell),
            Value::First(node) | Value::Again(node) => {
                let word = &mut self.words[usize::from(node.register)];
                word.unwrap_or_else(|| {
                    *word = Some(home(node));
                    fixed(self.program.free(node.ty))
                })
            }
        }
    }

    /// Adds the test and the write of each binding. Cells below `protected` are old.
    fn bind(&mut self, protected: u32) -> Option<()> {
        let is_own = |site: &Site| site.is_unset && site.place.node == 0 && site.declared != TypeId::TOP;
        self.bindings.sort_by_key(|(site, _)| !is_own(site));
        let (mut apart, mut spare) = (Vec::new(), self.facts.mode.nodes.len() as Register..ZERO);
        for (site, value) in std::mem::take(&mut self.bindings) {
            let slot = if is_own(&site) {
                self.tests.push(Test::Unset { offset: site.place.offset });
                site.place
            } else {
                let to = spare.next().filter(|_| apart.len() < MAX_BINDINGS)?;
                let cells = [site.spot.cell, Cell::typed(Tag::Free, site.declared)];
                self.tests.push(Test::Free { slot: site.place, to, cells, apart: apart.clone().into() });
                Place { node: to, offset: 0 }
            };
            apart.push(slot);
            self.writes.push(Write { slot, value, is_old: site.spot.addr < protected });
        }
        Some(())
    }
}
