//! The space in which balls may lie: the container's walls, less the zones, in a cell that may be periodic.

use super::axis::disc_reach;
use super::polytope::{self, Face};
use super::tree::BoxTree;
use super::vector::{ZERO, dot, vector};
use super::wall::{Length, Pull, WHOLE, Wall};
use super::zone::Zone;

/// Names one smooth distance function of a region.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WallId {
    /// Counts the walls and then the zones.
    pub piece: u32,
    /// A facet, or [`WHOLE`].
    pub part: u32,
}

#[derive(Debug, Clone)]
pub(crate) struct Region {
    pub dimension: usize,
    pub walls: Vec<Wall>,
    /// With their periodic images, as far as a ball in the cell can feel them.
    pub zones: Vec<Zone>,
    pub zone_tree: BoxTree,
    /// Zero along an axis that is not periodic. The cell is centred on the origin.
    pub periods: Vec<Length>,
}

impl Region {
    pub fn all_space(dimension: usize) -> Self {
        let periods = vec![Length::default(); dimension];
        Self { dimension, walls: Vec::new(), zones: Vec::new(), zone_tree: BoxTree::default(), periods }
    }

    /// Visits every wall, facet and zone that is less than `reach` from `x`, with its distance.
    #[inline]
    pub fn near(&self, x: &[f64], sizes: &[f64], reach: f64, mut visit: impl FnMut(WallId, f64)) {
        for (piece, wall) in self.walls.iter().enumerate() {
            wall.near(x, sizes, reach, |part, distance| visit(WallId { piece: piece as u32, part }, distance));
        }
        self.near_zones(x, reach, visit);
    }

    #[inline]
    pub fn near_zones(&self, x: &[f64], reach: f64, mut visit: impl FnMut(WallId, f64)) {
        self.zone_tree.visit(x, reach.max(0.0), |zone| {
            let piece = (self.walls.len() + zone) as u32;
            self.zones[zone].near(x, reach, |part, distance| visit(WallId { piece, part }, distance));
            reach.max(0.0)
        });
    }

