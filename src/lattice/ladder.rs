//! The densest layers of a timed run, by dimension. High up, a start goes on from them, and spares the climb.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rand::seq::IteratorRandom;

use super::cell::Cell;
use crate::random::Rng;
use crate::sync::lock;

/// Layers are not polished, so volumes this close count as equal.
const SAME_VOLUME: f64 = 3e-3;

#[derive(Default)]
pub(super) struct Ladder(Mutex<BTreeMap<usize, Cell>>);

impl Ladder {
    /// Keeps a layer whose closest pairs are 1 apart, or exchanges it for a denser one. Equal ones take turns.
    pub fn trade(&self, layer: &mut Cell) {
        let mut rungs = lock(&self.0);
        match rungs.get(&layer.dimension()).filter(|rung| rung.volume() < (1.0 - SAME_VOLUME) * layer.volume()) {
            Some(denser) => layer.clone_from(denser),
            None => _ = rungs.insert(layer.dimension(), layer.clone()),
        }
    }

    pub fn pick(&self, rng: &mut Rng) -> Option<Cell> {
        lock(&self.0).values().choose(rng).cloned()
    }
}
