//! Kinds of one size are mixed at random, wherever a start has put them.

use std::collections::BTreeMap;

use rand::seq::SliceRandom;

use super::request::Request;
use crate::answer::Observer;
use crate::geometry::kinds::classify;
use crate::model::monitor::Progress;
use crate::model::solution::Solution;
use crate::random::stream;

/// No start has this random stream.
const STREAM: u64 = u64::MAX - 1;

/// Lets balls of one given radius, class and layer trade places. Those that a rule names stay, and so does a packing that the user gave.
pub(super) fn mixed(request: &Request<'_>, mut solution: Solution) -> Solution {
    let (instance, first) = (request.instance, request.settings.budget().start_index(0));
    let is_given = request.given.packing.is_some() && solution.run.best_start.is_none_or(|start| Some(start) == first);
    if is_given || instance.kinds.len() < 2 {
        return solution;
    }
    let (packing, d) = (&mut solution.packing, instance.dimension);
    let mut is_named = vec![false; packing.radii.len()];
    instance
        .pairs
        .iter()
        .flat_map(|rule| rule.balls)
        .for_each(|ball| is_named.get_mut(ball).into_iter().for_each(|it| *it = true));
    let mut alike: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    let classes = classify(instance).0;
    for ball in (0..is_named.len()).filter(|ball| !is_named[*ball]) {
        let (kind, class) = (&instance.kinds[packing.kinds[ball]], classes[packing.kinds[ball]]);
        alike
            .entry((kind.radius.to_bits(), class, instance.goal.has_gravity().then_some(kind.layer)))
            .or_default()
            .push(ball);
    }
    alike.retain(|_, balls| packing.kinds[balls[0]] != packing.kinds[balls[balls.len() - 1]]);
    if alike.is_empty() {
        return solution;
    }
    let (before, rng) = (packing.clone(), &mut stream(solution.run.seed, STREAM));
    for balls in alike.values() {
        let mut places = balls.clone();
        places.shuffle(rng);
        for (&ball, place) in balls.iter().zip(places) {
            packing.centers[ball * d..][..d].copy_from_slice(&before.centers[place * d..][..d]);
            packing.radii[ball] = before.radii[place];
            packing.bins.get_mut(ball).into_iter().for_each(|bin| *bin = before.bins[place]);
        }
    }
    solution
}

/// Shows an observer mixed packings only.
pub(super) struct Mixing<'a> {
    pub request: &'a Request<'a>,
    pub observer: &'a mut dyn Observer<Solution>,
}

impl Observer<Solution> for Mixing<'_> {
    fn glance(&mut self, progress: &Progress, best: &dyn Fn() -> Option<Solution>) -> bool {
        self.observer.glance(progress, &|| best().map(|best| mixed(self.request, best)))
    }

    fn note(&mut self, text: &str) {
        self.observer.note(text);
    }

    fn offer(&mut self) -> Option<Solution> {
        self.observer.offer()
    }
}
