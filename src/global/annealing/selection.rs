//! Resampling between stages, and the choice of the survivors at the end.

use rand::RngExt;

use crate::engine::annealing::Replica;
use crate::geometry::vector::sorted_by;
use crate::random::Rng;

/// No replica counts as more than so many deviations below the mean, so one that is lucky cannot take over a family.
const MOST_DEVIATIONS: f32 = 4.0;

/// Gives each replica of a family its parent. One whose value is a deviation lower has `e^strength` times the offspring.
///
/// Survivors keep their places, so that only the places of the others are written to. `first` is the family's first place.
pub(super) fn resample(family: &mut [Replica], first: usize, values: &[f32], strength: f32, rng: &mut Rng) {
    let sound = || values.iter().filter(|value| value.is_finite()).map(|value| f64::from(*value));
    let count = sound().count() as f64;
    let mean = sound().sum::<f64>() / count;
    let deviation = (sound().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt().max(1e-9) as f32;
    let weight = |value: &f32| {
        let lead = (mean as f32 - value) / deviation;
        if value.is_finite() { (strength * lead.min(MOST_DEVIATIONS)).exp() } else { 0.0 }
    };
    let weights: Vec<f32> = values.iter().map(weight).collect();
    let scale = values.len() as f64 / weights.iter().map(|weight| f64::from(*weight)).sum::<f64>();
    // Systematic resampling: a replica has as many offspring as there are whole numbers within its stretch.
    let (mut passed, mut spare, mut vacant) = (rng.random::<f64>(), Vec::new(), Vec::new());
    for (place, (replica, weight)) in family.iter_mut().zip(weights).enumerate() {
        let before = passed as usize;
        passed += f64::from(weight) * scale;
        replica.parent = if count > 0.0 { (first + place) as u32 } else { Replica::DRAWN };
        match (passed as usize).saturating_sub(before) {
            0 => vacant.push(place),
            offspring => spare.extend(std::iter::repeat_n(replica.parent, offspring - 1)),
        }
    }
    vacant.into_iter().zip(spare).for_each(|(place, parent)| family[place].parent = parent);
}

/// Up to `most` replicas, the best first. Each lineage has its best among them before any has a second.
pub(super) fn survivors(values: &[f32], lineages: &[u32], most: usize) -> Vec<usize> {
    let (order, mut taken) = (sorted_by(values.len(), |place| f64::from(values[place])), vec![0; values.len()]);
    let mut turns: Vec<(usize, usize)> = Vec::new();
    for place in order.into_iter().filter(|place| values[*place].is_finite()) {
        let taken = &mut taken[lineages[place] as usize];
        turns.push((*taken, place));
        *taken += 1;
    }
    turns.sort_by_key(|(turn, _)| *turn);
    turns.into_iter().take(most).map(|(_, place)| place).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;

    #[test]
    fn lower_values_have_more_offspring_and_parents_keep_their_places() {
        let values: Vec<f32> = (0..1000).map(|place| [1.0, 2.0][place / 500]).collect();
        let mut family = vec![Replica { parent: 0, seed: 0, pressure: 1.0, temperature: 1.0 }; 1000];
        resample(&mut family, 50, &values, 0.5, &mut stream(1, 0));
        assert!(family.iter().all(|it| family[it.parent as usize - 50].parent == it.parent));
        let low = family.iter().filter(|it| it.parent < 550).count();
        assert!(low.abs_diff(731) <= 1, "{low}, and not 1000 e / (e + 1)");
    }

    #[test]
    fn a_replica_that_has_blown_up_leaves_no_offspring() {
        let mut family = vec![Replica { parent: 0, seed: 0, pressure: 1.0, temperature: 1.0 }; 3];
        resample(&mut family, 0, &[f32::NAN, 1.0, f32::INFINITY], 0.3, &mut stream(1, 0));
        assert!(family.iter().all(|it| it.parent == 1));
        resample(&mut family, 0, &[f32::NAN; 3], 0.3, &mut stream(1, 0));
        assert!(family.iter().all(|it| it.parent == Replica::DRAWN));
    }

    #[test]
    fn the_best_of_another_lineage_comes_before_the_second_of_the_best() {
        assert_eq!(survivors(&[3.0, 1.0, 2.0, f32::NAN, 4.0], &[0, 1, 1, 3, 0], 9), [1, 0, 2, 4]);
    }
}
