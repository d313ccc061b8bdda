//! Balls that move one at a time, in one grid for each level of size.

use smallvec::SmallVec;

use crate::engine::job::Placement;
use crate::geometry::vector::{largest, sorted_by};

/// A grid divides so many axes, the longest.
const AXES: usize = 3;
/// The radii of one level differ by at most this ratio.
const LEVEL: f64 = 2.5;

pub(super) struct Cells {
    /// Per ball, its centre and then its radius with half its widest gap.
    rows: Vec<f64>,
    pub periods: Vec<f64>,
    levels: Vec<Grid>,
    level_of: Vec<u8>,
    /// How many pairs have been tested.
    pub tests: u64,
}

struct Grid {
    axes: [Division; AXES],
    widest: f64,
    balls: Vec<SmallVec<[u32; 4]>>,
}

#[derive(Clone, Copy)]
struct Division {
    axis: usize,
    low: f64,
    per_length: f64,
    count: i64,
    is_periodic: bool,
}

impl Division {
    /// Beyond a periodic side the cells count on.
    #[inline]
    fn cell(&self, x: &[f64], shift: f64) -> i64 {
        let cell = ((x[self.axis] + shift - self.low) * self.per_length + self.count as f64) as i64 - self.count;
        if self.is_periodic { cell } else { cell.clamp(0, self.count - 1) }
    }

    fn wrapped(&self, cell: i64) -> i64 {
        if (0..self.count).contains(&cell) { cell } else { cell.rem_euclid(self.count) }
    }

    #[inline]
    fn within(&self, x: &[f64], reach: f64) -> impl Iterator<Item = i64> + Clone {
        let first = self.cell(x, -reach);
        (first..(self.cell(x, reach) + 1).min(first + self.count)).map(|cell| self.wrapped(cell))
    }
}

impl Grid {
    /// Its cells are as wide as a ball, or hold about one.
    fn new(bounds: &[[f64; 2]], periods: &[f64], widest: f64, count: usize) -> Self {
        let length = |axis: usize| bounds[axis][1] - bounds[axis][0];
        let longest: Vec<usize> = sorted_by(bounds.len(), |axis| -length(axis)).into_iter().take(AXES).collect();
        let counts = |side: f64| longest.iter().map(move |axis| (length(*axis) / side).floor().max(1.0));
        let mut sides = (0..).map(|step| 2.0 * widest * 1.1f64.powi(step));
        let side = sides.find(|side| counts(*side).product::<f64>() <= count as f64).unwrap_or(f64::INFINITY);
        let mut axes = [Division { axis: 0, low: 0.0, per_length: 0.0, count: 1, is_periodic: false }; AXES];
        for ((division, &axis), count) in axes.iter_mut().zip(&longest).zip(counts(side)) {
            let (low, is_periodic) = (bounds[axis][0], periods[axis] > 0.0);
            *division = Division { axis, low, per_length: count / length(axis), count: count as i64, is_periodic };
        }
        Self { axes, widest, balls: vec![SmallVec::new(); axes.iter().map(|axis| axis.count as usize).product()] }
    }

    fn place(&self, x: &[f64]) -> usize {
        self.axes.iter().fold(0, |place, axis| place * axis.count + axis.wrapped(axis.cell(x, 0.0))) as usize
    }
}

impl Cells {
    pub fn new(placement: &Placement, bounds: &[[f64; 2]], periods: Vec<f64>, radii: &[f64]) -> Self {
        let widest = largest(radii.iter().copied());
        let level_of: Vec<u8> = radii.iter().map(|radius| (widest / radius).log(LEVEL) as u8).collect();
        let grid = |level: u8| {
            let own = || radii.iter().zip(&level_of).filter(move |ball| *ball.1 == level).map(|ball| *ball.0);
            Grid::new(
                bounds,
                &periods,
                largest(own()).max(widest / LEVEL.powi(i32::from(level) + 1)),
                own().count().max(1),
            )
        };
        let mut levels: Vec<Grid> = (0..=level_of.iter().copied().max().unwrap_or(0)).map(grid).collect();
        for (ball, level) in level_of.iter().enumerate() {
            let grid = &mut levels[usize::from(*level)];
            let place = grid.place(placement.center(ball));
            grid.balls[place].push(ball as u32);
        }
        let rows =
            (0..radii.len()).flat_map(|ball| placement.center(ball).iter().chain([&radii[ball]])).copied().collect();
        Self { rows, periods, levels, level_of, tests: 0 }
    }

    /// The balls cell by cell, so that each finds its neighbours in the cache.
    pub fn order(&self) -> Vec<usize> {
        self.levels.iter().flat_map(|grid| grid.balls.iter().flatten()).map(|ball| *ball as usize).collect()
    }

    pub fn center(&self, ball: usize) -> &[f64] {
        &self.rows[ball * (self.periods.len() + 1)..][..self.periods.len()]
    }

    /// Whether a ball would overlap no other at a point of the cell. `slack` says how much nearer another may come.
    pub fn has_room(&mut self, ball: usize, x: &[f64], slack: &dyn Fn(usize) -> f64) -> bool {
        match x.len() {
            2 => self.is_clear(|| 2, ball, x, slack),
            3 => self.is_clear(|| 3, ball, x, slack),
            d => self.is_clear(|| d, ball, x, slack),
        }
    }

    /// `d` is a closure so that the usual dimensions compile to loops of known length.
    fn is_clear(&mut self, d: impl Fn() -> usize, ball: usize, x: &[f64], slack: &dyn Fn(usize) -> f64) -> bool {
        let (x, periods, radius) = (&x[..d()], &self.periods[..d()], self.rows[ball * (d() + 1) + d()]);
        for Grid { axes: [a, b, c], widest, balls } in &self.levels {
            let [first, second, third] = [a, b, c].map(|axis| axis.within(x, radius + widest));
            for row in first.flat_map(|i| second.clone().map(move |j| (i * b.count + j) * c.count)) {
                for cell in third.clone().map(|k| &balls[(row + k) as usize]) {
                    self.tests += cell.len() as u64;
                    for &other in cell {
                        let (row, mut squared) = (&self.rows[other as usize * (d() + 1)..][..d() + 1], 0.0);
                        for k in 0..d() {
                            let direct = (x[k] - row[k]).abs();
                            let around = (periods[k] - direct).abs();
                            squared += if around < direct { around * around } else { direct * direct };
                        }
                        let is_near = (squared < (radius + row[d()]).powi(2)) & (other as usize != ball);
                        if is_near && squared < (radius + row[d()] - slack(other as usize)).powi(2) {
                            return false;
                        }
                    }
                }
            }
        }
        true
    }

    pub fn shift(&mut self, ball: usize, to: &[f64]) {
        let (grid, center) =
            (&mut self.levels[usize::from(self.level_of[ball])], &mut self.rows[ball * (to.len() + 1)..][..to.len()]);
        let [old, new] = [&*center, to].map(|x| grid.place(x));
        if old != new {
            grid.balls[old].retain(|other| *other as usize != ball);
            grid.balls[new].push(ball as u32);
        }
        center.copy_from_slice(to);
    }
}
