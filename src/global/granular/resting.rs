//! Brings a poured bed to rest: all of it in rounds, and between them the few balls that are still falling.

use super::heap::{Part, Stand};
use super::pour::{DEPTH_PER_MASS, Pour};
use crate::engine::job::Placement;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::vector::{largest, smallest};
use crate::local::{self, Verified};
use crate::search::Walker;

const MOST_ROUNDS: u32 = 200;
/// A round has the first of these times the steps in which sound crosses the bed, of which there are at least the second.
const ROUND: (f64, f64) = (4.0, 40.0);
/// The walls may carry less than Janssen says, as where a chain of balls rolls down a narrow tube. So after every so many
/// rounds the bed counts as twice as deep, up to its true depth.
const PATIENCE: u32 = 12;
/// Where this share of the balls touch the sides, two that are wedged cannot lift the column above them against its friction.
/// So the walls turn smooth for a moment.
const NARROW: f64 = 0.7;
/// The drag times those steps. It damps the slowest swing of the bed.
const DRAG: f64 = 0.5;
/// The share of the weight that is unbalanced when the loose balls begin to fall alone, and at rest.
const UNBALANCED: [f32; 2] = [0.3, 0.01];
/// One in so many balls may be loose at rest.
const BALLS_PER_LOOSE: usize = 1000;
/// A ball becomes at most so many times as stiff as its depth asks. More would only wedge it harder.
const STIFFEST: f32 = 6.0;
/// In the first rounds a small or light ball, which the large ones shield, gets softer if its strain is below the first
/// share, so as to reach the second. Being lighter then, it settles sooner.
const SOFTENING: (u32, f32, f32) = (6, 0.06, 0.15);
/// The falls of the loose balls after a round, the steps of each, and their first drag.
const FALLS: (u32, f64, f64) = (12, 300.0, 0.005);
/// Loose balls fall in up to so many batches, of so many at least, since all at once would copy most of a large bed.
const BATCHES: (usize, usize) = (4, 200);
/// How far a loose ball may get in one fall, and a neighbour that gives way, in bulk radii.
const REACHES: [f64; 2] = [5.0, 1.0];

pub(super) async fn rest(pour: &mut Pour<'_>, walker: &Walker<'_>) -> Result<Verified, String> {
    let (problem, r) = (pour.problem, pour.heap.bulk_radius);
    let (count, firmness) = (pour.heap.placement.len(), pour.firmness());
    let heights = || (0..count).map(|ball| pour.height(ball));
    let (top, bottom) = (largest(heights()), smallest(heights()));
    let nominal: Vec<f32> =
        (0..count).map(|ball| pour.heap.mass(ball) * firmness(top - 2.0 * r - pour.height(ball))).collect();
    for (ball, stiffness) in nominal.iter().enumerate() {
        pour.ripen(ball, 1.0);
        pour.heap.stiffen(ball, *stiffness);
    }
    let screened = (f64::from(firmness(top - bottom)) * DEPTH_PER_MASS / pour.pace.powi(2)).max(ROUND.1);
    let unscreened = ((top - bottom) / r / pour.pace.powi(2)).max(screened);
    let unbalanced = |stands: &[Stand], counts: fn(&&Stand) -> bool| {
        stands.iter().filter(counts).map(|it| it.imbalance).sum::<f32>()
            / stands.iter().map(|it| it.weight).sum::<f32>()
    };
    walker.search.run.enter("coming to rest");
    for round in 0..MOST_ROUNDS {
        let crossing = (screened * 2f64.powi((round / PATIENCE) as i32)).min(unscreened);
        pour.heap.tumble.drag = DRAG / crossing;
        let is_wedged = round >= PATIENCE
            && pour.heap.share_at_sides(problem.dimension()) > NARROW
            && pour.heap.stands(problem).iter().any(|it| it.strain >= 1.0);
        if is_wedged {
            let friction = std::mem::take(&mut pour.heap.tumble.wall_friction);
            pour.heap.tumble(walker, pour.steps(crossing)).await;
            pour.heap.tumble.wall_friction = friction;
        }
        pour.heap.tumble(walker, pour.steps(ROUND.0 * crossing)).await;
        let mut stands = pour.heap.stands(problem);
        if unbalanced(&stands, |it| !it.is_light()) < UNBALANCED[0]
            && drop_loose(pour, walker, &mut stands).await * BALLS_PER_LOOSE <= count
            && unbalanced(&stands, |_| true) < UNBALANCED[1]
            && stands.iter().all(|it| it.strain < 1.0)
            && let Some(verified) = local::check(problem, &pour.heap.placement)
        {
            return Ok(verified);
        } else if walker.is_over() {
            return Err("the run ended before a bed had come to rest; give it more time".into());
        }
        pour.heap.ease(&stands, 1.0, |ball| STIFFEST * (crossing / screened) as f32 * nominal[ball]);
        for (ball, stand) in stands.iter().enumerate().filter(|(_, it)| round < SOFTENING.0 && it.strain < SOFTENING.1)
        {
            if pour.heap.placement.radii[ball] < 0.8 * r || stand.is_light() {
                let softer = pour.heap.tumble.grains[ball].stiffness * (stand.strain / SOFTENING.2).max(0.1);
                soften(pour, ball, |least| softer.max(least));
            }
        }
    }
    Err("a bed did not come to rest".into())
}

