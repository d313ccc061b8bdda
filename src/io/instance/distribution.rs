//! Size distributions. The balls take evenly spaced quantiles, so an instance always stands for the same balls.

use super::laws::{classes, lognormal, normal, rosin_rammler, sieve};
use crate::error::Result;
use crate::io::node::Node;

/// The share of a fraction by which the quantiles may miss it.
const MISS: f64 = 0.005;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Distribution {
    /// The radii at which the classes begin and end.
    edges: Vec<f64>,
    /// The share of the balls in each class.
    shares: Vec<f64>,
    /// What became of the grains beyond the sieves.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Law {
    Uniform,
    Normal,
    Lognormal,
    RosinRammler,
    Sieve,
}

impl Distribution {
    /// `to_radius` turns the node's sizes into radii.
    pub fn read(node: &Node, to_radius: f64, dimension: usize) -> Result<Self> {
        let law = node.need("distribution")?.choice(&[
            ("uniform", Law::Uniform),
            ("normal", Law::Normal),
            ("lognormal", Law::Lognormal),
            ("rosin-rammler", Law::RosinRammler),
            ("sieve", Law::Sieve),
        ])?;
        let own: &[&str] = match law {
            Law::Uniform => &["min", "max"],
            Law::Lognormal => &["median", "sigma", "min", "max"],
            Law::Normal => &["mean", "sigma", "min", "max"],
            Law::RosinRammler => &["size", "exponent", "min", "max"],
            Law::Sieve => &["sizes", "passing"],
        };
        node.keys(&[&["distribution", "by"], own].concat())?;
        let is_by_volume = node
            .optional("by", |by| by.choice(&[("number", false), ("volume", true)]))?
            .unwrap_or(matches!(law, Law::Sieve | Law::RosinRammler));
        let mut notes = Vec::new();
        let (sizes, weights) = match law {
            Law::Uniform => {
                classes(node, [node.need("min")?.length()?, node.need("max")?.length()?], |low, high| high - low)?
            }
            Law::Lognormal => lognormal(node)?,
            Law::Normal => normal(node)?,
            Law::RosinRammler => rosin_rammler(node)?,
            Law::Sieve => sieve(node, &mut notes)?,
        };
        let per_ball = |ends: &[f64]| {
            if is_by_volume { ((ends[0] + ends[1]) / 2.0 / sizes[0]).powi(dimension as i32) } else { 1.0 }
        };
        let counts: Vec<f64> = sizes.windows(2).zip(weights).map(|(ends, weight)| weight / per_ball(ends)).collect();
        let total: f64 = counts.iter().sum();
        if !total.is_normal() {
            return node.refuse("no ball lies between its least and its greatest size");
        }
        let edges = sizes.iter().map(|size| size * to_radius).collect();
        Ok(Self { edges, shares: counts.iter().map(|count| count / total).collect(), notes })
    }

    pub fn range(&self) -> [f64; 2] {
        [self.edges[0], self.edges[self.shares.len()]]
    }

    /// The radius of the ball of mean volume.
    pub fn mean_radius(&self, dimension: usize) -> f64 {
        let (widest, d) = (self.range()[1], dimension as f64);
        let volumes = self
            .edges
            .windows(2)
            .zip(&self.shares)
            .map(|(ends, share)| share * ((ends[0] + ends[1]) / 2.0 / widest).powf(d));
        widest * volumes.sum::<f64>().powf(1.0 / d)
    }

    /// The radii at which each class begins and ends, and its share of the volume.
    pub fn by_volume(&self, dimension: usize) -> impl Iterator<Item = ([f64; 2], f64)> {
        let mean = self.mean_radius(dimension);
        let class = move |(ends, share): (&[f64], &f64)| {
            ([ends[0], ends[1]], share * (ends[0].midpoint(ends[1]) / mean).powi(dimension as i32))
        };
        self.edges.windows(2).zip(&self.shares).map(class)
    }

    /// Radii with their counts, which add up to `count`.
    pub fn deal(&self, count: usize) -> Vec<(f64, usize)> {
        let (mut below, mut dealt, mut kinds) = (0.0, 0, Vec::new());
        let last = self.shares.iter().rposition(|share| *share > 0.0);
        for (class, (ends, share)) in self.edges.windows(2).zip(&self.shares).enumerate() {
            let upto = if Some(class) == last {
                count
            } else {
                (((below + share) * count as f64).round() as usize).min(count)
            };
            if upto > dealt {
                let within = ((dealt + upto) as f64 / 2.0 / count as f64 - below) / share;
                kinds.push((ends[0] + (ends[1] - ends[0]) * within.clamp(0.0, 1.0), upto - dealt));
            }
            (below, dealt) = (below + share, dealt.max(upto));
        }
        kinds
    }
}

/// Changes the counts of rising radii so that they take a fraction, unless they do. It returns whether it had to.
///
/// A few grains in a coarse tail hold much of the volume, and a small container gets none of them, or one too many.
/// `share` is the fraction that one ball takes, and no radius above `widest` fits.
pub(super) fn make_up(sizes: &mut Vec<(f64, usize)>, fraction: f64, widest: f64, share: impl Fn(f64) -> f64) -> bool {
    let mut taken: f64 = sizes.iter().map(|&(radius, count)| count as f64 * share(radius)).sum();
    let slack = fraction * MISS.max(1.0 / sizes.iter().map(|size| size.1 as f64).sum::<f64>());
    let (Some(finest), Some(coarsest)) = (sizes.first(), sizes.last()) else { return false };
    if finest.0 > widest || (coarsest.0 <= widest && (taken - fraction).abs() <= slack) {
        return false;
    }
    while let [_, .., (radius, count)] = sizes[..]
        && (radius > widest || taken > fraction + slack)
    {
        taken -= count as f64 * share(radius);
        sizes.pop();
    }
    // What rounding takes from one size goes to the next finer one.
    let (factor, mut owed) = (fraction / sizes.iter().map(|size| size.1 as f64 * share(size.0)).sum::<f64>(), 0.0);
    for (class, (radius, count)) in sizes.iter_mut().enumerate().rev() {
        owed += factor * *count as f64 * share(*radius);
        *count = (owed / share(*radius) + if class == 0 { 0.5 } else { 0.0 }) as usize;
        owed -= *count as f64 * share(*radius);
    }
    sizes.retain(|size| size.1 > 0);
    true
}
