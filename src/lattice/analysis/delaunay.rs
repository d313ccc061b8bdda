//! A cell of the Delaunay tiling: the points of a lattice on a sphere that has none inside.

use nalgebra::{DMatrix, DVector, DVectorView};

use crate::geometry::vector::{Vector, ZERO, add_scaled, dot};
use crate::lattice::cell::Cell;
use crate::lattice::cone::{Cone, eliminate};
use crate::lattice::enumerate::Pair;
use crate::lattice::forms::configuration::Configuration;
use crate::lattice::forms::modular::image;
use crate::lattice::forms::short::scattered;
use crate::lattice::forms::span::Span;
use crate::lattice::forms::{Form, Rows, identity, product};
use crate::lattice::halt::{Halt, OVERFLOW, Reach, Unreached, unless_halted};

/// Points whose squared distances from the centre differ by less than this share lie on one sphere.
const ON_THE_SPHERE: f64 = 1e-10;
const MOST_VERTICES: usize = 2100;
/// Each brings the sphere nearer, and a few are enough.
const MOST_TRIALS: usize = 1000;
/// The search for points around a cell first widens by this share of a short vector's norm, and each time by this factor more.
const WIDENING: (f64, f64) = (0.08, 1.1);
/// With fewer points than generate the lattice, a test for isometry is slower but as sure.
const MOST_NEAR: usize = 50_000;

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
        let mut normal = ZERO;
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
            let mut center = self.center;
            add_scaled(&mut center, -length, &normal);
            let norm: f64 = anchor.iter().zip(&center).map(|(a, b)| (a - b) * (a - b)).sum();
            let beyond = match probe(lattice, &center, norm, halt)? {
                Sphere::Holds(point) if product(plane, &point) < 0 => point,
                Sphere::Empty(vertices) if vertices.iter().any(|x| product(plane, x) < 0) => {
                    return Ok(Self { vertices: Cone(vertices), center, norm });
                }
                _ => return Err(Unreached::Beyond("one of its cells is too flat for f64")),
            };
            let mut way = lattice.point(&beyond);
            add_scaled(&mut way, -1.0, &anchor);
            length = shift(&way, -product(plane, &beyond) as f64);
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

    /// Puts the centre back among the vertices, or rounding would add up from cell to cell. The cell must be at home.
    pub fn recenter(&mut self, lattice: &Cell) {
        let d = lattice.dimension();
        let (mut products, mut misses) = (DMatrix::zeros(d, d), DVector::zeros(d));
        for point in self.vertices.0.iter().map(|vertex| lattice.point(vertex)) {
            let way = DVectorView::from(&point[..d]);
            products.syger(1.0, &way, &way, 1.0);
            misses.axpy(dot(&point, &point) / 2.0 - dot(&point, &self.center), &way, 1.0);
        }
        if let Some(factor) = products.cholesky() {
            add_scaled(&mut self.center[..d], 1.0, factor.solve(&misses).as_slice());
            self.norm = dot(&self.center, &self.center);
        }
    }

    /// The sum of the vertices, and then their count.
    fn sum(&self) -> Vec<i64> {
        (0..self.vertices.0[0].len()).map(|axis| self.vertices.0.iter().map(|vertex| vertex[axis]).sum()).collect()
    }

    /// The same for its translates and their mirror images through a point, and for no other cell: it places the centroid.
    pub fn address(&self) -> Vec<u16> {
        let (sum, count) = (self.sum(), self.vertices.0.len() as i64);
        let placed =
            |sign: i64| Vec::from_iter(sum.iter().map(|x| (sign * x).rem_euclid(count) as u16).chain([count as u16]));
        placed(1).min(placed(-1))
    }

    /// The nearest points beyond the vertices, shell by shell, until all together generate the lattice.
    fn surroundings(&self, lattice: &Cell, halt: Halt<'_>) -> Reach<Vec<Rows>> {
        let (d, width) = (lattice.dimension(), ON_THE_SPHERE * self.norm);
        let (mut span, mut shells) = (Span::of(d + 1, &self.vertices.0)?, Vec::<Rows>::new());
        let (mut taken, mut bound, mut room) = (self.norm + width, self.norm, MOST_NEAR);
        let mut step = WIDENING.0 * dot(&lattice.basis[0], &lattice.basis[0]);
        while span.held() <= d {
            (bound, step) = (bound + step, step * WIDENING.1);
            let mut found = Vec::new();
            lattice.for_each_near(&self.center, bound + 2.0 * width, halt, |pair| {
                found.extend((pair.norm > taken).then(|| (pair.norm, point(&pair, d))));
                if found.len() > room { -1.0 } else { bound + 2.0 * width }
            });
            unless_halted(halt)?;
            if found.len() > room {
                break;
            }
            found.sort_by(|a, b| a.0.total_cmp(&b.0));
            for shell in found.chunk_by(|a, b| b.0 - a.0 < width).take_while(|shell| shell[0].0 < bound + width) {
                if span.held() <= d {
                    scattered(shell).try_for_each(|(_, x)| span.insert(x).map(drop))?;
                    shells.push(shell.iter().map(|(_, x)| x.clone()).collect());
                    (taken, room) = (shell[shell.len() - 1].0 + width / 2.0, room - shell.len());
                }
            }
        }
        Ok(shells)
    }

    /// The vertices and their surroundings, under a form that measures from the centroid. The last coordinate weighs so much
    /// that all products of vertices are positive. So an isometry keeps it, and is an affine map of the lattice.
    pub fn configuration(&self, form: &Form, lattice: &Cell, halt: Halt<'_>) -> Reach<Configuration> {
        let (d, sum) = (form.dimension(), self.sum());
        let mut rows: Rows = identity(d).iter().map(|row| row.iter().map(|x| x * sum[d]).collect()).collect();
        rows.push(sum[..d].iter().map(|x| -x).collect());
        let mut entries = form.products(&rows)?;
        let farthest = self.vertices.0.iter().map(|vertex| form.norm(&image(vertex, &rows))).max();
        entries[(d + 1).pow(2) - 1] += 2 * farthest.ok_or(OVERFLOW)?;
        let shells = self.surroundings(lattice, halt)?;
        Configuration::new(Form::primitive(d + 1, &entries)?, [&self.vertices.0].into_iter().chain(&shells))
    }
}

