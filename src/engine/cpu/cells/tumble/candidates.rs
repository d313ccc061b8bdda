//! The pairs that may touch before the lists are renewed. Most never do, so they are only looked at now and then.

use std::ops::Range;

use fearless_simd::{f32x4, f32x8, prelude::*};

use super::Scene;
use crate::engine::cpu::cells::neighbors::NeighborList;
use crate::engine::cpu::cells::tree::{Bodies, CellTree};
use crate::engine::cpu::simd::{LANES, Row};

/// A pair becomes a contact at a gap of this share of the skin, now or at the next look.
const NEAR: f32 = 0.04;
/// A ball seldom has more candidates.
const USUAL: usize = 10;

#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    pub slots: [u32; 2],
    /// When the lists were built, and then the square of the distance at which it is near.
    pub apart: [f32; 4],
}

pub(super) struct Candidates {
    waiting: Vec<Candidate>,
}

impl Candidates {
    pub fn with_room(count: usize) -> Self {
        Self { waiting: Vec::with_capacity(count) }
    }

    /// Returns those that are near at once. Only the others stay in memory.
    #[inline(always)]
    pub fn list<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        scene: Scene<'_>,
        all: (Bodies<'_>, &CellTree),
        slots: Range<usize>,
        paths: &[Row],
    ) -> Vec<Candidate> {
        let (cells, bodies) = (slots.start / LANES..slots.end.div_ceil(LANES), all.0);
        let (gap, skin) = (scene.field.min_gap as f32, scene.skin as f32);
        let mut found = Self::with_room(USUAL * slots.len());
        let (mut list, mut run, mut ball) = (NeighborList::default(), 0, 0);
        list.build::<S, N>(simd, all, cells.clone(), scene.periods, gap + skin);
        for (cell, end) in cells.zip(&list.cell_ends) {
            let moving = scene.seats[cell * LANES..]
                .iter()
                .take(LANES)
                .zip(0..)
                .map(|(seat, lane)| u32::from(seat.mobility > 0.0) << lane);
            let lanes = [moving.sum(), (1 << bodies.live(cell)) - 1];
            let meeting = Meeting { scene, bodies, cell, lanes, slots: &slots, gaps: [gap + NEAR * skin, gap + skin] };
            for lane in 0..bodies.live(cell) {
                meeting.meet::<S, N>(simd, cell * (N + 1) * LANES + lane, [0.0; N], &mut found.waiting);
            }
            for run in &list.runs[run..*end as usize] {
                let shift =
                    |at: u32| std::array::from_fn(|axis| list.images[at as usize + axis] * scene.periods[axis] as f32);
                let shift = run.image.map_or([0.0; N], shift);
                for at in &list.balls[ball..run.end as usize] {
                    meeting.meet::<S, N>(simd, *at as usize, shift, &mut found.waiting);
                }
                ball = run.end as usize;
            }
            run = *end as usize;
        }
        let near = found.take_near(simd, paths);
        self.waiting.clear();
        self.waiting.reserve_exact(found.waiting.len());
        self.waiting.append(&mut found.waiting);
        near
    }

    /// Takes those off the list that are near, or are heading there.
    #[inline(always)]
    pub fn take_near<S: Simd>(&mut self, simd: S, paths: &[Row]) -> Vec<Candidate> {
        let (mut near, mut kept) = (Vec::new(), 0);
        for next in 0..self.waiting.len() {
            let candidate = self.waiting[next];
            let (apart, [own, other]) = (f32x4::load_array(simd, candidate.apart), candidate.slots);
            let apart = apart.combine(apart) + paths[own as usize].load(simd) - paths[other as usize].load(simd);
            let [x, y, z, _, far_x, far_y, far_z, _] = (apart * apart).to_array();
            if (x + y + z < candidate.apart[3]) | (far_x + far_y + far_z < candidate.apart[3]) {
                near.push(candidate);
            } else {
                self.waiting[kept] = candidate;
                kept += 1;
            }
        }
        self.waiting.truncate(kept);
        near
    }
}

/// One cell, as it meets the balls near it.
struct Meeting<'a> {
    scene: Scene<'a>,
    bodies: Bodies<'a>,
    cell: usize,
    /// A bit for each of its balls that moves, and for each that it has.
    lanes: [u32; 2],
    slots: &'a Range<usize>,
    /// At which a pair is near, and at which it is listed.
    gaps: [f32; 2],
}

impl Meeting<'_> {
    /// `at` is the place of the other ball among the bodies' numbers.
    #[inline(always)]
    fn meet<S: Simd, const N: usize>(&self, simd: S, at: usize, shift: [f32; N], found: &mut Vec<Candidate>) {
        let (other, first) = (at / ((N + 1) * LANES) * LANES + at % LANES, self.cell * LANES);
        // Within the piece, the lower slot has the pair.
        let lower = if self.slots.contains(&other) { other.saturating_sub(first).min(LANES) } else { LANES };
        let lanes = self.lanes[usize::from(self.scene.inertias[other][0] > 0.0)] & ((1 << lower) - 1);
        if lanes == 0 {
            return;
        }
        let (rows, numbers): (_, &[f32]) = (self.bodies.cell(self.cell), bytemuck::cast_slice(self.bodies.rows));
        let (body, mut apart, mut squared) =
            (&numbers[at..][..N * LANES + 1], [Row::default(); 4], f32x8::splat(simd, 0.0));
        for axis in 0..N {
            let along = rows[axis].load(simd) - (body[axis * LANES] + shift[axis]);
            apart[axis].store(along);
            squared = along.mul_add(along, squared);
        }
        let radii = rows[N].load(simd) + body[N * LANES];
        let (near, listed) = (radii + self.gaps[0], radii + self.gaps[1]);
        apart[3].store(near * near);
        let mut lanes = lanes & squared.simd_lt(listed * listed).to_bitmask() as u32;
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % LANES;
            found.push(Candidate { slots: [(first + lane) as u32, other as u32], apart: apart.map(|row| row.0[lane]) });
            lanes &= lanes - 1;
        }
    }
}
