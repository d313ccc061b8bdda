//! The short vectors of a lattice as spherical codes.

use super::cell::SHELL_WIDTH;
use super::halt::NEVER;
use super::settings::LatticeQuestion;
use super::{search, theta};
use crate::error::Result;
use crate::geometry::vector::dot;
use crate::model::budget::Budget;
use crate::model::sphere::Directions;

const STARTS: u64 = 40;
/// A second shell is taken only if it has at most so many vectors.
const MOST: f64 = 5000.0;

/// The directions of the first shells of the best lattice that a short search finds, each alone and all together.
pub(crate) fn shells(
    dimension: usize,
    budget: Budget,
    is_interrupted: &mut dyn FnMut() -> bool,
) -> Result<Vec<Directions>> {
    let budget = Budget { starts: Some(STARTS), ..budget };
    let (best, ..) = search::run_on_host(
        &LatticeQuestion { dimension, balls: 1, given: None, method: None, budget },
        is_interrupted,
    )?;
    let second = theta::first_shells(&best, NEVER).get(1).filter(|shell| shell.count <= MOST).map(|shell| shell.norm);
    let (bound, mut halves) = (second.unwrap_or(1.0) * (1.0 + SHELL_WIDTH), Vec::new());
    best.cell.for_each_pair(bound, NEVER, |pair| {
        halves.extend_from_slice(&pair.vector[..dimension]);
        bound
    });
    let shell = |is_in: &dyn Fn(bool) -> bool| {
        let rows = halves.chunks(dimension).filter(|row| is_in(dot(row, row) <= 1.0 + SHELL_WIDTH));
        Directions::of(dimension, rows.flat_map(|row| row.iter().copied().chain(row.iter().map(|x| -x))).collect())
    };
    let first = shell(&|is_first| is_first);
    Ok([first]
        .into_iter()
        .chain(second.into_iter().flat_map(|_| [shell(&|is_first| !is_first), shell(&|_| true)]))
        .collect())
}
