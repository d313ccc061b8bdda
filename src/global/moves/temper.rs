//! Annealing with swaps: between short flights, balls of similar radii change places wherever the heat allows it.
//!
//! A glass of many sizes stays fluid far longer that way, and so gets denser (Ninarello, Berthier and Coslovich, 2017).

use rand::RngExt;

use super::sites::Sites;
use super::swap;
use crate::engine::cpu::simd::with_capacity;
use crate::engine::job::{Flight, Placement};
use crate::geometry::vector::sorted_by;
use crate::global::flights;
use crate::random::Rng;
use crate::search::Walker;

/// A round is a flight of so many steps, and so many trials of a swap per ball.
const ROUND: (u32, f64) = (12, 1.5);
/// Swapped radii differ by at most this share of the strain, or by the overlap that the heat causes.
const REACH: f64 = 0.7;
const LAST: Climate = Climate { strain: 0.006, heat: 0.045 };
/// It takes at most this share of the time that a run has left.
const SHARE_OF_TIME: f64 = 0.3;

#[derive(Clone, Copy)]
pub(crate) struct Climate {
    pub strain: f64,
    /// A ball's step in the plane, over the root of the strain. At about 0.15 the glass melts.
    pub heat: f64,
}

/// Cools a placement from a climate, in so many rounds.
pub(crate) async fn temper(
    walker: &mut Walker<'_>,
    mut placement: Placement,
    first: Climate,
    rounds: usize,
) -> Placement {
    let (problem, field, run) = (walker.problem, &walker.problem.field, &walker.search.run);
    let ranked = sorted_by(placement.len(), |ball| placement.radii[ball]);
    let (began, left) = (run.clock.seconds(), run.clock.seconds_left().filter(|_| !run.replays()));
    let mut sites = Sites::new(field, &placement, &[]);
    for round in 0.. {
        let time_used = left.map_or(0.0, |left| (run.clock.seconds() - began) / (SHARE_OF_TIME * left));
        let progress = time_used.max(f64::from(round) / rounds as f64);
        if progress >= 1.0 || walker.is_over() {
            break;
        }
        let between = |first: f64, last: f64| first * (last / first).powf(progress);
        let strain = between(first.strain, LAST.strain);
        let heat = between(first.heat, LAST.heat) * (2.0 * strain / field.dimension() as f64).sqrt();
        placement = flights::warm(walker, problem.job(placement, strain, 0.0), ROUND.0, heat).await.placement;
        sites.follow(field, &placement);
        let (temperature, rng) = (heat * heat / Flight::PULL, &mut walker.rng);
        let reach = (REACH * strain).max(temperature.sqrt());
        for _ in 0..(ROUND.1 * ranked.len() as f64) as usize {
            if let Some(balls) = swap::draw_within(&ranked, &placement.radii, reach, rng) {
                with_capacity!(field.dimension(), N => try_swap::<N>(&mut sites, balls, temperature, rng); 2 3);
            }
        }
        sites.store(&mut placement);
    }
    placement
}

fn try_swap<const N: usize>(sites: &mut Sites, balls: [usize; 2], temperature: f64, rng: &mut Rng) {
    let seats = balls.map(|ball| sites.seat_of(ball));
    if sites.rise::<N>(seats) < -temperature * rng.random::<f64>().ln() {
        sites.exchange(seats);
        sites.reseat(balls[0], seats[1]);
        sites.reseat(balls[1], seats[0]);
    }
}
