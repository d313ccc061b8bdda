//! Balls that are added one by one, and a probe that feels its way among them and the walls.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use crate::engine::field::Field;
use crate::engine::job::Placement;
use crate::geometry::vector::{Vector, ZERO, add_scaled, distance, largest, sorted_by, vector};
use crate::geometry::wall::Pull;

const LANES: usize = 16;
/// The balls that are screened at a time: one bit for each.
const SCREENED: usize = u64::BITS as usize;
/// A bin splits in two above this many balls.
const BIN: usize = 160;

/// A node of a k-d tree that grows by insertion.
struct KdNode {
    /// Around the balls below, per axis.
    bounds: Vec<[f64; 2]>,
    /// The axis, the cut and the first of two children.
    split: Option<(usize, f64, usize)>,
    balls: Vec<usize>,
    /// Per sixteen balls, a row for each coordinate and one of radii. They only screen; the f64 centres decide.
    rows: Vec<[f32; LANES]>,
}

pub(crate) struct Crowd<'a> {
    level: Level,
    field: &'a Field,
    sizes: Vec<f64>,
    periods: Vec<f64>,
    is_periodic: bool,
    centers: Vec<f64>,
    /// With the least gap added.
    radii: Vec<f64>,
    bins: Vec<KdNode>,
}

impl<'a> Crowd<'a> {
    pub fn new(field: &'a Field, sizes: &[f64]) -> Self {
        let periods = field.region.periods_at(sizes);
        let bins = vec![KdNode::new(periods.len())];
        Self {
            level: Level::new(),
            field,
            sizes: sizes.to_vec(),
            periods,
            is_periodic: field.region.is_periodic(),
            centers: Vec::new(),
            radii: Vec::new(),
            bins,
        }
    }

    pub fn of(field: &'a Field, placement: &Placement) -> Self {
        let (mut crowd, n) = (Self::new(field, &placement.sizes), placement.len());
        // Balls that come in spatial order would make the tree a list.
        let stride = (n * 5 / 8..).find(|&stride| gcd(stride, n) == 1).unwrap_or(1);
        for ball in (0..n).map(|turn| turn * stride % n) {
            crowd.add(placement.center(ball), placement.radii[ball] * field.factor(&placement.sizes));
        }
        crowd
    }

    pub fn add(&mut self, center: &[f64], radius: f64) {
        let (d, ball) = (center.len(), self.radii.len());
        self.centers.extend(center);
        self.field.region.wrap(&mut self.centers[ball * d..], &self.sizes);
        self.radii.push(radius + self.field.min_gap);
        let bin = self.insert(0, ball);
        if self.bins[bin].balls.len() % BIN == BIN - 1 {
            let balls = std::mem::take(&mut self.bins[bin].balls);
            let along = |k: usize, axis: usize| self.centers[balls[k] * d + axis];
            let spread = |axis| {
                largest((0..balls.len()).map(|k| along(k, axis))) + largest((0..balls.len()).map(|k| -along(k, axis)))
            };
            let axis = sorted_by(d, |axis| -spread(axis))[0];
            let cut = along(sorted_by(balls.len(), |k| along(k, axis))[balls.len() / 2], axis);
            (self.bins[bin].split, self.bins[bin].rows) = (Some((axis, cut, self.bins.len())), Vec::new());
            self.bins.extend([KdNode::new(d), KdNode::new(d)]);
            balls.into_iter().for_each(|ball| _ = self.insert(bin, ball));
        }
    }

    fn insert(&mut self, mut at: usize, ball: usize) -> usize {
        let d = self.periods.len();
        let (center, radius) = (&self.centers[ball * d..][..d], self.radii[ball]);
        loop {
            let bin = &mut self.bins[at];
            bin.bounds
                .iter_mut()
                .zip(center)
                .for_each(|(ends, x)| *ends = [ends[0].min(x - radius), ends[1].max(x + radius)]);
            let Some((axis, cut, first)) = bin.split else {
                let (block, lane) = (bin.balls.len() / LANES, bin.balls.len() % LANES);
                bin.rows.resize((block + 1) * (d + 1), [f32::NAN; LANES]);
                let rows = bin.rows[block * (d + 1)..].iter_mut();
                rows.zip(center.iter().chain(&[radius])).for_each(|(row, x)| row[lane] = *x as f32);
                bin.balls.push(ball);
                return at;
            };
            at = first + usize::from(center[axis] >= cut);
        }
    }

