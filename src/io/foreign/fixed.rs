//! An export lists the fixed balls after the others. Read back with its instance, it is rid of them again.

use super::Foreign;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::vector::distance;
use crate::model::instance::Instance;

/// A ball is a fixed one if its centre and its radius differ by less than this share of the radius.
const SAME: f64 = 1e-6;

impl Foreign {
    pub(in crate::io) fn drop_fixed(&mut self, instance: &Instance) {
        let (d, fixed) = (self.dimension, &instance.fixed);
        if fixed.is_empty() {
            return;
        }
        let periods = if instance.free_sizes == 0 { instance.container.periods(&[]) } else { vec![0.0; d] };
        let centers: Vec<f64> = fixed.iter().flat_map(|ball| &ball.center).copied().collect();
        let radii: Vec<f64> = fixed.iter().map(|ball| ball.radius).collect();
        let index = BallIndex::new(&centers, &radii, vec![0.0; d]);
        let is_own = |&ball: &usize| {
            let (x, radius, mut is_fixed) = (&self.centers[ball * d..][..d], self.radii[ball], false);
            let mut compare = |other: usize| {
                let nearest = |k: usize| {
                    let laps =
                        if periods[k] > 0.0 { ((fixed[other].center[k] - x[k]) / periods[k]).round() } else { 0.0 };
                    x[k] + laps * periods[k]
                };
                let apart = || distance(&Vec::from_iter((0..d).map(nearest)), &fixed[other].center);
                is_fixed |= (radii[other] - radius).abs() < SAME * radius && apart() < SAME * radius;
            };
            index.near(x, 0.0, |other| compare(other.ball));
            // One that an export has moved into the periodic cell is known by its place in the list.
            (ball + fixed.len()).checked_sub(self.radii.len()).into_iter().for_each(compare);
            !is_fixed
        };
        let own: Vec<usize> = (0..self.radii.len()).filter(is_own).collect();
        if own.len() < self.radii.len() {
            self.notes.push(format!("{} of its balls are the instance's fixed ones", self.radii.len() - own.len()));
            let places = own.iter().flat_map(|ball| ball * (d + 1)..(ball + 1) * (d + 1));
            self.written = self.written.as_ref().map(|numerals| numerals.chosen(places));
            self.centers = own.iter().flat_map(|ball| &self.centers[ball * d..][..d]).copied().collect();
            self.bins = own.iter().filter_map(|ball| self.bins.get(*ball)).copied().collect();
            self.radii = own.iter().map(|ball| self.radii[*ball]).collect();
        }
    }
}