    /// The distance from `x` to one wall. `then` says where its gradient goes, if anywhere.
    #[inline]
    pub fn distance<'a>(
        &self,
        id: WallId,
        x: &[f64],
        sizes: &[f64],
        then: impl FnOnce(f64) -> Option<Pull<'a>>,
    ) -> f64 {
        match self.walls.get(id.piece as usize) {
            Some(wall) => wall.distance(id.part, x, sizes, then),
            None => self.zones[id.piece as usize - self.walls.len()].distance(id.part, x, then),
        }
    }

    /// The distance from `x` to the nearest wall or zone, negative outside the region, and at most `cap`.
    pub fn depth(&self, x: &[f64], sizes: &[f64], cap: f64) -> f64 {
        let mut depth = cap;
        for wall in &self.walls {
            if let Wall::Faceted(_) = wall {
                wall.near(x, sizes, depth.max(f64::MIN_POSITIVE), |_, distance| depth = depth.min(distance));
            } else {
                depth = depth.min(wall.distance(WHOLE, x, sizes, |_| None));
            }
        }
        self.near_zones(x, depth, |_, distance| depth = depth.min(distance));
        depth
    }

    /// As far as the kinds of its walls tell.
    pub fn is_convex(&self) -> bool {
        let is_convex = |wall: &Wall| match wall {
            Wall::Plane { .. } | Wall::Side { .. } => true,
            Wall::Round { sign, .. } => *sign > 0.0,
            Wall::Faceted(_) => false,
        };
        self.zones.is_empty() && self.walls.iter().all(is_convex)
    }

    pub fn has_facets(&self) -> bool {
        self.walls.iter().any(|wall| matches!(wall, Wall::Faceted(_)))
    }

    pub fn is_periodic(&self) -> bool {
        self.periods.iter().any(|period| *period != Length::default())
    }

    pub fn periods_at(&self, sizes: &[f64]) -> Vec<f64> {
        self.periods.iter().map(|period| period.at(sizes)).collect()
    }

    /// Brings each of the points into the periodic cell.
    pub fn wrap(&self, points: &mut [f64], sizes: &[f64]) {
        for (axis, period) in self.periods.iter().map(|period| period.at(sizes)).enumerate() {
            if period > 0.0 {
                let outside = points.iter_mut().skip(axis).step_by(self.dimension).filter(|x| x.abs() > period / 2.0);
                outside.for_each(|x| *x -= period * (*x / period).round());
            }
        }
    }

    /// The low and high end along each axis of a box around the container, which is infinite where nothing bounds it.
    /// `None` if the container is empty.
    pub fn bounds(&self, sizes: &[f64]) -> Option<Vec<[f64; 2]>> {
        let d = self.dimension;
        let cell = |period: f64| if period > 0.0 { period / 2.0 } else { f64::INFINITY };
        let mut bounds: Vec<[f64; 2]> =
            self.periods.iter().map(|p| cell(p.at(sizes))).map(|half| [-half, half]).collect();
        let mut clip = |axis: usize, low: f64, high: f64| {
            bounds[axis] = [bounds[axis][0].max(low), bounds[axis][1].min(high)];
        };
        let mut faces = Vec::new();
        for wall in &self.walls {
            match wall {
                Wall::Plane { normal, offset } => faces.push(Face { normal: normal.clone(), offset: offset.at(sizes) }),
                Wall::Side { axis, sign, offset } if *sign > 0.0 => clip(*axis, f64::NEG_INFINITY, offset.at(sizes)),
                Wall::Side { axis, offset, .. } => clip(*axis, -offset.at(sizes), f64::INFINITY),
                Wall::Round { center, axis, radius, half_height, sign } if *sign > 0.0 => {
                    let (radius, half) = (radius.at(sizes), half_height.at(sizes).max(0.0));
                    let middle: Vec<f64> = center.iter().map(|middle| middle.at(sizes)).collect();
                    for k in 0..d {
                        let reach = radius + if axis[k] == 0.0 { 0.0 } else { half * axis[k].abs() };
                        clip(k, middle[k] - reach, middle[k] + reach);
                        if reach.is_infinite() && disc_reach(axis, k) > 0.0 {
                            faces.extend(tangents_of_tube(&middle, axis, radius, k));
                        }
                    }
                }
                Wall::Round { .. } => {}
                Wall::Faceted(faceted) => {
                    let [low, high] = faceted.bounds(sizes);
                    (0..d).for_each(|axis| clip(axis, low[axis], high[axis]));
                }
            }
        }
        if faces.is_empty() {
            return bounds.iter().all(|[low, high]| low < high).then_some(bounds);
        }
        for (axis, ends) in bounds.iter().enumerate() {
            for (sign, end) in [(-1.0, ends[0]), (1.0, ends[1])].into_iter().filter(|(_, end)| end.is_finite()) {
                let mut normal = ZERO;
                normal[axis] = sign;
                faces.push(Face { normal: normal[..d].to_vec(), offset: sign * end });
            }
        }
        polytope::bounds(&faces, d)
    }

    /// The distance to one wall, and its gradient by the point.
    pub fn normal(&self, id: WallId, x: &[f64], sizes: &[f64]) -> (f64, super::vector::Vector) {
        let (mut normal, mut by_size) = (ZERO, vector(&[]));
        let pull = Pull { weight: 1.0, center: &mut normal[..x.len()], sizes: &mut by_size };
        (self.distance(id, x, sizes, |_| Some(pull)), normal)
    }
}

/// The two planes on an oblique tube that, with its lids, bound it along a coordinate.
fn tangents_of_tube(middle: &[f64], axis: &[f64], radius: f64, coordinate: usize) -> [Face; 2] {
    let across = disc_reach(axis, coordinate);
    [-1.0, 1.0].map(|sign| {
        let entry = |k: usize| sign * if k == coordinate { across } else { -axis[coordinate] * axis[k] / across };
        let normal: Vec<f64> = (0..axis.len()).map(entry).collect();
        Face { offset: radius + dot(&normal, middle), normal }
    })
}
