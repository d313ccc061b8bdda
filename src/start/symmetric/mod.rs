//! Centres that are the orbits of a random group. A descent keeps that symmetry for as long as it is stable.

mod group;

use rand::RngExt;

use super::{random, sphere};
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::{Vector, ZERO, add_scaled, distance, norm, scale};
use crate::model::sphere::Directions;
use crate::problem::Problem;
use crate::random::Rng;
use group::{Element, PointGroup};

/// The orbits end when so many in a row have not fitted.
const MISSES: usize = 20;
/// So many groups are drawn at most, for one whose orbits leave no ball over.
const GROUPS: usize = 4;
/// Points closer than this share of their length are one.
const SAME: f64 = 1e-6;
/// Every ball is moved by this many radii, so that an unstable symmetry breaks.
const FLAW: f64 = 1e-4;

/// Balls that are neighbours in the list share an orbit.
pub(crate) fn place(problem: &Problem, kinds: &[KindIndex], rng: &mut Rng) -> Placement {
    let radii = &problem.radii_of(kinds);
    let (d, mut centers) = (problem.dimension(), Vec::new());
    for _ in 0..GROUPS {
        if centers.len() < radii.len() * d {
            let other = orbits(problem, radii, rng);
            centers = if other.len() > centers.len() { other } else { centers };
        }
    }
    let mut placement = if problem.goal().is_on_sphere() {
        problem.at_wall(&sphere::with_count(Directions::of(d, centers), radii.len(), rng))
    } else {
        centers.extend(random::place(problem, &kinds[centers.len() / d..], rng).centers);
        problem.placed(kinds, centers)
    };
    placement.shake(rng, |_| FLAW);
    placement
}

/// The centres of at most all balls.
fn orbits(problem: &Problem, radii: &[f64], rng: &mut Rng) -> Vec<f64> {
    let (d, count) = (problem.dimension(), radii.len());
    let (group, eagerness) = (PointGroup::random(d, count, rng), rng.random::<f64>().powi(2));
    let (mut centers, mut misses) = (Vec::<f64>::new(), 0);
    while centers.len() < count * d && misses < MISSES {
        let (mut x, left) = (ZERO, count - centers.len() / d);
        random::point(problem, radii[count - left], rng, &mut x[..d]);
        let length = norm(&x);
        // A point that some elements leave where it is has a shorter orbit.
        if left < group.order() || rng.random_bool(eagerness) {
            for _ in 0..1 + usize::from(rng.random_bool(0.3)) + 2 * usize::from(misses > MISSES / 2) {
                x = fixed_by(&group, group.random_element(rng), x);
            }
        }
        let shortened = norm(&x);
        scale(&mut x, length / shortened);
        let is_new = shortened > SAME * length && centers.chunks(d).all(|other| distance(other, &x) > SAME * length);
        match is_new.then(|| orbit(&group, x, d, left)).flatten() {
            Some(orbit) => {
                centers.extend(orbit);
                misses = 0;
            }
            None => misses += 1,
        }
    }
    centers
}

/// A multiple of the part of a point that an element does not move.
fn fixed_by(group: &PointGroup, element: Element, x: Vector) -> Vector {
    let images = std::iter::successors(Some(x), |x| Some(group.apply(element, x))).skip(1).take(group.order());
    let mut sum = x;
    images
        .take_while(|image| distance(image, &x) > SAME * norm(&x))
        .for_each(|image| add_scaled(&mut sum, 1.0, &image));
    sum
}

/// The distinct images of a point, unless there are more than `most`.
fn orbit(group: &PointGroup, x: Vector, d: usize, most: usize) -> Option<Vec<f64>> {
    let (mut points, same) = (Vec::new(), SAME * norm(&x));
    for image in group.images(x) {
        let is_at = |point: &[f64]| (point[0] - image[0]).abs() <= same && distance(point, &image) <= same;
        if !points.chunks(d).any(is_at) {
            (points.len() < most * d).then(|| points.extend(&image[..d]))?;
        }
    }
    Some(points)
}
