//! Works out what holds of a number in every finite node of a type, however deep its recursion goes.
//!
//! A wall's width is 0, or a brick's width plus a smaller wall's. So it is an integer and at least 0, even if
//! it is declared only as a number. That is what lets a known sum end the recursion.

use std::collections::BTreeMap;

use num_integer::Integer;

use crate::engine::cell::Cell;
use crate::engine::program::{Constraint, GoalKind, Kind, Place, Program, ROOT, Reg, Requirement, Source};
use crate::grammar::TypeId;
use crate::number::{Function, Number};
use crate::syntax::ast::{Comparison, Op};

/// What still changes after so many rounds is taken to have no bound.
const ROUNDS: usize = 12;
/// Expressions are followed no deeper, a type may have no more leaves, and no denominator is larger.
const DEPTH: usize = 24;
const MAX_LEAVES: usize = 512;
const MAX_SCALE: i64 = 1 << 20;
/// After a look at so many requirements for one feature, nothing more is worked out for it.
const MAX_WORK: usize = 1 << 20;

/// A number is at least `low`, and is an integer over `scale`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Invariant {
    pub low: Number,
    pub scale: i64,
}

#[derive(Clone, PartialEq)]
enum Known {
    /// No finite node has been found yet.
    Impossible,
    Holds(Invariant),
    Nothing,
}

impl Known {
    fn of(low: Number, scale: Option<i64>) -> Self {
        scale
            .filter(|&scale| scale <= MAX_SCALE)
            .map_or(Self::Nothing, |scale| Self::Holds(Invariant { low, scale }))
    }

    fn exactly(number: Option<Number>) -> Self {
        number
            .map_or(Self::Nothing, |number| Self::of(number.clone(), number.parts().map(|(_, below)| below)))
    }

    /// What holds if one of two things does.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Impossible, known) | (known, Self::Impossible) => known,
            (own, other) => own.apply(Function::Min, other),
        }
    }

    /// Something that holds if both of two things do.
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Holds(a), Self::Holds(b)) => Self::of(a.low.max(b.low), Some(a.scale.gcd(&b.scale))),
            (Self::Nothing, known) | (known, Self::Nothing) => known,
            _ => Self::Impossible,
        }
    }

    fn apply(self, function: Function, other: Self) -> Self {
        let (a, b) = match (self, other) {
            (Self::Impossible, _) | (_, Self::Impossible) => return Self::Impossible,
            (Self::Holds(a), Self::Holds(b)) => (a, b),
            _ => return Self::Nothing,
        };
        let common = Some(a.scale.lcm(&b.scale));
        match function {
            Function::Add => Self::of(a.low.add(&b.low), common),
            Function::Min => Self::of(a.low.min(b.low), common),
            Function::Max => Self::of(a.low.max(b.low), common),
            Function::Multiply if !a.low.is_negative() && !b.low.is_negative() => {
                Self::of(a.low.mul(&b.low), Some(a.scale * b.scale))
            }
            _ => Self::Nothing,
        }
    }
}

/// A slot of a type, by its offset.
type Feature = (TypeId, u32);

#[derive(Default)]
pub(super) struct Induction {
    known: BTreeMap<Feature, Known>,
    by_type: BTreeMap<TypeId, Vec<(u32, Invariant)>>,
    /// Whether some constraint makes a node part of itself, once that has been asked. Induction does not hold of those.
    has_cycle: Option<bool>,
}

impl Induction {
    /// What is known to hold in every node of a type, by the offsets of its features.
    pub fn of_type(&mut self, program: &Program, ty: TypeId) -> &[(u32, Invariant)] {
        if !self.by_type.contains_key(&ty) {
            let slots = program
                .model
                .features
                .slots(ty)
                .iter()
                .filter(|slot| program.ty(slot.declared).kind == Kind::Open);
            let found = slots
                .filter_map(|slot| Some((slot.offset, self.invariant(program, (ty, slot.offset))?)))
                .collect();
            self.by_type.insert(ty, found);
        }
        &self.by_type[&ty]
    }

    fn invariant(&mut self, program: &Program, feature: Feature) -> Option<Invariant> {
        if *self
            .has_cycle
            .get_or_insert_with(|| program.constraints.iter().chain([&program.query]).any(is_cyclic))
        {
            return None;
        }
        if !self.known.contains_key(&feature) {
            // The features that it depends on join in as they are met.
            let mut open = BTreeMap::from([(feature, Known::Impossible)]);
            let mut work = 0;
            for round in 0.. {
                let before = open.clone();
                for (&feature, old) in &before {
                    let new = old.clone().or(Round {
                        program,
                        settled: &self.known,
                        open: &mut open,
                        work: &mut work,
                    }
                    .of_type(feature));
                    open.insert(feature, if round >= ROUNDS && new != *old { Known::Nothing } else { new });
                }
                if open == before {
                    break;
                }
            }
            self.known.extend(open);
        }
        if let Known::Holds(invariant) = &self.known[&feature] { Some(invariant.clone()) } else { None }
    }
}

