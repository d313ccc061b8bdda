//! What a researcher reads off a code: its distinct cosines, its contacts and its rattlers.

use crate::analysis::contact::without_rattlers;
use crate::model::sphere::Directions;

/// Cosines that differ by at most this count as one, by default.
pub(super) const TOLERANCE: f64 = 1e-9;

pub(super) struct Structure {
    /// The distinct cosines from the largest down, each with its count of pairs.
    pub cosines: Vec<(f64, usize)>,
    /// Per point, how many others lie at the least angle.
    pub contacts: Vec<u32>,
    /// Per point, whether it keeps too few contacts to be held once all such points are taken away.
    pub rattlers: Vec<bool>,
}

impl Structure {
    pub fn of(code: &Directions, tolerance: f64) -> Self {
        let mut all: Vec<f64> = code.pairs().map(|(_, cosine)| cosine).collect();
        all.sort_unstable_by(|a, b| b.total_cmp(a));
        let (mut cosines, mut rest) = (Vec::new(), &all[..]);
        while let Some(&first) = rest.first() {
            let count = rest.iter().take_while(|cosine| **cosine >= first - tolerance).count();
            cosines.push((rest[count / 2], count));
            rest = &rest[count..];
        }
        let touching = code.pairs().filter(|(_, cosine)| *cosine >= all[0] - tolerance);
        let (pairs, mut contacts): (Vec<[u32; 2]>, _) =
            (touching.map(|(pair, _)| pair.map(|point| point as u32)).collect(), vec![0; code.len()]);
        pairs.as_flattened().iter().for_each(|point| contacts[*point as usize] += 1);
        let kept = without_rattlers(&contacts, &pairs, holding(code) as u32);
        Self { cosines, contacts, rattlers: kept.iter().map(Option::is_none).collect() }
    }

    pub fn rattler_count(&self) -> usize {
        self.rattlers.iter().filter(|is_loose| **is_loose).count()
    }
}

/// The fewest contacts that hold a point.
pub(super) fn holding(code: &Directions) -> usize {
    code.dimension.min(code.len() - 1)
}
