//! The openings of sieves that go by numbers.

use crate::io::table::Header;

/// The number in ASTM E11, the opening in millimetres, and Tyler's number for that sieve.
#[rustfmt::skip]
const SIEVES: [(f64, f64, f64); 33] = [
    (3.5, 5.6, 3.5), (4.0, 4.75, 4.0), (5.0, 4.0, 5.0), (6.0, 3.35, 6.0), (7.0, 2.8, 7.0), (8.0, 2.36, 8.0),
    (10.0, 2.0, 9.0), (12.0, 1.7, 10.0), (14.0, 1.4, 12.0), (16.0, 1.18, 14.0), (18.0, 1.0, 16.0), (20.0, 0.85, 20.0),
    (25.0, 0.71, 24.0), (30.0, 0.6, 28.0), (35.0, 0.5, 32.0), (40.0, 0.425, 35.0), (45.0, 0.355, 42.0),
    (50.0, 0.3, 48.0), (60.0, 0.25, 60.0), (70.0, 0.212, 65.0), (80.0, 0.18, 80.0), (100.0, 0.15, 100.0),
    (120.0, 0.125, 115.0), (140.0, 0.106, 150.0), (170.0, 0.09, 170.0), (200.0, 0.075, 200.0), (230.0, 0.063, 250.0),
    (270.0, 0.053, 270.0), (325.0, 0.045, 325.0), (400.0, 0.038, 400.0), (450.0, 0.032, f64::NAN),
    (500.0, 0.025, f64::NAN), (635.0, 0.02, f64::NAN),
];

/// The series that a header stands for.
pub(super) fn series(header: &Header) -> &'static str {
    if header.has_word(&["tyler"]) { "Tyler's series" } else { "ASTM E11" }
}

/// In millimetres. The British numbers differ, and are not known here.
pub(super) fn opening(header: &Header, number: f64) -> Option<f64> {
    let is_tyler = header.has_word(&["tyler"]);
    let sieve = SIEVES.iter().find(|(astm, _, tyler)| number == if is_tyler { *tyler } else { *astm });
    sieve.filter(|_| !header.has_word(&["bs", "bss", "british"])).map(|sieve| sieve.1)
}
