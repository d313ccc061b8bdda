//! The densest base of a timed run. High up, a start builds its tower on that, and spares the climb.

use std::sync::Mutex;

use super::cell::Cell;
use crate::sync::lock;

#[derive(Default)]
pub(super) struct Base(Mutex<Option<Cell>>);

impl Base {
    /// Keeps a layer whose closest pairs are 1 apart, or exchanges it for a denser one.
    pub fn trade(&self, layer: &mut Cell) {
        let mut base = lock(&self.0);
        match base.as_ref().filter(|base| base.volume() < layer.volume()) {
            Some(denser) => layer.clone_from(denser),
            None => *base = Some(layer.clone()),
        }
    }

    pub fn densest(&self) -> Option<Cell> {
        lock(&self.0).clone()
    }
}
