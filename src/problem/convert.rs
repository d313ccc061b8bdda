//! Between the solver's placements and the user's packings.

use super::Problem;
use crate::analysis::order::crystalline_share;
use crate::engine::field::Cost;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::objective::size_objective;
use crate::geometry::sphere::angle_for_radius;
use crate::geometry::vector::{largest, smallest};
use crate::geometry::volume::{balls_volume, density};
use crate::model::goal::{Objective, Radii, Varies};
use crate::model::solution::Packing;

/// No ball that a start can use lies farther out than so many times the container's extent, and so many radii more.
const FAR: (f64, f64) = (4.0, 100.0);

impl Problem {
    /// The packing of a placement, with the given radii times `shrink` where the goal does not choose them.
    pub fn packing(&self, placement: &Placement, shrink: f64) -> Packing {
        let unit = self.frame.unit;
        let kinds = &placement.kinds;
        let mut order: Vec<usize> = (0..kinds.len()).collect();
        order.sort_by_key(|&ball| kinds[ball]);
        let sizes = self.user_sizes(placement);
        let periods = self.container.periods(&sizes);
        let mut centers = Vec::with_capacity(placement.centers.len());
        for &ball in &order {
            for ((x, origin), &period) in placement.center(ball).iter().zip(&self.frame.origin).zip(&periods) {
                let x = x * unit;
                // A centre on the cell's face could round to the outside.
                let edge = period / 2.0 - 2.0 * f64::EPSILON * (origin.abs() + period);
                centers.push(
                    origin + if period > 0.0 { (x - period * (x / period).round()).min(edge).max(-edge) } else { x },
                );
            }
        }
        let radius = |&ball: &usize| {
            let given = self.instance.kinds[kinds[ball] as usize].radius;
            match self.goal().radii {
                Radii::TimesOneFactor => given * (placement.sizes[0] * self.factor_unit),
                Radii::AtMost => (placement.radii[ball] * unit).clamp(0.0, given),
                Radii::AsGiven => given * shrink,
            }
        };
        let radii = order.iter().map(radius).collect();
        let mut packing = Packing {
            centers,
            radii,
            kinds: order.iter().map(|&ball| kinds[ball] as usize).collect(),
            sizes,
            ..Packing::default()
        };
        if let Some(tall) = self.tall {
            tall.close(&mut packing, self.dimension(), self.instance.wall_gap + self.margin(placement) * unit);
        }
        packing
    }

    pub fn placement(&self, packing: &Packing) -> Placement {
        let unit = self.frame.unit;
        let mut centers = packing.centers.clone();
        if let Some(tall) = self.tall {
            let (d, floor) = (
                self.dimension(),
                self.frame.origin[self.dimension() - 1] + self.bounds[self.dimension() - 1][0] * unit,
            );
            // Without its container's height, a bed is put down on the floor.
            let bottoms =
                centers.chunks(d).zip(&packing.radii).map(|(x, radius)| x[d - 1] - radius - self.instance.wall_gap);
            let drop = floor - smallest(bottoms);
            let rise = packing.sizes.first().map_or(drop, |size| tall.rise(tall.size - size));
            centers.iter_mut().skip(d - 1).step_by(d).for_each(|z| *z += rise);
        }
        centers.iter_mut().zip(self.frame.origin.iter().cycle()).for_each(|(x, origin)| *x = (*x - origin) / unit);
        let kinds: Vec<_> = packing.kinds.iter().map(|kind| *kind as KindIndex).collect();
        let radii = match self.goal().radii {
            Radii::AtMost => packing.radii.iter().map(|radius| radius / unit).collect(),
            Radii::AsGiven | Radii::TimesOneFactor => self.radii_of(&kinds),
        };
        let sizes = match self.goal().varies {
            Varies::Sizes | Varies::Sphere if packing.sizes.len() == self.sizes.len() => {
                packing.sizes.iter().map(|size| size / unit).collect()
            }
            Varies::Factor => {
                let factors =
                    packing.radii.iter().zip(&packing.kinds).map(|(r, &kind)| r / self.instance.kinds[kind].radius);
                vec![(smallest(factors) / self.factor_unit).clamp(0.01, 100.0)]
            }
            Varies::Sizes | Varies::Sphere | Varies::FactorUpToOne | Varies::Radii | Varies::Heights => {
                self.sizes.clone()
            }
        };
        Placement { centers, radii, kinds, sizes }
    }

    /// As [`Self::placement`], for another tool's balls. Those may lie anywhere, even beyond what f32 holds.
    pub fn placement_within_reach(&self, packing: &Packing) -> Placement {
        let mut placement = self.placement(packing);
        let far = FAR.0 * largest(self.bounds.as_flattened().iter().map(|end| end.abs())) + FAR.1;
        self.field.region.wrap(&mut placement.centers, &placement.sizes);
        placement.centers.iter_mut().for_each(|x| *x = x.clamp(-far, far));
        placement
    }

    /// The guess of the first free size, in the user's units.
    pub fn first_size(&self) -> f64 {
        self.sizes[0] * self.frame.unit
    }

    fn user_sizes(&self, placement: &Placement) -> Vec<f64> {
        placement.sizes.iter().take(self.instance.free_sizes).map(|size| size * self.frame.unit).collect()
    }

    /// The user's objective of a placement whose cost, once its overlaps are gone, is expected to be `cost`.
    /// For `fit` and `fill` it is the volume of the balls at the factor that they reach.
    pub fn expected_objective(&self, placement: &Placement, cost: f64) -> f64 {
        let (d, unit) = (self.dimension(), self.frame.unit);
        let size = || match &self.field.cost {
            Cost::Linear { slope } => cost / slope * unit,
            Cost::Measure { weight, .. } => {
                size_objective(&self.instance, &self.user_sizes(placement))
                    * ((cost - self.cost(placement)) / weight).exp()
            }
            Cost::Height => self.frame.origin[d - 1] + cost * self.depth() * unit,
        };
        match self.goal().objective {
            Objective::Size | Objective::Height => size(),
            Objective::Angle => angle_for_radius(size()),
            Objective::Factor => -cost * self.factor_unit,
            Objective::RadiiSum => -cost * self.radii.iter().sum::<f64>() * unit,
            Objective::Copies => 1.0,
            Objective::Volume => balls_volume(d, &placement.radii) * ((-cost).clamp(0.0, 1.0) * unit).powi(d as i32),
        }
    }

    /// The density of a packing. A fixed container's volume is known already.
    pub fn packed_density(&self, packing: &Packing) -> Option<f64> {
        if self.goal().has_free_sizes() || self.goal().has_gravity() {
            return density(&self.instance, packing);
        }
        let volume = self.volume * self.frame.unit.powi(self.dimension() as i32);
        Some(balls_volume(self.dimension(), &packing.radii) / volume).filter(|density| density.is_finite())
    }

    /// The share of a placement's balls that lie as in a crystal.
    pub fn crystalline_share(&self, placement: &Placement) -> f64 {
        let (field, sizes, mut centers) = (&self.field, &placement.sizes, placement.centers.clone());
        field.region.wrap(&mut centers, sizes);
        let radii: Vec<f64> = placement.radii.iter().map(|r| r * field.factor(sizes) + field.min_gap / 2.0).collect();
        crystalline_share(&centers, &radii, field.region.periods_at(sizes))
    }

    /// The density of a placement's balls at a factor of their radii.
    pub fn density(&self, placement: &Placement, factor: f64) -> f64 {
        balls_volume(self.dimension(), &placement.radii) * factor.clamp(0.0, 1.0).powi(self.dimension() as i32)
            / self.volume
    }
}
