//! Checks every claim of a lattice file against its basis.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::cell::{Cell, SHELL_WIDTH, Tight};
use super::file::LatticeFile;
use super::halt::NEVER;
use super::import::with_unit_balls;
use super::invariants::Invariants;
use super::names;
use super::optima::SAME_DENSITY;
use super::theta::{Shell, shells};
use crate::geometry::vector::{dot, largest};

/// A bound on the relative error of a squared length in f64, from a reduced basis. Closer calls are made exactly.
const ROUNDING: f64 = 1e-12;

/// Shells beyond those that a search lists get so many of the enumeration's looks at its halt: a few seconds.
const MOST_LOOKS: u32 = 3000;

/// What is wrong with the file; nothing if all holds.
pub(super) fn faults(file: &LatticeFile) -> Vec<String> {
    let exact = match file.reduced() {
        Ok(exact) => exact,
        Err(error) => return vec![error.to_string()],
    };
    let (mut faults, least) = (Vec::new(), exact.cell.closest(NEVER).norm);
    if let Some(diameter) = file.radius.map(|radius| 2.0 * radius) {
        let mut overlaps = least < diameter * diameter * (1.0 - ROUNDING);
        let doubtful = diameter * diameter * (1.0 + ROUNDING);
        if !overlaps && least <= doubtful {
            let parts = exact.cell.in_parts(|part| {
                let mut overlaps = false;
                exact.cell.for_each_pair_in(part, doubtful, NEVER, |pair| {
                    overlaps |= exact.is_closer(&pair, diameter);
                    doubtful
                });
                overlaps
            });
            overlaps = parts.contains(&true);
        }
        if overlaps {
            faults
                .push(format!("balls of diameter {diameter} overlap: the closest centres are {} apart", least.sqrt()));
        }
    }
    match with_unit_balls(exact.cell).map(Tight::new) {
        Ok(packing) => {
            let mut found = Invariants::of(&packing, NEVER);
            faults.extend(extend_theta(&mut found.theta, &file.invariants.theta, &packing.cell));
            compare(&file.invariants, &found, &mut faults);
            faults.extend(false_optima(file, found.density));
        }
        Err(error) => faults.push(error.to_string()),
    }
    if file.gram.as_ref().is_some_and(|gram| !is_gram_of(gram, &file.basis)) {
        faults.push("gram: is no multiple of the basis's Gram matrix".into());
    }
    faults
}

/// Finds as many shells as are claimed. Returns a fault if that takes too long.
fn extend_theta(found: &mut Vec<Shell>, claimed: &[Shell], cell: &Cell) -> Option<String> {
    let looks = AtomicU32::new(0);
    let halt = || looks.fetch_add(1, Relaxed) >= MOST_LOOKS;
    // The reach grows slowly, since the work grows with its power d / 2, and a false norm may be any.
    let mut reach = found.last().map_or(1.0, |shell| shell.norm);
    while let Some(next) = claimed.get(found.len()).filter(|next| reach < next.norm * (1.0 + SHELL_WIDTH)) {
        reach = (next.norm * (1.0 + SHELL_WIDTH)).min(reach * 4f64.powf(2.0 / cell.dimension() as f64));
        let farther = shells(cell, reach, claimed.len(), &halt);
        if farther.is_empty() {
            return Some(format!("theta[{}]: is too far out to be checked", found.len()));
        }
        *found = farther;
    }
    None
}

/// The optima's bases are not kept. But none may beat the result, and each name must suit its figures.
fn false_optima(file: &LatticeFile, density: f64) -> impl Iterator<Item = String> {
    file.optima.iter().enumerate().filter_map(move |(index, optimum)| {
        let name = names::suggested(file.dimension, file.balls(), optimum.density, optimum.kissing);
        if optimum.density > density * (1.0 + 2.0 * SAME_DENSITY) {
            Some(format!(
                "optima[{index}].density: the file says {}, but its best basis gives {density}",
                optimum.density
            ))
        } else {
            (optimum.name.is_some() && optimum.name != name)
                .then(|| format!("optima[{index}].name: does not suit its density and kissing number"))
        }
    })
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
        check("is_lattice", both.map(|x| x.is_lattice), PartialEq::eq),
        check("perfect", both.map(|x| x.perfect), PartialEq::eq),
        check("eutactic", both.map(|x| x.eutactic), PartialEq::eq),
    ];
    faults.extend(checks.into_iter().flatten());
    for (index, claimed) in claimed.theta.iter().enumerate().take(found.theta.len() + 1) {
        let found = found.theta.get(index);
        let near: fn(&f64, &f64) -> bool = |a, b| (a - b).abs() <= SHELL_WIDTH * b;
        faults.extend(check(
            &format!("theta[{index}].norm"),
            [Some(claimed.norm), found.map(|shell| shell.norm)],
            near,
        ));
        faults.extend(check(
            &format!("theta[{index}].count"),
            [Some(claimed.count), found.map(|shell| shell.count)],
            close,
        ));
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
