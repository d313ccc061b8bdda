//! The laws of sizes, as weights of narrow classes.

use crate::error::Result;
use crate::geometry::vector::sort_by_number;
use crate::io::node::Node;

/// Sizes are told apart to one in this many steps of their logarithm's range.
const CLASSES: usize = 2048;
/// A normal or lognormal law without bounds ends this many sigmas from its median.
const TAILS: f64 = 4.0;
/// A normal law also ends at this share of its mean, and Rosin and Rammler's at these quantiles: dust would be most of the balls.
const FINEST: f64 = 0.1;
const QUANTILES: [f64; 2] = [0.01, 0.999];

/// The sizes at which the classes begin and end, and the weight of each.
type SizeClasses = (Vec<f64>, Vec<f64>);

pub(super) fn classes(node: &Node, [low, high]: [f64; 2], weight: impl Fn(f64, f64) -> f64) -> Result<SizeClasses> {
    if !(low < high && low > 0.0 && high.is_finite()) {
        return node.refuse(format!("expected a least size below the greatest, found {low} and {high}"));
    }
    let sizes: Vec<f64> =
        (0..=CLASSES).map(|edge| (low * (high / low).powf(edge as f64 / CLASSES as f64)).min(high)).collect();
    let weights = sizes.windows(2).map(|ends| weight(ends[0], ends[1])).collect();
    Ok((sizes, weights))
}

pub(super) fn lognormal(node: &Node) -> Result<SizeClasses> {
    let (median, sigma) = (node.need("median")?.length()?, node.need("sigma")?.length()?);
    classes(node, bounds(node, [-TAILS, TAILS].map(|sigmas| median * (sigmas * sigma).exp()))?, |low, high| {
        (-0.5 * (((low * high).sqrt() / median).ln() / sigma).powi(2)).exp()
    })
}

pub(super) fn normal(node: &Node) -> Result<SizeClasses> {
    let (mean, sigma) = (node.need("mean")?.length()?, node.need("sigma")?.length()?);
    classes(node, bounds(node, [(mean - TAILS * sigma).max(FINEST * mean), mean + TAILS * sigma])?, |low, high| {
        (high - low) * (-0.5 * (((low + high) / 2.0 - mean) / sigma).powi(2)).exp()
    })
}

/// The share that is coarser than x is exp(-(x / size)^exponent).
pub(super) fn rosin_rammler(node: &Node) -> Result<SizeClasses> {
    let (size, exponent) = (node.need("size")?.length()?, node.need("exponent")?.length()?);
    let coarser = |x: f64| (-(x / size).powf(exponent)).exp();
    let ends = QUANTILES.map(|share| size * (-(1.0 - share).ln()).powf(1.0 / exponent));
    classes(node, bounds(node, ends)?, |low, high| coarser(low) - coarser(high))
}

fn bounds(node: &Node, [low, high]: [f64; 2]) -> Result<[f64; 2]> {
    Ok([node.optional("min", Node::length)?.unwrap_or(low), node.optional("max", Node::length)?.unwrap_or(high)])
}

/// Between two sieves the curve is straight over the logarithm of the size, as such curves are drawn.
pub(super) fn sieve(node: &Node, notes: &mut Vec<String>) -> Result<SizeClasses> {
    let (list, passing) = (node.need("sizes")?, node.need("passing")?);
    let sizes = list.list("sizes", CLASSES, Node::length)?;
    let mut points: Vec<(f64, f64)> =
        sizes.iter().copied().zip(passing.tuple(sizes.len(), "shares, one for each size", Node::gap)?).collect();
    sort_by_number(&mut points, |point| point.0);
    if points.len() < 2 || points.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return list.expected("at least two different sizes, each once");
    }
    let (first, last) = (points[0], points[points.len() - 1]);
    let whole = if last.1 <= 1.0 { 1.0 } else { 100.0 };
    if last.1 == 0.0 || last.1 > whole || points.windows(2).any(|pair| pair[0].1 > pair[1].1) {
        return passing.refuse("expected shares that rise with the size, up to 1 or up to 100");
    }
    let passes = |size: f64| {
        let above = points.partition_point(|point| point.0 < size).clamp(1, points.len() - 1);
        let (low, high) = (points[above - 1], points[above]);
        low.1 + (high.1 - low.1) * (size / low.0).ln() / (high.0 / low.0).ln()
    };
    let (mut sizes, mut weights) = classes(node, [first.0, last.0], |low, high| (passes(high) - passes(low)).max(0.0))?;
    if first.1 > 0.0 {
        notes.push(format!("{:.1}% passes the finest sieve, and takes its size", 100.0 * first.1 / whole));
        sizes.insert(0, first.0);
        weights.insert(0, first.1);
    }
    if last.1 < whole * (1.0 - 1e-9) {
        notes.push(format!("{:.1}% stays on the coarsest sieve, and takes its size", 100.0 * (1.0 - last.1 / whole)));
        sizes.push(last.0);
        weights.push(whole - last.1);
    }
    Ok((sizes, weights))
}
