//! Finds the balls near a point, in any dimension and across periodic faces.

use super::tree::BoxTree;
use super::vector::{Vector, distance, vector};
use crate::model::MAX_DIMENSION;

/// How many periods an image lies away along each axis.
pub(crate) type Image = [i32; MAX_DIMENSION];

pub(crate) const HOME: Image = [0; MAX_DIMENSION];

/// Visits every image within the ranges, whose ends both count.
pub(crate) fn for_each_image(ranges: &[[i32; 2]], mut visit: impl FnMut(&Image)) {
    if ranges.iter().any(|[low, high]| low > high) {
        return;
    }
    let mut image = HOME;
    image.iter_mut().zip(ranges).for_each(|(image, range)| *image = range[0]);
    loop {
        visit(&image);
        let Some(axis) = (0..ranges.len()).find(|&axis| image[axis] < ranges[axis][1]) else { return };
        image[axis] += 1;
        (0..axis).for_each(|axis| image[axis] = ranges[axis][0]);
    }
}

/// Visits each image of the box `cell` that comes within `reach` of the box `near`. Boxes are `[low, high]` corners.
/// Pruning by distance keeps this far below 3^d images in high dimensions.
pub(crate) fn images_near(
    periods: &[f64],
    cell: [&[f64]; 2],
    near: [&[f64]; 2],
    reach: f64,
    mut visit: impl FnMut(&Image),
) {
    try_images_near(periods, cell, near, reach, |image| {
        visit(image);
        Some(())
    });
}

/// As [`images_near`], until the visitor returns `None`.
pub(crate) fn try_images_near(
    periods: &[f64],
    cell: [&[f64]; 2],
    near: [&[f64]; 2],
    reach: f64,
    mut visit: impl FnMut(&Image) -> Option<()>,
) -> Option<()> {
    fn descend(
        boxes: (&[f64], [&[f64]; 2], [&[f64]; 2]),
        axes: usize,
        room: f64,
        image: &mut Image,
        visit: &mut impl FnMut(&Image) -> Option<()>,
    ) -> Option<()> {
        let Some(axis) = axes.checked_sub(1) else { return visit(image) };
        let (periods, cell, near) = boxes;
        let period = periods[axis];
        if period <= 0.0 {
            return descend(boxes, axis, room, image, visit);
        }
        let (low, high) = (near[0][axis] - cell[1][axis], near[1][axis] - cell[0][axis]);
        let reach = room.sqrt();
        for step in ((low - reach) / period).ceil() as i32..=((high + reach) / period).floor() as i32 {
            let shift = f64::from(step) * period;
            image[axis] = step;
            descend(boxes, axis, (room - (low - shift).max(shift - high).max(0.0).powi(2)).max(0.0), image, visit)?;
        }
        Some(())
    }
    descend((periods, cell, near), periods.len(), reach * reach, &mut HOME.clone(), &mut visit)
}

/// With many periodic axes a box is near about 2^d images of the cell, and asking pair by pair is cheaper.
pub(crate) fn boxes_prune_images(periods: &[f64]) -> bool {
    periods.iter().filter(|period| **period > 0.0).count() <= 6
}

/// Visits each image of `point` within `reach` of `near`.
#[inline]
pub(crate) fn images_of_point(periods: &[f64], point: &[f64], near: &[f64], reach: f64, visit: impl FnMut(&Image)) {
    let mut room = reach * reach;
    for ((period, point), near) in periods.iter().zip(point).zip(near) {
        let apart = (point - near).abs();
        let folded = if *period > 0.0 { apart - period * f64::from((apart / period + 0.5) as i32) } else { apart };
        room -= folded * folded;
        if room < 0.0 {
            return;
        }
    }
    images_near(periods, [point, point], [near, near], reach, visit);
}

/// Balls sorted into a tree.
pub(crate) struct BallIndex<'a> {
    centers: &'a [f64],
    radii: &'a [f64],
    periods: Vec<f64>,
    tree: BoxTree,
}

/// A ball that a query found.
pub(crate) struct Neighbor<'a> {
    pub ball: usize,
    /// The image of the ball that is near.
    pub image: &'a Image,
    /// The query's point, moved by the opposite of that image.
    pub point: &'a [f64],
    /// From the point to the ball's surface.
    pub distance: f64,
}

impl<'a> BallIndex<'a> {
    pub fn new(centers: &'a [f64], radii: &'a [f64], periods: Vec<f64>) -> Self {
        let d = periods.len();
        let extent =
            |ball: usize, axis: usize| [-1.0, 1.0].map(|side| centers[ball * d + axis] + side * radii[ball].max(0.0));
        Self { centers, radii, tree: BoxTree::new(d, radii.len(), 8, extent), periods }
    }

    /// Visits each image of each ball whose surface is less than `reach` from `x`.
    #[inline]
    pub fn near(&self, x: &[f64], reach: f64, mut visit: impl FnMut(Neighbor<'_>)) {
        let d = x.len();
        let Some(root) = self.tree.bounds.get(..2 * d) else { return };
        if !boxes_prune_images(&self.periods) {
            return self.near_one_by_one(x, reach, visit);
        }
        let cover = reach.max(0.0);
        images_near(&self.periods, [&root[..d], &root[d..]], [x, x], cover, |image| {
            let mut point: Vector = vector(x);
            (0..d).for_each(|axis| point[axis] -= f64::from(image[axis]) * self.periods[axis]);
            let point = &point[..d];
            self.tree.visit(point, cover, |ball| {
                let distance = distance(point, &self.centers[ball * d..][..d]) - self.radii[ball];
                if distance < reach {
                    visit(Neighbor { ball, image, point, distance });
                }
                cover
            });
        });
    }

    fn near_one_by_one(&self, x: &[f64], reach: f64, mut visit: impl FnMut(Neighbor<'_>)) {
        let d = x.len();
        for (ball, center) in self.centers.chunks(d).enumerate() {
            images_of_point(&self.periods, center, x, reach + self.radii[ball], |image| {
                let mut point: Vector = vector(x);
                (0..d).for_each(|axis| point[axis] -= f64::from(image[axis]) * self.periods[axis]);
                let distance = distance(&point[..d], center) - self.radii[ball];
                if distance < reach {
                    visit(Neighbor { ball, image, point: &point[..d], distance });
                }
            });
        }
    }

    /// Visits once each pair of `ball` and an image of a ball not before it whose surfaces are less than `gap` apart.
    #[inline]
    pub fn pairs_of(&self, ball: usize, gap: f64, mut visit: impl FnMut(Neighbor<'_>)) {
        let d = self.periods.len();
        self.near(&self.centers[ball * d..][..d], self.radii[ball] + gap, |other| {
            if other.ball > ball || (other.ball == ball && *other.image > HOME) {
                visit(other);
            }
        });
    }

    /// The balls in an order that keeps neighbours close together.
    pub fn order(&self) -> &[u32] {
        &self.tree.items
    }
}
