//! Checks every claim of a lattice file against its basis.

use rayon::prelude::*;

use super::cell::{Cell, SHELL_WIDTH};
use super::file::LatticeFile;
use super::halt::{NEVER, after};
use super::import::with_unit_balls;
use super::invariants::Invariants;
use super::names;
use super::optima::{Optimum, SAME_DENSITY};
use super::theta::{Shell, shells};
use super::voronoi::Extremity;
use crate::geometry::vector::{dot, largest};

/// A bound on the relative error of a squared length in f64, from a reduced basis. Closer calls are made exactly.
const ROUNDING: f64 = 1e-12;

/// Shells beyond those that a search lists get so many of the enumeration's looks at its halt: a few seconds.
const MOST_LOOKS: u64 = 3000;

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
    match with_unit_balls(exact.cell) {
        Ok(packing) => {
            let mut found = Invariants::of(&packing, false, NEVER);
            faults.extend(extend_theta(&mut found.theta, &file.invariants.theta, &packing.cell));
            compare(&file.invariants, &found, &mut faults);
            faults.extend(false_ends(file, found.density));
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
    let halt = after(MOST_LOOKS, NEVER);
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

/// No end may beat the result. Each must have its figures and be in the right list, and no optimum may stand twice.
fn false_ends(file: &LatticeFile, density: f64) -> Vec<String> {
    let fault = |list: &[Optimum], index: usize, is_optimum: bool| {
        let end = &list[index];
        if end.density > density * (1.0 + 2.0 * SAME_DENSITY) {
            return Some(format!("density: the file says {}, but its best basis gives {density}", end.density));
        } else if end.name.is_some()
            && end.name != names::suggested(file.dimension, file.balls(), end.density, end.kissing)
        {
            return Some("name: does not suit its density and kissing number".into());
        }
        let packing = match (!end.basis.is_empty()).then(|| end.packing())? {
            Ok(packing) => packing,
            Err(error) => return Some(error.to_string()),
        };
        if !end.ties(&Optimum::new(&packing, 0, "")) {
            return Some(format!(
                "basis: has the density {} and the kissing number {}",
                packing.merit()[0],
                packing.kissing
            ));
        }
        let extremity = (file.balls() == 1).then(|| Extremity::of(&packing.cell, NEVER).ok())??;
        if end.perfect.is_some_and(|perfect| perfect == (extremity == Extremity::Imperfect)) {
            return Some("perfect: its basis says otherwise".into());
        } else if is_optimum != (extremity == Extremity::Extreme) {
            return Some(format!("basis: is {}perfect and eutactic", if is_optimum { "not " } else { "" }));
        }
        let earlier = list[..index].iter().rev().take_while(|other| other.ties(end));
        let is_twin = |other: &&Optimum| {
            other.perfect == Some(true) && other.packing().is_ok() && other.is_same(end, NEVER) == Ok(true)
        };
        earlier.filter(is_twin).map(|_| "basis: is isometric to an earlier one".into()).next()
    };
    let lists = [("optima", &file.census.optima, true), ("saddles", &file.census.saddles, false)];
    let of_list = |(key, list, is_optimum): (&str, &Vec<Optimum>, bool)| -> Vec<String> {
        let located = |index| Some(format!("{key}[{index}].{}", fault(list, index, is_optimum)?));
        (0..list.len()).into_par_iter().filter_map(located).collect()
    };
    lists.map(of_list).concat()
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