    /// Visits the nearest image of each ball whose surface is within about `reach` of `x`, which lies in the cell.
    fn near(&self, at: usize, x: &[f64], reach: f64, visit: &mut impl FnMut(&[f64], f64)) {
        let (d, bin) = (x.len(), &self.bins[at]);
        if let Some((_, _, first)) = bin.split {
            for child in [first, first + 1] {
                let outside = |((ends, x), period): ((&[f64; 2], &f64), &f64)| {
                    let apart = (x - (ends[0] + ends[1]) / 2.0).abs();
                    let apart = if *period > 0.0 { apart.min((period - apart).abs()) } else { apart };
                    (apart - (ends[1] - ends[0]) / 2.0).max(0.0).powi(2)
                };
                if self.bins[child].bounds.iter().zip(x).zip(&self.periods).map(outside).sum::<f64>() <= reach * reach {
                    self.near(child, x, reach, visit);
                }
            }
            return;
        }
        for (rows, balls) in bin.rows.chunks(SCREENED / LANES * (d + 1)).zip(bin.balls.chunks(SCREENED)) {
            let mut hits = dispatch!(self.level, simd => screen(simd, rows, x, &self.periods, reach as f32));
            while hits != 0 {
                let ball = balls[hits.trailing_zeros() as usize];
                hits &= hits - 1;
                let center = &self.centers[ball * d..][..d];
                if self.is_periodic {
                    visit(&self.nearest_image(center, x)[..d], self.radii[ball]);
                } else {
                    visit(center, self.radii[ball]);
                }
            }
        }
    }

    fn nearest_image(&self, center: &[f64], x: &[f64]) -> Vector {
        let mut image = ZERO;
        for (k, &period) in self.periods.iter().enumerate() {
            let apart = x[k] - center[k];
            image[k] = if 2.0 * apart.abs() > period { center[k] + period.copysign(apart) } else { center[k] };
        }
        image
    }

    /// Whether a ball about `x`, which lies in the cell, overlaps another.
    pub fn touches(&self, x: &[f64], radius: f64) -> bool {
        let mut touches = false;
        self.near(0, x, radius, &mut |_, _| touches = true);
        touches
    }

    /// The centre and the radius, with the gap, of the ball that one about `x` overlaps most. `x` lies in the cell.
    pub fn deepest(&self, x: &[f64], radius: f64) -> Option<(Vector, f64)> {
        let (mut least, mut found) = (radius, None);
        self.near(0, x, radius.max(0.0), &mut |center, other| {
            let room = distance(x, center) - other;
            if room < least {
                (least, found) = (room, Some((vector(center), other)));
            }
        });
        found
    }

    /// The radius of the largest ball about `x` that the walls and zones allow, up to `cap`.
    pub fn room_at_walls(&self, x: &[f64], cap: f64) -> f64 {
        self.field.region.depth(x, &self.sizes, cap + self.field.wall_gap) - self.field.wall_gap
    }

    /// The radius of the largest ball about `x` that fits, up to `cap`. It also brings `x` into the periodic cell.
    pub fn clearance(&self, x: &mut [f64], cap: f64) -> f64 {
        self.field.region.wrap(x, &self.sizes);
        let mut least = self.room_at_walls(x, cap);
        self.near(0, x, least.max(0.0), &mut |center, radius| least = least.min(distance(x, center) - radius));
        least
    }

    /// Moves a probe of this radius out of what it overlaps, by one step. Returns its deepest overlap before the step.
    pub fn nudge(&self, x: &mut [f64], radius: f64) -> f64 {
        let (d, region) = (x.len(), &self.field.region);
        region.wrap(x, &self.sizes);
        let (mut push, mut contacts, mut deepest): (Vector, f64, f64) = (ZERO, 0.0, 0.0);
        self.near(0, x, radius, &mut |center, other| {
            let length = distance(x, center);
            let overlap = (radius + other - length).max(0.0);
            let share = if length > 0.0 { overlap / length } else { 0.0 };
            push.iter_mut().zip(x.iter().zip(center)).for_each(|(push, (x, center))| *push += share * (x - center));
            (contacts, deepest) = (contacts + 1.0, deepest.max(overlap));
        });
        let need = radius + self.field.wall_gap;
        region.near(x, &self.sizes, need, |id, distance| {
            let pull = Pull { weight: need - distance, center: &mut push[..d], sizes: &mut ZERO.clone() };
            region.distance(id, x, &self.sizes, |_| Some(pull));
            (contacts, deepest) = (contacts + 1.0, deepest.max(need - distance));
        });
        add_scaled(x, (d as f64 / (contacts + d as f64 - 1.0).max(1.0)).min(1.0).min(2.0 / contacts.sqrt()), &push);
        deepest
    }
}

/// One bit for each ball of the rows whose surface is within about `reach` of `x`.
#[inline(always)]
fn screen<S: Simd>(simd: S, rows: &[[f32; LANES]], x: &[f64], periods: &[f64], reach: f32) -> u64 {
    let mut hits = 0;
    for (block, rows) in rows.chunks_exact(x.len() + 1).enumerate() {
        let contact = f32x16::load_array_ref(simd, &rows[x.len()]) + reach;
        let mut room = contact * contact;
        for ((row, x), period) in rows.iter().zip(x).zip(periods) {
            let mut apart = (f32x16::load_array_ref(simd, row) - *x as f32).abs();
            if *period > 0.0 {
                apart = apart.min(-apart + *period as f32);
            }
            room -= apart * apart;
        }
        hits |= room.simd_gt(0.0).to_bitmask() << (block * LANES);
    }
    hits
}

impl KdNode {
    fn new(dimension: usize) -> Self {
        Self {
            bounds: vec![[f64::INFINITY, f64::NEG_INFINITY]; dimension],
            split: None,
            balls: Vec::new(),
            rows: Vec::new(),
        }
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
