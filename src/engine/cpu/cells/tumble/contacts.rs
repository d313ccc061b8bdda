//! The kernel of the contacts, eight at a time.
//!
//! A contact keeps its own gap and follows the velocities, so its precision does not depend on where its balls lie.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use crate::engine::cpu::simd::{LANES, Row};
use crate::engine::tumble::{DAMPING, SHEARING, Spring, Triple};

/// Blocks that pass through the stages together.
const RUN: usize = 16;

/// One that is closed, or may soon be.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    /// Slots.
    pub own: u32,
    pub other: u32,
    /// From the partner's centre.
    pub apart: Triple,
    pub shear: Triple,
    /// Between the cushions.
    pub gap: f32,
    pub stiffness: f32,
    pub friction: f32,
}

impl Contact {
    /// It never closes.
    pub fn idle(own: u32) -> Self {
        Self { own, other: own, apart: [1.0, 0.0, 0.0], shear: [0.0; 3], gap: 1e9, stiffness: 0.0, friction: 0.0 }
    }
}

#[derive(Clone, Copy, Default)]
struct Block {
    apart: [Row; 3],
    shear: [Row; 3],
    gap: Row,
    stiffness: Row,
    friction: Row,
    slots: [[u32; 2]; LANES],
    /// The rows of the loads that both ends go to.
    loads: [[u16; 2]; LANES],
}

#[derive(Default)]
pub(super) struct Contacts {
    blocks: Vec<Block>,
    count: usize,
    /// The slots that have rows among the loads. The next row takes the loads of all others.
    own: Range<usize>,
}

impl Contacts {
    pub fn new(own: Range<usize>) -> Self {
        Self { own, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        self.count = 0;
    }

    /// Makes room for so many more, and a little beyond: contacts are most of a large bed's memory.
    pub fn reserve(&mut self, more: usize) {
        let blocks = (self.count + more).div_ceil(LANES);
        if blocks > self.blocks.capacity() {
            self.blocks.reserve_exact(blocks + blocks / 8 - self.blocks.len());
        }
    }

    #[inline(always)]
    pub fn push(&mut self, contact: Contact) {
        if self.count.is_multiple_of(LANES) {
            let idle = Row([1.0; LANES]);
            self.blocks.push(Block {
                apart: [idle; 3],
                gap: idle,
                loads: [[self.own.len() as u16; 2]; LANES],
                ..Block::default()
            });
        }
        self.set(self.count, contact);
        self.count += 1;
    }

    #[inline(always)]
    pub fn set(&mut self, place: usize, contact: Contact) {
        let (block, lane) = (&mut self.blocks[place / LANES], place % LANES);
        for axis in 0..3 {
            (block.apart[axis].0[lane], block.shear[axis].0[lane]) = (contact.apart[axis], contact.shear[axis]);
        }
        (block.gap.0[lane], block.stiffness.0[lane]) = (contact.gap, contact.stiffness);
        (block.friction.0[lane], block.slots[lane]) = (contact.friction, [contact.own, contact.other]);
        let row = |slot: u32| (slot as usize).wrapping_sub(self.own.start).min(self.own.len()) as u16;
        block.loads[lane] = [row(contact.own), row(contact.other)];
    }

    /// The contacts in a range that overlap, between slots.
    pub fn springs(&self, places: Range<usize>) -> impl Iterator<Item = Spring> {
        let seats = places.map(|place| (&self.blocks[place / LANES], place % LANES));
        seats.filter(|(block, lane)| block.gap.0[*lane] < 0.0).map(|(block, lane)| {
            let apart = block.apart.each_ref().map(|row| row.0[lane]);
            let inverse = 1.0 / crate::engine::tumble::inner(apart, apart).sqrt().max(1e-20);
            Spring {
                ball: block.slots[lane][0],
                partner: block.slots[lane][1],
                normal: apart.map(|x| x * inverse),
                shear: block.shear.each_ref().map(|row| row.0[lane]),
                overlap: -block.gap.0[lane],
            }
        })
    }

    /// Moves the contacts along with `motion`, which has each slot's velocity and spin in the two halves of a row, and adds the
    /// forces and torques to `loads`. Their count is a power of two, so that a mask takes the place of a check.
    ///
    /// Each stage makes a run of blocks in turn, since the processor overlaps short chains of work and not long ones.
    #[inline(always)]
    pub fn press<S: Simd>(&mut self, simd: S, motion: &[Row], loads: &mut [Row]) {
        let (signs, zero) = (Row([-1., -1., -1., 0., 1., 1., 1., 0.]).load(simd), f32x8::splat(simd, 0.0));
        let (Some(slots), Some(seats)) = (motion.len().checked_sub(1), loads.len().checked_sub(1)) else { return };
        let mut passed = [[Vectors([zero; 3]); 2]; RUN];
        for blocks in self.blocks.chunks_mut(RUN) {
            for (block, passed) in blocks.iter().zip(&mut passed) {
                let mut rows = [zero; LANES];
                for (row, [own, other]) in rows.iter_mut().zip(block.slots) {
                    *row = motion[slots.min(other as usize)]
                        .load(simd)
                        .mul_add(signs, motion[slots.min(own as usize)].load(simd));
                }
                let [vx, vy, vz, _, wx, wy, wz, _] = transposed(rows);
                *passed = [Vectors([vx, vy, vz]), Vectors([wx, wy, wz])];
            }
            let mut inverses = [zero; RUN];
            for ((block, passed), inverse) in blocks.iter_mut().zip(&passed).zip(&mut inverses) {
                let apart = Vectors::load(simd, &block.apart).plus(passed[0]);
                apart.store(&mut block.apart);
                *inverse = f32x8::splat(simd, 1.0) / apart.dot(apart).max(1e-20).sqrt();
            }
            let mut pushes = [zero; RUN];
            for (((block, passed), inverse), push) in blocks.iter_mut().zip(&mut passed).zip(inverses).zip(&mut pushes)
            {
                *push = block.slip(simd, inverse, passed);
            }
            for ((block, passed), push) in blocks.iter_mut().zip(&mut passed).zip(pushes) {
                block.grip(simd, push, passed);
            }
            for (block, [Vectors([fx, fy, fz]), Vectors([tx, ty, tz])]) in blocks.iter().zip(&passed) {
                for (load, [own, other]) in
                    transposed([*fx, *fy, *fz, zero, *tx, *ty, *tz, zero]).into_iter().zip(block.loads)
                {
                    let own = &mut loads[usize::from(own) & seats];
                    own.store(own.load(simd) + load);
                    let other = &mut loads[usize::from(other) & seats];
                    other.store(load.mul_add(signs, other.load(simd)));
                }
            }
        }
    }
}

impl Block {
    /// From the velocity and the spin to the normal and the strain of the rub. Returns the push.
    #[inline(always)]
    fn slip<S: Simd>(&mut self, simd: S, inverse: f32x8<S>, passed: &mut [Vectors<S>; 2]) -> f32x8<S> {
        let ([velocity, spin], zero) = (*passed, f32x8::splat(simd, 0.0));
        let normal = Vectors::load(simd, &self.apart).times(inverse);
        let opening = normal.dot(velocity);
        // A move across the normal opens the gap too, to second order.
        let gap =
            self.gap.load(simd) + opening.mul_sub(opening, velocity.dot(velocity)).mul_add(inverse * 0.5, opening);
        self.gap.store(gap);
        let slip = velocity.add_scaled(-opening, normal).plus(normal.cross(spin));
        let shear = Vectors::load(simd, &self.shear);
        let shear = shear.plus(slip).add_scaled(-shear.dot(normal), normal);
        shear.store(&mut self.shear);
        *passed = [normal, shear.add_scaled(f32x8::splat(simd, DAMPING), slip)];
        gap.simd_lt(0.0).select(opening.mul_add(-DAMPING, -gap).max(zero), zero)
    }

