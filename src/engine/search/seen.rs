//! Remembers the answers given so far, where an order or a grammar asks for distinct ones.

use hashbrown::HashSet;

use crate::hash::Fingerprint;

#[derive(Default)]
pub(super) struct Seen(HashSet<Fingerprint>);

impl Seen {
    pub fn bytes(&self) -> u64 {
        self.0.allocation_size() as u64
    }

    pub fn contains(&self, key: Fingerprint) -> bool {
        self.0.contains(&key)
    }

    /// Notes an answer, and says whether it is the first with its key. One without a key always is.
    pub fn is_new(&mut self, key: Option<Fingerprint>) -> bool {
        key.is_none_or(|key| self.0.insert(key))
    }
}
