//! What a researcher reads off a code: its distinct cosines, its contacts and its rattlers.

use crate::analysis::contact::{Contacts, contacts_in};
use crate::analysis::network::{Link, Network, Partner};
use crate::geometry::vector::normalize;
use crate::model::sphere::Directions;

/// Cosines that differ by at most this count as one, by default.
pub(super) const TOLERANCE: f64 = 1e-9;
/// No code has so many. Only points that coincide, or a wide tolerance, would take the memory.
const MOST_CONTACTS: usize = 1 << 21;

pub(super) struct Structure {
    /// The distinct cosines from the largest down, each with its count of pairs.
    pub cosines: Vec<(f64, usize)>,
    /// Between the points that lie at the least angle.
    pub contacts: Contacts,
}

impl Structure {
    pub fn of(code: &Directions, tolerance: f64) -> Self {
        let mut all: Vec<f64> = code.pairs().map(|(_, cosine)| cosine).collect();
        all.sort_unstable_by(|a, b| b.total_cmp(a));
        let (mut cosines, mut rest) = (Vec::new(), &all[..]);
        while let Some(&first) = rest.first() {
            let count = rest.iter().take_while(|cosine| **cosine >= first - tolerance).count();
            cosines.push((rest[count / 2], count));
            rest = &rest[count..];
        }
        // The sphere holds each point as a ball's wall would.
        let mut network = Network::empty(code.dimension, code.len());
        for (point, row) in (0..).zip(code.rows()) {
            let inward: Vec<f64> = row.iter().map(|x| -x).collect();
            network.add(Link { ball: point, partner: Partner::FarSide, gap: 0.0, curvature: -1.0 }, &inward);
        }
        let touching = code.pairs().filter(|(_, cosine)| *cosine >= all[0] - tolerance).take(MOST_CONTACTS);
        for ([a, b], _) in touching {
            let mut apart: Vec<f64> = code.row(a).iter().zip(code.row(b)).map(|(a, b)| a - b).collect();
            let curvature = (1.0 / normalize(&mut apart).max(1e-9)) as f32;
            network.add(Link { ball: a as u32, partner: Partner::Ball(b as u32), gap: 0.0, curvature }, &apart);
        }
        Self { cosines, contacts: Contacts { has_tight_fit: false, ..contacts_in(&network, tolerance) } }
    }
}

/// The fewest contacts that hold a point.
pub(super) fn holding(code: &Directions) -> usize {
    code.dimension.min(code.len() - 1)
}
