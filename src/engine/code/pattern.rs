//! A leaf's constraint as a graph of nodes, which is the form that code is made from.
//!
//! The graph can have cycles, and is dropped whole once the leaf has its code, so it lives in an arena.

use std::cell::{Cell as Shared, RefCell};

use typed_arena::Arena;

use super::instr::{Register, ZERO};
use crate::engine::cell::Cell;
use crate::engine::program::{Place, Program, Requirement, Route};
use crate::grammar::TypeId;

/// A node that the constraint says something of.
pub(super) struct Pattern<'a> {
    pub register: Register,
    pub ty: TypeId,
    /// The constraint speaks of its features, so the node has slots.
    pub is_entered: bool,
    /// The way from the root along which it is first met.
    pub route: Route,
    /// Something needs its register after the node is first met.
    pub is_named: Shared<bool>,
    /// In the order of the requirements. A constant that a goal tests is listed twice: as
    /// a constant, and then as a node.
    slots: RefCell<Vec<Slot<'a>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub offset: u32,
    pub declared: TypeId,
    pub value: Value<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Constant(Cell),
    /// A node that is met here for the first time, depth first.
    First(&'a Pattern<'a>),
    /// A node that has been met before.
    Again(&'a Pattern<'a>),
}

impl<'a> Pattern<'a> {
    pub fn slots(&self) -> Vec<Slot<'a>> {
        self.slots.borrow().clone()
    }

    /// What a slot holds, if the constraint says.
    pub fn get(&self, offset: u32) -> Option<Value<'a>> {
        self.slots.borrow().iter().find(|slot| slot.offset == offset).map(|slot| slot.value)
    }

    /// This node and all that are first met below it, each after those below it.
    pub fn upwards(&'a self) -> Vec<&'a Self> {
        let below = self.slots().into_iter().flat_map(|slot| match slot.value {
            Value::First(node) => node.upwards(),
            _ => Vec::new(),
        });
        below.chain([self]).collect()
    }

    /// All nodes of the pattern that has this root.
    pub fn by_register(&'a self) -> Vec<&'a Self> {
        let mut nodes = self.upwards();
        nodes.sort_by_key(|node| node.register);
        nodes
    }
}

impl<'a> Value<'a> {
    pub fn node(self) -> Option<&'a Pattern<'a>> {
        match self {
            Self::Constant(_) => None,
            Self::First(node) | Self::Again(node) => Some(node),
        }
    }
}

/// The root of a leaf's pattern, unless it has more nodes than there are registers.
pub(super) fn of_leaf<'a>(
    arena: &'a Arena<Pattern<'a>>,
    program: &Program,
    leaf: TypeId,
) -> Option<&'a Pattern<'a>> {
    let constraint = Some(program.constraint(leaf)).filter(|it| it.registers <= ZERO.into())?;
    let add = |register: usize, ty, is_entered, route| -> &'a Pattern<'a> {
        let (register, is_named, slots) = (register as Register, false.into(), Vec::new().into());
        arena.alloc(Pattern { register, ty, is_entered, route, is_named, slots })
    };
    // Registers are numbered in the order of the requirements.
    let mut nodes = vec![add(0, leaf, true, Route::new())];
    for requirement in &constraint.requirements {
        let (Place { node, offset }, value) = match *requirement {
            Requirement::Enter { place, ty, .. } | Requirement::Load { place, ty, .. } => {
                let route = nodes[place.node as usize].route.iter().copied().chain([place.offset]).collect();
                let node = add(nodes.len(), ty, matches!(requirement, Requirement::Enter { .. }), route);
                nodes.push(node);
                (place, Value::First(node))
            }
            Requirement::Constant { place, value } => (place, Value::Constant(value)),
            Requirement::Same { place, reg } => {
                nodes[reg as usize].is_named.set(true);
                (place, Value::Again(nodes[reg as usize]))
            }
            Requirement::Range { reg, .. } => {
                nodes[reg as usize].is_named.set(true);
                continue;
            }
            Requirement::Goal(goal) => {
                program.goals[goal as usize]
                    .regs
                    .iter()
                    .for_each(|&reg| nodes[reg as usize].is_named.set(true));
                continue;
            }
        };
        let owner = nodes[node as usize];
        let slot = program.model.features.slots(owner.ty).iter().find(|slot| slot.offset == offset)?;
        owner.slots.borrow_mut().push(Slot { offset, declared: slot.declared, value });
    }
    Some(nodes[0])
}
