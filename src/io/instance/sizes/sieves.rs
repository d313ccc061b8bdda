//! Sieves and classes as a sieve curve.

use serde_json::{Value, json};

use super::classes::{Class, join_edges};
use super::columns::Meaning;
use crate::error::Result;
use crate::geometry::vector::sort_by_number;
use crate::io::refuse;

/// By how much rounded shares may miss their whole.
const ROUNDING: f64 = 0.015;

/// Radii, each with the share that passes.
pub(super) struct Curve(Vec<[f64; 2]>);

impl Curve {
    /// Each row is one sieve.
    pub fn of_sieves(
        rows: &[(Class, f64)],
        meaning: Meaning,
        is_percent: bool,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        // Among other amounts `<0.5` is the pan. Among those that pass it is a sieve, unless another row has that.
        let radius = |Class { low, at, high }: &Class| {
            let is_sieve = meaning == Meaning::Passing && rows.iter().all(|other| other.0.at != *high);
            at.or(high.filter(|_| is_sieve && *low == Some(0.0))).or(*low).unwrap_or(0.0)
        };
        let mut rows: Vec<[f64; 2]> = rows.iter().map(|(class, amount)| [radius(class), *amount]).collect();
        sort_by_number(&mut rows, |row| -row[0]);
        let amounts: Vec<f64> = rows.iter().map(|row| row[1]).collect();
        let has_pan = rows.last().is_some_and(|row| row[0] == 0.0);
        let passing = if meaning == Meaning::Retained && !cannot_be_single(&amounts, is_percent, has_pan, notes)? {
            let sum: f64 = amounts.iter().sum();
            let whole = if is_percent && !has_pan && sum < 1.0 - ROUNDING { 1.0 } else { sum };
            // Summed from the finest, so that nothing passes where nothing lies below.
            let mut below = whole - sum;
            let mut passing: Vec<f64> = amounts.iter().rev().map(|amount| (below / whole, below += amount).0).collect();
            passing.reverse();
            passing
        } else {
            cumulative(&amounts, meaning, is_percent, has_pan)?
        };
        Ok(Self(rows.iter().zip(passing).map(|(row, share)| [row[0], share]).collect()))
    }

    /// Each row is one class. What is finer belongs to its upper edge, and what is coarser to its lower.
    pub fn of_classes(rows: &mut [(Class, f64)], meaning: Meaning, is_percent: bool) -> Result<Self> {
        join_edges(rows);
        let amounts: Vec<f64> = rows.iter().map(|row| row.1).collect();
        let edges: Vec<[f64; 2]> =
            rows.iter().map(|row| [row.0.low, row.0.high].map(Option::unwrap_or_default)).collect();
        if let Some(pair) = edges.windows(2).find(|pair| pair[1][0] < pair[0][1] * (1.0 - ROUNDING)) {
            let [a, b] = [pair[0], pair[1]].map(|[low, high]| format!("{} to {}", 2.0 * low, 2.0 * high));
            return refuse(format!("the classes of diameters from {a} and from {b} overlap"));
        }
        let at_edges: Vec<f64> = match meaning {
            Meaning::Passing => [vec![0.0], cumulative(&amounts, meaning, is_percent, false)?].concat(),
            Meaning::Coarser => [cumulative(&amounts, meaning, is_percent, false)?, vec![1.0]].concat(),
            Meaning::Retained | Meaning::Count | Meaning::Fraction | Meaning::Share => {
                let sum = total(&amounts)?;
                let sums = amounts.iter().scan(0.0, |below, amount| Some((*below += amount, *below / sum).1));
                std::iter::once(0.0).chain(sums).collect()
            }
        };
        let mut points: Vec<[f64; 2]> = Vec::new();
        for (edges, shares) in edges.iter().zip(at_edges.windows(2)) {
            for (side, (edge, share)) in edges.iter().zip(shares).enumerate() {
                let last = points.last().map_or(0.0, |point| point[0]);
                let is_new = *edge > last || (side == 1 && *edge > 0.0);
                points.extend(is_new.then_some([edge.max(last * (1.0 + 1e-9)), *share]));
            }
        }
        // An instrument lists its whole range, most of which is empty.
        let first = points.iter().rposition(|point| point[1] == 0.0).unwrap_or(0);
        let last = points.iter().position(|point| point[1] >= 1.0 - 1e-12).map_or(points.len(), |last| last + 1);
        Ok(Self(points[first.min(last)..last].to_vec()))
    }

    /// As the distribution of a kind's radii.
    pub fn distribution(&self, is_by_number: bool) -> Result<Value> {
        let mut sieves: Vec<[f64; 2]> = self.0.iter().copied().filter(|[radius, _]| radius.is_normal()).collect();
        sort_by_number(&mut sieves, |sieve| sieve[0]);
        let fault = sieves.windows(2).find_map(|pair| match (pair[0], pair[1]) {
            ([a, _], [b, _]) if a == b => Some(format!("two rows have the diameter {}", 2.0 * a)),
            ([_, a], [radius, b]) if b < a => Some(format!(
                "less passes at the diameter {} than at a finer one; --meaning says what else the amounts are",
                2.0 * radius
            )),
            _ => None,
        });
        if let Some(fault) = fault.or((sieves.len() < 2).then(|| "expected at least two sieves or edges".into())) {
            return refuse(fault);
        }
        let (sizes, passing): (Vec<f64>, Vec<f64>) =
            sieves.iter().map(|[r, share]| (*r, share.clamp(0.0, 1.0))).unzip();
        let by = if is_by_number { "number" } else { "volume" };
        Ok(json!({"distribution": "sieve", "sizes": sizes, "passing": passing, "by": by}))
    }
}

/// The shares that pass.
fn cumulative(amounts: &[f64], meaning: Meaning, is_percent: bool, has_pan: bool) -> Result<Vec<f64>> {
    let most = amounts.iter().copied().fold(0.0, f64::max);
    let whole = match () {
        () if meaning != Meaning::Passing && has_pan => total(&[most])?,
        () if is_percent || most <= 1.0 => 1.0,
        () => 100.0,
    };
    if most > whole * (1.0 + ROUNDING) {
        return refuse("expected cumulative shares of at most 100%; a cumulative mass needs the row of the pan");
    }
    Ok(amounts.iter().map(|x| if meaning == Meaning::Passing { x / whole } else { 1.0 - x / whole }).collect())
}

fn total(amounts: &[f64]) -> Result<f64> {
    Some(amounts.iter().sum::<f64>()).filter(|sum| sum.is_normal()).map_or_else(|| refuse("every share is 0"), Ok)
}

/// Percentages that add up to more than all cannot lie on single sieves. They are listed from the coarsest.
fn cannot_be_single(amounts: &[f64], is_percent: bool, has_pan: bool, notes: &mut Vec<String>) -> Result<bool> {
    let (sum, rises) = (total(amounts)?, amounts.is_sorted());
    let sums_up = format!("the retained shares add up to {:.1}%", 100.0 * sum);
    match () {
        () if !is_percent || (sum - 1.0).abs() <= ROUNDING || (sum < 1.0 && !rises && !has_pan) => Ok(false),
        () if sum > 1.0 && rises => {
            notes.push(format!("{sums_up}, so each is taken to include the sieves above it"));
            Ok(true)
        }
        () => refuse(format!("{sums_up}; add the pan, or call the column \"cumulative retained\"")),
    }
}
