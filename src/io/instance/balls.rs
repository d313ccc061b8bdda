//! Reads the kinds of balls, and turns fractions into counts.

use serde_json::{Map, Value};

use super::distribution::{Distribution, make_up};
use crate::error::Result;
use crate::geometry::volume::{free_volume, unit_ball_volume};
use crate::io::{Context, limits, node::Node, refuse};
use crate::model::MAX_BALLS;
use crate::model::instance::{Instance, Kind};

pub(super) const KEYS: [&str; 7] = ["radius", "diameter", "count", "fraction", "label", "region", "layer"];
const UNLIMITED: &str = "unlimited";
/// A fraction that is missed by more than this share of itself gets a note.
const NOTED_MISS: f64 = 0.01;
/// An unlimited distribution becomes so many unlimited kinds, which are poured in equal numbers.
const UNLIMITED_SIZES: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Amount {
    Count(usize),
    /// The share of the free volume.
    Fraction(f64),
    Unlimited,
}

/// A kind before its amount is known as a count.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Entry {
    /// With a distribution, that of the ball of mean volume.
    pub radius: f64,
    pub spread: Option<Distribution>,
    pub amount: Amount,
    pub label: Option<String>,
    pub region: Option<usize>,
    pub layer: i64,
}

impl Entry {
    pub fn is_unlimited(&self) -> bool {
        self.amount == Amount::Unlimited
    }
}

pub(super) fn read(balls: &Node, dimension: usize) -> Result<Vec<Entry>> {
    let mut spreads = 0;
    let entries = balls.list("kinds", limits::KINDS, |node| {
        let entry = entry(node, dimension)?;
        spreads += usize::from(entry.spread.is_some());
        limits::at_most(spreads, limits::DISTRIBUTIONS, "distributions").within(balls).map(|()| entry)
    })?;
    if entries.is_empty() { balls.expected("at least one kind of ball") } else { Ok(entries) }
}

fn entry(node: &Node, dimension: usize) -> Result<Entry> {
    node.keys(&KEYS)?;
    let ((size, to_radius), amount) = (size(node)?, amount(node)?);
    let spread = size.value.is_object().then(|| Distribution::read(&size, to_radius, dimension)).transpose()?;
    let radius = match &spread {
        Some(spread) => spread.mean_radius(dimension),
        None => size.length()? * to_radius,
    };
    let (label, layer) = (node.optional("label", label)?, node.optional("layer", layer)?.unwrap_or(0));
    Ok(Entry { radius, spread, amount, label, region: None, layer })
}

fn layer(node: &Node) -> Result<i64> {
    let number = node.value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15);
    number.map_or_else(|| node.expected("a whole number"), |number| Ok(number as i64))
}

fn amount(kind: &Node) -> Result<Amount> {
    match kind.either("count", "fraction")? {
        None => Ok(Amount::Count(1)),
        Some((count, false)) if count.value == UNLIMITED => Ok(Amount::Unlimited),
        Some((count, false)) if count.value.is_number() => count.whole(0, MAX_BALLS).map(Amount::Count),
        Some((count, false)) => count.expected("a whole number or \"unlimited\""),
        Some((share, true)) => fraction(&share).map(Amount::Fraction),
    }
}

/// A kind's radius or diameter, and the factor that makes it a radius.
pub(super) fn size<'a>(kind: &Node<'a>) -> Result<(Node<'a>, f64)> {
    match kind.either("radius", "diameter")? {
        Some((size, is_diameter)) => Ok((size, if is_diameter { 0.5 } else { 1.0 })),
        None => kind.refuse("expected a radius or a diameter"),
    }
}

pub(super) fn fraction(share: &Node) -> Result<f64> {
    match share.number()? {
        fraction if fraction > 0.0 && fraction <= 1.0 => Ok(fraction),
        _ => share.expected("a share of the volume above 0 and at most 1"),
    }
}

pub(super) fn label(node: &Node) -> Result<String> {
    if node.value.is_number() { Ok(node.value.to_string()) } else { node.text().map(String::from) }
}

/// The smallest and the largest radius.
pub(super) fn radius_range(entries: &[Entry]) -> [f64; 2] {
    let ranges = entries.iter().map(|entry| entry.spread.as_ref().map_or([entry.radius; 2], Distribution::range));
    ranges.fold([f64::INFINITY, 0.0], |[low, high], range| [low.min(range[0]), high.max(range[1])])
}

