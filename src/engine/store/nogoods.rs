//! Nogoods: sets of literals that cannot all hold, as learnt from dead ends.
//!
//! Each *watches* its first two literals, and is looked at only when one of those has come to hold
//! (Moskewicz and others, 2001).

use super::Store;
use super::domain::{Cause, Literal, Narrowed, Var};

pub(super) struct Nogood {
    pub literals: Vec<Literal>,
    /// It holds only while the decisions up to this level stand. The stamp is that level's.
    pub floor: u32,
    pub stamp: u64,
    /// How many levels its literals were from. Those with few are the most useful.
    pub spread: u32,
}

impl Store {
    pub(super) fn is_current(&self, nogood: &Nogood) -> bool {
        self.levels.get(nogood.floor as usize).is_some_and(|level| level.stamp == nogood.stamp)
    }

    /// Keeps a nogood of which all literals but the first hold, and takes that one's values away.
    pub(super) fn add_nogood(&mut self, nogood: Nogood) -> Narrowed {
        let (id, first) = (self.nogoods.len() as u32, nogood.literals[0]);
        self.nogood_bytes += size_of::<Nogood>() + size_of_val(&nogood.literals[..]);
        self.nogoods.push(nogood);
        self.watch(id);
        self.domains.cause = Cause::Nogood(id);
        self.domains.exclude(first)
    }

    fn watch(&mut self, id: u32) {
        for literal in self.nogoods[id as usize].literals.iter().take(2) {
            self.users[literal.var.0 as usize].watchers.push(id);
        }
    }

    /// Looks at the nogoods that watch a variable that has changed.
    #[inline(never)]
    pub(super) fn visit_watchers(&mut self, var: Var) -> Narrowed {
        let mut watchers = std::mem::take(&mut self.users[var.0 as usize].watchers);
        self.work += 2 * watchers.len() as u64;
        let mut outcome = Ok(());
        watchers.retain(|&id| {
            if outcome.is_err() {
                return true;
            } else if !self.is_current(&self.nogoods[id as usize]) {
                return false;
            }
            let (literals, domains) = (&mut self.nogoods[id as usize].literals, &mut self.domains);
            let holds = |literal: &Literal| domains.of(literal.var).is_within(&literal.set);
            if literals.len() > 1 {
                if literals[0].var == var {
                    literals.swap(0, 1);
                }
                if !holds(&literals[1]) || domains.of(literals[0].var).is_apart_from(&literals[0].set) {
                    return true;
                } else if let Some(at) = literals[2..].iter().position(|literal| !holds(literal)) {
                    literals.swap(1, at + 2);
                    self.users[literals[1].var.0 as usize].watchers.push(id);
                    return false;
                }
            }
            domains.cause = Cause::Nogood(id);
            outcome = domains.exclude(literals[0]);
            true
        });
        self.users[var.0 as usize].watchers = watchers;
        outcome
    }

    /// Drops the less useful half of the nogoods, if there are more than `most`.
    pub fn forget_beyond(&mut self, most: usize) {
        if self.nogoods.len() <= most {
            return;
        }
        for change in self.domains.trail.iter_mut().filter(|change| matches!(change.cause, Cause::Nogood(_)))
        {
            change.cause = Cause::Given;
        }
        let mut kept = std::mem::take(&mut self.nogoods);
        kept.retain(|nogood| self.is_current(nogood));
        kept.reverse();
        kept.sort_by_key(|nogood| nogood.spread);
        kept.truncate(most / 2);
        self.nogood_bytes = kept.iter().map(|it| size_of::<Nogood>() + size_of_val(&it.literals[..])).sum();
        self.nogoods = kept;
        self.users.iter_mut().for_each(|users| users.watchers.clear());
        (0..self.nogoods.len() as u32).for_each(|id| self.watch(id));
    }
}
