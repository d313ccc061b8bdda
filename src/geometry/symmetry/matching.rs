//! Finds the isometries from one figure to another, or to itself.
//!
//! The points are sorted into cells by their marks, their distances from the centre, and then those from each point of a
//! *base*, which spans the figure. An isometry must give the same sorted lists, so a wrong image of a base point soon shows.

use std::cell::Cell;
use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use num_bigint::BigUint;

use super::figure::Figure;
use crate::geometry::vector::{add_scaled, distance, dot, largest, norm, normalize, sort_by_number};

/// A base point lies at least this share of the farthest from the span of those before it.
const SPANNING: f64 = 0.3;
/// A figure is flat if no point lies so many tolerances from a span.
const FLAT: f64 = 10.0;
/// Before the base: the class, the size and the distance from the centre.
const MARKS: usize = 3;

/// How many more coordinates a search may look at, and what ends it sooner.
pub(crate) struct Allowance<'a>(Cell<u64>, &'a (dyn Fn() -> bool + Sync));

#[derive(Debug)]
pub(crate) struct OutOfReach;

impl<'a> Allowance<'a> {
    pub fn new(coordinates: u64) -> Self {
        Self(coordinates.into(), &|| false)
    }

    pub fn until(halt: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self(u64::MAX.into(), halt)
    }

    /// For one look at a figure.
    pub fn spend(&self, figure: &Figure) -> Result<(), OutOfReach> {
        let cost = figure.len() * (figure.dimension + 16);
        self.0.get().checked_sub(cost as u64).filter(|_| !self.1()).map(|left| self.0.set(left)).ok_or(OutOfReach)
    }
}

/// One sorting of the cells.
struct Stage {
    /// The points and their cells before it.
    order: Vec<usize>,
    cells: Vec<Range<usize>>,
    /// The point from which distances count, and the places of its cell.
    base: Option<(usize, Range<usize>)>,
    keys: Vec<f64>,
}

pub(crate) struct Matcher<'a> {
    figure: &'a Figure,
    tolerance: f64,
    stages: Vec<Stage>,
    /// The points after the last stage.
    order: Vec<usize>,
}

/// The isometries of a figure, as far as they move its points.
pub(crate) struct Automorphisms {
    pub order: BigUint,
    /// Each lists the images of the points.
    pub generators: Vec<Vec<usize>>,
}

fn keys(figure: &Figure, stage: usize, base: Option<usize>) -> Vec<f64> {
    let key = |point: usize| match (stage, base) {
        (_, Some(base)) => distance(figure.point(point), figure.point(base)),
        (0, None) => f64::from(figure.marks[point].class),
        (1, None) => figure.marks[point].size,
        (_, None) => norm(figure.point(point)),
    };
    (0..figure.len()).map(key).collect()
}

impl<'a> Matcher<'a> {
    pub fn new(figure: &'a Figure, tolerance: f64) -> Self {
        let (mut order, mut stages) = (Vec::from_iter(0..figure.len()), Vec::new());
        let mut cells = Vec::from_iter(std::iter::once(0..figure.len()));
        let mut across: Vec<Vec<f64>> = (0..figure.len()).map(|point| figure.point(point).to_vec()).collect();
        for stage in 0..MARKS + figure.dimension {
            let mut base = None;
            if stage >= MARKS {
                let heights: Vec<f64> = across.iter().map(|x| norm(x)).collect();
                let least = (SPANNING * largest(heights.iter().copied())).max(FLAT * tolerance);
                let highest = |cell: &Range<usize>| {
                    let point = order[cell.clone()].iter().max_by(|a, b| heights[**a].total_cmp(&heights[**b]))?;
                    (heights[*point] > least).then(|| (*point, cell.clone()))
                };
                base = cells.iter().filter_map(highest).min_by_key(|(_, cell)| cell.len());
                let Some(mut way) = base.as_ref().map(|base| across[base.0].clone()) else { break };
                normalize(&mut way);
                for x in &mut across {
                    let along = dot(x, &way);
                    add_scaled(x, -along, &way);
                }
            }
            let (by_point, before) = (keys(figure, stage, base.as_ref().map(|base| base.0)), order.clone());
            cells.iter().for_each(|cell| sort_by_number(&mut order[cell.clone()], |point| by_point[*point]));
            let (keys, mut finer) = (Vec::from_iter(order.iter().map(|point| by_point[*point])), Vec::new());
            for run in cells.iter().flat_map(|cell| keys[cell.clone()].chunk_by(|a, b| b - a <= 2.0 * tolerance)) {
                let first = finer.last().map_or(0, |last: &Range<usize>| last.end);
                finer.push(first..first + run.len());
            }
            stages.push(Stage { order: before, cells: std::mem::replace(&mut cells, finer), base, keys });
        }
        Self { figure, tolerance, stages, order }
    }

