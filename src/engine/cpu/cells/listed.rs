//! The facets and zones, and the planes where there are many: each ball lists those that are near it.

use std::ops::Range;

use super::tree::Bodies;
use crate::engine::cpu::simd::{LANES, Row, unrolled};
use crate::engine::cpu::walls::is_simple;
use crate::geometry::region::{Region, WallId};
use crate::geometry::vector::{Vector, ZERO};
use crate::geometry::wall::Pull;

/// The region at some sizes.
#[derive(Clone, Copy)]
pub(super) struct WallTerms<'a> {
    pub region: &'a Region,
    pub sizes: &'a [f64],
    /// Added to each radius.
    pub gap: f64,
}

/// The sum of the squared violations, and the energy's derivative by each size.
pub(super) struct WallSums {
    pub squares: f64,
    pub by_size: Vector,
}

/// The facets and zones near the balls of a range of cells.
#[derive(Default)]
pub(super) struct WallList {
    /// A ball's slot and one of its walls. `None` marks a ball whose centre may cross a wall: it asks anew each time.
    entries: Vec<(u32, Option<WallId>)>,
}

#[inline]
fn near_listed(terms: WallTerms<'_>, x: &[f64], reach: f64, mut visit: impl FnMut(WallId, f64)) {
    for (piece, wall) in terms.region.walls.iter().enumerate().filter(|(_, wall)| !is_simple(terms.region, wall)) {
        wall.near(x, terms.sizes, reach, |part, distance| visit(WallId { piece: piece as u32, part }, distance));
    }
    terms.region.near_zones(x, reach, visit);
}

impl WallList {
    /// Lists what a ball can touch before it, or a wall, has moved by `skin`.
    pub fn build(&mut self, bodies: Bodies<'_>, cells: Range<usize>, terms: WallTerms<'_>, skin: f64) {
        let region = terms.region;
        self.entries.clear();
        if region.zones.is_empty() && !region.walls.iter().any(|wall| !is_simple(region, wall)) {
            return;
        }
        let (periods, mut x) = (region.periods_at(terms.sizes), ZERO);
        let x = &mut x[..bodies.dimension];
        for slot in cells.flat_map(|cell| cell * LANES..cell * LANES + bodies.live(cell)) {
            let reach = bodies.read(slot, x) + terms.gap + skin;
            let wraps = x.iter().zip(&periods).any(|(x, period)| *period > 0.0 && x.abs() + skin > period / 2.0);
            let (first, mut crosses) = (self.entries.len(), false);
            region.wrap(x, terms.sizes);
            near_listed(terms, x, reach, |id, distance| {
                crosses |= distance < skin;
                self.entries.push((slot as u32, Some(id)));
            });
            if crosses || wraps {
                self.entries.truncate(first);
                self.entries.push((slot as u32, None));
            }
        }
    }

    /// Adds the listed walls to the rows that the pairs' kernel wrote.
    #[inline(always)]
    pub fn add<const N: usize>(
        &self,
        (bodies, first): (Bodies<'_>, usize),
        terms: WallTerms<'_>,
        output: &mut [Row],
        sums: &mut WallSums,
    ) {
        let (d, WallTerms { region, sizes, gap }) = (unrolled::<N>(bodies.dimension), terms);
        for walls in self.entries.chunk_by(|a, b| a.0 == b.0) {
            let (slot, mut x, mut gradient) = (walls[0].0 as usize, [0.0; N], [0.0; N]);
            let need = bodies.read(slot, &mut x[..d]) + gap;
            let (mut total, mut squares) = (0.0, 0.0);
            let mut meet = |id: WallId, x: &[f64]| {
                let pull = Pull { weight: 0.0, center: &mut gradient[..d], sizes: &mut sums.by_size };
                let distance =
                    region.distance(id, x, sizes, |at| (at < need).then_some(Pull { weight: at - need, ..pull }));
                let violation = (need - distance).max(0.0);
                total += violation;
                squares += violation * violation;
            };
            if walls[0].1.is_none() {
                region.wrap(&mut x[..d], sizes);
                near_listed(terms, &x[..d], need, |id, _| meet(id, &x[..d]));
            }
            walls.iter().filter_map(|wall| wall.1).for_each(|id| meet(id, &x[..d]));
            let rows = &mut output[(slot / LANES - first) * (d + 2)..][..d + 2];
            for (row, term) in rows.iter_mut().zip(gradient[..d].iter().chain(&[total, squares])) {
                row.0[slot % LANES] += *term as f32;
            }
            sums.squares += squares;
        }
    }
}
