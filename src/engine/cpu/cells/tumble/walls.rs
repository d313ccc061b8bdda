//! Contacts with walls. Each is a plane, which is laid anew when its ball has moved along the wall.

use std::ops::Range;

use smallvec::SmallVec;

use super::Scene;
use super::contacts::{Contact, Contacts};
use super::springs::Springs;
use crate::engine::cpu::simd::Row;
use crate::engine::field::Field;
use crate::engine::tumble::{HIDDEN, MOST_WALLS, Spring, Triple, WALL, inner};
use crate::geometry::vector::smallest;
use crate::geometry::wall::{Faceted, Wall};

/// A plane is a ball that is so far away.
const FAR: f32 = 1e6;
/// A ball may move by this share of its radius, and this share of its gap, before its planes are laid anew.
const LEEWAY: (f64, f64) = (0.04, 0.7);

/// A plane that lags behind a round wall feeds every swing. So with less play than the second the leeway is less, and below
/// the first the planes are laid in each step, where the ball will be.
pub(super) const NARROW: f64 = 1.0;
const ROOMY: f64 = 3.0;

/// How far the widest ball can be from the axis of the narrowest round wall, up to what is roomy.
pub(super) fn play(field: &Field, sizes: &[f64], widest: f64) -> f64 {
    let radius = |wall: &Wall| match wall {
        Wall::Round { radius, sign, .. } if *sign > 0.0 => radius.at(sizes),
        Wall::Faceted(Faceted { facets, scale, axis: Some(_), .. }) => {
            let radii = facets.facets.iter().flat_map(|facet| facet.corners).map(|corner| corner.x * scale.at(sizes));
            smallest(radii.filter(|radius| *radius >= widest))
        }
        Wall::Round { .. } | Wall::Faceted(_) | Wall::Plane { .. } | Wall::Side { .. } => f64::INFINITY,
    };
    (smallest(field.region.walls.iter().chain(&field.by_kind.fences).map(radius)) - widest).clamp(0.0, ROOMY)
}

pub(super) struct WallContacts {
    pub contacts: Contacts,
    balls: Vec<BallAtWall>,
}

struct BallAtWall {
    slot: usize,
    places: Range<usize>,
    /// How far it had moved when its planes were laid, and the square of how far it may go from there.
    laid_at: Triple,
    leeway: f32,
}

impl WallContacts {
    pub fn new(slots: Range<usize>) -> Self {
        Self { contacts: Contacts::new(slots), balls: Vec::new() }
    }

    pub fn springs(&self) -> impl Iterator<Item = Spring> {
        self.contacts.springs(0..self.contacts.len())
    }

    pub fn list(&mut self, scene: Scene<'_>, slots: Range<usize>, past: &Springs) {
        self.contacts.clear();
        self.balls.clear();
        for slot in slots.filter(|slot| scene.seats[*slot].mobility > 0.0) {
            let (planes, near, leeway) = planes(scene, slot, [[0.0; 3]; 2], past.of(slot));
            if near > 0 {
                let first = self.contacts.len();
                let padded = planes.into_iter().chain(std::iter::repeat(Contact::idle(slot as u32)));
                padded.take(near.min(MOST_WALLS)).for_each(|contact| self.contacts.push(contact));
                self.balls.push(BallAtWall { slot, places: first..self.contacts.len(), laid_at: [0.0; 3], leeway });
            }
        }
    }

    pub fn follow(&mut self, scene: Scene<'_>, paths: &[Row]) {
        for ball in &mut self.balls {
            let at = [0, 1, 2].map(|axis| paths[ball.slot].0[axis]);
            let since = [0, 1, 2].map(|axis| at[axis] - ball.laid_at[axis]);
            let is_narrow = scene.play < NARROW;
            if is_narrow || inner(since, since) > ball.leeway {
                let ahead = |axis: usize| (paths[ball.slot].0[axis + 4] - at[axis]) / super::FORESIGHT;
                let step = if is_narrow { [0, 1, 2].map(ahead) } else { [0.0; 3] };
                let past = self.contacts.springs(ball.places.clone()).map(|spring| Spring { partner: WALL, ..spring });
                let (planes, _, leeway) =
                    planes(scene, ball.slot, [at, step], &past.collect::<SmallVec<[_; MOST_WALLS]>>());
                let padded = planes.into_iter().chain(std::iter::repeat(Contact::idle(ball.slot as u32)));
                ball.places.clone().zip(padded).for_each(|(place, contact)| self.contacts.set(place, contact));
                (ball.laid_at, ball.leeway) = (at, leeway);
            }
        }
    }
}

/// The contacts of a ball with the nearest walls first, how many walls are near, and its leeway. They are those a
/// step ahead of where it has moved.
fn planes(
    scene: Scene<'_>,
    slot: usize,
    [moved, step]: [Triple; 2],
    past: &[Spring],
) -> (SmallVec<[Contact; MOST_WALLS]>, usize, f32) {
    let (seat, limits, d) = (&scene.seats[slot], scene.field.limits(scene.sizes), scene.periods.len());
    let (mut x, cushion) =
        ([0, 1, 2].map(|axis| seat.center[axis] + f64::from(moved[axis] + step[axis])), f64::from(seat.cushion));
    limits.region.wrap(&mut x[..d], scene.sizes);
    let mut near = SmallVec::<[_; 8]>::new();
    limits.near(seat.kind, &x[..d], seat.radius, cushion + scene.skin, |id, room| near.push((room, id)));
    near.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut contacts, mut seen) = (SmallVec::new(), SmallVec::<[(f64, Triple); MOST_WALLS]>::new());
    for &(room, id) in &near {
        let (way, distance) = (limits.normal(id, &x[..d], seat.radius).1, room + seat.radius);
        let normal = [0, 1, 2].map(|axis| way[axis] as f32);
        let hides =
            |(nearer, way): &(f64, Triple)| distance * f64::from(inner(*way, normal)) >= nearer - HIDDEN * seat.radius;
        if seen.len() == MOST_WALLS {
            break;
        } else if !seen.iter().any(|wall| wall.0 > 0.0 && hides(wall)) {
            seen.push((distance, normal));
            contacts.push(Contact {
                own: slot as u32,
                other: scene.seats.len() as u32,
                apart: normal.map(|x| x * FAR),
                shear: Springs::shear(past, WALL, normal, 1.0),
                gap: (room - cushion) as f32 - inner(normal, step),
                stiffness: seat.stiffness,
                friction: if id.is_solid() { scene.tumble.wall_friction as f32 } else { 0.0 },
            });
        }
    }
    let gap = near.first().map_or(scene.skin, |nearest| nearest.0.max(0.0));
    (contacts, near.len(), (LEEWAY.0 * seat.radius * (scene.play / ROOMY).sqrt() + LEEWAY.1 * gap).powi(2) as f32)
}
