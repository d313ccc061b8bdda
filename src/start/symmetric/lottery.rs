//! Spherical codes above three dimensions, from many draws of a group and its orbits.
//!
//! There the group decides nearly all, and few are good. So each draw must be cheap: its points stay on the sphere, it aims at
//! a cosine a little below the best so far, and it is dropped after a few steps unless its overlaps fall below the leader's.

use super::action::{Action, Site};
use super::groups::Groups;
use crate::engine::Halt;
use crate::geometry::vector::{ZERO, add_scaled, dot, norm, normalize, scale};
use crate::local::minimize::minimize;
use crate::model::sphere::Directions;
use crate::random::{Rng, log_uniform, normal};

/// The aim lies this share of the way from the best cosine to 1 below that, over the root of the dimension.
const AIM: [f64; 2] = [0.2, 0.4];
/// A draw is tightened if its energy is below so many times the leader's.
const PROMISING: f64 = 1.3;
/// Each group gets so many draws. One with more orbits than these, and one for so many points, would take too long.
const TRIES: usize = 3;
const MOST_ORBITS: (usize, usize) = (6, 25);
/// All sites are about as likely.
const ACROSS: f64 = 1.2;
/// A descent is given up if, after so many steps, its energy is above the cutoff by so many times their fall.
const HOPE: (usize, f64) = (6, 4.0);
const MOST_STEPS: usize = 150;
/// Tightening has so many stages, and each aims this share of the way to the largest cosine.
const TIGHTENING: (usize, f64) = (8, 0.25);

/// The variables of each orbit are its first point's coordinates in its site, of any length.
struct Draw<'a> {
    action: &'a Action,
    sites: Vec<&'a Site>,
    points: Vec<f64>,
    /// The largest at the last evaluation.
    cosine: f64,
}

/// In four sums, which the processor keeps in flight together.
#[inline]
fn product(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    a.iter().zip(b).for_each(|(a, b)| (0..4).for_each(|k| sums[k] += a[k] * b[k]));
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + dot(a_rest, b_rest)
}

impl Draw<'_> {
    /// The mean over the points of their squared cosines beyond the aim.
    fn energy(&mut self, variables: &[f64], aim: f64, gradient: &mut [f64]) -> f64 {
        let (d, count) = (self.action.dimension, self.points.len() / self.action.dimension);
        let orbits = self.sites.iter().scan((0, 0), |(at, first), site| {
            (*at, *first) = (*at + site.basis.len(), *first + site.len());
            Some((*site, *at - site.basis.len()..*at, *first - site.len()))
        });
        for (site, own, first) in orbits.clone() {
            let (orbit, length) = (&mut self.points[first * d..][..site.len() * d], norm(&variables[own.clone()]));
            orbit[..d].fill(0.0);
            site.basis.iter().zip(&variables[own]).for_each(|(way, x)| add_scaled(&mut orbit[..d], x / length, way));
            self.action.complete(site, orbit);
        }
        let mut energy = 0.0;
        self.cosine = -1.0;
        for (site, own, first) in orbits {
            let (x, share, mut slope) = (&self.points[first * d..][..d], site.len() as f64 / count as f64, ZERO);
            for (_, y) in self.points.chunks_exact(d).enumerate().filter(|(other, _)| *other != first) {
                let cosine = product(x, y);
                self.cosine = self.cosine.max(cosine);
                if cosine > aim {
                    energy += share * (cosine - aim).powi(2);
                    add_scaled(&mut slope[..d], cosine - aim, y);
                }
            }
            let (outward, weight) = (dot(&slope, x), 4.0 * share / norm(&variables[own.clone()]));
            add_scaled(&mut slope[..d], -outward, x);
            gradient[own]
                .iter_mut()
                .zip(&site.basis)
                .for_each(|(it, way)| *it = weight * product(&slope[..d], &way[..d]));
        }
        energy
    }

    fn descend(&mut self, variables: &mut Vec<f64>, aim: f64, cutoff: f64) -> f64 {
        let (mut steps, mut lowest, mut before) = (0, f64::INFINITY, f64::INFINITY);
        minimize(variables, MOST_STEPS, 0.5, |variables, gradient| {
            let energy = self.energy(variables, aim, gradient);
            let has_ended = energy <= lowest && dot(gradient, gradient) <= 1e-6 * energy;
            (steps, lowest) = (steps + 1, lowest.min(energy));
            let is_hopeless =
                steps % HOPE.0 == 0 && lowest - HOPE.1 * (std::mem::replace(&mut before, lowest) - lowest) > cutoff;
            (!has_ended && !is_hopeless).then_some(energy)
        });
        lowest
    }

    /// Leaves its points at a minimum whose overlaps are small.
    fn tighten(&mut self, mut variables: Vec<f64>, mut aim: f64, depth: f64) {
        let mut gradient = variables.clone();
        for _ in 0..TIGHTENING.0 {
            let energy = self.energy(&variables, aim, &mut gradient);
            aim += if energy > 0.0 { TIGHTENING.1 * (self.cosine - aim) } else { self.cosine - aim - depth };
            self.descend(&mut variables, aim, f64::INFINITY);
        }
        self.energy(&variables, aim, &mut gradient);
    }
}

/// The best code from so many groups. `bar` is a first guess of its cosine.
pub(super) fn best(
    groups: &Groups,
    count: usize,
    draws: usize,
    mut bar: f64,
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Option<Directions> {
    let (mut best, mut least, share) = (None, f64::INFINITY, log_uniform(rng, AIM[0], AIM[1]));
    for _ in (0..draws).take_while(|_| !halt()) {
        let Some(action) = (0..TRIES).find_map(|_| groups.draw(&[count], rng)) else { break };
        let d = action.dimension;
        let depth = |bar: f64| share * (1.0 - bar).max(1e-6) / (d as f64).sqrt();
        for _ in 0..TRIES {
            let sites = action.draw_sites(groups.room, count, &[], ACROSS, rng);
            let Some(sites) = sites.filter(|sites| sites.len() <= MOST_ORBITS.0 + count / MOST_ORBITS.1) else {
                continue;
            };
            let sites: Vec<&Site> = sites.into_iter().map(|site| &action.sites[site]).collect();
            let first = |site: &&Site| {
                let mut x: Vec<f64> = site.basis.iter().map(|_| normal(rng)).collect();
                normalize(&mut x);
                // This makes all orbits about as stiff.
                scale(&mut x, 2.0 * (site.len() as f64 / count as f64).sqrt());
                x
            };
            let mut variables: Vec<f64> = sites.iter().flat_map(first).collect();
            let mut draw = Draw { action: &action, sites, points: vec![0.0; count * d], cosine: 1.0 };
            let energy = draw.descend(&mut variables, bar - depth(bar), PROMISING * least);
            if energy < PROMISING * least {
                least = least.min(energy);
                draw.tighten(variables.clone(), bar - depth(bar), depth(bar));
                if best.is_none() || draw.cosine < bar {
                    (best, bar) = (Some(Directions::of(d, draw.points.clone())), draw.cosine);
                    least = draw.descend(&mut variables, bar - depth(bar), f64::INFINITY);
                }
            }
        }
    }
    best
}
