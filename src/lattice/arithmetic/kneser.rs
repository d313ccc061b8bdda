//! Even lattices without roots, by a walk among Kneser's neighbours. Those keep the determinant, and half of all vectors.

use rand::RngExt;

use crate::lattice::cell::Cell;
use crate::lattice::forms::span::Span;
use crate::lattice::forms::{Form, Rows, identity};
use crate::lattice::halt::{Halt, OVERFLOW, Reach};
use crate::random::Rng;

const MOST_STEPS: usize = 1500;
/// A neighbour is along the one of so many vectors that keeps the fewest roots.
const DRAWS: usize = 40;
/// A step may add about so many pairs of roots.
const WARMTH: f64 = 1.5;

/// Copies of E8 and a section of it, which has the least determinant of all even lattices.
fn first(d: usize) -> Form {
    // Each node of the Dynkin diagram hangs from one so far before it.
    let is_linked = |low: usize, high: usize| low < high && high - low == [0, 1, 1, 2, 2, 2, 1, 1][high % 8];
    let entry = |i: usize, j: usize| if i == j { 2 } else { -i64::from(is_linked(i.min(j), i.max(j))) };
    Form((0..d).map(|i| (0..d).map(|j| entry(i, j)).collect()).collect())
}

/// The coordinates of each pair of roots modulo 2, as bits.
fn roots(cell: &Cell, halt: Halt<'_>) -> Vec<u32> {
    let mut roots = Vec::new();
    cell.for_each_pair(2.5, halt, |pair| {
        roots.push(bits(pair.image[..cell.dimension()].iter().map(|x| *x as i128)));
        2.5
    });
    roots
}

fn bits(entries: impl DoubleEndedIterator<Item = i128>) -> u32 {
    entries.rev().fold(0, |bits, x| bits << 1 | (x & 1) as u32)
}

/// The vectors whose product with one vector is even, and half of that vector.
fn neighbor(form: &Form, roots: &[u32], rng: &mut Rng) -> Reach<Form> {
    let d = form.dimension();
    let draws = (0..DRAWS).map(|_| Vec::from_iter((0..d).map(|_| rng.random_range(0..2i64))));
    let draws = draws.filter(|x| form.norm(x) % 4 == 0).map(|x| (bits(form.covector(&x).into_iter()), x));
    let kept = |odd: u32| roots.iter().filter(|root| (*root & odd).count_ones().is_multiple_of(2)).count();
    let (odd, mut x) = draws.filter(|(odd, _)| *odd != 0).min_by_key(|(odd, _)| kept(*odd)).ok_or(OVERFLOW)?;
    let pivot = odd.trailing_zeros() as usize;
    x[pivot] += if form.norm(&x) % 8 == 0 { 0 } else { 2 };
    let mut doubled: Rows = identity(d).iter().map(|row| row.iter().map(|x| 2 * x).collect()).collect();
    (0..d).filter(|row| odd >> row & 1 == 1).for_each(|row| doubled[row][pivot] += 2);
    let products = form.products(&Span::of(d, doubled.iter().chain([&x]))?.basis())?;
    Ok(Form::primitive(d, &products)?.reduced()?.0)
}

/// One with the minimum 4 and the least determinant, reduced. There is none below 24 dimensions.
pub(super) fn rootless(d: usize, rng: &mut Rng, halt: Halt<'_>) -> Option<Cell> {
    let mut form = first(d);
    let mut own = roots(&form.cell().ok()?, halt);
    for _ in (0..MOST_STEPS).take_while(|_| !halt()) {
        let Ok(next) = neighbor(&form, &own, rng) else { continue };
        let cell = next.cell().ok()?;
        let others = roots(&cell, halt);
        if others.is_empty() {
            return (!halt()).then_some(cell);
        } else if others.len() as f64 <= own.len() as f64 - WARMTH * rng.random::<f64>().ln() {
            (form, own) = (next, others);
        }
    }
    None
}

#[test]
fn the_first_lattices_have_the_least_determinants() {
    let determinants = (1..=10).map(|d| first(d).matrix().determinant().round());
    assert!(determinants.eq([2.0, 3.0, 4.0, 4.0, 4.0, 3.0, 2.0, 1.0, 2.0, 3.0]));
}
