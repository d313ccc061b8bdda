//! One copy fewer: the balls of the lightest copies are dealt out evenly, and each share is made to fit.
//!
//! Filling copy by copy uses up the small balls first, and leaves the last copies without any for their holes.

use rand::RngExt;

use super::packer::{Allowance, Packer};
use crate::error::Result;
use crate::model::solution::Packing;

/// At most so many copies are packed anew, since all of them must succeed.
const MOST_COPIES: usize = 8;
/// Over the load of the fullest copy: a share that is likely to fit, and one beyond which it is not worth trying.
const LOAD: [f64; 2] = [0.97, 1.05];
/// The effort of the first run, and its factor after a failure.
const EFFORT: (f64, f64) = (3.0, 1.25);
/// So often a failure reopens a share that has fitted, since that may have taken the easy balls.
const REOPENING: f64 = 0.15;
/// After so many failures one more copy takes part, since the lightest may hold only large balls.
const WIDENING: i32 = 2;

#[derive(Default)]
pub(super) struct Consolidation {
    /// The distribution that it began from. Lightening the last copy goes on meanwhile.
    copies: Vec<Packing>,
    /// The shares that have fitted.
    packed: Vec<Packing>,
    failures: i32,
    /// The fewest copies that are packed anew, less one.
    least: usize,
}

impl Consolidation {
    /// Tries to fit one share. Returns false, and does nothing, if one copy fewer is out of reach.
    pub fn advance(&mut self, packer: &mut Packer<'_>) -> Result<bool> {
        if self.copies.len() != packer.copies.len() {
            *self = Self::default();
        }
        if self.packed.is_empty() {
            self.copies.clone_from(&packer.copies);
        }
        let Some(wanted) = self.wanted(packer) else { return Ok(false) };
        let (kept, opened) = self.copies.split_at(self.copies.len() - wanted - 1);
        let mut left = packer.stock_of(opened);
        self.packed.iter().for_each(|copy| left.remove(&copy.kinds));
        let share = left.share(1.0 / (wanted - self.packed.len()) as f64, &mut packer.rng);
        match packer.fit(&share, Allowance { effort: EFFORT.0 * EFFORT.1.powi(self.failures), share: 1.0 })? {
            Some(copy) if copy.radii.len() == left.len() => {
                packer.offer([kept, &std::mem::take(&mut self.packed), &[copy]].concat());
            }
            Some(copy) => self.packed.push(copy),
            None => {
                self.failures += 1;
                if self.failures % WIDENING == 0 && wanted < MOST_COPIES.min(self.copies.len() - 1) {
                    (self.least, self.packed) = (wanted, Vec::new());
                } else if !self.packed.is_empty() && packer.rng.random_bool(REOPENING) {
                    self.packed.swap_remove(packer.rng.random_range(0..self.packed.len()));
                }
            }
        }
        Ok(true)
    }

    /// Into how many copies the lightest go, which are one more.
    fn wanted(&self, packer: &Packer<'_>) -> Option<usize> {
        let loads: Vec<f64> = self.copies.iter().rev().take(MOST_COPIES + 1).map(|copy| packer.load(copy)).collect();
        let (most, fullest) = (loads.len() - 1, packer.load(&self.copies[0]));
        let each = |count: usize| loads[..=count].iter().sum::<f64>() / count as f64 / fullest;
        (self.least + 1..most).find(|count| each(*count) <= LOAD[0]).or((each(most) <= LOAD[1]).then_some(most))
    }
}
