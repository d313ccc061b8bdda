//! A set of a cone's generators, as bits.

use fearless_simd::{Level, dispatch};
use smallvec::{SmallVec, smallvec};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(in crate::lattice) struct Set(pub(super) SmallVec<[u64; 2]>);

impl Set {
    pub fn empty(count: usize) -> Self {
        Self(smallvec![0; count.div_ceil(64)])
    }

    pub fn of(count: usize, members: impl Iterator<Item = usize>) -> Self {
        let mut set = Self::empty(count);
        members.for_each(|member| set.insert(member));
        set
    }

    pub fn insert(&mut self, member: usize) {
        self.0[member / 64] |= 1 << (member % 64);
    }

    pub fn contains(&self, member: usize) -> bool {
        self.0[member / 64] >> (member % 64) & 1 == 1
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn members(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(place, word)| {
            let rests = std::iter::successors(Some(*word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|rest| *rest != 0).map(move |rest| 64 * place + rest.trailing_zeros() as usize)
        })
    }

    pub fn common(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
    }

    /// Lists the places of the sets, given by their words in a row, that share at least so many members with this one.
    pub fn overlapping(&self, words: &[u64], least: usize, places: &mut Vec<usize>) {
        places.clear();
        dispatch!(Level::new(), _ => overlapping(&self.0, words, least as u32, places));
    }
}

#[inline(always)]
fn overlapping(own: &[u64], words: &[u64], least: u32, places: &mut Vec<usize>) {
    for (place, other) in words.chunks_exact(own.len()).enumerate() {
        let shared = match (own, other) {
            ([a], [b]) => (a & b).count_ones(),
            _ => own.iter().zip(other).map(|(a, b)| (a & b).count_ones()).sum(),
        };
        if shared >= least {
            places.push(place);
        }
    }
}
