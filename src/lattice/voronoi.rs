//! Perfection and eutaxy. By Voronoi's theorem a lattice is a local optimum of density exactly when it has both.
//!
//! Both look at the projections `v vᵀ` of the shortest vectors.

use super::cell::{Cell, SHELL_WIDTH};
use super::eutaxy::Star;
use super::forms::Rows;
use super::forms::modular::Annihilator;
use super::forms::short::{Measure, scattered};
use super::halt::{Halt, Reach, unless_halted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Extremity {
    Imperfect,
    Perfect,
    /// Perfect and eutactic.
    Extreme,
}

impl Extremity {
    /// Of a reduced lattice whose shortest vectors have length 1.
    pub fn of(lattice: &Cell, halt: Halt<'_>) -> Reach<Self> {
        let shortest = lattice.shortest(Measure::Within(SHELL_WIDTH), halt)?;
        Ok(match is_perfect(&shortest, halt)? {
            true if is_eutactic(lattice, &shortest, halt)? => Self::Extreme,
            true => Self::Perfect,
            false => Self::Imperfect,
        })
    }
}

/// The vector whose product with the lower triangle of a form is that form's value at `x`.
pub(super) fn square(x: &[i64]) -> Vec<i64> {
    let mut entries = Vec::with_capacity(x.len() * (x.len() + 1) / 2);
    for (row, own) in x.iter().enumerate() {
        entries.extend(x[..row].iter().map(|other| 2 * own * other).chain([own * own]));
    }
    entries
}

/// Whether the projections span all symmetric matrices, in whole numbers.
pub(super) fn is_perfect(shortest: &Rows, halt: Halt<'_>) -> Reach<bool> {
    let size = square(&shortest[0]).len();
    let mut free = Annihilator::new(size);
    for (turn, x) in scattered(shortest).enumerate().filter(|_| shortest.len() >= size) {
        if free.insert(&square(x)) && free.is_spent() {
            return Ok(true);
        } else if turn.is_multiple_of(16) {
            unless_halted(halt)?;
        }
    }
    Ok(false)
}

/// Whether the identity is a sum of all the projections with positive weights.
pub(super) fn is_eutactic(lattice: &Cell, shortest: &Rows, halt: Halt<'_>) -> Reach<bool> {
    let (dimension, mut coordinates) = (lattice.dimension(), Vec::new());
    shortest.iter().for_each(|x| coordinates.extend(&lattice.point(x)[..dimension]));
    let holds = Star { dimension, coordinates }.is_eutactic(halt);
    unless_halted(halt).map(|()| holds)
}
