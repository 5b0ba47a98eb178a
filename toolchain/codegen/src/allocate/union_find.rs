//! Disjoint sets of temporaries.

use crate::function::Temp;

#[derive(Default)]
pub(super) struct UnionFind(Vec<Temp>);

impl UnionFind {
    pub fn find(&mut self, mut temp: Temp) -> Temp {
        while let Some(&parent) = self.0.get(temp.index()).filter(|&&parent| parent != temp) {
            self.0[temp.index()] = self.0[parent.index()];
            temp = parent;
        }
        temp
    }

    /// The set of `kept` absorbs that of `other`.
    pub fn unite(&mut self, kept: Temp, other: Temp) {
        let (kept, other) = (self.find(kept), self.find(other));
        self.0.extend((self.0.len() as u32..=kept.0.max(other.0)).map(Temp));
        self.0[other.index()] = kept;
    }
}
