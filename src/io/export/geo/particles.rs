//! The balls after the treatment of their contacts, and the volume that they take from the fluid.

use rayon::prelude::*;

use super::script::Script;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::region::Region;
use crate::geometry::sampling::for_each_sample;
use crate::geometry::triangles::Point;
use crate::geometry::vector::norm;
use crate::geometry::volume::balls_volume;
use crate::io::export::contents::{Span, balls};
use crate::io::export::settings::Treatment;
use crate::io::export::solids::{shifted, shifts_into};
use crate::model::solution::Solution;

/// A bridge begins at this share of the smaller radius below the surface of a ball, and goes as far through a wall.
const ROOT: f64 = 0.5;
/// The points that measure a volume: in all, and the least and the most for one solid.
const SAMPLES: (usize, usize, usize) = (4_000_000, 100, 50_000);

#[derive(Clone, Copy)]
struct Solid {
    center: Point,
    radius: f64,
    /// From the centre to one end of a bridge. A ball has none.
    half: Option<Point>,
}

pub(super) struct Particles {
    dimension: usize,
    /// The balls, and then the bridges.
    solids: Vec<Solid>,
}

impl Solid {
    fn reach(&self) -> f64 {
        self.radius.hypot(self.half.map_or(0.0, |half| half.norm()))
    }

    fn holds(&self, x: Point) -> bool {
        let offset = x - self.center;
        let Some(half) = self.half else { return offset.norm() < self.radius };
        let along = offset.dot(&half) / half.norm_squared();
        along.abs() < 1.0 && (offset - along * half).norm() < self.radius
    }

    fn volume(&self, d: usize) -> f64 {
        self.half
            .map_or(balls_volume(d, &[self.radius]), |half| 2.0 * half.norm() * balls_volume(d - 1, &[self.radius]))
    }
}

fn point(x: &[f64]) -> Point {
    Point::from_fn(|axis, _| x.get(axis).copied().unwrap_or(0.0))
}

impl Particles {
    pub fn new(bed: &Solution, region: &Region, treatment: Treatment, amount: f64) -> Self {
        let factor = match treatment {
            Treatment::Shrink => 1.0 - amount,
            Treatment::Inflate => 1.0 + amount,
            Treatment::Bridge => 1.0,
        };
        let whole = balls(bed).filter(|ball| ball.radius > 0.0);
        let solids =
            whole.map(|ball| Solid { center: ball.in_space().into(), radius: factor * ball.radius, half: None });
        let mut particles = Self { dimension: bed.instance.dimension, solids: solids.collect() };
        if treatment == Treatment::Bridge && amount > 0.0 {
            particles.bridge(region, amount);
        }
        particles
    }

    fn centers_and_reaches(&self) -> (Vec<f64>, Vec<f64>) {
        let centers = self.solids.iter().flat_map(|solid| &solid.center.as_slice()[..self.dimension]);
        (centers.copied().collect(), self.solids.iter().map(Solid::reach).collect())
    }

    /// Bridges each gap that is narrower than the gap at the rim of a bridge between equal balls that touch.
    fn bridge(&mut self, region: &Region, amount: f64) {
        let ((centers, radii), d, near) = (self.centers_and_reaches(), self.dimension, amount * amount);
        let index = BallIndex::new(&centers, &radii, region.periods_at(&[]));
        for (ball, (x, &radius)) in centers.chunks(d).zip(&radii).enumerate() {
            let mut join = |toward: Point, gap: f64, smaller: f64| {
                // A neck that is wide already needs none.
                if gap.abs() < near * smaller {
                    let (center, half) =
                        (point(x) + (radius + gap / 2.0) * toward, (gap / 2.0 + ROOT * smaller) * toward);
                    self.solids.push(Solid { center, radius: amount * smaller, half: Some(half) });
                }
            };
            index.pairs_of(ball, near * radius, |other| {
                let toward = point(&centers[other.ball * d..][..d]) - point(other.point);
                join(toward.normalize(), other.distance - radius, radius.min(radii[other.ball]));
            });
            let mut walls: Vec<(f64, Point)> = Vec::new();
            region.near(x, &[], radius * (1.0 + near), |wall, _| {
                let (distance, normal) = region.normal(wall, x, &[]);
                walls.extend((norm(&normal[..d]) > 0.5).then(|| (distance, -point(&normal[..d]).normalize())));
            });
            crate::geometry::vector::sort_by_number(&mut walls, |wall| wall.0);
            for (k, (distance, toward)) in walls.iter().enumerate() {
                // Facets that meet near the contact share a bridge.
                if walls[..k].iter().all(|nearer| (nearer.1 - toward).norm() > 2.0 * amount) {
                    join(*toward, distance - radius, radius);
                }
            }
        }
    }

    /// Within the walls. It is exact for a solid that meets no wall and no earlier solid, and sampled for the others.
    pub fn volume(&self, region: &Region) -> f64 {
        let ((centers, reaches), d) = (self.centers_and_reaches(), self.dimension);
        let index = BallIndex::new(&centers, &reaches, region.periods_at(&[]));
        let count = (SAMPLES.0 / self.solids.len().max(1)).clamp(SAMPLES.1, SAMPLES.2);
        let own_part = |(number, solid): (usize, &Solid)| {
            let (x, reach, mut earlier) = (&centers[number * d..][..d], reaches[number], Vec::new());
            index.near(x, reach, |other| {
                let (known, shift) = (self.solids[other.ball], point(x) - point(other.point));
                earlier.extend((other.ball < number).then_some(Solid { center: known.center + shift, ..known }));
            });
            let meets_wall = region.depth(x, &[], reach) < reach;
            if earlier.is_empty() && !meets_wall {
                return solid.volume(d);
            }
            let (mut inside, mut own) = (0.0, 0.0);
            let bounds = |k: usize| {
                let reach = solid.half.map_or(reach, |half| reach.min(half[k].abs() + solid.radius));
                [x[k] - reach, x[k] + reach]
            };
            for_each_sample(&Vec::from_iter((0..d).map(bounds)), count, |sample| {
                if solid.holds(point(sample)) {
                    let is_taken = earlier.iter().any(|other| other.holds(point(sample)));
                    inside += 1.0;
                    own += f64::from(!is_taken && (!meets_wall || region.depth(sample, &[], reach) > 0.0));
                }
            });
            solid.volume(d) * own / f64::max(inside, 1.0)
        };
        self.solids.par_iter().enumerate().map(own_part).collect::<Vec<_>>().iter().sum()
    }

    /// Fills the list `particles`, with each image that reaches into the cell.
    pub fn write(&self, script: &mut Script, cell: &[Span]) {
        script.line("particles() = {};");
        for solid in &self.solids {
            for shift in shifts_into(cell, solid.center.into(), solid.reach()) {
                let at = |offset: Point| shifted((solid.center + offset).into(), shift);
                match solid.half {
                    None => script.ball(at(Point::zeros()), solid.radius),
                    Some(half) => script.rod([at(-half), at(half)], solid.radius),
                }
                script.line("particles() += n;");
            }
        }
    }
}
