//! Names for results. The search never reads this file.
//!
//! The determinants and kissing numbers are those of Conway and Sloane, *Sphere Packings, Lattices and Groups*.

use super::optima::SAME_DENSITY;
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

/// Invariants cannot tell a lattice from its other stackings, so only packings with one ball per cell get a name.
pub(super) fn by_invariants(d: usize, balls: usize, density: f64, kissing: f64) -> Option<String> {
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