/// `stiffness` is given the least that carries the ball's own weight.
fn soften(pour: &mut Pour<'_>, ball: usize, stiffness: impl Fn(f32) -> f32) {
    let heap = &mut pour.heap;
    let softer = stiffness(heap.volume(ball) * (heap.bulk_radius / heap.placement.radii[ball]).max(1.0) as f32);
    heap.tumble.grains[ball].stiffness = heap.tumble.grains[ball].stiffness.min(softer);
}

/// Lets the balls that bear next to nothing fall alone, with the light ones near them. Returns how many are still loose.
async fn drop_loose(pour: &mut Pour<'_>, walker: &Walker<'_>, stands: &mut Vec<Stand>) -> usize {
    let (problem, r) = (pour.problem, pour.heap.bulk_radius);
    let mut loose: Vec<usize> = (0..stands.len()).filter(|ball| stands[*ball].is_loose()).collect();
    let Placement { centers, radii, kinds, .. } = pour.heap.placement.clone();
    let index = BallIndex::new(&centers, &radii, problem.field.region.periods_at(&[]));
    // The index does not follow the balls that have moved, so they are never left out.
    let mut unmoved = vec![Part::Absent; radii.len()];
    for fall in 0..FALLS.0 {
        if loose.is_empty() || walker.is_over() {
            break;
        }
        let mut fallen = Vec::new();
        for batch in loose.chunks(loose.len().div_ceil(BATCHES.0).max(BATCHES.1)) {
            let (mut parts, mut yielding) = (unmoved.clone(), Vec::new());
            let mut surround = |ball: usize, reach: f64, yielding: &mut Vec<usize>| {
                let contact = radii[ball] + problem.field.widest_gap(kinds[ball]);
                index.near(pour.heap.placement.center(ball), contact + reach, |other| {
                    parts[other.ball] = Part::Still;
                    yielding.extend(
                        (other.distance < contact + radii[ball] && stands[other.ball].is_light()).then_some(other.ball),
                    );
                });
            };
            batch.iter().for_each(|&ball| surround(ball, REACHES[0] * r.min(2.0 * radii[ball]), &mut yielding));
            yielding.sort_unstable();
            yielding.dedup();
            yielding.iter().for_each(|&ball| surround(ball, REACHES[1] * r, &mut Vec::new()));
            for &ball in batch.iter().chain(&yielding) {
                fallen.push(ball);
                (parts[ball], unmoved[ball]) = (Part::Moving, Part::Still);
            }
            // A ball is no stiffer, and so no slower to fall, than its load needs.
            batch.iter().for_each(|&ball| {
                soften(pour, ball, |least| least * (stands[ball].load / stands[ball].weight / 3.0).max(1.0))
            });
            pour.heap.tumble.drag = FALLS.2 * pour.pace * (1.0 + f64::from(fall) / 2.0);
            pour.heap.tumble_part(walker, pour.steps(FALLS.1), |_, ball| parts[ball]).await;
        }
        *stands = pour.heap.stands(problem);
        loose = fallen.into_iter().filter(|ball| stands[*ball].is_loose()).collect();
        loose.sort_unstable();
        loose.dedup();
    }
    loose.len()
}
