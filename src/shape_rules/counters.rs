//! The counters that a shape grammar leaves unsaid.

use super::node::Node;
use super::values::count;
use crate::engine::{Cell, Handle, Spot, Tag};

/// Sets a bag's unknown numbers to 0, unless they have a range, and says whether it could.
pub(super) fn zero_counters(machine: &mut Handle<'_>, bag: Spot) -> bool {
    let (types, features) = (&machine.program().model.types, &machine.program().model.features);
    let slots = if bag.cell.is_header() { features.slots(bag.cell.ty()) } else { &[] };
    let mut numbers = slots.iter().filter(|slot| types.subsumes(types.known.number, slot.declared));
    numbers.all(|slot| {
        let counter = machine.heap().load(bag.addr + slot.offset);
        !counter.cell.is(Tag::Free) || machine.bind(counter, count(0))
    })
}

/// Gives each counter that a rule's AFTER says nothing of its value from BAG, and says whether it could.
pub(super) fn carry_counters(machine: &mut Handle<'_>, rule: Spot) -> bool {
    let (node, features) = (Node::of(machine, rule), &machine.program().model.features);
    let Some((before, after)) = node.slot("BAG").zip(node.slot("AFTER")).map(|(a, b)| (a.spot, b.spot))
    else {
        return true;
    };
    if !before.cell.is_header() || !after.cell.is_header() {
        return !after.cell.is(Tag::Free) || machine.unify(after, before);
    }
    features.slots(before.cell.ty()).iter().all(|slot| {
        let Some(own) = features.slot(after.cell.ty(), slot.name) else { return true };
        let (old, new) =
            (machine.heap().load(before.addr + slot.offset), machine.heap().load(after.addr + own.offset));
        let is_untouched = [Cell::UNSET, Cell::typed(Tag::Free, own.declared)].contains(&new.cell);
        !is_untouched || old.cell == Cell::UNSET || machine.unify(new, old)
    })
}
