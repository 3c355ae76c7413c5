//! An ordinary set of tuples, stored in the way that suits its size and its use.

use std::collections::BTreeSet;
use std::ops::Bound;

use hashbrown::HashSet;

use super::cell::Cell;
use crate::syntax::ast::MAX_PARTS;

/// Strings and unboxed numbers, filled up with [`Cell::UNSET`].
pub(crate) type Tuple = [Cell; MAX_PARTS];

/// A sorted list holds at most so many.
const FEW: usize = 24;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Members {
    /// In ascending order. The flag says that one has been asked for by its position.
    Few(Vec<Tuple>, bool),
    /// Many, of which none has been asked for by its position.
    Hashed(HashSet<Tuple>),
    /// Many, with the one that was last asked for, since the next is often asked for next.
    Ordered(BTreeSet<Tuple>, Option<(usize, Tuple)>),
}

impl Members {
    pub fn of(tuple: Tuple) -> Self {
        Self::Few(vec![tuple], false)
    }

    pub fn clear(&mut self) {
        match self {
            Self::Few(list, _) => list.clear(),
            // Clearing a table takes as long as it is large, however few it holds.
            Self::Hashed(table) if table.capacity() <= 64 * table.len() => table.clear(),
            Self::Hashed(_) => *self = Self::Few(Vec::new(), false),
            Self::Ordered(..) => *self = Self::Few(Vec::new(), true),
        }
    }

    #[inline]
    pub fn contains(&self, tuple: &Tuple) -> bool {
        match self {
            Self::Few(list, _) => list.contains(tuple),
            Self::Hashed(table) => table.contains(tuple),
            Self::Ordered(tree, _) => tree.contains(tuple),
        }
    }

    /// Adds or removes a tuple, and says whether that has changed the set.
    #[inline(always)]
    pub fn set(&mut self, tuple: &Tuple, is_member: bool) -> bool {
        match self {
            Self::Few(list, _) if !is_member => {
                let mut at = 0;
                while at < list.len() && !same(&list[at], tuple) {
                    at += 1;
                }
                (at < list.len()).then(|| remove(list, at)).is_some()
            }
            Self::Few(list, _) if list.len() < FEW => {
                let at = list.partition_point(|other| precedes(other, tuple));
                let is_new = !list.get(at).is_some_and(|other| same(other, tuple));
                if is_new {
                    list.insert(at, *tuple);
                }
                is_new
            }
            Self::Hashed(table) if is_member => table.insert(*tuple),
            Self::Hashed(table) => table.remove(tuple),
            _ => self.set_among_many(tuple, is_member),
        }
    }

    #[inline(never)]
    fn set_among_many(&mut self, tuple: &Tuple, is_member: bool) -> bool {
        match self {
            Self::Few(list, false) => {
                let mut table = HashSet::with_capacity(8 * FEW);
                table.extend(list.drain(..));
                *self = Self::Hashed(table);
            }
            Self::Few(list, true) => *self = Self::Ordered(list.drain(..).collect(), None),
            Self::Hashed(_) => {}
            Self::Ordered(tree, cursor) => {
                *cursor = None;
                return if is_member { tree.insert(*tuple) } else { tree.remove(tuple) };
            }
        }
        self.set(tuple, is_member)
    }

    /// The member at a position in ascending order, counting from 0.
    #[inline(always)]
    pub fn nth(&mut self, position: usize) -> Option<Tuple> {
        let Self::Few(list, is_ordered) = self else { return self.nth_of_many(position) };
        *is_ordered = true;
        list.get(position).copied()
    }

    #[inline(never)]
    fn nth_of_many(&mut self, position: usize) -> Option<Tuple> {
        if let Self::Hashed(table) = self {
            *self = Self::Ordered(table.drain().collect(), None);
        }
        let Self::Ordered(tree, cursor) = self else { return None };
        let found = match *cursor {
            Some((at, tuple)) if at == position => tuple,
            Some((at, tuple)) if at < position => {
                *tree.range((Bound::Excluded(tuple), Bound::Unbounded)).nth(position - at - 1)?
            }
            _ => *tree.iter().nth(position)?,
        };
        *cursor = Some((position, found));
        Some(found)
    }

    pub fn ascending(&self) -> Vec<Tuple> {
        match self {
            Self::Few(list, _) => list.clone(),
            Self::Hashed(table) => {
                let mut list: Vec<_> = table.iter().copied().collect();
                list.sort_unstable();
                list
            }
            Self::Ordered(tree, _) => tree.iter().copied().collect(),
        }
    }
}

/// Equality and order, written so that they compile to a few comparisons of words.
#[inline(always)]
fn same(a: &Tuple, b: &Tuple) -> bool {
    (0..MAX_PARTS).fold(0, |bits, at| bits | a[at].bits() ^ b[at].bits()) == 0
}

#[inline(always)]
fn precedes(a: &Tuple, b: &Tuple) -> bool {
    (0..MAX_PARTS).find(|&at| a[at] != b[at]).is_some_and(|at| a[at] < b[at])
}

/// `Vec::remove`, but without its call to move nothing.
#[inline(always)]
fn remove(list: &mut Vec<Tuple>, at: usize) {
    if at + 1 < list.len() {
        list.copy_within(at + 1.., at);
    }
    list.pop();
}
