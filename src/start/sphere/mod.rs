//! First placements of a spherical code that are made from other codes: with more or fewer points, or in another dimension.

mod holes;

use rand::RngExt;
use rand::seq::{IndexedRandom, index};

use super::random;
use crate::geometry::vector::{add_scaled, dot, normalize, sorted_by};
use crate::model::sphere::Directions;
use crate::random::{Rng, log_uniform, normal};
pub(crate) use holes::{Hole, holes};

/// Missing points go to holes in this many rounds at most.
const FILLINGS: usize = 12;
/// Points that lie far apart are chosen from so many times as many.
const CHOICE: usize = 8;

/// Exactly `count` directions from a shell of a lattice, whose dimension is at least `d`.
pub(crate) fn from_shell(shell: &Directions, d: usize, count: usize, rng: &mut Rng) -> Directions {
    let mut code = shell.clone();
    while code.dimension > d {
        code = section(&code, count, rng);
    }
    with_count(code, count, rng)
}

/// Exactly `count` directions from a code whose dimension is at most `d`.
pub(crate) fn from_code(code: &Directions, d: usize, count: usize, rng: &mut Rng) -> Directions {
    let (spread, mut coordinates) = (log_uniform(rng, 0.01, 0.3) / (d as f64).sqrt(), Vec::new());
    for row in code.rows() {
        coordinates.extend(row);
        coordinates.extend((code.dimension..d).map(|_| spread * normal(rng)));
    }
    with_count(Directions::of(d, coordinates), count, rng)
}

/// The vectors with two entries of ±1, which are 60 degrees apart.
pub(crate) fn roots(d: usize) -> Directions {
    let pairs = (0..d).flat_map(|i| (0..i).flat_map(move |j| (0..4).map(move |signs| (i, j, signs))));
    let sign = |bit: i32| f64::from(2 * bit - 1);
    let root = |(i, j, signs): (usize, usize, i32)| {
        (0..d).map(move |k| f64::from(k == i) * sign(signs & 1) + f64::from(k == j) * sign(signs >> 1))
    };
    Directions::of(d, pairs.flat_map(root).collect())
}

/// The points at one latitude about one of them, in one dimension less. Their count is preferably a little above `count`.
fn section(code: &Directions, count: usize, rng: &mut Rng) -> Directions {
    let (d, mut mirror) = (code.dimension, code.row(rng.random_range(0..code.len())).to_vec());
    let height = |point: usize| dot(code.row(point), &mirror);
    let order = sorted_by(code.len(), height);
    let latitudes: Vec<&[usize]> = order.chunk_by(|a, b| height(*b) - height(*a) < 1e-6).collect();
    let appeal = |points: &&[usize]| (points.len() as f64 / count as f64).min(1.0).powi(4);
    let chosen =
        code.chosen(latitudes.choose_weighted(rng, appeal).map_or(&order[..], |points| points).iter().copied());
    // This reflection takes the pole to the last axis.
    mirror[d - 1] += mirror[d - 1].signum();
    normalize(&mut mirror);
    let mut coordinates = Vec::new();
    for row in chosen.rows() {
        let mut row = row.to_vec();
        let along = dot(&row, &mirror);
        add_scaled(&mut row, -2.0 * along, &mirror);
        coordinates.extend(row[..d - 1].iter().map(|x| x + 1e-9 * normal(rng)));
    }
    Directions::of(d - 1, coordinates)
}

pub(crate) fn with_count(mut code: Directions, count: usize, rng: &mut Rng) -> Directions {
    if code.len() > count {
        return part_of(&code, count, rng);
    }
    for left in (1..=FILLINGS).rev() {
        let wanted = (count - code.len()).div_ceil(left);
        if wanted > 0 {
            let found = holes(&code, (2 * wanted).clamp(8, 200), rng);
            let skipped = (found.len().saturating_sub(wanted) as f64 * rng.random::<f64>().powi(3)) as usize;
            code.coordinates.extend(found.into_iter().skip(skipped).take(wanted).flat_map(|hole| hole.direction));
        }
    }
    let (d, filled) = (code.dimension, code.coordinates.len());
    code.coordinates.resize(count * d, 0.0);
    code.coordinates[filled..].chunks_mut(d).for_each(|x| random::direction(rng, x));
    code
}

/// Leaves out random points, a cap, or those that crowd the others most.
fn part_of(code: &Directions, count: usize, rng: &mut Rng) -> Directions {
    let way = if code.len() > 2 * count { 2 } else { rng.random_range(0..3) };
    let pool = code.chosen(index::sample(rng, code.len(), code.len().min(CHOICE * count)));
    match way {
        0 => pool.chosen(0..count),
        1 => pool.chosen(sorted_by(pool.len(), |point| dot(pool.row(point), pool.row(0))).into_iter().take(count)),
        _ => {
            let (mut crowding, mut chosen) = (vec![0.0f64; pool.len()], Vec::new());
            while let Some(next) = (0..pool.len()).min_by(|a, b| crowding[*a].total_cmp(&crowding[*b])) {
                chosen.push(next);
                if chosen.len() == count {
                    break;
                }
                for (crowding, row) in crowding.iter_mut().zip(pool.rows()) {
                    *crowding += (1.0 - dot(row, pool.row(next))).max(1e-9).powi(-8);
                }
                crowding[next] = f64::INFINITY;
            }
            pool.chosen(chosen)
        }
    }
}

#[test]
fn a_section_of_a_shell_keeps_its_angles_and_any_count_is_met() {
    let (shell, rng) = (roots(4), &mut crate::random::stream(1, 0));
    let cube = (0..20).map(|_| section(&shell, 8, rng)).find(|code| code.len() == 8).unwrap();
    assert!((cube.least_chord() - (4f64 / 3.0).sqrt()).abs() < 1e-7);
    for count in [2, 7, 23, 24, 25, 300] {
        assert_eq!((from_shell(&shell, 3, count, rng).len(), from_code(&shell, 6, count, rng).len()), (count, count));
    }
}
