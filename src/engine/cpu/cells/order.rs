//! Sorts a placement's balls into compact cells of eight, and back.

use crate::engine::cpu::simd::{LANES, Row, fold_pieces, reset};
use crate::engine::field::Field;
use crate::engine::job::Placement;
use crate::geometry::vector::ZERO;
use crate::model::MAX_DIMENSION;

/// Below this many balls, handing work to another thread costs more than it saves.
const SERIAL: usize = 4096;

#[derive(Default)]
pub(super) struct Order {
    /// The ball in each slot, in the low half.
    balls: Vec<u64>,
    /// Per ball its centre, and then its diameter, which keeps very different sizes in different cells.
    points: Vec<f32>,
}

impl Order {
    /// Writes the centres, brought into the periodic cell, to the first of each cell's `stride` rows.
    pub fn sort(&mut self, field: &Field, placement: &Placement, rows: &mut Vec<Row>, stride: usize, parallel: bool) {
        let (d, periodic, mut point) = (field.dimension(), field.region.is_periodic(), ZERO);
        self.points.clear();
        self.points.reserve_exact(placement.len() * (d + 1));
        for (center, radius) in placement.centers.chunks(d).zip(&placement.radii) {
            point[..d].copy_from_slice(center);
            if periodic {
                field.region.wrap(&mut point[..d], &placement.sizes);
            }
            self.points.extend(point[..d].iter().chain(&[2.0 * radius]).map(|&x| x as f32));
        }
        self.balls.clear();
        self.balls.extend(0..placement.len() as u64);
        split(&mut self.balls, &self.points, d + 1, parallel);
        reset(rows, placement.len().div_ceil(LANES) * stride);
        let gather = |(piece, rows): (usize, &mut [Row])| {
            for (cell, rows) in (piece * SERIAL..).zip(rows.chunks_exact_mut(stride)) {
                for lane in 0..LANES {
                    let point = &self.points[self.ball(cell, lane) * (d + 1)..][..d];
                    rows.iter_mut().zip(point).for_each(|(row, x)| row.0[lane] = *x);
                }
            }
        };
        fold_pieces(parallel, rows.chunks_mut(SERIAL * stride).enumerate(), gather, drop);
        if placement.len() > SERIAL {
            self.points = Vec::new();
        }
    }

    /// A spare lane has the first ball of its cell.
    #[inline]
    fn ball(&self, cell: usize, lane: usize) -> usize {
        *self.balls.get(cell * LANES + lane).unwrap_or(&self.balls[cell * LANES]) as u32 as usize
    }

    /// A number for each ball of a cell.
    #[inline]
    pub fn row(&self, cell: usize, number: impl Fn(usize) -> f64) -> Row {
        Row(std::array::from_fn(|lane| number(self.ball(cell, lane)) as f32))
    }

    /// Each ball, after its cell and its lane.
    pub fn seats(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.balls.iter().enumerate().map(|(slot, ball)| (slot / LANES, slot % LANES, *ball as u32 as usize))
    }
}

/// Orders `balls` so that every aligned run of a power of two is compact.
fn split(balls: &mut [u64], points: &[f32], width: usize, parallel: bool) {
    if balls.len() <= LANES {
        return;
    }
    let (mut low, mut high) = ([f32::INFINITY; MAX_DIMENSION + 1], [f32::NEG_INFINITY; MAX_DIMENSION + 1]);
    for &ball in balls.iter().step_by(balls.len() / 256 + 1) {
        for ((x, low), high) in points[ball as u32 as usize * width..][..width].iter().zip(&mut low).zip(&mut high) {
            (*low, *high) = (if x < low { *x } else { *low }, if x > high { *x } else { *high });
        }
    }
    let axis = (0..width).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
    // The key goes in the high half, as bits that sort like the number.
    for ball in balls.iter_mut() {
        let bits = points[*ball as u32 as usize * width + axis].to_bits();
        *ball = u64::from(bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)) << 32 | u64::from(*ball as u32);
    }
    let half = balls.len().next_power_of_two() / 2;
    balls.select_nth_unstable(half);
    let (left, right) = balls.split_at_mut(half);
    if parallel && 2 * half >= SERIAL {
        rayon::join(|| split(left, points, width, true), || split(right, points, width, true));
    } else {
        split(left, points, width, false);
        split(right, points, width, false);
    }
}
