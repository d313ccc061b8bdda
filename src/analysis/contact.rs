//! Contacts per ball, and the rattlers that they leave loose.

use super::ScaledPacking;
use super::network::{Link, Network, Partner};
use super::rattlers::{self, Looseness};
use super::rest::{bearing_gap, carried};
use crate::error::Result;
use crate::geometry::vector::ZERO;
use crate::model::{instance::Instance, solution::Packing};

/// Unless the gaps show a narrower one, the widest that counts as a contact, as a share of the smaller radius.
pub(crate) const CONTACT_TOLERANCE: f64 = 1e-4;
/// The contacts of an optimum are told from its near misses by a range of gaps in which there is none. That spans at least
/// this ratio, and most gaps lie below it.
const JUMP: f64 = 100.0;
/// Narrower gaps are rounding.
const ROUNDING: f64 = 1e-13;
/// Among more balls, a picture of the contacts would show nothing.
pub(crate) const MOST_DRAWN: usize = 5000;

/// The contact network of a packing. Gaps are measured beyond `min_gap` and `wall_gap`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Contacts {
    /// The widest gap that counted, as a share of the smaller radius.
    pub tolerance: f64,
    /// Per ball, its contacts with balls, walls and zones.
    pub per_ball: Vec<u32>,
    /// Per ball, whether it can move.
    pub rattlers: Vec<bool>,
    /// Each touching pair once. In a small periodic cell a pair may touch through several images, and a ball itself.
    pub pairs: Vec<[u32; 2]>,
    /// How many contacts there are with walls and zones.
    pub walls: usize,
    /// The mean of `per_ball`.
    pub mean: f64,
    /// The mean number of contacts that hold the other balls; 0 if there is no such ball.
    pub mean_without_rattlers: f64,
    /// Whether there is any contact that no single ball can open.
    pub is_stressed: bool,
    /// Whether a ball fills a round wall, which then holds it from all sides.
    pub has_tight_fit: bool,
    /// The widest gap or overlap among those, as a share of the smaller radius.
    pub widest_gap: f64,
    /// For pictures of few balls in up to three dimensions: the ball and the direction at each end of those contacts.
    pub spokes: Vec<(u32, [f32; 3])>,
}

impl Contacts {
    /// How many balls have each count of contacts, from 0 to the most.
    pub fn distribution(&self) -> Vec<usize> {
        let mut balls = vec![0; self.per_ball.iter().max().map_or(0, |most| *most as usize + 1)];
        self.per_ball.iter().for_each(|contacts| balls[*contacts as usize] += 1);
        balls
    }

    pub fn rattler_count(&self) -> usize {
        self.rattlers.iter().filter(|loose| **loose).count()
    }
}

/// Without a tolerance, a settled bed takes the gap that can carry a ball, and any other packing what its gaps show.
pub(crate) fn contacts(instance: &Instance, packing: &Packing, tolerance: Option<f64>) -> Result<Contacts> {
    let found = contacts_within(instance, packing, tolerance.or(bearing_gap(instance)))?;
    // A straight row is held from the sides by contacts that are only as closed as the root of the others.
    if tolerance.is_none() && !found.is_stressed && found.tolerance < CONTACT_TOLERANCE {
        return contacts_within(instance, packing, Some(CONTACT_TOLERANCE));
    }
    Ok(found)
}

fn contacts_within(instance: &Instance, packing: &Packing, tolerance: Option<f64>) -> Result<Contacts> {
    let (widest, mut copies) = (tolerance.unwrap_or(CONTACT_TOLERANCE), Vec::new());
    for balls in packing.balls_by_copy().into_iter().filter(|balls| !balls.is_empty()) {
        let scaled = ScaledPacking::of_contacts(instance, &packing.chosen(&balls), widest)?;
        copies.push((scaled.scene().network(widest), scaled, balls));
    }
    let gaps = copies.iter().flat_map(|copy| &copy.0.links).map(|link| f64::from(link.gap));
    let mut tally = Tally::new(packing.radii.len(), tolerance.unwrap_or_else(|| below_near_misses(gaps)));
    for (mut network, scaled, balls) in copies {
        if tally.found.tolerance < widest {
            network.narrow(tally.found.tolerance);
        }
        let turn = |link: &Link, way: &[f64]| match link.partner {
            Partner::Wall(wall) => scaled.scene().turn(link.ball as usize, wall, way),
            Partner::Ball(_) | Partner::Rule(_) | Partner::FarSide => ZERO,
        };
        let looseness = match (instance.friction.exists(), instance.goal.has_gravity()) {
            (false, has_gravity) => rattlers::find(&network, has_gravity, &turn),
            (true, false) => rattlers::find_with_friction(&network),
            (true, true) => {
                let rattlers = carried(&network, instance.friction).into_iter().map(|is_carried| !is_carried).collect();
                Looseness { rattlers, holds: vec![true; network.links.len()] }
            }
        };
        tally.add(&network, &balls, looseness);
    }
    Ok(tally.conclude())
}

