//! The steps of a [`Flight`]. They take no history and no search, and keep their speed when the lists are renewed.

use fearless_simd::{dispatch, f32x8, prelude::*, u32x8};
use rand::RngExt;

use super::system::CellSystem;
use crate::engine::cpu::simd::{LANES, Row, fold_pieces, reset};
use crate::engine::job::Flight;
use crate::random::stream;

const PIECE: usize = 1024;

#[derive(Default)]
pub(super) struct Motion {
    velocity: Vec<Row>,
}

impl Motion {
    pub fn stop(&mut self) {
        self.velocity.clear();
    }

    /// Makes the step of this number, from 0. The rows after those of the balls get no kicks.
    pub fn step(&mut self, system: &CellSystem, flight: Flight, number: u32, x: &mut [Row], gradient: &[Row]) {
        if self.velocity.is_empty() {
            reset(&mut self.velocity, x.len());
        }
        let kick = flight.heat * if number == 0 { 1.0 } else { flight.kick() * flight.cooling.powi(number as i32) };
        let (level, inertia, balls) = (system.level, 1.0 - flight.friction as f32, system.ball_rows());
        let fly = |piece: usize, kick: f32, velocity: &mut [Row], x: &mut [Row], gradient: &[Row]| {
            let seeds: [u32; LANES] = stream(flight.seed ^ u64::from(number) << 32, piece as u64).random();
            dispatch!(level, simd => advance(simd, [inertia, kick], seeds, velocity, x, gradient));
        };
        let (velocity, x) = (self.velocity.split_at_mut(balls), x.split_at_mut(balls));
        let pieces = velocity.0.chunks_mut(PIECE).zip(x.0.chunks_mut(PIECE)).enumerate();
        let work = |(piece, (velocity, x))| fly(piece, kick as f32, velocity, x, &gradient[piece * PIECE..]);
        fold_pieces(system.parallel, pieces, work, drop);
        fly(0, 0.0, velocity.1, x.1, &gradient[balls..]);
        system.copy_to_spare_lanes(x.0);
    }
}

#[inline(always)]
fn advance<S: Simd>(
    simd: S,
    [inertia, kick]: [f32; 2],
    seeds: [u32; LANES],
    velocity: &mut [Row],
    x: &mut [Row],
    gradient: &[Row],
) {
    let (pull, longest) = (Flight::PULL as f32, Flight::LONGEST_MOVE as f32);
    // Marsaglia's xorshift in each lane. Its upper bits make a number between 1 and 2.
    let (mut bits, spread) = (u32x8::from_slice(simd, &seeds) | 1, kick * 12f32.sqrt());
    for ((velocity, x), gradient) in velocity.iter_mut().zip(x).zip(gradient) {
        bits ^= bits << 13;
        bits ^= bits >> 17;
        bits ^= bits << 5;
        let noise: f32x8<S> = ((bits >> 9) | 1f32.to_bits()).bitcast();
        let step = velocity.load(simd) * inertia - gradient.load(simd) * pull + (noise - 1.5) * spread;
        let step = step.max(-longest).min(longest);
        velocity.store(step);
        x.store(x.load(simd) + step);
    }
}