    /// The dimension of the figure's span.
    pub fn rank(&self) -> usize {
        self.stages.len() - MARKS
    }

    /// The other's points in this figure's last order, if an isometry takes this one there.
    fn images(&self, other: &Figure, allowance: &Allowance) -> Result<Option<Vec<usize>>, OutOfReach> {
        let is_alike = (other.len(), other.dimension) == (self.figure.len(), self.figure.dimension);
        if is_alike { self.extend(other, 0, &Vec::from_iter(0..other.len()), None, allowance) } else { Ok(None) }
    }

    /// Whether an isometry takes the figure to another.
    pub fn matches(&self, other: &Figure, allowance: &Allowance) -> Result<bool, OutOfReach> {
        self.images(other, allowance).map(|images| images.is_some())
    }

    /// Such an isometry, by which rows are multiplied. It is the one that fits all points best.
    pub fn rotation(&self, other: &Figure, allowance: &Allowance) -> Result<Option<DMatrix<f64>>, OutOfReach> {
        let Some(images) = self.images(other, allowance)? else { return Ok(None) };
        let (d, pairs) = (other.dimension, || self.order.iter().zip(&images));
        let moment =
            |i: usize, j: usize| pairs().map(|(own, image)| self.figure.point(*own)[i] * other.point(*image)[j]).sum();
        let parts =
            DMatrix::<f64>::from_fn(d, d, moment).try_svd(true, true, f64::EPSILON, 10_000).ok_or(OutOfReach)?;
        Ok(parts.u.zip(parts.v_t).map(|(left, right)| left * right))
    }

