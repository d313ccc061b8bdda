//! Two balls of similar radius change places.

use rand::RngExt;

use super::minimum::Minimum;
use crate::engine::job::Placement;
use crate::random::Rng;

const DRAWS: usize = 8;
/// The tabu list of a minimum begins anew at this length, so that searching it stays cheap.
const LONGEST_TABU: usize = 1024;

/// Makes a swap that is not tabu, if it finds one, and returns its balls. `ranked` has the smallest ball first.
pub(super) fn swap(ranked: &[usize], from: &Minimum, placement: &mut Placement, rng: &mut Rng) -> Option<[u32; 2]> {
    let mut tabu = from.tabu.borrow_mut();
    let pair = (0..DRAWS).filter_map(|_| draw_pair(ranked, &placement.radii, rng)).find(|pair| !tabu.contains(pair))?;
    if tabu.len() == LONGEST_TABU {
        tabu.clear();
    }
    tabu.push(pair);
    let (d, [ball, other]) = (placement.centers.len() / placement.len(), pair.map(|ball| ball as usize));
    (0..d).for_each(|axis| placement.centers.swap(ball * d + axis, other * d + axis));
    Some(pair)
}

/// A ball and a larger one: mostly of the next larger radius, and any of the balls that have that.
fn draw_pair(ranked: &[usize], radii: &[f64], rng: &mut Rng) -> Option<[u32; 2]> {
    let next_radius = |rank: usize| ranked.partition_point(|&other| radii[other] <= radii[ranked[rank]]);
    let rank = rng.random_range(0..ranked.len());
    let mut alike = rank..next_radius(rank);
    let mut other = None;
    for _ in 0..1 + (-0.6 * rng.random::<f64>().ln()) as usize {
        if alike.end == ranked.len() {
            break;
        }
        alike = alike.end..next_radius(alike.end);
        other = Some(alike.clone());
    }
    Some([rank, rng.random_range(other?)].map(|rank| ranked[rank] as u32))
}
