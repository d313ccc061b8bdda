//! The kinds of a placement's balls in the layout of the cells, for the rules by kind.

use super::order::Order;
use crate::engine::cpu::simd::{LANES, Row};
use crate::engine::field::Field;
use crate::engine::job::KindIndex;

/// Each list is empty unless some rule needs it.
#[derive(Default)]
pub(super) struct Classes {
    /// Per slot.
    pub kinds: Vec<KindIndex>,
    /// Each ball's class, at the place that its first coordinate has among the bodies' numbers.
    pub of_body: Vec<u8>,
    /// Per cell and class, what the cell's balls keep from that class beyond the gap of all.
    gaps: Vec<Row>,
    halos: Vec<Row>,
}

impl Classes {
    pub fn new(field: &Field, kinds: &[KindIndex], order: &Order) -> Self {
        let (by_kind, stride, mut classes) = (&field.by_kind, (field.dimension() + 1) * LANES, Self::default());
        classes.kinds = order.seats().take_while(|_| !by_kind.is_empty()).map(|(_, _, ball)| kinds[ball]).collect();
        if by_kind.has_gaps() {
            let cells = kinds.len().div_ceil(LANES);
            classes.of_body = vec![0; cells * stride];
            order
                .seats()
                .for_each(|(cell, lane, ball)| classes.of_body[cell * stride + lane] = by_kind.class(kinds[ball]));
            for cell in 0..cells {
                let class = |ball: usize| usize::from(by_kind.class(kinds[ball]));
                classes
                    .gaps
                    .extend(by_kind.classes.iter().map(|other| order.row(cell, |ball| other.gaps[class(ball)])));
                classes.halos.push(order.row(cell, |ball| by_kind.halo(kinds[ball])));
            }
        }
        classes
    }

    pub fn has_gaps(&self) -> bool {
        !self.halos.is_empty()
    }

    #[inline(always)]
    pub fn gaps_of(&self, cell: usize) -> &[Row] {
        let count = self.gaps.len() / self.halos.len();
        &self.gaps[cell * count..][..count]
    }

    /// The bodies with their halos, from which the lists of neighbours are built.
    pub fn with_halos(&self, bodies: &[Row], dimension: usize) -> Option<Vec<Row>> {
        let mut rows = self.has_gaps().then(|| bodies.to_vec())?;
        for (radii, halos) in rows.iter_mut().skip(dimension).step_by(dimension + 1).zip(&self.halos) {
            radii.0.iter_mut().zip(halos.0).for_each(|(radius, halo)| *radius += halo);
        }
        Some(rows)
    }
}
