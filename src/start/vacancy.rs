//! The largest holes of a placement.

use rand::RngExt;

use super::crowd::Crowd;
use super::random;
use super::sphere::{self, Hole};
use crate::engine::Halt;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::{ZERO, add_scaled, norm, sort_by_number};
use crate::problem::Problem;
use crate::random::Rng;

#[derive(Debug, Clone)]
pub(crate) struct Vacancy {
    pub center: Vec<f64>,
    /// The radius of the ball that would fit.
    pub radius: f64,
}

/// How holes are sought: for balls of about `radius`, from this many probes, of which the best are refined.
pub(crate) struct Probes {
    pub radius: f64,
    pub drawn: usize,
    pub refined: usize,
}

impl Probes {
    /// Two probes for each ball find most holes, and cost no more than a few steps. One that is much smaller than a
    /// typical ball would find only the gaps at contacts.
    pub fn for_a_move(problem: &Problem, placement: &Placement, radius: f64, refined: usize) -> Self {
        Self {
            radius: radius.max(0.2) * problem.field.factor(&placement.sizes),
            drawn: 2 * placement.len() + 16,
            refined,
        }
    }
}

/// Distinct holes, the largest first.
pub(crate) fn find(
    problem: &Problem,
    placement: &Placement,
    probes: &Probes,
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Vec<Vacancy> {
    if problem.goal().is_on_sphere() {
        return on_sphere(problem, placement, probes, rng);
    }
    let (d, crowd) = (problem.dimension(), Crowd::of(&problem.field, placement));
    let factor = problem.field.factor(&placement.sizes);
    let mut holes: Vec<Vacancy> = Vec::new();
    let (mut bar, mut x) = (f64::NEG_INFINITY, ZERO);
    let keep_best = |holes: &mut Vec<Vacancy>| {
        sort_by_number(holes, |hole| -hole.radius);
        holes.truncate(probes.refined);
    };
    for probe in (0..probes.drawn).take_while(|probe| probe % 1024 != 1023 || !halt()) {
        let x = &mut x[..d];
        // Holes border on balls, but for those in rooms that hold no ball yet.
        if probe % 8 == 0 || placement.radii.is_empty() {
            random::point(problem, probes.radius, rng, x);
        } else {
            let ball = rng.random_range(0..placement.len());
            let mut way = ZERO;
            random::direction(rng, &mut way[..d]);
            x.copy_from_slice(placement.center(ball));
            add_scaled(x, placement.radii[ball] * factor + problem.field.min_gap + 0.45 * probes.radius, &way);
        }
        let radius = crowd.clearance(x, 0.6 * probes.radius);
        if radius > bar {
            holes.push(Vacancy { center: x.to_vec(), radius });
        }
        if holes.len() >= 2 * probes.refined {
            keep_best(&mut holes);
            bar = holes[holes.len() - 1].radius;
        }
    }
    keep_best(&mut holes);
    for (_, hole) in holes.iter_mut().enumerate().take_while(|(turn, _)| turn % 256 != 255 || !halt()) {
        // The probe swells to a little more than fits, and is squeezed to the middle of the hole.
        let mut excess = 0.4 * probes.radius;
        for _ in 0..7 {
            let radius = hole.radius.max(0.0) + excess;
            let deepest = crowd.nudge(&mut hole.center, radius);
            hole.radius = radius - deepest;
            excess *= if deepest < excess / 2.0 { 1.2 } else { 0.75 };
        }
        hole.radius = crowd.clearance(&mut hole.center, hole.radius.max(0.0) + excess);
    }
    sort_by_number(&mut holes, |hole| -hole.radius);
    let mut taken = Crowd::new(&problem.field, &placement.sizes);
    holes.retain(|hole| {
        let is_new = !taken.touches(&hole.center, 0.5 * hole.radius.max(0.0));
        is_new.then(|| taken.add(&hole.center, hole.radius.abs())).is_some()
    });
    holes
}

fn on_sphere(problem: &Problem, placement: &Placement, probes: &Probes, rng: &mut Rng) -> Vec<Vacancy> {
    let (directions, reach) = (problem.directions(placement), norm(placement.center(0)));
    let vacancy = |Hole { direction, chord }| Vacancy {
        center: direction.iter().map(|x| x * reach).collect(),
        radius: chord * reach - 1.0,
    };
    sphere::holes(&directions, probes.refined, rng).into_iter().map(vacancy).collect()
}

/// Adds balls, the largest first, each in the largest hole that is left, even where it overlaps.
pub(crate) fn insert(problem: &Problem, placement: &mut Placement, kinds: &[KindIndex], rng: &mut Rng, halt: Halt<'_>) {
    let factor = problem.field.factor(&placement.sizes);
    let mut kinds = kinds.to_vec();
    problem.sort_by_radius(&mut kinds);
    while let Some(largest) = kinds.last().map(|kind| problem.radius(*kind)) {
        let alike = kinds.iter().rev().take_while(|kind| problem.radius(**kind) > 0.6 * largest).count();
        let drawn = 4 * placement.len().max(alike) + 32;
        let probes = Probes { radius: largest * factor, drawn, refined: (3 * alike + 8).max(drawn.min(800) / 16) };
        let mut holes = if halt() { Vec::new() } else { find(problem, placement, &probes, rng, halt) };
        holes.truncate(alike);
        if holes.is_empty() {
            placement.append(random::place(problem, &kinds, rng));
            break;
        }
        for (kind, hole) in kinds.drain(kinds.len() - holes.len()..).rev().zip(holes) {
            problem.add_ball(placement, kind, &hole.center);
        }
    }
    super::confine::confine(problem, placement, rng);
}