/// `narrowest` is the container's least width.
pub(super) fn kinds(
    entries: Vec<Entry>,
    instance: &Instance,
    narrowest: f64,
    notes: &mut Vec<String>,
) -> Result<Vec<Kind>> {
    let d = instance.dimension;
    let needs_volume = entries.iter().any(|entry| !matches!(entry.amount, Amount::Count(_)));
    if !instance.goal.has_gravity() && entries.iter().any(|entry| entry.is_unlimited() && entry.spread.is_some()) {
        return refuse("a distribution needs a count or a fraction, unless the goal is settle");
    }
    if needs_volume && instance.free_sizes > 0 {
        return refuse("a fraction needs a container without a free size; give a count");
    }
    let room = if needs_volume { free_volume(&instance.container, &instance.zones, &[])?.value } else { 0.0 };
    let worth = |radius: f64| room / (unit_ball_volume(d) * radius.powi(d as i32));
    let has_given_radii = instance.goal.keeps_radii() && !instance.goal.has_free_sizes();
    let widest =
        if has_given_radii { (narrowest - instance.min_gap.max(2.0 * instance.wall_gap)) / 2.0 } else { f64::MAX };
    let (mut counted, mut unlimited, mut asked, mut met) = (0.0, 0.0, 0.0, 0.0);
    let kinds_of = |(index, Entry { radius, spread, amount, label, region, layer })| {
        let kind = |radius, count| Kind { radius, count, label: label.clone(), region, layer };
        notes.extend(spread.iter().flat_map(|spread| &spread.notes).map(|note| format!("balls[{index}]: {note}")));
        let count = match amount {
            Amount::Count(count) => Some(count as f64),
            Amount::Fraction(fraction) => Some((fraction * worth(radius)).round_ties_even()),
            Amount::Unlimited => None,
        };
        let Some(count) = count else {
            unlimited = f64::max(unlimited, densest(d) * worth(radius + instance.min_gap / 2.0));
            let sizes = spread.map_or(vec![(radius, 1)], |spread| spread.deal(UNLIMITED_SIZES));
            return sizes.into_iter().flat_map(|(radius, times)| vec![kind(radius, None); times]).collect();
        };
        let whole = count.min(2.0 * MAX_BALLS as f64) as usize;
        let mut sizes = spread.as_ref().map_or_else(|| vec![(radius, whole)], |spread| spread.deal(whole));
        if let Amount::Fraction(fraction) = amount {
            if spread.is_some() && make_up(&mut sizes, fraction, widest, |radius| 1.0 / worth(radius)) {
                let coarsest = sizes.last().map_or(0.0, |size| size.0);
                notes.push(format!(
                    "balls[{index}]: the container is too small for a true share of the coarsest grains, so the others \
                     make up the fraction; the largest radius is {coarsest:.3e}"
                ));
            }
            asked += fraction;
            met += sizes.iter().map(|&(radius, count)| count as f64 / worth(radius)).sum::<f64>();
        }
        counted += count.max(sizes.iter().map(|size| size.1 as f64).sum());
        sizes.into_iter().map(|(radius, count)| kind(radius, Some(count))).collect::<Vec<_>>()
    };
    let kinds: Vec<Kind> = entries.into_iter().enumerate().flat_map(kinds_of).collect();
    if (met - asked).abs() > NOTED_MISS * asked {
        notes.push(format!("balls: whole counts make a fraction of {met:.4}, where {asked:.4} was asked for"));
    }
    let most = MAX_BALLS.min(limits::COORDINATES / d) as f64;
    limits::at_most(counted, most, "balls")?;
    if unlimited > most {
        return refuse(format!("about {unlimited:.1e} balls would fill the container, above the limit of {most}"));
    }
    if counted == 0.0 && kinds.iter().all(|kind| kind.count.is_some()) {
        let hint = if asked > 0.0 { "; are the balls and the container in the same unit?" } else { "" };
        return refuse(format!("expected at least one ball, but the counts and fractions come to none{hint}"));
    }
    Ok(kinds)
}

/// Roughly the density that equal balls reach.
fn densest(dimension: usize) -> f64 {
    0.72f64.powi(dimension.saturating_sub(2) as i32)
}

/// The kinds as a plain list of radii and counts, unless `given` is one already.
pub(super) fn standing_alone(given: &Value, kinds: &[Kind], regions: &[&Value]) -> Option<Value> {
    let is_plain = |kind: &Value| {
        !(kind["radius"].is_object() || kind["diameter"].is_object())
            && kind.as_object().is_some_and(|kind| kind.keys().all(|key| key != "fraction" && KEYS.contains(&&**key)))
    };
    if given.as_array().is_some_and(|list| list.iter().all(is_plain)) {
        return None;
    }
    let plain = |kind: &Kind| {
        let mut table = Map::with_capacity(2);
        table.insert("radius".into(), kind.radius.into());
        table.insert("count".into(), kind.count.map_or(UNLIMITED.into(), Value::from));
        table.extend(kind.label.as_deref().map(|label| ("label".into(), label.into())));
        table.extend(kind.region.map(|region| ("region".into(), regions[region].clone())));
        table.extend((kind.layer != 0).then(|| ("layer".into(), kind.layer.into())));
        Value::from(table)
    };
    Some(kinds.iter().map(plain).collect())
}
