//! Balls that have no place yet.

use std::collections::BTreeMap;

use rand::RngExt;

use crate::model::instance::{Instance, Kind};
use crate::model::solution::Packing;
use crate::random::Rng;

#[derive(Clone)]
pub(super) struct Stock<'a> {
    instance: &'a Instance,
    /// By the bits of the radius, which sort as it does, and the kind. No count is 0.
    counts: BTreeMap<(u64, usize), usize>,
}

/// The room that balls take with their gaps, up to a constant factor.
pub(super) fn load(instance: &Instance, kinds: &[usize]) -> f64 {
    kinds
        .iter()
        .map(|kind| (instance.kinds[*kind].radius + instance.min_gap / 2.0).powi(instance.dimension as i32))
        .sum()
}

impl<'a> Stock<'a> {
    pub fn of(instance: &'a Instance, kinds: impl IntoIterator<Item = usize>) -> Self {
        let mut stock = Self { instance, counts: BTreeMap::new() };
        stock.add(kinds);
        stock
    }

    fn key(&self, kind: usize) -> (u64, usize) {
        (self.instance.kinds[kind].radius.to_bits(), kind)
    }

    pub fn add(&mut self, kinds: impl IntoIterator<Item = usize>) {
        kinds.into_iter().for_each(|kind| *self.counts.entry(self.key(kind)).or_default() += 1);
    }

    pub fn remove(&mut self, kinds: &[usize]) {
        for key in kinds.iter().map(|kind| (self.instance.kinds[*kind].radius.to_bits(), *kind)) {
            if self.counts.get_mut(&key).is_some_and(|count| std::mem::replace(count, *count - 1) == 1) {
                self.counts.remove(&key);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    pub fn len(&self) -> usize {
        self.counts.values().sum()
    }

    pub fn kind_count(&self) -> usize {
        self.counts.len()
    }

    /// Each kind with its count, the largest first.
    fn kinds(&self) -> impl Iterator<Item = (usize, usize)> {
        self.counts.iter().rev().map(|((_, kind), count)| (*kind, *count))
    }

    pub fn largest(&self) -> Option<usize> {
        self.kinds().next().map(|(kind, _)| kind)
    }

    pub fn load(&self) -> f64 {
        self.kinds().map(|(kind, count)| count as f64 * load(self.instance, &[kind])).sum()
    }

    /// The kinds of an instance with these balls, and the place of each in the whole instance.
    pub fn listed(&self) -> (Vec<Kind>, Vec<usize>) {
        self.kinds()
            .map(|(kind, count)| (Kind { count: Some(count), ..self.instance.kinds[kind].clone() }, kind))
            .unzip()
    }

    /// About this share of each size. The smaller balls make up for what rounding does to the larger.
    pub fn share(&self, share: f64, rng: &mut Rng) -> Self {
        let (mut taken, mut owed) = (Self::of(self.instance, []), 0.0);
        for (kind, count) in self.kinds() {
            let each = load(self.instance, &[kind]);
            owed += share * count as f64 * each;
            let dealt = if share < 1.0 { ((owed / each + rng.random::<f64>()) as usize).min(count) } else { count };
            taken.add(std::iter::repeat_n(kind, dealt));
            owed -= dealt as f64 * each;
        }
        if taken.is_empty() { Self::of(self.instance, self.largest()) } else { taken }
    }

    /// Takes balls out and seats them as in a packing: each place gets the largest that is no larger than the one there.
    pub fn seat_like(&mut self, pattern: &Packing) -> Packing {
        let instance = self.instance;
        let given = |kind: usize| instance.kinds[kind].radius;
        let (mut places, mut kinds) = (Vec::new(), Vec::new());
        for (place, &kind) in pattern.kinds.iter().enumerate() {
            let fitting = self.counts.range(..=(self.key(kind).0, usize::MAX)).next_back();
            if let Some((&(_, kind), _)) = fitting {
                self.remove(&[kind]);
                places.push(place);
                kinds.push(kind);
            }
        }
        let mut seated = Packing { kinds, ..pattern.chosen(&places) };
        seated.radii.iter_mut().zip(&seated.kinds).for_each(|(radius, kind)| *radius = radius.min(given(*kind)));
        seated
    }
}
