//! Finds out why an alternative fails, by applying it one requirement at a time. Ordinary searches
//! never come here.

use std::collections::VecDeque;

use super::cell::{Addr, Cell, Tag};
use super::heap::{Heap, Spot, Watch};
use super::machine::Machine;
use super::program::{Constraint, GoalKind, Kind, Place, Program, ROOT, Reg, Requirement};
use super::walker::Walker;
use crate::grammar::{FeatureName, TypeId};
use crate::syntax::ast::Comparison;
use crate::syntax::{Span, quoted};

/// How many pairs of nodes are compared in looking for a clash.
const MAX_PAIRS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Alternative {
    Leaf(TypeId),
    /// An offset into a range.
    Integer(i64),
}

/// What a node should have been.
pub(crate) enum Wanted {
    /// A type or a value.
    Value(String),
    Range(String),
    /// In this relation to an expression's value.
    Compared(Comparison, String),
    Matching,
    /// Two nodes that the constraint shares clash in a way that takes a whole unification to see.
    Same,
}

pub(crate) struct Failure {
    /// From the node being resolved. There is none for an expression that was waiting elsewhere.
    pub path: Option<Vec<FeatureName>>,
    pub found: String,
    pub wanted: Wanted,
    pub span: Span,
    /// How many requirements were met first.
    pub progress: usize,
}

impl Heap {
    /// A node in a word.
    pub fn describe(&self, program: &Program, cell: Cell) -> String {
        let (types, ty) = (&program.model.types, self.type_of(program, cell));
        match cell.tag() {
            Tag::String => quoted(&program.string(cell).0),
            Tag::Set => match self.opaque(cell) {
                Some(value) => format!("a {} of size {}", value.type_name(), value.size()),
                None => format!("a set of {}", self.sets.size(cell)),
            },
            Tag::Watched if self.range(self.watch(cell)) != Default::default() => {
                self.range(self.watch(cell)).to_string()
            }
            Tag::Atom if ty == types.known.null => "< >".to_owned(),
            _ if ty == types.known.cons => "< _, ... >".to_owned(),
            _ => self.number(cell).map_or_else(|| types.name(ty).into_owned(), |number| number.to_string()),
        }
    }
}

impl Walker {
    /// Why an alternative would fail at a node, if it would. Nothing is changed.
    pub(super) fn diagnose(
        &mut self,
        program: &Program,
        spot: Spot,
        alternative: Alternative,
    ) -> Option<Failure> {
        self.tentatively(|walker| match alternative {
            Alternative::Integer(offset) => {
                walker.machine.bind_integer(spot, offset);
                walker.machine.diagnose_woken(program, 0)
            }
            Alternative::Leaf(leaf) if program.ty(leaf).kind == Kind::Leaf => {
                let node =
                    walker.machine.claim(spot.addr, Cell::typed(Tag::Resolved, leaf), program.ty(leaf).size);
                walker.machine.diagnose(program, program.constraint(leaf), node, leaf)
            }
            Alternative::Leaf(leaf) => {
                walker.machine.heap.set(spot.addr, program.free(leaf));
                walker.machine.diagnose_woken(program, 0)
            }
        })
    }
}

impl Machine {
    /// Why the query's own constraint fails, if it does.
    pub fn diagnose_query(program: &Program) -> Option<Failure> {
        let mut machine = Self::new(program);
        let holder = machine.heap.allocate(Cell::typed(Tag::Resolved, TypeId::TOP), 2);
        machine.diagnose(program, &program.query, holder, TypeId::TOP)
    }

    fn diagnose(
        &mut self,
        program: &Program,
        constraint: &Constraint,
        root: Addr,
        ty: TypeId,
    ) -> Option<Failure> {
        self.regs[ROOT] = Cell::reference(root);
        let requirements = &constraint.requirements;
        let failed = requirements.iter().position(|requirement| {
            let mark = self.heap.mark();
            self.meet_requirement(program, requirement).inspect_err(|_| self.heap.roll_back(mark)).is_err()
        });
        let Some(progress) = failed else { return self.diagnose_woken(program, requirements.len()) };

        let filled = |reg: Reg| {
            requirements.iter().find_map(|requirement| match *requirement {
                Requirement::Enter { place, to, ty, .. } | Requirement::Load { place, to, ty, .. }
                    if to == reg =>
                {
                    Some((place, ty))
                }
                _ => None,
            })
        };
        let path_to = |place: Option<Place>| {
            let places = std::iter::successors(place, |place| Some(filled(place.node)?.0));
            let slots =
                |place: Place| program.model.features.slots(filled(place.node).map_or(ty, |(_, ty)| ty));
            let mut path: Vec<_> = places
                .filter_map(|place| Some(slots(place).iter().find(|slot| slot.offset == place.offset)?.name))
                .collect();
            path.reverse();
            path
        };
        let span = constraint.spans[progress];
        let describe = |cell| self.heap.describe(program, cell);
        let (path, found, wanted) = match requirements[progress] {
            Requirement::Enter { place, ty, .. } | Requirement::Load { place, ty, .. } => (
                path_to(Some(place)),
                describe(self.at(place).cell),
                Wanted::Value(describe(program.free(ty))),
            ),
            Requirement::Constant { place, value } => {
                self.clash(program, path_to(Some(place)), self.at(place), value)
            }
            Requirement::Same { place, reg } => {
                self.clash(program, path_to(Some(place)), self.at(place), self.regs[reg])
            }
            Requirement::Range { reg, low, high } => {
                let range = self.heap.range(Watch { ty: TypeId::TOP, low, high, goals: 0 });
                (
                    path_to(filled(reg).map(|(place, _)| place)),
                    describe(self.heap.follow(self.regs[reg]).cell),
                    Wanted::Range(range.to_string()),
                )
            }
            Requirement::Goal(goal) => {
                let path = path_to(filled(program.goals[goal as usize].target).map(|(place, _)| place));
                return Some(Failure { path: Some(path), ..self.goal_failure(program, goal, progress) });
            }
        };
        Some(Failure { path: Some(path), found, wanted, span, progress })
    }

