//! The deep holes of a packing, over which the next layer lies lowest.

use super::cell::Cell;
use super::halt::Halt;
use crate::geometry::vector::{Vector, ZERO, add_scaled, dot, norm, sort_by_number, vector};
use crate::local::minimize::minimize;
use crate::random::Rng;

/// A probe swells beyond the nearest centre by these squared lengths in turn, and is squeezed to the middle of its hole.
const SWELLINGS: [f64; 5] = [0.2, 0.1, 0.05, 0.02, 0.006];
/// The centres are listed so much further.
const SKIN: f64 = 0.08;
/// No layer sinks further than into a hole of this norm, so no probe looks further. A loose lattice has far deeper holes, around
/// which the centres would fill the memory.
pub(super) const DEEPEST: f64 = 0.9;

#[derive(Clone, Copy)]
pub(super) struct DeepHole {
    pub point: Vector,
    /// The squared distance to the nearest centre, up to [`DEEPEST`].
    pub norm: f64,
}

impl DeepHole {
    /// How high a ball of diameter 1 lies over it.
    pub fn height(&self) -> f64 {
        (1.0 - self.norm).sqrt()
    }
}

impl Cell {
    /// The deepest of the holes that some random probes reach. The cell must be reduced.
    pub fn deep_hole(&self, probes: usize, rng: &mut Rng, halt: Halt<'_>) -> DeepHole {
        let mut best = self.hole_near(self.random_point(rng), halt);
        for _ in 1..probes {
            if best.norm >= DEEPEST || halt() {
                break;
            }
            let hole = self.hole_near(self.random_point(rng), halt);
            best = if hole.norm > best.norm { hole } else { best };
        }
        best
    }

    fn hole_near(&self, mut point: Vector, halt: Halt<'_>) -> DeepHole {
        let (mut stage, mut last) = (0, f64::NEG_INFINITY);
        while let Some(&swelling) = SWELLINGS.get(stage) {
            let (norm, ways) = self.ways_from(&point, swelling + SKIN, halt);
            if norm >= DEEPEST {
                return DeepHole { point, norm };
            }
            // A probe that has just grown freely is still far from the middle of its hole.
            stage += usize::from(norm < last + swelling / 2.0 || halt());
            last = norm;
            let mut shift = vec![0.0; self.dimension()];
            minimize(&mut shift, 25, 0.05, |shift, gradient| {
                gradient.fill(0.0);
                let (mut energy, moved) = (0.0, dot(shift, shift));
                for (way, squared) in &ways {
                    let overlap = norm + swelling - (squared - 2.0 * dot(shift, way) + moved);
                    if overlap > 0.0 {
                        energy += overlap * overlap / 4.0;
                        add_scaled(gradient, overlap, way);
                        add_scaled(gradient, -overlap, shift);
                    }
                }
                (energy > 0.0).then_some(energy)
            });
            add_scaled(&mut point, 1.0, &vector(&shift));
        }
        let shift = to_vertex(self.ways_from(&point, SKIN, halt).1, self.dimension());
        add_scaled(&mut point, 1.0, &shift);
        self.hole_at(point, halt)
    }

    pub(super) fn hole_at(&self, point: Vector, halt: Halt<'_>) -> DeepHole {
        DeepHole { point, norm: self.ways_from(&point, 0.0, halt).0 }
    }

    /// The least squared distance from a point to a centre, and the ways to all that have at most `skin` more.
    fn ways_from(&self, point: &Vector, skin: f64, halt: Halt<'_>) -> (f64, Vec<ToCenter>) {
        let (apart, mut ways) = (self.short_way(&self.centers[0], point), Vec::new());
        let mut norm = dot(&apart, &apart).min(DEEPEST);
        self.for_each_near(point, norm + skin, halt, |way| {
            norm = norm.min(way.norm);
            ways.push((*way.vector, way.norm));
            norm + skin
        });
        ways.retain(|(_, squared)| *squared <= norm + skin);
        (norm, ways)
    }
}

/// A way to a centre, and its squared length.
type ToCenter = (Vector, f64);

/// The shift to a vertex of the Voronoi cell. It backs away from all nearest centres alike, until d + 1 are nearest.
fn to_vertex(mut ways: Vec<ToCenter>, d: usize) -> Vector {
    let (mut shift, mut held) = (ZERO, Vec::<Vector>::new());
    sort_by_number(&mut ways, |way| way.1);
    let Some(&(nearest, least)) = ways.first() else { return shift };
    let bisector = |(way, squared): &ToCenter| (std::array::from_fn(|k| way[k] - nearest[k]), (squared - least) / 2.0);
    let walls: Vec<(Vector, f64)> = ways.iter().map(bisector).collect();
    let free_part = |mut v: Vector, held: &[Vector]| {
        for normal in held.iter().chain(held) {
            let along = dot(&v, normal);
            add_scaled(&mut v, -along, normal);
        }
        let length = norm(&v);
        (length > 1e-7).then(|| v.map(|x| x / length))
    };
    while held.len() < d {
        let Some(away) = free_part(std::array::from_fn(|k| shift[k] - nearest[k]), &held) else { break };
        let reach = |(normal, offset): &(Vector, f64)| {
            Some(dot(normal, &away)).filter(|speed| *speed > 1e-3).map(|speed| (offset - dot(normal, &shift)) / speed)
        };
        let first = walls.iter().filter_map(|wall| Some((reach(wall)?, wall.0))).min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((length, normal)) = first else { break };
        let Some(normal) = free_part(normal, &held) else { break };
        add_scaled(&mut shift, length, &away);
        held.push(normal);
    }
    shift
}

#[test]
fn deep_holes_are_found_exactly() {
    let depth = |cell: Cell| cell.deep_hole(8, &mut crate::random::stream(1, 0), super::halt::NEVER).norm;
    assert!((depth(Cell::cubic(3, 1)) - 0.75).abs() < 1e-12);
    let hexagonal = Cell::new(vec![vector(&[1.0, 0.0]), vector(&[0.5, 0.75f64.sqrt()])], vec![ZERO]);
    assert!((depth(hexagonal) - 1.0 / 3.0).abs() < 1e-12);
}

#[test]
fn a_probe_of_a_loose_lattice_ends_at_the_first_point_that_is_deep_enough() {
    // This lattice's deep hole has 2^31 nearest centres.
    let (cell, halt) = (Cell::cubic(31, 1), super::halt::after(100, super::halt::NEVER));
    let hole = cell.deep_hole(24, &mut crate::random::stream(1, 0), &halt);
    assert!(!halt() && hole.norm == DEEPEST);
    assert!(hole.point.iter().map(|x| (x - x.round()).powi(2)).sum::<f64>() >= DEEPEST);
}
