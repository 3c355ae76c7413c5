//! The counters that a shape grammar leaves unsaid.

use super::count;
use super::node::Node;
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::Spot;
use crate::engine::program::Program;
use crate::engine::unify::Machine;

impl Machine {
    /// Sets a bag's unknown numbers to 0, unless they have a range, and says whether it could.
    pub(super) fn zero_counters(&mut self, program: &Program, bag: Spot) -> bool {
        let (types, features) = (&program.model.types, &program.model.features);
        let slots = if bag.cell.is_header() { features.slots(bag.cell.ty()) } else { &[] };
        let mut numbers = slots.iter().filter(|slot| types.subsumes(types.known.number, slot.declared));
        numbers.all(|slot| {
            let counter = self.heap.load(bag.addr + slot.offset);
            !counter.cell.is(Tag::Free) || self.bind(program, counter, count(0)).is_ok()
        })
    }

    /// Gives each counter that a rule's AFTER says nothing of its value from BAG, and says whether it could.
    pub(super) fn carry_counters(&mut self, program: &Program, rule: Spot) -> bool {
        let (node, features) = (Node { program, heap: &self.heap, spot: rule }, &program.model.features);
        let Some((before, after)) = node.slot("BAG").zip(node.slot("AFTER")).map(|(a, b)| (a.spot, b.spot))
        else {
            return true;
        };
        if !before.cell.is_header() || !after.cell.is_header() {
            return !after.cell.is(Tag::Free) || self.unify(program, after, before).is_ok();
        }
        features.slots(before.cell.ty()).iter().all(|slot| {
            let Some(own) = features.slot(after.cell.ty(), slot.name) else { return true };
            let (old, new) =
                (self.heap.load(before.addr + slot.offset), self.heap.load(after.addr + own.offset));
            let is_untouched = [Cell::UNSET, Cell::typed(Tag::Free, own.declared)].contains(&new.cell);
            !is_untouched || old.cell == Cell::UNSET || self.unify(program, new, old).is_ok()
        })
    }
}
