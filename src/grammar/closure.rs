//! Adds the greatest lower bounds that multiple inheritance leaves missing.
//!
//! Two types that do not subsume each other can only meet in *joins*, the types with several
//! parents. So a type's code is the set of joins at or below it, and a meet is an intersection.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::hierarchy::TypeId;

/// A few dozen types can be arranged to need millions of bounds.
pub(super) const MAX_ADDED: usize = 100_000;

pub(super) struct TooManyBounds;

#[derive(Default)]
pub(super) struct Closure {
    /// Each after its supertypes, so that a code's first join is one of its greatest.
    joins: Vec<TypeId>,
    /// By type, and empty for a leaf.
    codes: Vec<FixedBitSet>,
    /// How many joins are at or below each join.
    sizes: Vec<usize>,
    added: HashMap<FixedBitSet, TypeId>,
    members: Vec<Vec<TypeId>>,
}

impl Closure {
    pub fn new(
        parents: &[Vec<TypeId>],
        downwards: &[TypeId],
        below: &[FixedBitSet],
    ) -> Result<Self, TooManyBounds> {
        let joins: Vec<TypeId> =
            downwards.iter().copied().filter(|ty| parents[ty.index()].len() > 1).collect();
        let mut join_number = vec![None; parents.len()];
        joins.iter().enumerate().for_each(|(number, ty)| join_number[ty.index()] = Some(number));

        let mut above = vec![Vec::new(); joins.len()];
        let mut codes = vec![FixedBitSet::new(); parents.len()];
        for (ty, below) in below.iter().enumerate().filter(|(_, below)| !below.is_empty()) {
            codes[ty].grow(joins.len());
            for join in below.ones().filter_map(|descendant| join_number[descendant]) {
                codes[ty].insert(join);
                above[join].push(ty as u32);
            }
        }
        let sizes = joins.iter().map(|join| codes[join.index()].count_ones(..).max(1)).collect();
        let mut closure = Self { joins, codes, sizes, ..Self::default() };
        closure.close(&above, below)?;
        Ok(closure)
    }

    /// Meets every type with every declared type that it overlaps. That reaches all
    /// intersections, because each is one of declared types.
    fn close(&mut self, above: &[Vec<u32>], below: &[FixedBitSet]) -> Result<(), TooManyBounds> {
        let declared = below.len();
        let mut overlapping = FixedBitSet::with_capacity(declared);
        let mut common = FixedBitSet::new();
        let mut ty = 0;
        while ty < self.codes.len() {
            overlapping.clear();
            for join in self.codes[ty].ones() {
                above[join].iter().for_each(|&other| overlapping.insert(other as usize));
            }
            let members =
                ty.checked_sub(declared).map_or(vec![TypeId(ty as u32)], |added| self.members[added].clone());
            for other in overlapping.ones().take_while(|&other| other < ty) {
                let is_below = members.iter().any(|member| below[member.index()].contains(other));
                if is_below || members.iter().all(|member| below[other].contains(member.index())) {
                    continue;
                }
                common.clone_from(&self.codes[ty]);
                common.intersect_with(&self.codes[other]);
                if self.find(&common).is_none() {
                    self.add(common.clone());
                }
            }
            if self.members.len() > MAX_ADDED {
                return Err(TooManyBounds);
            }
            ty += 1;
        }
        Ok(())
    }

    fn add(&mut self, code: FixedBitSet) {
        let mut rest = code.clone();
        let mut members = Vec::new();
        while let Some(join) = rest.minimum() {
            members.push(self.joins[join]);
            rest.remove(join);
            rest.difference_with(&self.codes[self.joins[join].index()]);
        }
        self.added.insert(code.clone(), TypeId(self.codes.len() as u32));
        self.codes.push(code);
        self.members.push(members);
    }

    fn find(&self, code: &FixedBitSet) -> Option<TypeId> {
        let first = code.minimum()?;
        if self.sizes[first] == code.count_ones(..) {
            Some(self.joins[first])
        } else {
            self.added.get(code).copied()
        }
    }

    /// The meet of two types that are no leaves and do not subsume each other.
    pub fn meet(&self, a: TypeId, b: TypeId) -> Option<TypeId> {
        let mut common = self.codes[a.index()].clone();
        common.intersect_with(&self.codes[b.index()]);
        self.find(&common)
    }

    /// For each added type, the greatest declared types below it.
    pub fn members(&self) -> &[Vec<TypeId>] {
        &self.members
    }
}
