//! Names for results. The search never reads this file.
//!
//! The determinants and kissing numbers are those of Conway and Sloane, *Sphere Packings, Lattices and Groups*.

use nalgebra::DMatrix;

use super::cell::{Cell, SHELL_WIDTH, Tight};
use super::halt::NEVER;
use super::optima::SAME_DENSITY;
use super::theta::{Shell, integer_gram, shells};
use crate::geometry::vector::{ZERO, vector};
use crate::geometry::volume::unit_ball_volume;

/// The dimension, the name, the least norm, the determinant at that norm, and the kissing number.
type Known = (usize, &'static str, f64, f64, u32);

const SPORADIC: &[Known] = &[
    (6, "E6", 2.0, 3.0, 72),
    (6, "E6*", 4.0, 243.0, 54),
    (7, "E7", 2.0, 2.0, 126),
    (7, "E7*", 3.0, 64.0, 56),
    (8, "E8", 2.0, 1.0, 240),
    (9, "Lambda9", 4.0, 512.0, 272),
    (10, "Lambda10", 4.0, 768.0, 336),
    (11, "K11", 4.0, 972.0, 432),
    (11, "Lambda11 max", 4.0, 1024.0, 438),
    (11, "Lambda11 min", 4.0, 1024.0, 432),
    (12, "K12", 4.0, 729.0, 756),
    (12, "Lambda12 max", 4.0, 1024.0, 648),
    (12, "Lambda12 mid", 4.0, 1024.0, 632),
    (12, "Lambda12 min", 4.0, 1024.0, 624),
    (13, "K13", 4.0, 972.0, 918),
    (13, "Lambda13 max", 4.0, 1024.0, 906),
    (13, "Lambda13 mid", 4.0, 1024.0, 890),
    (13, "Lambda13 min", 4.0, 1024.0, 888),
    (14, "Lambda14", 4.0, 768.0, 1422),
    (15, "Lambda15", 4.0, 512.0, 2340),
    (16, "Lambda16", 4.0, 256.0, 4320),
    (17, "Lambda17", 4.0, 256.0, 5346),
    (18, "Lambda18", 4.0, 192.0, 7398),
    (19, "Lambda19", 4.0, 128.0, 10_668),
    (20, "Lambda20", 4.0, 64.0, 17_400),
    (21, "Lambda21", 4.0, 32.0, 27_720),
    (22, "Lambda22", 4.0, 12.0, 49_896),
    (23, "Lambda23", 4.0, 4.0, 93_150),
    (24, "Leech", 4.0, 1.0, 196_560),
];

/// The counts at the norms 6 and 8, as far as a report lists them.
const FURTHER_SHELLS: &[(&str, &[u32])] = &[
    ("Lambda9", &[256, 3058]),
    ("Lambda10", &[768, 4950]),
    ("K11", &[1824, 8100]),
    ("Lambda11 max", &[1536, 9372]),
    ("Lambda11 min", &[1632, 8700]),
    ("K12", &[4032, 20_412]),
    ("Lambda12 max", &[3072, 20_232]),
    ("Lambda12 mid", &[3328, 18_440]),
    ("Lambda12 min", &[3456, 17_544]),
    ("K13", &[6624, 36_450]),
    ("Lambda13 max", &[6144, 38_424]),
    ("Lambda13 mid", &[6400, 36_600]),
    ("Lambda13 min", &[6432, 36_392]),
    ("Lambda14", &[13_056, 84_024]),
    ("Lambda15", &[26_880, 198_510]),
    ("Lambda16", &[61_440, 522_720]),
    ("Lambda17", &[98_304]),
];

/// The known lattice with this density and kissing number.
/// Invariants cannot tell a lattice from its other stackings, so only packings with one ball per cell get a name.
pub(super) fn suggested(d: usize, balls: usize, density: f64, kissing: f64) -> Option<String> {
    let matches = |norm: f64, determinant: f64, touching: f64| {
        let known = unit_ball_volume(d) * (norm.sqrt() / 2.0).powi(d as i32) / determinant.sqrt();
        balls == 1 && touching == kissing && (density - known).abs() <= SAME_DENSITY * known
    };
    let n = d as f64;
    let families = [
        (format!("Z{d}"), 1.0, 1.0, 2.0 * n),
        (format!("A{d}"), 2.0, n + 1.0, n * (n + 1.0)),
        (format!("D{d}"), 2.0, 4.0, 2.0 * n * (n - 1.0)),
        (format!("A{d}*"), n / (n + 1.0), 1.0 / (n + 1.0), 2.0 * n + 2.0),
        (format!("D{d}*"), 1.0, 0.25, 2.0 * n),
    ];
    let sporadic = SPORADIC.iter().filter(|known| known.0 == d);
    sporadic
        .map(|&(_, name, norm, determinant, touching)| (name.to_owned(), norm, determinant, f64::from(touching)))
        .chain(families)
        .find(|&(_, norm, determinant, touching)| matches(norm, determinant, touching))
        .map(|known| known.0)
}

/// The known lattice with the same density and the same first shells. Some are told by their even norms, and need no shell.
pub(super) fn of(packing: &Tight, theta: &[Shell]) -> Option<String> {
    let ([density, kissing], cell) = (packing.merit(), &packing.cell);
    let name = suggested(cell.dimension(), cell.balls(), density, kissing)?;
    let agrees = match from_roots(&name, cell.dimension()) {
        Some(known) => {
            let known = shells(&known, theta.last()?.norm * (1.0 + SHELL_WIDTH), theta.len(), NEVER);
            let same = |(a, b): (&Shell, &Shell)| a.count == b.count && (a.norm - b.norm).abs() < SHELL_WIDTH * a.norm;
            known.len() == theta.len() && known.iter().zip(theta).all(same)
        }
        None => {
            let further = FURTHER_SHELLS.iter().find(|known| known.0 == name).map_or(&[][..], |known| known.1);
            let same = |(shell, count): (&Shell, &u32)| shell.count == f64::from(*count);
            is_even(cell) && (further.is_empty() || theta.get(1..)?.iter().zip(further).all(same))
        }
    };
    agrees.then_some(name)
}

/// Whether all norms are even numbers when the least is 4.
fn is_even(cell: &Cell) -> bool {
    integer_gram(&cell.basis, 1.0).is_some_and(|gram| {
        let unit = gram[0][0] as f64 / cell.basis[0][0].powi(2) / 4.0;
        let is_whole = |i: usize, j: usize| {
            let entry = gram[i][j] as f64 / unit / if i == j { 2.0 } else { 1.0 };
            (entry - entry.round()).abs() < 1e-6
        };
        (0..gram.len()).all(|i| (0..=i).all(|j| is_whole(i, j)))
    })
}

/// The cubic lattice, a root lattice or its dual, from its Dynkin diagram.
fn from_roots(name: &str, d: usize) -> Option<Cell> {
    // The diagram is a row of nodes. The last one hangs from this one instead of its neighbour.
    let fork = match name.as_bytes()[0] {
        b'Z' => return Some(Cell::cubic(d, 1)),
        b'A' => d.checked_sub(2),
        b'D' => d.checked_sub(3),
        b'E' => Some(2),
        _ => return None,
    };
    let is_linked = |low: usize, high: usize| if high + 1 == d { Some(low) == fork } else { low + 1 == high };
    let cartan = DMatrix::from_fn(d, d, |i, j| if i == j { 2.0 } else { -f64::from(is_linked(i.min(j), i.max(j))) });
    let factor = if name.ends_with('*') { cartan.try_inverse()? } else { cartan }.cholesky()?.unpack();
    let mut cell = Cell::new(factor.transpose().as_slice().chunks(d).map(vector).collect(), vec![ZERO]);
    cell.normalize(NEVER).map(|_| cell)
}
