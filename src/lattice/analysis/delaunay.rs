//! A cell of the Delaunay tiling: the points of a lattice on a sphere that has none inside.

use crate::geometry::vector::{Vector, ZERO, add_scaled, dot};
use crate::lattice::cell::Cell;
use crate::lattice::cone::{Cone, eliminate};
use crate::lattice::forms::configuration::Configuration;
use crate::lattice::forms::{Form, Rows, identity, product};
use crate::lattice::halt::{Halt, OVERFLOW, Reach, Unreached, unless_halted};

/// Points whose squared distances from the centre differ by less than this share lie on one sphere.
const ON_THE_SPHERE: f64 = 1e-10;
const MOST_VERTICES: usize = 2100;
/// Each brings the sphere nearer, and a few are enough.
const MOST_TRIALS: usize = 1000;

#[derive(Clone)]
pub(super) struct Hole {
    /// The coordinates of each point, and then a 1.
    pub vertices: Cone,
    center: Vector,
    /// The square of the radius.
    pub norm: f64,
}

impl Hole {
    /// Swells a sphere from the origin until its points span space.
    pub fn first(lattice: &Cell, halt: Halt<'_>) -> Reach<Self> {
        let d = lattice.dimension();
        let (mut hole, mut free) =
            (Self { vertices: Cone(identity(d + 1).split_off(d)), center: ZERO, norm: 0.0 }, identity(d + 1));
        loop {
            hole.vertices.0.iter().try_for_each(|vertex| eliminate(&mut free, vertex).map(drop))?;
            let Some(plane) = free.first() else { return Ok(hole) };
            hole = hole.beyond(plane, lattice, halt)?;
        }
    }

    /// Moves the sphere towards the negative side of a plane. It keeps its points on that, until it meets others.
    pub fn beyond(&self, plane: &[i64], lattice: &Cell, halt: Halt<'_>) -> Reach<Self> {
        let (d, mut normal) = (lattice.dimension(), ZERO);
        for (axis, row) in lattice.basis.iter().enumerate() {
            normal[axis] = (plane[axis] as f64 - dot(&row[..axis], &normal)) / row[axis];
        }
        let kept = self.vertices.0.iter().find(|vertex| product(plane, vertex) == 0).ok_or(OVERFLOW)?;
        let (mut from_center, anchor) = (lattice.point(kept), lattice.point(kept));
        add_scaled(&mut from_center, -1.0, &self.center);
        // How far the centre must move along the normal for the sphere to meet a point, which is `way` from the anchor.
        let shift = |way: &Vector, depth: f64| (dot(way, way) + 2.0 * dot(way, &from_center)) / (2.0 * depth);
        let steps = lattice.basis.iter().zip(plane).filter(|(_, slope)| **slope != 0);
        let steps = steps.map(|(row, slope)| shift(&row.map(|x| -x * slope.signum() as f64), slope.abs() as f64));
        let mut length = steps.fold(f64::INFINITY, f64::min);
        for _ in 0..MOST_TRIALS {
            let (mut center, mut found) = (self.center, Vec::new());
            add_scaled(&mut center, -length, &normal);
            let norm: f64 = anchor.iter().zip(&center).map(|(a, b)| (a - b) * (a - b)).sum();
            let near = lattice.short_way(&center, &ZERO);
            let (width, mut least) = (ON_THE_SPHERE * norm, norm.min(dot(&near, &near)));
            lattice.for_each_near(&center, least + width, halt, |pair| {
                if pair.norm < least - width {
                    found.clear();
                }
                found.push(Vec::from_iter(pair.image[..d].iter().map(|x| *x as i64).chain([1])));
                least = least.min(pair.norm);
                if found.len() > MOST_VERTICES { -1.0 } else { least + width }
            });
            unless_halted(halt)?;
            let beyond = found.iter().find(|x| product(plane, x) < 0).filter(|_| found.len() <= MOST_VERTICES);
            let beyond =
                beyond.ok_or(Unreached::Beyond("one of its cells has too many vertices, or is too flat for f64"))?;
            if least > norm - width {
                return Ok(Self { vertices: Cone(found), center, norm });
            }
            let mut way = lattice.point(beyond);
            add_scaled(&mut way, -1.0, &anchor);
            length = shift(&way, -product(plane, beyond) as f64);
        }
        Err(OVERFLOW)
    }

    /// The same cell, with its first vertex at the origin.
    pub fn at_home(mut self, lattice: &Cell) -> Self {
        let first = self.vertices.0[0][..lattice.dimension()].to_vec();
        add_scaled(&mut self.center, -1.0, &lattice.point(&first));
        self.vertices.0.iter_mut().for_each(|vertex| vertex.iter_mut().zip(&first).for_each(|(x, first)| *x -= first));
        self
    }

    /// The sum of the vertices, and then their count.
    fn sum(&self) -> Vec<i64> {
        (0..self.vertices.0[0].len()).map(|axis| self.vertices.0.iter().map(|vertex| vertex[axis]).sum()).collect()
    }

    /// The same for its translates and their mirror images through a point, and for no other cell: it places the centroid.
    pub fn address(&self) -> Vec<i64> {
        let (sum, count) = (self.sum(), self.vertices.0.len() as i64);
        let placed = |sign: i64| Vec::from_iter(sum.iter().map(|x| (sign * x).rem_euclid(count)).chain([count]));
        placed(1).min(placed(-1))
    }

    /// The vertices and some vectors of the lattice, under the form that measures from the centroid. An isometry between two
    /// of these that keeps the last coordinate is an automorphism of the lattice, with a translation.
    pub fn configuration(&self, form: &Form, shells: &[Rows]) -> Reach<Configuration> {
        let (d, sum) = (form.dimension(), self.sum());
        let mut rows: Rows = identity(d).iter().map(|row| row.iter().map(|x| x * sum[d]).collect()).collect();
        rows.push(sum[..d].iter().map(|x| -x).collect());
        let mut entries = form.products(&rows)?;
        entries[(d + 1).pow(2) - 1] += i128::from(sum[d].pow(2));
        Configuration::new(Form::primitive(d + 1, &entries)?, [&self.vertices.0].into_iter().chain(shells))
    }
}
