//! Persistent sets of tuples, which backtracking truncates as it does the heap.
//!
//! A version is one change to an earlier version. All versions that descend from one empty set
//! share a single ordinary set, which is moved along the changes to the version that is asked
//! about (Baker, 1978). A search mostly asks about the newest, so a change costs constant space.

use std::collections::BTreeSet;
use std::ops::Bound;

use super::cell::{Cell, Tag};
use super::extension::Opaques;
use crate::hash::Fingerprint;
use crate::syntax::ast::MAX_PARTS;

/// Strings and unboxed numbers, filled up with [`Cell::UNSET`].
pub(crate) type Tuple = [Cell; MAX_PARTS];

/// A B-tree's room for one member.
const MEMBER_BYTES: u64 = 2 * size_of::<Tuple>() as u64;

/// The family of the versions that are opaque values. Their `parent` is their number among those.
const OPAQUE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Version {
    /// Versions count from 1, and 0 is the empty set.
    parent: u32,
    family: u32,
    size: u32,
    /// Added if the parent lacks it, and otherwise removed.
    changed: Tuple,
    fingerprint: Fingerprint,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Family {
    current: u32,
    members: BTreeSet<Tuple>,
    /// The member last asked for by its position, since the next is often asked for next.
    cursor: Option<(usize, Tuple)>,
}

impl Family {
    #[inline]
    fn toggle(&mut self, tuple: Tuple, now: u32) {
        if !self.members.remove(&tuple) {
            self.members.insert(tuple);
        }
        (self.current, self.cursor) = (now, None);
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sets {
    versions: Vec<Version>,
    families: Vec<Family>,
    pub(super) opaques: Opaques,
}

impl Sets {
    pub const EMPTY: Cell = Cell::new(Tag::Set, 0);

    #[inline]
    pub fn len(&self) -> u32 {
        self.versions.len() as u32
    }

    pub fn bytes(&self) -> u64 {
        // A family's tree has a node of a dozen members however few it holds.
        size_of_val(&self.versions[..]) as u64
            + MEMBER_BYTES * (self.versions.len() as u64 / 2 + 8 * self.families.len() as u64)
            + self.opaques.bytes()
    }

    #[inline]
    fn version(&self, number: u32) -> Option<&Version> {
        self.versions.get((number as usize).wrapping_sub(1))
    }

    #[inline]
    pub fn size(&self, set: Cell) -> u32 {
        self.version(set.payload()).map_or(0, |version| version.size)
    }

    #[inline]
    pub fn fingerprint(&self, set: Cell) -> Fingerprint {
        self.version(set.payload()).map_or(Fingerprint::default(), |version| version.fingerprint)
    }

    /// Which of the opaque values a cell holds, unless it holds anything else.
    #[inline]
    pub fn opaque_number(&self, cell: Cell) -> Option<usize> {
        let version = self.version(cell.payload()).filter(|_| cell.is(Tag::Set))?;
        (version.family == OPAQUE).then_some(version.parent as usize)
    }

    /// A cell for the newest opaque value. The other functions on sets are not for it.
    pub fn with_opaque(&mut self, number: usize, size: u32, fingerprint: Fingerprint) -> Cell {
        let changed = [Cell::UNSET; MAX_PARTS];
        self.versions.push(Version { parent: number as u32, family: OPAQUE, size, changed, fingerprint });
        Cell::new(Tag::Set, self.len())
    }

    /// Drops the newest versions.
    pub fn truncate(&mut self, len: u32) {
        while self.len() > len {
            let number = self.len();
            let Some(version) = self.versions.pop() else { break };
            if version.family == OPAQUE {
                self.opaques.pop();
                continue;
            }
            let family = &mut self.families[version.family as usize];
            if version.parent == 0 {
                self.families.pop();
            } else if family.current == number {
                family.toggle(version.changed, version.parent);
            }
        }
    }

    /// The family of a set that is not the empty one, moved to that set.
    #[inline]
    fn open(&mut self, set: Cell) -> Option<&mut Family> {
        let wanted = set.payload();
        let family = self.version(wanted)?.family as usize;
        let family = &mut self.families[family];
        // Changes commute, so those on both sides of the common ancestor are made as they come.
        let (mut from, mut to) = (family.current, wanted);
        while from != to {
            let newer = if from > to { &mut from } else { &mut to };
            let version = &self.versions[*newer as usize - 1];
            family.toggle(version.changed, wanted);
            *newer = version.parent;
        }
        Some(family)
    }

    pub fn has(&mut self, set: Cell, tuple: &Tuple) -> bool {
        self.open(set).is_some_and(|family| family.members.contains(tuple))
    }

    /// The set with or without a tuple.
    pub fn with(&mut self, set: Cell, tuple: Tuple, is_member: bool) -> Cell {
        let number = self.len() + 1;
        let family = match self.open(set) {
            Some(family) => {
                if !if is_member { family.members.insert(tuple) } else { family.members.remove(&tuple) } {
                    return set;
                }
                (family.current, family.cursor) = (number, None);
                self.versions[set.payload() as usize - 1].family
            }
            None if is_member => {
                self.families.push(Family {
                    current: number,
                    members: BTreeSet::from([tuple]),
                    cursor: None,
                });
                self.families.len() as u32 - 1
            }
            None => return set,
        };
        let member = tuple
            .iter()
            .take_while(|&&part| part != Cell::UNSET)
            .fold(Fingerprint::default(), |print, part| print.then(part.bits()));
        let size = if is_member { self.size(set) + 1 } else { self.size(set) - 1 };
        self.versions.push(Version {
            parent: set.payload(),
            family,
            size,
            changed: tuple,
            fingerprint: self.fingerprint(set).toggled(member),
        });
        Cell::new(Tag::Set, number)
    }

    /// The member at a position in ascending order, counting from 0.
    pub fn member(&mut self, set: Cell, position: usize) -> Option<Tuple> {
        let family = self.open(set)?;
        let found = match family.cursor {
            Some((at, tuple)) if at == position => tuple,
            Some((at, tuple)) if at < position => {
                *family.members.range((Bound::Excluded(tuple), Bound::Unbounded)).nth(position - at - 1)?
            }
            _ => *family.members.iter().nth(position)?,
        };
        family.cursor = Some((position, found));
        Some(found)
    }

    /// All members in ascending order, without moving the family.
    pub fn members(&self, set: Cell) -> Vec<Tuple> {
        let Some(newest) = self.version(set.payload()) else { return Vec::new() };
        let family = &self.families[newest.family as usize];
        if family.current == set.payload() {
            return family.members.iter().copied().collect();
        }
        let mut changes: Vec<_> = std::iter::successors(Some(newest), |version| self.version(version.parent))
            .map(|version| version.changed)
            .collect();
        changes.sort_unstable();
        changes.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn every_version_keeps_its_members(actions in prop::collection::vec((0..8u8, any::<usize>(), -3..4i64), 1..120)) {
            let mut sets = Sets::default();
            let mut known = vec![(Sets::EMPTY, BTreeSet::new())];
            for (action, which, value) in actions {
                let (set, mut model) = known[which % known.len()].clone();
                let tuple = [Cell::int(value).unwrap(), Cell::UNSET, Cell::UNSET, Cell::UNSET];
                match action {
                    0 => {
                        sets.truncate(set.payload());
                        known.retain(|(other, _)| other.payload() <= set.payload());
                    }
                    1 => prop_assert_eq!(sets.has(set, &tuple), model.contains(&value)),
                    2 => prop_assert_eq!(sets.member(set, which % 5).map(|tuple| tuple[0].as_int()), model.iter().nth(which % 5).copied()),
                    _ => {
                        if action > 4 { model.insert(value) } else { model.remove(&value) };
                        known.push((sets.with(set, tuple, action > 4), model));
                    }
                }
            }
            for (set, model) in &known {
                prop_assert!(sets.members(*set).iter().map(|tuple| tuple[0].as_int()).eq(model.iter().copied()));
                prop_assert_eq!(sets.size(*set) as usize, model.len());
                prop_assert!(known.iter().all(|(other, same)| (sets.fingerprint(*set) == sets.fingerprint(*other)) == (model == same)));
            }
        }
    }
}
