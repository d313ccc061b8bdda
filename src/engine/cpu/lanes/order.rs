//! The order of a lane's balls along the axis of the sweep. The truer it is, the fewer pairs the sweep meets.

use smallvec::SmallVec;

use crate::engine::job::Placement;

/// Each ball's place in the rough order of their low ends along an axis. Any order is right, so a counting sort serves.
pub(super) fn sweep_places(placement: &Placement, axis: usize) -> Vec<u16> {
    let (d, bins) = (placement.centers.len() / placement.len(), 2 * placement.len());
    let ends = || placement.centers.chunks_exact(d).zip(&placement.radii).map(|(x, radius)| x[axis] - radius);
    let (low, high) = ends().fold((f64::MAX, f64::MIN), |(low, high), end| {
        (if end < low { end } else { low }, if end > high { end } else { high })
    });
    let density = bins as f64 / (high - low);
    let mut places: Vec<u16> = ends().map(|end| (((end - low) * density) as u16).min(bins as u16 - 1)).collect();
    let mut starts = SmallVec::<[u16; 256]>::from_elem(0, bins + 1);
    let starts = starts.as_mut_slice();
    places.iter().for_each(|bin| starts[usize::from(*bin) + 1] += 1);
    let mut sum = 0;
    for start in starts.iter_mut() {
        sum += *start;
        *start = sum;
    }
    for place in &mut places {
        let next = &mut starts[usize::from(*place)];
        (*place, *next) = (*next, *next + 1);
    }
    places
}

/// A change of places.
#[derive(Default)]
pub(super) struct Reordering {
    /// From where to where, for the balls that move.
    moves: Vec<[usize; 2]>,
    lifted: Vec<f32>,
}

impl Reordering {
    pub fn plan(&mut self, before: &[u16], after: &[u16]) {
        self.moves.clear();
        self.moves.extend(before.iter().zip(after).filter(|(a, b)| a != b).map(|(&a, &b)| [a.into(), b.into()]));
    }

    /// Makes the change in the first lane of some numbers, where each ball has `rows` rows.
    pub fn apply(&mut self, numbers: &mut [f32], rows: usize, lanes: usize) {
        self.lifted.resize(self.moves.len() * rows, 0.0);
        for ([from, _], lifted) in self.moves.iter().zip(self.lifted.chunks_exact_mut(rows)) {
            lifted.iter_mut().enumerate().for_each(|(row, x)| *x = numbers[(from * rows + row) * lanes]);
        }
        for ([_, to], lifted) in self.moves.iter().zip(self.lifted.chunks_exact(rows)) {
            lifted.iter().enumerate().for_each(|(row, x)| numbers[(to * rows + row) * lanes] = *x);
        }
    }
}
