//! Fingerprints of states and answers, for `:memo` and `:distinct`.

use smallvec::SmallVec;

use super::cell::{Addr, Cell, Tag};
use super::heap::Heap;
use super::program::Program;
use crate::grammar::TypeId;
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
    let start = Fingerprint::default().then(features[0].0.0.into());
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

fn of_value(
    program: &Program,
    heap: &Heap,
    addr: Addr,
    mut print: Fingerprint,
    is_final: bool,
) -> Option<Fingerprint> {
    let mut stack: SmallVec<[Addr; 16]> = smallvec::smallvec![addr];
    for _ in 0..MAX_NODES {
        let Some(addr) = stack.pop() else { return Some(print) };
        let spot = heap.load(addr);
        print = match spot.cell.tag() {
            Tag::Free | Tag::Watched if !is_final => return None,
            Tag::Free | Tag::Watched => {
                print.then(of_text(0, &heap.range(heap.watch(spot.cell)).to_string()))
            }
            Tag::Node | Tag::Resolved => {
                stack.extend(
                    program.model.features.slots(spot.cell.ty()).iter().map(|slot| spot.addr + slot.offset),
                );
                print.then(Cell::typed(Tag::Node, spot.cell.ty()).bits())
            }
            Tag::Boxed => heap
                .number(spot.cell)?
                .to_string()
                .bytes()
                .fold(print.then(Tag::Boxed as u64), |print, byte| print.then(byte.into())),
            Tag::Set => print.then(Tag::Set as u64).toggled(heap.sets.fingerprint(spot.cell)).then(0),
            _ => print.then(spot.cell.bits()),
        };
    }
    None
}
