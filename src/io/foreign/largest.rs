//! Centres without a radius stand for the largest equal balls that fit.

use super::Foreign;
use crate::error::Result;
use crate::geometry::flatten::Frame;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::vector::{distance, smallest, sort_by_number};
use crate::io::refuse;
use crate::model::decimal::Decimal;
use crate::model::instance::Instance;
use crate::verify;

/// So many ever smaller radii are tried, the last by about 1e-10 of itself.
const ATTEMPTS: i32 = 20;

impl Foreign {
    /// Gives the balls the radius at which the closest two touch.
    pub(super) fn guess_radius(&mut self) -> Result<()> {
        let radius = self.least_distance(vec![0.0; self.dimension]) / 2.0;
        if radius == 0.0 {
            return refuse("it gives no radius, and two of its centres are the same");
        }
        self.has_no_radii = true;
        self.set_radius(radius);
        Ok(())
    }

    /// Gives them the largest radius that is valid in an instance. Where none is, they keep theirs.
    pub(in crate::io) fn fit_radius(&mut self, instance: &Instance) -> Result<()> {
        let (d, container) = (self.dimension, &instance.container);
        let frame = Frame::of(container, 1.0);
        let region = frame.region(container, &instance.zones, 2.0 * self.radii[0])?;
        let apart = (self.least_distance(container.periods(&[])) - instance.min_gap) / 2.0;
        let depth = |x: &[f64]| {
            let x: Vec<f64> = x.iter().zip(&frame.origin).map(|(x, origin)| x - origin).collect();
            region.depth(&x, &[], apart + instance.wall_gap) - instance.wall_gap
        };
        let radius = smallest(self.centers.chunks(d).map(depth)).min(apart);
        if radius > 0.0 {
            let typed = format!("{radius:.14e}").parse().unwrap_or(radius);
            let smaller = (0..ATTEMPTS).map(|attempt| radius * (1.0 - f64::EPSILON * (2f64.powi(attempt) - 1.0)));
            let mut tries: Vec<f64> = smaller.chain([typed]).collect();
            sort_by_number(&mut tries, |size| -*size);
            tries.into_iter().any(|radius| {
                self.set_radius(radius);
                let (instance, packing) = self.clone().posed_like(instance.clone());
                verify::check(&instance, &packing).is_valid()
            });
        }
        self.notes.push(format!("the file gives no radius, so it is the largest that fits: {}", self.radii[0]));
        Ok(())
    }

    fn least_distance(&self, periods: Vec<f64>) -> f64 {
        let (d, points) = (self.dimension, vec![0.0; self.radii.len()]);
        let first = distance(&self.centers[..d], &self.centers[d..2 * d]);
        let mut least = periods.iter().filter(|period| **period > 0.0).fold(first, |least, period| least.min(*period));
        let index = BallIndex::new(&self.centers, &points, periods);
        (0..points.len()).for_each(|ball| index.pairs_of(ball, least, |other| least = least.min(other.distance)));
        least
    }

    fn set_radius(&mut self, radius: f64) {
        let (d, numeral) = (self.dimension, Decimal::of(radius));
        (0..self.radii.len()).for_each(|ball| self.change(ball, d, |_| radius, |_| numeral.clone()));
    }
}
