//! The key `fraction` of an instance: the total that its kinds' amounts are relative shares of.

use serde_json::Value;

use super::distribution::Distribution;
use crate::error::Result;
use crate::io::{limits, node::Node};
use crate::model::MAX_DIMENSION;

/// Gives each kind its own fraction. Fractions are shares by volume, and counts are shares by number.
pub(super) fn share_out(document: &mut Value) -> Result<()> {
    let root = Node::root(document);
    if let Some(total) = root.optional("fraction", super::balls::fraction)? {
        let (balls, d) = (root.need("balls")?, root.need("dimension")?.whole(1, MAX_DIMENSION)?);
        let mut spreads = 0;
        let amounts = balls.list("kinds", limits::KINDS, |kind| {
            kind.keys(&super::balls::KEYS)?;
            match kind.either("count", "fraction")? {
                Some((share, true)) => Ok((share.gap()?, None)),
                count => {
                    let count = count.map_or(Ok(1.0), |(count, _)| count.gap())?;
                    Ok((count, Some(mean_radius(kind, d, &mut spreads)?)))
                }
            }
        })?;
        if amounts.iter().any(|amount| amount.1.is_some() != amounts[0].1.is_some()) {
            return balls.refuse("with a total fraction, give every kind a count, or every kind a fraction");
        }
        let widest = amounts.iter().filter_map(|amount| amount.1).fold(0.0, f64::max);
        let volume = |(share, radius): &(f64, Option<f64>)| share * radius.map_or(1.0, |r| (r / widest).powi(d as i32));
        let sum: f64 = amounts.iter().map(volume).sum();
        if !sum.is_normal() {
            return balls.refuse("expected at least one share above 0");
        }
        for (kind, amount) in document["balls"].as_array_mut().into_iter().flatten().zip(&amounts) {
            let (key, other, value) = match total * (volume(amount) / sum) {
                0.0 => ("count", "fraction", Value::from(0)),
                fraction => ("fraction", "count", fraction.into()),
            };
            kind.as_object_mut().map(|kind| kind.shift_remove(other));
            kind[key] = value;
        }
    }
    document.as_object_mut().map(|table| table.shift_remove("fraction"));
    Ok(())
}

fn mean_radius(kind: &Node, d: usize, spreads: &mut usize) -> Result<f64> {
    let (size, to_radius) = super::balls::size(kind)?;
    if !size.value.is_object() {
        return Ok(size.length()? * to_radius);
    }
    *spreads += 1;
    limits::at_most(*spreads, limits::DISTRIBUTIONS, "distributions")?;
    Ok(Distribution::read(&size, to_radius, d)?.mean_radius(d))
}