    fn diagnose_woken(&mut self, program: &Program, progress: usize) -> Option<Failure> {
        while let Some(goal) = self.next_woken(program) {
            let mark = self.heap.mark();
            if self.run_goal(program, goal).is_err() {
                self.heap.roll_back(mark);
                return Some(self.goal_failure(program, goal, progress));
            }
        }
        let record = self.check_differences(program).err()?;
        let (goal, sides) = self.sides(program, record);
        let [found, other] = sides.map(|side| self.heap.describe(program, side.cell));
        let (wanted, span) =
            (Wanted::Compared(Comparison::Unequal, other), program.goals[goal as usize].span);
        Some(Failure { path: None, found, wanted, span, progress })
    }

    fn goal_failure(&mut self, program: &Program, id: u32, progress: usize) -> Failure {
        let goal = &program.goals[id as usize];
        let wanted = match &goal.kind {
            GoalKind::Compare(comparison, ops) => Wanted::Compared(
                *comparison,
                self.evaluate(program, ops)
                    .map(|value| self.heap.describe(program, value))
                    .unwrap_or_default(),
            ),
            GoalKind::Matches(_) => Wanted::Matching,
            GoalKind::Differs(other) => {
                Wanted::Compared(Comparison::Unequal, self.heap.describe(program, self.read(*other).cell))
            }
        };
        let found = self.heap.describe(program, self.heap.follow(self.regs[goal.target]).cell);
        Failure { path: None, found, wanted, span: goal.span, progress }
    }

    /// The nearest place where two nodes differ.
    fn clash(
        &self,
        program: &Program,
        path: Vec<FeatureName>,
        found: Spot,
        wanted: Cell,
    ) -> (Vec<FeatureName>, String, Wanted) {
        let (heap, model) = (&self.heap, &program.model);
        // Each pair with the pair that it came from, and the feature that led there.
        let mut steps: Vec<(usize, FeatureName)> = vec![(0, FeatureName::FIRST)];
        let mut queue = VecDeque::from([(found, heap.follow(wanted), 0)]);
        while let Some((a, b, step)) = queue.pop_front().filter(|_| steps.len() < MAX_PAIRS) {
            if !self.is_compatible(program, a.cell, b.cell) {
                let mut rest: Vec<_> = std::iter::successors(Some(step), |&at| Some(steps[at].0))
                    .take_while(|&at| at != 0)
                    .map(|at| steps[at].1)
                    .collect();
                rest.reverse();
                return (
                    [path, rest].concat(),
                    heap.describe(program, a.cell),
                    Wanted::Value(heap.describe(program, b.cell)),
                );
            } else if a.cell.is_header() && b.cell.is_header() && a.addr != b.addr {
                for slot in model.features.slots(a.cell.ty()) {
                    steps.push((step, slot.name));
                    queue.push_back((
                        heap.load(a.addr + slot.offset),
                        heap.load(b.addr + slot.offset),
                        steps.len() - 1,
                    ));
                }
            }
        }
        (path, heap.describe(program, found.cell), Wanted::Same)
    }

    /// Whether two nodes could unify, as far as that shows without their features.
    fn is_compatible(&self, program: &Program, a: Cell, b: Cell) -> bool {
        let heap = &self.heap;
        let Some(ty) = program.model.types.meet(heap.type_of(program, a), heap.type_of(program, b)) else {
            return false;
        };
        let range = |cell: Cell| {
            if cell.is(Tag::Watched) { heap.range(heap.watch(cell)) } else { Default::default() }
        };
        let admits = |open: Cell, constant: Cell| {
            ty == heap.type_of(program, constant)
                && (range(open) == Default::default()
                    || heap.number(constant).is_some_and(|number| range(open).contains(&number)))
        };
        match (a.is_constant(), b.is_constant()) {
            (true, true) if a.is(Tag::Set) => heap.sets.fingerprint(a) == heap.sets.fingerprint(b),
            (true, true) => a == b || heap.number(a).is_some_and(|number| Some(number) == heap.number(b)),
            (true, false) => admits(b, a),
            (false, true) => admits(a, b),
            (false, false) => !range(a).intersect(&range(b)).is_empty(),
        }
    }
}