/// The contacts of a network that has no wall but for far sides.
pub(crate) fn contacts_in(network: &Network, tolerance: f64) -> Contacts {
    let mut tally = Tally::new(network.balls, tolerance);
    tally.add(network, &Vec::from_iter(0..network.balls), rattlers::find(network, false, &|_, _| ZERO));
    tally.conclude()
}

/// The power of ten in the widest range that no gap falls in, if that parts contacts from near misses.
fn below_near_misses(gaps: impl Iterator<Item = f64>) -> f64 {
    let mut gaps: Vec<f64> = gaps.map(|gap| gap.abs().clamp(ROUNDING, CONTACT_TOLERANCE)).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    gaps.push(CONTACT_TOLERANCE);
    let ranges = gaps[(gaps.len() - 1) / 2..].windows(2).filter(|range| range[1] > JUMP * range[0]);
    match ranges.max_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0]))) {
        Some(&[low, high]) if high < CONTACT_TOLERANCE => {
            format!("1e{}", (low * high).sqrt().log10().round()).parse().unwrap_or(high)
        }
        _ => CONTACT_TOLERANCE,
    }
}

struct Tally {
    found: Contacts,
    /// Per ball, the contacts that no single ball can open.
    holding: Vec<u32>,
}

impl Tally {
    fn new(count: usize, tolerance: f64) -> Self {
        let found =
            Contacts { tolerance, per_ball: vec![0; count], rattlers: vec![true; count], ..Contacts::default() };
        Self { found, holding: vec![0; count] }
    }

    /// `balls` are the numbers of the network's balls in the whole packing.
    fn add(&mut self, network: &Network, balls: &[usize], Looseness { rattlers, holds }: Looseness) {
        let found = &mut self.found;
        balls.iter().zip(rattlers).for_each(|(ball, can_move)| found.rattlers[*ball] = can_move);
        found.is_stressed |= holds.contains(&true);
        found.has_tight_fit |= network.links.iter().any(|link| matches!(link.partner, Partner::FarSide));
        let is_drawn = network.dimension <= 3 && found.per_ball.len() <= MOST_DRAWN;
        for (index, (link, holds)) in network.links.iter().zip(holds).enumerate() {
            let own = balls[link.ball as usize];
            let other = match link.partner {
                Partner::Ball(other) => Some(balls[other as usize]),
                Partner::Wall(wall) if wall.is_solid() => None,
                Partner::Wall(_) | Partner::Rule(_) | Partner::FarSide => continue,
            };
            found.walls += usize::from(other.is_none());
            found.pairs.extend(other.map(|other| [own as u32, other as u32]));
            found.widest_gap = found.widest_gap.max(if holds { link.gap.abs().into() } else { 0.0 });
            for (ball, side) in [own].into_iter().chain(other).zip([-1.0, 1.0]) {
                let way =
                    || std::array::from_fn(|axis| network.normal(index).get(axis).map_or(0.0, |x| (side * x) as f32));
                found.spokes.extend((holds && is_drawn).then(|| (ball as u32, way())));
                found.per_ball[ball] += 1;
                self.holding[ball] += u32::from(holds);
            }
        }
    }

    fn conclude(self) -> Contacts {
        let Self { mut found, holding } = self;
        found.pairs.sort_unstable();
        let held = holding.into_iter().zip(&found.rattlers).filter(|ball| !ball.1).map(|ball| ball.0);
        Contacts { mean: mean(found.per_ball.iter().copied()), mean_without_rattlers: mean(held), ..found }
    }
}

fn mean(counts: impl Iterator<Item = u32>) -> f64 {
    let (sum, balls) = counts.fold((0.0, 0.0), |(sum, balls), count| (sum + f64::from(count), balls + 1.0));
    if balls > 0.0 { sum / balls } else { 0.0 }
}
