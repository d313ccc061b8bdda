//! Block reduction (BKZ). It evens out a basis's heights further than LLL, which shrinks the tree of an enumeration.

use super::cell::Cell;
use super::halt::NEVER;
use super::reduce::RowStep;
use crate::geometry::vector::{ZERO, add_scaled, vector};

/// In fewer dimensions an enumeration takes less time than the reduction would save.
const WORTHWHILE_FROM: usize = 20;
/// A block leaves out this many of the rows.
const LEFT_OUT: usize = 8;
const MOST_TOURS: usize = 4;
/// A row is replaced by one whose squared height is below this share of its own.
const GAIN: f64 = 0.98;

impl Cell {
    /// As [`Self::reduce`], and in high dimensions more thoroughly. LLL must be able to reduce the basis in f64.
    pub fn reduce_well(&mut self, mut tell: impl FnMut(RowStep)) {
        self.reduce_telling(&mut tell);
        let d = self.dimension();
        for _ in (0..MOST_TOURS).take_while(|_| d >= WORTHWHILE_FROM) {
            let mut has_gained = false;
            for first in 0..d - 2 {
                if let Some(combination) = self.shorter_in_block(first, d.min(first + d - LEFT_OUT)) {
                    self.bring_to_front(first, combination, &mut tell);
                    self.reduce_telling(&mut tell);
                    has_gained = true;
                }
            }
            if !has_gained {
                return;
            }
        }
    }

    /// The whole numbers that combine the rows of a block to the shortest vector, seen along the rows before it.
    fn shorter_in_block(&self, first: usize, end: usize) -> Option<Vec<f64>> {
        let basis = self.basis[first..end].iter().map(|row| vector(&row[first..end])).collect();
        let mut shortest = None;
        Self { basis, centers: vec![ZERO] }.for_each_pair(GAIN * self.basis[first][first].powi(2), NEVER, |pair| {
            shortest = Some(pair.image[..end - first].to_vec());
            pair.norm * (1.0 - 1e-9)
        });
        shortest
    }

    /// Makes a combination of the rows from `first` on that row, by Euclid's algorithm on neighbouring rows.
    fn bring_to_front(&mut self, first: usize, mut times: Vec<f64>, tell: &mut impl FnMut(RowStep)) {
        for later in (1..times.len()).rev() {
            let (row, other) = (first + later, first + later - 1);
            while times[later] != 0.0 {
                let (share, by) = (-(times[later - 1] / times[later]).round(), self.basis[other]);
                add_scaled(&mut self.basis[row], -share, &by);
                tell(RowStep::Subtract { row, other, times: share });
                self.swap(other);
                tell(RowStep::Swap(other));
                (times[later - 1], times[later]) = (times[later], times[later - 1] + share * times[later]);
            }
        }
    }
}

#[test]
fn blocks_keep_the_lattice_and_shorten_its_first_row() {
    let rng = &mut crate::random::stream(1, 0);
    let mut gains = 0;
    for _ in 0..8 {
        let draw = |_| vector(&(0..30).map(|_| crate::random::normal(rng)).collect::<Vec<_>>());
        let mut weak = Cell::new((0..30).map(draw).collect(), vec![ZERO]);
        weak.reduce();
        let mut strong = weak.clone();
        strong.reduce_well(|_| {});
        assert!((strong.volume() / weak.volume() - 1.0).abs() < 1e-10);
        assert!((strong.closest(NEVER).norm / weak.closest(NEVER).norm - 1.0).abs() < 1e-10);
        let front = |cell: &Cell| (0..15).map(|axis| cell.basis[axis][axis]).product::<f64>();
        gains += usize::from(front(&strong) < front(&weak));
    }
    assert!(gains >= 6, "{gains}");
}
