//! The growable stack that the heap, the trail, the frames and the choices are made of.
//!
//! Unlike a `Vec`, it keeps its spare room initialised and says where that room is. So native code
//! can push onto it by checking the room and writing, and whatever it does to the length, safe
//! code never sees uninitialised memory.

use std::fmt;
use std::ops::{Index, IndexMut};

use crate::pages::Pages;

/// A stack grows by at most this many bytes at a time, so that it touches little memory in advance.
const MAX_GROWTH: usize = 128 << 10;

#[derive(Default)]
pub(crate) struct Stack<T> {
    /// The entries in use. It is never more than `room`.
    pub len: usize,
    /// For native code: how many entries there is room for, and the addresses where they start and end.
    pub room: usize,
    pub start: usize,
    pub end: usize,
    items: Vec<T>,
    pages: Pages,
    /// It grows only by what is needed, so that tests come through every path that makes room.
    is_tight: bool,
}

impl<T: Copy + Default> Stack<T> {
    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.put(self.len, item);
        self.len += 1;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        Some(self.items[self.len])
    }

    /// Writes an entry at or above the top, without counting it as in use.
    #[inline(always)]
    pub fn put(&mut self, at: usize, item: T) {
        match self.items.get_mut(at) {
            Some(place) => *place = item,
            None => self.grow(at + 1)[at] = item,
        }
    }

    /// Adds entries with any contents, and returns them for the caller to fill in.
    #[inline(always)]
    pub fn extend(&mut self, count: usize) -> &mut [T] {
        let (start, end) = (self.len, self.len + count);
        if end > self.items.len() {
            self.grow(end);
        }
        self.len = end;
        &mut self.items[start..end]
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        &self.items[..self.len]
    }

    pub fn bytes(&self) -> u64 {
        size_of_val(self.as_slice()) as u64
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, needed: usize) -> &mut [T] {
        let spare = if self.is_tight { 0 } else { needed.max(64).min(MAX_GROWTH / size_of::<T>()) };
        if self.is_tight {
            self.items.reserve_exact(needed - self.items.len());
        }
        self.pages.keep_ahead_of(&mut self.items);
        self.items.resize(needed + spare, T::default());
        self.note_room();
        &mut self.items
    }

    fn note_room(&mut self) {
        self.room = self.items.len();
        self.start = self.items.as_mut_ptr().expose_provenance();
        self.end = self.start + size_of_val(&self.items[..]);
    }

    /// Leaves room for exactly `kept` entries, and makes the stack grow by no more than it needs.
    #[cfg(test)]
    pub fn tighten(&mut self, kept: usize) {
        self.items.resize(kept, T::default());
        self.items.shrink_to_fit();
        self.is_tight = true;
        self.note_room();
    }
}

impl<T> Index<usize> for Stack<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, at: usize) -> &T {
        &self.items[at]
    }
}

impl<T> IndexMut<usize> for Stack<T> {
    #[inline(always)]
    fn index_mut(&mut self, at: usize) -> &mut T {
        &mut self.items[at]
    }
}

impl<T: Copy + Default> Clone for Stack<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.extend(self.len).copy_from_slice(self.as_slice());
        copy
    }
}

impl<T: Copy + Default + PartialEq> PartialEq for Stack<T> {
    fn eq(&self, other: &Self) -> bool {
        self.as_slice() == other.as_slice()
    }
}

impl<T: Copy + Default + fmt::Debug> fmt::Debug for Stack<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_slice().fmt(f)
    }
}