    /// From those to the force and the torque.
    #[inline(always)]
    fn grip<S: Simd>(&mut self, simd: S, push: f32x8<S>, passed: &mut [Vectors<S>; 2]) {
        let ([normal, rub], stiffness) = (*passed, self.stiffness.load(simd));
        let grip = (push * self.friction.load(simd) / (rub.dot(rub).max(1e-30).sqrt() * SHEARING)).min(1.0);
        Vectors::load(simd, &self.shear).times(grip).store(&mut self.shear);
        let rub = rub.times(grip * (stiffness * -SHEARING));
        *passed = [rub.add_scaled(push * stiffness, normal), rub.cross(normal)];
    }
}

#[inline(always)]
fn transposed<S: Simd>(mut rows: [f32x8<S>; LANES]) -> [f32x8<S>; LANES] {
    for _ in 0..3 {
        let before = rows;
        for k in 0..LANES / 2 {
            (rows[2 * k], rows[2 * k + 1]) = before[k].interleave(before[k + LANES / 2]);
        }
    }
    rows
}

/// Eight vectors of space.
#[derive(Clone, Copy)]
struct Vectors<S: Simd>([f32x8<S>; 3]);

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    fn load(simd: S, [x, y, z]: &[Row; 3]) -> Self {
        Self([x.load(simd), y.load(simd), z.load(simd)])
    }

    #[inline(always)]
    fn store(self, [x, y, z]: &mut [Row; 3]) {
        x.store(self.0[0]);
        y.store(self.0[1]);
        z.store(self.0[2]);
    }

    #[inline(always)]
    fn plus(self, Self(b): Self) -> Self {
        Self([self.0[0] + b[0], self.0[1] + b[1], self.0[2] + b[2]])
    }

    #[inline(always)]
    fn times(self, factor: f32x8<S>) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }

    #[inline(always)]
    fn add_scaled(self, factor: f32x8<S>, Self(b): Self) -> Self {
        Self([b[0].mul_add(factor, self.0[0]), b[1].mul_add(factor, self.0[1]), b[2].mul_add(factor, self.0[2])])
    }

    #[inline(always)]
    fn dot(self, Self(b): Self) -> f32x8<S> {
        self.0[0].mul_add(b[0], self.0[1].mul_add(b[1], self.0[2] * b[2]))
    }

    #[inline(always)]
    fn cross(self, Self(b): Self) -> Self {
        let a = self.0;
        Self([a[1].mul_sub(b[2], a[2] * b[1]), a[2].mul_sub(b[0], a[0] * b[2]), a[0].mul_sub(b[1], a[1] * b[0])])
    }
}
