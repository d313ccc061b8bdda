//! What several formats need of a solution: its balls, the box around it, and numbers that read back unchanged.

use std::fmt;

use crate::geometry::flatten::Frame;
use crate::geometry::vector::{largest, norm};
use crate::model::instance::Instance;
use crate::model::solution::{Packing, Solution};

#[derive(Clone, Copy)]
pub(super) struct Ball<'a> {
    pub center: &'a [f64],
    pub radius: f64,
    pub kind: usize,
    /// Its copy of the container.
    pub bin: usize,
}

impl Ball<'_> {
    /// The centre with zeros for the axes that it lacks.
    pub fn in_space(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.center.get(axis).copied().unwrap_or(0.0))
    }
}

pub(super) fn balls(solution: &Solution) -> impl Iterator<Item = Ball<'_>> {
    balls_of(&solution.packing, solution.instance.dimension)
}

pub(super) fn balls_of(packing: &Packing, dimension: usize) -> impl Iterator<Item = Ball<'_>> {
    let Packing { centers, radii, kinds, .. } = packing;
    let rows = centers.chunks(dimension).zip(radii).zip(kinds);
    rows.enumerate().map(|(ball, ((center, &radius), &kind))| Ball { center, radius, kind, bin: packing.bin_of(ball) })
}

/// Numbers with spaces between them, each in the shortest form that reads back unchanged.
pub(super) struct Spaced<'a>(pub &'a [f64]);

impl fmt::Display for Spaced<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Unlike `Display`, `Debug` turns to an exponent, which keeps lines within what readers take.
        self.0.iter().enumerate().try_for_each(|(index, x)| write!(f, "{}{x:?}", if index > 0 { " " } else { "" }))
    }
}

/// The box around the container along one axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub low: f64,
    pub high: f64,
    /// Not rounded by the container's distance from the origin, as `high - low` is.
    pub length: f64,
    pub periodic: bool,
}

/// The box around the container, with at least `axes` axes. An added one is as thick as the largest ball.
pub(super) fn cell(solution: &Solution, axes: usize) -> Vec<Span> {
    let container = solution.instance.container.with_sizes(&solution.packing.sizes);
    let bounds = Frame::of(&container, 1.0).walls(&container).bounds(&[]).unwrap_or_default();
    let periods = container.periods(&[]);
    let radius = largest(solution.packing.radii.iter().copied());
    let radius = if radius > 0.0 { radius } else { largest(solution.instance.kinds.iter().map(|kind| kind.radius)) };
    let span = |axis: usize| {
        let [low, high] = bounds.get(axis).copied().unwrap_or([-radius, radius]);
        let middle = container.center.get(axis).copied().unwrap_or(0.0);
        let periodic = periods.get(axis).is_some_and(|&period| period > 0.0);
        Span { low: middle + low, high: middle + high, length: high - low, periodic }
    };
    (0..axes.max(solution.instance.dimension)).map(span).collect()
}

/// Copies of a picture in rows, so that the whole is about square. They are read as text is.
pub(super) struct Tiling {
    columns: usize,
    pub count: usize,
    pitch: [f64; 2],
}

impl Tiling {
    pub fn new(count: usize, pitch: [f64; 2]) -> Self {
        Self { columns: ((count as f64 * pitch[1] / pitch[0]).sqrt().round() as usize).clamp(1, count), count, pitch }
    }

    /// To the right and downward.
    pub fn offset(&self, copy: usize) -> [f64; 2] {
        [(copy % self.columns) as f64 * self.pitch[0], (copy / self.columns) as f64 * self.pitch[1]]
    }

    pub fn size(&self) -> [f64; 2] {
        [self.columns as f64 * self.pitch[0], self.count.div_ceil(self.columns) as f64 * self.pitch[1]]
    }
}

/// Whether the container is a ball or a box with solid walls and no zones, as in the tables of packings.
pub(super) fn is_plain(instance: &Instance) -> bool {
    let traits = instance.container.form.traits();
    instance.zones.is_empty()
        && (traits.ball.is_some() || traits.sides.is_some_and(|(_, periodic)| !periodic.contains(&true)))
}

/// The packing about the container's centre, in multiples of `unit`.
/// Where that rounds, the radii give way by more than a centre can move, so no overlap arises.
pub(super) fn centered(solution: &Solution, unit: f64) -> Packing {
    let Solution { instance, packing, .. } = solution;
    let middle = &instance.container.center;
    let exact = middle.iter().all(|&x| x == 0.0) && unit == unit.log2().round().exp2();
    let diagonal = cell(solution, 0).iter().map(|span| (span.length / unit).powi(2)).sum::<f64>().sqrt();
    let margin = if exact { 0.0 } else { 2.0 * f64::EPSILON * (diagonal + norm(middle) / unit) };
    Packing {
        centers: packing.centers.iter().zip(middle.iter().cycle()).map(|(x, middle)| (x - middle) / unit).collect(),
        radii: packing.radii.iter().map(|radius| (radius / unit - margin).max(0.0)).collect(),
        ..Packing::default()
    }
}

/// Kinds gathered into few classes, for colours and atom types.
pub(super) struct Classes {
    pub of_kind: Vec<usize>,
    /// The first kind of each class.
    pub leaders: Vec<usize>,
}

impl Classes {
    /// One class per kind; with more than `most`, one per label; with more than `most` labels too, one for all.
    pub fn new(instance: &Instance, most: usize) -> Self {
        let kinds = &instance.kinds;
        let mut classes = Self { of_kind: Vec::new(), leaders: Vec::new() };
        for (index, kind) in kinds.iter().enumerate() {
            let known = classes.leaders.iter().position(|&leader| kinds[leader].label == kind.label);
            let class = known.filter(|_| kinds.len() > most).unwrap_or(classes.leaders.len());
            if class == most {
                return Self { of_kind: vec![0; kinds.len()], leaders: vec![0] };
            }
            if class == classes.leaders.len() {
                classes.leaders.push(index);
            }
            classes.of_kind.push(class);
        }
        classes
    }
}
