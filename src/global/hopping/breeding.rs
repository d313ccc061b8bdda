//! New placements from good ones: two are crossed, or one keeps its large balls.

use rand::RngExt;

use crate::engine::job::Placement;
use crate::geometry::vector::{Vector, ZERO, add_scaled, distance, dot, largest, normalize, sorted_by, vector};
use crate::problem::Problem;
use crate::random::Rng;
use crate::search::Walker;
use crate::start::{random, vacancy};

/// A crossing chooses among this many planes at most, and among so many times its balls.
const PLANES: (usize, usize) = (300, 30_000);
/// What a squared change of radius costs, beside a squared overlap at the seam.
const MISMATCH: f64 = 6.0;
/// The balls below a share of the largest radius in this range are seated anew, and the others shaken by so many radii.
const RESEATED: std::ops::Range<f64> = 0.25..0.6;
const SHAKE: f64 = 0.2;

/// The part of one parent on one side of a plane, and the rest from a mirror image of the other. The radii are dealt out by
/// rank. Of many planes and images it takes those that change the radii least and overlap least.
pub(super) fn cross(problem: &Problem, parents: [&Placement; 2], rng: &mut Rng) -> Placement {
    let [first, mut second] = parents.map(Placement::clone);
    let (d, n) = (problem.dimension(), first.len());
    let (ranked, seam) =
        (sorted_by(n, |ball| first.radii[ball]), (1.5 * (n as f64).powf(1.0 - 1.0 / d as f64)) as usize);
    let (mut child, mut least) = (first.clone(), f64::INFINITY);
    for _ in 0..PLANES.0.min(PLANES.1 / n) {
        if let Some(normal) = mirror(problem, &first, rng) {
            second.centers.chunks_mut(d).for_each(|x| reflect(x, &normal));
        }
        let mut across = ZERO;
        random::direction(rng, &mut across[..d]);
        let [mut sites, others] = [&first, &second].map(|parent| {
            let order = sorted_by(n, |ball| dot(parent.center(ball), &across[..d]));
            order.into_iter().map(|ball| (parent.center(ball), parent.radii[ball])).collect::<Vec<_>>()
        });
        let cut = (n as f64 * rng.random_range(0.3..0.7)) as usize;
        sites[cut..].copy_from_slice(&others[cut..]);
        let mut price = 0.0;
        for a in &sites[cut.saturating_sub(seam)..cut] {
            for b in &sites[cut..n.min(cut + seam)] {
                price += (a.1 + b.1 - distance(a.0, b.0)).max(0.0).powi(2) * a.1.min(b.1);
            }
        }
        sites.sort_by(|a, b| a.1.total_cmp(&b.1));
        let dealt = || sites.iter().zip(&ranked);
        price += MISMATCH * dealt().map(|(site, ball)| (site.1 - first.radii[*ball]).powi(2)).sum::<f64>();
        if price < least {
            least = price;
            dealt().for_each(|(site, ball)| child.center_mut(*ball).copy_from_slice(site.0));
        }
    }
    child
}

fn reflect(x: &mut [f64], normal: &Vector) {
    add_scaled(x, -2.0 * dot(x, &normal[..x.len()]), normal);
}

/// The normal of a mirror through the origin that leaves the container as it is, if one of three draws does: any, a
/// diagonal, or an axis.
fn mirror(problem: &Problem, placement: &Placement, rng: &mut Rng) -> Option<Vector> {
    let (d, region) = (problem.dimension(), &problem.field.region);
    let [mut any, mut axis] = [ZERO; 2];
    random::direction(rng, &mut any[..d]);
    axis[rng.random_range(0..d)] = 1.0;
    let mut diagonal = axis;
    diagonal[rng.random_range(0..d)] += if rng.random() { 1.0 } else { -1.0 };
    normalize(&mut diagonal[..d]);
    let depth = |x: &[f64]| region.depth(x, &placement.sizes, problem.length());
    let is_symmetry = |normal: &Vector| {
        placement.centers.chunks(d).take(8).all(|x| {
            let mut image = vector(x);
            reflect(&mut image[..d], normal);
            (depth(&image[..d]) - depth(x)).abs() < 1e-6
        })
    };
    [any, diagonal, axis].into_iter().skip(if region.is_periodic() { 2 } else { 0 }).find(is_symmetry)
}

/// Keeps the large balls about where they are, and seats the others anew.
pub(super) fn keep_large(walker: &mut Walker<'_>, placement: &mut Placement) {
    let (halt, rng) = (walker.halt(), &mut walker.rng);
    let least = largest(placement.radii.iter().copied()) * rng.random_range(RESEATED);
    let mut small = Vec::new();
    for ball in (0..placement.len()).rev() {
        if placement.radii[ball] < least {
            small.push(placement.radii[ball]);
            placement.remove(ball);
        }
    }
    placement.shake(rng, |_| SHAKE);
    vacancy::insert(walker.problem, placement, &small, rng, &halt);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::instance::Instance;
    use crate::random::stream;

    fn scattered(container: &str) -> (Problem, Placement) {
        let balls: Vec<String> = (1..=20).map(|radius| format!("{{radius = {radius}}}")).collect();
        let text = format!("dimension = 2\nballs = [{}]\ncontainer = {container}", balls.join(", "));
        let problem = Problem::new(&Instance::from_toml(&text).unwrap()).unwrap();
        let placement = random::place(&problem, &problem.radii, &mut stream(1, 0));
        (problem, placement)
    }

    #[test]
    fn a_mirror_leaves_the_container_as_it_is() {
        let normals = |container: &str| {
            let (problem, placement) = scattered(container);
            (0..40).filter_map(|seed| mirror(&problem, &placement, &mut stream(seed, 0))).collect::<Vec<_>>()
        };
        let is_oblique = |normal: &Vector| normal[0] * normal[1] != 0.0;
        assert!(normals("{shape = 'ball', radius = 'free'}").iter().all(is_oblique));
        let in_a_strip = normals("{shape = 'box', sides = [50, 'free']}");
        assert!(in_a_strip.len() == 40 && !in_a_strip.iter().any(is_oblique));
    }

    #[test]
    fn a_child_has_all_the_balls_and_seats_from_both_parents() {
        let (problem, first) = scattered("{shape = 'ball', radius = 'free'}");
        let second = random::place(&problem, &problem.radii, &mut stream(2, 0));
        let child = cross(&problem, [&first, &second], &mut stream(3, 0));
        assert_eq!(child.radii, first.radii);
        let kept = child.centers.chunks(2).filter(|x| first.centers.chunks(2).any(|seat| seat == *x)).count();
        assert!((6..=14).contains(&kept), "{kept}");
    }
}
