//! The deep holes of a spherical code.

use crate::geometry::vector::{add_scaled, distance, dot, largest, normalize, sort_by_number};
use crate::model::sphere::Directions;
use crate::random::Rng;
use crate::start::random;

/// The probes per point of the code, and the multiplications that they may take together.
const PROBES: (usize, usize) = (2, 20_000_000);
const CLIMBS: i32 = 14;

pub(crate) struct Hole {
    pub direction: Vec<f64>,
    /// The distance to the nearest point.
    pub chord: f64,
}

/// Up to `most` distinct holes, the deepest first.
pub(crate) fn holes(code: &Directions, most: usize, rng: &mut Rng) -> Vec<Hole> {
    let probes = (PROBES.0 * code.len()).min(PROBES.1 / code.coordinates.len().max(1)).max(most);
    let mut holes: Vec<Hole> = (0..probes).map(|_| probe(code, rng)).collect();
    sort_by_number(&mut holes, |hole| -hole.chord);
    holes.truncate(most);
    holes.iter_mut().for_each(|hole| climb(code, hole));
    sort_by_number(&mut holes, |hole| -hole.chord);
    let mut distinct: Vec<Hole> = Vec::new();
    for hole in holes {
        if distinct.iter().all(|other| distance(&other.direction, &hole.direction) > 0.7 * hole.chord) {
            distinct.push(hole);
        }
    }
    distinct
}

fn chord(cosine: f64) -> f64 {
    (2.0 - 2.0 * cosine.clamp(-1.0, 1.0)).sqrt()
}

fn probe(code: &Directions, rng: &mut Rng) -> Hole {
    let mut direction = vec![0.0; code.dimension];
    random::direction(rng, &mut direction);
    Hole { chord: chord(code.nearest_to(&direction)), direction }
}

/// Moves away from the nearest points, in ever shorter steps that heed ever fewer of them.
fn climb(code: &Directions, hole: &mut Hole) {
    let x = &mut hole.direction;
    for round in 0..CLIMBS {
        let cosines: Vec<f64> = code.rows().map(|row| dot(row, x)).collect();
        let nearest = largest(cosines.iter().copied());
        let (sharpness, mut push) = (3.0 * 1.25f64.powi(round) / (1.0 - nearest).max(1e-9), vec![0.0; x.len()]);
        for (row, excess) in code.rows().zip(cosines.iter().map(|cosine| sharpness * (cosine - nearest))) {
            if excess > -6.0 {
                add_scaled(&mut push, -excess.exp(), row);
            }
        }
        let outward = dot(&push, x);
        add_scaled(&mut push, -outward, x);
        normalize(&mut push);
        add_scaled(x, 0.3 * 0.78f64.powi(round) * chord(nearest), &push);
        normalize(x);
    }
    hole.chord = chord(code.nearest_to(x));
}

#[test]
fn the_deep_holes_of_an_octahedron_are_the_corners_of_a_cube() {
    let rows = (0..6).flat_map(|row| (0..3).map(move |axis| f64::from(row / 2 == axis) * f64::from(row % 2 * 2 - 1)));
    let found = holes(&Directions::of(3, rows.collect()), 60, &mut crate::random::stream(1, 0));
    let is_corner = |hole: &&Hole| (hole.chord - chord(3f64.powf(-0.5))).abs() < 0.02;
    assert_eq!(found.iter().take_while(is_corner).count(), 8);
}
