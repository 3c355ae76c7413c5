//! Fingerprints of states and answers, for `:memo` and `:distinct`.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::cell::{Addr, Cell, Tag};
use super::heap::{Heap, Spot};
use super::program::Program;
use crate::grammar::{Slot, TypeId};
use crate::hash::{Fingerprint, of_text};

/// A value that unfolds to more nodes than this, as a cyclic one does, has no fingerprint.
const MAX_NODES: usize = 1 << 20;

/// The fingerprint of some features of a node, if all of their values are known.
pub(super) fn of_state(
    program: &Program,
    heap: &Heap,
    node: Addr,
    features: &[(TypeId, u32)],
) -> Option<Fingerprint> {
    let start = Fingerprint::default().absorb(features[0].0.0.into());
    features.iter().try_fold(start, |print, (_, offset)| of_value(program, heap, node + offset, print, false))
}

/// The fingerprint of an answer's `:distinct` value, if it has one.
pub(super) fn of_answer(program: &Program, heap: &Heap, root: Addr) -> Option<Fingerprint> {
    let path = program.model.directives.distinct.as_ref()?;
    let addr = path.iter().try_fold(root, |addr, &name| {
        let node = Some(heap.load(addr)).filter(|spot| spot.cell.is_header())?;
        Some(node.addr + program.model.features.slot(node.cell.ty(), name)?.offset)
    })?;
    of_value(program, heap, addr, Fingerprint::default(), true)
}

/// The fingerprint of a whole answer, however it was derived. Each node is looked at once.
pub(super) fn of_structure(program: &Program, heap: &Heap, root: Spot) -> Fingerprint {
    // A node that is still being added up stands for a cycle.
    let mut known: HashMap<Addr, Fingerprint> = HashMap::new();
    let (mut open, mut spot): (Vec<(Spot, usize, Fingerprint)>, _) = (Vec::new(), root);
    loop {
        let start = Fingerprint::default();
        let mut value = match spot.cell.tag() {
            Tag::Node | Tag::Resolved => known.get(&spot.addr).copied().or_else(|| {
                known.insert(spot.addr, start.then(open.len() as u64));
                open.push((spot, 0, start.absorb(Cell::typed(Tag::Node, spot.cell.ty()).bits())));
                None
            }),
            Tag::Free | Tag::Watched => Some(start),
            Tag::Set => Some(heap.sets.fingerprint(spot.cell)),
            Tag::Boxed => of_rare(heap, spot.cell, start),
            _ => Some(start.absorb(spot.cell.bits())),
        };
        spot = loop {
            let Some((node, next, print)) = open.last_mut() else { return value.unwrap_or(start) };
            if let Some(Fingerprint(first, second)) = value {
                *print = print.then(first).then(second);
            }
            if let Some(slot) = program.model.features.slots(node.cell.ty()).get(*next) {
                *next += 1;
                break heap.load(node.addr + slot.offset);
            }
            known.insert(node.addr, *print);
            value = open.pop().map(|(.., print)| print);
        };
    }
}

/// Adds a value to a fingerprint. Unless it `is_final`, a value with an unknown in it has none.
#[inline(always)]
fn of_value(
    program: &Program,
    heap: &Heap,
    addr: Addr,
    mut print: Fingerprint,
    is_final: bool,
) -> Option<Fingerprint> {
    // The nodes whose slots are yet to be added, after those of the one at hand.
    let mut later: SmallVec<[Spot; 8]> = SmallVec::new();
    let (mut node, mut slots) = (addr, [].iter());
    let (mut addr, mut count) = (addr, 0);
    loop {
        let spot = heap.load(addr);
        print = match spot.cell.tag() {
            Tag::Node | Tag::Resolved => {
                later.push(spot);
                print.absorb(Cell::typed(Tag::Node, spot.cell.ty()).bits())
            }
            Tag::Set => print.absorb(Tag::Set as u64).toggled(heap.sets.fingerprint(spot.cell)).absorb(0),
            Tag::Free | Tag::Watched if !is_final => return None,
            Tag::Free | Tag::Watched | Tag::Boxed => of_rare(heap, spot.cell, print)?,
            _ => print.absorb(spot.cell.bits()),
        };
        addr = loop {
            if let Some(Slot { offset, .. }) = slots.next() {
                break node + offset;
            }
            let Some(next) = later.pop() else { return Some(print) };
            (node, slots) = (next.addr, program.model.features.slots(next.cell.ty()).iter());
        };
        count = Some(count + 1).filter(|&count| count < MAX_NODES)?;
    }
}

/// Adds an unknown or a boxed number to a fingerprint.
#[cold]
fn of_rare(heap: &Heap, cell: Cell, print: Fingerprint) -> Option<Fingerprint> {
    if cell.is_unknown() {
        return Some(print.then(of_text(0, &heap.range(heap.watch(cell)).to_string())));
    }
    Some(heap.number(cell)?.words().into_iter().fold(print.then(Tag::Boxed as u64), Fingerprint::then))
}