    /// Goes on from the other's order before a stage to that after the last. The image of this stage's base may be given.
    fn extend(
        &self,
        other: &Figure,
        index: usize,
        order: &[usize],
        image: Option<usize>,
        allowance: &Allowance,
    ) -> Result<Option<Vec<usize>>, OutOfReach> {
        let Some(stage) = self.stages.get(index) else { return Ok(Some(order.to_vec())) };
        let images: Vec<Option<usize>> = match (&stage.base, image) {
            (Some((_, cell)), None) => order[cell.clone()].iter().copied().map(Some).collect(),
            _ => vec![image],
        };
        for image in images {
            allowance.spend(other)?;
            let (keys, mut order) = (keys(other, index, image), order.to_vec());
            let agrees = |cell: &Range<usize>| {
                if cell.len() > 1 {
                    sort_by_number(&mut order[cell.clone()], |point| keys[*point]);
                }
                cell.clone().all(|place| (keys[order[place]] - stage.keys[place]).abs() <= self.tolerance)
            };
            if stage.cells.iter().all(agrees)
                && let Some(found) = self.extend(other, index + 1, &order, None, allowance)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// By a chain of stabilisers: the order is the product of each base point's orbit, with those before it held.
    pub fn automorphisms(&self, allowance: &Allowance) -> Result<Automorphisms, OutOfReach> {
        let (figure, mut found) = (self.figure, Automorphisms { order: 1u8.into(), generators: Vec::new() });
        for (index, stage) in self.stages.iter().enumerate().rev() {
            let Some((base, cell)) = stage.base.clone() else { break };
            // A landmark may stand twice.
            let twins = |point: usize| {
                let is_twin =
                    move |other: &usize| distance(figure.point(*other), figure.point(point)) <= self.tolerance;
                stage.order[cell.clone()].iter().copied().filter(is_twin)
            };
            let mut is_reached = vec![None; figure.len()];
            spread(&mut is_reached, twins(base), true, &found.generators);
            for &image in &stage.order[cell.clone()] {
                if is_reached[image].is_some() {
                    continue;
                }
                let images = self.extend(figure, index, &stage.order, Some(image), allowance)?;
                let Some(images) = images else {
                    spread(&mut is_reached, [image], false, &found.generators);
                    continue;
                };
                let mut generator = vec![0; figure.len()];
                self.order.iter().zip(images).for_each(|(point, image)| generator[*point] = image);
                found.generators.push(generator);
                let reached = Vec::from_iter((0..figure.len()).filter(|point| is_reached[*point] == Some(true)));
                spread(&mut is_reached, reached.into_iter().chain(twins(image)), true, &found.generators);
            }
            let orbit = is_reached.iter().filter(|it| **it == Some(true)).count();
            found.order *= (orbit / twins(base).count()).max(1);
        }
        Ok(found)
    }

    /// The matrix of every isometry that leaves all still which is square to the figure's span, if there are at most so many.
    pub fn matrices(&self, group: &Automorphisms, most: usize) -> Option<Vec<DMatrix<f64>>> {
        let bases: Vec<usize> = self.stages.iter().filter_map(|stage| Some(stage.base.as_ref()?.0)).collect();
        let (mut images, mut known) = (vec![bases.clone()], std::collections::HashSet::from([bases.clone()]));
        for next in 0.. {
            let Some(these) = images.get(next).cloned() else { break };
            for generator in &group.generators {
                let moved: Vec<usize> = these.iter().map(|point| generator[*point]).collect();
                images.extend(known.insert(moved.clone()).then_some(moved));
            }
            (images.len() <= most).then_some(())?;
        }
        let (d, own) = (self.figure.dimension, self.frame(&bases));
        let rest = DMatrix::identity(d, d) - &own * own.transpose();
        let mut matrices: Vec<DMatrix<f64>> = Vec::new();
        for matrix in images.iter().map(|points| self.frame(points) * own.transpose() + &rest) {
            // Twins give one matrix several times.
            let has_twins = BigUint::from(images.len()) > group.order;
            if !has_twins || matrices.iter().all(|other| (other - &matrix).amax() > 1e-6) {
                matrices.push(matrix);
            }
        }
        Some(matrices)
    }

    /// The reflection in the figure's span.
    pub fn mirror(&self) -> DMatrix<f64> {
        let bases: Vec<usize> = self.stages.iter().filter_map(|stage| Some(stage.base.as_ref()?.0)).collect();
        let (d, own) = (self.figure.dimension, self.frame(&bases));
        &own * own.transpose() * 2.0 - DMatrix::identity(d, d)
    }

    /// Orthonormal columns that span the first of some points, the first two, and so on.
    fn frame(&self, points: &[usize]) -> DMatrix<f64> {
        let mut frame = DMatrix::zeros(self.figure.dimension, points.len());
        for (column, point) in points.iter().enumerate() {
            let x = DVector::from_column_slice(self.figure.point(*point));
            frame.set_column(column, &(&x - &frame * (frame.transpose() * &x)).normalize());
        }
        frame
    }
}

/// Gives a verdict to the orbits of some points.
fn spread(verdicts: &mut [Option<bool>], from: impl IntoIterator<Item = usize>, verdict: bool, maps: &[Vec<usize>]) {
    let mut open = Vec::from_iter(from);
    open.iter().for_each(|point| verdicts[*point] = Some(verdict));
    while let Some(point) = open.pop() {
        open.extend(
            maps.iter().map(|map| map[point]).filter(|image| verdicts[*image].replace(verdict) != Some(verdict)),
        );
    }
}
