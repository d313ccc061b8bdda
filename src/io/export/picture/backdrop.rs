//! A solution in the picture's coordinates, and the choice of sections through higher dimensions.

use super::Sphere;
use crate::analysis::Contacts;
use crate::geometry::flatten::Frame;
use crate::geometry::neighbors::for_each_image;
use crate::geometry::triangles::Point;
use crate::geometry::vector::{largest, sorted_by};
use crate::io::export::contents::{balls, cell};
use crate::model::shape::{Shape, Size};
use crate::model::solution::Solution;

/// Above 3 dimensions a picture shows the first two axes and the last. The others are hidden.
pub(crate) struct Backdrop {
    pub dimension: usize,
    /// A point `x` is `origin + unit * x` to the user.
    pub origin: Vec<f64>,
    pub unit: f64,
    /// Half the side of the container's box, by axis. A line has a second axis for its thickness.
    pub halves: Vec<f64>,
    /// Zero along an axis that is not periodic.
    pub periods: Vec<f64>,
    /// Each ball's centre and then its radius.
    pub balls: Vec<f64>,
    /// The shapes whose intersection is the container.
    pub parts: Vec<Shape>,
    /// With their images in a periodic cell.
    pub zones: Vec<Shape>,
}

impl Backdrop {
    pub fn new(solution: &Solution) -> Self {
        let (dimension, cell) = (solution.instance.dimension, cell(solution, 2));
        let unit = largest(cell.iter().map(|span| span.length / 2.0));
        let origin: Vec<f64> = cell[..dimension].iter().map(|span| span.low + span.length / 2.0).collect();
        let place = |center: &[f64]| center.iter().zip(&origin).map(|(x, o)| (x - o) / unit).collect::<Vec<_>>();
        let placed = |shape: &Shape| Shape {
            center: place(&shape.center),
            scale: Size::Fixed(shape.scale.value(&[]) / unit),
            ..shape.clone()
        };
        let container = placed(&solution.instance.container.with_sizes(&solution.packing.sizes));
        Self {
            dimension,
            halves: cell.iter().map(|span| span.length / 2.0 / unit).collect(),
            periods: container.periods(&[]),
            balls: balls(solution)
                .flat_map(|ball| place(ball.center).into_iter().chain([ball.radius / unit]))
                .collect(),
            zones: solution.instance.zones.iter().flat_map(|zone| images(placed(zone), &container)).collect(),
            parts: parts(container),
            origin,
            unit,
        }
    }

    pub fn is_flat(&self) -> bool {
        self.dimension < 3
    }

    pub fn hidden_axes(&self) -> std::ops::Range<usize> {
        2..(self.dimension - 1).max(2)
    }

    /// The shown coordinates of a point, or of the half sides.
    pub fn shown(&self, x: &[f64]) -> Point {
        Point::new(x[0], x.get(1).copied().unwrap_or(0.0), if self.is_flat() { 0.0 } else { x[self.dimension - 1] })
    }

    fn rows(&self) -> impl Iterator<Item = (&[f64], f64)> {
        self.balls.chunks(self.dimension + 1).map(|row| (&row[..self.dimension], row[self.dimension]))
    }

    /// From the centres to the points of contact.
    pub fn spokes(&self, contacts: &Contacts) -> Vec<[Point; 2]> {
        let spoke = |(ball, way): &(u32, [f32; 3])| {
            let row = &self.balls[*ball as usize * (self.dimension + 1)..][..=self.dimension];
            let center = self.shown(&row[..self.dimension]);
            [center, center + Point::from(way.map(f64::from)) * row[self.dimension]]
        };
        contacts.spokes.iter().map(spoke).collect()
    }

    /// The balls that the section through the point `at` meets, with their numbers.
    pub fn spheres(&self, at: &[f64]) -> impl Iterator<Item = (usize, Sphere)> {
        self.rows().enumerate().filter_map(move |(ball, (center, radius))| {
            let away = |axis: usize| {
                let (away, period) = (center[axis] - at[axis], self.periods[axis]);
                if period > 0.0 { away - period * (away / period).round() } else { away }
            };
            let squared = radius * radius - self.hidden_axes().map(|axis| away(axis).powi(2)).sum::<f64>();
            (squared > 0.0).then(|| (ball, Sphere { center: self.shown(center), radius: squared.sqrt() }))
        })
    }

    /// In the plane, the images of the balls that reach across a periodic side.
    pub fn ghosts(&self) -> Vec<(usize, Sphere)> {
        let mut ghosts = Vec::new();
        for (ball, (center, radius)) in self.rows().enumerate().filter(|_| self.is_flat()) {
            let range = |(x, &period): (&f64, &f64)| {
                [-1, 1].map(|step| if period > 0.0 && radius - f64::from(step) * x > period / 2.0 { step } else { 0 })
            };
            for_each_image(&center.iter().zip(&self.periods).map(range).collect::<Vec<_>>(), |image| {
                let shift = self.shown(&self.periods).component_mul(&Point::new(image[0].into(), image[1].into(), 0.0));
                if shift != Point::zeros() {
                    ghosts.push((ball, Sphere { center: self.shown(center) + shift, radius }));
                }
            });
        }
        ghosts
    }

    /// Points through which sections are worth showing: even steps along one hidden axis, else centres of balls,
    /// because most sections through many dimensions meet nothing.
    pub fn sections(&self) -> Vec<Vec<f64>> {
        const STEPS: usize = 41;
        let (d, count) = (self.dimension, self.rows().count());
        if d == 4 {
            let height = |step: usize| self.halves[2] * ((2 * step + 1) as f64 / STEPS as f64 - 1.0);
            return (0..STEPS).map(|step| vec![0.0, 0.0, height(step), 0.0]).collect();
        }
        if d < 4 || count == 0 {
            return vec![vec![0.0; d]];
        }
        let center = |ball: usize| &self.balls[ball * (d + 1)..][..d];
        let order = sorted_by(count, |ball| center(ball)[2]);
        order.into_iter().step_by(count.div_ceil(STEPS)).map(|ball| center(ball).to_vec()).collect()
    }

    /// The index of the section that shows the most.
    pub fn fullest(&self, sections: &[Vec<f64>]) -> usize {
        let volume = |index: usize| self.spheres(&sections[index]).map(|(_, ball)| ball.radius.powi(3)).sum::<f64>();
        sorted_by(sections.len(), |index| -volume(index))[0]
    }
}

fn parts(shape: Shape) -> Vec<Shape> {
    let Some(inner) = shape.form.traits().parts else { return vec![shape] };
    let scale = shape.scale.value(&[]);
    let placed = inner.iter().cloned().map(|part| Shape {
        center: shape.center.iter().zip(&part.center).map(|(outer, own)| outer + scale * own).collect(),
        scale: Size::Fixed(scale * part.scale.value(&[])),
        ..part
    });
    placed.flat_map(parts).collect()
}

fn images(zone: Shape, container: &Shape) -> Vec<Shape> {
    if container.periods(&[]).iter().all(|&period| period == 0.0) {
        return vec![zone];
    }
    let frame = Frame { origin: vec![0.0; zone.center.len()], unit: 1.0 };
    let Ok(region) = frame.region(container, std::slice::from_ref(&zone), 0.0) else { return vec![zone] };
    region.zones.into_iter().map(|image| Shape { center: image.center, ..zone.clone() }).collect()
}
