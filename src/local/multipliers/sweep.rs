//! Optimisation by groups of variables: each piece's subproblem is solved with all else fixed, under the multipliers so far.

use rayon::prelude::*;

use super::network::{Piece, Trial};
use super::{PIECE, Program};
use crate::engine::Halt;
use crate::engine::cpu::simd::with_capacity;
use crate::local::minimize::minimize;

const STEPS: usize = 30;

impl Program<'_> {
    /// Gives each piece a turn. Those that share no constraint take it in parallel.
    ///
    /// That settles what is local. The sizes, and what spreads over many pieces, are left to [`Self::round`], and so is a
    /// problem with gravity or rules.
    pub fn sweep(&mut self, halt: Halt<'_>) {
        if self.pieces.len() < 2 || self.field.has_gravity() || !self.rules.is_empty() {
            return;
        }
        let (d, still) = (self.field.dimension(), vec![0.0; self.origin.len()]);
        self.place(&still);
        for pieces in independent_sets(&self.pieces) {
            // Each thread tries its pieces in a copy of its own.
            let shares = pieces.par_chunks(pieces.len().div_ceil(rayon::current_num_threads()));
            let solve_all = |share: &[usize]| {
                let mut rows = self.rows.clone();
                share
                    .iter()
                    .filter(|_| !halt())
                    .map(|piece| (*piece, self.solve(*piece, &mut rows)))
                    .collect::<Vec<_>>()
            };
            for (piece, centers) in shares.flat_map_iter(solve_all).collect::<Vec<_>>() {
                self.origin[piece * PIECE * d..][..centers.len()].copy_from_slice(&centers);
                write_centers(&mut self.rows[piece * PIECE * (d + 1)..], &centers, d);
            }
        }
    }

    /// The new centres of a piece's balls.
    fn solve(&self, piece: usize, rows: &mut [f64]) -> Vec<f64> {
        let (field, d, first) = (self.field, self.field.dimension(), piece * PIECE);
        let mut centers = self.origin[first * d..self.moving.min(first + PIECE) * d].to_vec();
        minimize(&mut centers, STEPS, self.skin() / (4 * STEPS) as f64, |centers, slopes| {
            write_centers(&mut rows[first * (d + 1)..], centers, d);
            slopes.fill(0.0);
            // With no other ball moving, the pairs across the piece's border count in full.
            let trial = Trial { field, rows, kinds: &self.kinds, sizes: &self.sizes, padding: self.padding, moving: 0 };
            Some(with_capacity!(d, N => self.pieces[piece].evaluate::<N>(trial, &self.laps, slopes); 2 3).value)
        });
        centers
    }
}

fn write_centers(rows: &mut [f64], centers: &[f64], d: usize) {
    rows.chunks_mut(d + 1).zip(centers.chunks(d)).for_each(|(row, x)| row[..d].copy_from_slice(x));
}

/// Sorts the pieces into sets whose members share no pair.
fn independent_sets(pieces: &[Piece]) -> Vec<Vec<usize>> {
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let mut neighbors: Vec<usize> = piece.outsiders().map(|ball| ball / PIECE).collect();
        neighbors.sort_unstable();
        neighbors.dedup();
        match sets.iter_mut().find(|set| neighbors.iter().all(|other| set.binary_search(other).is_err())) {
            Some(set) => set.push(index),
            None => sets.push(vec![index]),
        }
    }
    sets
}
