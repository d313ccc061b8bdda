//! Makes a placement of the right balls from one with more or fewer.

use rand::seq::SliceRandom;

use super::{sphere, vacancy};
use crate::engine::Halt;
use crate::engine::job::{KindIndex, Placement};
use crate::problem::Problem;
use crate::random::Rng;

/// Random balls of the kinds that it has too many of go, and those that it lacks come into its largest holes.
pub(crate) fn with_kinds(
    problem: &Problem,
    mut placement: Placement,
    kinds: &[KindIndex],
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Placement {
    if problem.goal().is_on_sphere() {
        let (directions, reach) =
            (sphere::with_count(problem.directions(&placement), kinds.len(), rng), placement.sizes[0] - 1.0);
        return Placement {
            sizes: placement.sizes,
            ..problem.placed(kinds, directions.coordinates.iter().map(|x| x * reach).collect())
        };
    }
    let mut lacking = vec![0usize; problem.instance.kinds.len()];
    kinds.iter().for_each(|kind| lacking[*kind as usize] += 1);
    let mut kept = Vec::from_iter(0..placement.len());
    kept.shuffle(rng);
    kept.retain(|ball| {
        let left = &mut lacking[placement.kinds[*ball] as usize];
        left.checked_sub(1).map(|fewer| *left = fewer).is_some()
    });
    kept.sort_unstable();
    placement = placement.chosen(&kept);
    let lacking = (0..).zip(lacking).flat_map(|(kind, count)| std::iter::repeat_n(kind, count));
    vacancy::insert(problem, &mut placement, &Vec::from_iter(lacking), rng, halt);
    placement
}
