//! Persistent sets of tuples, which backtracking truncates as it does the heap.
//!
//! A version is one change to an earlier version. All versions that descend from one empty set
//! share a single ordinary set, which is moved along the changes to the version that is asked
//! about (Baker, 1978). A search mostly asks about the newest, so a change costs constant space.

use super::cell::{Cell, Tag};
use super::extension::Opaques;
use super::members::{Members, Tuple};
use crate::hash::Fingerprint;
use crate::syntax::ast::MAX_PARTS;

/// The room that a family needs for one member.
const MEMBER_BYTES: u64 = 2 * size_of::<Tuple>() as u64;

/// The family of the versions that are opaque values. Their `parent` is their number among those.
const OPAQUE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Version {
    /// Versions count from 1, and 0 is the empty set.
    parent: u32,
    family: u32,
    size: u32,
    /// The tuple that was added or removed.
    changed: Tuple,
    is_added: bool,
    fingerprint: Fingerprint,
}

#[derive(Clone, Debug, PartialEq)]
struct Family {
    /// Its oldest version, and the one that `members` holds.
    first: u32,
    current: u32,
    members: Members,
}

impl Family {
    #[inline(never)]
    fn move_to(&mut self, mut wanted: u32, versions: &[Version]) {
        // Changes commute, so those on both sides of the common ancestor are made as they come.
        let mut from = std::mem::replace(&mut self.current, wanted);
        while from != wanted {
            let newer = if from > wanted { &mut from } else { &mut wanted };
            let Version { parent, ref changed, .. } = versions[*newer as usize - 1];
            if !self.members.set(changed, false) {
                self.members.set(changed, true);
            }
            *newer = parent;
        }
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
        // A family may have room for a dozen members however few it holds.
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
        self.versions.push(Version {
            parent: number as u32,
            family: OPAQUE,
            size,
            changed,
            is_added: false,
            fingerprint,
        });
        Cell::new(Tag::Set, self.len())
    }

    /// Drops the newest versions.
    pub fn truncate(&mut self, len: u32) {
        while self.families.last().is_some_and(|family| family.first > len) {
            self.families.pop();
        }
        // Where most versions go, it is less work to make the others again than to undo those.
        if self.len() / 2 > len {
            for family in self.families.iter_mut().filter(|family| family.current > len) {
                family.members.clear();
                family.current = 0;
            }
        }
        for (version, number) in self.versions[len as usize..].iter().zip(len + 1..self.len() + 1).rev() {
            if version.family == OPAQUE {
                self.opaques.pop();
            } else if let Some(family) = self.families.get_mut(version.family as usize)
                && family.current == number
            {
                family.members.set(&version.changed, !version.is_added);
                family.current = version.parent;
            }
        }
        self.versions.truncate(len as usize);
    }

    /// The family of a set that is not the empty one, moved to that set.
    #[inline(always)]
    fn open(&mut self, set: Cell) -> Option<&mut Family> {
        let family = self.version(set.payload())?.family as usize;
        let family = &mut self.families[family];
        if family.current != set.payload() {
            family.move_to(set.payload(), &self.versions);
        }
        Some(family)
    }

    pub fn has(&mut self, set: Cell, tuple: &Tuple) -> bool {
        self.open(set).is_some_and(|family| family.members.contains(tuple))
    }

    /// The set with or without a tuple.
    #[inline(always)]
    pub fn with(&mut self, set: Cell, tuple: &Tuple, is_member: bool) -> Cell {
        let number = self.len() + 1;
        let (family, size, fingerprint) = match self.open(set) {
            Some(family) => {
                if !family.members.set(tuple, is_member) {
                    return set;
                }
                family.current = number;
                let parent = &self.versions[set.payload() as usize - 1];
                (parent.family, parent.size, parent.fingerprint)
            }
            None if is_member => {
                self.families.push(Family { first: number, current: number, members: Members::of(*tuple) });
                (self.families.len() as u32 - 1, 0, Fingerprint::default())
            }
            None => return set,
        };
        self.versions.push(Version {
            parent: set.payload(),
            family,
            size: if is_member { size + 1 } else { size - 1 },
            changed: *tuple,
            is_added: is_member,
            fingerprint: fingerprint.toggled(Fingerprint::of_words(tuple.map(Cell::bits))),
        });
        Cell::new(Tag::Set, number)
    }

    /// The member at a position in ascending order, counting from 0.
    #[inline(always)]
    pub fn member(&mut self, set: Cell, position: usize) -> Option<Tuple> {
        self.open(set)?.members.nth(position)
    }

    /// All members in ascending order, without moving the family.
    pub fn members(&self, set: Cell) -> Vec<Tuple> {
        let Some(newest) = self.version(set.payload()) else { return Vec::new() };
        let family = &self.families[newest.family as usize];
        if family.current == set.payload() {
            return family.members.ascending();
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
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn every_version_keeps_its_members(
            spread in prop::sample::select(vec![7, 90]),
            actions in prop::collection::vec((0..60u8, any::<usize>(), 0..90i64), 1..400),
        ) {
            let mut sets = Sets::default();
            let mut known = vec![(Sets::EMPTY, BTreeSet::new())];
            for (action, which, value) in actions {
                // Mostly the newest version grows, so that sets come to every way of being stored.
                let is_any = action < 8 && (spread == 7 || which % 8 == 0);
                let (set, mut model) = known[if is_any { which / 8 % known.len() } else { known.len() - 1 }].clone();
                let value = value % spread - 3;
                let tuple = [Cell::int(value).unwrap(), Cell::UNSET, Cell::UNSET, Cell::UNSET];
                match action {
                    0 => {
                        sets.truncate(set.payload());
                        known.retain(|(other, _)| other.payload() <= set.payload());
                    }
                    1 => prop_assert_eq!(sets.has(set, &tuple), model.contains(&value)),
                    2 => prop_assert_eq!(sets.member(set, which % 40).map(|tuple| tuple[0].as_int()), model.iter().nth(which % 40).copied()),
                    _ => {
                        if action > 12 { model.insert(value) } else { model.remove(&value) };
                        known.push((sets.with(set, &tuple, action > 12), model));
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
