//! A squeezed ball joins the loose ones, and these are dealt out to the cavities of the others by size.
//!
//! So the room that several loose balls have to spare adds up to a place for one more.

use rand::RngExt;

use super::minimum::Minimum;
use crate::engine::job::Placement;
use crate::geometry::vector::sorted_by;
use crate::random::log_uniform;
use crate::search::Walker;
use crate::start::vacancy::{self, Probes, Vacancy};

/// A loose ball overlaps by less than this share of the strain.
const LOOSE: f64 = 0.1;
/// The ball that joins them has at most so many times the radius of the largest cavity.
const SQUEEZE: [f64; 2] = [1.1, 2.0];
/// Cavities that differ by less than this share may be taken in either order.
const BLUR: f64 = 0.1;
/// What seeking the cavities costs, in steps of a descent.
pub(super) const STEPS: f64 = 50.0;
/// Besides those of the loose balls, one cavity is refined for so many balls, and so many at least.
const REFINED: (usize, usize) = (6, 8);

/// Returns whether there was such a ball. `ranked` has the smallest ball first.
pub(super) fn refill(walker: &mut Walker<'_>, ranked: &[usize], from: &Minimum, placement: &mut Placement) -> bool {
    let (stress, factor) = (&from.candidate.stress, walker.problem.field.factor(&placement.sizes));
    let least = (LOOSE * from.candidate.strain).powi(2) as f32;
    let (loose, firm): (Vec<usize>, Vec<usize>) = ranked.iter().partition(|ball| stress[**ball] < least);
    if firm.is_empty() {
        return false;
    }
    let mut cavities = from.cavities.borrow_mut();
    let cavities = cavities.get_or_insert_with(|| find(walker, placement, &loose, &firm));
    let (rng, radii) = (&mut walker.rng, &from.candidate.placement.radii);
    let Some(widest) = cavities.first().filter(|_| cavities.len() > loose.len()) else { return false };
    let most = log_uniform(rng, SQUEEZE[0], SQUEEZE[1]) * widest.radius / factor;
    let fitting = firm.partition_point(|ball| radii[*ball] <= most).max(1);
    let mut balls = loose;
    let [a, b] = [(); 2].map(|()| firm[rng.random_range(0..fitting)]);
    balls.push(if f64::from(stress[a]) * radii[b] > f64::from(stress[b]) * radii[a] { a } else { b });
    balls.sort_by(|a, b| radii[*b].total_cmp(&radii[*a]));
    let keys: Vec<f64> = cavities.iter().map(|cavity| -cavity.radius * (1.0 + BLUR * rng.random::<f64>())).collect();
    let order = sorted_by(keys.len(), |k| keys[k]);
    balls.iter().zip(order).for_each(|(ball, k)| placement.center_mut(*ball).copy_from_slice(&cavities[k].center));
    true
}

/// The holes among the firm balls, the largest first.
fn find(walker: &mut Walker<'_>, placement: &Placement, loose: &[usize], firm: &[usize]) -> Vec<Vacancy> {
    let (problem, halt, n) = (walker.problem, walker.halt(), placement.len());
    let frame = placement.chosen(firm);
    let factor = problem.field.factor(&placement.sizes);
    let probes =
        Probes::for_a_move(problem, placement, placement.radii[firm[0]], (n / REFINED.0).max(REFINED.1) + loose.len());
    let seeds = loose
        .iter()
        .map(|ball| Vacancy { center: placement.center(*ball).to_vec(), radius: placement.radii[*ball] * factor });
    vacancy::find_with(problem, &frame, &probes, seeds.collect(), &mut walker.rng, &halt)
}
