//! Frees balls that are caught: in a fin that is too thin for them, or in a room that got more than its share.
//!
//! No descent leads them out, so they are seated anew where there is room.

use rand::RngExt;

use crate::engine::job::{Job, Placement, Returns, Until};
use crate::geometry::vector::{Vector, ZERO, smallest, sort_by_number, vector};
use crate::problem::Problem;
use crate::random::Rng;
use crate::search::Walker;
use crate::start::confine::point_in_region;
use crate::start::{crowd::Crowd, random};

/// It ends after so many rounds, or after so many in a row that leave more than this share of the least energy.
const MOST_ROUNDS: usize = 40;
const PATIENCE: (usize, f64) = (4, 0.8);
const STEPS: u32 = 150;
/// A ball takes the best of this many seats.
const SEATS: usize = 24;
/// A placement is jammed all over unless its least pressed balls bear less than this share of the mean.
const UNEVEN: f64 = 0.2;
/// One ball in so many counts as least pressed.
const CALM: usize = 10;
/// A ball is led in, and seated, to within this share of its radius. The descent does the rest.
const SLACK: f64 = 0.02;

/// Descends with the job's padding, and reseats for as long as that helps. It returns the job at its least energy.
pub(super) async fn relieve(walker: &mut Walker<'_>, job: Job, harmless: f64) -> Job {
    let (problem, returns) = (walker.problem, job.returns);
    let until = Until { steps: STEPS, stress: harmless, ..Until::default() };
    let mut job = walker.descend(Job { until, returns: Returns::Always, ..job }).await;
    let (mut best, mut misses) = (job.clone(), 0);
    for _ in 0..MOST_ROUNDS {
        if job.outcome.worst_stress <= harmless || misses == PATIENCE.0 || walker.is_over() {
            break;
        }
        let caught = caught(problem, &job, &mut walker.rng);
        if caught.is_empty() {
            break;
        }
        seat(problem, &mut job.placement, &caught, walker);
        job = walker.descend(job).await;
        misses = if job.outcome.energy < PATIENCE.1 * best.outcome.energy { 0 } else { misses + 1 };
        if job.outcome.energy < best.outcome.energy || job.outcome.worst_stress <= harmless {
            best = job.clone();
        }
    }
    Job { returns, ..best }
}

/// Every ball that the walls alone squeeze, and of the others about as many as their rooms have too many.
fn caught(problem: &Problem, job: &Job, rng: &mut Rng) -> Vec<usize> {
    let (placement, stress, d) = (&job.placement, &job.outcome.stress, problem.dimension());
    let mut ranked = stress.clone();
    let calm = f64::from(*ranked.select_nth_unstable_by(stress.len() / CALM, f32::total_cmp).1);
    let is_uneven = calm < UNEVEN * stress.iter().map(|x| f64::from(*x)).sum::<f64>() / stress.len() as f64;
    let is_caught = |ball: &usize| {
        let (radius, stress) = (placement.radii[*ball], f64::from(stress[*ball]));
        if stress <= job.padding.powi(2) {
            return false;
        }
        let (need, mut x) = (radius + problem.field.wall_gap, vector(placement.center(*ball)));
        problem.field.region.wrap(&mut x[..d], &placement.sizes);
        let depth = |x: &[f64]| problem.field.region.depth(x, &placement.sizes, need);
        let mut is_wedged = depth(&x[..d]) < need;
        if is_wedged {
            random::lead_inside(problem, (1.0 + SLACK) * need, &mut x[..d]);
            is_wedged = depth(&x[..d]) < need;
        }
        let excess = (d as f64).sqrt() * (stress.sqrt() - calm.sqrt()) / radius;
        is_wedged || (is_uneven && rng.random::<f64>() < excess)
    };
    (0..placement.len()).filter(is_caught).collect()
}

/// The largest ball chooses first. One that finds no seat clear of the walls stays.
fn seat(problem: &Problem, placement: &mut Placement, caught: &[usize], walker: &mut Walker<'_>) {
    let (d, mut crowd) = (problem.dimension(), Crowd::of(&problem.field, placement));
    let mut caught = caught.to_vec();
    sort_by_number(&mut caught, |ball| -placement.radii[*ball]);
    let thinnest = smallest(placement.radii.iter().copied());
    for ball in caught {
        if walker.is_over() {
            return;
        }
        let (radius, mut best): (_, Option<(f64, Vector)>) = (placement.radii[ball], None);
        for _ in 0..SEATS {
            let mut x = ZERO;
            if problem.field.by_kind.fences_of(placement.kinds[ball]).is_empty() {
                random::point_at_depth(problem, radius + problem.field.wall_gap, &mut walker.rng, &mut x[..d]);
            } else {
                point_in_region(problem, placement.kinds[ball], &mut walker.rng, &mut x[..d]);
            }
            let room = crowd.clearance(&mut x[..d], radius + thinnest);
            if crowd.room_at_walls(&x[..d], radius) >= (1.0 - SLACK) * radius
                && best.is_none_or(|(most, _)| room > most)
            {
                best = Some((room, x));
            }
        }
        if let Some((_, x)) = best {
            placement.center_mut(ball).copy_from_slice(&x[..d]);
            crowd.add(&x[..d], radius);
        }
    }
}
