//! D10, D50 and D90, by which a laboratory knows its sample.

use crate::geometry::vector::sort_by_number;
use crate::io::export::rounded;
use crate::io::instance::balls::{Amount, Entry};

/// The diameters below which these shares of the balls' volume lie. An unlimited kind counts once.
pub(in crate::io::instance) fn in_words(entries: &[Entry], dimension: usize) -> Option<String> {
    let widest = entries.iter().map(|entry| entry.radius).fold(0.0, f64::max);
    let mut classes: Vec<([f64; 2], f64)> = Vec::new();
    for Entry { radius, spread, amount, .. } in entries {
        let one = (radius / widest).powi(dimension as i32);
        let volume = match amount {
            Amount::Count(count) => *count as f64 * one,
            Amount::Fraction(fraction) => *fraction,
            Amount::Unlimited => one,
        };
        match spread {
            Some(spread) => classes.extend(spread.by_volume(dimension).map(|(ends, share)| (ends, share * volume))),
            None => classes.push(([*radius; 2], volume)),
        }
    }
    let is_fraction = |entry: &Entry| matches!(entry.amount, Amount::Fraction(_) | Amount::Count(0));
    let is_count = |entry: &Entry| !matches!(entry.amount, Amount::Fraction(_));
    if !entries.iter().all(is_fraction) && !entries.iter().all(is_count) {
        return None;
    }
    sort_by_number(&mut classes, |class| class.0[0]);
    let whole: f64 = classes.iter().map(|class| class.1).sum();
    let diameter = |share: f64| {
        let mut left = share * whole;
        let ([low, high], volume) =
            classes.iter().find(|(_, volume)| (left -= volume, *volume > 0.0 && left <= 1e-12 * whole).1)?;
        Some(rounded(2.0 * (high + (high - low) * left / volume), 3))
    };
    Some(format!("by volume, D10 is {}, D50 {} and D90 {}", diameter(0.1)?, diameter(0.5)?, diameter(0.9)?))
}
