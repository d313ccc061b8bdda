//! Cells of several balls that are made from a lattice: its supercells and its stackings.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cell::Cell;
use super::forms::span::Span;
use super::halt::{Halt, Reach};
use crate::geometry::vector::{Vector, ZERO, add_scaled, norm};
use crate::random::Rng;

/// The probes for the hole over which a layer lies.
const PROBES: usize = 3;
/// Points closer than this are one.
const SAME: f64 = 1e-6;

impl Cell {
    /// The same packing in a random cell that is `times` as large.
    pub fn supercell(&self, mut times: usize, rng: &mut Rng) -> Self {
        let mut cell = self.clone();
        while let Some(factor) = (2..=times).find(|factor| times.is_multiple_of(*factor)) {
            let (longer, mut basis) = (rng.random_range(0..cell.dimension()), cell.basis);
            let along = basis[longer];
            for (row, x) in basis.iter_mut().enumerate() {
                add_scaled(x, if row == longer { factor - 1 } else { rng.random_range(0..factor) } as f64, &along);
            }
            let centers = (0..factor).flat_map(|step| cell.centers.iter().map(move |x| moved(x, step as f64, &along)));
            cell = Self::new(basis, centers.collect());
            cell.reduce();
            times /= factor;
        }
        cell
    }

    /// Layers of this reduced lattice, each over a hole of the last, with `balls` in a cell.
    pub fn restacked(&self, balls: usize, rng: &mut Rng, halt: Halt<'_>) -> Self {
        let (last, counts) = (self.dimension() - 1, (2..=balls).filter(|count| balls.is_multiple_of(*count)));
        let count = *counts.collect::<Vec<_>>().choose(rng).unwrap_or(&1);
        let layer = Self { basis: self.basis[..last].to_vec(), centers: vec![ZERO] }.supercell(balls / count, rng);
        let (mut centers, mut shift) = (Vec::new(), ZERO);
        let holes = [(); 2].map(|()| layer.deep_hole(PROBES, rng, halt));
        for _ in 0..count {
            centers.extend(layer.centers.iter().map(|x| moved(x, 1.0, &shift)));
            // A lattice is its own mirror image through each of its points, and so are its holes.
            let hole = holes[rng.random_range(0..2)];
            add_scaled(&mut shift, if rng.random() { 1.0 } else { -1.0 }, &hole.point);
            shift[last] += hole.height();
        }
        Self { centers, ..layer.stacked(shift, shift[last]) }
    }

    /// The ways from the first centre to others that take every centre to a centre. The cell must be reduced.
    fn translations(&self) -> impl Iterator<Item = Vector> {
        let is_center = |x: Vector| self.centers.iter().any(|center| norm(&self.short_way(center, &x)) < SAME);
        let ways = self.centers.iter().map(|center| moved(center, -1.0, &self.centers[0]));
        ways.filter(move |way| self.centers.iter().all(|x| is_center(moved(x, 1.0, way))))
    }

    /// Whether the centres are the points of one lattice.
    pub fn is_lattice(&self) -> bool {
        self.translations().count() == self.balls()
    }

    /// The same packing, on the same axes, in a cell with the fewest balls.
    pub fn primitive(&self) -> Reach<Self> {
        let (d, ways) = (self.dimension(), Vec::from_iter(self.translations()));
        let order = ways.len() as f64;
        let whole = |way: &Vector| Vec::from_iter(self.coordinates(way).iter().map(|x| (x * order).round() as i64));
        let rows = Span::of(d, &Vec::from_iter(self.basis.iter().chain(&ways).map(whole)))?.basis();
        // Hermite's form is triangular too.
        let mut cell =
            Self { basis: rows.iter().map(|row| self.point(row).map(|x| x / order)).collect(), centers: Vec::new() };
        for center in &self.centers {
            if cell.centers.iter().all(|known| norm(&cell.short_way(known, center)) >= SAME) {
                cell.centers.push(*center);
            }
        }
        Ok(cell)
    }
}

fn moved(x: &Vector, times: f64, way: &Vector) -> Vector {
    std::array::from_fn(|axis| x[axis] + times * way[axis])
}

#[test]
fn a_supercell_is_its_lattice_and_the_hexagonal_stacking_is_none() {
    use crate::geometry::vector::vector;
    let (rng, never) = (&mut crate::random::stream(1, 0), super::halt::NEVER);
    let plane = Cell::new(vec![vector(&[1.0, 0.0]), vector(&[0.5, 0.75f64.sqrt()])], vec![ZERO]);
    let (hole, height) = (vector(&[0.5, 12f64.powf(-0.5)]), (2f64 / 3.0).sqrt());
    let cubic = plane.stacked(hole, height);
    for times in [2, 7, 12, 64] {
        let large = cubic.supercell(times, rng);
        let closest = large.closest(never);
        assert!(large.is_lattice() && large.balls() == times && closest.kissing == 12.0);
        assert!((large.density(closest.norm) - cubic.density(1.0)).abs() < 1e-12);
    }
    let hexagonal = Cell { centers: vec![ZERO, cubic.basis[2]], ..plane.stacked(ZERO, 2.0 * height) };
    assert!(hexagonal.closest(never).kissing == 12.0 && !hexagonal.is_lattice());
}
