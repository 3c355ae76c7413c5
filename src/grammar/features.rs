//! Which types have which features, and where a node keeps each.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::graph::Graph;
use super::hierarchy::TypeId;
use super::types::Types;

/// An interned name. Unrelated types may use one name for different features.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FeatureName(pub u32);

impl FeatureName {
    pub const FIRST: Self = Self(0);
    pub const REST: Self = Self(1);
    pub const LIST: Self = Self(2);
    pub const LAST: Self = Self(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
pub(crate) struct FeatureNames {
    texts: Vec<String>,
    ids: HashMap<String, FeatureName>,
}

impl FeatureNames {
    pub fn new() -> Self {
        let mut names = Self { texts: Vec::new(), ids: HashMap::new() };
        for text in ["FIRST", "REST", "LIST", "LAST"] {
            names.intern(text);
        }
        names
    }

    pub fn intern(&mut self, text: &str) -> FeatureName {
        *self.ids.entry_ref(text).or_insert_with(|| {
            self.texts.push(text.to_owned());
            FeatureName(self.texts.len() as u32 - 1)
        })
    }

    pub fn get(&self, text: &str) -> Option<FeatureName> {
        self.ids.get(text).copied()
    }

    pub fn text(&self, name: FeatureName) -> &str {
        &self.texts[name.index()]
    }

    pub fn all(&self) -> impl Iterator<Item = FeatureName> + use<> {
        (0..self.texts.len() as u32).map(FeatureName)
    }

    /// A path for a message, with its middle left out if it is long.
    pub fn path(&self, path: &[FeatureName]) -> String {
        if path.len() > 16 {
            return format!("{}...{}", self.path(&path[..6]), self.path(&path[path.len() - 6..]));
        }
        path.iter().map(|&name| self.text(name)).collect::<Vec<_>>().join(".")
    }
}

/// A feature as a type has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub name: FeatureName,
    /// The distance from the node's header. It is the same in all subtypes.
    pub offset: u32,
    /// A type that the value has wherever the feature occurs.
    pub declared: TypeId,
    feature: u32,
}

pub(crate) struct Features {
    /// By name: the most general types that have it.
    introducers: Vec<Vec<TypeId>>,
    /// By type: inherited features first, then its own as they were defined.
    slots: Vec<Vec<Slot>>,
    /// By type: the cells that a node needs to become any of the subtypes in place.
    sizes: Vec<u32>,
}

impl Features {
    /// Lays out the features that `constraints`, one for each declared type, have at their roots.
    pub(super) fn new(types: &Types, constraints: &[Graph], names: &FeatureNames) -> Self {
        let mut introducers = vec![Vec::new(); names.all().count()];
        let mut slots: Vec<Vec<Slot>> = vec![Vec::new(); types.len()];
        // Two introductions of a name are one feature if some type inherits both.
        let mut same_as: Vec<u32> = Vec::new();
        let mut found: HashMap<FeatureName, u32> = HashMap::new();
        for &ty in types.downwards() {
            found.clear();
            let mut own = Vec::new();
            for slot in types.parents(ty).iter().flat_map(|parent| &slots[parent.index()]) {
                if let Some(other) = found.insert(slot.name, slot.feature) {
                    let (a, b) = (first_of(&same_as, other), first_of(&same_as, slot.feature));
                    same_as[a.max(b) as usize] = a.min(b);
                } else {
                    own.push(*slot);
                }
            }
            for edge in constraints[ty.index()]
                .node(Graph::ROOT)
                .edges
                .iter()
                .filter(|edge| !found.contains_key(&edge.name))
            {
                own.push(Slot {
                    name: edge.name,
                    offset: 0,
                    declared: TypeId::TOP,
                    feature: same_as.len() as u32,
                });
                same_as.push(same_as.len() as u32);
                introducers[edge.name.index()].push(ty);
            }
            slots[ty.index()] = own;
        }
        slots.iter_mut().flatten().for_each(|slot| slot.feature = first_of(&same_as, slot.feature));
        assign_offsets(types, &mut slots, same_as.len());

        let mut sizes = vec![1; types.len()];
        for ty in types.downwards().iter().rev().copied().chain(types.all().filter(|&ty| types.is_added(ty)))
        {
            let children = types.children(ty);
            if types.is_added(ty) {
                let shared = |slot: &&Slot| children.iter().all(|child| slots[child.index()].contains(slot));
                slots[ty.index()] = slots[children[0].index()].iter().filter(shared).copied().collect();
            }
            let own = slots[ty.index()].iter().map(|slot| slot.offset + 1);
            sizes[ty.index()] =
                own.chain(children.iter().map(|child| sizes[child.index()])).max().unwrap_or(1);
        }
        introducers.iter_mut().for_each(|types| types.sort());
        Self { introducers, slots, sizes }
    }

    /// Takes each feature's declared type from the constraint that introduces it.
    pub(super) fn declare_values(&mut self, constraints: &[Graph]) {
        let mut declared: HashMap<u32, TypeId> = HashMap::new();
        for (name, introducers) in self.introducers.iter().enumerate() {
            let name = FeatureName(name as u32);
            for &ty in introducers {
                let graph = &constraints[ty.index()];
                if let (Some(slot), Some(value)) = (self.slot(ty, name), graph.get(Graph::ROOT, name)) {
                    let stated = graph.node(value).ty;
                    let agreed = declared.entry(slot.feature).or_insert(stated);
                    if *agreed != stated {
                        *agreed = TypeId::TOP;
                    }
                }
            }
        }
        self.slots.iter_mut().flatten().for_each(|slot| slot.declared = declared[&slot.feature]);
    }

    pub fn introducers(&self, name: FeatureName) -> &[TypeId] {
        self.introducers.get(name.index()).map_or(&[], Vec::as_slice)
    }

    pub fn slots(&self, ty: TypeId) -> &[Slot] {
        &self.slots[ty.index()]
    }

    pub fn slot(&self, ty: TypeId, name: FeatureName) -> Option<Slot> {
        self.slots(ty).iter().find(|slot| slot.name == name).copied()
    }

    pub fn size(&self, ty: TypeId) -> u32 {
        self.sizes[ty.index()]
    }
}

fn first_of(same_as: &[u32], mut feature: u32) -> u32 {
    while same_as[feature as usize] != feature {
        feature = same_as[feature as usize];
    }
    feature
}

/// Gives each feature the lowest offset that is free in every leaf that has it.
fn assign_offsets(types: &Types, slots: &mut [Vec<Slot>], features: usize) {
    let mut leaves = vec![Vec::new(); features];
    for &ty in types.downwards().iter().filter(|&&ty| types.is_leaf(ty)) {
        slots[ty.index()].iter().for_each(|slot| leaves[slot.feature as usize].push(ty));
    }
    let mut taken = vec![FixedBitSet::new(); slots.len()];
    let mut offsets = Vec::new();
    for leaves in &leaves {
        let mut anywhere = FixedBitSet::new();
        leaves.iter().for_each(|leaf| anywhere.union_with(&taken[leaf.index()]));
        let free = anywhere.zeroes().next().unwrap_or(anywhere.len());
        leaves.iter().for_each(|leaf| taken[leaf.index()].grow_and_insert(free));
        offsets.push(free as u32 + 1);
    }
    slots.iter_mut().flatten().for_each(|slot| slot.offset = offsets[slot.feature as usize]);
}
