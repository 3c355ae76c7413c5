//! The sets of values that one node of a skeleton has, each with its node in the forest.

use std::hash::{BuildHasher, Hasher};

use hashbrown::{DefaultHashBuilder, HashTable};
use smallvec::SmallVec;

use super::dominance::Aim;

pub(super) struct Instances {
    /// One set after another.
    pub values: Vec<i64>,
    pub nodes: SmallVec<[u32; 2]>,
    places: HashTable<u32>,
    /// Sets that differ only in this counter are one, which has its best value.
    aim: Option<Aim>,
}

impl Instances {
    pub fn new(aim: Option<Aim>) -> Self {
        Self { values: Vec::new(), nodes: SmallVec::new(), places: HashTable::new(), aim }
    }

    /// The forest's node for a set of values. `new` makes one if there is none yet.
    #[inline]
    pub fn node(&mut self, values: &[i64], hasher: &DefaultHashBuilder, new: impl FnOnce() -> u32) -> u32 {
        let (all, next, free) = (&self.values, self.nodes.len(), self.aim.map_or(usize::MAX, |aim| aim.0));
        let place = if values.is_empty() {
            0
        } else {
            let at = |place: &u32| &all[*place as usize * values.len()..][..values.len()];
            let is_it = |place: &u32| {
                at(place).iter().zip(values).enumerate().all(|(at, (a, b))| a == b || at == free)
            };
            let hash = |values: &[i64]| {
                let mut hasher = hasher.build_hasher();
                values.iter().enumerate().filter(|it| it.0 != free).for_each(|it| hasher.write_i64(*it.1));
                hasher.finish()
            };
            *self.places.entry(hash(values), is_it, |place| hash(at(place))).or_insert(next as u32).get()
                as usize
        };
        if place == next {
            self.values.extend_from_slice(values);
            self.nodes.push(new());
        } else if let Some((at, is_greater)) = self.aim {
            let best = &mut self.values[place * values.len() + at];
            *best = if is_greater { values[at].max(*best) } else { values[at].min(*best) };
        }
        self.nodes[place]
    }
}
