//! A table of sieves as a sieve curve.

use serde_json::{Value, json};

use super::columns::Meaning;
use crate::error::Result;
use crate::io::refuse;

/// By how much rounded shares may miss their whole.
const ROUNDING: f64 = 0.015;

/// The distribution of the radii. A row is a radius with its amount, and the pan has the radius 0.
pub(super) fn curve(mut rows: Vec<[f64; 2]>, meaning: Meaning, is_percent: bool, by: &str) -> Result<Value> {
    rows.sort_by(|a, b| b[0].total_cmp(&a[0]));
    let amounts: Vec<f64> = rows.iter().map(|row| row[1]).collect();
    let most = amounts.iter().copied().fold(0.0, f64::max);
    let has_pan = rows.last().is_some_and(|row| row[0] == 0.0);
    let passing: Vec<f64> = if meaning == Meaning::Retained && !is_summed(&amounts, is_percent, has_pan)? {
        let sum: f64 = amounts.iter().sum();
        let whole = if is_percent && !has_pan && sum < 1.0 - ROUNDING { 1.0 } else { sum };
        // Summed from the finest, so that nothing passes where nothing lies below.
        let mut below = whole - sum;
        let mut passing: Vec<f64> = amounts.iter().rev().map(|amount| (below / whole, below += amount).0).collect();
        passing.reverse();
        passing
    } else {
        let whole = match () {
            () if meaning != Meaning::Passing && has_pan => most,
            () if is_percent || most <= 1.0 => 1.0,
            () => 100.0,
        };
        if most > whole * (1.0 + ROUNDING) {
            return refuse("expected cumulative shares of at most 100%; a cumulative mass needs the row of the pan");
        }
        let share = |amount: &f64| if meaning == Meaning::Passing { amount / whole } else { 1.0 - amount / whole };
        amounts.iter().map(share).collect()
    };
    let sieves = rows.iter().zip(passing).filter(|(row, _)| row[0] > 0.0);
    let (sizes, passing): (Vec<f64>, Vec<f64>) = sieves.map(|(row, share)| (row[0], share.clamp(0.0, 1.0))).unzip();
    Ok(json!({"distribution": "sieve", "sizes": sizes, "passing": passing, "by": by}))
}

/// Whether shares that are called retained, from the coarsest sieve down, include those above them.
fn is_summed(amounts: &[f64], is_percent: bool, has_pan: bool) -> Result<bool> {
    let (sum, last) = (amounts.iter().sum::<f64>(), amounts.last().copied().unwrap_or(0.0));
    let rises = amounts.is_sorted();
    match () {
        () if sum == 0.0 => refuse("every share is 0"),
        () if !is_percent => Ok(rises && (last == 100.0 || last == 1.0)),
        () if (sum - 1.0).abs() <= ROUNDING => Ok(false),
        () if sum > 1.0 && rises => Ok(true),
        () if sum < 1.0 && !rises && !has_pan => Ok(false),
        () => refuse(format!(
            "the retained shares add up to {:.1}%; add the pan, or call the column \"cumulative retained\"",
            100.0 * sum
        )),
    }
}