/// The slot that a register's node was found in, and the type that it was given there.
fn origin(constraint: &Constraint, reg: Reg) -> Option<(Place, TypeId)> {
    constraint.requirements.iter().find_map(|requirement| match *requirement {
        Requirement::Enter { place, to, ty, .. } | Requirement::Load { place, to, ty, .. } if to == reg => {
            Some((place, ty))
        }
        _ => None,
    })
}

fn is_cyclic(constraint: &Constraint) -> bool {
    let mut parents = vec![ROOT; constraint.registers as usize];
    constraint.requirements.iter().any(|requirement| match *requirement {
        Requirement::Enter { place, to, .. } => {
            parents[to as usize] = place.node;
            false
        }
        Requirement::Same { place, reg } => {
            std::iter::successors(Some(place.node), |&node| (node != ROOT).then(|| parents[node as usize]))
                .any(|node| node == reg)
        }
        _ => false,
    })
}

struct Round<'a> {
    program: &'a Program,
    settled: &'a BTreeMap<Feature, Known>,
    open: &'a mut BTreeMap<Feature, Known>,
    /// How many requirements have been looked at in all rounds.
    work: &'a mut usize,
}

impl Round<'_> {
    fn of_type(&mut self, (ty, offset): Feature) -> Known {
        let leaves = self.program.model.types.leaves(ty);
        if leaves.len() > MAX_LEAVES || leaves.iter().any(|&leaf| self.program.ty(leaf).kind != Kind::Leaf) {
            return Known::Nothing;
        }
        leaves.into_iter().fold(Known::Impossible, |known, leaf| {
            let (constraint, own) = (self.program.constraint(leaf), Place { node: ROOT, offset });
            let value = constraint.requirements.iter().find_map(|requirement| match *requirement {
                Requirement::Constant { place, value } if place == own => Some(Source::Constant(value)),
                Requirement::Load { place, to: reg, .. } | Requirement::Same { place, reg }
                    if place == own =>
                {
                    Some(Source::Reg(reg))
                }
                _ => None,
            });
            known.or(value.map_or(Known::Nothing, |value| self.of_value(constraint, value, &mut Vec::new())))
        })
    }

    /// `above` has the registers whose expressions this value is part of.
    fn of_value(&mut self, constraint: &Constraint, value: Source, above: &mut Vec<Reg>) -> Known {
        let number = |cell: Cell| self.program.constants.number(cell);
        let reg = match value {
            Source::Constant(cell) => return Known::exactly(number(cell)),
            Source::Reg(reg) if above.contains(&reg) || above.len() == DEPTH || *self.work > MAX_WORK => {
                return Known::Nothing;
            }
            Source::Reg(reg) => reg,
        };
        let mut known = Known::Nothing;
        above.push(reg);
        *self.work += constraint.requirements.len();
        for requirement in &constraint.requirements {
            known = known.and(match *requirement {
                Requirement::Range { reg: own, low, .. } if own == reg => Known::exactly(number(low)),
                Requirement::Load { place, to: own, .. } | Requirement::Same { place, reg: own }
                    if own == reg =>
                {
                    origin(constraint, place.node)
                        .map_or(Known::Nothing, |(_, ty)| self.assumed((ty, place.offset)))
                }
                Requirement::Goal(goal) if self.program.goals[goal as usize].target == reg => {
                    match &self.program.goals[goal as usize].kind {
                        GoalKind::Compare(Comparison::Equal, ops) => {
                            self.of_expression(constraint, ops, above).unwrap_or(Known::Nothing)
                        }
                        _ => Known::Nothing,
                    }
                }
                _ => Known::Nothing,
            });
        }
        above.pop();
        known
    }

    fn assumed(&mut self, feature: Feature) -> Known {
        self.settled
            .get(&feature)
            .unwrap_or_else(|| self.open.entry(feature).or_insert(Known::Impossible))
            .clone()
    }

    fn of_expression(
        &mut self,
        constraint: &Constraint,
        ops: &[Op<Source>],
        above: &mut Vec<Reg>,
    ) -> Option<Known> {
        let mut stack = Vec::new();
        for op in ops {
            let known = match op {
                Op::Input(value) => self.of_value(constraint, *value, above),
                Op::Apply(function) if function.arity() == 2 => {
                    let (second, first): (Known, Known) = (stack.pop()?, stack.pop()?);
                    first.apply(*function, second)
                }
                _ => return None,
            };
            stack.push(known);
        }
        stack.pop()
    }
}
