//! The balls that one thread moves, and their contacts. A contact between two pieces is in both.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use super::candidates::{Candidate, Candidates};
use super::contacts::{Contact, Contacts};
use super::springs::Springs;
use super::walls::WallContacts;
use super::{Scene, Seat};
use crate::engine::cpu::cells::tree::{Bodies, CellTree};
use crate::engine::cpu::simd::Row;
use crate::engine::tumble::{INERTIA, PULL, Spring, WALL};

/// A pair with a wider gap, in cushions, has no past.
const WAS_CLOSED: f64 = 0.5;
/// The contacts of ten balls in a bed, and their candidates.
const USUAL: (usize, usize) = (34, 48);

pub(super) struct Piece {
    pub slots: Range<usize>,
    /// Its share of the job's springs, which are the past of the first lists.
    pub given: Range<usize>,
    candidates: Candidates,
    pairs: Contacts,
    pub walls: WallContacts,
    loads: Vec<Row>,
}

impl Piece {
    /// It takes its usual memory here, on one thread. What the other threads took would lie idle between two jobs.
    pub fn new(slots: Range<usize>) -> Self {
        let mut pairs = Contacts::new(slots.clone());
        pairs.reserve(slots.len() * USUAL.0 / 10);
        Self {
            given: 0..0,
            candidates: Candidates::with_room(slots.len() * USUAL.1 / 10),
            pairs,
            walls: WallContacts::new(slots.clone()),
            loads: vec![Row::default(); (slots.len() + 1).next_power_of_two()],
            slots,
        }
    }

    pub fn count_contacts(&self) -> usize {
        self.pairs.len() + self.walls.contacts.len()
    }

    pub fn springs(&self) -> impl Iterator<Item = Spring> {
        let at_walls = self.walls.springs().map(|spring| Spring { partner: WALL, ..spring });
        self.pairs.springs(0..self.pairs.len()).chain(at_walls)
    }

    /// Lists the candidates, the contacts and the walls anew. `paths` is as for [`Self::step`].
    #[inline(always)]
    pub fn list<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        scene: Scene<'_>,
        all: (Bodies<'_>, &CellTree),
        paths: &[Row],
    ) {
        let mut springs = scene.tumble.springs[std::mem::take(&mut self.given)].to_vec();
        springs.reserve_exact(self.count_contacts());
        self.springs().for_each(|spring| springs.push(spring));
        let past = Springs::new(springs, self.slots.clone());
        let near = self.candidates.list::<S, N>(simd, scene, all, self.slots.clone(), paths);
        self.pairs.clear();
        self.walls.list(scene, self.slots.clone(), &past);
        self.touch(scene, &near, paths, Some(&past));
    }

    #[inline(always)]
    pub fn look<S: Simd>(&mut self, simd: S, scene: Scene<'_>, paths: &[Row]) {
        let near = self.candidates.take_near(simd, paths);
        self.touch(scene, &near, paths, None);
    }

    /// Makes contacts of the candidates that are about to touch, and follows the walls.
    #[inline(always)]
    fn touch(&mut self, scene: Scene<'_>, near: &[Candidate], paths: &[Row], past: Option<&Springs>) {
        self.pairs.reserve(near.len());
        for &Candidate { slots: [own, other], apart, .. } in near {
            let ([a, b], [went, goes]): ([&Seat; 2], _) =
                ([own, other].map(|slot| &scene.seats[slot as usize]), [own, other].map(|slot| paths[slot as usize].0));
            let mut way = [0, 1, 2].map(|axis| a.center[axis] - b.center[axis]);
            for (axis, period) in scene.periods.iter().enumerate().filter(|(_, period)| **period > 0.0) {
                way[axis] += period * ((f64::from(apart[axis]) - way[axis]) / period).round();
            }
            let way = [0, 1, 2].map(|axis| way[axis] + f64::from(went[axis] - goes[axis]));
            let length = (way[0] * way[0] + way[1] * way[1] + way[2] * way[2]).sqrt();
            let cushion = f64::from(if a.cushion < b.cushion { a.cushion } else { b.cushion });
            let gap = length - a.radius - b.radius - scene.field.gap(a.kind, b.kind) - cushion;
            let apart = way.map(|x| x as f32);
            let past = past.filter(|_| gap < WAS_CLOSED * cushion).map_or(&[][..], |past| past.of(own as usize));
            self.pairs.push(Contact {
                own,
                other,
                apart,
                shear: Springs::shear(past, other, apart, length as f32),
                gap: gap as f32,
                stiffness: if a.stiffness < b.stiffness { a.stiffness } else { b.stiffness },
                friction: scene.tumble.friction as f32,
            });
        }
        self.walls.follow(scene, paths);
    }

    /// One step, which writes the next motion of its own balls. Their `paths` hold how far each has moved since the lists were
    /// built, and then how far it will have by the next look. Returns the farthest along an axis.
    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        scene: Scene<'_>,
        motion: &[Row],
        next: &mut [Row],
        paths: &mut [Row],
    ) -> f32 {
        for contacts in [&mut self.pairs, &mut self.walls.contacts] {
            contacts.press(simd, motion, &mut self.loads);
        }
        let (zero, turning) = (f32x8::splat(simd, 0.0), PULL / INERTIA);
        let (response, mut down) =
            (Row([PULL, PULL, PULL, 0.0, turning, turning, turning, 0.0]).load(simd), Row::default());
        down.0[scene.periods.len() - 1] = -1.0;
        let top = f32x8::splat(simd, scene.tumble.top_speed as f32);
        let (down, keep, mut farthest) = (down.load(simd), 1.0 - scene.tumble.drag as f32, zero.split().0);
        let balls = scene.inertias[self.slots.clone()].iter().zip(&motion[self.slots.clone()]).zip(next);
        for (((&[mobility, weight], motion), next), (path, load)) in balls.zip(paths.iter_mut().zip(&mut self.loads)) {
            let before = motion.load(simd);
            let gain = down.mul_add(weight, load.load(simd)) * response;
            let after = gain.mul_add(mobility, before * keep).max(-top).min(top);
            next.store(after);
            load.store(zero);
            let moved = path.load(simd).split().0 + before.split().0;
            path.store(moved.combine(after.split().0.mul_add(super::FORESIGHT, moved)));
            farthest = farthest.max(moved.abs());
        }
        self.loads[self.slots.len()].store(zero);
        farthest.reduce_max()
    }
}
