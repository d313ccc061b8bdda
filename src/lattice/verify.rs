//! Checks every claim of a lattice file against its basis.

use super::file::LatticeFile;
use super::import::with_unit_balls;
use super::invariants::Invariants;
use super::optima::SAME_DENSITY;
use crate::geometry::vector::{dot, largest};

/// A bound on the relative error of a squared length in f64, from a reduced basis. Closer calls are made exactly.
const ROUNDING: f64 = 1e-12;

/// What is wrong with the file; nothing if all holds.
pub(super) fn faults(file: &LatticeFile) -> Vec<String> {
    let exact = match file.reduced() {
        Ok(exact) => exact,
        Err(error) => return vec![error.to_string()],
    };
    let (mut faults, least) = (Vec::new(), exact.cell.closest().norm);
    if let Some(diameter) = file.radius.map(|radius| 2.0 * radius) {
        let mut overlaps = least < diameter * diameter * (1.0 - ROUNDING);
        let doubtful = diameter * diameter * (1.0 + ROUNDING);
        if !overlaps && least <= doubtful {
            exact.cell.for_each_pair(doubtful, |pair| {
                overlaps |= exact.is_closer(&pair, diameter);
                doubtful
            });
        }
        if overlaps {
            faults
                .push(format!("balls of diameter {diameter} overlap: the closest centres are {} apart", least.sqrt()));
        }
    }
    match with_unit_balls(exact.cell) {
        Ok(cell) => compare(&file.invariants, &Invariants::of(&cell), &mut faults),
        Err(error) => faults.push(error.to_string()),
    }
    if file.gram.as_ref().is_some_and(|gram| !is_gram_of(gram, &file.basis)) {
        faults.push("gram: is no multiple of the basis's Gram matrix".into());
    }
    faults
}

fn compare(claimed: &Invariants, found: &Invariants, faults: &mut Vec<String>) {
    fn check<T: ToString>(key: &str, values: [Option<T>; 2], agree: fn(&T, &T) -> bool) -> Option<String> {
        let [Some(claimed), found] = values else { return None };
        let holds = found.as_ref().is_some_and(|found| agree(&claimed, found));
        let found = found.map_or("none".into(), |found| found.to_string());
        (!holds).then(|| format!("{key}: the file says {}, but the basis gives {found}", claimed.to_string()))
    }
    let close: fn(&f64, &f64) -> bool = |a, b| (a - b).abs() <= SAME_DENSITY * b;
    let both = [claimed, found];
    let checks = [
        check("density", both.map(|x| Some(x.density)), close),
        check("kissing", both.map(|x| Some(x.kissing)), close),
        check("center_density", both.map(|x| x.center_density), close),
        check("hermite", both.map(|x| x.hermite), close),
        check("name", both.map(|x| x.name.as_deref()), PartialEq::eq),
        check("perfect", both.map(|x| x.perfect), PartialEq::eq),
        check("eutactic", both.map(|x| x.eutactic), PartialEq::eq),
    ];
    faults.extend(checks.into_iter().flatten());
    for (index, (claimed, found)) in claimed.theta.iter().zip(&found.theta).enumerate() {
        let near: fn(&f64, &f64) -> bool = |a, b| (a - b).abs() <= super::cell::SHELL_WIDTH * b;
        faults.extend(check(&format!("theta[{index}].norm"), [Some(claimed.norm), Some(found.norm)], near));
        faults.extend(check(&format!("theta[{index}].count"), [Some(claimed.count), Some(found.count)], close));
    }
}

fn is_gram_of(gram: &[Vec<i64>], basis: &[Vec<f64>]) -> bool {
    if gram.len() != basis.len() || gram.iter().any(|row| row.len() != basis.len()) || gram[0][0] <= 0 {
        return false;
    }
    let factor = gram[0][0] as f64 / dot(&basis[0], &basis[0]);
    let products = basis.iter().flat_map(|a| basis.iter().map(move |b| dot(a, b) * factor));
    let claimed = || gram.iter().flatten().map(|x| *x as f64);
    largest(claimed().zip(products).map(|(a, b)| (a - b).abs())) <= SAME_DENSITY * largest(claimed())
}