enum Sphere {
    /// A point inside.
    Holds(Vec<i64>),
    /// All points on it.
    Empty(Rows),
}

/// `norm` is the square of the radius.
fn probe(lattice: &Cell, center: &Vector, norm: f64, halt: Halt<'_>) -> Reach<Sphere> {
    let (d, width, mut near) = (lattice.dimension(), ON_THE_SPHERE * norm, lattice.short_way(center, &ZERO));
    if dot(&near, &near) < norm - width {
        add_scaled(&mut near, 1.0, center);
        return Ok(Sphere::Holds(lattice.coordinates(&near).iter().map(|x| x.round() as i64).chain([1]).collect()));
    }
    let (mut inside, mut vertices) = (None, Vec::new());
    lattice.for_each_near(center, norm + width, halt, |pair| {
        if pair.norm < norm - width {
            inside = Some(point(&pair, d));
            return pair.norm - width;
        }
        vertices.push(point(&pair, d));
        if vertices.len() > MOST_VERTICES { norm - width } else { norm + width }
    });
    unless_halted(halt)?;
    match inside {
        Some(point) => Ok(Sphere::Holds(point)),
        None if vertices.len() > MOST_VERTICES => Err(Unreached::Beyond("one of its cells has too many vertices")),
        None => Ok(Sphere::Empty(vertices)),
    }
}

fn point(pair: &Pair<'_>, d: usize) -> Vec<i64> {
    pair.image[..d].iter().map(|x| *x as i64).chain([1]).collect()
}
