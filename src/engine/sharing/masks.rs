//! Which values are *masked*: kept out of calls and results, on the guess that they cannot affect success.
//!
//! At first all are. When a constraint does look at one, every place that it can have come from is unmasked.

use hashbrown::{HashMap, HashSet};

use crate::grammar::{FeatureName, TypeId};

/// A place this many features into a call also stands for all below it.
const DEEPEST: u8 = 5;

/// The number of a [`Place`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Label(pub u32);

/// Where a value can be masked.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// The node that a call is to resolve.
    Call(TypeId),
    /// A feature of the value at another place.
    Inside(Label, FeatureName),
    /// What a result has for the node at a place in the call.
    Output(Label),
    /// What a goal works out, and the inputs that it takes along into a call.
    Goal(u32),
    /// The integers at another place, which are masked as counters. That mask is lifted apart from the place's own.
    Counter(Label),
    /// The integer chosen from a range at a feature, within a call.
    Range(TypeId, FeatureName),
}

#[derive(Default)]
struct Mask {
    is_lifted: bool,
    depth: u8,
    /// The places whose masked values have come to this one.
    sources: Vec<Label>,
}

#[derive(Default)]
pub(super) struct Masks {
    labels: HashMap<Place, Label>,
    masks: Vec<Mask>,
    flows: HashSet<(Label, Label)>,
}

impl Masks {
    pub fn label(&mut self, place: Place) -> Label {
        let depth = match place {
            // All of a list's cells are one place, and so all of its items are too.
            Place::Inside(outer, FeatureName::REST) => return outer,
            Place::Inside(outer, _) if self.masks[outer.0 as usize].depth == DEEPEST => return outer,
            Place::Inside(outer, _) => self.masks[outer.0 as usize].depth + 1,
            _ => 0,
        };
        *self.labels.entry(place).or_insert_with(|| {
            self.masks.push(Mask { depth, ..Mask::default() });
            Label(self.masks.len() as u32 - 1)
        })
    }

    pub fn covers(&self, label: Label) -> bool {
        !self.masks[label.0 as usize].is_lifted
    }

    /// Notes that a masked value has come from one place to another, or has gone into working one out.
    pub fn flow(&mut self, from: Label, to: Label) {
        if from != to && self.flows.insert((from, to)) {
            self.masks[to.0 as usize].sources.push(from);
        }
    }

    /// Unmasks a place and all of its sources. One of them is where the value was masked, so each time there are fewer masks.
    pub fn lift(&mut self, label: Label) {
        let (mut due, mut seen) = (vec![label], HashSet::<Label>::from([label]));
        while let Some(label) = due.pop() {
            let mask = &mut self.masks[label.0 as usize];
            mask.is_lifted = true;
            due.extend(mask.sources.iter().filter(|&&source| seen.insert(source)));
        }
    }
}
