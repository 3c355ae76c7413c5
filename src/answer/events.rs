//! Flattens a graph into the events that all printers share. It keeps its own stack, because
//! answers can be millions of nodes deep.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::Value;
use crate::engine::{Addr, Cell, Tag};
use crate::grammar::Slot;
use crate::syntax::Origin;

/// The number of a node that is mentioned more than once.
pub(super) type TagNumber = usize;

pub(super) enum Event<'a> {
    /// A value without features, or the empty list.
    Plain(Option<TagNumber>, Value<'a>),
    /// A node that is printed elsewhere.
    Reference(TagNumber),
    OpenNode(Option<TagNumber>, Value<'a>),
    Feature {
        name: &'a str,
        is_first: bool,
    },
    CloseNode,
    /// `has_tail` says that a [`Event::Tail`] follows the items.
    OpenList {
        tag: Option<TagNumber>,
        has_tail: bool,
    },
    Item {
        is_first: bool,
    },
    /// What follows is the rest of the list, which is shared or unknown.
    Tail,
    CloseList,
    /// What follows is a node that was put off because it lay too deep.
    Continue,
}

enum Task<'a> {
    Value(Value<'a>),
    Features(Value<'a>, usize),
    /// The list from here on, and whether that is all of it.
    Items(Value<'a>, bool),
    CloseList,
}

pub(super) struct Events<'a> {
    tasks: Vec<Task<'a>>,
    shared: FixedBitSet,
    tags: HashMap<Addr, TagNumber>,
    put_off: VecDeque<Value<'a>>,
    /// The next value is one that was put off.
    resuming: bool,
}

impl<'a> Events<'a> {
    pub fn new(root: Value<'a>) -> Self {
        Self {
            tasks: vec![Task::Value(root)],
            shared: shared_nodes(root),
            tags: HashMap::new(),
            put_off: VecDeque::new(),
            resuming: false,
        }
    }

    /// The next event. If the printer is `too_deep`, a node that would open is put off instead.
    pub fn next(&mut self, too_deep: bool) -> Option<Event<'a>> {
        let Some(task) = self.tasks.pop() else {
            self.tasks.push(Task::Value(self.put_off.pop_front()?));
            self.resuming = true;
            return Some(Event::Continue);
        };
        Some(match task {
            Task::Value(value) => self.value(value, too_deep),
            Task::Features(node, from) => match self.shown_feature(node, from) {
                Some((at, slot)) => {
                    self.tasks.extend([Task::Features(node, at + 1), Task::Value(node.at(slot))]);
                    Event::Feature { name: node.program.model.names.text(slot.name), is_first: from == 0 }
                }
                None => Event::CloseNode,
            },
            Task::Items(list, is_first) => match list.cons().filter(|_| is_first || !self.is_shared(list)) {
                Some((first, rest)) => {
                    self.tasks.extend([Task::Items(rest, false), Task::Value(first)]);
                    Event::Item { is_first }
                }
                None if is_empty_list(list) => Event::CloseList,
                None => {
                    self.tasks.extend([Task::CloseList, Task::Value(list)]);
                    Event::Tail
                }
            },
            Task::CloseList => Event::CloseList,
        })
    }

    /// The next feature to print. The library's types have many optional ones, and those that
    /// nothing has touched are left out.
    fn shown_feature(&self, node: Value<'a>, from: usize) -> Option<(usize, Slot)> {
        let is_library = node.program.model.types.declared(node.ty()).origin == Origin::Library;
        let is_untouched = |slot: Slot| {
            node.at(slot).spot.cell == Cell::typed(Tag::Free, slot.declared) && !self.is_shared(node.at(slot))
        };
        let mut slots = node.slots().iter().copied().enumerate().skip(from);
        let first = slots.clone().next().filter(|_| from == 0);
        slots.find(|&(_, slot)| !is_library || !is_untouched(slot)).or(first)
    }

    fn is_shared(&self, value: Value<'_>) -> bool {
        !value.spot.cell.is_constant() && self.shared.contains(value.spot.addr as usize)
    }

    fn value(&mut self, value: Value<'a>, too_deep: bool) -> Event<'a> {
        let (addr, has_slots) = (value.spot.addr, value.spot.cell.is_header());
        let is_put_off = too_deep && has_slots && !self.resuming && !is_flat_list(value);
        let mut tag = None;
        if std::mem::take(&mut self.resuming) {
            tag = self.tags.get(&addr).copied();
        } else if is_put_off || self.is_shared(value) {
            if let Some(&tag) = self.tags.get(&addr) {
                return Event::Reference(tag);
            }
            let number = self.tags.len() + 1;
            self.tags.insert(addr, number);
            if is_put_off {
                self.put_off.push_back(value);
                return Event::Reference(number);
            }
            tag = Some(number);
        }
        if let Some((_, mut rest)) = value.cons() {
            while let Some((_, next)) = rest.cons().filter(|_| !self.is_shared(rest)) {
                rest = next;
            }
            self.tasks.push(Task::Items(value, true));
            Event::OpenList { tag, has_tail: !is_empty_list(rest) }
        } else if has_slots {
            self.tasks.push(Task::Features(value, 0));
            Event::OpenNode(tag, value)
        } else {
            Event::Plain(tag, value)
        }
    }
}

pub(super) fn is_empty_list(value: Value<'_>) -> bool {
    value.is_null() && value.slots().is_empty()
}

/// A constant list of plain values nests no further, so it is never put off.
fn is_flat_list(value: Value<'_>) -> bool {
    value.program.is_constant(value.spot.addr)
        && value.items().is_some_and(|items| items.iter().all(|item| !item.spot.cell.is_header()))
}

/// The nodes that can be reached from `root` along more than one path.
fn shared_nodes(root: Value<'_>) -> FixedBitSet {
    let size = if root.slots().is_empty() { 0 } else { root.heap.len() as usize };
    let (mut seen, mut shared) = (FixedBitSet::with_capacity(size), FixedBitSet::with_capacity(size));
    let mut stack = Vec::from_iter((size > 0).then_some(root.spot));
    while let Some(spot) = stack.pop() {
        if spot.cell.is_constant() || root.program.is_constant(spot.addr) {
            continue;
        }
        if seen.put(spot.addr as usize) {
            shared.insert(spot.addr as usize);
        } else {
            let node = Value { spot, ..root };
            stack.extend(
                node.slots().iter().map(|&slot| node.at(slot).spot).filter(|spot| !spot.cell.is_constant()),
            );
        }
    }
    shared
}
