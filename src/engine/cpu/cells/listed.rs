//! The facets, zones, fences and faces, and the planes where there are many: each ball lists those that are near it.

use std::ops::Range;

use super::tree::Bodies;
use crate::engine::cpu::simd::{LANES, Row, unrolled};
use crate::engine::cpu::walls::is_simple;
use crate::engine::job::KindIndex;
use crate::geometry::limits::Limits;
use crate::geometry::region::WallId;
use crate::geometry::vector::{Vector, ZERO};
use crate::geometry::wall::Pull;

/// The region at some sizes.
#[derive(Clone, Copy)]
pub(super) struct WallTerms<'a> {
    pub limits: Limits<'a>,
    /// Per slot, if there are rules by kind.
    pub kinds: &'a [KindIndex],
    pub padding: f64,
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
fn near_listed(terms: WallTerms<'_>, slot: usize, x: &[f64], radius: f64, mut visit: impl FnMut(WallId, f64)) {
    let WallTerms { limits: limits @ Limits { region, sizes, wall_gap, .. }, kinds, padding } = terms;
    let reach = radius + wall_gap + padding;
    for (piece, wall) in region.walls.iter().enumerate().filter(|(_, wall)| !is_simple(region, wall)) {
        wall.near(x, sizes, reach, |part, distance| visit(WallId { piece: piece as u32, part }, distance));
    }
    region.near_zones(x, reach, &mut visit);
    // A ball may pass from one side of a face's limit to the other at any time.
    let distance = |id: WallId, room: f64| if limits.wall(id).is_some() { room + radius } else { 0.0 };
    limits.near_unseen(kinds.get(slot).copied().unwrap_or(0), x, radius, padding, |id, room| {
        visit(id, distance(id, room))
    });
}

impl WallList {
    /// Lists what a ball can touch before it, or a wall, has moved by `skin`.
    pub fn build(&mut self, bodies: Bodies<'_>, cells: Range<usize>, terms: WallTerms<'_>, skin: f64) {
        let Limits { region, sizes, by_kind, face_gap, .. } = terms.limits;
        self.entries.clear();
        let has_unseen = !by_kind.fences.is_empty() || face_gap > 0.0;
        if region.zones.is_empty() && !has_unseen && !region.walls.iter().any(|wall| !is_simple(region, wall)) {
            return;
        }
        let (periods, mut x) = (region.periods_at(sizes), ZERO);
        let x = &mut x[..bodies.dimension];
        for slot in cells.flat_map(|cell| cell * LANES..cell * LANES + bodies.live(cell)) {
            let radius = bodies.read(slot, x);
            let wraps = x.iter().zip(&periods).any(|(x, period)| *period > 0.0 && x.abs() + skin > period / 2.0);
            let (first, mut crosses) = (self.entries.len(), false);
            region.wrap(x, sizes);
            near_listed(WallTerms { padding: terms.padding + skin, ..terms }, slot, x, radius, |id, distance| {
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
        let (d, WallTerms { limits, padding, .. }) = (unrolled::<N>(bodies.dimension), terms);
        for walls in self.entries.chunk_by(|a, b| a.0 == b.0) {
            let (slot, mut x, mut gradient) = (walls[0].0 as usize, [0.0; N], [0.0; N]);
            let radius = bodies.read(slot, &mut x[..d]);
            let (mut total, mut squares) = (0.0, 0.0);
            let mut meet = |id: WallId, x: &[f64]| {
                let pull = Pull { weight: 0.0, center: &mut gradient[..d], sizes: &mut sums.by_size };
                let then = |room| (room < padding).then_some(Pull { weight: room - padding, ..pull });
                let violation = (padding - limits.room(id, x, radius, then)).max(0.0);
                total += violation * id.by_radius();
                squares += violation * violation;
            };
            if walls[0].1.is_none() {
                limits.region.wrap(&mut x[..d], limits.sizes);
                near_listed(terms, slot, &x[..d], radius, |id, _| meet(id, &x[..d]));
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
