//! Sets of bound variables, interned so that a set is one small id.

use std::hash::Hash;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::id::IdVec;

id! {
    /// A set in a [`VarSets`]. The default is the empty set.
    pub(crate) struct VarSet;
}

impl VarSet {
    pub const EMPTY: Self = Self(0);

    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

#[derive(Clone)]
pub(crate) struct VarSets<V> {
    sets: IdVec<VarSet, Arc<[V]>>,
    ids: FxHashMap<Arc<[V]>, VarSet>,
    unions: FxHashMap<(VarSet, VarSet), VarSet>,
    /// The sizes of all the sets together.
    members: usize,
}

impl<V> Default for VarSets<V> {
    fn default() -> Self {
        Self {
            sets: vec![Arc::default()].into(),
            ids: FxHashMap::default(),
            unions: FxHashMap::default(),
            members: 0,
        }
    }
}

impl<V: Copy + Ord + Hash> VarSets<V> {
    /// The members, in order.
    pub fn get(&self, set: VarSet) -> &[V] {
        &self.sets[set]
    }

    /// About how much memory the sets take.
    pub fn bytes(&self) -> usize {
        self.members * size_of::<V>() + self.sets.len() * 80 + self.unions.capacity() * 16
    }

    pub fn contains(&self, set: VarSet, var: V) -> bool {
        self.get(set).binary_search(&var).is_ok()
    }

    /// The set of `sorted`, which has no repeats. Any other list can be interned too, if it is only to be [read](Self::get).
    pub fn intern(&mut self, sorted: &[V]) -> VarSet {
        if sorted.is_empty() {
            return VarSet::EMPTY;
        }
        self.ids.get(sorted).copied().unwrap_or_else(|| {
            let members: Arc<[V]> = sorted.into();
            self.members += members.len();
            let set = self.sets.add(members.clone());
            self.ids.insert(members, set);
            set
        })
    }

    #[inline]
    pub fn union(&mut self, a: VarSet, b: VarSet) -> VarSet {
        if a == b || b.is_empty() {
            a
        } else if a.is_empty() {
            b
        } else {
            self.merge(a.min(b), a.max(b))
        }
    }

    fn merge(&mut self, a: VarSet, b: VarSet) -> VarSet {
        if let Some(&known) = self.unions.get(&(a, b)) {
            return known;
        }
        let members = self.get(a).iter().merge(self.get(b)).dedup();
        let set = self.intern(&members.copied().collect_vec());
        self.unions.insert((a, b), set);
        set
    }

    #[inline]
    pub fn without(&mut self, set: VarSet, removed: &[V]) -> VarSet {
        if !removed.iter().any(|&var| self.contains(set, var)) {
            return set;
        }
        let mut kept = SmallVec::<[V; 8]>::from_slice(self.get(set));
        kept.retain(|var| !removed.contains(var));
        self.intern(&kept)
    }
}
