//! Whether the contacts of a whole bed can carry its weight.
//!
//! The forces, which may only push, are fitted by least squares, with the accelerated projected gradient of Beck and
//! Teboulle (2009) and the restarts of O'Donoghue and Candès (2015). What any forces leave over bounds what the best do.

use std::array::from_fn;

use super::network::{Link, Network};
use crate::geometry::vector::largest;
use crate::model::MAX_DIMENSION;

/// The share of its weight that a bed in equilibrium may leave unbalanced: so much per ball, from the second to the third.
/// A large bed always has a small slide somewhere, and its forces take long to fit.
const TOLERANCE: (f64, f64, f64) = (1e-5, 0.02, 0.1);
/// The fit has so many steps, and so many more for each radius of the bed's depth, which its forces must cross.
const STEPS: (f64, f64) = (3000.0, 100.0);
const BETWEEN_LOOKS: usize = 25;
/// It has stalled when the share falls by less than the first in a stretch of the second's part of its steps.
const STALL: (f64, usize) = (0.03, 30);
/// Least squares spread what is left over, which makes its sum three times too large. So below the first share, no component
/// counts for more than the second times their mean per ball, as in Huber's loss.
const CAPPED: (f64, f64) = (0.15, 0.4);

/// The sum of the forces' components that are left over, as a share of the weight.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Balance {
    pub unbalanced: f64,
    tolerance: f64,
}

impl Balance {
    /// The fit ends as soon as it holds.
    pub fn of(network: &Network, centers: &[f64], radii: &[f64], halt: &dyn Fn() -> bool) -> Self {
        let (d, count) = (network.dimension, radii.len() as f64);
        let heights = || centers.iter().skip(d - 1).step_by(d);
        let depth = (largest(heights().copied()) + largest(heights().map(|z| -z))) * count / radii.iter().sum::<f64>();
        let steps = (STEPS.0 + STEPS.1 * depth.min(2.0 * count)) as usize;
        let tolerance = (TOLERANCE.0 * count).clamp(TOLERANCE.1, TOLERANCE.2);
        let unbalanced = match d {
            ..=4 => Fit::<4>::new(network, radii).run(steps, tolerance, halt),
            5..=8 => Fit::<8>::new(network, radii).run(steps, tolerance, halt),
            _ => Fit::<MAX_DIMENSION>::new(network, radii).run(steps, tolerance, halt),
        };
        Self { unbalanced, tolerance }
    }

    pub fn holds(self) -> bool {
        self.unbalanced <= self.tolerance
    }
}

impl std::fmt::Display for Balance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.holds() {
            true => write!(f, "the contacts carry the weight, to within {:.0}%", (100.0 * self.tolerance).ceil()),
            false => write!(f, "the best forces found leave {:.1}% of the weight unbalanced", 100.0 * self.unbalanced),
        }
    }
}

struct Strut<const N: usize> {
    normal: [f32; N],
    ends: [u32; 2],
    force: f32,
    /// The force with its momentum.
    ahead: f32,
}

/// Its vectors are padded to a length that compiles to SIMD. A last row stands for the walls, and does not give way.
struct Fit<const N: usize> {
    struts: Vec<Strut<N>>,
    load: Vec<[f32; N]>,
    weight: f64,
    softness: Vec<f32>,
}

impl<const N: usize> Fit<N> {
    fn new(network: &Network, radii: &[f64]) -> Self {
        let (d, widest) = (network.dimension, largest(radii.iter().copied()));
        let weights = || radii.iter().map(|radius| (radius / widest).powi(d as i32));
        let load = weights().chain([0.0]).map(|weight| from_fn(|k| if k + 1 == d { -weight as f32 } else { 0.0 }));
        let weight = weights().sum();
        let strut = |(index, link): (usize, &Link)| Strut {
            normal: from_fn(|k| network.normal(index).get(k).map_or(0.0, |x| *x as f32)),
            ends: [link.ball, link.other().unwrap_or(radii.len()) as u32],
            force: 0.0,
            ahead: 0.0,
        };
        let struts = network.links.iter().enumerate().map(strut).collect();
        Self { struts, load: load.collect(), weight, softness: softness(network) }
    }

