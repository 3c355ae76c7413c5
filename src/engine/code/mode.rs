//! The *mode* of a subject for a leaf: which parts of the leaf's pattern the subject has already,
//! and how much it knows of each.

use std::cmp::Reverse;

use super::instr::Place;
use super::pattern::{Pattern, Slot, Value};
use crate::engine::cell::{Addr, Cell, Tag};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::{Program, Route};
use crate::grammar::TypeId;

/// A slot that the pattern speaks of and the subject has, with what is in it.
#[derive(Clone)]
pub(super) struct Site {
    pub place: Place,
    pub declared: TypeId,
    pub route: Route,
    pub spot: Spot,
    /// The slot itself is unset, and not only a cell that it refers to.
    pub is_unset: bool,
}

impl Site {
    /// Whether it is a free node that a value of this type can simply overwrite.
    pub fn can_take(&self, program: &Program, ty: TypeId) -> bool {
        self.spot.cell.is(Tag::Free) && program.model.types.subsumes(self.spot.cell.ty(), ty)
    }
}

pub(super) struct Mode<'a> {
    /// The pattern's nodes, by register.
    pub nodes: Vec<&'a Pattern<'a>>,
    /// By register: where the subject has the node. The first site is the one that says most.
    pub sites: Vec<Vec<Site>>,
    pub constants: Vec<(Site, Cell)>,
    /// The nodes with slots that exist, each after the one in which it is found. The others are to be built.
    pub read: Vec<&'a Pattern<'a>>,
    /// The root's slots for features that the subject's type does not have. They are unset, and
    /// nothing refers to them.
    pub new_slots: Vec<Slot<'a>>,
}

impl<'a> Mode<'a> {
    /// Nothing, if a node with slots can neither be read as it is nor be built, or if the pattern
    /// has a cycle through its root or a goal on a constant.
    pub fn of(program: &Program, heap: &Heap, subject: Addr, root: &'a Pattern<'a>) -> Option<Self> {
        let nodes = root.by_register();
        let is_listed_twice = |node: &&Pattern<'_>| {
            let is_constant = |offset| matches!(node.get(offset), Some(Value::Constant(_)));
            node.slots().iter().any(|slot| slot.value.node().is_some() && is_constant(slot.offset))
        };
        if root.is_named.get() || nodes.iter().any(is_listed_twice) {
            return None;
        }
        let sites = vec![Vec::new(); nodes.len()];
        let mut mode = Self { nodes, sites, constants: Vec::new(), read: vec![root], new_slots: Vec::new() };
        let mut next = 0;
        while let Some(&owner) = mode.read.get(next) {
            mode.look_at(program, heap, subject, owner);
            next += 1;
        }
        for node in mode.nodes.clone().into_iter().skip(1) {
            let is_read = mode.is_read(node);
            let sites = &mut mode.sites[usize::from(node.register)];
            if !node.is_entered {
                sites.sort_by_key(|site| Reverse((heap.is_settled(site.spot), site.spot.cell.tag())));
            } else if is_read && !program.model.types.subsumes(node.ty, sites[0].spot.cell.ty())
                || !is_read && !sites.iter().all(|site| site.can_take(program, node.ty))
            {
                return None;
            }
        }
        Some(mode)
    }

    /// Notes the sites in a node that is read.
    fn look_at(&mut self, program: &Program, heap: &Heap, subject: Addr, owner: &'a Pattern<'a>) {
        let (addr, route) =
            self.source(owner).map_or((subject, Route::new()), |site| (site.spot.addr, site.route.clone()));
        let existing = program.model.features.slots(heap.get(addr).ty());
        for slot in owner.slots() {
            if owner.register == 0 && existing.iter().all(|other| other.offset != slot.offset) {
                self.new_slots.push(slot);
                continue;
            }
            // A node whose type lacks the slot is refused later. Until then, it seems to have nothing there.
            let spot = heap.probe(program, subject, &[&route[..], &[slot.offset]].concat());
            let site = Site {
                place: Place { node: owner.register, offset: slot.offset },
                declared: slot.declared,
                route: route.iter().copied().chain([slot.offset]).collect(),
                spot,
                is_unset: spot == Spot { addr: addr + slot.offset, cell: Cell::UNSET },
            };
            match slot.value {
                Value::Constant(value) => self.constants.push((site, value)),
                Value::First(node) | Value::Again(node) => {
                    let is_found = node.is_entered && spot.cell.is_header() && !self.is_read(node);
                    let sites = &mut self.sites[usize::from(node.register)];
                    sites.insert(if is_found { 0 } else { sites.len() }, site);
                    self.read.extend(is_found.then_some(node));
                }
            }
        }
    }

    pub fn is_read(&self, node: &Pattern<'_>) -> bool {
        self.read.iter().any(|other| other.register == node.register)
    }

    pub fn is_built(&self, node: &Pattern<'_>) -> bool {
        node.is_entered && !self.is_read(node)
    }

    pub fn sites(&self, node: &Pattern<'_>) -> &[Site] {
        &self.sites[usize::from(node.register)]
    }

    /// The site that a node's value is taken from.
    pub fn source(&self, node: &Pattern<'_>) -> Option<&Site> {
        self.sites(node).first()
    }
}
