//! What the reasoner notes about cells of the heap, in a way that backtracking undoes.

use hashbrown::HashSet;

use crate::engine::cell::Addr;
use crate::engine::store::Var;
use crate::grammar::TypeId;

/// What is to be looked at again when a cell changes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Listener {
    /// The node at this address, which may have fewer leaves left.
    Node(Addr),
    /// These are numbers of a waiting goal and of a link.
    Goal(u32),
    Link(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Note {
    Listens(Addr, Listener),
    /// The cell's value is that of this link's variable.
    Linked(Addr, u32),
    /// The node has the constraint of this type, which is no leaf.
    Expanded(Addr, TypeId),
    /// The store knows what the leaves of the first variable's node say of the second variable, or
    /// if the two are one, of all that it can take.
    Tabled(Var, Var),
    /// The store has the waiting goal with this number.
    Modelled(u32),
    /// It also has that goal's sum with others, in which the wide unknowns cancel.
    Summed(u32),
    /// The store knows that the variables of these links are equal.
    Merged(u32, u32),
}

#[derive(Clone, Copy, Default)]
struct Head {
    /// One more than the place of the cell's newest listener, and than the number of its link. 0 is none.
    listener: u32,
    link: u32,
}

#[derive(Default)]
pub(super) struct Notes {
    /// Each with what it replaced in its cell's head.
    log: Vec<(Note, u32)>,
    set: HashSet<Note>,
    /// By address.
    heads: Vec<Head>,
}

impl Notes {
    pub fn len(&self) -> usize {
        self.log.len()
    }

    pub fn bytes(&self) -> u64 {
        (size_of_val(&self.log[..]) + self.set.allocation_size() + size_of_val(&self.heads[..])) as u64
    }

    pub fn has(&self, note: Note) -> bool {
        self.set.contains(&note)
    }

    /// Returns whether the note is new.
    pub fn add(&mut self, note: Note) -> bool {
        if !self.set.insert(note) {
            return false;
        }
        let place = self.log.len() as u32 + 1;
        let replaced = match note {
            Note::Listens(addr, _) => std::mem::replace(&mut self.head(addr).listener, place),
            Note::Linked(addr, link) => std::mem::replace(&mut self.head(addr).link, link + 1),
            _ => 0,
        };
        self.log.push((note, replaced));
        true
    }

    pub fn listen(&mut self, addr: Addr, listener: Listener) {
        self.add(Note::Listens(addr, listener));
    }

    fn head(&mut self, addr: Addr) -> &mut Head {
        self.heads.resize(self.heads.len().max(addr as usize + 1), Head::default());
        &mut self.heads[addr as usize]
    }

    pub fn link_at(&self, addr: Addr) -> Option<u32> {
        self.heads.get(addr as usize)?.link.checked_sub(1)
    }

    /// Where [`Self::listener`] finds a cell's newest listener.
    pub fn newest_at(&self, addr: Addr) -> u32 {
        self.heads.get(addr as usize).map_or(0, |head| head.listener)
    }

    /// A listener, and where the next older one of its cell is.
    pub fn listener(&self, place: u32) -> Option<(Listener, u32)> {
        match self.log[place.checked_sub(1)? as usize] {
            (Note::Listens(_, listener), older) => Some((listener, older)),
            _ => None,
        }
    }

    pub fn truncate(&mut self, len: usize) {
        for (note, replaced) in self.log.drain(len..).rev() {
            self.set.remove(&note);
            match note {
                Note::Listens(addr, _) => self.heads[addr as usize].listener = replaced,
                Note::Linked(addr, _) => self.heads[addr as usize].link = replaced,
                _ => {}
            }
        }
    }
}