    fn run(mut self, steps: usize, enough: f64, halt: &dyn Fn() -> bool) -> f64 {
        let (mut left, mut next) = (self.load.clone(), self.load.clone());
        let (mut least, mut before, mut run, mut most) = (1f64, f64::INFINITY, 0.0, f32::INFINITY);
        let stretch = (steps / STALL.1).next_multiple_of(BETWEEN_LOOKS);
        for step in 1..=steps {
            for (left, softness) in left.iter_mut().zip(&self.softness) {
                *left = from_fn(|k| left[k].max(-most).min(most) * softness);
            }
            next.copy_from_slice(&self.load);
            let turning = step_forces(&mut self.struts, run / (run + 3.0), &left, &mut next);
            std::mem::swap(&mut left, &mut next);
            run = if turning > 0.0 { 0.0 } else { run + 1.0 };
            if step % BETWEEN_LOOKS == 0 {
                let over = self.left_over();
                let share =
                    over[..over.len() - 1].as_flattened().iter().map(|x| f64::from(x.abs())).sum::<f64>() / self.weight;
                least = least.min(share);
                let has_stalled =
                    step % stretch == 0 && share > (1.0 - STALL.0) * std::mem::replace(&mut before, share);
                if least <= enough || has_stalled || halt() {
                    break;
                } else if least < CAPPED.0 {
                    most = (CAPPED.1 * least * self.weight / over.len() as f64) as f32;
                }
            }
        }
        least
    }

    fn left_over(&self) -> Vec<[f32; N]> {
        let mut left = self.load.clone();
        self.struts.iter().for_each(|strut| strut.push(strut.force, &mut left));
        left
    }
}

impl<const N: usize> Strut<N> {
    #[inline(always)]
    fn push(&self, force: f32, left: &mut [[f32; N]]) {
        for (end, force) in [(self.ends[0], force), (self.ends[1], -force)] {
            let mut sum = left[end as usize];
            for (sum, way) in sum.iter_mut().zip(&self.normal) {
                *sum += force * way;
            }
            left[end as usize] = sum;
        }
    }
}

/// Moves each force against the way in which its ends give, and adds it to `next`. The result is above 0 if the momentum
/// leads uphill.
fn step_forces<const N: usize>(
    struts: &mut [Strut<N>],
    momentum: f32,
    ways: &[[f32; N]],
    next: &mut [[f32; N]],
) -> f32 {
    let mut turning = 0.0;
    for strut in struts {
        let (a, b, mut opening) = (&ways[strut.ends[0] as usize], &ways[strut.ends[1] as usize], 0.0);
        for k in 0..N {
            opening += strut.normal[k] * (a[k] - b[k]);
        }
        let force = (strut.ahead - opening).max(0.0);
        turning += (strut.ahead - force) * (force - strut.force);
        (strut.force, strut.ahead) = (force, force + momentum * (force - strut.force));
        strut.push(strut.ahead, next);
    }
    turning
}

/// Per ball, half of one over a bound on how stiffly its links hold it in any direction.
fn softness(network: &Network) -> Vec<f32> {
    let (d, incidence) = (network.dimension, network.incidence());
    let of_ball = |ball: usize| {
        let normals = || incidence.of(ball).iter().map(|end| network.normal(end.0 as usize));
        let row = |a: usize| (0..d).map(|b| normals().map(|n| n[a] * n[b]).sum::<f64>().abs()).sum::<f64>();
        (0.5 / largest((0..d).map(row)).max(1.0)) as f32
    };
    (0..network.balls).map(of_ball).chain([0.0]).collect()
}
