//! Whether the contacts of a whole bed can carry its weight, or those of a jammed one a pressure.
//!
//! The forces, which may only push, and rub within Coulomb's cones, are fitted by least squares, with the accelerated
//! projected gradient of Beck and Teboulle (2009) and the restarts of O'Donoghue and Candès (2015). What any forces leave
//! over bounds what the best do.

mod cones;
mod struts;

use std::array::from_fn;

use super::network::Network;
use crate::geometry::vector::largest;
use crate::model::MAX_DIMENSION;
use crate::model::instance::Friction;

/// The share of its weight that a bed in equilibrium may leave unbalanced: so much per ball, from the second to the third.
/// A large bed always has a small slide somewhere, and its forces take long to fit.
const TOLERANCE: (f64, f64, f64) = (1e-5, 0.02, 0.1);
/// The share of its pushes that a jammed bed may leave unbalanced.
const JAMMED_TOLERANCE: f64 = 5e-3;
/// The fit has so many steps, and so many more for each radius of the bed's depth, which its forces must cross.
const STEPS: (f64, f64) = (3000.0, 100.0);
const BETWEEN_LOOKS: usize = 25;
/// It has stalled when the share falls by less than the first in a stretch of the second's part of its steps.
const STALL: (f64, usize) = (0.03, 30);
/// Least squares spread what is left over, which makes its sum three times too large. So below the first share, no component
/// counts for more than the second times their mean per ball, as in Huber's loss. A heavy ball's counts for more.
const CAPPED: (f64, f64) = (0.15, 0.4);

/// The sum of the components of the forces and torques that are left over, as a share of the weight or of the pushes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Balance {
    pub unbalanced: f64,
    tolerance: f64,
    has_weight: bool,
    has_friction: bool,
}

/// What a bed's contacts must bear.
#[derive(Clone, Copy)]
pub(crate) struct Burden<'a> {
    pub centers: &'a [f64],
    pub radii: &'a [f64],
    /// Without it they must bear any pressure, which takes friction.
    pub has_weight: bool,
    pub friction: Friction,
}

impl Balance {
    /// The fit ends as soon as it holds.
    pub fn of(network: &Network, burden: Burden<'_>, halt: &dyn Fn() -> bool) -> Self {
        let Burden { centers, radii, has_weight, friction } = burden;
        let (d, count, has_friction) = (network.dimension, radii.len() as f64, friction.exists());
        let heights = || centers.iter().skip(d - 1).step_by(d);
        let depth = (largest(heights().copied()) + largest(heights().map(|z| -z))) * count / radii.iter().sum::<f64>();
        let steps = (STEPS.0 + STEPS.1 * depth.min(2.0 * count)) as usize;
        let tolerance =
            if has_weight { (TOLERANCE.0 * count).clamp(TOLERANCE.1, TOLERANCE.2) } else { JAMMED_TOLERANCE };
        let widest = largest(radii.iter().copied());
        let weights: Vec<f64> =
            radii.iter().map(|radius| f64::from(has_weight) * (radius / widest).powi(d as i32)).collect();
        let fit = Fit { dimension: d, weights, steps, enough: tolerance, halt };
        let unbalanced = match d {
            _ if has_friction => fit.run(cones::of(network, friction, has_weight)),
            ..=4 => fit.run(struts::of::<4>(network)),
            5..=8 => fit.run(struts::of::<8>(network)),
            _ => fit.run(struts::of::<MAX_DIMENSION>(network)),
        };
        Self { unbalanced, tolerance, has_weight, has_friction }
    }

    pub fn holds(self) -> bool {
        self.unbalanced <= self.tolerance
    }
}

impl std::fmt::Display for Balance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let load = if self.has_weight { "weight" } else { "pressure" };
        let cones = if self.has_friction { " and every torque within Coulomb's cones" } else { "" };
        match self.holds() {
            true => {
                write!(f, "the contacts carry the {load}{cones}, to within {:.0}%", (100.0 * self.tolerance).ceil())
            }
            false => write!(f, "the best forces found leave {:.1}% of the {load} unbalanced", 100.0 * self.unbalanced),
        }
    }
}

/// A contact in the fit. Each ball has a row of `N` sums, padded to a length that compiles to SIMD. A last row stands for the
/// walls, and does not give way.
trait Support<const N: usize> {
    /// Moves its force against the way in which its ends give, and adds it with its momentum to `next`. The result is above 0
    /// if the momentum leads uphill.
    fn step(&mut self, momentum: f32, ways: &[[f32; N]], next: &mut [[f32; N]]) -> f32;

    /// Adds its force, and returns the push in that.
    fn bear(&self, left: &mut [[f32; N]]) -> f32;
}

/// The contacts, and per row half of one over a bound on how stiffly they hold it in any direction.
type Supports<T> = (Vec<T>, Vec<f32>);

struct Fit<'a> {
    dimension: usize,
    weights: Vec<f64>,
    steps: usize,
    enough: f64,
    halt: &'a dyn Fn() -> bool,
}

impl Fit<'_> {
    fn run<const N: usize>(&self, (mut supports, softness): Supports<impl Support<N>>) -> f64 {
        let row = |weight: &f64| from_fn(|k| if k + 1 == self.dimension { -*weight as f32 } else { 0.0 });
        let (load, weight): (Vec<[f32; N]>, f64) =
            (self.weights.iter().chain(&[0.0]).map(row).collect(), self.weights.iter().sum());
        let (mut left, mut next) = (load.clone(), load.clone());
        supports.iter().for_each(|support| _ = support.bear(&mut left));
        let (mut least, mut before, mut run, mut most) = (1f64, f64::INFINITY, 0.0, f32::INFINITY);
        let heft = |own: &f64| (own * self.weights.len() as f64 / weight).max(1.0) as f32;
        let hefts: Vec<f32> = self.weights.iter().chain(&[0.0]).map(heft).collect();
        let stretch = (self.steps / STALL.1).next_multiple_of(BETWEEN_LOOKS);
        for step in 1..=self.steps {
            for ((left, softness), heft) in left.iter_mut().zip(&softness).zip(&hefts) {
                let most = most * heft;
                *left = from_fn(|k| left[k].max(-most).min(most) * softness);
            }
            next.copy_from_slice(&load);
            let turning: f32 =
                supports.iter_mut().map(|support| support.step(run / (run + 3.0), &left, &mut next)).sum();
            std::mem::swap(&mut left, &mut next);
            run = if turning > 0.0 { 0.0 } else { run + 1.0 };
            if step % BETWEEN_LOOKS == 0 {
                next.copy_from_slice(&load);
                let pushes: f64 = supports.iter().map(|support| f64::from(support.bear(&mut next))).sum();
                let whole = if weight > 0.0 { weight } else { 2.0 * pushes };
                let share =
                    next[..load.len() - 1].as_flattened().iter().map(|x| f64::from(x.abs())).sum::<f64>() / whole;
                least = least.min(share);
                let has_stalled =
                    step % stretch == 0 && share > (1.0 - STALL.0) * std::mem::replace(&mut before, share);
                if least <= self.enough || has_stalled || (self.halt)() {
                    break;
                } else if least < CAPPED.0 && weight > 0.0 {
                    most = (CAPPED.1 * least * weight / load.len() as f64) as f32;
                }
            }
        }
        least
    }
}
